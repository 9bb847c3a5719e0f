//! What the schema for schemas demands of the markup that components leave out: annotations,
//! `id` attributes, and attributes in XML Schema's own namespace.

use roxmltree::{NS_XML_URI, Node};
use rustc_hash::FxHashSet;

use super::Violations;
use crate::formats::xsd::read::Id;
use crate::grammar::SimpleType;
use crate::grammar::namespace::{XSD, is_local_name};

pub const CONTENT: &str = "s4s-elt-invalid-content";
pub const NOT_ALLOWED: &str = "s4s-att-not-allowed";
pub const VALUE: &str = "s4s-att-invalid-value";

/// Checks one schema document, element by element.
#[derive(Default)]
pub struct MarkupCheck<'a> {
    ids: FxHashSet<&'a str>,
    pub violations: Violations,
}

/// Whether `text` is a value of the built-in type.
pub fn is_a(builtin: &str, text: &str) -> bool {
    SimpleType::builtin(builtin).is_some_and(|simple| simple.accepts(text))
}

impl<'a> MarkupCheck<'a> {
    /// Checks the element of the component `id`, with its annotations.
    pub fn component(&mut self, id: Id, node: Node<'a, '_>) {
        self.common_attributes(id, node);
        let kind = node.tag_name().name();
        for (index, child) in node.children().filter(Node::is_element).enumerate() {
            if !child.has_tag_name((XSD, "annotation")) {
                continue;
            }
            if index > 0 && !matches!(kind, "schema" | "redefine") {
                let message = format!("xs:{kind} may have one xs:annotation, as its first child");
                self.violations.add(id, child.range().start, CONTENT, message);
            }
            self.annotation(id, child);
        }
    }

    fn common_attributes(&mut self, id: Id, node: Node<'a, '_>) {
        for attribute in node.attributes() {
            let (name, value) = (attribute.name(), attribute.value().trim_ascii());
            let (rule, message) = match (attribute.namespace(), name) {
                (Some(XSD), _) => {
                    (NOT_ALLOWED, format!("`{name}` must be written without a prefix"))
                }
                (None, "id") if !is_local_name(value) => {
                    (VALUE, format!("the id \"{value}\" is not a legal name"))
                }
                (None, "id") if !self.ids.insert(value) => {
                    ("cvc-id.2", format!("the id \"{value}\" is used twice in this file"))
                }
                _ => continue,
            };
            self.violations.add(id, attribute.range().start, rule, message);
        }
    }

    fn annotation(&mut self, id: Id, annotation: Node<'a, '_>) {
        self.common_attributes(id, annotation);
        self.own_attributes(id, annotation, "id");
        for child in annotation.children() {
            let is_text =
                child.is_text() && child.text().is_some_and(|text| !text.trim_ascii().is_empty());
            if child.has_tag_name((XSD, "appinfo")) || child.has_tag_name((XSD, "documentation")) {
                self.own_attributes(id, child, "source");
            } else if child.is_element() || is_text {
                let message = "xs:annotation may hold only xs:appinfo and xs:documentation";
                self.violations.add(id, child.range().start, CONTENT, message);
            }
        }
    }

    /// Checks the attributes of an annotation or of a part of one, which has just one of its own.
    fn own_attributes(&mut self, id: Id, node: Node<'a, '_>, allowed: &str) {
        for attribute in node.attributes() {
            let (name, value) = (attribute.name(), attribute.value().trim_ascii());
            let (rule, message) = match (attribute.namespace(), name) {
                (None, _) if name != allowed => {
                    (NOT_ALLOWED, format!("xs:{} cannot have `{name}`", node.tag_name().name()))
                }
                (None, "source") if !is_a("anyURI", value) => {
                    (VALUE, format!("\"{value}\" is not a URI"))
                }
                (Some(NS_XML_URI), "lang") if !value.is_empty() && !is_a("language", value) => {
                    (VALUE, format!("\"{value}\" is not a language tag, such as en-GB"))
                }
                _ => continue,
            };
            self.violations.add(id, attribute.range().start, rule, message);
        }
    }
}
