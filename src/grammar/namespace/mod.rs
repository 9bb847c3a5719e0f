//! Names in namespaces, written `{namespace}local`, and the prefixes that stand for them.

mod moves;
mod prefixes;
mod rename;
mod resolve;

use std::borrow::Cow;

pub use moves::{NamespaceMove, Vocabulary};
pub use rename::NamespaceChange;
pub(super) use rename::Shift;
pub use resolve::{Resolving, Surroundings};

use super::lexical::is_name;
use crate::base::Name;

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The namespaces that everybody knows by one prefix.
const CUSTOMARY: [(&str, &str); 4] =
    [("xml", XML), ("xs", XSD), ("xsi", XSI), ("xlink", "http://www.w3.org/1999/xlink")];

/// The type that all others are derived from.
pub fn any_type() -> Name {
    Name::expanded(XSD, "anyType")
}

pub fn customary_prefix(namespace: &str) -> Option<&'static str> {
    CUSTOMARY.iter().find(|it| it.1 == namespace).map(|it| it.0)
}

/// A prefix for a namespace: the customary one, or else the last word of its name.
pub fn usual_prefix(namespace: &str) -> String {
    if namespace == "http://www.w3.org/1998/Math/MathML" {
        return "mml".to_owned();
    }
    let is_word = |word: &&str| word.starts_with(|first: char| first.is_ascii_alphabetic());
    let words =
        namespace.rsplit(|character: char| !character.is_ascii_alphanumeric()).filter(is_word);
    let is_telling = |word: &String| {
        !word.starts_with("xml") && !["xsd", "org", "com", "net", "ns", "schema"].contains(&&**word)
    };
    let telling = || words.map(str::to_ascii_lowercase).find(is_telling);
    customary_prefix(namespace).map(str::to_owned).or_else(telling).unwrap_or_else(|| "ns".into())
}

/// A name without a colon.
pub fn is_local_name(text: &str) -> bool {
    is_name(text) && !text.contains(':')
}

/// The prefix, which may be empty, and the local part of a well-formed qualified name.
pub fn split_prefix(qualified: &str) -> Option<(&str, &str)> {
    match qualified.split_once(':') {
        Some((prefix, local)) => {
            (is_local_name(prefix) && is_local_name(local)).then_some((prefix, local))
        }
        None => is_name(qualified).then_some(("", qualified)),
    }
}

/// The prefix that an attribute of this name binds.
pub(super) fn bound_prefix(attribute: Name) -> Option<&'static str> {
    let rest = attribute.as_str().strip_prefix("xmlns")?;
    if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
}

impl Name {
    /// `local` in `namespace`, which is empty for no namespace.
    pub(crate) fn expanded(namespace: &str, local: &str) -> Name {
        match namespace {
            "" => Name::new(local),
            _ => Name::new(&format!("{{{namespace}}}{local}")),
        }
    }

    fn namespace_and_local(self) -> (&'static str, &'static str) {
        let parts = self.as_str().strip_prefix('{').and_then(|rest| rest.rsplit_once('}'));
        parts.unwrap_or(("", self.as_str()))
    }

    /// Empty for a name in no namespace.
    pub(crate) fn namespace(self) -> &'static str {
        self.namespace_and_local().0
    }

    pub(crate) fn local(self) -> &'static str {
        self.namespace_and_local().1
    }

    /// The name as people say it: its local part, after a prefix if one is customary.
    pub(crate) fn short(self) -> Cow<'static, str> {
        let (namespace, local) = self.namespace_and_local();
        customary_prefix(namespace).map_or(local.into(), |it| format!("{it}:{local}").into())
    }
}

/// The prefixes in scope, the innermost last. The empty prefix is the default namespace.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bindings(Vec<(&'static str, &'static str)>);

impl Bindings {
    pub fn bind(&mut self, prefix: &str, namespace: &str) {
        self.0.push((Name::new(prefix).as_str(), Name::new(namespace).as_str()));
    }

    pub fn namespace_of(&self, prefix: &str) -> Option<&'static str> {
        let bound = self.0.iter().rev().find(|it| it.0 == prefix).map(|it| it.1);
        match prefix {
            "" => bound.or(Some("")),
            "xml" => Some(XML),
            _ => bound.filter(|namespace| !namespace.is_empty()),
        }
    }

    /// What the qualified name of an element or a type stands for.
    pub fn expand(&self, qualified: &str) -> Option<Name> {
        let (prefix, local) = split_prefix(qualified)?;
        Some(Name::expanded(self.namespace_of(prefix)?, local))
    }
}
