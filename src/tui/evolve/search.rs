//! The `search` strategy on the screen: the tree of models, and the parser at the selected one.

use std::sync::Arc;

use super::parser::node_rows;
use super::{BrokenRule, Run};
use crate::base::{Line, Name, Result, Tone, counted};
use crate::engine::Algorithm;
use crate::engine::evolution::Evolver;
use crate::engine::illa::{self, Illa, Node, NodeId, Status};
use crate::engine::search::{Search, Step, Wishes};
use crate::grammar::Grammar;
use crate::job::Explained;
use crate::job::evolve::{Evolution, Outcome};
use crate::job::explain::illa as words;
use crate::tui::action::Action;
use crate::tui::mode::{Event, Ui};
use crate::tui::rules::rule_rows;
use crate::tui::stepper::Stepper;
use crate::tui::view::{Counter, Pane, Row, Rows};

/// Steps that are met ahead of the user, so that a short run can be listed and counted at once.
const LOOK_AHEAD: usize = 2_000;
/// Deeper nodes are indented no further.
const DEEPEST_INDENT: usize = 6;

pub struct SearchRun {
    stepper: Stepper<Search>,
    shows_tree: bool,
    /// The node whose parser is shown. Its element's tree is the one that is unfolded.
    selected: Option<(Name, NodeId)>,
    /// Whether the selection is the step's, so that the cursor goes to it.
    follows_step: bool,
    parser: Rows,
}

enum Command {
    Select(Name, NodeId),
    Expand(Name, NodeId),
    Unfold(Name),
}

impl SearchRun {
    pub fn new(evolution: &Evolution, wishes: Wishes, ui: &Ui) -> Result<SearchRun> {
        let introduction = Line::plain(
            "Each refused sequence of children is parsed, and the failure suggests edits.",
        );
        let mut stepper = Stepper::new(evolution.search(wishes), vec![introduction]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        Ok(SearchRun {
            stepper,
            shows_tree: true,
            selected: None,
            follows_step: true,
            parser: Rows::default(),
        })
    }

    fn state(&self) -> &Search {
        self.stepper.timeline().state()
    }

    fn select(&mut self, selected: Option<(Name, NodeId)>, follows_step: bool) {
        let shown = selected.and_then(|(element, node)| {
            Some((self.state().search_of(element).filter(|it| node < it.nodes().len())?, node))
        });
        let rows = shown.map(|(search, node)| node_rows(search, node));
        (self.selected, self.follows_step) = (selected.filter(|_| rows.is_some()), follows_step);
        self.parser = rows.unwrap_or_default().into();
    }

    /// The node that the last step is about; between searches, the latest one's best.
    fn node_of_step(&self) -> Option<(Name, NodeId)> {
        match self.stepper.timeline().last_step()? {
            Step::Search {
                element,
                step: illa::Step::Try { id: node, .. } | illa::Step::Fail { node, .. },
            } => Some((*element, *node)),
            _ => self
                .state()
                .searches()
                .last()
                .map(|(element, search)| (element, search.best_node().unwrap_or(0))),
        }
    }

    /// Expands a node next. If its search has ended, that is taken up again at its last step.
    fn expand(&mut self, element: Name, node: NodeId, ui: &mut Ui) -> Result<()> {
        let timeline = self.stepper.timeline();
        let is_own = |step: &Step| matches!(step, Step::Search { element: own, .. } | Step::Begin { element: own, .. } if *own == element);
        let last = timeline.steps()[..timeline.position()].iter().rposition(is_own);
        match last.filter(|last| timeline.state_at(last + 1).choices().contains(&node)) {
            Some(last) => {
                self.stepper.seek(last + 1, ui)?;
                self.stepper.choose(node, ui)?;
            }
            None => ui.notice(Tone::Plain, "This search has used up its nodes."),
        }
        Ok(())
    }

    fn tree_pane(&self) -> Pane {
        let mut rows = Rows::default();
        let mut cursor = None;
        for (element, search) in self.state().searches() {
            let selected = self.selected.filter(|(own, _)| *own == element);
            let heading = Line::toned(Tone::Strong, format!("<{element}> "));
            let heading =
                Row::clipped(heading.with(Tone::Faint, counted(search.nodes().len(), "node")));
            let Some((_, selected)) = selected else {
                rows = rows.then(vec![
                    heading.marked(Tone::Faint, '+').on_enter(Command::Unfold(element)),
                ]);
                continue;
            };
            let order = depth_first(search);
            cursor = order.iter().position(|(id, _)| *id == selected).map(|at| rows.len() + 1 + at);
            let best = search.best_node();
            let nodes = Rows::lazy(order.len(), move |index| {
                let (id, node) = &order[index];
                node_row(element, *id, node, best == Some(*id), *id == selected)
            });
            rows = rows.then(vec![heading]).then(nodes);
        }
        let step = self.stepper.timeline().last_step();
        let is_about_node =
            |step: &&Step| matches!(step, Step::Search { step: illa::Step::Try { .. }, .. });
        let mut reveal = cursor;
        if let Some(step) = step.filter(|step| !is_about_node(step)) {
            let row =
                Row::from(Search::headline(step)).current().with_details(Search::details(step));
            reveal = Some(rows.len());
            rows = rows.then(vec![row]);
        }
        let note = Line::toned(Tone::Faint, format!("tree, {} lists", Action::Tree.key()));
        let pane = Pane::new(rows).note(note);
        if self.follows_step { Pane { cursor: reveal, ..pane.revealing(reveal) } } else { pane }
    }

    /// The schema's rules, for when there is no node to show.
    fn rules_pane(&self, broken: Option<BrokenRule>) -> Pane {
        let grammar = self.state().grammar().clone();
        let note = Line::toned(Tone::Faint, counted(grammar.rules.len(), "rule"));
        let (element, (tone, sign)) = match (broken, self.stepper.timeline().last_step()) {
            (Some(broken), _) => (Some(broken.element), (Tone::Bad, '✗')),
            (None, Some(Step::Declare { element, .. })) => (Some(*element), (Tone::Accent, '▸')),
            _ => (None, (Tone::Plain, ' ')),
        };
        let shown = element.and_then(|element| grammar.rules.get_index_of(&element));
        let mut rows = rule_rows(Arc::new(grammar.with_paper_names()));
        if let Some(index) = shown {
            rows = rows.changing(index, move |row| row.marked(tone, sign));
        }
        Pane::new(rows).note(note).revealing(shown)
    }
}

impl Run for SearchRun {
    fn name(&self) -> &'static str {
        "search"
    }

    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<bool> {
        let before = self.counter();
        let mut outcome = Ok(());
        match (event.message(), event.action()) {
            (Some(&Command::Select(element, node)), _) => self.select(Some((element, node)), false),
            (Some(&Command::Unfold(element)), _) => {
                let best = self.state().search_of(element).and_then(Illa::best_node);
                self.select(Some((element, best.unwrap_or(0))), false);
            }
            (Some(&Command::Expand(element, node)), _) => outcome = self.expand(element, node, ui),
            (_, Some(Action::Tree)) => self.shows_tree = !self.shows_tree,
            _ => outcome = self.stepper.handle(event, ui),
        }
        if self.counter() != before {
            self.select(self.node_of_step(), true);
        }
        outcome.map(|()| false)
    }

    fn counter(&self) -> Counter {
        self.stepper.counter()
    }

    fn actions(&self, mut common: Vec<Action>) -> Vec<Action> {
        common.push(Action::Tree);
        self.stepper.actions(common)
    }

    fn grammar_pane(&self, broken: Option<BrokenRule>) -> Pane {
        match self.selected.filter(|_| broken.is_none()) {
            Some((element, node)) => {
                let note = Line::toned(Tone::Faint, format!("<{element}> #{node}"));
                Pane { tall: true, ..Pane::new(self.parser.clone()).note(note).revealing(0) }
            }
            None => self.rules_pane(broken),
        }
    }

    fn steps_pane(&self) -> Pane {
        let steps = self.stepper.pane();
        let asks_why = steps.tall;
        if self.shows_tree && self.selected.is_some() && !asks_why {
            self.tree_pane()
        } else {
            steps
        }
    }

    fn schema(&self) -> Grammar {
        self.state().schema()
    }

    fn conclude(&self, evolution: &Evolution) -> Result<Outcome> {
        evolution.conclude_search(self.state())
    }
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

fn node_row(element: Name, id: NodeId, node: &Node, is_best: bool, is_selected: bool) -> Row {
    let (tone, sign) = match node.status {
        Status::Solved if is_best => (Tone::Good, '★'),
        Status::Solved => (Tone::Good, '✓'),
        Status::Open => (Tone::Warning, '○'),
        Status::Failed => (Tone::Bad, '✗'),
        Status::Pruned(_) => (Tone::Faint, '⊘'),
    };
    let indent = "│".repeat(node.depth.min(DEEPEST_INDENT));
    let line = Line::toned(Tone::Faint, format!("{indent}#{id} ")).then(words::origin(node));
    let mut row = Row::clipped(line).marked(tone, sign).on_select(Command::Select(element, id));
    if is_selected || matches!(node.status, Status::Pruned(_)) {
        row = row.with_details([Row::clipped(
            Line::toned(Tone::Faint, indent).text(" ").then(words::status(node)),
        )]);
    }
    if node.status == Status::Open { row.on_enter(Command::Expand(element, id)) } else { row }
}
