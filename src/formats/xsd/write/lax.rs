//! Lax content obeys whatever is declared globally, so a new global declaration can refuse an old
//! document. The only cure is to check that content no longer.

use super::markup::{Id, Markup};
use super::names::built_in;
use crate::content::Occurs;
use crate::grammar::{Process, Wildcard};

impl Markup {
    /// Whether a global declaration would reach further than the references to it.
    pub(super) fn has_lax_content(&self) -> bool {
        self.every_node().any(|node| self.is_lax(node) || self.is_untyped(node))
    }

    /// Makes all lax content skipped, and gives the number of places.
    pub(super) fn skip_lax_content(&mut self) -> usize {
        let is_new_attribute = |node: Id| {
            self[node].kind == "attribute" && self.is_global(node) && !self.was_read(node)
        };
        let has_new_attribute = self.every_node().any(is_new_attribute);
        let is_affected = |&node: &Id| {
            self.is_untyped(node)
                || (self.is_lax(node) && (self[node].kind == "any" || has_new_attribute))
        };
        let places: Vec<Id> = self.every_node().filter(is_affected).collect();
        // One type for all, since two declarations of an element in one model must share theirs.
        let mut unchecked = None;
        for &node in &places {
            if self[node].kind == "element" {
                let name = *unchecked.get_or_insert_with(|| {
                    let (definition, name) =
                        self.add_global(self[node].file, "complexType", "anyContent");
                    self.open_up(definition, Process::Skip);
                    name
                });
                self.refer(node, "type", &[name]);
            } else {
                self.set(node, "processContents", "skip");
            }
        }
        places.len()
    }

    fn is_lax(&self, node: Id) -> bool {
        self.get(node, "processContents").map(str::trim) == Some("lax")
    }

    /// Whether the node declares an element of `anyType`, on which no other declaration rests.
    pub fn is_untyped(&self, node: Id) -> bool {
        let is_head = || {
            self.is_global(node)
                && self.users_of(node).iter().any(|&it| self.get(it, "substitutionGroup").is_some())
        };
        self[node].kind == "element"
            && self.get(node, "name").is_some()
            && self.get(node, "substitutionGroup").is_none()
            && self.child(node, &["simpleType", "complexType"]).is_none()
            && self.reference(node, "type").is_none_or(|it| it == built_in("anyType"))
            && !is_head()
    }

    /// Makes an empty type take any text, children and attributes, as `anyType` does laxly.
    pub fn open_up(&mut self, definition: Id, process: Process) {
        self.set(definition, "mixed", "true");
        let sequence = self.add(definition, "sequence");
        let children = self.add(sequence, "any");
        self.set_occurs(children, Occurs { min: 0, max: None });
        let wildcard = Wildcard::any(process);
        self.node_mut(children).symbol = Some(wildcard.label());
        for node in [children, self.add(definition, "anyAttribute")] {
            self.spell_wildcard(node, &wildcard);
        }
    }
}
