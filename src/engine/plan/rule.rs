//! The rules of a plan.

use std::sync::Arc;

use super::{Order, Path, Pattern, Target};
use crate::base::Name;

/// All the rules speak of the document as it was, so their order does not matter. Where two are
/// about one thing, the longer path holds, and then the earlier rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub rules: Vec<Arc<Rule>>,
    /// Whether the repairs that follow the rules are only to add elements, as far as that will do.
    pub only_adds: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// None for the actions that are about the whole document.
    pub at: Vec<Path>,
    pub action: Action,
    pub reason: Reason,
    pub certainty: Certainty,
    /// What else could become of the item, the likeliest first.
    pub alternatives: Vec<Action>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Namespace {
        old: Name,
        new: Name,
    },
    /// A text gives way to another in the DOCTYPE's identifiers and in the locations of schemas.
    Relocate {
        old: String,
        new: String,
    },
    /// The item gets another name, another kind or another parent.
    Move(Target),
    /// The children go into one new element together, or `each` into its own.
    Wrap {
        wrapper: Name,
        each: bool,
    },
    Unwrap,
    Drop,
    Reorder(Order),
    /// Old values, without the blanks around them, and their new ones.
    Map(Vec<(String, String)>),
    /// The fields of the pattern are new attributes and children.
    Split(Pattern),
    /// The fields of the pattern are old parts of the element. Several results for one target are
    /// joined by the separator.
    Join {
        pattern: Pattern,
        to: Target,
        separator: String,
    },
    /// An attribute is supplied where it is missing, or else it `replaces` those that are given.
    Set {
        value: String,
        replaces: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// The evidence is weak, or as good for another rule. A document that needs it is ambiguous.
    Doubtful,
    Guess,
    Sure,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    /// What a plan's file says.
    Written(String),
    Example,
    /// So many names of the old namespace are in the new one.
    SharedNames(usize),
    NewLocation,
    SameName,
    SimilarName,
    SimilarParts,
    SameType,
    /// It is the one thing that is gone, and the target the one that is new.
    OnlyCandidate,
    ChildrenFit,
    TextFits,
    NoHome,
    NewOrder,
    Stamp,
    Respelling,
    OldDefault,
    OnlyValue,
}

impl Rule {
    pub fn new(at: Vec<Path>, action: Action, reason: Reason, certainty: Certainty) -> Rule {
        Rule { at, action, reason, certainty, alternatives: Vec::new() }
    }
}

impl Plan {
    /// The same plan, but that a rule takes one of its alternatives. Its own action becomes one.
    pub fn retargeted(&self, rule: usize, alternative: usize) -> Plan {
        let mut plan = self.clone();
        let own = Arc::make_mut(&mut plan.rules[rule]);
        std::mem::swap(&mut own.action, &mut own.alternatives[alternative]);
        (own.reason, own.certainty) =
            (Reason::Written("chosen from its alternatives".into()), Certainty::Sure);
        plan
    }
}
