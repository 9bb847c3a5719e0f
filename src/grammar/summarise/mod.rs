//! Streams documents into a [`Summary`].
//!
//! An event costs a look-up and a count. Places are worked out, and memory is taken, only for
//! what a document shows for the first time.

mod attributes;
mod candidates;
mod doctypes;
mod hits;
mod stage;
mod subset;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeSet;
use std::sync::Arc;

use candidates::Candidates;
pub use doctypes::Doctypes;
use litemap::LiteMap;
use rustc_hash::{FxHashMap, FxHashSet};
use stage::{Sequence, Stage};
use subset::Subset;

use super::summary::Abridger;
use super::validate::{FaultLog, Ids};
use super::{
    Context, DocumentSink, Findings, GivenAttribute, Grain, Grammar, Place, Prolog, Summary,
    TextKind, ValueType,
};
use crate::base::{Diagnostic, Name};

/// A sequence of more runs than this is abridged.
const MOST_RUNS: usize = 30_000;
/// Bytes of an element's text that are looked at. Longer text is of no lexical form.
const LONGEST_TEXT: usize = 4096;

/// Reads one file after another: [`Summariser::begin`], the events, then [`Summariser::finish`].
/// A file that is not finished leaves no trace.
pub struct Summariser {
    grain: Grain,
    /// The source of attribute types; without a schema, a grammar of no rules.
    schema: Arc<Grammar>,
    has_schema: bool,
    /// The schema as the current document's internal subset changes it.
    own: Option<Arc<Grammar>>,
    /// Whether any attribute is an ID or a reference, so that faults may need a path.
    follows_references: bool,
    stages: Vec<Stage>,
    /// Each context by its element and, for [`Grain::Path`], its parent's context.
    contexts: FxHashMap<(Option<usize>, Name), Known>,
    roots: BTreeSet<Name>,
    documents: u64,
    /// The contexts that the current document has shown, its root's first.
    touched: Vec<usize>,
    open: Vec<Frame>,
    /// The children so far of all open elements, the innermost's last.
    runs: Vec<(Name, u32)>,
    /// The text since the latest start tag, for [`Grain::Path`].
    text: String,
    started: u64,
    candidates: Candidates,
    ids: Ids,
    log: FaultLog,
    /// Of the finished files, and of the current one.
    doctypes: Doctypes,
    doctype: Doctypes,
}

#[derive(Clone, Copy)]
struct Known {
    context: usize,
    /// Whether a default of the schema refers to something.
    defaults_refer: bool,
}

/// An open element.
struct Frame {
    context: usize,
    serial: u64,
    runs_from: usize,
    abridger: Option<Box<Abridger>>,
    has_text: bool,
    has_white_space: bool,
}

impl Summariser {
    pub fn new(schema: Option<Arc<Grammar>>, grain: Grain) -> Summariser {
        let rules = schema.iter().flat_map(|schema| schema.rules.values());
        let (mut has_ids, mut refers) = (false, false);
        for declared in rules.flat_map(|rule| rule.attributes.declared.values()) {
            has_ids |= declared.values == ValueType::Id;
            refers |= declared.values.refers();
        }
        let mut candidates = Candidates::default();
        candidates.keep_unique = refers;
        Summariser {
            grain,
            has_schema: schema.is_some(),
            schema: schema.unwrap_or_default(),
            own: None,
            follows_references: has_ids || refers,
            stages: Vec::new(),
            contexts: FxHashMap::default(),
            roots: BTreeSet::new(),
            documents: 0,
            touched: Vec::new(),
            open: Vec::new(),
            runs: Vec::new(),
            text: String::new(),
            started: 0,
            candidates,
            ids: Ids::default(),
            log: FaultLog::default(),
            doctypes: Doctypes::default(),
            doctype: Doctypes::default(),
        }
    }

    /// Starts on a file, and forgets any that was broken off.
    pub fn begin(&mut self, file: impl Into<Arc<str>>) {
        self.discard();
        self.doctype = Doctypes::default();
        self.log.begin(file.into());
    }

    /// Adds the file to the summary, and returns the faults that no change of schema would cure.
    pub fn finish(&mut self) -> Findings {
        self.commit();
        self.doctypes.merge(&self.doctype);
        self.log.finish()
    }

    pub fn doctypes(&self) -> &Doctypes {
        &self.doctypes
    }

    pub fn into_summary(self) -> Summary {
        let mut numbers = Vec::new();
        let mut contexts = Vec::new();
        for stage in self.stages {
            let element = stage.element;
            let facts = stage.into_facts();
            numbers.push(facts.is_some().then_some(contexts.len()));
            contexts.extend(facts.map(|facts| Context {
                element,
                children: LiteMap::new(),
                facts: Arc::new(facts),
            }));
        }
        let link = |parent, element| {
            Some((element, numbers[self.contexts.get(&(parent, element))?.context]?))
        };
        let mut children = vec![Vec::new(); contexts.len()];
        for &(parent, element) in self.contexts.keys() {
            if let Some(number) = parent.and_then(|parent| numbers[parent]) {
                children[number].extend(link(parent, element));
            }
        }
        for (context, mut children) in contexts.iter_mut().zip(children) {
            if self.grain == Grain::Element {
                let runs = context.facts.sequences.keys().flat_map(|sequence| &sequence.runs);
                let names: FxHashSet<Name> = runs.map(|&(child, _)| child).collect();
                children.extend(names.into_iter().filter_map(|child| link(None, child)));
            }

            context.children = children.into_iter().collect();
        }
        let roots = self.roots.iter().filter_map(|&root| link(None, root)).collect();
        let summary = Summary {
            grain: self.grain,
            documents: self.documents,
            roots,
            contexts,
            ..Summary::default()
        };
        Summary::unite([summary], self.grain)
    }

    fn commit(&mut self) {
        let Some(&root) = self.touched.first() else { return };
        self.candidates.end_document(&self.ids, &mut self.log);
        let file = &self.log.file;
        let subset = self.own.as_deref().map(|own| Subset { schema: &self.schema, own });
        // Paths lead through an element that only the document declares, so there it must stay.
        let is_hidden = |element| {
            self.grain == Grain::Element && subset.as_ref().is_some_and(|it| it.is_private(element))
        };
        for context in self.touched.drain(..) {
            let stage = &mut self.stages[context];
            let hidden = is_hidden(stage.element);
            let mut filter = subset.as_ref().map(|subset| subset.sequence_filter(stage));
            stage
                .flush_sequences(file, |it| !hidden && filter.as_mut().is_none_or(|keep| keep(it)));
            if let Some(mut facts) = stage.take(file, &self.candidates).filter(|_| !hidden) {
                if let Some(subset) = &subset {
                    subset.excuse(stage.element, &mut facts);
                }
                stage.keep(facts);
            }
        }
        self.roots.extend(Some(self.stages[root].element).filter(|&root| !is_hidden(root)));
        self.documents += 1;
        self.discard();
    }

    fn discard(&mut self) {
        for context in self.touched.drain(..) {
            self.stages[context].flush_sequences(&self.log.file, |_| false);
            self.stages[context].take(&self.log.file, &self.candidates);
        }
        self.own = None;
        self.open.clear();
        self.runs.clear();
        self.candidates.clear();
        self.ids.clear();
    }

    #[inline]
    fn context_of(&mut self, element: Name) -> Known {
        let parent = self.open.last().filter(|_| self.grain == Grain::Path).map(|it| it.context);
        match self.contexts.get(&(parent, element)) {
            Some(&known) => known,
            None => self.add_context(parent, element),
        }
    }

    #[cold]
    fn add_context(&mut self, parent: Option<usize>, element: Name) -> Known {
        let mut declared =
            self.schema.rule(element).into_iter().flat_map(|it| &it.attributes.declared);
        let defaults_refer = declared.any(|(_, it)| it.default_reference().is_some());
        let known = Known { context: self.stages.len(), defaults_refer };
        self.stages.push(Stage::new(element));
        self.contexts.insert((parent, element), known);
        known
    }

    #[inline]
    fn add_child(&mut self, element: Name) {
        let Some(parent) = self.open.last_mut() else { return self.commit() };
        match &mut self.runs[parent.runs_from..] {
            [.., (last, count)] if *last == element && *count < u32::MAX => *count += 1,
            runs => {
                if runs.len() >= MOST_RUNS {
                    let abridger = parent.abridger.get_or_insert_default();
                    abridger.extend(self.runs.drain(parent.runs_from..));
                }
                self.runs.push((element, 1));
            }
        }
    }

    fn keeps_trail(&self) -> bool {
        self.follows_references || self.own.is_some()
    }

    fn gather_text(&mut self, piece: &str) {
        let Some(room) = LONGEST_TEXT.checked_sub(self.text.len()) else { return };
        if piece.len() <= room {
            return self.text.push_str(piece);
        }
        self.text.extend(piece.chars().take(room));
        self.text.push('…');
    }
}

impl DocumentSink for Summariser {
    fn prolog(&mut self, prolog: &Prolog) {
        self.own = prolog.grammar.clone().filter(|_| self.has_schema);
        if prolog.grammar.is_some() || prolog.declares_elements {
            self.doctype.extending.insert(self.log.file.clone());
        }
        self.doctype.declaring = prolog.declares_elements.then(|| self.log.file.clone());
    }

    fn borrowed_entity(&mut self, name: Name, text: Option<Arc<str>>) {
        self.doctype.entities.insert((name, text));
    }

    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.add_child(element);
        if self.keeps_trail() {
            self.log.trail.enter(element);
        }
        let Known { context, defaults_refer } = self.context_of(element);
        let stage = &mut self.stages[context];
        if stage.elements.count == 0 {
            self.touched.push(context);
            stage.values.begin(stage.facts.as_ref().map(|facts| &facts.values), false);
        }
        stage.elements.add(|| place.position());
        for (index, &given) in attributes.iter().enumerate() {
            self.add_attribute(context, given, index, place);
        }
        self.stages[context].note_missing(|| place.position());
        if defaults_refer || self.own.is_some() {
            self.follow_defaults(element, attributes, place);
        }
        self.started += 1;
        self.text.clear();
        self.open.push(Frame {
            context,
            serial: self.started,
            runs_from: self.runs.len(),
            abridger: None,
            has_text: false,
            has_white_space: false,
        });
    }

    #[inline]
    fn text(&mut self, piece: &str, kind: TextKind, place: &dyn Place) {
        let Some(frame) = self.open.last_mut() else { return };
        let stage = &mut self.stages[frame.context];
        let (counted, hits) = match kind {
            TextKind::WhiteSpace => (&mut frame.has_white_space, &mut stage.white_space),
            TextKind::Characters => (&mut frame.has_text, &mut stage.text),
        };
        if !std::mem::replace(counted, true) {
            hits.add(|| place.position());
        }
        if self.grain == Grain::Path && frame.runs_from == self.runs.len() {
            self.gather_text(piece);
        }
    }

    fn other_markup(&mut self, place: &dyn Place) {
        self.text("", TextKind::WhiteSpace, place);
    }

    fn end(&mut self, place: &dyn Place) {
        let Some(Frame { context, serial, runs_from, abridger, .. }) = self.open.pop() else {
            return;
        };
        let stage = &mut self.stages[context];
        let (runs, opening) = (&self.runs[runs_from..], || place.opening_position());
        if let Some(mut abridger) = abridger {
            abridger.extend(runs.iter().copied());
            let runs = &abridger.finish().runs;
            stage.add_sequence(Sequence { runs, abridged: true }, serial, opening);
        } else {
            stage.add_sequence(Sequence { runs, abridged: false }, serial, opening);
        }
        if self.grain == Grain::Path && runs.is_empty() {
            stage.values.count(&self.text, serial, opening);
        }
        self.runs.truncate(runs_from);
        if self.keeps_trail() {
            self.log.trail.leave();
        }
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.log.adopt(fault);
    }
}

#[cfg(test)]
impl Summary {
    /// The summary of trees held in memory.
    pub fn of_trees(trees: &[super::Tree], grain: Grain) -> Summary {
        let mut summariser = Summariser::new(None, grain);
        summariser.begin("");
        trees.iter().for_each(|tree| tree.emit(&mut summariser));
        summariser.finish();
        summariser.into_summary()
    }
}
