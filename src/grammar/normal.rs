//! Normal and reduced forms (Definitions 2.5 to 2.7 of Chabin et al.), and names for non-terminals.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Grammar, NameMap, Rule};
use crate::base::Name;
use crate::content::Expr;

/// `non_terminal -> element[content]`, in a grammar that may give one name several rules.
#[derive(Clone, Debug)]
pub struct Production {
    pub non_terminal: Name,
    pub element: Name,
    pub content: Expr,
}

impl Grammar {
    /// The normal form of `productions`, and the non-terminal that each of them went into.
    ///
    /// Rules of one name for one element are united. A name that produces several elements is
    /// split, and the choice of its parts stands wherever it stood.
    pub fn in_normal_form(start: &[Name], productions: &[Production]) -> (Grammar, Vec<Name>) {
        let mut names = FreshNames::avoiding(productions.iter().map(|rule| rule.non_terminal));
        let mut parts = NameMap::<NameMap<Name>>::default();
        let mut united = NameMap::<(Name, Vec<Expr>)>::default();
        let mut homes = Vec::new();
        for Production { non_terminal, element, content } in productions {
            let parts = parts.entry(*non_terminal).or_default();
            let first = parts.is_empty();
            let home = *parts
                .entry(*element)
                .or_insert_with(|| if first { *non_terminal } else { names.for_element(*element) });
            united.entry(home).or_insert((*element, Vec::new())).1.push(content.clone());
            homes.push(home);
        }
        let parts_of = |name: Name| match parts.get(&name) {
            Some(parts) => parts.values().copied().collect(),
            None => vec![name],
        };
        let mut grammar = Grammar::default();
        grammar.start.extend(start.iter().flat_map(|&name| parts_of(name)));
        for (non_terminal, (element, mut contents)) in united {
            let mut content =
                if contents.len() == 1 { contents.remove(0) } else { Expr::choice(contents) };
            if content.names().into_iter().any(|name| parts_of(name).len() > 1) {
                content = content.substitute(&mut |name| {
                    Expr::choice(parts_of(name).into_iter().map(Expr::Name))
                });
            }
            grammar.set_rule(non_terminal, Rule::structural(element, content));
        }
        (grammar, homes)
    }

    /// For each non-terminal, the rules whose models mention it, by their place in `rules`.
    pub fn users(&self) -> FxHashMap<Name, Vec<usize>> {
        let mut users = FxHashMap::<Name, Vec<usize>>::default();
        for (index, rule) in self.rules.values().enumerate() {
            rule.content.for_each_name(&mut |name| {
                let users = users.entry(name).or_default();
                if users.last() != Some(&index) {
                    users.push(index);
                }
            });
        }
        users
    }

    /// The non-terminals that derive at least one finite tree.
    pub fn productive(&self) -> FxHashSet<Name> {
        let mut productive = FxHashSet::default();
        // Most rules of a real schema settle on sight, so only the rest are indexed.
        let mut waiting = FxHashMap::<Name, Vec<Name>>::default();
        let mut pending: VecDeque<(Name, bool)> =
            self.rules.keys().map(|&name| (name, true)).collect();
        while let Some((name, first_visit)) = pending.pop_front() {
            let content = &self.rules[&name].content;
            if productive.contains(&name) {
                continue;
            }
            if has_word_over(content, &productive) {
                productive.insert(name);
                pending
                    .extend(waiting.remove(&name).into_iter().flatten().map(|user| (user, false)));
            } else if first_visit {
                for needed in content.names() {
                    waiting.entry(needed).or_default().push(name);
                }
            }
        }
        productive
    }

    /// The non-terminals that the start symbols lead to through the models as they stand.
    pub fn reachable(&self) -> FxHashSet<Name> {
        let mut reached: FxHashSet<Name> =
            self.start.iter().copied().filter(|name| self.rules.contains_key(name)).collect();
        let mut pending: Vec<Name> = reached.iter().copied().collect();
        while let Some(name) = pending.pop().filter(|_| reached.len() < self.rules.len()) {
            self.rules[&name].content.for_each_name(&mut |child| {
                if self.rules.contains_key(&child) && reached.insert(child) {
                    pending.push(child);
                }
            });
        }
        reached
    }

    /// The same language from only those rules, and parts of models, that some tree uses.
    ///
    /// Unproductive non-terminals go first: dropping `B` from `A.B | C` leaves `A` unreachable.
    pub fn reduced(&self) -> Grammar {
        let productive = self.productive();
        let mut reduced = self.clone();
        reduced.start.retain(|name| productive.contains(name));
        reduced.rules.retain(|name, _| productive.contains(name));
        for rule in reduced.rules.values_mut() {
            let mut whole = true;
            rule.content.for_each_name(&mut |name| whole &= productive.contains(&name));
            if !whole {
                *rule = Arc::new(rule.with_content(rule.content.substitute(&mut |name| {
                    if productive.contains(&name) { Expr::Name(name) } else { Expr::Nothing }
                })));
            }
        }
        let reachable = reduced.reachable();
        reduced.rules.retain(|name, _| reachable.contains(name));
        reduced
    }

    /// The grammar with its non-terminals renamed. Where two become one, the first rule stands.
    pub fn renamed(&self, mut rename: impl FnMut(Name) -> Name) -> Grammar {
        let start: NameMap<()> = self.start.iter().map(|&name| (rename(name), ())).collect();
        let mut rules = NameMap::default();
        for (&name, rule) in &self.rules {
            rules.entry(rename(name)).or_insert_with(|| {
                let content = rule.content.rename(&mut rename);
                if content == rule.content {
                    rule.clone()
                } else {
                    Arc::new(rule.with_content(content))
                }
            });
        }
        Grammar { start: start.into_keys().collect(), rules, ..self.clone() }
    }

    /// Whether each non-terminal is its element's own name, as in a DTD.
    pub fn is_named_by_elements(&self) -> bool {
        self.rules.iter().all(|(name, rule)| *name == rule.element)
    }

    /// A local grammar in the form of a DTD's.
    pub fn named_by_elements(&self) -> Grammar {
        self.renamed(|name| self.element_of(name))
    }

    /// The grammar with non-terminals as the papers write them: `Phones` for `<phones>`.
    pub fn with_paper_names(&self) -> Grammar {
        let mut fresh = FreshNames::default();
        let mut names = FxHashMap::default();
        for (&name, rule) in &self.rules {
            names.insert(name, fresh.for_element(rule.element));
        }
        self.renamed(|name| *names.entry(name).or_insert_with(|| fresh.for_element(name)))
    }
}

fn has_word_over(content: &Expr, names: &FxHashSet<Name>) -> bool {
    match content {
        Expr::Nothing => false,
        Expr::Name(name) => names.contains(name),
        Expr::Repeat(_, occurs) if occurs.min == 0 => true,
        Expr::Choice(parts) => parts.iter().any(|part| has_word_over(part, names)),
        _ => content.parts().iter().all(|part| has_word_over(part, names)),
    }
}

fn stem_for(element: Name) -> String {
    let local = element.local().replace('.', "_");
    let mut letters = local.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Hands out names for non-terminals, each legal in an `.rtg` file and none twice.
#[derive(Clone, Debug, Default)]
pub struct FreshNames {
    taken: FxHashSet<Name>,
    /// The last number that each stem was tried with.
    numbers: FxHashMap<Name, usize>,
}

impl FreshNames {
    pub fn avoiding(taken: impl IntoIterator<Item = Name>) -> FreshNames {
        FreshNames { taken: taken.into_iter().collect(), ..FreshNames::default() }
    }

    /// The element's name with a capital, and a number if that is taken.
    pub fn for_element(&mut self, element: Name) -> Name {
        let stem = Name::new(&stem_for(element));
        let mut name = stem;
        while !self.taken.insert(name) {
            let number = self.numbers.entry(stem).or_insert(1);
            *number += 1;
            name = Name::new(&format!("{stem}{number}"));
        }
        name
    }

    /// Whether the name for `element` would need a number.
    pub fn is_taken_for(&self, element: Name) -> bool {
        self.taken.contains(&Name::new(&stem_for(element)))
    }

    /// `name` with as many primes as make it new.
    pub fn primed(&mut self, mut name: Name) -> Name {
        while !self.taken.insert(name) {
            name = Name::new(&format!("{name}′"));
        }
        name
    }
}
