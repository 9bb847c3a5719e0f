//! The ways in which a document can break its grammar, as data.

use std::sync::Arc;

use super::cause::{Flaw, Tally};
use super::path::{ElementPath, Trail};
use crate::base::{Diagnostic, Excerpt, Location, Name, Position};
use crate::grammar::namespace::XSI;
use crate::grammar::{NamespaceSet, Place, SimpleType, ValueType};

/// One broken constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub location: Location,
    /// The element whose rule is broken. For a misplaced child, that is the parent.
    pub path: ElementPath,
    /// The non-terminal of the broken rule, if there is one.
    pub rule: Option<Name>,
    pub problem: Problem,
    pub excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Problem {
    /// No start symbol produces the root.
    WrongRoot {
        found: Name,
        expected: Vec<Name>,
    },
    /// The root is not the element that the DOCTYPE names.
    DoctypeMismatch {
        found: Name,
        expected: Name,
    },
    UndeclaredElement {
        found: Name,
        similar: Option<Name>,
    },
    UnexpectedElement {
        found: Name,
        declared: bool,
        expected: Expected,
        similar: Option<Name>,
    },
    /// The element ends before its model does.
    MissingElement {
        expected: Expected,
    },
    /// Text in element content or in an `EMPTY` element.
    UnexpectedText {
        found: String,
        expected: Expected,
    },
    /// White space, a comment or the like in an `EMPTY` element.
    NotEmpty,
    UndeclaredAttribute {
        attribute: Name,
        expected: Vec<Name>,
        similar: Option<Name>,
    },
    MissingAttribute {
        attribute: Name,
    },
    WrongValue {
        attribute: Name,
        found: String,
        expected: ValueType,
        similar: Option<String>,
    },
    NotTheFixedValue {
        attribute: Name,
        found: String,
        expected: Arc<str>,
    },
    DuplicateId {
        attribute: Name,
        found: String,
        first_line: u64,
    },
    /// The first reference to an ID that is missing, and the number of later ones.
    DanglingReference {
        attribute: Name,
        found: String,
        others: u64,
    },
    /// An `ENTITY` value that names no unparsed entity.
    UnknownEntity {
        attribute: Name,
        found: String,
    },
    Typed(TypeProblem),
    /// A constraint that only the reader can see, in its words.
    Markup {
        message: String,
        help: Option<String>,
    },
}

/// The problems that only XML Schema has.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeProblem {
    WrongText {
        found: String,
        expected: SimpleType,
    },
    NotTheFixedText {
        found: String,
        expected: Arc<str>,
    },
    /// A strict wildcard admits the name, but nothing declares it.
    NoGlobalElement {
        found: Name,
    },
    NoGlobalAttribute {
        attribute: Name,
    },
    /// A wildcard admits an ID on an element that has or may have the `other`.
    SecondId {
        attribute: Name,
        other: Name,
    },
    AbstractElement,
    AbstractType {
        expected: Vec<Name>,
    },
    /// `xsi:type` names no type, or one that may not stand here.
    WrongType {
        found: Name,
        known: bool,
        expected: Vec<Name>,
    },
    NotNillable,
    WrongNil {
        found: String,
    },
    Key {
        constraint: Name,
        problem: KeyProblem,
    },
    /// A value that is known neither to be valid nor to be invalid.
    Unchecked {
        found: String,
    },
}

/// How a `unique`, a `key` or a `keyref` is broken.
#[derive(Clone, Debug, PartialEq)]
pub enum KeyProblem {
    Duplicate { found: String, first_line: u64 },
    Dangling { found: String, key: Name },
    Missing { field: String },
    NotOneValue { field: String },
    Nillable { field: String },
}

/// What a model allows at some point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Expected {
    pub elements: Vec<Name>,
    pub wildcards: Vec<NamespaceSet>,
    pub text: bool,
    /// Whether the parent may end here.
    pub end: bool,
}

/// The first faults of a document in the order of their places, and a count of the rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Findings {
    pub faults: Vec<Fault>,
    pub omitted: u64,
}

impl Fault {
    /// Whether no change of schema should excuse the fault.
    pub fn is_the_documents_own(&self) -> bool {
        let is_content = matches!(
            self.problem,
            Problem::UnexpectedText { .. } | Problem::UnexpectedElement { .. } | Problem::NotEmpty
        );
        let is_in_nil_element = self.rule == Some(Name::expanded(XSI, "nil"));
        (is_content && is_in_nil_element)
            || matches!(
                self.problem,
                Problem::DuplicateId { .. }
                    | Problem::DanglingReference { .. }
                    | Problem::UnknownEntity { .. }
                    | Problem::Markup { .. }
                    | Problem::Typed(
                        TypeProblem::Key { .. }
                            | TypeProblem::WrongNil { .. }
                            | TypeProblem::WrongType { .. }
                            | TypeProblem::SecondId { .. }
                            | TypeProblem::Unchecked { .. }
                    )
            )
    }
}

impl Findings {
    /// The number of faults that are kept for one document.
    pub const MOST_KEPT: usize = 1000;

    pub fn count(&self) -> u64 {
        self.faults.len() as u64 + self.omitted
    }

    pub fn is_empty(&self) -> bool {
        self.count() == 0
    }

    /// Keeps the first `most` faults and counts the others.
    pub fn truncate(&mut self, most: usize) {
        self.omitted += self.faults.len().saturating_sub(most) as u64;
        self.faults.truncate(most);
        self.faults.shrink_to_fit();
    }
}

/// An event, or one attribute of it, that a fault may come to point at.
#[derive(Clone, Copy)]
pub struct Spot<'a> {
    pub place: &'a dyn Place,
    pub attribute: Option<usize>,
    pub rule: Option<Name>,
}

impl<'a> Spot<'a> {
    pub fn new(place: &'a dyn Place, rule: impl Into<Option<Name>>) -> Spot<'a> {
        Spot { place, attribute: None, rule: rule.into() }
    }

    pub fn at_attribute(self, index: usize) -> Spot<'a> {
        Spot { attribute: Some(index), ..self }
    }

    pub fn position(self) -> Position {
        match self.attribute {
            Some(index) => self.place.attribute_position(index),
            None => self.place.position(),
        }
    }

    pub fn excerpt(self) -> Option<Excerpt> {
        let blank = Diagnostic::error("");
        match self.attribute {
            Some(index) => self.place.show_attribute(index, blank).excerpt,
            None => self.place.show(blank).excerpt,
        }
    }
}

/// Collects the faults of one file, and knows which element is open.
#[derive(Default)]
pub struct FaultLog {
    pub file: Arc<str>,
    pub trail: Trail,
    findings: Findings,
    /// The causes of all the faults, if they are wanted.
    pub tally: Option<Box<Tally>>,
}

impl FaultLog {
    pub fn begin(&mut self, file: Arc<str>) {
        self.file = file;
        self.trail.clear();
        self.findings = Findings::default();
        self.take_tally();
    }

    /// The causes so far. A new tally takes their place.
    pub fn take_tally(&mut self) -> Tally {
        let Some(tally) = self.tally.as_deref_mut() else { return Tally::default() };
        tally.settle_from(0);
        std::mem::replace(tally, Tally::new(tally.marks.is_some()))
    }

    /// Says what the cause of the next fault is, where its problem does not tell.
    pub fn expect(&mut self, flaw: impl FnOnce() -> Option<Flaw>) {
        if let Some(tally) = &mut self.tally {
            tally.next_flaw = flaw();
        }
    }

    /// Records a fault of the open element. Once the log is full, it is counted and not built.
    #[cold]
    pub fn report(&mut self, spot: Spot<'_>, problem: impl FnOnce() -> Problem) {
        self.record(|log| log.fault(spot, problem()));
    }

    /// Takes back the latest fault, if it is this `problem` of the open element.
    pub fn retract(&mut self, problem: &Problem) {
        let is_own = |fault: &Fault| fault.problem == *problem && fault.path == self.trail.path();
        self.findings.faults.pop_if(|fault| is_own(fault));
        if let Some(tally) = &mut self.tally {
            tally.retract(self.trail.depth(), is_own);
        }
    }

    /// Like [`FaultLog::report`], for an undeclared element within another.
    pub fn report_within_undeclared(&mut self, spot: Spot<'_>, problem: impl FnOnce() -> Problem) {
        self.keep(|log| log.fault(spot, problem()), Tally::add_within_undeclared);
    }

    fn fault(&self, spot: Spot<'_>, problem: Problem) -> Fault {
        let location = Location::new(self.file.clone(), spot.position());
        Fault {
            location,
            path: self.trail.path(),
            rule: spot.rule,
            problem,
            excerpt: spot.excerpt(),
        }
    }

    /// Records what the reader found.
    pub fn adopt(&mut self, diagnostic: Diagnostic) {
        let Diagnostic { message, location, excerpt, help, .. } = diagnostic;
        self.record(|log| Fault {
            location: location.unwrap_or_else(|| Location::new(log.file.clone(), Position::START)),
            path: log.trail.path(),
            rule: None,
            problem: Problem::Markup { message, help },
            excerpt,
        });
    }

    pub fn record(&mut self, fault: impl FnOnce(&FaultLog) -> Fault) {
        self.keep(fault, Tally::add);
    }

    fn keep(&mut self, fault: impl FnOnce(&FaultLog) -> Fault, add: fn(&mut Tally, Fault, usize)) {
        let has_room = self.findings.faults.len() < Findings::MOST_KEPT;
        self.findings.omitted += u64::from(!has_room);
        if !has_room && self.tally.is_none() {
            return;
        }
        let fault = fault(self);
        match &mut self.tally {
            Some(tally) => {
                self.findings.faults.extend(has_room.then(|| fault.clone()));
                add(tally, fault, self.trail.depth());
            }
            None => self.findings.faults.push(fault),
        }
    }

    pub fn finish(&mut self) -> Findings {
        let mut findings = std::mem::take(&mut self.findings);
        let order = |fault: &Fault| (fault.location.file == self.file, fault.location.position);
        findings.faults.sort_by_key(order);
        findings
    }
}

/// The start of `text`, short enough to quote.
pub fn quotable(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}
