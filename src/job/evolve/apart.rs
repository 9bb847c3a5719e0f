//! Summarising documents one by one, where it matters which document has what.

use std::sync::Arc;

use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::search::Reject;
use crate::formats::Schema;
use crate::grammar::{
    DocumentSink, GivenAttribute, Grain, Grammar, Place, Prolog, Summariser, Summary, TextKind,
};
use crate::job::Settings;
use crate::job::documents::{Document, DocumentReader};

/// One document, or one tree of a file of several.
pub struct Single {
    pub name: Arc<str>,
    pub summary: Summary,
    /// Whether it has a fault that no schema would cure, such as a duplicate ID.
    pub is_faulty: bool,
}

/// Calls `visit` on each document that can be read.
pub fn each_document(
    schema: Option<&Schema>,
    documents: &[Document],
    settings: &Settings,
    mut visit: impl FnMut(Single),
) -> Result<()> {
    let reader = DocumentReader::new(schema, settings);
    for document in documents {
        let mut sink = EachRoot::new(schema.map(|it| it.grammar.clone()), document.name().clone());
        match reader.read(document, &mut sink) {
            Ok(()) => sink.finish().for_each(&mut visit),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => {}
        }
    }
    Ok(())
}

/// The `documents` that a new schema might accept.
pub fn rejects(
    schema: Option<&Schema>,
    documents: &[Document],
    settings: &Settings,
) -> Result<Arc<[Reject]>> {
    let mut rejects = Vec::new();
    each_document(schema, documents, settings, |Single { name, summary, is_faulty }| {
        rejects.extend((!is_faulty).then_some(Reject { name, summary }));
    })?;
    Ok(rejects.into())
}

/// Starts a new summary at each root.
struct EachRoot {
    grammar: Option<Arc<Grammar>>,
    file: Arc<str>,
    current: Summariser,
    depth: usize,
    /// The line of each root so far.
    lines: Vec<u64>,
    done: Vec<(Summary, bool)>,
}

impl EachRoot {
    fn new(grammar: Option<Arc<Grammar>>, file: Arc<str>) -> EachRoot {
        let mut current = Summariser::new(grammar.clone(), Grain::Element);
        current.begin(file.clone());
        EachRoot { grammar, file, current, depth: 0, lines: Vec::new(), done: Vec::new() }
    }

    fn close_root(&mut self) {
        let next = EachRoot::new(self.grammar.clone(), self.file.clone()).current;
        let mut closed = std::mem::replace(&mut self.current, next);
        let is_faulty = !closed.finish().is_empty();
        self.done.push((closed.into_summary(), is_faulty));
    }

    fn finish(mut self) -> impl Iterator<Item = Single> {
        self.close_root();
        let (file, is_alone) = (self.file, self.lines.len() == 1);
        self.done.into_iter().zip(self.lines).map(move |((summary, is_faulty), line)| {
            let name = if is_alone { file.clone() } else { format!("{file}:{line}").into() };
            Single { name, summary, is_faulty }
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
