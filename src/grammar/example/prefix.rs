//! Finding room for a prefix that only some ancestor may declare, as `math` does for MathML.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Examples;
use crate::base::Name;
use crate::grammar::Tree;

impl Tree {
    /// The `xmlns:` attribute of a prefix that is used, and declared nowhere in the tree.
    pub fn missing_binding(&self) -> Option<Name> {
        let names = self.in_document_order().flat_map(|node| {
            self[node].attributes.iter().map(|given| given.0).chain([self[node].element])
        });
        let names: Vec<&str> = names.map(Name::as_str).collect();
        let bound: FxHashSet<&str> =
            names.iter().filter_map(|name| name.strip_prefix("xmlns:")).collect();
        let mut prefixes = names.iter().filter_map(|name| Some(name.split_once(':')?.0));
        let prefix = prefixes.find(|it| !it.starts_with("xml") && !bound.contains(it))?;
        Some(Name::new(&format!("xmlns:{prefix}")))
    }
}

impl Examples {
    /// A line of descent to `focus` through the nearest rule that declares `attribute`.
    pub fn path_under(&self, attribute: Name, focus: Name) -> Option<Vec<Name>> {
        let users = self.grammar.users();
        let mut towards_focus = FxHashMap::from_iter([(focus, None)]);
        let mut pending = VecDeque::from([focus]);
        while let Some(name) = pending.pop_front() {
            if self.grammar.rule(name)?.attributes.declared.contains_key(&attribute) {
                let rest = std::iter::successors(towards_focus[&name], |it| towards_focus[it]);
                return Some(self.path_to(name)?.into_iter().chain(rest).collect());
            }
            for parent in self.users_of(name, &users) {
                towards_focus.entry(parent).or_insert_with(|| {
                    pending.push_back(parent);
                    Some(name)
                });
            }
        }
        None
    }
}
