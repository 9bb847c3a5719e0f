//! Giving each complex type its model, and each of its particles a declaration that is to say the
//! rule which the type needs there.

use super::particles::Rewriter;
use super::{Reviser, Type};
use crate::base::{Name, Result};
use crate::content::{Expr, Occurs};
use crate::formats::xsd::write::{Id, Space, unsupported};
use crate::grammar::{NameMap, Process, Rule, Wildcard};

impl Reviser<'_> {
    /// The non-terminal of each child element.
    fn children_of(&self, rule: &Rule) -> NameMap<Name> {
        rule.content.names().into_iter().map(|child| (self.new.element_of(child), child)).collect()
    }

    /// Whether a reference to the global element stands for this non-terminal.
    fn is_global(&self, non_terminal: Name) -> bool {
        self.globals.elements.get(&self.new.element_of(non_terminal)) == Some(&Some(non_terminal))
    }

    /// Leaves each particle of a group to a type that needs it as it is, if one does.
    pub(super) fn find_owners(&mut self, types: &[Type]) {
        let markup = &self.writer.markup;
        let mut pending: Vec<(Id, &Rule)> = types.iter().map(|own| (own.node, &*own.new)).collect();
        let mut declarations: Vec<(Id, Name)> = (self.globals.elements.iter())
            .filter_map(|(&element, &name)| markup.global(Space::Element, element).zip(name))
            .collect();
        let mut met = rustc_hash::FxHashSet::default();
        while !(pending.is_empty() && declarations.is_empty()) {
            for (node, name) in declarations.drain(..).filter(|&site| met.insert(site)) {
                pending.extend(markup.child(node, &["complexType"]).zip(self.new.rule(name)));
            }
            let Some((definition, rule)) = pending.pop() else { break };
            let children = self.children_of(rule);
            for (way, leaf) in markup.own_leaves(definition) {
                let Some(&child) =
                    markup.declared_name(leaf).and_then(|element| children.get(&element))
                else {
                    continue;
                };
                let is_reference = markup.get(leaf, "ref").is_some();
                if !way.is_empty()
                    && (if is_reference {
                        self.is_global(child)
                    } else {
                        !self.changed.contains(&child)
                    })
                {
                    self.owners.insert(leaf, child);
                }
                declarations.extend((!is_reference).then_some((leaf, child)));
            }
        }
    }

    /// Makes a declaration one that says `name`, and queues its anonymous type.
    pub(super) fn claim(&mut self, node: Id, name: Name) -> Result<()> {
        if self.claims.insert(node, name).is_some() || self.writer.markup.is_blank(node) {
            return Ok(());
        }
        let new = self.new.rules[&name].clone();
        let old = self
            .old_rule(name)
            .ok_or_else(|| unsupported(new.element, "it is declared and abstract"))?
            .clone();
        let first = *self.writer.declared_at.entry(name).or_insert(node);
        let markup = &self.writer.markup;
        if new.typing().type_name.is_some() {
            return Ok(());
        }
        // A type that holds itself would be copied into itself for ever, and two declarations of an
        // element in one model must have one type.
        let is_copy = markup[node].original != node;
        let holds_itself =
            || markup.ancestry(node).skip(1).any(|outer| self.claims.get(&outer) == Some(&name));
        if first != node
            && (old.typing().type_name.is_some()
                || (is_copy && (self.changed.contains(&name) || holds_itself())))
        {
            self.sharers.insert(node, first);
            return Ok(());
        }
        let definition =
            markup.definition(node).filter(|&definition| markup[definition].kind == "complexType");
        if let Some(node) = definition.filter(|&definition| self.met.insert(definition)) {
            let is_detached = self.provenance.detached_elements.contains(&name);
            self.pending.push_back(Type { node, old, new, is_detached });
        }
        Ok(())
    }

    /// A new particle names the type of the first declaration for its non-terminal. A copy of that
    /// declaration may stand in the same model, and so must name it too.
    pub(super) fn share_types_with_blanks(&mut self) {
        let markup = &self.writer.markup;
        let claims = || self.claims.iter().filter(|(node, _)| markup.is_in_text(**node));
        let repeated: rustc_hash::FxHashSet<Name> =
            claims().filter(|(node, _)| markup.is_blank(**node)).map(|(_, &name)| name).collect();
        for (&node, name) in
            claims().filter(|(node, name)| repeated.contains(name) && !markup.is_blank(**node))
        {
            let first = self.writer.declared_at.get(name).filter(|&&first| {
                first != node && self.new.rules[name].typing().type_name.is_none()
            });
            self.sharers.extend(first.map(|&first| (node, first)));
        }
    }

    pub(super) fn put_structure_right(&mut self, own: Type) -> Result<()> {
        let Type { node, new, .. } = &own;
        if own.is_detached && !self.cut_from_base(&own)? {
            return Ok(());
        }
        let markup = &self.writer.markup;
        let target = self.new.over_elements(&new.content).tidied();
        let is_as_read = target == self.old.over_elements(&own.old.content).tidied()
            && markup.model(*node) == self.source.model(markup[*node].original);
        // Simple content has no particles to keep, so that step is taken with the other edits.
        if !is_as_read && !markup.has_simple_content(*node) && !self.rewrite_model(&own, &target)? {
            return Ok(());
        }
        self.claim_leaves(*node, new)?;
        self.done.push(own);
        Ok(())
    }

    /// Makes a derived type say for itself all that it inherited. False if that cannot be copied,
    /// so that the type is written anew.
    fn cut_from_base(&mut self, own: &Type) -> Result<bool> {
        let markup = self.markup();
        if markup.redefines(own.node).is_some() {
            return Err(unsupported(
                own.new.element,
                "a type in xs:redefine must be derived from the one that it replaces",
            ));
        }
        markup.flatten(own.node);
        if markup.base(own.node).is_none() {
            return Ok(true);
        }
        let parts: Vec<Id> =
            markup.children(own.node).filter(|&part| markup[part].kind != "annotation").collect();
        parts.into_iter().for_each(|part| markup.detach(part));
        self.writer.pending.push_back((own.node, own.new.clone()));
        Ok(false)
    }

    /// False if the type is written anew.
    pub(super) fn rewrite_model(&mut self, own: &Type, target: &Expr) -> Result<bool> {
        self.skip_where_wanted(own.node, target);
        let shares = match self.shares_of(own, target) {
            Some(shares) => shares,
            None if self.cut_from_base(own)? => vec![(own.node, target.clone())],
            None => return Ok(false),
        };
        let markup = &mut self.writer.markup;
        let bodies: Vec<(Id, Expr)> =
            shares.into_iter().map(|(owner, share)| (markup.body(owner), share)).collect();
        let mut rewriter = Rewriter::new(markup);
        bodies.iter().for_each(|(body, share)| rewriter.content(*body, share));
        let Rewriter { mut blanks, removed, .. } = rewriter;
        // A particle that was taken out in one place is wanted, with its documentation, in another.
        let mut spare = markup.leaves_under(removed);
        for (_, head) in spare.iter().filter(|(way, _)| way.is_empty()) {
            if let Some(blank) = markup.one_blank_for(&markup.core(*head).names(), &blanks) {
                markup.replace(blank, *head);
                markup.set_occurs(*head, Occurs::ONCE);
            }
        }
        for (&head, members) in &self.substitutions {
            while let Some(blank) = markup.one_blank_for(members, &blanks) {
                markup.refer_blank_to(blank, head);
                markup.node_mut(blank).meaning =
                    Some(Expr::choice(members.iter().copied().map(Expr::Name)));
                blanks.retain(|&(other, _)| other != blank);
            }
        }
        for (blank, element) in blanks {
            if !markup.is_in_text(blank) {
                continue;
            }
            let is_meant = |(way, leaf): &(Vec<Id>, Id)| {
                way.is_empty() && markup.core(*leaf) == Expr::Name(element)
            };
            if let Some(place) = spare.iter().position(is_meant) {
                let (leaf, occurs) = (spare.remove(place).1, markup.occurs(blank));
                markup.replace(blank, leaf);
                markup.set_occurs(leaf, occurs);
            }
        }
        Ok(true)
    }

    /// The part of `target` that falls to the type, and to any that it redefines. `None` if
    /// `target` does not begin with what it inherits.
    fn shares_of(&self, own: &Type, target: &Expr) -> Option<Vec<(Id, Expr)>> {
        let markup = &self.writer.markup;
        let mut parts = markup.own_lineage(own.node);
        let inherited = match markup
            .extended(parts[0])
            .and_then(|base| self.globals.types.get(&markup.declared_name(base)?))
        {
            Some(base) => base.rule.content.tidied(),
            None => Expr::Empty,
        };
        own.new.content.tidied().factors().starts_with(inherited.factors()).then_some(())?;
        let mut rest = target.factors().get(inherited.factors().len()..)?;
        let (last, mut shares) = (parts.pop()?, Vec::new());
        for part in parts {
            let names = markup.own_model(part).names();
            let end = rest
                .iter()
                .rposition(|factor| names.iter().any(|&name| factor.mentions(name)))
                .map_or(0, |last| last + 1);
            shares.push((part, Expr::sequence(rest[..end].iter().cloned())));
            rest = &rest[end..];
        }
        shares.push((last, Expr::sequence(rest.iter().cloned())));
        Some(shares)
    }

    /// Changes a wildcard where it stands, if the model has only the one that skips its names.
    fn skip_where_wanted(&mut self, definition: Id, target: &Expr) {
        for (way, leaf) in self.writer.markup.own_leaves(definition) {
            let Some(old) = self
                .writer
                .markup
                .wildcard(leaf)
                .filter(|old| !target.mentions(old.label()))
                .cloned()
            else {
                continue;
            };
            let skipping = Wildcard { process: Process::Skip, ..old.clone() };
            if target.mentions(skipping.label())
                && (way.is_empty() || !self.writer.has_wildcard(&old))
            {
                self.markup().spell_wildcard(leaf, &skipping);
            }
        }
    }

    pub(super) fn claim_leaves(&mut self, definition: Id, rule: &Rule) -> Result<()> {
        let children = self.children_of(rule);
        'again: loop {
            for (way, leaf) in self.writer.markup.own_leaves(definition) {
                let markup = &mut self.writer.markup;
                let wanted: Vec<Name> = markup
                    .core(leaf)
                    .names()
                    .iter()
                    .filter_map(|element| children.get(element))
                    .copied()
                    .collect();
                let Some(&name) = wanted.first().filter(|_| markup[leaf].kind == "element") else {
                    continue;
                };
                if let Some(&reference) =
                    way.first().filter(|_| *self.owners.entry(leaf).or_insert(name) != name)
                {
                    let element = self.new.element_of(name);
                    markup.inline_group(reference).ok_or_else(|| {
                        unsupported(element, "its group is in another namespace or in xs:redefine")
                    })?;
                    continue 'again;
                }
                if markup.get(leaf, "ref").is_some() {
                    if wanted.iter().all(|&name| self.is_global(name)) {
                        continue;
                    }
                    let markup = self.markup();
                    if wanted.len() > 1 || markup.localise(leaf).is_none() {
                        markup.blank_out(leaf);
                        continue 'again;
                    }
                }
                self.claim(leaf, name)?;
            }
            return Ok(());
        }
    }
}
