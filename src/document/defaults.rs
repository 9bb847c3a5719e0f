//! The attribute values that a document has from its DTD, and that are content like any other.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::Name;

use crate::grammar::Grammar;

/// The defaults that the original had, under the names that the operations so far have left.
/// Cloning shares them.
#[derive(Clone, Default)]
pub struct Defaults {
    by_element: Arc<FxHashMap<&'static str, Arc<[Supplied]>>>,
}

#[derive(Clone)]
pub struct Supplied {
    pub name: Name,
    pub value: Arc<str>,
    /// Whether the internal subset supplies it, which no operation changes.
    pub is_own: bool,
}

impl Defaults {
    /// `in_force` is what a document's internal subset makes of `dtd`.
    pub fn new(dtd: &Grammar, in_force: &Grammar) -> Defaults {
        let mut by_element = FxHashMap::default();
        for (&element, rule) in &in_force.rules {
            let mut supplied = Vec::new();
            for (&name, attribute) in &rule.attributes.declared {
                let Some(value) = attribute.presence.default_value().cloned() else { continue };
                let in_dtd = dtd.rule(element).and_then(|rule| rule.attributes.declared.get(&name));
                supplied.push(Supplied { name, value, is_own: in_dtd != Some(attribute) });
            }
            if !supplied.is_empty() {
                by_element.insert(element.as_str(), supplied.into());
            }
        }
        Defaults { by_element: Arc::new(by_element) }
    }

    /// Gives the element `old`, which is now called `new`, these defaults.
    pub fn replace(&mut self, old: Name, new: Name, supplied: Vec<Supplied>) {
        let by_element = Arc::make_mut(&mut self.by_element);
        by_element.remove(old.as_str());
        by_element.insert(new.as_str(), supplied.into());
    }

    pub fn of(&self, element: &str) -> &[Supplied] {
        self.by_element.get(element).map_or(&[], |supplied| supplied)
    }

    /// The elements that have `value` for `attribute` unless they give another.
    pub fn elements_with(
        &self,
        attribute: &str,
        value: &str,
    ) -> impl Iterator<Item = &'static str> {
        let is_wanted = move |default: &Supplied| {
            (default.name.as_str(), &*default.value) == (attribute, value)
        };
        let elements = self.by_element.iter();
        elements.filter(move |(_, all)| all.iter().any(is_wanted)).map(|(&element, _)| element)
    }
}
