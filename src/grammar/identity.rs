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

/// How far the paths of a selection have come on a way down: each live one, with its steps taken.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Progress(Vec<(usize, usize)>);

impl Progress {
    /// Whether nothing here or further down is selected.
    pub fn is_dead(&self) -> bool {
        self.0.is_empty()
    }
}

impl Identity {
    /// The selector and the fields.
    pub fn selections(&self) -> impl Iterator<Item = &Selection> {
        [&self.selector].into_iter().chain(&self.fields)
    }

    pub(super) fn shift(&mut self, shift: &Shift<'_>) {
        self.name = shift.name(self.name);
        if let IdentityKind::Reference(key) = &mut self.kind {
            *key = shift.name(*key);
        }
        for path in self
            .fields
            .iter_mut()
            .chain([&mut self.selector])
            .flat_map(|selection| &mut selection.paths)
        {
            let tests = path.steps.iter_mut().map(|test| (test, false));
            for (test, is_attribute) in
                tests.chain(path.attribute.iter_mut().map(|test| (test, true)))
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

    pub fn selects_attribute(&self, below: &[Name], attribute: Name) -> bool {
        let tests = |path: &Path| path.attribute.is_some_and(|test| test.passes(attribute));
        self.paths.iter().any(|path| tests(path) && path.leads_to(below))
    }
}

/// A selection as an automaton, for walks through grammars.
impl Selection {
    /// `.//.`, which selects an element and all below it.
    pub fn descendants() -> Selection {
        let path = Path { at_any_depth: true, steps: Vec::new(), attribute: None };
        Selection { written: ".//.".to_owned(), paths: vec![path] }
    }

    pub fn start(&self) -> Progress {
        Progress((0..self.paths.len()).map(|path| (path, 0)).collect())
    }

    pub fn step(&self, progress: &Progress, child: Name) -> Progress {
        let mut after = Vec::new();
        for &(index, taken) in &progress.0 {
            let path = &self.paths[index];
            if taken == 0 && path.at_any_depth {
                after.push((index, 0));
            }
            if path.steps.get(taken).is_some_and(|test| test.passes(child)) {
                after.push((index, taken + 1));
            }
        }
        Progress(after)
    }

    /// Whether some path goes on to a child.
    pub fn goes_deeper(&self, progress: &Progress) -> bool {
        progress.0.iter().any(|&(index, taken)| {
            let path = &self.paths[index];
            taken == 0 && path.at_any_depth || taken < path.steps.len()
        })
    }

    /// Whether the element that has been reached is selected, or else this `attribute` of it.
    pub fn ends_at(&self, progress: &Progress, attribute: Option<Name>) -> bool {
        progress.0.iter().any(|&(index, taken)| {
            let Path { at_any_depth: _, steps, attribute: test } = &self.paths[index];
            taken == steps.len()
                && match (test, attribute) {
                    (Some(test), Some(name)) => test.passes(name),
                    (test, attribute) => test.is_none() && attribute.is_none(),
                }
        })
    }

    pub fn ends_at_attributes(&self) -> bool {
        self.paths.iter().any(|path| path.attribute.is_some())
    }

    /// Whether some step can be taken to an element of this name.
    pub fn has_step_to(&self, element: Name) -> bool {
        self.paths.iter().flat_map(|path| &path.steps).any(|test| test.passes(element))
    }

    /// A name for each step that passes some names and not others.
    pub fn element_names(&self) -> impl Iterator<Item = Name> + '_ {
        self.paths.iter().flat_map(|path| &path.steps).filter_map(|test| test.example())
    }

    /// The same for the attributes that the paths end at.
    pub fn attribute_names(&self) -> impl Iterator<Item = Name> + '_ {
        self.paths.iter().filter_map(|path| path.attribute?.example())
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

    fn example(self) -> Option<Name> {
        match self {
            NameTest::Any => None,
            NameTest::Namespace(namespace) => Some(Name::expanded(namespace, "unknown")),
            NameTest::Name(name) => Some(name),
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
