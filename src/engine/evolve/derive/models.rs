//! The models of a base and of a type that extends or restricts it.

use crate::base::Limits;
use crate::content::{Expr, Occurs, clash, deterministic_union, is_included};

/// An extension's model as the part that falls to its base and the rest, given both before and now.
pub fn split(now: &Expr, old: &Expr, base_now: &Expr, base_old: &Expr) -> Option<(Expr, Expr)> {
    let (now, old) = (now.tidied(), old.tidied());
    let (factors, bases) = (now.factors(), [base_now.tidied(), base_old.tidied()]);
    let own_names =
        Expr::sequence(old.factors().get(bases[1].factors().len()..)?.iter().cloned()).names();
    let by_prefix = |base: &Expr| factors.starts_with(base.factors()).then(|| base.factors().len());
    let by_names = |base: &Expr| {
        let names = base.names();
        let last =
            factors.iter().rposition(|factor| names.iter().any(|&name| factor.mentions(name)))?;
        let takes_own = |factor: &Expr| own_names.iter().any(|&name| factor.mentions(name));
        (!factors[..=last].iter().any(takes_own)).then_some(last + 1)
    };
    let end = bases.iter().find_map(|base| by_prefix(base).or_else(|| by_names(base)))?;
    Some((
        Expr::sequence(factors[..end].iter().cloned()),
        Expr::sequence(factors[end..].iter().cloned()),
    ))
}

/// A short deterministic model with the sequences of both.
pub fn joined(base: &Expr, share: &Expr, limits: &Limits) -> Expr {
    let includes = |large, small| is_included(small, large, limits) == Ok(true);
    if includes(base, share) {
        return base.clone();
    }
    if includes(share, base) {
        return share.clone();
    }
    let merged = merged_factors(base, share).filter(|merged| clash(merged, limits) == Ok(None));
    merged.unwrap_or_else(|| deterministic_union(base, share, limits).model)
}

/// `base`, or else a model like it, of which `derived` is a legal restriction.
pub fn restricted_by(base: &Expr, derived: &Expr) -> Option<Expr> {
    if restricts(derived, base) {
        return Some(base.clone());
    }
    merged_factors(base, derived).filter(|merged| restricts(derived, merged))
}

/// The factors of both in one order. One that only one of them has becomes optional.
fn merged_factors(one: &Expr, other: &Expr) -> Option<Expr> {
    let (one, other) = (one.tidied(), other.tidied());
    let (mut ones, mut others, mut merged) = (one.factors(), other.factors(), Vec::new());
    let optional = |factor: &Expr| {
        let (core, occurs) = factor.as_repeat();
        core.clone().repeat(Occurs { min: 0, ..occurs })
    };
    while let Some((first, rest)) = ones.split_first() {
        let (core, occurs) = first.as_repeat();
        match others.iter().position(|factor| factor.as_repeat().0 == core) {
            Some(place) => {
                let theirs = others[place].as_repeat().1;
                let max = occurs.max.zip(theirs.max).map(|(own, theirs)| own.max(theirs));
                merged.extend(others[..place].iter().map(optional));
                merged.push(core.clone().repeat(Occurs { min: occurs.min.min(theirs.min), max }));
                others = &others[place + 1..];
            }
            None => merged.push(optional(first)),
        }
        ones = rest;
    }
    merged.extend(others.iter().map(optional));
    let merged = Expr::sequence(merged);
    (merged.size() == merged.names().len()).then_some(merged)
}

/// Whether XML Schema surely takes `derived` for a restriction of `base`: it has the same groups,
/// less some optional members or alternatives, within the same bounds.
pub fn restricts(derived: &Expr, base: &Expr) -> bool {
    let (derived, base) = (derived.tidied(), base.tidied());
    if derived == Expr::Empty { base.is_nullable() } else { particle_restricts(&derived, &base) }
}

fn particle_restricts(derived: &Expr, base: &Expr) -> bool {
    let ((own, occurs), (theirs, allowed)) = (derived.as_repeat(), base.as_repeat());
    let alone = std::slice::from_ref(derived);
    match (own, theirs) {
        (Expr::Name(_), Expr::Name(_)) => own == theirs && allowed.covers(occurs),
        (Expr::Name(_), Expr::Sequence(parts) | Expr::All(parts)) => {
            allowed.covers(Occurs::ONCE) && in_order(alone, parts, false)
        }
        (Expr::Name(_), Expr::Choice(parts)) => {
            allowed.covers(Occurs::ONCE) && in_order(alone, parts, true)
        }
        (Expr::Sequence(own), Expr::Sequence(parts)) | (Expr::All(own), Expr::All(parts)) => {
            allowed.covers(occurs) && in_order(own, parts, false)
        }
        (Expr::Choice(own), Expr::Choice(parts)) => {
            allowed.covers(occurs) && in_order(own, parts, true)
        }
        _ => derived == base,
    }
}

/// Whether each of `own` restricts one of `parts`, in order, and the others can be left out.
fn in_order(mut own: &[Expr], parts: &[Expr], are_alternatives: bool) -> bool {
    for part in parts {
        match own.split_first() {
            Some((first, rest)) if particle_restricts(first, part) => own = rest,
            _ if are_alternatives || part.is_nullable() => {}
            _ => return false,
        }
    }
    own.is_empty()
}
