//! Particles as the rules of restriction see them: declarations in groups, without the groups
//! that say nothing.

use std::fmt;
use std::rc::Rc;

use super::Checker;
use crate::content::Occurs;
use crate::formats::xsd::read::{Id, Space, Type};
use crate::grammar::{Derivations, Process, Wildcard};

#[derive(Clone)]
pub struct Particle {
    /// Where it is written.
    pub at: Id,
    pub occurs: Range,
    /// Effective Total Range: how many elements it stands for.
    pub total: Range,
    pub term: Term,
}

#[derive(Clone)]
pub enum Term {
    /// Its declaration.
    Element(Id),
    Wildcard(Rc<Wildcard>),
    Group(Compositor, Rc<[Particle]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

/// Like [`Occurs`], with room for products. A `max` of `u64::MAX` is unbounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub min: u64,
    pub max: u64,
}

impl Range {
    pub const ONCE: Range = Range::exactly(1);
    pub const ANY: Range = Range { min: 0, max: u64::MAX };

    pub const fn exactly(count: u64) -> Range {
        Range { min: count, max: count }
    }

    fn of(occurs: Occurs) -> Range {
        Range { min: occurs.min.into(), max: occurs.max.map_or(u64::MAX, u64::from) }
    }

    pub fn times(self, other: Range) -> Range {
        Range { min: self.min.saturating_mul(other.min), max: self.max.saturating_mul(other.max) }
    }

    fn plus(self, other: Range) -> Range {
        Range { min: self.min.saturating_add(other.min), max: self.max.saturating_add(other.max) }
    }

    fn or(self, other: Range) -> Range {
        Range { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Occurrence Range OK.
    pub fn is_within(self, other: Range) -> bool {
        self.min >= other.min && self.max <= other.max
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Range::ONCE => write!(out, "once"),
            Range { min, max: u64::MAX } => write!(out, "{min} or more times"),
            Range { min, max } if min == max => write!(out, "{min} times"),
            Range { min, max } => write!(out, "{min} to {max} times"),
        }
    }
}

impl Particle {
    pub fn leaf(at: Id, occurs: Range, term: Term) -> Particle {
        Particle { at, occurs, total: occurs, term }
    }

    /// A group that occurs once. Empty groups in it are dropped, and like ones dissolved.
    pub fn group(at: Id, compositor: Compositor, parts: Vec<Particle>) -> Particle {
        let totals = parts.iter().map(|part| part.total);
        let total =
            totals.reduce(if compositor == Compositor::Choice { Range::or } else { Range::plus });
        let mut members = Vec::new();
        for part in parts {
            match &part.term {
                _ if part.is_empty() => {}
                Term::Group(inner, nested)
                    if *inner == compositor && part.occurs == Range::ONCE =>
                {
                    members.extend_from_slice(nested);
                }
                _ => members.push(part),
            }
        }
        let (total, term) =
            (total.unwrap_or(Range::exactly(0)), Term::Group(compositor, members.into()));
        Particle { at, occurs: Range::ONCE, total, term }
    }

    /// A particle that occurs once, within other bounds.
    pub fn repeated(self, occurs: Range) -> Particle {
        Particle { occurs, total: self.total.times(occurs), ..self }
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.term, Term::Group(_, members) if members.is_empty())
    }

    /// Particle Emptiable.
    pub fn is_emptiable(&self) -> bool {
        self.total.min == 0
    }

    /// The particle without the groups of one member around it.
    pub fn unwrapped(&self) -> &Particle {
        match &self.term {
            Term::Group(_, members) if members.len() == 1 && self.occurs == Range::ONCE => {
                members[0].unwrapped()
            }
            _ => self,
        }
    }
}

impl Checker<'_> {
    /// The content of a complex type that has been built, and so is not circular. `None` is empty.
    pub(super) fn particle_of_type(&mut self, id: Id) -> Option<Particle> {
        let components = self.components;
        // The type and those that it extends, down to one whose content is known.
        let (mut chain, mut current) = (Vec::new(), id);
        let mut content = loop {
            if let Some(known) = self.contents.get(&current) {
                break known.clone();
            }
            chain.push(current);
            match components.base_of(Type::Defined(current)) {
                Ok(Some((Type::Defined(base), Derivations::EXTENSION))) => current = base,
                Ok(Some((Type::Any, Derivations::EXTENSION))) => {
                    // Any wildcard restricts that of `anyType`, however little it checks.
                    let wildcard = Term::Wildcard(Rc::new(Wildcard::any(Process::Skip)));
                    break Some(Particle::leaf(current, Range::ANY, wildcard));
                }
                _ => break None,
            }
        };
        for derived in chain.into_iter().rev() {
            let holder = components.derivation_in(derived).unwrap_or(derived);
            let written = components.child(holder, &["group", "all", "choice", "sequence"]);
            content = match (content, written.and_then(|written| self.particle(written))) {
                (Some(inherited), Some(own)) => {
                    Some(Particle::group(holder, Compositor::Sequence, vec![inherited, own]))
                }
                (inherited, own) => inherited.or(own),
            };
            self.contents.insert(derived, content.clone());
        }
        content
    }

    pub(super) fn may_be_empty(&mut self, complex: Id) -> bool {
        self.particle_of_type(complex).is_none_or(|particle| particle.is_emptiable())
    }

    /// The content of a named group, if that has been built.
    pub(super) fn particle_of_group(&mut self, id: Id) -> Option<Particle> {
        if !self.tables.groups.contains_key(&id) {
            return None;
        } else if !self.contents.contains_key(&id) {
            let particle = self.compositor(self.components[id].children[0]);
            self.contents.insert(id, Some(particle));
        }
        self.contents[&id].clone()
    }

    /// `None` for a particle that may not occur.
    fn particle(&mut self, id: Id) -> Option<Particle> {
        let components = self.components;
        let occurs = Range::of(components.occurs(id).ok()?);
        let once = match components[id].kind {
            _ if occurs.max == 0 => return None,
            "element" => {
                let declaration = components.referent(id, "ref", Space::Element).ok()?;
                Particle::leaf(id, Range::ONCE, Term::Element(declaration.unwrap_or(id)))
            }
            "any" => Particle::leaf(
                id,
                Range::ONCE,
                Term::Wildcard(Rc::new(components.wildcard(id).ok()?)),
            ),
            "group" => {
                let group = components.referent(id, "ref", Space::Group).ok()??;
                Particle { at: id, ..self.particle_of_group(group)? }
            }
            _ => self.compositor(id),
        };
        Some(once.repeated(occurs))
    }

    fn compositor(&mut self, id: Id) -> Particle {
        let component = &self.components[id];
        let compositor = match component.kind {
            "sequence" => Compositor::Sequence,
            "choice" => Compositor::Choice,
            _ => Compositor::All,
        };
        let parts = component.children.iter().filter_map(|&child| self.particle(child));
        Particle::group(id, compositor, parts.collect())
    }
}
