//! The steps of an evolution by frequency.

use std::sync::Arc;

use super::{Count, Firing, Frequent, Repair, Restriction, Window};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::evolution::Change;

#[derive(Clone, Debug)]
pub enum Step {
    /// The element's invalidity ratio puts it in a window.
    Weigh {
        element: Name,
        window: Window,
        all: Count,
        invalid: Count,
        is_declared: bool,
    },
    Restrict {
        element: Name,
        restriction: Restriction,
    },
    /// The sequences are sorted into frequent and rare.
    Mine {
        element: Name,
        frequent: Arc<Frequent>,
    },
    /// The element holds text, so only the set of its children can be declared.
    Mix {
        element: Name,
        model: Expr,
    },
    Policy {
        element: Name,
        firing: Firing,
    },
    Repair {
        element: Name,
        repair: Repair,
    },
    /// The OR of the old and the rebuilt model, made deterministic.
    Join {
        element: Name,
        old: Expr,
        rebuilt: Expr,
        model: Expr,
    },
    /// The old model is edited in place, which serves better than the `rival` built so far.
    Amend {
        element: Name,
        old: Expr,
        rival: Expr,
        model: Expr,
    },
    /// The model, and the frequent text and attributes, become the declaration.
    Declare {
        element: Name,
        changes: Vec<Change>,
    },
    Done {
        changes: usize,
    },
}

impl Step {
    pub fn element(&self) -> Option<Name> {
        match self {
            Step::Weigh { element, .. }
            | Step::Restrict { element, .. }
            | Step::Mine { element, .. }
            | Step::Mix { element, .. }
            | Step::Policy { element, .. }
            | Step::Repair { element, .. }
            | Step::Join { element, .. }
            | Step::Amend { element, .. }
            | Step::Declare { element, .. } => Some(*element),
            Step::Done { .. } => None,
        }
    }
}
