//! The prefixes that are bound at some point of a document.

use super::{Defaults, Token, text};
use crate::base::{Name, first_free};
use crate::grammar::namespace::{XML, usual_prefix};

/// Each prefix once, with its namespace. The empty prefix is the default namespace.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scope(Vec<(Name, Name)>);

/// The prefix that an attribute of this name binds.
pub fn bound_prefix(attribute: &str) -> Option<&str> {
    let rest = attribute.strip_prefix("xmlns")?;
    if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
}

/// The prefixes that a start tag binds, first those that its DTD does for it.
pub fn declarations(tag: &Token, defaults: &Defaults) -> Vec<(Name, Name)> {
    let mut declared = Vec::new();
    for default in defaults.of(tag.name()) {
        if let Some(prefix) = bound_prefix(default.name.as_str()) {
            declared.push((Name::new(prefix), Name::new(&default.value)));
        }
    }
    if tag.text.len() > tag.name_range().end + 2 && tag.text.contains("xmlns") {
        for given in tag.attributes() {
            if let Some(prefix) = bound_prefix(given.name) {
                let namespace = text::attribute_value(given.value);
                declared.push((
                    Name::new(prefix),
                    Name::new(namespace.as_deref().unwrap_or(given.value)),
                ));
            }
        }
    }
    declared
}

impl Scope {
    pub fn bind(&mut self, (prefix, namespace): (Name, Name)) {
        match self.0.iter_mut().find(|(own, _)| *own == prefix) {
            Some((_, bound)) => *bound = namespace,
            None => self.0.push((prefix, namespace)),
        }
    }

    pub fn with(&self, bindings: &[(Name, Name)]) -> Scope {
        let mut scope = self.clone();
        bindings.iter().for_each(|&binding| scope.bind(binding));
        scope
    }

    /// The scope once each namespace has moved, and whether that leaves a prefix without one.
    pub fn moved(&self, to: impl Fn(&'static str) -> &'static str) -> (Scope, bool) {
        let mut all = Scope(vec![(Name::new(""), Name::new(""))]).with(&self.0).0;
        all.iter_mut().for_each(|(_, namespace)| *namespace = Name::new(to(namespace.as_str())));
        let count = all.len();
        all.retain(|(prefix, namespace)| {
            prefix.as_str().is_empty() || !namespace.as_str().is_empty()
        });
        let has_lost = all.len() < count;
        (Scope(all), has_lost)
    }

    pub fn namespace_of(&self, prefix: &str) -> Option<&'static str> {
        let bound = self.0.iter().find(|(own, _)| own.as_str() == prefix);
        match (prefix, bound) {
            ("xml", _) => Some(XML),
            (_, Some((_, namespace))) => Some(namespace.as_str()),
            ("", None) => Some(""),
            (_, None) => None,
        }
    }

    /// What a name stands for. One with an unbound prefix stands for itself.
    pub fn expand(&self, written: &str, is_attribute: bool) -> Name {
        let (prefix, local) = written.split_once(':').unwrap_or(("", written));
        match self.namespace_of(prefix) {
            Some(namespace) if !(is_attribute && prefix.is_empty()) => {
                Name::expanded(namespace, local)
            }
            _ => Name::new(written),
        }
    }

    /// How `name` is written here, if it can be.
    pub fn spell(&self, name: Name, is_attribute: bool) -> Option<String> {
        let (namespace, local) = (name.namespace(), name.local());
        let unprefixed = if is_attribute { Some("") } else { self.namespace_of("") };
        if unprefixed == Some(namespace) {
            return Some(local.to_owned());
        } else if namespace == XML {
            return Some(format!("xml:{local}"));
        }
        let mut prefixed = self.0.iter().filter(|(prefix, _)| !prefix.as_str().is_empty());
        let (prefix, _) = prefixed.find(|(_, bound)| bound.as_str() == namespace)?;
        Some(format!("{prefix}:{local}"))
    }

    /// The bindings that must be added to `other` for names to mean there what they mean here.
    pub fn beyond(&self, other: &Scope) -> Vec<(Name, Name)> {
        let mut own = self.clone();
        own.bind((Name::new(""), Name::new(self.namespace_of("").unwrap_or_default())));
        own.0.retain(|(prefix, bound)| other.namespace_of(prefix.as_str()) != Some(bound.as_str()));
        own.0
    }
}

/// The prefixes of one tag.
pub struct Prefixes {
    pub scope: Scope,
    /// The bindings that the tag must gain.
    added: Vec<(Name, Name)>,
    pub has_namespaces: bool,
}

impl Prefixes {
    pub fn new(scope: Scope) -> Prefixes {
        Prefixes { scope, added: Vec::new(), has_namespaces: true }
    }

    pub fn has_added(&self) -> bool {
        !self.added.is_empty()
    }

    pub fn adds(&self, prefix: &str) -> bool {
        self.added.iter().any(|added| added.0.as_str() == prefix)
    }

    pub fn bind(&mut self, prefix: &str, namespace: &str) {
        let binding = (Name::new(prefix), Name::new(namespace));
        self.scope.bind(binding);
        self.added.retain(|added| added.0 != binding.0);
        self.added.push(binding);
    }

    /// How a name is written, with a new prefix if it needs one.
    pub fn spell(&mut self, name: Name, is_attribute: bool) -> String {
        if !self.has_namespaces {
            return name.to_string();
        } else if let Some(written) = self.scope.spell(name, is_attribute) {
            return written;
        }
        let prefix = match name.namespace() {
            "" => String::new(),
            namespace => {
                first_free(&usual_prefix(namespace), |free| self.scope.namespace_of(free).is_none())
            }
        };
        self.bind(&prefix, name.namespace());
        self.scope.spell(name, is_attribute).unwrap_or_default()
    }

    pub fn written(&self) -> String {
        let written = |(prefix, namespace): &(Name, Name)| {
            let colon = if prefix.as_str().is_empty() { "" } else { ":" };
            format!(" xmlns{colon}{prefix}=\"{}\"", text::escaped(namespace.as_str()))
        };
        self.added.iter().map(written).collect()
    }
}
