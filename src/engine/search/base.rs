//! The schema that a search starts from, with one rule for each element, and the way back to the
//! user's own non-terminals.

use std::sync::Arc;

use super::shared::SharedLists;
use crate::base::Name;
use crate::content::counter_example;
use crate::engine::Algorithm;
use crate::engine::evolution::{
    Change, ChangeKind, Evolver, Example, Problem, Reason, Target, Widened,
};
use crate::engine::least::LeastLocal;
use crate::grammar::{FreshNames, Grammar, NameMap, Rule, Text};

pub struct Base {
    /// Local, and named by its elements.
    pub grammar: Grammar,
    /// What it took to get there.
    pub changes: Vec<Change>,
    /// The same grammar under its own non-terminals, if it has any.
    written: Option<Grammar>,
    /// Whether the result says which elements may be the root. A DTD does not.
    names_roots: bool,
    pub shared: SharedLists,
}

impl Base {
    pub fn new(problem: &Problem) -> Base {
        let is_dtd = |schema: &Arc<Grammar>| {
            schema.rules.values().all(|rule| rule.text != Text::Unconstrained)
        };
        let (local, changes) = match &problem.schemas[..] {
            [] => (Grammar::default(), Vec::new()),
            [only] if is_dtd(only) && only.is_named_by_elements() => {
                (Grammar::clone(only), Vec::new())
            }
            _ => merged(problem),
        };
        let names_roots = problem.target == Target::Grammar;
        let shared = SharedLists::of(&local);
        if local.is_named_by_elements() {
            return Base { grammar: local, changes, written: None, names_roots, shared };
        }
        let grammar = local.reduced().named_by_elements();
        Base { grammar, changes, written: Some(local), names_roots, shared }
    }

    /// Lets the documents' roots be roots; in a DTD, every element unless the user chose one.
    pub fn add_roots(&self, grammar: &mut Grammar, problem: &Problem) {
        let is_free = !self.names_roots
            && (grammar.start.len() == grammar.rules.len()
                || problem.schemas.first().is_some_and(|first| !first.is_named_by_elements()));
        let mut roots: NameMap<()> = grammar.start.iter().map(|&root| (root, ())).collect();
        roots.extend(problem.documents.roots.keys().map(|&root| (root, ())));
        if is_free {
            let used = problem.documents.contexts.iter().map(|context| context.element);
            roots.extend(grammar.rules.keys().copied().chain(used).map(|root| (root, ())));
        }
        grammar.start = roots.into_keys().collect();
    }

    pub fn new_roots(&self, problem: &Problem) -> Vec<Change> {
        let summary = &problem.documents;
        let is_new = |root: &Name| self.written.is_some() && !self.grammar.start.contains(root);
        let change = |(&root, &context): (&Name, &usize)| {
            Change::new(root, ChangeKind::NewRoot)
                .caused_by(summary.contexts[context].facts.seen.first.clone())
        };
        summary.roots.iter().filter(|(root, _)| is_new(root)).map(change).collect()
    }

    /// `evolved` under the user's non-terminals, with their unused rules still in it.
    pub fn as_written(&self, evolved: &Grammar) -> Grammar {
        let Some(written) = &self.written else { return evolved.clone() };
        let mentioned = written.rules.values().flat_map(|rule| rule.content.names());
        let mut fresh = FreshNames::avoiding(written.rules.keys().copied().chain(mentioned));
        let used = written.reduced();
        let mut names: NameMap<Name> =
            used.rules.iter().map(|(&name, rule)| (rule.element, name)).collect();
        let mut name_of =
            |element| *names.entry(element).or_insert_with(|| fresh.for_element(element));
        let mut schema = written.clone();
        for (&element, rule) in &evolved.rules {
            if self.grammar.rule(element).is_none_or(|old| old.content != rule.content) {
                let name = name_of(element);
                schema.set_rule(name, Rule::structural(element, rule.content.rename(&mut name_of)));
            }
        }
        let roots = evolved.start.iter().filter(|root| !self.grammar.start.contains(root));
        schema.start.extend(roots.map(|&root| name_of(root)));
        schema
    }
}

/// The least local grammar of the schemas alone. Each merge of an element's rules is a widening.
fn merged(problem: &Problem) -> (Grammar, Vec<Change>) {
    let least =
        LeastLocal::new(Problem { documents: Arc::default(), ..problem.clone() }).finished();
    let (local, mut changes) = (least.schema(), least.changes().to_vec());
    let [only] = &problem.schemas[..] else { return (local, changes) };
    let (old, new) = (only.reduced(), local.reduced().named_by_elements());
    for (element, names) in old.producers().into_iter().filter(|(_, names)| names.len() > 1) {
        let Some(united) = new.rule(element) else { continue };
        let narrower = names.iter().find_map(|name| {
            let own = old.rules[name].with_content(old.over_elements(&old.rules[name].content));
            Some((counter_example(&united.content, &own.content, &problem.limits).ok()??, own))
        });
        let Some((word, own)) = narrower else { continue };
        changes.retain(|change| change.element != element);
        let kind = ChangeKind::Content { old: own.into(), new: united.clone().into() };
        let widened = Widened { reason: Reason::Competing, example: Example::Children(word) };
        changes.push(Change::new(element, kind).widening(widened));
    }
    (local, changes)
}
