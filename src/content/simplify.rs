//! Shorter ways to write a content model.

use super::Expr;
use crate::base::Limits;

/// The same language, without redundant groups.
pub fn simplify(model: &Expr, _limits: &Limits) -> Expr {
    model.tidied()
}

/// The union of two models.
pub fn unite(old: &Expr, new: &Expr, limits: &Limits) -> Expr {
    if super::is_included(new, old, limits) == Ok(true) {
        return old.clone();
    }
    simplify(&Expr::choice([old.clone(), new.clone()]), limits)
}
