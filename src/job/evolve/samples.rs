//! Summarising documents one by one, where it matters which document has what.

use std::sync::Arc;

use super::Evolution;
use super::typed_survey::Marking;
use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::drift::{Observer, Record};
use crate::engine::evolve::{Counts, Declarations, Expressiveness, Placement, Sample};
use crate::formats::Schema;
use crate::grammar::{
    DocumentSink, Fault, Findings, GivenAttribute, Grain, Grammar, Place, Prolog, Summariser,
    Summary, TextKind,
};
use crate::job::Settings;
use crate::job::check::{check, read_all};
use crate::job::documents::{Document, DocumentReader};

/// Calls `visit` on each document that can be read, or each tree of a file of several, and tells it
/// whether that has a fault which no schema would cure, such as a duplicate ID.
pub(super) fn each_document(
    first: Option<&Schema>,
    documents: &[Document],
    language: Expressiveness,
    settings: &Settings,
    mut visit: impl FnMut(Sample, bool),
) -> Result<()> {
    let is_typed = language.declarations == Declarations::Types;
    let reader = DocumentReader::new(first, settings);
    let reader = if is_typed { reader.with_namespaces() } else { reader };
    let grammar = first.map(|first| first.grammar.clone());
    for document in documents {
        let mut sink = EachRoot::new(
            grammar.clone().filter(|_| !is_typed),
            language.grain,
            document.name().clone(),
        );
        let outcome = match is_typed {
            true => reader.read(document, &mut Marking::new(&mut sink)),
            false => reader.read(document, &mut sink),
        };
        match outcome {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => continue,
            Ok(()) => {}
        }
        for (mut sample, is_faulty) in sink.finish() {
            if is_typed {
                sample.summary =
                    Placement::of(&sample.summary, &grammar.clone().unwrap_or_default()).summary;
            }
            visit(sample, is_faulty);
        }
    }
    Ok(())
}

/// Those of the `documents` that a new schema might accept.
pub(super) fn rejects(
    first: Option<&Schema>,
    documents: &[Document],
    language: Expressiveness,
    settings: &Settings,
) -> Result<Arc<[Sample]>> {
    let mut documents = documents.to_vec();
    // A summary by path does not follow IDs and keys.
    if let Some(first) = first.filter(|first| first.grammar.has_namespaces()) {
        let report = check(first, &documents, settings)?;
        let may_get_in = report
            .documents
            .into_iter()
            .filter(|checked| !checked.faults().iter().any(Fault::is_the_documents_own));
        documents = may_get_in.map(|checked| checked.document).collect();
    }
    let mut rejects = Vec::new();
    each_document(first, &documents, language, settings, |sample, is_faulty| {
        rejects.extend((!is_faulty).then_some(sample))
    })?;
    Ok(rejects.into())
}

/// Reads the documents again, since a summary does not say what occurs together in one.
pub(super) fn counts(evolution: &Evolution) -> Result<Counts> {
    let Evolution { inputs, restated, problem, settings, .. } = evolution;
    match &restated.schemas[..] {
        [only] if inputs.keeps_text() && problem.language.declarations == Declarations::Tokens => {
            Ok(Counts::Record(Arc::new(record(only, &inputs.documents, settings)?)))
        }
        schemas => {
            let mut samples = Vec::new();
            each_document(
                schemas.first(),
                &inputs.documents,
                problem.language,
                settings,
                |sample, _| samples.push(sample),
            )?;
            Ok(Counts::Documents(samples.into()))
        }
    }
}

/// The record of all the `documents` that can be read, however unlike the schema they are. It takes
/// memory by their variety.
fn record(schema: &Schema, documents: &[Document], settings: &Settings) -> Result<Record> {
    let reader = DocumentReader::new(Some(schema), settings);
    let new_sink = || (Observer::new(schema.grammar.clone(), &settings.limits), Record::default());
    let (_, sinks) = read_all(documents, settings, new_sink, |(observer, record), document| {
        observer.begin(document.name().clone());
        reader.read(document, observer)?;
        record.merge(observer.finish()?.record);
        Ok(Findings::default())
    })?;
    let mut whole = Record::default();
    sinks.into_iter().for_each(|(_, record)| whole.merge(record));
    Ok(whole)
}

/// Starts a new summary at each root.
struct EachRoot {
    grammar: Option<Arc<Grammar>>,
    grain: Grain,
    file: Arc<str>,
    current: Summariser,
    depth: usize,
    /// The line of each root so far.
    lines: Vec<u64>,
    done: Vec<(Summary, bool)>,
}

impl EachRoot {
    fn new(grammar: Option<Arc<Grammar>>, grain: Grain, file: Arc<str>) -> EachRoot {
        let mut current = Summariser::new(grammar.clone(), grain);
        current.begin(file.clone());
        EachRoot { grammar, grain, file, current, depth: 0, lines: Vec::new(), done: Vec::new() }
    }

    fn close_root(&mut self) {
        let next = EachRoot::new(self.grammar.clone(), self.grain, self.file.clone()).current;
        let mut closed = std::mem::replace(&mut self.current, next);
        let is_faulty = !closed.finish().is_empty();
        self.done.push((closed.into_summary(), is_faulty));
    }

    fn finish(mut self) -> impl Iterator<Item = (Sample, bool)> {
        self.close_root();
        let (file, is_alone) = (self.file, self.lines.len() == 1);
        self.done.into_iter().zip(self.lines).map(move |((summary, is_faulty), line)| {
            let name = if is_alone { file.clone() } else { format!("{file}:{line}").into() };
            (Sample { name, summary }, is_faulty)
        })
    }
}

impl DocumentSink for EachRoot {
    fn prolog(&mut self, prolog: &Prolog) {
        self.current.prolog(prolog);
    }

    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        if self.depth == 0 {
            if !self.lines.is_empty() {
                self.close_root();
            }
            self.lines.push(place.position().line);
        }
        self.depth += 1;
        self.current.start(element, attributes, place);
    }

    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        self.current.text(text, kind, place);
    }

    fn other_markup(&mut self, place: &dyn Place) {
        self.current.other_markup(place);
    }

    fn end(&mut self, place: &dyn Place) {
        self.depth -= 1;
        self.current.end(place);
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.current.invalid(fault);
    }
}
