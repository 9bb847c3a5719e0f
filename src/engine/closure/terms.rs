//! Languages that are closed under taking subwords, as expressions that share their parts.
//!
//! Written out, `Ch` can be exponentially long. Shared, it is as long as the grammar, and what may
//! follow a given child is again such a term, found without any search: in `X.Y` it never hurts to
//! take the child from `X`, since the rest of `X` may be left out.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::Name;
use crate::content::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(usize);

impl Term {
    pub const NOTHING: Term = Term(0);
    pub const EMPTY: Term = Term(1);
}

/// Every term but `Nothing` has the empty word.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Nothing,
    Empty,
    Name(Name),
    Then(Term, Term),
    Either(Box<[Term]>),
    /// Any word over the names in the term.
    Loop(Term),
    UpTo(Term, u32),
    AnyOrder(Box<[Term]>),
}

/// What is taken off the front of a language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Prefix {
    Name(Name),
    /// Every word over one of the `alphabets`, all at once.
    Words(usize),
}

#[derive(Clone, Debug)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// The highest rank of a name in each term. A name of a higher rank cannot be in it, which
    /// spares the walk down a long chain of rules.
    ranks: Vec<usize>,
    name_ranks: FxHashMap<Name, usize>,
    alphabets: IndexSet<Vec<Name>, FxBuildHasher>,
    remainders: FxHashMap<(Term, Prefix), Term>,
}

/// Past this many remainders at once, the quick test of inclusion gives way to the search.
const MOST_REMAINDERS: usize = 256;

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            nodes: [Node::Nothing, Node::Empty].into_iter().collect(),
            ranks: vec![0, 0],
            name_ranks: FxHashMap::default(),
            alphabets: IndexSet::default(),
            remainders: FxHashMap::default(),
        }
    }
}

impl Terms {
    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.0]
    }

    /// A measure of the work done so far.
    pub fn effort(&self) -> usize {
        self.remainders.len()
    }

    /// Ranks start at 1, and a rule's rank is at least that of any name in its model.
    pub(super) fn set_rank(&mut self, name: Name, rank: usize) {
        self.name_ranks.insert(name, rank);
    }

    pub(super) fn name(&mut self, name: Name) -> Term {
        self.intern(Node::Name(name))
    }

    pub(super) fn then(&mut self, front: Term, back: Term) -> Term {
        match (front, back) {
            (Term::NOTHING, _) | (_, Term::NOTHING) => Term::NOTHING,
            (Term::EMPTY, only) | (only, Term::EMPTY) => only,
            _ => self.intern(Node::Then(front, back)),
        }
    }

    pub(super) fn either(&mut self, mut parts: Vec<Term>) -> Term {
        parts.sort_unstable();
        parts.dedup();
        let greatest = parts.last().copied().unwrap_or(Term::NOTHING);
        parts.retain(|&part| part > Term::EMPTY);
        if parts.len() < 2 { greatest } else { self.intern(Node::Either(parts.into())) }
    }

    pub(super) fn looped(&mut self, body: Term) -> Term {
        match self.node(body) {
            Node::Nothing | Node::Empty => Term::EMPTY,
            Node::Loop(_) => body,
            _ => self.intern(Node::Loop(body)),
        }
    }

    fn up_to(&mut self, body: Term, rounds: u32) -> Term {
        match (self.node(body), rounds) {
            (Node::Nothing | Node::Empty, _) | (_, 0) => Term::EMPTY,
            (Node::Loop(_), _) | (_, 1) => body,
            _ => self.intern(Node::UpTo(body, rounds)),
        }
    }

    fn any_order(&mut self, parts: Vec<Term>) -> Term {
        match parts[..] {
            [] => Term::EMPTY,
            [only] => only,
            _ => self.intern(Node::AnyOrder(parts.into())),
        }
    }

    /// The subwords of `model`, with each name replaced by a term.
    pub(super) fn of(&mut self, model: &Expr, replace: &impl Fn(&mut Terms, Name) -> Term) -> Term {
        let parts: Vec<Term> = model.parts().iter().map(|part| self.of(part, replace)).collect();
        match model {
            Expr::Nothing => Term::NOTHING,
            Expr::Name(name) => replace(self, *name),
            Expr::Choice(_) => self.either(parts),
            Expr::All(_) => self.any_order(parts),
            Expr::Repeat(_, occurs) => match occurs.max {
                Some(rounds) => self.up_to(parts[0], rounds),
                None => self.looped(parts[0]),
            },
            Expr::Empty | Expr::Sequence(_) => {
                parts.into_iter().rfold(Term::EMPTY, |back, front| self.then(front, back))
            }
        }
    }

    /// What may follow a child that is any one of `names`.
    pub fn after(&mut self, term: Term, names: &[Name]) -> Option<Term> {
        let each = names.iter().map(|&name| self.remainder(term, Prefix::Name(name))).collect();
        Some(self.either(each)).filter(|&rest| rest != Term::NOTHING)
    }

    /// Whether `term` has every word of `model`, by a test that takes each loop in one step. It is
    /// exact for small models without counts; otherwise `false` says nothing.
    pub fn plainly_covers(&mut self, term: Term, model: &Expr) -> bool {
        self.after_model(vec![term], model).is_some()
    }

    /// What may be left of `terms` after a word of `model`. `None` if some word may not fit.
    pub fn after_model(&mut self, terms: Vec<Term>, model: &Expr) -> Option<Vec<Term>> {
        let prefix = match model {
            Expr::Nothing => return Some(Vec::new()),
            Expr::Name(name) => Prefix::Name(*name),
            Expr::Choice(parts) => {
                let each = parts.iter().map(|part| self.after_model(terms.clone(), part));
                return distinct(each.collect::<Option<Vec<_>>>()?.concat());
            }
            Expr::All(_) | Expr::Repeat(..)
                if model.as_repeat().1.max != Some(1) || matches!(model, Expr::All(_)) =>
            {
                let names = model.names();
                if names.is_empty() {
                    return Some(terms);
                }
                Prefix::Words(self.alphabets.insert_full(names).0)
            }
            _ => return model.parts().iter().try_fold(terms, |at, it| self.after_model(at, it)),
        };
        let rests: Vec<Term> = terms.into_iter().map(|term| self.remainder(term, prefix)).collect();
        distinct(rests).filter(|rests| !rests.contains(&Term::NOTHING))
    }

    /// The words that may follow `prefix` in `term`.
    fn remainder(&mut self, term: Term, prefix: Prefix) -> Term {
        let rank = match prefix {
            Prefix::Name(name) => self.rank_of(name),
            Prefix::Words(at) => {
                self.alphabets[at].iter().map(|&name| self.rank_of(name)).max().unwrap_or(0)
            }
        };
        let mut pending = Vec::new();
        loop {
            let top = pending.last().copied().unwrap_or(term);
            if let Some(rest) = self.known(top, prefix, rank) {
                if pending.pop().is_none() {
                    return rest;
                }
                continue;
            }
            match self.by_parts(top, prefix, rank) {
                Ok(rest) => drop(self.remainders.insert((top, prefix), rest)),
                Err(missing) => pending.extend(missing),
            }
        }
    }

    fn known(&self, term: Term, prefix: Prefix, rank: usize) -> Option<Term> {
        match self.node(term) {
            _ if self.ranks[term.0] < rank => Some(Term::NOTHING),
            Node::Name(name) if prefix == Prefix::Name(*name) => Some(Term::EMPTY),
            Node::Name(_) => Some(Term::NOTHING),
            _ => self.remainders.get(&(term, prefix)).copied(),
        }
    }

    /// The remainder of `term` from those of its parts, or the parts whose own are missing.
    fn by_parts(&mut self, term: Term, prefix: Prefix, rank: usize) -> Result<Term, Vec<Term>> {
        let of = |part: Term| self.known(part, prefix, rank).ok_or_else(|| vec![part]);
        let of_all = |parts: &[Term]| {
            let rests = parts.iter().map(|&part| self.known(part, prefix, rank));
            let is_missing = |part: &Term| self.known(*part, prefix, rank).is_none();
            let missing = || parts.iter().copied().filter(is_missing).collect::<Vec<_>>();
            rests.collect::<Option<Vec<Term>>>().ok_or_else(missing)
        };
        Ok(match (self.node(term), prefix) {
            (Node::Nothing | Node::Empty | Node::Name(_), _) => Term::NOTHING,
            (&Node::Then(front, back), _) => match of(front)? {
                Term::NOTHING => of(back)?,
                rest => self.then(rest, back),
            },
            (Node::Either(parts), _) => {
                let rests = of_all(parts)?;
                self.either(rests)
            }
            (&Node::Loop(body), Prefix::Name(_)) => {
                if of(body)? == Term::NOTHING {
                    Term::NOTHING
                } else {
                    term
                }
            }
            (Node::Loop(_), Prefix::Words(at)) => {
                let mut names = self.alphabets[at].clone().into_iter();
                let has_all = names.all(|name| self.remainder(term, Prefix::Name(name)) == term);
                if has_all { term } else { Term::NOTHING }
            }
            (&Node::UpTo(body, rounds), _) => {
                let rest = of(body)?;
                let later = self.up_to(body, rounds - 1);
                self.then(rest, later)
            }
            (Node::AnyOrder(parts), _) => {
                let (rests, parts) = (of_all(parts)?, parts.to_vec());
                let begun = rests.into_iter().enumerate().filter(|it| it.1 != Term::NOTHING);
                let ways = begun.map(|(at, rest)| {
                    let others = self.any_order([&parts[..at], &parts[at + 1..]].concat());
                    self.then(rest, others)
                });
                let ways = ways.collect();
                self.either(ways)
            }
        })
    }

    fn rank_of(&self, name: Name) -> usize {
        self.name_ranks.get(&name).copied().unwrap_or(usize::MAX)
    }

    fn intern(&mut self, node: Node) -> Term {
        let rank = match &node {
            Node::Nothing | Node::Empty => 0,
            Node::Name(name) => self.rank_of(*name),
            Node::Then(front, back) => self.ranks[front.0].max(self.ranks[back.0]),
            Node::Loop(body) | Node::UpTo(body, _) => self.ranks[body.0],
            Node::Either(parts) | Node::AnyOrder(parts) => {
                parts.iter().map(|part| self.ranks[part.0]).max().unwrap_or(0)
            }
        };
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.ranks.push(rank);
        }
        Term(index)
    }
}

fn distinct(mut terms: Vec<Term>) -> Option<Vec<Term>> {
    terms.sort_unstable();
    terms.dedup();
    (terms.len() <= MOST_REMAINDERS).then_some(terms)
}
