//! A grammar made ready for validation: rules by number, with matchers built on first use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::Expected;
use crate::base::Name;
use crate::content::{MatchState, Matcher};
use crate::grammar::{Grammar, Rule, Text};

/// One way to read an open element: a rule, and how far its model has come.
#[derive(Clone, Copy, PartialEq)]
pub struct Reading {
    pub rule: usize,
    pub state: MatchState,
}

pub struct Rules {
    pub grammar: Arc<Grammar>,
    pub prepared: Vec<Prepared>,
    /// The first rule of each element; `Prepared::rival` leads to the others.
    first_producer: FxHashMap<Name, usize>,
}

pub struct Prepared {
    pub non_terminal: Name,
    pub rule: Arc<Rule>,
    pub is_start: bool,
    /// The next rule for the same element.
    pub rival: Option<usize>,
    compiled: Option<Box<Compiled>>,
}

/// What is worked out for a rule only when a document uses it.
pub struct Compiled {
    pub matcher: Matcher,
    /// The indices of the attributes whose absence matters.
    pub watched: Vec<usize>,
    skips: FxHashMap<MatchState, Option<MatchState>>,
}

impl Compiled {
    const MOST_SKIPS: usize = 4096;

    #[cold]
    fn new(rule: &Rule) -> Box<Compiled> {
        let declared = rule.attributes.declared.values().enumerate();
        let watched = declared.filter(|(_, it)| it.absence_matters()).map(|(at, _)| at).collect();
        let matcher = Matcher::new(&rule.content);
        Box::new(Compiled { matcher, watched, skips: FxHashMap::default() })
    }

    /// The state after one child, whichever it is.
    pub fn skip(&mut self, state: MatchState) -> Option<MatchState> {
        if self.skips.len() > Compiled::MOST_SKIPS {
            self.skips.clear();
        }
        *self.skips.entry(state).or_insert_with(|| {
            let expected = self.matcher.expected(state);
            self.matcher.step_any(state, &expected)
        })
    }
}

impl Prepared {
    #[inline]
    pub fn compiled(&mut self) -> (&Rule, &mut Compiled) {
        (&self.rule, self.compiled.get_or_insert_with(|| Compiled::new(&self.rule)))
    }
}

impl Rules {
    pub fn new(grammar: Arc<Grammar>) -> Rules {
        let start: FxHashSet<Name> = grammar.start.iter().copied().collect();
        let mut first_producer = FxHashMap::default();
        let prepare = |(index, (&non_terminal, rule)): (usize, (&Name, &Arc<Rule>))| Prepared {
            non_terminal,
            rule: rule.clone(),
            is_start: start.contains(&non_terminal),
            rival: first_producer.insert(rule.element, index),
            compiled: None,
        };
        let mut prepared: Vec<_> = grammar.rules.iter().enumerate().rev().map(prepare).collect();
        prepared.reverse();
        Rules { grammar, prepared, first_producer }
    }

    /// Changes to another grammar, and keeps the matchers of the rules that stay the same.
    pub fn switch_to(&mut self, grammar: &Arc<Grammar>) {
        if Arc::ptr_eq(&self.grammar, grammar) {
            return;
        }
        let old = std::mem::replace(self, Rules::new(grammar.clone()));
        for old in old.prepared.into_iter().filter(|old| old.compiled.is_some()) {
            if let Some((index, _, rule)) = grammar.rules.get_full(&old.non_terminal)
                && (Arc::ptr_eq(rule, &old.rule) || *rule == old.rule)
            {
                self.prepared[index].compiled = old.compiled;
            }
        }
    }

    #[inline]
    pub fn first_producer(&self, element: Name) -> Option<usize> {
        self.first_producer.get(&element).copied()
    }

    /// The rules that produce `element`.
    pub fn producers(&self, element: Name) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(self.first_producer(element), |&rule| self.prepared[rule].rival)
    }

    /// The element of each rule.
    pub fn elements(&self) -> impl Iterator<Item = Name> + '_ {
        self.prepared.iter().map(|prepared| prepared.rule.element)
    }

    #[inline]
    pub fn compiled(&mut self, rule: usize) -> &mut Compiled {
        self.prepared[rule].compiled().1
    }

    #[inline]
    pub fn start(&mut self, rule: usize) -> Reading {
        Reading { rule, state: self.compiled(rule).matcher.start() }
    }

    /// The reading after a child that is any one of `non_terminals`.
    #[inline]
    pub fn step(&mut self, reading: Reading, non_terminals: &[Name]) -> Option<Reading> {
        let matcher = &mut self.compiled(reading.rule).matcher;
        let state = match non_terminals {
            [only] => matcher.step(reading.state, *only),
            _ => matcher.step_any(reading.state, non_terminals),
        };
        Some(Reading { state: state?, ..reading })
    }

    #[inline]
    pub fn may_end(&mut self, reading: Reading) -> bool {
        self.compiled(reading.rule).matcher.is_final(reading.state)
    }

    /// Whether a rule is a DTD's `EMPTY`.
    pub fn is_empty_rule(&self, rule: usize) -> bool {
        self.prepared[rule].rule.text == Text::Forbidden
    }

    /// All that any of `readings` allows next.
    pub fn expected(&mut self, readings: &[Reading]) -> Expected {
        let mut expected = Expected::default();
        let mut listed = FxHashSet::default();
        for &reading in readings {
            let next = self.compiled(reading.rule).matcher.expected(reading.state);
            let elements = next.into_iter().map(|name| self.grammar.element_of(name));
            expected.elements.extend(elements.filter(|&element| listed.insert(element)));
            expected.end |= self.may_end(reading);
            expected.text |= self.prepared[reading.rule].rule.text == Text::Free;
        }
        expected
    }
}
