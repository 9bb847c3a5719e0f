//! The way of one element from its window to its new model.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::amend::amend;
use super::record::heeds_order;
use super::repair::repair;
use super::restrict::{Grounds, restriction};
use super::{Deviation, ElementRecord, Forest, Frequent, Record, Step, Support, Table, Window};
use crate::base::{Limits, Name};
use crate::content::{
    Deterministic, Expr, WideningReason, clash, counter_example, deterministic_union, is_included,
};
use crate::engine::evolution::{Draft, Example, Reason, Widened};
use crate::grammar::{Children, Rule, Text};

/// The states that the exact OR may take. One that needs more could not be read.
const STATES_FOR_AN_OR: u64 = 2_000;

#[derive(Clone)]
pub struct Work {
    pub element: Name,
    pub window: Window,
    pub support: Support,
    pub frequent: Arc<Frequent>,
    pub forest: Option<Forest>,
    /// The declaration so far.
    pub draft: Draft,
    pub old: Option<Arc<Rule>>,
    phase: Phase,
    limits: Limits,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Restrict,
    Mine,
    Mix,
    Build,
    Join,
    Amend,
    /// In the new window, an amended model gives up what the documents have drifted from.
    Tighten,
    Finished,
}

impl Work {
    pub fn new(
        element: Name,
        old: Option<Arc<Rule>>,
        window: Window,
        support: Support,
        limits: &Limits,
    ) -> Work {
        let draft = match &old {
            Some(rule) => Draft::new((**rule).clone()),
            None => Draft::of_new_element(element, Expr::Empty),
        };
        let phase = if window == Window::Old { Phase::Restrict } else { Phase::Mine };
        let (frequent, forest) = (Arc::default(), None);
        Work { element, window, support, frequent, forest, draft, old, phase, limits: *limits }
    }

    /// The next step, or `None` once the model is final.
    pub fn advance(&mut self, record: &Record) -> Option<Step> {
        let own = record.elements.get(&self.element)?;
        loop {
            let phase = std::mem::replace(&mut self.phase, Phase::Finished);
            let step = match phase {
                Phase::Restrict => self.restrict(own),
                Phase::Mine => Some(self.mine(record, own)),
                Phase::Mix => self.mix(own),
                Phase::Build => self.build(),
                Phase::Join => Some(self.join()),
                Phase::Amend => self.amend(),
                Phase::Tighten => self.tighten(),
                Phase::Finished => return None,
            };
            if step.is_some() {
                return step;
            }
        }
    }

    fn old_model(&self) -> Expr {
        self.old.as_ref().map_or(Expr::Empty, |rule| rule.content.clone())
    }

    fn restrict(&mut self, own: &ElementRecord) -> Option<Step> {
        let sequences: Vec<_> = own.accepted.iter().map(|(it, &count)| (it, count)).collect();
        let (enough, documents) = (self.support.enough_evidence(), own.all.documents);
        let rule = &mut self.draft.rule;
        heeds_order(rule).then_some(())?;
        let found =
            restriction(&rule.content, &sequences, &Grounds::Evidence { enough, documents })
                .filter(|found| matches!(clash(&found.model, &self.limits), Ok(None)))?;
        (rule.content, self.phase) = (found.model.clone(), Phase::Restrict);
        Some(Step::Restrict { element: self.element, restriction: found })
    }

    fn mine(&mut self, record: &Record, own: &ElementRecord) -> Step {
        let old = self.old_model();
        let frequent = Frequent::of(self.element, &old, record, self.support, &self.limits);
        self.draft.cause = frequent.cause().cloned();
        let has_text = self.support.is_frequent(own.with_text);
        // Text that the documents have given up goes only from a leaf, where no markup relies on it.
        let keeps_text = self.draft.rule.text == Text::Free
            && (self.window != Window::New || !heeds_order(&self.draft.rule));
        self.phase = if has_text || keeps_text || (self.old.is_none() && frequent.kept.is_empty()) {
            Phase::Mix
        } else if self.draft.cause.is_some() {
            self.forest = Some(Forest::new(Table::new(&frequent.kept, &old)));
            Phase::Build
        } else {
            Phase::Finished
        };
        self.frequent = Arc::new(frequent);
        Step::Mine { element: self.element, frequent: self.frequent.clone() }
    }

    fn mix(&mut self, own: &ElementRecord) -> Option<Step> {
        let old = self.old_model();
        let gains_text = own
            .deviations
            .get(&Deviation::Text)
            .is_some_and(|it| self.support.is_frequent(it.count));
        let is_used =
            |name: &Name| self.frequent.sequences().any(|it| it.names().any(|it| it == *name));
        let is_gone = |name: &Name| {
            self.window == Window::New && self.frequent.missing.contains(name) && !is_used(name)
        };
        let mut names = old.names();
        names.retain(|name| !is_gone(name));
        names.extend(self.frequent.surplus.iter().filter(|&&name| !old.mentions(name)));
        if self.draft.rule.any || (names == old.names() && !gains_text) {
            return None;
        }
        let holds_new = |(children, _): &(&Children, _)| {
            children.runs.iter().any(|run| self.frequent.surplus.contains(&run.0))
        };
        let first = own.rejected().filter(holds_new).map(|(_, sighting)| &sighting.first).min();
        self.draft.cause = self.draft.cause.take().or(first.cloned());
        self.draft.rule.content = Expr::any_of(names);
        Some(Step::Mix { element: self.element, model: self.draft.rule.content.clone() })
    }

    /// The policies one by one, and then the repair.
    fn build(&mut self) -> Option<Step> {
        let (element, forest) = (self.element, self.forest.as_mut()?);
        if let Some(firing) = forest.fire() {
            self.phase = Phase::Build;
            return Some(Step::Policy { element, firing });
        }
        let repair = repair(forest, &self.frequent);
        if let Some(repair) = &repair {
            forest.trees = vec![repair.after.clone()];
        }
        let rebuilt = forest.trees.first().cloned().unwrap_or(Expr::Empty);
        // `EMPTY` would forbid even the white space that the old model allowed.
        let stands_alone = self.window == Window::New && rebuilt != Expr::Empty;
        self.phase = match &self.old {
            None => Phase::Finished,
            Some(_) if !stands_alone => Phase::Join,
            Some(_) if self.forgets_too_much(&rebuilt) => Phase::Amend,
            Some(_) => Phase::Finished,
        };
        self.draft.rule.text = self.draft.rule.text.min(Text::WhiteSpace);
        self.draft.rule.content = rebuilt;
        repair.map(|repair| Step::Repair { element, repair })
    }

    /// The children that the documents have taken up or given up.
    fn drifted(&self) -> BTreeSet<Name> {
        let old = self.old_model();
        let new = self.frequent.surplus.iter().filter(|&&name| !old.mentions(name));
        new.chain(&self.frequent.missing).copied().collect()
    }

    /// Whether `rebuilt` lacks a freedom of the old model that the drift has nothing to do with.
    fn forgets_too_much(&self, rebuilt: &Expr) -> bool {
        let drifted = self.drifted();
        let mut erase = |name| if drifted.contains(&name) { Expr::Empty } else { Expr::Name(name) };
        let (old, rebuilt) =
            (self.old_model().substitute(&mut erase), rebuilt.substitute(&mut erase));
        is_included(&old, &rebuilt, &self.limits) != Ok(true)
    }

    fn join(&mut self) -> Step {
        let (old, rebuilt) = (self.old_model(), self.draft.rule.content.clone());
        let limits = Limits { states: self.limits.states.min(STATES_FOR_AN_OR), ..self.limits };
        let Deterministic { model, widening } = deterministic_union(&old, &rebuilt, &limits);
        self.draft.widened = widening.map(|it| widened(it.reason, it.example));
        (self.draft.rule.content, self.phase) = (model.clone(), Phase::Amend);
        Step::Join { element: self.element, old, rebuilt, model }
    }

    fn amend(&mut self) -> Option<Step> {
        let (old, rival) = (self.old_model(), self.draft.rule.content.clone());
        let model = amend(&old, &self.frequent, &self.limits).filter(|_| old.size() > 0)?;
        if self.window == Window::New {
            (self.phase, self.draft.widened) = (Phase::Tighten, None);
        } else {
            let is_exact = self.draft.widened.is_none();
            if model == rival || (is_exact && rival.size() <= model.size()) {
                return None;
            }
            let rebuilt = self.forest.iter().flat_map(|forest| forest.trees.clone());
            let union = Expr::choice([old.clone(), Expr::sequence(rebuilt)]);
            self.draft.widened = match counter_example(&model, &union, &self.limits) {
                Ok(example) => example.map(|example| widened(WideningReason::TooLong, example)),
                Err(_) => Some(widened(WideningReason::OverBudget, Vec::new())),
            };
        }
        self.draft.rule.content = model.clone();
        Some(Step::Amend { element: self.element, old, rival, model })
    }

    fn tighten(&mut self) -> Option<Step> {
        let sequences: Vec<_> =
            self.frequent.kept.iter().map(|it| (&it.children, it.count)).collect();
        let drifted = self.drifted();
        let found = restriction(&self.draft.rule.content, &sequences, &Grounds::Drift(&drifted))?;
        (self.draft.rule.content, self.phase) = (found.model.clone(), Phase::Tighten);
        Some(Step::Restrict { element: self.element, restriction: found })
    }
}

fn widened(reason: WideningReason, example: Vec<Name>) -> Widened {
    Widened { reason: Reason::Determinism(reason), example: Example::Children(example) }
}
