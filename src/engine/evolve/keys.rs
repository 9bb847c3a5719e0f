//! Keys, IDs and references that the documents of a schema would break under the result.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::declare::{differences, loosen_references};
use super::{Declarations, Evolve};
use crate::base::Name;
use crate::engine::change::{Change, ChangeKind, Example, Reason, Widened};
use crate::engine::inclusion::{Answer, decide};
use crate::grammar::namespace::XSD;
use crate::grammar::{
    Identity, IdentityKind, Problem, Process, Role, Rule, SimpleType, TypeProblem, ValueType,
};

impl Evolve {
    /// Drops the references to keys that have gone. Then it drops each constraint that all the
    /// schemas have, but that compares other values in the result than in one of them.
    pub(super) fn drop_broken_keys(&mut self) -> Vec<Change> {
        let known = (0..self.contexts.all.len())
            .filter_map(|index| self.declared(index))
            .flat_map(|declared| &declared.changes);
        let mut dropped: FxHashSet<Name> = known
            .filter_map(|change| {
                if let ChangeKind::KeyDropped(key) = change.kind { Some(key) } else { None }
            })
            .collect();
        let mut changes = self.drop_constraints(&dropped);
        while self.broken_constraint().is_some_and(|constraint| dropped.insert(constraint)) {
            changes.extend(self.drop_constraints(&dropped));
        }
        changes
    }

    /// A constraint under which a schema's document has become invalid.
    fn broken_constraint(&self) -> Option<Name> {
        let schemas = &self.problem.schemas;
        let has_constraints =
            schemas.first()?.rules.values().any(|rule| !rule.typing().identities.is_empty());
        let retypes = |change: &Change| {
            matches!(
                change.kind,
                ChangeKind::Value { .. } | ChangeKind::Attribute { old: Some(_), .. }
            )
        };
        let may_break = || {
            schemas.len() > 1 || (self.frequencies.is_none() && self.changes().iter().any(retypes))
        };
        let result = (has_constraints && may_break()).then(|| self.result().grammar)?;
        schemas.iter().find_map(|schema| {
            let Answer::Refuted(tree) = decide(schema, &result, &self.problem.limits) else {
                return None;
            };
            result.faults(&tree).into_iter().find_map(|fault| match fault.problem {
                Problem::Typed(TypeProblem::Key { constraint, .. }) => Some(constraint),
                _ => None,
            })
        })
    }

    /// Drops the constraints with these names, and the references to them.
    fn drop_constraints(&mut self, names: &FxHashSet<Name>) -> Vec<Change> {
        if names.is_empty() {
            return Vec::new();
        }
        let is_gone = |own: &Arc<Identity>| {
            names.contains(&own.name)
                || matches!(own.kind, IdentityKind::Reference(key) if names.contains(&key))
        };
        self.edit_every_rule(|rule| {
            let (gone, kept): (Vec<_>, _) =
                rule.typing().identities.iter().cloned().partition(is_gone);
            rule.typing_mut().identities = kept;
            let change = |own: &Arc<Identity>| {
                let example = if matches!(own.kind, IdentityKind::Reference(_)) {
                    Example::Dangling
                } else {
                    Example::Duplicates
                };
                Change::new(rule.element, ChangeKind::KeyDropped(own.name))
                    .widening(Widened::new(Reason::Unkeyed, example))
            };
            gone.iter().map(change).collect()
        })
    }

    /// Whether something that was an ID in a schema is none in the result, so that references to it
    /// would dangle in documents that were valid.
    pub(super) fn has_lost_ids(&self, skips_lax_content: bool) -> bool {
        let is_id = |values: &ValueType| match values {
            ValueType::Simple(simple) => simple.role() == Some(Role::Id),
            values => *values == ValueType::Id,
        };
        let has_id_text = |rule: &Rule| {
            rule.typing().value.as_ref().is_some_and(|value| value.role() == Some(Role::Id))
        };
        let has_id = |rule: &Rule| {
            has_id_text(rule) || rule.attributes.declared.values().any(|own| is_id(&own.values))
        };
        let is_skipping = |symbol: &Name| {
            self.contexts
                .wildcards
                .get(*symbol)
                .is_some_and(|wildcard| wildcard.process == Process::Skip)
        };
        let (mut has_ids, mut skips) = (false, skips_lax_content);
        for (index, context) in self.contexts.all.iter().enumerate() {
            has_ids |= context.rules().any(|old| has_id(old));
            let Some(new) = self.declared(context.leader).and_then(|_| self.rule(index)) else {
                continue;
            };
            let is_lost = |old: &Arc<Rule>| {
                let keeps = |name: &Name| {
                    new.attributes.declared.get(name).is_some_and(|own| is_id(&own.values))
                };
                (has_id_text(old) && !has_id_text(&new))
                    || old
                        .attributes
                        .declared
                        .iter()
                        .any(|(name, own)| is_id(&own.values) && !keeps(name))
            };
            if context.rules().any(is_lost) {
                return true;
            }
            let is_new = |symbol: &Name| {
                context.rules().any(|old| !old.content.mentions(*symbol) && old.content.size() > 0)
            };
            skips |= new.content.names().iter().any(|symbol| is_skipping(symbol) && is_new(symbol));
        }
        has_ids && skips
    }

    /// A schema cannot say which IDs a reference may mean, so all become plain tokens.
    pub(super) fn loosen_references(&mut self) -> Vec<Change> {
        if self.problem.language.declarations == Declarations::Tokens {
            return self.edit_every_rule(loosen_references);
        }
        let live = self.live_contexts().order;
        let leaders: indexmap::IndexSet<usize> =
            live.into_iter().map(|index| self.contexts[index].leader).collect();
        let before: Vec<Rule> = leaders.iter().map(|&index| self.rule_or_blank(index)).collect();
        for (reference, token) in [("IDREF", "NCName"), ("IDREFS", "NMTOKENS")] {
            let token = SimpleType::builtin(token).unwrap_or_else(SimpleType::string);
            Arc::make_mut(&mut self.named_types).0.insert(Name::expanded(XSD, reference), token);
        }
        let changes = leaders
            .into_iter()
            .zip(before)
            .flat_map(|(index, old)| differences(&old, &self.rule_or_blank(index)));
        changes
            .map(|change| change.widening(Widened::new(Reason::LostIds, Example::Dangling)))
            .collect()
    }
}
