//! Restriction of operators: narrowing a model to what the documents use.

use std::collections::BTreeSet;

use super::Count;
use super::parts::{Part, parts_of};
use super::repair::first_rejected;
use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::Children;

#[derive(Clone, Debug)]
pub struct Restriction {
    pub part: Expr,
    /// `None` if the part is dropped.
    pub narrower: Option<Expr>,
    /// The documents that could have used what is taken away, and how many there had to be.
    pub evidence: u64,
    pub needed: u64,
    pub model: Expr,
}

/// What justifies a restriction.
pub enum Grounds<'a> {
    /// This many documents, out of the element's own number, could have done otherwise.
    Evidence { enough: u64, documents: u64 },
    /// The part has only these children, which the documents have drifted to or from.
    Drift(&'a BTreeSet<Name>),
}

/// The first restriction that has grounds and rejects none of `sequences`.
pub fn restriction(
    model: &Expr,
    sequences: &[(&Children, Count)],
    grounds: &Grounds,
) -> Option<Restriction> {
    if matches!(grounds, Grounds::Evidence { enough, documents } if documents < enough) {
        return None;
    }
    let attempt = |part: &Part, narrower: Option<Expr>| {
        let narrowed = part.replaced(narrower.clone())?;
        let (evidence, needed) = match *grounds {
            Grounds::Drift(names) => {
                part.expr.names().iter().all(|name| names.contains(name)).then_some((0, 0))?
            }
            Grounds::Evidence { enough, documents } => {
                // The larger a model, the more of its parts go unused by chance.
                let factor = if narrower.is_none() { model.size() as u64 } else { 1 };
                let needed = Some(enough.saturating_mul(factor)).filter(|&it| it <= documents)?;
                (evidence(part, narrower.as_ref(), sequences).min(documents), needed)
            }
        };
        let holds = evidence >= needed
            && first_rejected(&narrowed, sequences.iter().map(|&(children, _)| children)).is_none();
        holds.then(|| Restriction {
            part: part.expr.clone(),
            narrower,
            evidence,
            needed,
            model: narrowed,
        })
    };
    let parts = parts_of(model);
    parts.iter().find_map(|part| narrowings(part).into_iter().find_map(|it| attempt(part, it)))
}

/// A repeated choice is its author's way to say "any of these", and stays whole.
fn narrowings(part: &Part) -> Vec<Option<Expr>> {
    let (body, occurs) = part.expr.as_repeat();
    let can_go = match part.parent() {
        Some(Expr::Choice(_)) => !part.is_repeated(),
        Some(Expr::Sequence(_)) => occurs.min == 0,
        _ => false,
    };
    let narrower: &[Occurs] = match occurs {
        _ if body.is_nullable() => &[],
        Occurs::STAR => &[Occurs::PLUS, Occurs::OPTIONAL],
        Occurs::PLUS | Occurs::OPTIONAL => &[Occurs::ONCE],
        _ => &[],
    };
    let narrowed = narrower.iter().map(|&occurs| Some(body.clone().repeat(occurs)));
    can_go.then_some(None).into_iter().chain(narrowed).collect()
}

/// The documents that reach the part; and if it is to stop repeating, that have it.
fn evidence(part: &Part, narrower: Option<&Expr>, sequences: &[(&Children, Count)]) -> u64 {
    let stops_repeating = part.expr.as_repeat().1.repeats()
        && narrower.is_some_and(|narrower| !narrower.as_repeat().1.repeats());
    let own = usize::from(narrower.is_none());
    let mut around = part.ancestors.iter().rev().skip(own);
    let branch = around.find(|(ancestor, _)| !matches!(ancestor, Expr::Sequence(_)));
    let context =
        if stops_repeating { Some(part.expr) } else { branch.map(|it| &it.0.parts()[it.1]) };
    let names = context.map(Expr::names);
    let reaches = |children: &Children| {
        names.as_ref().is_none_or(|names| children.runs.iter().any(|run| names.contains(&run.0)))
    };
    sequences.iter().filter(|it| reaches(it.0)).map(|(_, count)| count.documents).sum()
}
