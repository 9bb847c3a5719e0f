//! Hopcroft's minimisation, for automata that leave out the transitions that lead nowhere.

use std::ops::Range;

/// A state of a deterministic automaton over numbered symbols.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub is_final: bool,
    /// Each symbol with its target, sorted.
    pub row: Vec<(usize, usize)>,
}

impl State {
    pub fn target(&self, symbol: usize) -> Option<usize> {
        let index = self.row.binary_search_by_key(&symbol, |&(own, _)| own).ok()?;
        Some(self.row[index].1)
    }

    /// Whether this state can do all that `other` can.
    pub fn includes(&self, other: &State) -> bool {
        (self.is_final || !other.is_final)
            && other.row.iter().all(|&(symbol, to)| self.target(symbol) == Some(to))
    }

    /// This state without the sorted transitions `cut`.
    pub fn without(&self, cut: &[(usize, usize)]) -> State {
        let row = self.row.iter().filter(|step| cut.binary_search(step).is_err());
        State { is_final: self.is_final, row: row.copied().collect() }
    }
}

/// The minimal automaton for the words from `start`, numbered breadth first.
pub(super) fn minimise(states: &[State], start: usize) -> Vec<State> {
    let mut incoming = vec![Vec::new(); states.len()];
    for (from, state) in states.iter().enumerate() {
        state.row.iter().for_each(|&(symbol, to)| incoming[to].push((symbol, from)));
    }
    let live = live_states(states, &incoming);
    if live.get(start) != Some(&true) {
        return vec![State::default()];
    }
    let partition = equivalent_states(states, &live, &incoming);
    let mut numbers = vec![None; partition.blocks.len()];
    numbers[partition.block_of[start]] = Some(0);
    let (mut found, mut minimal) = (vec![start], Vec::new());
    while let Some(&state) = found.get(minimal.len()) {
        let row = states[state].row.iter().filter(|&&(_, to)| live[to]).map(|&(symbol, to)| {
            let number = numbers[partition.block_of[to]].get_or_insert_with(|| {
                found.push(to);
                found.len() - 1
            });
            (symbol, *number)
        });
        minimal.push(State { is_final: states[state].is_final, row: row.collect() });
    }
    minimal
}

/// Which states can reach a final one.
fn live_states(states: &[State], incoming: &[Vec<(usize, usize)>]) -> Vec<bool> {
    let mut live: Vec<bool> = states.iter().map(|state| state.is_final).collect();
    let mut waiting: Vec<usize> = (0..states.len()).filter(|&state| live[state]).collect();
    while let Some(state) = waiting.pop() {
        for &(_, from) in &incoming[state] {
            if !std::mem::replace(&mut live[from], true) {
                waiting.push(from);
            }
        }
    }
    live
}

fn equivalent_states(
    states: &[State],
    live: &[bool],
    incoming: &[Vec<(usize, usize)>],
) -> Partition {
    let mut partition = Partition::new(live);
    partition.split((0..states.len()).filter(|&state| states[state].is_final));
    // Each block splits the others once. A later split makes its smaller half a new block.
    let mut splitter = 0;
    while let Some(block) = partition.blocks.get(splitter) {
        let members = partition.members[block.clone()].iter();
        let mut arrivals: Vec<(usize, usize)> =
            members.flat_map(|&state| &incoming[state]).copied().collect();
        arrivals.sort_unstable();
        for same_symbol in arrivals.chunk_by(|one, other| one.0 == other.0) {
            partition.split(same_symbol.iter().map(|&(_, from)| from));
        }
        splitter += 1;
    }
    partition
}

/// Blocks of states, each a range of `members`.
struct Partition {
    members: Vec<usize>,
    index_of: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Range<usize>>,
    /// How many states at the front of each block are about to leave it.
    marked: Vec<usize>,
}

impl Partition {
    fn new(live: &[bool]) -> Partition {
        let members: Vec<usize> = (0..live.len()).filter(|&state| live[state]).collect();
        let mut index_of = vec![0; live.len()];
        members.iter().enumerate().for_each(|(index, &state)| index_of[state] = index);
        let blocks = std::iter::once(0..members.len()).collect();
        Partition { members, index_of, block_of: vec![0; live.len()], blocks, marked: vec![0] }
    }

    /// Parts the distinct `states` from the rest of their blocks.
    fn split(&mut self, states: impl Iterator<Item = usize>) {
        let mut touched = Vec::new();
        for state in states {
            let block = self.block_of[state];
            if self.marked[block] == 0 {
                touched.push(block);
            }
            let (from, to) = (self.index_of[state], self.blocks[block].start + self.marked[block]);
            self.members.swap(from, to);
            self.index_of[self.members[from]] = from;
            self.index_of[state] = to;
            self.marked[block] += 1;
        }
        for block in touched {
            let Range { start, end } = self.blocks[block];
            let middle = start + std::mem::take(&mut self.marked[block]);
            let mut halves = [start..middle, middle..end];
            halves.sort_by_key(|half| half.len());
            let [smaller, larger] = halves;
            if !smaller.is_empty() {
                for &state in &self.members[smaller.clone()] {
                    self.block_of[state] = self.blocks.len();
                }
                self.blocks[block] = larger;
                self.blocks.push(smaller);
                self.marked.push(0);
            }
        }
    }
}
