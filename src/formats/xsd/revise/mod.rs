//! Changing the text of an XSD so that it says a grammar.
//!
//! First the [structure](claims) is put right: each type gets its model, and whatever it shares
//! with a type that needs it otherwise is copied, so that every declaration is to say one rule.
//! Only then are text and [attributes] edited, which is why a copy always has them as they were
//! read. Last, what is new is written.

mod attributes;
mod claims;
mod declarations;
mod particles;
mod sharing;
mod simple;
mod structure;
mod substitutions;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
pub use sharing::sharing;

use super::write::{Id, Markup, Space, Writer, Written};
use crate::base::{Limit, Limits, Name, Result};
use crate::engine::evolve::{Evolved, Provenance};
use crate::grammar::{Globals, Grammar, NameMap, Rule};

struct Reviser<'a> {
    writer: Writer<'a>,
    /// The markup and the grammar as they were read.
    source: &'a Markup,
    old: &'a Grammar,
    old_globals: &'a Globals,
    new: &'a Grammar,
    globals: &'a Globals,
    provenance: &'a Provenance,
    /// The members that each substitution group keeps.
    substitutions: NameMap<Vec<Name>>,
    /// The non-terminals that differ from their origins, or whose anonymous types lead to one that
    /// does.
    changed: FxHashSet<Name>,
    /// The non-terminal that each particle of a group says. A type that needs another copies the
    /// group.
    owners: FxHashMap<Id, Name>,
    /// The non-terminal of each declaration and each blank, in the order in which they were met.
    claims: indexmap::IndexMap<Id, Name>,
    /// The declarations that are to name the type of another.
    sharers: FxHashMap<Id, Id>,
    pending: VecDeque<Type>,
    /// The complex types that have been met, and those whose structure is right.
    met: FxHashSet<Id>,
    done: Vec<Type>,
}

/// A complex type, with what it said and what it is to say.
#[derive(Clone)]
struct Type {
    node: Id,
    old: Arc<Rule>,
    new: Arc<Rule>,
    is_detached: bool,
}

/// `source`, whose grammar is `old`, changed to say `target`.
pub fn revise(
    source: &Markup,
    old: &Grammar,
    target: &Evolved,
    limits: &Limits,
) -> Result<Written> {
    let none = Globals::default();
    let (changed, owners, claims, sharers, pending, met, done) = Default::default();
    let globals = target.grammar.globals.as_deref().unwrap_or(&none);
    let mut reviser = Reviser {
        writer: Writer::new(source.clone(), &target.grammar, globals),
        source,
        old,
        old_globals: old.globals.as_deref().unwrap_or(&none),
        new: &target.grammar,
        globals,
        provenance: &target.provenance,
        substitutions: globals.substitutions.clone(),
        changed,
        owners,
        claims,
        sharers,
        pending,
        met,
        done,
    };
    reviser.changed = reviser.changed_non_terminals();
    reviser.part_substitution_groups();
    let blanks = reviser.edit_shared_groups();
    reviser.begin_with_globals()?;
    while let Some(own) = reviser.pending.pop_front() {
        reviser.put_structure_right(own)?;
        limits.allow(Limit::States, reviser.writer.markup.nodes_added())?;
    }
    // Every user of a group may have had to copy it after all.
    for blank in blanks.into_iter().filter(|blank| !reviser.claims.contains_key(blank)) {
        reviser.writer.markup.detach(blank);
    }
    reviser.share_types_with_blanks();
    reviser.edit_global_simple_types();
    reviser.edit_types()?;
    reviser.edit_declarations()?;
    reviser.write_what_is_new()?;
    Ok(reviser.writer.finish())
}

impl Reviser<'_> {
    fn markup(&mut self) -> &mut Markup {
        &mut self.writer.markup
    }

    fn old_rule(&self, non_terminal: Name) -> Option<&Arc<Rule>> {
        self.old.rules.get(self.provenance.origins.get(&non_terminal)?)
    }

    fn changed_non_terminals(&self) -> FxHashSet<Name> {
        let differs = |(&name, new): (&Name, &Arc<Rule>)| {
            let old = self.old_rule(name);
            let is_same = old.is_some_and(|old| match new.typing().type_name {
                Some(name) => {
                    old.typing().type_name == Some(name)
                        && old.retyped(new).typing() == new.typing()
                }
                None => {
                    (old.text, &old.attributes, old.typing())
                        == (new.text, &new.attributes, new.typing())
                        && self.old.over_elements(&old.content)
                            == self.new.over_elements(&new.content)
                }
            });
            (!is_same && new.wildcard().is_none()).then_some(name)
        };
        let (users, mut changed) = (self.new.users(), FxHashSet::default());
        let mut pending: Vec<Name> = self.new.rules.iter().filter_map(differs).collect();
        while let Some(name) = pending.pop() {
            let is_global =
                self.globals.elements.get(&self.new.element_of(name)) == Some(&Some(name));
            if changed.insert(name) && !is_global {
                let users = users
                    .get(&name)
                    .into_iter()
                    .flatten()
                    .filter_map(|&user| self.new.rules.get_index(user));
                pending.extend(
                    users
                        .filter(|(_, rule)| rule.typing().type_name.is_none())
                        .map(|(&user, _)| user),
                );
            }
        }
        changed
    }

    /// Changes the groups that change for all their users, and returns their new particles.
    fn edit_shared_groups(&mut self) -> Vec<Id> {
        let mut blanks = Vec::new();
        for (&name, model) in &self.provenance.shared_groups {
            let Some(group) = self.source.global(Space::Group, name) else { continue };
            let mut rewriter = particles::Rewriter::new(self.markup());
            rewriter.content(group, model);
            blanks.extend(rewriter.blanks.into_iter().map(|(blank, _)| blank));
        }
        blanks
    }

    /// Makes the copies of named types, and queues those types, bases first, and the global
    /// elements.
    fn begin_with_globals(&mut self) -> Result<()> {
        let mut types = Vec::new();
        for (&name, named) in &self.globals.types {
            let origin = self.provenance.copied_types.get(&name).copied().unwrap_or(name);
            let Some((mut node, old)) =
                self.source.global(Space::Type, origin).zip(self.old_globals.types.get(&origin))
            else {
                continue;
            };
            if self.source[node].kind != "complexType" {
                continue;
            }
            if origin != name {
                let markup = self.markup();
                node = markup.copy(node, markup.files[markup[node].file].root, Some(node));
                markup.name_globally(node, name.local());
            }
            let is_detached = self.provenance.detached_types.contains(&name);
            types.push(Type { node, old: old.rule.clone(), new: named.rule.clone(), is_detached });
        }
        self.writer.declare_new_types()?;
        let markup = &self.writer.markup;
        types.sort_by_key(|own| {
            std::iter::successors(Some(own.node), |&node| markup.base(node)).count()
        });
        self.find_owners(&types);
        self.met.extend(types.iter().map(|own| own.node));
        self.pending.extend(types);
        for (&element, &name) in &self.globals.elements {
            if let Some((node, name)) = self.source.global(Space::Element, element).zip(name)
                && !self.becomes_concrete(node)
            {
                self.claim(node, name)?;
            }
        }
        Ok(())
    }

    fn write_what_is_new(&mut self) -> Result<()> {
        for (element, root) in
            self.globals.elements.iter().filter_map(|(&element, &root)| Some((element, root?)))
        {
            match self.source.global(Space::Element, element) {
                Some(node) if self.becomes_concrete(node) => self.writer.give_type(node, root),
                _ if self.old_globals.elements.contains_key(&element) => {}
                _ => self.writer.declare_root(root)?,
            }
        }
        for (blank, name) in std::mem::take(&mut self.claims) {
            let markup = &self.writer.markup;
            if markup.is_blank(blank) && markup.is_in_text(blank) {
                self.writer.fill(blank, name)?;
            }
        }
        self.writer.define_pending()
    }
}
