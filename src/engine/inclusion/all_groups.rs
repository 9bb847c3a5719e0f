//! Inclusion in an `all` group. Order is free there, so only the counts of its members matter.

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::engine::closure::most_occurrences;
use crate::grammar::Examples;

/// Whether automata can read a model. They do not interleave the members of an `all` group, so each
/// must be one child, though it may be any of a substitution group.
pub(super) fn is_readable(model: &Expr) -> bool {
    match model {
        Expr::All(members) => members.iter().all(|member| most_occurrences(member, &|_| true) <= 1),
        _ => model.parts().iter().all(is_readable),
    }
}

pub(super) struct AllGroup {
    /// The index of the member that each name belongs to.
    members: FxHashMap<Name, usize>,
    occurs: Vec<Occurs>,
    /// Whether the group as a whole may be left out.
    is_optional: bool,
}

impl AllGroup {
    /// `None` unless the model is one group, each of whose members is a choice of its own names.
    pub fn of(model: &Expr) -> Option<AllGroup> {
        let Expr::All(parts) = model.without_option() else { return None };
        let (members, occurs) = Default::default();
        let mut group = AllGroup { members, occurs, is_optional: model.is_nullable() };
        for (index, part) in parts.iter().enumerate() {
            let (choice, occurs) = part.as_repeat();
            for alternative in choice.alternatives() {
                let Expr::Name(name) = alternative else { return None };
                if occurs.is_counted() || group.members.insert(*name, index).is_some() {
                    return None;
                }
            }
            group.occurs.push(occurs);
        }
        Some(group)
    }

    /// A word of `old` that the group refuses, if there is one. A word that is too long to spell
    /// comes back empty, and so is never confirmed.
    pub fn counter_example(&self, old: &Expr, examples: &Examples) -> Option<Vec<Name>> {
        let names = old.names();
        if let Some(&stray) = names.iter().find(|name| !self.members.contains_key(name)) {
            return Some(
                old.shortest_word_with(stray, |name| examples.size(name)).unwrap_or_default(),
            );
        }
        self.occurs.iter().enumerate().find_map(|(index, occurs)| {
            let is_member = |name: Name| self.members.get(&name) == Some(&index);
            if !occurs.repeats() && most_occurrences(old, &is_member) > 1 {
                let role = |name: Name| is_member(name).then_some(0);
                return Some(examples.word_with_both(old, [&role, &role]).unwrap_or_default());
            }
            let cost = |name: Name| examples.size(name).filter(|_| !is_member(name));
            if occurs.min == 0 || old.least_cost(cost).is_none() {
                None
            } else if self.is_optional && old.is_nullable() {
                names.iter().find_map(|&name| old.shortest_word_with(name, cost))
            } else {
                Some(old.shortest_word(cost).unwrap_or_default())
            }
        })
    }
}
