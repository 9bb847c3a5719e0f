//! Lists of alternatives that several rules have, which a schema writes once, in an entity or a
//! group. A new name in the middle of one would force the whole list to be spelt out.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::content::Expr;
use crate::grammar::Rule;

/// For each pair of neighbouring names in a choice, how many choices have it.
#[derive(Default)]
pub struct SharedLists(FxHashMap<(Name, Name), usize>);

impl SharedLists {
    pub fn of<'a>(rules: impl Iterator<Item = &'a Rule>) -> SharedLists {
        let mut pairs = FxHashMap::default();
        let mut pending: Vec<&Expr> =
            rules.filter(|rule| !rule.any).map(|rule| &rule.content).collect();
        while let Some(expr) = pending.pop() {
            pending.extend(expr.parts());
            for pair in expr.alternatives().windows(2) {
                if let [Expr::Name(one), Expr::Name(next)] = pair {
                    *pairs.entry((*one, *next)).or_default() += 1;
                }
            }
        }
        SharedLists(pairs)
    }

    /// `new`, with each alternative that `old` lacks moved to the end of the shared list it is in.
    pub fn keep_whole(&self, old: &Expr, new: &Expr) -> Expr {
        self.rearranged(new, &old.names().into_iter().collect())
    }

    fn rearranged(&self, expr: &Expr, known: &FxHashSet<Name>) -> Expr {
        let expr = expr.map_parts(|part| self.rearranged(part, known));
        let Expr::Choice(members) = &expr else { return expr };
        let (mut placed, mut waiting) = (Vec::new(), Vec::new());
        for member in members.iter() {
            if member.names().iter().all(|name| !known.contains(name)) {
                waiting.push(member.clone());
                continue;
            }
            if !placed.last().is_some_and(|last| self.is_shared(last, member)) {
                placed.append(&mut waiting);
            }
            placed.push(member.clone());
        }
        Expr::Choice([placed, waiting].concat().into())
    }

    fn is_shared(&self, one: &Expr, next: &Expr) -> bool {
        let (Expr::Name(one), Expr::Name(next)) = (one, next) else { return false };
        self.0.get(&(*one, *next)).is_some_and(|&count| count > 1)
    }
}
