//! Going forwards and back through any algorithm, by checkpoint and replay.

use std::collections::BTreeMap;

/// A lazy, resumable computation whose state can be looked at between steps.
///
/// A clone must go on exactly as the original would: going back relies on it.
pub trait Algorithm: Iterator<Item: Clone + Send + 'static> + Clone + Send + 'static {
    /// One way to go on, where the algorithm is free to choose. `()` where it never is.
    type Choice: Clone + Send + 'static;

    /// The ways to take the next step, the default one first.
    fn choices(&self) -> Vec<Self::Choice> {
        Vec::new()
    }

    /// Makes the next step take `choice`, which is one of [`choices`](Algorithm::choices).
    fn choose(&mut self, _choice: &Self::Choice) {}

    /// The state after the last step.
    fn finished(mut self) -> Self {
        self.by_ref().for_each(drop);
        self
    }
}

/// A run of an algorithm that can be moved to any step.
#[derive(Clone)]
pub struct Timeline<A: Algorithm> {
    state: A,
    position: usize,
    steps: Vec<A::Item>,
    ended: bool,
    /// The state at every multiple of `interval`.
    checkpoints: Vec<A>,
    interval: usize,
    chosen: BTreeMap<usize, A::Choice>,
}

/// Past this many checkpoints every second one is dropped, which bounds their memory.
const MOST_CHECKPOINTS: usize = 512;

impl<A: Algorithm> Timeline<A> {
    /// A run that stands before its first step.
    pub fn new(algorithm: A) -> Timeline<A> {
        Timeline {
            checkpoints: vec![algorithm.clone()],
            state: algorithm,
            position: 0,
            steps: Vec::new(),
            ended: false,
            interval: 2,
            chosen: BTreeMap::new(),
        }
    }

    /// The algorithm as it stands after [`position`](Timeline::position) steps.
    pub fn state(&self) -> &A {
        &self.state
    }

    /// How many steps lie behind.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Every step met so far, those ahead of the position included.
    pub fn steps(&self) -> &[A::Item] {
        &self.steps
    }

    /// The step that led to the present state.
    pub fn last_step(&self) -> Option<&A::Item> {
        self.steps.get(self.position.checked_sub(1)?)
    }

    /// The number of steps in the whole run, once its end has been met.
    pub fn total(&self) -> Option<usize> {
        self.ended.then_some(self.steps.len())
    }

    /// Takes one step, unless the run is at its end.
    pub fn forward(&mut self) -> Option<&A::Item> {
        if self.total() == Some(self.position) {
            return None;
        }
        let Some(step) = take_step(&mut self.state, self.chosen.get(&self.position)) else {
            self.ended = true;
            return None;
        };
        self.position += 1;
        if self.position > self.steps.len() {
            self.steps.push(step);
            self.keep_checkpoint();
        }
        self.last_step()
    }

    /// Goes one step back, unless the run is at its start.
    pub fn back(&mut self) {
        self.seek(self.position.saturating_sub(1));
    }

    /// Moves to the state after `target` steps, or to the end if that comes first.
    pub fn seek(&mut self, target: usize) {
        let nearest = (target / self.interval).min(self.checkpoints.len() - 1);
        if target < self.position || nearest * self.interval > self.position {
            self.state = self.checkpoints[nearest].clone();
            self.position = nearest * self.interval;
        }
        while self.position < target && self.forward().is_some() {}
    }

    /// The state after `target` of the known steps, leaving the position where it is.
    pub fn state_at(&self, target: usize) -> A {
        let target = target.min(self.steps.len());
        let nearest = target / self.interval;
        let mut state = self.checkpoints[nearest].clone();
        for position in nearest * self.interval..target {
            take_step(&mut state, self.chosen.get(&position));
        }
        state
    }

    /// Takes `choice` at the next step, and forgets the steps that lay ahead.
    pub fn choose(&mut self, choice: A::Choice) {
        self.steps.truncate(self.position);
        self.checkpoints.truncate(self.position / self.interval + 1);
        self.chosen.retain(|&position, _| position < self.position);
        self.chosen.insert(self.position, choice);
        self.ended = false;
    }

    fn keep_checkpoint(&mut self) {
        if self.position == self.checkpoints.len() * self.interval {
            self.checkpoints.push(self.state.clone());
        }
        if self.checkpoints.len() > MOST_CHECKPOINTS {
            self.checkpoints =
                std::mem::take(&mut self.checkpoints).into_iter().step_by(2).collect();
            self.interval *= 2;
        }
    }
}

fn take_step<A: Algorithm>(state: &mut A, choice: Option<&A::Choice>) -> Option<A::Item> {
    if let Some(choice) = choice {
        state.choose(choice);
    }
    state.next()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Counts to 5,000; a choice changes the stride.
    #[derive(Clone)]
    struct Counter {
        value: usize,
        stride: usize,
    }

    impl Iterator for Counter {
        type Item = usize;

        fn next(&mut self) -> Option<usize> {
            (self.value < 5_000).then(|| {
                self.value += self.stride;
                self.value
            })
        }
    }

    impl Algorithm for Counter {
        type Choice = usize;

        fn choose(&mut self, stride: &usize) {
            self.stride = *stride;
        }
    }

    #[test]
    fn any_step_can_be_reached_after_checkpoints_were_thinned() {
        let mut timeline = Timeline::new(Counter { value: 0, stride: 1 });
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let target = random.usize(..6_000);
            timeline.seek(target);
            assert_eq!(timeline.state().value, target.min(5_000));
            assert_eq!(timeline.state_at(target / 2).value, target / 2);
        }
        assert_eq!(timeline.total(), Some(5_000));
    }

    #[test]
    fn a_choice_replaces_the_future_and_is_replayed() {
        let mut timeline = Timeline::new(Counter { value: 0, stride: 1 });
        timeline.seek(20);
        timeline.seek(3);
        timeline.choose(10);
        timeline.seek(5);
        timeline.seek(0);
        timeline.seek(6);
        assert_eq!(timeline.steps(), [1, 2, 3, 13, 23, 33]);
        assert_eq!(timeline.state().value, 33);
    }
}
