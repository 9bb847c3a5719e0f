//! Changing the text of an XSD so that it says a design.
//!
//! The design is walked from its roots beside the markup. On the way down to a type that changed,
//! whatever is shared with a path that differs is first copied; then the type is edited in place.

mod attributes;
mod content;
mod facets;
mod particles;
mod sharing;
mod structure;
mod values;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Xsd;
use super::write::{Id, Markup, Writer, Written};
use crate::base::{Diagnostic, Location, Name, Result};
use crate::engine::evolution::{Change, ChangeKind, Example, Reason, Widened};
use crate::engine::single_type::{Design, Fit, NeedKind, Request, Type, spoken};
use crate::grammar::{Context, Grammar, NameMap};
use sharing::{Sites, root_site, type_at};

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
    /// The types that each declaration and each definition has to say.
    types_at: FxHashMap<Id, BTreeSet<usize>>,
    /// The types in whose rules each type is met.
    parents: Vec<BTreeSet<usize>>,
    /// The definition that says each variant of a named type.
    homes: BTreeMap<(Id, usize), Id>,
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
        let mut reviser = Reviser {
            writer: Writer::new(self.markup.clone(), design, true),
            design,
            request,
            old,
            source: self,
            changed: changed_types(design, old),
            types_at: FxHashMap::default(),
            parents: vec![BTreeSet::new(); design.types.len()],
            homes: BTreeMap::new(),
            pending: VecDeque::new(),
            twins: Vec::new(),
            reported: FxHashSet::default(),
            reach: None,
        };
        reviser.survey()?;
        reviser.complete()?;
        while let Some((site, index)) = reviser.pending.pop_front() {
            reviser.realise(site, index)?;
        }
        reviser.match_twins();
        Ok(reviser.writer.finish())
    }
}

fn differs(own: &Type, old: &Grammar) -> bool {
    let origin = own.origin.and_then(|origin| old.rule(origin));
    !own.needs.is_empty()
        || origin.is_none_or(|it| old.over_elements(&it.content) != own.rule.content)
}

fn changed_types(design: &Design, old: &Grammar) -> Vec<bool> {
    let mut parents = vec![Vec::new(); design.types.len()];
    for (index, own) in design.types.iter().enumerate() {
        own.children.values().for_each(|&child| parents[child].push(index));
    }
    let mut changed = vec![false; design.types.len()];
    let mut pending: Vec<usize> =
        (0..changed.len()).filter(|&index| differs(&design.types[index], old)).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut changed[index], true) {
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
        let markup = &self.writer.markup;
        match type_at(markup, site).filter(|&it| markup[it].kind == "complexType") {
            None if is_element => self.edit_simple_element(site, index),
            None => Ok(()),
            Some(definition) if !markup.is_global(definition) => self.edit(site, definition, index),
            Some(definition) => self.realise_named(site, definition, index),
        }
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
            let before = (can_move && !descendants.is_empty())
                .then(|| (self.writer.clone(), self.pending.clone(), self.reported.clone()));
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
            (self.writer, self.pending, self.reported) = before;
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
        let mut path = self.design.path_to(index).into_iter().rev().map(spoken);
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

    /// Records a change to the text or to an attribute of a type.
    fn report(
        &mut self,
        index: usize,
        attribute: Option<Name>,
        old: Option<String>,
        new: &str,
        cause: Option<Location>,
        widened: Option<Widened>,
    ) {
        let attribute = attribute.map(spoken);
        let key = format!("{attribute:?} {new}");
        let kind = ChangeKind::Declaration { attribute, old, new: new.to_owned() };
        self.record(index, key, kind, cause, widened);
    }

    /// One type may be written in several places, but each change to it is told once.
    fn record(
        &mut self,
        index: usize,
        key: String,
        kind: ChangeKind,
        cause: Option<Location>,
        widened: Option<Widened>,
    ) {
        let reach = self.reach.take().map(|it| shared_with(&it));
        if self.reported.insert((index, key)) {
            let blamed =
                cause.as_ref().and_then(|cause| self.twin_at(index, cause)).unwrap_or(index);
            let element = self.writer.label(blamed);
            let widened = widened.or(reach).or_else(|| self.spread(blamed));
            self.writer.changes.push(Change::new(element, kind).caused_by(cause).widening(widened));
        }
    }

    /// Of the elements that share a type, the one that a document has at `cause`.
    fn twin_at(&self, index: usize, cause: &Location) -> Option<usize> {
        let (types, pools) = (&self.design.types, &self.request.pools);
        let pool = pools.get(&types[index].origin?)?;
        let shows = |context: &&Context| {
            let (sequences, attributes) =
                (context.facts.sequences.values(), context.facts.attributes.values());
            sequences.chain(attributes.map(|it| &it.seen)).any(|seen| seen.first == *cause)
        };
        let element = self.request.problem.documents.contexts.iter().find(shows)?.element;
        types.iter().position(|it| {
            it.rule.element == element && it.origin.and_then(|it| pools.get(&it)) == Some(pool)
        })
    }

    /// Another path that gains what this type gains, though the least strategy would not have it.
    fn spread(&self, index: usize) -> Option<Widened> {
        let (types, pools) = (&self.design.types, &self.request.pools);
        let pool = |index: usize| pools.get(&types[index].origin?);
        let way = std::iter::successors(Some(index), |&it| types[it].parent);
        let mut pooled = way.filter(|&it| self.request.fit == Fit::Least && pool(it).is_some());
        let elsewhere = pooled.find_map(|shared| {
            let first = types[shared].parent.or((shared >= self.design.roots).then_some(shared));
            let first = first.or_else(|| {
                self.parents[shared].first().copied().filter(|_| !self.is_given_root(shared))
            });
            let parent = self.parents[shared].iter().find(|&&it| Some(it) != first);
            let twin = || (0..types.len()).find(|&it| it != shared && pool(it) == pool(shared));
            let path = parent
                .map(|&it| [self.design.path_to(it), vec![types[shared].rule.element]].concat());
            path.or_else(|| Some(self.design.path_to(twin()?)))
        })?;
        let path: String = elsewhere.into_iter().map(|it| format!("/{}", spoken(it))).collect();
        Some(shared_with(&path))
    }

    /// Marks the changes to a base type as reaching the types derived from it.
    fn note_heirs(&mut self, index: usize, descendants: &[Id], base: Id) {
        let markup = &self.writer.markup;
        let Some(heir) = descendants.first().filter(|&&it| it != base) else { return };
        let heir = markup.ancestry(*heir).find_map(|it| markup.get(it, "name")).unwrap_or_default();
        let (widened, element) = (shared_with(heir), self.writer.label(index));
        for change in self.writer.changes.iter_mut().filter(|it| it.element == element) {
            change.widened.get_or_insert_with(|| widened.clone());
        }
    }

    fn warn_of_copy(&mut self, index: usize, definition: Id, harmed: Id) {
        let markup = &self.writer.markup;
        let name =
            |node| markup.ancestry(node).find_map(|it| markup.get(it, "name")).unwrap_or_default();
        let (base, heir, element) = (name(definition), name(harmed), self.writer.label(index));
        let message = format!(
            "changing {base} would break {heir}, which is derived from it, so <{element}> gets a copy"
        );
        let help =
            format!("<{element}> can no longer name {base} or a type derived from it in xsi:type");
        self.writer.warnings.push(Diagnostic::warning(message).with_help(help));
    }
}

fn shared_with(other: &str) -> Widened {
    Widened { reason: Reason::Shared, example: Example::Words(format!("the same in {other}")) }
}
