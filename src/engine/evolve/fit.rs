//! Which fitters make the model of one context, one after the other.

use std::sync::Arc;

use super::declare::{Draft, USES_TO_REQUIRE};
use super::{Evolve, Step, Strategy};
use crate::base::Name;
use crate::content::{Expr, clash, is_included};
use crate::engine::change::{Reason, Widened};
use crate::engine::drift::Drift;
use crate::engine::illa::{Illa, join_beside_kin};
use crate::engine::learn::Conventions;
use crate::engine::models::{self, Fit, Fitter, Source, Task, Union};
use crate::grammar::{Rule, Text};

/// The work on one context's model. A substitution group stands in it as its head.
#[derive(Clone)]
pub(super) struct Fitting {
    pub context: usize,
    pub fitter: Fitter,
    task: Task,
    attempt: Attempt,
    /// What the fitters before this one have let in.
    widened: Option<Widened>,
}

#[derive(Clone)]
enum Attempt {
    /// The union of the schemas' models, for the strategy to start from.
    Schemas,
    Strategy,
    /// A few edits, where the exact union would take the author's type apart.
    Rigid,
    /// The strategy's model could not be had or written, so the union takes its place. What is
    /// frequent still decides the text and the attributes.
    Last(Option<Arc<Drift>>),
}

impl Evolve {
    /// Whether the context's model can order and count its children.
    pub(super) fn is_ordered(&self, index: usize) -> bool {
        let context = &self.contexts[index];
        let has_text = context.rules().any(|rule| rule.text == Text::Free)
            || context.facts.as_ref().is_some_and(|facts| facts.text.is_some());
        !context.rules().any(|rule| rule.any)
            && (self.problem.language.orders_mixed_content || !has_text)
    }

    /// What the model of a context must do, starting from the first rule that a schema has for it.
    pub(super) fn task(&self, index: usize) -> Task {
        let context = &self.contexts[index];
        let groups = &context.substitutions;
        let fold = |word: &Vec<Name>| word.iter().map(|&name| groups.head_of(name)).collect();
        Task {
            old: context.rules().next().map_or(Expr::Nothing, |rule| groups.fold(&rule.content)),
            facts: context.facts.as_ref().map(|facts| groups.fold_facts(facts)),
            negatives: self.negatives(index).iter().map(fold).collect(),
            needs_determinism: self.problem.language.needs_determinism,
            conventions: self.conventions(index),
            wildcards: self.contexts.wildcards.clone(),
            limits: self.problem.limits,
        }
    }

    fn conventions(&self, index: usize) -> Conventions {
        let context = &self.contexts[index];
        let uses_to_require = match self.strategy() {
            // Its old documents have none of the children.
            Strategy::Search if context.rules().next().is_some() => u64::MAX,
            Strategy::Search => USES_TO_REQUIRE,
            _ => 0,
        };
        Conventions {
            element: Some(context.name),
            allows_all: self.allows_all_group(index),
            uses_to_require,
        }
    }

    /// An `all` group cannot be extended or hold a wildcard or a choice, and it has an element of
    /// another namespace only by a global declaration.
    fn allows_all_group(&self, index: usize) -> bool {
        let (context, wildcards) = (&self.contexts[index], &self.contexts.wildcards);
        let definition =
            context.definition.map(|definition| self.problem.definitions()[definition]);
        if !self.problem.language.has_all_groups
            || !context.substitutions.is_empty()
            || definition.is_some_and(|own| own.base.is_some() || own.has_descendants)
        {
            return false;
        }
        let can_be_member = |symbol: Name| {
            let Some(element) = wildcards.elements.get(&symbol) else { return false };
            ["", context.name.namespace()].contains(&element.namespace())
                || wildcards.global.contains(&symbol)
        };
        let sequences = context.facts.iter().flat_map(|facts| facts.sequences.keys());
        let mut shown = sequences.flat_map(|children| &children.runs);
        shown.all(|&(symbol, _)| can_be_member(symbol))
            && context.rules().all(|rule| rule.content.names().into_iter().all(can_be_member))
    }

    /// The models of the context's further rules that the first one lacks.
    fn further_models(&self, index: usize, task: &Task) -> Vec<Expr> {
        let context = &self.contexts[index];
        let mut models: Vec<Expr> = Vec::new();
        for rule in context.rules().skip(1) {
            let model = context.substitutions.fold(&rule.content);
            let known = Expr::choice([task.old.clone()].into_iter().chain(models.iter().cloned()));
            if model != task.old && is_included(&model, &known, &task.limits) != Ok(true) {
                models.push(model);
            }
        }
        models
    }

    /// Starts on a context. There is no step if it needs no change.
    pub(super) fn begin_fitting(&mut self, index: usize) -> Option<Step> {
        let (task, context) = (self.task(index), &self.contexts[index]);
        let further = self.further_models(index, &task);
        if !self.is_ordered(index) && self.frequencies.is_none() {
            let fit = self.listed(index, &task, further);
            return self.end_fitting(index, fit, None);
        }
        // A model from another language, or another schema, need not be deterministic.
        let is_foreign = match context.old {
            Some(_) => !self.problem.keeps_text() && task.needs_determinism,
            None => !context.others.is_empty(),
        };
        if self.strategy() == Strategy::Least {
            let is_lacking =
                task.facts.as_ref().is_some_and(|facts| !facts.refused_by(&task.old).is_empty());
            if !is_lacking && further.is_empty() && !is_foreign {
                return self.end_fitting(index, Fit::new(task.old, Source::Kept), None);
            }
            return self.start(
                index,
                Fitter::Union(Union::new(task.clone(), &further)),
                task,
                Attempt::Strategy,
                None,
            );
        }
        if further.is_empty() && !is_foreign {
            return self.follow_strategy(index, task, None);
        }
        let union = Union::new(Task { facts: None, ..task.clone() }, &further);
        self.start(index, Fitter::Union(union), task, Attempt::Schemas, None)
    }

    /// A model with all the names, for a context that can only list its children.
    fn listed(&self, index: usize, task: &Task, further: Vec<Expr>) -> Fit {
        let first = self.contexts[index].rules().next();
        let known = Expr::choice([task.old.clone()].into_iter().chain(further.iter().cloned()));
        let refused = task.facts.as_ref().map(|facts| facts.refused_by(&known)).unwrap_or_default();
        if first.is_some_and(|rule| rule.any) || (refused.is_empty() && further.is_empty()) {
            return Fit::new(task.old.clone(), Source::Kept);
        }
        let sequences = refused.into_iter().map(|(children, _)| children);
        let is_list = first.is_some_and(|rule| rule.text == Text::Free && rule.content.size() > 0);
        let model = match self.strategy() {
            Strategy::Auto | Strategy::Silla | Strategy::Search if first.is_none() => {
                let names: std::collections::BTreeSet<Name> =
                    sequences.flat_map(|children| children.distinct_names()).collect();
                Expr::any_of(names)
            }
            Strategy::Search if is_list => {
                let mut members: Vec<Expr> = known.names().into_iter().map(Expr::Name).collect();
                for &(name, _) in sequences.flat_map(|children| &children.runs) {
                    if !members.contains(&Expr::Name(name)) {
                        join_beside_kin(&mut members, Expr::Name(name));
                    }
                }
                Expr::choice(members).star()
            }
            _ => Expr::choice(
                [known].into_iter().chain(sequences.map(|children| children.language())),
            ),
        };
        Fit::new(model, Source::Listed)
    }

    /// Starts the strategy's own fitter on `task`, whose old model has those of all the schemas.
    fn follow_strategy(
        &mut self,
        index: usize,
        task: Task,
        widened: Option<Widened>,
    ) -> Option<Step> {
        let context = &self.contexts[index];
        if let Some(frequencies) = self.frequencies.clone() {
            let task = Task { old: context.substitutions.unfold(&task.old), facts: None, ..task };
            let old = context
                .rules()
                .next()
                .map(|rule| Arc::new(self.as_frequency_sees(rule, &task.old)));
            // What a derived type has in common with its base cannot shrink in one of them.
            let definition =
                context.definition.map(|definition| self.problem.definitions()[definition]);
            let may_narrow =
                definition.is_none_or(|own| own.base.is_none() && !own.has_descendants);
            let drift = Drift::new(context.title, old, frequencies, may_narrow, task.limits);
            return self.start(index, Fitter::Frequent(drift), task, Attempt::Strategy, widened);
        }
        let refused =
            task.facts.as_ref().map(|facts| facts.refused_by(&task.old)).unwrap_or_default();
        if refused.is_empty() {
            let source = if context.others.is_empty() { Source::Kept } else { Source::Union };
            return self.end_fitting(index, Fit { model: task.old, source, widened }, None);
        }
        if task.old == Expr::Nothing && refused.iter().all(|(children, _)| children.is_empty()) {
            return self.end_fitting(index, Fit::new(Expr::Empty, Source::Learnt), None);
        }
        let is_new = task.old == Expr::Nothing;
        let fitter = if is_new
            && (self.strategy() == Strategy::Silla
                || (self.strategy().infers() && !task.negatives.is_empty()))
        {
            let negatives = [self.forced_negatives(index), &task.negatives].concat();
            Fitter::Breed(
                Task { negatives, ..task.clone() }
                    .population(self.method.seed, self.method.as_published),
            )
        } else if task.old.size() == 0 && task.negatives.is_empty() {
            Fitter::Learn(task.learner())
        } else {
            Fitter::Search(Illa::new(task.search()))
        };
        self.start(index, fitter, task, Attempt::Strategy, widened)
    }

    /// The rule as far as the method of frequencies knows rules: there, text frees the order.
    fn as_frequency_sees(&self, rule: &Rule, model: &Expr) -> Rule {
        let text =
            if self.problem.language.orders_mixed_content { Text::WhiteSpace } else { rule.text };
        Rule { text, ..rule.with_content(model.clone()) }
    }

    fn start(
        &mut self,
        context: usize,
        fitter: Fitter,
        task: Task,
        attempt: Attempt,
        widened: Option<Widened>,
    ) -> Option<Step> {
        let begin = match (&fitter, &task.facts) {
            (Fitter::Search(search), Some(facts)) => Some(models::Step::Begin {
                model: search.task().model.clone(),
                refused: facts.refused_by(&task.old).len(),
                negatives: task.negatives.len(),
            }),
            _ => None,
        };
        if self.fitters.contains_key(&context)
            && matches!(fitter, Fitter::Search(_) | Fitter::Breed(_))
        {
            Arc::make_mut(&mut self.fitters).shift_remove(&context);
        }
        self.fitting = Some(Fitting { context, fitter, task, attempt, widened });
        Some(Step::Fit { subject: self.subject(context), step: begin? })
    }

    pub(super) fn go_on_fitting(&mut self) -> Option<Step> {
        let fitting = self.fitting.as_mut()?;
        let context = fitting.context;
        if let Some(step) = fitting.fitter.next() {
            return Some(Step::Fit { subject: self.subject(context), step });
        }
        let Fitting { fitter, task, attempt, widened, .. } = self.fitting.take()?;
        let fit = fitter
            .result(&task)
            .filter(|fit| fit.model == task.old || self.is_legal(&fit.model, &fitter, &task));
        let is_wanted = self.method.keeps_searches || !self.problem.rejects.is_empty();
        if is_wanted && matches!(fitter, Fitter::Search(_) | Fitter::Breed(_)) {
            Arc::make_mut(&mut self.fitters).insert(context, Arc::new(fitter.clone()));
        }
        let Some(mut fit) = fit else { return self.try_again(context, task, &fitter, widened) };
        fit.widened = fit.widened.or(widened);
        match attempt {
            Attempt::Schemas => {
                if self.contexts[context].has_rivals {
                    fit.widened =
                        Widened::beyond(&task.old, &fit.model, Reason::Competing, &task.limits)
                            .or(fit.widened);
                }
                self.follow_strategy(context, Task { old: fit.model, ..task }, fit.widened)
            }
            Attempt::Strategy if self.takes_apart(context, &task, &fit) => self.start(
                context,
                Fitter::Search(Illa::new(task.search())),
                task,
                Attempt::Rigid,
                None,
            ),
            Attempt::Rigid => {
                fit.widened = self.beyond_least(
                    context,
                    &self.contexts[context].substitutions.unfold(&fit.model),
                );
                self.end_fitting(context, fit, None)
            }
            Attempt::Last(drift) => self.end_fitting(context, fit, drift.as_deref()),
            Attempt::Strategy => {
                let drift = if let Fitter::Frequent(drift) = &fitter { Some(drift) } else { None };
                self.end_fitting(context, fit, drift)
            }
        }
    }

    /// The others are deterministic by construction. A list of names is made so when it is
    /// declared.
    fn is_legal(&self, model: &Expr, fitter: &Fitter, task: &Task) -> bool {
        let is_checked =
            matches!(fitter, Fitter::Frequent(_)) && self.problem.language.orders_mixed_content;
        let is_all_group = |model: &Expr| matches!(model.without_option(), Expr::All(_));
        !is_checked
            || (model.size() > 0 || task.old == Expr::Nothing)
                && (is_all_group(model) || !is_all_group(&task.old))
                && clash(model, &task.limits) == Ok(None)
    }

    /// Goes on after a fitter that found no model, or none that the language can hold.
    fn try_again(
        &mut self,
        index: usize,
        mut task: Task,
        failed: &Fitter,
        widened: Option<Widened>,
    ) -> Option<Step> {
        // What negatives that no model refuses let in is reported with the rejects.
        let has_negatives = !std::mem::take(&mut task.negatives).is_empty();
        let (fitter, attempt) = match failed {
            Fitter::Search(_) if has_negatives => {
                (Fitter::Search(Illa::new(task.search())), Attempt::Strategy)
            }
            Fitter::Breed(_) => (Fitter::Learn(task.learner()), Attempt::Strategy),
            Fitter::Frequent(drift) => {
                let frequent: Vec<Expr> = drift
                    .frequent()
                    .kept
                    .iter()
                    .filter(|shape| shape.rejected_at.is_some())
                    .map(|shape| shape.children.language())
                    .collect();
                (
                    Fitter::Union(Union::new(task.clone(), &frequent)),
                    Attempt::Last(Some(Arc::new(drift.clone()))),
                )
            }
            _ => (Fitter::Union(Union::new(task.clone(), &[])), Attempt::Last(None)),
        };
        self.start(index, fitter, task, attempt, widened)
    }

    /// Whether the least model for the documents writes a particle of a rigid type twice, or
    /// mixes a new child into those that an extension may have from its base.
    fn takes_apart(&self, index: usize, task: &Task, fit: &Fit) -> bool {
        let context = &self.contexts[index];
        let is_rigid = context
            .definition
            .is_some_and(|definition| self.problem.definitions()[definition].is_rigid);
        if self.strategy() != Strategy::Least
            || !is_rigid
            || context.facts.is_none()
            || !context.others.is_empty()
        {
            return false;
        }
        let old: rustc_hash::FxHashSet<Name> = task.old.names().into_iter().collect();
        let mut mentions = 0;
        fit.model.for_each_name(&mut |name| mentions += usize::from(old.contains(&name)));
        let base =
            context.definition.and_then(|definition| self.problem.definitions()[definition].base);
        let is_extension = base.is_some_and(|(_, how)| !how.restriction);
        let is_mixed = |factor: &Expr| {
            let names = factor.names();
            names.iter().any(|name| old.contains(name))
                && names.iter().any(|name| !old.contains(name))
        };
        mentions > task.old.size() || (is_extension && fit.model.factors().iter().any(is_mixed))
    }

    /// What `model` has that neither a schema nor a document has in the context.
    fn beyond_least(&self, index: usize, model: &Expr) -> Option<Widened> {
        let context = &self.contexts[index];
        let shown = context.facts.as_deref().map(models::literal_union);
        let exact = Expr::choice([context.declared_model()].into_iter().chain(shown));
        Widened::beyond(&exact, model, Reason::Rigid, &self.problem.limits)
    }

    /// Declares the context with its final model.
    fn end_fitting(&mut self, index: usize, mut fit: Fit, drift: Option<&Drift>) -> Option<Step> {
        let context = &self.contexts[index];
        let pick = self.method.preferences.picks.get(&context.title).filter(|pick| {
            self.is_ordered(index)
                && !matches!(fit.source, Source::Kept)
                && self.own_objection(index, pick).is_none()
        });
        if let Some(pick) = pick {
            fit = Fit::new(pick.clone(), Source::Picked);
        }
        let old = context.rules().next().map(|rule| &rule.content);
        if let Some(old) = old.filter(|old| context.substitutions.fold(old) == fit.model) {
            fit.model = old.clone();
        } else if drift.is_none() {
            fit.model = context.substitutions.unfold(&fit.model);
            if self.strategy() != Strategy::Least {
                fit.model =
                    self.aids.shared_lists.keep_whole(old.unwrap_or(&Expr::Nothing), &fit.model);
            } else if !context.substitutions.is_empty() {
                fit.widened = fit.widened.or_else(|| self.beyond_least(index, &fit.model));
            }
        }
        if fit.model == Expr::Nothing && old.is_none() {
            // Every such element is nil, or names its type.
            fit.model = Expr::Empty;
        }
        let draft = match drift {
            Some(drift) => self.frequent_draft(index, fit, drift),
            None => Draft::new(context, fit),
        };
        let step = self.declare(index, draft);
        if let Some(drift) = drift {
            self.schedule_frequent_children(index, drift);
        }
        step
    }
}
