//! Writing a tree as XML.

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::grammar::{NodeId, Tree, Visit};

/// Deeper levels are not indented further, which keeps the text linear in the tree.
const DEEPEST_INDENT: usize = 32;

impl Tree {
    /// The label of a leaf that stands for a run of text, where its place among elements matters.
    pub fn text_leaf() -> Name {
        Name::new("#text")
    }

    pub fn parents(&self) -> FxHashMap<NodeId, NodeId> {
        let links =
            |parent: NodeId| self[parent].children.iter().map(move |&child| (child, parent));
        self.in_document_order().flat_map(links).collect()
    }

    /// The root element as XML, indented wherever there is no text to disturb.
    pub fn to_xml(&self) -> String {
        let is_expanded = |node: NodeId| {
            let attributes = self[node].attributes.iter().map(|given| given.0);
            attributes.chain([self[node].element]).any(|name| !name.namespace().is_empty())
        };
        if self.in_document_order().any(is_expanded) {
            return self.with_prefixes(&Default::default()).to_xml();
        }
        let text_leaf = Tree::text_leaf();
        let mut xml = String::new();
        // For each open element, whether its children go on lines of their own.
        let mut open: Vec<bool> = Vec::new();
        let new_line = |xml: &mut String, depth: usize| {
            xml.push('\n');
            xml.push_str(&"  ".repeat(depth.min(DEEPEST_INDENT)));
        };
        for visit in self.walk() {
            let (Visit::Enter(id) | Visit::Leave(id)) = visit;
            let node = &self[id];
            let is_empty = node.children.is_empty() && node.text.is_empty();
            match visit {
                Visit::Enter(_) if node.element == text_leaf => escape(&node.text, false, &mut xml),
                Visit::Leave(_) if node.element == text_leaf => {}
                Visit::Enter(_) => {
                    if open.last() == Some(&true) {
                        new_line(&mut xml, open.len());
                    }
                    xml += &self.opening(id);
                    let has_text = !node.text.is_empty()
                        || node.children.iter().any(|&child| self[child].element == text_leaf);
                    open.push(!has_text && open.last() != Some(&false));
                }
                Visit::Leave(_) => {
                    if open.pop() == Some(true) && !is_empty {
                        new_line(&mut xml, open.len());
                    }
                    if !is_empty {
                        xml += &format!("</{}>", node.element);
                    }
                }
            }
        }
        xml + "\n"
    }

    /// The start tag of a node and the text after it, or the whole of an empty element.
    pub fn opening(&self, id: NodeId) -> String {
        let node = &self[id];
        let mut xml = format!("<{}", node.element);
        for (name, value) in &node.attributes {
            xml += &format!(" {name}=\"");
            escape(value, true, &mut xml);
            xml.push('"');
        }
        xml += if node.children.is_empty() && node.text.is_empty() { "/>" } else { ">" };
        escape(&node.text, false, &mut xml);
        xml
    }
}

fn escape(text: &str, in_attribute: bool, xml: &mut String) {
    for character in text.chars() {
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '\r' => xml.push_str("&#13;"),
            '"' if in_attribute => xml.push_str("&quot;"),
            '\t' | '\n' if in_attribute => xml.push_str(&format!("&#{};", u32::from(character))),
            _ => xml.push(character),
        }
    }
}
