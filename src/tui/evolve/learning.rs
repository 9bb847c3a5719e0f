//! The learner on the screen: the model so far, and the evidence that it is read from.

use std::cmp::Reverse;

use crate::base::{Line, Name, Tone, counted};
use crate::engine::learn::Learner;
use crate::job::explain::illa::word;
use crate::tui::view::Row;

/// The commonest sequences that are listed under a successor graph.
const MOST_SEQUENCES: usize = 12;
/// A longer sequence is listed by its start.
const LONGEST_SEQUENCE: usize = 40;

/// The model so far, the successor graph with its cycles marked, and the commonest sequences.
pub fn rows(learner: &Learner) -> Vec<Row> {
    let (evidence, graph) = (learner.evidence(), learner.evidence().graph());
    let mut rows = vec![Row::from(Line::default().accent(learner.model())).current()];
    rows.push(Row::heading("What follows what"));
    let mut followers: indexmap::IndexMap<Option<Name>, Vec<&str>> =
        [None].into_iter().chain(graph.names().map(Some)).map(|name| (name, Vec::new())).collect();
    for (before, after) in graph.edges() {
        followers[&before].push(after.map_or("(end)", Name::as_str));
    }
    for (name, next) in followers {
        let from = Line::default().accent(name.map_or("(start)", Name::as_str));
        let row = Row::from(from.with(Tone::Faint, " → ").text(next.join(", ")));
        let repeats =
            name.is_some_and(|name| evidence.cycles().iter().any(|cycle| cycle.contains(&name)));
        rows.push(if repeats { row.marked(Tone::Warning, '↻') } else { row });
    }
    rows.push(Row::heading(counted(evidence.sequences().len(), "sequence")));
    let mut sequences: Vec<_> = evidence.sequences().iter().collect();
    sequences.sort_by_key(|(_, count)| Reverse(*count));
    rows.extend(sequences.into_iter().take(MOST_SEQUENCES).map(|(children, count)| {
        let names: Vec<Name> = children.names().take(LONGEST_SEQUENCE).collect();
        let more = if children.len() > names.len() { "…" } else { "" };
        Row::from(Line::toned(Tone::Faint, format!("{count}× ")).text(word(&names)).text(more))
    }));
    rows
}
