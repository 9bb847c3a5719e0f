//! How the components of an XSD rest on one another, and the rearrangements that give a type its
//! own copy of what it shared. None of them changes which documents are valid without `xsi:type`.

use crate::base::Name;
use crate::content::Expr;
use crate::formats::xsd::write::{COMPOSITORS, Id, Markup, PARTICLES, built_in};

pub const TYPES: [&str; 2] = ["simpleType", "complexType"];
const CONTENTS: [&str; 2] = ["simpleContent", "complexContent"];
const ATTRIBUTES: [&str; 2] = ["attribute", "attributeGroup"];

impl Markup {
    /// The type of a declaration, unless it is built in.
    pub fn definition(&self, declaration: Id) -> Option<Id> {
        let typed = self.typed_by(declaration);
        self.child(typed, &TYPES).or_else(|| self.target(typed, "type"))
    }

    /// The declaration itself, or the head of its substitution group if it names no type.
    pub fn typed_by(&self, declaration: Id) -> Id {
        let heads = std::iter::successors(Some(declaration), |&element| {
            self.target(element, "substitutionGroup")
        });
        let has_type = |&element: &Id| {
            self.get(element, "type").is_some() || self.child(element, &TYPES).is_some()
        };
        heads.take(self.files.len() + 1000).find(has_type).unwrap_or(declaration)
    }

    /// The node that holds a complex type's own particles and attributes.
    pub fn body(&self, definition: Id) -> Id {
        let content = self.child(definition, &CONTENTS);
        content
            .and_then(|content| self.child(content, &["extension", "restriction"]))
            .unwrap_or(definition)
    }

    /// The complex type that this one is derived from.
    pub fn base(&self, definition: Id) -> Option<Id> {
        self.target(self.body(definition), "base").filter(|&base| self[base].kind == "complexType")
    }

    pub fn extended(&self, definition: Id) -> Option<Id> {
        self.base(definition).filter(|_| self[self.body(definition)].kind == "extension")
    }

    pub fn is_restriction(&self, definition: Id) -> bool {
        self.base(definition).is_some() && self.extended(definition).is_none()
    }

    pub fn has_simple_content(&self, definition: Id) -> bool {
        self.child(definition, &["simpleContent"]).is_some()
    }

    /// The type and those that it extends, the furthest first.
    pub fn lineage(&self, definition: Id) -> Vec<Id> {
        let mut lineage: Vec<Id> =
            std::iter::successors(Some(definition), |&owner| self.extended(owner)).collect();
        lineage.reverse();
        lineage
    }

    /// The type, the one that it redefines, and so on.
    pub fn redefined_types(&self, definition: Id) -> Vec<Id> {
        std::iter::successors(Some(definition), |&own| self.redefines(own)).collect()
    }

    /// The parts of its lineage that have the type's own name: itself, after any that it redefines.
    pub fn own_lineage(&self, definition: Id) -> Vec<Id> {
        let parts = self.redefined_types(definition);
        self.lineage(definition).into_iter().filter(|part| parts.contains(part)).collect()
    }

    /// The [`leaves`](Markup::leaves) that the type does not inherit.
    pub fn own_leaves(&self, definition: Id) -> Vec<(Vec<Id>, Id)> {
        let parts = self.own_lineage(definition).into_iter();
        self.leaves_under(
            parts.filter_map(|part| self.child(self.body(part), &PARTICLES)).collect(),
        )
    }

    pub fn own_model(&self, definition: Id) -> Expr {
        self.child(self.body(definition), &PARTICLES)
            .map_or(Expr::Empty, |particle| self.denotation(particle))
    }

    pub fn model(&self, definition: Id) -> Expr {
        Expr::sequence(self.lineage(definition).into_iter().map(|owner| self.own_model(owner)))
    }

    /// The `element`s and wildcards of a type in order, each after the references to groups that
    /// lead to it.
    pub fn leaves(&self, definition: Id) -> Vec<(Vec<Id>, Id)> {
        let tops = self.lineage(definition).into_iter();
        self.leaves_under(
            tops.filter_map(|owner| self.child(self.body(owner), &PARTICLES)).collect(),
        )
    }

    pub fn leaves_under(&self, tops: Vec<Id>) -> Vec<(Vec<Id>, Id)> {
        let mut pending: Vec<_> = tops.into_iter().rev().map(|top| (Vec::new(), top)).collect();
        let mut leaves = Vec::new();
        while let Some((mut way, node)) = pending.pop() {
            match &*self[node].kind {
                _ if self.occurs(node).max == Some(0) => {}
                "element" | "any" => leaves.push((way, node)),
                kind => {
                    way.extend((kind == "group").then_some(node));
                    let members = self.all(self.resolved(node), &PARTICLES).into_iter().rev();
                    pending.extend(members.map(|member| (way.clone(), member)));
                }
            }
        }
        leaves
    }

    /// Each attribute and wildcard that the body of a type has, after the references to groups that
    /// lead to it.
    pub fn uses_in(&self, body: Id) -> Vec<(Vec<Id>, Id)> {
        let (mut uses, mut pending) = (Vec::new(), vec![(Vec::new(), body)]);
        while let Some((way, holder)) = pending.pop() {
            for child in self.all(holder, &["attribute", "attributeGroup", "anyAttribute"]) {
                match self.target(child, "ref").filter(|_| self[child].kind == "attributeGroup") {
                    Some(group) if !way.contains(&child) => {
                        pending.push(([&way[..], &[child]].concat(), group))
                    }
                    Some(_) => {}
                    None => uses.push((way.clone(), child)),
                }
            }
        }
        uses
    }

    /// Whether what `source` declares locally would have the same names under `place`, and what it
    /// refers to the same meaning.
    pub fn can_copy(&self, source: Id, place: Id) -> bool {
        let is_local = |&node: &Id| {
            matches!(&*self[node].kind, "element" | "attribute") && self.get(node, "name").is_some()
        };
        if self.ancestry(source).any(|outer| self.redefines(outer).is_some()) {
            return false;
        }
        let nodes = self.subtree(source);
        self.namespace_of(source) == self.namespace_of(place)
            || (nodes.iter().all(|&node| !self[node].kind.starts_with("any"))
                && (nodes.into_iter().filter(is_local)).all(|node| {
                    self.declared_name(node).is_some_and(|name| self.can_declare(place, name))
                }))
    }

    /// Puts a copy of a group's particles in the place of a reference to it.
    pub fn inline_group(&mut self, reference: Id) -> Option<Id> {
        let compositor = self.child(self.resolved(reference), &COMPOSITORS)?;
        let parent = self[reference].parent.filter(|&parent| self.can_copy(compositor, parent))?;
        let copy = self.copy(compositor, parent, Some(reference));
        self.set_occurs(copy, self.occurs(reference));
        self.keep_annotation(reference, copy);
        self.set_aside(reference);
        Some(copy)
    }

    fn keep_annotation(&mut self, old: Id, new: Id) {
        if let Some(annotation) = self.child(old, &["annotation"]) {
            self.move_into(new, annotation);
        }
    }

    /// Puts copies of a group's attributes in the place of a reference to it.
    pub fn inline_attributes(&mut self, reference: Id) -> Option<()> {
        let group = self.target(reference, "ref")?;
        let parent = self[reference].parent.filter(|&parent| self.can_copy(group, parent))?;
        let wildcard = self.child(group, &["anyAttribute"]);
        // Two wildcards would have to be intersected.
        if wildcard.is_some() && self.child(parent, &["anyAttribute"]).is_some() {
            return None;
        }
        let mut after = reference;
        for member in self.all(group, &ATTRIBUTES) {
            after = self.copy(member, parent, Some(after));
        }
        wildcard.into_iter().for_each(|wildcard| _ = self.copy_into(wildcard, parent));
        self.detach(reference);
        Some(())
    }

    fn copy_into(&mut self, source: Id, parent: Id) -> Id {
        self.copy(source, parent, self.place_for(parent, &self[source].kind))
    }

    /// Gives a declaration's anonymous type a name. Returns the name of its type.
    pub fn name_type_of(&mut self, declaration: Id) -> Name {
        let typed = self.typed_by(declaration);
        let Some(definition) = self.child(typed, &TYPES) else {
            let default = if self[typed].kind == "element" { "anyType" } else { "anySimpleType" };
            return self.reference(typed, "type").unwrap_or_else(|| built_in(default));
        };
        let wanted = format!("{}Type", self.get(typed, "name").unwrap_or_default().trim());
        self.move_into(self.files[self[definition].file].root, definition);
        let name = self.name_globally(definition, &wanted);
        self.refer(typed, "type", &[name]);
        name
    }

    /// Turns a reference to a global element or attribute into a local declaration like it.
    pub fn localise(&mut self, reference: Id) -> Option<()> {
        let global = self.target(reference, "ref")?;
        let name = self.declared_name(global).filter(|&name| self.can_declare(reference, name))?;
        self.can_copy(global, reference).then_some(())?;
        self.rename(reference, "ref", "name");
        self.name_locally(reference, name);
        self.node_mut(reference).meaning = None;
        self.declare_like(reference, global);
        Some(())
    }

    /// Gives a declaration the type and the other properties of `source`.
    pub fn declare_like(&mut self, declaration: Id, source: Id) {
        match self.reference(self.typed_by(source), "type") {
            Some(name) => self.refer(declaration, "type", &[name]),
            None => self.unset(declaration, "type"),
        }
        for attribute in ["nillable", "default", "fixed", "block"] {
            if let Some(value) = self.get(source, attribute).map(str::to_owned)
                && ["default", "fixed"].iter().all(|own| self.get(declaration, own).is_none())
            {
                self.set(declaration, attribute, &value);
            }
        }
        // Constraints that refer to one another are renamed together.
        let whole = self.copy(source, declaration, None);
        self.all(whole, &["simpleType", "complexType", "key", "keyref", "unique"])
            .into_iter()
            .for_each(|part| self.move_into(declaration, part));
        self.detach(whole);
        self.node_mut(declaration).original = self[source].original;
    }

    /// Makes a derived type say for itself all that it inherited.
    pub fn flatten(&mut self, definition: Id) {
        while let Some(base) = self.base(definition).filter(|&base| self.can_copy(base, definition))
        {
            self.absorb_base(definition, base);
        }
        let body = self.body(definition);
        if self.base(definition).is_none() && !self.has_simple_content(definition) {
            self.unwrap_body(definition, body);
        }
    }

    /// Moves the derivation one step up, or ends it.
    fn absorb_base(&mut self, definition: Id, base: Id) {
        let (body, theirs) = (self.body(definition), self.body(base));
        let is_extension = self[body].kind == "extension";
        let mut taken: Vec<_> =
            self.uses_in(body).into_iter().map(|(_, node)| self.declared_name(node)).collect();
        let mut passes_wildcard = is_extension;
        for owner in
            std::iter::successors(Some(base), |&owner| self.base(owner)).collect::<Vec<_>>()
        {
            for (_, inherited) in self.uses_in(self.body(owner)) {
                let name = self.declared_name(inherited);
                if !taken.contains(&name) && (name.is_some() || passes_wildcard) {
                    taken.push(name);
                    self.copy_into(inherited, body);
                }
            }
            passes_wildcard &= !self.is_restriction(owner);
        }
        let is_gone = |&node: &Id| {
            self.get(node, "use") == Some("prohibited")
                || self.get(node, "value").is_some()
                || self[node].kind == "simpleType"
        };
        self.children(body)
            .filter(is_gone)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|node| self.detach(node));
        if self.has_simple_content(definition) {
            // The type of the text is left unsaid, for the caller to give.
            self.set_kind(body, "extension");
            return self.set(body, "base", "");
        }
        if is_extension {
            let inherited = self.lineage(base).into_iter().rev();
            let tops: Vec<Id> =
                inherited.filter_map(|owner| self.child(self.body(owner), &PARTICLES)).collect();
            tops.into_iter().for_each(|top| self.prepend_particle(body, top));
            if self.is_true(base, "mixed")
                || self[theirs].parent.is_some_and(|content| self.is_true(content, "mixed"))
            {
                self.set(definition, "mixed", "true");
            }
        }
        self.set_kind(body, "restriction");
        self.refer(body, "base", &[built_in("anyType")]);
    }

    fn prepend_particle(&mut self, body: Id, top: Id) {
        let Some(own) =
            self.child(body, &PARTICLES).filter(|&own| self.denotation(own) != Expr::Empty)
        else {
            self.child(body, &PARTICLES).into_iter().for_each(|empty| self.detach(empty));
            self.copy_into(top, body);
            return;
        };
        let is_plain = self[own].kind == "sequence" && self.core(own) == self.denotation(own);
        let sequence = if is_plain { own } else { self.wrap(&[own], "sequence") };
        self.copy(top, sequence, None);
    }

    /// Moves what a derivation holds into the type itself, and drops the derivation.
    pub fn unwrap_body(&mut self, definition: Id, body: Id) {
        let Some(content) = self[body].parent.filter(|_| body != definition) else { return };
        if self.is_true(content, "mixed") {
            self.set(definition, "mixed", "true");
        }
        self.set_aside(content);
        for holder in [content, body] {
            if self.child(definition, &["annotation"]).is_none() {
                self.keep_annotation(holder, definition);
            }
        }
        let kinds = [&PARTICLES[..], &ATTRIBUTES, &["anyAttribute"]].concat();
        self.all(body, &kinds).into_iter().for_each(|child| self.move_into(definition, child));
    }
}
