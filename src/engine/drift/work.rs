//! The way of one element from its window to its new model.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::amend::amend;
use super::record::heeds_order;
use super::repair::repair;
use super::restrict::{Grounds, restriction};
use super::{
    Count, Deviation, ElementRecord, Forest, Frequent, Record, Step, Support, Table, Thresholds,
    Window,
};
use crate::base::{Limits, Location, Name};
use crate::content::{
    Deterministic, Expr, WideningReason, clash, counter_example, deterministic_union, is_included,
};
use crate::engine::change::{Example, Reason, Widened};
use crate::grammar::{Children, Rule, Text};

/// The states that the exact OR may take. One that needs more could not be read.
const STATES_FOR_AN_OR: u64 = 2_000;

/// What the documents do, and the thresholds that say what is frequent in it.
#[derive(Clone)]
pub struct Frequencies {
    pub record: Arc<Record>,
    pub thresholds: Thresholds,
}

/// Fits the model of one element to its frequent sequences.
#[derive(Clone)]
pub struct Drift {
    element: Name,
    frequencies: Frequencies,
    window: Window,
    support: Support,
    frequent: Arc<Frequent>,
    forest: Option<Forest>,
    old: Option<Arc<Rule>>,
    /// The old rule with the model so far.
    rule: Rule,
    cause: Option<Location>,
    widened: Option<Widened>,
    may_narrow: bool,
    phase: Phase,
    limits: Limits,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Weigh,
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

impl Frequencies {
    pub fn support(&self, element: Name) -> Support {
        let element = self.record.elements.get(&element).map_or(Count::NONE, |own| own.all);
        Support { documents: self.record.tally.documents, element, mu: self.thresholds.mu }
    }
}

impl Iterator for Drift {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let record = self.frequencies.record.clone();
        let own = record.elements.get(&self.element)?;
        loop {
            let step = match std::mem::replace(&mut self.phase, Phase::Finished) {
                Phase::Weigh => Some(self.weigh(own)),
                Phase::Restrict => self.restrict(own),
                Phase::Mine => Some(self.mine(&record, own)),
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
}

impl Drift {
    /// `element` is its name in the record. Unless it `may_narrow`, the model only grows.
    pub fn new(
        element: Name,
        old: Option<Arc<Rule>>,
        frequencies: Frequencies,
        may_narrow: bool,
        limits: Limits,
    ) -> Drift {
        let own = frequencies.record.elements.get(&element).filter(|_| old.is_some());
        let window = match own.map(|own| Window::of(own, frequencies.thresholds.psi)) {
            Some(Window::New) if !may_narrow => Window::Middle,
            window => window.unwrap_or(Window::New),
        };
        Drift {
            element,
            support: frequencies.support(element),
            frequencies,
            window,
            frequent: Arc::default(),
            forest: None,
            rule: old.as_deref().cloned().unwrap_or_else(|| Rule::bare(element, Expr::Empty)),
            old,
            cause: None,
            widened: None,
            may_narrow,
            phase: Phase::Weigh,
            limits,
        }
    }

    pub fn element(&self) -> Name {
        self.element
    }

    pub fn old(&self) -> Option<&Rule> {
        self.old.as_deref()
    }

    /// The old rule with the model so far, and without its text if the documents have given that
    /// up.
    pub fn rule(&self) -> &Rule {
        &self.rule
    }

    /// The first place where a frequent sequence breaks the old model.
    pub fn cause(&self) -> Option<&Location> {
        self.cause.as_ref()
    }

    pub fn widened(&self) -> Option<&Widened> {
        self.widened.as_ref()
    }

    pub fn record(&self) -> &Record {
        &self.frequencies.record
    }

    pub fn thresholds(&self) -> Thresholds {
        self.frequencies.thresholds
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn window(&self) -> Window {
        self.window
    }

    pub fn support(&self) -> Support {
        self.support
    }

    pub fn frequent(&self) -> &Frequent {
        &self.frequent
    }

    /// The trees, once the policies have begun.
    pub fn forest(&self) -> Option<&Forest> {
        self.forest.as_ref()
    }

    fn weigh(&mut self, own: &ElementRecord) -> Step {
        self.phase = match self.window {
            Window::Old if self.may_narrow => Phase::Restrict,
            Window::Old => Phase::Finished,
            Window::Middle | Window::New => Phase::Mine,
        };
        Step::Weigh {
            window: self.window,
            all: own.all,
            invalid: own.invalid,
            is_declared: self.old.is_some(),
        }
    }

    fn old_model(&self) -> Expr {
        self.old.as_ref().map_or(Expr::Empty, |rule| rule.content.clone())
    }

    fn restrict(&mut self, own: &ElementRecord) -> Option<Step> {
        let sequences: Vec<_> = own.accepted.iter().map(|(it, &count)| (it, count)).collect();
        let (enough, documents) = (self.support.enough_evidence(), own.all.documents);
        let rule = &mut self.rule;
        heeds_order(rule).then_some(())?;
        let found =
            restriction(&rule.content, &sequences, &Grounds::Evidence { enough, documents })
                .filter(|found| matches!(clash(&found.model, &self.limits), Ok(None)))?;
        (rule.content, self.phase) = (found.model.clone(), Phase::Restrict);
        Some(Step::Restrict { restriction: found })
    }

    fn mine(&mut self, record: &Record, own: &ElementRecord) -> Step {
        let old = self.old_model();
        let frequent = Frequent::of(self.element, &old, record, self.support, &self.limits);
        self.cause = frequent.cause().cloned();
        let has_text = self.support.is_frequent(own.with_text);
        // Text that the documents have given up goes only from a leaf, where no markup relies on
        // it.
        let keeps_text = self.rule.text == Text::Free
            && (self.window != Window::New || !heeds_order(&self.rule));
        self.phase = if has_text || keeps_text || (self.old.is_none() && frequent.kept.is_empty()) {
            Phase::Mix
        } else if self.cause.is_some() {
            self.forest = Some(Forest::new(Table::new(&frequent.kept, &old)));
            Phase::Build
        } else {
            Phase::Finished
        };
        self.frequent = Arc::new(frequent);
        Step::Mine { frequent: self.frequent.clone() }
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
        if self.rule.any || (names == old.names() && !gains_text) {
            return None;
        }
        let holds_new = |(children, _): &(&Children, _)| {
            children.runs.iter().any(|run| self.frequent.surplus.contains(&run.0))
        };
        let first = own.rejected().filter(holds_new).map(|(_, sighting)| &sighting.first).min();
        self.cause = self.cause.take().or(first.cloned());
        self.rule.content = Expr::any_of(names);
        Some(Step::Mix { model: self.rule.content.clone() })
    }

    /// The policies one by one, and then the repair.
    fn build(&mut self) -> Option<Step> {
        let forest = self.forest.as_mut()?;
        if let Some(firing) = forest.fire() {
            self.phase = Phase::Build;
            return Some(Step::Policy { firing });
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
        self.rule.text = self.rule.text.min(Text::WhiteSpace);
        self.rule.content = rebuilt;
        repair.map(|repair| Step::Repair { repair })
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
        let (old, rebuilt) = (self.old_model(), self.rule.content.clone());
        let limits = Limits { states: self.limits.states.min(STATES_FOR_AN_OR), ..self.limits };
        let Deterministic { model, widening } = deterministic_union(&old, &rebuilt, &limits);
        self.widened = widening.map(Widened::from);
        (self.rule.content, self.phase) = (model.clone(), Phase::Amend);
        Step::Join { old, rebuilt, model }
    }

    fn amend(&mut self) -> Option<Step> {
        let (old, rival) = (self.old_model(), self.rule.content.clone());
        let model = amend(&old, &self.frequent, &self.limits).filter(|_| old.size() > 0)?;
        if self.window == Window::New {
            (self.phase, self.widened) = (Phase::Tighten, None);
        } else {
            let is_exact = self.widened.is_none();
            if model == rival || (is_exact && rival.size() <= model.size()) {
                return None;
            }
            let rebuilt = self.forest.iter().flat_map(|forest| forest.trees.clone());
            let union = Expr::choice([old.clone(), Expr::sequence(rebuilt)]);
            self.widened = match counter_example(&model, &union, &self.limits) {
                Ok(example) => example.map(|example| widened(WideningReason::TooLong, example)),
                Err(_) => Some(widened(WideningReason::OverBudget, Vec::new())),
            };
        }
        self.rule.content = model.clone();
        Some(Step::Amend { old, rival, model })
    }

    fn tighten(&mut self) -> Option<Step> {
        let sequences: Vec<_> =
            self.frequent.kept.iter().map(|it| (&it.children, it.count)).collect();
        let drifted = self.drifted();
        let found = restriction(&self.rule.content, &sequences, &Grounds::Drift(&drifted))?;
        (self.rule.content, self.phase) = (found.model.clone(), Phase::Tighten);
        Some(Step::Restrict { restriction: found })
    }
}

fn widened(reason: WideningReason, example: Vec<Name>) -> Widened {
    Widened::new(Reason::Determinism(reason), Example::Children(example))
}
