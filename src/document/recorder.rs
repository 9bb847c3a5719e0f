//! Turning the events of the document reader into the tokens of a [`Source`].

use std::sync::Arc;

use super::defaults::Defaults;
use super::tokens::{Entry, Expansion, Expansions, Reread, Source, Table, is_space};
use crate::base::Name;
use crate::grammar::{DocumentSink, GivenAttribute, Grammar, Place, Prolog, TextKind};

/// Listens to the reading of `text`. A token lasts until the next one begins.
pub struct Recorder<'a> {
    text: &'a str,
    table: Table,
    /// The latest token and its start, and where its latest event ended.
    latest: (Entry, usize),
    end: usize,
    /// Whether that event was plain characters, which the reader may have cut at any place.
    is_literal: bool,
    has_root: bool,
    expansions: Expansions,
    /// The open elements of the last expansion, while the first reference to it is being read.
    expanding: Option<Vec<Name>>,
    /// The DTD in force, where the internal subset changes it.
    own_grammar: Option<Arc<Grammar>>,
}

impl<'a> Recorder<'a> {
    pub fn new(text: &'a str) -> Recorder<'a> {
        Recorder {
            text,
            table: Table::default(),
            latest: (Entry::Aside, 0),
            end: 0,
            is_literal: false,
            has_root: false,
            expansions: Expansions::default(),
            expanding: None,
            own_grammar: None,
        }
    }

    pub fn into_table(mut self) -> Table {
        self.begin(Entry::Aside, self.end, self.end);
        self.begin(Entry::Aside, self.text.len(), self.text.len());
        self.table
    }

    /// `text` is the one that was read, under `dtd`, which has these `defaults`.
    pub fn into_source(
        mut self,
        text: Arc<String>,
        (dtd, defaults): (&Grammar, &Defaults),
        reread: Reread,
    ) -> Source {
        let expansions = std::mem::take(&mut self.expansions);
        let defaults = match &self.own_grammar {
            Some(in_force) => Defaults::new(dtd, in_force),
            None => defaults.clone(),
        };
        Source::new(text, self.into_table(), expansions, defaults, reread)
    }

    #[inline]
    fn begin(&mut self, entry: Entry, start: usize, end: usize) {
        let (previous, from) = std::mem::replace(&mut self.latest, (entry, start));
        self.table.push(previous, start - from);
        (self.end, self.is_literal) = (end, false);
    }

    /// Adds to the expansion that is being recorded, if one is.
    fn expand(&mut self, entry: Entry, text: impl FnOnce(&mut Vec<Name>) -> String) {
        if let (Some(open), Some((_, expansion))) =
            (&mut self.expanding, self.expansions.last_mut())
        {
            let text = text(open);
            expansion.table.push(entry, text.len());
            expansion.text += &text;
        }
    }
}

#[inline]
fn span(place: &dyn Place) -> Option<(usize, usize)> {
    place.span().map(|span| (span.start as usize, span.end as usize))
}

impl DocumentSink for Recorder<'_> {
    fn own_dtd(&mut self, grammar: &dyn Fn() -> Arc<Grammar>) {
        self.own_grammar = Some(grammar());
    }

    fn prolog(&mut self, prolog: &Prolog) {
        self.own_grammar = prolog.grammar.clone().or(self.own_grammar.take());
        self.begin(Entry::Aside, prolog.offset as usize, prolog.offset as usize);
    }

    #[inline]
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        let Some((start, end)) = span(place) else {
            return self.expand(Entry::Start, |open| {
                open.push(element);
                let attribute = |given: &GivenAttribute| {
                    format!(" {}=\"{}\"", given.name, given.value.replace('"', "'"))
                };
                format!("<{element}{}>", String::from_iter(attributes.iter().map(attribute)))
            });
        };
        if !std::mem::replace(&mut self.has_root, true) {
            self.begin(Entry::Space, self.text[..start].trim_end_matches(is_space).len(), start);
        }
        let is_empty = self.text.as_bytes()[..end].ends_with(b"/>");
        self.begin(if is_empty { Entry::EmptyTag } else { Entry::Start }, start, end);
    }

    #[inline]
    fn text(&mut self, _: &str, kind: TextKind, place: &dyn Place) {
        let entry = if kind == TextKind::WhiteSpace { Entry::Space } else { Entry::Text };
        let Some((start, end)) = span(place) else {
            if entry == Entry::Text {
                self.expand(entry, |_| ".".to_owned());
            }
            return;
        };
        let written = &self.text.as_bytes()[start..end];
        let is_literal = !matches!(written, [b'&' | b'<', ..] | [.., b']', b']', b'>']);
        if self.is_literal && is_literal || (self.latest.0, entry) == (Entry::Text, Entry::Text) {
            if entry == Entry::Text {
                self.latest.0 = entry;
            }
            self.end = end;
        } else {
            self.begin(entry, start, end);
        }
        self.is_literal = is_literal;
    }

    fn other_markup(&mut self, place: &dyn Place) {
        let Some((start, end)) = span(place) else { return };
        let written = &self.text[start..end];
        if !written.starts_with('&') {
            return self.begin(Entry::Aside, start, end);
        }
        self.begin(Entry::Reference, start, end);
        self.expanding = None;
        if !self.expansions.contains_key(written) {
            self.expansions.insert(written.to_owned(), Expansion::default());
            self.expanding = Some(Vec::new());
        }
    }

    #[inline]
    fn end(&mut self, place: &dyn Place) {
        match span(place) {
            Some((start, _)) if start == self.latest.1 => {}
            Some((start, end)) => self.begin(Entry::End, start, end),
            None => self.expand(Entry::End, |open| {
                open.pop().map(|element| format!("</{element}>")).unwrap_or_default()
            }),
        }
    }
}
