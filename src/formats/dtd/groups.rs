//! Parentheses that say nothing: the author's stay, and a change adds none of its own.

use std::mem::discriminant;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::content::Expr;

/// A part of the old model that is more than a name.
struct Group<'a> {
    written: &'a Expr,
    tidy: Expr,
    parent: &'a Expr,
    is_shared: bool,
}

/// The groups in the order written, under their tidy form and under its first part.
#[derive(Default)]
struct Groups<'a> {
    all: Vec<Group<'a>>,
    by_form: FxHashMap<Expr, Vec<usize>>,
    by_first_part: FxHashMap<Expr, Vec<usize>>,
}

impl<'a> Groups<'a> {
    fn add(&mut self, group: Group<'a>) {
        self.by_form.entry(group.tidy.clone()).or_default().push(self.all.len());
        if let Some(first) = group.tidy.parts().first() {
            self.by_first_part.entry(first.clone()).or_default().push(self.all.len());
        }
        self.all.push(group);
    }

    fn equal_to(&self, part: &Expr) -> impl Iterator<Item = &Group<'a>> {
        self.by_form.get(part).into_iter().flatten().map(|&index| &self.all[index])
    }

    fn beginning_with(&self, part: &Expr) -> impl Iterator<Item = &Group<'a>> {
        self.by_first_part.get(part).into_iter().flatten().map(|&index| &self.all[index])
    }
}

/// `model`, with the redundant groups of `old` wherever their contents remain. `is_shared` tells
/// the parts that are the text of a shared entity, whose reference needs their parentheses.
pub fn regrouped(model: &Expr, old: &Expr, is_shared: impl Fn(&Expr) -> bool) -> Expr {
    if *model != model.tidied() {
        return if is_wrapper(old) && !is_shared(old) {
            unwrapped(model, old)
        } else {
            model.clone()
        };
    }
    if old.tidied() == *model && old.size() == model.size() {
        return old.clone();
    }
    let mut uses = FxHashMap::<Name, usize>::default();
    model.for_each_name(&mut |name| *uses.entry(name).or_default() += 1);
    let mut groups = Groups::default();
    let mut pending = Vec::from_iter(old.parts().iter().rev().map(|part| (part, old)));
    while let Some((written, parent)) = pending.pop() {
        let tidy = written.tidied();
        let is_ambiguous = matches!(tidy, Expr::Name(name) if uses.get(&name) != Some(&1));
        // Tidying drops repeated alternatives, which must not come back.
        if !matches!(written, Expr::Name(_)) && !is_ambiguous && tidy.size() == written.size() {
            groups.add(Group { written, tidy, parent, is_shared: is_shared(written) });
        }
        pending.extend(written.parts().iter().rev().map(|part| (part, written)));
    }
    restore(model, None, &groups)
}

/// Whether `part` is a pair of parentheses around one thing.
fn is_wrapper(part: &Expr) -> bool {
    matches!(part, Expr::Sequence(parts) | Expr::Choice(parts) if parts.len() == 1)
}

/// `model` without the outermost parentheses of `old`, where that has become a member of a group.
fn unwrapped(model: &Expr, old: &Expr) -> Expr {
    let is_group = matches!(model, Expr::Sequence(_) | Expr::Choice(_));
    model.map_parts(|part| match part.parts() {
        [only] if is_group && part == old => only.clone(),
        _ => unwrapped(part, old),
    })
}

impl Group<'_> {
    /// Whether its own parentheses, though idle in `parent`, are worth having there.
    fn belongs_in(&self, parent: &Expr) -> bool {
        let was_idle =
            discriminant(self.parent) == discriminant(parent) && !is_wrapper(self.parent);
        was_idle || self.is_shared
    }

    fn stands_for(&self, part: &Expr, parent: Option<&Expr>) -> bool {
        // A suffix may not follow a reference, so there the parentheses are of use.
        let is_welcome =
            |parent: &Expr| matches!(parent, Expr::Repeat(..)) || self.belongs_in(parent);
        self.tidy == *part && (!is_wrapper(self.written) || parent.is_none_or(is_welcome))
    }

    fn starts(&self, run: &[Expr], parent: &Expr) -> bool {
        discriminant(&self.tidy) == discriminant(parent)
            && run.starts_with(self.tidy.parts())
            && self.belongs_in(parent)
    }
}

fn restore(model: &Expr, parent: Option<&Expr>, groups: &Groups<'_>) -> Expr {
    if let Some(group) = groups.equal_to(model).find(|group| group.stands_for(model, parent)) {
        return group.written.clone();
    }
    let inner = |part: &Expr| restore(part, Some(model), groups);
    let whole: fn(Arc<[Expr]>) -> Expr = match model {
        Expr::Sequence(_) => Expr::Sequence,
        Expr::Choice(_) => Expr::Choice,
        _ => return model.map_parts(inner),
    };
    let (mut parts, mut rest) = (Vec::new(), model.parts());
    while let Some(first) = rest.first() {
        let run = groups.beginning_with(first).find(|group| group.starts(rest, model));
        parts.push(run.map_or_else(|| inner(first), |group| group.written.clone()));
        rest = &rest[run.map_or(1, |group| group.tidy.parts().len())..];
    }
    whole(parts.into())
}
