//! The steps that fit one model by frequency.

use std::sync::Arc;

use super::{Count, Firing, Frequent, Repair, Restriction, Window};
use crate::content::Expr;

#[derive(Clone, Debug)]
pub enum Step {
    /// The element's invalidity ratio puts it in a window.
    Weigh {
        window: Window,
        all: Count,
        invalid: Count,
        is_declared: bool,
    },
    Restrict {
        restriction: Restriction,
    },
    /// The sequences are sorted into frequent and rare.
    Mine {
        frequent: Arc<Frequent>,
    },
    /// The element holds text, so only the set of its children can be declared.
    Mix {
        model: Expr,
    },
    Policy {
        firing: Firing,
    },
    Repair {
        repair: Repair,
    },
    /// The OR of the old and the rebuilt model, made deterministic.
    Join {
        old: Expr,
        rebuilt: Expr,
        model: Expr,
    },
    /// The old model is edited in place, which serves better than the `rival` built so far.
    Amend {
        old: Expr,
        rival: Expr,
        model: Expr,
    },
}
