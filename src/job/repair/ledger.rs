//! What the rounds of one repair come to, and whether the user puts up with that.

use super::wording;
use crate::base::Name;
use crate::document::{Edit, Notes, Rewritten, Written};
use crate::engine::repair::{Solution, Tie};
use crate::job::rewrite::wording::{across_files, blanks};
use crate::job::rewrite::{Allowances, Book, Concluded, DocumentReport, Reason, Repairs, Status};

/// All but the blanks are placed in the original.
#[derive(Default)]
pub struct Ledger {
    pub rewritten: Rewritten,
    pub repairs: Repairs,
    edits: Notes<Edit>,
    /// Each with whether it is allowed.
    losses: Notes<(Edit, bool)>,
    ties: Notes<(Tie, bool)>,
    /// Whether some loss or some tie is not.
    forbidden: Allowances,
    blanks: Notes<Option<Name>>,
}

impl Ledger {
    /// Takes the edits of a round, which are placed in the latest text.
    pub fn enter(&mut self, solution: &Solution, is_allowed: impl Fn(usize, bool) -> bool) {
        let earlier = [self.edits.kept.len(), self.losses.kept.len(), self.ties.kept.len()];
        self.repairs.cost += solution.cost;
        for (offset, edit) in &solution.edits {
            self.edits.add(*offset, 0, edit.clone());
            if edit.loss().is_some() {
                let is_allowed = is_allowed(*offset, true);
                self.forbidden.loss |= !is_allowed;
                self.losses.add(*offset, 0, (edit.clone(), is_allowed));
            }
        }
        for tie in &solution.ties {
            let is_allowed = is_allowed(tie.offset, false);
            self.forbidden.ambiguity |= !is_allowed;
            self.ties.add(tie.offset, 0, (tie.clone(), is_allowed));
        }
        self.rewritten.trace_back(&mut self.edits, earlier[0]);
        self.rewritten.trace_back(&mut self.losses, earlier[1]);
        self.rewritten.trace_back(&mut self.ties, earlier[2]);
    }

    pub fn take_text(&mut self, written: Written) {
        let mut forwards = written.trail.forwards();
        self.blanks.relocate(0, move |offset| forwards(offset).ok());
        self.blanks.omitted += written.blanks.omitted;
        written.blanks.kept.iter().for_each(|blank| self.blanks.add(blank.offset, 0, blank.what));
        self.rewritten.source.replace_text(written.text, None);
        self.rewritten.trails.push(written.trail);
    }

    pub fn conclude(self, mut report: DocumentReport, original: &Book) -> Concluded {
        report.changes = self.edits.count();
        report.repairs =
            Some(Repairs { edits: wording::edits(&self.edits, original), ..self.repairs });
        report.losses = wording::losses(&self.losses, original);
        report.ambiguities = wording::ties(&self.ties, original);
        for (is_forbidden, reason) in
            [(self.forbidden.loss, Reason::Loss), (self.forbidden.ambiguity, Reason::Ambiguous)]
        {
            if is_forbidden {
                report.reasons.push(reason);
                report.status = Status::Refused;
            }
        }
        if report.status == Status::Refused {
            return Concluded::without_result(report);
        }
        match original.after(&self.rewritten) {
            Ok(result) => {
                report.blanks = blanks(&self.blanks, &result);
                Concluded { report, result: Some(result), rewritten: Some(self.rewritten) }
            }
            Err(reference) => Concluded::without_result(
                report.refusing(Reason::Entity, across_files(reference, original)),
            ),
        }
    }
}
