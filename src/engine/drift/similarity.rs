//! Local and global similarity, worked out as the children of an element arrive.

use std::cell::OnceCell;
use std::ops::AddAssign;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::align::{Aligner, Alignment};
use crate::base::{LimitReached, Limits, Name};
use crate::content::{MatchState, Matcher};
use crate::grammar::{Examples, Grammar, Presence, Rule};

/// More children than this are aligned piece by piece, so that memory does not follow their number.
const PIECE: usize = 4096;
/// The children, over all the sequences, whose alignments are remembered for one model.
const REMEMBERED_CHILDREN: usize = 1 << 16;

/// What a document and a DTD have in common, what only the document has, and what only the DTD.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Weights {
    pub common: u64,
    pub plus: u64,
    pub minus: u64,
}

impl Weights {
    /// `c / (c + p + m)`, which is 1 exactly when nothing is surplus or missing.
    pub fn similarity(self) -> f64 {
        match self.plus.saturating_add(self.minus) {
            0 => 1.0,
            other => self.common as f64 / (self.common as f64 + other as f64),
        }
    }

    pub(super) fn surplus(plus: u64) -> Weights {
        Weights { plus, ..Weights::default() }
    }
}

impl AddAssign for Weights {
    fn add_assign(&mut self, other: Weights) {
        self.common += other.common;
        self.plus += other.plus;
        self.minus = self.minus.saturating_add(other.minus);
    }
}

/// A finished child, as its parent sees it.
#[derive(Clone, Copy)]
pub struct Child {
    pub name: Name,
    /// Its global weights, if it has a place among its siblings.
    pub weights: Weights,
    /// Its elements, which are all surplus if it has none.
    pub size: u64,
}

/// The models of one grammar, each prepared when an element first needs it.
pub struct Models {
    pub grammar: Arc<Grammar>,
    models: Vec<Option<Model>>,
    examples: OnceCell<Examples>,
    limits: Limits,
}

struct Model {
    matcher: Matcher,
    required: Vec<Name>,
    aligner: Option<Aligner>,
    alignments: FxHashMap<Vec<Name>, Alignment>,
    remembered: usize,
}

/// How far the children of one open element have been compared with its model.
pub struct Comparison {
    rule: usize,
    /// `None` once the children are no beginning of a word of the model.
    exact: Option<MatchState>,
    /// The weights if every child has a place.
    whole: Scores,
    /// The weights of the pieces that are aligned already, and the state after them.
    aligned: Scores,
    resume: usize,
}

/// The weights of an element's direct children, and of all that is below it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scores {
    pub local: Weights,
    pub global: Weights,
}

impl Scores {
    fn add_common(&mut self, child: &Child) {
        self.local.common += 1;
        self.global += child.weights;
    }

    pub fn add_surplus(&mut self, size: u64) {
        self.local.plus += 1;
        self.global.plus += size;
    }
}

impl Models {
    pub fn new(grammar: Arc<Grammar>, limits: &Limits) -> Models {
        let models = grammar.rules.iter().map(|_| None).collect();
        Models { grammar, models, examples: OnceCell::new(), limits: *limits }
    }

    /// Starts on an element, if it is declared.
    pub fn begin(&mut self, element: Name) -> Option<Comparison> {
        let rule = self.grammar.rules.get_index_of(&element)?;
        let exact = Some(self.model(rule).matcher.start());
        let (whole, aligned) = Default::default();
        Some(Comparison { rule, exact, whole, aligned, resume: Aligner::START })
    }

    pub fn rule(&self, comparison: &Comparison) -> &Rule {
        &self.grammar.rules[comparison.rule]
    }

    pub fn required_attributes(&self, comparison: &Comparison) -> &[Name] {
        self.models[comparison.rule].as_ref().map_or(&[], |model| &model.required)
    }

    /// Takes in the last of the `waiting` children. True if they are all dealt with and can go.
    pub fn add(
        &mut self,
        comparison: &mut Comparison,
        waiting: &[Child],
    ) -> Result<bool, LimitReached> {
        let Some(child) = waiting.last() else { return Ok(true) };
        let matcher = &mut self.model(comparison.rule).matcher;
        comparison.exact = comparison.exact.and_then(|state| matcher.step(state, child.name));
        comparison.whole.add_common(child);
        if waiting.len() < PIECE {
            return Ok(false);
        }
        self.align(comparison, waiting, false).map(|()| true)
    }

    /// The weights of all the children, and whether the model takes them.
    pub fn finish(
        &mut self,
        mut comparison: Comparison,
        waiting: &[Child],
    ) -> Result<(Scores, bool), LimitReached> {
        let matcher = &self.model(comparison.rule).matcher;
        if comparison.exact.is_some_and(|state| matcher.is_final(state)) {
            return Ok((comparison.whole, true));
        }
        self.align(&mut comparison, waiting, true)?;
        Ok((comparison.aligned, false))
    }

    fn align(
        &mut self,
        comparison: &mut Comparison,
        children: &[Child],
        is_last: bool,
    ) -> Result<(), LimitReached> {
        let Models { grammar, models, examples, limits } = self;
        let size = |name| examples.get_or_init(|| Examples::new(grammar)).size(name).unwrap_or(1);
        let rule = &grammar.rules[comparison.rule];
        let model = models[comparison.rule].get_or_insert_with(|| Model::of(rule));
        let aligner = match &mut model.aligner {
            Some(aligner) => aligner,
            unbuilt => unbuilt.insert(Aligner::new(&rule.content, size, limits)?),
        };
        let word: Vec<Name> = children.iter().map(|child| child.name).collect();
        let piece;
        let alignment = if is_last && comparison.resume == Aligner::START {
            if model.remembered > REMEMBERED_CHILDREN {
                (model.alignments, model.remembered) = Default::default();
            }
            &*model.alignments.entry(word).or_insert_with_key(|word| {
                model.remembered += word.len();
                aligner.align(word)
            })
        } else {
            piece = aligner.align_part(comparison.resume, &word, is_last);
            &piece
        };
        let (scores, mut surplus) = (&mut comparison.aligned, alignment.surplus.iter().peekable());
        for (index, child) in children.iter().enumerate() {
            match surplus.next_if_eq(&&index) {
                Some(_) => scores.add_surplus(child.size),
                None => scores.add_common(child),
            }
        }
        for &name in &alignment.missing {
            scores.local.minus += 1;
            scores.global += Weights { minus: size(name), ..Weights::default() };
        }
        comparison.resume = alignment.end;
        Ok(())
    }

    fn model(&mut self, rule: usize) -> &mut Model {
        self.models[rule].get_or_insert_with(|| Model::of(&self.grammar.rules[rule]))
    }
}

impl Model {
    fn of(rule: &Rule) -> Model {
        let declared = rule.attributes.declared.iter();
        let required = declared.filter(|(_, attribute)| attribute.presence == Presence::Required);
        Model {
            matcher: Matcher::new(&rule.content),
            required: required.map(|(&name, _)| name).collect(),
            aligner: None,
            alignments: FxHashMap::default(),
            remembered: 0,
        }
    }
}
