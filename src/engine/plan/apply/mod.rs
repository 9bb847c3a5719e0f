//! Applying a plan to one document, in one pass over its tokens.
//!
//! A change within a tag is spliced at once. An element whose children or attributes change their
//! places waits: the splices inside it are held back until its end tag, where it is put together.
//! The pass never stops at a loss. It notes it, and the caller decides.

mod arrange;
mod end;
mod splices;
mod start;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use splices::Splices;
use start::Names;

use super::{Certainty, Item, Places, Rule};
use crate::base::Name;
use crate::document::{Cursor, InEntity, Indent, Loss, Notes, Source, Token, TokenKind, Trail};
use crate::engine::Algorithm;

#[derive(Clone)]
pub struct Application {
    source: Source,
    cursor: Cursor,
    pass: Pass,
    /// An offset in the text, and its line.
    counted: (usize, u64),
}

/// One use of a rule.
#[derive(Clone, Debug)]
pub struct Change {
    pub rule: Arc<Rule>,
    /// The old name of the element at which it applies.
    pub element: Name,
    pub offset: usize,
    pub line: u64,
    pub loss: Option<Loss>,
}

/// What a pass has met so far. Each note has the index of its rule for an operation.
#[derive(Clone, Default)]
pub struct Log {
    /// For each rule, how often it has changed something.
    pub uses: Vec<u64>,
    pub losses: Notes<(Name, Loss)>,
    /// The first use of each doubtful rule.
    pub doubts: Notes<()>,
    /// The offset of an entity in which something would have to change. The pass ends there.
    pub refusal: Option<usize>,
}

#[derive(Clone)]
struct Pass {
    places: Arc<Places>,
    text: Arc<String>,
    indent: Indent,
    /// Whether the DTD's defaults will still bind prefixes.
    keeps_defaults: bool,
    splices: Splices,
    /// The document, and the open elements.
    frames: Vec<Frame>,
    names: Vec<Names>,
    /// The bytes of the DOCTYPE's name and identifiers, until the root has its new name.
    doctype: Option<(Range<usize>, Vec<Range<usize>>)>,
    log: Log,
    /// The rule, the element, the offset and the loss of the changes that are not yet told.
    untold: VecDeque<(usize, Name, usize, Option<Loss>)>,
}

#[derive(Clone)]
struct Frame {
    place: usize,
    old_name: Name,
    new_name: Name,
    start_tag: Range<usize>,
    /// The index of the names inside it, and how many there were outside.
    names: usize,
    outer_names: usize,
    /// What takes the place of its end tag, if anything does.
    end_tag: Option<String>,
    has_text: bool,
    has_children: bool,
    /// The first thing in it that would be lost with it.
    remainder: Option<Loss>,
    /// Whether some of its content has found another place.
    has_given: bool,
    /// The new names of its attributes, if it waits or its parent sends it some.
    attributes: Vec<Name>,
    waiting: Option<Box<Waiting>>,
}

#[derive(Clone, Default)]
struct Waiting {
    /// The new start tag up to the end of its last attribute, and what follows that.
    head: String,
    tail: Range<usize>,
    /// How many splices were held back before it began.
    earlier_splices: usize,
    /// Its text as written, if a rule is about that.
    text: String,
    fields: Vec<(Item, String)>,
    pieces: Vec<Piece>,
    arrivals: Vec<Arrival>,
    /// A reference that brings children.
    entity: Option<usize>,
}

/// A child that stays in its parent.
#[derive(Clone)]
struct Piece {
    /// Where the text and the comments before it begin, which go where it goes.
    lead: usize,
    span: Range<usize>,
    name: Name,
    wrapper: Option<Name>,
    attributes: Box<[Name]>,
}

/// Something that is new in an element.
#[derive(Clone)]
struct Arrival {
    wrapper: Option<Name>,
    needs_child: bool,
    item: Item,
    /// A whole element, or a value as it is to be written.
    markup: String,
    is_whole: bool,
    is_from_below: bool,
    /// What joins it to an earlier arrival for the same item.
    separator: Option<String>,
    rule: usize,
    offset: usize,
}

impl Application {
    /// `source` should be valid under the schema that the plan starts from. The new schema
    /// `is_a_dtd` if it supplies documents with defaults.
    pub fn new(places: Arc<Places>, source: Source, is_a_dtd: bool) -> Application {
        let top = Frame::new(places.top(), super::document(), 0..0, 0);
        let pass = Pass {
            text: source.text.clone(),
            indent: Indent::of(&source),
            keeps_defaults: is_a_dtd,
            splices: Splices::new(source.text.clone()),
            frames: vec![top],
            names: vec![Names::at_the_top(&places)],
            doctype: None,
            log: Log { uses: vec![0; places.plan.rules.len()], ..Log::default() },
            untold: VecDeque::new(),
            places,
        };
        Application { source, cursor: Cursor::default(), pass, counted: (0, 1) }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn log(&self) -> &Log {
        &self.pass.log
    }

    /// After the last step: the log, and the new text with the way to it, unless nothing changed.
    pub fn into_result(self) -> (Log, Option<(String, Trail)>) {
        (self.pass.log, self.pass.splices.finish())
    }
}

impl Iterator for Application {
    type Item = Change;

    fn next(&mut self) -> Option<Change> {
        while self.pass.untold.is_empty() && self.pass.log.refusal.is_none() {
            let token = self.cursor.next(&self.source)?;
            if let Err(InEntity(offset)) = self.pass.take(&token, &self.source) {
                self.pass.log.refusal = Some(offset);
                self.pass.untold.clear();
            }
        }
        let (rule, element, offset, loss) = self.pass.untold.pop_front()?;
        let (from, line) = self.counted;
        let between = &self.source.text.as_bytes()[from.min(offset)..from.max(offset)];
        let lines = memchr::memchr_iter(b'\n', between).count() as u64;
        self.counted = (offset, if offset < from { line - lines } else { line + lines });
        let rule = self.pass.places.plan.rules[rule].clone();
        Some(Change { rule, element, offset, line: self.counted.1, loss })
    }
}

impl Algorithm for Application {
    type Choice = ();
}

impl Frame {
    fn new(place: usize, name: Name, start_tag: Range<usize>, names: usize) -> Frame {
        Frame {
            place,
            old_name: name,
            new_name: name,
            start_tag,
            names,
            outer_names: names + 1,
            end_tag: None,
            has_text: false,
            has_children: false,
            remainder: None,
            has_given: false,
            attributes: Vec::new(),
            waiting: None,
        }
    }
}

impl Pass {
    #[inline]
    fn take(&mut self, token: &Token, source: &Source) -> Result<(), InEntity> {
        match token.kind {
            TokenKind::Start => return self.start(token, source),
            TokenKind::End => return self.end(token),
            TokenKind::Aside if self.frames.len() == 1 => {
                self.doctype = token
                    .doctype_name()
                    .map(|name| (name, token.doctype_identifiers()))
                    .or(self.doctype.take());
            }
            TokenKind::Aside => _ = self.top().remainder.get_or_insert(Loss::Aside),
            TokenKind::Text | TokenKind::Space => {
                let depth = self.frames.len() - 1;
                let frame = &mut self.frames[depth];
                frame.has_text |= token.kind == TokenKind::Text;
                if let Some(waiting) = frame.waiting.as_mut().filter(|_| !frame.has_children)
                    && self.places.all[frame.place].values.contains_key(&Item::Text)
                {
                    token.editable()?;
                    waiting.text += token.text;
                }
            }
        }
        Ok(())
    }

    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the document's frame")
    }

    fn note(&mut self, rule: usize, element: Name, offset: usize, loss: Option<Loss>) {
        if self.log.uses[rule] == 0 && self.places.plan.rules[rule].certainty == Certainty::Doubtful
        {
            self.log.doubts.add(offset, rule, ());
        }
        self.log.uses[rule] += 1;
        loss.into_iter().for_each(|loss| self.log.losses.add(offset, rule, (element, loss)));
        self.untold.push_back((rule, element, offset, loss));
    }

    /// Hands an arrival to the open element at `depth`. Above the root there is no room for any.
    fn send(&mut self, depth: Option<usize>, arrival: Arrival) {
        match depth.and_then(|depth| self.frames[depth].waiting.as_mut()) {
            Some(waiting) => waiting.arrivals.push(arrival),
            None => self.lose(self.frames[self.frames.len() - 1].old_name, &arrival),
        }
    }

    fn lose(&mut self, element: Name, arrival: &Arrival) {
        let loss = match arrival.item {
            Item::Attribute(name) => Loss::Attribute(name),
            Item::Element(_) if arrival.is_whole => Loss::Element,
            Item::Element(_) | Item::Text => Loss::Text,
        };
        self.log.losses.add(arrival.offset, arrival.rule, (element, loss));
    }
}
