//! Regular expressions as automata over the classes of characters that they tell apart.
//!
//! `\w` has hundreds of ranges but is one symbol here, so `\w{1,500}` takes 500 states.

use indexmap::IndexSet;
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The nodes that one expression may expand to.
const MOST_NODES: usize = 300_000;
const XML_CHARACTERS: [(u32, u32); 5] =
    [(0x9, 0xA), (0xD, 0xD), (0x20, 0xD7FF), (0xE000, 0xFFFD), (0x1_0000, 0x10_FFFF)];

/// Inclusive ranges of code points, in rising order.
type Ranges = Vec<(u32, u32)>;

/// The sets of characters that the automata of one search ask about.
#[derive(Default)]
pub struct Classes(IndexSet<Ranges, FxBuildHasher>);

impl Classes {
    pub fn add_character(&mut self, character: char) -> usize {
        self.0.insert_full(vec![(character.into(), character.into())]).0
    }

    /// One character for each set that no class divides, the most readable first.
    pub fn symbols(&self) -> Vec<char> {
        let ranges = self.0.iter().flatten().chain(&XML_CHARACTERS);
        let mut cuts: Vec<u32> = ranges.flat_map(|&(first, last)| [first, last + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let readable = ('a'..='z').chain('1'..='9').chain(['0']).chain('A'..='Z');
        let candidates = readable.chain('!'..='~').chain([' ']);
        let candidates = candidates.chain(cuts.into_iter().filter_map(char::from_u32));
        let mut seen = FxHashSet::<Vec<bool>>::default();
        candidates
            .filter(|&character| contains(&XML_CHARACTERS, character))
            .filter(|&character| {
                seen.insert(self.0.iter().map(|class| contains(class, character)).collect())
            })
            .collect()
    }
}

fn contains(ranges: &[(u32, u32)], character: char) -> bool {
    let code = u32::from(character);
    let index = ranges.partition_point(|&(_, last)| last < code);
    ranges.get(index).is_some_and(|&(first, _)| first <= code)
}

/// An expression whose classes have been numbered, so that its copies share them.
enum Term {
    Class(usize),
    Sequence(Vec<Term>),
    Choice(Vec<Term>),
    Repeat(Box<Term>, u32, Option<u32>),
}

impl Term {
    fn of(hir: &Hir, classes: &mut Classes) -> Option<Term> {
        let mut all = |parts: &[Hir]| -> Option<Vec<Term>> {
            parts.iter().map(|part| Term::of(part, classes)).collect()
        };
        Some(match hir.kind() {
            HirKind::Empty => Term::Sequence(Vec::new()),
            HirKind::Concat(parts) => Term::Sequence(all(parts)?),
            HirKind::Alternation(parts) => Term::Choice(all(parts)?),
            HirKind::Capture(group) => Term::of(&group.sub, classes)?,
            HirKind::Repetition(repeat) => {
                Term::Repeat(Box::new(Term::of(&repeat.sub, classes)?), repeat.min, repeat.max)
            }
            HirKind::Literal(literal) => {
                let characters = str::from_utf8(&literal.0).ok()?.chars();
                let class = |character| Term::Class(classes.add_character(character));
                Term::Sequence(characters.map(class).collect())
            }
            HirKind::Class(class) => {
                let class = match class {
                    Class::Unicode(class) => class.clone(),
                    Class::Bytes(class) => class.to_unicode_class()?,
                };
                let ranges = class.iter().map(|range| (range.start().into(), range.end().into()));
                Term::Class(classes.0.insert_full(ranges.collect()).0)
            }
            HirKind::Look(_) => return None,
        })
    }
}

enum Node {
    End,
    Read { class: usize, next: usize },
    Fork(Vec<usize>),
}

const END: usize = 0;

/// Thompson's automaton of an expression, made deterministic as far as it is walked.
pub struct Automaton {
    nodes: Vec<Node>,
    /// Each state is a sorted set of nodes, none of them a fork. The first is the start.
    states: IndexSet<Vec<usize>, FxBuildHasher>,
    moves: FxHashMap<(usize, char), Option<usize>>,
}

impl Automaton {
    pub const START: usize = 0;

    /// `None` if the expression is too large. It is in the syntax of the `regex` crate.
    pub fn new(expression: &str, classes: &mut Classes) -> Option<Automaton> {
        let term = Term::of(&regex_syntax::parse(expression).ok()?, classes)?;
        let (states, moves) = Default::default();
        let mut automaton = Automaton { nodes: vec![Node::End], states, moves };
        let start = automaton.add(&term, END)?;
        automaton.state_of(vec![start], &mut 0);
        Some(automaton)
    }

    fn push(&mut self, node: Node) -> Option<usize> {
        self.nodes.push(node);
        (self.nodes.len() <= MOST_NODES).then_some(self.nodes.len() - 1)
    }

    /// The node that reads `term` and goes on to `next`.
    fn add(&mut self, term: &Term, next: usize) -> Option<usize> {
        match term {
            Term::Class(class) => self.push(Node::Read { class: *class, next }),
            Term::Sequence(parts) => {
                parts.iter().rev().try_fold(next, |next, part| self.add(part, next))
            }
            Term::Choice(parts) => {
                let starts = parts.iter().map(|part| self.add(part, next));
                let starts = starts.collect::<Option<_>>()?;
                self.push(Node::Fork(starts))
            }
            Term::Repeat(body, min, max) => {
                let mut start = self.push(Node::Fork(vec![next]))?;
                if max.is_none() {
                    let round = self.add(body, start)?;
                    self.nodes[start] = Node::Fork(vec![round, next]);
                }
                for _ in *min..max.unwrap_or(0) {
                    let round = self.add(body, start)?;
                    start = self.push(Node::Fork(vec![round, next]))?;
                }
                (0..*min).try_fold(start, |next, _| self.add(body, next))
            }
        }
    }

    fn state_of(&mut self, mut pending: Vec<usize>, effort: &mut usize) -> usize {
        let (mut seen, mut state) = (FxHashSet::default(), Vec::new());
        while let Some(node) = pending.pop() {
            match &self.nodes[node] {
                _ if !seen.insert(node) => {}
                Node::Fork(nodes) => pending.extend(nodes),
                Node::End | Node::Read { .. } => state.push(node),
            }
        }
        *effort += seen.len();
        state.sort_unstable();
        self.states.insert_full(state).0
    }

    /// The state after `symbol`, unless no match goes on that way.
    pub fn step(
        &mut self,
        state: usize,
        symbol: char,
        classes: &Classes,
        effort: &mut usize,
    ) -> Option<usize> {
        if let Some(&known) = self.moves.get(&(state, symbol)) {
            return known;
        }
        let after = |&node: &usize| match self.nodes[node] {
            Node::Read { class, next } if contains(&classes.0[class], symbol) => Some(next),
            _ => None,
        };
        let nodes: Vec<usize> = self.states[state].iter().filter_map(after).collect();
        *effort += self.states[state].len();
        let next = (!nodes.is_empty()).then(|| self.state_of(nodes, effort));
        self.moves.insert((state, symbol), next);
        next
    }

    pub fn accepts(&self, state: usize) -> bool {
        self.states[state].first() == Some(&END)
    }
}
