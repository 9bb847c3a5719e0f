//! Learning one element's declaration from its occurrences alone.
//!
//! The successor graph gives two models that name each child once: a flat chain, and the closest
//! one, with groups. Rewrites then compete by description length, which decides how much of the
//! structure the sequences bear out, and whether a name is worth a second occurrence.

mod attributes;
mod chain;
mod conventions;
mod evidence;
mod keys;
mod length;
mod occurrences;
mod rewrites;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use attributes::{attributes, is_namespace_declaration, switch_values};
pub use conventions::{Convention, Conventions};
pub use evidence::Evidence;
pub use keys::Keys;
pub use rewrites::Rewrite;

use super::Bits;
use crate::base::{Limits, Name};
use crate::content::{Expr, clash, is_included};
use crate::grammar::Children;
use occurrences::Cut;

/// Names read, over all the candidates for one element, after which the best so far stands.
const MOST_WORK: usize = 3_000_000;
/// Ways to cut a cycle that are followed up, of those that look best at first sight.
const CUTS_FOLLOWED: usize = 3;
/// A cut must save one part in this many of the description.
const CLEAR_SAVING: u64 = 12;
/// The graph written out exactly must save more, as it also profits from every habit of the
/// documents.
const EXACT_SAVING: u64 = 4;

/// A concise deterministic model with all the `sequences`, each of which comes with its count.
/// Names keep the order in which they are met, where the sequences leave it open.
pub fn model_of<'a>(
    sequences: impl IntoIterator<Item = (&'a Children, u64)>,
    limits: &Limits,
) -> Expr {
    Learner::new(Evidence::new(sequences), limits).into_model()
}

/// Learns a content model. After each step it has one that takes all the sequences.
#[derive(Clone)]
pub struct Learner {
    evidence: Arc<Evidence>,
    limits: Limits,
    conventions: Conventions,
    phase: Phase,
    best: Described,
    /// The flat reading, which stays in the race until nothing else shortens the description.
    chain: Option<Described>,
    cuts: Vec<Cut>,
    work: usize,
}

#[derive(Clone, Copy)]
enum Phase {
    Graph,
    Cycles,
    Chain,
    Groups,
    Generalise,
    /// The index of the next cycle to cut.
    Cut(usize),
    Tighten,
    Follow(Convention),
    Done,
}

/// A model, and the length of the sequences' description by it.
#[derive(Clone, Debug)]
pub struct Described {
    pub model: Expr,
    pub length: Bits,
}

#[derive(Clone, Debug)]
pub enum Step {
    Graph { sequences: usize, names: usize, edges: usize },
    Cycles(Vec<Vec<Name>>),
    Chain(Described),
    Groups(Described),
    Rewrite { rewrite: Rewrite, before: Described, after: Described },
    Follow { convention: Convention, before: Expr, after: Expr },
}

impl Learner {
    pub fn new(evidence: Evidence, limits: &Limits) -> Learner {
        let best = evidence.described(Expr::any_of(evidence.graph().names()));
        Learner {
            evidence: Arc::new(evidence),
            limits: *limits,
            conventions: Conventions::default(),
            phase: Phase::Graph,
            best,
            chain: None,
            cuts: Vec::new(),
            work: 0,
        }
    }

    pub fn following(self, conventions: Conventions) -> Learner {
        Learner { conventions, ..self }
    }

    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    pub fn model(&self) -> &Expr {
        &self.best.model
    }

    fn into_model(mut self) -> Expr {
        self.by_ref().for_each(drop);
        self.best.model
    }

    fn read_as_chain(&mut self) -> Step {
        let [layered, ordered] = chain::chains(self.evidence.graph());
        self.best = self.evidence.described(layered);
        if ordered != self.best.model {
            let ordered = self.evidence.described(ordered);
            if ordered.length < self.best.length {
                self.best = ordered;
            }
        }
        Step::Chain(self.best.clone())
    }

    /// Whether the model has a single sequence, so that no other can be narrower.
    fn is_one_sequence(&self) -> bool {
        self.best.model.factors().iter().all(|factor| matches!(factor, Expr::Name(_)))
    }

    fn find_groups(&mut self) -> Option<Step> {
        let closest = self.evidence.described(chain::closest(self.evidence.graph())?);
        if is_included(&self.best.model, &closest.model, &self.limits) == Ok(true) {
            return None;
        }
        self.chain = Some(std::mem::replace(&mut self.best, closest));
        Some(Step::Groups(self.best.clone()))
    }

    fn generalise(&mut self) -> Option<Step> {
        let best = self.best.clone();
        let (rewrite, after) =
            self.shortest(rewrites::simpler(&best.model), best.length).or_else(|| {
                let chain = self.chain.take().filter(|chain| chain.length <= best.length)?;
                Some((Rewrite::Chain, chain))
            })?;
        Some(self.adopt(rewrite, after))
    }

    /// Tries to tell two occurrences apart among the names of `cycle`.
    fn cut(&mut self, cycle: &[Name]) -> Option<Step> {
        let evidence = self.evidence.clone();
        let with = |cuts: &[Cut], cut: &Cut| [cuts, std::slice::from_ref(cut)].concat();
        let mut promising = Vec::new();
        for cut in occurrences::cuts(cycle, &evidence) {
            let models = occurrences::models(&with(&self.cuts, &cut), evidence.sampled());
            let length = models.iter().filter_map(|model| self.measure(model)).min();
            promising.extend(length.map(|length| (length, cut)));
        }
        promising.sort_by_key(|(length, _)| *length);
        promising.dedup_by_key(|(length, _)| *length);
        let mut bar = self.best.length.less_one_in(CLEAR_SAVING);
        promising.retain(|(length, _)| *length < self.best.length);
        let mut found = None;
        for (_, cut) in promising.into_iter().take(CUTS_FOLLOWED) {
            let models = occurrences::models(&with(&self.cuts, &cut), evidence.all());
            let Some(result) = self.descend(models) else { continue };
            if result.length < bar && self.is_narrower_somewhere(&result.model) {
                bar = result.length;
                found = Some((cut, result));
            }
        }
        let (cut, after) = found?;
        self.cuts.push(cut);
        Some(self.adopt(Rewrite::SecondOccurrence, after))
    }

    /// The best of `models`, generalised for as long as that pays.
    fn descend(&mut self, models: Vec<Expr>) -> Option<Described> {
        let starts = models.into_iter().map(|model| (Rewrite::SecondOccurrence, model));
        let (_, mut best) = self.shortest(starts, Bits::MOST)?;
        while let Some((_, next)) = self.shortest(rewrites::simpler(&best.model), best.length) {
            best = next;
        }
        Some(best)
    }

    /// A second occurrence that only fits the frequencies better says nothing in a schema.
    fn is_narrower_somewhere(&self, model: &Expr) -> bool {
        is_included(&self.best.model, model, &self.limits) == Ok(false)
    }

    fn tighten(&mut self) -> Option<Step> {
        let mut candidates = rewrites::tighter(&self.best.model);
        let exact = occurrences::exact_model(self.evidence.graph(), &self.limits);
        let exact = exact.filter(|model| {
            let is_clear = |length| length < self.best.length.less_one_in(EXACT_SAVING);
            // Without a cycle to resolve, several second occurrences only spell out the cases.
            let repeated = model.size() - model.names().len();
            (repeated <= 1 || !self.evidence.cycles().is_empty())
                && self.evidence.length(model).is_some_and(is_clear)
                && self.is_narrower_somewhere(model)
        });
        candidates.extend(exact.map(|model| (Rewrite::SecondOccurrence, model)));
        let (rewrite, after) = self.shortest(candidates, self.best.length)?;
        Some(self.adopt(rewrite, after))
    }

    fn follow(&mut self, convention: Convention) -> Option<Step> {
        let after = self.conventions.applied(convention, &self.best.model, &self.evidence)?;
        if after == self.best.model || clash(&after, &self.limits) != Ok(None) {
            return None;
        }
        let before = std::mem::replace(&mut self.best, self.evidence.described(after.clone()));
        Some(Step::Follow { convention, before: before.model, after })
    }

    fn adopt(&mut self, rewrite: Rewrite, after: Described) -> Step {
        let before = std::mem::replace(&mut self.best, after.clone());
        Step::Rewrite { rewrite, before, after }
    }

    /// The legal candidate with the shortest description, if that is shorter than `bar`.
    fn shortest(
        &mut self,
        candidates: impl IntoIterator<Item = (Rewrite, Expr)>,
        bar: Bits,
    ) -> Option<(Rewrite, Described)> {
        let mut shorter = Vec::new();
        for (rewrite, model) in candidates {
            if let Some(length) = self.measure(&model).filter(|&length| length < bar) {
                shorter.push((rewrite, Described { model, length }));
            }
        }
        shorter.sort_by_key(|(_, described)| described.length);
        shorter.into_iter().find(|(_, Described { model, .. })| {
            clash(model, &self.limits) == Ok(None) && self.evidence.is_taken_by(model)
        })
    }

    fn measure(&mut self, model: &Expr) -> Option<Bits> {
        self.work += self.evidence.effort(model);
        (self.work <= MOST_WORK).then(|| self.evidence.length(model))?
    }
}

impl Iterator for Learner {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let evidence = self.evidence.clone();
        loop {
            let (step, next) = match self.phase {
                Phase::Graph => {
                    let graph = evidence.graph();
                    let (names, edges) = (graph.names().len(), graph.edges().len());
                    let step = Step::Graph { sequences: evidence.sequences().len(), names, edges };
                    (Some(step), if names == 0 { Phase::Done } else { Phase::Cycles })
                }
                Phase::Cycles => {
                    let cycles = evidence.cycles();
                    (
                        (!cycles.is_empty()).then(|| Step::Cycles(cycles.to_vec())),
                        Phase::Follow(Convention::AllGroup),
                    )
                }
                Phase::Follow(convention) => {
                    let step = self.follow(convention);
                    let next = match convention {
                        Convention::AllGroup if step.is_none() => Phase::Chain,
                        Convention::AllGroup => Phase::Follow(Convention::Optional),
                        Convention::Optional => Phase::Follow(Convention::List),
                        Convention::List => Phase::Done,
                    };
                    (step, next)
                }
                Phase::Chain => (Some(self.read_as_chain()), Phase::Groups),
                Phase::Groups if self.is_one_sequence() => (None, Phase::Generalise),
                Phase::Groups => (self.find_groups(), Phase::Generalise),
                Phase::Generalise => match self.generalise() {
                    None => (None, Phase::Cut(0)),
                    step => (step, Phase::Generalise),
                },
                Phase::Cut(index) => match evidence.cycles().get(index) {
                    Some(cycle) if self.work < MOST_WORK => {
                        (self.cut(cycle), Phase::Cut(index + 1))
                    }
                    _ => (None, Phase::Tighten),
                },
                Phase::Tighten if self.is_one_sequence() => {
                    (None, Phase::Follow(Convention::Optional))
                }
                Phase::Tighten => match self.tighten() {
                    None => (None, Phase::Follow(Convention::Optional)),
                    step => (step, Phase::Tighten),
                },
                Phase::Done => return None,
            };
            self.phase = next;
            if step.is_some() {
                return step;
            }
        }
    }
}
