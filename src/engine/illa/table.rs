//! A content model as an LL(1) grammar, and its table-driven parser.
//!
//! The terminals are the children's names and the non-terminals are the parts of the model as
//! written, so that a change to a rule is an edit of the model. Where nesting such as `(a*)*` puts
//! two rules in one cell, the inner one is taken; in a deterministic model both reach the same name.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::Name;
use crate::content::Expr;

/// A sub-expression, numbered from the outside in and from the left. The whole model is 0.
pub type PartId = usize;

pub struct Table {
    parts: Vec<Part>,
    names: IndexSet<Name, FxBuildHasher>,
}

pub struct Part {
    pub expr: Expr,
    /// The part that holds this one, and this one's index in it.
    pub parent: Option<(PartId, usize)>,
    pub children: Vec<PartId>,
    pub nullable: bool,
    /// The FIRST set: the sorted [places](Table::index_of) of its names.
    first: Vec<usize>,
}

/// A symbol on the parser's stack: what is still to be read of one part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub part: PartId,
    /// The rounds that a repeat has begun, counted only as far as its bounds care.
    pub rounds: u32,
    /// The members of an `all` group that have been read, sorted.
    pub seen: Vec<PartId>,
}

/// Where a parse stopped.
#[derive(Clone, Debug)]
pub struct Failure {
    pub word: Vec<Name>,
    /// How many names were read.
    pub read: usize,
    /// The part that matched the last of them.
    pub last: Option<PartId>,
    /// The stack just after that match, with its top at the end.
    pub stack: Vec<Frame>,
}

impl Failure {
    /// The child that was refused, or `None` if the children ended too soon.
    pub fn found(&self) -> Option<Name> {
        self.word.get(self.read).copied()
    }
}

impl Frame {
    pub fn new(part: PartId) -> Frame {
        Frame { part, rounds: 0, seen: Vec::new() }
    }

    fn has_seen(&self, member: PartId) -> bool {
        self.seen.binary_search(&member).is_ok()
    }
}

impl Part {
    fn begins_with(&self, index: usize) -> bool {
        self.first.binary_search(&index).is_ok()
    }
}

impl Table {
    pub fn new(model: &Expr) -> Table {
        let mut table = Table { parts: Vec::new(), names: IndexSet::default() };
        model.for_each_name(&mut |name| table.names.extend([name]));
        table.add(model, None);
        table
    }

    fn add(&mut self, expr: &Expr, parent: Option<(PartId, usize)>) -> PartId {
        let (id, nullable) = (self.parts.len(), expr.is_nullable());
        let first = Vec::new();
        self.parts.push(Part { expr: expr.clone(), parent, children: Vec::new(), nullable, first });
        let inner = expr.parts().iter().enumerate();
        let children: Vec<_> =
            inner.map(|(index, part)| self.add(part, Some((id, index)))).collect();
        let mut first = Vec::new();
        if let Expr::Name(name) = expr {
            first.extend(self.names.get_index_of(name));
        }
        for child in children.iter().map(|&child| &self.parts[child]) {
            first.extend_from_slice(&child.first);
            if matches!(expr, Expr::Sequence(_)) && !child.nullable {
                break;
            }
        }
        first.sort_unstable();
        first.dedup();
        (self.parts[id].children, self.parts[id].first) = (children, first);
        id
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn mentions(&self, name: Name) -> bool {
        self.names.contains(&name)
    }

    /// How many occurrences of names are not the first of their name.
    pub fn repeated_names(&self) -> usize {
        self.parts[0].expr.size() - self.names.len()
    }

    /// Whether `name` is in the part's FIRST set.
    pub fn begins(&self, part: PartId, name: Name) -> bool {
        self.names.get_index_of(&name).is_some_and(|index| self.parts[part].begins_with(index))
    }

    /// The cell of the table for a frame and the next child: the part that takes the child.
    pub fn cell(&self, frame: &Frame, name: Name) -> Option<PartId> {
        let (index, part) = (self.names.get_index_of(&name)?, &self.parts[frame.part]);
        if !part.begins_with(index) {
            return None;
        }
        let takes =
            |child: &PartId| self.parts[*child].begins_with(index) && !frame.has_seen(*child);
        match part.expr {
            Expr::Name(_) => Some(frame.part),
            Expr::Repeat(_, occurs) if occurs.max == Some(0) => None,
            _ => part.children.iter().copied().find(takes),
        }
    }

    /// Whether the frame has a rule for the empty word.
    pub fn may_end(&self, frame: &Frame) -> bool {
        let part = &self.parts[frame.part];
        let is_done = |child: &PartId| self.parts[*child].nullable || frame.has_seen(*child);
        match part.expr {
            Expr::Repeat(_, occurs) => part.nullable || frame.rounds >= occurs.min,
            Expr::All(_) => part.children.iter().all(is_done),
            _ => part.nullable,
        }
    }

    /// Whether `next`, or the end if there is none, is in the part's FOLLOW set.
    pub fn may_follow(&self, part: PartId, next: Option<Name>) -> bool {
        let begins = |part: PartId| next.is_some_and(|name| self.begins(part, name));
        for (parent, index) in self.ancestors(part).filter_map(|inner| self.parts[inner].parent) {
            let Part { expr, children, .. } = &self.parts[parent];
            let later =
                if matches!(expr, Expr::Sequence(_)) { &children[index + 1..] } else { &[] };
            if let Some(&stop) = later.iter().find(|&&it| begins(it) || !self.parts[it].nullable) {
                return begins(stop);
            }
            if (expr.as_repeat().1.repeats() || matches!(expr, Expr::All(_))) && begins(parent) {
                return true;
            }
        }
        next.is_none()
    }

    /// The frames from the top down to the first that cannot be passed over.
    pub fn reach<'a>(&self, stack: &'a [Frame]) -> impl Iterator<Item = &'a Frame> + use<'a> {
        let lowest = stack.iter().rposition(|frame| !self.may_end(frame)).unwrap_or(0);
        stack[lowest..].iter().rev()
    }

    /// The part that must come before the children may end.
    pub fn blocker(&self, stack: &[Frame]) -> Option<PartId> {
        stack.iter().rfind(|frame| !self.may_end(frame)).map(|frame| frame.part)
    }

    /// The name's place among the distinct names of the model.
    pub fn index_of(&self, name: Name) -> Option<usize> {
        self.names.get_index_of(&name)
    }

    /// The names that may come next, by their [places](Table::index_of).
    pub fn expected(&self, stack: &[Frame]) -> FixedBitSet {
        let mut next = FixedBitSet::with_capacity(self.names.len());
        for frame in self.reach(stack) {
            let part = &self.parts[frame.part];
            if frame.seen.is_empty() {
                next.extend(part.first.iter().copied());
            } else {
                let left = part.children.iter().filter(|&&child| !frame.has_seen(child));
                next.extend(left.flat_map(|&child| self.parts[child].first.iter().copied()));
            }
        }
        next
    }

    /// Reads one child and returns the part that matches it. A refused child leaves `stack` alone.
    pub fn read(&self, stack: &mut Vec<Frame>, name: Name) -> Option<PartId> {
        let passed = self.reach(stack).position(|frame| self.cell(frame, name).is_some())?;
        stack.truncate(stack.len() - passed);
        loop {
            let frame = stack.pop()?;
            let child = self.cell(&frame, name)?;
            if child == frame.part {
                return Some(child);
            }
            self.push_rest(stack, frame, child);
            stack.push(Frame::new(child));
        }
    }

    /// Pushes what is left of `frame` once its `child` has been read.
    pub(super) fn push_rest(&self, stack: &mut Vec<Frame>, mut frame: Frame, child: PartId) {
        let part = &self.parts[frame.part];
        match part.expr {
            Expr::Sequence(_) => {
                let later = part.children.iter().rev().take_while(|&&other| other != child);
                stack.extend(later.map(|&other| Frame::new(other)));
            }
            Expr::Repeat(_, occurs) if occurs.max != Some(frame.rounds.saturating_add(1)) => {
                let most = occurs.max.unwrap_or(occurs.min.max(1));
                stack.push(Frame { rounds: frame.rounds.saturating_add(1).min(most), ..frame });
            }
            Expr::All(_) => {
                frame.seen.insert(frame.seen.partition_point(|&seen| seen < child), child);
                stack.push(frame);
            }
            _ => {}
        }
    }

    /// `part`, then the parts that hold it, from the inside out.
    pub fn ancestors(&self, part: PartId) -> impl Iterator<Item = PartId> + '_ {
        std::iter::successors(Some(part), |&part| Some(self.parts[part].parent?.0))
    }

    /// Where the parse of `word` fails, if it does.
    pub fn failure(&self, word: &[Name]) -> Option<Failure> {
        let (mut stack, mut last, mut read) = (vec![Frame::new(0)], None, 0);
        while let Some(leaf) = word.get(read).and_then(|&name| self.read(&mut stack, name)) {
            (last, read) = (Some(leaf), read + 1);
        }
        (read < word.len() || self.blocker(&stack).is_some()).then(|| Failure {
            word: word.to_vec(),
            read,
            last,
            stack,
        })
    }

    /// The whole model with `new` in the place of `part`.
    pub fn with_part(&self, part: PartId, new: Expr) -> Expr {
        let Some((parent, index)) = self.parts[part].parent else { return new };
        match &self.parts[parent].expr {
            Expr::Repeat(_, occurs) => self.with_part(parent, Expr::Repeat(new.into(), *occurs)),
            _ => self.with_run(parent, index..index + 1, vec![new]),
        }
    }

    /// The whole model with `new` in the place of some neighbours in `group`.
    pub fn with_run(&self, group: PartId, run: Range<usize>, new: Vec<Expr>) -> Expr {
        let old = &self.parts[group].expr;
        let mut members = old.parts().to_vec();
        members.splice(run, new);
        let is_group =
            |expr: &Expr| matches!(expr.as_repeat().0, Expr::Sequence(_) | Expr::Choice(_));
        let new = match (old, &members[..]) {
            // An edit does not leave a pair of parentheses around another.
            (_, [only]) if is_group(only) && !is_group(&old.parts()[0]) => only.clone(),
            (_, [only]) if old.parts().len() > 1 => only.clone(),
            (Expr::Choice(_), _) => Expr::Choice(members.into()),
            (Expr::All(_), _) => Expr::All(members.into()),
            _ => Expr::Sequence(members.into()),
        };
        self.with_part(group, new)
    }
}
