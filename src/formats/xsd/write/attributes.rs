//! Writing attributes and wildcards.

use super::markup::{Id, Markup};
use super::names::Space;
use super::{Writer, unsupported};
use crate::base::{Name, Result};
use crate::content::Expr;
use crate::grammar::namespace::XML;
use crate::grammar::{Attribute, NamespaceSet, Presence, Process, Rule, Wildcard};

impl Writer<'_> {
    pub fn add_attribute(&mut self, body: Id, name: Name, attribute: &Attribute) -> Result<()> {
        let node = self.markup.add(body, "attribute");
        let (values, preset) = attribute.as_declared();
        let global = self.globals.attributes.get(&name).or(self.new_attributes.get(&name));
        let says_it = |global: &Attribute| {
            global.declared_type().is_written_like(&values)
                && (global.presence == preset || !matches!(global.presence, Presence::Fixed(_)))
        };
        let inherited_preset = global.map(|global| global.presence.clone());
        if global.is_some_and(says_it) && !name.namespace().is_empty() {
            self.markup.refer(node, "ref", &[name]);
        } else if self.markup.can_declare(node, name) {
            self.markup.name_locally(node, name);
            self.markup.give_simple_type(node, "type", &values);
        } else if global.is_none()
            && (name.namespace() == XML || !self.checks_undeclared_attributes())
        {
            // A global declaration is the usual way, where no wildcard could tell that it is there.
            let file = self.markup.file_for(name.namespace())?;
            let (declaration, _) = self.markup.add_global(file, "attribute", name.local());
            self.markup.give_simple_type(declaration, "type", &values);
            self.new_attributes.insert(name, Attribute::typed(values, Presence::Implied));
            self.markup.refer(node, "ref", &[name]);
        } else {
            let group = self.attribute_group(name, attribute)?;
            self.markup.set_kind(node, "attributeGroup");
            self.markup.refer(node, "ref", &[group]);
            return Ok(());
        }
        if attribute.presence == Presence::Required {
            self.markup.spell_presence(node, &Presence::Required);
        }
        if self.markup.get(node, "ref").is_none() || inherited_preset.as_ref() != Some(&preset) {
            self.markup.spell_presence(node, &preset);
        }
        Ok(())
    }

    /// A group in the attribute's own namespace, through which another can have it locally.
    fn attribute_group(&mut self, name: Name, attribute: &Attribute) -> Result<Name> {
        if let Some((.., group)) =
            self.attribute_groups.iter().find(|(own, known, _)| (*own, known) == (name, attribute))
        {
            return Ok(*group);
        }
        if name.namespace() == XML && self.markup.global(Space::Attribute, name).is_some() {
            return Err(unsupported(name, "it has one type for all elements"));
        }
        let file = self.markup.file_for(name.namespace())?;
        let (node, group) = self.markup.add_global(file, "attributeGroup", name.local());
        self.add_attribute(node, name, attribute)?;
        self.attribute_groups.push((name, attribute.clone(), group));
        Ok(group)
    }

    /// The rules of the elements and of the schema's own types.
    fn own_rules(&self) -> impl Iterator<Item = &Rule> {
        let types =
            self.globals.types.iter().filter(|(name, _)| **name != super::built_in("anyType"));
        let rules = self.grammar.rules.values().chain(types.map(|(_, named)| &named.rule));
        rules.map(|rule| &**rule).filter(|rule| rule.wildcard().is_none())
    }

    fn wildcards(&self) -> impl Iterator<Item = &Wildcard> {
        self.own_rules()
            .flat_map(|rule| rule.content.names())
            .filter_map(|child| self.grammar.rule(child)?.wildcard())
    }

    pub fn has_wildcard(&self, wildcard: &Wildcard) -> bool {
        self.wildcards().any(|own| own == wildcard)
    }

    /// Whether a wildcard holds attributes to their global declarations.
    pub fn checks_undeclared_attributes(&self) -> bool {
        *self.checks_attributes.get_or_init(|| {
            let attributes =
                self.own_rules().filter_map(|rule| rule.typing().any_attribute.as_ref());
            attributes.chain(self.wildcards()).any(|wildcard| wildcard.process != Process::Skip)
        })
    }
}

impl Markup {
    pub fn spell_presence(&mut self, declaration: Id, presence: &Presence) {
        match presence {
            Presence::Implied => {}
            Presence::Required => self.set(declaration, "use", "required"),
            Presence::Default(value) => self.set(declaration, "default", value),
            Presence::Fixed(value) => self.set(declaration, "fixed", value),
        }
    }

    /// What an `xs:any` says.
    pub fn wildcard(&self, node: Id) -> Option<&Wildcard> {
        self[node].wildcard.as_ref()
    }

    pub fn spell_wildcard(&mut self, node: Id, wildcard: &Wildcard) {
        let listed = wildcard
            .namespaces
            .mentioned()
            .map(|namespace| if namespace.is_empty() { "##local" } else { namespace });
        let listed = listed.collect::<Vec<_>>().join(" ");
        match &wildcard.namespaces {
            namespaces if self.wildcard(node).is_some_and(|old| old.namespaces == *namespaces) => {}
            NamespaceSet::Only(_) => self.set(node, "namespace", &listed),
            NamespaceSet::Except(excepted)
                if excepted.contains(self.namespace_of(node)) && excepted.contains("") =>
            {
                self.set(node, "namespace", "##other")
            }
            NamespaceSet::Except(_) => self.unset(node, "namespace"),
        }
        match wildcard.process {
            Process::Strict => self.unset(node, "processContents"),
            Process::Lax => self.set(node, "processContents", "lax"),
            Process::Skip => self.set(node, "processContents", "skip"),
        }
        let node = self.node_mut(node);
        (node.meaning, node.wildcard) =
            (Some(Expr::Name(wildcard.label())), Some(wildcard.clone()));
    }
}
