//! Matching children against a content model, one name at a time.

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::machine::{Machine, Move, Place, Reading, Register, normalise};
use super::{Expr, Occurs};
use crate::base::Name;

/// Steps remembered before the cache starts again. States do not depend on it.
const CACHED_STEPS: usize = 1 << 14;
/// Registers that a state carries itself. Any further ones are part of its shape.
const CARRIED: usize = 4;
/// The `max` of an unbounded repeat in a carried register. A round has always been taken from a
/// real bound, so none is this large.
const UNBOUNDED: u32 = u32::MAX;

/// A lazy automaton for any content model, deterministic or not.
#[derive(Clone, Debug)]
pub struct Matcher {
    machine: Machine,
    /// Sets of places with their counts blanked, so that counting makes no new ones.
    shapes: IndexSet<Vec<Place>, FxBuildHasher>,
    /// The steps of a model that counts nothing, as in any DTD: shape and finality suffice.
    plain_steps: FxHashMap<(u32, Name), Option<(u32, bool)>>,
    steps: FxHashMap<(MatchState, Name), Option<MatchState>>,
    counts: bool,
    start: MatchState,
}

/// How far a match has come. It stays valid for as long as its [`Matcher`] lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MatchState {
    shape: u32,
    is_final: bool,
    counts: [u64; CARRIED],
}

impl Hash for MatchState {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let counts = self.counts.iter().fold(0, |mixed: u64, count| mixed.rotate_left(13) ^ count);
        state.write_u64(counts ^ u64::from(self.shape).rotate_right(20));
    }
}

impl Matcher {
    pub fn new(model: &Expr) -> Matcher {
        let machine = Machine::new(model);
        let is_final = machine.is_final(&Place::START);
        Matcher {
            machine,
            shapes: [vec![Place::START]].into_iter().collect(),
            plain_steps: FxHashMap::default(),
            steps: FxHashMap::default(),
            counts: model.needs_counting(),
            start: MatchState { shape: 0, is_final, counts: [0; CARRIED] },
        }
    }

    pub fn start(&self) -> MatchState {
        self.start
    }

    /// The state after `name`, or `None` if no word of the model goes on that way.
    #[inline]
    pub fn step(&mut self, state: MatchState, name: Name) -> Option<MatchState> {
        match self.plain_steps.get(&(state.shape, name)) {
            Some(&next) => {
                next.map(|(shape, is_final)| MatchState { shape, is_final, counts: [0; CARRIED] })
            }
            None => self.slower_step(state, name),
        }
    }

    #[inline(never)]
    fn slower_step(&mut self, state: MatchState, name: Name) -> Option<MatchState> {
        if let Some(&next) = self.steps.get(&(state, name)) {
            return next;
        }
        let next = self.advance(state, Reading::Only(name));
        if self.steps.len() + self.plain_steps.len() >= CACHED_STEPS {
            self.steps.clear();
            self.plain_steps.clear();
        }
        if self.counts {
            self.steps.insert((state, name), next);
        } else {
            self.plain_steps
                .insert((state.shape, name), next.map(|next| (next.shape, next.is_final)));
        }
        next
    }

    /// The state after a child that may be any one of `names`.
    pub fn step_any(&mut self, state: MatchState, names: &[Name]) -> Option<MatchState> {
        let mut reached = names.iter().filter_map(|&name| self.step(state, name));
        let first = reached.next()?;
        if reached.all(|other| other == first) {
            return Some(first);
        }
        let names: FxHashSet<Name> = names.iter().copied().collect();
        self.advance(state, Reading::AnyOf(&names))
    }

    /// Whether the children may end here.
    pub fn is_final(&self, state: MatchState) -> bool {
        state.is_final
    }

    /// The names that may come next, in the model's order.
    pub fn expected(&self, state: MatchState) -> Vec<Name> {
        let mut moves = Vec::new();
        self.machine.moves(&self.places(state), Reading::Any, &mut moves);
        moves.sort_by_key(|step| step.leaf);
        let names: IndexSet<Name, FxBuildHasher> = moves.iter().map(|step| step.name).collect();
        names.into_iter().collect()
    }

    pub fn accepts(&mut self, word: impl IntoIterator<Item = Name>) -> bool {
        let end = word.into_iter().try_fold(self.start, |state, name| self.step(state, name));
        end.is_some_and(|state| state.is_final)
    }

    fn advance(&mut self, state: MatchState, reading: Reading) -> Option<MatchState> {
        let mut moves: Vec<Move> = Vec::new();
        self.machine.moves(&self.places(state), reading, &mut moves);
        // A shape is kept, so it must not inherit the spare room of `moves`.
        let mut places: Vec<Place> = moves.drain(..).map(|step| step.to).collect();
        normalise(&mut places);
        self.machine.drop_covered(&mut places);
        (!places.is_empty()).then(|| self.state_of(places))
    }

    fn state_of(&mut self, mut places: Vec<Place>) -> MatchState {
        let is_final = places.iter().any(|place| self.machine.is_final(place));
        let mut counts = [0; CARRIED];
        for (register, count) in registers(&mut places).zip(&mut counts) {
            *count = match *register {
                Register::Seen(bits) => bits,
                Register::Rounds(left) => {
                    u64::from(left.min) << 32 | u64::from(left.max.unwrap_or(UNBOUNDED))
                }
            };
            load(register, 0);
        }
        MatchState { shape: self.shapes.insert_full(places).0 as u32, is_final, counts }
    }

    fn places(&self, state: MatchState) -> Vec<Place> {
        let mut places = self.shapes[state.shape as usize].clone();
        registers(&mut places)
            .zip(state.counts)
            .for_each(|(register, count)| load(register, count));
        places
    }
}

fn registers(places: &mut [Place]) -> impl Iterator<Item = &mut Register> {
    places.iter_mut().flat_map(|place| &mut place.registers)
}

fn load(register: &mut Register, count: u64) {
    match register {
        Register::Seen(bits) => *bits = count,
        Register::Rounds(left) => {
            let max = Some(count as u32).filter(|&max| max != UNBOUNDED);
            *left = Occurs { min: (count >> 32) as u32, max };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::content::testing::parse;

    #[test]
    fn counting_takes_no_memory_and_leaves_held_states_valid() {
        for model in ["a{2,2147483647}", "(a{1,1000}){2,1000}", "(a+){2,25000}", "(a{1,2}){2,}"] {
            let (mut matcher, a) = (Matcher::new(&parse(model)), Name::new("a"));
            let held = matcher.step(matcher.start(), a).unwrap();
            assert!(matcher.accepts(std::iter::repeat_n(a, 2 * CACHED_STEPS)), "{model}");
            assert!(matcher.shapes.len() < 10 && matcher.steps.len() <= CACHED_STEPS, "{model}");
            assert!(!matcher.is_final(held) && matcher.step(held, a).unwrap().is_final);
        }
    }

    #[test]
    fn a_guess_among_optional_fields_keeps_two_places_at_most() {
        let names: Vec<Name> = (0..1000).map(|index| Name::new(&format!("n{index}"))).collect();
        for operator in [Expr::optional, Expr::star] {
            let fields = names.iter().map(|&name| operator(Expr::Name(name)));
            let mut matcher = Matcher::new(&Expr::sequence(fields));
            let guessed = matcher.step_any(matcher.start(), &names).unwrap();
            let after_first = matcher.step(matcher.start(), names[0]).unwrap();
            assert_eq!(matcher.expected(guessed), matcher.expected(after_first));
            // The place after the last optional field is that after the whole sequence.
            assert!(matcher.places(guessed).len() <= 2);
        }
    }

    #[test]
    fn a_large_all_group_takes_any_order_but_no_repeat() {
        let mut names: Vec<Name> = (0..70).map(|index| Name::new(&format!("m{index}"))).collect();
        let mut matcher = Matcher::new(&Expr::All(names.iter().copied().map(Expr::Name).collect()));
        fastrand::Rng::with_seed(1).shuffle(&mut names);
        assert!(matcher.accepts(names.iter().copied()));
        assert!(!matcher.accepts(names[1..].iter().copied()));
        assert!(!matcher.accepts(names.iter().copied().chain([names[0]])));
    }
}
