//! What XML Schema adds to validation: wildcards, `xsi:type`, `xsi:nil` and typed text.
//!
//! The models are matched as for any grammar. Once a start tag has its reading, that may be
//! exchanged for another: a global declaration's, a named type's, or that of a nil element.

use super::attributes::AttributeCheck;
use super::fault::{Problem, Spot, TypeProblem, quotable};
use super::keys::{Field, Keys};
use super::{Scope, Validator};
use crate::base::{Diagnostic, Name, Position};
use crate::grammar::namespace::{XSD, XSI};
use crate::grammar::{
    GivenAttribute, Place, Presence, Process, Rejection, SimpleType, Surroundings, Typing,
};

#[derive(Default)]
pub struct Typed {
    open: Vec<Assessed>,
    /// The text of the open elements that need it, the innermost last.
    text: String,
    keys: Keys,
}

/// An open element. Rules are indices into `Rules::prepared`.
#[derive(Clone, Copy, Default)]
struct Assessed {
    /// The rules of its declaration and of its type, unless it is nil or is not looked at.
    rules: Option<(usize, usize)>,
    is_nil: bool,
    /// Where its text begins, if that is kept.
    text_from: Option<usize>,
    has_children: bool,
}

impl Typed {
    pub fn clear(&mut self) {
        self.open.clear();
        self.text.clear();
        self.keys = Keys::default();
    }

    pub fn add_text(&mut self, piece: &str) {
        if self.open.last().is_some_and(|it| it.text_from.is_some()) {
            self.text.push_str(piece);
        }
    }
}

/// The index and the value of the attribute `xsi:local`.
fn instance<'a>(given: &[GivenAttribute<'a>], local: &str) -> Option<(usize, &'a str)> {
    let is_it = |it: &GivenAttribute<'_>| it.name.local() == local && it.name.namespace() == XSI;
    given.iter().position(is_it).map(|index| (index, given[index].value.trim_ascii()))
}

impl Validator {
    #[inline(never)]
    pub(super) fn start_typed(
        &mut self,
        element: Name,
        given: &[GivenAttribute<'_>],
        place: &dyn Place,
    ) {
        if !self.open.is_empty() && self.readings.len() == self.readings_from() {
            self.push_frame(element, false);
        } else if let Some(any_type) = self.rule_of_typed_root(element, given) {
            self.push_frame(element, false);
            self.follow_rule(any_type);
        } else if self.open_familiar(element).is_none() {
            self.open_unfamiliar(element, place);
        }
        self.typed.open.last_mut().into_iter().for_each(|parent| parent.has_children = true);
        self.typed.keys.enter(element);
        let assessed = self.assess(element, given, place);
        self.typed.open.push(assessed.unwrap_or_default());
    }

    /// A root needs no declaration if `xsi:type` gives it a type, which then replaces `anyType`.
    fn rule_of_typed_root(&mut self, element: Name, given: &[GivenAttribute<'_>]) -> Option<usize> {
        if !self.open.is_empty() || !self.allows_typed_roots {
            return None;
        }
        let globals = self.schema.globals.as_ref()?;
        let (_, named) = instance(given, "type")?;
        if globals.elements.contains_key(&element) || !globals.types.contains_key(&Name::new(named))
        {
            return None;
        }
        self.rules.of_type(Name::expanded(XSD, "anyType"))
    }

    fn typing_of(&self, rule: usize) -> &Typing {
        self.rules.prepared[rule].rule.typing()
    }

    fn follow_rule(&mut self, rule: usize) -> usize {
        self.readings.truncate(self.readings_from());
        self.readings.push(self.rules.start(rule));
        rule
    }

    fn report_typed(&mut self, spot: Spot<'_>, problem: TypeProblem) {
        self.log.report(spot, || Problem::Typed(problem));
    }

    fn assess(
        &mut self,
        element: Name,
        given: &[GivenAttribute<'_>],
        place: &dyn Place,
    ) -> Option<Assessed> {
        let mut declared = self.rules.index_of(*self.readings.get(self.readings_from())?);
        let named = instance(given, "type");
        if let Some(process) = self.typing_of(declared).wildcard.as_ref().map(|it| it.process) {
            if process == Process::Skip {
                return None;
            }
            let global = self.schema.globals.as_ref()?.elements.get(&element).copied();
            let spot = Spot::new(place, self.open_rule());
            match global.map(|it| self.rules.grammar.rules.get_index_of(&it?)) {
                Some(Some(global)) => declared = self.follow_rule(global),
                Some(None) => self.report_typed(spot, TypeProblem::AbstractElement),
                None if process == Process::Lax || named.is_some() => {}
                None => self.report_typed(spot, TypeProblem::NoGlobalElement { found: element }),
            }
        }
        let spot = Spot::new(place, self.open_rule());
        let actual = match named {
            Some((index, name)) => {
                self.retype(declared, Name::new(name), spot.at_attribute(index))?
            }
            None => declared,
        };
        if self.typing_of(actual).is_abstract {
            let expected = self.replacements(declared);
            self.report_typed(spot, TypeProblem::AbstractType { expected });
            self.readings.truncate(self.readings_from());
            return None;
        } else if self.scope == Scope::Structure {
            self.make_nil(declared, given, spot);
            return None;
        }
        self.check_attributes(given, place);
        let [declaration, of_type] = [declared, actual].map(|it| &*self.rules.prepared[it].rule);
        self.typed.keys.start_tag(
            declaration,
            of_type,
            self.schema.globals.as_deref()?,
            given,
            place,
        );
        let keeps_text = self.typed.keys.is_selecting()
            || matches!(declaration.typing().preset, Presence::Fixed(_))
            || of_type.typing().value.as_ref().is_some_and(|it| !it.is_any_text());
        let is_nil = self.make_nil(declared, given, spot);
        Some(Assessed {
            rules: (!is_nil).then_some((declared, actual)),
            is_nil,
            text_from: keeps_text.then_some(self.typed.text.len()),
            has_children: false,
        })
    }

    /// The types that `xsi:type` may name under a declaration.
    fn replacements(&self, declared: usize) -> Vec<Name> {
        let Some(globals) = &self.schema.globals else { return Vec::new() };
        let concrete = globals.types.iter().filter(|(_, it)| !it.rule.typing().is_abstract);
        let names = concrete.map(|(&name, _)| name);
        names.filter(|&name| globals.may_replace(name, self.typing_of(declared))).collect()
    }

    /// Follows `xsi:type`. After a wrong one, the element is not looked at any further.
    fn retype(&mut self, declared: usize, found: Name, spot: Spot<'_>) -> Option<usize> {
        let rule = self.rules.of_type(found);
        let fits = self.schema.globals.as_ref()?.may_replace(found, self.typing_of(declared));
        if let Some(rule) = rule.filter(|_| fits) {
            return Some(self.follow_rule(rule));
        }
        let expected = self.replacements(declared);
        self.report_typed(spot, TypeProblem::WrongType { found, known: rule.is_some(), expected });
        self.readings.truncate(self.readings_from());
        None
    }

    /// Follows `xsi:nil`, and tells whether the element is nil.
    fn make_nil(&mut self, declared: usize, given: &[GivenAttribute<'_>], spot: Spot<'_>) -> bool {
        let Some((index, value)) = instance(given, "nil") else { return false };
        let typing = self.typing_of(declared);
        let problem = match value {
            _ if typing.wildcard.is_some() => return false,
            _ if !typing.nillable => TypeProblem::NotNillable,
            "false" | "0" => return false,
            "true" | "1" if matches!(typing.preset, Presence::Fixed(_)) => TypeProblem::NotNillable,
            "true" | "1" => {
                let nil = self.rules.of_nil();
                self.follow_rule(nil);
                return true;
            }
            _ => TypeProblem::WrongNil { found: quotable(value) },
        };
        self.report_typed(spot.at_attribute(index), problem);
        false
    }

    /// The part of an end tag that comes before the element is closed.
    #[inline(never)]
    pub(super) fn end_typed(&mut self, place: &dyn Place) {
        let Some(assessed) = self.typed.open.pop() else { return };
        let opening = Opening(place);
        let mut field = if assessed.is_nil { Field::Nil } else { Field::Complex };
        if let (Some(from), Some(rules)) = (assessed.text_from, assessed.rules) {
            field = self.check_value(rules, from, assessed.has_children, &opening);
        }
        let is_nillable =
            assessed.rules.is_some_and(|(declared, _)| self.typing_of(declared).nillable);
        self.typed.text.truncate(assessed.text_from.unwrap_or(usize::MAX));
        self.typed.keys.leave(field, is_nillable, &opening, &mut self.log);
    }

    fn check_value(
        &mut self,
        rules: (usize, usize),
        from: usize,
        has_children: bool,
        place: &dyn Place,
    ) -> Field {
        let (declared, actual) = (&self.rules.prepared[rules.0], &self.rules.prepared[rules.1]);
        let (preset, simple) =
            (&declared.rule.typing().preset, actual.rule.typing().value.as_ref());
        let of_declaration = declared.rule.typing().value.as_ref();
        let (text, bindings) = match (&self.typed.text[from..], preset.default_value()) {
            ("", Some(preset)) => (&**preset, of_declaration.and_then(SimpleType::preset_bindings)),
            (text, _) => (text, place.surroundings().map(|around| &around.bindings)),
        };
        let spot = Spot::new(place, declared.non_terminal);
        // The fixed value is one of the declared type, of which `xsi:type` may name a restriction.
        let is_fixed = |fixed: &str| match (of_declaration, simple) {
            (Some(declared), _) if declared.preset_bindings().is_some() => {
                declared.is_fixed_value(text, bindings, fixed)
            }
            (_, None) => text == fixed,
            (declared, Some(actual)) => {
                actual.is_same_value(text, fixed)
                    || declared.is_some_and(|declared| {
                        declared.value(fixed, None) == actual.value(text, None)
                    })
            }
        };
        let problem = match (simple, simple.map(|it| it.check(text, bindings)), preset) {
            // The child has been reported.
            (Some(_), _, _) if has_children => return Field::Invalid,
            (_, Some(Err(Rejection::Unchecked)), _) => {
                TypeProblem::Unchecked { found: quotable(text) }
            }
            (Some(simple), Some(Err(_)), _) => TypeProblem::WrongText {
                found: quotable(&simple.normalise(text)),
                expected: simple.clone(),
            },
            (_, _, Presence::Fixed(fixed)) if has_children || !is_fixed(fixed) => {
                TypeProblem::NotTheFixedText { found: quotable(text), expected: fixed.clone() }
            }
            (None, ..) => return Field::Complex,
            (Some(simple), ..) => {
                AttributeCheck {
                    grammar: &self.rules.grammar,
                    ids: &mut self.ids,
                    log: &mut self.log,
                }
                .follow_roles(declared.rule.element, simple, text, spot);
                let is_wanted = self.typed.keys.is_selecting();
                return if is_wanted { Field::of(simple, text, bindings) } else { Field::Invalid };
            }
        };
        self.report_typed(spot, problem);
        Field::Invalid
    }
}

/// The start tag, as seen from the end tag.
struct Opening<'a>(&'a dyn Place);

impl Place for Opening<'_> {
    fn position(&self) -> Position {
        self.0.opening_position()
    }

    fn show(&self, diagnostic: Diagnostic) -> Diagnostic {
        let (start, end) = (self.position(), self.0.position());
        let mut shown = self.0.show(diagnostic);
        let excerpt = shown.excerpt.take().filter(|_| start.line == end.line);
        shown.excerpt = excerpt.and_then(|it| it.earlier_by(end.column.checked_sub(start.column)?));
        shown
    }

    fn surroundings(&self) -> Option<&Surroundings> {
        self.0.surroundings()
    }
}
