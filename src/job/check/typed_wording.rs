//! Words for names in namespaces, and for the faults that only XML Schema has.

use crate::base::{Name, list_of};
use crate::grammar::{KeyProblem, Problem, TypeProblem};

/// Where a name is, to follow "is".
pub fn home_of(name: Name) -> String {
    match name.namespace() {
        "" => "in no namespace".to_owned(),
        namespace => format!("in the namespace {namespace}"),
    }
}

impl Problem {
    /// The problem with its names as people say them, without their namespaces.
    pub(super) fn with_short_names(&self) -> Problem {
        let mut problem = self.clone();
        let names: Vec<&mut Name> = match &mut problem {
            Problem::WrongRoot { found, expected } => expected.iter_mut().chain([found]).collect(),
            Problem::UndeclaredElement { found, similar } => {
                similar.iter_mut().chain([found]).collect()
            }
            Problem::UnexpectedElement { found, expected, similar, .. } => {
                expected.elements.iter_mut().chain(similar).chain([found]).collect()
            }
            Problem::MissingElement { expected } | Problem::UnexpectedText { expected, .. } => {
                expected.elements.iter_mut().collect()
            }
            Problem::UndeclaredAttribute { attribute, expected, similar } => {
                expected.iter_mut().chain(similar).chain([attribute]).collect()
            }
            Problem::MissingAttribute { attribute }
            | Problem::WrongValue { attribute, .. }
            | Problem::NotTheFixedValue { attribute, .. }
            | Problem::DuplicateId { attribute, .. }
            | Problem::DanglingReference { attribute, .. }
            | Problem::UnknownEntity { attribute, .. } => vec![attribute],
            _ => Vec::new(),
        };
        names.into_iter().for_each(|name| *name = Name::new(&name.short()));
        problem
    }
}

impl TypeProblem {
    pub(super) fn message(&self, element: &str) -> String {
        let expected = match list_of(self.expected(), "or") {
            nothing if nothing.is_empty() => String::new(),
            listed => format!("; expected {listed}"),
        };
        match self {
            TypeProblem::WrongText { found, .. } => {
                format!("text \"{found}\" not allowed in <{element}>{expected}")
            }
            TypeProblem::NotTheFixedText { found, expected } => format!(
                "text \"{found}\" not allowed in <{element}>; expected only the fixed value \"{expected}\""
            ),
            TypeProblem::NoGlobalElement { found } => format!(
                "<{element}> {} has no global declaration, which a strict wildcard demands",
                home_of(*found)
            ),
            TypeProblem::NoGlobalAttribute { attribute } => format!(
                "`{}` {} has no global declaration, which a strict wildcard demands",
                attribute.short(),
                home_of(*attribute)
            ),
            TypeProblem::SecondId { attribute, other } => format!(
                "`{}` not allowed on <{element}>: it is an ID, and so is `{}` (cvc-complex-type.5)",
                attribute.short(),
                other.short()
            ),
            TypeProblem::AbstractElement => {
                format!("<{element}> is abstract, and may not occur itself")
            }
            TypeProblem::AbstractType { .. } => {
                format!(
                    "the type of <{element}> is abstract, so xsi:type must name another{expected}"
                )
            }
            TypeProblem::WrongType { found, known: true, .. } => {
                format!(
                    "xsi:type `{}` may not replace the type of <{element}>{expected}",
                    found.short()
                )
            }
            TypeProblem::WrongType { found, .. } => {
                format!(
                    "xsi:type names no type: there is no `{}` {}{expected}",
                    found.local(),
                    home_of(*found)
                )
            }
            TypeProblem::NotNillable => {
                format!("xsi:nil not allowed on <{element}>, which cannot be nil")
            }
            TypeProblem::WrongNil { found } => {
                format!("xsi:nil=\"{found}\" not allowed on <{element}>{expected}")
            }
            TypeProblem::Key { constraint, problem } => {
                problem.message(constraint.local(), element)
            }
            TypeProblem::Unchecked { found } => format!(
                "\"{found}\" in <{element}> was not checked: a pattern of its type, or a number in \
                 it, is too large"
            ),
        }
    }

    pub(super) fn expected(&self) -> Vec<String> {
        match self {
            TypeProblem::WrongText { expected, .. } => vec![expected.to_string()],
            TypeProblem::NotTheFixedText { expected, .. } => vec![expected.to_string()],
            TypeProblem::AbstractType { expected } | TypeProblem::WrongType { expected, .. } => {
                expected.iter().map(|name| name.short().into_owned()).collect()
            }
            TypeProblem::WrongNil { .. } => vec!["true".to_owned(), "false".to_owned()],
            _ => Vec::new(),
        }
    }

    /// The kind of fault, the attribute concerned, and what stands in the document.
    pub(super) fn particulars(&self) -> (&'static str, Option<Name>, Option<String>) {
        let text = |kind, found: &str| (kind, None, Some(found.to_owned()));
        match self {
            TypeProblem::WrongText { found, .. } => text("wrong-text", found),
            TypeProblem::NotTheFixedText { found, .. } => text("not-the-fixed-value", found),
            TypeProblem::NoGlobalElement { found } => {
                text("undeclared-element", &format!("<{found}>"))
            }
            TypeProblem::NoGlobalAttribute { attribute }
            | TypeProblem::SecondId { attribute, .. } => {
                ("undeclared-attribute", Some(*attribute), Some(attribute.to_string()))
            }
            TypeProblem::AbstractElement | TypeProblem::AbstractType { .. } => {
                ("abstract", None, None)
            }
            TypeProblem::WrongType { found, .. } => text("wrong-type", found.as_str()),
            TypeProblem::NotNillable => ("wrong-nil", None, None),
            TypeProblem::WrongNil { found } => text("wrong-nil", found),
            TypeProblem::Unchecked { found } => text("unchecked", found),
            TypeProblem::Key { problem, .. } => match problem {
                KeyProblem::Duplicate { found, .. } => text("duplicate-key", found),
                KeyProblem::Dangling { found, .. } => text("dangling-key", found),
                KeyProblem::Missing { .. }
                | KeyProblem::NotOneValue { .. }
                | KeyProblem::Nillable { .. } => ("wrong-field", None, None),
            },
        }
    }
}

impl KeyProblem {
    fn message(&self, constraint: &str, element: &str) -> String {
        match self {
            KeyProblem::Duplicate { found, first_line } => format!(
                "duplicate {found} under the constraint `{constraint}`; it is first used on line {first_line}"
            ),
            KeyProblem::Dangling { found, key } => {
                format!(
                    "the keyref `{constraint}` refers to {found}, which is no value of `{}`",
                    key.local()
                )
            }
            KeyProblem::Missing { field } => {
                format!("<{element}> lacks `{field}`, which the key `{constraint}` needs")
            }
            KeyProblem::Nillable { field } => format!(
                "`{field}` finds a nillable element in <{element}>, which the key `{constraint}` \
                 cannot use (cvc-identity-constraint.4.2.3)"
            ),
            KeyProblem::NotOneValue { field } => format!(
                "`{field}` must find one simple value in <{element}>, for the constraint `{constraint}`"
            ),
        }
    }
}
