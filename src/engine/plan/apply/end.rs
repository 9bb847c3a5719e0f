//! What becomes of an element at its end tag.

use std::ops::Range;

use super::arrange::Arranger;
use super::splices::Stretch;
use super::{Arrival, Frame, Pass, Piece, Waiting};
use crate::document::text::{content, escaped};
use crate::document::{InEntity, Loss, Token, lead, space_at};
use crate::engine::plan::places::Ruled;
use crate::engine::plan::{Fate, Item, Pattern, Place, Target, ValueFate};
use crate::grammar::lexical::collapse;

impl Arrival {
    pub(super) fn of_value(to: Target, markup: String, rule: usize, offset: usize) -> Arrival {
        Arrival {
            wrapper: to.wrapper,
            needs_child: to.needs_child,
            item: to.item,
            markup,
            is_whole: false,
            is_from_below: to.is_above,
            separator: None,
            rule,
            offset,
        }
    }

    pub(super) fn of_split(
        pattern: &Pattern,
        value: &str,
        rule: usize,
        offset: usize,
    ) -> Option<Vec<Arrival>> {
        let arrival = |(&field, value): (&Item, &str)| {
            Arrival::of_value(Target::here(field), escaped(value), rule, offset)
        };
        let value = collapse(value);
        Some(pattern.fields.iter().zip(pattern.split(&value)?).map(arrival).collect())
    }
}

impl Pass {
    pub(super) fn end(&mut self, tag: &Token) -> Result<(), InEntity> {
        let Some(mut frame) = self.frames.pop_if(|frame| !frame.start_tag.is_empty()) else {
            return Ok(());
        };
        let stays = match frame.waiting.take() {
            Some(waiting) => self.conclude(&mut frame, *waiting, tag)?,
            None => {
                if let Some(end_tag) = frame.end_tag.as_ref().filter(|_| !tag.is_empty_tag()) {
                    self.splices.push(tag.span.clone(), end_tag);
                }
                true
            }
        };
        self.names.truncate(frame.outer_names);
        let depth = self.frames.len() - 1;
        let parent = &mut self.frames[depth];
        parent.has_given |= !stays;
        if !stays {
            return Ok(());
        }
        let loss =
            if frame.has_text { Loss::Text } else { frame.remainder.unwrap_or(Loss::Element) };
        parent.remainder =
            Some(if loss == Loss::Text { loss } else { parent.remainder.unwrap_or(loss) });
        if let Some(waiting) = &mut parent.waiting {
            let place = &self.places.all[frame.place];
            waiting.pieces.push(Piece {
                lead: waiting.pieces.last().map_or(parent.start_tag.end, |piece| piece.span.end),
                span: frame.start_tag.start..tag.span.end,
                name: place.own_wrapper.as_ref().map_or(frame.new_name, |wrapper| wrapper.what),
                wrapper: place.target().and_then(|to| to.wrapper),
                attributes: frame.attributes.into(),
            });
        }
        Ok(())
    }

    /// Puts together an element that has waited. Returns whether anything of it stays in its parent.
    fn conclude(
        &mut self,
        frame: &mut Frame,
        mut waiting: Waiting,
        tag: &Token,
    ) -> Result<bool, InEntity> {
        let (places, text) = (self.places.clone(), self.text.clone());
        let (place, inside) =
            (&places.all[frame.place], self.splices.release(waiting.earlier_splices));
        let (start, span) = (frame.start_tag.start, frame.start_tag.start..tag.span.end);
        let old = frame.start_tag.end..tag.span.start.max(frame.start_tag.end);
        let own_text = self.dispose_of_text(frame, &mut waiting, place, old.clone())?;
        self.join(frame, &mut waiting, place);
        if let Some(Ruled { rule, what: Fate::Drop }) = place.fate {
            waiting.arrivals.iter().for_each(|arrival| self.lose(frame.old_name, arrival));
            let loss = frame
                .has_text
                .then_some(Loss::Text)
                .or(frame.remainder)
                .or((!frame.has_given).then_some(Loss::Element));
            self.note(rule, frame.old_name, start, loss);
            self.remove(span);
            return Ok(false);
        }
        let loses_tags = place.fate() == Some(Fate::Unwrap);
        let arranger = Arranger {
            pass: self,
            frame,
            place,
            inside: &inside,
            content: old.clone(),
            loses_tags,
        };
        let (attributes, mut stretches) = arranger.arrange(&mut waiting, own_text)?;
        if let Some(Ruled { rule, what: Fate::Unwrap }) = place.fate {
            self.note(
                rule,
                frame.old_name,
                start,
                frame.attributes.first().map(|&name| Loss::Attribute(name)),
            );
            let line = self
                .line_before(start)
                .filter(|_| !frame.has_text && !lead(space_at(&text[old.clone()])).is_empty());
            if let (Some(_), Some(Stretch::Old(last))) = (line, stretches.last_mut()) {
                last.end -=
                    lead(&text[last.start + text[last.clone()].trim_ascii_end().len()..last.end])
                        .len();
            }
            self.splices.replace(start - line.unwrap_or(0)..span.end, &stretches, &inside);
            frame.start_tag.start -= line.unwrap_or(0);
            return Ok(true);
        }
        let is_bare = stretches.iter().all(|stretch| match stretch {
            Stretch::Old(bytes) => bytes.is_empty(),
            Stretch::New(text) => text.is_empty(),
        });
        let name = || {
            text[start + 1..]
                .split(|next: char| next.is_ascii_whitespace() || "/>".contains(next))
                .next()
                .unwrap_or_default()
        };
        let end_tag = frame.end_tag.take().unwrap_or_else(|| {
            if tag.is_empty_tag() { format!("</{}>", name()) } else { tag.text.to_owned() }
        });
        let (tail, end_tag) = match tag.is_empty_tag() {
            true if is_bare => (
                &text[waiting.tail],
                end_tag.split_once('>').map_or("", |(_, rest)| rest).to_owned(),
            ),
            true => (">", end_tag),
            false => (&text[waiting.tail], end_tag),
        };
        stretches.insert(0, Stretch::New(waiting.head + &attributes + tail));
        stretches.push(Stretch::New(end_tag));
        let Some((to, fate)) = place
            .target()
            .filter(|to| to.is_above && self.frames.len() > 2)
            .zip(place.fate.as_ref())
        else {
            self.splices.replace(span, &stretches, &inside);
            return Ok(true);
        };
        let mut markup = String::new();
        stretches.iter().for_each(|stretch| self.splices.render(stretch, &inside, &mut markup));
        let item =
            place.own_wrapper.as_ref().map_or(to.item, |wrapper| Item::Element(wrapper.what));
        let arrival = Arrival {
            is_whole: true,
            ..Arrival::of_value(Target { item, ..to }, markup, fate.rule, start)
        };
        self.send(self.frames.len().checked_sub(2), arrival);
        self.remove(span);
        Ok(false)
    }

    /// Does what the rules ask for the text. Returns what takes its place, if anything does.
    fn dispose_of_text(
        &mut self,
        frame: &mut Frame,
        waiting: &mut Waiting,
        place: &Place,
        bytes: Range<usize>,
    ) -> Result<Option<String>, InEntity> {
        let Some(rules) = place.values.get(&Item::Text).filter(|_| !frame.has_children) else {
            return Ok(None);
        };
        let (offset, parent) = (frame.start_tag.start, self.frames.len() - 1);
        let (mut value, mut markup) = (content(&waiting.text), None);
        if let Some(map) = &rules.map
            && let Some(new) = value.as_ref().and_then(|old| map.what.get(&*collapse(old)))
        {
            self.note(map.rule, frame.old_name, offset, None);
            (value, markup) = (Some(new.clone()), Some(escaped(new)));
        }
        // An element that becomes a value has one even if it is empty.
        let has_value = !waiting.text.is_empty() || place.fate() == Some(Fate::Drop);
        let Some(Ruled { rule, what: fate }) = rules.fate.as_ref().filter(|_| has_value) else {
            return Ok(markup);
        };
        let value = || value.clone().ok_or(InEntity(bytes.start));
        let mut loss = None;
        match *fate {
            ValueFate::Move(to) => {
                let markup = match to.item {
                    Item::Attribute(_) => escaped(&value()?),
                    _ => markup.unwrap_or_else(|| {
                        frame.remainder = frame.remainder.filter(|&loss| loss != Loss::Aside);
                        self.text[bytes.clone()].to_owned()
                    }),
                };
                let arrival = Arrival::of_value(to, markup, *rule, offset);
                if to.is_above {
                    self.send(Some(parent), arrival)
                } else {
                    waiting.arrivals.push(arrival)
                }
            }
            ValueFate::Drop => loss = frame.has_text.then_some(Loss::Text),
            ValueFate::Split(ref pattern) => {
                match Arrival::of_split(pattern, &value()?, *rule, offset) {
                    Some(arrivals) => waiting.arrivals.extend(arrivals),
                    None => return Ok(markup),
                }
            }
            ValueFate::Joined { is_above: false } => waiting.fields.push((Item::Text, value()?)),
            ValueFate::Joined { is_above: true } => {
                let (field, joiner) =
                    (Item::Element(frame.old_name), self.frames[parent].waiting.as_mut());
                match joiner.filter(|joiner| joiner.fields.iter().all(|(known, _)| *known != field))
                {
                    Some(joiner) => joiner.fields.push((field, value()?)),
                    None => return Ok(markup),
                }
            }
        }
        // The element's own rule tells of an element that goes.
        if place.fate.as_ref().is_none_or(|own| own.rule != *rule) {
            let comment = frame.remainder.filter(|&loss| loss == Loss::Aside);
            self.note(*rule, frame.old_name, offset, loss.or(comment));
        }
        (frame.has_text, frame.has_given) = (false, true);
        Ok(Some(String::new()))
    }

    fn join(&mut self, frame: &Frame, waiting: &mut Waiting, place: &Place) {
        for Ruled { rule, what: join } in &place.joins {
            let value_of = |field| {
                waiting
                    .fields
                    .iter()
                    .find(|(known, _)| *known == field)
                    .map(|(_, value)| &value[..])
            };
            if join.pattern.fields.iter().all(|&field| value_of(field).is_none()) {
                continue;
            }
            let (value, offset) = (
                join.pattern.filled(|field| value_of(field).unwrap_or_default()),
                frame.start_tag.start,
            );
            let arrival = Arrival {
                separator: Some(escaped(&join.separator)),
                ..Arrival::of_value(join.to, escaped(&value), *rule, offset)
            };
            self.note(*rule, frame.old_name, offset, None);
            match join.to.is_above {
                true => self.send(Some(self.frames.len() - 1), arrival),
                false => waiting.arrivals.push(arrival),
            }
        }
    }

    /// The length of the line end and the indentation before `offset`, if they are only layout.
    pub(super) fn line_before(&self, offset: usize) -> Option<usize> {
        let before = &self.text[..offset];
        let line = lead(&before[before.trim_ascii_end().len()..]);
        (!line.is_empty() && self.frames.last().is_some_and(|parent| !parent.has_text))
            .then_some(line.len())
    }

    /// Takes an element out, with its line if it has one to itself.
    fn remove(&mut self, span: Range<usize>) {
        let is_alone = !lead(space_at(&self.text[span.end..])).is_empty();
        let line = self.line_before(span.start).filter(|_| is_alone).unwrap_or(0);
        self.splices.push(span.start - line..span.end, "");
    }
}
