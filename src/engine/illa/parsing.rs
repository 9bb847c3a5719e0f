//! The parser of a [`Table`] on one row of children, a move of its stack at a time.

use std::sync::Arc;

use super::table::{Frame, PartId, Table};
use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::engine::Algorithm;

#[derive(Clone)]
pub struct Parsing {
    pub element: Name,
    pub table: Arc<Table>,
    pub word: Arc<[Name]>,
    /// How many children have been matched.
    pub read: usize,
    /// With its top at the end.
    pub stack: Vec<Frame>,
    has_ended: bool,
}

#[derive(Clone, Debug)]
pub struct ParserStep {
    pub action: ParserAction,
    /// The child that was next; `None` at the end of the children.
    pub next: Option<Name>,
    /// The part that was on top.
    pub part: Option<PartId>,
    /// What each frame of the stack had still to read, with the top at the end.
    pub before: Vec<Expr>,
    pub after: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ParserAction {
    /// The top gives way to this part of it, over what is to follow that.
    Expand(PartId),
    Match,
    /// The top cannot begin with the next child, and may be empty.
    Skip,
    Stuck,
    Accept,
}

impl Parsing {
    pub fn new(element: Name, table: Table, word: &[Name]) -> Parsing {
        let (table, stack) = (Arc::new(table), vec![Frame::new(0)]);
        Parsing { element, table, word: word.into(), read: 0, stack, has_ended: false }
    }

    /// What is still to be read of a part: a repeat has fewer rounds left, a group fewer members.
    pub fn rest_of(&self, frame: &Frame) -> Expr {
        let parts = self.table.parts();
        let part = &parts[frame.part];
        match &part.expr {
            Expr::Repeat(body, occurs) => {
                let min = occurs.min.saturating_sub(frame.rounds);
                let max = occurs.max.map(|max| max.saturating_sub(frame.rounds));
                Expr::Repeat(body.clone(), Occurs { min, max })
            }
            Expr::All(_) => {
                let left = part.children.iter().filter(|child| !frame.seen.contains(child));
                let left: Vec<Expr> = left.map(|&child| parts[child].expr.clone()).collect();
                if left.is_empty() { Expr::Empty } else { Expr::All(left.into()) }
            }
            whole => whole.clone(),
        }
    }

    fn action(&self, next: Option<Name>) -> ParserAction {
        let Some(top) = self.stack.last() else {
            return if next.is_none() { ParserAction::Accept } else { ParserAction::Stuck };
        };
        match next.and_then(|name| self.table.cell(top, name)) {
            Some(part) if part == top.part => ParserAction::Match,
            Some(part) => ParserAction::Expand(part),
            None if self.table.may_end(top) => ParserAction::Skip,
            None => ParserAction::Stuck,
        }
    }
}

impl Iterator for Parsing {
    type Item = ParserStep;

    fn next(&mut self) -> Option<ParserStep> {
        if self.has_ended {
            return None;
        }
        let next = self.word.get(self.read).copied();
        let action = self.action(next);
        let part = self.stack.last().map(|top| top.part);
        let before = self.stack.iter().map(|frame| self.rest_of(frame)).collect();
        match action {
            ParserAction::Expand(child) => {
                let top = self.stack.pop()?;
                self.table.push_rest(&mut self.stack, top, child);
                self.stack.push(Frame::new(child));
            }
            ParserAction::Match | ParserAction::Skip => {
                self.stack.pop();
                self.read += usize::from(action == ParserAction::Match);
            }
            ParserAction::Stuck | ParserAction::Accept => self.has_ended = true,
        }
        let after = self.stack.iter().map(|frame| self.rest_of(frame)).collect();
        Some(ParserStep { action, next, part, before, after })
    }
}

impl Algorithm for Parsing {
    type Choice = ();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::{random_expr, words_up_to};

    #[test]
    fn the_moves_end_where_the_search_finds_the_parser_stuck() {
        let names = ["a", "b", "c"].map(Name::new);
        let mut accepted = 0;
        for seed in 0..100 {
            let model = random_expr(&mut fastrand::Rng::with_seed(seed), &names, 5);
            for word in words_up_to(&names, 3) {
                let mut parsing = Parsing::new(names[0], Table::new(&model), &word);
                let is_stuck = parsing.by_ref().last().unwrap().action == ParserAction::Stuck;
                let failure = parsing.table.failure(&word).map(|failure| failure.read);
                assert_eq!(is_stuck.then_some(parsing.read), failure, "{model} on {word:?}");
                accepted += usize::from(!is_stuck);
            }
        }
        assert!(accepted > 100);
    }
}
