//! The parts of a model as its author wrote them, to be put back into a model made from it.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Expr;
use super::clash::is_deterministic;
use crate::base::Limits;

/// The deterministic groups of a model, each under its tidied form.
#[derive(Default)]
pub(super) struct Written {
    groups: IndexMap<Expr, Expr, FxBuildHasher>,
}

impl Written {
    pub fn of(model: &Expr, limits: &Limits) -> Written {
        let mut written = Written::default();
        written.collect(model, false, limits);
        written
    }

    fn collect(&mut self, model: &Expr, in_deterministic: bool, limits: &Limits) {
        if model.parts().is_empty() {
            return;
        }
        let deterministic = in_deterministic || is_deterministic(model, limits);
        model.parts().iter().for_each(|part| self.collect(part, deterministic, limits));
        let tidied = model.tidied();
        // Of two forms the inner is kept, unless the outer adds an operator: `(a? | b)?`.
        let is_wanted = matches!(model, Expr::Repeat(..)) || !self.contains(&tidied);
        if deterministic && is_wanted && !tidied.parts().is_empty() {
            self.groups.insert(tidied, model.clone());
        }
    }

    pub fn contains(&self, tidied: &Expr) -> bool {
        self.groups.contains_key(tidied)
    }

    /// The tidied groups, inner ones first.
    pub fn groups(&self) -> impl Iterator<Item = &Expr> {
        self.groups.keys()
    }

    /// `model` with each group that the author also wrote in the author's form.
    pub fn restore(&self, model: &Expr) -> Expr {
        match self.groups.get(model) {
            Some(written) => written.clone(),
            None => model.map_parts(|part| self.restore(part)),
        }
    }
}
