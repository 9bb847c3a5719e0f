//! Moving the components of an XSD from one namespace to another.

use super::markup::{Id, Markup};
use super::names::REFERENCES;

impl Markup {
    /// Rewrites whatever names the namespace `from`. An empty one is no namespace. The markup is
    /// then good only for its text.
    pub fn move_namespace(&mut self, from: &str, to: &str) {
        let nodes: Vec<Id> =
            self.every_node().filter(|&node| !self[node].kind.is_empty()).collect();
        if to.is_empty() {
            nodes.iter().for_each(|&node| self.drop_prefixes(node, from));
        }
        nodes.iter().for_each(|&node| self.rename_namespace(node, from, to));
        if from.is_empty() {
            for node in nodes {
                if self.namespace_of(node).is_empty() {
                    self.qualify(node, to);
                } else if self[node].kind == "import" && self.get(node, "namespace").is_none() {
                    self.set(node, "namespace", to);
                }
            }
        }
    }

    fn rename_namespace(&mut self, node: Id, from: &str, to: &str) {
        for (attribute, value) in self[node].attributes.clone() {
            let is_list = attribute == "namespace" && self[node].kind != "import";
            let names_one = attribute.starts_with("xmlns")
                || ["targetNamespace", "namespace"].contains(&&*attribute);
            if is_list {
                // An attribute without a namespace stays so.
                let old =
                    if from.is_empty() && self[node].kind == "any" { "##local" } else { from };
                let new = if to.is_empty() { "##local" } else { to };
                if value.split_ascii_whitespace().any(|listed| listed == old) {
                    let listed = value
                        .split_ascii_whitespace()
                        .map(|listed| if listed == old { new } else { listed });
                    self.set(node, &attribute, &listed.collect::<Vec<_>>().join(" "));
                }
            } else if names_one && value.trim() == from {
                match to {
                    "" => self.unset(node, &attribute),
                    _ => self.set(node, &attribute, to),
                }
            }
        }
    }

    /// Takes the prefixes for `namespace` off the names that a node refers to or selects.
    fn drop_prefixes(&mut self, node: Id, namespace: &str) {
        for attribute in REFERENCES.into_iter().chain(["refer", "xpath"]) {
            let Some(value) = self.get(node, attribute) else { continue };
            let bare = value.split_inclusive([' ', '/', '|', '@']).map(|name| {
                match name.split_once(':') {
                    Some((prefix, local)) if self.binding(node, prefix) == Some(namespace) => local,
                    _ => name,
                }
            });
            self.set(node, attribute, &bare.collect::<String>());
        }
    }

    /// Puts what a node of a file without a namespace declares or selects into `namespace`.
    fn qualify(&mut self, node: Id, namespace: &str) {
        if self[node].kind == "schema" {
            if self.get(node, "xmlns").is_none() {
                self.set(node, "xmlns", namespace);
            }
            self.set(node, "targetNamespace", namespace);
            self.set(node, "elementFormDefault", "qualified");
        }
        // A path knows no default namespace.
        let Some(path) = self.get(node, "xpath").map(str::to_owned) else { return };
        let is_bare = |name: &str| {
            name.starts_with(|first: char| first.is_alphabetic() || first == '_')
                && !name.contains(':')
        };
        let steps = path.split_inclusive(['/', '|']).map(|step| {
            let name = step.trim_start().trim_start_matches("child::");
            if !is_bare(name) {
                return step.to_owned();
            }
            format!("{}{}:{name}", &step[..step.len() - name.len()], self.bind(node, namespace))
        });
        let path: String = steps.collect();
        self.set(node, "xpath", &path);
    }
}
