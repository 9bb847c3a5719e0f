//! From the text of one schema document to its components, with their shapes checked.

use std::sync::Arc;

use roxmltree::{Document, Node, ParsingOptions};

use super::component::{Component, Components, Id, Property};
use super::doctype::SelfContained;
use super::rules::Violations;
use super::rules::markup::MarkupCheck;
use crate::base::{Diagnostic, Error, Limits, Name, Result, list_of};
use crate::formats::xsd::XsdFile;
use crate::grammar::namespace::{XSD, is_local_name};
use crate::grammar::{Bindings, Facet, SimpleType, similar_name};
use crate::xml::Resolver;

const DRAFTS: [&str; 2] =
    ["http://www.w3.org/1999/XMLSchema", "http://www.w3.org/2000/10/XMLSchema"];
const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
/// The elements and attributes that only XML Schema 1.1 has.
const LATER: &str = "assert assertion alternative openContent defaultOpenContent override \
    explicitTimezone defaultAttributes defaultAttributesApply xpathDefaultNamespace inheritable \
    notNamespace notQName";

const MODEL: &str = "? group all choice sequence";
const USES: &str = "* attribute attributeGroup";
const ANY_ATTRIBUTE: &str = "? anyAttribute";
const FACETS: &str = "* length minLength maxLength pattern enumeration whiteSpace minInclusive \
    minExclusive maxInclusive maxExclusive totalDigits fractionDigits";

/// The attributes that a component may have, with `!` after those that it must have, and the kinds
/// of its children in order: `?` for at most one of several, `1` for one, `*` for any number.
fn shape(kind: &str, parent: &str) -> (&'static str, &'static [&'static str]) {
    const DECLARATION: &[&str] = &["? simpleType complexType", "* unique key keyref"];
    const COMPLEX: &[&str] =
        &["? simpleContent complexContent group all choice sequence", USES, ANY_ATTRIBUTE];
    let global = matches!(parent, "schema" | "redefine");
    match kind {
        "schema" => (
            "targetNamespace version elementFormDefault attributeFormDefault blockDefault \
             finalDefault",
            &[
                "* include import redefine",
                "* simpleType complexType group attributeGroup element attribute notation",
            ],
        ),
        "include" => ("schemaLocation!", &[]),
        "import" => ("namespace schemaLocation", &[]),
        "redefine" => ("schemaLocation!", &["* simpleType complexType group attributeGroup"]),
        "notation" => ("name! public system", &[]),
        "element" if global => (
            "name! type default fixed nillable block final abstract substitutionGroup",
            DECLARATION,
        ),
        "element" => {
            ("name ref type default fixed nillable block form minOccurs maxOccurs", DECLARATION)
        }
        "attribute" if global => ("name! type default fixed", &["? simpleType"]),
        "attribute" => ("name ref type default fixed form use", &["? simpleType"]),
        "complexType" if global => ("name! mixed abstract block final", COMPLEX),
        "complexType" => ("mixed", COMPLEX),
        "simpleType" => (if global { "name! final" } else { "" }, &["1 restriction list union"]),
        "simpleContent" => ("", &["1 restriction extension"]),
        "complexContent" => ("mixed", &["1 restriction extension"]),
        "restriction" | "extension" => match (kind, parent) {
            (_, "simpleType") => ("base", &["? simpleType", FACETS]),
            (_, "complexContent") => ("base!", &[MODEL, USES, ANY_ATTRIBUTE]),
            ("extension", _) => ("base!", &[USES, ANY_ATTRIBUTE]),
            _ => ("base!", &["? simpleType", FACETS, USES, ANY_ATTRIBUTE]),
        },
        "list" => ("itemType", &["? simpleType"]),
        "union" => ("memberTypes", &["* simpleType"]),
        "group" if global => ("name!", &["1 all choice sequence"]),
        "group" => ("ref! minOccurs maxOccurs", &[]),
        "attributeGroup" if global => ("name!", &[USES, ANY_ATTRIBUTE]),
        "attributeGroup" => ("ref!", &[]),
        "all" => ("minOccurs maxOccurs", &["* element"]),
        "choice" | "sequence" => ("minOccurs maxOccurs", &["* element group choice sequence any"]),
        "any" => ("namespace processContents minOccurs maxOccurs", &[]),
        "anyAttribute" => ("namespace processContents", &[]),
        "unique" | "key" => ("name!", &["1 selector", "* field"]),
        "keyref" => ("name! refer!", &["1 selector", "* field"]),
        "selector" | "field" => ("xpath!", &[]),
        _ if Facet::named(kind).is_some() => ("value! fixed", &[]),
        _ => ("", &[]),
    }
}

/// The words that an attribute may be, if they are few.
fn keywords(attribute: &str) -> Option<&'static str> {
    match attribute {
        "abstract" | "mixed" | "nillable" => Some("true false 1 0"),
        "form" | "elementFormDefault" | "attributeFormDefault" => Some("qualified unqualified"),
        "use" => Some("optional required prohibited"),
        "processContents" => Some("strict lax skip"),
        _ => None,
    }
}

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|it| it.trim_end_matches('!') == word)
}

impl Components {
    /// Adds the components of the last file. Returns its `xs:schema`, and the rules that its
    /// annotations and the like break.
    pub fn parse_last_file(
        &mut self,
        resolver: &Resolver,
        limits: &Limits,
    ) -> Result<(Id, Violations)> {
        let file = self.files.len() - 1;
        let XsdFile { path, text, .. } = &self.files[file];
        let name = path.to_string_lossy();
        let mut parsed = parse(text);
        let expanded = match &parsed {
            Ok(_) => None,
            Err(_) => SelfContained::of(path, text, resolver, limits)?,
        };
        if let Some(expanded) = &expanded {
            parsed = parse(&expanded.text);
        }
        let in_file = |offset| expanded.as_ref().map_or(offset, |text| text.offset_in_file(offset));
        let document = parsed.map_err(|error| {
            let parsed_text = expanded.as_ref().map_or(text, |expanded| &expanded.text);
            let (diagnostic, offset) = not_well_formed(&error, parsed_text);
            Error::malformed(diagnostic.in_text(&*name, text, in_file(offset)))
        })?;
        let root = Id(self.all.len());
        let mut markup = MarkupCheck::default();
        let mut pending = vec![(document.root_element(), None::<Id>)];
        while let Some((node, parent)) = pending.pop() {
            if let Some(foreign) = foreign(node, parent.is_none()) {
                return Err(Error::malformed(foreign.in_text(
                    &*name,
                    text,
                    in_file(node.range().start),
                )));
            }
            let id = Id(self.all.len());
            let outer = parent.map(|parent| &self.all[parent.0].bindings);
            self.all.push(component(node, file, parent, bindings(node, outer), in_file));
            markup.component(id, node);
            parent.inspect(|parent| self.all[parent.0].children.push(id));
            pending.extend(node.children().rev().filter(matters).map(|child| (child, Some(id))));
        }
        markup.violations.move_offsets(in_file);
        self.roots.push(root);
        (root.0..self.all.len()).try_for_each(|id| self.check_shape(Id(id)))?;
        Ok((root, markup.violations))
    }

    fn check_shape(&self, id: Id) -> Result<()> {
        let component = &self[id];
        let parent = component.parent.map_or("", |parent| self[parent].kind);
        let (attributes, slots) = shape(component.kind, parent);
        for Property { name, value, .. } in &component.attributes {
            let value = value.trim_ascii();
            if *name != "id" && !lists(attributes, name) {
                let all = attributes.split(' ').map(|it| it.trim_end_matches('!'));
                let message = format!("this xs:{} cannot have `{name}`", component.kind);
                return Err(self.misplaced(id, name, message, all));
            } else if let Some(words) = keywords(name).filter(|words| !lists(words, value)) {
                let expected = list_of(words.split(' '), "or");
                return Err(self.wrong(id, name, format!("expected {expected}, not \"{value}\"")));
            } else if *name == "name" && !is_local_name(value) {
                return Err(self.wrong(id, name, format!("\"{value}\" is not a legal name")));
            }
        }
        let mut required = attributes.split(' ').filter_map(|it| it.strip_suffix('!'));
        if let Some(missing) = required.find(|name| component.get(name).is_none()) {
            return Err(self.wrong(
                id,
                "",
                format!("this xs:{} needs `{missing}`", component.kind),
            ));
        }
        for [one, other] in [["name", "ref"], ["type", "ref"], ["default", "fixed"]] {
            if component.get(one).is_some() && component.get(other).is_some() {
                return Err(self.wrong(
                    id,
                    other,
                    format!("`{one}` and `{other}` exclude each other"),
                ));
            }
        }
        self.check_children(id, slots)
    }

    fn check_children(&self, id: Id, slots: &'static [&'static str]) -> Result<()> {
        let kinds = |slot: &&'static str| slot.split(' ').skip(1);
        let mut rest = slots;
        for &child in &self[id].children {
            let kind = self[child].kind;
            let Some(at) = rest.iter().position(|slot| lists(slot, kind)) else {
                let expected = rest.iter().flat_map(kinds).map(|it| format!("xs:{it}"));
                let expected = list_of(expected.chain(["its end".to_owned()]), "or");
                let message = format!(
                    "xs:{kind} is not allowed here in xs:{}; expected {expected}",
                    self[id].kind
                );
                return Err(self.misplaced(child, "", message, rest.iter().flat_map(kinds)));
            };
            rest = match kind {
                "simpleContent" | "complexContent" => &[],
                _ => &rest[at + usize::from(!rest[at].starts_with('*'))..],
            };
        }
        let is_filled = |slot: &str| self[id].children.iter().any(|&it| lists(slot, self[it].kind));
        match slots.iter().find(|slot| slot.starts_with('1') && !is_filled(slot)) {
            Some(slot) => {
                let needed = list_of(kinds(slot).map(|it| format!("xs:{it}")), "or");
                Err(self.wrong(id, "", format!("this xs:{} needs {needed}", self[id].kind)))
            }
            None => Ok(()),
        }
    }

    /// The error for a component, or an `attribute` of it, that is none of the `allowed`.
    fn misplaced<'a>(
        &self,
        id: Id,
        attribute: &str,
        message: String,
        allowed: impl Iterator<Item = &'a str>,
    ) -> Error {
        let found = if attribute.is_empty() { self[id].kind } else { attribute };
        if lists(LATER, found) {
            let later =
                Diagnostic::error(format!("`{found}` is XML Schema 1.1, which is unsupported"));
            return Error::undecided(self.pointing(id, attribute, later));
        }
        let similar = similar_name(Name::new(found), allowed.map(Name::new));
        let help = similar.map(|name| format!("did you mean `{name}`?"));
        Error::malformed(self.pointing(
            id,
            attribute,
            Diagnostic { help, ..Diagnostic::error(message) },
        ))
    }
}

fn parse(text: &str) -> Result<Document<'_>, roxmltree::Error> {
    Document::parse_with_options(
        text,
        ParsingOptions { allow_dtd: true, ..ParsingOptions::default() },
    )
}

/// The error for a node that cannot be a component.
fn foreign(node: Node<'_, '_>, is_root: bool) -> Option<Diagnostic> {
    let (namespace, name) = (node.tag_name().namespace(), node.tag_name().name());
    let expected = if is_root { "<schema>" } else { "an element" };
    let found = match namespace {
        _ if node.is_text() => {
            return Some(Diagnostic::error(
                "text is not allowed here; it belongs in xs:annotation",
            ));
        }
        Some(XSD) if !is_root || name == "schema" => return None,
        Some(XSD) => format!("<{name}>"),
        Some(other) => format!("<{name}> in {other}"),
        None => format!("<{name}> in no namespace"),
    };
    let error = Diagnostic::error(format!("expected {expected} in {XSD}, not {found}"));
    if namespace.is_some_and(|namespace| DRAFTS.contains(&namespace)) {
        return Some(error.with_help(
            "that is the namespace of a draft; change it, and then mend what `check` finds",
        ));
    }
    Some(error)
}

/// Whether a node defines a type that is built in, as the schema for schemas does for the record.
fn defines_builtin(node: &Node<'_, '_>) -> bool {
    matches!(node.tag_name().name(), "simpleType" | "complexType")
        && node.parent().and_then(|parent| parent.attribute("targetNamespace")) == Some(XSD)
        && node.attribute("name").is_some_and(is_builtin)
}

/// Whether a node is more than layout, an annotation, a part for later versions of the standard,
/// or a type that is built in.
fn matters(node: &Node<'_, '_>) -> bool {
    if !node.is_element() {
        return node.is_text() && node.text().is_some_and(|text| !text.trim_ascii().is_empty());
    }
    !node.has_tag_name((XSD, "annotation")) && is_for_this_version(node) && !defines_builtin(node)
}

/// Conditional inclusion: whether the `vc:` attributes of an element leave it to a reader of 1.0.
fn is_for_this_version(node: &Node<'_, '_>) -> bool {
    let are_all_known = |names: &str, is_known: fn(&str) -> bool| {
        names.split_ascii_whitespace().all(|name| {
            let (prefix, local) =
                name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local));
            node.lookup_namespace_uri(prefix) == Some(XSD) && is_known(local)
        })
    };
    let is_facet = |name: &str| Facet::named(name).is_some();
    let mut conditions =
        node.attributes().filter(|attribute| attribute.namespace() == Some(VERSIONING));
    conditions.all(|condition| match (condition.name(), condition.value()) {
        ("minVersion", least) => {
            least.trim_ascii().parse().ok().is_none_or(|least: f64| least <= 1.0)
        }
        ("typeAvailable", names) => are_all_known(names, is_builtin),
        ("typeUnavailable", names) => !are_all_known(names, is_builtin),
        ("facetAvailable", names) => are_all_known(names, is_facet),
        ("facetUnavailable", names) => !are_all_known(names, is_facet),
        _ => true,
    })
}

fn is_builtin(local: &str) -> bool {
    local == "anyType" || SimpleType::builtin(local).is_some()
}

fn bindings(node: Node<'_, '_>, outer: Option<&Arc<Bindings>>) -> Arc<Bindings> {
    let inherits = node.parent().is_some_and(|parent| parent.namespaces().eq(node.namespaces()));
    outer.filter(|_| inherits).cloned().unwrap_or_else(|| {
        let mut bindings = Bindings::default();
        node.namespaces().for_each(|it| bindings.bind(it.name().unwrap_or(""), it.uri()));
        Arc::new(bindings)
    })
}

fn component(
    node: Node<'_, '_>,
    file: usize,
    parent: Option<Id>,
    bindings: Arc<Bindings>,
    in_file: impl Fn(usize) -> usize,
) -> Component {
    let own = node.attributes().filter(|it| it.namespace().is_none());
    let attributes = own.map(|it| Property {
        name: Name::new(it.name()).as_str(),
        value: it.value().to_owned(),
        offset: in_file(it.range().start),
    });
    Component {
        kind: Name::new(node.tag_name().name()).as_str(),
        file,
        span: in_file(node.range().start)..in_file(node.range().end),
        attributes: attributes.collect(),
        parent,
        children: Vec::new(),
        bindings,
    }
}

/// The error, and its offset in `text`.
fn not_well_formed(error: &roxmltree::Error, text: &str) -> (Diagnostic, usize) {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    let at = error.pos();
    let reason = error.to_string().replace(&format!(" at {at}"), "");
    let diagnostic = Diagnostic::error(format!("the schema is not well-formed XML: {reason}"));
    if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
        return (diagnostic, text.trim_end().len());
    }
    let lines = text.split_inclusive('\n').take((at.row as usize).saturating_sub(1));
    let line_start: usize = lines.map(str::len).sum();
    let before = text[line_start..].chars().take((at.col as usize).saturating_sub(1));
    (diagnostic, line_start + before.map(char::len_utf8).sum::<usize>())
}
