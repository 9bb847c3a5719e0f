//! Reads a document once, for its similarity to a DTD and for its part of the extended DTD.

use std::sync::Arc;

use super::record::{UNIT, heeds_order};
use super::similarity::{Child, Comparison, Models, Scores};
use super::{Count, Deviation, ElementRecord, Profile, Record, Sighting, Tally, Weights};
use crate::base::{Diagnostic, LimitReached, Limits, Location, Name, Position};
use crate::grammar::lexical::is_name_token;
use crate::grammar::{
    Abridger, Attribute, Children, DocumentSink, GivenAttribute, Grammar, NameMap, Place, Presence,
    Problem, Prolog, Text, TextKind, Validator, ValueType,
};

/// A sequence of more runs than this is recorded abridged.
const MOST_RUNS: usize = 4096;

/// Reads one file after another: [`Observer::begin`], the events, then [`Observer::finish`].
pub struct Observer {
    shared: Models,
    /// The grammar that the latest internal subset made, and whether it is in force.
    own: Option<Models>,
    uses_own: bool,
    /// Finds the faults that lie in no one element, such as a dangling reference.
    validator: Validator,
    limits: Limits,
    /// Whether to pass over a document whose root the DTD does not allow.
    skips_foreign: bool,
    is_skipping: bool,
    file: Arc<str>,
    root: Option<Name>,
    open: Vec<Frame>,
    /// The children of the open elements that are not yet aligned, the innermost's last.
    waiting: Vec<Child>,
    elements: NameMap<ElementRecord>,
    invalid_elements: u64,
    observation: Observation,
    failure: Option<LimitReached>,
}

/// What one file shows against one DTD.
#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// The global weights. Nothing is in common if the DTD does not allow the root.
    pub weights: Weights,
    pub record: Record,
}

struct Frame {
    element: Name,
    comparison: Option<Comparison>,
    waiting_from: usize,
    children: Children,
    abridger: Option<Box<Abridger>>,
    size: u64,
    has_text: bool,
    has_white_space: bool,
    is_faulty: bool,
}

impl Observer {
    pub fn new(grammar: Arc<Grammar>, limits: &Limits) -> Observer {
        Observer {
            shared: Models::new(grammar.clone(), limits),
            own: None,
            uses_own: false,
            validator: Validator::new(grammar),
            limits: *limits,
            skips_foreign: false,
            is_skipping: false,
            file: "".into(),
            root: None,
            open: Vec::new(),
            waiting: Vec::new(),
            elements: NameMap::default(),
            invalid_elements: 0,
            observation: Observation::default(),
            failure: None,
        }
    }

    /// Records nothing of a document whose root the DTD does not allow.
    pub fn skipping_foreign(self) -> Observer {
        Observer { skips_foreign: true, ..self }
    }

    /// Starts on a file, and forgets any that was broken off.
    pub fn begin(&mut self, file: Arc<str>) {
        self.validator.begin(file.clone());
        (self.file, self.uses_own, self.is_skipping) = (file, false, false);
        (self.invalid_elements, self.root, self.failure) = (0, None, None);
        self.observation = Observation::default();
        self.open.clear();
        self.waiting.clear();
        self.elements.clear();
    }

    /// The file's first element, even if the file was broken off later.
    pub fn root(&self) -> Option<Name> {
        self.root
    }

    pub fn finish(&mut self) -> Result<Observation, LimitReached> {
        self.failure.map_or(Ok(std::mem::take(&mut self.observation)), Err)
    }

    fn models(&mut self) -> &mut Models {
        self.own.as_mut().filter(|_| self.uses_own).unwrap_or(&mut self.shared)
    }

    fn note(&mut self, element: Name, deviation: Deviation, position: impl FnOnce() -> Position) {
        let first = || Location::new(self.file.clone(), position());
        let deviations = &mut self.elements.entry(element).or_default().deviations;
        let new = || Sighting { count: Count::NONE, first: first() };
        deviations.entry(deviation).or_insert_with(new).count.see();
    }

    fn attribute_deviations(
        &mut self,
        comparison: Option<&Comparison>,
        given: &[GivenAttribute<'_>],
    ) -> Vec<Deviation> {
        let models = &*self.models();
        let declared = |name| models.rule(comparison?).attributes.declared.get(&name);
        let wrong = given.iter().filter_map(|it| match declared(it.name) {
            Some(declared) => Some(Deviation::Value(it.name, wrong_value(declared, it.value)?)),
            None => Some(Deviation::UndeclaredAttribute(it.name)),
        });
        let required = comparison.into_iter().flat_map(|it| models.required_attributes(it));
        let missing = required.filter(|&&name| given.iter().all(|it| it.name != name));
        wrong.chain(missing.map(|&name| Deviation::MissingAttribute(name))).collect()
    }

    /// Scores and records an element that has ended.
    fn close(&mut self, frame: Frame, place: &dyn Place) -> Result<Child, LimitReached> {
        let Frame { element, size, .. } = frame;
        let models = self.own.as_mut().filter(|_| self.uses_own).unwrap_or(&mut self.shared);
        let rule = frame.comparison.as_ref().map(|comparison| models.rule(comparison));
        let (allowed, is_ordered) =
            (rule.map_or(Text::Forbidden, |rule| rule.text), rule.is_some_and(heeds_order));
        let is_declared = rule.is_some();
        let (mut scores, is_accepted) = match frame.comparison {
            Some(comparison) => models.finish(comparison, &self.waiting[frame.waiting_from..])?,
            None => (Scores { local: Weights::surplus(1), global: Weights::default() }, false),
        };
        self.waiting.truncate(frame.waiting_from);
        let stray_text = match allowed {
            Text::Forbidden | Text::WhiteSpace if frame.has_text => Some(Deviation::Text),
            Text::Forbidden if frame.has_white_space => Some(Deviation::WhiteSpace),
            _ => None,
        };
        let is_invalid = !is_accepted || stray_text.is_some();
        if let Some(deviation) = stray_text {
            scores.add_surplus(1);
            self.note(element, deviation, || place.opening_position());
        }
        let mut children = frame.children;
        if let Some(mut abridger) = frame.abridger {
            abridger.extend(children.runs.into_iter());
            children = abridger.finish();
        }
        if !is_accepted {
            self.note(element, Deviation::Children(children), || place.opening_position());
        } else if is_ordered && !self.is_declared_by_the_document(element) {
            self.elements.entry(element).or_default().accepted.entry(children).or_default().see();
        }
        let record = self.elements.entry(element).or_default();
        record.all.see();
        record.similarities += (scores.local.similarity() * UNIT as f64) as u64;
        if is_invalid {
            record.invalid.see();
        }
        if frame.has_text {
            record.with_text.see();
        }
        self.invalid_elements += u64::from(is_invalid || frame.is_faulty);
        scores.global.common += 1;
        let weights = if is_declared { scores.global } else { Weights::surplus(size) };
        Ok(Child { name: element, weights, size })
    }

    /// What an internal subset makes legal says nothing about the shared model.
    fn is_declared_by_the_document(&self, element: Name) -> bool {
        self.own.as_ref().filter(|_| self.uses_own).is_some_and(|own| {
            let [own, shared] = [own, &self.shared].map(|models| models.grammar.rule(element));
            own.map(|rule| &rule.content) != shared.map(|rule| &rule.content)
        })
    }

    fn pass_up(&mut self, child: Child, mut parent: Frame) -> Result<(), LimitReached> {
        parent.size += child.size;
        if parent.children.runs.len() >= MOST_RUNS {
            parent.abridger.get_or_insert_default().extend(parent.children.runs.drain(..));
        }
        parent.children.push(child.name);
        if let Some(comparison) = &mut parent.comparison {
            self.waiting.push(child);
            let models = self.own.as_mut().filter(|_| self.uses_own).unwrap_or(&mut self.shared);
            if models.add(comparison, &self.waiting[parent.waiting_from..])? {
                self.waiting.truncate(parent.waiting_from);
            }
        }
        self.open.push(parent);
        Ok(())
    }

    /// Each root is a document, and a file of trees has several.
    fn end_document(&mut self, root: Child, place: &dyn Place) {
        let findings = self.validator.finish();
        self.validator.begin(self.file.clone());
        if findings.faults.iter().any(|fault| is_incurable(&fault.problem)) {
            self.note(root.name, Deviation::Incurable, || place.opening_position());
        }
        let mut profile = Profile::new();
        for (&name, element) in &self.elements {
            profile.extend(element.deviations.keys().map(|deviation| (name, deviation.clone())));
        }
        let is_foreign = profile.contains(&(root.name, Deviation::Root));
        self.observation.weights +=
            if is_foreign { Weights::surplus(root.size) } else { root.weights };
        let invalid_shares =
            (std::mem::take(&mut self.invalid_elements) * UNIT).div_ceil(root.size);
        let record = Record {
            tally: Tally { documents: 1, valid: profile.is_empty().into(), invalid_shares },
            elements: self.elements.drain(..).collect(),
            profiles: (!profile.is_empty()).then_some((profile, 1)).into_iter().collect(),
        };
        match self.observation.record.tally.documents {
            0 => self.observation.record = record,
            _ => self.observation.record.merge(record),
        }
    }
}

impl DocumentSink for Observer {
    fn prolog(&mut self, prolog: &Prolog) {
        self.validator.prolog(prolog);
        let Some(grammar) = &prolog.grammar else { return };
        self.uses_own = true;
        if !self.own.as_ref().is_some_and(|own| Arc::ptr_eq(&own.grammar, grammar)) {
            self.own = Some(Models::new(grammar.clone(), &self.limits));
        }
    }

    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        self.root.get_or_insert(element);
        if self.open.is_empty()
            && !self.is_skipping
            && !self.models().grammar.start.contains(&element)
        {
            self.note(element, Deviation::Root, || place.position());
            if self.skips_foreign {
                self.is_skipping = true;
                self.observation.weights = Weights::surplus(1);
            }
        }
        if self.is_skipping {
            return;
        }
        self.validator.start(element, attributes, place);
        let comparison = self.models().begin(element);
        let deviations = self.attribute_deviations(comparison.as_ref(), attributes);
        self.open.push(Frame {
            element,
            comparison,
            waiting_from: self.waiting.len(),
            children: Children::default(),
            abridger: None,
            size: 1,
            has_text: false,
            has_white_space: false,
            is_faulty: !deviations.is_empty(),
        });
        for deviation in deviations {
            self.note(element, deviation, || place.position());
        }
    }

    fn text(&mut self, text: &str, kind: TextKind, place: &dyn Place) {
        let Some(frame) = self.open.last_mut() else { return };
        self.validator.text(text, kind, place);
        match kind {
            TextKind::WhiteSpace => frame.has_white_space = true,
            TextKind::Characters => frame.has_text = true,
        }
    }

    fn other_markup(&mut self, place: &dyn Place) {
        let Some(frame) = self.open.last_mut() else { return };
        self.validator.other_markup(place);
        frame.has_white_space = true;
    }

    fn end(&mut self, place: &dyn Place) {
        let Some(frame) = self.open.pop() else { return };
        self.validator.end(place);
        let passed = self.close(frame, place).and_then(|child| match self.open.pop() {
            Some(parent) => self.pass_up(child, parent),
            None => {
                self.end_document(child, place);
                Ok(())
            }
        });
        if let Err(reached) = passed {
            (self.failure, self.is_skipping) = (Some(reached), true);
            self.open.clear();
        }
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.validator.invalid(fault);
    }
}

/// `value` if the declaration does not admit it. Free values would all differ, so each gives way
/// to one that needs the same type.
fn wrong_value(declared: &Attribute, value: &str) -> Option<String> {
    let value = declared.values.normalise(value);
    if declared.admits(&value) {
        return None;
    }
    let is_listed = matches!(declared.presence, Presence::Fixed(_))
        || matches!(declared.values, ValueType::Enumeration(_) | ValueType::Notation(_));
    let stand_in = match &*value {
        listed if is_listed => listed,
        token if is_name_token(token) => "1st-token",
        names if ValueType::IdRefs.admits(names) => "some names",
        tokens if ValueType::NameTokens.admits(tokens) => "2 tokens",
        _ => "any text!",
    };
    Some(stand_in.to_owned())
}

fn is_incurable(problem: &Problem) -> bool {
    matches!(
        problem,
        Problem::DuplicateId { .. }
            | Problem::DanglingReference { .. }
            | Problem::UnknownEntity { .. }
            | Problem::Markup { .. }
    )
}
