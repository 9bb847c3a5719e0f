//! The steps towards the least local grammar.

use crate::base::Name;
use crate::content::{Expr, Widening};
use crate::engine::evolution::Change;
use crate::grammar::Competition;

#[derive(Clone, Debug)]
pub enum Step {
    /// The schema with this index is put in reduced normal form, where `unused` rules have no part.
    Normalise {
        schema: usize,
        rules: usize,
        unused: Vec<Name>,
    },
    /// The documents become a grammar, with one rule for each of their elements.
    Describe {
        documents: u64,
        rules: usize,
    },
    /// The grammars become one, which needs this many merges to be local.
    Unite {
        rules: usize,
        merges: usize,
    },
    /// `pair.second` is merged into `pair.first`, whose model becomes `first | second`.
    Merge {
        pair: Competition,
        first: Expr,
        second: Expr,
        /// Whether `second` has a sequence of elements that `first` lacks.
        grows: bool,
        /// The non-terminals of `second` for elements that `first` has no place for.
        new_children: Vec<Name>,
    },
    /// A model, over element names, is replaced by a deterministic one. `clash` is the name that
    /// could be read in two ways, after `prefix`.
    Determinise {
        rewrite: Rewrite,
        prefix: Vec<Name>,
        clash: Option<Name>,
        widening: Option<Widening>,
    },
    Simplify(Rewrite),
    /// Text or attributes change.
    Adapt {
        non_terminal: Name,
        changes: Vec<Change>,
    },
    /// The grammar is local. `late` are the changes that only the whole of it can show.
    Finish {
        changes: usize,
        late: Vec<Change>,
    },
}

/// One element's model, over element names, before and after.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub non_terminal: Name,
    pub element: Name,
    pub before: Expr,
    pub after: Expr,
}

impl Step {
    /// The non-terminals whose rules the step is about.
    pub fn involved(&self) -> Vec<Name> {
        match self {
            Step::Merge { pair, .. } => vec![pair.first, pair.second],
            Step::Determinise { rewrite, .. } | Step::Simplify(rewrite) => {
                vec![rewrite.non_terminal]
            }
            Step::Adapt { non_terminal, .. } => vec![*non_terminal],
            _ => Vec::new(),
        }
    }
}
