//! Words for faults, and their form in JSON.

use std::borrow::Cow;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::typed_wording::home_of;
use crate::base::{Diagnostic, Name, counted, list_of};
use crate::grammar::{Expected, Fault, Problem, TypeProblem, ValueType, similar_word};

impl Fault {
    /// What was found and what was expected, in one line.
    pub fn message(&self) -> String {
        let element = self.element();
        let expected = || list_of(self.expected(), "or");
        match &self.problem.with_short_names() {
            Problem::WrongRoot { found, expected: roots } if roots.is_empty() => {
                format!("<{found}> not allowed as the root; the schema has no root")
            }
            Problem::WrongRoot { found, .. } => {
                format!("<{found}> not allowed as the root; expected {}", expected())
            }
            Problem::DoctypeMismatch { found, expected } => {
                format!("the root is <{found}>, but the DOCTYPE names <{expected}>")
            }
            Problem::UndeclaredElement { found, .. } => format!("<{found}> is not declared"),
            Problem::UnexpectedElement { found, .. } => {
                format!("<{found}> not allowed here; {}", self.expectation())
            }
            Problem::MissingElement { .. } => {
                format!("<{element}> ends too early; {}", self.expectation())
            }
            Problem::UnexpectedText { found, .. } if found.is_empty() => format!(
                "a CDATA section or character reference is text, which is not allowed here; {}",
                self.expectation()
            ),
            Problem::UnexpectedText { found, .. } => {
                format!("text \"{found}\" not allowed here; {}", self.expectation())
            }
            // Only a DTD names its rules by their elements, and only a DTD forbids comments.
            Problem::NotEmpty if self.rule != self.path.element() => {
                format!("<{element}> must be empty, and may not hold even white space")
            }
            Problem::NotEmpty => {
                format!("<{element}> is EMPTY, and may not hold even white space or a comment")
            }
            Problem::UndeclaredAttribute { attribute, expected, .. } => {
                let head = format!("attribute `{attribute}` is not declared for <{element}>");
                match &expected[..] {
                    [] => format!("{head}, which has no attributes"),
                    all => format!("{head}; expected {}", list_of(all, "or")),
                }
            }
            Problem::MissingAttribute { attribute } => {
                format!("<{element}> lacks the required attribute `{attribute}`")
            }
            Problem::WrongValue { attribute, found, .. } => {
                format!(
                    "{attribute}=\"{found}\" not allowed on <{element}>; expected {}",
                    expected()
                )
            }
            Problem::NotTheFixedValue { attribute, found, expected } => format!(
                "{attribute}=\"{found}\" not allowed on <{element}>; \
                 expected the fixed value \"{expected}\""
            ),
            Problem::DuplicateId { attribute, found, first_line } => format!(
                "duplicate ID \"{found}\" in `{attribute}`; it is first used on line {first_line}"
            ),
            Problem::DanglingReference { attribute, found, .. } => {
                format!("`{attribute}` refers to \"{found}\", but no element has that ID")
            }
            Problem::UnknownEntity { attribute, found } => {
                format!("`{attribute}` names \"{found}\", which is not an unparsed entity")
            }
            Problem::Typed(problem) => problem.message(&element),
            Problem::Markup { message, .. } => message.clone(),
        }
    }

    /// The message with its place, its source line and the likely cure.
    pub fn diagnostic(&self) -> Diagnostic {
        let located = Diagnostic::error(self.message()).at(self.location.clone());
        Diagnostic { excerpt: self.excerpt.clone(), help: self.help(), ..located }
    }

    /// A name that was found, and an expected one that differs from it only in its namespace.
    fn namesakes(&self) -> Option<(Name, Name)> {
        let (found, expected) = match &self.problem {
            Problem::WrongRoot { found, expected }
            | Problem::UndeclaredAttribute { attribute: found, expected, .. } => (found, expected),
            Problem::UnexpectedElement { found, expected, .. } => (found, &expected.elements),
            _ => return None,
        };
        Some((*found, *expected.iter().find(|it| it.local() == found.local() && *it != found)?))
    }

    fn help(&self) -> Option<String> {
        if let Some((found, expected)) = self.namesakes() {
            let (name, here, there) = (found.local(), home_of(found), home_of(expected));
            return Some(format!("this `{name}` is {here}, but the schema's is {there}"));
        }
        match &self.problem.with_short_names() {
            Problem::Typed(TypeProblem::WrongText { found, expected }) => {
                let listed = expected.enumeration()?.iter().map(String::as_str);
                Some(format!("did you mean \"{}\"?", similar_word(found, listed)?))
            }
            Problem::UndeclaredElement { similar: Some(name), .. }
            | Problem::UnexpectedElement { similar: Some(name), .. } => {
                Some(format!("did you mean <{name}>?"))
            }
            Problem::UnexpectedElement { found, declared: false, .. } => {
                Some(format!("the schema does not declare <{found}>"))
            }
            Problem::UndeclaredAttribute { similar: Some(name), .. } => {
                Some(format!("did you mean `{name}`?"))
            }
            Problem::UndeclaredAttribute { .. }
                if self.particulars().1.is_some_and(is_about_namespaces) =>
            {
                Some("a DTD must declare `xmlns` and `xsi:` attributes like any others".into())
            }
            Problem::WrongValue { similar: Some(value), .. } => {
                Some(format!("did you mean \"{value}\"?"))
            }
            Problem::DanglingReference { others: others @ 1.., .. } => {
                Some(format!("the same ID is missing for {}", counted(*others, "later reference")))
            }
            Problem::UnknownEntity { found, .. } => {
                Some(format!("declare it as <!ENTITY {found} SYSTEM \"file\" NDATA notation>"))
            }
            Problem::Markup { help, .. } => help.clone(),
            _ => None,
        }
    }

    fn element(&self) -> Cow<'static, str> {
        self.path.element().map_or("".into(), Name::short)
    }

    fn expectation(&self) -> String {
        match &self.expected()[..] {
            [] => format!("no content can complete <{}>", self.element()),
            all => format!("expected {}", list_of(all, "or")),
        }
    }

    /// All that would have been right, as tags, attribute names, values or descriptions.
    fn expected(&self) -> Vec<String> {
        let tag = |name: &Name| format!("<{name}>");
        match &self.problem.with_short_names() {
            Problem::Typed(problem) => problem.expected(),
            Problem::WrongRoot { expected, .. } => expected.iter().map(tag).collect(),
            Problem::DoctypeMismatch { expected, .. } => vec![tag(expected)],
            Problem::UnexpectedElement { expected, .. }
            | Problem::MissingElement { expected }
            | Problem::UnexpectedText { expected, .. } => {
                let Expected { elements, wildcards, text, end } = expected;
                let text = text.then(|| "text".to_owned());
                let end = end.then(|| format!("</{}>", self.element()));
                let others = wildcards.iter().map(|namespaces| format!("any element{namespaces}"));
                text.into_iter().chain(elements.iter().map(tag)).chain(others).chain(end).collect()
            }
            Problem::NotEmpty => vec![format!("</{}>", self.element())],
            Problem::UndeclaredAttribute { expected, .. } => {
                expected.iter().map(Name::to_string).collect()
            }
            Problem::MissingAttribute { attribute } => vec![attribute.to_string()],
            Problem::WrongValue { expected, .. } => values_of(expected),
            Problem::NotTheFixedValue { expected, .. } => vec![expected.to_string()],
            _ => Vec::new(),
        }
    }

    /// The kind of fault, the attribute concerned, and what stands in the document.
    fn particulars(&self) -> (&'static str, Option<Name>, Option<String>) {
        let element = |kind, name: &Name| (kind, None, Some(format!("<{name}>")));
        let value = |kind, name: &Name, found: &str| (kind, Some(*name), Some(found.to_owned()));
        match &self.problem {
            Problem::WrongRoot { found, .. } => element("wrong-root", found),
            Problem::DoctypeMismatch { found, .. } => element("doctype-mismatch", found),
            Problem::UndeclaredElement { found, .. } => element("undeclared-element", found),
            Problem::UnexpectedElement { found, .. } => element("unexpected-element", found),
            Problem::MissingElement { .. } => {
                ("missing-element", None, Some(format!("</{}>", self.element())))
            }
            Problem::UnexpectedText { found, .. } => ("unexpected-text", None, Some(found.clone())),
            Problem::NotEmpty => ("not-empty", None, None),
            Problem::UndeclaredAttribute { attribute, .. } => {
                value("undeclared-attribute", attribute, attribute.as_str())
            }
            Problem::MissingAttribute { attribute } => {
                ("missing-attribute", Some(*attribute), None)
            }
            Problem::WrongValue { attribute, found, .. } => value("wrong-value", attribute, found),
            Problem::NotTheFixedValue { attribute, found, .. } => {
                value("not-the-fixed-value", attribute, found)
            }
            Problem::DuplicateId { attribute, found, .. } => {
                value("duplicate-id", attribute, found)
            }
            Problem::DanglingReference { attribute, found, .. } => {
                value("dangling-reference", attribute, found)
            }
            Problem::UnknownEntity { attribute, found } => {
                value("unknown-entity", attribute, found)
            }
            Problem::Typed(problem) => problem.particulars(),
            Problem::Markup { .. } => ("markup", None, None),
        }
    }
}

fn is_about_namespaces(attribute: Name) -> bool {
    matches!(attribute.as_str().split(':').next(), Some("xmlns" | "xsi"))
}

/// The values of a type, or a description of them.
fn values_of(values: &ValueType) -> Vec<String> {
    let description = match values {
        ValueType::Enumeration(listed) | ValueType::Notation(listed) => return listed.to_vec(),
        ValueType::Simple(simple) => return vec![simple.to_string()],
        ValueType::Text => "text",
        ValueType::Id => "an ID: one name that starts with a letter or `_`",
        ValueType::IdRef => "an IDREF: one name that starts with a letter or `_`",
        ValueType::IdRefs => "IDREFS: names that start with a letter or `_`",
        ValueType::Entity => "an ENTITY: the name of one unparsed entity",
        ValueType::Entities => "ENTITIES: names of unparsed entities",
        ValueType::NameToken => "an NMTOKEN: one word of letters, digits, `.`, `-`, `_` and `:`",
        ValueType::NameTokens => "NMTOKENS: words of letters, digits, `.`, `-`, `_` and `:`",
    };
    vec![description.to_owned()]
}

impl Serialize for Fault {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (kind, attribute, found) = self.particulars();
        let mut fault = serializer.serialize_struct("Fault", 11)?;
        fault.serialize_field("kind", kind)?;
        fault.serialize_field("message", &self.message())?;
        fault.serialize_field("file", &self.location.file)?;
        fault.serialize_field("line", &self.location.position.line)?;
        fault.serialize_field("column", &self.location.position.column)?;
        fault.serialize_field("path", &self.path)?;
        fault.serialize_field("rule", &self.rule)?;
        fault.serialize_field("attribute", &attribute)?;
        fault.serialize_field("found", &found)?;
        fault.serialize_field("expected", &self.expected())?;
        fault.serialize_field("help", &self.help())?;
        fault.end()
    }
}
