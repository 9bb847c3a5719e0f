//! Migrating one document through an edit script, after Suzuki and Fukushima.
//!
//! Each operation is one pass over the text that the one before it left. A pass copies the text
//! and splices its changes in, so whatever it does not touch stays as it was written. The run
//! never stops at a loss or a fork: it notes them, and the caller decides.

mod complete;

mod notes;
mod plan;

mod restructure;
mod retag;

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use complete::Completing;
pub use notes::{Forks, Refusal, RefusalKind};
use restructure::Restructuring;
use retag::Retagging;

use super::Algorithm;
use super::edit::{Applied, Remedy};
use crate::base::Name;
use crate::document::{Cursor, Edit, Note, Notes, Rewritten, Source, Splicer, TokenKind, Trail};

#[derive(Clone)]
pub struct Migration {
    script: Arc<[Arc<Applied>]>,
    /// The text before the present pass.
    source: Source,
    /// The number of passes begun. The one after the last operation completes the attributes.
    begun: usize,
    pass: Option<Pass>,
    state: PassState,
    /// How each text was made from the one before.
    trails: Vec<Trail>,
    /// Whether a refusal has been told.
    is_over: bool,
}

#[derive(Clone, Debug)]
pub enum Step {
    Begin(Arc<Applied>),
    /// The place is in the text before the present operation.
    Change {
        change: Edit,
        offset: usize,
        line: u64,
    },
    Refuse(RefusalKind),
}

/// The text before an operation, what the operation has made of it, and the way between them.
pub struct PassSoFar {
    pub old: Source,
    pub new: Source,
    pub trail: Trail,
}

#[derive(Clone)]
enum Pass {
    Restructure(Restructuring),
    Retag(Retagging),
    Complete(Completing),
}

/// What a run has met so far. Between passes, blanks are placed in the newest text and everything
/// else in the original.
#[derive(Clone, Default)]
pub struct Log {
    pub changes: u64,
    pub losses: Notes<Edit>,
    pub forks: Forks,
    /// The new elements that wait for a text, and the new attributes that wait for a value.
    pub blanks: Notes<Option<Name>>,
    pub refusal: Option<Note<RefusalKind>>,
}

/// What every kind of pass works with.
#[derive(Clone)]
struct PassState {
    cursor: Cursor,
    splicer: Splicer,
    notes: Log,
    /// The blanks of this pass, which are in the new text already.
    blanks: Notes<Option<Name>>,
    /// The numbers of losses and forks before this pass.
    earlier: (usize, usize),
    /// Changes that are made and not yet told, each with its offset.
    untold: VecDeque<(usize, Edit)>,
    /// An offset in the text, and its line.
    counted: (usize, u64),
    /// No new change is begun, so that a text can be had in the middle of a pass.
    is_paused: bool,
    /// Whether an element may lack a required attribute.
    is_incomplete: bool,
}

impl PassState {
    fn new(source: &Source, notes: Log) -> PassState {
        PassState {
            cursor: Cursor::default(),
            splicer: Splicer::new(source.text.clone()),
            earlier: (notes.losses.kept.len(), notes.forks.places.kept.len()),
            notes,
            blanks: Notes::default(),
            untold: VecDeque::new(),
            counted: (0, 1),
            is_paused: false,
            is_incomplete: false,
        }
    }

    fn report(&mut self, offset: usize, change: Edit) {
        if change.loss().is_some() {
            self.notes.losses.add(offset, self.notes.forks.operation, change.clone());
        }
        self.is_incomplete |=
            matches!(change, Edit::Insert { .. } | Edit::Wrap { .. } | Edit::WrapContent(_));
        self.notes.changes += u64::from(!matches!(change, Edit::DropDefault(_)));
        self.untold.push_back((offset, change));
    }

    /// Notes a blank that starts `back` bytes before the end of the last splice.
    fn await_value(&mut self, back: usize, attribute: Option<Name>) {
        self.blanks.add(self.splicer.written() - back, self.notes.forks.operation, attribute);
    }
}

impl Migration {
    /// `source` must be valid under the DTD that the script starts from.
    pub fn new(script: Arc<[Arc<Applied>]>, source: Source, forks: Forks) -> Migration {
        let state = PassState::new(&source, Log { forks, ..Log::default() });
        Migration {
            script,
            source,
            begun: 0,
            pass: None,
            state,
            trails: Vec::new(),
            is_over: false,
        }
    }

    pub fn log(&self) -> &Log {
        &self.state.notes
    }

    /// The operation that the run is in, or ended with.
    pub fn operation(&self) -> Option<&Arc<Applied>> {
        self.script.get(self.begun.min(self.script.len()).checked_sub(1)?)
    }

    /// The document with the changes so far, each of them whole.
    pub fn document(&self) -> Source {
        self.paused().source
    }

    /// The present pass with the changes so far. `None` if one of them cannot be completed.
    pub fn pass_so_far(&self) -> Option<PassSoFar> {
        let Migration { source: new, mut trails, state, .. } = self.paused();
        let trail = trails.drain(self.trails.len()..).next().unwrap_or_default();
        state.notes.refusal.is_none().then(|| PassSoFar { old: self.source.clone(), new, trail })
    }

    fn paused(&self) -> Migration {
        let mut paused = self.clone();
        paused.state.is_paused = true;
        while paused.pass.is_some() {
            paused.advance();
        }
        paused
    }

    /// The document as the passes that have ended leave it.
    pub fn rewritten(&self) -> Rewritten {
        Rewritten { source: self.source.clone(), trails: self.trails.clone() }
    }

    /// Equal for documents that differ in no more than white space between tags.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        for token in self.source.tokens().filter(|token| token.kind != TokenKind::Space) {
            token.text.hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Starts the next pass, if there is one, and gives its operation.
    fn begin(&mut self) -> Option<Arc<Applied>> {
        let (source, state) = (&self.source, &mut self.state);
        state.notes.forks.operation = self.begun;
        self.begun += 1;
        let Some(applied) = self.script.get(self.begun - 1).cloned() else {
            let last = self.script.last().filter(|_| state.is_incomplete)?;
            self.pass = Completing::new(source, &last.after).map(Pass::Complete);
            self.require_tokens();
            return None;
        };
        let element = applied.operation.element;
        match applied.effect.remedy.as_ref().filter(|_| source.may_hold(element.as_str())) {
            None => {}
            Some(Remedy::RequireAttribute) => state.is_incomplete = true,
            Some(Remedy::Children(rewriter)) => {
                match Restructuring::new(source, &applied, rewriter, state) {
                    Ok(pass) => self.pass = Some(Pass::Restructure(pass)),
                    Err(refusal) => self.refuse(refusal),
                }
            }
            Some(remedy) => {
                let pass = Retagging::new(element, remedy.clone(), &source.defaults);
                self.pass = Some(Pass::Retag(pass));
            }
        }
        self.require_tokens();
        Some(applied)
    }

    fn require_tokens(&mut self) {
        if self.pass.is_some() && !self.source.is_readable() {
            self.refuse(Refusal { offset: 0, kind: RefusalKind::Unreadable });
        }
    }

    /// Goes on with the pass up to its next change or its end.
    fn advance(&mut self) {
        let (source, state) = (&self.source, &mut self.state);
        let Some(pass) = &mut self.pass else { return };
        while let Some(token) = state.cursor.next(source) {
            let taken = match pass {
                Pass::Restructure(pass) => pass.take(source, &token, state),
                Pass::Retag(pass) => pass.take(&token, state),
                Pass::Complete(pass) => pass.take(source, &token, state),
            };
            if let Err(refusal) = taken {
                return self.refuse(refusal);
            } else if !state.untold.is_empty() {
                return;
            }
        }
        self.end_pass();
    }

    fn end_pass(&mut self) {
        let mut keeps_tokens = false;
        if let Some(Pass::Retag(pass)) = self.pass.take() {
            keeps_tokens = pass.keeps_tokens() && self.begun < self.script.len();
            pass.pass_on(&mut self.source.defaults);
        }
        let (losses, forks) = self.state.earlier;
        let mut notes = std::mem::take(&mut self.state.notes);
        let earlier = self.rewritten();
        earlier.trace_back(&mut notes.losses, losses);
        earlier.trace_back(&mut notes.forks.places, forks);
        drop(earlier);
        let splicer = std::mem::replace(&mut self.state.splicer, Splicer::new(Arc::default()));
        if let Some((text, trail)) = splicer.finish() {
            let mut forwards = trail.forwards();
            notes.blanks.relocate(0, move |offset| forwards(offset).ok());
            self.source.replace_text(text, keeps_tokens.then_some(&trail));
            self.trails.push(trail);
        }
        notes.blanks.omitted += self.state.blanks.omitted;
        for blank in self.state.blanks.kept.iter() {
            notes.blanks.add(blank.offset, blank.operation, blank.what);
        }
        self.state = PassState {
            is_incomplete: self.state.is_incomplete,
            ..PassState::new(&self.source, notes)
        };
    }

    fn refuse(&mut self, Refusal { offset, kind }: Refusal) {
        let back = |offset, trail: &Trail| trail.backwards()(offset).unwrap_or_else(|near| near);
        let offset = self.trails.iter().rev().fold(offset, back);
        let operation = self.state.notes.forks.operation;
        self.state.notes.refusal = Some(Note { offset, operation, what: kind });
        self.state.untold.clear();
        self.pass = None;
    }

    fn line_at(&mut self, offset: usize) -> u64 {
        let (from, line) = &mut self.state.counted;
        let passed = self.source.text.as_bytes().get(*from..offset).unwrap_or_default();
        *line += memchr::memchr_iter(b'\n', passed).count() as u64;
        *from += passed.len();
        *line
    }
}

impl Iterator for Migration {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        loop {
            if let Some((offset, change)) = self.state.untold.pop_front() {
                return Some(Step::Change { change, offset, line: self.line_at(offset) });
            } else if self.pass.is_some() {
                self.advance();
            } else if let Some(refusal) = self.state.notes.refusal.filter(|_| !self.is_over) {
                self.is_over = true;
                return Some(Step::Refuse(refusal.what));
            } else if self.is_over || self.begun > self.script.len() {
                return None;
            } else if let Some(applied) = self.begin() {
                return Some(Step::Begin(applied));
            }
        }
    }
}

impl Algorithm for Migration {
    type Choice = ();
}
