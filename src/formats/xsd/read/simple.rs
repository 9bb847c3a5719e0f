//! Simple type definitions.

use super::{Builder, Id, Type};
use crate::base::{Limit, Result};
use crate::grammar::{Facet, SimpleType, Variety};

impl Builder<'_> {
    /// The type that `user` needs to be simple.
    pub(super) fn simple_type(&mut self, of: Type, user: Id) -> Result<SimpleType> {
        self.weighed(of, user).map(|(simple, _)| simple)
    }

    /// A type and the number of its parts, which unions of unions can make exponential.
    fn weighed(&mut self, of: Type, user: Id) -> Result<(SimpleType, usize)> {
        let components = self.components;
        let id = match of {
            Type::Builtin(name) => {
                return Ok((SimpleType::builtin(name).unwrap_or_else(SimpleType::any), 1));
            }
            Type::Defined(id) if components[id].kind == "simpleType" => id,
            _ => {
                return Err(components.wrong(
                    user,
                    "",
                    "a simple type is needed here, not a complex one",
                ));
            }
        };
        if let Some(known) = self.tables.simple_types.get(&id) {
            return Ok(known.clone());
        }
        let (mut simple, weight) = self.within(id, |builder| builder.define(id))?;
        self.allow(Limit::States, weight, id)?;
        self.allow(Limit::ModelDepth, simple.depth(), id)?;
        if let Some(name) = components.name_of(id) {
            simple = simple.named(name);
        }
        self.tables.simple_types.insert(id, (simple.clone(), weight));
        Ok((simple, weight))
    }

    fn define(&mut self, id: Id) -> Result<(SimpleType, usize)> {
        let components = self.components;
        let step = components[id].children[0];
        let missing = || components.wrong(step, "", "a type must be named here, or defined inside");
        if components[step].kind == "union" {
            let members = components.members_in(step).map(|member| self.weighed(member?, step));
            let (members, weights): (Vec<_>, Vec<_>) = members.collect::<Result<_>>()?;
            let union = (!members.is_empty()).then(|| SimpleType::union(members));
            return Ok((union.ok_or_else(missing)?, weights.into_iter().sum::<usize>() + 1));
        }
        let is_list = components[step].kind == "list";
        let part = components.given_type(step, if is_list { "itemType" } else { "base" })?;
        let (part, weight) = self.weighed(part.ok_or_else(missing)?, step)?;
        match part.variety() {
            _ if !is_list => Ok((self.restrict(&part, step)?, weight)),
            Variety::List(_) => Err(components.wrong(
                step,
                "itemType",
                "the items of a list cannot be lists (cos-st-restricts.2.1)",
            )),
            _ => Ok((SimpleType::list(part), weight + 1)),
        }
    }

    /// `base` with the facets that are written in `restriction`.
    pub(super) fn restrict(&self, base: &SimpleType, restriction: Id) -> Result<SimpleType> {
        let components = self.components;
        let facet = |&id: &Id| {
            Some((id, (Facet::named(components[id].kind)?, components[id].literal("value")?)))
        };
        let (ids, facets): (Vec<_>, Vec<_>) =
            components[restriction].children.iter().filter_map(facet).unzip();
        base.restricted(&facets, Some(&components[restriction].bindings))
            .map_err(|(index, reason)| components.wrong(ids[index], "value", reason))
    }
}
