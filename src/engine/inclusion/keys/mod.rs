//! The identity constraints of the new schema, each proved, broken by a witness, or left in doubt.

mod proof;
mod reach;
mod trials;

use std::sync::{Arc, LazyLock};

use proof::Survey;
use reach::Graph;

use super::breaks::Site;
use super::{Cause, Doubt, Inclusion, Pair, Step};
use crate::base::{Budget, Limit, LimitReached};
use crate::grammar::{
    Demand, Draft, Example, Identity, IdentityKind, KeyProblem, Problem, Rule, Selection, Tree,
    TypeProblem,
};

/// How many edges between pairs count as one state.
const EDGES_IN_A_STATE: u64 = 50;

/// What a pair leaves behind for the constraints above it.
pub(super) struct Links {
    /// The new rule as it applies there.
    pub new: Rule,
    pub below: Vec<Pair>,
}

impl Inclusion {
    /// The next pair from `from` on whose new rule has constraints.
    pub(super) fn next_scope(&self, from: usize) -> Option<usize> {
        (from..self.links.len()).find(|&pair| self.is_scope(pair, |(_, new)| new))
    }

    fn is_scope(&self, pair: usize, side: for<'r> fn((&'r Rule, &'r Rule)) -> &'r Rule) -> bool {
        self.rules_at(pair).is_some_and(|rules| !side(rules).typing().identities.is_empty())
    }

    pub(super) fn compare_keys(&mut self, scope: usize) -> Option<Step> {
        let (&pair, (old, new)) = (self.pairs.get_index(scope)?.0, self.rules_at(scope)?);
        let (element, identities) = (old.element, &new.typing().identities);
        let (mut found, mut doubts, mut below) = (Vec::new(), Vec::new(), None);
        for identity in identities {
            let states = self.sides.limits.states.saturating_mul(EDGES_IN_A_STATE);
            let budget = Budget::new(Limit::States, states);
            let mut graph = Graph { inclusion: self, budget, below };
            match graph.judge(scope, identity) {
                Ok(Verdict::Holds) => {}
                Ok(Verdict::Broken(cause, document)) => {
                    let site = Site::Document(Arc::new(document));
                    found.push(self.sides.break_at(pair, site, (cause, Default::default())));
                }
                Ok(Verdict::Unknown) => doubts.push(Doubt::Identity { constraint: identity.name }),
                Err(reached) => {
                    let reached = LimitReached { value: self.sides.limits.states, ..reached };
                    doubts.push(Doubt::Limit { element, reached });
                }
            }
            below = graph.below;
        }
        let (count, is_open) = (identities.len(), !doubts.is_empty());
        self.doubts.extend(doubts);
        Some(Step::Keys { element, count, is_open, breaks: self.record(found) })
    }
}

enum Verdict {
    Holds,
    Broken(Cause, Tree),
    Unknown,
}

impl<'a> Graph<'a> {
    fn judge(&mut self, scope: usize, identity: &'a Identity) -> Result<Verdict, LimitReached> {
        let survey = self.survey(scope, identity)?;
        if self.proves(&survey)? {
            return Ok(Verdict::Holds);
        }
        let keys = self.old_keys(&survey)?;
        let sides = &self.inclusion.sides;
        let path = self.inclusion.path_to_pair(scope);
        let Some(Example { tree, focus, .. }) = sides.examples().along(&path, &Demand::Smallest)
        else {
            return Ok(Verdict::Unknown);
        };
        for trial in trials::trials(&survey, &keys) {
            let mut draft = Draft::new(sides.examples(), tree.clone());
            if let Some(document) = trial.add_to(&mut draft, focus).and_then(|()| draft.finish())
                && let Some(cause) = self.fault_in(&document, identity)
                && sides.was_valid(&document)
            {
                return Ok(Verdict::Broken(cause, document));
            }
        }
        Ok(Verdict::Unknown)
    }

    /// For a reference, the keys on the same element that some old reference names.
    fn old_keys(&mut self, survey: &Survey<'a>) -> Result<Vec<Survey<'a>>, LimitReached> {
        let is_reference = matches!(survey.identity.kind, IdentityKind::Reference(_));
        let rules = self.inclusion.rules_at(survey.scope).filter(|_| is_reference);
        let identities = rules.map_or(&[][..], |(old, _)| &old.typing().identities);
        let mut keys = Vec::new();
        for cover in self.covers(survey)? {
            let named =
                |key: &&Arc<Identity>| cover.identity.kind == IdentityKind::Reference(key.name);
            if let Some(key) = identities.iter().find(named) {
                keys.push(self.survey(survey.scope, key)?);
            }
        }
        Ok(keys)
    }

    fn fault_in(&self, document: &Tree, identity: &Identity) -> Option<Cause> {
        let constraint = identity.name;
        self.inclusion.sides.new_faults(document).into_iter().find_map(|fault| {
            match fault.problem {
                Problem::Typed(TypeProblem::Key { constraint: name, problem })
                    if name == constraint =>
                {
                    Some(match problem {
                        KeyProblem::Duplicate { .. } => Cause::KeyDuplicate { constraint },
                        KeyProblem::Dangling { .. } => Cause::KeyDangling { constraint },
                        _ => Cause::KeyField { constraint },
                    })
                }
                _ => None,
            }
        })
    }

    /// The pairs below `scope` that have constraints in either schema.
    fn scopes_below(&mut self, scope: usize) -> Result<Vec<usize>, LimitReached> {
        static DESCENDANTS: LazyLock<Selection> = LazyLock::new(Selection::descendants);
        if self.below.is_none() {
            let inclusion = self.inclusion;
            let is_scope = |&pair: &usize| {
                inclusion.is_scope(pair, |(old, _)| old) || inclusion.is_scope(pair, |(_, new)| new)
            };
            self.below =
                Some(self.reach(scope, &DESCENDANTS)?.descendants().filter(is_scope).collect());
        }
        Ok(self.below.clone().unwrap_or_default())
    }
}
