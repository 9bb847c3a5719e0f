//! After the merges: each rule that changed is made deterministic, simplified, and given the text
//! and attributes that its documents need.

use std::sync::Arc;

use super::step::Rewrite;
use super::{LeastLocal, Origin, Slot, Stage, Step};
use crate::base::Name;
use crate::content::{Expr, clash, deterministic_form, deterministic_union, simplify, unite};
use crate::engine::evolution::{ChangeKind, Draft, Example, Reason, Target, Widened};
use crate::grammar::Rule;

#[derive(Clone, Copy)]
pub enum Phase {
    Gather,
    Determinise,
    Simplify,
    Adapt,
}

impl LeastLocal {
    /// Takes the slot at `index` through one phase, which may have nothing to show.
    pub(super) fn settle(&mut self, index: usize, phase: Phase) -> Option<Step> {
        let Some((&name, slot)) = self.slots.get_index_mut(index) else {
            self.stage = Stage::Finish;
            return None;
        };
        self.stage = Stage::Settle(index + 1, Phase::Gather);
        let mut slot = Arc::unwrap_or_clone(slot.take()?);
        let (next, step) = match phase {
            Phase::Gather => (self.gather(&mut slot), None),
            Phase::Determinise => (Some(Phase::Simplify), self.determinise(name, &mut slot)),
            Phase::Simplify => (Some(Phase::Adapt), self.simplify(name, &mut slot)),
            Phase::Adapt => (None, self.adapt(name, &mut slot)),
        };
        if let Some(next) = next {
            self.stage = Stage::Settle(index, next);
        }
        self.slots[index] = Some(Arc::new(slot));
        step
    }

    /// Builds the union afresh in the order of the inputs, so that the order of the merges leaves
    /// no trace, and returns the first phase that the rule needs.
    fn gather(&self, slot: &mut Slot) -> Option<Phase> {
        let parts: Vec<_> =
            slot.parts.iter().filter(|part| part.origin != Origin::Undeclared).collect();
        let (first, others) = match parts[..] {
            [] => return None,
            [only] if only.origin == Origin::Documents => {
                (only.rule.with_content(Expr::Nothing), &parts[..])
            }
            [first, ..] => (Rule::clone(&first.rule), &parts[1..]),
        };
        let old = first.content.clone();
        slot.draft = Draft::new(first);
        let lacking: Vec<Expr> =
            others.iter().flat_map(|part| self.absorb(&mut slot.draft, part)).collect();
        slot.changed = !lacking.is_empty() || parts[0].origin != Origin::FirstSchema;
        let converting = self.problem.target == Target::Dtd && !self.first_is_dtd();
        let facts = self.facts(slot.draft.rule.element);
        let mixed = self.problem.target == Target::Dtd && slot.draft.will_be_mixed(facts);
        if mixed || !(slot.changed || converting) {
            return Some(Phase::Adapt);
        }
        slot.union = (!lacking.is_empty()).then(|| (old, Expr::choice(lacking)));
        Some(Phase::Determinise)
    }

    fn determinise(&self, non_terminal: Name, slot: &mut Slot) -> Option<Step> {
        let limits = &self.problem.limits;
        let found = clash(&slot.draft.rule.content, limits);
        let is_legal = matches!(found, Ok(None));
        let form = match &slot.union {
            // A legal union may still be too long to put in a schema that people maintain.
            Some((old, lacking)) if self.problem.target != Target::Grammar => {
                deterministic_union(old, lacking, limits)
            }
            _ if is_legal => return None,
            Some((old, lacking)) => deterministic_form(&unite(old, lacking, limits), limits),
            None => deterministic_form(&slot.draft.rule.content, limits),
        };
        if is_legal && form.widening.is_none() {
            return None;
        }
        if let Some(widening) = &form.widening {
            // A grammar needs no determinism, so it never pays for it with a wider language.
            if self.problem.target == Target::Grammar {
                return None;
            }
            let example = Example::Children(widening.example.clone());
            slot.draft.widened =
                Some(Widened { reason: Reason::Determinism(widening.reason), example });
        }
        slot.union = None;
        let (prefix, clash) = found.ok().flatten().map(|clash| (clash.prefix, clash.name)).unzip();
        let rewrite = rewrite(non_terminal, slot, form.model);
        Some(Step::Determinise {
            rewrite,
            prefix: prefix.unwrap_or_default(),
            clash,
            widening: form.widening,
        })
    }

    fn simplify(&self, non_terminal: Name, slot: &mut Slot) -> Option<Step> {
        let (limits, model) = (&self.problem.limits, &slot.draft.rule.content);
        let simpler = match slot.union.take() {
            Some((old, lacking)) => unite(&old, &lacking, limits),
            // An author's own model, which needed no repair, stays as it was written.
            None if !slot.rewritten => return None,
            None => simplify(model, limits),
        };
        let is_deterministic = |model| matches!(clash(model, limits), Ok(None));
        let better = simpler.size() < model.size()
            && (is_deterministic(&simpler) || !is_deterministic(model));
        better.then(|| Step::Simplify(rewrite(non_terminal, slot, simpler)))
    }

    fn adapt(&mut self, non_terminal: Name, slot: &mut Slot) -> Option<Step> {
        let old = slot.parts.iter().find(|part| part.origin == Origin::FirstSchema);
        let facts = self.facts(slot.draft.rule.element);
        let (target, limits) = (self.problem.target, &self.problem.limits);
        let (rule, changes) =
            slot.draft.clone().settle(old.map(|part| &*part.rule), facts, target, limits);
        let drafted = std::mem::replace(&mut slot.draft.rule, rule);
        let rule = &slot.draft.rule;
        slot.rewritten = true;
        slot.changed |= !changes.is_empty();
        self.changes.extend(changes.iter().cloned());
        let shows = |kind: &ChangeKind| match kind {
            ChangeKind::Content { old, .. } => {
                old.text != rule.text || drafted.content != rule.content
            }
            _ => true,
        };
        let changes: Vec<_> = changes.into_iter().filter(|change| shows(&change.kind)).collect();
        (!changes.is_empty()).then_some(Step::Adapt { non_terminal, changes })
    }
}

fn rewrite(non_terminal: Name, slot: &mut Slot, after: Expr) -> Rewrite {
    slot.rewritten = true;
    let before = std::mem::replace(&mut slot.draft.rule.content, after.clone());
    Rewrite { non_terminal, element: slot.draft.rule.element, before, after }
}
