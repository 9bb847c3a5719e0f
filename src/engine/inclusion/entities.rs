//! Parsed entities that are gone or have changed, and the places where a reference would show it.
//!
//! Each place is offered as a break. Only reading the witness under both grammars settles it.

use super::breaks::{Companion, Recipe, Site};
use super::{Break, Cause, Doubt, ENTITY_MARK, Pair, Sides};
use crate::base::Name;
use crate::grammar::{Attribute, Entity, Presence, Rule, Text, ValueType};

const PREDEFINED: [&str; 5] = ["lt", "gt", "amp", "apos", "quot"];
/// The places that are tried for one entity.
const MOST_PLACES: usize = 8;

pub(super) fn breaks(sides: &Sides, doubts: &mut Vec<Doubt>) -> Vec<Break> {
    let mut found = Vec::new();
    for (&entity, old) in sides.old.entities.iter() {
        let new = sides.new.entities.get(&entity).filter(|new| **new != Entity::Unparsed);
        if *old == Entity::Unparsed || new == Some(old) || PREDEFINED.contains(&entity.as_str()) {
            continue;
        }
        let change = Change { sides, old: plain_text(old), new: new.and_then(plain_text) };
        if change.old.is_some() && change.old == change.new {
            continue;
        }
        let cause = match new {
            Some(_) => Cause::EntityChanged { entity },
            None => Cause::EntityRemoved { entity },
        };
        let places = change.places(old);
        if places.is_empty() && change.old.is_none() {
            doubts.push(Doubt::Entity { entity });
        }
        found.extend(places.into_iter().map(|(old, recipe)| {
            let recipe = Recipe { entity: Some(entity), ..recipe };
            sides.break_at(Pair { old, new: None }, Site::Anywhere, (cause.clone(), recipe))
        }));
    }
    found
}

/// An entity's text before and after, where that is characters only.
struct Change<'a> {
    sides: &'a Sides,
    old: Option<String>,
    new: Option<String>,
}

impl Change<'_> {
    fn places(&self, entity: &Entity) -> Vec<(Name, Recipe)> {
        let rules = || self.sides.old.rules.iter().map(|(&name, rule)| (name, &**rule));
        let in_content = rules()
            .filter(|(_, rule)| self.shows_in_content(rule, entity))
            .map(|(name, _)| (name, Recipe::with_text(ENTITY_MARK)));
        let in_values = rules().flat_map(|(name, rule)| {
            let declared = rule.attributes.declared.iter();
            declared.filter_map(move |(&it, old)| Some((name, self.in_value(name, it, old)?)))
        });
        in_content.chain(in_values).take(MOST_PLACES).collect()
    }

    fn shows_in_content(&self, rule: &Rule, entity: &Entity) -> bool {
        let is_blank = |text: &String| text.trim_ascii().is_empty();
        match (&self.old, &self.new) {
            (Some(old), Some(new)) => {
                rule.text == Text::WhiteSpace && is_blank(old) && !is_blank(new)
            }
            (Some(old), None) => {
                rule.text >= Text::Free || (rule.text == Text::WhiteSpace && is_blank(old))
            }
            (None, _) => match first_element(entity) {
                Some(element) => self.sides.old.over_elements(&rule.content).mentions(element),
                None => rule.text >= Text::Free,
            },
        }
    }

    /// A value of the attribute that is spelt with the entity, and fails with its new text.
    fn in_value(&self, rule: Name, name: Name, attribute: &Attribute) -> Option<Recipe> {
        let (sides, old) = (self.sides, self.old.as_deref()?);
        let spellings: Vec<String> = match (&attribute.presence, &attribute.values) {
            (Presence::Fixed(value), _) => vec![value.replacen(old, ENTITY_MARK, 1)],
            (_, ValueType::Enumeration(listed) | ValueType::Notation(listed)) => {
                listed.iter().map(|value| value.replacen(old, ENTITY_MARK, 1)).collect()
            }
            (_, values) if values.names_entity() => {
                let entities = sides.old.unparsed_entities();
                entities.map(|name| name.as_str().replacen(old, ENTITY_MARK, 1)).collect()
            }
            (_, values) if values.refers_to_id() => Vec::new(),
            _ => vec![ENTITY_MARK.to_owned(), format!("x{ENTITY_MARK}")],
        };
        let new_rule = sides.partner(rule, |_| true).and_then(|name| sides.new.rule(name));
        let successor = new_rule?.attributes.declared.get(&name)?;
        spellings.into_iter().filter(|spelling| spelling.contains(ENTITY_MARK)).find_map(
            |spelling| {
                let before = spelling.replace(ENTITY_MARK, old);
                sides.old.takes(attribute, &before).then_some(())?;
                let after = self.new.as_ref().map(|new| spelling.replace(ENTITY_MARK, new));
                let recipe = Recipe::with_attribute(name, spelling);
                if after.is_none_or(|after| !sides.new.takes(successor, &after)) {
                    return Some(recipe);
                }
                (attribute.values == ValueType::Id && sides.can_be_referred_to(rule))
                    .then_some(())?;
                Some(Recipe { companion: Some(Companion::Referrer(before)), ..recipe })
            },
        )
    }
}

/// The characters that an entity stands for, unless it has markup or is in a file.
fn plain_text(entity: &Entity) -> Option<String> {
    let Entity::Internal(text) = entity else { return None };
    let mut pieces = Some(text).filter(|text| !text.contains('<'))?.split('&');
    let mut plain = pieces.next()?.to_owned();
    for piece in pieces {
        let (number, rest) = piece.strip_prefix('#')?.split_once(';')?;
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
        plain.push(char::from_u32(u32::from_str_radix(digits, radix).ok()?)?);
        plain.push_str(rest);
    }
    Some(plain)
}

fn first_element(entity: &Entity) -> Option<Name> {
    let Entity::Internal(text) = entity else { return None };
    let tag = text.split('<').skip(1).find(|tag| !tag.starts_with(['!', '?']))?;
    tag.split(|it: char| it.is_whitespace() || "/>".contains(it)).next().map(Name::new)
}
