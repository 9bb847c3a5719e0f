//! Checks `unique`, `key` and `keyref` as the document streams by.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::attributes::is_given;
use super::fault::{FaultLog, KeyProblem, Problem, Spot, TypeProblem, quotable};
use crate::base::{Name, Position};
use crate::grammar::{
    Bindings, GivenAttribute, Globals, Identity, IdentityKind, Place, Process, Rule, SimpleType,
    Value, ValueType,
};

#[derive(Default)]
pub struct Keys {
    /// The open elements.
    path: Vec<Name>,
    scopes: Vec<KeyScope>,
    /// The open elements that a selector has chosen, the innermost last.
    targets: Vec<Target>,
}

/// A constraint on one open element.
struct KeyScope {
    identity: Arc<Identity>,
    depth: usize,
    /// Each tuple as it was first written, and where.
    tuples: IndexMap<Vec<Value>, (String, Position), FxBuildHasher>,
    /// For a `keyref`: the tuples of its key so far, and whether each names just one element.
    referable: FxHashMap<Vec<Value>, bool>,
}

struct Target {
    scope: usize,
    depth: usize,
    fields: Vec<Option<Field>>,
}

/// What the path of a field finds.
#[derive(Clone)]
pub enum Field {
    Value(Value, String),
    Nil,
    /// For a key: an element that has a value, but could be nil.
    Nillable,
    Complex,
    Several,
    /// Something that has been reported already.
    Invalid,
}

impl Field {
    pub fn of(simple: &SimpleType, text: &str, bindings: Option<&Bindings>) -> Field {
        let value = simple.value(text, bindings);
        value.map_or(Field::Invalid, |value| Field::Value(value, quotable(&simple.normalise(text))))
    }
}

fn fill(slot: &mut Option<Field>, field: Field) {
    *slot = Some(if slot.is_some() { Field::Several } else { field });
}

fn report(log: &mut FaultLog, place: &dyn Place, identity: &Identity, problem: KeyProblem) {
    let problem = TypeProblem::Key { constraint: identity.name, problem };
    log.report(Spot::new(place, None), || Problem::Typed(problem));
}

impl Keys {
    pub fn enter(&mut self, element: Name) {
        self.path.push(element);
    }

    /// Whether the text of the innermost element may be a field.
    pub fn is_selecting(&self) -> bool {
        !self.targets.is_empty()
    }

    pub fn start_tag(
        &mut self,
        declaration: &Rule,
        of_type: &Rule,
        globals: &Globals,
        given: &[GivenAttribute<'_>],
        place: &dyn Place,
    ) {
        let depth = self.path.len();
        for identity in declaration.typing().identities.iter().cloned() {
            let (tuples, referable) = Default::default();
            self.scopes.push(KeyScope { identity, depth, tuples, referable });
        }
        for (scope, KeyScope { identity, depth: from, .. }) in self.scopes.iter().enumerate() {
            if identity.selector.selects(&self.path[*from..]) {
                self.targets.push(Target {
                    scope,
                    depth,
                    fields: vec![None; identity.fields.len()],
                });
            }
        }
        if self.is_selecting() {
            let declared = &of_type.attributes.declared;
            let absent = declared.iter().filter(|it| !is_given(given, *it.0));
            let defaults =
                absent.filter_map(|(&name, it)| Some((name, &**it.presence.default_value()?)));
            let wildcard = of_type.typing().any_attribute.as_ref();
            let looks_up = wildcard.is_some_and(|wildcard| wildcard.process != Process::Skip);
            let type_of = |name: Name| {
                let global = globals.attributes.get(&name).filter(|_| looks_up);
                match declared.get(&name).or(global).map(|attribute| &attribute.values) {
                    Some(ValueType::Simple(simple)) => simple.clone(),
                    _ => SimpleType::any(),
                }
            };
            let bindings = place.surroundings().map(|around| &around.bindings);
            for &GivenAttribute { name, value } in given {
                self.attribute(name, || Field::of(&type_of(name), value, bindings));
            }
            for (name, text) in defaults {
                let simple = type_of(name);
                self.attribute(name, || Field::of(&simple, text, simple.preset_bindings()));
            }
        }
    }

    fn attribute(&mut self, name: Name, field: impl Fn() -> Field) {
        for target in &mut self.targets {
            let paths = &self.scopes[target.scope].identity.fields;
            for (slot, path) in target.fields.iter_mut().zip(paths) {
                if path.selects_attribute(&self.path[target.depth..], name) {
                    fill(slot, field());
                }
            }
        }
    }

    /// Ends the innermost element, whose own text is `field`.
    pub fn leave(
        &mut self,
        field: Field,
        is_nillable: bool,
        place: &dyn Place,
        log: &mut FaultLog,
    ) {
        let depth = self.path.len();
        for target in &mut self.targets {
            let identity = &self.scopes[target.scope].identity;
            let is_barred = is_nillable && identity.kind == IdentityKind::Key;
            for (slot, path) in target.fields.iter_mut().zip(&identity.fields) {
                if path.selects(&self.path[target.depth..]) {
                    fill(slot, if is_barred { Field::Nillable } else { field.clone() });
                }
            }
        }
        while let Some(target) = self.targets.pop_if(|it| it.depth == depth) {
            let scope = &mut self.scopes[target.scope];
            if let Some(problem) = scope.add(target.fields, place) {
                report(log, place, &scope.identity, problem);
            }
        }
        if self.scopes.last().is_some_and(|it| it.depth == depth) {
            self.close_scopes(depth, log);
        }
        self.path.pop();
    }

    fn close_scopes(&mut self, depth: usize, log: &mut FaultLog) {
        let from = self.scopes.partition_point(|it| it.depth < depth);
        for index in from..self.scopes.len() {
            let refers = IdentityKind::Reference(self.scopes[index].identity.name);
            let tuples = std::mem::take(&mut self.scopes[index].tuples);
            for referrer in self.scopes.iter_mut().filter(|it| it.identity.kind == refers) {
                // A tuple that two descendants have names neither, unless the element has it too.
                let is_own = referrer.depth == depth;
                for tuple in tuples.keys() {
                    referrer
                        .referable
                        .entry(tuple.clone())
                        .and_modify(|it| *it = is_own)
                        .or_insert(true);
                }
            }
            self.scopes[index].tuples = tuples;
        }
        for KeyScope { identity, tuples, referable, .. } in self.scopes.drain(from..) {
            let IdentityKind::Reference(key) = identity.kind else { continue };
            for (tuple, (found, position)) in tuples {
                if referable.get(&tuple) != Some(&true) {
                    report(log, &position, &identity, KeyProblem::Dangling { found, key });
                }
            }
        }
    }
}

impl KeyScope {
    /// Enters the fields of one selected element, or says what is wrong with them.
    fn add(&mut self, fields: Vec<Option<Field>>, place: &dyn Place) -> Option<KeyProblem> {
        let (mut tuple, mut texts) = (Vec::new(), Vec::new());
        for (found, path) in fields.into_iter().zip(&self.identity.fields) {
            let field = || path.written.clone();
            match found {
                Some(Field::Value(value, text)) => {
                    tuple.push(value);
                    texts.push(format!("\"{text}\""));
                }
                Some(Field::Several | Field::Complex) => {
                    return Some(KeyProblem::NotOneValue { field: field() });
                }
                Some(Field::Nillable) => return Some(KeyProblem::Nillable { field: field() }),
                None | Some(Field::Nil) if self.identity.kind == IdentityKind::Key => {
                    return Some(KeyProblem::Missing { field: field() });
                }
                None | Some(Field::Nil | Field::Invalid) => return None,
            }
        }
        let found = texts.join(", ");
        let Some((_, first)) = self.tuples.get(&tuple) else {
            self.tuples.insert(tuple, (found, place.position()));
            return None;
        };
        let must_differ = !matches!(self.identity.kind, IdentityKind::Reference(_));
        must_differ.then_some(KeyProblem::Duplicate { found, first_line: first.line })
    }
}
