//! Making one context's change wherever the list that it changes is shared: in an entity, in a
//! group, or as the very same list.

use std::mem::discriminant;
use std::sync::Arc;

use super::{Declared, Evolve, Step};
use crate::base::Name;
use crate::content::{Expr, clash, is_included};
use crate::engine::change::{Change, ChangeKind};
use crate::engine::illa::{join_beside_kin, kinship_with};
use crate::engine::models::is_writable;
use crate::grammar::Rule;

/// A change to a list of alternatives, members or factors that several contexts have.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedEdit {
    /// The entity or group that the list is, if it is one.
    pub name: Option<Name>,
    pub old: Expr,
    pub new: Expr,
    /// The contexts that have the list, in order.
    pub holders: Vec<usize>,
}

impl Evolve {
    /// The change to a context's model as one to a list that others have too, if it is that.
    pub fn shared_edit(&self, context: usize) -> Option<SharedEdit> {
        let old = self.contexts[context].old.as_ref()?.content.tidied();
        let new = self.fitted[context].as_ref()?.rule.content.tidied();
        let models: Vec<(usize, Expr)> = (self.contexts.all.iter().enumerate())
            .filter(|(index, own)| own.leader == *index)
            .filter_map(|(index, own)| {
                Some((index, own.old.as_ref().filter(|old| !old.any)?.content.tidied()))
            })
            .collect();
        let named = self.problem.sharing.iter().flat_map(|sharing| &sharing.lists);
        let named: Vec<(Name, Expr)> =
            named.map(|(name, list)| (*name, self.contexts.in_symbols(list))).collect();
        let mut edits = differing_groups(&old, &new)
            .into_iter()
            .rev()
            .flat_map(|(old, new)| edits_of(old, new, &named));
        edits.find_map(|edit| {
            let holders = models.iter().filter(|(_, model)| holds(model, &edit.old));
            let holders: Vec<usize> = holders.map(|&(index, _)| index).collect();
            (self.elements_of(&holders).len() > 1).then_some(SharedEdit { holders, ..edit })
        })
    }

    /// The distinct elements that some contexts are for. A named type counts where none has it.
    pub fn elements_of(&self, contexts: &[usize]) -> Vec<Name> {
        let title = |&leader: &usize| {
            let mut sharers =
                [leader].into_iter().chain(self.contexts[leader].followers.iter().copied());
            self.contexts[sharers.find(|&index| !self.contexts[index].is_type).unwrap_or(leader)]
                .title
        };
        indexmap::IndexSet::<Name>::from_iter(contexts.iter().map(title)).into_iter().collect()
    }

    /// Makes the change of the context with this title in all that share its list. One in which it
    /// would break a promise stays as it is.
    pub(super) fn share(&mut self, title: Name) -> Option<Step> {
        let source = self.contexts[self.contexts.titled(title)?].leader;
        let edit = self.shared_edit(source)?;
        let (mut changes, mut is_everywhere) = (Vec::new(), true);
        for &holder in &edit.holders {
            match self.with_shared_edit(holder, source, &edit) {
                Some((declared, change)) => {
                    changes.extend(change);
                    self.fitted[holder] = Some(Arc::new(declared));
                    Arc::make_mut(&mut self.agenda).insert(holder);
                }
                None => is_everywhere = false,
            }
        }
        self.edition += 1;
        let list = edit.name;
        if is_everywhere && !self.shared_edits.contains(&edit) {
            Arc::make_mut(&mut self.shared_edits).push(edit);
        }
        Some(Step::Share { subject: self.subject(source), list, changes })
    }

    /// Notes each change to a group that all its users have come to by themselves, so that the
    /// group changes and none of them copies it.
    pub(super) fn note_unanimous_edits(&mut self) {
        let has_groups = self.problem.sharing.as_ref().is_some_and(|own| !own.lists.is_empty());
        if !has_groups || !self.problem.keeps_components() {
            return;
        }
        let is_content = |change: &Change| matches!(change.kind, ChangeKind::Content { .. });
        for &index in self.agenda.clone().iter() {
            let has_changed =
                self.fitted[index].as_ref().is_some_and(|own| own.changes.iter().any(is_content));
            let Some(edit) = has_changed.then(|| self.shared_edit(index)).flatten() else {
                continue;
            };
            let has_it =
                |&holder: &usize| holds(&self.rule_or_blank(holder).content.tidied(), &edit.new);
            let is_known = self.shared_edits.iter().any(|known| known.name == edit.name);
            if edit.name.is_some() && !is_known && edit.holders.iter().all(has_it) {
                Arc::make_mut(&mut self.shared_edits).push(edit);
            }
        }
    }

    /// The holder's rule with the edit, and the change if that gives it any new sequence.
    fn with_shared_edit(
        &self,
        holder: usize,
        source: usize,
        edit: &SharedEdit,
    ) -> Option<(Declared, Option<Change>)> {
        let (mut declared, limits) = (self.declared_or_blank(holder), &self.problem.limits);
        let before = declared.rule.content.tidied();
        let model = edit.made_in(&before);
        let is_sound = holds(&model, &edit.new)
            && is_included(&before, &model, limits) == Ok(true)
            && clash(&model, limits) == Ok(None)
            && is_writable(&model, &self.contexts.wildcards, limits)
            && self.task(holder).negative_in(&model).is_none();
        if !is_sound {
            return None;
        }
        for symbol in
            model.names().into_iter().filter(|&symbol| self.child(holder, symbol).is_none())
        {
            declared
                .further_children
                .extend(self.child(source, symbol).map(|child| (symbol, child)));
        }
        let has_gained = is_included(&model, &before, limits) != Ok(true);
        let old = self.contexts[holder].old.as_ref()?;
        let is_content = |change: &Change| matches!(change.kind, ChangeKind::Content { .. });
        if !declared.changes.iter().any(is_content) {
            let cause =
                self.fitted[source].as_ref()?.changes.iter().find(|change| is_content(change))?;
            let shown = Box::new(self.as_shown(old));
            let kind = ChangeKind::Content { old: shown.clone(), new: shown };
            declared.changes.push(Change::new(old.element, kind).caused_by(cause.cause.clone()));
        }
        let change = declared.changes.iter_mut().find(|change| is_content(change))?;
        if let ChangeKind::Content { new, .. } = &mut change.kind {
            new.content = model.clone();
        }
        let change = has_gained.then(|| change.clone());
        declared.rule.content = model;
        Some((declared, change))
    }

    /// A rule as a change to its children shows it. A type's text and attributes are told apart.
    fn as_shown(&self, rule: &Rule) -> Rule {
        match rule.typing {
            Some(_) => Rule::structural(rule.element, rule.content.tidied()),
            None => rule.clone(),
        }
    }
}

impl SharedEdit {
    fn made_in(&self, model: &Expr) -> Expr {
        let (old, new) = (self.old.parts(), self.new.parts());
        let mut parts = model.parts().to_vec();
        if discriminant(model) == discriminant(&self.old) {
            // An alternative that the model has gained by itself takes its place in the list.
            if !matches!(model, Expr::Sequence(_)) {
                parts.retain(|part| old.contains(part) || !new.contains(part));
            }
            if let Some(start) =
                run_in(&parts, old).filter(|_| run_in(model.parts(), new).is_none())
            {
                parts.splice(start..start + old.len(), new.iter().cloned());
                return with_parts(model, parts);
            }
        }
        model.map_parts(|part| self.made_in(part))
    }
}

fn with_parts(group: &Expr, parts: Vec<Expr>) -> Expr {
    match group {
        Expr::Choice(_) => Expr::Choice(parts.into()),
        Expr::All(_) => Expr::All(parts.into()),
        _ => Expr::Sequence(parts.into()),
    }
}

fn run_in(parts: &[Expr], run: &[Expr]) -> Option<usize> {
    parts.windows(run.len().max(1)).position(|window| window == run)
}

fn holds(model: &Expr, list: &Expr) -> bool {
    (discriminant(model) == discriminant(list) && run_in(model.parts(), list.parts()).is_some())
        || model.parts().iter().any(|part| holds(part, list))
}

/// The groups of `old` that hold all its differences from `new`, from the outside in, each with
/// what it has become.
fn differing_groups<'a>(mut old: &'a Expr, mut new: &'a Expr) -> Vec<(&'a Expr, &'a Expr)> {
    let mut groups = Vec::new();
    while old != new
        && discriminant(old) == discriminant(new)
        && old.as_repeat().1 == new.as_repeat().1
    {
        groups.extend((old.parts().len() > 1).then_some((old, new)));
        let mut differing = old.parts().iter().zip(new.parts()).filter(|(old, new)| old != new);
        match (differing.next(), differing.next()) {
            (Some(only), None) if old.parts().len() == new.parts().len() => (old, new) = only,
            _ => break,
        }
    }
    groups
}

/// The change from the group `old` to `new` as an edit of each list in it, the likeliest first.
fn edits_of(old: &Expr, new: &Expr, named: &[(Name, Expr)]) -> Vec<SharedEdit> {
    let (olds, news) = (old.parts(), new.parts());
    let named = named.iter().filter(|(_, list)| discriminant(list) == discriminant(old));
    let lists = named.map(|(name, list)| (Some(*name), list)).chain([(None, old)]);
    let mut lists: Vec<_> =
        lists.filter_map(|(name, list)| Some((name, list, run_in(olds, list.parts())?))).collect();
    let edit = |name, list: &Expr, parts| SharedEdit {
        name,
        old: list.clone(),
        new: with_parts(list, parts),
        holders: Vec::new(),
    };
    if !matches!(old, Expr::Sequence(_)) && olds.iter().all(|part| news.contains(part)) {
        let added: Vec<&Expr> = news.iter().filter(|part| !olds.contains(part)).collect();
        // A new name belongs in the shortest list that has its kin, or else in the longest.
        lists.sort_by_key(|&(_, list, _)| {
            let kinship = added
                .iter()
                .flat_map(|part| part.names())
                .map(|name| kinship_with(name, list))
                .max();
            let length = list.parts().len();
            (
                std::cmp::Reverse(kinship),
                if kinship > Some(0) { length } else { olds.len() - length },
            )
        });
        return lists
            .into_iter()
            .map(|(name, list, _)| edit(name, list, joined(list.parts(), &added)))
            .collect();
    }
    let is_same = |(old, new): &(&Expr, &Expr)| old == new;
    let head = olds.iter().zip(news).take_while(is_same).count();
    let tail = olds[head..].iter().rev().zip(news[head..].iter().rev()).take_while(is_same).count();
    lists.retain(|&(_, list, start)| {
        start <= head && start + list.parts().len() + tail >= olds.len()
    });
    lists.sort_by_key(|&(_, list, _)| list.parts().len());
    let changed = |list: &Expr, start: usize| {
        news[start..start + list.parts().len() + news.len() - olds.len()].to_vec()
    };
    lists.into_iter().map(|(name, list, start)| edit(name, list, changed(list, start))).collect()
}

/// `list` with the `added` members. They stand inside it, since at either end they could as well
/// belong to what is around the list.
fn joined(list: &[Expr], added: &[&Expr]) -> Vec<Expr> {
    let mut members = list.to_vec();
    for &member in added {
        join_beside_kin(&mut members, member.clone());
        let last = members.len() - 1;
        if members[0] == *member {
            members.swap(0, 1);
        } else if members[last] == *member {
            members.swap(last - 1, last);
        }
    }
    members
}
