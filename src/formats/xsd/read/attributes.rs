//! Attribute declarations, their groups, and wildcards.

use super::{Builder, Components, Id, Space};
use crate::base::{Name, Result};
use crate::grammar::{
    Attribute, NameMap, NamespaceSet, Presence, Process, Rejection, SimpleType, ValueType, Wildcard,
};

/// What a type or an attribute group says about attributes.
#[derive(Clone, Default)]
pub struct Uses {
    pub declared: NameMap<Attribute>,
    /// The `xs:attribute` behind each of those.
    pub sources: NameMap<Id>,
    pub prohibited: Vec<Name>,
    pub wildcard: Option<Wildcard>,
}

impl Builder<'_> {
    /// The attributes among the children of `owner`.
    pub(super) fn uses(&mut self, owner: Id) -> Result<Uses> {
        let components = self.components;
        let own = components.child(owner, &["anyAttribute"]).map(|id| components.wildcard(id));
        let mut uses = Uses { wildcard: own.transpose()?, ..Uses::default() };
        for &child in &components[owner].children {
            let more = match components[child].kind {
                "attribute" => self.one_use(child)?,
                "attributeGroup" => {
                    let group = components.referent(child, "ref", Space::AttributeGroup)?;
                    self.attribute_group(group.unwrap_or(child))?
                }
                _ => continue,
            };
            uses.declared.extend(more.declared);
            self.add_sources(&mut uses.sources, more.sources, child);
            uses.prohibited.extend(more.prohibited);
            uses.wildcard = match (uses.wildcard, more.wildcard) {
                (Some(own), Some(other)) => {
                    let namespaces = own.namespaces.intersection(&other.namespaces);
                    self.check_expressible(&namespaces, child, "cos-aw-intersect");
                    Some(Wildcard { namespaces, ..own })
                }
                (own, other) => own.or(other),
            };
        }
        Ok(uses)
    }

    /// Adds the attributes that the component `at` brings. One may come twice, by way of a group,
    /// but two may not share a name.
    pub(super) fn add_sources(&mut self, sources: &mut NameMap<Id>, more: NameMap<Id>, at: Id) {
        let components = self.components;
        for (name, source) in more {
            if sources.insert(name, source).is_some_and(|earlier| earlier != source) {
                let is_in_group = components[at]
                    .parent
                    .is_some_and(|owner| components[owner].kind == "attributeGroup");
                let rule = if is_in_group { "ag-props-correct.2" } else { "ct-props-correct.4" };
                let twice =
                    format!("the attribute `{}` is declared twice for one type", name.short());
                self.report(at, "", rule, twice);
            }
        }
    }

    /// XML Schema 1.0 can leave out one namespace, and only together with names that have none.
    pub(super) fn check_expressible(
        &mut self,
        namespaces: &NamespaceSet,
        at: Id,
        rule: &'static str,
    ) {
        if let NamespaceSet::Except(excluded) = namespaces
            && !(excluded.is_empty() || excluded.contains("") && excluded.len() <= 2)
        {
            self.report(
                at,
                "",
                rule,
                "the attribute wildcards combine into one that cannot be written",
            );
        }
    }

    pub(super) fn attribute_group(&mut self, id: Id) -> Result<Uses> {
        if let Some(known) = self.tables.attribute_groups.get(&id) {
            return Ok(known.clone());
        }
        let mut uses = self.within(id, |builder| builder.uses(id))?;
        // A prohibition counts only where it stands directly in a restriction.
        uses.prohibited.clear();
        self.tables.attribute_groups.insert(id, uses.clone());
        Ok(uses)
    }

    fn one_use(&mut self, id: Id) -> Result<Uses> {
        let declaration = self.components.referent(id, "ref", Space::Attribute)?.unwrap_or(id);
        let name = self.declared_name(declaration)?;
        let mut uses = Uses::default();
        if self.components[id].get("use") == Some("prohibited") {
            uses.prohibited.push(name);
        } else {
            uses.declared.insert(name, self.attribute(id, declaration)?);
            uses.sources.insert(name, id);
        }
        Ok(uses)
    }

    pub(super) fn declared_name(&self, id: Id) -> Result<Name> {
        let missing = || self.components.wrong(id, "", "a declaration needs `name` or `ref`");
        self.components.name_of(id).ok_or_else(missing)
    }

    /// The attribute of a `declaration` as it is `used`. The two are one unless there is a `ref`.
    pub(super) fn attribute(&mut self, used: Id, declaration: Id) -> Result<Attribute> {
        let mut values = match self.components.given_type(declaration, "type")? {
            Some(given) => self.simple_type(given, declaration)?,
            None => SimpleType::any(),
        };
        if values.is_id() {
            self.tables.id_attributes.insert(used);
        }
        let mut presence = match self.preset(used, Some(&values))? {
            Presence::Implied => self.preset(declaration, Some(&values))?,
            own => own,
        };
        let has_own_value =
            ["fixed", "default"].iter().any(|name| self.components[used].get(name).is_some());
        let bindings = &self.components[if has_own_value { used } else { declaration }].bindings;
        if presence != Presence::Implied {
            values = values.with_preset_bindings(bindings);
        }
        if self.components[used].get("use") == Some("required") {
            // `Presence` cannot say both, so the fixed value goes into the type.
            if let Presence::Fixed(fixed) = &presence {
                values = values.only(fixed, Some(bindings));
            }
            presence = Presence::Required;
        }
        Ok(Attribute { values: ValueType::Simple(values), presence })
    }

    /// The `default` or `fixed` value of a declaration, which must be one of its `values`.
    pub(super) fn preset(&self, id: Id, values: Option<&SimpleType>) -> Result<Presence> {
        let component = &self.components[id];
        let given = |attribute| Some((attribute, component.literal(attribute)?));
        let Some((attribute, text)) = given("fixed").or(given("default")) else {
            return Ok(Presence::Implied);
        };
        if let Some(values) = values
            && values.check(text, Some(&component.bindings)) == Err(Rejection::Invalid)
        {
            let message =
                format!("the {attribute} value \"{text}\" is not valid; expected {values}");
            return Err(self.components.wrong(id, attribute, message));
        }
        let text = values.map_or(text.into(), |values| values.normalise(text).into());
        Ok(if attribute == "fixed" { Presence::Fixed(text) } else { Presence::Default(text) })
    }
}

impl Components {
    /// An `any` or an `anyAttribute`.
    pub fn wildcard(&self, id: Id) -> Result<Wildcard> {
        let (component, target) = (&self[id], self.target_namespace(id));
        let namespace = |word: &str| match word {
            "##targetNamespace" => Ok(target),
            "##local" => Ok(""),
            _ if word.starts_with("##") => {
                Err(self.wrong(id, "namespace", format!("`{word}` is not allowed here")))
            }
            _ => Ok(Name::new(word).as_str()),
        };
        let namespaces = match component.get("namespace").unwrap_or("##any") {
            "##any" => NamespaceSet::Except([].into()),
            "##other" => NamespaceSet::Except([target, ""].into()),
            listed => NamespaceSet::Only(
                listed.split_ascii_whitespace().map(namespace).collect::<Result<_>>()?,
            ),
        };
        let process = match component.get("processContents") {
            Some("lax") => Process::Lax,
            Some("skip") => Process::Skip,
            _ => Process::Strict,
        };
        Ok(Wildcard { namespaces, process })
    }
}
