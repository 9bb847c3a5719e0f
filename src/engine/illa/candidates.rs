//! The edits that could get a failed parse further: the paper's `Create_TS_Set`.
//!
//! This file has those that loosen what the model names already; `additions` has the others.

use std::ops::Range;

use super::Bits;
use super::edit::{Candidate, Edit, EditKind, any_order, price};
use super::evidence::Evidence;
use super::table::{Failure, Part, PartId, Table};
use crate::base::{Limits, Name};
use crate::content::{Expr, Occurs, deterministic_form};

/// How many optional neighbours a run is stretched over, on either side.
const STRETCH: usize = 3;
/// Larger neighbours are not written out in both orders.
const LARGEST_SWAPPED: usize = 4;

/// A failed parse, and the candidates found for it so far.
pub(super) struct Site<'a> {
    pub table: &'a Table,
    pub failure: &'a Failure,
    pub evidence: &'a Evidence,
    candidates: Vec<Candidate>,
}

/// The candidates, cheapest first and each model once.
pub(super) fn candidates(table: &Table, failure: &Failure, evidence: &Evidence) -> Vec<Candidate> {
    let mut site = Site { table, failure, evidence, candidates: Vec::new() };
    if let Some(group) = table.parts().iter().position(|part| matches!(part.expr, Expr::All(_))) {
        site.loosen_all_group(group);
    } else if !site.make_all_group() || evidence.has_negatives() {
        site.pass_over();
        if let Some(name) = failure.found() {
            site.go_back(name);
            site.add(name);
        }
    }
    let mut candidates = site.candidates;
    candidates.sort_by_key(|candidate| candidate.edit.price);
    let mut models = rustc_hash::FxHashSet::default();
    models.insert(table.parts()[0].expr.clone());
    candidates.retain(|candidate| models.insert(candidate.model.clone()));
    candidates
}

impl<'a> Site<'a> {
    pub fn part(&self, part: PartId) -> &'a Part {
        &self.table.parts()[part]
    }

    pub fn offer(&mut self, kind: EditKind, part: Expr, bits: u64, model: Expr) {
        let edit = Edit { kind, part, price: Bits::whole(bits) };
        self.candidates.push(Candidate { edit, model });
    }

    /// The sequence that holds `part` and its index there.
    pub fn in_sequence(&self, part: PartId) -> Option<(PartId, usize)> {
        let is_sequence =
            |(parent, _): &(PartId, usize)| matches!(self.part(*parent).expr, Expr::Sequence(_));
        self.part(part).parent.filter(is_sequence)
    }

    pub fn run(&self, sequence: PartId, run: &Range<usize>) -> Expr {
        match &self.part(sequence).expr.parts()[run.clone()] {
            [only] => only.clone(),
            parts => Expr::Sequence(parts.into()),
        }
    }

    /// The parts that may end with the last child read, from the inside out.
    pub fn ended(&self) -> Vec<PartId> {
        let mut ended = Vec::new();
        for part in self.failure.last.into_iter().flat_map(|last| self.table.ancestors(last)) {
            ended.push(part);
            if self.in_sequence(part).is_some_and(|(sequence, index)| {
                self.next_required(sequence, index + 1) < self.part(sequence).children.len()
            }) {
                break;
            }
        }
        ended
    }

    /// The index of the first required part from `start` on, or the length of the sequence.
    pub fn next_required(&self, sequence: PartId, start: usize) -> usize {
        let children = &self.part(sequence).children;
        (start..children.len())
            .find(|&index| !self.part(children[index]).nullable)
            .unwrap_or(children.len())
    }

    /// The index of the first part from `start` on that `name` begins, or the length.
    pub fn next_beginning(&self, sequence: PartId, start: usize, name: Option<Name>) -> usize {
        let children = &self.part(sequence).children;
        let begins =
            |&index: &usize| name.is_some_and(|name| self.table.begins(children[index], name));
        (start..children.len()).find(begins).unwrap_or(children.len())
    }

    /// The repeat that governs `part`, through any idle parentheses; else the part itself.
    pub fn operator(&self, part: PartId) -> PartId {
        let lone = self.table.ancestors(part).skip(1);
        let mut lone = lone.take_while(|&outer| self.part(outer).children.len() == 1);
        match self.part(part).expr {
            Expr::Repeat(..) => part,
            _ => lone
                .find(|&outer| matches!(self.part(outer).expr, Expr::Repeat(..)))
                .unwrap_or(part),
        }
    }

    fn recount(
        &mut self,
        part: PartId,
        kind: EditKind,
        bits: u64,
        change: impl Fn(Occurs) -> Occurs,
    ) {
        let part = self.operator(part);
        let old = &self.part(part).expr;
        let (inner, occurs) = old.as_repeat();
        let model = self.table.with_part(part, Expr::Repeat(inner.clone().into(), change(occurs)));
        self.offer(kind, old.clone(), bits, model);
    }

    fn make_optional(&mut self, part: PartId) {
        let factors = self.part(part).expr.factors();
        let required = factors.iter().filter(|factor| !factor.is_nullable()).count();
        let is_sweeping = factors.len() > 1 && required == 1;
        let sweeping = if is_sweeping { self.price_of_sweeping(factors) } else { 0 };
        self.recount(part, EditKind::Optional, price::OPTIONAL + sweeping, |occurs| Occurs {
            min: 0,
            ..occurs
        });
    }

    fn replace_run(
        &mut self,
        sequence: PartId,
        run: Range<usize>,
        kind: EditKind,
        bits: u64,
        new: Expr,
    ) {
        let old = self.run(sequence, &run);
        self.offer(kind, old, bits, self.table.with_run(sequence, run, vec![new]));
    }

    /// Lets the parser pass over a required part.
    fn pass_over(&mut self) {
        let found = self.failure.found();
        if found.is_some_and(|name| !self.table.mentions(name)) {
            // A new name may well stand where a required one is missing, but that can wait until
            // it has a place.
            return;
        }
        for frame in self.table.reach(&self.failure.stack) {
            let (part, required) = (self.part(frame.part), !self.table.may_end(frame));
            let occurs = part.expr.as_repeat().1;
            if required && frame.rounds > 0 {
                let fewer = Occurs { min: frame.rounds, ..occurs };
                self.recount(frame.part, EditKind::Count(fewer), price::COUNT, |_| fewer);
            } else if required {
                self.pass_over_part(frame.part);
            }
            self.pass_into(frame.part, found);
        }
    }

    fn pass_over_part(&mut self, part: PartId) {
        self.make_optional(part);
        let Some((sequence, index)) = self.in_sequence(part) else { return };
        let children = &self.part(sequence).children;
        let end = self.next_beginning(sequence, index + 1, self.failure.found());
        let is_unread = |at: &usize| {
            self.part(children[*at]).nullable
                && self.failure.last.is_none_or(|last| last < children[*at] || last > part)
        };
        let starts: Vec<usize> = (0..index).rev().take_while(is_unread).take(STRETCH).collect();
        for start in [index].into_iter().chain(starts) {
            let ends = (index + 1..end).take(STRETCH).chain([end]);
            for run in ends.map(|end| start..end).filter(|run| run.len() > 1) {
                let new = Expr::Repeat(self.run(sequence, &run).into(), Occurs::OPTIONAL);
                let tie =
                    self.price_of_missing_together(&self.part(sequence).expr.parts()[run.clone()]);
                let bits =
                    price::OPTIONAL + price::NEW_GROUP + run.len().min(STRETCH + 1) as u64 + tie;
                self.replace_run(sequence, run, EditKind::Optional, bits, new);
            }
        }
        if let Some(name) = self.failure.found() {
            let later =
                (index + 1..children.len()).find(|&at| self.part(children[at]).expr.mentions(name));
            later.into_iter().for_each(|at| self.reorder(sequence, index..at + 1));
        }
    }

    /// Looks inside `part` for a required part that stands before `found`.
    fn pass_into(&mut self, part: PartId, found: Option<Name>) {
        let Part { expr, children, nullable, .. } = self.part(part);
        let holds = found.is_some_and(|name| expr.mentions(name));
        if !holds && (*nullable || matches!(expr, Expr::Choice(_))) {
            return;
        }
        for &child in children {
            self.pass_into(child, found);
            if matches!(expr, Expr::Sequence(_)) && !self.part(child).nullable {
                return self.pass_over_part(child);
            }
        }
    }

    /// Lets the parser return to a part that it has left behind.
    fn go_back(&mut self, name: Name) {
        for part in self.ended() {
            if self.table.begins(part, name) {
                self.repeat(part, name);
            }
            if let Some((sequence, index)) = self.in_sequence(part) {
                self.repeat_runs(sequence, index, name);
            }
        }
        for part in self.failure.last.into_iter().flat_map(|last| self.table.ancestors(last)) {
            let Some((sequence, index)) = self.in_sequence(part) else { continue };
            let holder =
                self.part(sequence).expr.parts()[..=index].iter().rposition(|it| it.mentions(name));
            if let Some(start) = holder {
                self.reorder(sequence, start..index + 1);
            }
        }
    }

    fn repeat(&mut self, part: PartId, name: Name) {
        let (inner, occurs) = self.part(self.operator(part)).expr.as_repeat();
        let needed = self.evidence.most_of(name);
        if occurs.repeats() && occurs.max.is_some_and(|max| max < needed) {
            let more = Occurs { max: Some(needed), ..occurs };
            self.recount(part, EditKind::Count(more), price::COUNT, |_| more);
        }
        let idle = self.price_of_looping(inner);
        // `(a?, b?)+` is an obscure way to write `(a | b)*`.
        if inner.is_nullable() && inner.size() > 1 {
            let (part, new) = (self.operator(part), any_order(std::slice::from_ref(inner)));
            let (old, model) = (self.part(part).expr.clone(), self.table.with_part(part, new));
            self.offer(EditKind::AnyOrder, old, price::REPEAT + price::NEW_GROUP + idle, model);
        }
        let obscure =
            if inner.is_nullable() && occurs == Occurs::ONCE { price::ANY_ORDER } else { 0 };
        self.recount(part, EditKind::Repeat, price::REPEAT + obscure + idle, |occurs| Occurs {
            max: None,
            ..occurs
        });
    }

    /// Repeats neighbours that begin with `name` and may end with the part at `index`.
    fn repeat_runs(&mut self, sequence: PartId, index: usize, name: Name) {
        let children = &self.part(sequence).children;
        let begins = |&at: &usize| self.table.begins(children[at], name);
        let Some(latest) = (0..=index).rfind(begins) else { return };
        let earlier = (0..latest).rev().take_while(|&at| self.part(children[at]).nullable);
        let starts: Vec<usize> = [latest].into_iter().chain(earlier.take(STRETCH)).collect();
        let farthest = self.next_required(sequence, index + 1);
        for start in starts {
            let ends = (index + 1..farthest).take(STRETCH).chain([farthest]);
            for run in ends.map(|end| start..end).filter(|run| run.len() > 1) {
                let group = self.run(sequence, &run);
                if !group.is_nullable() && run.len() < children.len() {
                    let bits = price::REPEAT + price::NEW_GROUP + self.price_of_looping(&group);
                    self.replace_run(sequence, run, EditKind::Repeat, bits, group.plus());
                }
            }
        }
    }

    /// Gives up the order of some neighbours.
    fn reorder(&mut self, sequence: PartId, run: Range<usize>) {
        let parts = &self.part(sequence).expr.parts()[run.clone()];
        if let [one, other] = parts
            && one.size() + other.size() <= LARGEST_SWAPPED
            && !parts.iter().any(|part| part.needs_counting() || part.as_repeat().1.repeats())
        {
            let orders =
                [[one, other], [other, one]].map(|order| Expr::sequence(order.map(Expr::clone)));
            let form = deterministic_form(&Expr::choice(orders), &Limits::default());
            let again = self.table.repeated_names().saturating_sub(self.evidence.repeated_names);
            let bits = price::SWAP + price::NAMED_AGAIN * again as u64;
            if form.widening.is_none() {
                self.replace_run(sequence, run.clone(), EditKind::Swap, bits, form.model);
            }
        }
        let loosened =
            |part: &Expr| u64::from(!part.is_nullable()) + u64::from(!part.as_repeat().1.repeats());
        let bits = price::ANY_ORDER + price::LOOSENED * parts.iter().map(loosened).sum::<u64>();
        if parts.len() > 1 {
            self.replace_run(sequence, run, EditKind::AnyOrder, bits, any_order(parts));
        }
    }

    /// Offers an `all` group, if the model is a record whose fields come in other orders. That keeps
    /// every count and names no child twice, so no other way to give up their order is wanted.
    fn make_all_group(&mut self) -> bool {
        if !self.evidence.suits_all || self.table.repeated_names() > 0 {
            return false;
        }
        let (old, tidy) = (&self.part(0).expr, self.part(0).expr.tidied());
        let (record, occurs) = tidy.as_repeat();
        let is_field = |factor: &Expr| matches!(factor.without_option(), Expr::Name(_));
        if occurs.repeats()
            || !record.factors().iter().all(is_field)
            || !self.evidence.has_other_order(self.table)
        {
            return false;
        }
        let model = Expr::All(record.factors().into()).repeat(occurs);
        self.offer(EditKind::AllGroup, old.clone(), price::ALL_GROUP, model);
        true
    }

    /// An `all` group must stay the whole model, with lone names for members.
    fn loosen_all_group(&mut self, group: PartId) {
        let Part { expr, children, .. } = self.part(group);
        match self.failure.found() {
            Some(name) if !self.table.mentions(name) => {
                let (end, new) = (children.len(), Expr::Name(name).optional());
                let model = self.table.with_run(group, end..end, vec![new.clone()]);
                self.offer(EditKind::InsertAfter(new), expr.clone(), price::INSERT, model);
            }
            Some(_) => {
                let model = self.table.with_part(group, any_order(expr.parts()));
                self.offer(EditKind::AnyOrder, expr.clone(), price::ANY_ORDER, model);
            }
            None if self.failure.read == 0 => self.make_optional(group),
            None => {
                let word = &self.failure.word;
                let is_missing = |member: &Part| {
                    !member.nullable && !word.iter().any(|&name| member.expr.mentions(name))
                };
                let missing = children.iter().find(|&&member| is_missing(self.part(member)));
                missing.into_iter().for_each(|&member| self.make_optional(member));
            }
        }
    }
}
