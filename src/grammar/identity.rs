//! XML Schema's `unique`, `key` and `keyref`, and the paths that they are written in.

use super::Bindings;
use super::lexical::is_name;
use super::namespace::Shift;
use crate::base::Name;

#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    pub name: Name,
    pub kind: IdentityKind,
    pub selector: Selection,
    pub fields: Vec<Selection>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdentityKind {
    Unique,
    Key,
    /// A `keyref` to the named key.
    Reference(Name),
}

/// Some alternative paths from one element downwards.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    pub written: String,
    paths: Vec<Path>,
}

#[derive(Clone, Debug, PartialEq)]
struct Path {
    /// It starts with `.//`.
    at_any_depth: bool,
    steps: Vec<NameTest>,
    attribute: Option<NameTest>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum NameTest {
    Any,
    Namespace(&'static str),
    Name(Name),
}

impl Identity {
    /// Whether a document that obeys this constraint plainly obeys `other`.
    pub fn implies(&self, other: &Identity) -> bool {
        let is_stronger = (self.kind, other.kind) == (IdentityKind::Key, IdentityKind::Unique);
        (self.kind == other.kind || is_stronger)
            && self.selector.paths == other.selector.paths
            && self.fields.iter().map(|it| &it.paths).eq(other.fields.iter().map(|it| &it.paths))
    }

    pub(super) fn shift(&mut self, shift: &Shift<'_>) {
        self.name = shift.name(self.name);
        if let IdentityKind::Reference(key) = &mut self.kind {
            *key = shift.name(*key);
        }
        for path in self.fields.iter_mut().chain([&mut self.selector]).flat_map(|it| &mut it.paths)
        {
            let tests = path.steps.iter_mut().map(|it| (it, false));
            for (test, is_attribute) in tests.chain(path.attribute.iter_mut().map(|it| (it, true)))
            {
                *test = match *test {
                    NameTest::Any => NameTest::Any,
                    NameTest::Namespace(namespace) => {
                        NameTest::Namespace(shift.namespace(namespace))
                    }
                    NameTest::Name(name) if is_attribute => NameTest::Name(shift.attribute(name)),
                    NameTest::Name(name) => NameTest::Name(shift.name(name)),
                };
            }
        }
    }
}

impl Selection {
    /// `None` if `written` is outside the subset of XPath that XML Schema allows.
    pub fn parse(written: &str, bindings: &Bindings) -> Option<Selection> {
        let compact: String = written.split_ascii_whitespace().collect();
        let paths = compact.split('|').map(|path| Path::parse(path, bindings));
        Some(Selection { written: written.to_owned(), paths: paths.collect::<Option<_>>()? })
    }

    /// Whether the element that lies `below` the starting one is selected.
    pub fn selects(&self, below: &[Name]) -> bool {
        self.paths.iter().any(|path| path.attribute.is_none() && path.leads_to(below))
    }

    /// Whether some path could end at an element of this name, or at that attribute of it.
    pub fn may_end_at(&self, element: Name, attribute: Option<Name>) -> bool {
        self.paths.iter().any(|path| {
            path.steps.last().is_none_or(|test| test.passes(element))
                && path.attribute.is_some() == attribute.is_some()
                && path.attribute.zip(attribute).is_none_or(|(test, name)| test.passes(name))
        })
    }

    pub fn selects_attribute(&self, below: &[Name], attribute: Name) -> bool {
        let tests = |path: &Path| path.attribute.is_some_and(|test| test.passes(attribute));
        self.paths.iter().any(|path| tests(path) && path.leads_to(below))
    }
}

impl Path {
    fn parse(written: &str, bindings: &Bindings) -> Option<Path> {
        let rest = written.strip_prefix(".//");
        let mut path = Path { at_any_depth: rest.is_some(), steps: Vec::new(), attribute: None };
        for step in rest.unwrap_or(written).split('/') {
            if path.attribute.is_some() {
                return None;
            } else if let Some(test) = step.strip_prefix('@').or(step.strip_prefix("attribute::")) {
                path.attribute = Some(NameTest::parse(test, bindings)?);
            } else if step != "." {
                let test = step.strip_prefix("child::").unwrap_or(step);
                path.steps.push(NameTest::parse(test, bindings)?);
            }
        }
        Some(path)
    }

    fn leads_to(&self, below: &[Name]) -> bool {
        let Some(skipped) = below.len().checked_sub(self.steps.len()) else { return false };
        (skipped == 0 || self.at_any_depth)
            && self.steps.iter().zip(&below[skipped..]).all(|(test, &name)| test.passes(name))
    }
}

impl NameTest {
    /// A name without a prefix is in no namespace, whatever the default is.
    fn parse(written: &str, bindings: &Bindings) -> Option<NameTest> {
        match written.split_once(':') {
            None if written == "*" => Some(NameTest::Any),
            None => is_name(written).then(|| NameTest::Name(Name::new(written))),
            Some((prefix, "*")) => bindings.namespace_of(prefix).map(NameTest::Namespace),
            Some(_) => bindings.expand(written).map(NameTest::Name),
        }
    }

    fn passes(self, name: Name) -> bool {
        match self {
            NameTest::Any => true,
            NameTest::Namespace(namespace) => name.namespace() == namespace,
            NameTest::Name(own) => own == name,
        }
    }
}
