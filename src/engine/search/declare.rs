//! Finding and declaring the new rule of one element.

use std::sync::Arc;

use super::{Reject, Search, Step};
use crate::base::Name;
use crate::content::{Clash, Expr, Matcher, clash, counter_example, unite};
use crate::engine::evolution::{ChangeKind, Draft, Target, Widened, rejected};
use crate::engine::illa::{Edit, Illa, Task, join_beside_kin};
use crate::engine::{Algorithm, learn};
use crate::grammar::{Children, Rule, Text};

/// Where an element's model came from.
#[derive(Clone, Debug)]
pub enum Source {
    /// It is as it was; only text or attributes change.
    Kept,
    Edits(Vec<Edit>),
    /// The search ended without a solution.
    Fallback,
    /// The element holds text, so a DTD can only list its children.
    Mixed,
    /// The element is new, and its model was learnt from its children.
    Learnt,
    Picked,
}

/// Why a model cannot be an element's new one.
#[derive(Clone, Debug)]
pub enum Objection {
    Undeclared(Name),
    NotDeterministic(Clash),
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

impl Search {
    /// The element's rule as it stands before any search.
    fn draft(&self, element: Name) -> Draft {
        match self.base.grammar.rule(element) {
            Some(old) => Draft::new(old.clone()),
            None => Draft::of_new_element(element, Expr::Nothing),
        }
    }

    /// Whether the element's model can order and count its children.
    pub fn is_ordered(&self, element: Name) -> bool {
        let draft = self.draft(element);
        let is_mixed =
            self.problem.target == Target::Dtd && draft.will_be_mixed(self.facts(element));
        !draft.rule.any && !is_mixed
    }

    pub fn negatives(&self, element: Name) -> &[Vec<Name>] {
        self.wishes.negatives.get(&element).map_or(&[], Vec::as_slice)
    }

    /// The search for one element. A new element's starts from its shortest sequence.
    pub fn task(&self, element: Name, negatives: Vec<Vec<Name>>) -> Task {
        let sequences = self.facts(element).into_iter().flat_map(|facts| &facts.sequences);
        let accepted: Vec<(Children, u64)> =
            sequences.map(|(children, seen)| (children.clone(), seen.count)).collect();
        let shortest = || accepted.iter().map(|(children, _)| children).min_by_key(|it| it.len());
        let model = match self.base.grammar.rule(element) {
            Some(old) => old.content.clone(),
            None => shortest().map_or(Expr::Empty, |children| Expr::word(children.names())),
        };
        Task { model, accepted, negatives, limits: self.problem.limits }
    }

    /// Starts on an element. There is no step if it needs no change.
    pub(super) fn begin(&mut self, element: Name) -> Option<Step> {
        let (draft, facts) = (self.draft(element), self.facts(element)?);
        let refused =
            if draft.rule.any { Vec::new() } else { rejected(&draft.rule.content, facts) };
        let is_new = self.base.grammar.rule(element).is_none();
        let negatives = self.negatives(element).to_vec();
        let (model, source) = if refused.is_empty() {
            (Some(draft.rule.content).filter(|_| !is_new)?, Source::Kept)
        } else if !self.is_ordered(element) && !is_new {
            (mixed(&draft.rule, refused.into_iter().map(|(children, _)| children)), Source::Mixed)
        } else if let Some(model) = is_new.then(|| self.learnt(element)).flatten() {
            (model, Source::Learnt)
        } else {
            let (refused, task) = (refused.len(), self.task(element, negatives));
            let step = Step::Begin {
                element,
                model: task.model.clone(),
                refused,
                negatives: task.negatives.len(),
            };
            self.finished.shift_remove(&element);
            self.current = Some((element, Illa::new(task)));
            return Some(step);
        };
        Some(self.declare(element, model, source, None))
            .filter(|step| !matches!(step, Step::Declare { changes, .. } if changes.is_empty()))
    }

    /// The model that the children suggest, unless it has a negative.
    pub fn learnt(&self, element: Name) -> Option<Expr> {
        let (facts, negatives) = (self.facts(element)?, self.negatives(element));
        let model = learn::content_model(facts, &self.problem.limits);
        let mut matcher = Matcher::new(&model);
        negatives.iter().all(|word| !matcher.accepts(word.iter().copied())).then_some(model)
    }

    /// Declares the best model of a search that has ended.
    pub(super) fn conclude(&mut self, element: Name, search: Illa) -> Step {
        // Negatives that no model refuses are dropped here; what they let in is reported later.
        let best =
            search.best().or_else(|| Illa::new(self.task(element, Vec::new())).finished().best());
        let (model, source, widened) = match best {
            Some(best) if best.edits.is_empty() && best.model != search.task().model => {
                (best.model, Source::Fallback, best.widened)
            }
            Some(best) => (best.model, Source::Edits(best.edits), best.widened),
            None => (literal(search.task()), Source::Fallback, None),
        };
        self.finished.insert(element, Arc::new(search));
        self.declare(element, model, source, widened)
    }

    fn declare(
        &mut self,
        element: Name,
        model: Expr,
        source: Source,
        widened: Option<Widened>,
    ) -> Step {
        let pick = self.wishes.picks.get(&element).filter(|pick| {
            self.is_ordered(element)
                && !matches!(source, Source::Kept)
                && self.own_objection(element, pick).is_none()
        });
        let (model, source, widened) =
            pick.map_or((model, source, widened), |pick| (pick.clone(), Source::Picked, None));
        let (old, facts) = (self.base.grammar.rules.get(&element), self.facts(element));
        let mut draft = Draft { widened, ..self.draft(element) };
        let refused = facts.map(|facts| rejected(&draft.rule.content, facts)).unwrap_or_default();
        draft.cause = refused.first().map(|(_, seen)| seen.first.clone());
        draft.rule.content = self.base.shared.keep_whole(&draft.rule.content, &model);
        let (mut rule, mut changes) =
            draft.settle(old.map(|old| &**old), facts, self.problem.target, &self.problem.limits);
        if old.is_none() && matches!(source, Source::Learnt) {
            // A learnt declaration is meant to generalise, as mixed content does.
            changes.iter_mut().for_each(|change| change.widened = None);
        }
        for (name, strict) in self.tightened.get(&element).into_iter().flatten() {
            rule.attributes.declared.insert(*name, strict.clone());
            for change in &mut changes {
                match &mut change.kind {
                    ChangeKind::Attribute { name: own, new, .. } if own == name => {
                        *new = strict.clone()
                    }
                    ChangeKind::NewElement(new) => *new = rule.clone(),
                    _ => {}
                }
            }
        }
        if !changes.is_empty() {
            self.grammar.set_rule(element, rule);
            // After the base's, the changes are in the order of their elements.
            let (first, rank) = (self.base.changes.len(), |it| self.contexts.get_index_of(&it));
            let own = &self.changes[first..];
            let start = own.partition_point(|change| rank(change.element) < rank(element));
            let end = own.partition_point(|change| rank(change.element) <= rank(element));
            self.changes.splice(first + start..first + end, changes.iter().cloned());
        }
        Step::Declare { element, source, changes }
    }

    /// Why `model` cannot replace the element's model in the schema as it stands, if it cannot.
    pub fn objection(&self, element: Name, model: &Expr) -> Option<Objection> {
        let is_known = |name: &Name| {
            self.grammar.rule(*name).is_some()
                || self.grammar.rule(element).is_some_and(|it| it.content.mentions(*name))
        };
        let undeclared = model.names().into_iter().find(|name| !is_known(name));
        let admitted = || {
            let mut grammar = self.grammar.clone();
            grammar.rule_mut(element)?.content = model.clone();
            let gets_in = |reject: &&Reject| {
                !reject.is_refused_by(&grammar, &self.problem)
                    && reject.is_refused_by(&self.grammar, &self.problem)
            };
            self.rejects.iter().find(gets_in).map(|reject| Objection::Admits(reject.name.clone()))
        };
        undeclared
            .map(Objection::Undeclared)
            .or_else(admitted)
            .or_else(|| self.own_objection(element, model))
    }

    fn own_objection(&self, element: Name, model: &Expr) -> Option<Objection> {
        let limits = &self.problem.limits;
        let lost = counter_example(&self.draft(element).rule.content, model, limits);
        let (Ok(lost), Ok(clash)) = (lost, clash(model, limits)) else {
            return Some(Objection::Undecided);
        };
        let refused = || Some(rejected(model, self.facts(element)?).first()?.0.names().collect());
        let mut matcher = Matcher::new(model);
        let negative =
            self.negatives(element).iter().find(|word| matcher.accepts(word.iter().copied()));
        (lost.map(Objection::Loses))
            .or_else(|| refused().map(Objection::Refuses))
            .or_else(|| negative.cloned().map(Objection::LetsIn))
            .or(clash
                .filter(|_| self.problem.target == Target::Dtd)
                .map(Objection::NotDeterministic))
    }
}

/// A model with the names for mixed content. Those that are new go beside their kin.
fn mixed<'a>(old: &Rule, refused: impl Iterator<Item = &'a Children>) -> Expr {
    let listed = old.content.names();
    if old.text != Text::Free || listed.is_empty() {
        return Expr::choice(
            [old.content.clone()].into_iter().chain(refused.map(Children::language)),
        );
    }
    let mut members: Vec<Expr> = listed.into_iter().map(Expr::Name).collect();
    for &(name, _) in refused.flat_map(|children| &children.runs) {
        if !members.contains(&Expr::Name(name)) {
            join_beside_kin(&mut members, Expr::Name(name));
        }
    }
    Expr::choice(members).star()
}

/// The old model and just the given sequences.
fn literal(task: &Task) -> Expr {
    let given = Expr::choice(task.accepted.iter().map(|(children, _)| children.language()));
    unite(&task.model, &given, &task.limits)
}
