//! The steps of an evolution.

use std::sync::Arc;

use crate::base::Name;
use crate::engine::change::Change;
use crate::engine::illa::NodeId;
use crate::engine::models::{self, Source};
use crate::engine::{least, single_type};
use crate::grammar::{Attribute, Competition};

#[derive(Clone, Debug)]
pub enum Step {
    /// Definition 3.1 finds the contexts: one for each element.
    Local(least::Step),
    /// Definition 4.1 finds them: one for each set of competitors that a path reaches. The step
    /// `is_routine` where the strategy is not about the definition.
    Paths {
        step: single_type::Step,
        is_routine: bool,
    },
    Fit {
        subject: Subject,
        step: models::Step,
    },
    /// The model, the text and the attributes become the context's rule.
    Declare {
        subject: Subject,
        source: Source,
        changes: Vec<Change>,
    },
    /// The change to the subject is made in all that have the same list, which may have a name.
    Share {
        subject: Subject,
        list: Option<Name>,
        changes: Vec<Change>,
    },
    /// A type and its base are brought into line, by a change to the subject.
    Derive {
        subject: Subject,
        kind: Deriving,
        other: Name,
        changes: Vec<Change>,
    },
    /// Documents that must stay invalid got in, so these sequences of theirs become negatives.
    KeepOut {
        subject: Subject,
        culprit: Culprit,
        documents: Vec<Arc<str>>,
        words: Vec<Vec<Name>>,
    },
    /// Such a document is kept out by a stricter new attribute.
    Tighten {
        subject: Subject,
        culprit: Culprit,
        document: Arc<str>,
        name: Name,
        attribute: Attribute,
    },
    /// Such a document got in by a type that several paths share. The run starts again, and shares
    /// only what it must.
    Separate {
        document: Arc<str>,
    },
    Inseparable {
        document: Arc<str>,
        obstacle: Obstacle,
    },
    /// Contexts with the same trees become one.
    Unify {
        kept: Name,
        gone: Vec<Name>,
    },
    /// `late` are the changes that only the whole result can show.
    Finish {
        total: Total,
        late: Vec<Change>,
    },
}

/// The context that a step is about.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub context: usize,
    /// Its element, after its parent where the element has several contexts.
    pub title: Name,
    /// Its non-terminal in Definition 3.1 or 4.1.
    pub label: Name,
    pub naming: Naming,
}

/// By which name the steps of a run know their contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    NonTerminal,
    Set,
    Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deriving {
    /// The subject is a base, and takes what the other type has gained in their common part.
    Lift,
    /// The subject takes what its base has gained.
    Inherit,
    /// The subject can no longer be derived from its base.
    Detach,
}

/// Which of a document's faults is the one to keep it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Culprit {
    /// The one that makes the edits least dearer.
    Cheapest,
    /// The one least like the other documents.
    Likeliest,
}

/// Why a document cannot be kept out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The old schema accepts it.
    AlreadyValid,
    /// The old schema does once each context has a single rule.
    ValidWhenMerged,
    /// Each of its parts is in an accepted document or allowed by the old schema.
    PartsAccepted,
    /// It differs only in the children of this element, which holds text.
    MixedContent(Name),
    /// It differs in the children of this element, but no model was found that tells them apart.
    NoModel(Name),
    /// The `frequent` strategy does not look for a model that refuses it.
    OnlyFrequencyCounts,
}

/// What a run has come to.
#[derive(Clone, Copy, Debug)]
pub enum Total {
    Changes(usize),
    Elements(usize),
    Types(usize),
}

/// One way to take the next step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    Merge(Competition),
    /// The set with this name leaves the worklist.
    Set(Name),
    Expand(NodeId),
}

impl Step {
    pub fn subject(&self) -> Option<Subject> {
        match self {
            Step::Fit { subject, .. }
            | Step::Declare { subject, .. }
            | Step::Share { subject, .. }
            | Step::Derive { subject, .. }
            | Step::KeepOut { subject, .. }
            | Step::Tighten { subject, .. } => Some(*subject),
            _ => None,
        }
    }

    /// The non-terminals of the working grammar whose rules the step is about.
    pub fn involved(&self) -> Vec<Name> {
        match self {
            Step::Local(least::Step::Merge { pair, .. }) => vec![pair.first, pair.second],
            Step::Paths { step: single_type::Step::Rule { name, .. }, .. }
            | Step::Unify { kept: name, .. } => vec![*name],
            _ => Vec::from_iter(self.subject().map(|subject| subject.label)),
        }
    }
}
