//! A grammar with namespaces and types in the terms of one without: prefixes for namespaces, and no
//! counts, `all` groups, wildcards or simple types.

use indexmap::IndexMap;

use super::{Loss, Losses, Translation};
use crate::base::{Limits, Name, first_free};
use crate::content::{Expr, Occurs, counter_example};
use crate::grammar::lexical::is_name_token;
use crate::grammar::namespace::{XML, XSD, XSI, usual_prefix};
use crate::grammar::{
    Attribute, FreshNames, Globals, Grammar, NameMap, Presence, Primitive, Process, Role, Rule,
    SimpleType, Text, ValueType, Variety, Wildcard,
};

/// A count is spelt out if that takes no more names than this.
const MOST_SPELT: usize = 24;
/// The orders of an `all` group are spelt out up to this many members.
const MOST_PERMUTED: usize = 3;

impl Grammar {
    /// `written` has the schema's own namespace first, and the prefix that it gives each. Unless
    /// the result `declares` text and attributes, to lose their types is not worth a mention.
    pub fn lowered(
        &self,
        written: &IndexMap<&'static str, Option<String>>,
        declares: bool,
        limits: &Limits,
    ) -> Translation {
        let none = Globals::default();
        let mut lowerer = Lowerer {
            source: self,
            globals: self.globals.as_deref().unwrap_or(&none),
            limits,
            declares,
            prefixes: prefixes(written, self),
            variants: NameMap::default(),
            losses: Losses::default(),
        };
        let bound =
            lowerer.prefixes.iter().filter(|(namespace, _)| !["", XML, XSI].contains(namespace));
        let bound: Vec<_> = bound.map(|(&namespace, prefix)| (prefix.clone(), namespace)).collect();
        if !bound.is_empty() {
            lowerer.losses.0.entry(Loss::Namespaces(bound)).or_default();
        }
        let rules = lowerer.with_named_types();
        let start = self.start.iter().flat_map(|name| lowerer.variants[name].clone()).collect();
        let mut grammar = Grammar { start, ..Grammar::default() };
        for (name, rule) in rules {
            grammar.set_rule(name, lowerer.rule(&rule));
        }
        Translation { grammar, losses: lowerer.losses }
    }
}

/// A prefix for each namespace, as the schema has it if it can. The main one needs none, unless
/// some elements are in no namespace.
fn prefixes(
    written: &IndexMap<&'static str, Option<String>>,
    grammar: &Grammar,
) -> IndexMap<&'static str, String> {
    let rules = || grammar.rules.values().filter(|rule| rule.wildcard().is_none());
    let attributes: Vec<&str> =
        rules().flat_map(|it| it.attributes.declared.keys()).map(|it| it.namespace()).collect();
    let elements: Vec<&str> = rules().map(|rule| rule.element.namespace()).collect();
    let main = written.keys().next().copied().unwrap_or("");
    let mut prefixes =
        IndexMap::from([("", String::new()), (XML, "xml".into()), (XSI, "xsi".into())]);
    if !elements.contains(&"") && !attributes.contains(&main) {
        prefixes.insert(main, String::new());
    }
    for namespace in elements.into_iter().chain(attributes) {
        if !prefixes.contains_key(namespace) {
            let written = written.get(namespace).cloned().flatten();
            let wanted =
                written.filter(|it| it != "tns").unwrap_or_else(|| usual_prefix(namespace));
            prefixes.insert(
                namespace,
                first_free(&wanted, |it| prefixes.values().all(|own| own != it)),
            );
        }
    }
    prefixes
}

struct Lowerer<'a> {
    source: &'a Grammar,
    globals: &'a Globals,
    limits: &'a Limits,
    declares: bool,
    prefixes: IndexMap<&'static str, String>,
    /// The non-terminals for each of the source: itself, and one for each type that it may name.
    variants: NameMap<Vec<Name>>,
    losses: Losses,
}

impl Lowerer<'_> {
    fn lose(&mut self, loss: Loss, subject: Name) {
        if self.declares
            || !matches!(loss, Loss::TextType | Loss::AttributeType | Loss::AttributeWildcard)
        {
            self.losses.add(loss, subject);
        }
    }

    fn qualified(&self, name: Name) -> Name {
        match self.prefixes.get(name.namespace()).filter(|prefix| !prefix.is_empty()) {
            Some(prefix) => Name::new(&format!("{prefix}:{}", name.local())),
            None => Name::new(name.local()),
        }
    }

    /// The rules of the elements, each followed by those that `xsi:type` can give it.
    fn with_named_types(&mut self) -> Vec<(Name, Rule)> {
        let mut names = FreshNames::avoiding(self.source.rules.keys().copied());
        let is_complex =
            |rule: &Rule| rule.typing().value.is_none() || !rule.attributes.declared.is_empty();
        let types = self
            .globals
            .types
            .iter()
            .filter(|(name, it)| name.namespace() != XSD && is_complex(&it.rule));
        let types: Vec<_> = types.filter(|(_, it)| !it.rule.typing().is_abstract).collect();
        let mut rules = Vec::new();
        for (&name, rule) in self.source.rules.iter().filter(|(_, rule)| rule.wildcard().is_none())
        {
            let typing = rule.typing();
            let mut own = Vec::from_iter((!typing.is_abstract).then(|| (name, Rule::clone(rule))));
            let is_declared = typing.type_name.is_some_and(|it| it.namespace() != XSD);
            for (&other, named) in types.iter().copied().filter(|_| is_declared) {
                if Some(other) != typing.type_name && self.globals.may_replace(other, typing) {
                    let mut retyped = rule.retyped(&named.rule);
                    retyped
                        .attributes
                        .declared
                        .insert(Name::expanded(XSI, "type"), open_attribute());
                    own.push((names.for_element(rule.element), retyped));
                    self.lose(Loss::NamedType, self.qualified(rule.element));
                }
            }
            self.variants.insert(name, own.iter().map(|(name, _)| *name).collect());
            rules.extend(own);
        }
        rules
    }

    fn rule(&mut self, rule: &Rule) -> Rule {
        let (element, typing) = (self.qualified(rule.element), rule.typing());

        let mut content = self.model(&rule.content, element);
        if typing.nillable && !content.is_nullable() {
            content = content.optional();
            self.lose(Loss::Nil, element);
        }
        if !typing.identities.is_empty() {
            self.lose(Loss::Identity, element);
        }
        if self.declares && rule.text == Text::Free && content.size() > 0 {
            let mixed = Expr::any_of(content.names());
            self.note_mixed_order(element, &mixed, &content);
            content = mixed;
        }
        let is_fixed = matches!(typing.preset, Presence::Fixed(_));
        if is_fixed || typing.value.as_ref().is_some_and(|value| !value.is_any_text()) {
            self.lose(Loss::TextType, element);
        }
        let text = if content.size() == 0 && rule.text == Text::WhiteSpace {
            Text::Free
        } else {
            rule.text
        };
        let mut lowered =
            Rule { text, attributes: Default::default(), ..Rule::structural(element, content) };
        lowered.attributes.declared = self.attributes(rule);
        lowered
    }

    fn model(&mut self, model: &Expr, element: Name) -> Expr {
        let parts: Vec<Expr> = model.parts().iter().map(|part| self.model(part, element)).collect();
        match model {
            Expr::Name(name) => match self.source.rule(*name).and_then(Rule::wildcard) {
                Some(wildcard) => self.admitted(wildcard, element),
                None => Expr::choice(
                    self.variants.get(name).into_iter().flatten().copied().map(Expr::Name),
                ),
            },
            Expr::Sequence(_) => Expr::sequence(parts),
            Expr::Choice(_) => Expr::choice(parts),
            Expr::Repeat(_, occurs) => self.repeated(Expr::sequence(parts), *occurs, element),
            Expr::All(_) if parts.len() <= MOST_PERMUTED => permutations(&parts),
            Expr::All(_) => {
                let any = Expr::choice(parts.iter().map(|part| part.without_option().clone()));
                let loss = Loss::AllGroup(
                    any.names().first().map_or(element, |&first| self.element_of(first)),
                );
                self.lose(loss, element);
                if model.is_nullable() { any.star() } else { any.plus() }
            }
            Expr::Empty | Expr::Nothing => model.clone(),
        }
    }

    /// The global elements that a wildcard admits. Nothing can stand for the undeclared ones.
    fn admitted(&mut self, wildcard: &Wildcard, element: Name) -> Expr {
        if wildcard.process != Process::Strict {
            self.lose(Loss::Wildcard, element);
        }
        let admitted = self.globals.elements.iter().filter(|(name, _)| wildcard.admits(**name));
        let variants = admitted.filter_map(|(_, it)| self.variants.get(&(*it)?)).flatten();
        match Expr::choice(variants.copied().map(Expr::Name)) {
            Expr::Nothing => Expr::Empty,
            choice => choice,
        }
    }

    fn repeated(&mut self, inner: Expr, occurs: Occurs, element: Name) -> Expr {
        let Occurs { min, max } = occurs;
        let copies = max.unwrap_or(min) as usize;
        if !occurs.is_counted() || inner.size() == 0 {
            return inner.repeat(occurs);
        }
        if copies.saturating_mul(inner.size()) > MOST_SPELT {
            let count = if min > 1 { 1 } else { u64::from(max.unwrap_or(0)) + 1 };
            let first = inner.names().first().map(|&it| self.element_of(it)).unwrap_or(element);
            let loss = Loss::HighCount(count, first);
            self.lose(loss, element);
            return if min == 0 { inner.star() } else { inner.plus() };
        }
        let tail = match max {
            Some(max) => (min..max)
                .fold(Expr::Empty, |rest, _| Expr::sequence([inner.clone(), rest]).optional()),
            None => inner.clone().plus(),
        };
        let required = min as usize - usize::from(max.is_none());
        Expr::sequence(std::iter::repeat_n(inner, required).chain([tail]))
    }

    fn element_of(&self, non_terminal: Name) -> Name {
        let owner = self.variants.iter().find(|(_, variants)| variants.contains(&non_terminal));
        self.qualified(self.source.element_of(owner.map_or(non_terminal, |(&name, _)| name)))
    }

    fn note_mixed_order(&mut self, element: Name, wider: &Expr, exact: &Expr) {
        if let Some(word) = counter_example(wider, exact, self.limits).unwrap_or(Some(Vec::new())) {
            let children = word.into_iter().map(|name| self.element_of(name)).collect();
            self.lose(Loss::MixedOrder(children), element);
        }
    }

    fn attributes(&mut self, rule: &Rule) -> NameMap<Attribute> {
        let mut declared = rule.attributes.declared.clone();
        if let Some(wildcard) = &rule.typing().any_attribute {
            for (&name, global) in
                self.globals.attributes.iter().filter(|(name, _)| wildcard.admits(**name))
            {
                declared
                    .entry(name)
                    .or_insert(Attribute { presence: Presence::Implied, ..global.clone() });
            }
            self.lose(Loss::AttributeWildcard, self.qualified(rule.element));
        }
        if rule.typing().nillable {
            declared.insert(Name::expanded(XSI, "nil"), open_attribute());
        }
        let is_root = self.globals.elements.contains_key(&rule.element);
        if is_root {
            let hint = if rule.element.namespace().is_empty() {
                "noNamespaceSchemaLocation"
            } else {
                "schemaLocation"
            };
            declared.insert(Name::expanded(XSI, hint), open_attribute());
        }
        let mut lowered = NameMap::default();
        for (&name, attribute) in &declared {
            let (values, name) = (attribute.declared_type(), self.qualified(name));
            let has_id = lowered.values().any(|it: &Attribute| it.values == ValueType::Id);
            let exact = value_type(&values).filter(|it| !(has_id && *it == ValueType::Id));
            if exact.is_none() {
                self.lose(Loss::AttributeType, name);
            }
            let presence = match (&attribute.presence, &exact) {
                (Presence::Fixed(value), None) => Presence::Default(value.clone()),
                (presence, _) => presence.clone(),
            };
            lowered.insert(name, Attribute { values: exact.unwrap_or(ValueType::Text), presence });
        }
        // A document may bind a namespace on the root, or on whatever is in it.
        let is_used = |it: &str| {
            is_root
                || it == rule.element.namespace()
                || declared.keys().any(|own| own.namespace() == it)
        };
        for (&namespace, prefix) in
            self.prefixes.iter().filter(|(it, _)| !["", XML].contains(it) && is_used(it))
        {
            let name =
                if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
            let attribute =
                Attribute { values: ValueType::Text, presence: Presence::Fixed(namespace.into()) };
            lowered.insert(Name::new(&name), attribute);
        }
        lowered
    }
}

fn open_attribute() -> Attribute {
    Attribute { values: ValueType::Simple(SimpleType::string()), presence: Presence::Implied }
}

/// The members in every order, with what may come first factored out.
fn permutations(members: &[Expr]) -> Expr {
    let starting_with = |first: usize| {
        let rest = [&members[..first], &members[first + 1..]].concat();
        Expr::sequence([members[first].without_option().clone(), permutations(&rest)])
    };
    let none = members.iter().all(Expr::is_nullable).then_some(Expr::Empty);
    Expr::choice((0..members.len()).map(starting_with).chain(none))
}

/// The type of a DTD that has just the values of `simple`, if there is one.
fn value_type(simple: &SimpleType) -> Option<ValueType> {
    let is_string = *simple.variety() == Variety::Atomic(Primitive::String);
    let is_list = matches!(simple.variety(), Variety::List(_));
    let tokens = simple
        .enumeration()
        .filter(|listed| is_string && listed.iter().all(|it| is_name_token(it)));
    let is = |name| SimpleType::builtin(name).is_some_and(|it| it == *simple);
    Some(match (simple.role(), tokens) {
        (Some(Role::Id), _) if is_string => ValueType::Id,
        (Some(Role::IdRef), _) if is_string => ValueType::IdRef,
        (Some(Role::IdRef), _) if is_list => ValueType::IdRefs,
        (_, Some(tokens)) => ValueType::Enumeration(tokens.into()),
        _ if is("boolean") => {
            ValueType::Enumeration(["true", "false", "1", "0"].map(String::from).into())
        }
        _ if is("NMTOKEN") => ValueType::NameToken,
        _ if is("NMTOKENS") => ValueType::NameTokens,
        _ if simple.is_any_text() => ValueType::Text,
        _ => return None,
    })
}
