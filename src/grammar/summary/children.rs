//! Sequences of children as languages, and the abridging of those too long to keep.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Children;
use crate::base::Name;
use crate::content::{Expr, MatchState, Matcher, Occurs, SuccessorGraph, single_occurrence};

/// Longer runs of one name become a count in a model.
const LONGEST_SPELT_RUN: u32 = 64;
/// Pairs of a name and a state that are tried for an abridged sequence.
const MOST_PAIRS: usize = 100_000;

impl Children {
    /// A model that has every sequence that this one stands for; if it is whole, only itself.
    pub fn language(&self) -> Expr {
        if self.abridged {
            let mut graph = SuccessorGraph::default();
            graph.add_word(self.names());
            return single_occurrence(&graph);
        }
        Expr::sequence(self.runs.iter().map(|&(name, count)| match count {
            ..=LONGEST_SPELT_RUN => Expr::word(std::iter::repeat_n(name, count as usize)),
            _ => Expr::Name(name).repeat(Occurs { min: count, max: Some(count) }),
        }))
    }

    /// Whether the model is known to have every sequence that this one stands for.
    pub fn is_accepted_by(&self, matcher: &mut Matcher) -> bool {
        if self.abridged {
            return self.accepts_every_walk(matcher).is_some();
        }
        let start = matcher.start();
        let end = self.runs.iter().try_fold(start, |state, &run| pass_run(matcher, state, run));
        end.is_some_and(|state| matcher.is_final(state))
    }

    /// Follows the model along all the pairs of neighbours, and fails where it does.
    fn accepts_every_walk(&self, matcher: &mut Matcher) -> Option<()> {
        let mut successors = FxHashMap::<Name, FxHashSet<Name>>::default();
        for (name, next) in self.names().zip(self.names().skip(1)) {
            successors.entry(name).or_default().insert(next);
        }
        let (first, last) = (self.runs.first()?.0, self.runs.last()?.0);
        let mut pending = vec![(first, matcher.step(matcher.start(), first)?)];
        let mut reached: FxHashSet<_> = pending.iter().copied().collect();
        while let Some((name, state)) = pending.pop() {
            if (name == last && !matcher.is_final(state)) || reached.len() > MOST_PAIRS {
                return None;
            }
            for &next in successors.get(&name).into_iter().flatten() {
                let pair = (next, matcher.step(state, next)?);
                if reached.insert(pair) {
                    pending.push(pair);
                }
            }
        }
        Some(())
    }
}

fn pass_run(matcher: &mut Matcher, mut state: MatchState, run: (Name, u32)) -> Option<MatchState> {
    for _ in 0..run.1 {
        let next = matcher.step(state, run.0)?;
        if next == state {
            break;
        }
        state = next;
    }
    Some(state)
}

/// Shortens a sequence as it arrives, by erasing each loop that shows no new pair of neighbours.
#[derive(Default)]
pub struct Abridger {
    walk: Vec<Name>,
    /// The end of the latest new pair. Nothing up to here may be erased.
    anchor: usize,
    pairs: FxHashSet<(Name, Name)>,
    latest: FxHashMap<Name, usize>,
}

impl Abridger {
    pub fn extend(&mut self, runs: impl Iterator<Item = (Name, u32)>) {
        for (name, count) in runs {
            (0..count.min(2)).for_each(|_| self.push(name));
        }
    }

    fn push(&mut self, name: Name) {
        if self.walk.last().is_some_and(|&last| self.pairs.insert((last, name))) {
            self.anchor = self.walk.len();
        } else if let Some(&index) = self.latest.get(&name)
            && index >= self.anchor
            && self.walk.get(index) == Some(&name)
        {
            return self.walk.truncate(index + 1);
        }
        self.latest.insert(name, self.walk.len());
        self.walk.push(name);
    }

    pub fn finish(self) -> Children {
        Children { abridged: true, ..self.walk.into_iter().collect() }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::content::testing::{matches, random_expr, word};

    fn pairs(word: &[Name]) -> BTreeSet<(Option<Name>, Option<Name>)> {
        let names = || word.iter().copied().map(Some);
        [None].into_iter().chain(names()).zip(names().chain([None])).collect()
    }

    #[test]
    fn abridging_keeps_the_pairs_and_never_passes_a_sequence_that_fails() {
        let (mut rng, names) = (fastrand::Rng::with_seed(1), word("a b c"));
        let mut accepted = 0;
        for _ in 0..1500 {
            let whole: Vec<Name> = (0..rng.usize(1..14)).map(|_| names[rng.usize(..3)]).collect();
            let children: Children = whole.iter().copied().collect();
            let mut abridger = Abridger::default();
            abridger.extend(children.runs.iter().copied());
            let abridged = abridger.finish();
            assert_eq!(pairs(&abridged.names().collect::<Vec<_>>()), pairs(&whole));
            assert!(matches(&abridged.language(), &whole) && matches(&children.language(), &whole));

            let model = random_expr(&mut rng, &names, 4).star();
            let mut matcher = Matcher::new(&model);
            assert_eq!(children.is_accepted_by(&mut matcher), matches(&model, &whole));
            if abridged.is_accepted_by(&mut matcher) {
                assert!(matches(&model, &whole), "{model} {whole:?}");
                accepted += 1;
            }
        }
        assert!(accepted > 100, "{accepted}");
    }
}
