//! The parser's stacks, numbered. Each is a frame on another stack, so the n stacks of a sequence
//! of n parts share their frames.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::table::{Frame, PartId, Table};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::Bits;

pub type StackId = usize;

pub struct Stacks<'a> {
    table: &'a Table,
    /// Each stack under its top frame and the stack below that. The empty one has neither.
    stacks: IndexMap<Option<(Frame, StackId)>, Outlook, FxBuildHasher>,
    /// For each part, the stack after it on the first way there.
    after: Vec<Option<StackId>>,
}

/// What may happen next.
pub struct Outlook {
    /// The names that may come, by their [places](Table::index_of).
    pub expected: FixedBitSet,
    /// The part that must come before the children may end.
    pub blocker: Option<PartId>,
    /// What it takes to say which of the options is taken.
    pub bits: Bits,
}

impl<'a> Stacks<'a> {
    const EMPTY: StackId = 0;
    /// The stack that holds the whole model.
    pub const START: StackId = 1;

    pub fn new(table: &'a Table) -> Stacks<'a> {
        let end = Outlook { expected: FixedBitSet::new(), blocker: None, bits: Bits::default() };
        let (stacks, after) =
            ([(None, end)].into_iter().collect(), vec![None; table.parts().len()]);
        let mut stacks = Stacks { table, stacks, after };
        stacks.push(Stacks::EMPTY, Frame::new(0));
        stacks
    }

    pub fn outlook(&self, stack: StackId) -> &Outlook {
        &self.stacks[stack]
    }

    /// The stack just after `part`, on the first way there.
    pub fn after(&mut self, part: PartId) -> StackId {
        if let Some(stack) = self.after[part] {
            return stack;
        }
        let Some((parent, _)) = self.table.parts()[part].parent else { return Stacks::EMPTY };
        let (group, mut stack) = (&self.table.parts()[parent], self.after(parent));
        if let Expr::Sequence(_) = group.expr {
            for &child in group.children.iter().rev() {
                self.after[child] = Some(stack);
                if child != group.children[0] {
                    stack = self.push(stack, Frame::new(child));
                }
            }
            return self.after(part);
        }
        stack = self.push_rest(stack, Frame::new(parent), part);
        self.after[part] = Some(stack);
        stack
    }

    /// As [`Table::read`].
    pub fn read(&mut self, mut stack: StackId, name: Name) -> Option<StackId> {
        let mut frame = loop {
            let (frame, below) = self.stacks.get_index(stack)?.0.as_ref()?;
            stack = *below;
            if self.table.cell(frame, name).is_some() {
                break frame.clone();
            } else if !self.table.may_end(frame) {
                return None;
            }
        };
        loop {
            let child = self.table.cell(&frame, name)?;
            if child == frame.part {
                return Some(stack);
            }
            stack = self.push_rest(stack, frame, child);
            frame = Frame::new(child);
        }
    }

    fn push_rest(&mut self, below: StackId, frame: Frame, child: PartId) -> StackId {
        let mut rest = Vec::new();
        self.table.push_rest(&mut rest, frame, child);
        rest.into_iter().fold(below, |stack, frame| self.push(stack, frame))
    }

    fn push(&mut self, below: StackId, frame: Frame) -> StackId {
        let key = Some((frame.clone(), below));
        if let Some(known) = self.stacks.get_index_of(&key) {
            return known;
        }
        let mut expected = self.table.expected(std::slice::from_ref(&frame));
        let mut blocker = Some(frame.part);
        if self.table.may_end(&frame) {
            expected.union_with(&self.stacks[below].expected);
            blocker = self.stacks[below].blocker;
        }
        let options = expected.count_ones(..) + usize::from(blocker.is_none());
        let bits = Bits::to_choose_among(options as u64);
        self.stacks.insert_full(key, Outlook { expected, blocker, bits }).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::{random_expr, word};

    #[test]
    fn shared_stacks_expect_what_whole_stacks_do() {
        let (mut rng, names) = (fastrand::Rng::with_seed(3), word("a b c"));
        for round in 0..300 {
            let table = Table::new(&random_expr(&mut rng, &names, 1 + round % 8));
            let mut stacks = Stacks::new(&table);
            let agrees = |outlook: &Outlook, whole: &[Frame]| {
                outlook.expected.ones().eq(table.expected(whole).ones())
                    && outlook.blocker == table.blocker(whole)
            };
            let (mut shared, mut whole) = (Stacks::START, vec![Frame::new(0)]);
            for _ in 0..8 {
                let name = names[rng.usize(..3)];
                let (next, leaf) = (stacks.read(shared, name), table.read(&mut whole, name));
                assert_eq!(next.is_some(), leaf.is_some());
                shared = next.unwrap_or(shared);
                assert!(agrees(stacks.outlook(shared), &whole));
            }
            for part in 0..table.parts().len() {
                let (way, mut whole) = (Vec::from_iter(table.ancestors(part)), Vec::new());
                for pair in way.windows(2).rev() {
                    table.push_rest(&mut whole, Frame::new(pair[1]), pair[0]);
                }
                let after = stacks.after(part);
                assert!(agrees(stacks.outlook(after), &whole));
            }
        }
    }
}
