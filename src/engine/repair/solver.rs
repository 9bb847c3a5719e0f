//! The cost of one element under one rule.
//!
//! Its children are aligned with the rule's model. Where that needs the cost of a child under some
//! rule, the search waits on a stack while the child is solved, up to a limit that grows on demand.

use std::sync::Arc;

use super::costs;
use super::forms::{Content, Draft};
use super::habits::Habits;
use super::prices::Offer;
use super::site::{Answer, Site, Tie, unruled};
use super::terms::Terms;
use super::value::declared_text;
use crate::base::{Limits, Name};
use crate::content::align::{
    Alignment, Digest, Effort, Models, Piece, Prices, Progress, Quote, Search, Shape, State,
};
use crate::document::{Edit, NodeId, Part};
use crate::grammar::Process;

/// The most results of one price that are told apart.
const RESULTS: usize = 16;
/// The steps that any search may take for each child, and beyond that.
const STEPS_FOR_A_CHILD: u64 = 20;
const LEAST_STEPS: u64 = 1000;
/// How many exact searches may use the whole of `--max-states` in one document.
const FULL_SEARCHES: u64 = 10;

#[derive(Clone)]
pub struct Solver {
    pub site: Site,
    models: Models,
    habits: Option<Arc<Habits>>,
    /// The steps that one exact search may take, and that all still may.
    most_steps: u64,
    spare_steps: u64,
    /// Whether every search so far was complete.
    pub is_exact: bool,
    /// Whether some search ended without knowing if there is a repair.
    pub has_given_up: bool,
}

/// How a search goes about it. Each is tried when the one before has run out of steps.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Manner {
    Exact,
    /// It drops the ways that lag behind.
    Hasty,
    /// It also leaves out moves and new wrappers.
    Plain,
    /// It also unwraps nothing.
    Blunt,
}

struct Task {
    node: NodeId,
    non_terminal: Name,
    /// The rule that the element follows as that non-terminal.
    rule: Name,
    /// With the edits of its tag.
    draft: Draft,
    terms: Terms,
    limit: u64,
    manner: Manner,
    is_hopeful: bool,
    start: State,
    search: Option<Search>,
    steps_left: u64,
}

enum Begun {
    Answered(Answer),
    Searching(Box<Task>),
}

impl Task {
    fn offer<'a>(&'a self, site: &'a mut Site) -> Offer<'a> {
        Offer {
            site,
            terms: &self.terms,
            rule: self.rule,
            node: self.node,
            keeps_name: self.draft.form.name.is_none(),
            is_hopeful: self.is_hopeful,
            restructures: self.manner < Manner::Plain,
            unwraps: self.manner < Manner::Blunt,
        }
    }
}

impl Solver {
    pub fn new(site: Site, limits: &Limits) -> Solver {
        Solver {
            site,
            models: Models::default(),
            habits: None,
            most_steps: limits.states,
            spare_steps: limits.states.saturating_mul(FULL_SEARCHES),
            is_exact: true,
            has_given_up: false,
        }
    }

    /// The cost of `node` as a `non_terminal`, unless that is more than `limit`.
    pub fn solve(&mut self, node: NodeId, non_terminal: Name, limit: u64) -> Answer {
        let mut stack = Vec::new();
        self.ask(node, non_terminal, limit, &mut stack);
        while let Some(mut task) = stack.pop() {
            let Some(mut search) = task.search.take() else { continue };
            let mut steps_left = task.steps_left;
            let progress =
                search.run(&mut self.models, &mut task.offer(&mut self.site), &mut steps_left);
            if task.manner == Manner::Exact {
                self.spare_steps = self.spare_steps.saturating_sub(task.steps_left - steps_left);
            }
            task.steps_left = steps_left;
            let answer = match progress {
                Progress::Needs(child, name) => {
                    task.search = Some(search);
                    stack.push(task);
                    if let Answer::AtLeast(least) = self.site.answer(child, name) {
                        let inner = self.site.floors_of(child).inner.min(least);
                        self.ask(
                            child,
                            name,
                            (least - inner).saturating_add(least + costs::RENAME),
                            &mut stack,
                        );
                    }
                    continue;
                }
                Progress::Found(found) => self.conclude(&task, &found),
                Progress::Exceeds(least) => Answer::AtLeast(least.saturating_add(task.draft.cost)),
                Progress::Impossible if task.manner == Manner::Exact => Answer::Never,
                Progress::Impossible | Progress::OutOfSteps if task.manner == Manner::Blunt => {
                    Answer::Never
                }
                Progress::Impossible | Progress::OutOfSteps => match self.hurry(&mut task) {
                    Some(sorted) => self.conclude(&task, &[sorted]),
                    None => {
                        stack.push(task);
                        continue;
                    }
                },
            };
            self.has_given_up |= matches!(answer, Answer::Never) && task.manner != Manner::Exact;
            self.site.record(task.node, task.non_terminal, answer);
        }
        self.site.answer(node, non_terminal)
    }

    /// Answers at once, or puts a task on the stack.
    fn ask(&mut self, node: NodeId, non_terminal: Name, limit: u64, stack: &mut Vec<Task>) {
        if !matches!(self.site.answer(node, non_terminal), Answer::AtLeast(least) if least <= limit)
        {
            return;
        }
        match self.begin(node, non_terminal, limit).unwrap_or(Begun::Answered(Answer::Never)) {
            Begun::Answered(answer) => self.site.record(node, non_terminal, answer),
            Begun::Searching(task) => stack.push(*task),
        }
    }

    fn begin(&mut self, node: NodeId, non_terminal: Name, limit: u64) -> Option<Begun> {
        let site = &mut self.site;
        if non_terminal == unruled() {
            return self.descend(node, Draft::default()).map(Begun::Answered);
        }
        let followed = site.follow(node, non_terminal)?;
        if followed.rule.wildcard().is_some_and(|wildcard| wildcard.process == Process::Skip) {
            return Some(Begun::Answered(site.adopt(node, Draft::default(), Digest::EMPTY)));
        }
        let mut draft = site.fit_tag(node, &followed)?;
        let terms = Terms::of(site, node, followed.name);
        if terms.leaves_all() && draft.form.name.is_none() {
            return self.descend(node, draft).map(Begun::Answered);
        } else if let Some(declared) = declared_text(&followed.rule) {
            site.fit_text(node, &declared, &mut draft)?;
            return Some(Begun::Answered(site.adopt(node, draft, Digest::EMPTY)));
        }
        site.fit_gaps(node, &followed.rule, terms.leaves_text, &mut draft);
        if draft.cost > limit {
            return Some(Begun::Answered(Answer::AtLeast(draft.cost)));
        }
        let mut task = Box::new(Task {
            node,
            non_terminal,
            rule: followed.name,
            limit: limit - draft.cost,
            draft,
            terms,
            manner: Manner::Exact,
            is_hopeful: !self.is_exact,
            start: self.models.start(followed.name, || Some(followed.rule.content.clone()))?,
            search: None,
            steps_left: 0,
        });
        self.restart(&mut task);
        Some(Begun::Searching(task))
    }

    /// Repairs what is within the children of `node`, and leaves them as they stand.
    fn descend(&mut self, node: NodeId, mut draft: Draft) -> Option<Answer> {
        let (mut content, mut digest) = (Content::default(), Digest::EMPTY);
        for child in self.site.open(node) {
            let mut form = None;
            if self.site.outline.name(child).is_some() && self.site.is_marked(child) {
                let rule = self.site.standing(child).rule.unwrap_or_else(unruled);
                let Answer::Exactly(price, own) = self.site.answer(child, rule) else {
                    return None;
                };
                (draft.cost, digest, form) =
                    (draft.cost + price.amount, digest.then(price.digest), own);
            }
            content.parts.push(Part::Keep { node: child, form, is_moved: false });
        }
        draft.fill(content);
        Some(self.site.adopt(node, draft, digest))
    }

    fn restart(&mut self, task: &mut Task) {
        let children = self.site.open(task.node);
        let (count, faults) = (children.len() as u64, task.terms.repaired as u64);
        let (window, steps) = match task.manner {
            Manner::Exact => (None, self.most_steps.min(self.spare_steps)),
            Manner::Hasty => {
                (Some(8), self.most_steps.saturating_add(200 * count + 10_000 * faults))
            }
            Manner::Plain => (Some(3), self.most_steps.saturating_add(200 * count + 1000 * faults)),
            Manner::Blunt => {
                (Some(3), self.most_steps.saturating_mul(10).saturating_add(2000 * count))
            }
        };
        task.steps_left = steps.saturating_add(LEAST_STEPS + STEPS_FOR_A_CHILD * count);
        let results = if task.manner == Manner::Exact { RESULTS } else { 2 };
        let effort = Effort { window, results, limit: task.limit };
        task.search = Some(Search::new(task.start, children, effort, &task.offer(&mut self.site)));
    }

    /// Goes on in the next manner, unless the children only need sorting.
    fn hurry(&mut self, task: &mut Task) -> Option<Alignment> {
        (self.is_exact, task.is_hopeful) = (false, true);
        if task.manner == Manner::Exact
            && let Some(sorted) = self.sorted(task)
        {
            return Some(sorted);
        }
        task.manner = match task.manner {
            Manner::Exact => Manner::Hasty,
            Manner::Hasty => Manner::Plain,
            Manner::Plain | Manner::Blunt => Manner::Blunt,
        };
        self.restart(task);
        None
    }

    fn sorted(&mut self, task: &Task) -> Option<Alignment> {
        let children = self.site.open(task.node);
        let mut offer = task.offer(&mut self.site);
        let mut read = Vec::new();
        for child in children {
            offer.shift(child).filter(|_| matches!(offer.shape(child), Shape::Element))?;
            let name = *offer.likely_names(child, task.rule).first()?;
            let Quote::Exactly(price) = offer.read(child, name) else { return None };
            read.push((child, name, price));
        }
        let word: Vec<Name> = read.iter().map(|&(_, name, _)| name).collect();
        if self.models.accepts(task.start, word.iter().copied()) {
            return None;
        }
        let mut sorted = Alignment { price: 0, digest: Digest::EMPTY, pieces: Vec::new() };
        for (index, is_moved) in self.models.sorted(task.start, &word)? {
            let (child, name, price) = read[index];
            sorted.price += price.amount + if is_moved { costs::MOVE } else { 0 };
            sorted.digest = sorted.digest.then(price.digest);
            sorted.pieces.push(Piece::Read { child, name, is_moved });
        }
        Some(sorted)
    }

    /// Takes the most usual of the cheapest alignments.
    fn conclude(&mut self, task: &Task, found: &[Alignment]) -> Answer {
        let mut offer = task.offer(&mut self.site);
        let content = |alignment: &Alignment| {
            Some((offer.content(task.node, &alignment.pieces)?, alignment.digest))
        };
        let mut contents: Vec<(Content, Digest)> = found.iter().filter_map(content).collect();
        let (Some(cheapest), false) = (found.first(), contents.is_empty()) else {
            return Answer::Never;
        };
        let (site, mut draft) = (&self.site, task.draft.clone());
        if contents.len() > 1 {
            let habits =
                self.habits.get_or_insert_with(|| Arc::new(Habits::of(site.outline.source())));
            let element = draft.form.name.or(site.outline.name(task.node)).unwrap_or(task.rule);
            contents
                .sort_by_cached_key(|(content, _)| habits.oddness(site, element, &content.parts));
            draft.ties.push(tie(site, task.node, &contents));
        }
        // An edit among the children that are folded away was not looked for.
        let floor: u64 = site
            .outline
            .opened(task.node)
            .into_iter()
            .flatten()
            .map(|child| site.floors_of(child).own)
            .sum();
        self.is_exact &= cheapest.price < floor + costs::MOVE || !site.outline.is_folded(task.node);
        let (content, digest) = contents.swap_remove(0);
        draft.cost += cheapest.price;
        draft.fill(content);
        self.site.adopt(task.node, draft, digest)
    }
}

/// The edits in which the `contents` differ, with the own edits of their children.
fn tie(site: &Site, node: NodeId, contents: &[(Content, Digest)]) -> Tie {
    let edits_of = |(content, _): &(Content, Digest)| {
        let forms = content.parts.iter().filter_map(|part| match part {
            Part::Keep { form, .. } => *form,
            _ => None,
        });
        let inner = forms.flat_map(|form| &site.forms[form].edits);
        content.edits.iter().chain(inner).cloned().collect()
    };
    let all: Vec<Vec<(usize, Edit)>> = contents.iter().map(edits_of).collect();
    let differing = |edits: &[(usize, Edit)]| {
        let is_common = |edit: &&(usize, Edit)| all.iter().all(|other| other.contains(edit));
        edits.iter().filter(|edit| !is_common(edit)).cloned().collect::<Vec<_>>()
    };
    let results: Vec<Vec<(usize, Edit)>> = all.iter().map(|edits| differing(edits)).collect();
    Tie {
        offset: results[0].first().map_or(site.outline[node].span.start, |(offset, _)| *offset),
        results: results
            .into_iter()
            .map(|edits| edits.into_iter().map(|(_, edit)| edit).collect())
            .collect(),
    }
}
