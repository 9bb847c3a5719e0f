//! Changing the text of an XSD so that it says a design.
//!
//! The design is walked from its roots beside the markup. On the way down to a type that changed,
//! whatever is shared with a path that differs is first copied; then the type is edited in place.

mod attributes;
mod content;
mod facets;
mod particles;
mod report;
mod sharing;
mod structure;
mod values;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Xsd;
use super::write::{Id, Markup, Writer, Written};
use crate::base::{Limit, Name, Result};
use crate::engine::evolution::{Change, ChangeKind};
use crate::engine::single_type::{Design, Fit, NeedKind, Request, Type, named_type, spoken};
use crate::grammar::{Grammar, NameMap};
use sharing::{Sites, root_site, type_at};
use structure::TYPES;

/// An XSD that is ready to be changed.
#[derive(Clone)]
pub struct Editable {
    markup: Markup,
    sites: Arc<Sites>,
    xsd: Arc<Xsd>,
}

struct Reviser<'a> {
    writer: Writer<'a>,
    design: &'a Design,
    request: &'a Request,
    old: &'a Grammar,
    source: &'a Editable,
    /// Whether each type, or any below it, differs from its origin.
    changed: Vec<bool>,
    /// Whether each type leaves its declaration as it is, since all that changed below it is pooled.
    plain: Vec<bool>,
    /// The types that each declaration and each definition has to say.
    types_at: FxHashMap<Id, BTreeSet<usize>>,
    /// The types in whose rules each type is met.
    parents: Vec<BTreeSet<usize>>,
    /// The definition that says each variant of a named type.
    homes: BTreeMap<(Id, usize), Id>,
    /// The first declaration whose own, anonymous definition says each type.
    spelt_at: FxHashMap<usize, Id>,
    pending: VecDeque<(Id, usize)>,
    /// Further declarations of an element in one model, each with the first.
    twins: Vec<(Id, Id)>,
    reported: FxHashSet<(usize, String)>,
    /// What else the change in hand reaches, through a base type or a global attribute.
    reach: Option<String>,
}

impl Editable {
    pub fn of(xsd: &Arc<Xsd>, grammar: &Grammar) -> Result<Editable> {
        let mut markup = Markup::of(xsd)?;
        let sites = Sites::of(&mut markup, grammar).into();
        Ok(Editable { markup, sites, xsd: xsd.clone() })
    }

    /// The non-terminals that change together, given the roots of the documents.
    pub fn pools(&self, fit: Fit, roots: &[Name]) -> NameMap<usize> {
        self.sites.pools(&self.markup, fit, roots)
    }

    /// The non-terminals whose models should not have a particle written twice.
    pub fn rigid(&self) -> FxHashSet<Name> {
        self.sites.rigid(&self.markup)
    }

    /// The text for `design`, which is the answer to `request`.
    pub fn revise(&self, design: &Design, request: &Request) -> Result<Written> {
        let old = &request.problem.schemas[0];
        let is_pooled = |own: &Type| own.origin.is_some_and(|it| request.pools.contains_key(&it));
        let apart = changed_types(design, old, |own| !is_pooled(own));
        let mut reviser = Reviser {
            writer: Writer::new(self.markup.clone(), design, true),
            design,
            request,
            old,
            source: self,
            changed: changed_types(design, old, |_| true),
            plain: design
                .types
                .iter()
                .zip(apart)
                .map(|(it, apart)| !apart && !is_pooled(it))
                .collect(),
            types_at: FxHashMap::default(),
            parents: vec![BTreeSet::new(); design.types.len()],
            homes: BTreeMap::new(),
            spelt_at: FxHashMap::default(),
            pending: VecDeque::new(),
            twins: Vec::new(),
            reported: FxHashSet::default(),
            reach: None,
        };
        reviser.survey()?;
        reviser.complete()?;
        while let Some((site, index)) = reviser.pending.pop_front() {
            reviser.realise(site, index)?;
            request.problem.limits.allow(Limit::States, reviser.writer.markup.nodes_added())?;
        }
        reviser.match_twins();
        Ok(reviser.writer.finish())
    }
}

fn has_new_model(own: &Type, old: &Grammar) -> bool {
    let origin = own.origin.and_then(|origin| old.rule(origin));
    origin.is_none_or(|it| old.over_elements(&it.content) != own.rule.content)
}

/// Whether each type differs from its origin or leads to one that does, among those that count.
fn changed_types(design: &Design, old: &Grammar, counts: impl Fn(&Type) -> bool) -> Vec<bool> {
    let mut parents = vec![Vec::new(); design.types.len()];
    for (index, own) in design.types.iter().enumerate() {
        own.children.values().for_each(|&child| parents[child].push(index));
    }
    let mut changed = vec![false; design.types.len()];
    let differs = |own: &Type| !own.needs.is_empty() || has_new_model(own, old);
    let mut pending: Vec<usize> =
        (0..changed.len()).filter(|&index| differs(&design.types[index])).collect();
    while let Some(index) = pending.pop() {
        if counts(&design.types[index]) && !std::mem::replace(&mut changed[index], true) {
            pending.extend(&parents[index]);
        }
    }
    changed
}

impl Reviser<'_> {
    fn markup(&mut self) -> &mut Markup {
        &mut self.writer.markup
    }

    /// Fills all that is blank, so that whatever is copied next is whole.
    fn complete(&mut self) -> Result<()> {
        self.writer.drain()?.into_iter().try_for_each(|(blank, index)| self.adopt(blank, index))
    }

    /// Finds what each declaration has to say. A global element counts as a root of its own only
    /// if a document has it as one, or if nothing else leads to it.
    fn survey(&mut self) -> Result<()> {
        let (design, markup) = (self.design, &self.source.markup);
        let mut roots: Vec<usize> = (0..design.roots).collect();
        let is_used = |index: usize| {
            design.types.iter().any(|it| it.children.values().any(|&child| child == index))
        };
        roots.sort_by_cached_key(|&root| (!self.is_given_root(root), is_used(root)));
        for root in roots {
            let own = &design.types[root];
            match root_site(markup, own.rule.element) {
                Some(site) if self.types_at.contains_key(&site) && !self.is_given_root(root) => {}
                Some(site) => {
                    self.walk(site, root);
                    self.pending.push_back((site, root));
                }
                None if own.origin.is_some() => self.adopt_as_root(root)?,
                None => self.writer.declare_root(root)?,
            }
        }
        Ok(())
    }

    fn is_given_root(&self, index: usize) -> bool {
        let (problem, element) = (&self.request.problem, self.design.types[index].rule.element);
        let has_root = |schema: &Arc<Grammar>| {
            schema.start.iter().any(|&start| schema.element_of(start) == element)
        };
        problem.documents.roots.contains_key(&element) || problem.schemas[1..].iter().any(has_root)
    }

    fn walk(&mut self, site: Id, root: usize) {
        let (markup, sites) = (&self.source.markup, &self.source.sites);
        let mut pending = vec![(site, root)];
        while let Some((site, index)) = pending.pop() {
            let definition = type_at(markup, site);
            let is_new = self.types_at.entry(site).or_default().insert(index);
            let Some(definition) = definition.filter(|_| is_new) else { continue };
            self.types_at.entry(definition).or_default().insert(index);
            let children = &self.design.types[index].children;
            for (_, leaf) in markup.leaves(definition) {
                for declaration in sites.declarations_at(markup, leaf) {
                    let child = markup.declared_name(declaration).and_then(|it| children.get(&it));
                    child.into_iter().for_each(|&child| _ = self.parents[child].insert(index));
                    pending.extend(child.map(|&child| (declaration, child)));
                }
            }
        }
    }

    /// Whether the declaration is asked for two types, so that each needs its own.
    fn is_contested(&self, declaration: Id) -> bool {
        let types = self.types_at.get(&self.writer.markup[declaration].original);
        types.is_some_and(|types| {
            types.iter().map(|&it| self.variant(it, types)).any(|it| Some(&it) != types.first())
        })
    }

    /// The first of `among` that asks the same of its declaration as `index` does.
    fn variant(&self, index: usize, among: &BTreeSet<usize>) -> usize {
        let own = &self.design.types[index];
        let is_alike = |&other: &usize| {
            let theirs = &self.design.types[other];
            !(self.changed[index] || self.changed[other])
                || (self.plain[index] && self.plain[other])
                || (own.rule.content == theirs.rule.content
                    && own.children == theirs.children
                    && own.needs == theirs.needs)
        };
        among.iter().copied().find(is_alike).unwrap_or(index)
    }

    /// Makes a declaration, which no other type needs as it is, say the type.
    fn realise(&mut self, site: Id, index: usize) -> Result<()> {
        if !self.changed[index]
            || self.markup().node_mut(site).settled.replace(index) == Some(index)
        {
            return Ok(());
        }
        let is_element = self.markup()[site].kind == "element";
        for need in self.design.types[index].needs.iter().filter(|_| is_element) {
            if need.kind == NeedKind::Nil {
                self.markup().set(site, "nillable", "true");
                self.report(index, None, None, "nillable", need.cause.clone(), None);
            }
        }
        if self.share_definition(site, index) {
            return self.free_value(site, index);
        }
        let markup = &self.writer.markup;
        match type_at(markup, site).filter(|&it| markup[it].kind == "complexType") {
            None if is_element => self.edit_simple_element(site, index),
            None => Ok(()),
            Some(definition) if !markup.is_global(definition) || self.plain[index] => {
                self.edit(site, definition, index)
            }
            Some(definition) => self.realise_named(site, definition, index),
        }
    }

    /// Points a copied declaration at the definition that an earlier one has for the type. A type
    /// that holds itself would otherwise be copied into itself for ever.
    fn share_definition(&mut self, site: Id, index: usize) -> bool {
        let markup = &mut self.writer.markup;
        let is_complex = |it: &Id| markup[*it].kind == "complexType";
        let Some(&first) = self.spelt_at.get(&index) else {
            let is_named =
                type_at(markup, site).filter(is_complex).is_some_and(|it| markup.is_global(it));
            self.spelt_at.extend((!is_named).then_some((index, site)));
            return false;
        };
        let is_copy = markup[site].original != site && markup[site].kind == "element";
        if !is_copy || first == site || markup.definition(first).filter(is_complex).is_none() {
            return false;
        }
        let name = markup.name_type_of(first);
        markup.child(site, &TYPES).into_iter().for_each(|own| markup.detach(own));
        markup.refer(site, "type", &[name]);
        true
    }

    /// The last variant of a named type gets the original, unless some path needs that unchanged.
    fn realise_named(&mut self, site: Id, definition: Id, index: usize) -> Result<()> {
        let definition = self.writer.markup[definition].original;
        let types = self.types_at.get(&definition).cloned().unwrap_or_default();
        let variant = self.variant(index, &types);
        if let Some(&home) = self.homes.get(&(definition, variant)) {
            self.point(site, home);
            return self.free_value(site, index);
        }
        let is_waiting = |&other: &usize| {
            let other = self.variant(other, &types);
            other != variant && !self.homes.contains_key(&(definition, other))
        };
        let can_move = self.writer.markup[site].kind == "element";
        if !(can_move && types.iter().any(is_waiting)) {
            let descendants = self.writer.markup.descendants(definition);
            let before = (can_move && !descendants.is_empty()).then(|| {
                (
                    self.writer.clone(),
                    self.pending.clone(),
                    self.twins.clone(),
                    self.reported.clone(),
                )
            });
            let restricted: Vec<Id> = descendants
                .iter()
                .copied()
                .filter(|&it| self.writer.markup.is_restriction(it))
                .collect();
            self.writer.regrouped = false;
            self.edit(site, definition, index)?;
            let harmed = descendants.iter().find(|&&it| self.is_broken(it));
            let harmed = harmed.or(restricted.first().filter(|_| self.writer.regrouped));
            let Some((&harmed, before)) = harmed.zip(before) else {
                self.homes.insert((definition, variant), definition);
                self.note_heirs(index, &descendants, definition);
                return Ok(());
            };
            (self.writer, self.pending, self.twins, self.reported) = before;
            self.warn_of_copy(index, definition, harmed);
        }
        let copy = self.copy_type(definition, index);
        self.homes.insert((definition, variant), copy);
        self.point(site, copy);
        self.edit(site, copy, index)
    }

    fn copy_type(&mut self, definition: Id, index: usize) -> Id {
        let markup = &mut self.writer.markup;
        let name = markup.get(definition, "name").unwrap_or_default().trim().to_owned();
        let mut path = self
            .design
            .path_to(index)
            .into_iter()
            .rev()
            .map(|it| spoken(named_type(it).unwrap_or(it)));
        // The nearest element that the type is not already named after tells the copy from it.
        let telling = path.find(|it| !name.to_lowercase().starts_with(&it.as_str().to_lowercase()));
        let root = markup.files[markup[definition].file].root;
        let copy = markup.copy(definition, root, Some(definition));
        markup.name_globally(
            copy,
            &super::write::joined(telling.map_or("other", Name::as_str), &name),
        );
        copy
    }

    fn point(&mut self, site: Id, definition: Id) {
        let markup = self.markup();
        if let Some(name) = markup.declared_name(definition)
            && type_at(markup, site) != Some(definition)
        {
            markup.refer(site, "type", &[name]);
        }
    }

    /// Gives a new particle the declaration that its element has elsewhere in the schema.
    fn adopt(&mut self, blank: Id, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        let site = own.origin.and_then(|origin| self.source.sites.declarations.get(&origin));
        let Some(&site) = site else { return Err(self.writer.unsupported(own.rule.element)) };
        if self.markup().is_global(site)
            || own.origin.is_some_and(|it| self.request.pools.contains_key(&it))
        {
            self.walk(site, index);
            self.pending.push_back((site, index));
        }
        if self.markup().is_global(site) {
            self.writer.refer_to(blank, own.rule.element);
            return Ok(());
        }
        let leaf = self.writer.place_declaration(blank, own.rule.element)?;
        self.writer.share_declaration(leaf, site);
        self.pending.push_back((leaf, index));
        Ok(())
    }

    /// An element that was local so far becomes a root as well.
    fn adopt_as_root(&mut self, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        let site = own.origin.and_then(|origin| self.source.sites.declarations.get(&origin));
        let Some(&site) = site else { return Ok(()) };
        let global = self.writer.add_element(own.rule.element)?;
        self.walk(site, index);
        self.writer.share_declaration(global, site);
        self.pending.extend([(site, index), (global, index)]);
        let change = Change::new(spoken(own.rule.element), ChangeKind::NewRoot);
        let documents = &self.request.problem.documents;
        let context = documents.roots.get(&own.rule.element).map(|&it| &documents.contexts[it]);
        self.writer.changes.push(change.caused_by(context.map(|it| it.facts.seen.first.clone())));
        Ok(())
    }
}
