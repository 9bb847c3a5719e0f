//! Content models as expressions.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::Name;

/// A regular expression over names. Cloning shares the parts.
///
/// Readers build the variants directly and so keep a model as its author wrote it: `((a), b)` has
/// a sequence of one inside a sequence of two. The constructors below tidy as they build.
/// Readers bound the nesting, so code may recurse on the structure of an expression.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    /// No word at all.
    Nothing,
    /// The empty word.
    Empty,
    Name(Name),
    Sequence(Arc<[Expr]>),
    Choice(Arc<[Expr]>),
    Repeat(Arc<Expr>, Occurs),
    /// XSD's `all`: the members, each a name or an optional name, in any order.
    All(Arc<[Expr]>),
}

/// How often a part may occur. A `max` of `None` is unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Occurs {
    pub min: u32,
    pub max: Option<u32>,
}

impl Occurs {
    pub const ONCE: Occurs = Occurs { min: 1, max: Some(1) };
    pub const OPTIONAL: Occurs = Occurs { min: 0, max: Some(1) };
    pub const STAR: Occurs = Occurs { min: 0, max: None };
    pub const PLUS: Occurs = Occurs { min: 1, max: None };

    /// Whether the bounds need numbers, which only XSD can write.
    pub fn is_counted(self) -> bool {
        self.min > 1 || self.max.is_some_and(|max| max != 1)
    }

    pub fn repeats(self) -> bool {
        self.max.is_none_or(|max| max > 1)
    }

    /// Whether every count that `other` allows is allowed here.
    pub fn covers(self, other: Occurs) -> bool {
        self.min <= other.min && self.max.is_none_or(|max| other.max.is_some_and(|own| own <= max))
    }

    /// The counts that either allows, unless there is a gap between them.
    pub fn union(self, other: Occurs) -> Option<Occurs> {
        let reaches =
            |low: Occurs, high: Occurs| low.max.is_none_or(|max| max.saturating_add(1) >= high.min);
        let max = self.max.zip(other.max).map(|(one, other)| one.max(other));
        (reaches(self, other) && reaches(other, self))
            .then_some(Occurs { min: self.min.min(other.min), max })
    }
}

impl Expr {
    pub fn name(name: impl Into<Name>) -> Expr {
        Expr::Name(name.into())
    }

    /// The parts in order, with nested sequences flattened and empty words dropped.
    pub fn sequence(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Expr::Nothing => return Expr::Nothing,
                Expr::Empty => {}
                Expr::Sequence(inner) => flat.extend_from_slice(&inner),
                other => flat.push(other),
            }
        }
        match flat.len() {
            0 => Expr::Empty,
            1 => flat.remove(0),
            _ => Expr::Sequence(flat.into()),
        }
    }

    /// Any one of the parts, flattened and without duplicates. An empty word becomes a `?`.
    pub fn choice(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flat = IndexSet::with_hasher(FxBuildHasher);
        let mut optional = false;
        for part in parts {
            match part {
                Expr::Nothing => {}
                Expr::Empty => optional = true,
                Expr::Choice(inner) => flat.extend(inner.iter().cloned()),
                other => flat.extend([other]),
            }
        }
        let choice = match flat.len() {
            0 => Expr::Nothing,
            1 => flat[0].clone(),
            _ => Expr::Choice(flat.into_iter().collect()),
        };
        if optional { choice.optional() } else { choice }
    }

    /// Exactly the one word `names`.
    pub fn word(names: impl IntoIterator<Item = Name>) -> Expr {
        Expr::sequence(names.into_iter().map(Expr::Name))
    }

    /// Any number of `names` in any order: `(a | b | c)*`.
    pub fn any_of(names: impl IntoIterator<Item = Name>) -> Expr {
        Expr::choice(names.into_iter().map(Expr::Name)).star()
    }

    pub fn optional(self) -> Expr {
        self.repeat(Occurs::OPTIONAL)
    }

    pub fn star(self) -> Expr {
        self.repeat(Occurs::STAR)
    }

    pub fn plus(self) -> Expr {
        self.repeat(Occurs::PLUS)
    }

    /// This expression within `occurs`, with stacked operators joined: `(a+)?` is `a*`.
    pub fn repeat(self, occurs: Occurs) -> Expr {
        match self {
            _ if occurs == Occurs::ONCE => self,
            _ if occurs.max == Some(0) => Expr::Empty,
            Expr::Nothing if occurs.min > 0 => Expr::Nothing,
            Expr::Nothing | Expr::Empty => Expr::Empty,
            Expr::Repeat(inner, first) if !first.is_counted() && !occurs.is_counted() => {
                let max = first.max.and(occurs.max);
                Expr::Repeat(inner, Occurs { min: first.min.min(occurs.min), max })
            }
            _ if occurs == Occurs::OPTIONAL && self.is_nullable() => self,
            _ => Expr::Repeat(Arc::new(self), occurs),
        }
    }

    /// A sequence in which each name, and each loop, is optional by itself: `((a, b+) | c)` becomes
    /// `(a?, b*, c?)`. An `all` group stays one.
    pub fn each_optional(&self) -> Expr {
        match self {
            Expr::All(members) => Expr::All(members.iter().cloned().map(Expr::optional).collect()),
            Expr::Name(_) => self.clone().optional(),
            Expr::Repeat(_, occurs) if occurs.repeats() => self.clone().optional(),
            _ => Expr::sequence(self.parts().iter().map(Expr::each_optional)),
        }
    }

    /// The direct sub-expressions.
    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Nothing | Expr::Empty | Expr::Name(_) => &[],
            Expr::Sequence(parts) | Expr::Choice(parts) | Expr::All(parts) => parts,
            Expr::Repeat(inner, _) => std::slice::from_ref(inner),
        }
    }

    /// What is repeated and how often. Anything but a repeat occurs once.
    pub fn as_repeat(&self) -> (&Expr, Occurs) {
        match self {
            Expr::Repeat(inner, occurs) => (inner, *occurs),
            _ => (self, Occurs::ONCE),
        }
    }

    /// The `x` of `x?`, and anything else as it is.
    pub fn without_option(&self) -> &Expr {
        match self {
            Expr::Repeat(inner, Occurs::OPTIONAL) => inner,
            _ => self,
        }
    }

    /// The parts of a sequence. Anything else is a sequence of one, or of none if it is empty.
    pub fn factors(&self) -> &[Expr] {
        match self {
            Expr::Sequence(parts) => parts,
            Expr::Empty => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The parts of a choice. Anything else is a choice of one, or of none if it has no word.
    pub fn alternatives(&self) -> &[Expr] {
        match self {
            Expr::Choice(parts) => parts,
            Expr::Nothing => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// Whether a counted repeat or an `all` group occurs, which a DTD cannot write.
    pub fn needs_counting(&self) -> bool {
        matches!(self, Expr::All(_))
            || self.as_repeat().1.is_counted()
            || self.parts().iter().any(Expr::needs_counting)
    }

    /// The levels of parentheses that the model needs.
    pub fn depth(&self) -> usize {
        let inner = self.parts().iter().map(Expr::depth).max().unwrap_or(0);
        inner + usize::from(matches!(self, Expr::Sequence(_) | Expr::Choice(_) | Expr::All(_)))
    }

    /// Whether the empty word matches.
    pub fn is_nullable(&self) -> bool {
        match self {
            Expr::Nothing | Expr::Name(_) => false,
            Expr::Empty => true,
            Expr::Sequence(parts) | Expr::All(parts) => parts.iter().all(Expr::is_nullable),
            Expr::Choice(parts) => parts.iter().any(Expr::is_nullable),
            Expr::Repeat(inner, occurs) => occurs.min == 0 || inner.is_nullable(),
        }
    }

    /// Calls `visit` on each occurrence of a name, from left to right.
    pub fn for_each_name(&self, visit: &mut impl FnMut(Name)) {
        match self {
            Expr::Name(name) => visit(*name),
            _ => self.parts().iter().for_each(|part| part.for_each_name(visit)),
        }
    }

    /// The distinct names, in the order in which they first occur.
    pub fn names(&self) -> Vec<Name> {
        let mut seen = FxHashSet::default();
        let mut names = Vec::new();
        self.for_each_name(&mut |name| {
            if seen.insert(name) {
                names.push(name);
            }
        });
        names
    }

    /// The names that occur outside every part which may be left out.
    pub fn mandatory_names(&self) -> Vec<Name> {
        match self {
            Expr::Name(name) => vec![*name],
            Expr::Repeat(_, occurs) if occurs.min == 0 => Vec::new(),
            Expr::Choice(_) if self.is_nullable() => Vec::new(),
            _ => self.parts().iter().flat_map(Expr::mandatory_names).collect(),
        }
    }

    pub fn mentions(&self, name: Name) -> bool {
        match self {
            Expr::Name(own) => *own == name,
            _ => self.parts().iter().any(|part| part.mentions(name)),
        }
    }

    /// The number of occurrences of names: the measure of how long a model is to read.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_name(&mut |_| size += 1);
        size
    }

    /// The same node over other parts, untidied, so that the groups as written survive.
    pub fn map_parts(&self, mut change: impl FnMut(&Expr) -> Expr) -> Expr {
        match self {
            Expr::Nothing | Expr::Empty | Expr::Name(_) => self.clone(),
            Expr::Sequence(parts) => Expr::Sequence(parts.iter().map(change).collect()),
            Expr::Choice(parts) => Expr::Choice(parts.iter().map(change).collect()),
            Expr::All(parts) => Expr::All(parts.iter().map(change).collect()),
            Expr::Repeat(inner, occurs) => Expr::Repeat(Arc::new(change(inner)), *occurs),
        }
    }

    /// The same shape over other names.
    pub fn rename(&self, rename: &mut impl FnMut(Name) -> Name) -> Expr {
        match self {
            Expr::Name(name) => Expr::Name(rename(*name)),
            _ => self.map_parts(|part| part.rename(rename)),
        }
    }

    /// Replaces each name by an expression, and tidies the result.
    pub fn substitute(&self, replace: &mut impl FnMut(Name) -> Expr) -> Expr {
        let parts = self.parts().iter();
        match self {
            Expr::Nothing | Expr::Empty => self.clone(),
            Expr::Name(name) => replace(*name),
            Expr::Sequence(_) => Expr::sequence(parts.map(|part| part.substitute(replace))),
            Expr::Choice(_) => Expr::choice(parts.map(|part| part.substitute(replace))),
            Expr::Repeat(inner, occurs) => inner.substitute(replace).repeat(*occurs),
            Expr::All(_) => {
                let members = parts.map(|part| part.substitute(replace));
                let members: Vec<Expr> = members.filter(|part| *part != Expr::Empty).collect();
                if members.len() < 2 || members.contains(&Expr::Nothing) {
                    return Expr::sequence(members);
                }
                Expr::All(members.into())
            }
        }
    }

    /// The same language without redundant groups. `Nothing` remains only as the whole result.
    pub fn tidied(&self) -> Expr {
        self.substitute(&mut Expr::Name)
    }
}
