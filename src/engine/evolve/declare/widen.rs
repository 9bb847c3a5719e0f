//! Widening a simple type by the smallest step: its own facets, else a wider built-in type, else a
//! union of the old type and what it lacks.

use std::sync::Arc;

use super::facets::{by_shape, relaxed};
use super::inferred::inferred_type;
use super::named_types::{NamedTypes, TypeUses};
use super::shapes::shapes;
use super::value_kinds::is_code;
use crate::base::Name;
use crate::engine::change::{Example, Reason, Widened};
use crate::grammar::namespace::XML;
use crate::grammar::{Containment, Facet, Globals, Primitive, SimpleType, Variety};

/// A strategy that generalises takes more new values than this for a sample of something open.
const MOST_LISTED_IN_GENERAL: usize = 5;
const MOST_LISTED: usize = 64;

pub struct Widener<'a> {
    pub types: &'a mut Arc<NamedTypes>,
    /// Those of the schema whose text is kept.
    pub globals: Option<&'a Globals>,
    pub uses: &'a TypeUses,
    /// Whether a named type may gain for all that use it, and values may stand for their kind.
    pub generalises: bool,
}

/// A type, with what it lets in beyond what was asked.
pub type Wider = (SimpleType, Option<Widened>);

pub fn includes(large: &SimpleType, small: &SimpleType) -> bool {
    large == small || matches!(small.within(large), Containment::Holds)
}

/// A type with the values of both, which changes no named type.
pub fn joined_types(own: &SimpleType, other: &SimpleType) -> SimpleType {
    let (mut types, uses) = (Arc::default(), TypeUses::default());
    let mut widener = Widener { types: &mut types, globals: None, uses: &uses, generalises: false };
    match own.as_fixed().map_or(own, |(declared, _)| declared) {
        _ if includes(own, other) && own.role() == other.role() => own.clone(),
        declared => {
            widener
                .unite(
                    declared,
                    Vec::new(),
                    vec![other.as_fixed().map_or(other, |(declared, _)| declared).clone()],
                )
                .0
        }
    }
}

impl Widener<'_> {
    /// `own`, widened to the `values` of the documents and to the types of `others` schemas.
    pub fn widen(&mut self, own: &SimpleType, values: &[String], others: &[SimpleType]) -> Wider {
        // Another attribute of the same element may just have widened its named type.
        let present = self.types.restated(own);
        let own = if present == *own { own } else { &present };
        // What is an ID or a reference in one schema only cannot be checked as one.
        let is_disputed =
            own.role().is_some() && others.iter().any(|other| other.role() != own.role());
        let own = &if is_disputed { without_role(own) } else { own.clone() };
        let mut values: Vec<String> =
            values.iter().filter(|value| !own.accepts(value)).cloned().collect();
        let (mut types, mut is_namesake) = (Vec::new(), false);
        for other in others.iter().filter(|other| !includes(own, other)) {
            is_namesake |= other.name() == own.name();
            // Other types have more ways to write a value than the one that is listed.
            let is_string = *other.variety() == Variety::Atomic(Primitive::String);
            let keeps_spaces = other.facets().white_space <= own.facets().white_space;
            match other
                .enumeration()
                .filter(|_| is_string && keeps_spaces && own.enumeration().is_some())
            {
                Some(listed) => {
                    values.extend(listed.iter().filter(|value| !own.accepts(value)).cloned())
                }
                None if types.contains(other) => {}
                None if other.role() == own.role() => types.push(other.clone()),
                None => types.push(without_role(other)),
            }
        }
        if values.is_empty() && types.is_empty() {
            return (own.clone(), None);
        }
        let before = self.types.clone();
        let may_share = self.generalises || is_namesake;
        let relaxed = match &types[..] {
            [] => self.relax(own, &values, may_share),
            [other] if is_namesake && values.is_empty() => self.take_over(own, other),
            _ => None,
        };
        relaxed.unwrap_or_else(|| {
            *self.types = before;
            let types = types.iter().map(|other| self.adopt(other)).collect();
            self.unite(own, values, types)
        })
    }

    /// Gives a named type the wider definition that it has in another schema.
    fn take_over(&mut self, own: &SimpleType, other: &SimpleType) -> Option<Wider> {
        let name =
            own.name().filter(|&name| self.can_redefine(own) && !self.uses.is_restricted(name))?;
        let wider =
            includes(other, own).then(|| self.adopt(&other.clone().anonymous()).named_like(own))?;
        (!mentions(&wider, name)).then(|| self.redefine(wider, None))
    }

    fn can_redefine(&self, named: &SimpleType) -> bool {
        self.globals.is_some()
            && !named.is_built_in()
            && named.name().is_none_or(|name| name.namespace() != XML)
    }

    /// Makes `wider` the definition of its name, if it has one.
    pub fn redefine(&mut self, wider: SimpleType, widened: Option<Widened>) -> Wider {
        let Some(name) = wider.name() else { return (wider, widened) };
        Arc::make_mut(self.types).0.insert(name, wider.clone());
        let is_shared = self.uses.is_shared(name);
        let widened = match widened {
            Some(Widened { reason, example }) if is_shared || self.generalises => {
                Some(Widened::new(reason, example.throughout(name)))
            }
            None if is_shared => Some(Widened::new(Reason::Shared, Example::InType(name))),
            widened => widened,
        };
        (wider, widened)
    }

    /// Whether a named type would lose its limit on length for one long text, though others rest on
    /// that limit, or its name states it.
    fn must_keep_length(&self, simple: &SimpleType, facets: &[(Facet, String)]) -> bool {
        let is_limit = |own: &&(Facet, String)| own.0 == Facet::MaxLength;
        let Some((name, (_, limit))) = simple.name().zip(simple.own_facets().iter().find(is_limit))
        else {
            return false;
        };
        !facets.iter().any(|own| is_limit(&own))
            && (self.uses.is_shared(name) || name.local().contains(limit.trim()))
    }

    /// `simple` with the same parts, and with facets that take `values`.
    fn relax(&mut self, simple: &SimpleType, values: &[String], may_share: bool) -> Option<Wider> {
        let is_free = |name| self.can_redefine(simple) && (may_share || !self.uses.is_shared(name));
        if !simple.name().is_none_or(is_free) {
            return None;
        }
        let (wider, widened) = match (simple.base(), simple.variety()) {
            (Some(base), _) => {
                let foreign: Vec<String> =
                    values.iter().filter(|value| !base.accepts(value)).cloned().collect();
                // The facets of its own restrictions are values of its base.
                let keeps_base = simple.name().is_some_and(|name| self.uses.is_restricted(name));
                let (base, widened) = match foreign.is_empty() {
                    true => (base.clone(), None),
                    false if !base.is_built_in() => self.relax(base, &foreign, may_share)?,
                    false => open(wider_built_in(base, &foreign, &[]).filter(|_| !keeps_base)?),
                };
                let (facets, own_widening) = relaxed(simple, &base, values, self.generalises)?;
                let wider = match self.must_keep_length(simple, &facets) {
                    true if facets.is_empty() => return Some((base, own_widening.or(widened))),
                    true => simple.redefined(&base, &facets)?.anonymous(),
                    false => simple.redefined(&base, &facets)?,
                };
                (wider, own_widening.or(widened))
            }
            (None, Variety::List(item)) => {
                let items = values.iter().flat_map(|value| value.split_ascii_whitespace());
                let items: Vec<String> =
                    items.filter(|value| !item.accepts(value)).map(str::to_owned).collect();
                let (item, widened) =
                    self.relax(item, &items, may_share).filter(|_| self.generalises)?;
                (SimpleType::list(item).named_like(simple), widened)
            }
            _ => return None,
        };
        values.iter().all(|value| wider.accepts(value)).then(|| self.redefine(wider, widened))
    }

    /// A type for one use alone, with `own`, the `values` and the `types`.
    fn unite(
        &mut self,
        own: &SimpleType,
        values: Vec<String>,
        mut types: Vec<SimpleType>,
    ) -> Wider {
        if let [only] = &types[..]
            && values.iter().all(|value| only.accepts(value))
            && includes(only, own)
        {
            return (only.clone(), None);
        }
        let most = if self.generalises { MOST_LISTED_IN_GENERAL } else { MOST_LISTED };
        let is_sample = self.generalises || values.len() > most;
        // The text of a restriction that adds no facets is its base's.
        let plain = own.ancestry().find(|simple| {
            simple.name().is_some() || !simple.own_facets().is_empty() || simple.base().is_none()
        });
        let own = plain.unwrap_or(own);
        if let Some(wider) =
            wider_built_in(own, &values, &types).filter(|_| is_sample || values.is_empty())
        {
            return open(wider);
        }
        let mut widened = None;
        if !values.is_empty() {
            let inferred = inferred_type(values.iter().map(String::as_str));
            let are_codes = inferred.is_any_text() && values.iter().all(|value| is_code(value));
            let member = if values.len() <= most && (!is_sample || are_codes) {
                enumeration_of(&values).map(|listed| (listed, None))
            } else if self.generalises && inferred.is_any_text() {
                of_their_shapes(&values)
            } else {
                None
            };
            let (member, widening) = member.unwrap_or_else(|| open(inferred));
            types.push(member);
            widened = widening;
        }
        if types.iter().any(SimpleType::is_any_text) {
            return (SimpleType::string(), widened);
        }
        let is_own_union = own.name().is_none()
            && own.base().is_none()
            && matches!(own.variety(), Variety::Union(_));
        let members = if is_own_union { own.parts().to_vec() } else { vec![own.clone()] };
        (SimpleType::union([members, types].concat()), widened)
    }

    /// A type of another schema as this one can write it: its names are kept where they are free or
    /// mean the same here.
    pub fn adopt(&mut self, simple: &SimpleType) -> SimpleType {
        let Some(name) = simple.name() else {
            return simple.map_parts(&mut |part| self.adopt(part));
        };
        if simple.is_built_in() {
            return simple.clone();
        }
        let named = self.globals.and_then(|globals| globals.types.get(&name));
        let known =
            named.and_then(|named| named.rule.typing().value.as_ref()).or(self.types.0.get(&name));
        let known = known
            .filter(|known| known.name() == Some(name))
            .map(|known| self.types.restated(known));
        let is_free = named.is_none() && known.is_none() && name.namespace() != XML;
        if let Some(known) = known.filter(|known| known == simple) {
            return known;
        }
        let adopted = simple.map_parts(&mut |part| self.adopt(part));
        if !is_free {
            return adopted.anonymous();
        }
        Arc::make_mut(self.types).0.insert(name, adopted.clone());
        adopted
    }
}

fn mentions(simple: &SimpleType, name: Name) -> bool {
    simple.parts().iter().any(|part| part.name() == Some(name) || mentions(part, name))
}

fn open(wider: SimpleType) -> Wider {
    let widened = Widened::new(Reason::ValueType, Example::AnyValueOf(wider.clone()));
    (wider, Some(widened))
}

/// The type with the same texts, none of which is an ID, a reference or an entity.
pub fn without_role(simple: &SimpleType) -> SimpleType {
    let built_in = |name| SimpleType::builtin(name).unwrap_or_else(SimpleType::string);
    match simple.variety() {
        _ if simple.role().is_none() => simple.clone(),
        Variety::List(_) if simple.is_built_in() => built_in("NMTOKENS"),
        _ if simple.is_built_in() => built_in("NCName"),
        _ => simple.map_parts(&mut without_role).anonymous(),
    }
}

fn enumeration_of(values: &[String]) -> Option<SimpleType> {
    let base = SimpleType::builtin("token")?;
    let values: indexmap::IndexSet<_> = values.iter().map(|value| base.normalise(value)).collect();
    base.restricted(
        &Vec::from_iter(values.iter().map(|value| (Facet::Enumeration, &**value))),
        None,
    )
    .ok()
}

fn of_their_shapes(values: &[String]) -> Option<Wider> {
    let base = SimpleType::builtin("token")?;
    let values: Vec<String> = values.iter().map(|value| base.normalise(value).into()).collect();
    let patterns = shapes(&values, &[])?;
    let facets: Vec<_> = patterns.iter().map(|pattern| (Facet::Pattern, &**pattern)).collect();
    Some((base.restricted(&facets, None).ok()?, by_shape(&values, patterns)))
}

/// The nearest built-in type above a built-in one that has the values and types, short of any text.
fn wider_built_in(old: &SimpleType, values: &[String], types: &[SimpleType]) -> Option<SimpleType> {
    if !old.is_built_in() || old.role().is_some() {
        return None;
    }
    let double = SimpleType::builtin("double")
        .filter(|_| *old.variety() == Variety::Atomic(Primitive::Decimal));
    let fits = |wider: &&SimpleType| {
        !wider.is_any_text()
            && values.iter().all(|value| wider.accepts(value))
            && types.iter().all(|other| other.ancestry().any(|base| base == *wider))
    };
    old.ancestry().chain(&double).find(fits).cloned()
}
