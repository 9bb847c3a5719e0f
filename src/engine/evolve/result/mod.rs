//! The new grammar, read off the state of a run.

mod by_path;
mod live;
mod types;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::frequency::is_frequent_root;
use super::{Declarations, Evolve, Strategy};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::least::declares_elements;
use crate::engine::models::{Fitter, literal_union};
use crate::grammar::{Grain, Grammar, NameMap, Rule};

/// A grammar, with how it comes from the first schema's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Evolved {
    pub grammar: Grammar,
    pub provenance: Provenance,
}

/// What tells a writer which old text can be kept for each part of a grammar with named types.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Provenance {
    /// The old non-terminal that each new one comes from, if any does.
    pub origins: NameMap<Name>,
    /// The old type that each new named type is a changed copy of.
    pub copied_types: NameMap<Name>,
    /// The named types that are no longer derived from their bases.
    pub detached_types: FxHashSet<Name>,
    /// The non-terminals whose anonymous types are not.
    pub detached_elements: FxHashSet<Name>,
    /// The groups that change for all their users, each with its new model over elements.
    pub shared_groups: NameMap<Expr>,
}

impl From<Grammar> for Evolved {
    fn from(grammar: Grammar) -> Evolved {
        Evolved { grammar, provenance: Provenance::default() }
    }
}

impl Evolve {
    /// The schema as it stands, and the answer once the steps have run out. There is none while the
    /// contexts are still being found.
    pub fn result(&self) -> Evolved {
        match self.problem.language.grain {
            _ if self.contexts.all.is_empty() => Evolved::default(),
            Grain::Element => self.by_element().into(),
            Grain::Path => self.by_path(),
        }
    }

    /// The grammar that the steps speak of, whose non-terminals are the labels of contexts.
    pub fn working_grammar(&self) -> Grammar {
        match (self.local(), self.paths()) {
            (Some(run), _) if !self.has_contexts() => return run.grammar(),
            (_, Some(run)) if run.sets().is_empty() => return run.inputs().grammar(),
            (_, Some(run)) if self.contexts.all.is_empty() => return run.grammar(),
            _ => {}
        }
        let kept =
            (0..self.contexts.all.len()).filter(|index| !self.merged_into.contains_key(index));
        let rules = kept.filter_map(|index| {
            Some((self.contexts[index].label, Arc::new(self.working_rule(index)?)))
        });
        let start = self.contexts.roots.iter().map(|&root| self.label_of(root));
        Grammar { start: start.collect(), rules: rules.collect(), ..Grammar::default() }
    }

    /// One rule of the [working grammar](Evolve::working_grammar). Until its turn has come, a
    /// context that the definition has merged has the plain union of its rules.
    pub fn working_rule(&self, index: usize) -> Option<Rule> {
        let context = &self.contexts[index];
        let mut rule = self.rule(index);
        if self.declared(context.leader).is_none() {
            let is_described = self.paths().is_some() || self.strategy() == Strategy::Least;
            let shown = context.facts.as_deref().filter(|_| is_described).map(literal_union);
            let model = match self.current() {
                Some((own, Fitter::Union(union))) if own == index => {
                    Some(context.substitutions.unfold(union.model()))
                }
                _ if shown.is_some() || !context.others.is_empty() => {
                    Some(Expr::choice([context.declared_model()].into_iter().chain(shown)))
                }
                _ => None,
            };
            if let Some(model) = model {
                rule = Some(self.rule_or_blank(index).with_content(model));
            }
        }
        let rule = rule?;
        let label =
            &mut |symbol| self.child(index, symbol).map_or(symbol, |child| self.label_of(child));
        Some(rule.with_content(rule.content.rename(label)))
    }

    fn label_of(&self, index: usize) -> Name {
        self.contexts[self.merged_into.get(&index).copied().unwrap_or(index)].label
    }

    /// Whether a context is among the start symbols. One that is new must have been declared, and
    /// under `frequent` often enough the root.
    pub(super) fn is_root(&self, index: usize) -> bool {
        let context = &self.contexts[index];
        let is_frequent = self.frequencies.as_ref().is_none_or(|frequencies| {
            is_frequent_root(self.contexts[context.leader].title, frequencies)
        });
        context.rooting.is_old
            || (context.rooting.is_given && is_frequent && self.rule(index).is_some())
    }

    /// Whether a document may have a context as its root. A language that names no roots allows
    /// any, unless the user has chosen one.
    pub(super) fn may_be_root(&self, index: usize) -> bool {
        let is_free = !self.problem.language.names_roots && self.problem.root.is_none();
        let rooting = self.contexts[index].rooting;
        is_free || rooting.is_old || rooting.is_given
    }

    fn by_element(&self) -> Grammar {
        let (contexts, first) = (&self.contexts, self.problem.schemas.first());
        let rule_of = |index: usize| match (self.declared(index), &contexts[index].old) {
            (Some(declared), Some(old)) if declared.rule == **old => Some(old.clone()),
            (Some(declared), _) => Some(Arc::new(declared.rule.clone())),
            (None, _) => contexts[index].rules().next().cloned(),
        };
        let known = (0..contexts.all.len()).filter(|&index| contexts[index].old.is_some());
        let new = self.agenda.iter().copied().filter(|&index| contexts[index].old.is_none());
        let rules =
            known.chain(new).filter_map(|index| Some((contexts[index].name, rule_of(index)?)));
        let mut grammar = Grammar { rules: rules.collect(), ..Grammar::default() };
        let everything = Expr::any_of(grammar.rules.keys().copied());
        for rule in grammar
            .rules
            .values_mut()
            .filter(|rule| rule.any && rule.content.size() != everything.size())
        {
            *rule = Arc::new(rule.with_content(everything.clone()));
        }
        let roots = contexts
            .roots
            .iter()
            .filter(|&&root| self.is_root(root))
            .map(|&root| contexts[root].name);
        let is_free = !self.problem.language.names_roots && self.problem.root.is_none();
        let start: indexmap::IndexSet<Name> =
            roots.chain(grammar.rules.keys().copied().filter(|_| is_free)).collect();
        grammar.start.extend(start);
        if let Some(written) =
            first.filter(|first| self.problem.keeps_text() && !declares_elements(first))
        {
            return self.as_written(written, &grammar);
        }
        let entities = self.problem.schemas.iter().rev().flat_map(|schema| schema.entities.iter());
        grammar.entities = match &self.problem.schemas[..] {
            _ if self.problem.language.declarations == Declarations::None => Arc::default(),
            [only] => only.entities.clone(),
            _ => Arc::new(entities.map(|(&name, entity)| (name, entity.clone())).collect()),
        };
        grammar
    }

    /// `evolved` under the non-terminals of the first schema, with its unused rules still in it.
    fn as_written(&self, written: &Grammar, evolved: &Grammar) -> Grammar {
        let mut grammar =
            written.renamed(|name| self.local().map_or(name, |run| run.substitute(name)));
        let label = |element| {
            self.contexts.titled(element).map_or(element, |index| self.contexts[index].label)
        };
        for (&element, rule) in &evolved.rules {
            let context = self.contexts.titled(element).map(|index| &self.contexts[index]);
            let is_kept = context.is_some_and(|context| {
                !context.has_rivals
                    && context.old.as_ref().is_some_and(|old| old.content == rule.content)
            });
            if !is_kept {
                grammar.set_rule(
                    label(element),
                    Rule::structural(element, rule.content.rename(&mut { label })),
                );
            }
        }
        let new_roots: Vec<Name> = evolved
            .start
            .iter()
            .map(|&root| label(root))
            .filter(|root| !grammar.start.contains(root))
            .collect();
        grammar.start.extend(new_roots);
        grammar
    }
}
