//! Which declarations of an XSD must change together.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::content::Expr;
use crate::engine::single_type::{Fit, is_wildcard, named_type};
use crate::formats::xsd::write::{Id, Markup, Space};
use crate::grammar::{Grammar, NameMap};

/// A copy of more elements of markup than this is more than a maintainer would want to keep up.
const MOST_COPIED: usize = 40;

/// An anonymous type of more than this is not moved out of its place for exactness' sake.
const MOST_MOVED: usize = 12;

/// Where the non-terminals of an XSD's grammar are in its markup.
pub struct Sites {
    pub declarations: NameMap<Id>,
    /// The elements that may stand for each head of a substitution group, in any number of steps.
    pub substitutes: FxHashMap<Id, Vec<Id>>,
    /// The non-terminals for which a copy for one path would break something, or would be long.
    bound: FxHashSet<Name>,
    users: FxHashMap<Id, Vec<Id>>,
}

impl Sites {
    /// Walks the grammar and the markup side by side, and notes each wildcard's symbol.
    pub fn of(markup: &mut Markup, grammar: &Grammar) -> Sites {
        let mut sites = Sites {
            declarations: NameMap::default(),
            substitutes: FxHashMap::default(),
            bound: FxHashSet::default(),
            users: markup.users(),
        };
        for node in markup.every_node().filter(|&it| markup[it].kind == "element") {
            let heads =
                std::iter::successors(Some(node), |&it| markup.target(it, "substitutionGroup"));
            for head in heads.skip(1) {
                sites.substitutes.entry(head).or_default().push(node);
            }
        }
        let root = |&name: &Name| Some((name, root_site(markup, grammar.element_of(name))?));
        let mut pending: VecDeque<(Name, Id)> = grammar.start.iter().filter_map(root).collect();
        while let Some((name, declaration)) = pending.pop_front() {
            if *sites.declarations.entry(name).or_insert(declaration) != declaration {
                continue;
            }
            let (Some(definition), Some(rule)) = (type_at(markup, declaration), grammar.rule(name))
            else {
                continue;
            };
            let children = rule.content.names().into_iter().map(|it| (grammar.element_of(it), it));
            let children: NameMap<Name> = children.collect();
            sites.note_wildcards(markup, definition, &grammar.over_elements(&rule.content));
            for (way, leaf) in markup.leaves(definition) {
                for child in sites.declarations_at(markup, leaf) {
                    let name = markup.declared_name(child).and_then(|it| children.get(&it));
                    if sites.is_bound_on(markup, &way, leaf)
                        || sites.is_substitutable(markup, child)
                    {
                        sites.bound.extend(name);
                    }
                    let new = name.filter(|it| !sites.declarations.contains_key(*it));
                    pending.extend(new.map(|&name| (name, child)));
                }
            }
        }
        sites
    }

    fn note_wildcards(&self, markup: &mut Markup, definition: Id, model: &Expr) {
        let mut symbols = Vec::new();
        model.for_each_name(&mut |name| symbols.extend(is_wildcard(&name).then_some(name)));
        let leaves = markup.leaves(definition).into_iter().map(|(_, leaf)| leaf);
        let wildcards: Vec<Id> = leaves.filter(|&leaf| markup[leaf].kind == "any").collect();
        for (wildcard, symbol) in wildcards.into_iter().zip(symbols) {
            markup.node_mut(wildcard).symbol = Some(symbol);
        }
    }

    /// The declarations that a leaf of a model stands for.
    pub fn declarations_at(&self, markup: &Markup, leaf: Id) -> Vec<Id> {
        let own = markup.resolved(leaf);
        let substitutes = self.substitutes.get(&own).into_iter().flatten().copied();
        [own].into_iter().chain(substitutes).filter(|&it| markup[it].kind == "element").collect()
    }

    /// Whether the declaration at `leaf` cannot be made one type's own at a fair price.
    fn is_bound_on(&self, markup: &Markup, way: &[Id], leaf: Id) -> bool {
        let first = *way.first().unwrap_or(&leaf);
        let owner = markup.ancestry(first).find(|&it| markup[it].kind == "complexType");
        let is_dear = |&reference: &Id| {
            let shared = markup.resolved(reference);
            let is_element = markup[shared].kind == "element";
            let is_foreign = markup.namespace_of(shared) != markup.namespace_of(first);
            shared != reference
                && (is_foreign
                    || is_long(markup, shared)
                    || (is_element && has_keys(markup, shared)))
        };
        owner.is_some_and(|it| self.has_descendants(markup, it))
            || way.iter().chain([&leaf]).any(is_dear)
    }

    fn is_substitutable(&self, markup: &Markup, declaration: Id) -> bool {
        self.substitutes.contains_key(&declaration)
            || markup.get(declaration, "substitutionGroup").is_some()
    }

    fn has_descendants(&self, markup: &Markup, definition: Id) -> bool {
        self.users
            .get(&definition)
            .into_iter()
            .flatten()
            .any(|&it| markup.get(it, "base").is_some())
    }

    /// A model is rigid where spelling out a union would cut a type from a base that `xsi:type` can
    /// name, take a substitution group apart, or move a long anonymous type out of its place.
    pub fn rigid(&self, markup: &Markup) -> FxHashSet<Name> {
        let is_named = |base: &Id| {
            self.users.get(base).into_iter().flatten().any(|&it| markup[it].kind == "element")
        };
        let is_rigid = |definition: Id| {
            let is_fixed = |(way, leaf): &(Vec<Id>, Id)| {
                self.substitutes.contains_key(&markup.resolved(*leaf))
                    || size(markup, *leaf) > MOST_MOVED
                    || way.iter().any(|&group| is_long(markup, markup.resolved(group)))
            };
            std::iter::successors(markup.base(definition), |&it| markup.base(it))
                .any(|it| is_named(&it))
                || self.has_descendants(markup, definition)
                || markup.leaves(definition).iter().any(is_fixed)
        };
        let rigid = self
            .declarations
            .iter()
            .filter(|&(_, &site)| type_at(markup, site).is_some_and(is_rigid));
        rigid.map(|(&name, _)| name).collect()
    }

    /// The pools for a strategy. A search changes a complex type for all its elements. The least
    /// strategy pools only what it cannot split, such as a root that also occurs inside.
    pub fn pools(&self, markup: &Markup, fit: Fit, roots: &[Name]) -> NameMap<usize> {
        let mut pools = IndexSet::new();
        let mut pool = |(&name, &declaration): (&Name, &Id)| {
            let complex =
                type_at(markup, declaration).filter(|&it| markup[it].kind == "complexType");
            let is_whole = |&definition: &Id| {
                fit == Fit::Search
                    || self.has_descendants(markup, definition)
                    || self.is_substitutable(markup, declaration)
                    || (markup.is_global(definition) && is_long(markup, definition))
            };
            let is_root = markup.is_global(declaration)
                && markup.declared_name(declaration).is_some_and(|it| roots.contains(&it));
            let is_reused = markup.is_global(declaration)
                || markup.ancestry(declaration).all(|it| markup[it].kind != "complexType");
            let is_bound =
                (fit == Fit::Search && is_reused) || is_root || self.bound.contains(&name);
            let key = complex.filter(is_whole).or(is_bound.then_some(declaration))?;
            Some((name, pools.insert_full(key).0))
        };
        self.declarations.iter().filter_map(&mut pool).collect()
    }
}

/// The global declaration of a root. A type that `xsi:type` names is a root of its own.
pub fn root_site(markup: &Markup, element: Name) -> Option<Id> {
    match named_type(element) {
        Some(name) => markup.global(Space::Type, name),
        None => markup.global(Space::Element, element),
    }
}

/// The type of a declaration. A type stands for itself.
pub fn type_at(markup: &Markup, site: Id) -> Option<Id> {
    if markup[site].kind == "element" { markup.definition(site) } else { Some(site) }
}

pub fn is_long(markup: &Markup, component: Id) -> bool {
    size(markup, component) > MOST_COPIED
}

fn size(markup: &Markup, component: Id) -> usize {
    let is_prose =
        |&it: &Id| matches!(&*markup[it].kind, "annotation" | "documentation" | "appinfo");
    markup.subtree(component).iter().filter(|it| !is_prose(it)).count()
}

/// A reference from elsewhere names one key, so a key cannot be copied.
fn has_keys(markup: &Markup, element: Id) -> bool {
    markup.child(element, &["key", "unique"]).is_some()
}
