//! Short symbols for the elements and wildcards of models, so that steps and changes can be read.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::Name;
use crate::content::Expr;
use crate::engine::evolve::{Declarations, Problem};
use crate::engine::models::Wildcards;
use crate::grammar::{Children, ElementFacts, FreshNames, NameMap, Process, Wildcard};

/// Where names are in no namespaces, each is its own symbol and the table is empty.
#[derive(Default)]
pub struct Symbols {
    /// By an element's expanded name, or a wildcard's label.
    of_name: FxHashMap<Name, Name>,
    of_type: FxHashMap<Name, Name>,
    pub wildcards: Wildcards,
}

impl Symbols {
    pub fn of(problem: &Problem) -> Symbols {
        let mut symbols = Symbols::default();
        if problem.language.declarations != Declarations::Types {
            return symbols;
        }
        let rules = || problem.schemas.iter().flat_map(|schema| schema.rules.values());
        let globals = || problem.schemas.iter().filter_map(|schema| schema.globals.as_deref());
        let summary = &problem.documents;
        let shown = summary.contexts.iter().flat_map(|context| context.children.keys());
        let declared = rules().filter(|rule| rule.wildcard().is_none()).map(|rule| rule.element);
        let heads = globals().flat_map(|globals| globals.substitutions.keys().copied());
        let mut fresh = FreshNames::default();
        for name in declared.chain(heads).chain(summary.roots.keys().chain(shown).copied()) {
            let symbol = *symbols
                .of_name
                .entry(name)
                .or_insert_with(|| fresh.primed(Name::new(&name.short())));
            symbols.wildcards.elements.insert(symbol, name);
        }
        let mut fresh_types = FreshNames::default();
        for &name in globals().flat_map(|globals| globals.types.keys()).chain(summary.types.keys())
        {
            symbols
                .of_type
                .entry(name)
                .or_insert_with(|| fresh_types.primed(Name::new(&name.short())));
        }
        let mut wildcards: Vec<Wildcard> =
            rules().filter_map(|rule| rule.wildcard().cloned()).collect();
        wildcards.extend([super::placement::inline_schema(), Wildcard::any(Process::Lax)]);
        wildcards.extend(
            wildcards.clone().into_iter().map(|own| Wildcard { process: Process::Skip, ..own }),
        );
        for wildcard in wildcards {
            let symbol = *symbols
                .of_name
                .entry(wildcard.label())
                .or_insert_with(|| fresh.primed(Name::new("any")));
            symbols.wildcards.by_symbol.insert(symbol, wildcard);
        }
        let mut producers = NameMap::<usize>::default();
        problem
            .schemas
            .iter()
            .take(1)
            .flat_map(|first| first.rules.values())
            .for_each(|rule| *producers.entry(rule.element).or_default() += 1);
        let global = problem.globals().into_iter().flat_map(|globals| globals.elements.keys());
        symbols.wildcards.global = global
            .filter(|&name| producers.get(name) == Some(&1))
            .map(|&name| symbols.symbol(name))
            .collect();
        symbols
    }

    /// `None` for a name that neither a schema nor an accepted document has.
    pub fn find(&self, name: Name) -> Option<Name> {
        if self.of_name.is_empty() { Some(name) } else { self.of_name.get(&name).copied() }
    }

    pub fn symbol(&self, name: Name) -> Name {
        self.find(name).unwrap_or(name)
    }

    pub fn type_symbol(&self, name: Name) -> Name {
        self.of_type.get(&name).copied().unwrap_or(name)
    }

    pub fn model(&self, over_names: &Expr) -> Expr {
        over_names.rename(&mut |name| self.symbol(name))
    }

    pub fn facts(&self, facts: &Arc<ElementFacts>) -> Arc<ElementFacts> {
        renamed(facts, |name| self.symbol(name))
    }
}

/// `facts` with other names in their sequences.
pub fn renamed(facts: &Arc<ElementFacts>, rename: impl Fn(Name) -> Name) -> Arc<ElementFacts> {
    let mut runs = facts.sequences.keys().flat_map(|children| &children.runs);
    if runs.all(|&(name, _)| rename(name) == name) {
        return facts.clone();
    }
    let sequences = facts.sequences.iter().map(|(children, seen)| {
        let mut renamed = Children { runs: Vec::new(), abridged: children.abridged };
        children.runs.iter().for_each(|&(name, count)| renamed.push_run(rename(name), count));
        (renamed, seen.clone())
    });
    Arc::new(facts.with_sequences(sequences.collect()))
}
