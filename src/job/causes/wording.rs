//! Words for causes, their ids, and their form in JSON.

use std::fmt::Write;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::{Found, Slip, value_of};
use crate::base::{Line, Name, Tone, counted};
use crate::grammar::{Cause, Flaw, Problem, ValueFlaw};

/// `value` with `%` escapes for whatever a shell or a list of ids would take amiss.
fn escaped(value: &str) -> String {
    let mut written = String::new();
    for character in value.chars() {
        if character.is_alphanumeric() || "-_.+/".contains(character) {
            written.push(character);
        } else {
            for byte in character.to_string().bytes() {
                _ = write!(written, "%{byte:02X}");
            }
        }
    }
    written
}

impl Cause {
    /// The element, child or attribute that it is about, with which its id begins.
    pub fn place(&self) -> String {
        let element = self.element;
        match (&self.flaw, self.flaw.attribute()) {
            (Flaw::Root, _) => format!("/{element}"),
            (Flaw::Stranger(child) | Flaw::Misplaced(child) | Flaw::Missing(child), _) => {
                format!("{element}/{child}")
            }
            (_, Some(attribute)) => format!("{element}/@{attribute}"),
            (_, None) => element.to_string(),
        }
    }

    /// What options and files of decisions know it by. It depends on nothing but the cause.
    pub fn id(&self) -> String {
        let word = match &self.flaw {
            Flaw::Root => "root",
            Flaw::Stranger(_) | Flaw::Attribute(_) => "new",
            Flaw::Value(_, ValueFlaw::Unlisted(value)) => {
                return format!("{}={}", self.place(), escaped(value));
            }
            Flaw::Key(constraint, word) => return format!("{}:{word}-{constraint}", self.place()),
            Flaw::Undeclared => "undeclared",
            Flaw::Misplaced(_) => "misplaced",
            Flaw::Missing(_) | Flaw::MissingAttribute(_) => "missing",
            Flaw::Text => "text",
            Flaw::NotEmpty => "not-empty",
            Flaw::Value(_, ValueFlaw::Spelling) => "spelling",
            Flaw::Value(_, ValueFlaw::Empty) => "empty",
            Flaw::Value(_, ValueFlaw::Range) => "range",
            Flaw::Value(_, ValueFlaw::Kind) | Flaw::Type | Flaw::Nil => "value",
            Flaw::DuplicateId(_) => "duplicate",
            Flaw::DanglingReference(_) | Flaw::UnknownEntity(_) => "dangling",
            Flaw::Abstract => "abstract",
            Flaw::Unchecked => "unchecked",
            Flaw::Markup => "markup",
        };
        format!("{}:{word}", self.place())
    }
}

impl Found {
    /// What is wrong, in a few words.
    pub fn message(&self) -> String {
        let (element, first) = (self.cause.element, &self.sightings.first);
        let holder = |attribute: Option<Name>, value: &str| match attribute {
            Some(attribute) => format!("<{element}> has {attribute}=\"{value}\""),
            None => format!("<{element}> holds \"{value}\""),
        };
        match &self.cause.flaw {
            Flaw::Root => format!("<{element}> is the root"),
            Flaw::Undeclared => format!("<{element}> is not declared"),
            Flaw::Stranger(child) => format!("<{child}> is new in <{element}>"),
            Flaw::Misplaced(child) => format!("<{child}> is out of place in <{element}>"),
            Flaw::Missing(child) => format!("<{element}> lacks <{child}>"),
            Flaw::Text => format!("<{element}> holds text"),
            Flaw::NotEmpty => format!("<{element}> is not quite empty"),
            Flaw::Attribute(attribute) => format!("`{attribute}` is new on <{element}>"),
            Flaw::MissingAttribute(attribute) => format!("<{element}> lacks `{attribute}`"),
            Flaw::Value(attribute, flaw) => {
                let held = holder(*attribute, value_of(first).map_or("", |(found, _)| found));
                match flaw {
                    ValueFlaw::Unlisted(_) | ValueFlaw::Empty => held,
                    ValueFlaw::Spelling => format!("{held}, in another form"),
                    ValueFlaw::Range => format!("{held}, out of range"),
                    ValueFlaw::Kind => format!("{held}, not of its type"),
                }
            }
            Flaw::DuplicateId(attribute) => format!("`{attribute}` of <{element}> repeats an ID"),
            Flaw::DanglingReference(attribute) => {
                format!("`{attribute}` of <{element}> refers to no ID")
            }
            Flaw::UnknownEntity(attribute) => {
                format!("`{attribute}` of <{element}> names no entity")
            }
            Flaw::Key(..)
            | Flaw::Abstract
            | Flaw::Type
            | Flaw::Nil
            | Flaw::Unchecked
            | Flaw::Markup => first.message(),
        }
    }

    /// Why it looks like a slip, if it does.
    pub fn slip_reason(&self) -> Option<String> {
        let occurrences = self.sightings.occurrences;
        Some(match self.slip.as_ref()? {
            Slip::NearName(meant) => {
                let found = match self.sightings.first.problem {
                    Problem::UndeclaredAttribute { attribute: found, .. }
                    | Problem::UnexpectedElement { found, .. }
                    | Problem::WrongRoot { found, .. } => found.local(),
                    _ => "",
                };
                let shown = match self.cause.flaw {
                    Flaw::Attribute(_) => format!("`{}`", meant.short()),
                    _ => format!("<{}>", meant.short()),
                };
                match found == meant.local() {
                    true => format!("the schema has {shown} in another namespace"),
                    false => format!("a near miss of {shown}"),
                }
            }
            Slip::NearValue(meant) => format!("a near miss of \"{meant}\""),
            Slip::WordAmongNumbers(total) => {
                format!("a word among numbers, in {occurrences} of {}", counted(*total, "value"))
            }
            Slip::Rare(total) => {
                format!("a rare exception, in {occurrences} of {total} <{}>", self.cause.element)
            }
        })
    }

    /// `3 faults in 2 documents, first at a.xml:4:5`.
    pub fn extent(&self) -> String {
        let sightings = &self.sightings;
        let (faults, documents) =
            (counted(sightings.occurrences, "fault"), counted(sightings.documents, "document"));
        format!("{faults} in {documents}, first at {}", sightings.first.location)
    }

    /// Its entry in a report.
    pub fn lines(&self) -> Vec<Line> {
        let head = Line::toned(Tone::Strong, self.message()).text("  ").accent(self.cause.id());
        let slip = self
            .slip_reason()
            .map(|reason| Line::toned(Tone::Warning, "  probably a slip: ").text(reason));
        [head, Line::toned(Tone::Faint, format!("  {}", self.extent()))]
            .into_iter()
            .chain(slip)
            .collect()
    }
}

#[derive(Serialize)]
struct SlipRecord {
    kind: &'static str,
    reason: Option<String>,
    meant: Option<String>,
}

impl Serialize for Found {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let slip = self.slip.as_ref().map(|slip| {
            let (kind, meant) = match slip {
                Slip::NearName(name) => ("near-miss", Some(name.short().into_owned())),
                Slip::NearValue(value) => ("near-miss", Some(value.clone())),
                Slip::WordAmongNumbers(_) => ("word-among-numbers", None),
                Slip::Rare(_) => ("rare", None),
            };
            SlipRecord { kind, reason: self.slip_reason(), meant }
        });
        let mut cause = serializer.serialize_struct("Cause", 6)?;
        cause.serialize_field("id", &self.cause.id())?;
        cause.serialize_field("message", &self.message())?;
        cause.serialize_field("documents", &self.sightings.documents)?;
        cause.serialize_field("occurrences", &self.sightings.occurrences)?;
        cause.serialize_field("first", &self.sightings.first.location)?;
        cause.serialize_field("slip", &slip)?;
        cause.end()
    }
}
