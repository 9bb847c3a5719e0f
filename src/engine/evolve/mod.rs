//! The one driver behind `evolve`, `infer`, `merge` and `convert`.
//!
//! It finds the [contexts](contexts) that each get one rule, [fits](fit) each one's model,
//! [declares](declare) its text and attributes, keeps [derived types](derive) in line with their
//! bases, and minds the [rejects]. The [result] is a grammar and typed changes.

mod choices;
mod contexts;
mod declare;
mod derive;
mod equivalence;
mod finish;
mod fit;
mod frequency;
mod keys;
mod problem;
mod rejects;
mod result;
mod share;
mod shared_lists;
mod step;
#[cfg(test)]
pub mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

pub use choices::{Alternative, Choices, Objection};
pub use contexts::{Context, Contexts, Instance, Placement};
pub use declare::forms_of;
pub use problem::{
    ChosenType, Counts, Declaration, Declarations, Definition, Expressiveness, Method, Preferences,
    Problem, Sample, Sharing, Strategy,
};
pub use result::{Evolved, Provenance};
use rustc_hash::FxHashMap;
pub use share::SharedEdit;
pub use step::{Choice, Culprit, Deriving, Naming, Obstacle, Step, Subject, Total};

use super::Algorithm;
use super::change::Change;
use super::drift::Frequencies;
use super::least::LeastLocal;
use super::models::Fitter;
use super::single_type::SingleType;
use crate::base::{LimitReached, Name};
use crate::content::Expr;
use crate::grammar::{Attribute, Grain, NameMap, Rule};
use contexts::Gathered;
use declare::NamedTypes;
use fit::Fitting;
use rejects::Rejects;

#[derive(Clone)]
pub struct Evolve {
    problem: Arc<Problem>,
    method: Arc<Method>,
    counts: Option<Counts>,
    /// Whether paths keep a common type where they need not.
    shares_types: bool,
    stage: Stage,
    finder: Finder,
    /// Empty until the finder has ended.
    contexts: Arc<Contexts>,
    aids: Arc<declare::Aids>,
    frequencies: Option<Frequencies>,
    /// The contexts to fit, in the order in which changes are listed; and those still to do.
    agenda: Arc<indexmap::IndexSet<usize>>,
    queue: VecDeque<usize>,
    fitting: Option<Fitting>,
    /// The last search or population of each context that has had one.
    fitters: Arc<indexmap::IndexMap<usize, Arc<Fitter>>>,
    /// Each context's rule as its own evidence makes it, and where a base or a derived type has
    /// changed it since.
    fitted: Vec<Option<Arc<Declared>>>,
    derived: FxHashMap<usize, Arc<Declared>>,
    named_types: Arc<NamedTypes>,
    /// The edits that every context with their list has had.
    shared_edits: Arc<Vec<SharedEdit>>,
    rejects: Rejects,
    merged_into: FxHashMap<usize, usize>,
    /// The changes that only the whole result shows.
    late: Arc<finish::Late>,
    edition: u64,
}

#[derive(Clone)]
enum Stage {
    Contexts,
    Fit,
    /// The contexts, by title, whose changes are still to be made wherever they are shared.
    Share(VecDeque<Name>),
    Derive(VecDeque<derive::Pass>),
    Rejects,
    /// The classes of equivalent contexts that are still to be merged.
    Unify(VecDeque<Vec<usize>>),
    Done,
}

/// The algorithm that finds the contexts.
#[derive(Clone)]
enum Finder {
    Elements(Arc<LeastLocal>),
    Paths(Arc<SingleType>, Arc<Gathered>),
}

/// A context's new rule, over symbols.
#[derive(Clone)]
struct Declared {
    rule: Rule,
    changes: Vec<Change>,
    /// The contexts of children that it has from its base or from a derived type.
    further_children: NameMap<usize>,
    is_detached: bool,
    /// The named types as they were before it, from which a second fit starts.
    types_before: Arc<NamedTypes>,
    /// New attributes that are stricter than the documents need, to keep a reject out.
    tightened: NameMap<Attribute>,
}

impl Evolve {
    /// A run that stands before its first step. The `frequent` strategy needs `counts`.
    pub fn new(problem: Arc<Problem>, method: Method, counts: Option<Counts>) -> Evolve {
        let shares_types = method.strategy != Strategy::Least;
        Evolve::starting(problem, Arc::new(method), counts, shares_types)
    }

    fn starting(
        problem: Arc<Problem>,
        method: Arc<Method>,
        counts: Option<Counts>,
        shares_types: bool,
    ) -> Evolve {
        let is_least = method.strategy == Strategy::Least;
        let finder = match problem.language.grain {
            // Only the least strategy takes the documents as a grammar. The others fit models to
            // them.
            Grain::Element => {
                let documents = if is_least { problem.documents.clone() } else { Arc::default() };
                Finder::Elements(Arc::new(LeastLocal::new(
                    &problem.schemas,
                    documents,
                    problem.limits,
                )))
            }
            Grain::Path => {
                let gathered =
                    Gathered::of(&problem, shares_types, method.strategy != Strategy::Frequent);
                let run = SingleType::new(
                    gathered.members.clone(),
                    problem.documents.documents,
                    problem.limits,
                );
                Finder::Paths(Arc::new(run), Arc::new(gathered))
            }
        };
        let has_competitors = problem.schemas.len() > 1
            || problem.schemas.iter().any(|schema| schema.competition().is_some());
        let has_steps = is_least || has_competitors || problem.language.grain == Grain::Path;
        let mut run = Evolve {
            problem,
            method,
            counts,
            shares_types,
            stage: Stage::Contexts,
            finder,
            contexts: Arc::default(),
            aids: Arc::default(),
            frequencies: None,
            agenda: Arc::default(),
            queue: VecDeque::new(),
            fitting: None,
            fitters: Arc::default(),
            fitted: Vec::new(),
            derived: FxHashMap::default(),
            named_types: Arc::default(),
            shared_edits: Arc::default(),
            rejects: Rejects::default(),
            merged_into: FxHashMap::default(),
            late: Arc::default(),
            edition: 0,
        };
        // Where nothing competes, each rule is a context as it stands.
        while !has_steps && run.find_contexts().is_some() {}
        run
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn method(&self) -> &Method {
        &self.method
    }

    pub fn contexts(&self) -> &Contexts {
        &self.contexts
    }

    pub fn has_contexts(&self) -> bool {
        !matches!(self.stage, Stage::Contexts)
    }

    /// The run of Definition 3.1, if each element has one context.
    pub fn local(&self) -> Option<&LeastLocal> {
        if let Finder::Elements(run) = &self.finder { Some(run) } else { None }
    }

    /// The run of Definition 4.1, if contexts are paths.
    pub fn paths(&self) -> Option<&SingleType> {
        if let Finder::Paths(run, _) = &self.finder { Some(run) } else { None }
    }

    /// The limit that kept the contexts from being found.
    pub fn gave_up(&self) -> Option<LimitReached> {
        self.paths()?.gave_up()
    }

    pub fn frequencies(&self) -> Option<&Frequencies> {
        self.frequencies.as_ref()
    }

    /// The context whose model is being fitted, with its fitter.
    pub fn current(&self) -> Option<(usize, &Fitter)> {
        self.fitting.as_ref().map(|fitting| (fitting.context, &fitting.fitter))
    }

    /// The last search or population of each context, and then the fitter at work.
    pub fn fitters(&self) -> impl DoubleEndedIterator<Item = (usize, &Fitter)> {
        self.fitters.iter().map(|(&context, fitter)| (context, &**fitter)).chain(self.current())
    }

    /// A number that changes whenever the [result](Evolve::result) may have.
    pub fn edition(&self) -> u64 {
        self.edition
    }

    fn strategy(&self) -> Strategy {
        self.method.strategy
    }

    fn declared(&self, context: usize) -> Option<&Arc<Declared>> {
        self.derived.get(&context).or(self.fitted[context].as_ref())
    }

    /// The rule of a context as it stands, over symbols. A new one has none until it is declared.
    pub fn rule(&self, index: usize) -> Option<Rule> {
        let own = |index: usize| match self.declared(index) {
            Some(declared) => Some(&declared.rule),
            None => self.contexts[index].rules().next().map(|rule| &**rule),
        };
        let leader = self.contexts[index].leader;
        let mut rule =
            if leader == index { own(index)?.clone() } else { own(index)?.retyped(own(leader)?) };
        self.named_types.restate(&mut rule);
        Some(rule)
    }

    /// The same, or for a context that is yet to be declared, a rule that allows nothing in it.
    fn rule_or_blank(&self, index: usize) -> Rule {
        self.rule(index).unwrap_or_else(|| Rule::bare(self.contexts[index].symbol, Expr::Empty))
    }

    fn is_detached(&self, index: usize) -> bool {
        self.declared(self.contexts[index].leader).is_some_and(|declared| declared.is_detached)
    }

    /// The context of a child in the rule as it stands.
    fn child(&self, index: usize, symbol: Name) -> Option<usize> {
        let leader = self.contexts[index].leader;
        let further =
            self.declared(leader).and_then(|declared| declared.further_children.get(&symbol));
        further.copied().or_else(|| self.contexts.child(leader, symbol))
    }

    fn subject(&self, context: usize) -> Subject {
        let naming = match (self.strategy(), self.problem.language.grain) {
            (Strategy::Least, Grain::Element) => Naming::NonTerminal,
            (Strategy::Least, Grain::Path) => Naming::Set,
            _ => Naming::Element,
        };
        Subject {
            context,
            title: self.contexts[context].title,
            label: self.contexts[context].label,
            naming,
        }
    }

    fn find_contexts(&mut self) -> Option<Step> {
        let is_routine = self.strategy() != Strategy::Least;
        let step = match &mut self.finder {
            Finder::Elements(run) => Arc::make_mut(run).next().map(Step::Local),
            Finder::Paths(run, _) => {
                Arc::make_mut(run).next().map(|step| Step::Paths { step, is_routine })
            }
        };
        if step.is_some() {
            return step;
        }
        let contexts = match (&self.finder, &self.counts) {
            _ if self.gave_up().is_some() => {
                self.stage = Stage::Done;
                return None;
            }
            (Finder::Paths(run, gathered), _) => Contexts::by_path(&self.problem, gathered, run),
            (Finder::Elements(run), Some(Counts::Record(record))) => {
                Contexts::by_element(&self.problem, run, record.elements.keys().copied())
            }
            (Finder::Elements(run), _) => {
                Contexts::by_element(&self.problem, run, std::iter::empty())
            }
        };
        self.fitted = vec![None; contexts.all.len()];
        self.aids = Arc::new(declare::Aids::of(&self.problem, &contexts, self.strategy()));
        (self.contexts, self.stage) = (Arc::new(contexts), Stage::Fit);
        self.frequencies = self.count_frequencies();
        self.plan();
        self.locate_rejects();
        None
    }

    /// Puts the contexts that may have to change on the agenda.
    fn plan(&mut self) {
        let contexts = self.contexts.clone();
        let is_converted = |context: &Context| !self.problem.keeps_text() && context.old.is_some();
        let is_due = |&index: &usize| {
            let context = &contexts[index];
            let has_evidence = match &self.frequencies {
                Some(frequencies) => {
                    frequency::is_due(context, frequencies) || !context.others.is_empty()
                }
                None => context.has_evidence(),
            };
            context.has_known_type()
                || (context.leader == index && (has_evidence || is_converted(context)))
        };
        let mut due: Vec<usize> = (0..contexts.all.len()).filter(is_due).collect();
        match self.strategy() {
            Strategy::Least => {}
            Strategy::Frequent => due.sort_by_key(|&index| contexts[index].old.is_none()),
            _ => due.sort_by_key(|&index| (contexts[index].first_seen(), contexts[index].symbol)),
        }
        due.into_iter().for_each(|index| self.schedule(index));
    }

    fn schedule(&mut self, context: usize) {
        if !self.agenda.contains(&context) {
            Arc::make_mut(&mut self.agenda).insert(context);
            self.queue.push_back(context);
        }
    }
}

impl Iterator for Evolve {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            let step = match &mut self.stage {
                Stage::Contexts => self.find_contexts(),
                Stage::Fit if self.fitting.is_some() => self.go_on_fitting(),
                Stage::Fit => match self.queue.pop_front() {
                    Some(context) if self.contexts[context].has_known_type() => {
                        self.declare_by_type(context)
                    }
                    Some(context) => self.begin_fitting(context),
                    None => {
                        self.stage =
                            Stage::Share(self.method.preferences.shared.iter().copied().collect());
                        None
                    }
                },
                Stage::Share(titles) => match titles.pop_front() {
                    Some(title) => self.share(title),
                    None => {
                        self.stage = Stage::Derive(self.derivation_passes());
                        None
                    }
                },
                Stage::Derive(passes) => match passes.pop_front() {
                    Some(pass) => self.derive(pass),
                    None => {
                        self.stage = Stage::Rejects;
                        None
                    }
                },
                Stage::Rejects => self.keep_out().or_else(|| {
                    self.stage = Stage::Unify(self.equivalent_contexts().into());
                    None
                }),
                Stage::Unify(classes) => Some(match classes.pop_front() {
                    Some(class) => self.unify(&class),
                    None => self.finish(),
                }),
                Stage::Done => return None,
            };
            if step.is_some() {
                return step;
            }
        }
    }
}

impl Algorithm for Evolve {
    type Choice = Choice;

    fn choices(&self) -> Vec<Choice> {
        match (&self.finder, self.current()) {
            (_, Some((_, fitter))) => fitter.choices().into_iter().map(Choice::Expand).collect(),
            _ if self.has_contexts() => Vec::new(),
            (Finder::Elements(run), _) => run.choices().into_iter().map(Choice::Merge).collect(),
            (Finder::Paths(run, _), _) => run.choices().into_iter().map(Choice::Set).collect(),
        }
    }

    fn choose(&mut self, choice: &Choice) {
        match (choice, &mut self.finder, &mut self.fitting) {
            (Choice::Merge(pair), Finder::Elements(run), _) => Arc::make_mut(run).choose(pair),
            (Choice::Set(set), Finder::Paths(run, _), _) => Arc::make_mut(run).choose(set),
            (Choice::Expand(node), _, Some(fitting)) => fitting.fitter.choose(node),
            _ => {}
        }
    }
}
