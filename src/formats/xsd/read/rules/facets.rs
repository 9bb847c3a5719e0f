//! The constraints among the facets of one restriction, and between them and those of its base.
//!
//! A facet that does not apply, or that allows more than the base, stops the reader instead.

use std::cmp::Ordering;

use super::Checker;
use super::markup::VALUE;
use crate::formats::xsd::read::{Id, Type};
use crate::grammar::{Facet, Primitive, Rejection, SimpleType, Variety};

const BOUNDS: [&str; 4] = ["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"];

impl Checker<'_> {
    /// `simple` is the type that the `xs:restriction` at `step` makes.
    pub(super) fn check_facets(&mut self, step: Id, simple: &SimpleType) {
        let components = self.components;
        let Some(base) = simple.base() else { return };
        let mut seen = Vec::new();
        for &id in &components[step].children {
            let kind = components[id].kind;
            match Facet::named(kind) {
                None | Some(Facet::Pattern) => {}
                Some(Facet::Enumeration) => self.check_notation_exists(id, simple),
                Some(_) if seen.contains(&kind) => {
                    let message = format!("xs:{kind} is given twice in one restriction");
                    self.report(id, "", "src-single-facet-value", message);
                }
                Some(_) => {
                    seen.push(kind);
                    self.check_is_not_fixed(step, id, base);
                }
            }
        }
        self.check_patterns(step, simple);
        self.check_lengths(step, base);
        self.check_digits(step, simple);
        self.check_bounds(step, simple, base);
    }

    /// The facet of this kind that the restriction at `step` inherits from a defined type.
    fn inherited(&self, step: Id, kind: &str) -> Option<Id> {
        let components = self.components;
        let step_before = |&step: &Id| {
            let inner = components.child(step, &["simpleType"]);
            let is_of_content = components[components[step].parent?].kind == "simpleContent";
            match (inner, components.given_type(step, "base").ok()??) {
                (Some(inner), _) if is_of_content => components.derivation_in(inner),
                (_, Type::Defined(base)) => components.derivation_in(base),
                _ => None,
            }
        };
        let mut earlier = std::iter::successors(step_before(&step), step_before);
        earlier.find_map(|step| components.child(step, &[kind]))
    }

    fn value_of_facet(&self, id: Id) -> &str {
        self.components[id].get("value").unwrap_or_default()
    }

    fn check_is_not_fixed(&mut self, step: Id, id: Id, base: &SimpleType) {
        let kind = self.components[id].kind;
        let Some(old) = self.inherited(step, kind) else { return };
        let (value, fixed) = (self.value_of_facet(id), self.value_of_facet(old));
        let values = match base.builtin_name() {
            Some(builtin) if BOUNDS.contains(&kind) => SimpleType::builtin(builtin),
            _ => SimpleType::builtin("integer"),
        };
        if self.components[old].is_set("fixed")
            && !values.is_some_and(|values| values.is_same_value(value, fixed))
        {
            let message = format!("the base type fixes xs:{kind} at \"{fixed}\"");
            self.report(id, "value", "cos-st-restricts.1.3.2", message);
        }
    }

    fn check_notation_exists(&mut self, id: Id, simple: &SimpleType) {
        if *simple.variety() != Variety::Atomic(Primitive::Notation) {
            return;
        }
        let components = self.components;
        let Ok(name) = components.expand(id, "value", self.value_of_facet(id)) else { return };
        let mut top = components.roots.iter().flat_map(|&root| &components[root].children);
        if !top.any(|&id| components[id].kind == "notation" && components.name_of(id) == Some(name))
        {
            let message = format!("there is no notation `{}`", name.short());
            self.report(id, "value", "enumeration-valid-restriction", message);
        }
    }

    fn check_patterns(&mut self, step: Id, simple: &SimpleType) {
        let components = self.components;
        let Some(pattern) = simple.facets().patterns.last() else { return };
        let written =
            components[step].children.iter().filter(|&&id| components[id].kind == "pattern");
        for (&id, flaw) in written.zip(&pattern.flaws) {
            if let Some(character) = flaw {
                let value = self.value_of_facet(id);
                let message =
                    format!("the pattern {value} has a `{character}` that must be escaped");
                self.report(id, "value", "Datatypes, appendix F", message)
                    .with_help(format!("write `\\{character}`, which is how it is read"));
            }
        }
    }

    /// Beside `length`, the other two may only repeat what a type without `length` had said.
    fn check_lengths(&mut self, step: Id, base: &SimpleType) {
        let components = self.components;
        if components.child(step, &["length"]).is_none() {
            return;
        }
        let limits = base.facets();
        let least = Some(limits.min_length).filter(|&least| least > 0);
        for (kind, of_base) in [("minLength", least), ("maxLength", limits.max_length)] {
            let Some(id) = components.child(step, &[kind]) else { continue };
            let inherited = self.inherited(step, kind).map(|old| self.value_of_facet(old));
            let value = self.value_of_facet(id);
            if inherited != Some(value) && (of_base.is_none() || value.parse().ok() != of_base) {
                let message = format!("xs:length and xs:{kind} exclude each other");
                self.report(id, "", "length-minLength-maxLength", message);
            }
        }
    }

    fn check_digits(&mut self, step: Id, simple: &SimpleType) {
        let Some(id) = self.components.child(step, &["totalDigits", "fractionDigits"]) else {
            return;
        };
        match (simple.facets().total_digits, simple.facets().fraction_digits) {
            (Some(0), _) => _ = self.report(id, "value", VALUE, "totalDigits must be at least 1"),
            (Some(total), Some(fraction)) if fraction > total => {
                let message = format!(
                    "fractionDigits is {fraction}, which is more than totalDigits, {total}"
                );
                self.report(id, "value", "fractionDigits-totalDigits", message);
            }
            _ => {}
        }
    }

    fn check_bounds(&mut self, step: Id, simple: &SimpleType, base: &SimpleType) {
        let components = self.components;
        let Some(first) = components.child(step, &BOUNDS) else { return };
        let written = BOUNDS.map(|kind| components.child(step, &[kind]));
        for (pair, rule) in [
            (&written[..2], "minInclusive-minExclusive"),
            (&written[2..], "maxInclusive-maxExclusive"),
        ] {
            if let [Some(inclusive), Some(exclusive)] = *pair {
                let [one, other] = [inclusive, exclusive].map(|id| components[id].kind);
                self.report(
                    exclusive,
                    "",
                    rule,
                    format!("xs:{one} and xs:{other} exclude each other"),
                );
            }
        }
        // The specification lets two exclusive bounds of one restriction meet.
        let are_both_exclusive = written[1].is_some() && written[3].is_some();
        if let (Some(lower), Some(upper)) = (&simple.facets().lower, &simple.facets().upper)
            && lower.value.compare(&upper.value) == Some(Ordering::Equal)
            && !(lower.inclusive && upper.inclusive || are_both_exclusive)
        {
            let rule = match upper.inclusive {
                true => "minExclusive-less-than-maxInclusive",
                false => "minInclusive-less-than-maxExclusive",
            };
            self.report(first, "value", rule, "the bounds meet, so no value lies between them");
            return;
        }
        let ends = [&base.facets().lower, &base.facets().upper];
        for (index, id) in written.into_iter().enumerate() {
            let Some(id) = id else { continue };
            let value = self.value_of_facet(id);
            let repeats_exclusive = ends[index / 2].as_ref().is_some_and(|end| {
                let own = [&simple.facets().lower, &simple.facets().upper][index / 2];
                !end.inclusive && own.as_ref().is_some_and(|own| own.value == end.value)
            });
            if !repeats_exclusive && base.check(value, None) == Err(Rejection::Invalid) {
                let message = format!("\"{value}\" is not a value of the base type, {base}");
                self.report(id, "value", "cos-st-restricts.1.3.2", message);
            }
        }
    }
}
