//! Carrying out a [`Plan`]: inserting, deleting, wrapping and unwrapping children.
//!
//! White space is held back until the next token, which may take its last line away with it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::PassState;
use super::notes::Refusal;
use super::plan::Plan;
use crate::base::Name;
use crate::document::{Edit, Indent, Loss, Source, Token, TokenKind, lead, space_at};
use crate::engine::ambiguity::{Fate, Outcome, Rewriter};
use crate::engine::edit::Applied;
use crate::grammar::{Grammar, Text, Tree};

const SPACE: &str = "xml:space";
const PRESERVE: &str = "preserve";

#[derive(Clone)]
pub struct Restructuring {
    task: Arc<Task>,
    open: Vec<Open>,
    /// The number of the operation's elements that have started.
    met: usize,
    /// The white space since the last other token.
    space: Range<usize>,
    /// The levels by which lines move, inside wrappers and unwrapped elements.
    levels: isize,
}

struct Task {
    element: Name,
    rewriter: Arc<Rewriter>,
    plan: Plan,
    after: Arc<Grammar>,
    /// What the element may hold, before and after.
    text: [Text; 2],
    /// The elements in which white space is only layout.
    textless: FxHashSet<&'static str>,
    /// The elements in which the DTD preserves white space, and whether any tag may say so itself.
    preserving: FxHashSet<&'static str>,
    may_preserve_space: bool,
    indent: Indent,
}

#[derive(Clone, Default)]
struct Open {
    /// Whether the white space directly inside is layout, which may be changed.
    is_laid_out: bool,
    preserves_space: bool,
    /// The line end and indentation before the start tag.
    lead: Range<usize>,
    /// The next slot of the plan, if the operation is about this element.
    slot: Option<usize>,
    /// The lead of the wrapper that is open among the children.
    wrapper: Option<Range<usize>>,
    /// If the tags go: whether the lines inside move out.
    unwrapped: Option<bool>,
    /// Whether white space goes, because it would become text or is forbidden now.
    sheds_space: bool,
    sheds_text: bool,
    sheds_asides: bool,
}

type Done = Result<(), Refusal>;

impl Restructuring {
    pub fn new(
        source: &Source,
        applied: &Applied,
        rewriter: &Arc<Rewriter>,
        state: &mut PassState,
    ) -> Result<Restructuring, Refusal> {
        let element = applied.operation.element;
        let textless = applied.before.rules.values().filter(|rule| rule.text != Text::Free);
        let preserving: FxHashSet<_> = source.defaults.elements_with(SPACE, PRESERVE).collect();
        let task = Task {
            element,
            rewriter: rewriter.clone(),
            plan: Plan::new(source, element, rewriter, &mut state.notes.forks)?,
            after: applied.after.clone(),
            text: [&applied.before, &applied.after].map(|it| it.rules[&element].text),
            textless: textless.map(|rule| rule.element.as_str()).collect(),
            may_preserve_space: !preserving.is_empty() || source.mentions(SPACE),
            preserving,
            indent: Indent::of(source),
        };
        let outside = Open { is_laid_out: true, ..Open::default() };
        Ok(Restructuring {
            task: Arc::new(task),
            open: vec![outside],
            met: 0,
            space: 0..0,
            levels: 0,
        })
    }

    #[inline]
    pub fn take(&mut self, source: &Source, token: &Token, state: &mut PassState) -> Done {
        match token.kind {
            TokenKind::Space if !token.is_in_entity => self.space = token.span.clone(),
            TokenKind::Start => self.start(source, token, state)?,
            TokenKind::End => self.end(source, token, state)?,
            TokenKind::Space => {}
            TokenKind::Text | TokenKind::Aside => {
                let (sheds, loss) = match token.kind {
                    TokenKind::Text => (self.top().sheds_text, Loss::Text),
                    _ => (self.top().sheds_asides, Loss::Aside),
                };
                self.release_space(source, false, state);
                if sheds {
                    state.splicer.splice(token.editable()?, "");
                    state.report(token.span.start, Edit::Discard(loss));
                }
            }
        }
        Ok(())
    }

    fn top(&mut self) -> &mut Open {
        let last = self.open.len() - 1;
        &mut self.open[last]
    }

    /// What the plan has for the next child of the innermost element, or for its end.
    fn next_outcome(&self) -> Outcome {
        let slot = self.open.last().and_then(|open| open.slot);
        slot.map_or(Outcome::default(), |slot| self.task.plan.outcome(slot))
    }

    /// The last line of the white space that is held back, where that is layout.
    fn lead(&mut self, source: &Source) -> Range<usize> {
        let length =
            if self.top().is_laid_out { lead(&source.text[self.space.clone()]).len() } else { 0 };
        self.space.end - length..self.space.end
    }

    /// Deals with the white space that was held back: it stays, moves, or loses its last line.
    #[inline]
    fn release_space(&mut self, source: &Source, loses_line: bool, state: &mut PassState) {
        if self.top().sheds_space {
            state.splicer.splice(self.space.clone(), "");
        } else if loses_line || self.levels != 0 {
            let lead = self.lead(source);
            let moved = if loses_line { String::new() } else { self.line(source, &lead, 0) };
            // The line end stays out of the splice, unless it goes.
            let same = moved.len().min(lead.len());
            state.splicer.splice(lead.start + same..lead.end, &moved[same..]);
        }
        self.space = 0..0;
    }

    /// `lead` as it comes out, `deeper` levels further in.
    fn line(&self, source: &Source, lead: &Range<usize>, deeper: isize) -> String {
        let mut line = String::new();
        self.task.indent.write(&mut line, &source.text[lead.clone()], self.levels + deeper);
        line
    }

    fn start(&mut self, source: &Source, token: &Token, state: &mut PassState) -> Done {
        let outcome = if state.is_paused { Outcome::default() } else { self.next_outcome() };
        let lead = self.lead(source);
        self.top().slot = self.top().slot.map(|slot| slot + 1);
        if outcome.fate == Fate::Drop {
            return self.delete(source, token, lead, state);
        }
        let name = token.name();
        let is_preserved = self.task.may_preserve_space
            && match token.attribute(SPACE) {
                Some(given) => given.value.trim() == PRESERVE,
                None => self.task.preserving.contains(name),
            };
        let preserves_space = self.top().preserves_space || is_preserved;
        let is_laid_out = !preserves_space && self.task.textless.contains(name);
        let mut open = Open { is_laid_out, preserves_space, lead, ..Open::default() };
        if outcome.fate == Fate::Unwrap {
            self.unwrap(source, token, &mut open, state)?;
        } else {
            self.release_space(source, false, state);
        }
        if let Some(wrapper) = self.task.rewriter.wrapper.filter(|_| outcome.opens) {
            self.wrap(source, token, (wrapper, &open.lead), state)?;
        }
        if name == self.task.element.as_str() {
            let [before, after] = self.task.text;
            open.slot = Some(self.task.plan.first_slot(self.met));
            open.sheds_space = before == Text::WhiteSpace && after != before && !state.is_paused;
            open.sheds_asides = open.sheds_space && after == Text::Forbidden;
            self.met += 1;
        }
        self.open.push(open);
        self.fill_first_gap(source, token, state)
    }

    fn end(&mut self, source: &Source, token: &Token, state: &mut PassState) -> Done {
        let unwrapped = self.top().unwrapped;
        self.release_space(source, unwrapped == Some(true), state);
        if unwrapped.is_some() && !token.is_empty_tag() {
            state.splicer.splice(token.span.clone(), "");
        }
        self.levels += isize::from(unwrapped == Some(true));
        let lead = self.open.pop().map_or(0..0, |closed| closed.lead);
        self.fill_gap(source, token, &lead, state)
    }

    fn delete(
        &mut self,
        source: &Source,
        start: &Token,
        lead: Range<usize>,
        state: &mut PassState,
    ) -> Done {
        let from = start.editable()?.start;
        let (mut last, mut depth, mut loss) = (start.clone(), 0, None);
        loop {
            match last.kind {
                TokenKind::Start => {
                    self.met += usize::from(last.name() == self.task.element.as_str());
                    loss = loss.or_else(|| lost_attribute(source, &last));
                    depth += 1;
                }
                TokenKind::End => depth -= 1,
                TokenKind::Text => loss = Some(Loss::Text),
                TokenKind::Aside => loss = loss.or(Some(Loss::Aside)),
                TokenKind::Space => {}
            }
            match (depth > 0).then(|| state.cursor.next(source)).flatten() {
                Some(next) => last = next,
                None => break,
            }
        }
        let is_replaced = self.next_outcome().insertions > 0;
        self.release_space(source, is_replaced || ends_line(source, &last), state);
        state.splicer.splice(from..last.span.end, "");
        state.report(from, Edit::Delete { element: Name::new(start.name()), loss });
        self.fill_gap(source, &last, &lead, state)
    }

    fn unwrap(
        &mut self,
        source: &Source,
        token: &Token,
        open: &mut Open,
        state: &mut PassState,
    ) -> Done {
        let tag = token.editable()?;
        open.sheds_text = self.task.text[1] != Text::Free;
        let is_alone = !open.lead.is_empty() && open.is_laid_out && ends_line(source, token);
        self.release_space(source, is_alone, state);
        state.splicer.splice(tag, "");
        open.unwrapped = Some(is_alone);
        self.levels -= isize::from(is_alone);
        let element = Name::new(token.name());
        state.report(
            token.span.start,
            Edit::Unwrap { element, loss: lost_attribute(source, token) },
        );
        Ok(())
    }

    fn wrap(
        &mut self,
        source: &Source,
        first: &Token,
        (wrapper, lead): (Name, &Range<usize>),
        state: &mut PassState,
    ) -> Done {
        let at = first.before()?;
        self.levels += isize::from(!lead.is_empty());
        state.splicer.insert(at, &format!("<{wrapper}>{}", self.line(source, lead, 0)));
        self.top().wrapper = Some(lead.clone());
        let slots = self.top().slot.unwrap_or_default()..;
        let children = 1 + slots.take_while(|&slot| !self.task.plan.outcome(slot).closes).count();
        state.report(at, Edit::Wrap { wrapper, children });
        Ok(())
    }

    /// Does what the plan has for the gap after a child, which stood behind `lead`.
    #[inline]
    fn fill_gap(
        &mut self,
        source: &Source,
        end: &Token,
        lead: &Range<usize>,
        state: &mut PassState,
    ) -> Done {
        let outcome = self.next_outcome();
        if let Some(wrapper) = self.task.rewriter.wrapper.filter(|_| outcome.closes)
            && let Some(lead) = self.top().wrapper.take()
        {
            self.levels -= isize::from(!lead.is_empty());
            state
                .splicer
                .insert(end.after()?, &format!("{}</{wrapper}>", self.line(source, &lead, 0)));
        }
        if outcome.insertions > 0 && !state.is_paused {
            self.insert(outcome, end.after()?, (&source.text[lead.clone()], 0), state);
        }
        Ok(())
    }

    /// Does what the plan has for the gap after a start tag.
    #[inline]
    fn fill_first_gap(&mut self, source: &Source, start: &Token, state: &mut PassState) -> Done {
        let outcome = self.next_outcome();
        if outcome.insertions == 0 || state.is_paused {
            return Ok(());
        }
        let at = start.editable()?.end;
        let (space, own_lead) = (space_at(&source.text[at..]), self.top().lead.clone());
        let is_childless =
            start.is_empty_tag() || source.text[at + space.len()..].starts_with("</");
        let inner = if start.is_empty_tag() || !self.top().is_laid_out { "" } else { lead(space) };
        // An element with nothing in it opens up if it has a line to itself in an indented
        // document.
        let opens_up = is_childless
            && inner.is_empty()
            && self.top().is_laid_out
            && !self.task.indent.is_none();
        let own_lead = if opens_up { own_lead } else { 0..0 };
        if start.is_empty_tag() {
            state.splicer.splice(start.span.start + start.attributes_end()..at, ">");
        }
        let lead = if opens_up { &source.text[own_lead.clone()] } else { inner };
        self.insert(outcome, at, (lead, isize::from(is_childless)), state);
        state.splicer.insert(at, &self.line(source, &own_lead, 0));
        if start.is_empty_tag() {
            state.splicer.insert(at, &format!("</{}>", start.name()));
        }
        Ok(())
    }

    fn insert(
        &self,
        outcome: Outcome,
        at: usize,
        (lead, deeper): (&str, isize),
        state: &mut PassState,
    ) {
        for forest in self.task.rewriter.inserted(outcome) {
            let (mut text, margin) = (String::new(), (lead, self.levels + deeper));
            let blanks = self.task.indent.write_forest(&mut text, forest, margin, &self.task.after);
            state.splicer.insert(at, &text);
            for blank in blanks {
                state.await_value(text.len() - blank, None);
            }
            for &top in &forest[Tree::ROOT].children {
                let size = if forest.size() == 2 { 1 } else { forest.subtree(top).size() };
                state.report(at, Edit::Insert { element: forest[top].element, size });
            }
        }
    }
}

fn lost_attribute(source: &Source, tag: &Token) -> Option<Loss> {
    match tag.attributes().next() {
        Some(first) => Some(Loss::Attribute(Name::new(first.name))),
        None => source.defaults.of(tag.name()).first().map(|default| Loss::Default(default.name)),
    }
}

/// Whether only white space follows `token` on its line.
fn ends_line(source: &Source, token: &Token) -> bool {
    space_at(&source.text[token.span.end..]).contains(['\n', '\r'])
}
