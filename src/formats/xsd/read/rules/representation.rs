//! The constraints on how a component is written: its attributes, their values and its children.

use super::Checker;
use super::markup::{NOT_ALLOWED, VALUE, is_a};
use crate::base::{Name, list_of};
use crate::formats::xsd::read::Id;
use crate::grammar::lexical::is_name_char;
use crate::grammar::namespace::XSD;
use crate::grammar::{Facet, similar_name};

/// The attributes that name other components.
const REFERENCES: [&str; 7] =
    ["type", "base", "ref", "itemType", "memberTypes", "substitutionGroup", "refer"];

/// The words that `block`, `final` and their defaults may list.
fn derivation_words(kind: &str, attribute: &str) -> &'static [&'static str] {
    match (kind, attribute) {
        ("element", "block") | (_, "blockDefault") => &["extension", "restriction", "substitution"],
        ("simpleType", "final") => &["restriction", "list", "union"],
        (_, "finalDefault") => &["extension", "restriction", "list", "union"],
        _ => &["extension", "restriction"],
    }
}

/// Whether white space splits a token of a path, as in `p: a`.
fn has_split_token(path: &str) -> bool {
    let words: Vec<&str> = path.split_ascii_whitespace().collect();
    words.windows(2).any(|pair| {
        let (left, right) = (pair[0], pair[1]);
        let is_at_axis = left.ends_with("::") || right.starts_with("::");
        let is_in_name = left.ends_with(is_name_char)
            && right.starts_with(|next| next == '*' || is_name_char(next));
        is_in_name && !is_at_axis || left.ends_with('/') && right.starts_with('/')
    })
}

impl Checker<'_> {
    pub(super) fn check_representation(&mut self, id: Id) {
        let component = &self.components[id];
        for property in &component.attributes {
            self.check_property(id, property.name, property.value.trim_ascii());
        }
        match component.kind {
            "import" => self.check_import(id),
            "element" | "attribute" if component.get("ref").is_some() => self.check_reference(id),
            "all" | "choice" | "sequence" => self.check_compositor(id),
            "notation" if component.get("public").or(component.get("system")).is_none() => {
                self.report(
                    id,
                    "",
                    "s4s-att-must-appear",
                    "xs:notation needs `public` or `system`",
                );
            }
            _ => {}
        }
    }

    fn check_property(&mut self, id: Id, name: &str, value: &str) {
        let kind = self.components[id].kind;
        let words = value.split_ascii_whitespace();
        match name {
            "block" | "final" | "blockDefault" | "finalDefault" if value != "#all" => {
                words.for_each(|word| self.check_derivation_word(id, name, word));
            }
            "targetNamespace" | "namespace" if value.is_empty() && !kind.starts_with("any") => {
                self.report(id, name, VALUE, "a namespace cannot be empty")
                    .with_help(format!("for no namespace, leave `{name}` out"));
            }
            "namespace" if kind.starts_with("any") => {
                for word in words.filter(|word| !word.starts_with("##") && !is_a("anyURI", word)) {
                    self.report(id, name, VALUE, format!("\"{word}\" is not a URI"));
                }
            }
            "targetNamespace" | "namespace" | "system" if !is_a("anyURI", value) => {
                self.report(id, name, VALUE, format!("\"{value}\" is not a URI"));
            }
            "fixed" if matches!(kind, "pattern" | "enumeration") => {
                self.report(id, name, NOT_ALLOWED, format!("xs:{kind} cannot have `fixed`"));
            }
            "fixed" if Facet::named(kind).is_some() && !is_a("boolean", value) => {
                self.report(id, name, VALUE, format!("expected true or false, not \"{value}\""));
            }
            "xpath" => self.check_path(id, value),
            _ if REFERENCES.contains(&name) => {
                words.for_each(|word| self.check_is_imported(id, name, word));
            }
            _ => {}
        }
    }

    fn check_derivation_word(&mut self, id: Id, attribute: &str, word: &str) {
        let allowed = derivation_words(self.components[id].kind, attribute);
        if allowed.contains(&word) {
            return;
        }
        let message =
            format!("`{attribute}` is #all or lists {}, not \"{word}\"", list_of(allowed, "or"));
        let similar = similar_name(Name::new(word), allowed.iter().copied().map(Name::new));
        self.report(id, attribute, VALUE, message).help =
            similar.map(|word| format!("did you mean `{word}`?"));
    }

    fn check_path(&mut self, id: Id, path: &str) {
        let is_selector = self.components[id].kind == "selector";
        let rule = if is_selector { "c-selector-xpath" } else { "c-fields-xpaths" };
        if has_split_token(path) {
            self.report(id, "xpath", rule, "a space splits a name or an operator of this path");
        } else if is_selector
            && (path.contains('@') || path.replace(' ', "").contains("attribute::"))
        {
            self.report(id, "xpath", rule, "a selector selects elements, never attributes");
        }
    }

    /// A file may refer only to its own namespace and to those that it imports.
    fn check_is_imported(&mut self, id: Id, attribute: &str, written: &str) {
        let components = self.components;
        let Ok(namespace) = components.expand(id, attribute, written).map(Name::namespace) else {
            return;
        };
        let top = components.schema_of(id).children.iter().map(|&child| &components[child]);
        let mut imports = top.filter(|child| child.kind == "import");
        if ![XSD, components.target_namespace(id)].contains(&namespace)
            && !imports.any(|import| import.get("namespace").unwrap_or("") == namespace)
        {
            let message = format!("this file does not import the namespace \"{namespace}\"");
            self.report(id, attribute, "src-resolve.4", message);
        }
    }

    fn check_import(&mut self, id: Id) {
        let own = self.components.schema_of(id).get("targetNamespace");
        if self.components[id].get("namespace") == own {
            self.report(id, "namespace", "src-import.1", "a file cannot import its own namespace")
                .with_help("use xs:include for another file of the same namespace");
        }
    }

    /// A reference takes all but its bounds, or its use and value, from the declaration.
    fn check_reference(&mut self, id: Id) {
        let component = &self.components[id];
        let (kind, children) = (component.kind, &component.children);
        let (rule, forbidden): (_, &[&str]) = match kind {
            "element" => ("src-element.2.2", &["nillable", "default", "fixed", "form", "block"]),
            _ => ("src-attribute.3.2", &["form"]),
        };
        for name in forbidden.iter().filter(|name| component.get(name).is_some()) {
            self.report(id, name, rule, format!("an xs:{kind} with `ref` cannot have `{name}`"))
                .with_help("it has no effect here; the global declaration decides");
        }
        for &child in children {
            let inner = self.components[child].kind;
            self.report(child, "", rule, format!("an xs:{kind} with `ref` cannot hold xs:{inner}"));
        }
    }

    fn check_compositor(&mut self, id: Id) {
        let components = self.components;
        let component = &components[id];
        if component.parent.is_some_and(|parent| components[parent].kind == "group") {
            for bound in ["minOccurs", "maxOccurs"] {
                if component.get(bound).is_some() {
                    let message =
                        format!("the xs:{} of a named group cannot have `{bound}`", component.kind);
                    self.report(id, bound, NOT_ALLOWED, message)
                        .with_help("it has no effect here; put it on each reference to the group");
                }
            }
        } else if component.kind == "all" && components.is_absent(id) {
            self.report(
                id,
                "maxOccurs",
                "cos-all-limited.1.2",
                "the maxOccurs of an xs:all must be 1",
            );
        }
    }
}
