//! The search for a few edits of the new grammar after which the old one is weakly included in it.
//!
//! Each step tries one set of edits by running the whole test. The reason for the first break that
//! is left suggests the next edits, and sets that left fewer breaks are carried on first.

mod declare;
mod edits;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::all_groups::is_readable;
use super::{Inclusion, Reason};
use crate::base::{Limits, Name};
use crate::content::is_included;
use crate::engine::Algorithm;
use crate::engine::closure::Child;
use crate::engine::evolve::Expressiveness;
use crate::grammar::{Grammar, NameMap, Rule};
use edits::Editor;

/// More edits than this are no small change.
pub const MOST_EDITS: usize = 6;
/// After the first remedy, others may be dearer by this much.
const MARGIN: u32 = 2;
/// The tests that are run cover so many names of models for each state of the limit, within bounds.
const NAMES_IN_A_STATE: u64 = 10;
const TESTS: (u64, u64) = (8, 200);

/// Changes to a grammar, none of which takes a tree away.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remedy {
    /// The changed rules and the new ones.
    pub rules: NameMap<Rule>,
    pub roots: Vec<Name>,
}

#[derive(Clone)]
pub struct Mending {
    old: Arc<Grammar>,
    new: Arc<Grammar>,
    language: Expressiveness,
    limits: Limits,
    /// By the breaks before their last edit, then by price, then by age.
    waiting: BTreeMap<(usize, u32, usize), Attempt>,
    /// All that have ever waited.
    known: Vec<Remedy>,
    found: Vec<Attempt>,
    tests_left: u64,
}

#[derive(Clone, Default)]
struct Attempt {
    remedy: Remedy,
    edits: usize,
    price: u32,
    /// The rule that the last edit was to give room for these children.
    goal: Option<(Name, Vec<Child>)>,
}

impl Remedy {
    /// A named type changes with the rules that have it.
    pub fn applied_to(&self, grammar: &Grammar) -> Grammar {
        let mut edited = grammar.clone();
        for (&name, rule) in &self.rules {
            edited.set_rule(name, rule.clone());
            let Some(type_name) = rule.typing().type_name.filter(|_| grammar.rule(name).is_some())
            else {
                continue;
            };
            let reshape = |own: &mut Arc<Rule>| {
                *own = Arc::new(Rule { text: rule.text, ..own.with_content(rule.content.clone()) })
            };
            edited
                .rules
                .values_mut()
                .filter(|own| own.typing().type_name == Some(type_name))
                .for_each(reshape);
            if let Some(named) = edited
                .globals
                .as_mut()
                .and_then(|globals| Arc::make_mut(globals).types.get_mut(&type_name))
            {
                reshape(&mut named.rule);
            }
        }
        edited.start.extend(&self.roots);
        edited
    }

    /// Whether it makes all the changes of `other`, or wider ones.
    fn goes_beyond(&self, other: &Remedy, limits: &Limits) -> bool {
        let is_wider = |own: &Rule, rule: &Rule| {
            own.text >= rule.text && is_included(&rule.content, &own.content, limits) == Ok(true)
        };
        other.rules.iter().all(|(name, rule)| {
            self.rules.get(name).is_some_and(|own| {
                own == rule
                    || is_readable(&own.content)
                        && is_readable(&rule.content)
                        && is_wider(own, rule)
            })
        }) && other.roots.iter().all(|root| self.roots.contains(root))
    }
}

impl Mending {
    pub fn new(
        old: Arc<Grammar>,
        new: Arc<Grammar>,
        language: Expressiveness,
        limits: &Limits,
    ) -> Mending {
        let rules = old.rules.values().chain(new.rules.values());
        let size: usize = rules.map(|rule| 1 + rule.content.size()).sum();
        let tests = limits.states.saturating_mul(NAMES_IN_A_STATE) / (size as u64).max(1);
        Mending {
            old,
            new,
            language,
            limits: *limits,
            waiting: BTreeMap::from([((0, 0, 0), Attempt::default())]),
            known: Vec::new(),
            found: Vec::new(),
            tests_left: tests.clamp(TESTS.0, TESTS.1),
        }
    }

    fn is_worth_trying(&self, attempt: &Attempt) -> bool {
        self.found.iter().all(|found| {
            attempt.edits <= found.edits
                && attempt.price <= found.price + MARGIN
                && !attempt.remedy.goes_beyond(&found.remedy, &self.limits)
        })
    }

    /// Whether the attempt gives "yes". If it gets part of the way, further edits wait their turn.
    fn test(&mut self, attempt: &Attempt) -> bool {
        let edited = attempt.remedy.applied_to(&self.new);
        let mut inclusion = Inclusion::weak(&self.old, &edited, &self.limits);
        if let (Some(closure), Some((rule, children))) = (&mut inclusion.closure, &attempt.goal) {
            closure.by_ref().for_each(drop);
            if !closure.takes(*rule, children) {
                return false;
            }
        }
        let mut inclusion = inclusion.finished();
        if inclusion.breaks.is_empty() {
            return inclusion.doubts.is_empty();
        }
        let (breaks, reason) = (inclusion.breaks.len(), inclusion.first_reason());
        let (Some(reason), true) = (reason, attempt.edits < MOST_EDITS) else { return false };
        for edit in Editor::new(&edited, inclusion, self.language).edits(&reason) {
            let mut remedy = attempt.remedy.clone();
            remedy.rules.extend(edit.remedy.rules);
            remedy.roots.extend(edit.remedy.roots);
            if !self.known.contains(&remedy) {
                self.known.push(remedy.clone());
                let price = attempt.price + edit.price;
                let longer = Attempt { remedy, edits: attempt.edits + 1, price, goal: edit.goal };
                self.waiting.insert((breaks, price, self.known.len()), longer);
            }
        }
        false
    }

    /// `remedy` without the changed rules that it can do without.
    fn pruned(&self, mut remedy: Remedy) -> Remedy {
        let mut changed: Vec<Name> = remedy.rules.keys().copied().collect();
        changed.retain(|&name| self.new.rule(name).is_some());
        if changed.len() == 1 {
            return remedy;
        }
        for name in changed.into_iter().rev() {
            let mut smaller = remedy.clone();
            smaller.rules.shift_remove(&name);
            let inclusion =
                Inclusion::weak(&self.old, &smaller.applied_to(&self.new), &self.limits).finished();
            if inclusion.breaks.is_empty() && inclusion.doubts.is_empty() {
                remedy = smaller;
            }
        }
        remedy
    }
}

impl Inclusion {
    fn first_reason(&mut self) -> Option<Reason> {
        self.breaks.clone().iter().find_map(|found| {
            let witness = self.witness(found).filter(|witness| self.refuses(witness))?;
            self.reason(found, &witness)
        })
    }
}

impl Iterator for Mending {
    /// The edits that were tried, if they give "yes".
    type Item = Option<Remedy>;

    fn next(&mut self) -> Option<Option<Remedy>> {
        self.tests_left = self.tests_left.checked_sub(1)?;
        let mut attempt = self.waiting.pop_first()?.1;
        while !self.is_worth_trying(&attempt) {
            attempt = self.waiting.pop_first()?.1;
        }
        if !self.test(&attempt) || attempt.edits == 0 {
            return Some(None);
        }
        let remedy = self.pruned(attempt.remedy.clone());
        let is_new = self.found.iter().all(|found| found.remedy != remedy);
        self.found.push(Attempt { remedy: remedy.clone(), ..attempt });
        Some(is_new.then_some(remedy))
    }
}
