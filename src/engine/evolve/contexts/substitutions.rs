//! Substitution groups in a model. A fitter sees each as its head alone, so that it stays whole.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::symbols::renamed;
use crate::base::Name;
use crate::content::Expr;
use crate::grammar::{ElementFacts, NameMap};

/// The members of each group that a model has, by its head.
#[derive(Clone, Default)]
pub struct Substitutions {
    members: NameMap<Vec<Name>>,
    heads: NameMap<Name>,
}

impl Substitutions {
    /// Those of `all`, the largest first, that `model` has whole wherever it has a member, or
    /// that it lacks and the documents show whole.
    pub fn in_model(
        model: &Expr,
        all: &[(Name, Vec<Name>)],
        facts: Option<&ElementFacts>,
    ) -> Substitutions {
        let mut found = Substitutions::default();
        if all.is_empty() {
            return found;
        }
        let names: FxHashSet<Name> = model.names().into_iter().collect();
        let mut shown = facts
            .into_iter()
            .flat_map(|facts| facts.sequences.keys())
            .flat_map(|children| &children.runs);
        let shown: FxHashSet<Name> = shown.by_ref().map(|&(name, _)| name).collect();
        for (head, members) in all {
            let is_free =
                |member: &Name| names.contains(member) && !found.heads.contains_key(member);
            let is_head_free =
                members.contains(head) || !(names.contains(head) || shown.contains(head));
            let is_new = |member: &Name| {
                shown.contains(member)
                    && !names.contains(member)
                    && !found.heads.contains_key(member)
            };
            if members.len() > 1
                && is_head_free
                && (members.iter().all(is_free) || members.iter().all(is_new))
            {
                let without = replace(model, members, &Expr::Nothing);
                if !members.iter().any(|&member| without.mentions(member)) {
                    found.members.insert(*head, members.clone());
                    found.heads.extend(members.iter().map(|&member| (member, *head)));
                }
            }
        }
        found
    }

    pub fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    pub fn head_of(&self, name: Name) -> Name {
        self.heads.get(&name).copied().unwrap_or(name)
    }

    pub fn fold(&self, model: &Expr) -> Expr {
        if self.is_empty() {
            model.clone()
        } else {
            model.substitute(&mut |name| Expr::Name(self.head_of(name)))
        }
    }

    pub fn fold_facts(&self, facts: &Arc<ElementFacts>) -> Arc<ElementFacts> {
        if self.is_empty() { facts.clone() } else { renamed(facts, |name| self.head_of(name)) }
    }

    pub fn unfold(&self, model: &Expr) -> Expr {
        if self.is_empty() {
            return model.clone();
        }
        model.substitute(&mut |name| match self.members.get(&name) {
            Some(members) => Expr::choice(members.iter().copied().map(Expr::Name)),
            None => Expr::Name(name),
        })
    }
}

/// Puts `stand_in` wherever `members` are the alternatives, or some of the alternatives.
fn replace(model: &Expr, members: &[Name], stand_in: &Expr) -> Expr {
    let is_member = |part: &Expr| matches!(part, Expr::Name(name) if members.contains(name));
    if model.alternatives().iter().filter(|part| is_member(part)).count() < members.len() {
        return model.map_parts(|part| replace(part, members, stand_in));
    }
    model.map_parts(|part| {
        if is_member(part) { stand_in.clone() } else { replace(part, members, stand_in) }
    })
}
