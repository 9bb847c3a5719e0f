//! The steps towards a single-type grammar.

use super::Need;
use crate::base::Name;
use crate::content::Expr;
use crate::engine::evolution::Widened;
use crate::grammar::Rule;

/// Sets go by their names, such as `{Frame1,Frame2}`.
#[derive(Clone, Debug)]
pub enum Step {
    /// The inputs become one grammar, with a rule for each path in the documents.
    Gather {
        documents: u64,
        rules: usize,
    },
    /// The start symbols are sorted into sets of competitors, which make the first worklist.
    Start {
        sets: Vec<Name>,
    },
    /// A set leaves the worklist and gets its rule, in which the `found` sets are new.
    Rule {
        name: Name,
        path: Vec<Name>,
        competitors: usize,
        rule: Rule,
        found: Vec<Name>,
    },
    /// A model, over element names, takes its final form, and text and attributes are settled.
    Fit {
        name: Name,
        element: Name,
        before: Expr,
        after: Expr,
        needs: Vec<Need>,
        widened: Vec<Widened>,
    },
    /// Types with the same trees become one.
    Merge {
        kept: Name,
        gone: Vec<Name>,
    },
    Finish {
        types: usize,
    },
    /// There are more sets than the limit on states allows.
    GiveUp {
        types: usize,
        waiting: usize,
    },
}

impl Step {
    /// The set whose rule the step is about.
    pub fn subject(&self) -> Option<Name> {
        match self {
            Step::Rule { name, .. } | Step::Fit { name, .. } | Step::Merge { kept: name, .. } => {
                Some(*name)
            }
            _ => None,
        }
    }
}
