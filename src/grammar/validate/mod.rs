//! Streaming validation against a local, single-type or general regular tree grammar.
//!
//! Each open element has a set of readings: the rules that could still produce it, each with the
//! state of its model. A start tag opens the rules that some reading of the parent expects, and
//! every later event drops those that it contradicts. A fault is an event that would drop them
//! all. Unless rules compete in one model, each set has one member.

mod attributes;
mod cause;
mod fault;
mod ids;
mod keys;
mod path;
mod recover;
mod rules;
mod similar;
#[cfg(test)]
mod tests;
mod text;
mod typed;

use std::sync::Arc;

pub(super) use attributes::{AttributeCheck, is_given};
pub use cause::{Cause, Flaw, Sightings, Tally, ValueFlaw};
pub use fault::{Expected, Fault, Findings, KeyProblem, Problem, TypeProblem, quotable};
pub(super) use fault::{FaultLog, Spot};
pub(super) use ids::Ids;
use recover::Detour;
use rules::{Descent, Reading, Rules};
pub use similar::{near_misses, near_names, similar_name, similar_word};
use typed::Typed;

use super::{DocumentSink, GivenAttribute, Grammar, Place, Prolog, Text, TextKind, Tree};
use crate::base::{Diagnostic, Name};

/// Checks one file after another: [`Validator::begin`], the events, then [`Validator::finish`].
pub struct Validator {
    schema: Arc<Grammar>,
    /// The grammar in force, which an internal subset can make differ from the schema.
    rules: Rules,
    scope: Scope,
    doctype_root: Option<Name>,
    open: Vec<Frame>,
    /// The readings of all open elements, the innermost last. An undeclared element has none.
    readings: Vec<Reading>,
    /// Room for the rules and the non-terminals that one child may be.
    child_rules: Vec<usize>,
    child_names: Vec<Name>,
    ids: Ids,
    /// Whether the grammar is an XSD's, so that `typed` is in use.
    is_typed: bool,
    typed: Typed,
    allows_typed_roots: bool,
    log: FaultLog,
}

/// How much a validator checks.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Structure,
    Everything,
    /// Also that the root is the one that the DOCTYPE names.
    OwnDoctype,
}

/// An open element.
struct Frame {
    /// Where its readings begin.
    readings_from: usize,
    /// Rules compete for it, so the parent's model moves on only at its end tag.
    contested: bool,
    /// Forbidden text was reported, and no tag has come since.
    text_reported: bool,
    detour: Option<Box<Detour>>,
}

impl Validator {
    pub fn new(schema: Arc<Grammar>) -> Validator {
        Validator {
            rules: Rules::new(schema.clone()),
            is_typed: schema.has_namespaces(),
            typed: Typed::default(),
            allows_typed_roots: false,
            schema,
            scope: Scope::Everything,
            doctype_root: None,
            open: Vec::new(),
            readings: Vec::new(),
            child_rules: Vec::new(),
            child_names: Vec::new(),
            ids: Ids::default(),
            log: FaultLog::default(),
        }
    }

    /// Whether a root that is not declared may take its type from `xsi:type`.
    pub fn allowing_typed_roots(self, allows_typed_roots: bool) -> Validator {
        Validator { allows_typed_roots, ..self }
    }

    /// Also groups all the faults of each file by their causes, and perhaps keeps their places.
    pub fn tallying(mut self, keeps_marks: bool) -> Validator {
        self.log.tally = Some(Box::new(Tally::new(keeps_marks)));
        self
    }

    /// The causes in the file that has just been read.
    pub fn take_tally(&mut self) -> Tally {
        self.log.take_tally()
    }

    /// The grammar that the latest file was held to, which its internal subset may have changed.
    pub fn grammar_in_force(&self) -> &Arc<Grammar> {
        &self.rules.grammar
    }

    /// Starts on a file, and forgets any that was broken off.
    pub fn begin(&mut self, file: impl Into<Arc<str>>) {
        self.log.begin(file.into());
        self.open.clear();
        self.readings.clear();
        self.ids.clear();
        self.typed.clear();
        self.doctype_root = None;
        self.scope = Scope::Everything;
    }

    /// Says that the file just begun is its own schema, so that its DOCTYPE names the root.
    pub fn heed_doctype(&mut self) {
        self.scope = Scope::OwnDoctype;
    }

    pub fn finish(&mut self) -> Findings {
        self.log.finish()
    }

    fn readings_from(&self) -> usize {
        self.open.last().map_or(0, |frame| frame.readings_from)
    }

    /// The non-terminal of the innermost element's first reading.
    fn open_rule(&self) -> Option<Name> {
        Some(self.rules.rule_of(*self.readings.get(self.readings_from())?).non_terminal)
    }

    #[inline]
    fn push_frame(&mut self, element: Name, contested: bool) {
        let readings_from = self.readings.len();
        self.open.push(Frame { readings_from, contested, text_reported: false, detour: None });
        self.log.trail.enter(element);
    }

    /// Updates the innermost element's readings and drops those that fail. If all fail, they are
    /// left as they were and the answer is `false`.
    fn narrow(&mut self, mut next: impl FnMut(&mut Rules, Reading) -> Option<Reading>) -> bool {
        let from = self.readings_from();
        let mut kept = from;
        for index in from..self.readings.len() {
            if let Some(reading) = next(&mut self.rules, self.readings[index])
                && !self.readings[from..kept].contains(&reading)
            {
                self.readings[kept] = reading;
                kept += 1;
            }
        }
        if kept > from {
            self.readings.truncate(kept);
        }
        kept > from
    }

    /// Moves the innermost element past a child that is any one of `child_names`.
    fn pass_child(&mut self) -> bool {
        let names = std::mem::take(&mut self.child_names);
        let passed = self.narrow(|rules, reading| rules.step(reading, &names));
        self.child_names = names;
        passed
    }

    /// The usual case: the parent has one reading, from which this start tag is known to lead to
    /// one rule. Returns the child's reading.
    #[inline]
    fn open_familiar(&mut self, element: Name) -> Option<Reading> {
        let [parent] = &mut self.readings[self.open.last()?.readings_from..] else { return None };
        let descent = self.rules.descent(*parent, element)?;
        *parent = descent.parent;
        self.push_frame(element, false);
        self.readings.push(descent.child);
        Some(descent.child)
    }

    #[inline(never)]
    fn open_unfamiliar(&mut self, element: Name, place: &dyn Place) {
        if self.rules.is_crowded(self.readings.len()) {
            let detours = self.open.iter_mut().filter_map(|frame| frame.detour.as_mut());
            self.rules.forget(self.readings.iter_mut().chain(detours.map(|it| &mut it.before)));
        }
        if self.open.is_empty() {
            self.open_root(element, place);
        } else {
            self.open_child(element, place);
        }
    }

    fn open_child(&mut self, element: Name, place: &dyn Place) {
        let from = self.readings_from();
        let parents = &self.readings[from..];
        let only_parent = parents.first().copied().filter(|_| parents.len() == 1);
        self.child_rules.clear();
        self.child_rules.extend(self.rules.producers(element));
        self.child_rules.retain(|&rule| {
            let name = [self.rules.prepared[rule].non_terminal];
            parents.iter().any(|&parent| self.rules.step(parent, &name).is_some())
        });
        if self.child_rules.is_empty() && self.is_typed {
            self.child_rules
                .extend(parents.iter().find_map(|&it| self.rules.wildcard_for(it, element)));
        }
        if self.child_rules.is_empty() {
            return self.open_misfit(element, place);
        }
        let contested = self.child_rules.len() > 1;
        if !contested {
            self.name_child_rules();
            self.pass_child();
        }
        self.open_child_rules(element, contested);
        if let (Some(before), &[parent, child]) = (only_parent, &self.readings[from..]) {
            self.rules.remember(before, element, Descent { parent, child });
        }
    }

    fn name_child_rules(&mut self) {
        let names = self.child_rules.iter().map(|&rule| self.rules.prepared[rule].non_terminal);
        self.child_names.clear();
        self.child_names.extend(names);
    }

    fn open_child_rules(&mut self, element: Name, contested: bool) {
        self.push_frame(element, contested);
        self.readings.extend(self.child_rules.iter().map(|&rule| self.rules.start(rule)));
    }

    fn open_root(&mut self, element: Name, place: &dyn Place) {
        let doctype_root = self.doctype_root.take();
        if doctype_root.is_none() {
            self.rules.switch_to(&self.schema);
        }
        // An internal subset may declare further roots, but not lift a restriction of the root.
        let restricted = self.is_typed || self.schema.start.len() < self.schema.rules.len();
        let grammar = if restricted { &self.schema } else { &self.rules.grammar }.clone();
        let starts =
            |&rule: &usize| grammar.start.contains(&self.rules.prepared[rule].non_terminal);
        self.child_rules = self.rules.producers(element).filter(starts).collect();
        let may_start = !self.child_rules.is_empty();
        if !may_start && !self.is_typed {
            self.child_rules.extend(self.rules.producers(element));
        }
        self.open_child_rules(element, false);

        let named = doctype_root.filter(|&root| root != element && self.scope == Scope::OwnDoctype);
        let spot = Spot::new(place, self.open_rule());
        if let Some(expected) = named {
            self.log.report(spot, || Problem::DoctypeMismatch { found: element, expected });
        } else if self.child_rules.is_empty() && (!restricted || grammar.start.contains(&element)) {
            self.report_undeclared(element, place);
        } else if !may_start {
            let mut expected: Vec<Name> =
                grammar.start.iter().map(|&start| grammar.element_of(start)).collect();
            expected.sort_unstable();
            expected.dedup();
            self.log.report(spot, || Problem::WrongRoot { found: element, expected });
        }
    }

    fn check_attributes(&mut self, given: &[GivenAttribute<'_>], place: &dyn Place) {
        let from = self.readings_from();
        if self.readings.len() > from + 1 {
            self.narrow(|rules, reading| {
                attributes::suits(&rules.rule_of(reading).rule.attributes, given).then_some(reading)
            });
        }
        let Some(&reading) = self.readings.get(from) else { return };
        let prepared = self.rules.rule_of(reading);
        let spot = Spot::new(place, prepared.non_terminal);
        AttributeCheck { grammar: &self.rules.grammar, ids: &mut self.ids, log: &mut self.log }
            .start_tag(&prepared.rule, &prepared.watched, given, spot);
    }

    #[cold]
    fn check_text(&mut self, piece: &str, kind: TextKind, place: &dyn Place) {
        if self.narrow(|_, reading| text::allows(reading.text, kind).then_some(reading)) {
            return;
        }
        let Some(rule) = self.open_rule() else { return };
        let Some(frame) = self.open.last_mut().filter(|frame| !frame.text_reported) else { return };
        frame.text_reported = true;
        let readings = &self.readings[frame.readings_from..];
        let problem = || text::problem(piece, kind, self.rules.expected(readings));
        self.log.report(Spot::new(place, rule), problem);
    }
}

impl DocumentSink for Validator {
    fn prolog(&mut self, prolog: &Prolog) {
        self.doctype_root = Some(prolog.root);
        self.rules.switch_to(prolog.grammar.as_ref().unwrap_or(&self.schema));
    }

    #[inline]
    fn start(&mut self, element: Name, attributes: &[GivenAttribute<'_>], place: &dyn Place) {
        if self.is_typed {
            return self.start_typed(element, attributes, place);
        }
        match self.open_familiar(element) {
            Some(child) if attributes.is_empty() && !child.watches_attributes => return,
            Some(_) => {}
            None => self.open_unfamiliar(element, place),
        }
        if self.scope != Scope::Structure {
            self.check_attributes(attributes, place);
        }
    }

    #[inline]
    fn text(&mut self, piece: &str, kind: TextKind, place: &dyn Place) {
        if self.is_typed {
            self.typed.add_text(piece);
        }
        match self.readings[self.readings_from()..] {
            [only] if text::allows(only.text, kind) => {}
            _ if self.scope == Scope::Structure => {}
            _ => self.check_text(piece, kind, place),
        }
    }

    fn other_markup(&mut self, place: &dyn Place) {
        self.text("", TextKind::WhiteSpace, place);
    }

    fn end(&mut self, place: &dyn Place) {
        let complete = match self.readings[self.readings_from()..] {
            [] => true,
            [only] => only.may_end,
            _ => self.narrow(|_, reading| reading.may_end.then_some(reading)),
        };
        if !complete {
            self.end_early(place);
        }
        if self.is_typed {
            self.end_typed(place);
        }
        let Some(frame) = self.open.pop() else { return };
        self.log.trail.leave();
        if frame.contested {
            let survivors = self.readings.drain(frame.readings_from..);
            self.child_names.clear();
            self.child_names.extend(survivors.map(|it| self.rules.rule_of(it).non_terminal));
            self.pass_child();
        } else {
            self.readings.truncate(frame.readings_from);
        }
        match self.open.last_mut() {
            // Text after a child is a new mistake, unless the parent may hold nothing at all.
            Some(parent) if parent.text_reported => {
                let first = self.readings.get(parent.readings_from);
                parent.text_reported = first.is_some_and(|it| it.text == Text::Forbidden);
            }
            Some(_) => {}
            None => {
                self.ids.report_dangling(&mut self.log, |_, _| false);
                if let Some(tally) = &mut self.log.tally {
                    tally.first_id = self.ids.defined().next().map(str::to_owned);
                }
                self.ids.clear();
            }
        }
    }

    fn invalid(&mut self, fault: Diagnostic) {
        self.log.adopt(fault);
    }
}

impl Grammar {
    /// Whether the tree's elements are in the language. Text and attributes are not looked at.
    pub fn accepts(&self, tree: &Tree) -> bool {
        self.validate(tree, Scope::Structure).is_empty()
    }

    /// What is wrong with the tree, its text and attributes included.
    pub fn faults(&self, tree: &Tree) -> Vec<Fault> {
        self.validate(tree, Scope::Everything).faults
    }

    fn validate(&self, tree: &Tree, scope: Scope) -> Findings {
        let mut validator = Validator { scope, ..Validator::new(Arc::new(self.clone())) };
        tree.emit(&mut validator);
        validator.finish()
    }
}
