//! Reading documents by path, as XML Schema sees them, with every value that can matter to a type.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Error, Location, Name, Result};
use crate::engine::evolve::{Instance, Placement, forms_of};
use crate::formats::Schema;
use crate::grammar::namespace::XSI;
use crate::grammar::{
    DocumentSink, Findings, GivenAttribute, Grain, Place, Presence, Rule, Seen, SimpleType,
    Summariser, Summary, TextKind, ValueFacts,
};
use crate::job::Settings;
use crate::job::check::read_all;
use crate::job::documents::{Document, DocumentReader};
use crate::job::survey::Survey;

/// The summary is placed in the `first` schema.
pub fn survey(
    first: Option<&Schema>,
    documents: &[Document],
    settings: &Settings,
) -> Result<Survey> {
    let reader = DocumentReader::new(first, settings).with_namespaces();
    let new_sink = || Summariser::new(None, Grain::Path);
    let (outcomes, sinks) = read_all(documents, settings, new_sink, |sink, document| {
        sink.begin(document.name().clone());
        let mut marking = Marking::new(sink);
        reader.read(document, &mut marking)?;
        marking.fault.map_or_else(|| Ok(sink.finish()), |fault| Err(Error::malformed(fault)))
    })?;
    let mut summary = Summary { grain: Grain::Path, ..Summary::default() };
    sinks.into_iter().for_each(|sink| summary.merge(sink.into_summary()));
    let (mut good, mut bad) = (Vec::new(), Vec::new());
    for (document, outcome) in documents.iter().cloned().zip(outcomes) {
        match outcome {
            Ok(_) => good.push(document),
            Err(error) => bad.push(error),
        }
    }
    super::refuse_stray_root(&summary, |root| Instance::from_marked(root).element, settings)?;
    let mut placement =
        Placement::of(&summary, &first.map(|first| first.grammar.clone()).unwrap_or_default());
    recover_values(&summary, &mut placement, &good, &reader, settings)?;
    let survey = Survey {
        summary: placement.summary,
        bad,
        document_faults: Findings::default(),
        doctypes: Default::default(),
    };
    Ok(survey)
}

/// Passes events on, with the elements that have `xsi:type` or are nil under names that say so.
pub(super) struct Marking<'a, S> {
    inner: &'a mut S,
    of_type: Name,
    nil: Name,
    /// An unbound prefix or an undeclared entity leaves it open what the document says.
    fault: Option<Diagnostic>,
}

impl<S> Marking<'_, S> {
    pub fn new(inner: &mut S) -> Marking<'_, S> {
        Marking {
            inner,
            of_type: Name::expanded(XSI, "type"),
            nil: Name::expanded(XSI, "nil"),
            fault: None,
        }
    }
}

impl<S: DocumentSink> DocumentSink for Marking<'_, S> {
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        let value = |name| {
            attributes.iter().find(|given| given.name == name).map(|given| given.value.trim())
        };
        let is_nil = matches!(value(self.nil), Some("true" | "1"));
        let element =
            Instance { element, of_type: value(self.of_type).map(Name::new), is_nil }.marked_name();
        self.inner.start(element, attributes, place);
    }

    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        self.inner.text(text, kind, place);
    }

    fn end(&mut self, place: &dyn Place) {
        self.inner.end(place);
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.fault.get_or_insert(fault);
    }
}

/// A marked context, and one of its attributes or else its text.
type Slot = (usize, Option<Name>);

/// A summary keeps only so many values. Where it has dropped some that could change a type, the
/// documents are read again for those that do.
fn recover_values(
    marked: &Summary,
    placement: &mut Placement,
    documents: &[Document],
    reader: &DocumentReader,
    settings: &Settings,
) -> Result<()> {
    let mut slots = FxHashMap::default();
    for (index, context) in marked.contexts.iter().enumerate() {
        let Some((_, rule)) = &placement.homes[index] else { continue };
        let attributes =
            context.facts.attributes.iter().map(|(&name, given)| (Some(name), &given.values));
        for (attribute, values) in attributes.chain([(None, &context.facts.values)]) {
            let test = values.overflowed.then(|| Test::of(rule.as_deref(), attribute, values));
            slots.extend(test.flatten().map(|test| ((index, attribute), test)));
        }
    }
    if slots.is_empty() {
        return Ok(());
    }
    let new_sink = || Probe::new(marked, &slots);
    let (_, probes) = read_all(documents, settings, new_sink, |sink, document| {
        sink.file = document.name().clone();
        reader.read(document, &mut Marking::new(sink)).map(|()| Findings::default())
    })?;
    let mut found = Found::new();
    for (key, sighting) in probes.into_iter().flat_map(|probe| probe.found) {
        keep_first(&mut found, key, sighting);
    }
    for (((context, attribute), _), (first, value)) in found {
        let Some((home, _)) = placement.homes[context] else { continue };
        let facts = Arc::make_mut(&mut placement.summary.contexts[home].facts);
        let values = match attribute {
            Some(name) => facts.attributes.get_mut(&name).map(|given| &mut given.values),
            None => Some(&mut facts.values),
        };
        if let Some(values) = values {
            values.distinct.entry(value).or_insert(Seen { count: 1, documents: 1, first });
        }
    }
    Ok(())
}

/// Which values of a slot matter.
enum Test {
    /// Those that the declared type rejects, and one that is not the fixed one.
    Declared(SimpleType, Presence),
    /// One for each combination of the forms that a type is inferred from.
    Forms,
}

impl Test {
    /// `None` if no value can matter.
    fn of(rule: Option<&Rule>, attribute: Option<Name>, kept: &ValueFacts) -> Option<Test> {
        let declared = rule.and_then(|rule| match attribute {
            Some(name) => rule
                .attributes
                .declared
                .get(&name)
                .map(|declared| (declared.declared_type(), declared.presence.clone())),
            None => {
                let value = rule.typing().value.clone().unwrap_or_else(SimpleType::string);
                Some((value, rule.typing().preset.clone()))
            }
        });
        match declared {
            Some((simple, presence)) => (!simple.is_any_text()
                || matches!(presence, Presence::Fixed(_)))
            .then_some(Test::Declared(simple, presence)),
            None => kept.distinct.keys().all(|value| forms_of(value) != 0).then_some(Test::Forms),
        }
    }

    /// What sets a value that matters apart from the others that do.
    fn key(&self, value: &str) -> Option<Key> {
        match self {
            Test::Declared(simple, _) if !simple.accepts(value) => {
                Some(Key::Rejected(value.to_owned()))
            }
            Test::Declared(simple, Presence::Fixed(fixed))
                if !simple.is_same_value(value, fixed) =>
            {
                Some(Key::Unfixed)
            }
            Test::Declared(..) => None,
            Test::Forms => Some(Key::Forms(forms_of(value))),
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Rejected(String),
    Unfixed,
    Forms(u8),
}

type Found = BTreeMap<(Slot, Key), (Location, String)>;

fn keep_first(found: &mut Found, key: (Slot, Key), sighting: (Location, String)) {
    if found.get(&key).is_none_or(|known| sighting < *known) {
        found.insert(key, sighting);
    }
}

struct Probe<'a> {
    summary: &'a Summary,
    slots: &'a FxHashMap<Slot, Test>,
    file: Arc<str>,
    open: Vec<Option<usize>>,
    /// The text of the innermost element, while it has no child and its text matters.
    text: Option<String>,
    found: Found,
}

impl<'a> Probe<'a> {
    fn new(summary: &'a Summary, slots: &'a FxHashMap<Slot, Test>) -> Probe<'a> {
        Probe { summary, slots, file: "".into(), open: Vec::new(), text: None, found: Found::new() }
    }

    fn look_at(&mut self, slot: Slot, value: &str, place: &dyn Place) {
        let Some(key) = self.slots.get(&slot).and_then(|test| test.key(value)) else { return };
        let key = (slot, key);
        if self.found.get(&key).is_none_or(|(known, _)| known.file > self.file) {
            let location = Location::new(self.file.clone(), place.position());
            self.found.insert(key, (location, value.to_owned()));
        }
    }
}

impl DocumentSink for Probe<'_> {
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        let context = match self.open.last() {
            Some(parent) => {
                parent.and_then(|parent| self.summary.contexts[parent].children.get(&element))
            }
            None => self.summary.roots.get(&element),
        };
        self.open.push(context.copied());
        self.text = context
            .filter(|&&context| self.slots.contains_key(&(context, None)))
            .map(|_| String::new());
        for (&context, given) in context.into_iter().cycle().zip(attributes) {
            self.look_at((context, Some(given.name)), given.value, place);
        }
    }

    fn text(&mut self, text: &str, _kind: TextKind, _place: &dyn Place) {
        self.text.iter_mut().for_each(|whole| whole.push_str(text));
    }

    fn end(&mut self, place: &dyn Place) {
        if let Some((context, text)) = self.open.pop().flatten().zip(self.text.take()) {
            self.look_at((context, None), &text, place);
        }
    }
}
