//! Widening that keeps a model's shape: its deterministic core is loosened, one small edit at a
//! time, until it has the words of the parts that were left out.

use super::census::Census;
use super::clash::is_deterministic;
use super::deterministic::readable_size;
use super::machine::FEW;
use super::{Expr, Matcher, Occurs, counter_example};
use crate::base::{Limits, Name};

/// The names, over all the edited models that are tried, after which stretching gives up.
const MOST_WORK: usize = 1_500_000;
/// A model that needs more edits than this has lost its shape anyway.
const MOST_EDITS: usize = 100;
/// The longest sequence whose runs are loosened or fused.
const LONGEST_SEQUENCE: usize = 64;

/// Deterministic supersets of the tidy `model`, save those that take too many edits.
pub(super) fn stretch(model: &Expr, census: &Census, limits: &Limits) -> Vec<Expr> {
    let mut cores = [Words::Dropped, Words::Kept].map(|words| core(model, words, limits)).to_vec();
    cores.dedup();
    cores.into_iter().filter_map(|core| loosen(core?, model, census, limits)).collect()
}

/// What the core does with the loop-free words at the end of a choice with a clash. Keeping those
/// that fit lets in less, but they can stand in the way of a simpler edit.
#[derive(Clone, Copy, PartialEq)]
enum Words {
    Kept,
    Dropped,
}

/// Edits the deterministic `current` until it has every word of `model`.
pub(super) fn loosen(
    mut current: Expr,
    model: &Expr,
    census: &Census,
    limits: &Limits,
) -> Option<Expr> {
    let mut work_left = MOST_WORK;
    for _ in 0..MOST_EDITS {
        let Some(word) = counter_example(model, &current, limits).ok()? else {
            return Some(current).filter(|wider| wider.size() <= readable_size(model));
        };
        let reached = progress(&current, &word);
        let refusal = census.is_wide.then_some(Refusal { word: &word, at: reached });
        let mut best_by = |edits: &dyn Fn(&Expr) -> Vec<Expr>| {
            let edited = anywhere(&current, edits, refusal, &mut work_left, current.size())?;
            let scored = edited.iter().map(Expr::tidied).filter_map(|edited| {
                let gain =
                    progress(&edited, &word).checked_sub(reached).filter(|&gain| gain > 0)?;
                is_deterministic(&edited, limits).then(|| (price(&edited, gain, census), edited))
            });
            scored.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, edited)| edited)
        };
        current = best_by(&|part| small_edits(part, word.get(reached).copied()))
            .or_else(|| best_by(&large_edits))?;
    }
    None
}

/// `model` without the alternatives and optional parts that clash with earlier ones.
fn core(model: &Expr, words: Words, limits: &Limits) -> Option<Expr> {
    if is_deterministic(model, limits) {
        return Some(model.clone());
    }
    let group: fn(Vec<Expr>) -> Expr = match model {
        Expr::Choice(_) => Expr::choice,
        Expr::Sequence(parts) if parts.len() <= LONGEST_SEQUENCE => Expr::sequence,
        Expr::Repeat(body, occurs) => {
            let repeated = core(body, words, limits)?.repeat(*occurs);
            return is_deterministic(&repeated, limits).then_some(repeated);
        }
        _ => return None,
    };
    let mut kept = Vec::new();
    for part in model.parts() {
        kept.push(core(part, words, limits)?);
        if !is_deterministic(&group(kept.clone()), limits) {
            kept.pop();
        }
    }
    if words == Words::Dropped && matches!(model, Expr::Choice(_)) {
        kept.truncate(kept.iter().rposition(has_loop).unwrap_or(0) + 1);
    }
    Some(group(kept))
}

fn has_loop(model: &Expr) -> bool {
    model.as_repeat().1.repeats() || model.parts().iter().any(has_loop)
}

/// How many names of `word` the model can read, and one more if it accepts them all.
fn progress(model: &Expr, word: &[Name]) -> usize {
    let mut matcher = Matcher::new(model);
    let mut state = matcher.start();
    for (index, &name) in word.iter().enumerate() {
        match matcher.step(state, name) {
            Some(next) => state = next,
            None => return index,
        }
    }
    word.len() + usize::from(matcher.is_final(state))
}

/// What an edit lets in, and how hard it is to read, for each further name that it can take.
fn price(edited: &Expr, gain: usize, census: &Census) -> f64 {
    census.words(edited) * operators(edited) as f64 / gain as f64
}

pub(super) fn operators(model: &Expr) -> usize {
    usize::from(!model.parts().is_empty()) + model.parts().iter().map(operators).sum::<usize>()
}

/// A word that a wide model refuses at an index. Only the parts around that are worth editing.
#[derive(Clone, Copy)]
struct Refusal<'a> {
    word: &'a [Name],
    at: usize,
}

impl Refusal<'_> {
    /// The indices of the parts that have the refused name or a neighbour of it, and of the
    /// required parts that may be in its way.
    fn parts_near(self, group: &Expr) -> Vec<usize> {
        let near = &self.word[self.at.saturating_sub(1)..self.word.len().min(self.at + 2)];
        let is_absent = |part: &Expr| !self.word.iter().any(|&name| part.mentions(name));
        let (mut indices, mut seeks_required) = (Vec::new(), true);
        for (index, part) in group.parts().iter().enumerate() {
            if near.iter().any(|&name| part.mentions(name)) {
                indices.push(index);
                seeks_required = true;
            } else if seeks_required
                && !part.is_nullable()
                && (!matches!(group, Expr::All(_)) || is_absent(part))
            {
                indices.push(index);
                seeks_required = false;
            }
        }
        indices
    }
}

/// `model` with one of `edits` made to one of its parts, in every way, each at a price in work.
/// The names in a choice are left alone, since the choice as a whole is edited.
fn anywhere(
    model: &Expr,
    edits: &dyn Fn(&Expr) -> Vec<Expr>,
    refusal: Option<Refusal>,
    work_left: &mut usize,
    price: usize,
) -> Option<Vec<Expr>> {
    let mut edited = edits(model);
    *work_left = work_left.checked_sub(edited.len() * price)?;
    let indices = match refusal {
        Some(refusal) if model.parts().len() > FEW => refusal.parts_near(model),
        _ => (0..model.parts().len()).collect(),
    };
    for index in indices {
        let part = &model.parts()[index];
        let replacements = match (model, part) {
            (Expr::Choice(_), Expr::Name(_)) => continue,
            (Expr::All(_), _) => vec![part.clone().optional()],
            _ => anywhere(part, edits, refusal, work_left, price)?,
        };
        edited.extend(replacements.into_iter().map(|replacement| {
            let mut indices = 0..;
            model.map_parts(|own| {
                if indices.next() == Some(index) { &replacement } else { own }.clone()
            })
        }));
    }
    Some(edited)
}

/// Makes `part` optional or repeatable, or makes room beside it for the name that was refused.
fn small_edits(part: &Expr, refused: Option<Name>) -> Vec<Expr> {
    let (body, occurs) = part.as_repeat();
    let looser = [Occurs { min: 0, ..occurs }, Occurs { max: None, ..occurs }];
    let looser = looser.into_iter().filter(|looser| *looser != occurs);
    let mut edited: Vec<Expr> = looser.map(|looser| body.clone().repeat(looser)).collect();
    let Some(name) = refused.map(Expr::Name) else { return edited };
    if let Expr::All(members) = part {
        edited.push(Expr::All(members.iter().cloned().chain([name.optional()]).collect()));
        return edited;
    }
    edited.push(Expr::choice([part.clone(), name.clone()]));
    for addition in [name.clone().optional(), name.star()] {
        edited.push(Expr::sequence([part.clone(), addition.clone()]));
        edited.push(Expr::sequence([addition, part.clone()]));
    }
    edited
}

/// Makes a run of a sequence optional, or frees the order of its names.
fn large_edits(part: &Expr) -> Vec<Expr> {
    let factors = part.factors();
    if factors.len() > LONGEST_SEQUENCE {
        return Vec::new();
    }
    let mut edited = Vec::new();
    for start in 0..factors.len() {
        for end in start + 2..=factors.len() {
            let run = Expr::sequence(factors[start..end].to_vec());
            for looser in [Expr::any_of(run.names()), run.optional()] {
                edited
                    .push(Expr::sequence([&factors[..start], &[looser], &factors[end..]].concat()));
            }
        }
    }
    edited
}
