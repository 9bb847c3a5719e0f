//! From a tree of expanded names to one that can be written as XML.

use indexmap::IndexMap;

use super::{Bindings, XSI, customary_prefix};
use crate::base::Name;
use crate::grammar::{Tree, Visit};

impl Tree {
    /// The tree with prefixes for namespaces, each declared where it is first needed. `preferred`
    /// gives the namespaces of some prefixes. Elements otherwise use the default namespace.
    pub fn with_prefixes(&self, preferred: &IndexMap<&'static str, &'static str>) -> Tree {
        let xsi_type = Name::expanded(XSI, "type");
        let mut given = self.in_document_order().flat_map(|node| &self[node].attributes);
        // The name of a type in no namespace cannot be written under a default namespace.
        let avoids_default =
            given.any(|(name, value)| *name == xsi_type && !value.starts_with('{'));
        let preferred = preferred.iter().filter(|it| !it.0.is_empty());
        let prefixes = preferred.map(|(&prefix, &namespace)| (namespace, prefix)).collect();
        let mut writer = Writer { prefixes, invented: 0, bindings: Bindings::default() };
        let (mut tree, mut outer) = (self.clone(), Vec::new());
        for visit in self.walk() {
            let Visit::Enter(id) = visit else {
                writer.bindings.0.truncate(outer.pop().unwrap_or(0));
                continue;
            };
            let (node, inherited) = (&mut tree[id], writer.bindings.0.len());
            outer.push(inherited);
            if node.element != Tree::text_leaf() {
                node.element = writer.write(node.element, !avoids_default);
            }
            for (name, value) in &mut node.attributes {
                if *name == xsi_type {
                    let named = Name::new(value);
                    let is_default = writer.bindings.namespace_of("") == Some(named.namespace());
                    *value = writer.write(named, is_default).to_string();
                }
                *name = writer.write(*name, false);
            }
            let declare = |&(prefix, namespace): &(&str, &str)| match prefix {
                "" => (Name::new("xmlns"), namespace.to_owned()),
                _ => (Name::new(&format!("xmlns:{prefix}")), namespace.to_owned()),
            };
            node.attributes.splice(..0, writer.bindings.0[inherited..].iter().map(declare));
        }
        tree
    }
}

struct Writer {
    /// The prefix of each namespace that must have one.
    prefixes: IndexMap<&'static str, &'static str>,
    invented: usize,
    bindings: Bindings,
}

impl Writer {
    /// The name as it is written, with its prefix bound.
    fn write(&mut self, name: Name, may_default: bool) -> Name {
        let namespace = name.namespace();
        let prefix = match self.prefixes.get(namespace).copied().or(customary_prefix(namespace)) {
            _ if namespace.is_empty() && !may_default => return name,
            _ if may_default && self.bindings.namespace_of("") == Some(namespace) => "",
            Some(prefix) => prefix,
            None if may_default => "",
            None => {
                self.invented += 1;
                self.prefixes
                    .entry(namespace)
                    .or_insert(Name::new(&format!("ns{}", self.invented)).as_str())
            }
        };
        if self.bindings.namespace_of(prefix) != Some(namespace) {
            self.bindings.bind(prefix, namespace);
        }
        if prefix.is_empty() {
            Name::new(name.local())
        } else {
            Name::new(&format!("{prefix}:{}", name.local()))
        }
    }
}
