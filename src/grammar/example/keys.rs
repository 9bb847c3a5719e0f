//! Making an example obey its `unique`, `key` and `keyref` constraints.
//!
//! Keys get the fields that they lack, each reference gets a key, which is added if need be, and
//! the fields that are still empty get values that differ.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::draft::Cell;
use super::{Draft, Slot};
use crate::base::Name;
use crate::grammar::{
    Identity, IdentityKind, NodeId, Presence, Progress, Rule, Selection, SimpleType, Value,
};

/// The nodes that all rounds together may look at. Each round mends one thing.
const MOST_EFFORT: usize = 100_000;
const MOST_ROUNDS: usize = 200;
/// The lines of descent that are tried for a missing element, and the rules searched for them.
const MOST_WAYS: usize = 6;
const MOST_RULES: usize = 20_000;

/// An element that a constraint selects.
#[derive(Clone)]
struct Target<'a> {
    identity: &'a Identity,
    scope: NodeId,
    node: NodeId,
}

impl<'a> Draft<'a> {
    pub(super) fn satisfy_keys(&mut self) -> Option<()> {
        for round in 0..MOST_ROUNDS {
            let targets = self.targets();
            if !self.supply_key_fields(&targets)? && !self.serve_a_reference(&targets)? {
                return self.tell_apart(&targets);
            } else if round * self.tree.size() > MOST_EFFORT {
                break;
            }
        }
        None
    }

    fn targets(&self) -> Vec<Target<'a>> {
        let mut targets = Vec::new();
        for scope in self.tree.in_document_order() {
            let identities =
                self.rule(scope).into_iter().flat_map(|rule| &rule.typing().identities);
            for identity in identities {
                for (node, progress) in self.along(scope, &identity.selector) {
                    if identity.selector.ends_at(&progress, None) {
                        targets.push(Target { identity, scope, node });
                    }
                }
            }
        }
        targets
    }

    /// The nodes from `top` down that some path of `selection` passes.
    fn along(&self, top: NodeId, selection: &Selection) -> Vec<(NodeId, Progress)> {
        let (mut passed, mut pending) = (Vec::new(), vec![(top, selection.start())]);
        while let Some((node, progress)) = pending.pop() {
            for &child in self.tree[node].children.iter().rev() {
                let Some(rule) = self.rule(child).filter(|rule| !rule.is_skipped()) else {
                    continue;
                };
                let after = selection.step(&progress, rule.element);
                if !after.is_dead() {
                    pending.push((child, after));
                }
            }
            passed.push((node, progress));
        }
        passed
    }

    /// The cells that a field of `node` selects, whether or not they will be given.
    fn cells(&self, node: NodeId, field: &Selection) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (node, progress) in self.along(node, field) {
            let slots = self.rule(node).into_iter().flat_map(Rule::slots).map(|(slot, _)| slot);
            let selected = slots.filter(|slot| field.ends_at(&progress, slot.attribute()));
            cells.extend(selected.map(|slot| (node, slot)));
        }
        cells
    }

    fn is_present(&self, cell: Cell) -> bool {
        cell.1 == Slot::Text
            || self.tree.value(cell.0, cell.1).is_some()
            || self.wanted.contains(&cell)
            || self.declared(cell).is_some_and(|declared| declared.presence != Presence::Implied)
    }

    /// The cell of each field, if all are there.
    fn fields(&self, target: &Target<'_>) -> Option<Vec<Cell>> {
        let cell =
            |field| self.cells(target.node, field).into_iter().find(|&one| self.is_present(one));
        target.identity.fields.iter().map(cell).collect()
    }

    /// Whether some key lacked a field.
    fn supply_key_fields(&mut self, targets: &[Target<'a>]) -> Option<bool> {
        let mut has_changed = false;
        for target in targets.iter().filter(|target| target.identity.kind == IdentityKind::Key) {
            if self.fields(target).is_none() {
                self.supply_fields(target)?;
                has_changed = true;
            }
        }
        Some(has_changed)
    }

    fn supply_fields(&mut self, target: &Target<'_>) -> Option<Vec<Cell>> {
        target.identity.fields.iter().map(|field| self.supply(target.node, field)).collect()
    }

    fn supply(&mut self, node: NodeId, field: &Selection) -> Option<Cell> {
        let cells = self.cells(node, field);
        let present = cells.iter().find(|&&cell| self.is_present(cell));
        let cell = match present.or(cells.iter().find(|cell| !self.blank.contains(cell))) {
            Some(&cell) => cell,
            None => {
                let slot_of = |rule: &Rule, progress: &Progress| {
                    let mut slots = rule.slots().map(|(slot, _)| slot);
                    slots.find(|slot| field.ends_at(progress, slot.attribute()))
                };
                let ways = self.ways_down(node, field, slot_of);
                let mut ways = ways.into_iter().filter(|(way, _)| !way.is_empty());
                ways.find_map(|(way, slot)| Some((self.extend(node, &way)?, slot)))?
            }
        };
        self.need(cell.0);
        self.want(cell);
        Some(cell)
    }

    /// The shortest lines of descent below `top` that follow `selection` to a rule with a `goal`.
    fn ways_down<T>(
        &self,
        top: NodeId,
        selection: &Selection,
        goal: impl Fn(&Rule, &Progress) -> Option<T>,
    ) -> Vec<(Vec<Name>, T)> {
        let grammar = &self.examples.grammar;
        let mut above = IndexMap::<(Name, Progress), Option<usize>, FxBuildHasher>::default();
        above.insert((self.tree[top].element, selection.start()), None);
        let mut ways = Vec::new();
        for next in 0..MOST_RULES {
            let Some(((name, progress), _)) = above.get_index(next) else { break };
            let Some(rule) = grammar.rule(*name).filter(|rule| !rule.is_skipped()) else {
                continue;
            };
            let progress = progress.clone();
            if let Some(found) = goal(rule, &progress) {
                let upwards = std::iter::successors(Some(next), |&index| above[index]);
                let names = upwards.filter_map(|index| Some(above.get_index(index)?.0.0));
                let names: Vec<Name> = names.collect();
                ways.push((names.into_iter().rev().skip(1).collect(), found));
                if ways.len() == MOST_WAYS {
                    break;
                }
            }
            for child in rule.content.names() {
                let after = selection.step(&progress, grammar.element_of(child));
                if !after.is_dead() {
                    above.entry((child, after)).or_insert(Some(next));
                }
            }
        }
        ways
    }

    /// What a cell holds for good. A default that can still be overridden does not count.
    fn text(&self, cell: Cell) -> Option<String> {
        if let Some(given) = self.tree.value(cell.0, cell.1) {
            return Some(given.to_owned());
        }
        let declared = self.declared(cell)?;
        let preset = declared.presence.default_value().map_or("", |preset| preset);
        let is_final =
            self.blank.contains(&cell) || matches!(declared.presence, Presence::Fixed(_));
        is_final.then(|| preset.to_owned())
    }

    fn value(&self, cell: Cell) -> Option<Value> {
        self.declared(cell)?.value_of(&self.text(cell)?)
    }

    fn tuple(&self, target: &Target<'_>) -> Option<Vec<Value>> {
        self.fields(target)?.into_iter().map(|cell| self.value(cell)).collect()
    }

    /// Whether some reference had no key yet.
    fn serve_a_reference(&mut self, targets: &[Target<'a>]) -> Option<bool> {
        let mut within = FxHashMap::<NodeId, FxHashSet<NodeId>>::default();
        for reference in targets {
            let IdentityKind::Reference(key) = reference.identity.kind else { continue };
            let Some(cells) = self.fields(reference) else { continue };
            let within =
                within.entry(reference.scope).or_insert_with(|| self.below(reference.scope));
            let keys = targets.iter().filter(|one| one.identity.name == key);
            let keys: Vec<_> = keys.filter(|one| within.contains(&one.scope)).collect();
            let tuple = self.tuple(reference);
            if tuple.is_some() && keys.iter().any(|key| self.tuple(key) == tuple) {
                continue;
            }
            cells.iter().for_each(|cell| self.need(cell.0));
            let joined =
                keys.iter().take(MOST_ROUNDS).find_map(|key| self.clone().joined(&cells, key));
            *self = joined.or_else(|| self.with_new_key(reference.scope, key, &cells))?;
            return Some(true);
        }
        Some(false)
    }

    /// `top` and its descendants.
    fn below(&self, top: NodeId) -> FxHashSet<NodeId> {
        let (mut below, mut pending) = (FxHashSet::default(), vec![top]);
        while let Some(node) = pending.pop() {
            below.insert(node);
            pending.extend(&self.tree[node].children);
        }
        below
    }

    /// The draft with a further element of the key `name`, to which the `cells` refer.
    fn with_new_key(&self, top: NodeId, name: Name, cells: &[Cell]) -> Option<Draft<'a>> {
        let index_in =
            |rule: &Rule| rule.typing().identities.iter().position(|one| one.name == name);
        let scopes = match index_in(self.rule(top)?) {
            Some(index) => vec![(Vec::new(), index)],
            None => self.ways_down(top, &Selection::descendants(), |rule, _| index_in(rule)),
        };
        scopes.into_iter().find_map(|(way, index)| {
            let mut draft = self.clone();
            let scope = draft.extend(top, &way)?;
            let identity = &*draft.rule(scope)?.typing().identities[index];
            let is_selected = |_: &Rule, progress: &Progress| {
                identity.selector.ends_at(progress, None).then_some(())
            };
            draft.ways_down(scope, &identity.selector, is_selected).into_iter().find_map(
                |(way, ())| {
                    let mut draft = draft.clone();
                    let node = draft.extend(scope, &way)?;
                    draft.joined(cells, &Target { identity, scope, node })
                },
            )
        })
    }

    /// The draft in which the `cells` of a reference have the values of `key`, if they can.
    fn joined(mut self, cells: &[Cell], key: &Target<'_>) -> Option<Draft<'a>> {
        let theirs = self.supply_fields(key)?;
        for (&own, their) in cells.iter().zip(theirs) {
            let text = match self.text(own).or(self.text(their)) {
                Some(text) => text,
                None => self.unused_text(&[own, their], &self.texts_in_use())?,
            };
            for cell in [own, their] {
                if self.text(cell).is_none() {
                    self.pin(cell, Some(text.clone()));
                }
            }
            if self.value(own)? != self.value(their)? {
                return None;
            }
        }
        (!self.has_duplicate()).then_some(self)
    }

    fn has_duplicate(&self) -> bool {
        let mut seen = FxHashSet::default();
        self.targets().iter().filter(|target| target.must_differ()).any(|target| {
            let tuple = self.tuple(target);
            tuple.is_some_and(|tuple| !seen.insert((target.identity.name, target.scope, tuple)))
        })
    }

    fn texts_in_use(&self) -> IndexSet<String> {
        let cells = self.targets().into_iter().filter_map(|target| self.fields(&target)).flatten();
        cells.filter_map(|cell| self.text(cell)).collect()
    }

    /// A text for all of `cells`, which is not `taken` if that can be helped.
    fn unused_text(&self, cells: &[Cell], taken: &IndexSet<String>) -> Option<String> {
        let types = cells.iter().map(|&cell| self.declared(cell)?.simple_type());
        let types: Vec<SimpleType> = types.collect::<Option<_>>()?;
        let sample = |taken: &IndexSet<String>| SimpleType::common_sample(&types, taken, |_| true);
        sample(taken).or_else(|| sample(&IndexSet::new()))
    }

    /// Fills the empty fields of each constraint with values that its other elements do not have.
    fn tell_apart(&mut self, targets: &[Target<'a>]) -> Option<()> {
        let mut columns = IndexMap::<(Name, NodeId, usize), Vec<Cell>, FxBuildHasher>::default();
        for target in targets.iter().filter(|target| target.must_differ()) {
            for (index, cell) in self.fields(target).into_iter().flatten().enumerate() {
                columns.entry((target.identity.name, target.scope, index)).or_default().push(cell);
            }
        }
        let mut everywhere = self.texts_in_use();
        for cells in columns.values() {
            let mut here: IndexSet<_> = cells.iter().filter_map(|&cell| self.text(cell)).collect();
            for &cell in cells {
                if self.text(cell).is_some() {
                    continue;
                }
                // An ID must also differ from those under other constraints.
                let is_id = self.declared(cell)?.values.is_id();
                let text = self.unused_text(&[cell], if is_id { &everywhere } else { &here })?;
                everywhere.insert(text.clone());
                here.insert(text.clone());
                self.pin(cell, Some(text));
            }
        }
        Some(())
    }
}

impl Target<'_> {
    fn must_differ(&self) -> bool {
        !matches!(self.identity.kind, IdentityKind::Reference(_))
    }
}
