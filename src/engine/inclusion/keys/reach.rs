//! What the paths of identity constraints select, among all the documents of the old schema.
//!
//! The pairs of rules form a graph with an edge from each to those of its children. A path is
//! followed through it as through one document that has every child everywhere.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::Inclusion;
use super::super::attributes::{allowed, attribute_names};
use crate::base::{Budget, LimitReached, Name};
use crate::content::Expr;
use crate::grammar::namespace::XSI;
use crate::grammar::{Attribute, Presence, Progress, Rule, Selection, Slot};

/// The graph of a finished walk. Pairs go by their index.
pub(super) struct Graph<'a> {
    pub inclusion: &'a Inclusion,
    pub budget: Budget,
    /// The scopes below the one at hand, once they have been looked for.
    pub below: Option<Vec<usize>>,
}

/// A pair, as two selections reach it from above.
struct Reached {
    pair: usize,
    progress: [Progress; 2],
    above: Option<usize>,
    below: Vec<usize>,
}

/// All that two selections reach from one pair, which comes first.
pub(super) struct Reach<'a> {
    inclusion: &'a Inclusion,
    selections: [&'a Selection; 2],
    reached: Vec<Reached>,
}

/// An element that a selection ends at, or an attribute of one.
#[derive(Clone)]
pub(super) struct Selected<'a> {
    pub pair: usize,
    /// The old rules on the way down to it.
    pub way: Vec<Name>,
    pub slot: Slot,
    /// What each side declares for it: nothing for complex content, nil and what is skipped.
    pub old: Option<Cow<'a, Attribute>>,
    pub new: Option<Cow<'a, Attribute>>,
}

impl Inclusion {
    /// The two rules of a pair, unless the new schema refuses the element there in any case.
    pub(super) fn rules_at(&self, pair: usize) -> Option<(&Rule, &Rule)> {
        let old = self.sides.old.rule(self.pairs.get_index(pair)?.0.old)?;
        Some((old, &self.links.get(pair)?.as_ref()?.new))
    }

    pub(super) fn old_name_at(&self, pair: usize) -> Option<Name> {
        Some(self.pairs.get_index(pair)?.0.old)
    }
}

impl<'a> Graph<'a> {
    pub fn reach(
        &mut self,
        top: usize,
        selection: &'a Selection,
    ) -> Result<Reach<'a>, LimitReached> {
        self.reach_both(top, [selection, selection])
    }

    pub fn reach_both(
        &mut self,
        top: usize,
        selections: [&'a Selection; 2],
    ) -> Result<Reach<'a>, LimitReached> {
        let inclusion = self.inclusion;
        let mut ways = IndexMap::<_, Option<usize>, FxBuildHasher>::default();
        ways.insert((top, selections.map(Selection::start)), None);
        let mut reached = Vec::new();
        while let Some(((pair, progress), &above)) = ways.get_index(reached.len()) {
            let (pair, progress, mut below) = (*pair, progress.clone(), Vec::new());
            let goes_deeper = (0..2).any(|at| selections[at].goes_deeper(&progress[at]));
            let children = match &inclusion.links[pair] {
                Some(links) if goes_deeper => &links.below[..],
                _ => &[],
            };
            self.budget.spend(1 + children.len())?;
            for child in children.iter().filter_map(|child| inclusion.pairs.get_index_of(child)) {
                let Some((rule, _)) = inclusion.rules_at(child) else { continue };
                let after = [0, 1].map(|at| selections[at].step(&progress[at], rule.element));
                if !after.iter().all(Progress::is_dead) {
                    let entry = ways.entry((child, after));
                    below.push(entry.index());
                    entry.or_insert(Some(reached.len()));
                }
            }
            reached.push(Reached { pair, progress, above, below });
        }
        Ok(Reach { inclusion, selections, reached })
    }
}

impl<'a> Reach<'a> {
    /// The slots of a reached element that either side can have and either selection ends at.
    fn slots(&self, reached: &Reached) -> Vec<Slot> {
        let (sides, Some((old, new))) =
            (&self.inclusion.sides, self.inclusion.rules_at(reached.pair))
        else {
            return Vec::new();
        };
        let is_possible = |name: &Name| {
            let declared = new.attributes.declared.get(name);
            allowed(&sides.given, old, *name).is_some()
                || declared.is_some_and(|new| new.presence.default_value().is_some())
        };
        let mut slots = vec![Slot::Text];
        if self.selections.iter().any(|selection| selection.ends_at_attributes()) {
            slots.extend(
                attribute_names(sides, old, new)
                    .into_iter()
                    .filter(is_possible)
                    .map(Slot::Attribute),
            );
            // Any element may have these, and they have no declaration.
            let instance = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];
            slots.extend(instance.map(|local| Slot::Attribute(Name::expanded(XSI, local))));
        }
        slots.retain(|&slot| self.ends_at(0, reached, slot) || self.ends_at(1, reached, slot));
        slots
    }

    fn ends_at(&self, selection: usize, reached: &Reached, slot: Slot) -> bool {
        self.selections[selection].ends_at(&reached.progress[selection], slot.attribute())
    }

    /// Whether the second selection selects all that the first does, and the first all of the second.
    pub fn containments(&self) -> (bool, bool) {
        let (mut forward, mut backward) = (true, true);
        for reached in &self.reached {
            for slot in self.slots(reached) {
                forward &= self.ends_at(1, reached, slot);
                backward &= self.ends_at(0, reached, slot);
            }
        }
        (forward, backward)
    }

    /// All that is selected, the nearest first.
    pub fn selected(&self) -> Vec<Selected<'a>> {
        let (inclusion, mut selected) = (self.inclusion, Vec::new());
        for (index, reached) in self.reached.iter().enumerate() {
            let Some((old, new)) = inclusion.rules_at(reached.pair) else { continue };
            for slot in self.slots(reached) {
                let declared = |grammar, rule: &'a Rule| match slot {
                    _ if rule.is_skipped() => None,
                    Slot::Attribute(name) if name.namespace() == XSI => None,
                    Slot::Attribute(name) => allowed(grammar, rule, name),
                    Slot::Text => rule.slot(slot),
                };
                selected.push(Selected {
                    pair: reached.pair,
                    way: self.way_to(index),
                    slot,
                    old: declared(&inclusion.sides.given, old),
                    new: declared(&inclusion.sides.new, new),
                });
            }
        }
        selected
    }

    /// The pairs that can stand below the first.
    pub fn descendants(&self) -> impl Iterator<Item = usize> {
        let is_below_itself = self.reached.iter().any(|reached| reached.below.contains(&0));
        self.reached.iter().skip(usize::from(!is_below_itself)).map(|reached| reached.pair)
    }

    fn way_to(&self, index: usize) -> Vec<Name> {
        let upwards = std::iter::successors(Some(index), |&index| self.reached[index].above);
        let names =
            upwards.filter_map(|index| self.inclusion.old_name_at(self.reached[index].pair));
        let names: Vec<Name> = names.collect();
        names.into_iter().rev().skip(1).collect()
    }

    /// Whether no document has more than one selected node.
    pub fn is_at_most_one(&self) -> bool {
        let own = |reached: &Reached| self.slots(reached).len() as u64;
        self.count(own, u64::max, |model, weight| greatest_weight(model, weight)) <= 1
    }

    /// Whether every document has a selected node.
    pub fn is_at_least_one(&self) -> bool {
        let own = |reached: &Reached| {
            let Some((old, new)) = self.inclusion.rules_at(reached.pair) else { return 0 };
            let is_there = |slot: &Slot| {
                *slot == Slot::Text
                    || old.slot(*slot).is_some_and(|old| old.presence == Presence::Required)
                    || new.slot(*slot).is_some_and(|new| new.presence.default_value().is_some())
            };
            self.slots(reached).into_iter().filter(is_there).count() as u64
        };
        self.count(own, u64::min, |model, weight| {
            model.least_cost(|name| Some(weight(name))).unwrap_or(0)
        }) >= 1
    }

    /// The least solution, up to 2, of: a node counts its `own` and what its children count in a
    /// word. One child may stand for several pairs, of which `pick` chooses.
    fn count(
        &self,
        own: impl Fn(&Reached) -> u64,
        pick: fn(u64, u64) -> u64,
        of_word: impl Fn(&Expr, &dyn Fn(Name) -> u64) -> u64,
    ) -> u64 {
        let own: Vec<u64> = self.reached.iter().map(own).collect();
        let (mut counts, mut has_grown) = (vec![0; own.len()], true);
        while std::mem::take(&mut has_grown) {
            for (index, reached) in self.reached.iter().enumerate().rev() {
                let Some((old, _)) = self.inclusion.rules_at(reached.pair) else { continue };
                let mut weights = FxHashMap::<Name, u64>::default();
                for &child in &reached.below {
                    let Some(name) = self.inclusion.old_name_at(self.reached[child].pair) else {
                        continue;
                    };
                    let count = counts[child];
                    weights
                        .entry(name)
                        .and_modify(|known| *known = pick(*known, count))
                        .or_insert(count);
                }
                let below = of_word(&old.content, &|name| weights.get(&name).copied().unwrap_or(0));
                let count = own[index].saturating_add(below).min(2);
                has_grown |= count > counts[index];
                counts[index] = count;
            }
        }
        counts[0]
    }
}

fn greatest_weight(model: &Expr, weight: &dyn Fn(Name) -> u64) -> u64 {
    let parts = model.parts().iter().map(|part| greatest_weight(part, weight));
    match model {
        Expr::Name(name) => weight(*name),
        Expr::Choice(_) => parts.max().unwrap_or(0),
        Expr::Repeat(_, occurs) => {
            parts.sum::<u64>().saturating_mul(occurs.max.map_or(u64::MAX, u64::from))
        }
        _ => parts.fold(0, u64::saturating_add),
    }
}
