//! Wildcards in models over elements, where each stands as its label.

use crate::base::{Limits, Name};
use crate::content::{Expr, clash};
use crate::grammar::{Grammar, NameMap, Wildcard};

/// The wildcards of some grammars, by their labels.
#[derive(Clone, Debug, Default)]
pub struct Wildcards(NameMap<Wildcard>);

pub fn is_wildcard(name: &Name) -> bool {
    name.as_str().starts_with('*')
}

impl Wildcards {
    pub fn of<'a>(grammars: impl IntoIterator<Item = &'a Grammar>) -> Wildcards {
        let rules = grammars.into_iter().flat_map(|grammar| grammar.rules.values());
        Wildcards(rules.filter_map(|rule| Some((rule.element, rule.wildcard()?.clone()))).collect())
    }

    pub fn get(&self, label: Name) -> Option<&Wildcard> {
        self.0.get(&label)
    }

    /// Whether no child could match both a wildcard of `model` and another of its particles.
    pub fn are_apart(&self, model: &Expr, limits: &Limits) -> bool {
        let (labels, mut alphabet): (Vec<Name>, Vec<Name>) =
            model.names().into_iter().partition(is_wildcard);
        if labels.is_empty() {
            return true;
        }
        // One stranger stands for each namespace that a wildcard names, and one for all the rest.
        let named =
            labels.iter().filter_map(|&it| self.get(it)).flat_map(|it| it.namespaces.mentioned());
        alphabet.extend(named.chain(["*"]).map(|namespace| Name::expanded(namespace, "?")));
        alphabet.sort_unstable();
        alphabet.dedup();
        matches!(clash(&self.spelt_out(model, &alphabet), limits), Ok(None))
    }

    fn spelt_out(&self, model: &Expr, alphabet: &[Name]) -> Expr {
        match model {
            Expr::Name(name) => self.get(*name).map_or(model.clone(), |wildcard| {
                let admitted = alphabet.iter().copied().filter(|&it| wildcard.admits(it));
                Expr::Choice(admitted.map(Expr::Name).collect())
            }),
            _ => model.map_parts(|part| self.spelt_out(part, alphabet)),
        }
    }

    /// Any children that `model` mentions, with each left to the widest wildcard that admits it.
    pub fn in_any_order(&self, model: &Expr) -> Expr {
        let names = model.names();
        let wildcards: Vec<&Wildcard> = names.iter().filter_map(|&name| self.get(name)).collect();
        let is_needed = |name: &Name| match self.get(*name) {
            Some(own) => !wildcards.iter().any(|&it| it != own && it.includes(own)),
            None => !wildcards.iter().any(|it| it.admits(*name)),
        };
        Expr::any_of(names.iter().copied().filter(is_needed))
    }
}
