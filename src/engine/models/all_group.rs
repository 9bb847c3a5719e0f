//! `all` groups, which must be a whole model and have no member twice.

use super::Wildcards;
use crate::base::Name;
use crate::content::{Expr, Occurs};

fn has_all(model: &Expr) -> bool {
    matches!(model, Expr::All(_)) || model.parts().iter().any(has_all)
}

pub(super) fn is_writable(model: &Expr) -> bool {
    let is_member = |part: &Expr| {
        part.without_option().alternatives().iter().all(|name| matches!(name, Expr::Name(_)))
    };
    !has_all(model)
        || matches!(model.tidied().without_option(), Expr::All(parts) if parts.iter().all(is_member))
}

/// The least `all` group with the words of `model`, or any order and number if a name repeats.
pub(super) fn around(model: &Expr, wildcards: &Wildcards) -> Expr {
    let names = model.names();
    let nonempty =
        Expr::Choice(model.alternatives().iter().map(Expr::without_option).cloned().collect());
    let counts: Vec<(u64, u64)> = names.iter().map(|&name| count(&nonempty, name)).collect();
    if counts.iter().any(|&(_, most)| most > 1)
        || names.iter().any(|&name| wildcards.get(name).is_some())
    {
        return Expr::any_of(names);
    }
    let member = |(&name, &(least, _))| {
        Expr::Name(name).repeat(if least > 0 { Occurs::ONCE } else { Occurs::OPTIONAL })
    };
    let all = Expr::All(names.iter().zip(&counts).map(member).collect());
    if model.is_nullable() { all.optional() } else { all }
}

/// The fewest and the most times that a word of `model` has `name`.
fn count(model: &Expr, name: Name) -> (u64, u64) {
    let parts = model.parts().iter().map(|part| count(part, name));
    let sum = |one: (u64, u64), other: (u64, u64)| {
        (one.0.saturating_add(other.0), one.1.saturating_add(other.1))
    };
    match model {
        Expr::Name(own) => (u64::from(*own == name), u64::from(*own == name)),
        Expr::Choice(_) => {
            parts.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1))).unwrap_or((0, 0))
        }
        Expr::Repeat(_, occurs) => {
            let (least, most) = parts.fold((0, 0), sum);
            let times = occurs.max.map_or(u64::MAX, u64::from);
            (least.saturating_mul(occurs.min.into()), most.saturating_mul(times))
        }
        _ => parts.fold((0, 0), sum),
    }
}
