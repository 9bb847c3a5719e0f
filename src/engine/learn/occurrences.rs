//! Second occurrences. A cycle in the successor graph may be no loop at all, but one name in two
//! roles, as in `(a, b, a)`. A cut renames the later role, and the graph is then read again.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Evidence, chain};
use crate::base::{Limits, Name};
use crate::content::{Dfa, Expr, SuccessorGraph};

/// The names of a cycle that is cut, or of a graph that is written out exactly.
const MOST_NAMES: usize = 20;

/// A set of a cycle's names, by their indices.
type Members = u32;

/// A rule for the point in a sequence from which some names of a cycle play a second role.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Each name, and the name of its second role.
    cycle: Vec<(Name, Name)>,
    renamed: Members,
    from: Onset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Onset {
    /// After the first of these.
    After(Members),
    /// From the start, if the cycle is entered at one of these.
    Entry(Members),
}

/// The cuts of `cycle` that are worth weighing.
pub fn cuts(cycle: &[Name], evidence: &Evidence) -> Vec<Cut> {
    if cycle.len() > MOST_NAMES {
        return Vec::new();
    }
    let all: Members = (1 << cycle.len()) - 1;
    let surrounding = surrounding(cycle, evidence);
    // Where names come in either order but once each, the first decides which order it is.
    let is_shuffle = evidence.sampled().all(|word| {
        let mut met = BTreeSet::new();
        word.filter(|name| cycle.contains(name)).all(|name| met.insert(name))
    });
    let mut rules = BTreeSet::new();
    for (index, &name) in cycle.iter().enumerate() {
        let (own, others) = (1 << index, all & !(1 << index));
        let inner = others & !surrounding[index];
        rules.extend([(own, Onset::After(others)), (others, Onset::After(own))]);
        rules.insert((all & !inner, Onset::After(inner)));
        rules.extend(is_shuffle.then_some((all, Onset::Entry(own))));
        if !evidence.graph().has_edge(Some(name), Some(name)) || is_pair(name, evidence) {
            rules.insert((own, Onset::After(own)));
        }
    }
    rules.retain(|&(renamed, from)| {
        renamed != 0 && from != Onset::After(0) && from != Onset::Entry(all)
    });
    // No XML name has a space.
    let cycle: Vec<_> = cycle.iter().map(|&name| (name, Name::new(&format!("{name} 2")))).collect();
    rules.into_iter().map(|(renamed, from)| Cut { cycle: cycle.clone(), renamed, from }).collect()
}

/// For each name of `cycle`, those that some sequence has both before and after it.
fn surrounding(cycle: &[Name], evidence: &Evidence) -> Vec<Members> {
    let mut surrounding = vec![0; cycle.len()];
    for word in evidence.sampled() {
        let (mut seen, mut seen_before) = (0, vec![0; cycle.len()]);
        for index in word.filter_map(|name| cycle.iter().position(|&it| it == name)) {
            for (around, before) in surrounding.iter_mut().zip(&seen_before) {
                *around |= before & (1 << index);
            }
            seen_before[index] = seen;
            seen |= 1 << index;
        }
    }
    surrounding
}

/// Whether `name` always comes twice in a row. Other counts are the documents' and no rule.
fn is_pair(name: Name, evidence: &Evidence) -> bool {
    let mut runs = evidence.sequences().iter().flat_map(|(children, _)| &children.runs);
    runs.all(|&(other, count)| other != name || count == 2)
}

impl Cut {
    /// The role of `name`. `begun` is `None` until the cycle is entered.
    fn role(&self, name: Name, begun: &mut Option<bool>) -> Option<Name> {
        let index = self.cycle.iter().position(|&(own, _)| own == name)?;
        let is_in = |members: Members| members & (1 << index) != 0;
        let (now, next) = match self.from {
            Onset::After(marks) => (*begun == Some(true), *begun == Some(true) || is_in(marks)),
            Onset::Entry(marks) => (begun.unwrap_or(is_in(marks)), begun.unwrap_or(is_in(marks))),
        };
        *begun = Some(next);
        (now && is_in(self.renamed)).then_some(self.cycle[index].1)
    }
}

/// The models of `words` in which each role that the `cuts` tell apart occurs once. They need
/// not be deterministic.
pub fn models(cuts: &[Cut], words: impl Iterator<Item = impl Iterator<Item = Name>>) -> Vec<Expr> {
    let mut graph = SuccessorGraph::default();
    let mut begun = vec![None; cuts.len()];
    for word in words {
        begun.fill(None);
        graph.add_word(word.map(|name| {
            let mut states = cuts.iter().zip(&mut begun);
            states.find_map(|(cut, begun)| cut.role(name, begun)).unwrap_or(name)
        }));
    }
    let roles = cuts.iter().flat_map(|cut| &cut.cycle);
    let names: FxHashMap<Name, Name> = roles.map(|&(name, role)| (role, name)).collect();
    let models = chain::chains(&graph).into_iter().chain(chain::closest(&graph));
    let mut name_of = |role| names.get(&role).copied().unwrap_or(role);
    models.map(|model| model.rename(&mut name_of)).collect()
}

/// A deterministic model with exactly the sequences of a small `graph`, if it has a short one.
pub fn exact_model(graph: &SuccessorGraph, limits: &Limits) -> Option<Expr> {
    let count = graph.names().len();
    if count > MOST_NAMES {
        return None;
    }
    let states: Vec<Option<Name>> = [None].into_iter().chain(graph.names().map(Some)).collect();
    let state = |name| states.iter().position(|&it| it == name);
    let finals: Vec<bool> = states.iter().map(|&name| graph.has_edge(name, None)).collect();
    let moves = graph.edges().filter_map(|(from, to)| Some((state(from)?, to?, state(to)?)));
    let automaton = Dfa::from_table(&finals, moves);
    let short = Limits { states: 3 * count as u64, ..*limits };
    automaton.obstacle().is_none().then(|| automaton.expression(&short).ok())?
}
