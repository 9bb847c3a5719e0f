//! Putting the children of an element and what has arrived in it into their new order.

use std::ops::Range;

use super::splices::{Inside, Stretch};
use super::{Arrival, Frame, Pass, Piece, Waiting};
use crate::base::Name;
use crate::document::{InEntity, Prefixes, lead};
use crate::engine::plan::{Item, Order, Place};

pub struct Arranger<'a> {
    pub pass: &'a mut Pass,
    pub frame: &'a mut Frame,
    pub place: &'a Place,
    pub inside: &'a Inside,
    pub content: Range<usize>,
    pub loses_tags: bool,
}

/// A child of the result.
enum Child {
    Piece(usize),
    New(Name, String),
    /// One that is made for the pieces and the arrivals that ask for it.
    Wrapper(Name),
}

impl Arranger<'_> {
    /// The attributes that the element gains, as written, and its content. That starts from
    /// `own_text`, if a rule has changed its text.
    pub fn arrange(
        mut self,
        waiting: &mut Waiting,
        own_text: Option<String>,
    ) -> Result<(String, Vec<Stretch>), InEntity> {
        let (arrivals, pieces) =
            (self.joined(std::mem::take(&mut waiting.arrivals)), &waiting.pieces[..]);
        let has_room = |arrival: &Arrival| {
            !arrival.needs_child || pieces.iter().any(|piece| Some(piece.name) == arrival.wrapper)
        };
        let (arrivals, homeless): (Vec<Arrival>, Vec<Arrival>) =
            arrivals.into_iter().partition(has_room);
        homeless.iter().for_each(|arrival| self.pass.lose(self.frame.old_name, arrival));
        let mut prefixes = self.prefixes();
        let direct = || arrivals.iter().filter(|arrival| arrival.wrapper.is_none());
        let attributes = match self.loses_tags {
            true => {
                direct()
                    .filter(|arrival| matches!(arrival.item, Item::Attribute(_)))
                    .for_each(|arrival| self.pass.lose(self.frame.old_name, arrival));
                String::new()
            }
            false => {
                self.attributes(direct(), &self.frame.attributes.clone(), &mut prefixes)
                    + &prefixes.written()
            }
        };
        let made = |is_from_below: bool| {
            let own = direct().filter(move |arrival| arrival.is_from_below == is_from_below);
            own.filter_map(|arrival| {
                Some(Child::New(
                    arrival.item.name().unwrap_or_else(Order::others),
                    self.markup(arrival)?,
                ))
            })
        };
        let is_wanted = |&wrapper: &Name| {
            pieces.iter().any(|piece| piece.wrapper == Some(wrapper))
                || arrivals.iter().any(|arrival| arrival.wrapper == Some(wrapper))
        };
        let exists = |&wrapper: &Name| {
            pieces.iter().any(|piece| piece.name == wrapper && piece.wrapper.is_none())
        };
        let (receivers, new_wrappers): (Vec<Name>, Vec<Name>) =
            self.place.wrappers.iter().copied().filter(is_wanted).partition(exists);
        let staying =
            (0..pieces.len()).filter(|&index| pieces[index].wrapper.is_none()).map(Child::Piece);
        let mut children: Vec<Child> = made(false)
            .chain(staying)
            .chain(made(true))
            .chain(new_wrappers.into_iter().map(Child::Wrapper))
            .collect();
        let is_reordered = self.sort(&mut children, pieces);
        let tail =
            pieces.last().map_or(self.content.start, |piece| piece.span.end)..self.content.end;
        if !is_reordered
            && receivers.is_empty()
            && children.iter().all(|child| matches!(child, Child::Piece(_)))
        {
            return Ok((
                attributes,
                vec![own_text.map_or(Stretch::Old(self.content), Stretch::New)],
            ));
        } else if let Some(reference) = waiting.entity {
            return Err(InEntity(reference));
        }

        let (line, closing_line) = self.lines(
            pieces,
            own_text.is_some() || direct().any(|arrival| arrival.item == Item::Text),
        );
        let (mut stretches, mut served) = (Vec::new(), Vec::new());
        for child in children {
            match child {
                Child::New(_, markup) => {
                    stretches.push(Stretch::New([&line[..], &markup].concat()))
                }
                Child::Wrapper(name) => self.wrap(name, (pieces, &arrivals), &line, &mut stretches),
                Child::Piece(index) if receivers.contains(&pieces[index].name) => {
                    let piece = &pieces[index];
                    let markup =
                        self.receiver(piece, !served.contains(&piece.name), (pieces, &arrivals));
                    served.push(piece.name);
                    stretches
                        .extend([Stretch::Old(piece.lead..piece.span.start), Stretch::New(markup)]);
                }
                Child::Piece(index) => {
                    push_old(&mut stretches, pieces[index].lead..pieces[index].span.end)
                }
            }
        }
        match own_text {
            Some(text) => stretches.push(Stretch::New(text)),
            None => push_old(&mut stretches, tail),
        }
        stretches.extend(closing_line.map(Stretch::New));
        Ok((attributes, stretches))
    }

    fn prefixes(&self) -> Prefixes {
        Prefixes::new(self.pass.names[self.frame.names].new.clone())
    }

    /// The arrivals, with the results of one join for one target as one.
    fn joined(&self, arrivals: Vec<Arrival>) -> Vec<Arrival> {
        let mut all: Vec<Arrival> = Vec::new();
        for arrival in arrivals {
            let earlier = arrival.separator.as_ref().and_then(|separator| {
                Some((separator, all.iter().position(|earlier| earlier.rule == arrival.rule)?))
            });
            match earlier {
                Some((separator, index)) => {
                    all[index].markup.extend([&separator[..], &arrival.markup])
                }
                None => all.push(arrival),
            }
        }
        all
    }

    /// The attributes among `arrivals`, as written. One that the tag has already is lost.
    fn attributes<'a>(
        &mut self,
        arrivals: impl Iterator<Item = &'a Arrival>,
        present: &[Name],
        prefixes: &mut Prefixes,
    ) -> String {
        let (mut written, mut present) = (String::new(), present.to_vec());
        for arrival in arrivals {
            match arrival.item {
                Item::Attribute(name) if present.contains(&name) => {
                    self.pass.lose(self.frame.old_name, arrival)
                }
                Item::Attribute(name) => {
                    present.push(name);
                    written += &format!(" {}=\"{}\"", prefixes.spell(name, true), arrival.markup);
                }
                Item::Element(_) | Item::Text => {}
            }
        }
        written
    }

    /// What an arrival puts into content.
    fn markup(&self, arrival: &Arrival) -> Option<String> {
        match arrival.item {
            Item::Attribute(_) => None,
            Item::Element(name) if !arrival.is_whole => {
                let mut prefixes = self.prefixes();
                let name = prefixes.spell(name, false);
                Some(format!("<{name}{}>{}</{name}>", prefixes.written(), arrival.markup))
            }
            Item::Element(_) | Item::Text => Some(arrival.markup.clone()),
        }
    }

    /// Returns whether any old child has changed its place among the others.
    fn sort(&mut self, children: &mut [Child], pieces: &[Piece]) -> bool {
        let Some(order) = &self.place.order else { return false };
        let rank = |child: &Child| match *child {
            Child::Piece(index) => order.what.1.of(pieces[index].name),
            Child::New(name, _) | Child::Wrapper(name) => order.what.1.of(name),
        };
        if children.is_sorted_by_key(rank) {
            return false;
        }
        self.pass.note(order.rule, self.frame.old_name, self.frame.start_tag.start, None);
        children.sort_by_key(rank);
        true
    }

    /// What goes before a new child, and before the end tag if that had no line of its own.
    fn lines(&self, pieces: &[Piece], holds_text: bool) -> (String, Option<String>) {
        let text = &self.pass.text;
        let line_at = |offset: usize| lead(&text[text[..offset].trim_ascii_end().len()..offset]);
        let mut line = String::new();
        match pieces.first() {
            _ if holds_text || self.frame.has_text => {}
            Some(first) => line += line_at(first.span.start),
            None if !line_at(self.content.end).is_empty() && !self.content.is_empty() => {
                self.pass.indent.write(&mut line, line_at(self.content.end), 1)
            }
            None if !self.loses_tags
                && !self.pass.indent.is_none()
                && self.pass.line_before(self.frame.start_tag.start).is_some() =>
            {
                let own = line_at(self.frame.start_tag.start);
                self.pass.indent.write(&mut line, own, 1);
                return (line, Some(own.to_owned()));
            }
            None => {}
        }
        (line, None)
    }

    /// The content that goes into `wrapper`. Children that take one line each move in by a level.
    fn guests(
        &self,
        wrapper: Name,
        (pieces, arrivals): (&[Piece], &[Arrival]),
        line: &str,
        keeps_first_lead: bool,
    ) -> Vec<Stretch> {
        let members = || pieces.iter().filter(|piece| piece.wrapper == Some(wrapper));
        let is_one_line = |piece: &Piece| !self.pass.text[piece.span.clone()].contains('\n');
        let mut inner = String::new();
        self.pass.indent.write(&mut inner, line, isize::from(members().all(is_one_line)));
        let made = |is_from_below: bool| {
            let own = arrivals.iter().filter(move |arrival| {
                arrival.wrapper == Some(wrapper) && arrival.is_from_below == is_from_below
            });
            own.filter_map(|arrival| {
                let line = if arrival.item == Item::Text { "" } else { &inner[..] };
                Some(Stretch::New([line, &self.markup(arrival)?].concat()))
            })
        };
        let mut stretches: Vec<Stretch> = made(false).collect();
        for (index, piece) in members().enumerate() {
            let has_line = self.pass.text[piece.lead..piece.span.start].ends_with(line);
            if index == 0 && !keeps_first_lead {
                stretches.push(Stretch::New(inner.clone()));
            } else {
                push_old(&mut stretches, piece.lead..piece.span.start);
                if has_line && inner.len() > line.len() {
                    stretches.push(Stretch::New(inner[line.len()..].to_owned()));
                }
            }
            push_old(&mut stretches, piece.span.clone());
        }
        stretches.extend(made(true));
        stretches
    }

    fn wrap(
        &mut self,
        wrapper: Name,
        (pieces, arrivals): (&[Piece], &[Arrival]),
        line: &str,
        stretches: &mut Vec<Stretch>,
    ) {
        let mut prefixes = self.prefixes();
        let own = || arrivals.iter().filter(|arrival| arrival.wrapper == Some(wrapper));
        let name = prefixes.spell(wrapper, false);
        let head =
            format!("<{name}{}", self.attributes(own(), &[], &mut prefixes)) + &prefixes.written();
        let guests = self.guests(wrapper, (pieces, arrivals), line, false);
        stretches.push(match pieces.iter().find(|piece| piece.wrapper == Some(wrapper)) {
            Some(first) => Stretch::Old(first.lead..first.span.start),
            None => Stretch::New(line.to_owned()),
        });
        if guests.is_empty() {
            return stretches.push(Stretch::New(head + "/>"));
        }
        let line = if own().any(|arrival| arrival.item == Item::Text) { "" } else { line };
        stretches.push(Stretch::New(head + ">"));
        stretches.extend(guests);
        stretches.push(Stretch::New(format!("{line}</{name}>")));
    }

    /// An old child with what it receives. Each gets the attributes, and the first the content.
    fn receiver(
        &mut self,
        piece: &Piece,
        is_first: bool,
        (pieces, arrivals): (&[Piece], &[Arrival]),
    ) -> String {
        let (mut markup, mut prefixes) = (String::new(), self.prefixes());
        self.pass.splices.render(&Stretch::Old(piece.span.clone()), self.inside, &mut markup);
        let name_end = markup
            .find(|next: char| next.is_ascii_whitespace() || "/>".contains(next))
            .unwrap_or(0);
        let (line, mut content) = (self.lines(std::slice::from_ref(piece), false).0, String::new());
        if is_first {
            let guests = self.guests(piece.name, (pieces, arrivals), &line, true);
            guests
                .iter()
                .for_each(|guest| self.pass.splices.render(guest, self.inside, &mut content));
        }
        match markup.strip_suffix("/>") {
            _ if content.is_empty() => {}
            Some(head) => markup = format!("{head}>{content}{line}</{}>", &markup[1..name_end]),
            None => {
                let end = markup.rfind("</").unwrap_or(0);
                let is_laid_out = markup[..end].ends_with(&line);
                markup.insert_str(if is_laid_out { end - line.len() } else { end }, &content);
            }
        }
        let own = arrivals.iter().filter(|arrival| arrival.wrapper == Some(piece.name));
        let attributes =
            self.attributes(own, &piece.attributes, &mut prefixes) + &prefixes.written();
        markup.insert_str(name_end, &attributes);
        markup
    }
}

/// Adds old bytes, to the last stretch if they follow it.
fn push_old(stretches: &mut Vec<Stretch>, bytes: Range<usize>) {
    match stretches.last_mut() {
        Some(Stretch::Old(last)) if last.end == bytes.start => last.end = bytes.end,
        _ => stretches.push(Stretch::Old(bytes)),
    }
}
