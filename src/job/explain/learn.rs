//! Words for the steps that learn one element's model.

use super::Why;
use super::change::before_and_after;
use crate::base::Limits;
use crate::base::{Line, Name, Tone, counted, list_of};
use crate::content::clash;
use crate::engine::learn::{Convention, Described, Learner, Rewrite, Step};

pub fn headline(step: &Step) -> String {
    match step {
        Step::Graph { names, edges, .. } => {
            format!("graph of {}, {}", counted(*names, "name"), counted(*edges, "edge"))
        }
        Step::Cycles(cycles) => counted(cycles.len(), "cycle"),
        Step::Chain(_) => "read as a chain".to_owned(),
        Step::Groups(_) => "find groups".to_owned(),
        Step::Rewrite { rewrite: Rewrite::Choice, .. } => "make a choice".to_owned(),
        Step::Rewrite { rewrite: Rewrite::Chain, .. } => "flatten a group".to_owned(),
        Step::Rewrite { rewrite: Rewrite::SecondOccurrence, .. } => "second occurrence".to_owned(),
        Step::Rewrite { rewrite: Rewrite::AtLeastOne, .. } => "require at least one".to_owned(),
        Step::Follow { convention: Convention::AllGroup, .. } => "make an `all` group".to_owned(),
        Step::Follow { convention: Convention::Optional, .. } => {
            "make each child optional".to_owned()
        }
        Step::Follow { convention: Convention::List, .. } => "make it a list".to_owned(),
    }
}

pub fn details(step: &Step) -> Vec<Line> {
    let cycle = |names: &Vec<Name>| {
        let what = if names.len() == 1 { " follows itself." } else { " lead to one another." };
        Line::default().accent(list_of(names, "and")).text(what)
    };
    match step {
        Step::Graph { sequences, .. } => vec![Line::plain(format!(
            "Which child follows which, in {}.",
            counted(*sequences, "distinct sequence")
        ))],
        Step::Cycles(cycles) => cycles.iter().map(cycle).collect(),
        Step::Chain(Described { model, length }) | Step::Groups(Described { model, length }) => {
            vec![Line::default().accent(model).with(Tone::Faint, format!("  {length}"))]
        }
        Step::Follow { before, after, .. } => {
            vec![before_and_after(&before.to_string(), &after.to_string())]
        }
        Step::Rewrite { before, after, .. } => vec![
            before_and_after(&before.model.to_string(), &after.model.to_string()),
            Line::toned(Tone::Faint, format!("{} → {}", before.length, after.length)),
        ],
    }
}

pub fn why(step: &Step, after: &Learner, limits: &Limits) -> Why {
    let (evidence, model) = (after.evidence(), after.model());
    let graph = evidence.graph();
    let why = match step {
        Step::Graph { .. } => {
            let has_path =
                |names: Vec<Option<Name>>| names.is_sorted_by(|&a, &b| graph.has_edge(a, b));
            let mut paths = evidence.sequences().iter().map(|(children, _)| {
                [None].into_iter().chain(children.names().map(Some)).chain([None]).collect()
            });
            return Why::new(
                "The single-occurrence automaton",
                "Each name is a node, and an edge joins two names that are neighbours somewhere. \
                 Where a model names each child once, this graph is all that there is to know.",
            )
            .checking("every sequence is a path from the start to the end", paths.all(has_path));
        }
        Step::Cycles(cycles) => {
            let goes_on = |cycle: &Vec<Name>| {
                cycle
                    .iter()
                    .all(|&from| cycle.iter().any(|&to| graph.has_edge(Some(from), Some(to))))
            };
            return Why::new(
                "Strongly connected components",
                "Names that lead to one another have no fixed order. A model that names each once \
                 must put them in one loop; between the loops, the order is fixed.",
            )
            .checking("each name of a cycle leads on within it", cycles.iter().all(goes_on));
        }
        Step::Chain(_) => Why::new(
            "Chain expressions",
            "Each cycle becomes a repeated choice, and the parts follow the order of the edges. \
             A part is optional if an edge passes over it. This is the reading to beat.",
        ),
        Step::Groups(_) => Why::new(
            "Freydenberger and Kötzing, Soa2Sore",
            "Nested groups keep closer to the graph than a chain can. With few sequences they may \
             state an accident, so each must now earn its place.",
        ),
        Step::Follow { convention, .. } => {
            Why::new("What authors of schemas do", convention_reason(*convention))
        }
        Step::Rewrite { rewrite, before, after } => {
            Why::new("Minimum description length", reason(*rewrite)).checking(
                format!("model and sequences take {}, and took {}", after.length, before.length),
                (evidence.length(&after.model).zip(evidence.length(&before.model)))
                    .map(|(new, old)| new <= old),
            )
        }
    };
    why.checking("the model takes every sequence", evidence.is_taken_by(model))
        .checking("it is deterministic", clash(model, limits).ok().map(|it| it.is_none()))
}

fn reason(rewrite: Rewrite) -> &'static str {
    match rewrite {
        Rewrite::Choice => {
            "What the model said of the order of these names took more bits to state than it saved \
             on the sequences. One choice is the likelier source."
        }
        Rewrite::Chain => {
            "The group tied these parts together, but the sequences bear that out too little to \
             pay for it. Independent optional parts are the likelier source."
        }
        Rewrite::SecondOccurrence => {
            "A name plays two roles, which one occurrence can only cover by a loop. Naming it twice \
             costs bits, and saves clearly more on the sequences."
        }
        Rewrite::AtLeastOne => {
            "Each of these parts may be absent, but never are all. By chance that would have \
             happened often, so the model now requires one of them."
        }
    }
}

fn convention_reason(convention: Convention) -> &'static str {
    match convention {
        Convention::AllGroup => {
            "No child occurs twice, and their order varies. An `all` group frees the order and \
             keeps the counts, which a repeated choice would lose."
        }
        Convention::Optional => {
            "The documents give too little evidence that a child is always there, or that two \
             belong together. An optional child refuses no later document."
        }
        Convention::List => {
            "The element is named as the plural of its one child, so it is a list, even if no \
             document has two."
        }
    }
}
