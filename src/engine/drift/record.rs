//! The extended DTD: all that evolution knows of the documents classified to one DTD.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

use super::share;
use crate::base::{Location, Name};
use crate::content::Matcher;
use crate::grammar::{Children, Grammar, Presence, Rule, Text};

/// Shares are summed as whole multiples of this part of 1, so that no order of adding rounds
/// differently.
pub const UNIT: u64 = 1_000_000;
/// The documents from before the last evolution together weigh as this many at most.
const WEIGHT_OF_THE_PAST: u64 = 100;

/// Records merge, and the order of merging leaves no trace.
///
/// Sequences are kept whole, so that the paper's labels, repetitions and groups all follow from
/// them, and so does their order. An undeclared element has every sequence as a deviation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub tally: Tally,
    pub elements: BTreeMap<Name, ElementRecord>,
    /// How many documents have exactly each set of deviations. Valid ones are left out.
    pub profiles: BTreeMap<Profile, u64>,
}

pub type Profile = BTreeSet<(Name, Deviation)>;

/// What the trigger needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub documents: u64,
    pub valid: u64,
    /// The sum over the documents of their share of invalid elements, in [`UNIT`]s.
    pub invalid_shares: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ElementRecord {
    pub all: Count,
    /// The instances whose local similarity is under 1.
    pub invalid: Count,
    pub with_text: Count,
    /// The sum of the local similarities, in [`UNIT`]s.
    pub similarities: u64,
    /// The sequences that the model takes, unless it is mixed and so takes any order.
    pub accepted: BTreeMap<Children, Count>,
    pub deviations: BTreeMap<Deviation, Sighting>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub instances: u64,
    pub documents: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sighting {
    pub count: Count,
    /// The least location.
    pub first: Location,
}

/// A way in which an element departs from its declaration.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deviation {
    Children(Children),
    Text,
    /// White space or a comment where `EMPTY` allows none.
    WhiteSpace,
    UndeclaredAttribute(Name),
    MissingAttribute(Name),
    /// A value that a list lacks; or for other types, a value of the same lexical form.
    Value(Name, String),
    /// The element is the root, and may not be.
    Root,
    /// The document below this root has a fault of its own, such as a duplicate ID.
    Incurable,
}

impl Record {
    pub fn merge(&mut self, other: Record) {
        self.tally += other.tally;
        for (name, element) in other.elements {
            self.elements.entry(name).or_default().merge(element);
        }
        for (profile, documents) in other.profiles {
            *self.profiles.entry(profile).or_default() += documents;
        }
    }

    /// This record as the past of `grammar`: every instance counts as valid, and only the
    /// sequences that the grammar takes remain.
    pub fn settled(&self, grammar: &Grammar) -> Record {
        let settle = |(&name, element): (&Name, &ElementRecord)| {
            let rule = grammar.rule(name)?;
            let mut matcher = Matcher::new(&rule.content);
            let mut accepted = BTreeMap::<Children, Count>::new();
            for (children, count) in element.sequences().filter(|_| heeds_order(rule)) {
                if children.is_accepted_by(&mut matcher) {
                    *accepted.entry(children.clone()).or_default() += count;
                }
            }
            let with_text = if rule.text >= Text::Free { element.with_text } else { Count::NONE };
            let (all, similarities) = (element.all, element.all.instances * UNIT);
            Some((
                name,
                ElementRecord { all, with_text, similarities, accepted, ..Default::default() },
            ))
        };
        let valid = self.valid_under(grammar);
        Record {
            tally: Tally { documents: self.tally.documents, valid, invalid_shares: 0 },
            elements: self.elements.iter().filter_map(settle).collect(),
            profiles: BTreeMap::new(),
        }
    }

    /// This record beside a [settled](Record::settled) `past` that has faded to its weight. So a
    /// few odd documents cannot overturn a DTD, and a long history cannot hold it still.
    pub fn after(&self, past: &Record) -> Record {
        let (weight, documents) = (past.tally.faded().documents, past.tally.documents);
        let fade = |number: u64| (number as f64 * share(weight, documents)).round() as u64;
        let faded = |count: Count| Count {
            instances: fade(count.instances),
            documents: fade(count.documents),
        };
        let mut record = self.clone();
        record.tally += past.tally.faded();
        for (&name, element) in &past.elements {
            let accepted = element.accepted.iter().map(|(it, &count)| (it.clone(), faded(count)));
            record.elements.entry(name).or_default().merge(ElementRecord {
                all: faded(element.all),
                with_text: faded(element.with_text),
                similarities: fade(element.all.instances) * UNIT,
                accepted: accepted.collect(),
                ..ElementRecord::default()
            });
        }
        record
    }

    /// How many of the documents `grammar` takes. It is exact unless the grammar rejects something
    /// that was recorded as valid; then it is a lower bound.
    pub fn valid_under(&self, grammar: &Grammar) -> u64 {
        let (mut cured, mut lost) = (BTreeSet::new(), 0);
        for (&name, element) in &self.elements {
            let Some(rule) = grammar.rule(name) else { continue };
            let mut matcher = Matcher::new(&rule.content);
            let deviations = element.deviations.keys();
            let mended = deviations.filter(|it| it.is_cured_by(rule, grammar, &mut matcher));
            cured.extend(mended.map(|deviation| (name, deviation)));
            let rejected = element.accepted.iter().filter(|it| !it.0.is_accepted_by(&mut matcher));
            lost += rejected.map(|(_, count)| count.documents).sum::<u64>();
            if rule.text < Text::Free && !element.deviations.contains_key(&Deviation::Text) {
                lost += element.with_text.documents;
            }
        }
        let is_cured = |profile: &Profile| profile.iter().all(|it| cured.contains(&(it.0, &it.1)));
        let gained = self.profiles.iter().filter(|(profile, _)| is_cured(profile));
        (self.tally.valid + gained.map(|(_, documents)| documents).sum::<u64>())
            .saturating_sub(lost)
    }
}

/// Whether the model can tell two sequences over its own names apart.
pub fn heeds_order(rule: &Rule) -> bool {
    !rule.any && (rule.text != Text::Free || rule.content.parts().is_empty())
}

impl Tally {
    /// The mean share of invalid elements in a document, which the trigger holds against τ.
    pub fn divergence(self, past: Tally) -> f64 {
        share(self.invalid_shares, (self.documents + past.faded().documents) * UNIT)
    }

    fn faded(self) -> Tally {
        let documents = self.documents.min(WEIGHT_OF_THE_PAST);
        Tally { documents, valid: documents, invalid_shares: 0 }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.documents += other.documents;
        self.valid += other.valid;
        self.invalid_shares += other.invalid_shares;
    }
}

impl ElementRecord {
    /// The invalidity ratio.
    pub fn invalidity(&self) -> f64 {
        share(self.invalid.instances, self.all.instances)
    }

    pub fn mean_similarity(&self) -> f64 {
        share(self.similarities, self.all.instances * UNIT)
    }

    /// The sequences that the model does not take.
    pub fn rejected(&self) -> impl Iterator<Item = (&Children, &Sighting)> {
        self.deviations.iter().filter_map(|(deviation, sighting)| match deviation {
            Deviation::Children(children) => Some((children, sighting)),
            _ => None,
        })
    }

    fn sequences(&self) -> impl Iterator<Item = (&Children, Count)> {
        let accepted = self.accepted.iter().map(|(children, &count)| (children, count));
        accepted.chain(self.rejected().map(|(children, sighting)| (children, sighting.count)))
    }

    fn merge(&mut self, other: ElementRecord) {
        self.all += other.all;
        self.invalid += other.invalid;
        self.with_text += other.with_text;
        self.similarities += other.similarities;
        for (children, count) in other.accepted {
            *self.accepted.entry(children).or_default() += count;
        }
        for (deviation, sighting) in other.deviations {
            match self.deviations.entry(deviation) {
                Entry::Vacant(vacant) => _ = vacant.insert(sighting),
                Entry::Occupied(known) => {
                    let known = known.into_mut();
                    known.count += sighting.count;
                    if sighting.first < known.first {
                        known.first = sighting.first;
                    }
                }
            }
        }
    }
}

impl Count {
    pub const NONE: Count = Count { instances: 0, documents: 0 };

    /// Counts one more instance, in the record of a single document.
    pub(super) fn see(&mut self) {
        *self = Count { instances: self.instances + 1, documents: 1 };
    }
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Count) {
        self.instances += other.instances;
        self.documents += other.documents;
    }
}

impl Deviation {
    fn is_cured_by(&self, rule: &Rule, grammar: &Grammar, matcher: &mut Matcher) -> bool {
        let declared = |name: &Name| rule.attributes.declared.get(name);
        match self {
            Deviation::Children(children) => children.is_accepted_by(matcher),
            Deviation::Text => rule.text >= Text::Free,
            Deviation::WhiteSpace => rule.text > Text::Forbidden,
            Deviation::UndeclaredAttribute(name) => declared(name).is_some(),
            Deviation::MissingAttribute(name) => {
                declared(name).is_some_and(|it| it.presence != Presence::Required)
            }
            Deviation::Value(name, value) => {
                declared(name).is_some_and(|it| it.admits(&it.values.normalise(value)))
            }
            Deviation::Root => grammar.start.contains(&rule.element),
            Deviation::Incurable => false,
        }
    }
}
