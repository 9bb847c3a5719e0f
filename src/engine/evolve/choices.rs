//! The models that one context could get, each measured in the same way.

use crate::grammar::{Children, Summary};
use std::collections::BTreeMap;
use std::sync::Arc;

use super::Evolve;
use crate::base::{Limits, Name};
use crate::content::{Clash, Dfa, Expr, Matcher, clash, counter_example, is_equivalent};
use crate::engine::Bits;
use crate::engine::change::ChangeKind;
use crate::engine::illa::{Edit, Task};
use crate::engine::models::{Fitter, is_writable};

/// What a model lets in is counted up to at least this many children,
const SHORTEST_COUNTED: usize = 6;
/// and up to at most this many.
const LONGEST_COUNTED: usize = 64;

/// The alternatives for one context. `S` tells where a model came from. A substitution group stands
/// in the models as its head.
pub struct Choices<S> {
    pub context: usize,
    pub title: Name,
    /// None for a new element.
    pub old: Option<Expr>,
    /// The length up to which sequences are counted.
    pub length: usize,
    pub alternatives: Vec<Alternative<S>>,
    task: Task,
}

pub struct Alternative<S> {
    pub model: Expr,
    /// All that offered a model with these sequences.
    pub sources: Vec<S>,
    pub edits: Vec<Edit>,
    pub cost: Option<Bits>,
    /// The sequences that it has and that nothing asked for, unless they are too many to count.
    pub lets_in: Option<u128>,
    pub example: Option<Vec<Name>>,
    pub objection: Option<Objection>,
}

/// Why a model cannot be a context's new one.
#[derive(Clone, Debug)]
pub enum Objection {
    Undeclared(Name),
    NotDeterministic(Clash),
    /// It has an `all` group inside it, or a child could match a wildcard and another particle.
    Unwritable,
    /// The old model has this sequence.
    Loses(Vec<Name>),
    /// A document has this sequence.
    Refuses(Vec<Name>),
    /// The user wants this sequence to stay invalid.
    LetsIn(Vec<Name>),
    /// This document must stay invalid.
    Admits(Arc<str>),
    /// A check ran out of states.
    Undecided,
}

impl Evolve {
    /// The contexts whose children the documents have changed, in an order that a model can state
    /// or in a list that others share.
    pub fn open_contexts(&self) -> Vec<usize> {
        let is_open = |kind: &ChangeKind| match kind {
            ChangeKind::NewElement(rule) => rule.content.size() > 0,
            kind => matches!(kind, ChangeKind::Content { .. }),
        };
        let has_choice = |&index: &usize| {
            let mut changes = self.fitted[index].iter().flat_map(|declared| &declared.changes);
            self.contexts[index].facts.is_some()
                && !self.contexts[index].has_known_type()
                && changes.any(|change| change.cause.is_some() && is_open(&change.kind))
                && (self.is_ordered(index) || self.shared_edit(index).is_some())
        };
        self.agenda.iter().copied().filter(has_choice).collect()
    }

    /// For each context that leads, the sequences of one document that no schema allows there.
    pub fn needs_of(&self, document: &Summary) -> BTreeMap<usize, Vec<Children>> {
        let mut needs = BTreeMap::<usize, Vec<Children>>::new();
        for (index, facts) in self.contexts.locate(document).parts {
            let leader = &self.contexts[self.contexts[index].leader];
            let facts = leader.substitutions.fold_facts(&facts);
            for (children, _) in
                facts.refused_by(&leader.substitutions.fold(&leader.declared_model()))
            {
                needs.entry(leader.leader).or_default().push(children.clone());
            }
        }
        needs
    }

    /// The model that this run has fitted at the place of one of `search`'s contexts.
    pub fn model_beside(&self, search: &Evolve, context: usize) -> Option<Expr> {
        let own = self.contexts[self.contexts.counterpart(&search.contexts, context)?].leader;
        let rule = self.fitted[own]
            .as_ref()
            .map(|declared| &declared.rule)
            .or(self.contexts[own].old.as_deref())?;
        Some(search.contexts[context].substitutions.fold(&rule.content))
    }

    /// Why `model` cannot replace the context's model in the schema as it stands, if it cannot.
    pub fn objection(&self, context: usize, model: &Expr) -> Option<Objection> {
        let (rule, unfolded) =
            (self.rule(context)?, self.contexts[context].substitutions.unfold(model));
        let is_known = |name: &Name| {
            rule.content.mentions(*name)
                || self.child(context, *name).is_some_and(|child| self.rule(child).is_some())
        };
        if let Some(name) = unfolded.names().into_iter().find(|name| !is_known(name)) {
            return Some(Objection::Undeclared(name));
        }
        let changed = |index: usize| {
            let own = self.rule(index)?;
            Some(if self.contexts[index].leader == context {
                own.with_content(unfolded.clone())
            } else {
                own
            })
        };
        self.reject_let_in_by(&changed)
            .map(Objection::Admits)
            .or_else(|| self.own_objection(context, model))
    }

    pub(super) fn own_objection(&self, context: usize, model: &Expr) -> Option<Objection> {
        let (task, own) = (self.task(context), &self.contexts[context]);
        let lost =
            counter_example(&own.substitutions.fold(&own.declared_model()), model, &task.limits);
        let (Ok(lost), Ok(clash)) = (lost, clash(model, &task.limits)) else {
            return Some(Objection::Undecided);
        };
        let refused = || Some(task.facts.as_ref()?.refused_by(model).first()?.0.names().collect());
        (lost.map(Objection::Loses))
            .or_else(|| refused().map(Objection::Refuses))
            .or_else(|| task.negative_in(model).cloned().map(Objection::LetsIn))
            .or(clash.filter(|_| task.needs_determinism).map(Objection::NotDeterministic))
            .or_else(|| {
                (!is_writable(model, &task.wildcards, &task.limits))
                    .then_some(Objection::Unwritable)
            })
    }
}

impl<S: Copy + PartialEq> Choices<S> {
    /// The `most` best models of a finished search, or the one that it learnt for a new element.
    pub fn of_search(search: &Evolve, context: usize, most: usize, source: S) -> Choices<S> {
        let own = search.task(context);
        let task = own.search();
        let mut old = Matcher::new(&task.model);
        let refused =
            task.accepted.iter().filter(|(children, _)| !children.is_accepted_by(&mut old));
        let shortest = refused.map(|(children, _)| children.len()).min().unwrap_or(0);
        let mut choices = Choices {
            context,
            title: search.contexts[context].title,
            old: Some(own.old.clone()).filter(|old| *old != Expr::Nothing),
            length: (shortest + 2).clamp(SHORTEST_COUNTED, LONGEST_COUNTED),
            alternatives: Vec::new(),
            task,
        };
        if !search.is_ordered(context) {
            search
                .model_beside(search, context)
                .into_iter()
                .for_each(|listed| choices.offer(search, listed, source));
            return choices;
        }
        let Some(Fitter::Search(found)) = search.fitters.get(&context).map(|fitter| &**fitter)
        else {
            let mut learner = Fitter::Learn(own.learner());
            learner.by_ref().for_each(drop);
            learner
                .result(&own)
                .into_iter()
                .for_each(|learnt| choices.offer(search, learnt.model, source));
            return choices;
        };
        for solution in found.solutions() {
            if choices.alternatives.len() >= most {
                break;
            }
            if choices.twin(&solution.model).is_none() {
                let measured = choices.measure(search, own.in_old_style(solution.model), source);
                choices.alternatives.push(Alternative {
                    edits: solution.edits,
                    cost: Some(solution.cost),
                    ..measured
                });
            }
        }
        choices
    }

    /// Adds a model, or only its source if another has the same sequences.
    pub fn offer(&mut self, search: &Evolve, model: Expr, source: S) {
        match self.twin(&model).map(|index| &mut self.alternatives[index].sources) {
            Some(sources) if sources.contains(&source) => {}
            Some(sources) => sources.push(source),
            None => self.alternatives.push(self.measure(search, model, source)),
        }
    }

    /// The index of the alternative with the same sequences as `model`.
    pub fn twin(&self, model: &Expr) -> Option<usize> {
        let is_twin = |known: &Alternative<S>| {
            is_equivalent(&known.model, model, &self.task.limits) == Ok(true)
        };
        self.alternatives.iter().position(is_twin)
    }

    pub fn measure(&self, search: &Evolve, model: Expr, source: S) -> Alternative<S> {
        Alternative {
            sources: vec![source],
            edits: Vec::new(),
            cost: None,
            lets_in: self.count_extra(&model),
            example: self.task.extra_in(&model),
            objection: search.objection(self.context, &model),
            model,
        }
    }

    fn count_extra(&self, model: &Expr) -> Option<u128> {
        let (mut old, mut new) = (Matcher::new(&self.task.model), Matcher::new(model));
        let given = self.task.accepted.iter().filter(|(children, _)| {
            children.len() <= self.length
                && new.accepts(children.names())
                && !old.accepts(children.names())
        });
        let beyond = count_beyond(model, &self.task.model, self.length, &self.task.limits)?;
        Some(beyond.saturating_sub(given.count() as u128))
    }
}

/// How many sequences of at most `length` names are in `model` and not in `old`.
fn count_beyond(model: &Expr, old: &Expr, length: usize, limits: &Limits) -> Option<u128> {
    let both = Expr::choice([model.clone(), old.clone()]);
    count(&both, length, limits)?.checked_sub(count(old, length, limits)?)
}

fn count(model: &Expr, length: usize, limits: &Limits) -> Option<u128> {
    let dfa = Dfa::minimal(model, limits).ok()?;
    let states = 0..dfa.state_count();
    // For each state, the ways to end within the number of names reached so far.
    let mut ways: Vec<u128> = states.clone().map(|state| dfa.is_final(state).into()).collect();
    for _ in 0..length {
        let longer = |state| {
            dfa.transitions(state).try_fold(u128::from(dfa.is_final(state)), |sum, (_, next)| {
                sum.checked_add(ways[next])
            })
        };
        ways = states.clone().map(longer).collect::<Option<_>>()?;
    }
    Some(ways.first().copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::{matches, random_expr, word, words_up_to};

    #[test]
    fn counts_agree_with_listing_the_words() {
        let (mut rng, names) = (fastrand::Rng::with_seed(1), word("a b c"));
        let all = words_up_to(&names, 4);
        for _ in 0..60 {
            let [model, old] = [4, 3].map(|size| random_expr(&mut rng, &names, size));
            let listed =
                all.iter().filter(|word| matches(&model, word) && !matches(&old, word)).count();
            assert_eq!(count_beyond(&model, &old, 4, &Limits::default()), Some(listed as u128));
        }
    }
}
