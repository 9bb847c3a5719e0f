//! The constraints on how a simple type is made from others.

use super::Checker;
use crate::formats::xsd::read::{Id, Type};
use crate::grammar::{Primitive, SimpleType, Variety};

impl Checker<'_> {
    pub(super) fn check_simple_type(&mut self, id: Id) {
        let components = self.components;
        let Some((simple, _)) = self.tables.simple_types.get(&id) else { return };
        let step = components[id].children[0];
        match (components[step].kind, simple.variety()) {
            ("restriction", _) => self.check_simple_restriction(step, simple),
            (_, Variety::List(item)) => self.check_list(step, item),
            _ => {
                for member in components.members_in(step).flatten() {
                    self.check_not_final(step, "memberTypes", member, "cos-st-restricts.3.3.1.1");
                }
            }
        }
    }

    fn check_simple_restriction(&mut self, step: Id, simple: &SimpleType) {
        let components = self.components;
        let Ok(Some(base)) = components.given_type(step, "base") else { return };
        if components[step].get("base").is_some()
            && components.child(step, &["simpleType"]).is_some()
        {
            let message = "a base type is named here and also defined inside";
            self.report(step, "base", "src-simple-type.2", message);
        }
        if base == Type::ANY_SIMPLE {
            self.report(
                step,
                "base",
                "cos-st-restricts.1.1",
                "xs:anySimpleType cannot be restricted",
            )
            .with_help("restrict xs:string");
        }
        self.check_not_final(step, "base", base, "st-props-correct.3");
        self.check_facets(step, simple);
    }

    fn check_list(&mut self, step: Id, item: &SimpleType) {
        if let Ok(Some(item)) = self.components.given_type(step, "itemType") {
            self.check_not_final(step, "itemType", item, "cos-st-restricts.2.3.1.1");
        }
        let is_list = |member: &SimpleType| matches!(member.variety(), Variety::List(_));
        if *item.variety() == Variety::Atomic(Primitive::Any) || item.members().iter().any(is_list)
        {
            let message = "the items of a list must be atomic, or a union of atomic types";
            self.report(step, "itemType", "cos-st-restricts.2.1", message);
        }
    }

    /// `step` is a restriction, an extension, a list or a union, which uses the type `used`.
    pub(super) fn check_not_final(
        &mut self,
        step: Id,
        attribute: &str,
        used: Type,
        rule: &'static str,
    ) {
        let (components, how) = (self.components, self.components[step].kind);
        if let Type::Defined(id) = used
            && components.is_global(id)
            && components.forbids(id, "final", how)
        {
            let message = format!("{} is final: it allows no {how}", self.title(used));
            self.report(step, attribute, rule, message);
        }
    }
}
