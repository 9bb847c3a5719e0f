//! Particle Valid (Restriction), Structures 3.9.6: whether one particle restricts another.
//!
//! The rule goes by the shape of the two models, and refuses some that do allow less. Validators
//! follow it, so we do. Each method bears the name of its case in the specification.

use super::Checker;
use super::particle::{Compositor, Particle, Range, Term};
use crate::base::Diagnostic;
use crate::formats::xsd::read::Id;
use crate::grammar::Wildcard;

/// Why the particle at `at` does not restrict the one at `base`.
#[derive(Clone, Copy)]
struct Mismatch {
    rule: &'static str,
    at: Id,
    base: Id,
    reason: Reason,
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// The two have nothing to do with each other.
    NoCounterpart,
    /// The base's particle is needed where this one stands.
    InPlaceOf,
    /// The base's particle is needed, and nothing restricts it.
    LeftOut,
    Bounds {
        own: Range,
        base: Range,
    },
    /// Words that follow the name of the particle.
    Other(&'static str),
    OutOfSteps,
}

type Outcome = Result<(), Mismatch>;

fn mismatch(rule: &'static str, own: &Particle, base: &Particle, reason: Reason) -> Mismatch {
    Mismatch { rule, at: own.at, base: base.at, reason }
}

fn within(rule: &'static str, range: Range, own: &Particle, base: &Particle) -> Outcome {
    match range.is_within(base.occurs) {
        true => Ok(()),
        false => Err(mismatch(rule, own, base, Reason::Bounds { own: range, base: base.occurs })),
    }
}

/// Keeps the first mismatch that tells more than that two particles differ.
fn keep_telling(kept: &mut Option<Mismatch>, found: Mismatch) {
    if kept.is_none() && !matches!(found.reason, Reason::NoCounterpart | Reason::InPlaceOf) {
        *kept = Some(found);
    }
}

impl<'a> Checker<'a> {
    /// `at` is the restriction, and `title` names what it restricts. `None` is empty content.
    pub(super) fn check_particle_restriction(
        &mut self,
        at: Id,
        own: Option<&Particle>,
        base: Option<&Particle>,
        title: &str,
    ) {
        let has_content = |particle: &&Particle| !particle.is_empty();
        let found = match (own.filter(has_content), base.filter(has_content)) {
            (None, Some(base)) if !base.is_emptiable() => {
                let message = format!("{title} needs children, so its restriction cannot be empty");
                self.report(at, "", "derivation-ok-restriction.5.3", message);
                return;
            }
            (None, _) => return,
            (Some(_), None) => {
                let message =
                    format!("{title} allows no children, so its restriction cannot have any");
                self.report(at, "", "derivation-ok-restriction.5.4", message);
                return;
            }
            (Some(own), Some(base)) => self.restricts(own, base),
        };
        let Err(found) = found else { return };
        if self.steps.spend(0).is_err() {
            let doubt = Diagnostic::warning(format!("cannot tell whether this restricts {title}"));
            let doubt = doubt.with_help("raise the limit with --max-states");
            self.found.doubts.push(self.components.pointing(at, "", doubt));
            return;
        }
        let components = self.components;
        let message = format!("this does not restrict {title}: {}", self.explain(found));
        // A particle of a shared group is not wrong where it is written.
        let place = if components.ancestors(found.at).any(|id| id == at) { found.at } else { at };
        let help = components.location(found.base).map(|base| format!("compare it with {base}"));
        self.report(place, "", found.rule, message).help = help;
    }

    fn explain(&self, found: Mismatch) -> String {
        let (own, base) = (self.describe(found.at), self.describe(found.base));
        match found.reason {
            Reason::NoCounterpart | Reason::OutOfSteps => {
                format!("{own} has no counterpart at this place")
            }
            Reason::InPlaceOf => format!("{own} stands where the base needs {base}"),
            Reason::LeftOut => format!("the base needs {base}"),
            Reason::Bounds { own: range, base: allowed } => {
                format!("{own} occurs {range}, where the base allows {allowed}")
            }
            Reason::Other(words) => format!("{own} {words}"),
        }
    }

    fn describe(&self, particle: Id) -> String {
        let component = &self.components[particle];
        match (component.kind, component.get("name").or(component.get("ref"))) {
            ("element", Some(name)) => format!("<{name}>"),
            ("group", Some(name)) => format!("the group `{name}`"),
            (kind, _) => format!("an xs:{kind}"),
        }
    }

    fn restricts(&mut self, own: &Particle, base: &Particle) -> Outcome {
        use Compositor::{All, Choice, Sequence};
        let (own, base) = (own.unwrapped(), base.unwrapped());
        if self.steps.spend(1).is_err() {
            return Err(mismatch("", own, base, Reason::OutOfSteps));
        }
        match (&own.term, &base.term) {
            (&Term::Element(element), &Term::Element(inherited)) => {
                self.element_or_substitute(own, element, base, inherited)
            }
            (&Term::Element(element), Term::Wildcard(wildcard)) => {
                self.ns_compat(own, element, base, wildcard)
            }
            (Term::Element(_), &Term::Group(compositor, _)) => {
                self.recurse_as_if_group(own, compositor, base)
            }
            (Term::Wildcard(wildcard), Term::Wildcard(inherited)) => {
                ns_subset(own, wildcard, base, inherited)
            }
            (Term::Group(_, members), Term::Wildcard(_)) => {
                self.ns_recurse_check_cardinality(own, members, base)
            }
            (Term::Group(compositor @ (Choice | Sequence), members), &Term::Element(head))
                if !self.substitutes_of(head).is_empty() =>
            {
                // A head is the choice of its group, whose members have no order.
                let count = if *compositor == Choice { 1 } else { members.len() as u64 };
                self.map_and_sum(
                    own,
                    count,
                    members,
                    base,
                    &[Particle::leaf(base.at, Range::ONCE, Term::Element(head))],
                )
            }
            (Term::Group(compositor, members), Term::Group(base_compositor, inherited)) => {
                match (compositor, base_compositor) {
                    (All, All) | (Sequence, Sequence) => {
                        self.recurse(own, members, base, inherited)
                    }
                    (Choice, Choice) => self.recurse_lax(own, members, base, inherited),
                    (Sequence, All) => self.recurse_unordered(own, members, base, inherited),
                    (Sequence, Choice) => {
                        self.map_and_sum(own, members.len() as u64, members, base, inherited)
                    }
                    _ => Err(mismatch("cos-particle-restrict.2", own, base, Reason::InPlaceOf)),
                }
            }
            (Term::Group(_, members), Term::Element(_)) => {
                // No group restricts an element. A member that is something else explains it best.
                let stranger = members.iter().find(|member| self.restricts(member, base).is_err());
                let (at, reason) = match stranger {
                    Some(member) => (member, Reason::NoCounterpart),
                    None => (own, Reason::InPlaceOf),
                };
                Err(mismatch("cos-particle-restrict.2", at, base, reason))
            }
            _ => Err(mismatch("cos-particle-restrict.2", own, base, Reason::InPlaceOf)),
        }
    }

    fn substitutes_of(&self, head: Id) -> &'a [Id] {
        self.tables.substitutes.get(&head).map_or(&[], Vec::as_slice)
    }

    /// A head stands for its whole substitution group, on either side.
    fn element_or_substitute(
        &mut self,
        own: &Particle,
        element: Id,
        base: &Particle,
        head: Id,
    ) -> Outcome {
        let components = self.components;
        let substitutes = self.substitutes_of(head);
        _ = self.steps.spend(substitutes.len());
        let local_name = components[element].get("name");
        let is_namesake = |&other: &Id| {
            components[other].get("name") == local_name
                && components.name_of(other) == components.name_of(element)
        };
        let Some(inherited) =
            [head].into_iter().chain(substitutes.iter().copied()).find(is_namesake)
        else {
            return Err(mismatch("rcase-NameAndTypeOK.1", own, base, Reason::NoCounterpart));
        };
        within("rcase-NameAndTypeOK.3", own.occurs, own, base)?;
        match self.name_and_type_ok(element, inherited) {
            Some((rule, words)) => Err(mismatch(rule, own, base, Reason::Other(words))),
            None => Ok(()),
        }
    }

    /// The clause that one declaration breaks against its namesake in the base, and how.
    fn name_and_type_ok(&self, own: Id, base: Id) -> Option<(&'static str, &'static str)> {
        let components = self.components;
        if own == base {
            return None;
        }
        let (own_type, base_type) =
            (components.type_of_element(own).ok()?, components.type_of_element(base).ok()?);
        let blocks_less = ["extension", "restriction", "substitution"].iter().any(|word| {
            components.forbids(base, "block", word) && !components.forbids(own, "block", word)
        });
        Some(if components[own].is_set("nillable") && !components[base].is_set("nillable") {
            ("rcase-NameAndTypeOK.2", "is nillable, and the base's is not")
        } else if components[base].get("fixed").is_some()
            && !self.has_fixed_value(own, base, base_type)
        {
            ("rcase-NameAndTypeOK.4", "lacks the fixed value that it has in the base")
        } else if components.child(own, &["unique", "key", "keyref"]).is_some() {
            ("rcase-NameAndTypeOK.5", "has an identity constraint that the base's lacks")
        } else if blocks_less {
            ("rcase-NameAndTypeOK.6", "blocks less than the base's")
        } else if components.derivation(own_type, base_type).is_none_or(|used| used.extension) {
            (
                "rcase-NameAndTypeOK.7",
                "has a type that is not a restriction of its type in the base",
            )
        } else if self
            .substitutes_of(own)
            .iter()
            .any(|&member| !components[member].is_set("abstract"))
        {
            ("cos-particle-restrict.2.1", "heads a substitution group, and the base's does not")
        } else {
            return None;
        })
    }

    fn ns_compat(
        &mut self,
        own: &Particle,
        element: Id,
        base: &Particle,
        wildcard: &Wildcard,
    ) -> Outcome {
        let substitutes = self.substitutes_of(element);
        _ = self.steps.spend(substitutes.len());
        let names = [&element].into_iter().chain(substitutes);
        if !names.filter_map(|&id| self.components.name_of(id)).all(|name| wildcard.admits(name)) {
            let reason = Reason::Other("is in a namespace that the base's wildcard does not allow");
            return Err(mismatch("rcase-NSCompat.1", own, base, reason));
        }
        within("rcase-NSCompat.2", own.occurs, own, base)
    }

    fn recurse_as_if_group(
        &mut self,
        own: &Particle,
        compositor: Compositor,
        base: &Particle,
    ) -> Outcome {
        let Term::Group(_, inherited) = &base.term else { return Ok(()) };
        let group = Particle { occurs: Range::ONCE, ..own.clone() };
        let members = std::slice::from_ref(own);
        match compositor {
            Compositor::Choice => self.recurse_lax(&group, members, base, inherited),
            _ => self.recurse(&group, members, base, inherited),
        }
    }

    fn ns_recurse_check_cardinality(
        &mut self,
        own: &Particle,
        members: &[Particle],
        base: &Particle,
    ) -> Outcome {
        let any_number = Particle::leaf(base.at, Range::ANY, base.term.clone());
        members.iter().try_for_each(|member| self.restricts(member, &any_number))?;
        within("rcase-NSRecurseCheckCardinality.2", own.total, own, base)
    }

    /// The members map in order, and those of the base that are passed over are emptiable.
    fn recurse(
        &mut self,
        own: &Particle,
        members: &[Particle],
        base: &Particle,
        inherited: &[Particle],
    ) -> Outcome {
        const RULE: &str = "rcase-Recurse.2";
        let mut rest = inherited.iter();
        for member in members {
            let mut telling = None;
            loop {
                let Some(candidate) = rest.next() else {
                    return Err(telling.unwrap_or(mismatch(
                        RULE,
                        member,
                        base,
                        Reason::NoCounterpart,
                    )));
                };
                match self.restricts(member, candidate) {
                    Ok(()) => break,
                    Err(found) => keep_telling(&mut telling, found),
                }
                if !candidate.is_emptiable() {
                    return Err(telling.unwrap_or(mismatch(
                        RULE,
                        member,
                        candidate,
                        Reason::InPlaceOf,
                    )));
                }
            }
        }
        if let Some(needed) = rest.find(|left| !left.is_emptiable()) {
            return Err(mismatch(RULE, own, needed, Reason::LeftOut));
        }
        within("rcase-Recurse.1", own.occurs, own, base)
    }

    /// The index of the first of the `candidates` that `member` restricts.
    fn counterpart<'p>(
        &mut self,
        rule: &'static str,
        member: &Particle,
        base: &Particle,
        candidates: impl Iterator<Item = (usize, &'p Particle)>,
    ) -> Result<usize, Mismatch> {
        let mut telling = None;
        for (index, candidate) in candidates {
            match self.restricts(member, candidate) {
                Ok(()) => return Ok(index),
                Err(found) => keep_telling(&mut telling, found),
            }
        }
        Err(telling.unwrap_or(mismatch(rule, member, base, Reason::NoCounterpart)))
    }

    /// The members map in order.
    fn recurse_lax(
        &mut self,
        own: &Particle,
        members: &[Particle],
        base: &Particle,
        inherited: &[Particle],
    ) -> Outcome {
        let mut from = 0;
        for member in members {
            let rest = inherited.iter().enumerate().skip(from);
            let found = self.counterpart("rcase-RecurseLax.2", member, base, rest)?;
            // The choice of a substitution group dissolves in this one, so it can serve again.
            let is_head = matches!(inherited[found].unwrapped().term, Term::Element(head) if !self.substitutes_of(head).is_empty());
            from = found + usize::from(!is_head);
        }
        within("rcase-RecurseLax.1", own.occurs, own, base)
    }

    /// The members map one to one in any order, and those of the base that are left are emptiable.
    fn recurse_unordered(
        &mut self,
        own: &Particle,
        members: &[Particle],
        base: &Particle,
        inherited: &[Particle],
    ) -> Outcome {
        const RULE: &str = "rcase-RecurseUnordered.2";
        let mut taken = vec![false; inherited.len()];
        for member in members {
            let free = inherited.iter().enumerate().filter(|(index, _)| !taken[*index]);
            let found = self.counterpart(RULE, member, base, free)?;
            taken[found] = true;
        }
        let mut left = inherited.iter().zip(taken).filter(|(_, is_taken)| !is_taken);
        if let Some((needed, _)) = left.find(|(particle, _)| !particle.is_emptiable()) {
            return Err(mismatch(RULE, own, needed, Reason::LeftOut));
        }
        within("rcase-RecurseUnordered.1", own.occurs, own, base)
    }

    /// Each member is some alternative, and one round of `own` takes `count` rounds of the base.
    fn map_and_sum(
        &mut self,
        own: &Particle,
        count: u64,
        members: &[Particle],
        base: &Particle,
        alternatives: &[Particle],
    ) -> Outcome {
        for member in members {
            self.counterpart("rcase-MapAndSum.1", member, base, alternatives.iter().enumerate())?;
        }
        within("rcase-MapAndSum.2", own.occurs.times(Range::exactly(count)), own, base)
    }
}

fn ns_subset(
    own: &Particle,
    wildcard: &Wildcard,
    base: &Particle,
    inherited: &Wildcard,
) -> Outcome {
    let (rule, words) = if !wildcard.namespaces.is_subset(&inherited.namespaces) {
        ("rcase-NSSubset.2", "allows more namespaces than the base's")
    } else if wildcard.process > inherited.process {
        ("rcase-NSSubset.3", "checks less than the base's")
    } else {
        return within("rcase-NSSubset.1", own.occurs, own, base);
    };
    Err(mismatch(rule, own, base, Reason::Other(words)))
}
