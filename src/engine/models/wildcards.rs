//! Wildcards in models, where each stands as a symbol among those of the elements.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Limits, Name};
use crate::content::{Expr, clash};
use crate::grammar::{NameMap, Process, Wildcard};

/// What the symbols of models mean, as far as it decides which children a wildcard admits.
#[derive(Clone, Debug, Default)]
pub struct Wildcards {
    /// With each wildcard come the one that skips the same names, and the one that skips all.
    pub by_symbol: NameMap<Wildcard>,
    /// The expanded name of each element.
    pub elements: FxHashMap<Name, Name>,
    /// The elements that are declared globally and in no other way.
    pub global: FxHashSet<Name>,
}

impl Wildcards {
    pub fn get(&self, symbol: Name) -> Option<&Wildcard> {
        self.by_symbol.get(&symbol)
    }

    pub fn symbol_of(&self, wildcard: &Wildcard) -> Option<Name> {
        self.by_symbol.iter().find(|(_, own)| *own == wildcard).map(|(&symbol, _)| symbol)
    }

    /// The symbol that admits the same names and checks nothing. An element stays as it is.
    pub fn skipping(&self, symbol: Name) -> Name {
        let skipping =
            self.get(symbol).map(|own| Wildcard { process: Process::Skip, ..own.clone() });
        skipping.and_then(|skipping| self.symbol_of(&skipping)).unwrap_or(symbol)
    }

    fn admits(&self, wildcard: &Wildcard, element: Name) -> bool {
        wildcard.admits(self.elements.get(&element).copied().unwrap_or(element))
    }

    /// `model` over the whole names of its elements, and the labels of its wildcards.
    pub fn in_names(&self, model: &Expr) -> Expr {
        model.rename(&mut |symbol| match self.get(symbol) {
            Some(wildcard) => wildcard.label(),
            None => self.elements.get(&symbol).copied().unwrap_or(symbol),
        })
    }

    /// The first wildcard in `model` that admits an element, given by its symbol or its name.
    pub fn admitting(&self, model: &Expr, element: Name) -> Option<Name> {
        let mut found = None;
        model.for_each_name(&mut |symbol| {
            if found.is_none() && self.get(symbol).is_some_and(|own| self.admits(own, element)) {
                found = Some(symbol);
            }
        });
        found.filter(|_| self.get(element).is_none())
    }

    /// Whether no child could match both a wildcard of `model` and another of its particles.
    pub fn are_apart(&self, model: &Expr, limits: &Limits) -> bool {
        if self.by_symbol.is_empty() {
            return true;
        }
        let (wildcards, mut alphabet): (Vec<Name>, Vec<Name>) =
            model.names().into_iter().partition(|&symbol| self.get(symbol).is_some());
        if wildcards.is_empty() {
            return true;
        }
        // One stranger stands for each namespace that a wildcard names, and one for all the rest.
        let named =
            wildcards.iter().flat_map(|symbol| self.by_symbol[symbol].namespaces.mentioned());
        let namespaces: BTreeSet<&str> = named.chain(["*"]).collect();
        alphabet.extend(namespaces.into_iter().map(|namespace| Name::expanded(namespace, "?")));
        clash(&self.spelt_out(model, &alphabet), limits) == Ok(None)
    }

    fn spelt_out(&self, model: &Expr, alphabet: &[Name]) -> Expr {
        match model {
            Expr::Name(symbol) => self.get(*symbol).map_or(model.clone(), |wildcard| {
                let admitted =
                    alphabet.iter().copied().filter(|&element| self.admits(wildcard, element));
                Expr::Choice(admitted.map(Expr::Name).collect())
            }),
            _ => model.map_parts(|part| self.spelt_out(part, alphabet)),
        }
    }

    /// Any children that `model` mentions, with each left to the widest wildcard that admits it.
    pub(super) fn in_any_order(&self, model: &Expr, limits: &Limits) -> Expr {
        let names = model.names();
        // A wildcard that takes over a local element cannot check it.
        let takes_local = |wildcard: &Wildcard| {
            let mut local = names
                .iter()
                .filter(|&name| self.get(*name).is_none() && !self.global.contains(name));
            local.any(|&element| self.admits(wildcard, element))
        };
        let loosened = |&symbol: &Name| match self.get(symbol) {
            Some(wildcard) if takes_local(wildcard) => self.skipping(symbol),
            _ => symbol,
        };
        let names: Vec<Name> = names.iter().map(loosened).collect();
        let wildcards: Vec<&Wildcard> =
            names.iter().filter_map(|&symbol| self.get(symbol)).collect();
        let is_needed = |symbol: &Name| match self.get(*symbol) {
            Some(own) => !wildcards.iter().any(|&other| other != own && other.includes(own)),
            None => !wildcards.iter().any(|wildcard| self.admits(wildcard, *symbol)),
        };
        let wider = Expr::any_of(names.iter().copied().filter(is_needed));
        if self.are_apart(&wider, limits) {
            wider
        } else {
            Expr::any_of(self.symbol_of(&Wildcard::any(Process::Skip)))
        }
    }
}
