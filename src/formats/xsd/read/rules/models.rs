//! The constraints on content models: one type for a name, and one particle for a child.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::base::Name;
use crate::content::{Clash, Expr, clash};
use crate::formats::xsd::read::{Id, Type};
use crate::grammar::Wildcard;

/// The last children before a clash that are named.
const LONGEST_PREFIX: usize = 8;

impl Checker<'_> {
    pub(super) fn check_models(&mut self) {
        let (components, tables) = (self.components, self.tables);
        let declared = tables.non_terminals.iter();
        let types: FxHashMap<Name, Type> =
            declared.map(|(declared, &name)| (name, declared.of_type)).collect();
        for id in components.ids() {
            if let Some((_, model)) = tables.complex_types.get(&id) {
                self.check_consistency(id, &model.expr, &types);
                self.check_attribution(id, &model.expr);
            }
        }
    }

    /// Element Declarations Consistent: within one model, one name has one type.
    fn check_consistency(&mut self, id: Id, model: &Expr, types: &FxHashMap<Name, Type>) {
        let mut seen = FxHashMap::default();
        for name in model.names() {
            let Some(&element) = self.tables.elements.get(&name) else { continue };
            let first = *seen.entry(element).or_insert(name);
            if types[&first] != types[&name] {
                let message = format!(
                    "<{}> has two types in this model, against Element Declarations Consistent",
                    element.short()
                );
                let place = |name| self.components.location(*self.tables.origins.get(&name)?);
                let help = place(first).zip(place(name));
                let help =
                    help.map(|(one, other)| format!("it is declared at {one} and at {other}"));
                self.report(id, "", "cos-element-consistent", message).help = help;
            }
        }
    }

    /// Unique Particle Attribution: each child fits one particle, without looking ahead.
    fn check_attribution(&mut self, id: Id, model: &Expr) {
        let tag = |name: &Name| match name.local() {
            "*" => "an element that a wildcard allows".to_owned(),
            _ => format!("<{}>", name.short()),
        };
        match clash(&self.over_elements(model), self.limits) {
            Ok(None) => {}
            Ok(Some(Clash { prefix, name, .. })) => {
                let shown = prefix[prefix.len().saturating_sub(LONGEST_PREFIX)..].iter().map(tag);
                let moment = match shown.collect::<Vec<_>>().join(" ") {
                    tags if tags.is_empty() => "as the first child".to_owned(),
                    tags => format!("after {tags}"),
                };
                let message = format!(
                    "this model is non-deterministic, against Unique Particle Attribution: \
                     {moment}, {} fits two particles",
                    tag(&name)
                );
                let help = "other validators may refuse the schema";
                self.report(id, "", "cos-nonambig", message).with_help(help);
            }
            Err(_) => {
                let users =
                    self.tables.non_terminals.iter().filter(|it| it.0.of_type == Type::Defined(id));
                self.found
                    .unsettled
                    .extend(self.components.name_of(id).or(users.map(|it| *it.1).min()));
            }
        }
    }

    /// The model over elements. A wildcard becomes the choice of the model's own elements that it
    /// admits and of one stranger from each namespace that it does.
    fn over_elements(&self, model: &Expr) -> Expr {
        let names = model.names();
        let wildcard =
            |name: &Name| self.tables.wildcards.iter().find(|it| it.1 == name).map(|it| it.0);
        let mut alphabet: Vec<Name> =
            names.iter().filter_map(|it| self.tables.elements.get(it)).copied().collect();
        let wildcards: FxHashMap<Name, &Wildcard> =
            names.iter().filter_map(|it| Some((*it, wildcard(it)?))).collect();
        let mentioned = wildcards.values().flat_map(|it| it.namespaces.mentioned());
        alphabet.extend(mentioned.chain(["*"]).map(|namespace| Name::expanded(namespace, "*")));
        alphabet.sort_unstable();
        alphabet.dedup();
        replace_names(model, &|name| match wildcards.get(&name) {
            Some(wildcard) => Expr::Choice(
                alphabet
                    .iter()
                    .copied()
                    .filter(|&it| wildcard.admits(it))
                    .map(Expr::Name)
                    .collect(),
            ),
            None => Expr::Name(self.tables.elements[&name]),
        })
    }
}

/// Unlike [`Expr::substitute`], this keeps a repeated alternative, which is a clash.
fn replace_names(model: &Expr, replace: &impl Fn(Name) -> Expr) -> Expr {
    match model {
        Expr::Name(name) => replace(*name),
        _ => model.map_parts(|part| replace_names(part, replace)),
    }
}
