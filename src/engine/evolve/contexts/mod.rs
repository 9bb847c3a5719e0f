//! The places that each get one rule: an element, or a set of paths.

mod by_element;
mod by_path;
mod gather;
mod known_components;
mod lookalikes;
mod placement;
mod pools;
mod substitutions;
mod symbols;

use std::sync::Arc;

pub use gather::Gathered;
pub use placement::{Instance, Placement};
use substitutions::Substitutions;
use symbols::Symbols;

use crate::base::{Location, Name};
use crate::content::Expr;
use crate::engine::models::Wildcards;
use crate::grammar::{self, ElementFacts, Grain, NameMap, Rule, SimpleType, Summary};

#[derive(Default)]
pub struct Contexts {
    pub all: Vec<Context>,
    pub wildcards: Arc<Wildcards>,
    /// The roots, and the types that `xsi:type` can name.
    pub roots: Vec<usize>,
    /// By title.
    index: NameMap<usize>,
    symbols: Arc<Symbols>,
    grain: Grain,
}

/// All that the inputs say of one place. Its rules and facts are over symbols.
#[derive(Clone)]
pub struct Context {
    /// Its symbol, after its parent's where the element has several contexts. No other has it.
    pub title: Name,
    /// Its non-terminal in Definition 3.1 or 4.1.
    pub label: Name,
    /// What its non-terminal is to be called in a file.
    pub stem: Name,
    /// The whole name of its element, or of its type if it `is_type`.
    pub name: Name,
    pub symbol: Name,
    /// It stands for a named type, and for the elements that name this in `xsi:type`.
    pub is_type: bool,
    /// The non-terminal or type of the first schema that it comes from, and the rule of that.
    pub origin: Option<Name>,
    pub old: Option<Arc<Rule>>,
    /// The further rules that compete for it.
    pub others: Vec<Arc<Rule>>,
    /// Whether one of those is the first schema's too.
    pub has_rivals: bool,
    /// What the documents have in all the elements that share its type, and in its own.
    pub facts: Option<Arc<ElementFacts>>,
    pub own_facts: Option<Arc<ElementFacts>>,
    /// By symbol. It is empty where each element has one context.
    pub children: NameMap<usize>,
    /// The context in which a walk from the roots first meets it.
    pub parent: Option<usize>,
    /// The context that fits the type which they share; for most, itself.
    pub leader: usize,
    pub followers: Vec<usize>,
    /// The index of its complex type in the first schema's text.
    pub definition: Option<usize>,
    /// Whether it takes in paths that do not compete for it.
    pub is_pooled: bool,
    pub rooting: Rooting,
    /// Whether it is reached other than from a root that only repeats what is used elsewhere.
    pub is_in_use: bool,
    pub substitutions: Substitutions,
}

/// Whether a context is a root.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Rooting {
    /// The first schema has it as one.
    pub is_old: bool,
    /// A document or a further schema does.
    pub is_given: bool,
    /// It is a path of its own, and does not only repeat what is used elsewhere.
    pub counts: bool,
}

/// One document's facts, each with its context.
pub struct Located {
    pub roots: Vec<usize>,
    /// In the order of the document.
    pub parts: Vec<(usize, Arc<ElementFacts>)>,
    /// Whether it has an element for which there is no context.
    pub has_stranger: bool,
}

impl Context {
    fn new(index: usize, name: Name, label: Name) -> Context {
        Context {
            title: name,
            label,
            stem: label,
            name,
            symbol: name,
            is_type: false,
            origin: None,
            old: None,
            others: Vec::new(),
            has_rivals: false,
            facts: None,
            own_facts: None,
            children: NameMap::default(),
            parent: None,
            leader: index,
            followers: Vec::new(),
            definition: None,
            is_pooled: false,
            rooting: Rooting::default(),
            is_in_use: true,
            substitutions: Substitutions::default(),
        }
    }

    /// The rules that schemas have for it, the first schema's first.
    pub fn rules(&self) -> impl Iterator<Item = &Arc<Rule>> {
        self.old.iter().chain(&self.others)
    }

    /// Every sequence that a schema allows here.
    pub fn declared_model(&self) -> Expr {
        match (&self.old, &self.others[..]) {
            (Some(old), []) => old.content.clone(),
            _ => Expr::choice(self.rules().map(|rule| rule.content.clone())),
        }
    }

    /// Whether a document or a further rule has a part in it.
    pub fn has_evidence(&self) -> bool {
        self.facts.is_some() || !self.others.is_empty()
    }

    /// Whether it is a new element with a named type of the first schema, which its leader fits.
    pub fn has_known_type(&self) -> bool {
        self.old.is_none() && self.definition.is_some()
    }

    pub fn first_seen(&self) -> Option<&Location> {
        self.facts.as_ref().map(|facts| &facts.seen.first)
    }
}

impl std::ops::Index<usize> for Contexts {
    type Output = Context;

    fn index(&self, index: usize) -> &Context {
        &self.all[index]
    }
}

impl Contexts {
    pub fn titled(&self, title: Name) -> Option<usize> {
        self.index.get(&title).copied()
    }

    pub fn child(&self, parent: usize, symbol: Name) -> Option<usize> {
        match self.grain {
            Grain::Element => self.titled(symbol),
            Grain::Path => self.all[parent].children.get(&symbol).copied(),
        }
    }

    fn root(&self, name: Name, is_type: bool) -> Option<usize> {
        let is_meant =
            |&root: &usize| (self.all[root].name, self.all[root].is_type) == (name, is_type);
        match self.grain {
            Grain::Element => self.titled(name),
            Grain::Path => self.roots.iter().copied().find(is_meant),
        }
    }

    pub fn in_symbols(&self, over_elements: &Expr) -> Expr {
        self.symbols.model(over_elements)
    }

    /// The context, its parent, and so on up to a root.
    pub fn ancestry(&self, index: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(index), |&child| self.all[child].parent)
    }

    pub fn path_to(&self, index: usize) -> Vec<Name> {
        let mut path: Vec<Name> = self.ancestry(index).map(|own| self.all[own].symbol).collect();
        path.reverse();
        path
    }

    /// The context at the path of one of `other`'s, which are for the same inputs.
    pub fn counterpart(&self, other: &Contexts, index: usize) -> Option<usize> {
        let top = &other[other.ancestry(index).last()?];
        let mut below = other.path_to(index).into_iter().skip(1);
        below.try_fold(self.root(top.name, top.is_type)?, |parent, symbol| {
            self.child(parent, symbol)
        })
    }

    /// Whether a declaration that is new in this context may name `simple`. From a file with a
    /// namespace, Xerces finds no simple type in a schema without one that imports the file.
    pub fn can_name(&self, index: usize, simple: &SimpleType) -> bool {
        simple.name().is_none_or(|name| !name.namespace().is_empty())
            || self.ancestry(index).all(|own| self.all[own].name.namespace().is_empty())
    }

    fn child_named(&self, parent: usize, element: Name) -> Option<usize> {
        self.child(parent, self.symbols.find(element)?)
    }

    /// The wildcard that takes a child which has no context. Only a declaration that is reused in a
    /// new place has such children: elsewhere the summary has left them to the wildcard already.
    fn wildcard_for(&self, parent: usize, element: Name) -> Option<Name> {
        if self.wildcards.by_symbol.is_empty() || self.child_named(parent, element).is_some() {
            return None;
        }
        self.wildcards
            .admitting(&self.all[parent].old.as_ref()?.content, self.symbols.symbol(element))
    }

    /// Finds the context of each part of one document.
    pub fn locate(&self, summary: &Summary) -> Located {
        let mut homes = vec![None; summary.contexts.len()];
        let mut pending = Vec::new();
        for (is_type, roots) in [(false, &summary.roots), (true, &summary.types)] {
            pending.extend(roots.iter().map(|(&name, &own)| (own, self.root(name, is_type))));
        }
        let roots = pending.iter().filter_map(|&(_, home)| home).collect();
        if self.grain == Grain::Element {
            // What only the document itself declares has no sequences.
            let contexts = summary
                .contexts
                .iter()
                .enumerate()
                .filter(|(_, own)| !own.facts.sequences.is_empty());
            pending = contexts.map(|(index, own)| (index, self.titled(own.element))).collect();
        }
        let mut has_stranger = false;
        while let Some((own, home)) = pending.pop() {
            homes[own] = home;
            has_stranger |= home.is_none();
            if let (Some(home), Grain::Path) = (home, self.grain) {
                let children = summary.contexts[own].children.iter();
                let children =
                    children.filter(|&(&name, _)| self.wildcard_for(home, name).is_none());
                pending.extend(children.map(|(&name, &own)| (own, self.child_named(home, name))));
            }
        }
        let part = |(own, home): (&grammar::Context, Option<usize>)| {
            let home = home?;
            let symbol = |name| self.wildcard_for(home, name).unwrap_or(self.symbols.symbol(name));
            Some((home, symbols::renamed(&own.facts, symbol)))
        };
        let mut parts: Vec<_> = summary.contexts.iter().zip(homes).filter_map(part).collect();
        parts.sort_by(|(_, one), (_, other)| one.seen.first.cmp(&other.seen.first));
        Located { roots, parts, has_stranger }
    }
}
