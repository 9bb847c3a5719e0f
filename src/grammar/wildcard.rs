//! XML Schema's `any` and `anyAttribute`.

use std::collections::BTreeSet;
use std::fmt;

use super::namespace::Shift;
use crate::base::{Name, list_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wildcard {
    pub namespaces: NamespaceSet,
    pub process: Process,
}

/// A finite set of namespaces or the complement of one. The empty string is "no namespace".
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NamespaceSet {
    Only(BTreeSet<&'static str>),
    Except(BTreeSet<&'static str>),
}

/// What becomes of a name that a wildcard admits, from the strictest to the freest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Process {
    /// It must have a global declaration, and obey it.
    Strict,
    /// It must obey its global declaration, if it has one.
    Lax,
    Skip,
}

impl Wildcard {
    pub fn any(process: Process) -> Wildcard {
        Wildcard { namespaces: NamespaceSet::Except(BTreeSet::new()), process }
    }

    /// What becomes of the children of an element that it admits without a declaration.
    pub fn below(&self) -> Wildcard {
        Wildcard::any(self.process.max(Process::Lax))
    }

    pub fn admits(&self, name: Name) -> bool {
        self.namespaces.contains(name.namespace())
    }

    /// The strictest wildcard that takes all that the two take.
    pub fn union(&self, other: &Wildcard) -> Wildcard {
        let namespaces = self.namespaces.union(&other.namespaces);
        Wildcard { namespaces, process: self.process.max(other.process) }
    }

    /// The least wildcard with these names that a schema for `namespace` can write: it can leave
    /// out its own namespace and names in none, or nothing.
    pub fn expressible(self, namespace: &str) -> Wildcard {
        match &self.namespaces {
            NamespaceSet::Except(excluded)
                if !excluded.contains("") || (excluded.len() == 1 && !namespace.is_empty()) =>
            {
                Wildcard::any(self.process)
            }
            _ => self,
        }
    }

    pub fn includes(&self, other: &Wildcard) -> bool {
        self.union(other) == *self
    }

    /// What stands for the wildcard in a model over elements. No element has such a name.
    pub fn label(&self) -> Name {
        let process = match self.process {
            Process::Strict => "strict",
            Process::Lax => "lax",
            Process::Skip => "skip",
        };
        let listed =
            self.namespaces.mentioned().map(|it| if it.is_empty() { "##local" } else { it });
        let listed = listed.collect::<Vec<_>>().join(" ");
        Name::new(&match &self.namespaces {
            NamespaceSet::Only(_) => format!("*{process}({listed})"),
            NamespaceSet::Except(_) if listed.is_empty() => format!("*{process}"),
            NamespaceSet::Except(_) => format!("*{process}(not {listed})"),
        })
    }
}

impl NamespaceSet {
    pub fn contains(&self, namespace: &str) -> bool {
        match self {
            NamespaceSet::Only(listed) => listed.contains(namespace),
            NamespaceSet::Except(listed) => !listed.contains(namespace),
        }
    }

    /// The namespaces that the set treats differently from all the rest.
    pub fn mentioned(&self) -> impl Iterator<Item = &'static str> + '_ {
        let (NamespaceSet::Only(listed) | NamespaceSet::Except(listed)) = self;
        listed.iter().copied()
    }

    pub fn union(&self, other: &NamespaceSet) -> NamespaceSet {
        self.complement().intersection(&other.complement()).complement()
    }

    pub fn is_subset(&self, other: &NamespaceSet) -> bool {
        self.intersection(other) == *self
    }

    pub fn intersection(&self, other: &NamespaceSet) -> NamespaceSet {
        use NamespaceSet::{Except, Only};
        match (self, other) {
            (Except(one), Except(other)) => Except(one | other),
            (Only(listed), other) | (other, Only(listed)) => {
                Only(listed.iter().copied().filter(|it| other.contains(it)).collect())
            }
        }
    }

    pub(super) fn shifted(&self, shift: &Shift<'_>) -> NamespaceSet {
        let listed = self.mentioned().map(|it| shift.namespace(it));
        match self {
            NamespaceSet::Only(_) => NamespaceSet::Only(listed.collect()),
            // `##other` leaves out names in no namespace wherever the schema's own are.
            NamespaceSet::Except(own) => {
                NamespaceSet::Except(listed.chain(own.get("").copied()).collect())
            }
        }
    }

    fn complement(&self) -> NamespaceSet {
        match self.clone() {
            NamespaceSet::Only(listed) => NamespaceSet::Except(listed),
            NamespaceSet::Except(listed) => NamespaceSet::Only(listed),
        }
    }
}

/// Completes "any element …", with a space first unless there is nothing to say.
impl fmt::Display for NamespaceSet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.mentioned().map(|it| if it.is_empty() { "no namespace" } else { it });
        let named = list_of(self.mentioned().filter(|it| !it.is_empty()), "or");
        match self {
            NamespaceSet::Only(_) => write!(out, " in {}", list_of(words, "or")),
            NamespaceSet::Except(listed) if listed.is_empty() => Ok(()),
            NamespaceSet::Except(_) if named.is_empty() => write!(out, " in a namespace"),
            NamespaceSet::Except(_) => write!(out, " in a namespace other than {named}"),
        }
    }
}
