//! What it costs to tie children together, so that one may occur only with, or only without,
//! another.
//!
//! Real documents come from a few writers and are alike. So children that have always come together
//! are mostly a coincidence, and it takes many kinds of sequence to make them a rule.

use super::candidates::Site;
use super::edit::price;
use crate::base::Name;
use crate::content::Expr;

/// A child that fewer elements have says nothing about its neighbours.
const FEWEST_USES: u64 = 4;
/// The kinds of sequence that it takes to prove a tie.
const FEWEST_KINDS: usize = 4;

impl Site<'_> {
    fn surcharge(&self, bits: u64) -> u64 {
        if self.evidence.avoids_ties { bits } else { 0 }
    }

    /// For making `factors` optional as one new group.
    pub(super) fn price_of_missing_together(&self, factors: &[Expr]) -> u64 {
        let optional = factors.iter().filter(|factor| factor.is_nullable()).count() as u64;
        let further = (factors.len() as u64 - optional).saturating_sub(1);
        let each = tie(self.evidence.kinds_refused);
        self.surcharge(price::DEPENDENT * optional + each * further)
    }

    /// For making a group optional that the author wrote, where its one required part would do.
    /// The parts that the documents seldom show give no reason for that.
    pub(super) fn price_of_sweeping(&self, factors: &[Expr]) -> u64 {
        let is_seldom = |factor: &&Expr| {
            factor.is_nullable() && factor.names().into_iter().all(|name| self.is_rare(name))
        };
        let unproven = if self.evidence.uses_refused < FEWEST_USES {
            factors.len() - 1
        } else {
            factors.iter().filter(is_seldom).count()
        };
        price::SWEEPING + self.surcharge(price::DEPENDENT * unproven as u64)
    }

    /// For adding `phrase`, which begins with `name`, as one optional group.
    pub(super) fn price_of_coming_together(&self, name: Name, phrase: &Expr) -> u64 {
        self.surcharge(tie(self.evidence.kinds_with(name)) * (phrase.size() as u64 - 1))
    }

    /// For a new child that may occur only beside an optional neighbour.
    pub(super) fn price_of_depending(&self) -> u64 {
        self.surcharge(price::UNPROVEN_TIE)
    }

    /// For a new child that may occur only without `neighbour`. Where that was required, many
    /// kinds of sequence with the child in its place show that it has been replaced. So does one,
    /// in a tuple that names the neighbour several times: there it is the place that counts.
    pub(super) fn price_of_excluding(
        &self,
        name: Name,
        neighbour: &Expr,
        is_optional: bool,
    ) -> u64 {
        let names = neighbour.names();
        let are_common = !self.is_rare(name) && !names.iter().all(|&name| self.is_rare(name));
        let places = self.table.parts().iter().filter(|part| part.expr == *neighbour).count();
        let replaces =
            !is_optional && (places > 1 || self.evidence.kinds_with(name) >= FEWEST_KINDS);
        let is_proven = (are_common || replaces) && !self.evidence.meets_once(name, &names);
        self.surcharge(if is_proven { 0 } else { price::UNPROVEN_TIE })
    }

    /// For a loop whose only use is to let a new child stand beside its alternatives.
    pub(super) fn price_of_looping(&self, body: &Expr) -> u64 {
        let names = body.names();
        let is_idle = names.iter().all(|&name| self.evidence.most_of(name) <= 1)
            && names.iter().any(|&name| self.evidence.is_new(name));
        self.surcharge(if is_idle { price::IDLE_LOOP } else { 0 })
    }

    fn is_rare(&self, name: Name) -> bool {
        self.evidence.uses_with(name) < FEWEST_USES
    }
}

fn tie(kinds_of_sequence: usize) -> u64 {
    if kinds_of_sequence >= FEWEST_KINDS { 0 } else { price::UNPROVEN_TIE }
}
