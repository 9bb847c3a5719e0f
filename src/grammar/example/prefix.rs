//! Finding room for a prefix that only some ancestor may declare, as `math` does for MathML.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Examples;
use crate::base::Name;
use crate::grammar::Tree;

impl Tree {
    /// The `xmlns:` attribute of a prefix that is used where it is not declared.
    pub fn missing_binding(&self) -> Option<Name> {
        let mut pending = vec![(Tree::ROOT, Vec::<&str>::new())];
        while let Some((id, mut bound)) = pending.pop() {
            let node = &self[id];
            let names = || node.attributes.iter().map(|given| given.0).chain([node.element]);
            bound.extend(names().filter_map(|name| name.as_str().strip_prefix("xmlns:")));
            bound.sort_unstable();
            bound.dedup();
            let mut prefixes = names().filter_map(|name| Some(name.as_str().split_once(':')?.0));
            if let Some(prefix) =
                prefixes.find(|prefix| !prefix.starts_with("xml") && !bound.contains(prefix))
            {
                return Some(Name::new(&format!("xmlns:{prefix}")));
            }
            pending.extend(node.children.iter().map(|&child| (child, bound.clone())));
        }
        None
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
                let rest = std::iter::successors(towards_focus[&name], |name| towards_focus[name]);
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
