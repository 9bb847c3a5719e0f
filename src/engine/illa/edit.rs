//! One edit of a content model. Every edit keeps all the sequences that the model had.

use super::Bits;
use crate::content::{Expr, Matcher, Occurs};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub kind: EditKind,
    /// The part that is edited, or that the addition goes beside.
    pub part: Expr,
    /// The price of the edit: the more it surprises a reader, the higher.
    pub price: Bits,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EditKind {
    /// `b` becomes `b?`.
    Optional,
    /// `b` becomes `b+`.
    Repeat,
    /// `b{2,3}` becomes `b{1,3}` or `b{2,5}`.
    Count(Occurs),
    /// `b` becomes `(b | c)`.
    Alternative(Expr),
    /// `b` becomes `c?, b`.
    InsertBefore(Expr),
    /// `b` becomes `b, c?`.
    InsertAfter(Expr),
    /// `a, b` becomes `(a, b) | (b, a)`.
    Swap,
    /// `a, b?` becomes `a & b?`.
    AllGroup,
    /// `a*, b*` becomes `(a | b)*`.
    AnyOrder,
}

/// An edit and the whole model that it gives.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub edit: Edit,
    pub model: Expr,
}

/// The prices of edits, in whole bits. An edit that is plainer to read costs less.
pub mod price {
    pub const JOIN_REPEATED_CHOICE: u64 = 5;
    pub const OPTIONAL: u64 = 6;
    pub const COUNT: u64 = 6;
    pub const REPEAT: u64 = 7;
    pub const JOIN_CHOICE: u64 = 7;
    pub const INSERT: u64 = 8;
    pub const NEW_CHOICE: u64 = 10;
    pub const ALL_GROUP: u64 = 10;
    pub const ANY_ORDER: u64 = 12;
    pub const SWAP: u64 = 16;
    /// On top, for each optional child that an edit makes depend on another.
    pub const DEPENDENT: u64 = 12;
    /// On top, for a bond between two children that the documents do not prove.
    pub const UNPROVEN_TIE: u64 = 24;
    /// On top, for a pair of parentheses that the model did not have.
    pub const NEW_GROUP: u64 = 4;
    /// On top, for tying a child to one neighbour where the model has a repeated choice.
    pub const TIED: u64 = 12;
    /// On top, for a repeating addition that stays outside a repeated choice next to it.
    pub const APART: u64 = 10;
    /// In its place, where that choice is the whole model, so that order never mattered before.
    pub const FIRST_ORDER: u64 = 80;
    /// On top, for making a whole sequence optional where that of one part would do.
    pub const SWEEPING: u64 = 6;
    /// On top, for an addition that repeats.
    pub const REPEATING: u64 = 3;
    /// On top, for a new choice that lets a child repeat, though no document repeats it.
    pub const NEEDLESS_REPEAT: u64 = 6;
    /// On top, for a loop around a new child, though no document repeats anything in it.
    pub const IDLE_LOOP: u64 = 24;
    /// On top, for each part whose order or presence is given up.
    pub const LOOSENED: u64 = 3;
    /// On top, for naming a child twice; the second time costs double, and so on.
    pub const NAMED_AGAIN: u64 = 24;
    /// Off, for a name that goes beside one that it resembles.
    pub const KINSHIP: u64 = 2;
}

/// Any of `parts` in any order and number. Their own `?`, `*` and `+` become needless.
pub fn any_order(parts: &[Expr]) -> Expr {
    fn gather(part: &Expr, members: &mut Vec<Expr>) {
        let is_loose = part.is_nullable() || part.parts().len() == 1;
        match part {
            Expr::Sequence(_) if !is_loose => members.push(part.clone()),
            Expr::Name(_) => members.push(part.clone()),
            _ => part.parts().iter().for_each(|inner| gather(inner, members)),
        }
    }
    let mut members = Vec::new();
    parts.iter().for_each(|part| gather(part, &mut members));
    let choice = Expr::choice(members);
    if parts.iter().all(Expr::is_nullable) { choice.star() } else { choice.plus() }
}

/// `model` with each new loop that has come to allow its names in any order written that way:
/// `((a | b)?, c?)+` becomes `(a | b | c)*`.
pub fn plainer(model: &Expr, old: &Expr) -> Expr {
    fn has_part(whole: &Expr, part: &Expr) -> bool {
        whole == part || whole.parts().iter().any(|inner| has_part(inner, part))
    }
    let is_name = |part: &Expr| matches!(part, Expr::Name(_));
    if let Expr::Repeat(body, Occurs::STAR | Occurs::PLUS) = model
        && body.size() > 1
        && !body.alternatives().iter().all(is_name)
        && !has_part(old, model)
    {
        let (names, mut matcher) = (body.names(), Matcher::new(body));
        if names.iter().all(|&name| matcher.accepts([name])) {
            let choice = Expr::choice(names.into_iter().map(Expr::Name));
            return if model.is_nullable() { choice.star() } else { choice.plus() };
        }
    }
    model.map_parts(|part| plainer(part, old))
}
