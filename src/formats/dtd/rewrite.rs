//! Turns edits of tokens into text, through the entities that the tokens come from.
//!
//! A reference stays if its tokens do. Its entity's value changes if every place where that value
//! ends up asks for the same change. Otherwise the reference gives way to its text, one level deep.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::align::{Edit, Fate, Word};
use super::assemble::Splices;
use super::layout::{Spacing, last_line};
use super::parts::{
    PADDING, Part, Standing, laid_out, realigned, spaced, with_references, with_suffixes_attached,
};
use super::tokens::{Item, Meaning, Reference, Region, is_balanced, is_suffix};
use crate::grammar::lexical::is_name;
use crate::xml::dtd::{Markup, ModuleKind, Span};

/// Text to rewrite: the inside of a declaration, or the value of an entity that only it uses.
pub struct Change<'a> {
    pub span: Span,
    pub region: Region<'a>,
    /// The entity whose value this is.
    pub entity: Option<usize>,
    /// The number of the region's first token in `edit`.
    pub first: usize,
    /// New words before that token.
    pub before: Vec<Word>,
    pub edit: Edit<'a>,
    /// Whether this is a content model, in which references may stand for new runs of parts.
    pub is_model: bool,
}

/// For each parameter entity, the number of places where its text ends up.
pub fn reach(markup: &Markup) -> Vec<usize> {
    let mut reach: Vec<usize> = markup.parameter_entities.values().map(|it| it.uses).collect();
    for (index, entity) in markup.parameter_entities.values().enumerate().rev() {
        for &included in &entity.includes {
            reach[included] = reach[included].saturating_add(reach[index]);
        }
    }
    reach
}

/// Whether a token would need escapes that depend on how deep its entity is nested.
pub fn needs_escapes(token: &str) -> bool {
    token.contains('%') || token.contains("&#")
}

pub fn rewrite(markup: &Markup, reach: &[usize], changes: &[Change<'_>], splices: &mut Splices) {
    let editable = editable_entities(reach, changes);
    for change in changes {
        let spacing = &Spacing::of(&change.region, change.is_model);
        let mut writer = Writer { markup, editable: &editable, change, spacing, splices };
        let mut parts = Vec::from_iter(change.before.iter().map(Part::new));
        parts.extend(writer.parts(&change.region, change.first));
        writer.write(change.span, &change.region, change.entity, parts);
    }
}

/// Which entities all their users want changed, and in the same way.
fn editable_entities(reach: &[usize], changes: &[Change<'_>]) -> Vec<bool> {
    let mut wishes = BTreeMap::<usize, (Vec<&str>, usize)>::new();
    for change in changes {
        for (_, reference, range) in change.region.references(change.first) {
            if let (Some(entity), Some(_)) = (reference.entity, reference.source)
                && !change.spares(range.clone())
            {
                let wanted = change.new_tokens(range);
                let (wish, count) = wishes.entry(entity).or_insert_with(|| (wanted.clone(), 0));
                *count += usize::from(*wish == wanted);
            }
        }
    }
    let mut editable = vec![false; reach.len()];
    for (entity, (tokens, count)) in wishes {
        editable[entity] = count == reach[entity]
            && tokens.first().is_some_and(|first| !is_suffix(first))
            && is_balanced(tokens.iter().copied())
            && !tokens.iter().any(|token| needs_escapes(token));
    }
    editable
}

impl Change<'_> {
    /// Whether the tokens in `range` all stay, with nothing new between them.
    fn spares(&self, range: Range<usize>) -> bool {
        let fates = &self.edit.fates[range];
        fates.iter().all(|fate| fate.replacement.is_none())
            && fates.iter().rev().skip(1).all(|fate| fate.after.is_empty())
    }

    /// What the tokens in `range` become.
    fn new_tokens(&self, range: Range<usize>) -> Vec<&str> {
        let mut tokens = Vec::new();
        for index in range.clone() {
            let Fate { replacement, after } = &self.edit.fates[index];
            tokens.extend(replacement.is_none().then_some(self.edit.old[index]));
            let after = after.iter().filter(|_| index + 1 < range.end);
            tokens.extend(replacement.iter().flatten().chain(after).map(|word| &*word.text));
        }
        tokens
    }
}

struct Writer<'a, 'b> {
    markup: &'a Markup,
    editable: &'a [bool],
    change: &'a Change<'a>,
    spacing: &'a Spacing,
    splices: &'b mut Splices,
}

impl<'a> Writer<'a, '_> {
    /// The new parts of `region`, apart from what follows the last token of a nested one.
    fn parts(&mut self, region: &'a Region<'a>, first: usize) -> Vec<Part<'a>> {
        let is_outermost = std::ptr::eq(region, &self.change.region);
        let end = first + region.items.iter().map(Item::length).sum::<usize>();
        let (mut parts, fates) = (Vec::new(), &self.change.edit.fates);
        for (item, range) in region.numbered(first) {
            match &item.meaning {
                Meaning::Reference(it) => parts.extend(self.reference(item, it, range.clone())),
                Meaning::Token(token) => {
                    let replacement = &fates[range.start].replacement;
                    let standing =
                        replacement.as_ref().map_or(Standing::Kept, |_| Standing::Removed);
                    parts.push(Part::old(item, vec![token], standing));
                    parts.extend(replacement.iter().flatten().map(Part::new));
                }
            }
            if !range.is_empty() && (is_outermost || range.end < end) {
                parts.extend(fates[range.end - 1].after.iter().map(Part::new));
            }
        }
        parts
    }

    fn reference(
        &mut self,
        item: &Item<'a>,
        reference: &'a Reference<'a>,
        range: Range<usize>,
    ) -> Vec<Part<'a>> {
        let kept = Part::old(item, self.change.new_tokens(range.clone()), Standing::Kept);
        if self.change.spares(range.clone()) {
            return vec![kept];
        } else if kept.tokens.is_empty() {
            return vec![Part::old(item, reference.inner.tokens(), Standing::Removed)];
        }
        let mut parts = self.parts(&reference.inner, range.start);
        if parts.iter().all(|part| part.standing == Standing::Kept) {
            return vec![kept];
        } else if let (Some(entity), Some(span)) = (reference.entity, reference.source)
            && self.editable[entity]
        {
            self.write(span, &reference.inner, Some(entity), parts);
            return vec![kept];
        }
        for part in parts.iter_mut().filter(|part| part.standing == Standing::Kept) {
            part.standing = Standing::Moved;
            part.text = if part.is_reference() { part.text } else { part.head() };
        }
        if let Some(first) = parts.first_mut() {
            first.space = Some(item.space);
        }
        parts
    }

    /// Lays `parts` out in place of `region`, which is written at `span`.
    fn write(&mut self, span: Span, region: &Region, entity: Option<usize>, parts: Vec<Part<'a>>) {
        let text = &self.markup.modules[span.module].text;
        let quote = entity.and_then(|_| text[..span.start].chars().next_back());
        let mut parts = spaced(parts, self.spacing);
        let file = &self.markup.modules[self.markup.in_file(span).module];
        if self.change.is_model && file.kind != ModuleKind::Document {
            parts = with_references(parts, &self.reusable(entity));
        }
        let parts = with_suffixes_attached(parts, self.spacing, entity.is_some());
        let (line_start, old) = (last_line(&text[..span.start]), &text[span.range()]);
        let new = laid_out(&parts, line_start, old, quote) + region.trailing;
        if parts.iter().any(|part| part.text.contains(PADDING)) {
            return self.splices.replace(self.markup, span, &new);
        }
        // A value's closing quote moves with its text, and the padding before `>` makes up for it.
        let after = &text[span.end..];
        let closing = quote.map_or(0, |_| after.len() - after[1..].trim_start_matches(' ').len());
        let span = Span { end: span.end + closing, ..span };
        let new = realigned(line_start, &text[span.range()], &(new + &after[..closing]));
        self.splices.replace(self.markup, span, &new);
    }

    /// The old references that may stand for new runs in the value of `within`, longest first.
    fn reusable(&self, within: Option<usize>) -> Vec<Part<'a>> {
        let is_stable = |it: &Reference| it.entity.is_some_and(|entity| !self.editable[entity]);
        let mut reusable = Vec::new();
        for (item, reference, range) in self.change.region.references(self.change.first) {
            let tokens = &self.change.edit.old[range];
            if (within.is_none() || reference.entity < within)
                && is_stable(reference)
                && reference.inner.references(0).iter().all(|(_, nested, _)| is_stable(nested))
                && is_balanced(tokens.iter().copied())
                && tokens.iter().any(|token| is_name(token))
            {
                reusable.push(Part::old(item, tokens.to_vec(), Standing::New));
            }
        }
        reusable.sort_by_key(|part| Reverse(part.tokens.len()));
        reusable
    }
}
