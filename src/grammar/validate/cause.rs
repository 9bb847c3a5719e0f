//! Faults grouped by what would cure them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::fault::{Fault, KeyProblem, Problem, TypeProblem};
use crate::base::{Name, Position};
use crate::grammar::{SimpleType, ValueType};

/// What many faults have in common, so that one change of the schema or one kind of edit cures
/// them all. Names are as people say them, without their namespaces.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cause {
    /// The element whose rule is broken.
    pub element: Name,
    pub flaw: Flaw,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Flaw {
    Root,
    /// A model mentions the element, and nothing declares it.
    Undeclared,
    /// A child that the model does not mention.
    Stranger(Name),
    /// A child that is out of order, or one too many.
    Misplaced(Name),
    Missing(Name),
    Text,
    NotEmpty,
    /// An attribute that is not declared.
    Attribute(Name),
    MissingAttribute(Name),
    /// The value of an attribute, or else the text.
    Value(Option<Name>, ValueFlaw),
    DuplicateId(Name),
    DanglingReference(Name),
    UnknownEntity(Name),
    /// An identity constraint that is broken, and a word for how.
    Key(Name, &'static str),
    Abstract,
    /// `xsi:type`.
    Type,
    /// `xsi:nil`.
    Nil,
    Unchecked,
    /// What only the reader can see.
    Markup,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ValueFlaw {
    /// It is not among the listed values, or is not the fixed one.
    Unlisted(Arc<str>),
    /// It is a valid value in another form.
    Spelling,
    /// It is of the right kind, and a facet refuses it.
    Range,
    Empty,
    /// It is of another kind altogether.
    Kind,
}

/// The faults of one cause.
#[derive(Clone, Debug)]
pub struct Sightings {
    pub documents: u64,
    pub occurrences: u64,
    pub first: Fault,
}

/// The causes of one document's faults.
#[derive(Default)]
pub struct Tally {
    pub causes: BTreeMap<Cause, Sightings>,
    /// The place of every fault, if they are wanted.
    pub marks: Option<Vec<(Position, Cause)>>,
    /// With the marks: each ID that is missing, its cause, and whether later references are too.
    pub dangling: Vec<(String, Cause, bool)>,
    /// An ID that the document has.
    pub first_id: Option<String>,
    /// What the validator knows of the next fault beyond its problem.
    pub(super) next_flaw: Option<Flaw>,
    /// The faults that later events may explain otherwise, each with its depth, the deepest last.
    unsettled: Vec<(usize, Cause, Fault)>,
    /// The depth and the cause of the latest undeclared elements, the deepest last.
    undeclared: Vec<(usize, Cause)>,
}

fn short(name: Name) -> Name {
    if name.namespace().is_empty() { name } else { Name::new(&name.short()) }
}

impl Flaw {
    /// Whether it is about an element's children or the text among them.
    pub fn is_about_content(&self) -> bool {
        use Flaw::{Misplaced, Missing, NotEmpty, Stranger, Text};
        matches!(self, Stranger(_) | Misplaced(_) | Missing(_) | Text | NotEmpty)
    }

    /// The attribute that it is about.
    pub fn attribute(&self) -> Option<Name> {
        match *self {
            Flaw::Value(attribute, _) => attribute,
            Flaw::Attribute(name)
            | Flaw::MissingAttribute(name)
            | Flaw::DuplicateId(name)
            | Flaw::DanglingReference(name)
            | Flaw::UnknownEntity(name) => Some(name),
            Flaw::Type => Some(Name::new("xsi:type")),
            Flaw::Nil => Some(Name::new("xsi:nil")),
            _ => None,
        }
    }

    fn of(problem: &Problem) -> Flaw {
        let unlisted = |found: &str| ValueFlaw::Unlisted(found.into());
        match problem {
            Problem::WrongRoot { .. } | Problem::DoctypeMismatch { .. } => Flaw::Root,
            Problem::UndeclaredElement { .. } => Flaw::Undeclared,
            Problem::UnexpectedElement { found, .. } => Flaw::Stranger(short(*found)),
            Problem::MissingElement { expected } => Flaw::Missing(
                expected.elements.last().map_or(Name::new("any"), |&name| short(name)),
            ),
            Problem::UnexpectedText { .. } => Flaw::Text,
            Problem::NotEmpty => Flaw::NotEmpty,
            Problem::UndeclaredAttribute { attribute, .. } => Flaw::Attribute(short(*attribute)),
            Problem::MissingAttribute { attribute } => Flaw::MissingAttribute(short(*attribute)),
            Problem::WrongValue { attribute, found, expected, .. } => {
                Flaw::Value(Some(short(*attribute)), ValueFlaw::of(found, expected))
            }
            Problem::NotTheFixedValue { attribute, found, .. } => {
                Flaw::Value(Some(short(*attribute)), unlisted(found))
            }
            Problem::DuplicateId { attribute, .. } => Flaw::DuplicateId(short(*attribute)),
            Problem::DanglingReference { attribute, .. } => {
                Flaw::DanglingReference(short(*attribute))
            }
            Problem::UnknownEntity { attribute, .. } => Flaw::UnknownEntity(short(*attribute)),
            Problem::Markup { .. } => Flaw::Markup,
            Problem::Typed(problem) => match problem {
                TypeProblem::WrongText { found, expected } => {
                    Flaw::Value(None, ValueFlaw::of(found, &ValueType::Simple(expected.clone())))
                }
                TypeProblem::NotTheFixedText { found, .. } => Flaw::Value(None, unlisted(found)),
                TypeProblem::NoGlobalElement { .. } => Flaw::Undeclared,
                TypeProblem::NoGlobalAttribute { attribute }
                | TypeProblem::SecondId { attribute, .. } => Flaw::Attribute(short(*attribute)),
                TypeProblem::AbstractElement | TypeProblem::AbstractType { .. } => Flaw::Abstract,
                TypeProblem::WrongType { .. } => Flaw::Type,
                TypeProblem::NotNillable | TypeProblem::WrongNil { .. } => Flaw::Nil,
                TypeProblem::Unchecked { .. } => Flaw::Unchecked,
                TypeProblem::Key { constraint, problem } => Flaw::Key(
                    short(*constraint),
                    match problem {
                        KeyProblem::Duplicate { .. } => "duplicate",
                        KeyProblem::Dangling { .. } => "dangling",
                        _ => "field",
                    },
                ),
            },
        }
    }
}

impl ValueFlaw {
    fn of(found: &str, expected: &ValueType) -> ValueFlaw {
        let is_of_its_kind = match expected {
            ValueType::Simple(simple) if simple.enumeration().is_none() => {
                if expected.is_numeric() {
                    SimpleType::builtin("decimal").is_some_and(|decimal| decimal.accepts(found))
                } else {
                    simple.ancestry().any(|base| base.is_built_in() && base.accepts(found))
                }
            }
            _ if expected.listed().is_empty() => false,
            _ => return ValueFlaw::Unlisted(found.into()),
        };
        if found.trim_ascii().is_empty() {
            ValueFlaw::Empty
        } else if !expected.respellings(found).is_empty() {
            ValueFlaw::Spelling
        } else if is_of_its_kind {
            ValueFlaw::Range
        } else {
            ValueFlaw::Kind
        }
    }
}

impl Fault {
    /// Its cause, as far as the fault alone tells: a child that does not fit counts as a stranger.
    pub fn cause(&self) -> Cause {
        Cause {
            element: short(self.path.element().unwrap_or(Name::new("document"))),
            flaw: Flaw::of(&self.problem),
        }
    }
}

impl Sightings {
    /// Adds the sightings of the same cause in other documents.
    pub fn merge(&mut self, other: Sightings) {
        self.documents += other.documents;
        self.occurrences += other.occurrences;
        if other.first.location < self.first.location {
            self.first = other.first;
        }
    }
}

impl Tally {
    pub(super) fn new(keeps_marks: bool) -> Tally {
        Tally { marks: keeps_marks.then(Vec::new), ..Tally::default() }
    }

    /// Takes a fault of the element that is open at `depth`.
    pub(super) fn add(&mut self, fault: Fault, depth: usize) {
        let mut cause = fault.cause();
        match self.next_flaw.take() {
            Some(Flaw::Missing(name)) => cause.flaw = Flaw::Missing(short(name)),
            Some(Flaw::Misplaced(name)) => cause.flaw = Flaw::Misplaced(short(name)),
            _ => {}
        }
        match (&fault.problem, &cause.flaw) {
            (Problem::UnexpectedElement { .. }, Flaw::Missing(_)) | (Problem::NotEmpty, _) => {
                self.settle_from(depth);
                return self.unsettled.push((depth, cause, fault));
            }
            (Problem::UnexpectedElement { declared: false, .. }, _) => {
                self.note_undeclared(depth + 1, &cause);
            }
            (Problem::UndeclaredElement { .. } | Problem::WrongRoot { .. }, _) => {
                self.note_undeclared(depth, &cause);
            }
            _ => {}
        }
        self.count(cause, fault);
    }

    fn note_undeclared(&mut self, depth: usize, cause: &Cause) {
        self.undeclared.retain(|(outer, _)| *outer < depth);
        self.undeclared.push((depth, cause.clone()));
    }

    /// Takes an undeclared element whose parent is undeclared too. It shares the parent's cause.
    pub(super) fn add_within_undeclared(&mut self, fault: Fault, depth: usize) {
        match self.undeclared.iter().rfind(|(outer, _)| *outer < depth) {
            Some((_, cause)) => self.count(cause.clone(), fault),
            None => self.add(fault, depth),
        }
    }

    /// Says that the child which seemed to follow a gap at `depth` has only come too early.
    pub(super) fn blame_order(&mut self, depth: usize) {
        self.settle_from(depth + 1);
        if let Some((_, cause, fault)) = self.unsettled.last_mut().filter(|last| last.0 == depth)
            && let Problem::UnexpectedElement { found, .. } = fault.problem
        {
            cause.flaw = Flaw::Misplaced(short(found));
        }
    }

    /// Takes back the fault that the element at `depth` holds white space.
    pub(super) fn retract(&mut self, depth: usize, is_own: impl Fn(&Fault) -> bool) {
        self.unsettled.pop_if(|(at, _, fault)| *at == depth && is_own(fault));
    }

    pub(super) fn settle_from(&mut self, depth: usize) {
        while let Some((_, cause, fault)) = self.unsettled.pop_if(|last| last.0 >= depth) {
            self.count(cause, fault);
        }
    }

    fn count(&mut self, cause: Cause, first: Fault) {
        if let Some(marks) = &mut self.marks {
            marks.push((first.location.position, cause.clone()));
            if let Problem::DanglingReference { found, others, .. } = &first.problem {
                self.dangling.push((found.clone(), cause.clone(), *others > 0));
            }
        }
        match self.causes.get_mut(&cause) {
            Some(known) => known.merge(Sightings { documents: 0, occurrences: 1, first }),
            None => {
                _ = self.causes.insert(cause, Sightings { documents: 1, occurrences: 1, first })
            }
        }
    }
}
