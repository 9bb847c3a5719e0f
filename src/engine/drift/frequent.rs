//! Which of an element's sequences are frequent.
//!
//! The paper counts each set of labels by itself. A real element has dozens of legitimate shapes,
//! each of them rare, so here a sequence is frequent if every trait that is new in it is.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::align::{Aligner, shortened};
use super::{Count, Deviation, Record, Support};
use crate::base::{Limits, Location, Name};
use crate::content::Expr;
use crate::grammar::{Children, NameMap};

/// With more labels than this, their pairs are too many to vote on.
const MOST_ORDERED_LABELS: usize = 256;

/// The sequences of one element, sorted into frequent and rare, the commonest first.
#[derive(Clone, Debug, Default)]
pub struct Frequent {
    pub kept: Vec<Shape>,
    pub dropped: Vec<(Shape, Trait)>,
    /// The children that frequently have no place in the old model.
    pub surplus: BTreeSet<Name>,
    /// The children that the old model needs and that are frequently not there.
    pub missing: BTreeSet<Name>,
}

/// A recorded sequence.
#[derive(Clone, Debug)]
pub struct Shape {
    pub children: Children,
    pub count: Count,
    /// Where it first occurs, if the old model rejects it.
    pub rejected_at: Option<Location>,
}

/// Something that a sequence does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trait {
    Surplus(Name),
    Missing(Name),
    /// The rest concern the children that are frequently surplus, and so are to get a place.
    Absent(Name),
    Repeated(Name),
    Before(Name, Name),
}

/// The sequences, and which of them occur together in a document.
struct Poll {
    shapes: Vec<Shape>,
    /// Some shapes, and the number of documents that have exactly those.
    ballots: BTreeMap<Vec<usize>, u64>,
    /// The rare trait of each shape that is dropped.
    objections: Vec<Option<Trait>>,
    support: Support,
}

impl Frequent {
    pub fn of(
        element: Name,
        old: &Expr,
        record: &Record,
        support: Support,
        limits: &Limits,
    ) -> Frequent {
        let mut poll = Poll::new(element, record, support);
        let mut frequent = Frequent::default();
        for edit in poll.drop_rare_edits(old, limits) {
            match edit {
                Trait::Surplus(name) => frequent.surplus.insert(name),
                Trait::Missing(name) => frequent.missing.insert(name),
                _ => false,
            };
        }
        poll.drop_exceptions(&frequent.surplus);
        let mut shapes: Vec<_> = poll.shapes.into_iter().zip(poll.objections).collect();
        shapes.sort_by_key(|(shape, _)| std::cmp::Reverse(shape.count.documents));
        for (shape, objection) in shapes {
            match objection {
                Some(rare) => frequent.dropped.push((shape, rare)),
                None => frequent.kept.push(shape),
            }
        }
        frequent
    }

    /// The first place where a frequent sequence breaks the old model.
    pub fn cause(&self) -> Option<&Location> {
        self.kept.iter().filter_map(|shape| shape.rejected_at.as_ref()).min()
    }

    pub fn sequences(&self) -> impl Iterator<Item = &Children> + Clone {
        self.kept.iter().map(|shape| &shape.children)
    }
}

impl Poll {
    fn new(element: Name, record: &Record, support: Support) -> Poll {
        let (mut shapes, mut ballots) = (Vec::new(), BTreeMap::new());
        let mut numbers = FxHashMap::default();
        let own = record.elements.get(&element);
        for (children, sighting) in own.into_iter().flat_map(|own| own.rejected()) {
            numbers.insert(children, shapes.len());
            let (count, rejected_at) = (sighting.count, Some(sighting.first.clone()));
            shapes.push(Shape { children: children.clone(), count, rejected_at });
        }
        for (profile, documents) in &record.profiles {
            let from = (element, Deviation::Children(Children::default()));
            let numbered = profile.range(from..).map_while(|(name, deviation)| match deviation {
                Deviation::Children(children) if *name == element => numbers.get(children).copied(),
                _ => None,
            });
            *ballots.entry(numbered.collect()).or_default() += documents;
        }
        for (children, &count) in own.into_iter().flat_map(|own| &own.accepted) {
            if count.instances > 0 {
                ballots.insert(vec![shapes.len()], count.documents);
                shapes.push(Shape { children: children.clone(), count, rejected_at: None });
            }
        }
        Poll { objections: vec![None; shapes.len()], shapes, ballots, support }
    }

    /// How often each of `range` numbered traits occurs, given those of each shape, once each.
    fn count(&self, range: usize, traits: &[Vec<u32>]) -> Vec<Count> {
        let (mut counts, mut counted_for) = (vec![Count::NONE; range], vec![usize::MAX; range]);
        for (shape, own) in self.shapes.iter().zip(traits) {
            own.iter().for_each(|&it| counts[it as usize].instances += shape.count.instances);
        }
        for (ballot, (shapes, documents)) in self.ballots.iter().enumerate() {
            for &number in shapes.iter().flat_map(|&shape| &traits[shape]) {
                if std::mem::replace(&mut counted_for[number as usize], ballot) != ballot {
                    counts[number as usize].documents += documents;
                }
            }
        }
        counts
    }

    /// Drops each shape whose alignment with `old` has a rare edit, and lists the frequent edits.
    fn drop_rare_edits(&mut self, old: &Expr, limits: &Limits) -> Vec<Trait> {
        let aligner = Aligner::new(old, |_| 1, limits).ok();
        let mut edits = IndexSet::with_hasher(FxBuildHasher);
        let mut edits_of = |shape: &Shape| {
            let word = shortened(&shape.children);
            let (surplus, missing) = match aligner.as_ref().map(|aligner| aligner.align(&word)) {
                Some(found) => (found.surplus.iter().map(|&at| word[at]).collect(), found.missing),
                None => (word, Vec::new()),
            };
            let own = surplus.into_iter().map(Trait::Surplus);
            let own = own.chain(missing.into_iter().map(Trait::Missing));
            let numbers = own.map(|edit| edits.insert_full(edit).0 as u32);
            numbers.collect::<BTreeSet<u32>>().into_iter().collect()
        };
        let traits: Vec<Vec<u32>> = (self.shapes.iter())
            .map(|shape| if shape.rejected_at.is_some() { edits_of(shape) } else { Vec::new() })
            .collect();
        let counts = self.count(edits.len(), &traits);
        let is_frequent = |number: usize| self.support.is_frequent(counts[number]);
        for (objection, own) in self.objections.iter_mut().zip(&traits) {
            *objection =
                own.iter().map(|&it| it as usize).find(|&it| !is_frequent(it)).map(|it| edits[it]);
        }
        (0..edits.len()).filter(|&number| is_frequent(number)).map(|number| edits[number]).collect()
    }

    /// Drops the few shapes that lack, repeat or misplace a child that is to get a place.
    fn drop_exceptions(&mut self, moving: &BTreeSet<Name>) {
        let standing = self.shapes.iter().zip(&self.objections).filter(|it| it.1.is_none());
        let labels: BTreeSet<Name> =
            standing.flat_map(|it| it.0.children.distinct_names()).collect();
        let labels: IndexSet<Name, FxBuildHasher> = labels.into_iter().collect();
        let (size, moves): (usize, Vec<bool>) =
            (labels.len(), labels.iter().map(|label| moving.contains(label)).collect());
        let spans: Vec<Vec<Span>> =
            self.shapes.iter().map(|shape| spans(&shape.children, &labels)).collect();

        let absent = |own: &Vec<Span>| {
            let mut lacks = moves.clone();
            own.iter().for_each(|span| lacks[span.label] = false);
            (0..size as u32).filter(|&label| lacks[label as usize]).collect()
        };
        let traits: Vec<Vec<u32>> = spans.iter().map(absent).collect();
        self.drop_outvoted(size, &traits, |_| None, |label| Trait::Absent(labels[label]));

        let repeated = |own: &Vec<Span>| {
            let repeats = own.iter().filter(|span| moves[span.label] && span.first < span.last);
            repeats.map(|span| span.label as u32).collect()
        };
        let traits: Vec<Vec<u32>> = spans.iter().map(repeated).collect();
        self.drop_outvoted(size, &traits, |_| None, |label| Trait::Repeated(labels[label]));

        if size > MOST_ORDERED_LABELS {
            return;
        }
        let ordered = |own: &Vec<Span>| {
            let pairs = own.iter().flat_map(|one| own.iter().map(move |other| (one, other)));
            let pairs = pairs.filter(|(one, other)| {
                one.label != other.label
                    && one.first < other.last
                    && (moves[one.label] || moves[other.label])
            });
            pairs.map(|(one, other)| (one.label * size + other.label) as u32).collect()
        };
        let traits: Vec<Vec<u32>> = spans.iter().map(ordered).collect();
        let reverse = |pair: usize| Some(pair % size * size + pair / size);
        let before = |pair: usize| Trait::Before(labels[pair / size], labels[pair % size]);
        self.drop_outvoted(size * size, &traits, reverse, before);
    }

    /// Drops the shapes with a rare trait whose `rival`, if it has one, is frequent. But if those
    /// shapes are frequent together, then exceptions are the rule, and they all stay.
    fn drop_outvoted(
        &mut self,
        range: usize,
        traits: &[Vec<u32>],
        rival: impl Fn(usize) -> Option<usize>,
        name: impl Fn(usize) -> Trait,
    ) {
        let counts = self.count(range, traits);
        let is_frequent = |number: usize| self.support.is_frequent(counts[number]);
        let is_outvoted: Vec<bool> =
            (0..range).map(|it| !is_frequent(it) && rival(it).is_none_or(is_frequent)).collect();
        let outvoted = |(own, objection): (&Vec<u32>, &Option<Trait>)| {
            let found = own.iter().map(|&it| it as usize).find(|&it| is_outvoted[it]);
            found.filter(|_| objection.is_none())
        };
        let found: Vec<Option<usize>> = traits.iter().zip(&self.objections).map(outvoted).collect();
        let as_one: Vec<Vec<u32>> = found.iter().map(|it| it.iter().map(|_| 0).collect()).collect();
        if self.support.is_frequent(self.count(1, &as_one)[0]) {
            return;
        }
        for (objection, found) in self.objections.iter_mut().zip(found) {
            *objection = objection.or(found.map(&name));
        }
    }
}

/// The indices of the first and the last child with one label.
struct Span {
    label: usize,
    first: u64,
    last: u64,
}

fn spans(children: &Children, labels: &IndexSet<Name, FxBuildHasher>) -> Vec<Span> {
    let (mut spans, mut next) = (NameMap::<Span>::default(), 0);
    for &(name, count) in &children.runs {
        let first = next;
        next += u64::from(count);
        if let Some(label) = labels.get_index_of(&name) {
            spans.entry(name).or_insert(Span { label, first, last: first }).last = next - 1;
        }
    }
    spans.into_values().collect()
}
