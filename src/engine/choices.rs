//! The models that one element could get, each measured in the same way.

use super::illa::{Bits, Edit, Task};
use super::search::{Objection, Search};
use crate::base::{Limits, Name};
use crate::content::{Dfa, Expr, Matcher, is_equivalent};

/// What a model lets in is counted up to at least this many children,
const SHORTEST_COUNTED: usize = 6;
/// and up to at most this many.
const LONGEST_COUNTED: usize = 64;

/// The alternatives for one element. `S` tells where a model came from.
pub struct Choices<S> {
    pub element: Name,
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

impl<S: Copy + PartialEq> Choices<S> {
    /// The `most` best models of a finished search, or the one that it learnt for a new element.
    pub fn of_search(search: &Search, element: Name, most: usize, source: S) -> Choices<S> {
        let task = search.task(element, search.negatives(element).to_vec());
        let mut old = Matcher::new(&task.model);
        let refused =
            task.accepted.iter().filter(|(children, _)| !children.is_accepted_by(&mut old));
        let shortest = refused.map(|(children, _)| children.len()).min().unwrap_or(0);
        let mut choices = Choices {
            element,
            old: search.old_grammar().rule(element).map(|rule| rule.content.clone()),
            length: (shortest + 2).clamp(SHORTEST_COUNTED, LONGEST_COUNTED),
            alternatives: Vec::new(),
            task,
        };
        let Some(found) = search.search_of(element) else {
            let learnt = search.learnt(element).into_iter();
            learnt.for_each(|model| choices.offer(search, model, source));
            return choices;
        };
        for solution in found.solutions() {
            if choices.alternatives.len() >= most {
                break;
            }
            if choices.twin(&solution.model).is_none() {
                let measured = choices.measure(search, solution.model, source);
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
    pub fn offer(&mut self, search: &Search, model: Expr, source: S) {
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

    pub fn measure(&self, search: &Search, model: Expr, source: S) -> Alternative<S> {
        Alternative {
            sources: vec![source],
            edits: Vec::new(),
            cost: None,
            lets_in: self.count_extra(&model),
            example: self.task.extra_in(&model),
            objection: search.objection(self.element, &model),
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
            let listed = all.iter().filter(|it| matches(&model, it) && !matches(&old, it)).count();
            assert_eq!(count_beyond(&model, &old, 4, &Limits::default()), Some(listed as u128));
        }
    }
}
