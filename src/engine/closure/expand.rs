//! Writing `Ch` out as an ordinary expression, as short as its closure under subwords allows.
//!
//! While they are simplified, expressions stand for all their subwords: `A.B` means `A?.B?`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::Node;
use super::{Closure, Term};
use crate::base::{Limits, Name};
use crate::content::{Expr, Occurs};
use crate::grammar::{Grammar, Rule};

/// The rule whose model passed a limit when it was written out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    Long(Name),
    Deep(Name),
}

/// All the models of a grammar together may be this many times as long as one.
const MODELS_IN_ALL: u64 = 50;
/// Longer choices are not searched for an alternative that holds another.
const MOST_COMPARED: usize = 64;
/// A longer `all` group is not spelt as a choice of its orders.
const MOST_PERMUTED: usize = 6;

impl Closure {
    /// The grammar of the closure. A model may have as many names as `limits` allows states.
    pub fn expanded(&self, limits: &Limits) -> Result<Grammar, TooLarge> {
        let mut expander = Expander::new(self, limits);
        let mut closure = Grammar { start: self.grammar.start.clone(), ..Grammar::default() };
        let models = self.components.iter().map(|it| expander.model(it.members[0]));
        let models: Vec<Expr> = models.collect::<Result<_, _>>()?;
        for (&name, rule) in &self.grammar.rules {
            let model = models[self.homes[&name]].clone();
            expander.room =
                expander.room.checked_sub(model.size() as u64).ok_or(TooLarge::Long(name))?;
            closure.set_rule(name, Rule::structural(rule.element, model));
        }
        Ok(closure)
    }

    /// `Ch` of one non-terminal.
    pub fn expanded_children(&self, name: Name, limits: &Limits) -> Result<Expr, TooLarge> {
        Expander::new(self, limits).model(name)
    }

    /// What is left of `Ch` of `name` after some children.
    pub fn expanded_term(&self, name: Name, term: Term, limits: &Limits) -> Result<Expr, TooLarge> {
        Expander::new(self, limits).written(name, term)
    }
}

struct Expander<'a> {
    closure: &'a Closure,
    limits: &'a Limits,
    done: FxHashMap<Term, Expr>,
    /// The names that may still be written.
    room: u64,
}

impl<'a> Expander<'a> {
    fn new(closure: &'a Closure, limits: &'a Limits) -> Expander<'a> {
        let room = limits.states.saturating_mul(MODELS_IN_ALL);
        Expander { closure, limits, done: FxHashMap::default(), room }
    }

    fn model(&mut self, name: Name) -> Result<Expr, TooLarge> {
        self.written(name, self.closure.children(name))
    }

    fn written(&mut self, name: Name, term: Term) -> Result<Expr, TooLarge> {
        let mut pending = vec![term];
        while let Some(&top) = pending.last() {
            if self.done.contains_key(&top) {
                pending.pop();
                continue;
            }
            let (operands, waiting) = (self.operands(top), pending.len());
            pending.extend(operands.iter().filter(|part| !self.done.contains_key(part)));
            if pending.len() > waiting {
                continue;
            }
            let parts = operands.iter().map(|part| self.done[part].clone()).collect();
            let expr = self.combine(top, parts).ok_or(TooLarge::Long(name))?;
            let size = expr.size() as u64;
            let room = self.room.checked_sub(size).filter(|_| size <= self.limits.states);
            self.room = room.ok_or(TooLarge::Long(name))?;
            if expr.depth() as u64 >= self.limits.model_depth.max(2) {
                return Err(TooLarge::Deep(name));
            }
            self.done.insert(top, expr);
        }
        Ok(with_options(&self.done[&term]))
    }

    fn operands(&self, term: Term) -> Vec<Term> {
        let terms = &self.closure.terms;
        match terms.node(term) {
            Node::Nothing | Node::Empty | Node::Name(_) => Vec::new(),
            Node::Either(parts) | Node::AnyOrder(parts) => parts.to_vec(),
            Node::Loop(body) | Node::UpTo(body, _) => vec![*body],
            Node::Then(..) => {
                let (mut factors, mut rest) = (Vec::new(), term);
                while let &Node::Then(front, back) = terms.node(rest)
                    && !self.done.contains_key(&rest)
                {
                    factors.push(front);
                    rest = back;
                }
                factors.push(rest);
                factors
            }
        }
    }

    fn combine(&self, term: Term, mut parts: Vec<Expr>) -> Option<Expr> {
        Some(match self.closure.terms.node(term) {
            Node::Nothing => Expr::Nothing,
            Node::Empty => Expr::Empty,
            Node::Name(name) => Expr::Name(*name),
            Node::Then(..) => self.sequence(parts),
            Node::Either(_) => self.choice(parts),
            Node::Loop(_) => {
                let mut names = parts[0].names();
                names.sort_by_cached_key(|name| self.place(*name));
                Expr::any_of(names)
            }
            Node::UpTo(..) if is_loop(&parts[0]) => parts.remove(0),
            Node::UpTo(_, rounds) => {
                Expr::Repeat(Arc::new(parts.remove(0)), Occurs { min: 0, max: Some(*rounds) })
            }
            Node::AnyOrder(_) if parts.iter().all(|part| matches!(part, Expr::Name(_))) => {
                Expr::All(parts.into())
            }
            Node::AnyOrder(_) if parts.len() > MOST_PERMUTED => return None,
            Node::AnyOrder(_) => self.orders(&parts),
        })
    }

    fn place(&self, name: Name) -> Option<usize> {
        self.closure.grammar.rules.get_index_of(&name)
    }

    fn orders(&self, parts: &[Expr]) -> Expr {
        let from = |first: usize| {
            let others = [&parts[..first], &parts[first + 1..]].concat();
            self.sequence(vec![parts[first].clone(), self.orders(&others)])
        };
        self.choice((0..parts.len()).map(from).collect())
    }

    /// A loop takes in whatever stands next to it and has no other names.
    fn sequence(&self, parts: Vec<Expr>) -> Expr {
        let mut factors = Expr::sequence(parts).factors().to_vec();
        for end in [End::Front, End::Back] {
            let mut kept: Vec<Expr> = Vec::new();
            let mut absorbing = None;
            for mut factor in factors {
                if let Some(names) = &absorbing {
                    factor = self.strip(&factor, names, end);
                }
                if factor != Expr::Empty {
                    absorbing = is_loop(&factor).then(|| alphabet(&factor));
                    kept.push(factor);
                }
            }
            kept.reverse();
            factors = kept;
        }
        Expr::sequence(factors)
    }

    /// `expr` without what a loop over `names` at one `end` of it supplies anyway.
    fn strip(&self, expr: &Expr, names: &FxHashSet<Name>, end: End) -> Expr {
        match expr {
            _ if is_over(expr, names) => Expr::Empty,
            Expr::Choice(parts) => {
                self.choice(parts.iter().map(|part| self.strip(part, names, end)).collect())
            }
            Expr::Sequence(parts) => {
                let is_needed = |part: &Expr| !is_over(part, names);
                let (mut kept, edge) = match end {
                    End::Front => {
                        (parts[parts.iter().position(is_needed).unwrap_or(0)..].to_vec(), 0)
                    }
                    End::Back => {
                        let last = parts.iter().rposition(is_needed).unwrap_or(0);
                        (parts[..=last].to_vec(), last)
                    }
                };
                kept[edge] = self.strip(&kept[edge], names, end);
                Expr::sequence(kept)
            }
            _ => expr.clone(),
        }
    }

    /// An alternative goes if another has all its words.
    fn choice(&self, mut parts: Vec<Expr>) -> Expr {
        parts.retain(|part| *part != Expr::Empty);
        let all = Expr::choice(parts);
        let (mut names, mut groups): (Vec<Expr>, Vec<Expr>) =
            all.alternatives().iter().cloned().partition(|part| matches!(part, Expr::Name(_)));
        let mut at = 0;
        while at < groups.len() && groups.len() <= MOST_COMPARED {
            let group = groups.remove(at);
            if !groups.iter().any(|other| is_within(&group, other)) {
                groups.insert(at, group);
                at += 1;
            }
        }
        let grouped: FxHashSet<Name> = groups.iter().flat_map(Expr::names).collect();
        names.retain(|name| !is_over(name, &grouped));
        names.extend(groups);
        names.sort_by_cached_key(|part| first_name(part).map(|name| self.place(name)));
        if names.is_empty() { Expr::Empty } else { Expr::choice(names) }
    }
}

#[derive(Clone, Copy)]
enum End {
    Front,
    Back,
}

fn is_loop(expr: &Expr) -> bool {
    matches!(expr, Expr::Repeat(_, Occurs::STAR))
}

fn alphabet(expr: &Expr) -> FxHashSet<Name> {
    expr.names().into_iter().collect()
}

fn first_name(expr: &Expr) -> Option<Name> {
    match expr {
        Expr::Name(name) => Some(*name),
        _ => first_name(expr.parts().first()?),
    }
}

fn is_over(expr: &Expr, names: &FxHashSet<Name>) -> bool {
    match expr {
        Expr::Name(name) => names.contains(name),
        _ => expr.parts().iter().all(|part| is_over(part, names)),
    }
}

/// Whether the shapes show that `large` has every word of `small`.
fn is_within(small: &Expr, large: &Expr) -> bool {
    match (small, large) {
        (Expr::Name(name), _) => large.mentions(*name),
        _ if is_loop(large) => is_over(small, &alphabet(large)),
        (Expr::Choice(parts), _) => parts.iter().all(|part| is_within(part, large)),
        (_, Expr::Choice(parts)) => parts.iter().any(|part| is_within(small, part)),
        (_, Expr::Sequence(slots)) => {
            let mut waiting = small.factors().iter().peekable();
            for slot in slots.iter() {
                while waiting.next_if(|part| is_within(part, slot)).is_some() && is_loop(slot) {}
            }
            waiting.peek().is_none()
        }
        _ => small == large,
    }
}

/// The expression that says outright what may be left out.
fn with_options(expr: &Expr) -> Expr {
    let bare = |part: &Expr| match part {
        Expr::Name(_) => part.clone(),
        _ => with_options(part),
    };
    match expr {
        _ if is_loop(expr) => expr.clone(),
        Expr::Name(_) => expr.clone().optional(),
        Expr::Choice(_) => expr.map_parts(bare).optional(),
        Expr::Repeat(..) => expr.map_parts(|body| with_options(body).without_option().clone()),
        _ => expr.map_parts(with_options),
    }
}
