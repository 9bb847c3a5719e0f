//! From the text of one schema document to its components, with their shapes checked.

use std::sync::Arc;

use roxmltree::{Document, Node, ParsingOptions};

use super::component::{Component, Components, Id, Property};
use crate::base::{Diagnostic, Error, Location, Name, Position, Result, list_of};
use crate::grammar::namespace::{XSD, is_local_name};
use crate::grammar::{Bindings, Facet, similar_name};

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
    /// Adds the components of the last file, and returns its `xs:schema`.
    pub fn parse_last_file(&mut self) -> Result<Id> {
        let file = self.files.len() - 1;
        let (name, text) = (self.files[file].path.to_string_lossy(), &self.files[file].text);
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options)
            .map_err(|error| not_well_formed(&error, &name, text))?;
        let root = Id(self.all.len());
        let mut pending = vec![(document.root_element(), None::<Id>)];
        while let Some((node, parent)) = pending.pop() {
            let wrong = |message: String| {
                Error::malformed(Diagnostic::error(message).in_text(
                    &*name,
                    text,
                    node.range().start,
                ))
            };
            let tag = node.tag_name();
            if node.is_text() {
                return Err(wrong("text is not allowed here; it belongs in xs:annotation".into()));
            } else if tag.namespace() != Some(XSD) || parent.is_none() && tag.name() != "schema" {
                let expected = if parent.is_none() { "<schema>" } else { "an element" };
                return Err(wrong(format!("expected {expected} in {XSD}, not <{}>", tag.name())));
            }
            let id = Id(self.all.len());
            let outer = parent.map(|parent| &self.all[parent.0].bindings);
            self.all.push(component(node, file, parent, bindings(node, outer)));
            parent.inspect(|parent| self.all[parent.0].children.push(id));
            pending.extend(node.children().rev().filter(matters).map(|child| (child, Some(id))));
        }
        self.roots.push(root);
        (root.0..self.all.len()).try_for_each(|id| self.check_shape(Id(id)))?;
        Ok(root)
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

/// Whether a node is more than layout, an annotation, or a part for later versions of the standard.
fn matters(node: &Node<'_, '_>) -> bool {
    if !node.is_element() {
        return node.is_text() && node.text().is_some_and(|text| !text.trim_ascii().is_empty());
    }
    let least = node.attribute((VERSIONING, "minVersion")).and_then(|it| it.parse::<f64>().ok());
    !node.has_tag_name((XSD, "annotation")) && least.is_none_or(|version| version <= 1.0)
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
) -> Component {
    let own = node.attributes().filter(|it| it.namespace().is_none());
    let attributes = own.map(|it| Property {
        name: Name::new(it.name()).as_str(),
        value: it.value().to_owned(),
        offset: it.range().start,
    });
    Component {
        kind: Name::new(node.tag_name().name()).as_str(),
        file,
        span: node.range(),
        attributes: attributes.collect(),
        parent,
        children: Vec::new(),
        bindings,
    }
}

fn not_well_formed(error: &roxmltree::Error, file: &str, text: &str) -> Error {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    let at = error.pos();
    let reason = error.to_string().replace(&format!(" at {at}"), "");
    let diagnostic = Diagnostic::error(format!("the schema is not well-formed XML: {reason}"));
    if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
        return Error::malformed(diagnostic.in_text(file, text, text.trim_end().len()));
    }
    let line = text.split('\n').nth((at.row as usize).saturating_sub(1)).unwrap_or_default();
    let offset = line.chars().take((at.col as usize).saturating_sub(1)).map(char::len_utf8).sum();
    let position = Position { line: at.row.into(), column: at.col.into() };
    Error::malformed(diagnostic.at(Location::new(file, position)).showing(line, offset))
}
