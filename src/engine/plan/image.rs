//! A grammar for whatever a plan makes of the documents of a grammar.
//!
//! It may have more than those results, but never fewer, except where it records a doubt. So if it
//! is included in the new schema, the rules alone make every old document valid.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::order::is_in_order;
use super::path::with_derived_types;
use super::places::{Ruled, ValueRules};
use super::{Fate, Item, Order, Place, Places, Target, ValueFate};
use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::namespace::XSD;
use crate::grammar::{
    Attribute, Facet, Grammar, NameMap, Presence, Rule, SimpleType, Text, ValueType,
};

/// Unwrapped elements inside one another are followed this far.
const DEEPEST_UNWRAPPING: usize = 4;

pub struct Image {
    pub grammar: Grammar,
    pub doubts: IndexSet<Doubt>,
}

/// Results that the grammar may lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    /// Something moves into a child of this name that a document may have already.
    Receiver(Name),
    /// A rule applies at this element, on which `xsi:type` can name another type.
    Retyped(Name),
    /// This element is unwrapped within itself.
    Recursive(Name),
}

struct Builder<'a> {
    old: &'a Grammar,
    places: &'a Places,
    image: Image,
    /// The non-terminal for each old one at each place. Those from `built` on have no rule yet.
    known: IndexMap<(Name, usize), Name, FxBuildHasher>,
    built: usize,
    /// The name by which each non-terminal that is made here is ordered.
    names: NameMap<Name>,
}

/// What arrives in an element or in one of its wrappers.
#[derive(Default)]
struct Received {
    attributes: NameMap<Attribute>,
    /// From its own values, and from its children.
    before: Vec<Expr>,
    after: Vec<Expr>,
    has_text: bool,
}

/// By wrapper, and under `None` for the element itself.
type Inbox = IndexMap<Option<Name>, Received>;

pub fn image(old: &Grammar, places: &Places) -> Image {
    let image = Image {
        grammar: Grammar { rules: NameMap::default(), ..old.clone() },
        doubts: IndexSet::new(),
    };
    let mut builder = Builder {
        old,
        places,
        image,
        known: IndexMap::default(),
        built: 0,
        names: NameMap::default(),
    };
    let roots = old.start.iter().map(|&root| builder.child(places.top(), root));
    builder.image.grammar.start = roots.collect();
    if let Some(mut globals) = old.globals.as_deref().cloned() {
        for own in globals.elements.values_mut().flatten() {
            *own = builder.non_terminal(*own, places.child(0, old.element_of(*own)));
        }
        // A wildcard looks an element up by the name that it has afterwards.
        let renamed = |(name, own): (Name, Option<Name>)| {
            (
                places.all[places.child(0, name)]
                    .target()
                    .and_then(|to| to.item.name())
                    .unwrap_or(name),
                own,
            )
        };
        globals.elements = globals.elements.into_iter().map(renamed).collect();
        for named in globals.types.values_mut() {
            let content = named.rule.content.rename(&mut |child| {
                builder.non_terminal(child, places.child(0, old.element_of(child)))
            });
            named.rule = Arc::new(named.rule.with_content(content));
        }
        builder.image.grammar.globals = Some(Arc::new(globals));
    }
    while let Some((&(own, place), &name)) = builder.known.get_index(builder.built) {
        builder.built += 1;
        if let Some(rule) = builder.rule(own, place, 0) {
            builder.image.grammar.set_rule(name, rule);
        }
    }
    let mut image = builder.image;
    for (old, new) in &places.namespaces {
        image.grammar = image.grammar.moved(old, new.what);
    }
    image
}

impl Builder<'_> {
    fn non_terminal(&mut self, old: Name, place: usize) -> Name {
        let name = || if place == 0 { old } else { Name::new(&format!("{old} {place}")) };
        let name = *self.known.entry((old, place)).or_insert_with(name);
        self.names.insert(name, self.places.new_name(place, self.old.element_of(old)));
        name
    }

    fn add(&mut self, rule: Rule) -> Name {
        let name = Name::new(&format!("{} new {}", rule.element, self.names.len()));
        self.names.insert(name, rule.element);
        self.image.grammar.set_rule(name, rule);
        name
    }

    /// What a child that stays an element becomes, with a wrapper of its own if it gets one.
    fn child(&mut self, parent: usize, old: Name) -> Name {
        let place = self.places.child(parent, self.old.element_of(old));
        let name = self.non_terminal(old, place);
        match &self.places.all[place].own_wrapper {
            Some(wrapper) => self
                .add(Rule { text: Text::WhiteSpace, ..Rule::bare(wrapper.what, Expr::Name(name)) }),
            None => name,
        }
    }

    fn place_of(&self, parent: usize, child: Name) -> &Place {
        &self.places.all[self.places.child(parent, self.old.element_of(child))]
    }

    fn rule(&mut self, non_terminal: Name, index: usize, depth: usize) -> Option<Rule> {
        let (old, places) = (self.old.rule(non_terminal)?, self.places);
        let place = &places.all[index];
        let mut rule = Rule { any: false, ..old.clone() };
        if old.wildcard().is_some() {
            return Some(
                rule.with_content(old.content.rename(&mut |below| self.non_terminal(below, 0))),
            );
        }
        rule.element = place.target().and_then(|to| to.item.name()).unwrap_or(old.element);
        let mut inbox = Inbox::default();
        self.change_values(old, place, &mut rule, &mut inbox);
        self.receive_from_children(old, index, &mut inbox);
        self.arrange(old, index, depth, &mut rule, inbox);

        let is_restructured = self.old.over_elements(&old.content).size() != rule.content.size()
            || old
                .content
                .names()
                .into_iter()
                .any(|child| self.place_of(index, child).fate.is_some());
        if is_restructured || place.waits || rule.attributes != old.attributes {
            let mut derived = with_derived_types(non_terminal, self.old).skip(1);
            if derived
                .any(|named| named.element.namespace() != XSD && named.plain_value().is_none())
            {
                self.image.doubts.insert(Doubt::Retyped(old.element));
            }
            if rule.typing.is_some() {
                rule.typing_mut().type_name = None;
            }
        }
        // A key selects by names, which may have changed anywhere below.
        if !rule.typing().identities.is_empty() && places.all.len() > 1 {
            rule.typing_mut().identities.clear();
        }
        Some(rule)
    }

    fn change_values(&mut self, old: &Rule, place: &Place, rule: &mut Rule, inbox: &mut Inbox) {
        for (&item, rules) in &place.values {
            let Some(declared) = declaration(old, item, rules) else { continue };
            let Some(Ruled { what: fate, .. }) = &rules.fate else {
                match item {
                    Item::Attribute(name) => _ = rule.attributes.declared.insert(name, declared),
                    _ if old.content.size() == 0 => {
                        let preset = Some(declared.presence.clone())
                            .filter(|preset| *preset != Presence::Required);
                        (rule.typing_mut().value, rule.typing_mut().preset) =
                            (Some(declared.declared_type()), preset.unwrap_or(Presence::Implied));
                    }
                    _ => {}
                }
                continue;
            };
            match fate {
                ValueFate::Move(to) if !to.is_above => {
                    self.receive(*to, declared, Occurs::ONCE, inbox)
                }
                ValueFate::Split(pattern) => {
                    pattern.fields.iter().for_each(|&field| {
                        self.receive(Target::here(field), any_text(), Occurs::ONCE, inbox)
                    });
                    // A value that does not match stays.
                    continue;
                }
                _ => {}
            }
            match item {
                Item::Attribute(name) => _ = rule.attributes.declared.shift_remove(&name),
                _ if old.content.size() == 0 => {
                    rule.text = Text::Forbidden;
                    (rule.typing_mut().value, rule.typing_mut().preset) = (None, Presence::Implied);
                }
                _ => {}
            }
        }
        for join in place.joins.iter().filter(|join| !join.what.to.is_above) {
            self.receive(join.what.to, any_text(), Occurs::ONCE, inbox);
        }
        for (&name, Ruled { what: (value, replaces), .. }) in &place.constants {
            let constant = listing(&ValueType::Text, &[value]);
            match rule.attributes.declared.get_mut(&name) {
                Some(own) if *replaces => {
                    *own = Attribute {
                        values: constant,
                        presence: if own.presence == Presence::Required {
                            Presence::Required
                        } else {
                            Presence::Implied
                        },
                    }
                }
                Some(own) if own.admits(value) => {
                    *own = Attribute { values: values_of(own), presence: Presence::Required }
                }
                Some(own) => *own = Attribute { presence: Presence::Required, ..any_text() },
                None if *replaces => {}
                None => {
                    _ = rule
                        .attributes
                        .declared
                        .insert(name, Attribute { values: constant, presence: Presence::Required })
                }
            }
        }
    }

    /// Notes a value that arrives as often as the element that has it `occurs`.
    fn receive(&mut self, to: Target, declared: Attribute, occurs: Occurs, inbox: &mut Inbox) {
        if let Some(wrapper) = to.wrapper.filter(|_| to.needs_child) {
            self.image.doubts.insert(Doubt::Receiver(wrapper));
            return;
        }
        let is_sure = declared.presence == Presence::Required && occurs.min > 0;
        let declared = Attribute {
            values: values_of(&declared),
            presence: if is_sure { Presence::Required } else { Presence::Implied },
        };
        let received = inbox.entry(to.wrapper).or_default();
        match to.item {
            Item::Attribute(name) if received.attributes.contains_key(&name) => {
                _ = received.attributes.insert(name, any_text())
            }
            Item::Attribute(name) => _ = received.attributes.insert(name, declared),
            Item::Text => received.has_text = true,
            Item::Element(name) => {
                let mut rule = Rule { text: Text::Free, ..Rule::bare(name, Expr::Empty) };
                rule.typing_mut().value = Some(declared.declared_type());
                let made =
                    Expr::Name(self.add(rule)).repeat(Occurs { min: u32::from(is_sure), ..occurs });
                (if to.is_above { &mut received.after } else { &mut received.before }).push(made);
            }
        }
    }

    fn receive_from_children(&mut self, old: &Rule, index: usize, inbox: &mut Inbox) {
        let (grammar, places) = (self.old, self.places);
        let mut from_below = IndexMap::<Option<Name>, NameMap<Expr>>::new();
        for child in old.content.names() {
            let below = places.child(index, grammar.element_of(child));
            let (Some(rule), place) =
                (grammar.rule(child).filter(|_| below != 0), &places.all[below])
            else {
                continue;
            };
            let count = only(&old.content, |name| (name == child).then_some(Expr::Name(name)));
            let occurs = Occurs {
                min: u32::from(!count.is_nullable()),
                max: (count.size() == 1 && count.without_option().parts().is_empty()).then_some(1),
            };
            for (&item, rules) in &place.values {
                if let Some(Ruled { what: ValueFate::Move(to), .. }) = rules.fate.as_ref()
                    && let Some(mut declared) =
                        declaration(rule, item, rules).filter(|_| to.is_above)
                {
                    if item == Item::Text
                        && place.fate() == Some(Fate::Drop)
                        && rule.content.size() == 0
                    {
                        declared.presence = Presence::Required;
                    }
                    self.receive(*to, declared, occurs, inbox);
                }
            }
            for join in place.joins.iter().filter(|join| join.what.to.is_above) {
                self.receive(join.what.to, any_text(), Occurs::ONCE, inbox);
            }
            let target = |grandchild: Name| {
                places.all[places.child(below, grammar.element_of(grandchild))]
                    .target()
                    .filter(|to| to.is_above)
            };
            for wrapper in IndexSet::<Option<Name>>::from_iter(
                rule.content.names().into_iter().filter_map(|name| Some(target(name)?.wrapper)),
            ) {
                let risen = only(&rule.content, |name| {
                    (target(name)?.wrapper == wrapper).then(|| Expr::Name(self.child(below, name)))
                });
                from_below.entry(wrapper).or_default().insert(child, risen);
            }
        }
        for (wrapper, risen) in from_below {
            let received = inbox.entry(wrapper).or_default();
            received.after.push(only(&old.content, |child| risen.get(&child).cloned()));
            // Values and elements from below come in the order of the children that had them.
            if received.after.len() > 1 {
                received.after =
                    vec![Expr::any_of(Expr::sequence(received.after.drain(..)).names())];
            }
        }
    }

    fn arrange(
        &mut self,
        old: &Rule,
        index: usize,
        depth: usize,
        rule: &mut Rule,
        mut inbox: Inbox,
    ) {
        let (grammar, places) = (self.old, self.places);
        let mut unwrapped = NameMap::<Expr>::default();
        let own = inbox.shift_remove(&None).unwrap_or_default();
        let mut has_text = own.has_text;
        let mut children = |builder: &mut Builder, wrapper: Option<Name>| {
            only(&old.content, |child| {
                let below = places.child(index, grammar.element_of(child));
                match places.all[below].fate() {
                    Some(Fate::Drop | Fate::Move { is_above: true, .. }) => None,
                    Some(Fate::Unwrap) if wrapper.is_none() => {
                        let Some(inner) = (depth < DEEPEST_UNWRAPPING)
                            .then(|| builder.rule(child, below, depth + 1))
                            .flatten()
                            .filter(|_| {
                                !grammar
                                    .rule(child)
                                    .is_some_and(|own| depth > 0 && own.content.size() > 16)
                            })
                        else {
                            builder
                                .image
                                .doubts
                                .insert(Doubt::Recursive(grammar.element_of(child)));
                            return None;
                        };
                        has_text |= inner.text == Text::Free;
                        let label = Name::new(&format!("{child} unwrapped"));
                        builder
                            .names
                            .insert(label, places.new_name(below, grammar.element_of(child)));
                        unwrapped.insert(label, inner.content);
                        Some(Expr::Name(label))
                    }
                    _ => (places.all[below].target().and_then(|to| to.wrapper) == wrapper)
                        .then(|| Expr::Name(builder.child(index, child))),
                }
            })
        };
        let staying = children(self, None);
        let mut parts = [own.before, vec![staying.clone()], own.after].concat();
        for &wrapper in &places.all[index].wrappers {
            let (received, members) = (
                inbox.shift_remove(&Some(wrapper)).unwrap_or_default(),
                children(self, Some(wrapper)),
            );
            let content = Expr::sequence([received.before, vec![members], received.after].concat());
            if content.size() == 0 && received.attributes.is_empty() && !received.has_text {
                continue;
            } else if staying.names().iter().any(|name| self.names[name] == wrapper) {
                self.image.doubts.insert(Doubt::Receiver(wrapper));
                continue;
            }
            let mut attributes = received.attributes;
            let is_sure = !content.is_nullable()
                || attributes.values().any(|own| own.presence == Presence::Required);
            let is_for_children = attributes.is_empty() && !received.has_text;
            if let (1, 0, false) = (attributes.len(), content.size(), received.has_text) {
                attributes[0].presence = Presence::Required;
            }
            let mut made =
                Rule::bare(wrapper, if is_for_children { non_empty(&content) } else { content });
            made.text = if received.has_text {
                Text::Free
            } else if made.content.size() > 0 {
                old.text.max(Text::WhiteSpace)
            } else {
                Text::Forbidden
            };
            made.attributes.declared = attributes;
            let made = Expr::Name(self.add(made));
            parts.push(if is_sure { made } else { made.optional() });
        }
        let mut content = Expr::sequence(parts);
        if let Some(Ruled { what: (order, ranks), .. }) = &places.all[index].order {
            let rank =
                |name: Name| ranks.of(self.names.get(&name).copied().unwrap_or_else(Order::others));
            if !is_in_order(&content, &rank) {
                content = Expr::sequence((0..=order.0.len()).map(|wanted| {
                    only(&content, |name| (rank(name) == wanted).then_some(Expr::Name(name)))
                }));
            }
        }
        rule.content =
            only(&content, |name| Some(unwrapped.get(&name).cloned().unwrap_or(Expr::Name(name))));
        for (name, attribute) in own.attributes {
            let is_new = !rule.attributes.declared.contains_key(&name);
            rule.attributes.declared.insert(name, if is_new { attribute } else { any_text() });
        }
        if has_text || rule.content.size() > 0 && old.content.size() == 0 {
            rule.text = if has_text { Text::Free } else { rule.text.max(Text::WhiteSpace) };
            rule.typing_mut().value = None;
        }
    }
}

/// `model` with each name replaced or taken out.
fn only(model: &Expr, mut replace: impl FnMut(Name) -> Option<Expr>) -> Expr {
    let replaced: NameMap<Expr> = model
        .names()
        .into_iter()
        .map(|name| (name, replace(name).unwrap_or(Expr::Empty)))
        .collect();
    with_replacements(model, &replaced)
}

fn with_replacements(model: &Expr, replaced: &NameMap<Expr>) -> Expr {
    let parts = model.parts().iter().map(|part| with_replacements(part, replaced));
    match model {
        Expr::Name(name) => replaced[name].clone(),
        Expr::Sequence(_) => Expr::sequence(parts),
        Expr::Choice(_) => {
            let (empty, others): (Vec<Expr>, Vec<Expr>) =
                parts.partition(|part| *part == Expr::Empty);
            if empty.is_empty() { Expr::choice(others) } else { Expr::choice(others).optional() }
        }
        Expr::Repeat(inner, occurs) => with_replacements(inner, replaced).repeat(*occurs),
        Expr::All(_) => {
            let members: Vec<Expr> = parts.filter(|part| *part != Expr::Empty).collect();
            let is_member = |part: &Expr| {
                part.without_option().alternatives().iter().all(|own| matches!(own, Expr::Name(_)))
            };
            match members.len() {
                ..=1 => Expr::sequence(members),
                _ if members.iter().all(is_member) => Expr::All(members.into()),
                _ => Expr::any_of(Expr::sequence(members).names()),
            }
        }
        Expr::Nothing | Expr::Empty => model.clone(),
    }
}

/// `model` without the empty sequence, as far as that is plain to say.
fn non_empty(model: &Expr) -> Expr {
    match model {
        _ if !model.is_nullable() => model.clone(),
        Expr::Empty => Expr::Nothing,
        Expr::Repeat(inner, occurs) => non_empty(inner).repeat(Occurs { min: 1, ..*occurs }),
        Expr::Choice(parts) => Expr::choice(parts.iter().map(non_empty)),
        Expr::Sequence(parts) if parts.len() <= 16 => {
            let from = |first: usize| {
                Expr::sequence(
                    [non_empty(&parts[first])]
                        .into_iter()
                        .chain(parts[first + 1..].iter().cloned()),
                )
            };
            Expr::choice((0..parts.len()).map(from))
        }
        _ => model.clone(),
    }
}

fn any_text() -> Attribute {
    Attribute { values: ValueType::Text, presence: Presence::Implied }
}

/// The values that a declaration takes, with a fixed one as part of the type.
fn values_of(declared: &Attribute) -> ValueType {
    match &declared.presence {
        Presence::Fixed(fixed) => listing(&declared.values, &[fixed]),
        _ => declared.values.clone(),
    }
}

/// A type with these values, which treats blanks as `old` does.
fn listing(old: &ValueType, values: &[&str]) -> ValueType {
    let keeps_blanks = match old {
        ValueType::Simple(simple) => simple.normalise(" x") != "x",
        _ => *old == ValueType::Text,
    };
    let facets: Vec<_> = values.iter().map(|&value| (Facet::Enumeration, value)).collect();
    let base = SimpleType::builtin(if keeps_blanks { "string" } else { "token" });
    base.and_then(|base| base.restricted(&facets, None).ok())
        .map_or(ValueType::Text, ValueType::Simple)
}

/// What an old rule declares for an attribute or for its text, with the values mapped.
fn declaration(rule: &Rule, item: Item, rules: &ValueRules) -> Option<Attribute> {
    let declared = match item {
        Item::Attribute(name) => rule.attributes.declared.get(&name)?.clone(),
        _ if rule.text < Text::Free => return None,
        _ => {
            let simple = rule.typing().value.clone().unwrap_or_else(SimpleType::string);
            let presence = match &rule.typing().preset {
                Presence::Implied if !simple.accepts("") => Presence::Required,
                preset => preset.clone(),
            };
            Attribute::typed(simple, presence)
        }
    };
    let Some(Ruled { what: map, .. }) = &rules.map else { return Some(declared) };
    let presence = if declared.presence == Presence::Required {
        Presence::Required
    } else {
        Presence::Implied
    };
    let listed = match declared.as_declared() {
        (_, Presence::Fixed(fixed)) => Some(vec![fixed.to_string()]),
        (simple, _) => match &declared.values {
            ValueType::Enumeration(listed) => Some(listed.to_vec()),
            _ => simple.enumeration().map(<[String]>::to_vec),
        },
    };
    let values = match listed {
        Some(listed) => listing(
            &declared.values,
            &Vec::from_iter(listed.iter().map(|old| &map.get(old).unwrap_or(old)[..])),
        ),
        None if map.values().all(|new| declared.admits(new)) => declared.values,
        None => ValueType::Text,
    };
    Some(Attribute { values, presence })
}
