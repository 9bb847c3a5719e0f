//! The single-type grammar of the live contexts.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Evolved;
use super::live::Live;
use crate::base::Name;
use crate::engine::evolve::{Declarations, Evolve};
use crate::grammar::{NameMap, Process, Rule, Wildcard};

/// Puts contexts into the terms of a grammar: non-terminals for symbols, and whole names.
pub(super) struct Assembly<'a> {
    pub run: &'a Evolve,
    pub live: Live,
    pub evolved: Evolved,
    names: FxHashMap<usize, Name>,
    taken: FxHashSet<Name>,
    numbers: NameMap<usize>,
    wildcards: FxHashMap<Wildcard, Name>,
}

impl Evolve {
    pub(super) fn by_path(&self) -> Evolved {
        let (evolved, names, taken, numbers, wildcards) = Default::default();
        let mut assembly = Assembly {
            run: self,
            live: self.live_contexts(),
            evolved,
            names,
            taken,
            numbers,
            wildcards,
        };
        let elements: Vec<usize> = assembly
            .live
            .order
            .iter()
            .copied()
            .filter(|&index| !self.contexts[index].is_type)
            .collect();
        // A set of one keeps its member's name before a larger one can take it.
        let mut claimants = elements.clone();
        claimants.sort_by_key(|&index| {
            let context = &self.contexts[index];
            (context.origin.is_none(), context.others.len() + usize::from(context.facts.is_some()))
        });
        for index in claimants {
            let name = assembly.claim(self.contexts[index].stem);
            assembly.names.insert(index, name);
        }
        for &index in &elements {
            let (name, rule) = (assembly.names[&index], assembly.rule_of(index));
            assembly.evolved.grammar.set_rule(name, rule);
            assembly
                .evolved
                .provenance
                .origins
                .extend(self.contexts[index].origin.map(|origin| (name, origin)));
        }
        let roots = self
            .contexts
            .roots
            .iter()
            .copied()
            .filter(|&root| self.is_root(root) && !self.contexts[root].is_type);
        assembly.evolved.grammar.start = roots.map(|root| assembly.non_terminal(root)).collect();
        let groups = self
            .shared_edits
            .iter()
            .filter_map(|edit| Some((edit.name?, self.contexts.wildcards.in_names(&edit.new))));
        assembly.evolved.provenance.shared_groups = groups.collect();
        match (self.problem.language.declarations, self.problem.schemas.first()) {
            (Declarations::Types, _) => assembly.add_globals(),
            (_, Some(first)) if self.problem.keeps_text() => {
                let usable = first.reduced();
                for (&name, rule) in
                    first.rules.iter().filter(|(name, _)| !usable.rules.contains_key(*name))
                {
                    assembly.evolved.grammar.rules.entry(name).or_insert_with(|| rule.clone());
                }
            }
            _ => {}
        }
        assembly.evolved
    }
}

impl Assembly<'_> {
    pub fn non_terminal(&self, index: usize) -> Name {
        self.names[&self.live.standing_for(index)]
    }

    fn claim(&mut self, stem: Name) -> Name {
        let (number, mut name) = (self.numbers.entry(stem).or_insert(1), stem);
        while !self.taken.insert(name) {
            *number += 1;
            name = Name::new(&format!("{stem}_{number}"));
        }
        name
    }

    /// The rule of a live context, over non-terminals.
    pub fn rule_of(&mut self, index: usize) -> Rule {
        let run = self.run;
        let mut rule = run.rule_or_blank(index);
        rule.element = run.contexts[index].name;
        let content = rule.content.rename(&mut |symbol| match (
            run.child(index, symbol),
            run.contexts.wildcards.get(symbol),
        ) {
            (Some(child), _) => self.non_terminal(child),
            (None, Some(wildcard))
                if run.late.skips_lax_content && wildcard.process == Process::Lax =>
            {
                self.wildcard(Wildcard { process: Process::Skip, ..wildcard.clone() })
            }
            (None, Some(wildcard)) => self.wildcard(wildcard.clone()),
            (None, None) => symbol,
        });
        // Competitors that have become one type leave the same alternative twice.
        let mut family = run.contexts[index].children.values().chain([&index]);
        let has_rivals = family.any(|&own| run.contexts[own].has_rivals);
        rule.content =
            if has_rivals || run.problem.keeps_components() { content.tidied() } else { content };
        rule
    }

    /// The non-terminal of a wildcard, which gets its rule when it is first asked for.
    pub fn wildcard(&mut self, wildcard: Wildcard) -> Name {
        if let Some(&known) = self.wildcards.get(&wildcard) {
            return known;
        }
        let name = self.claim(Name::new("Any"));
        self.wildcards.insert(wildcard.clone(), name);
        let below = self.wildcard(wildcard.below());
        self.evolved.grammar.rules.insert(name, Arc::new(Rule::of_wildcard(wildcard, below)));
        name
    }
}
