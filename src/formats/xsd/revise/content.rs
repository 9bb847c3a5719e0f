//! Changing what an element may hold: its model, mixed content, and the step from simple to complex.

use super::particles::Rewriter;
use super::sharing::is_long;
use super::structure::TYPES;
use super::{Reviser, has_new_model};
use crate::base::{Name, Result};
use crate::content::{Expr, clash, deterministic_form, is_included, unite};
use crate::engine::evolution::{ChangeKind, Example, Reason, Widened};
use crate::engine::single_type::{NeedKind, Wildcards, spoken};
use crate::formats::xsd::write::{Id, Markup};
use crate::grammar::{Process, Rule};

impl Reviser<'_> {
    /// An element with a simple type keeps it, unless it needs attributes or children.
    pub(super) fn edit_simple_element(&mut self, site: Id, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        let is_simple = |kind: &NeedKind| matches!(kind, NeedKind::Value(_) | NeedKind::Nil);
        if own.needs.iter().all(|need| is_simple(&need.kind)) && !has_new_model(own, self.old) {
            return self.widen_text(site, site, index);
        }
        let markup = &mut self.writer.markup;
        let is_untyped = markup.is_untyped(site);
        let base = (own.rule.content.size() == 0).then(|| markup.name_type_of(site));
        markup.unset(site, "type");
        markup.child(site, &TYPES).into_iter().for_each(|old| markup.detach(old));
        let definition = markup.add(site, "complexType");
        if is_untyped {
            markup.open_up(definition, Process::Lax);
        } else if let Some(base) = base {
            let content = markup.add(definition, "simpleContent");
            let extension = markup.add(content, "extension");
            markup.refer(extension, "base", &[base]);
        }
        self.edit(site, definition, index)
    }

    /// Makes a complex type say the type, and passes on to the declarations of its children.
    pub(super) fn edit(&mut self, site: Id, definition: Id, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        if let Some(need) = own.needs.iter().find(|need| need.kind == NeedKind::Text) {
            self.mix(definition);
            let widened =
                Widened { reason: Reason::AnyText, example: Example::TextAnd(Vec::new()) };
            let old = own.rule.typing().value.as_ref().map(|value| value.title());
            let cause = need.cause.clone().or(own.cause.clone());
            self.report(index, None, old, "mixed content", cause, Some(widened));
        }
        self.edit_model(definition, index)?;
        self.widen_text(site, definition, index)?;
        self.edit_attributes(definition, index)?;
        for (&element, &child) in &own.children {
            if self.changed[child] && self.design.types[child].origin.is_some() {
                self.pass_on(definition, element, child)?;
            }
        }
        Ok(())
    }

    /// A type and its extensions are mixed together or not at all.
    fn mix(&mut self, definition: Id) {
        let markup = self.markup();
        if markup.has_simple_content(definition) || markup.is_restriction(definition) {
            markup.flatten(definition);
            markup.unwrap_body(definition, markup.body(definition));
        }
        let first = markup.lineage(definition)[0];
        let family =
            markup.descendants(first).into_iter().filter(|&it| markup.lineage(it)[0] == first);
        for member in family.chain([first, definition]).collect::<Vec<_>>() {
            let content = markup.child(member, &["complexContent"]);
            let says = content.filter(|&content| markup.get(content, "mixed").is_some());
            markup.set(says.unwrap_or(member), "mixed", "true");
        }
    }

    fn edit_model(&mut self, definition: Id, index: usize) -> Result<()> {
        let (own, limits) = (&self.design.types[index], &self.request.problem.limits);
        let origin = own.origin.and_then(|origin| self.old.rule(origin));
        let old = origin.map_or(Expr::Empty, |rule| self.old.over_elements(&rule.content));
        if old == own.rule.content {
            return Ok(());
        }
        let mut target = self.with_heads(definition, &own.rule.content);
        // A base or a definition that it shares may have gained something for another type's sake.
        let current = self.writer.markup.model(definition);
        let original = self.writer.markup[definition].original;
        let is_touched =
            !self.source.markup.was_read(original) || current != self.source.markup.model(original);
        if is_touched && is_included(&current, &target, limits) == Ok(false) {
            target = deterministic_form(&unite(&current, &target, limits), limits).model;
        }
        let before = self.writer.markup.leaves(definition);
        let markup = &mut self.writer.markup;
        if markup.is_restriction(definition)
            && !stays_a_restriction(markup, definition, &target, self.request)
        {
            markup.flatten(definition);
        }
        // A base has one declaration for a child, so its own elements must want the same one.
        let is_disputed = |(owner, part): &(Id, Expr)| {
            let rivals = self.types_at.get(owner).into_iter().flatten();
            let mut wanted = rivals.flat_map(|&rival| &self.design.types[rival].children);
            *owner != definition
                && wanted.any(|(&name, &child)| {
                    part.mentions(name)
                        && self.design.types[child].origin.is_none()
                        && own.children.get(&name) != Some(&child)
                })
        };
        let shares =
            shares_of(markup, definition, &target).filter(|it| !it.iter().any(is_disputed));
        let shares = shares.unwrap_or_else(|| {
            markup.flatten(definition);
            vec![(definition, target.clone())]
        });
        self.reach = shares.iter().find_map(|&(owner, _)| markup.reach(owner, definition));
        let bodies: Vec<_> =
            shares.into_iter().map(|(owner, part)| (markup.body(owner), part)).collect();
        let mut rewriter = Rewriter::new(markup);
        bodies.iter().for_each(|(body, part)| rewriter.content(*body, part));
        let Rewriter { blanks, removed, regrouped, .. } = rewriter;
        self.writer.regrouped |= regrouped;
        let mut spare = self.writer.markup.leaves_under(removed);
        spare.retain(|(way, _)| way.is_empty());
        for (blank, element) in blanks {
            self.fill(blank, element, index, &before, &mut spare)?;
        }
        let rule = |model: &Expr| {
            Box::new(Rule::structural(own.rule.element, model.tidied().rename(&mut spoken)))
        };
        let kind = ChangeKind::Content { old: rule(&old), new: rule(&own.rule.content) };
        self.record(index, String::new(), kind, own.cause.clone(), own.widening());
        self.complete()
    }

    /// `model`, with the head of each substitution group in the place of its members.
    fn with_heads(&self, definition: Id, model: &Expr) -> Expr {
        let markup = &self.writer.markup;
        let mut folded = model.tidied();
        for (_, leaf) in markup.leaves(definition) {
            let declarations = self.source.sites.declarations_at(markup, leaf);
            let names: Vec<Name> =
                declarations.iter().filter_map(|&it| markup.declared_name(it)).collect();
            let members: Vec<Expr> =
                names.iter().filter(|&&it| model.mentions(it)).map(|&it| Expr::Name(it)).collect();
            if names.len() > 1 && !members.is_empty() {
                folded = fold(&folded, &members, names[0]);
            }
        }
        folded
    }

    /// Fills a blank with the particle that was taken out for it, or one like another of the type.
    fn fill(
        &mut self,
        blank: Id,
        element: Name,
        index: usize,
        before: &[(Vec<Id>, Id)],
        spare: &mut Vec<(Vec<Id>, Id)>,
    ) -> Result<()> {
        let markup = &mut self.writer.markup;
        let occurs = markup.occurs(blank);
        let is_it = |(_, leaf): &(Vec<Id>, Id)| markup.core(*leaf) == Expr::Name(element);
        if let Some(place) = spare.iter().position(is_it) {
            let (_, leaf) = spare.remove(place);
            markup.replace(blank, leaf);
            markup.set_occurs(leaf, occurs);
            return Ok(());
        }
        let Some(&(_, model)) = before.iter().find(|it| is_it(it)) else {
            let child = self.design.types[index].children.get(&element);
            return self
                .writer
                .fill(blank, *child.ok_or_else(|| self.writer.unsupported(element))?);
        };
        if markup.get(model, "name").is_some() {
            let declaration = self.writer.place_declaration(blank, element)?;
            self.writer.share_declaration(declaration, model);
        } else if let Some(parent) = markup[blank].parent {
            let copy = markup.copy(model, parent, Some(blank));
            markup.detach(blank);
            markup.set_occurs(copy, occurs);
        }
        Ok(())
    }

    /// Queues the declarations of `element` in a type. If other paths need them as they are, the
    /// type first gets its own.
    fn pass_on(&mut self, definition: Id, element: Name, child: usize) -> Result<()> {
        let mut stuck = Vec::new();
        let declarations = loop {
            let markup = &self.writer.markup;
            let mut found = Vec::new();
            for (way, leaf) in markup.leaves(definition) {
                let all = self.source.sites.declarations_at(markup, leaf).into_iter();
                let own = all.filter(|&it| markup.declared_name(it) == Some(element));
                found.extend(own.map(|declaration| (way.clone(), leaf, declaration)));
            }
            let shared = found
                .iter()
                .filter(|it| !self.plain[child] && self.is_contested(it.2))
                .find_map(|(way, leaf, declaration)| {
                    let reference = (markup.resolved(*leaf) == *declaration && leaf != declaration)
                        .then_some(leaf);
                    way.first().or(reference).copied().filter(|it| !stuck.contains(it))
                });
            let markup = self.markup();
            let Some(reference) = shared else { break found };
            let done = match &*markup[reference].kind {
                "group" => markup.inline_group(reference).map(drop),
                _ => {
                    // A long type may hold earlier copies of itself, and so would double.
                    let global = markup.resolved(reference);
                    if is_long(markup, global) {
                        markup.name_type_of(global);
                    }
                    markup.localise(reference)
                }
            };
            stuck.extend(done.is_none().then_some(reference));
        };
        let mut declarations: Vec<Id> = declarations.into_iter().map(|it| it.2).collect();
        declarations.sort();
        declarations.dedup();
        if let [first, others @ ..] = &declarations[..] {
            self.pending.push_back((*first, child));
            self.twins.extend(others.iter().map(|&other| (other, *first)));
        }
        Ok(())
    }

    /// Whether a derived type has become illegal through a change to its base.
    pub(super) fn is_broken(&self, derived: Id) -> bool {
        let (markup, limits) = (&self.writer.markup, &self.request.problem.limits);
        let Some(base) = markup.extended(derived) else { return false };
        let (model, inherited) = (markup.model(derived), markup.model(base));
        let is_all = matches!(inherited.without_option(), Expr::All(_));
        let mut names: Vec<_> = markup
            .attribute_uses(derived)
            .iter()
            .filter_map(|it| markup.declared_name(it.1))
            .collect();
        // The children that it has of its own, or is still to be given.
        let wanted = self.types_at.get(&derived).into_iter().flatten();
        let wanted = wanted.flat_map(|&index| self.design.types[index].rule.content.names());
        let own_names: Vec<Name> =
            markup.own_model(derived).names().into_iter().chain(wanted).collect();
        let count = names.len();
        names.sort();
        names.dedup();
        let was = |id| self.source.markup.model(self.writer.markup[id].original);
        let is_restricted = std::iter::successors(Some(derived), |&it| markup.base(it))
            .any(|it| markup.is_restriction(it));
        (names.len() < count && !is_restricted)
            || (is_all && model != inherited)
            || markup.has_simple_content(derived) != markup.has_simple_content(base)
            || own_names.iter().any(|&name| inherited.mentions(name) && !was(base).mentions(name))
            || !(matches!(clash(&model, limits), Ok(None))
                && Wildcards::of([self.old]).are_apart(&model, limits))
    }
}

/// Whether only bounds differ, and stay within the base's.
fn stays_a_restriction(
    markup: &Markup,
    definition: Id,
    target: &Expr,
    request: &super::Request,
) -> bool {
    fn order(model: &Expr) -> Vec<Name> {
        let mut names = Vec::new();
        model.for_each_name(&mut |name| names.push(name));
        names
    }
    let Some(base) = markup.base(definition).map(|base| markup.model(base)) else { return true };
    let is_flat =
        |model: &Expr| model.factors().iter().all(|it| matches!(it.as_repeat().0, Expr::Name(_)));
    let has_shape =
        is_flat(target) && is_flat(&base) && order(target) == order(&markup.model(definition));
    has_shape && is_included(target, &base, &request.problem.limits) == Ok(true)
}

/// The part of `target` that falls to the type and to each type that it extends. A base is changed
/// only if nothing else rests on it, or if `xsi:type` or a substitution group needs the derivation.
fn shares_of(markup: &Markup, definition: Id, target: &Expr) -> Option<Vec<(Id, Expr)>> {
    let (mut shares, mut rest) = (Vec::new(), target.factors());
    let lineage = markup.lineage(definition);
    for (level, &base) in lineage[..lineage.len() - 1].iter().enumerate() {
        let model = markup.own_model(base);
        if let Some(after) = rest.strip_prefix(model.factors()) {
            rest = after;
            continue;
        }
        let names = model.names();
        let end = rest.iter().rposition(|factor| names.iter().any(|&it| factor.mentions(it)))? + 1;
        let share = Expr::sequence(rest[..end].iter().cloned());
        let later = lineage[level + 1..].iter().flat_map(|&it| markup.own_model(it).names());
        let is_alone = markup.users_of(base).len() == 1;
        let is_needed = lineage[..=level]
            .iter()
            .flat_map(|&it| markup.users_of(it))
            .any(|it| markup[it].kind == "element");
        let is_restricted =
            markup.descendants(base).into_iter().any(|it| markup.is_restriction(it));
        if later.into_iter().any(|name| share.mentions(name))
            || !(is_alone || is_needed)
            || is_restricted
        {
            return None;
        }
        shares.push((base, share));
        rest = &rest[end..];
    }
    shares.push((definition, Expr::sequence(rest.iter().cloned())));
    Some(shares)
}

/// Puts `head` wherever `members` are the alternatives, or some of the alternatives.
fn fold(model: &Expr, members: &[Expr], head: Name) -> Expr {
    let alternatives = model.alternatives();
    if !members.iter().all(|member| alternatives.contains(member)) {
        return model.map_parts(|part| fold(part, members, head));
    }
    let part =
        |it: &Expr| if members.contains(it) { Expr::Name(head) } else { fold(it, members, head) };
    Expr::choice(alternatives.iter().map(part))
}
