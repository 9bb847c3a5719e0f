//! The rules that a schema as a whole must obey, beyond having a meaning.

use rustc_hash::FxHashMap;

use super::{Builder, Id, Type};
use crate::base::{Diagnostic, Name, Result};
use crate::content::{Clash, Expr, clash};
use crate::grammar::Wildcard;
use crate::grammar::namespace::XSD;

/// The last children before a clash that are named.
const LONGEST_PREFIX: usize = 8;

impl Builder<'_> {
    pub(super) fn check_constraints(&mut self) -> Result<()> {
        let components = self.components;
        let declared = self.made.non_terminals.iter();
        let types: FxHashMap<Name, Type> = declared.map(|(it, &name)| (name, it.of_type)).collect();
        for id in components.ids() {
            if let Some((_, model)) = self.made.complex_types.get(&id).cloned() {
                self.check_consistency(id, &model.expr, &types);
                self.check_attribution(id, &model.expr);
            }
            self.check_imports(id);
        }
        self.check_references()
    }

    /// Element Declarations Consistent: within one model, one name has one type.
    fn check_consistency(&mut self, id: Id, model: &Expr, types: &FxHashMap<Name, Type>) {
        let mut seen = FxHashMap::default();
        for name in model.names() {
            let Some(&element) = self.made.elements.get(&name) else { continue };
            let first = *seen.entry(element).or_insert(name);
            if types[&first] != types[&name] {
                let message = format!(
                    "<{}> has two types in this model, against Element Declarations Consistent",
                    element.short()
                );
                let place = |name| self.components.location(*self.made.origins.get(&name)?);
                let help = place(first).zip(place(name));
                let help =
                    help.map(|(one, other)| format!("it is declared at {one} and at {other}"));
                self.fault(id, "", Diagnostic { help, ..Diagnostic::warning(message) });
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
                self.fault(id, "", Diagnostic::warning(message).with_help(help));
            }
            Err(_) => {
                let users =
                    self.made.non_terminals.iter().filter(|it| it.0.of_type == Type::Defined(id));
                self.made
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
            |name: &Name| self.made.wildcards.iter().find(|it| it.1 == name).map(|it| it.0);
        let mut alphabet: Vec<Name> =
            names.iter().filter_map(|it| self.made.elements.get(it)).copied().collect();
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
            None => Expr::Name(self.made.elements[&name]),
        })
    }

    /// A file may refer only to its own namespace and to those that it imports.
    fn check_imports(&mut self, id: Id) {
        let components = self.components;
        let imports = |namespace: &str| {
            let mut top = components.schema_of(id).children.iter().map(|&it| &components[it]);
            top.any(|it| it.kind == "import" && it.get("namespace").unwrap_or("") == namespace)
        };
        for attribute in ["type", "base", "ref", "itemType", "substitutionGroup"] {
            let name = components[id].get(attribute).map(|it| components.expand(id, attribute, it));
            if let Some(Ok(name)) = name
                && ![XSD, components.target_namespace(id)].contains(&name.namespace())
                && !imports(name.namespace())
            {
                let message =
                    format!("this file does not import the namespace \"{}\"", name.namespace());
                self.fault(id, attribute, Diagnostic::warning(message));
            }
        }
    }

    /// Each `keyref` names a key with as many fields.
    fn check_references(&self) -> Result<()> {
        let components = self.components;
        let keys = components.ids().filter(|&id| matches!(components[id].kind, "key" | "unique"));
        let keys: FxHashMap<_, _> = keys.map(|id| (components.name_of(id), id)).collect();
        for id in components.ids() {
            let Some(written) = components[id].get("refer") else { continue };
            let message = match keys.get(&Some(components.expand(id, "refer", written)?)) {
                None => format!("there is no xs:key or xs:unique `{written}`"),
                Some(&key) if components[key].children.len() == components[id].children.len() => {
                    continue;
                }
                Some(_) => format!("`{written}` has another number of fields"),
            };
            return Err(components.wrong(id, "refer", message));
        }
        Ok(())
    }
}

/// Unlike [`Expr::substitute`], this keeps a repeated alternative, which is a clash.
fn replace_names(model: &Expr, replace: &impl Fn(Name) -> Expr) -> Expr {
    match model {
        Expr::Name(name) => replace(*name),
        _ => model.map_parts(|part| replace_names(part, replace)),
    }
}
