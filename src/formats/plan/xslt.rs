//! Writing a plan as a stylesheet in XSLT 1.0.
//!
//! Each place gets a template whose priority is the length of its path. An element pulls in what
//! arrives in it, and leaves out the children that go elsewhere.

use std::fmt::Write;

use indexmap::IndexMap;

use super::Prefixes;
use crate::base::{Name, printable};
use crate::document::text::escaped;
use crate::engine::plan::{Fate, Item, Order, Pattern, Place, Places, Target, ValueFate, document};
use crate::grammar::namespace::XSI;

struct Writer<'a> {
    places: &'a Places,
    prefixes: Prefixes,
}

/// Something that an element pulls in.
struct Arrival {
    to: Target,
    /// An expression that is true if there is any.
    test: String,
    /// The nodes that each give one, unless there is one at most.
    each: Option<String>,
    /// The instructions for a value. Without them, the nodes are whole elements.
    value: Option<String>,
}

/// `heading` stands in a comment at the top. The results get a DOCTYPE that names `dtd`.
pub fn stylesheet(places: &Places, heading: &[String], dtd: Option<&str>) -> String {
    let mut writer = Writer { places, prefixes: Prefixes::default() };
    let templates = writer.general_templates()
        + &String::from_iter((0..places.all.len()).map(|place| writer.templates(place)));
    let comment = heading
        .iter()
        .map(|line| format!("  {}\n", printable(line).replace("--", "- -").replace("--", "- -")));
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!--\n{}-->\n",
        String::from_iter(comment)
    );
    text += "<xsl:stylesheet version=\"1.0\" xmlns:xsl=\"http://www.w3.org/1999/XSL/Transform\"";
    for (prefix, namespace) in &writer.prefixes.0 {
        _ = write!(text, "\n    xmlns:{prefix}=\"{}\"", escaped(namespace));
    }
    let doctype =
        dtd.map(|dtd| format!(" doctype-system=\"{}\"", escaped(dtd))).unwrap_or_default();
    text + ">\n"
        + &indented(&format!(
            "<xsl:output method=\"xml\" encoding=\"UTF-8\"{doctype}/>\n{templates}"
        ))
        + "</xsl:stylesheet>\n"
}

/// Lines of one tag or one whole element each, moved in by their depth.
fn indented(lines: &str) -> String {
    let (mut text, mut depth) = (String::new(), 1);
    for line in lines.lines() {
        depth -= usize::from(line.starts_with("</"));
        let gap = if line.starts_with("<xsl:template") { "\n" } else { "" };
        _ = writeln!(text, "{gap}{}{line}", "  ".repeat(depth));
        depth += usize::from(!line.contains("</") && !line.ends_with("/>"));
    }
    text
}

/// An instruction. Its attributes are given unescaped.
fn xsl(name: &str, attributes: &[(&str, &str)], content: &str) -> String {
    let attributes = String::from_iter(
        attributes
            .iter()
            .map(|(name, value)| format!(" {name}=\"{}\"", escaped(value).replace("&apos;", "'"))),
    );
    match content {
        "" => format!("<xsl:{name}{attributes}/>\n"),
        _ => format!("<xsl:{name}{attributes}>\n{content}</xsl:{name}>\n"),
    }
}

fn text(literal: &str) -> String {
    if literal.is_empty() {
        String::new()
    } else {
        format!("<xsl:text>{}</xsl:text>\n", escaped(literal))
    }
}

/// An expression for a text.
fn literal(text: &str) -> String {
    match (text.contains('\''), text.contains('"')) {
        (false, _) => format!("'{text}'"),
        (true, false) => format!("\"{text}\""),
        (true, true) => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
    }
}

fn when(test: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { xsl("if", &[("test", test)], content) }
}

fn choose(cases: impl IntoIterator<Item = (String, String)>, otherwise: &str) -> String {
    let cases = String::from_iter(
        cases.into_iter().map(|(test, content)| xsl("when", &[("test", &test)], &content)),
    );
    if cases.is_empty() {
        otherwise.to_owned()
    } else {
        xsl("choose", &[], &(cases + &xsl("otherwise", &[], otherwise)))
    }
}

fn apply(select: &str) -> String {
    xsl("apply-templates", &[("select", select)], "")
}

fn value_of(select: &str) -> String {
    xsl("value-of", &[("select", select)], "")
}

/// The value of the present node, mapped if a rule says so.
fn mapped_value() -> String {
    xsl("apply-templates", &[("select", "."), ("mode", "value")], "")
}

/// An element or an attribute. Its name and its namespace are no templates of values.
fn node(item: Item, content: &str) -> String {
    let Some(name) = item.name() else { return content.to_owned() };
    let (kind, namespace) =
        (if item.is_element() { "element" } else { "attribute" }, without_braces(name.namespace()));
    let short = if name.namespace() == crate::grammar::namespace::XML {
        name.short()
    } else {
        name.local().into()
    };
    let attributes = [("name", &*short), ("namespace", &namespace)];
    xsl(kind, &attributes[..if namespace.is_empty() { 1 } else { 2 }], content)
}

fn without_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

impl Arrival {
    fn instructions(&self) -> String {
        match (&self.each, &self.value) {
            (Some(nodes), None) => apply(nodes),
            (Some(nodes), Some(value)) => {
                let nodes = if matches!(self.to.item, Item::Attribute(_)) {
                    format!("({nodes})[1]")
                } else {
                    nodes.clone()
                };
                xsl("for-each", &[("select", &nodes)], &node(self.to.item, value))
            }
            (None, value) => {
                when(&self.test, &node(self.to.item, value.as_deref().unwrap_or_default()))
            }
        }
    }
}

impl Writer<'_> {
    fn step(&mut self, item: Item) -> String {
        let Some(name) = item.name() else { return "self::*[not(*)]".to_owned() };
        let sign = if item.is_element() { "" } else { "@" };
        match name.namespace() {
            "" => format!("{sign}{name}"),
            namespace => format!("{sign}{}:{}", self.prefixes.prefix_for(namespace), name.local()),
        }
    }

    fn pattern(&mut self, path: &[Name]) -> String {
        let steps = path.iter().map(|&name| {
            if name == document() { String::new() } else { self.step(Item::Element(name)) }
        });
        steps.collect::<Vec<_>>().join("/")
    }

    fn general_templates(&mut self) -> String {
        let (places, copy) = (self.places, xsl("copy", &[], ""));
        let template = |pattern: &str, priority, content: &str| {
            xsl("template", &[("match", pattern), ("priority", priority)], content)
        };
        let mut all = template("@* | comment() | processing-instruction() | text()", "-2", &copy);
        let content = self.content(0);
        all += &template("*", "-2", &xsl("copy", &[], &content));
        for (&old, new) in &places.namespaces {
            let (name, namespace) = (
                if new.what.is_empty() { "{local-name()}" } else { "{name()}" },
                without_braces(new.what),
            );
            let names = [("name", name), ("namespace", &namespace)];
            let test = format!("*[namespace-uri() = {}]", literal(old));
            let pattern =
                if old.is_empty() { test } else { format!("{}:*", self.prefixes.prefix_for(old)) };
            all += &template(&pattern, "-1", &xsl("element", &names, &content));
            if !old.is_empty() {
                all += &template(
                    &format!("@{pattern}"),
                    "-1",
                    &xsl("attribute", &names, &mapped_value()),
                );
            }
        }
        if !places.namespaces.is_empty() || !places.relocations.is_empty() {
            all += &self.location_templates();
        }
        if places.all.iter().any(|place| place.order.is_some()) {
            let earlier = xsl(
                "apply-templates",
                &[("select", "preceding-sibling::node()[1][not(self::*)]"), ("mode", "lead")],
                "",
            );
            all += &xsl(
                "template",
                &[("match", "node()"), ("mode", "lead")],
                &(earlier + &apply(".")),
            );
        }
        all
    }

    fn location_templates(&mut self) -> String {
        let call = |name: &str, select: &str| {
            xsl(
                "call-template",
                &[("name", name)],
                &xsl("with-param", &[("name", "text"), ("select", select)], ""),
            )
        };
        let named = |name: &str, content: &str| {
            xsl("template", &[("name", name)], &(xsl("param", &[("name", "text")], "") + content))
        };
        let xsi = self.prefixes.prefix_for(XSI);
        let attribute =
            xsl("attribute", &[("name", "{name()}"), ("namespace", XSI)], &call("locations", "."));
        let mut all = xsl(
            "template",
            &[
                ("match", &format!("@{xsi}:schemaLocation | @{xsi}:noNamespaceSchemaLocation")),
                ("priority", "-0.5"),
            ],
            &attribute,
        );
        let rest = call("locations", "substring-before($text, ' ')")
            + &text(" ")
            + &call("locations", "substring-after($text, ' ')");
        let mut cases = vec![("contains($text, ' ')".to_owned(), rest)];
        let moves = self.places.namespaces.iter().filter(|(old, _)| !old.is_empty());
        cases.extend(moves.map(|(old, new)| (format!("$text = {}", literal(old)), text(new.what))));
        for (index, (old, new)) in self.places.relocations.iter().map(|own| &own.what).enumerate() {
            let (name, old) = (format!("relocate-{index}"), literal(old));
            let replace = value_of(&format!("substring-before($text, {old})"))
                + &text(new)
                + &call(&name, &format!("substring-after($text, {old})"));
            all += &named(
                &name,
                &choose([(format!("contains($text, {old})"), replace)], &value_of("$text")),
            );
            cases.push((format!("contains($text, {old})"), call(&name, "$text")));
        }
        all + &named("locations", &choose(cases, &value_of("$text")))
    }

    /// The templates for a place, where they differ from those of its shorter path.
    fn templates(&mut self, index: usize) -> String {
        let (places, mut all) = (self.places, String::new());
        let place = &places.all[index];
        if place.path == [document()] {
            return all;
        }
        let (own, priority) = (self.pattern(&place.path), place.path.len().to_string());
        let template = |pattern: &str, mode: &[(&str, &str)], content: &str| {
            xsl(
                "template",
                &[&[("match", pattern), ("priority", &priority)], mode].concat(),
                content,
            )
        };
        if let Some(&name) = place.path.last() {
            let element = self.element(index, name);
            all.extend(
                (element != self.element(place.fallback, name))
                    .then(|| template(&own, &[], &element)),
            );
        }
        let shorter = Some(&places.all[place.fallback]).filter(|_| index != 0);
        let attributes = place.constants.keys().map(|&name| Item::Attribute(name));
        for item in
            indexmap::IndexSet::<Item>::from_iter(place.values.keys().copied().chain(attributes))
        {
            let pattern = match item {
                Item::Attribute(_) if index == 0 => self.step(item),
                Item::Attribute(_) => format!("{own}/{}", self.step(item)),
                _ => own.clone(),
            };
            if let Some(value) = new_value(place, item).filter(|value| {
                shorter.and_then(|shorter| new_value(shorter, item)).as_ref() != Some(value)
            }) {
                all += &template(&pattern, &[("mode", "value")], &value);
            }
            if let Some(attribute) = self.attribute(place, item).filter(|own| {
                shorter.and_then(|shorter| self.attribute(shorter, item)).as_ref() != Some(own)
            }) {
                all += &template(&pattern, &[], &attribute);
            }
        }
        all
    }

    /// What an attribute leaves in its own tag, if a rule is about it.
    fn attribute(&self, place: &Place, item: Item) -> Option<String> {
        let kept = node(self.places.carried(item), &mapped_value());
        Some(
            match place
                .values
                .get(&item)
                .and_then(|rules| rules.fate.as_ref())
                .map(|fate| &fate.what)
            {
                _ if item == Item::Text => return None,
                None => new_value(place, item).map(|_| kept)?,
                Some(ValueFate::Move(to)) if to.only_renames(item) => {
                    node(to.item, &mapped_value())
                }
                Some(ValueFate::Split(pattern)) => {
                    when(&format!("not({})", split(pattern, ".").0), &kept)
                }
                Some(_) => String::new(),
            },
        )
    }

    fn element(&mut self, index: usize, old: Name) -> String {
        let (place, name) = (&self.places.all[index], self.places.new_name(index, old));
        let own = match place.fate() {
            Some(Fate::Drop) => return String::new(),
            Some(Fate::Unwrap) => return self.parts(index).1,
            _ if name == old => xsl("copy", &[], &self.content(index)),
            _ => node(Item::Element(name), &self.content(index)),
        };
        place.own_wrapper.iter().fold(own, |own, wrapper| node(Item::Element(wrapper.what), &own))
    }

    fn content(&mut self, index: usize) -> String {
        let (attributes, children) = self.parts(index);
        if attributes == apply("@*") && children == apply("node()") {
            apply("@* | node()")
        } else {
            attributes + &children
        }
    }

    /// The values that a place sends to itself, or else to its parent, which reaches it by `step`.
    fn values_sent(&mut self, place: &Place, step: Option<&str>) -> Vec<Arrival> {
        let (mut arrivals, from) =
            (Vec::new(), step.map(|step| format!("{step}/")).unwrap_or_default());
        for (&item, rules) in &place.values {
            let filled = if item == Item::Text && place.fate() != Some(Fate::Drop) {
                "[string()]"
            } else {
                ""
            };
            let nodes = format!("{from}{}{filled}", self.step(item));
            match rules.fate.as_ref().map(|fate| &fate.what) {
                Some(&ValueFate::Move(to))
                    if to.is_above == step.is_some()
                        && !to.only_renames(item)
                        && !to.needs_child =>
                {
                    arrivals.push(Arrival {
                        to,
                        test: nodes.clone(),
                        each: Some(nodes),
                        value: Some(mapped_value()),
                    });
                }
                Some(ValueFate::Split(pattern)) if step.is_none() => {
                    let (matches, values) = split(pattern, &nodes);
                    let arrival = |(&field, value): (&Item, String)| Arrival {
                        to: Target::here(field),
                        test: format!("{nodes} and {matches}"),
                        each: None,
                        value: Some(value_of(&value)),
                    };
                    arrivals.extend(pattern.fields.iter().zip(values).map(arrival));
                }
                _ => {}
            }
        }
        for join in place
            .joins
            .iter()
            .map(|join| &join.what)
            .filter(|join| join.to.is_above == step.is_some())
        {
            let fields: Vec<String> = join
                .pattern
                .fields
                .iter()
                .map(|&field| {
                    self.step(field) + if field == Item::Text { "[string()]" } else { "" }
                })
                .collect();
            let pieces = fields
                .iter()
                .zip(&join.pattern.literals[1..])
                .map(|(field, after)| value_of(field) + &text(after));
            let (mut test, mut value) =
                (fields.join(" or "), text(&join.pattern.literals[0]) + &String::from_iter(pieces));
            if let Some(step) = step {
                test = format!("{step}[{test}]");
                value = xsl(
                    "for-each",
                    &[("select", &test)],
                    &(when("position() > 1", &text(&join.separator)) + &value),
                );
            }
            arrivals.push(Arrival { to: join.to, test, each: None, value: Some(value) });
        }
        arrivals
    }

    /// The instructions for the attributes of a place, and for its children.
    fn parts(&mut self, index: usize) -> (String, String) {
        let (places, place) = (self.places, &self.places.all[index]);
        let (own, mut from_below) = (self.values_sent(place, None), Vec::new());
        // The children with rules of their own, by the name that orders them or the wrapper that takes them.
        let (mut renamed, mut members, mut gone) = (
            IndexMap::<Name, Vec<String>>::new(),
            IndexMap::<Name, Vec<String>>::new(),
            Vec::new(),
        );
        for (&element, &below) in
            place.children.iter().filter(|(element, _)| **element != document())
        {
            let (child, step) = (&places.all[below], self.step(Item::Element(element)));
            from_below.extend(self.values_sent(child, Some(&step)));
            for (&inner, grandchild) in
                child.children.iter().map(|(inner, &index)| (inner, &places.all[index]))
            {
                let Some(to) = grandchild.target().filter(|to| to.is_above) else { continue };
                let (nodes, item) = (
                    format!("{step}/{}", self.step(Item::Element(inner))),
                    grandchild
                        .own_wrapper
                        .as_ref()
                        .map_or(to.item, |wrapper| Item::Element(wrapper.what)),
                );
                match from_below.iter_mut().find(|known: &&mut Arrival| {
                    known.value.is_none()
                        && known.to.wrapper == to.wrapper
                        && self.rank(place, known.to.item) == self.rank(place, item)
                }) {
                    Some(known) => {
                        (known.test, known.each) = (
                            format!("{} | {nodes}", known.test),
                            Some(format!("{} | {nodes}", known.test)),
                        )
                    }
                    None => from_below.push(Arrival {
                        to: Target { item, ..to },
                        test: nodes.clone(),
                        each: Some(nodes),
                        value: None,
                    }),
                }
            }
            match child.target() {
                Some(Target { is_above: true, .. }) => gone.push(step),
                Some(Target { wrapper: Some(wrapper), .. }) => {
                    members.entry(wrapper).or_default().push(step)
                }
                _ if child.target().is_none() && child.own_wrapper.is_none() => {}
                _ => renamed
                    .entry(
                        child
                            .own_wrapper
                            .as_ref()
                            .map_or(places.new_name(below, element), |wrapper| wrapper.what),
                    )
                    .or_default()
                    .push(step),
            }
        }
        gone.extend(members.values().flatten().cloned());
        let pulled = |arrivals: &[Arrival],
                      wrapper: Option<Name>,
                      are_attributes: bool|
         -> Vec<(Item, String)> {
            let wanted = arrivals.iter().filter(|arrival| {
                arrival.to.wrapper == wrapper
                    && matches!(arrival.to.item, Item::Attribute(_)) == are_attributes
            });
            wanted.map(|arrival| (arrival.to.item, arrival.instructions())).collect()
        };
        let joined = |parts: Vec<(Item, String)>| {
            String::from_iter(parts.into_iter().map(|(_, instructions)| instructions))
        };
        // Of two attributes with one name the later stays.
        let attributes = |wrapper| {
            String::from_iter(
                [pulled(&own, wrapper, true), pulled(&from_below, wrapper, true)]
                    .concat()
                    .into_iter()
                    .rev()
                    .map(|(_, instructions)| instructions),
            )
        };
        let constants = place
            .constants
            .iter()
            .filter(|(_, constant)| !constant.what.1)
            .map(|(&name, constant)| node(Item::Attribute(name), &text(&constant.what.0)));
        let tag = attributes(None) + &String::from_iter(constants) + &apply("@*");

        let mut after = pulled(&from_below, None, false);
        for &wrapper in &place.wrappers {
            let (held, guests) = (
                members.get(&wrapper).map(|steps| steps.join(" | ")),
                own.iter().chain(&from_below).filter(|arrival| arrival.to.wrapper == Some(wrapper)),
            );
            let tests: Vec<String> = held
                .iter()
                .cloned()
                .chain(guests.map(|arrival| format!("({})", arrival.test)))
                .collect();
            let content = attributes(Some(wrapper))
                + &joined(pulled(&own, Some(wrapper), false))
                + &held.as_deref().map(apply).unwrap_or_default()
                + &joined(pulled(&from_below, Some(wrapper), false));
            after.extend((!tests.is_empty()).then(|| {
                (
                    Item::Element(wrapper),
                    when(&tests.join(" or "), &node(Item::Element(wrapper), &content)),
                )
            }));
        }
        let before = pulled(&own, None, false);
        let Some(order) = &place.order else {
            return (tag, joined(before) + &self.own_content(place, &gone) + &joined(after));
        };
        let (groups, others) = (&order.what.0.0, self.rank(place, Item::Text));
        let is_special = |step: &String| {
            gone.contains(step) || renamed.values().flatten().any(|own| own == step)
        };
        let mut steps: Vec<Vec<String>> = vec![Vec::new(); groups.len() + 1];
        for &name in groups.iter().flatten().filter(|&&name| name != Order::others()) {
            let earlier = places
                .namespaces
                .iter()
                .filter(|(_, new)| new.what == name.namespace())
                .map(|(old, _)| Name::expanded(old, name.local()));
            let is_kept = !places.namespaces.contains_key(name.namespace())
                && earlier.clone().next().is_none();
            let own = earlier
                .chain(is_kept.then_some(name))
                .map(|old| self.step(Item::Element(old)))
                .filter(|step| !is_special(step))
                .collect::<Vec<_>>();
            steps[self.rank(place, Item::Element(name))].extend(own);
        }
        renamed.iter().for_each(|(&name, own)| {
            steps[self.rank(place, Item::Element(name))].extend(own.iter().cloned())
        });
        steps[others].clear();
        steps[others] = vec![format!("*{}", except(&[&gone[..], &steps.concat()].concat()))];
        let lead = |select| xsl("apply-templates", &[("select", select), ("mode", "lead")], "");
        let mut children = String::new();
        for (rank, steps) in steps.iter().enumerate() {
            let of_rank = |parts: &[(Item, String)]| {
                joined(
                    parts
                        .iter()
                        .filter(|(item, _)| self.rank(place, *item) == rank)
                        .cloned()
                        .collect(),
                )
            };
            let each = lead("preceding-sibling::node()[1][not(self::*)]") + &apply(".");
            children += &(of_rank(&before)
                + &if steps.is_empty() {
                    String::new()
                } else {
                    xsl("for-each", &[("select", &steps.join(" | "))], &each)
                }
                + &of_rank(&after));
        }
        let tail = if place.values.contains_key(&Item::Text) {
            choose(
                [("*".to_owned(), lead("node()[last()][not(self::*)]"))],
                &self.own_content(place, &[]),
            )
        } else {
            lead("node()[last()][not(self::*)]")
        };
        (tag, children + &tail)
    }

    fn rank(&self, place: &Place, item: Item) -> usize {
        place
            .order
            .as_ref()
            .map_or(0, |order| order.what.1.of(item.name().unwrap_or_else(Order::others)))
    }

    /// The children that stay in their order, or what is left of the text.
    fn own_content(&self, place: &Place, gone: &[String]) -> String {
        let children = apply(&format!("node(){}", except(gone)));
        let Some(rules) = place.values.get(&Item::Text) else { return children };
        let left = match rules.fate.as_ref().map(|fate| &fate.what) {
            None => mapped_value(),
            Some(ValueFate::Split(pattern)) => {
                when(&format!("not({})", split(pattern, ".").0), &mapped_value())
            }
            Some(_) => String::new(),
        };
        choose([("*".to_owned(), children)], &left)
    }
}

fn except(steps: &[String]) -> String {
    let tests: Vec<String> = steps.iter().map(|step| format!("self::{step}")).collect();
    if tests.is_empty() { String::new() } else { format!("[not({})]", tests.join(" or ")) }
}

/// The instructions for the value of an item, if a rule changes it.
fn new_value(place: &Place, item: Item) -> Option<String> {
    if let Some(constant) =
        item.name().and_then(|name| place.constants.get(&name)).filter(|constant| constant.what.1)
    {
        return Some(text(&constant.what.0));
    }
    let map = &place.values.get(&item)?.map.as_ref()?.what;
    Some(choose(
        map.iter().map(|(old, new)| (format!("normalize-space() = {}", literal(old)), text(new))),
        &value_of("."),
    ))
}

/// An expression that is true if `value` matches, and one for each field.
fn split(pattern: &Pattern, value: &str) -> (String, Vec<String>) {
    let (mut tests, mut fields, mut rest) =
        (vec!["true()".to_owned()], Vec::new(), format!("normalize-space({value})"));
    if let Some(first) =
        Some(&pattern.literals[0]).filter(|first| !first.is_empty()).map(|first| literal(first))
    {
        tests.push(format!("starts-with({rest}, {first})"));
        rest = format!("substring-after({rest}, {first})");
    }
    for after in &pattern.literals[1..] {
        if after.is_empty() {
            fields.push(std::mem::replace(&mut rest, "''".to_owned()));
            continue;
        }
        tests.push(format!("contains({rest}, {})", literal(after)));
        fields.push(format!("substring-before({rest}, {})", literal(after)));
        rest = format!("substring-after({rest}, {})", literal(after));
    }
    tests.extend((rest != "''").then(|| format!("{rest} = ''")));
    (tests[usize::from(tests.len() > 1)..].join(" and "), fields)
}
