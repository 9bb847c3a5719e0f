//! Where a rule applies in an old document, and where it sends what it finds.

use rustc_hash::FxHashSet;

use crate::base::Name;
use crate::grammar::{Grammar, Rule};

/// A part of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Element(Name),
    Attribute(Name),
    /// The text of an element that has no children.
    Text,
}

/// The end of a path from the root, in old names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// The elements around the item, the outermost first. It may begin with [`document`].
    pub owners: Vec<Name>,
    pub item: Item,
}

/// Where an item goes, in new names, as seen from the element that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    /// Whether it goes to that element's parent.
    pub is_above: bool,
    /// A child that receives it.
    pub wrapper: Option<Name>,
    /// Whether the item is lost if there is no such child. Otherwise one is made.
    pub needs_child: bool,
    pub item: Item,
}

/// Stands for what is above the root.
pub fn document() -> Name {
    Name::new("/")
}

impl Item {
    pub fn name(self) -> Option<Name> {
        match self {
            Item::Element(name) | Item::Attribute(name) => Some(name),
            Item::Text => None,
        }
    }

    pub fn is_element(self) -> bool {
        matches!(self, Item::Element(_))
    }

    /// Whether an element with this rule can have the item.
    pub fn is_allowed_by(self, rule: &Rule, grammar: &Grammar) -> bool {
        match self {
            Item::Element(name) => !children_named(rule, name, grammar).is_empty(),
            Item::Attribute(name) => {
                let wildcard = rule.typing().any_attribute.as_ref();
                rule.attributes.open
                    || rule.attributes.declared.contains_key(&name)
                    || wildcard.is_some_and(|wildcard| wildcard.admits(name))
            }
            Item::Text => rule.text >= crate::grammar::Text::Free,
        }
    }
}

impl Target {
    pub fn here(item: Item) -> Target {
        Target { is_above: false, wrapper: None, needs_child: false, item }
    }

    /// Whether `item` keeps its place and its kind, and so changes its name at most.
    pub fn only_renames(&self, item: Item) -> bool {
        !self.is_above
            && self.wrapper.is_none()
            && std::mem::discriminant(&self.item) == std::mem::discriminant(&item)
    }
}

impl Path {
    /// Its elements, with the item if that is one.
    pub fn elements(&self) -> Vec<Name> {
        let own = self.item.name().filter(|_| self.item.is_element());
        self.owners.iter().copied().chain(own).collect()
    }

    /// The non-terminals of the last element of the path, wherever a document can have the path.
    pub fn rules_in(&self, grammar: &Grammar) -> Vec<Name> {
        let elements = self.elements();
        let (mut reached, rest): (Vec<Name>, &[Name]) = match &elements[..] {
            [] => (grammar.rules.keys().copied().collect(), &[]),
            [top, root, rest @ ..] if *top == document() => (
                grammar
                    .start
                    .iter()
                    .copied()
                    .filter(|&own| grammar.element_of(own) == *root)
                    .collect(),
                rest,
            ),
            [first, rest @ ..] => {
                let rules = grammar.rules.iter().filter(|(_, rule)| produces(rule, *first));
                (rules.map(|(&name, _)| name).collect(), rest)
            }
        };
        // A grammar may have a wildcard only for the sake of `xs:anyType`.
        let declarations = || grammar.rules.values().filter(|rule| rule.wildcard().is_none());
        reached.retain(|&name| {
            grammar.rule(name).is_some_and(|rule| rule.wildcard().is_none())
                || declarations().any(|rule| rule.content.mentions(name))
        });
        for &element in rest {
            let mut seen = FxHashSet::default();
            let rules = reached.iter().flat_map(|&name| with_derived_types(name, grammar));
            reached = rules
                .flat_map(|rule| children_named(rule, element, grammar))
                .filter(|&child| seen.insert(child))
                .collect();
        }
        if !self.item.is_element() {
            reached.retain(|&name| {
                with_derived_types(name, grammar).any(|rule| self.item.is_allowed_by(rule, grammar))
            });
        }
        reached
    }

    /// The shortest paths of the elements that have a type, or one that is derived from it.
    pub fn of_type(wanted: Name, grammar: &Grammar) -> Vec<Vec<Name>> {
        let has_type = |rule: &Rule| {
            let base = |name: &Name| Some(grammar.globals.as_ref()?.types.get(name)?.base?.0);
            std::iter::successors(rule.typing().type_name, base).any(|name| name == wanted)
        };
        let (mut paths, users) = (indexmap::IndexSet::new(), grammar.users());
        for (element, producers) in grammar.producers() {
            let typed: Vec<Name> =
                producers.iter().copied().filter(|name| has_type(&grammar.rules[name])).collect();
            if typed.len() == producers.len() {
                paths.insert(vec![element]);
                continue;
            }
            for name in typed {
                let parents =
                    users.get(&name).into_iter().flatten().map(|&user| grammar.rules[user].element);
                let top = grammar.start.contains(&name).then(document);
                paths.extend(parents.chain(top).map(|parent| vec![parent, element]));
            }
        }
        paths.into_iter().collect()
    }
}

fn produces(rule: &Rule, element: Name) -> bool {
    rule.wildcard().map_or(rule.element == element, |wildcard| wildcard.admits(element))
}

fn children_named(rule: &Rule, element: Name, grammar: &Grammar) -> Vec<Name> {
    let mut children = rule.content.names();
    children.retain(|&child| grammar.rule(child).is_some_and(|own| produces(own, element)));
    children
}

/// The rule of a non-terminal, and those that `xsi:type` can put in its place.
pub(super) fn with_derived_types(
    non_terminal: Name,
    grammar: &Grammar,
) -> impl Iterator<Item = &Rule> {
    let own = grammar.rule(non_terminal);
    let globals =
        grammar.globals.as_deref().zip(own.filter(|rule| rule.typing().type_name.is_some()));
    let derived = globals.into_iter().flat_map(|(globals, own)| {
        let others = globals.types.iter().filter(|&(&name, _)| {
            Some(name) != own.typing().type_name && globals.may_replace(name, own.typing())
        });
        others.map(|(_, named)| &*named.rule)
    });
    own.into_iter().chain(derived)
}
