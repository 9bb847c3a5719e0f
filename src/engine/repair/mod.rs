//! The cheapest edits that make a document valid.
//!
//! The validator's faults mark the document, and only the elements that hold a mark are looked at,
//! from the inside out. Each is solved under the rule that it stands under. That also gives a floor
//! under whatever else could become of it, so that its parent's search has little left to try.

pub mod costs;
mod faults;
mod forms;
mod habits;
mod prices;
mod rules;
mod site;
mod solver;
mod tag;
mod terms;
mod value;

use std::ops::Range;
use std::sync::Arc;

pub use faults::{Faults, Mark, Treatment, Way};
pub use rules::Rules;
pub use site::Tie;
use site::{Answer, Floors, Site, unruled};
use solver::Solver;

use super::Algorithm;
use crate::base::{Limits, Name};
use crate::document::{self, Edit, FormId, NodeId, Outline, Part, Source, Written};

/// An element with more rules than this is not solved under each of them in advance.
const MOST_RULES: usize = 8;

#[derive(Clone)]
pub struct Repair {
    solver: Solver,
    /// The marked elements that are open, each with the children that are still to be looked at.
    walk: Vec<(NodeId, Range<NodeId>)>,
    /// Whether some fault is left, so that an element may have to stay without a rule.
    leaves_some: bool,
    outcome: Option<Outcome>,
    /// How many of the outcome's edits have been told.
    told: usize,
    /// An offset in the text, and its line.
    counted: (usize, u64),
}

#[derive(Clone)]
pub enum Outcome {
    Repaired(Arc<Solution>),
    /// No edits make the document valid.
    Impossible,
    /// The budget ran out before any were found.
    Undecided,
}

pub struct Solution {
    pub cost: u64,
    /// Whether it is proved that nothing cheaper would do.
    pub is_exact: bool,
    /// In the order of their offsets.
    pub edits: Vec<(usize, Edit)>,
    pub ties: Vec<Tie>,
    top: Option<FormId>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Weigh(Weighed),
    /// One edit of the cheapest repair.
    Edit {
        edit: Edit,
        offset: usize,
        line: u64,
    },
    Fail {
        is_certain: bool,
    },
}

/// An element that holds a fault, and what it costs to make it valid as it stands.
#[derive(Clone, Debug)]
pub struct Weighed {
    pub element: Name,
    /// The non-terminal that it stands under.
    pub rule: Option<Name>,
    /// Where its bytes start and end.
    pub offset: usize,
    pub end: usize,
    pub line: u64,
    /// `None` if it has no rule, or cannot be made to fit it.
    pub cost: Option<u64>,
    /// Nothing that can become of it costs less.
    pub floor: u64,
    /// The edits of its own tag and among its children.
    pub edits: Vec<Edit>,
    pub ties: Vec<Tie>,
}

impl Repair {
    /// `faults` are all those that a validator finds in `source` under the grammar of `rules`.
    pub fn new(rules: Arc<Rules>, source: Source, faults: Arc<Faults>, limits: &Limits) -> Repair {
        let leaves_some = faults.marks.iter().any(Mark::is_left);
        let mut site = Site::new(rules, source, faults);
        let walk = vec![(Outline::DOCUMENT, site.open(Outline::DOCUMENT))];
        Repair {
            solver: Solver::new(site, limits),
            walk,
            leaves_some,
            outcome: None,
            told: 0,
            counted: (0, 1),
        }
    }

    pub fn source(&self) -> &Source {
        self.solver.site.outline.source()
    }

    pub fn faults(&self) -> &Arc<Faults> {
        &self.solver.site.faults
    }

    /// It is known once every marked element has been weighed.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    /// The repaired document, if a repair has been found and changes any byte.
    pub fn write(&self) -> Option<Written> {
        let Some(Outcome::Repaired(solution)) = &self.outcome else { return None };
        document::write(&self.solver.site.outline, &self.solver.site.forms, solution.top?)
    }

    fn line_at(&mut self, offset: usize) -> u64 {
        let (from, line) = self.counted;
        let between = &self.source().text.as_bytes()[from.min(offset)..from.max(offset)];
        let lines = memchr::memchr_iter(b'\n', between).count() as u64;
        self.counted = (offset, if offset < from { line - lines } else { line + lines });
        self.counted.1
    }

    /// Solves a marked element whose children have been weighed, and sets its floors.
    fn weigh(&mut self, node: NodeId, element: Name) -> Weighed {
        let site = &mut self.solver.site;
        let (standing, rules) = (site.standing(node), site.lookups.rules.clone());
        let inner = site.open(node).map(|child| site.floors_of(child).own).sum::<u64>();
        site.floors.insert(node, Floors { own: 0, inner, likely: 0 });
        let Range { start: offset, end } = site.outline[node].span;
        let answer = match standing.rule {
            Some(rule) => self.solver.solve(node, rule, u64::MAX),
            None if self.leaves_some => self.solver.solve(node, unruled(), u64::MAX),
            None => Answer::Never,
        };
        let (cost, form) = match answer {
            Answer::Exactly(price, form) if standing.rule.is_some() => (Some(price.amount), form),
            _ => (None, None),
        };
        let site = &mut self.solver.site;
        let deletion = site.deletion(node).map_or(u64::MAX, |(cost, _)| cost);
        let changes = [
            site.lookups.has_near_name(element).then_some(costs::CORRECT),
            site.may_be_renamed(node).then_some(costs::RENAME),
            site.may_be_unwrapped(node, true).then(|| site.unwrapping(node).0),
        ];
        let fates = changes.into_iter().flatten().map(|change| inner + change).chain(cost);
        let mut own = fates.fold(deletion, u64::min);
        let rivals = rules.producers(element);
        let is_worth_solving =
            rivals.len() <= MOST_RULES && (cost.is_some() || !rules.grammar.has_namespaces());
        if standing.may_be_wild && rules.has_wildcards {
            own = 0;
        }
        for &rival in rivals {
            if own <= inner {
                break;
            }
            own =
                own.min(match is_worth_solving.then(|| self.solver.solve(node, rival, own - 1)) {
                    Some(Answer::Exactly(price, _)) => price.amount,
                    Some(Answer::AtLeast(least)) => least,
                    Some(Answer::Never) => u64::MAX,
                    None => inner,
                });
        }
        let likely = cost.map_or(own, |cost| cost.min(deletion));
        let site = &mut self.solver.site;
        site.floors.insert(node, Floors { own, inner, likely });
        let edits = form
            .iter()
            .flat_map(|&form| &site.forms[form].edits)
            .map(|(_, edit)| edit.clone())
            .collect();
        let ties = form.and_then(|form| site.ties.get(&form).cloned()).unwrap_or_default();
        Weighed {
            element,
            rule: standing.rule,
            offset,
            end,
            line: self.line_at(offset),
            cost,
            floor: own,
            edits,
            ties,
        }
    }

    /// Solves the whole document, and gathers the edits of the forms that this uses.
    fn conclude(&mut self) -> Outcome {
        let Answer::Exactly(price, top) =
            self.solver.solve(Outline::DOCUMENT, rules::top(), u64::MAX)
        else {
            return if self.solver.has_given_up { Outcome::Undecided } else { Outcome::Impossible };
        };
        let (site, mut pending) = (&self.solver.site, Vec::from_iter(top));
        let (mut edits, mut ties) = (Vec::new(), Vec::new());
        while let Some(form) = pending.pop() {
            edits.extend_from_slice(&site.forms[form].edits);
            ties.extend(site.ties.get(&form).into_iter().flatten().cloned());
            pending.extend(site.forms[form].parts.iter().flatten().filter_map(|part| match part {
                Part::Keep { form, .. } => *form,
                _ => None,
            }));
        }
        edits.sort_by_key(|(offset, _)| *offset);
        ties.sort_by_key(|tie| tie.offset);
        let is_exact = self.solver.is_exact;
        Outcome::Repaired(Arc::new(Solution { cost: price.amount, is_exact, edits, ties, top }))
    }
}

impl Iterator for Repair {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        while let Some((node, children)) = self.walk.last_mut() {
            let (node, site) = (*node, &mut self.solver.site);
            if let Some(child) =
                children.find(|&child| site.outline.name(child).is_some() && site.is_marked(child))
            {
                self.walk.push((child, site.open(child)));
                continue;
            }
            self.walk.pop();
            if let Some(element) = site.outline.name(node).filter(|_| node != Outline::DOCUMENT) {
                return Some(Step::Weigh(self.weigh(node, element)));
            }
            let outcome = self.conclude();
            let failure = match outcome {
                Outcome::Repaired(_) => None,
                Outcome::Impossible => Some(Step::Fail { is_certain: true }),
                Outcome::Undecided => Some(Step::Fail { is_certain: false }),
            };
            self.outcome = Some(outcome);
            if failure.is_some() {
                return failure;
            }
        }
        let Some(Outcome::Repaired(solution)) = &self.outcome else { return None };
        let (offset, edit) = solution.edits.get(self.told)?.clone();
        self.told += 1;
        Some(Step::Edit { edit, offset, line: self.line_at(offset) })
    }
}

impl Algorithm for Repair {
    type Choice = ();
}
