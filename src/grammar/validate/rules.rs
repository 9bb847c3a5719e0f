//! A grammar made ready for validation: one automaton over all its rules, built as it is used.

use std::cell::RefCell;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::fault::Expected;
use super::similar_name;
use crate::base::Name;
use crate::content::{Expr, MatchState, Matcher};
use crate::grammar::namespace::XSI;
use crate::grammar::{Grammar, Rule, Text};

/// States and moves that are remembered before the tables start again. Only models that count
/// have that many.
const MOST_REMEMBERED: usize = 1 << 15;

/// One way to read an open element: a rule, and how far its model has come.
#[derive(Clone, Copy, PartialEq)]
pub struct Reading {
    /// An index into `Rules::states`.
    state: u32,
    pub may_end: bool,
    /// Whether the rule has attributes that must be looked at even if none is given.
    pub watches_attributes: bool,
    pub text: Text,
}

/// What a start tag does where only one rule can produce it.
#[derive(Clone, Copy)]
pub struct Descent {
    pub parent: Reading,
    pub child: Reading,
}

pub struct Rules {
    pub grammar: Arc<Grammar>,
    pub prepared: Vec<Prepared>,
    /// The first rule of each element; `Prepared::rival` leads to the others.
    first_producer: FxHashMap<Name, usize>,
    /// The rules that `xsi:type` and `xsi:nil` have called for, which come after the grammar's.
    by_type: FxHashMap<Name, usize>,
    /// The rule and the state of its model, for each reading that has occurred.
    states: IndexSet<(usize, MatchState), FxBuildHasher>,
    descents: FxHashMap<(u32, Name), Descent>,
    skips: FxHashMap<u32, Option<Reading>>,
    similar: RefCell<FxHashMap<Name, Option<Name>>>,
}

pub struct Prepared {
    pub non_terminal: Name,
    pub rule: Arc<Rule>,
    /// The indices of the attributes whose absence matters, once the rule has been used.
    pub watched: Vec<usize>,
    /// The next rule for the same element.
    rival: Option<usize>,
    matcher: Option<Box<Matcher>>,
}

impl Prepared {
    fn matcher(&mut self) -> &mut Matcher {
        self.matcher.get_or_insert_with(|| {
            let declared = self.rule.attributes.declared.values().enumerate();
            self.watched = declared.filter(|it| it.1.absence_matters()).map(|it| it.0).collect();
            Box::new(Matcher::new(&self.rule.content))
        })
    }
}

fn has_all_group(model: &Expr) -> bool {
    matches!(model, Expr::All(_)) || model.parts().iter().any(has_all_group)
}

impl Rules {
    pub fn new(grammar: Arc<Grammar>) -> Rules {
        let mut first_producer = FxHashMap::default();
        let prepare = |(index, (&non_terminal, rule)): (usize, (&Name, &Arc<Rule>))| Prepared {
            non_terminal,
            rule: rule.clone(),
            watched: Vec::new(),
            rival: first_producer.insert(rule.element, index),
            matcher: None,
        };
        let mut prepared: Vec<_> = grammar.rules.iter().enumerate().rev().map(prepare).collect();
        prepared.reverse();
        let (by_type, states, descents, skips, similar) = Default::default();
        Rules { grammar, prepared, first_producer, by_type, states, descents, skips, similar }
    }

    /// Changes to another grammar between documents, and keeps the matchers that still apply.
    pub fn switch_to(&mut self, grammar: &Arc<Grammar>) {
        if Arc::ptr_eq(&self.grammar, grammar) {
            return;
        }
        let old = std::mem::replace(self, Rules::new(grammar.clone()));
        for old in old.prepared.into_iter().filter(|old| old.matcher.is_some()) {
            if let Some((index, _, rule)) = grammar.rules.get_full(&old.non_terminal)
                && (Arc::ptr_eq(rule, &old.rule) || *rule == old.rule)
            {
                self.prepared[index] = Prepared { rival: self.prepared[index].rival, ..old };
            }
        }
    }

    /// Whether the tables hold much more than `live` readings need.
    pub fn is_crowded(&self, live: usize) -> bool {
        self.states.len().max(self.descents.len()) > MOST_REMEMBERED + 4 * live
    }

    /// Forgets every state but those of the `live` readings, which get new numbers.
    pub fn forget<'a>(&mut self, live: impl Iterator<Item = &'a mut Reading>) {
        let old = std::mem::take(&mut self.states);
        self.descents.clear();
        self.skips.clear();
        for reading in live {
            reading.state = self.states.insert_full(old[reading.state as usize]).0 as u32;
        }
    }

    /// The rules that produce `element`.
    pub fn producers(&self, element: Name) -> impl Iterator<Item = usize> + '_ {
        let first = self.first_producer.get(&element).copied();
        std::iter::successors(first, |&rule| self.prepared[rule].rival)
    }

    /// The declared element that an undeclared one is probably a misspelling of.
    pub fn similar_element(&self, found: Name) -> Option<Name> {
        let elements = self.grammar.rules.values().map(|rule| rule.element);
        *self.similar.borrow_mut().entry(found).or_insert_with(|| similar_name(found, elements))
    }

    /// The rule of the wildcard that admits `element` as the next child.
    pub fn wildcard_for(&mut self, reading: Reading, element: Name) -> Option<usize> {
        self.next_names(reading).into_iter().find_map(|name| {
            let (index, _, rule) = self.grammar.rules.get_full(&name)?;
            rule.wildcard()?.admits(element).then_some(index)
        })
    }

    pub fn of_type(&mut self, name: Name) -> Option<usize> {
        let rule = self.grammar.globals.as_ref()?.types.get(&name)?.rule.clone();
        Some(self.extra(name, || rule))
    }

    /// The rule of a nil element, which holds nothing at all.
    pub fn of_nil(&mut self) -> usize {
        let name = Name::expanded(XSI, "nil");
        self.extra(name, || {
            Arc::new(Rule { text: Text::Forbidden, ..Rule::structural(name, Expr::Empty) })
        })
    }

    fn extra(&mut self, non_terminal: Name, rule: impl FnOnce() -> Arc<Rule>) -> usize {
        *self.by_type.entry(non_terminal).or_insert_with(|| {
            let (rule, watched) = (rule(), Vec::new());
            self.prepared.push(Prepared {
                non_terminal,
                rule,
                watched,
                rival: None,
                matcher: None,
            });
            self.prepared.len() - 1
        })
    }

    #[inline]
    pub fn index_of(&self, reading: Reading) -> usize {
        self.states[reading.state as usize].0
    }

    #[inline]
    pub fn rule_of(&self, reading: Reading) -> &Prepared {
        &self.prepared[self.index_of(reading)]
    }

    fn reading(&mut self, rule: usize, state: MatchState) -> Reading {
        let prepared = &mut self.prepared[rule];
        Reading {
            state: self.states.insert_full((rule, state)).0 as u32,
            may_end: prepared.matcher().is_final(state),
            watches_attributes: !prepared.watched.is_empty(),
            text: prepared.rule.text,
        }
    }

    pub fn start(&mut self, rule: usize) -> Reading {
        let state = self.prepared[rule].matcher().start();
        self.reading(rule, state)
    }

    /// The reading after a child that is any one of `non_terminals`.
    pub fn step(&mut self, reading: Reading, non_terminals: &[Name]) -> Option<Reading> {
        let (rule, state) = self.states[reading.state as usize];
        let next = self.prepared[rule].matcher().step_any(state, non_terminals)?;
        Some(self.reading(rule, next))
    }

    /// The reading after one child, whichever it is.
    pub fn skip(&mut self, reading: Reading) -> Option<Reading> {
        if let Some(&known) = self.skips.get(&reading.state) {
            return known;
        }
        // In an `all` group each choice of skipped members would be a state of its own.
        let is_ordered = !has_all_group(&self.rule_of(reading).rule.content);
        let next = self.next_names(reading);
        let after = is_ordered.then(|| self.step(reading, &next)).flatten();
        self.skips.insert(reading.state, after);
        after
    }

    #[inline]
    pub fn descent(&self, parent: Reading, element: Name) -> Option<Descent> {
        self.descents.get(&(parent.state, element)).copied()
    }

    pub fn remember(&mut self, parent: Reading, element: Name, descent: Descent) {
        self.descents.insert((parent.state, element), descent);
    }

    /// The element that a reading needs next: the first that its model does not leave optional.
    pub fn owed(&mut self, reading: Reading) -> Option<Name> {
        let (next, mandatory) =
            (self.next_names(reading), self.rule_of(reading).rule.content.mandatory_names());
        let owed = next.iter().find(|name| mandatory.contains(name)).or(next.last())?;
        Some(self.shown_element(*owed))
    }

    /// The element of a non-terminal, or a word for a wildcard.
    pub fn shown_element(&self, non_terminal: Name) -> Name {
        match self.grammar.rule(non_terminal).and_then(Rule::wildcard) {
            Some(_) => Name::new("any"),
            None => self.grammar.element_of(non_terminal),
        }
    }

    pub fn next_names(&mut self, reading: Reading) -> Vec<Name> {
        let (rule, state) = self.states[reading.state as usize];
        self.prepared[rule].matcher().expected(state)
    }

    /// All that any of `readings` allows next.
    pub fn expected(&mut self, readings: &[Reading]) -> Expected {
        let mut expected = Expected::default();
        let mut listed = FxHashSet::default();
        for &reading in readings {
            for name in self.next_names(reading) {
                let element = self.grammar.element_of(name);
                match self.grammar.rule(name).and_then(Rule::wildcard) {
                    _ if !listed.insert(element) => {}
                    Some(wildcard) => expected.wildcards.push(wildcard.namespaces.clone()),
                    None => expected.elements.push(element),
                }
            }
            expected.end |= reading.may_end;
            expected.text |= reading.text == Text::Free;
        }
        expected
    }
}
