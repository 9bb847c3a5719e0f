//! Documents that may break an identity constraint for which there is no proof.
//!
//! Each has one or two selected elements, with fields that are missing, repeated, or spelt so that
//! the two schemas disagree on whether they are equal. Validation tells which of them is a witness.

use indexmap::IndexSet;

use super::proof::{Survey, keeps_values};
use super::reach::Selected;
use crate::grammar::{
    Attribute, Cell, Draft, IdentityKind, NodeId, Presence, SimpleType, Slot, Value,
};

/// The kinds of selected element that are tried, and that are tried beside each of them.
const MOST_ROWS: usize = 8;
const MOST_PARTNERS: usize = 4;
/// The pairs of values that are tried in one field.
const MOST_SPELLINGS: usize = 3;

/// A selected element, with one of the things that each field can find in it.
#[derive(Clone)]
struct Row<'a> {
    target: &'a Selected<'a>,
    fields: Vec<Option<&'a Selected<'a>>>,
}

/// What a document gives for a field; `None` leaves it to the default.
type Given = Option<String>;

/// A row in a document.
struct Entry<'a> {
    target: &'a Selected<'a>,
    fields: Vec<(&'a Selected<'a>, Fill)>,
}

#[derive(Clone)]
enum Fill {
    Anything,
    Exactly(Given),
}

/// The selected elements of one document.
pub(super) struct Trial<'a>(Vec<Entry<'a>>);

impl Trial<'_> {
    /// Adds the elements below the `scope` of the constraint, and marks them.
    pub fn add_to(&self, draft: &mut Draft<'_>, scope: NodeId) -> Option<()> {
        for Entry { target, fields } in &self.0 {
            let node = draft.extend(scope, &target.way)?;
            draft.tree[node].marked = true;
            let mut holders = Vec::<(&Selected<'_>, NodeId)>::new();
            for (found, fill) in fields {
                let shared = holders
                    .iter()
                    .find(|(other, _)| other.way == found.way && other.slot != found.slot);
                let holder = match shared {
                    Some(&(_, holder)) => holder,
                    None => draft.extend(node, &found.way)?,
                };
                holders.push((found, holder));
                let cell: Cell = (holder, found.slot);
                match fill {
                    Fill::Exactly(given) => draft.pin(cell, given.clone()),
                    Fill::Anything if found.old.is_some() => draft.want(cell),
                    Fill::Anything => {}
                }
            }
        }
        Some(())
    }
}

/// `keys` are the old keys that a reference may have found.
pub(super) fn trials<'a>(survey: &'a Survey<'a>, keys: &'a [Survey<'a>]) -> Vec<Trial<'a>> {
    let is_reference = matches!(survey.identity.kind, IdentityKind::Reference(_));
    let own = rows(survey);
    let partners = if is_reference { keys.iter().flat_map(rows).collect() } else { own.clone() };
    let mut trials = Vec::new();
    for row in &own {
        let bare = || Entry { target: row.target, fields: Vec::new() };
        trials.extend([Trial(vec![bare()]), Trial(vec![row.entry(|_| Fill::Anything)])]);
        let itself = (!is_reference).then_some(row);
        for partner in itself.into_iter().chain(partners.iter().take(MOST_PARTNERS)) {
            trials.extend(pairs_of(row, partner, is_reference));
        }
        trials.push(Trial(vec![bare(), bare()]));
        // The keys that must be there get the plainest values, so a reference needs a later one.
        for skipped in (1..=MOST_SPELLINGS).filter(|_| is_reference) {
            let later = |field: usize| later_sample(row.fields[field]?, skipped);
            let fill =
                |field| later(field).map_or(Fill::Anything, |text| Fill::Exactly(Some(text)));
            trials.push(Trial(vec![row.entry(fill)]));
        }
    }
    for row in &own {
        for (index, target) in survey.targets.iter().enumerate() {
            let seconds =
                survey.fields.iter().flat_map(|field| field[index].iter().take(MOST_SPELLINGS));
            for second in seconds.filter(|_| std::ptr::eq(target, row.target)) {
                let mut entry = row.entry(|_| Fill::Anything);
                entry.fields.push((second, Fill::Anything));
                trials.push(Trial(vec![entry]));
            }
        }
    }
    trials
}

/// A text of the old type, whose value is none of the `skipped` plainest.
fn later_sample(found: &Selected<'_>, skipped: usize) -> Option<String> {
    let (types, mut texts) = ([found.old.as_ref()?.simple_type()?], IndexSet::new());
    for _ in 0..=skipped {
        texts.insert(SimpleType::common_sample(&types, &texts, |_| true)?);
    }
    texts.pop()
}

impl<'a> Row<'a> {
    fn entry(&self, fill: impl Fn(usize) -> Fill) -> Entry<'a> {
        let fields = self.fields.iter().enumerate();
        let fields = fields.filter_map(|(index, found)| Some(((*found)?, fill(index))));
        Entry { target: self.target, fields: fields.collect() }
    }

    fn is_unchanged(&self) -> bool {
        self.fields.iter().flatten().all(|found| {
            let presence = |side: Option<&Attribute>| side.map(|side| side.presence.clone());
            keeps_values(found) && presence(found.old.as_deref()) == presence(found.new.as_deref())
        })
    }
}

/// Those in which something has changed come first.
fn rows<'a>(survey: &'a Survey<'a>) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for (index, target) in survey.targets.iter().enumerate() {
        let fields = survey.fields.iter().map(|field| field[index].first()).collect();
        let usual = Row { target, fields };
        rows.push(usual.clone());
        for (field, found) in survey.fields.iter().enumerate() {
            for other in found[index].iter().skip(1) {
                let mut row = usual.clone();
                row.fields[field] = Some(other);
                rows.push(row);
            }
        }
    }
    rows.sort_by_cached_key(|row| (row.fields.iter().any(Option::is_none), row.is_unchanged()));
    rows.truncate(MOST_ROWS);
    rows
}

/// Two elements whose fields are equal now, or for a reference and its key, were equal before.
fn pairs_of<'a>(one: &Row<'a>, other: &Row<'a>, is_reference: bool) -> Vec<Trial<'a>> {
    let fields = one.fields.iter().zip(&other.fields);
    let spellings =
        fields.map(|(one, other)| Some(equal_spellings((*one)?, (*other)?, is_reference)));
    let Some(spellings) = spellings.collect::<Option<Vec<_>>>() else { return Vec::new() };
    if spellings.iter().any(Vec::is_empty) || one.fields.len() != other.fields.len() {
        return Vec::new();
    }
    let trial = |choice: usize| {
        let pair = |field: usize| &spellings[field][choice.min(spellings[field].len() - 1)];
        Trial(vec![
            one.entry(|field| Fill::Exactly(pair(field).0.clone())),
            other.entry(|field| Fill::Exactly(pair(field).1.clone())),
        ])
    };
    (0..spellings.iter().map(Vec::len).max().unwrap_or(0)).map(trial).collect()
}

/// The pairs on which the two schemas disagree come first, and then one on which they agree.
fn equal_spellings(
    one: &Selected<'_>,
    other: &Selected<'_>,
    is_reference: bool,
) -> Vec<(Given, Given)> {
    let texts = spellings(one, other);
    let (ones, others) = (readings(one, &texts), readings(other, &texts));
    let (mut disputed, mut agreed) = (Vec::new(), Vec::new());
    for (one, other) in ones.iter().flat_map(|one| others.iter().map(move |other| (one, other))) {
        let were_equal = one.old.is_some() && one.old == other.old;
        let are_equal = one.new.is_some() && one.new == other.new;
        let pair = (one.given.clone(), other.given.clone());
        // A reference that only a new default brings about had no need of a key.
        let is_wanted = if is_reference { were_equal || one.old.is_none() } else { are_equal };
        match is_wanted {
            true if were_equal == are_equal && were_equal => agreed.push(pair),
            true => disputed.push(pair),
            false => {}
        }
    }
    disputed.truncate(MOST_SPELLINGS);
    disputed.extend(agreed.into_iter().next());
    disputed
}

/// What an old document may give for a field, with its value under each schema.
struct Reading {
    given: Given,
    old: Option<Value>,
    new: Option<Value>,
}

fn readings(found: &Selected<'_>, texts: &IndexSet<String>) -> Vec<Reading> {
    let (old, new) = (found.old.as_deref(), found.new.as_deref());
    let given = texts.iter().filter_map(|text| {
        let (old, new) = (old?.value_of(text)?, new.and_then(|new| new.value_of(text)));
        Some(Reading { given: Some(text.clone()), old: Some(old), new })
    });
    let mut readings: Vec<Reading> = given.collect();
    if old.is_none_or(|old| old.presence != Presence::Required) {
        let unsaid = |side: Option<&Attribute>| match found.slot {
            Slot::Text => side?.preset_value().or(side?.value_of("")),
            Slot::Attribute(_) => side?.preset_value(),
        };
        readings.push(Reading { given: None, old: unsaid(old), new: unsaid(new) });
    }
    readings
}

/// Values of both fields, each written in several ways.
fn spellings(one: &Selected<'_>, other: &Selected<'_>) -> IndexSet<String> {
    let olds = [one, other].into_iter().filter_map(|found| found.old.as_ref()?.simple_type());
    let olds: Vec<SimpleType> = olds.collect();
    let mut texts = Vec::from_iter(SimpleType::common_sample(&olds, &IndexSet::new(), |_| true));
    texts.extend(olds.iter().filter_map(SimpleType::sample));
    let sides = [one, other].into_iter().flat_map(|found| found.old.iter().chain(&found.new));
    texts.extend(sides.filter_map(|side| Some(side.presence.default_value()?.to_string())));
    // Equal as truth values, as floats, as moments, as durations, once tabs are spaces, and to no text.
    let notorious = [
        "1",
        "true",
        "16777216",
        "16777217",
        "9007199254740992",
        "9007199254740993",
        "12:00:00Z",
        "12:00:00+00:00",
        "P1D",
        "PT24H",
        "x x",
        "x\tx",
        " ",
    ];
    let respelt = |text: &String| {
        [format!(" {text}"), format!("0{text}"), format!("{text}.0"), text.to_lowercase()]
            .into_iter()
            .chain(["Z", "+00:00"].map(|zone| format!("{text}{zone}")))
    };
    texts.extend(notorious.map(str::to_owned));
    let respelt: Vec<String> = texts.iter().flat_map(respelt).collect();
    texts.into_iter().chain(respelt).filter(|text| !text.is_empty()).collect()
}
