//! A grammar made ready for repairs.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::costs;
use crate::base::Name;
use crate::content::Expr;
use crate::document::{NewElement, NewValue, Part, UNKNOWN};
use crate::grammar::{
    Attribute, Examples, Grammar, LARGEST_EXAMPLE, NameMap, Presence, Role, Rule, Slot, Text,
    Visit, near_names,
};

/// What all the documents of one grammar share.
pub struct Rules {
    pub(super) grammar: Arc<Grammar>,
    /// The rule above the root, whose model is a choice of the start symbols.
    top: Arc<Rule>,
    producers: NameMap<Vec<Name>>,
    pub(super) has_wildcards: bool,
    /// Whether the old elements must all stay, with their names and in their order.
    pub only_adds: bool,
    /// Sized by the cost of inserting them: in a document without an ID to refer to, and with one.
    examples: [OnceLock<Examples>; 2],
}

/// What one repair has looked up so far.
#[derive(Clone)]
pub struct Lookups {
    pub rules: Arc<Rules>,
    /// The rules that `xsi:type` and `xsi:nil` have called for, under names of their own.
    derived: FxHashMap<Name, Arc<Rule>>,
    members: FxHashMap<Name, Arc<Members>>,
    /// By the name of a rule and of a child.
    matches: FxHashMap<(Name, Name), Matches>,
    has_near_name: FxHashMap<Name, bool>,
}

/// The non-terminals of one model.
pub struct Members {
    pub all: Vec<Name>,
    /// Whether the name of a child always tells which of them it matches.
    pub is_plain: bool,
}

/// The non-terminals of a model that a child may match for little or nothing: first those of its
/// own name, then the wildcards that admit it, then those whose names it nearly has.
#[derive(Clone)]
pub struct Matches {
    pub all: Arc<[Name]>,
    own: usize,
    wildcards: usize,
}

impl Matches {
    pub fn own(&self) -> &[Name] {
        &self.all[..self.own]
    }

    pub fn wildcards(&self) -> &[Name] {
        &self.all[self.own..self.own + self.wildcards]
    }

    pub fn near(&self) -> &[Name] {
        &self.all[self.own + self.wildcards..]
    }
}

/// The name of the rule above the root.
pub fn top() -> Name {
    Name::new("#document")
}

impl Rules {
    /// The root must be one of `start`.
    pub fn new(grammar: Arc<Grammar>, start: &[Name]) -> Rules {
        let roots = Expr::choice(start.iter().copied().map(Expr::Name));
        Rules {
            top: Arc::new(Rule { text: Text::WhiteSpace, ..Rule::structural(top(), roots) }),
            producers: grammar.producers(),
            has_wildcards: grammar.rules.values().any(|rule| rule.wildcard().is_some()),
            only_adds: false,
            examples: Default::default(),
            grammar,
        }
    }

    /// Whether no element has two rules.
    pub(super) fn is_local(&self) -> bool {
        self.producers.len() == self.grammar.rules.len()
    }

    pub(super) fn producers(&self, element: Name) -> &[Name] {
        self.producers.get(&element).map_or(&[], Vec::as_slice)
    }

    /// A valid value for a person to replace. A reference needs some ID to point at.
    pub(super) fn placeholder(
        &self,
        declared: &Attribute,
        some_id: Option<&str>,
    ) -> Option<NewValue> {
        if let Presence::Fixed(fixed) = &declared.presence {
            return Some(NewValue::Meant(fixed.to_string()));
        } else if declared.values.must_play(Role::Id) && declared.admits(UNKNOWN) {
            return Some(NewValue::FreshId);
        } else if declared.values.must_play(Role::IdRef) {
            return some_id.map(|id| NewValue::Supplied(id.to_owned()));
        }
        let plain = ["", UNKNOWN].into_iter().find(|value| self.grammar.takes(declared, value));
        plain
            .map(str::to_owned)
            .or_else(|| self.grammar.sample_value(declared))
            .map(NewValue::Supplied)
    }

    /// The start tag of a new element, unless a document can have none.
    pub(super) fn new_element(&self, rule: &Rule, some_id: Option<&str>) -> Option<NewElement> {
        if rule.wildcard().is_some() || rule.typing().is_abstract {
            return None;
        }
        let mut attributes = Vec::new();
        for (&name, declared) in &rule.attributes.declared {
            if declared.presence == Presence::Required {
                attributes.push((name, self.placeholder(declared, some_id)?));
            }
        }
        Some(NewElement { name: rule.element, attributes, holds_text: rule.text == Text::Free })
    }

    /// The parts that start an inserted element: its tag, and any text that it must have.
    fn opening(
        &self,
        rule: &Rule,
        some_id: Option<&str>,
    ) -> Option<(NewElement, Option<NewValue>)> {
        let text = match rule.slot(Slot::Text) {
            Some(declared) if declared.presence == Presence::Required => {
                Some(self.placeholder(&declared, some_id)?)
            }
            _ => None,
        };
        Some((self.new_element(rule, some_id)?, text))
    }

    fn examples(&self, some_id: Option<&str>) -> &Examples {
        self.examples[usize::from(some_id.is_some())].get_or_init(|| {
            Examples::weighted(&self.grammar, |rule| {
                let (element, text) = self.opening(rule, some_id)?;
                let values = element.attributes.len() + usize::from(text.is_some());
                Some(costs::INSERT + costs::SUPPLY * values as u64)
            })
        })
    }

    /// The cost of inserting the least element of a non-terminal.
    pub(super) fn insertion_cost(&self, non_terminal: Name, some_id: Option<&str>) -> Option<u64> {
        self.examples(some_id).size(non_terminal).filter(|&size| size <= LARGEST_EXAMPLE)
    }

    /// That element.
    pub(super) fn insertion(&self, non_terminal: Name, some_id: Option<&str>) -> Option<Vec<Part>> {
        let (tree, mut parts) = (self.examples(some_id).smallest(non_terminal)?, Vec::new());
        for visit in tree.walk() {
            match visit {
                Visit::Enter(node) => {
                    let (element, text) =
                        self.opening(self.grammar.rule(tree[node].element)?, some_id)?;
                    parts.push(Part::Open(Arc::new(element)));
                    parts.extend(text.map(Part::Text));
                }
                Visit::Leave(_) => parts.push(Part::Close),
            }
        }
        Some(parts)
    }
}

impl Lookups {
    pub fn new(rules: Arc<Rules>) -> Lookups {
        let derived = FxHashMap::from_iter([(top(), rules.top.clone())]);
        let (members, matches, has_near_name) = Default::default();
        Lookups { rules, derived, members, matches, has_near_name }
    }

    pub fn rule(&self, name: Name) -> Option<&Arc<Rule>> {
        self.rules.grammar.rules.get(&name).or_else(|| self.derived.get(&name))
    }

    /// Gives the name of a rule that is made from another in the way that `how` tells.
    pub fn derive(&mut self, from: Name, how: &str, rule: impl FnOnce() -> Rule) -> Name {
        let name = Name::new(&format!("{from} {how}"));
        self.derived.entry(name).or_insert_with(|| Arc::new(rule()));
        name
    }

    pub fn members(&mut self, within: Name) -> Arc<Members> {
        if let Some(known) = self.members.get(&within) {
            return known.clone();
        }
        let (grammar, model) = (&self.rules.grammar, self.rule(within).map(|rule| &rule.content));
        let mut all = model.map(Expr::names).unwrap_or_default();
        all.retain(|&name| grammar.rule(name).is_some());
        let is_element =
            |name: &Name| grammar.rule(*name).is_some_and(|rule| rule.wildcard().is_none());
        let elements: FxHashSet<Name> = all.iter().map(|&name| grammar.element_of(name)).collect();
        let members = Arc::new(Members {
            is_plain: all.len() == 1 || (elements.len() == all.len() && all.iter().all(is_element)),
            all,
        });
        self.members.insert(within, members.clone());
        members
    }

    /// The non-terminals that are in some word of a model with the fewest elements beyond the
    /// `present` ones.
    pub fn vacancies(&mut self, within: Name, present: &FxHashSet<Name>) -> Arc<[Name]> {
        let members = self.members(within);
        let (Some(rule), grammar) = (self.rule(within), &self.rules.grammar) else {
            return Arc::default();
        };
        let is_present = |name: Name| match grammar.rule(name).and_then(Rule::wildcard) {
            Some(wildcard) => present.iter().any(|&element| wildcard.admits(element)),
            None => present.contains(&grammar.element_of(name)),
        };
        let lacking = |given: Option<Name>| {
            rule.content
                .least_cost(|name| Some(u64::from(Some(name) != given && !is_present(name))))
        };
        let least = lacking(None);
        if least == Some(0) {
            return Arc::default();
        }
        let mandatory = FxHashSet::from_iter(rule.content.mandatory_names());
        let is_vacant = |name: &Name| {
            mandatory.contains(name)
                && grammar.rules[name].wildcard().is_none()
                && lacking(Some(*name)) < least
        };
        members.all.iter().copied().filter(is_vacant).collect()
    }

    pub fn matches(&mut self, within: Name, child: Name) -> Matches {
        if let Some(known) = self.matches.get(&(within, child)) {
            return known.clone();
        }
        let members = self.members(within);
        let has_near_name = self.has_near_name(child);
        let rules = || members.all.iter().map(|&name| (name, &self.rules.grammar.rules[&name]));
        let elements = || rules().filter(|(_, rule)| rule.wildcard().is_none());
        let mut all: Vec<Name> =
            elements().filter(|(_, rule)| rule.element == child).map(|(name, _)| name).collect();
        let own = all.len();
        let admitting =
            rules().filter(|(_, rule)| rule.wildcard().is_some_and(|any| any.admits(child)));
        all.extend(admitting.map(|(name, _)| name));
        let wildcards = all.len() - own;
        if has_near_name && !self.rules.only_adds {
            let near = near_names(child, elements().map(|(_, rule)| rule.element));
            all.extend(
                elements().filter(|(_, rule)| near.contains(&rule.element)).map(|(name, _)| name),
            );
        }
        let matches = Matches { all: all.into(), own, wildcards };
        self.matches.insert((within, child), matches.clone());
        matches
    }

    /// Whether an element's name is nearly that of any other in the grammar.
    pub fn has_near_name(&mut self, element: Name) -> bool {
        let others = self.rules.producers.keys().copied();
        *self
            .has_near_name
            .entry(element)
            .or_insert_with(|| !near_names(element, others).is_empty())
    }
}
