//! The working grammar and the schema so far, read off the state.

use std::sync::Arc;

use super::{LeastLocal, Origin, Slot, Stage, Step};
use crate::base::Name;
use crate::content::{Expr, counter_example};
use crate::engine::evolution::{
    Change, ChangeKind, Evolver, Example, Reason, Target, Widened, complete,
};
use crate::grammar::{Grammar, NameMap, Rule};

impl LeastLocal {
    /// The grammar that Definition 3.1 works on, with the papers' names for non-terminals.
    pub fn grammar(&self) -> Grammar {
        if let (Stage::Normalise(0), Some(first)) = (self.stage, self.problem.schemas.first()) {
            return if self.first_is_dtd() {
                first.with_paper_names()
            } else {
                Grammar::clone(first)
            };
        }
        let rules = self.live_slots().map(|(name, slot)| (name, Arc::new(self.working_rule(slot))));
        Grammar { start: self.start_symbols(), rules: rules.collect(), ..Grammar::default() }
    }

    /// One rule of [`grammar`](LeastLocal::grammar), for a view that shows only a few.
    pub fn rule(&self, non_terminal: Name) -> Option<Rule> {
        Some(self.working_rule(self.slots.get(&non_terminal)?.as_ref()?))
    }

    /// The non-terminals of the working grammar with their elements, competitors together.
    pub fn non_terminals(&self) -> impl Iterator<Item = (Name, Name)> + '_ {
        self.producers
            .iter()
            .flat_map(|(&element, names)| names.iter().map(move |&name| (name, element)))
    }

    pub(super) fn working_content(&self, slot: &Slot) -> Expr {
        if slot.rewritten {
            let producer = |element| self.producers.get(&element).map_or(element, |names| names[0]);
            return slot.draft.rule.content.rename(&mut { producer });
        }
        let content = slot.content.rename(&mut |name| self.substitute(name));
        if slot.parts.len() == 1 { content } else { content.tidied() }
    }

    fn working_rule(&self, slot: &Slot) -> Rule {
        slot.draft.rule.with_content(self.working_content(slot))
    }

    fn start_symbols(&self) -> Vec<Name> {
        let start: NameMap<()> =
            self.start.iter().map(|&name| (self.substitute(name), ())).collect();
        start.into_keys().collect()
    }

    /// Whether the result names its non-terminals as a DTD does, and not as the first schema.
    fn is_by_elements(&self) -> bool {
        self.problem.target == Target::Dtd || self.problem.schemas.is_empty() || self.first_is_dtd()
    }

    /// Each element's oldest rule, which is all that a DTD can show of competing ones.
    fn schema_by_elements(&self) -> Grammar {
        let mut schema = Grammar::default();
        for (_, slot) in
            self.live_slots().filter(|(_, slot)| slot.draft.rule.content != Expr::Nothing)
        {
            let (own, draft) = (&slot.parts[0].rule, &slot.draft.rule);
            let unchanged = !slot.changed && own.text == draft.text && own.content == draft.content;
            let rule = || if unchanged { own.clone() } else { Arc::new(draft.clone()) };
            schema.rules.entry(draft.element).or_insert_with(rule);
        }
        let roots = self.start_symbols().into_iter().filter_map(|name| self.slots[&name].as_ref());
        let roots: NameMap<()> = roots.map(|slot| (slot.draft.rule.element, ())).collect();
        schema.start.extend(roots.into_keys());
        let entities = self.problem.schemas.iter().rev().flat_map(|schema| schema.entities.iter());
        schema.entities = match &self.problem.schemas[..] {
            [only] => only.entities.clone(),
            _ => Arc::new(entities.map(|(&name, entity)| (name, entity.clone())).collect()),
        };
        schema
    }

    /// The first grammar with its own names, its unused rules included.
    fn schema_as_written(&self, first: &Grammar) -> Grammar {
        let mut schema = first.renamed(|name| self.substitute(name));
        for (name, slot) in self.live_slots().filter(|(_, slot)| slot.changed) {
            schema.set_rule(
                name,
                Rule::structural(slot.draft.rule.element, self.working_content(slot)),
            );
        }
        let new_roots: Vec<Name> =
            self.start_symbols().into_iter().filter(|name| !schema.start.contains(name)).collect();
        schema.start.extend(new_roots);
        schema
    }

    fn incomplete_schema(&self) -> Grammar {
        match (self.stage, self.problem.schemas.first()) {
            (Stage::Normalise(0), Some(first)) if self.is_by_elements() => {
                first.named_by_elements()
            }
            (_, Some(first)) if !self.is_by_elements() => self.schema_as_written(first),
            _ => self.schema_by_elements(),
        }
    }

    pub(super) fn finish(&mut self) -> Step {
        let mut schema = self.incomplete_schema();
        let mut late = complete(&mut schema, &self.problem);
        late.extend(self.new_roots(&schema));
        late.extend(self.revivals(&schema));
        self.changes.extend(late.iter().cloned());
        Step::Finish { changes: self.changes.len(), late }
    }

    /// A DTD does not name its root, so only a grammar can gain one.
    fn new_roots(&self, schema: &Grammar) -> Vec<Change> {
        let Some(first) = self.problem.schemas.first().filter(|_| !self.is_by_elements()) else {
            return Vec::new();
        };
        let old: Vec<Name> = first.start.iter().map(|&name| first.element_of(name)).collect();
        let roots = schema.start.iter().map(|&name| schema.element_of(name));
        let cause = |element| self.facts(element).map(|facts| facts.seen.first.clone());
        let change = |element| Change::new(element, ChangeKind::NewRoot).caused_by(cause(element));
        roots.filter(|element| !old.contains(element)).map(change).collect()
    }

    /// The parts of a DTD that reduction would have dropped, and that documents can now use.
    fn revivals(&self, schema: &Grammar) -> Vec<Change> {
        if !self.first_is_dtd() || self.changes.is_empty() {
            return Vec::new();
        }
        let first = &self.problem.schemas[0];
        let (was_usable, is_usable) = (first.reduced(), schema.reduced());
        let widened =
            |element| self.changes.iter().any(|it| it.element == element && it.widened.is_some());
        let revival = |slot: &Slot| {
            let element = slot.draft.rule.element;
            let (old, new) = (first.rules.get(&element)?, is_usable.rule(element)?);
            let usable = was_usable.rules.get(&element);
            if usable.is_some_and(|usable| Arc::ptr_eq(usable, old)) || new.any || widened(element)
            {
                return None;
            }
            let others = slot.parts.iter().filter(|part| part.origin != Origin::FirstSchema);
            let needed = usable.into_iter().chain(others.map(|part| &part.rule));
            let needed = Expr::choice(needed.map(|rule| rule.content.clone()));
            let word = counter_example(&new.content, &needed, &self.problem.limits).ok()??;
            let widened = Widened { reason: Reason::Revived, example: Example::Children(word) };
            Some(Change::new(element, ChangeKind::Revived).widening(widened))
        };
        self.live_slots().filter_map(|(_, slot)| revival(slot)).collect()
    }
}

impl Evolver for LeastLocal {
    fn schema(&self) -> Grammar {
        let mut schema = self.incomplete_schema();
        if let Stage::Done = self.stage {
            complete(&mut schema, &self.problem);
        }
        schema
    }

    fn changes(&self) -> &[Change] {
        &self.changes
    }
}
