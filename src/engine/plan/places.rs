//! What a plan does at each place of a document.
//!
//! The paths of the rules make an automaton over the names of the open elements, as in Aho and
//! Corasick's search. Its state is the longest beginning of a path that the open elements end in.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::order::Ranks;
use super::{Action, Item, Order, Pattern, Plan, Target, document};
use crate::base::Name;
use crate::grammar::NameMap;

pub struct Places {
    pub plan: Plan,
    /// The first is that of an element which no path mentions.
    pub all: Vec<Place>,
    /// By the old namespace.
    pub namespaces: IndexMap<&'static str, Ruled<&'static str>, FxBuildHasher>,
    pub relocations: Vec<Ruled<(String, String)>>,
}

/// Something that the rule with this index asks for.
#[derive(Clone, Debug)]
pub struct Ruled<T> {
    pub rule: usize,
    pub what: T,
}

#[derive(Clone, Default)]
pub struct Place {
    pub path: Vec<Name>,
    /// The place of the longest path that this one ends in.
    pub fallback: usize,
    /// The places of the children that do not have the first place.
    pub children: NameMap<usize>,
    pub fate: Option<Ruled<Fate>>,
    pub own_wrapper: Option<Ruled<Name>>,
    /// By attribute, or for the text.
    pub values: IndexMap<Item, ValueRules, FxBuildHasher>,
    /// Each with whether it replaces a given value.
    pub constants: NameMap<Ruled<(String, bool)>>,
    pub joins: Vec<Ruled<Join>>,
    pub order: Option<Ruled<(Order, Ranks)>>,
    /// The children that receive items.
    pub wrappers: Vec<Name>,
    /// Whether what becomes of the element is known only at its end tag.
    pub waits: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Move {
        is_above: bool,
        wrapper: Option<Name>,
        name: Name,
    },
    Unwrap,
    /// It goes, with whatever the other rules leave in it.
    Drop,
}

#[derive(Clone, Default)]
pub struct ValueRules {
    pub map: Option<Ruled<Arc<IndexMap<String, String, FxBuildHasher>>>>,
    pub fate: Option<Ruled<ValueFate>>,
}

#[derive(Clone, Debug)]
pub enum ValueFate {
    Move(Target),
    Drop,
    Split(Pattern),
    /// It is a field of one of the element's joins, or of one of its parent's.
    Joined {
        is_above: bool,
    },
}

#[derive(Clone)]
pub struct Join {
    pub pattern: Pattern,
    pub to: Target,
    pub separator: String,
}

impl Places {
    pub fn new(plan: Plan) -> Places {
        let (namespaces, relocations) = Default::default();
        let mut places =
            Places { plan: plan.clone(), all: vec![Place::default()], namespaces, relocations };
        for (rule, own) in plan.rules.iter().enumerate() {
            match &own.action {
                Action::Namespace { old, new } => {
                    places
                        .namespaces
                        .entry(old.as_str())
                        .or_insert(Ruled { rule, what: new.as_str() });
                }
                Action::Relocate { old, new } => {
                    places.relocations.push(Ruled { rule, what: (old.clone(), new.clone()) })
                }
                _ => {}
            }
        }
        for (rule, own) in plan.rules.iter().enumerate() {
            for path in &own.at {
                let place = path
                    .elements()
                    .into_iter()
                    .fold(0, |place, element| places.extended(place, element));
                match path.item {
                    Item::Element(element) => {
                        places.rule_element(place, element, rule, &own.action)
                    }
                    item => places.all[place].rule_value(item, rule, &own.action),
                }
            }
        }
        places.inherit();
        for place in 0..places.all.len() {
            places.find_what_arrives(place);
        }
        places
    }

    pub fn child(&self, place: usize, element: Name) -> usize {
        self.all[place].children.get(&element).copied().unwrap_or(0)
    }

    /// The place above the root.
    pub fn top(&self) -> usize {
        self.child(0, document())
    }

    pub fn namespace(&self, old: &'static str) -> &'static str {
        self.namespaces.get(old).map_or(old, |new| new.what)
    }

    /// An item under the name that the moves of namespaces alone give it.
    pub fn carried(&self, item: Item) -> Item {
        let moved = |name: Name| match self.namespaces.get(name.namespace()) {
            Some(new) => Name::expanded(new.what, name.local()),
            None => name,
        };
        match item {
            Item::Element(name) => Item::Element(moved(name)),
            Item::Attribute(name) if !name.namespace().is_empty() => Item::Attribute(moved(name)),
            _ => item,
        }
    }

    /// The new name of an element at a place.
    pub fn new_name(&self, place: usize, element: Name) -> Name {
        match self.all[place].fate() {
            Some(Fate::Move { name, .. }) => name,
            _ => self.carried(Item::Element(element)).name().unwrap_or(element),
        }
    }

    /// A word of `xsi:schemaLocation` or an identifier of a DOCTYPE as it becomes, if it changes.
    pub fn relocated(&self, word: &str) -> Option<Ruled<String>> {
        if let Some(new) = self.namespaces.get(word).filter(|_| !word.is_empty()) {
            return Some(Ruled { rule: new.rule, what: new.what.to_owned() });
        }
        let Ruled { rule, what: (old, new) } =
            self.relocations.iter().find(|own| word.contains(&own.what.0))?;
        Some(Ruled { rule: *rule, what: word.replace(old, new) })
    }

    fn extended(&mut self, place: usize, element: Name) -> usize {
        if let Some(&known) = self.all[place].children.get(&element) {
            return known;
        }
        let (path, index) = ([&self.all[place].path[..], &[element]].concat(), self.all.len());
        self.all.push(Place { path, ..Place::default() });
        self.all[place].children.insert(element, index);
        index
    }

    fn rule_element(&mut self, place: usize, element: Name, rule: usize, action: &Action) {
        let kept = self.carried(Item::Element(element)).name().unwrap_or(element);
        let own = &mut self.all[place];
        let fate = match *action {
            Action::Move(Target { is_above, wrapper, item: Item::Element(name), .. }) => {
                Fate::Move { is_above, wrapper, name }
            }
            // An element becomes a value by giving its text to its parent.
            Action::Move(target) => {
                own.value_fate(
                    Item::Text,
                    rule,
                    ValueFate::Move(Target { is_above: true, ..target }),
                );
                Fate::Drop
            }
            Action::Wrap { wrapper, each: false } => {
                Fate::Move { is_above: false, wrapper: Some(wrapper), name: kept }
            }
            Action::Wrap { wrapper, each: true } => {
                own.own_wrapper.get_or_insert(Ruled { rule, what: wrapper });
                return;
            }
            Action::Unwrap => Fate::Unwrap,
            Action::Drop => Fate::Drop,
            Action::Reorder(ref order) => {
                own.order.get_or_insert(Ruled { rule, what: (order.clone(), order.ranks()) });
                return;
            }
            Action::Join { ref pattern, to, ref separator } => {
                own.joins.push(Ruled {
                    rule,
                    what: Join { pattern: pattern.clone(), to, separator: separator.clone() },
                });
                return pattern
                    .fields
                    .iter()
                    .for_each(|&field| self.take_field(place, field, rule));
            }
            _ => return own.rule_value(Item::Text, rule, action),
        };
        own.fate.get_or_insert(Ruled { rule, what: fate });
    }

    fn take_field(&mut self, place: usize, field: Item, rule: usize) {
        let Item::Element(child) = field else {
            return self.all[place].value_fate(field, rule, ValueFate::Joined { is_above: false });
        };
        let child = self.extended(place, child);
        self.all[child].value_fate(Item::Text, rule, ValueFate::Joined { is_above: true });
        self.all[child].fate.get_or_insert(Ruled { rule, what: Fate::Drop });
    }

    /// Gives each place the rules and the children of the shorter paths that it ends in.
    fn inherit(&mut self) {
        let by_path: FxHashMap<Vec<Name>, usize> =
            self.all.iter().map(|place| place.path.clone()).zip(0..).collect();
        let mut shortest_first: Vec<usize> = (1..self.all.len()).collect();
        shortest_first.sort_by_key(|&place| self.all[place].path.len());
        for place in shortest_first {
            let path = &self.all[place].path;
            let fallback = (1..=path.len())
                .find_map(|start| by_path.get(&path[start..]).copied())
                .unwrap_or(0);
            let shorter = self.all[fallback].clone();
            self.all[place].inherit_from(fallback, shorter);
        }
    }

    fn find_what_arrives(&mut self, index: usize) {
        let place = &self.all[index];
        let mut targets: Vec<Target> = place
            .value_targets()
            .filter(|(_, to)| !to.is_above)
            .filter(|(item, to)| item.is_none_or(|item| !to.only_renames(item)))
            .map(|(_, to)| to)
            .collect();
        for child in place.children.values().map(|&child| &self.all[child]) {
            targets.extend(child.value_targets().map(|(_, to)| to).filter(|to| to.is_above));
            targets.extend(child.target().filter(|to| !to.is_above && to.wrapper.is_some()));
            targets.extend(
                child
                    .children
                    .values()
                    .filter_map(|&below| self.all[below].target())
                    .filter(|to| to.is_above),
            );
        }
        let waits = !targets.is_empty()
            || place.order.is_some()
            || !place.joins.is_empty()
            || place.values.contains_key(&Item::Text)
            || matches!(
                place.fate(),
                Some(Fate::Drop | Fate::Unwrap | Fate::Move { is_above: true, .. })
            );
        let wrappers: indexmap::IndexSet<Name> =
            targets.iter().filter_map(|to| to.wrapper).collect();
        (self.all[index].waits, self.all[index].wrappers) = (waits, wrappers.into_iter().collect());
    }
}

impl Place {
    pub fn fate(&self) -> Option<Fate> {
        self.fate.as_ref().map(|fate| fate.what)
    }

    /// Where the element goes, if it stays an element and a rule says.
    pub fn target(&self) -> Option<Target> {
        match self.fate()? {
            Fate::Move { is_above, wrapper, name } => {
                Some(Target { is_above, wrapper, ..Target::here(Item::Element(name)) })
            }
            Fate::Unwrap | Fate::Drop => None,
        }
    }

    /// Where its values go, each after the item that moves there whole, if one does.
    fn value_targets(&self) -> impl Iterator<Item = (Option<Item>, Target)> + '_ {
        let of_values = self.values.iter().flat_map(|(&item, rules)| {
            match rules.fate.as_ref().map(|fate| &fate.what) {
                Some(&ValueFate::Move(to)) => vec![(Some(item), to)],
                Some(ValueFate::Split(pattern)) => {
                    pattern.fields.iter().map(|&field| (None, Target::here(field))).collect()
                }
                _ => Vec::new(),
            }
        });
        of_values.chain(self.joins.iter().map(|join| (None, join.what.to)))
    }

    fn value_fate(&mut self, item: Item, rule: usize, fate: ValueFate) {
        self.values.entry(item).or_default().fate.get_or_insert(Ruled { rule, what: fate });
    }

    fn rule_value(&mut self, item: Item, rule: usize, action: &Action) {
        match (action, item) {
            (&Action::Move(target), _) => self.value_fate(item, rule, ValueFate::Move(target)),
            (&Action::Wrap { wrapper, .. }, _) => {
                self.value_fate(item, rule, ValueFate::Move(Target::here(Item::Element(wrapper))))
            }
            (Action::Drop, _) => self.value_fate(item, rule, ValueFate::Drop),
            (Action::Split(pattern), _) => {
                self.value_fate(item, rule, ValueFate::Split(pattern.clone()))
            }
            (Action::Map(pairs), _) => {
                let what = Arc::new(pairs.iter().cloned().collect());
                self.values.entry(item).or_default().map.get_or_insert(Ruled { rule, what });
            }
            (Action::Set { value, replaces }, Item::Attribute(name)) => {
                self.constants
                    .entry(name)
                    .or_insert(Ruled { rule, what: (value.clone(), *replaces) });
            }
            // The reader of plans refuses the other pairs.
            _ => {}
        }
    }

    fn inherit_from(&mut self, fallback: usize, shorter: Place) {
        self.fallback = fallback;
        for (element, child) in shorter.children {
            self.children.entry(element).or_insert(child);
        }
        self.fate = self.fate.take().or(shorter.fate);
        self.own_wrapper = self.own_wrapper.take().or(shorter.own_wrapper);
        self.order = self.order.take().or(shorter.order);
        for (item, theirs) in shorter.values {
            let own = self.values.entry(item).or_default();
            (own.map, own.fate) = (own.map.take().or(theirs.map), own.fate.take().or(theirs.fate));
        }
        for (name, constant) in shorter.constants {
            self.constants.entry(name).or_insert(constant);
        }
        self.joins.extend(shorter.joins);
    }
}
