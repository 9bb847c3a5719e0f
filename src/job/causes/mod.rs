//! The causes of many documents' faults: finding them, and telling which look like slips.

#[cfg(test)]
mod tests;
mod wording;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Name};
use crate::grammar::{
    Attribute, Cause, DocumentSink, Fault, Flaw, GivenAttribute, Grammar, Place, Presence, Problem,
    Prolog, Sightings, TextKind, TypeProblem, Validator, ValueFlaw, ValueType, near_names,
};

/// A cause is a rare exception if the element is right at least this often for each fault.
const RARITY: u64 = 20;

/// A cause with what is known of it.
#[derive(Clone, Debug)]
pub struct Found {
    pub cause: Cause,
    pub sightings: Sightings,
    pub slip: Option<Slip>,
}

/// Why a cause looks like a mistake in the documents, and not like a change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Slip {
    /// The name of an element or an attribute is nearly this one.
    NearName(Name),
    /// The value is nearly this one, or is this one in another form.
    NearValue(String),
    /// So many values are given in this place, and most are numbers.
    WordAmongNumbers(u64),
    /// The element occurs so often.
    Rare(u64),
}

/// The causes in any number of documents, in memory that follows their variety.
#[derive(Default)]
pub struct Causes {
    sightings: BTreeMap<Cause, Sightings>,
    /// How often each element occurs, and each attribute on it.
    counts: FxHashMap<(Name, Option<Name>), u64>,
}

/// A validator that also counts what it sees, and gathers the causes of whole documents.
pub struct Gatherer {
    pub validator: Validator,
    /// Those of the present document.
    counts: FxHashMap<(Name, Option<Name>), u64>,
    causes: Causes,
}

impl Gatherer {
    pub fn new(validator: Validator) -> Gatherer {
        let (counts, causes) = Default::default();
        Gatherer { validator: validator.tallying(false), counts, causes }
    }

    /// Ends a document, which counts only if it was read whole.
    pub fn end_document(&mut self, is_whole: bool) {
        let sightings = self.validator.take_tally().causes;
        let own = Causes { sightings, counts: std::mem::take(&mut self.counts) };
        if is_whole {
            self.causes.merge(own);
        }
    }
}

impl Causes {
    pub fn of(gatherers: Vec<Gatherer>) -> Causes {
        let mut all = Causes::default();
        gatherers.into_iter().for_each(|gatherer| all.merge(gatherer.causes));
        all
    }

    fn merge(&mut self, other: Causes) {
        for (cause, sightings) in other.sightings {
            match self.sightings.get_mut(&cause) {
                Some(known) => known.merge(sightings),
                None => _ = self.sightings.insert(cause, sightings),
            }
        }
        for (place, count) in other.counts {
            *self.counts.entry(place).or_default() += count;
        }
    }

    /// The causes, the commonest first.
    pub fn ranked(self) -> Vec<Found> {
        let mut counts = FxHashMap::<_, u64>::default();
        for ((element, attribute), count) in self.counts {
            let short = |name: Name| Name::new(&name.short());
            *counts.entry((short(element), attribute.map(short))).or_default() += count;
        }
        let judge = |(cause, sightings): (Cause, Sightings)| {
            let place = match cause.flaw {
                Flaw::Value(attribute, _) => (cause.element, attribute),
                _ => (cause.element, None),
            };
            let slip = Slip::of(&cause, &sightings, counts.get(&place).copied().unwrap_or(0));
            Found { cause, sightings, slip }
        };
        let mut found: Vec<Found> = self.sightings.into_iter().map(judge).collect();
        found.sort_by_key(|found| {
            std::cmp::Reverse((found.sightings.occurrences, found.sightings.documents))
        });
        found
    }
}

/// The value that a fault is about, and what is declared for it.
pub fn value_of(fault: &Fault) -> Option<(&str, Attribute)> {
    let (found, values, presence) = match &fault.problem {
        Problem::WrongValue { found, expected, .. } => (found, expected.clone(), Presence::Implied),
        Problem::Typed(TypeProblem::WrongText { found, expected }) => {
            (found, ValueType::Simple(expected.clone()), Presence::Implied)
        }
        Problem::NotTheFixedValue { found, expected, .. }
        | Problem::Typed(TypeProblem::NotTheFixedText { found, expected }) => {
            (found, ValueType::Text, Presence::Fixed(expected.clone()))
        }
        _ => return None,
    };
    Some((found, Attribute { values, presence }))
}

impl Slip {
    /// `total` is how often the place of the cause occurs, right or wrong.
    fn of(cause: &Cause, sightings: &Sightings, total: u64) -> Option<Slip> {
        let near = |found: &Name, expected: &[Name]| {
            near_names(*found, expected.iter().copied()).first().copied().map(Slip::NearName)
        };
        if let Some((found, declared)) = value_of(&sightings.first) {
            let is_word =
                matches!(cause.flaw, Flaw::Value(_, ValueFlaw::Kind | ValueFlaw::Unlisted(_)))
                    && declared.values.is_numeric()
                    && found.parse::<f64>().is_err();
            return match declared.respellings(found).into_iter().next() {
                Some(meant) => Some(Slip::NearValue(meant)),
                None if is_word && 2 * sightings.occurrences < total => {
                    Some(Slip::WordAmongNumbers(total))
                }
                None if matches!(cause.flaw, Flaw::Value(_, ValueFlaw::Unlisted(_))) => None,
                None => Slip::rare(sightings, total),
            };
        }
        match (&cause.flaw, &sightings.first.problem) {
            (Flaw::Stranger(_), Problem::UnexpectedElement { found, expected, declared, .. }) => {
                let slip = near(found, &expected.elements);
                // Two declared names may be alike by design, as `sub` and `sup` are.
                if *declared { Slip::rare(sightings, total) } else { slip }
            }
            (_, Problem::WrongRoot { found, expected })
            | (_, Problem::UndeclaredAttribute { attribute: found, expected, .. }) => {
                near(found, expected)
            }
            (_, Problem::UndeclaredElement { similar, .. }) => similar.map(Slip::NearName),
            (Flaw::Misplaced(_) | Flaw::Missing(_) | Flaw::MissingAttribute(_), _)
            | (Flaw::Text | Flaw::NotEmpty, _) => Slip::rare(sightings, total),
            _ => None,
        }
    }

    /// A new name or value starts out rare, so only a breach of what the schema knows counts.
    fn rare(sightings: &Sightings, total: u64) -> Option<Slip> {
        (sightings.documents <= 2 && sightings.occurrences * RARITY <= total)
            .then_some(Slip::Rare(total))
    }
}

impl Found {
    /// Whether a change of the schema could cure it. A duplicate ID is the document's own fault.
    pub fn can_be_accepted(&self) -> bool {
        !self.sightings.first.is_the_documents_own()
    }
}

impl DocumentSink for Gatherer {
    fn prolog(&mut self, prolog: &Prolog) {
        self.validator.prolog(prolog);
    }

    fn own_dtd(&mut self, grammar: &dyn Fn() -> Arc<Grammar>) {
        self.validator.own_dtd(grammar);
    }

    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        for attribute in attributes.iter().map(|given| Some(given.name)).chain([None]) {
            *self.counts.entry((element, attribute)).or_default() += 1;
        }
        self.validator.start(element, attributes, place);
    }

    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        self.validator.text(text, kind, place);
    }

    fn other_markup(&mut self, place: &dyn Place) {
        self.validator.other_markup(place);
    }

    fn end(&mut self, place: &dyn Place) {
        self.validator.end(place);
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.validator.invalid(fault);
    }
}
