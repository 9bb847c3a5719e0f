//! Splicing forms into the bytes of a document.
//!
//! The writer goes through the result in order. What it does not copy from the old text is gone,
//! and what it copies out of turn is inserted. Lines that stay are not laid out again, but for the
//! one-line children of a wrapper that comes or goes.

mod tags;

use std::ops::Range;

use super::scope::Scope;
use super::tokens::is_space;
use super::{
    Form, FormId, Gaps, Indent, Kind, NewElement, NewValue, NodeId, Notes, Outline, Part, Source,
    Splicer, Trail, lead, space_at, text,
};
use crate::base::Name;

/// What stands for a name that a person has yet to choose.
pub const UNKNOWN: &str = "unknown";

/// A new text, and the way to it from the old.
pub struct Written {
    pub text: String,
    pub trail: Trail,
    /// In the new text: the elements that wait for a text, and the attributes that wait for a value.
    pub blanks: Notes<Option<Name>>,
}

/// Makes IDs that a document does not have.
#[derive(Clone)]
pub struct FreshIds {
    prefix: String,
    issued: u64,
}

impl FreshIds {
    pub fn new(source: &Source) -> FreshIds {
        let mut prefix = format!("{UNKNOWN}-");
        while source.mentions(&prefix) {
            prefix.push('-');
        }
        FreshIds { prefix, issued: 0 }
    }

    pub fn first(&self) -> String {
        format!("{}1", self.prefix)
    }

    pub fn issue(&mut self) -> String {
        self.issued += 1;
        format!("{}{}", self.prefix, self.issued)
    }
}

/// The document with `top` as the form of [`Outline::DOCUMENT`], unless that changes no byte.
pub fn write(outline: &Outline, forms: &[Form], top: FormId) -> Option<Written> {
    let source = outline.source();
    let mut writer = Writer {
        outline,
        forms,
        text: &source.text,
        splicer: Splicer::new(source.text.clone()),
        at: 0,
        levels: Vec::new(),
        open: Vec::new(),
        indent: Indent::of(source),
        ids: None,
        blanks: Notes::default(),
    };
    writer.follow_root(&forms[top]);
    writer.enter(Outline::DOCUMENT, false, Gaps::Text, 0);
    writer.open.push(Open::new(String::new(), Scope::default(), false));
    let mut pending = vec![(forms[top].parts.as_deref()?, 0)];
    while let Some((parts, next)) = pending.last_mut() {
        let rest = &parts[*next..];
        if rest.is_empty() {
            pending.pop();
            writer.finish_element();
            continue;
        }
        let (taken, inner) = writer.take(rest);
        *next += taken;
        pending.extend(inner.map(|parts| (parts, 0)));
    }
    let (text, trail) = writer.splicer.finish()?;
    Some(Written { text, trail, blanks: writer.blanks })
}

struct Writer<'a> {
    outline: &'a Outline,
    forms: &'a [Form],
    text: &'a str,
    splicer: Splicer,
    /// How far the old text has been copied or dropped.
    at: usize,
    /// The old elements whose children are being gone through.
    levels: Vec<Level>,
    /// The elements that are open in the result.
    open: Vec<Open>,
    indent: Indent,
    ids: Option<FreshIds>,
    blanks: Notes<Option<Name>>,
}

struct Level {
    node: NodeId,
    /// The children that have not been passed, and how far the gap before the first has been.
    children: Range<NodeId>,
    passed: usize,
    is_out_of_turn: bool,
    gaps: Gaps,
    /// Whether its tags go and had lines of their own, and by how much its children move for that.
    loses_lines: bool,
    shift: isize,
    /// The child that stands in for the next one that is passed, where two change places.
    stand_in: Option<NodeId>,
}

struct Open {
    name: String,
    scope: Scope,
    is_laid_out: bool,
    /// The line end and the indentation for a child on a line of its own.
    child_lead: String,
    /// The same for a new end tag, and whether that has an empty line waiting for it.
    end_lead: String,
    fills_line: bool,
    /// By how much the old children move in.
    shift: isize,
}

impl Open {
    fn new(name: String, scope: Scope, is_laid_out: bool) -> Open {
        let (child_lead, end_lead) = Default::default();
        Open { name, scope, is_laid_out, child_lead, end_lead, fills_line: false, shift: 0 }
    }
}

/// The length of the first line of `gap`, if that holds only the indentation of a lost tag.
fn empty_line(gap: &str) -> Option<usize> {
    let indented = gap.strip_prefix("\r\n").or(gap.strip_prefix('\n'))?;
    let rest = indented.trim_start_matches([' ', '\t']);
    (rest.len() < indented.len() && rest.starts_with(['\r', '\n'])).then(|| gap.len() - rest.len())
}

impl<'a> Writer<'a> {
    /// Writes the first of `parts`. Returns how many it took, and the parts inside it.
    fn take(&mut self, parts: &'a [Part]) -> (usize, Option<&'a [Part]>) {
        match &parts[0] {
            &Part::Keep { node, form, is_moved } => {
                self.place(node, is_moved, parts.get(1));
                return (1, self.keep(node, form, is_moved));
            }
            &Part::Unwrap { node, is_moved } => self.unwrap(node, is_moved),
            Part::Leave => self.leave(),
            Part::Open(element) if parts.get(1) == Some(&Part::Close) => {
                self.start_new(element, &[]);
                return (2, None);
            }
            Part::Open(element) => self.start_new(element, &parts[1..]),
            Part::Close => self.close_new(),
            Part::Text(value) => {
                let value = self.value(value);
                self.put(&value);
            }
        }
        (1, None)
    }

    fn level(&mut self) -> &mut Level {
        self.levels.last_mut().expect("the document's level")
    }

    fn top(&self) -> &Open {
        self.open.last().expect("the document is open")
    }

    fn put(&mut self, text: &str) {
        self.splicer.insert(self.at, text);
    }

    /// Copies old bytes, from their own place or else from wherever they are.
    fn copy_from(&mut self, bytes: Range<usize>, is_out_of_turn: bool) {
        if is_out_of_turn {
            self.put(&self.text[bytes]);
        } else if !bytes.is_empty() && bytes.end > self.at {
            self.splicer.splice(self.at..bytes.start.max(self.at), "");
            self.at = bytes.end;
        }
    }

    /// Copies the gap of the present level up to `end`, as far as that stays.
    fn copy_gap(&mut self, end: usize) {
        let level = self.level();
        let (start, gaps, is_out_of_turn) =
            (level.passed.min(end), level.gaps, level.is_out_of_turn);
        level.passed = level.passed.max(end);
        let gap = &self.text[start..end];
        let kept = match gaps {
            Gaps::Text | Gaps::Layout => start..end,
            Gaps::NoSpace => {
                start + space_at(gap).len()..start + gap.trim_end_matches(is_space).len()
            }
            Gaps::Nothing => end..end,
        };
        if kept.start < kept.end {
            self.copy_from(kept, is_out_of_turn);
        }
    }

    /// The line end and the indentation just before `offset`, if there is nothing else between.
    fn lead_at(&self, offset: usize) -> &'a str {
        let before = &self.text[..offset];
        lead(&before[before.trim_end_matches(is_space).len()..])
    }

    /// The same where white space is layout, and else nothing.
    fn layout_at(&self, offset: usize) -> &'a str {
        if self.top().is_laid_out { self.lead_at(offset) } else { "" }
    }

    fn shift(&self) -> isize {
        self.top().shift + self.levels.last().map_or(0, |level| level.shift)
    }

    fn put_lead(&mut self, lead: &str, levels: isize) {
        let mut line = String::new();
        self.indent.write(&mut line, lead, levels);
        self.put(&line);
    }

    /// Passes the children before `child`, which are deleted or moved and take their lines along.
    fn pass_until(&mut self, child: NodeId) {
        while self.level().children.start < child {
            let Some(gone) = self.level().children.next() else { return };
            let span = self.outline[gone].span.clone();
            let next_lead = space_at(&self.text[span.end..]).contains(['\n', '\r']);
            let line = if next_lead { self.layout_at(span.start).len() } else { 0 };
            self.copy_gap(span.start - line);
            self.level().passed = span.end;
        }
    }

    /// Copies all that comes before `child`, and passes it.
    fn reach(&mut self, child: NodeId) {
        self.pass_until(child);
        let span = self.outline[child].span.clone();
        let (lead, shift) = (self.layout_at(span.start), self.shift());
        if shift != 0 && self.level().passed <= span.start - lead.len() {
            self.copy_gap(span.start - lead.len());
            self.put_lead(lead, shift);
        } else {
            self.copy_gap(span.start);
        }
        (self.level().passed, self.level().children.start) = (span.end, child + 1);
    }

    /// Writes what stands before a child. Two neighbours that change places leave the gaps alone.
    fn place(&mut self, node: NodeId, is_moved: bool, next: Option<&Part>) {
        let outline = self.outline;
        let is_plain = |later: NodeId| {
            self.text[outline[later - 1].span.end..outline[later].span.start].chars().all(is_space)
        };
        let swaps = matches!(next, Some(&Part::Keep { node: other, is_moved: other_moves, .. })
            if other + 1 == node && other_moves != is_moved
                && self.levels.last().is_some_and(|level| level.children.start == other)
                && is_plain(node));
        if self.level().stand_in.take() == Some(node) {
            if is_moved {
                return self.put(&self.text[outline[node].span.end..outline[node + 1].span.start]);
            }
            // The gap between the two has been written, and is not to be copied again.
            self.level().children.start = node + 2;
            self.level().passed = outline[node + 1].span.end;
        } else if swaps {
            self.reach(node - 1);
            self.level().stand_in = Some(node - 1);
            if !is_moved {
                (self.level().passed, self.level().children.start) =
                    (outline[node].span.end, node + 1);
            }
        } else if is_moved {
            self.put_lead(self.layout_at(outline[node].span.start), self.shift());
        } else {
            self.reach(node);
        }
    }

    /// Writes a child up to its content, if that has parts of its own, and else all of it.
    fn keep(&mut self, node: NodeId, form: Option<FormId>, is_moved: bool) -> Option<&'a [Part]> {
        let (outline, unchanged) = (self.outline, Form::default());
        let is_out_of_turn = is_moved || self.level().is_out_of_turn;
        let (span, content) = (outline[node].span.clone(), outline[node].content.clone());
        let parts = form.and_then(|form| self.forms[form].parts.as_deref());
        if let Kind::Element(_) = outline[node].kind {
            let form = form.map_or(&unchanged, |form| &self.forms[form]);
            let (name, scope) = self.start_tag(node, form, is_out_of_turn);
            let mut open = Open::new(name, scope, form.gaps == Gaps::Layout);
            if parts.is_some() {
                self.lay_out(node, &mut open);
                self.open.push(open);
                self.enter(node, is_out_of_turn, form.gaps, 0);
                return parts;
            }
            self.copy_from(content, is_out_of_turn);
            self.end_tag(node, &open.name, is_out_of_turn);
        } else {
            self.copy_from(span, is_out_of_turn);
        }
        self.finish_swap(node);
        None
    }

    /// After the first of two neighbours that change places, writes the gap between them if the
    /// second is the one that stays.
    fn finish_swap(&mut self, node: NodeId) {
        let level = self.level();
        if level.stand_in.is_some_and(|other| other + 1 == node) && level.children.start == node {
            self.put(&self.text[self.outline[node - 1].span.end..self.outline[node].span.start]);
        }
    }

    /// Finds out how an old element sets out its children.
    fn lay_out(&self, node: NodeId, open: &mut Open) {
        if !open.is_laid_out {
            return;
        }
        let (own, content) =
            (self.layout_at(self.outline[node].span.start), &self.outline[node].content);
        let is_root = self.outline[node].parent == Outline::DOCUMENT;
        match self.outline.opened(node).and_then(|mut children| children.next()) {
            Some(first) => {
                open.child_lead = self.lead_at(self.outline[first].span.start).to_owned()
            }
            None if !self.lead_at(content.end).is_empty() => {
                self.indent.write(&mut open.child_lead, self.lead_at(content.end), 1);
            }
            None if !is_root && !self.indent.is_none() => {
                self.indent.write(&mut open.child_lead, own, 1);
                open.end_lead = own.to_owned();
            }
            None => {}
        }
    }

    fn enter(&mut self, node: NodeId, is_out_of_turn: bool, gaps: Gaps, shift: isize) {
        self.levels.push(Level {
            node,
            children: self.outline.opened(node).unwrap_or_default(),
            passed: self.outline[node].content.start,
            is_out_of_turn,
            gaps,
            loses_lines: false,
            shift,
            stand_in: None,
        });
    }

    /// Copies what is left of the present level's content, and goes up.
    fn leave(&mut self) {
        let Level { node, loses_lines, children: Range { end, .. }, .. } = *self.level();
        self.pass_until(end);
        let end = self.outline[node].content.end;
        self.copy_gap(end - if loses_lines { self.layout_at(end).len() } else { 0 });
        self.levels.pop();
    }

    fn finish_element(&mut self) {
        let Level { node, is_out_of_turn, .. } = *self.level();
        self.leave();
        let Some(open) = self.open.pop().filter(|_| node != Outline::DOCUMENT) else {
            return self.splicer.splice(self.at..self.text.len(), "");
        };
        if self.forms_children(&open) {
            self.put(&open.end_lead);
        }
        self.end_tag(node, &open.name, is_out_of_turn);
        self.finish_swap(node);
    }

    /// Whether an element that had no children has been given some on lines of their own.
    fn forms_children(&self, open: &Open) -> bool {
        open.fills_line && !open.end_lead.is_empty()
    }

    fn is_one_line(&self, node: NodeId) -> bool {
        memchr::memchr(b'\n', self.text[self.outline[node].span.clone()].as_bytes()).is_none()
    }

    fn unwrap(&mut self, node: NodeId, is_moved: bool) {
        let (span, content) = (self.outline[node].span.clone(), self.outline[node].content.clone());
        let line = self.layout_at(span.start);
        let inner = lead(space_at(&self.text[content.start..]));
        let loses_lines = !line.is_empty() && !inner.is_empty();
        if !is_moved {
            self.pass_until(node);
            self.copy_gap(span.start - if loses_lines { line.len() } else { 0 });
            (self.level().passed, self.level().children.start) = (span.end, node + 1);
        } else if !loses_lines {
            self.put(line);
        }
        let mut children = self.outline.opened(node).unwrap_or_default();
        let moves_out = loses_lines
            && inner.len() > line.len()
            && children.all(|child| self.is_one_line(child));
        let Level { is_out_of_turn, gaps, shift, .. } = *self.level();
        self.enter(node, is_out_of_turn || is_moved, gaps, shift - isize::from(moves_out));
        self.level().loses_lines = loses_lines;
    }

    /// Starts a new element, whose content begins with `inside`. Without any, it is whole.
    fn start_new(&mut self, element: &NewElement, inside: &[Part]) {
        let (held, is_bare) = held_by(inside);
        // Children that share a line keep it, with the new tags on it.
        let shares_line = match held[..] {
            [(first, false), .., (last, false)] if first < last => {
                let between = self.outline[first].span.start..self.outline[last].span.end;
                self.text.get(between).is_some_and(|between| !between.contains(['\n', '\r']))
            }
            _ => false,
        };
        let is_laid_out = self.top().is_laid_out && !element.holds_text && !shares_line;
        let (mut line, mut fills_line) = (self.top().child_lead.clone(), false);
        let mut moves_in = held.iter().all(|&(node, _)| self.is_one_line(node));
        if let Some(&(first, false)) = held.first() {
            self.pass_until(first);
            let (passed, start) = (self.level().passed, self.outline[first].span.start);
            let own = self.layout_at(start);
            match empty_line(&self.text[passed.min(start)..start]).filter(|_| is_laid_out) {
                Some(length) => {
                    self.copy_gap(passed + length);
                    (line, fills_line, moves_in) =
                        (self.text[passed..passed + length].to_owned(), true, false);
                }
                None if is_laid_out && passed + own.len() <= start => {
                    self.copy_gap(start - own.len());
                    line.clear();
                    self.indent.write(&mut line, own, self.shift());
                    self.put(&line);
                }
                None => {
                    self.copy_gap(start);
                    line.clear();
                }
            }
        } else {
            self.put(&line);
        }
        if let Some(outer) = self.open.last_mut().filter(|outer| !outer.end_lead.is_empty()) {
            outer.fills_line |= outer.shift == 0 && held.is_empty();
        }
        let awaits_text = element.holds_text && is_bare;
        let (name, scope) = self.new_tag(element, inside.is_empty(), awaits_text);
        if !inside.is_empty() {
            let mut open = Open::new(name, scope, is_laid_out);
            if is_laid_out {
                self.indent.write(&mut open.child_lead, &line, 1);
                open.shift = self.top().shift + isize::from(moves_in && !held.is_empty());
                (open.end_lead, open.fills_line) = (line, fills_line);
            }
            self.open.push(open);
        }
    }

    fn close_new(&mut self) {
        let Some(open) = self.open.pop() else { return };
        let passed = self.level().passed;
        match empty_line(&self.text[passed..]) {
            Some(length)
                if open.fills_line && self.text[passed..passed + length] == open.end_lead =>
            {
                self.copy_gap(passed + length);
            }
            _ => self.put(&open.end_lead),
        }
        self.put(&format!("</{}>", open.name));
    }

    /// A value as it is written.
    fn value(&mut self, value: &NewValue) -> String {
        match value {
            NewValue::Meant(value) | NewValue::Supplied(value) => text::escaped(value),
            NewValue::FreshId => {
                self.ids.get_or_insert_with(|| FreshIds::new(self.outline.source())).issue()
            }
        }
    }
}

/// The old children that a new element holds, each with whether it is moved, and whether it holds
/// nothing but perhaps a text. `inside` starts after its `Open`.
fn held_by(inside: &[Part]) -> (Vec<(NodeId, bool)>, bool) {
    let (mut held, mut depth, mut is_bare) = (Vec::new(), 0, true);
    for part in inside {
        match *part {
            Part::Keep { node, is_moved, .. } | Part::Unwrap { node, is_moved } => {
                held.push((node, is_moved));
            }
            Part::Open(_) => (depth, is_bare) = (depth + 1, false),
            Part::Close if depth == 0 => break,
            Part::Close => depth -= 1,
            // What follows is at another level, where this one's children cannot be passed.
            Part::Leave if held.is_empty() => return (held, false),
            Part::Leave | Part::Text(_) => {}
        }
    }
    let is_bare = is_bare && held.is_empty();
    (held, is_bare)
}
