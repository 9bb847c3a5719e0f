//! The candidates that write the refused child into the model, as an alternative or an option.

use super::candidates::Site;
use super::edit::{EditKind, price};
use super::kin::{join, kinship_with};
use super::table::{Part, PartId};
use crate::base::Name;
use crate::content::{Expr, Occurs};

/// The most children that are written out as they stand, to end a sequence.
const LONGEST_ENDING: usize = 6;
/// The most parts on the stack that are tried as places.
const MOST_PLACES: usize = 8;
/// The most groups in one choice that are looked into.
const MOST_BRANCHES: usize = 6;

/// Something to add, which begins with the refused child.
struct Addition {
    expr: Expr,
    name: Name,
    /// Its price beyond that of one new name.
    bits: u64,
    /// The first child after it that the model knows. No place beyond that child's is of use.
    next: Option<Name>,
}

impl Site<'_> {
    pub(super) fn add(&mut self, name: Name) {
        for addition in self.additions(name) {
            // Later places come first, so that of equals the one at the end wins.
            self.add_past_missing(&addition);
            let ahead = self.ahead(&addition);
            ahead.iter().rev().for_each(|&part| self.add_at(part, &addition));
            for part in self.ended().into_iter().rev() {
                self.insert(part, &addition, true);
            }
        }
    }

    /// Puts a new child after the required parts that are missing where it stands. The next edit
    /// makes those optional.
    fn add_past_missing(&mut self, addition: &Addition) {
        if !self.evidence.avoids_ties || self.table.mentions(addition.name) {
            return;
        }
        let Some(mut missing) = self.table.blocker(&self.failure.stack) else { return };
        while let Part { expr: Expr::Sequence(_), children, .. } = self.part(missing) {
            let Some(&first) = children.get(self.next_required(missing, 0)) else { return };
            missing = first;
        }
        let Some((sequence, index)) = self.in_sequence(missing) else { return };
        let passed =
            &self.part(sequence).children[..self.next_beginning(sequence, 0, addition.next)];
        if let Some(&last) = passed.last().filter(|_| index < passed.len()) {
            self.insert(last, addition, true);
            self.insert(missing, addition, true);
        }
    }

    fn additions(&self, name: Name) -> Vec<Addition> {
        let rest = &self.failure.word[self.failure.read..];
        let is_known = |name: &Name| self.table.mentions(*name);
        let again = self.table.repeated_names().saturating_sub(self.evidence.repeated_names) as u64;
        let bits = if is_known(&name) { price::NAMED_AGAIN * (1 + again) } else { 0 };
        let next = rest.iter().copied().find(|other| *other != name && is_known(other));
        let mut additions = vec![Addition { expr: Expr::Name(name), name, bits, next }];
        if rest.get(1) == Some(&name)
            || (!is_known(&name) && self.evidence.are_neighbours(name, name))
        {
            let bits = bits + price::REPEATING;
            additions.push(Addition { expr: Expr::Name(name).plus(), name, bits, next });
        }
        if let Some(expr) = self.evidence.phrase(self.table, name) {
            let further = price::INSERT * (expr.size() as u64 - 1);
            if self.evidence.avoids_ties {
                additions.push(Addition { expr: expr.each_optional(), name, bits: further, next });
            }
            let bits = further + price::NEW_GROUP + self.price_of_coming_together(name, &expr);
            additions.push(Addition { expr, name, bits, next });
        }
        if self.evidence.has_negatives() && (2..=LONGEST_ENDING).contains(&rest.len()) {
            let bits = bits + price::NAMED_AGAIN * (rest.len() as u64 - 1);
            additions.push(Addition {
                expr: Expr::word(rest.iter().copied()),
                name,
                bits,
                next: None,
            });
        }
        additions
    }

    /// The parts that could have begun where the parse failed, outer ones first.
    fn ahead(&self, addition: &Addition) -> Vec<PartId> {
        let mut places = Vec::new();
        for frame in self.table.reach(&self.failure.stack) {
            let is_loop = frame.rounds > 0;
            let part = if is_loop { self.part(frame.part).children[0] } else { frame.part };
            places.push(part);
            if addition.next.is_some_and(|next| self.table.begins(part, next)) {
                break;
            }
        }
        let mut parts = Vec::new();
        for &place in self.likeliest(&places, addition.name) {
            self.descend(place, addition.next, &mut parts);
        }
        parts
    }

    /// Of a long row of optional parts, those from the last that `name` follows in some sequence
    /// to the first that follows it.
    fn likeliest<'a>(&self, places: &'a [PartId], name: Name) -> &'a [PartId] {
        if places.len() <= MOST_PLACES {
            return places;
        }
        let names = |place: &PartId| self.part(*place).expr.names().into_iter();
        let precedes =
            |place: &PartId| names(place).any(|it| self.evidence.are_neighbours(it, name));
        let follows =
            |place: &PartId| names(place).any(|it| self.evidence.are_neighbours(name, it));
        let end = places.iter().position(follows).map_or(places.len(), |first| first + 1);
        let start = places[..end].iter().rposition(precedes).unwrap_or(0);
        &places[start..end.min(start + MOST_PLACES)]
    }

    fn descend(&self, part: PartId, next: Option<Name>, parts: &mut Vec<PartId>) {
        parts.push(part);
        let Part { expr, children, .. } = self.part(part);
        let takes_next = |child: PartId| next.is_some_and(|next| self.table.begins(child, next));
        if let Expr::Choice(_) = expr {
            let is_group = |child: PartId| !self.part(child).children.is_empty();
            let branches = children.iter().filter(|&&child| takes_next(child) || is_group(child));
            return branches
                .take(MOST_BRANCHES)
                .for_each(|&child| self.descend(child, next, parts));
        }
        for &child in children {
            self.descend(child, next, parts);
            if !self.part(child).nullable || takes_next(child) {
                break;
            }
        }
    }

    fn add_at(&mut self, part: PartId, addition: &Addition) {
        if self.part(part).nullable && self.in_sequence(part).is_some() {
            self.insert(part, addition, true);
        }
        self.insert(part, addition, false);
        if addition.expr.is_nullable() {
            return;
        }
        self.add_alternative(part, addition);
        let Some((sequence, index)) = self.in_sequence(part) else { return };
        let run = index..self.next_beginning(sequence, index, addition.next);
        if run.len() > 1 && run.len() < self.part(sequence).children.len() {
            let old = self.run(sequence, &run);
            let new = Expr::Choice([old.clone(), addition.expr.clone()].into());
            let tie = self.price_of_excluding(addition.name, &old, old.is_nullable());
            let bits = price::NEW_CHOICE + 2 * price::NEW_GROUP + addition.bits + tie;
            let model = self.table.with_run(sequence, run, vec![new]);
            self.offer(EditKind::Alternative(addition.expr.clone()), old, bits, model);
        }
    }

    fn add_alternative(&mut self, part: PartId, addition: &Addition) {
        let Part { expr: old, parent, children, .. } = self.part(part);
        let in_choice =
            parent.is_some_and(|(parent, _)| matches!(self.part(parent).expr, Expr::Choice(_)));
        if in_choice || (children.len() == 1 && !matches!(old, Expr::Repeat(..) | Expr::Choice(_)))
        {
            return;
        }
        let repeats = self.part(self.operator(part)).expr.as_repeat().1.repeats();
        if !repeats && self.ties_a_stray(part, addition) {
            return;
        }
        let base = match old {
            Expr::Choice(_) if repeats => price::JOIN_REPEATED_CHOICE,
            Expr::Choice(_) => price::JOIN_CHOICE,
            Expr::Name(_) if repeats && self.evidence.most_of(addition.name) == 1 => {
                price::NEW_CHOICE + price::NEEDLESS_REPEAT
            }
            Expr::Nothing => price::NEW_CHOICE,
            Expr::Empty => return,
            Expr::Name(_) if repeats => price::NEW_CHOICE,
            Expr::Name(_) => {
                price::NEW_CHOICE
                    + self.price_of_excluding(addition.name, old, self.is_optional(part))
            }
            Expr::Sequence(_) | Expr::All(_) if repeats => price::NEW_CHOICE + price::NEW_GROUP,
            _ => {
                let is_optional = old.is_nullable() || self.is_optional(part);
                price::NEW_CHOICE
                    + price::NEW_GROUP
                    + self.price_of_excluding(addition.name, old, is_optional)
            }
        };
        let offer = |added: &Expr, bits: u64| {
            let mut members = old.alternatives().to_vec();
            added.alternatives().iter().for_each(|new| join(&mut members, new.clone()));
            let new = if members.len() == 1 { added.clone() } else { Expr::Choice(members.into()) };
            let model = self.table.with_part(part, new);
            (EditKind::Alternative(added.clone()), bits, model)
        };
        let mut offers =
            vec![offer(&addition.expr, base + addition.bits - discount(addition, old))];
        let lacking = self.evidence.names_lacking(self.table);
        if base <= price::JOIN_CHOICE && addition.bits == 0 && lacking.len() > 1 {
            let bits = (base - price::KINSHIP) * lacking.len() as u64;
            offers.push(offer(&Expr::choice(lacking.into_iter().map(Expr::Name)), bits));
        }
        offers
            .into_iter()
            .for_each(|(kind, bits, model)| self.offer(kind, old.clone(), bits, model));
    }

    /// Whether `part` has a `?` of its own.
    fn is_optional(&self, part: PartId) -> bool {
        self.part(self.operator(part)).expr.as_repeat().1 == Occurs::OPTIONAL
    }

    /// Whether the addition has a place already, and `part` is within a loop of alternatives. A
    /// child that has strayed there has no bond with the one that it happens to be next to.
    fn ties_a_stray(&self, part: PartId, addition: &Addition) -> bool {
        let mut outer = self.table.ancestors(part).skip(1).map(|outer| &self.part(outer).expr);
        self.table.mentions(addition.name)
            && !self.evidence.has_negatives()
            && outer.any(|outer| outer.as_repeat().1.repeats() && has_choice(outer))
    }

    /// Puts the addition, made optional, before or `after` a part.
    fn insert(&mut self, part: PartId, addition: &Addition, after: bool) {
        if self.ties_a_stray(part, addition) {
            return;
        }
        let old = &self.part(part).expr;
        let new = addition.expr.clone().optional();
        let added = new.factors().to_vec();
        let (model, grouping) = match (self.in_sequence(part), old) {
            (Some((sequence, index)), _) => {
                let gap = index + usize::from(after);
                (self.table.with_run(sequence, gap..gap, added), 0)
            }
            (None, Expr::Empty) => (self.table.with_part(part, new.clone()), 0),
            (None, Expr::Sequence(members)) if after => {
                let end = members.len();
                (self.table.with_run(part, end..end, added), 0)
            }
            (None, Expr::Sequence(_) | Expr::Nothing) => return,
            (None, _) => {
                let mut members = added;
                members.insert(if after { 0 } else { members.len() }, old.clone());
                let mut outer = self.table.ancestors(part).map(|outer| &self.part(outer).expr);
                let tied = if outer.any(is_repeated_choice) { price::TIED } else { 0 };
                let is_dependent = !matches!(old, Expr::Repeat(..)) && self.is_optional(part);
                let dependent = if is_dependent { self.price_of_depending() } else { 0 };
                let grouping = if part == 0 { 0 } else { price::NEW_GROUP + tied + dependent };
                (self.table.with_part(part, Expr::Sequence(members.into())), grouping)
            }
        };
        let neighbour = match old {
            Expr::Sequence(members) if after => members.last().unwrap_or(old),
            _ => old,
        };
        let kin = if neighbour.size() == 1 { discount(addition, neighbour) } else { 0 };
        let is_doubled = self.evidence.are_neighbours(addition.name, addition.name);
        let is_apart = is_doubled && is_repeated_choice(neighbour);
        let is_whole = neighbour.size() == self.part(0).expr.size();
        let apart = if is_whole { price::FIRST_ORDER } else { price::APART };
        let grouping = grouping + if is_apart { apart } else { 0 };
        let kind = if after { EditKind::InsertAfter(new) } else { EditKind::InsertBefore(new) };
        self.offer(kind, neighbour.clone(), price::INSERT + grouping + addition.bits - kin, model);
    }
}

fn is_repeated_choice(part: &Expr) -> bool {
    let (body, occurs) = part.as_repeat();
    occurs.repeats() && body.alternatives().len() > 1
}

fn has_choice(part: &Expr) -> bool {
    part.alternatives().len() > 1 || part.parts().iter().any(has_choice)
}

fn discount(addition: &Addition, beside: &Expr) -> u64 {
    if kinship_with(addition.name, beside) > 0 { price::KINSHIP } else { 0 }
}
