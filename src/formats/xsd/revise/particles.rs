//! Making the particles of a type say a new model, with as few of them touched as can be.

use rustc_hash::FxHashSet;

use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::formats::xsd::write::{COMPOSITORS, Id, Markup, PARTICLES};

/// One rewriting. Its new leaves are empty `element`s, which the caller fills.
pub struct Rewriter<'a> {
    markup: &'a mut Markup,
    pub blanks: Vec<(Id, Name)>,
    /// The particles that were taken out, whose declarations may be wanted elsewhere.
    pub removed: Vec<Id>,

    depth: usize,
}

/// Past this many levels the old particles are no guide, and the rest is written anew.
const DEEPEST: usize = 64;

impl Rewriter<'_> {
    pub fn new(markup: &mut Markup) -> Rewriter<'_> {
        Rewriter { markup, blanks: Vec::new(), removed: Vec::new(), depth: 0 }
    }

    /// Makes the particle of `body`, which may have none yet, say `target`.
    pub fn content(&mut self, body: Id, target: &Expr) {
        let target = target.tidied();
        let node = match self.markup.child(body, &PARTICLES) {
            Some(node) if self.markup.denotation(node) != Expr::Empty => node,
            _ if target == Expr::Empty => return,
            empty => {
                empty.into_iter().for_each(|node| self.markup.detach(node));
                let node = self.markup.add(body, "sequence");
                let blanks = self.markup.spell_group(node, &target);
                return self.blanks.extend(blanks);
            }
        };
        self.rewrite(node, &target);
    }

    fn rewrite(&mut self, node: Id, target: &Expr) {
        self.depth += 1;
        match self.depth {
            ..DEEPEST => self.adapt(node, target),
            _ => self.replace(node, target),
        }
        self.depth -= 1;
    }

    fn adapt(&mut self, node: Id, target: &Expr) {
        let (whole, core) = (self.markup.denotation(node), self.markup.core(node));
        let (inner, occurs) = target.as_repeat();
        if whole == *target {
            return;
        }
        let members = self.markup.all(node, &PARTICLES);
        // A lone element takes new bounds itself. XML Schema judges a restriction by where they
        // are.
        if let [only] = members[..]
            && whole.as_repeat().0 == inner
            && self.markup.denotation(only) == whole
            && self.markup[only].kind == "element"
            && self.markup[node].kind != "all"
        {
            return self.rewrite(only, target);
        }
        if has_same_members(&core, inner) {
            return self.markup.set_occurs(node, occurs);
        }
        if core == *target {
            return self.markup.set_occurs(node, Occurs::ONCE);
        }
        match (&*self.markup[node].kind.clone(), inner) {
            ("group", Expr::Choice(_)) if self.extends_a_choice(node) => {
                self.through_group(node, target)
            }
            ("group", _) if !holds(target, &core) || self.is_all(node) => {
                self.through_group(node, target)
            }
            ("all", Expr::All(parts)) => self.alternatives(node, parts, occurs),
            ("all", _) if members.len() == 1 && inner.size() == 1 => {
                self.rewrite(members[0], target)
            }
            ("all", _) | ("sequence" | "choice", Expr::All(_)) => {
                members.into_iter().for_each(|member| self.remove(member));
                self.markup.set_occurs(node, Occurs::ONCE);
                self.blanks.extend(self.markup.spell_group(node, target));
            }
            // A group around one particle leaves the bounds to the particle, if it has none itself.
            ("sequence" | "choice", _) if self.passes_on(node, &members, target) => {
                self.rewrite(members[0], target)
            }
            (_, Expr::Sequence(_) | Expr::Choice(_) | Expr::Repeat(..))
                if self.markup.occurs(node) != Occurs::ONCE
                    && (holds(inner, &whole) || self.lies_in_one_part(node, target)) =>
            {
                self.wrap_and_rewrite(node, target)
            }
            ("sequence", Expr::Sequence(parts)) => self.sequence(node, parts, occurs),
            ("choice", Expr::Choice(parts)) => self.alternatives(node, parts, occurs),
            ("sequence" | "choice", _) if !self.lies_in_one_part(node, target) => match inner {
                Expr::Choice(parts) => {
                    self.markup.set_kind(node, "choice");
                    self.alternatives(node, parts, occurs)
                }
                _ => {
                    self.markup.set_kind(node, "sequence");
                    self.sequence(node, inner.factors(), occurs)
                }
            },
            (_, Expr::Sequence(_) | Expr::Choice(_) | Expr::Repeat(..))
                if holds_name(target, &core) =>
            {
                self.wrap_and_rewrite(node, target)
            }
            _ => self.replace(node, target),
        }
    }

    /// Whether this is the one use of a redefinition that adds alternatives to a group. That is
    /// where the author of a customisation wants further ones.
    fn extends_a_choice(&self, reference: Id) -> bool {
        let (markup, group) = (&*self.markup, self.markup.resolved(reference));
        let (Some(original), Some(choice)) =
            (markup.redefines(group), markup.child(group, &["choice"]))
        else {
            return false;
        };
        markup.children(choice).any(|member| markup.resolved(member) == original)
            && markup.users_of(group).len() == 1
    }

    fn is_all(&self, reference: Id) -> bool {
        self.markup.child(self.markup.resolved(reference), &["all"]).is_some()
    }

    fn passes_on(&self, node: Id, members: &[Id], target: &Expr) -> bool {
        let [only] = *members else { return false };
        let takes_more = match (&*self.markup[node].kind, target) {
            ("sequence", Expr::Sequence(_)) | ("choice", Expr::Choice(_)) => true,
            ("sequence", _) => false,
            _ => {
                matches!(target.as_repeat().0, Expr::Choice(_))
                    && self.markup[only].kind == "element"
            }
        };
        self.markup.occurs(node) == Occurs::ONCE && !takes_more
    }

    /// Whether one part of `target` has all the names of `node`, so that the node stays whole.
    fn lies_in_one_part(&self, node: Id, target: &Expr) -> bool {
        let (names, (inner, occurs)) = (self.markup.core(node).names(), target.as_repeat());
        let has_all = |part: &Expr| names.iter().all(|&name| part.mentions(name));
        let is_own_repeat = self.markup.occurs(node).repeats() && occurs.repeats();
        let is_same_kind = matches!(
            (&*self.markup[node].kind, inner),
            ("sequence", Expr::Sequence(_)) | ("choice", Expr::Choice(_))
        );
        !(is_same_kind && is_own_repeat) && inner.parts().iter().any(has_all)
    }

    /// A group that others use is copied in, so that they do not change with it.
    fn through_group(&mut self, reference: Id, target: &Expr) {
        let group = self.markup.resolved(reference);
        let Some(compositor) = self.markup.child(group, &COMPOSITORS) else {
            return self.replace(reference, target);
        };
        if self.markup.users_of(group).len() > 1 {
            return match self.markup.inline_group(reference) {
                Some(copy) => self.rewrite(copy, target),
                None => self.replace(reference, target),
            };
        }
        // The compositor of a group may have no bounds.
        let (inner, occurs) = target.as_repeat();
        let is_whole = self.markup.occurs(reference) != Occurs::ONCE || self.is_all(reference);
        if is_whole {
            self.markup.set_occurs(reference, occurs);
        }
        self.rewrite(compositor, if is_whole { inner } else { target });
        let top = self.markup.child(group, &PARTICLES).unwrap_or(compositor);
        if !is_whole && self.markup.occurs(top) != Occurs::ONCE {
            self.markup.set_occurs(reference, self.markup.occurs(top));
            self.markup.set_occurs(top, Occurs::ONCE);
        } else if self.markup.occurs(top) != Occurs::ONCE {
            self.markup.wrap(&[top], "sequence");
        }
    }

    fn wrap_and_rewrite(&mut self, node: Id, target: &Expr) {
        // The bounds pass to the new group, if that is where the target has them.
        let (whole, core) = (self.markup.denotation(node), self.markup.core(node));
        if !holds(target.as_repeat().0, &whole) && holds(target, &core) && core.size() > 1 {
            self.markup.set_occurs(node, Occurs::ONCE);
        }
        let members = &[node];
        match target.as_repeat() {
            (Expr::Choice(parts), occurs) => {
                let wrapper = self.markup.wrap(members, "choice");
                self.alternatives(wrapper, parts, occurs)
            }
            (inner, occurs) => {
                let wrapper = self.markup.wrap(members, "sequence");
                self.sequence(wrapper, inner.factors(), occurs)
            }
        }
    }

    /// Each member takes the run of factors that it has most in common with. Members that share
    /// one factor go into a group together.
    fn sequence(&mut self, node: Id, factors: &[Expr], occurs: Occurs) {
        self.markup.set_occurs(node, occurs);
        let members = self.markup.all(node, &PARTICLES);
        let meanings: Vec<Expr> =
            members.iter().map(|&member| self.markup.denotation(member)).collect();
        let mut after = None;
        for (own, theirs) in align(&meanings, factors) {
            let part = Expr::sequence(factors[theirs.clone()].iter().cloned());
            let place = |markup: &Markup| match after {
                Some(after) => markup.children(node).skip_while(|&member| member != after).nth(1),
                None => markup.child(node, &PARTICLES),
            };
            match members[own.clone()] {
                [] => self.blanks.extend(self.markup.spell_particle(node, after, &part)),
                [member] if theirs.is_empty() && meanings[own.start] != Expr::Empty => {
                    self.remove(member);
                    continue;
                }
                [member] => self.rewrite(member, &part),
                ref several => {
                    let wrapper = self.markup.wrap(several, "sequence");
                    self.rewrite(wrapper, &part);
                }
            }
            after = place(self.markup);
        }
    }

    /// Each alternative goes to the member that says it, or else to the one most like it.
    fn alternatives(&mut self, node: Id, parts: &[Expr], occurs: Occurs) {
        self.markup.set_occurs(node, occurs);
        let mut left: Vec<&Expr> = parts.iter().collect();
        let mut changed = Vec::new();
        for member in self.markup.all(node, &PARTICLES) {
            let meaning = self.markup.denotation(member);
            if left.contains(&&meaning) {
                left.retain(|part| **part != meaning);
            } else if meaning.alternatives().iter().all(|own| left.contains(&own)) {
                left.retain(|part| !meaning.alternatives().contains(part));
            } else if meaning != Expr::Empty {
                changed.push((member, meaning));
            }
        }
        for (member, meaning) in changed {
            let likeness = |part: &Expr| shared_names(part, &meaning);
            let best = left.iter().rev().copied().max_by_key(|part| likeness(part));
            let is_open = meaning.alternatives().len() > 1;
            let taken: Vec<&Expr> = (left.iter().copied())
                .filter(|&part| likeness(part) > 0 && (is_open || Some(part) == best))
                .collect();
            left.retain(|part| !taken.contains(part));
            // A member that took everything would be asked the same question again.
            if taken.is_empty()
                || (taken.len() == parts.len() && taken.len() > 1 && self.is_leaf(member))
            {
                self.remove(member);
                left.extend(taken);
            } else {
                self.rewrite(member, &Expr::choice(taken.into_iter().cloned()));
            }
        }
        for part in left {
            // A wildcard stays last, where its author put it.
            let members = self.markup.all(node, &PARTICLES);
            let after = members.into_iter().rfind(|&member| self.markup[member].kind != "any");
            self.blanks.extend(self.markup.spell_particle(node, after, part));
        }
    }

    fn is_leaf(&self, node: Id) -> bool {
        self.markup[node].kind != "choice"
    }

    fn remove(&mut self, node: Id) {
        self.removed.push(node);
        self.markup.set_aside(node);
    }

    fn replace(&mut self, node: Id, target: &Expr) {
        let Some(parent) = self.markup[node].parent else { return };
        if COMPOSITORS.contains(&&*self.markup[parent].kind) {
            self.blanks.extend(self.markup.spell_particle(parent, Some(node), target));
        } else {
            let group = self.markup.insert(parent, Some(node), "sequence");
            self.blanks.extend(self.markup.spell_group(group, target));
        }
        self.remove(node);
    }
}

/// Whether the two are the same, but for an order that has no meaning.
fn has_same_members(one: &Expr, other: &Expr) -> bool {
    match (one, other) {
        (Expr::Choice(own), Expr::Choice(theirs)) | (Expr::All(own), Expr::All(theirs)) => {
            FxHashSet::from_iter(own.iter()) == FxHashSet::from_iter(theirs.iter())
        }
        _ => one == other,
    }
}

/// Whether `piece` stands whole in `model`: as a part, a run of factors, or some alternatives.
fn holds(model: &Expr, piece: &Expr) -> bool {
    let here = match (model, piece) {
        (Expr::Sequence(all), Expr::Sequence(run)) => {
            all.windows(run.len()).any(|window| window == &**run)
        }
        (Expr::Choice(all), Expr::Choice(some)) => some.iter().all(|part| all.contains(part)),
        _ => model == piece,
    };
    here || model.parts().iter().any(|part| holds(part, piece))
}

fn holds_name(model: &Expr, piece: &Expr) -> bool {
    holds(model, piece)
        || model.parts().iter().any(|part| shared_names(part, piece) == piece.names().len())
}

fn shared_names(one: &Expr, other: &Expr) -> usize {
    let names = one.names();
    if let [name] = names[..] {
        return usize::from(other.mentions(name));
    }
    let others: FxHashSet<Name> = other.names().into_iter().collect();
    names.iter().filter(|name| others.contains(name)).count()
}

type Run = std::ops::Range<usize>;

/// Pairs runs of `members` with runs of `factors`, in order, so that the most names stay in place.
/// One side of each pair has one item at most.
fn align(members: &[Expr], factors: &[Expr]) -> Vec<(Run, Run)> {
    /// With more pairs than this, the equal items at both ends are paired without a table.
    const MOST_PAIRS: usize = 10_000;
    if members.len() * factors.len() <= MOST_PAIRS {
        return align_by_table(members, factors);
    }
    let is_same = |(member, factor): &(&Expr, &Expr)| member == factor;
    let head = members.iter().zip(factors).take_while(is_same).count();
    let from_back = members[head..].iter().rev().zip(factors[head..].iter().rev());
    let tail = from_back.take_while(is_same).count();
    let (rows, columns) = (members.len() - tail, factors.len() - tail);
    let single = |row: usize, column: usize| (row..row + 1, column..column + 1);
    let shifted = |run: Run| head + run.start..head + run.end;
    let middle = align_by_table(&members[head..rows], &factors[head..columns]).into_iter();
    let mut pairs: Vec<_> = (0..head).map(|index| single(index, index)).collect();
    pairs.extend(middle.map(|(own, theirs)| (shifted(own), shifted(theirs))));
    pairs.extend((0..tail).map(|index| single(rows + index, columns + index)));
    pairs
}

fn align_by_table(members: &[Expr], factors: &[Expr]) -> Vec<(Run, Run)> {
    let (rows, columns) = (members.len(), factors.len());
    let shared: Vec<Vec<usize>> = members
        .iter()
        .map(|member| factors.iter().map(|to| shared_names(member, to)).collect())
        .collect();
    // The best score for what is left, and how many of each the first pair takes.
    let mut best = vec![vec![(0, 0, 0); columns + 1]; rows + 1];
    for row in (0..=rows).rev() {
        for column in (0..=columns).rev() {
            let mut options = Vec::new();
            if row < rows && column < columns && shared[row][column] > 0 {
                let (member, factor) = (&members[row], &factors[column]);
                let mut score = 0;
                for length in 1..=(columns - column).min(2 * member.factors().len() - 1) {
                    let last = shared[row][column + length - 1];
                    score = (score + last).min(member.names().len());
                    let is_same = member.factors() == &factors[column..column + length];
                    let is_like = member.as_repeat().0 == factor.as_repeat().0;
                    let bonus = usize::from(is_same) + usize::from(is_like);
                    options.extend((last > 0).then_some((4 * score + bonus, 1, length)));
                }
                let mut score = shared[row][column];
                for length in 2..=(rows - row).min(factor.size()) {
                    let last = shared[row + length - 1][column];
                    score = (score + last).min(factor.size());
                    options.extend((last > 0).then_some((4 * score, length, 1)));
                }
            }
            options.extend((row < rows).then_some((0, 1, 0)));
            options.extend((column < columns).then_some((0, 0, 1)));
            let total = |(score, down, across): (usize, usize, usize)| {
                (score + best[row + down][column + across].0, down, across)
            };
            let chosen = options.into_iter().map(total).rev().max_by_key(|option| option.0);
            best[row][column] = chosen.unwrap_or_default();
        }
    }
    let (mut pairs, mut row, mut column) = (Vec::new(), 0, 0);
    while row < rows || column < columns {
        let (_, down, across) = best[row][column];
        pairs.push((row..row + down, column..column + across));
        (row, column) = (row + down, column + across);
    }
    pairs
}
