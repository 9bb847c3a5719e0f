//! The final model of one type: it has the words of all its members, and an XSD can write it.

use super::members::Evidence;
use super::wildcards::{Wildcards, is_wildcard};
use super::{Fit, Goal, Request, Type};
use crate::base::{Limits, Name};
use crate::content::{
    Expr, Occurs, clash, counter_example, deterministic_form, is_equivalent, is_included, simplify,
    unite,
};
use crate::engine::Algorithm;
use crate::engine::evolution::{Example, Reason, Widened, rejected};
use crate::engine::illa::{Illa, Task};
use crate::engine::learn;
use crate::engine::least::model_of;
use crate::grammar::ElementFacts;

pub fn fit(own: &mut Type, evidence: &Evidence, request: &Request, wildcards: &Wildcards) {
    let limits = &request.problem.limits;
    let facts = evidence.facts.as_deref();
    let old = evidence.models.first().cloned().unwrap_or(Expr::Nothing);
    let is_lacking = |model: &&Expr| is_included(model, &old, limits) != Ok(true);
    let mut lacking: Vec<Expr> =
        evidence.models.iter().skip(1).filter(is_lacking).cloned().collect();
    let is_merge = !lacking.is_empty();
    let mut widened = None;
    for (children, seen) in facts.map(|facts| rejected(&old, facts)).unwrap_or_default() {
        let (model, widening) = model_of(children, limits);
        lacking.push(model);
        own.cause.get_or_insert_with(|| seen.first.clone());
        widened = widened.or(widening);
    }
    let is_kept = request.goal == Goal::KeptXsd && own.origin.is_some();
    if lacking.is_empty() && evidence.models.is_empty() {
        // Every such element is nil, or names its type.
        own.rule.content = Expr::Empty;
        return;
    }
    if lacking.is_empty() && (is_kept || request.goal == Goal::Grammar) {
        // Competitors that have become one type leave the same alternative twice.
        let is_untidy = !is_kept && !matches!(clash(&old, limits), Ok(None));
        own.rule.content = if is_untidy { old.tidied() } else { old };
        return;
    }
    let is_searchable = !is_merge && !lacking.is_empty();
    let searched = || {
        let found = search(&old, facts.filter(|_| is_searchable)?, limits)?;
        (is_writable(&found.0) && wildcards.are_apart(&found.0, limits)).then_some(found)
    };
    let (model, widening) =
        (request.fit == Fit::Search).then(searched).flatten().unwrap_or_else(|| {
            let (model, widening) = least(&old, lacking.clone(), request.goal, limits);
            let is_rigid = own.origin.is_some_and(|origin| request.rigid.contains(&origin));
            let mut mentions = 0;
            model.for_each_name(&mut |name| mentions += usize::from(old.mentions(name)));
            let Some((edited, _)) = (is_rigid && mentions > old.size()).then(searched).flatten()
            else {
                return (model, widening.or(widened));
            };
            let exact = Expr::choice([old.clone()].into_iter().chain(lacking));
            let widening = widening_of(&edited, &exact, Reason::Rigid, limits);
            (edited, widening)
        });
    own.rule.content = model;
    own.widened.extend(widening);
    if request.goal != Goal::Grammar && !wildcards.are_apart(&own.rule.content, limits) {
        let wider = wildcards.in_any_order(&own.rule.content);
        own.widened.extend(widening_of(&wider, &own.rule.content, Reason::Wildcard, limits));
        own.rule.content = wider;
    }
}

fn search(old: &Expr, facts: &ElementFacts, limits: &Limits) -> Option<(Expr, Option<Widened>)> {
    if *old == Expr::Nothing || *old == Expr::Empty {
        let learnt = learn::content_model(facts, limits);
        return Some((if *old == Expr::Empty { learnt.optional() } else { learnt }, None));
    }
    let accepted = facts.sequences.iter().map(|(children, seen)| (children.clone(), seen.count));
    let task = Task {
        model: old.clone(),
        accepted: accepted.collect(),
        negatives: Vec::new(),
        limits: *limits,
    };
    let search = Illa::new(task).finished();
    let best = search.best()?;
    let restored = with_old_bounds(&best.model.tidied(), old);
    let is_same = is_equivalent(&restored, &best.model, limits) == Ok(true)
        && matches!(clash(&restored, limits), Ok(None));
    Some((if is_same { restored } else { best.model.clone() }, best.widened.clone()))
}

/// Gives the names of each repeated choice the bounds that they had as alternatives in `old`. The
/// search drops those as idle, but with them a group that the XSD refers to can stay a reference.
fn with_old_bounds(model: &Expr, old: &Expr) -> Expr {
    fn written<'a>(name: &Expr, old: &'a Expr) -> Option<&'a Expr> {
        let mut alternatives = old.parts().iter().filter(|_| matches!(old, Expr::Choice(_)));
        let here = alternatives.find(|it| it.as_repeat().0 == name);
        here.or_else(|| old.parts().iter().find_map(|part| written(name, part)))
    }
    match model.as_repeat() {
        (Expr::Choice(parts), occurs) if occurs.max.is_none() => {
            let restore = |part: &Expr| written(part, old).unwrap_or(part).clone();
            Expr::choice(parts.iter().flat_map(Expr::alternatives).map(restore)).repeat(occurs)
        }
        _ => model.map_parts(|part| with_old_bounds(part, old)),
    }
}

/// The union, or as little more as an XSD needs.
fn least(old: &Expr, lacking: Vec<Expr>, goal: Goal, limits: &Limits) -> (Expr, Option<Widened>) {
    let plain = Expr::choice([old.clone()].into_iter().chain(lacking.iter().cloned()));
    if goal != Goal::Grammar && has_all(&plain) && !is_writable(&plain) {
        let wider = in_one_all(&plain);
        let widened = widening_of(&wider, &plain, Reason::AllGroup, limits);
        return (wider, widened);
    }
    let is_deterministic = |model| matches!(clash(model, limits), Ok(None));
    let united = match old {
        _ if lacking.is_empty() => old.clone(),
        Expr::Nothing => simplify(&plain, limits),
        _ => unite(old, &Expr::choice(lacking), limits),
    };
    if is_deterministic(&united) && goal == Goal::Grammar {
        return (united, None);
    }
    let form = deterministic_form(&united, limits);
    match form.widening {
        // A grammar needs no determinism, so it never pays for it with a wider language.
        Some(_) if goal == Goal::Grammar => (united, None),
        Some(widening) => {
            let example = Example::Children(widening.example);
            (form.model, Some(Widened { reason: Reason::Determinism(widening.reason), example }))
        }
        None => (form.model, None),
    }
}

fn widening_of(wider: &Expr, exact: &Expr, reason: Reason, limits: &Limits) -> Option<Widened> {
    let word = counter_example(wider, exact, limits).unwrap_or_else(|_| Some(wider.names()))?;
    Some(Widened { reason, example: Example::Children(word) })
}

fn has_all(model: &Expr) -> bool {
    matches!(model, Expr::All(_)) || model.parts().iter().any(has_all)
}

/// An `all` group must be the whole model.
fn is_writable(model: &Expr) -> bool {
    let model = model.tidied();
    !has_all(&model) || matches!(model.without_option(), Expr::All(_))
}

/// The least `all` group with the words of `model`, or any order and number if a name repeats.
fn in_one_all(model: &Expr) -> Expr {
    let names = model.names();
    let nonempty = model.alternatives().iter().map(Expr::without_option);
    let nonempty = Expr::Choice(nonempty.cloned().collect());
    let counts: Vec<(u64, u64)> = names.iter().map(|&name| count(&nonempty, name)).collect();
    if counts.iter().any(|&(_, most)| most > 1) || names.iter().any(is_wildcard) {
        return Expr::any_of(names);
    }
    let member = |(&name, &(least, _))| {
        Expr::Name(name).repeat(if least > 0 { Occurs::ONCE } else { Occurs::OPTIONAL })
    };
    let all = Expr::All(names.iter().zip(&counts).map(member).collect());
    if model.is_nullable() { all.optional() } else { all }
}

/// The fewest and the most times that a word of `model` has `name`.
fn count(model: &Expr, name: Name) -> (u64, u64) {
    let parts = model.parts().iter().map(|part| count(part, name));
    let sum = |one: (u64, u64), other: (u64, u64)| {
        (one.0.saturating_add(other.0), one.1.saturating_add(other.1))
    };
    match model {
        Expr::Name(own) => (u64::from(*own == name), u64::from(*own == name)),
        Expr::Choice(_) => parts.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0)),
        Expr::Repeat(_, occurs) => {
            let (least, most) = parts.fold((0, 0), sum);
            let times = occurs.max.map_or(u64::MAX, u64::from);
            (least.saturating_mul(occurs.min.into()), most.saturating_mul(times))
        }
        _ => parts.fold((0, 0), sum),
    }
}
