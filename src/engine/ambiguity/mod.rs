//! What a change to a model asks of documents, and whether that can be done in more than one way.
//!
//! Each such change becomes a [`Rewriter`]. The migration runs it over real children, and the
//! ambiguity test runs it against itself, so the two cannot disagree.

mod automaton;
mod fillers;
mod testing_graph;
mod witness;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use automaton::{Automaton, Fate, Outcome};
use automaton::{Insertions, Mark, Marks};
use fillers::{Fillers, usable};
pub use testing_graph::Hop;
pub use witness::Witness;

use super::edit::{Address, Effect, Model, Obstacle, Remedy};
use crate::base::{Limits, Name};
use crate::content::{Expr, is_included};
use crate::grammar::{Examples, Grammar, Text, Tree};

/// What the children that match one node of the old model must undergo.
#[derive(Clone, Debug)]
pub enum Demand {
    /// `at` is the part's place in the new model.
    Insert {
        at: Address,
        part: Expr,
    },
    Delete {
        at: Address,
        stand_in: Option<Expr>,
    },
    Wrap {
        at: Address,
        wrapper: Name,
    },
    /// All of mixed content moves into a new element.
    WrapContent(Name),
    Unwrap {
        at: Address,
    },
    /// The repeat at this address is gone, so its operand must occur exactly once.
    Once {
        at: Address,
    },
}

#[derive(Clone, Debug, Default)]
pub enum Ambiguity {
    #[default]
    None,
    Found(Arc<Witness>),
    /// A budget ran out.
    Unknown,
}

/// Turns the children of an element into children that fit its new model.
#[derive(Debug)]
pub struct Rewriter {
    pub automaton: Automaton,
    /// The forests that an insertion may be, each under a root that only holds it.
    pub fillers: Vec<Tree>,
    pub wrapper: Option<Name>,
    /// Children that fit this model are left alone.
    pub spared: Option<Expr>,
}

impl Rewriter {
    /// The forests that `outcome` inserts.
    pub fn inserted(&self, outcome: Outcome) -> impl Iterator<Item = &Tree> {
        let forest = self.fillers.get(usize::from(outcome.filler));
        std::iter::repeat_n(forest, outcome.insertions.into()).flatten()
    }
}

/// The move of one element from its old model to its new one.
pub struct Shift<'a> {
    before: &'a Grammar,
    element: Name,
    model: &'a Model,
    new: Expr,
    demand: Demand,
    /// Of the old DTD.
    examples: Examples,
    /// Of the new one.
    fillers: Fillers<'a>,
    limits: &'a Limits,
}

impl<'a> Shift<'a> {
    pub fn new(
        before: &'a Grammar,
        after: &'a Grammar,
        element: Name,
        model: &'a Model,
        demand: Demand,
        limits: &'a Limits,
    ) -> Shift<'a> {
        let new = after.rules[&element].content.clone();
        let fillers = Fillers { grammar: after, examples: Examples::new(after), holder: element };
        let examples = Examples::new(before);
        Shift { before, element, model, new, demand, examples, fillers, limits }
    }

    pub fn effect(&self) -> Result<Effect, Obstacle> {
        let stays_valid = self.stays_valid();
        if stays_valid == Some(true) {
            // The paper tests an insertion whether or not documents need it (Example 4).
            let is_insertion = matches!(self.demand, Demand::Insert { .. });
            let ambiguity = if is_insertion { self.by_the_paper()? } else { Ambiguity::None };
            return Ok(Effect { ambiguity, ..Effect::plain(None) });
        }
        let mut rewriter = self.rewriter(Insertions::Least)?;
        if let Some(part) = self.inserted_part().filter(|_| rewriter.fillers.is_empty()) {
            return Err(Obstacle::NothingToInsert(part));
        }
        if stays_valid.is_none() {
            rewriter.spared = Some(self.new.clone());
        }
        let ambiguity = match self.test(&rewriter, false) {
            Ambiguity::None => self.by_the_paper()?,
            found => found,
        };
        let (changes, can_lose) = (stays_valid.map(|stays| !stays), self.can_lose());
        Ok(Effect {
            remedy: Some(Remedy::Children(Arc::new(rewriter))),
            changes,
            can_lose,
            ambiguity,
        })
    }

    /// Whether every valid document is valid afterwards and so is left alone (Lemma 1, mended).
    fn stays_valid(&self) -> Option<bool> {
        let (old, new) =
            (&self.before.rules[&self.element], &self.fillers.grammar.rules[&self.element]);
        if matches!(self.demand, Demand::Wrap { .. } | Demand::Unwrap { .. }) || new.text < old.text
        {
            return Some(false);
        }
        is_included(&usable(&old.content, &self.examples), &self.new, self.limits).ok()
    }

    /// The test in which anything valid may be inserted, wherever the new model allows it.
    fn by_the_paper(&self) -> Result<Ambiguity, Obstacle> {
        if matches!(self.demand, Demand::Wrap { .. }) || self.inserted_part().is_none() {
            return Ok(Ambiguity::None);
        }
        Ok(self.test(&self.rewriter(Insertions::Any)?, true))
    }

    fn test(&self, rewriter: &Rewriter, is_settled: bool) -> Ambiguity {
        let (spared, size) = (rewriter.spared.as_ref(), |name| self.examples.size(name));
        match testing_graph::odd_path(&rewriter.automaton, spared, size, self.limits) {
            Ok(None) => Ambiguity::None,
            Ok(Some(path)) => Witness::new(self.element, path, rewriter, &self.examples)
                .map_or(Ambiguity::Unknown, |it| {
                    Ambiguity::Found(Witness { is_settled, ..it }.into())
                }),
            Err(_) => Ambiguity::Unknown,
        }
    }

    fn node(&self, address: &Address) -> &'a Expr {
        self.model.node(address).unwrap_or(&self.model.0)
    }

    /// What documents may have to be given.
    fn inserted_part(&self) -> Option<Expr> {
        match &self.demand {
            Demand::Insert { part, .. } => Some(part.clone()),
            Demand::Delete { stand_in, .. } => stand_in.clone(),
            Demand::Wrap { at, wrapper } => {
                self.node(at).is_nullable().then_some(Expr::Name(*wrapper))
            }
            Demand::Once { at } => {
                let (operand, occurs) = self.node(at).as_repeat();
                (occurs.min == 0 && !operand.is_nullable()).then(|| operand.clone())
            }
            Demand::Unwrap { .. } | Demand::WrapContent(_) => None,
        }
    }

    fn rewriter(&self, counted: Insertions) -> Result<Rewriter, Obstacle> {
        let fillers = self.inserted_part().map_or(Vec::new(), |part| match counted {
            Insertions::Least => self.fillers.smallest(&part),
            Insertions::Any => self.fillers.any(&part, self.limits),
        });
        let have_elements: Vec<bool> = fillers.iter().map(|forest| forest.size() > 1).collect();
        let mut marks = Marks::default();
        let marked = self.marked(&mut marks);
        let automaton = Automaton::new(&marked.0, &marks, (&have_elements, counted), self.limits)?;
        let wrapper =
            if let Demand::Wrap { wrapper, .. } = self.demand { Some(wrapper) } else { None };
        let spared = matches!(self.demand, Demand::Once { .. }).then(|| self.new.clone());
        Ok(Rewriter { automaton, fillers, wrapper, spared })
    }

    /// The old model, with the demand spelt out in marks.
    fn marked(&self, marks: &mut Marks) -> Model {
        let kept = Model(marks.all(&self.model.0, &Address::TOP, Fate::Keep));
        let insertion = self.inserted_part().map(|_| marks.symbol(Mark::Insert));
        let mut fated = |at: &Address, fate| marks.all(self.node(at), at, fate);
        match &self.demand {
            Demand::Insert { at, .. } => kept.splicing(at, 0, insertion.into_iter().collect()),
            Demand::Delete { at, .. } => {
                let parts = [fated(at, Fate::Drop)].into_iter().chain(insertion);
                kept.replacing(at, Expr::sequence(parts))
            }
            Demand::Unwrap { at } => kept.replacing(at, fated(at, Fate::Unwrap)),
            Demand::Wrap { at, .. } => {
                let inside = fated(at, Fate::Keep);
                let parts = [marks.symbol(Mark::Open), inside, marks.symbol(Mark::Close)];
                kept.replacing(at, Expr::sequence(parts))
            }
            Demand::Once { at } => {
                let (operand, occurs) = (at.child(1), self.node(at).as_repeat().1);
                let mut surplus = || match occurs.repeats() {
                    true => fated(&operand, Fate::Drop).star(),
                    false => Expr::Empty,
                };
                let (earlier, later) = (surplus(), surplus());
                let one = Expr::sequence([earlier, non_empty(&fated(&operand, Fate::Keep)), later]);
                let none = insertion.or(self.node(at).is_nullable().then_some(Expr::Empty));
                kept.replacing(at, Expr::choice([one].into_iter().chain(none)))
            }
            Demand::WrapContent(_) => kept,
        }
    }

    fn can_lose(&self) -> bool {
        match &self.demand {
            Demand::Delete { at, .. } => self.can_hold_content(self.node(at)),
            Demand::Once { at } => {
                self.node(at).as_repeat().1.repeats() && self.can_hold_content(self.node(at))
            }
            Demand::Unwrap { at } => {
                let keeps_text = self.fillers.grammar.rules[&self.element].text == Text::Free;
                self.node(at).names().iter().filter_map(|&name| self.before.rule(name)).any(
                    |rule| {
                        !rule.attributes.declared.is_empty()
                            || rule.text == Text::Free && !keeps_text
                    },
                )
            }
            _ => false,
        }
    }

    /// Whether some element in or under `part` has text or attributes.
    fn can_hold_content(&self, part: &Expr) -> bool {
        let (mut pending, mut seen) = (part.names(), FxHashSet::default());
        while let Some(name) = pending.pop() {
            let Some(rule) = self.before.rule(name).filter(|_| seen.insert(name)) else { continue };
            if rule.text == Text::Free || !rule.attributes.declared.is_empty() {
                return true;
            }
            pending.extend(rule.content.names());
        }
        false
    }
}

/// `model` without the empty word.
fn non_empty(model: &Expr) -> Expr {
    let parts = model.parts();
    match model {
        _ if !model.is_nullable() => model.clone(),
        Expr::Repeat(inner, occurs) if occurs.repeats() => non_empty(inner).plus(),
        Expr::Sequence(_) => Expr::choice((0..parts.len()).map(|first| {
            let rest = parts[first + 1..].iter().cloned();
            Expr::sequence([non_empty(&parts[first])].into_iter().chain(rest))
        })),
        _ => Expr::choice(parts.iter().map(non_empty)),
    }
}
