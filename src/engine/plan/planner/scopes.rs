//! From the decisions about pairs to rules: the order of children, and the paths of each decision.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{Decision, Planner, Standing};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::plan::order::is_in_order;
use crate::engine::plan::{Action, Certainty, Item, Order, Path, Reason, Rule, Target, document};
use crate::grammar::NameMap;

/// A path names this many elements around its item at most. Past that, the repair must tell the
/// places apart.
const LONGEST_PATH: usize = 4;
/// What holds in so many elements and in all that have the item is said once, without them.
const MANY_OWNERS: usize = 3;

impl Decision {
    /// Where it sends its item, if it goes anywhere but to a wrapper of its own.
    fn target(&self, carried: impl Fn(Item) -> Item) -> Option<Target> {
        match self.action {
            Action::Move(to) | Action::Join { to, .. } => Some(to),
            Action::Wrap { wrapper, each: false } => {
                Some(Target { wrapper: Some(wrapper), ..Target::here(carried(self.item?)) })
            }
            _ => None,
        }
    }

    /// How many elements around the item its rule must name.
    fn least_owners(&self) -> usize {
        match (self.target(|item| item), self.item) {
            (Some(to), _) if to.is_above && !matches!(self.action, Action::Join { .. }) => 2,
            (Some(to), Some(item)) if to.only_renames(item) => 0,
            (None, Some(item))
                if item != Item::Text && !matches!(self.action, Action::Set { .. }) =>
            {
                0
            }
            _ => 1,
        }
    }
}

impl Planner {
    /// Adds a rule to each pair whose children would not come in the order of the new model.
    pub(super) fn decide_orders(&mut self) {
        let mut risen = vec![IndexSet::<Name>::new(); self.pairs.len()];
        for visit in self.pairs.values() {
            let targets = visit
                .decisions
                .iter()
                .filter(|decision| !matches!(decision.action, Action::Join { .. }))
                .filter_map(|decision| decision.target(|item| item));
            for name in targets.filter(|to| to.is_above).filter_map(child_for) {
                visit.parents.iter().for_each(|&parent| _ = risen[parent].insert(name));
            }
        }
        for (index, risen) in risen.into_iter().enumerate().skip(1) {
            if let Some(order) = self.order_for(index, risen) {
                let decision =
                    Decision::new(None, Action::Reorder(order), Reason::NewOrder, Certainty::Sure);
                Arc::make_mut(&mut self.pairs[index]).decisions.push(decision);
            }
        }
    }

    fn order_for(&mut self, index: usize, risen: IndexSet<Name>) -> Option<Order> {
        let (versions, pair) = (self.versions.clone(), self.pair(index));
        let Standing::Becomes(new) = pair.standing else { return None };
        let (old, new) = (versions.old.rule(pair.old)?, versions.new.rule(new)?);
        let carried = |item| versions.general.carried(item);
        let label = |name: Name| {
            versions.new.rule(name).map_or(name, |rule| {
                if rule.wildcard().is_some() { Order::others() } else { rule.element }
            })
        };
        let mut order = Order::of(&new.content.rename(&mut { label }));
        let (mut made, mut wrappers, mut results) =
            (Vec::new(), IndexSet::new(), NameMap::<Option<Name>>::default());
        let mut in_place = NameMap::<Name>::default();
        for decision in &self.pairs[index].decisions {
            let (target, own) = (
                decision.target(carried),
                decision.item.filter(|item| item.is_element()).and_then(Item::name),
            );
            match (target, own, &decision.action) {
                (_, Some(own), &Action::Wrap { wrapper, each: true }) => {
                    _ = results.insert(own, Some(wrapper))
                }
                (Some(to), Some(own), Action::Move(_)) if to.only_renames(Item::Element(own)) => {
                    _ = results.entry(own).or_insert(to.item.name())
                }
                (Some(to), ..) => {
                    results.extend(own.map(|own| (own, None)));
                    in_place.extend(own.zip(to.wrapper));
                    match (to.is_above, to.wrapper, to.item) {
                        (false, Some(wrapper), _) if !to.needs_child => {
                            _ = wrappers.insert(wrapper)
                        }
                        (false, None, Item::Element(name)) => made.push(name),
                        _ => {}
                    }
                }
                (None, Some(own), Action::Drop) => _ = results.insert(own, None),
                // What is unwrapped goes where the first of its children belongs.
                (None, Some(own), Action::Unwrap) => {
                    let inner = versions
                        .old_parts(versions.old_parts(pair.old).all[&Item::Element(own)].rule?);
                    let names: Vec<Name> =
                        inner.elements().filter_map(|part| carried(part.item).name()).collect();
                    let group = order
                        .0
                        .iter_mut()
                        .find(|group| group.iter().any(|name| names.contains(name)));
                    match (group, carried(Item::Element(own)).name()) {
                        (Some(group), Some(name)) => group.push(name),
                        _ => _ = results.insert(own, None),
                    }
                }
                _ => {}
            }
        }
        let ranks = order.ranks();
        let listed: IndexSet<Name> = order.0.iter().flatten().copied().collect();
        let children = |replaced: &NameMap<Name>| {
            old.content.substitute(&mut |child| {
                let element = versions.old.element_of(child);
                let result = replaced.get(&element).copied().or_else(|| {
                    results.get(&element).copied().unwrap_or(carried(Item::Element(element)).name())
                });
                result
                    .filter(|name| listed.contains(name) || listed.contains(&Order::others()))
                    .map_or(Expr::Empty, Expr::Name)
            })
        };
        // Children that the repair is to wrap are not listed, and must not be taken for strays.
        let is_complete = old.content.names().into_iter().all(|child| {
            let element = versions.old.element_of(child);
            results.contains_key(&element)
                || listed.contains(&Order::others())
                || carried(Item::Element(element)).name().is_some_and(|name| listed.contains(&name))
        });
        if versions.only_adds {
            let is_alone = |wrapper: &Name| order.0[ranks.of(*wrapper)].len() == 1;
            if !is_complete
                || !is_in_order(&children(&in_place), &|name| ranks.of(name))
                || !in_place.values().all(is_alone)
            {
                let decisions = &mut Arc::make_mut(&mut self.pairs[index]).decisions;
                decisions.retain(|decision| {
                    !matches!(decision.action, Action::Wrap { each: false, .. })
                });
                return None;
            }
        }
        let staying = children(&NameMap::default());
        wrappers.retain(|&wrapper| !staying.mentions(wrapper));
        let all =
            Expr::sequence([Expr::word(made), staying, Expr::any_of(risen), Expr::word(wrappers)]);
        (is_complete
            && new.text < crate::grammar::Text::Free
            && !is_in_order(&all, &|name| ranks.of(name)))
        .then_some(order)
    }

    pub(super) fn rules(&self) -> Vec<Rule> {
        let mut by_element = NameMap::<Vec<usize>>::default();
        let mut alike =
            IndexMap::<(Option<Item>, &Action), (&Decision, NameMap<Vec<usize>>)>::new();
        for (index, visit) in self.pairs.values().enumerate() {
            by_element.entry(self.element_of(index)).or_default().push(index);
            for decision in &visit.decisions {
                let (first, owners) = alike
                    .entry((decision.item, &decision.action))
                    .or_insert((decision, NameMap::default()));
                *first = if decision.certainty < first.certainty { decision } else { *first };
                owners.entry(self.element_of(index)).or_default().push(index);
            }
        }
        let has_wildcards = self.versions.old.rules.values().any(|rule| rule.wildcard().is_some());
        let rule = |(decision, owners): (&Decision, NameMap<Vec<usize>>)| {
            let differs = |&index: &usize| {
                let is_about_it = match (&decision.action, decision.item) {
                    (Action::Set { .. }, _) | (_, None) => true,
                    (_, Some(item)) => {
                        self.versions.old_parts(self.pair(index).old).all.contains_key(&item)
                    }
                };
                // What is dropped may lose a part beforehand, which makes no difference.
                let is_moot = self.pair(index).standing == Standing::Dropped
                    && decision.action == Action::Drop;
                is_about_it
                    && !is_moot
                    && !owners.get(&self.element_of(index)).is_some_and(|own| own.contains(&index))
            };
            let is_general = decision.least_owners() == 0
                && owners.len() >= MANY_OWNERS
                && (!has_wildcards || decision.item.is_some_and(Item::is_element))
                && !(0..self.pairs.len()).any(|index| differs(&index));
            let mut paths = IndexSet::from_iter(is_general.then(Vec::new));
            for (&element, own) in owners.iter().filter(|_| !is_general) {
                let others: Vec<usize> =
                    by_element[&element].iter().copied().filter(differs).collect();
                self.paths_to(vec![element], (own, &others), decision.least_owners(), &mut paths);
            }
            let path = |mut owners: Vec<Name>| {
                let item = decision.item.or_else(|| owners.pop().map(Item::Element))?;
                Some(Path { owners, item })
            };
            let (at, Decision { action, reason, certainty, alternatives, .. }) =
                (paths.into_iter().filter_map(path).collect(), decision.clone());
            Rule { at, action, reason, certainty, alternatives }
        };
        alike.into_values().map(rule).collect()
    }

    /// Adds the shortest paths that end in `path` and lead to the `own` pairs but to no `others`.
    /// Those are the pairs of the path's first element.
    fn paths_to(
        &self,
        path: Vec<Name>,
        (own, others): (&[usize], &[usize]),
        least: usize,
        paths: &mut IndexSet<Vec<Name>>,
    ) {
        let is_apart = others.iter().all(|other| own.contains(other))
            && (others.is_empty() || path.len() > 1 && own == others);
        if (is_apart && path.len() >= least) || path.len() == LONGEST_PATH || path[0] == document()
        {
            paths.insert(path);
            return;
        }
        let parents = |pairs: &[usize]| {
            let mut parents = NameMap::<IndexSet<usize>>::default();
            pairs.iter().flat_map(|&pair| &self.pairs[pair].parents).for_each(|&parent| {
                _ = parents.entry(self.element_of(parent)).or_default().insert(parent)
            });
            parents
        };
        let theirs = parents(others);
        for (element, own) in parents(own) {
            let others: Vec<usize> = theirs.get(&element).into_iter().flatten().copied().collect();
            self.paths_to(
                [&[element], &path[..]].concat(),
                (&Vec::from_iter(own), &others),
                least,
                paths,
            );
        }
    }
}

/// The child that a target makes or enters.
fn child_for(to: Target) -> Option<Name> {
    to.wrapper.or(to.item.name().filter(|_| to.item.is_element()))
}
