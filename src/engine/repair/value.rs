//! Making a value fit its type, and an element that holds nothing but a value.

use std::sync::Arc;

use super::costs;
use super::faults::{Mark, Way};
use super::forms::Draft;
use super::site::{Site, Tie};
use crate::base::Name;
use crate::document::{Edit, Gaps, Kind, NewValue, NodeId, Part, ValueChange};
use crate::grammar::{Attribute, Flaw, Presence, Rule, SimpleType};

/// What is to become of a value.
pub enum Verdict {
    Valid,
    /// It was meant to be one of these.
    Respell(Vec<String>),
    Replace(NewValue),
    /// Nothing of it can be kept.
    Invalid,
    /// The way that the user asks for does not lead to a valid value.
    Impossible,
}

pub fn change(
    element: Name,
    attribute: Option<Name>,
    old: &str,
    new: &NewValue,
    is_respelling: bool,
) -> Edit {
    let new = match new {
        NewValue::Meant(new) | NewValue::Supplied(new) => Some(new.clone()),
        NewValue::FreshId => None,
    };
    let change = Arc::new(ValueChange { old: old.to_owned(), new, is_respelling });
    Edit::SetValue { element, attribute, change }
}

/// What is declared for an element's text, unless any text will do or none.
pub fn declared_text(rule: &Rule) -> Option<Attribute> {
    let typing = rule.typing();
    let is_fixed = matches!(typing.preset, Presence::Fixed(_));
    match &typing.value {
        Some(simple) if is_fixed || !simple.is_any_text() => {
            Some(Attribute::typed(simple.clone(), typing.preset.clone()))
        }
        None if is_fixed => Some(Attribute::typed(SimpleType::string(), typing.preset.clone())),
        _ => None,
    }
}

impl Site {
    pub fn placeholder(&self, declared: &Attribute) -> Option<NewValue> {
        self.lookups.rules.placeholder(declared, self.faults.first_id.as_deref())
    }

    /// `mark` is the fault that the validator found in the value, if it found one.
    pub fn judge(&self, declared: &Attribute, value: &str, mark: Option<&Mark>) -> Verdict {
        let takes = |value: &str| self.lookups.rules.grammar.takes(declared, value);
        let is_duplicate = mark.is_some_and(|mark| matches!(mark.cause.flaw, Flaw::DuplicateId(_)));
        match mark.and_then(Mark::way) {
            Some(Way::Value(new)) if !takes(new) => Verdict::Impossible,
            Some(Way::Value(new))
                if declared.respellings(value).iter().any(|meant| **meant == **new) =>
            {
                Verdict::Respell(vec![new.to_string()])
            }
            Some(Way::Value(new)) => Verdict::Replace(NewValue::Meant(new.to_string())),
            Some(Way::Delete) => Verdict::Invalid,
            Some(_) => Verdict::Impossible,
            None if is_duplicate && declared.values.is_id() => Verdict::Replace(NewValue::FreshId),
            None if !takes(value) => {
                let meant = Vec::from_iter(
                    declared.respellings(value).into_iter().filter(|meant| takes(meant)),
                );
                if meant.is_empty() { Verdict::Invalid } else { Verdict::Respell(meant) }
            }
            None if declared.values.refers_to_id() => {
                let (gone, kept): (Vec<&str>, Vec<&str>) = value
                    .split_ascii_whitespace()
                    .partition(|id| self.faults.dangling.contains(*id));
                match (&gone[..], kept.join(" ")) {
                    ([], _) => Verdict::Valid,
                    (_, kept) if takes(&kept) => Verdict::Replace(NewValue::Meant(kept)),
                    _ => Verdict::Invalid,
                }
            }
            None => Verdict::Valid,
        }
    }

    /// Adds the edits after which `node` holds a valid text and nothing else.
    pub fn fit_text(
        &mut self,
        node: NodeId,
        declared: &Attribute,
        draft: &mut Draft,
    ) -> Option<()> {
        let (faults, start) = (self.faults.clone(), self.outline[node].span.start);
        let element = draft.form.name.or(self.outline.name(node))?;
        let is_about_text = |mark: &&Mark| match mark.cause.flaw {
            Flaw::Value(None, _) | Flaw::Unchecked => true,
            Flaw::DuplicateId(holder) | Flaw::DanglingReference(holder) => {
                holder == mark.cause.element
            }
            _ => false,
        };
        let mark = faults.at(start).iter().find(is_about_text);
        if mark.is_some_and(Mark::is_left) {
            return Some(());
        }
        let judge = |site: &Site, text: &str| match declared.presence.default_value() {
            Some(_) if text.is_empty() => Verdict::Valid,
            _ => site.judge(declared, text, mark),
        };
        let children = self.open(node);
        let is_text = |site: &Site, child: NodeId| matches!(site.outline[child].kind, Kind::Text);
        if !children.clone().all(|child| is_text(self, child)) {
            let whole = self.outline.text(node, true)?;
            let must_delete = faults
                .within(self.outline[node].content.clone())
                .iter()
                .any(|mark| mark.way() == Some(&Way::Delete));
            if !must_delete && matches!(judge(self, &whole), Verdict::Valid) {
                return self.flatten(node, draft);
            }
            let mut parts = Vec::new();
            for child in children {
                match is_text(self, child) {
                    true => parts.push(Part::Keep { node: child, form: None, is_moved: false }),
                    false => draft.cost += self.delete(child, &mut draft.form.edits)?,
                }
            }
            draft.form.parts = Some(parts);
        }
        let Some(old) = self.outline.text(node, false) else { return Some(()) };
        let loss = if old.trim_ascii().is_empty() { costs::SUPPLY } else { costs::REPLACE };
        let (new, is_respelling, cost) = match judge(self, &old) {
            Verdict::Valid => return Some(()),
            Verdict::Respell(meant) => {
                let meant: Vec<NewValue> = meant.into_iter().map(NewValue::Meant).collect();
                if meant.len() > 1 {
                    let result = |new| vec![change(element, None, &old, new, true)];
                    draft
                        .ties
                        .push(Tie { offset: start, results: meant.iter().map(result).collect() });
                }
                (meant.into_iter().next()?, true, costs::RESPELL)
            }
            Verdict::Replace(new) => (new, false, loss.min(costs::LOSE)),
            Verdict::Invalid if mark.and_then(Mark::way).is_none() => {
                (self.placeholder(declared)?, false, loss)
            }
            Verdict::Invalid | Verdict::Impossible => return None,
        };
        draft.cost += cost;
        draft.form.edits.push((start, change(element, None, &old, &new, is_respelling)));
        (draft.form.parts, draft.form.gaps) = (Some(vec![Part::Text(new)]), Gaps::NoSpace);
        Some(())
    }

    /// Drops the tags of everything within `node`, and deletes the elements that hold nothing.
    fn flatten(&mut self, node: NodeId, draft: &mut Draft) -> Option<()> {
        let (mut parts, mut pending) = (Vec::new(), vec![self.open(node)]);
        while let Some(siblings) = pending.last_mut() {
            let Some(child) = siblings.next() else {
                pending.pop();
                parts.extend((!pending.is_empty()).then_some(Part::Leave));
                continue;
            };
            match self.outline[child].kind.clone() {
                Kind::Run(_) => return None,
                Kind::Text => parts.push(Part::Keep { node: child, form: None, is_moved: false }),
                Kind::Element(_) if self.open(child).is_empty() => {
                    draft.cost += self.delete(child, &mut draft.form.edits)?;
                }
                Kind::Element(element) => {
                    let (cost, loss) = self.unwrapping(child);
                    draft.cost += cost;
                    draft
                        .form
                        .edits
                        .push((self.outline[child].span.start, Edit::Unwrap { element, loss }));
                    parts.push(Part::Unwrap { node: child, is_moved: false });
                    pending.push(self.open(child));
                }
            }
        }
        draft.form.parts = Some(parts);
        Some(())
    }
}
