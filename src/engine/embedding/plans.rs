//! Fitting one node's children to a rule by adding wrappers and fillers, and by no other edit.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Limit, LimitReached, Limits, Name};
use crate::content::Expr;
use crate::content::align::{
    Alignment, Child, Effort, Models, Price, Prices, Progress, Quote, Search,
};
use crate::engine::closure::{Closure, is_searchable};
use crate::grammar::Examples;

/// For each child, the rules that it can have, with what each costs beyond the cheapest.
pub type Options = Vec<Vec<(Name, u64)>>;

/// The added nodes that one more child placed is worth to the greedy search.
const WORTH_OF_A_CHILD: u64 = 16;
/// How many steps of the greedy search count as one state. The other gets two for each.
const STEPS_IN_A_STATE: u64 = 40;
/// The steps for each child that fits as it is.
const STEPS_FOR_A_CHILD: u64 = 4;

#[derive(Clone)]
pub struct Planner {
    closure: Closure,
    pub examples: Examples,
    limits: Limits,
    models: Models,
    plans: FxHashMap<(Name, Options), Option<Arc<Alignment>>>,
}

/// A price of one for each node that is added.
struct Additions<'a> {
    closure: &'a mut Closure,
    examples: &'a Examples,
    options: &'a Options,
    /// Ways that have got further go first, which is quick and may add more than is needed.
    is_greedy: bool,
}

impl Planner {
    pub fn new(closure: Closure, limits: &Limits) -> Planner {
        let (examples, (models, plans)) = (Examples::new(closure.grammar()), Default::default());
        Planner { closure, examples, limits: *limits, models, plans }
    }

    pub fn plan(
        &mut self,
        rule: Name,
        options: &Options,
    ) -> Result<Option<Arc<Alignment>>, LimitReached> {
        let key = (rule, options.clone());
        if let Some(known) = self.plans.get(&key) {
            return Ok(known.clone());
        }
        let plan =
            self.search(rule, options, false).or_else(|_| self.search(rule, options, true))?;
        Ok(self.plans.entry(key).or_insert(plan.map(Arc::new)).clone())
    }

    fn search(
        &mut self,
        rule: Name,
        options: &Options,
        is_greedy: bool,
    ) -> Result<Option<Alignment>, LimitReached> {
        let mut prices =
            Additions { closure: &mut self.closure, examples: &self.examples, options, is_greedy };
        let Some(start) = self.models.start(rule, || prices.model(rule)) else { return Ok(None) };
        let (states, children) = (self.limits.states, options.len());
        let mut steps = states
            .saturating_mul(if is_greedy { STEPS_IN_A_STATE } else { 2 })
            .saturating_add(STEPS_FOR_A_CHILD * children as u64);
        let effort = Effort { window: None, results: 1, limit: u64::MAX };
        match Search::new(start, 0..children as Child, effort, &prices).run(
            &mut self.models,
            &mut prices,
            &mut steps,
        ) {
            Progress::Found(mut found) => Ok(found.pop()),
            Progress::OutOfSteps => Err(LimitReached { limit: Limit::States, value: states }),
            Progress::Impossible | Progress::Exceeds(_) | Progress::Needs(..) => Ok(None),
        }
    }
}

impl Additions<'_> {
    fn rules_of(&self, child: Child) -> impl Iterator<Item = Name> {
        self.options[child as usize].iter().map(|&(rule, _)| rule)
    }
}

impl Prices for Additions<'_> {
    fn model(&mut self, name: Name) -> Option<Expr> {
        Some(self.examples.grammar().rule(name)?.content.clone()).filter(is_searchable)
    }

    fn likely_names(&mut self, child: Child, _: Name) -> Arc<[Name]> {
        self.rules_of(child).collect()
    }

    fn read(&mut self, child: Child, name: Name) -> Quote {
        let option = self.options[child as usize].iter().find(|(rule, _)| *rule == name);
        option.map_or(Quote::Never, |&(_, cost)| Quote::Exactly(Price::of(cost)))
    }

    fn insert(&mut self, name: Name) -> Option<Price> {
        self.examples.size(name).map(Price::of)
    }

    fn wrap(&mut self, name: Name, first: Child) -> Option<Price> {
        let (rules, inside) = (Vec::from_iter(self.rules_of(first)), self.closure.children(name));
        self.closure.terms().after(inside, &rules).map(|_| Price::of(1))
    }

    fn least_edit(&self) -> u64 {
        1
    }

    fn floor(&self, _: Child) -> u64 {
        if self.is_greedy { WORTH_OF_A_CHILD } else { 0 }
    }
}
