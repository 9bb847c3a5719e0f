//! ILLA on the screen: the tree of models, and the parser at the selected one.

use std::sync::Arc;

use super::parser::node_rows;
use crate::base::{Line, Result, Tone, counted};
use crate::engine::Algorithm;
use crate::engine::evolve::{Choice, Evolve, Step};
use crate::engine::illa::{self, Illa, Node, NodeId, Status};
use crate::engine::models::{self, Fitter};
use crate::job::Explained;
use crate::job::evolve::Strategy;
use crate::job::explain::illa as words;
use crate::tui::action::Action;
use crate::tui::mode::{Event, Ui};
use crate::tui::stepper::Stepper;
use crate::tui::view::{Pane, Row, Rows};

/// Deeper nodes are indented no further.
const DEEPEST_INDENT: usize = 6;

pub struct SearchTree {
    /// Whether the tree stands in place of the list of steps.
    is_shown: bool,
    /// The node whose parser is shown, after its context, whose tree is the one that is unfolded.
    selected: Option<(usize, NodeId)>,
    /// Whether the selection is the step's, so that the cursor goes to it.
    follows_step: bool,
    parser: Rows,
}

/// Each is about the search of the context with this index.
enum Command {
    Select(usize, NodeId),
    Expand(usize, NodeId),
    Unfold(usize),
}

impl SearchTree {
    pub fn new() -> SearchTree {
        SearchTree { is_shown: true, selected: None, follows_step: true, parser: Rows::default() }
    }

    pub fn has_selection(&self) -> bool {
        self.selected.is_some()
    }

    pub fn handle(
        &mut self,
        event: &Event,
        stepper: &mut Stepper<Evolve>,
        ui: &mut Ui,
    ) -> Result<()> {
        let state = stepper.timeline().state();
        match (event.message(), event.action()) {
            (Some(&Command::Select(context, node)), _) => {
                self.select(state, Some((context, node)), false);
            }
            (Some(&Command::Unfold(context)), _) => {
                let best = search_of(state, context).and_then(Illa::best_node);
                self.select(state, Some((context, best.unwrap_or(0))), false);
            }
            (Some(&Command::Expand(context, node)), _) => expand(context, node, stepper, ui)?,
            (_, Some(Action::Tree)) => self.is_shown = !self.is_shown,
            _ => {}
        }
        Ok(())
    }

    /// Selects the node that the last step is about; between searches, the latest one's best.
    pub fn follow_step(&mut self, stepper: &Stepper<Evolve>) {
        let state = stepper.timeline().state();
        let node = match stepper.timeline().last_step() {
            Some(Step::Fit {
                subject,
                step:
                    models::Step::Search(
                        illa::Step::Try { id: node, .. } | illa::Step::Fail { node, .. },
                    ),
            }) => Some((subject.context, *node)),
            _ if state.method().strategy == Strategy::Search || is_searching(state) => {
                let latest = searches(state).last();
                latest.map(|(context, search)| (context, search.best_node().unwrap_or(0)))
            }
            _ => None,
        };
        self.select(state, node, true);
    }

    fn select(&mut self, state: &Evolve, selected: Option<(usize, NodeId)>, follows_step: bool) {
        let rows = selected.and_then(|(context, node)| {
            let search = search_of(state, context).filter(|search| node < search.nodes().len())?;
            Some(node_rows(search, node))
        });
        self.selected = if rows.is_some() { selected } else { None };
        (self.parser, self.follows_step) = (rows.unwrap_or_default().into(), follows_step);
    }

    /// The parser at the selected node. Between searches it is shown only beside the tree.
    pub fn parser_pane(&self, state: &Evolve) -> Option<Pane> {
        if !self.is_shown && !is_searching(state) {
            return None;
        }
        let (context, node) = self.selected?;
        let note =
            Line::toned(Tone::Faint, format!("<{}> #{node}", state.contexts()[context].title));
        Some(Pane { tall: true, ..Pane::new(self.parser.clone()).note(note).revealing(0) })
    }

    /// The searches so far, unless there is none or the user prefers the list of steps.
    pub fn pane(&self, stepper: &Stepper<Evolve>) -> Option<Pane> {
        if !self.is_shown {
            return None;
        }
        let (state, (unfolded, selected)) = (stepper.timeline().state(), self.selected?);
        let (mut rows, mut cursor) = (Rows::default(), None);
        for (context, search) in searches(state) {
            let heading =
                Line::toned(Tone::Strong, format!("<{}> ", state.contexts()[context].title));
            let heading =
                Row::clipped(heading.with(Tone::Faint, counted(search.nodes().len(), "node")));
            if context != unfolded {
                let folded = heading.marked(Tone::Faint, '+').on_enter(Command::Unfold(context));
                rows = rows.then(vec![folded]);
                continue;
            }
            let order = depth_first(search);
            cursor = order.iter().position(|(id, _)| *id == selected).map(|at| rows.len() + 1 + at);
            let best = search.best_node();
            let nodes = Rows::lazy(order.len(), move |index| {
                let (id, node) = &order[index];
                node_row(context, *id, node, best == Some(*id), *id == selected)
            });
            rows = rows.then(vec![heading]).then(nodes);
        }
        let is_about_node = |step: &&Step| {
            matches!(step, Step::Fit { step: models::Step::Search(illa::Step::Try { .. }), .. })
        };
        if let Some(step) = stepper.timeline().last_step().filter(|step| !is_about_node(step)) {
            let row =
                Row::from(Evolve::headline(step)).current().with_details(Evolve::details(step));
            cursor = Some(rows.len());
            rows = rows.then(vec![row]);
        }
        let note = Line::toned(Tone::Faint, format!("tree, {} lists", Action::Tree.key()));
        let pane = Pane::new(rows).note(note);
        Some(if self.follows_step { Pane { cursor, ..pane.revealing(cursor) } } else { pane })
    }
}

fn is_searching(state: &Evolve) -> bool {
    matches!(state.current(), Some((_, Fitter::Search(_))))
}

fn searches(state: &Evolve) -> impl Iterator<Item = (usize, &Illa)> {
    state.fitters().filter_map(|(context, fitter)| match fitter {
        Fitter::Search(search) => Some((context, search)),
        _ => None,
    })
}

fn search_of(state: &Evolve, context: usize) -> Option<&Illa> {
    searches(state).find(|&(own, _)| own == context).map(|(_, search)| search)
}

/// Expands a node next. If its search has ended, that is taken up again at its last step.
fn expand(context: usize, node: NodeId, stepper: &mut Stepper<Evolve>, ui: &mut Ui) -> Result<()> {
    let (timeline, choice) = (stepper.timeline(), Choice::Expand(node));
    let is_of_search = |step: &Step| match step {
        Step::Fit { subject, step: models::Step::Begin { .. } | models::Step::Search(_) } => {
            subject.context == context
        }
        _ => false,
    };
    let last = timeline.steps()[..timeline.position()].iter().rposition(is_of_search);
    match last.filter(|last| timeline.state_at(last + 1).choices().contains(&choice)) {
        Some(last) => {
            stepper.seek(last + 1, ui)?;
            stepper.choose(choice, ui)?;
        }
        None => ui.notice(Tone::Plain, "This search has used up its nodes."),
    }
    Ok(())
}

/// The nodes with each one's children after it.
fn depth_first(search: &Illa) -> Vec<(NodeId, Arc<Node>)> {
    let nodes = search.nodes();
    let mut children = vec![Vec::new(); nodes.len()];
    for (id, node) in nodes.iter().enumerate() {
        node.origin.iter().for_each(|(parent, _)| children[*parent].push(id));
    }
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(id) = pending.pop() {
        order.push((id, nodes[id].clone()));
        pending.extend(children[id].iter().rev());
    }
    order
}

fn node_row(context: usize, id: NodeId, node: &Node, is_best: bool, is_selected: bool) -> Row {
    let (tone, sign) = match node.status {
        Status::Solved if is_best => (Tone::Good, '★'),
        Status::Solved => (Tone::Good, '✓'),
        Status::Open => (Tone::Warning, '○'),
        Status::Failed => (Tone::Bad, '✗'),
        Status::Pruned(_) => (Tone::Faint, '⊘'),
    };
    let indent = "│".repeat(node.depth.min(DEEPEST_INDENT));
    let line = Line::toned(Tone::Faint, format!("{indent}#{id} ")).then(words::origin(node));
    let mut row = Row::clipped(line).marked(tone, sign).on_select(Command::Select(context, id));
    if is_selected || matches!(node.status, Status::Pruned(_)) {
        row = row.with_details([Row::clipped(
            Line::toned(Tone::Faint, indent).text(" ").then(words::status(node)),
        )]);
    }
    if node.status == Status::Open { row.on_enter(Command::Expand(context, id)) } else { row }
}
