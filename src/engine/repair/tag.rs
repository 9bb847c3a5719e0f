//! Making a start tag fit a rule: which rule it really calls for, and its attributes.

use std::sync::Arc;

use super::costs;
use super::faults::{Mark, Way};
use super::forms::Draft;
use super::site::{Site, Tie};
use super::value::{Verdict, change};
use crate::base::Name;
use crate::document::{AttributeEdit, Edit, Given, NewValue, NodeId, Outline};
use crate::grammar::namespace::XSI;
use crate::grammar::{Attribute, Presence, Process, Rule, near_names};

/// The rule that an element follows, after any wildcard, `xsi:type` and `xsi:nil`.
pub struct Followed {
    pub name: Name,
    pub rule: Arc<Rule>,
    /// Whether a validator would have looked at the content under that rule.
    pub was_checked: bool,
    /// Whether a wildcard admits it, so that it keeps its name.
    is_wild: bool,
    /// The `xsi:` attributes that are wrong, each with the value that was meant, if one was.
    wrong: Vec<(Name, Option<String>)>,
}

pub fn is_called(name: Name, short: Name) -> bool {
    name.short() == short.as_str()
}

impl Site {
    /// `None` if the element cannot be a `non_terminal` whatever its attributes become.
    pub fn follow(&mut self, node: NodeId, non_terminal: Name) -> Option<Followed> {
        let (rules, rule) = (self.lookups.rules.clone(), self.lookups.rule(non_terminal)?.clone());
        let is_wild = rule.wildcard().is_some();
        let mut followed =
            Followed { name: non_terminal, rule, is_wild, was_checked: true, wrong: Vec::new() };
        let Some(globals) = &rules.grammar.globals else { return Some(followed) };
        let given = self.outline.attributes(node);
        let [named, nil] = ["type", "nil"].map(|local| {
            let is_it =
                |given: &&Given| given.name.local() == local && given.name.namespace() == XSI;
            let given = given.iter().find(is_it)?;
            Some((given.name, given.value.as_deref()?.trim_ascii().to_owned()))
        });
        if let Some(process) = followed.rule.wildcard().map(|wildcard| wildcard.process) {
            match globals.elements.get(&self.outline.name(node)?) {
                _ if process == Process::Skip => return Some(followed),
                Some(&global) => {
                    (followed.name, followed.rule) = (global?, self.lookups.rule(global?)?.clone())
                }
                None if process == Process::Strict && named.is_none() => return None,
                None => {}
            }
        }
        let declared = followed.rule.clone();
        if let Some((attribute, written)) = named {
            let fits = |name: &Name| {
                globals.types.get(name).is_some_and(|named| !named.rule.typing().is_abstract)
                    && globals.may_replace(*name, declared.typing())
            };
            let mut name = Some(self.outline.expand(node, &written));
            if let Some(found) = name.filter(|name| !fits(name)) {
                let mut near = near_names(found, globals.types.keys().copied().filter(fits));
                near.retain(|near| near.namespace() == found.namespace());
                name = if near.len() == 1 { near.pop() } else { None };
                let prefix = written.strip_suffix(found.local()).unwrap_or_default();
                followed
                    .wrong
                    .push((attribute, name.map(|name| format!("{prefix}{}", name.local()))));
                followed.was_checked = false;
            }
            if let Some(name) = name {
                let retyped = || declared.retyped(&globals.types[&name].rule);
                followed.name = self.lookups.derive(followed.name, name.as_str(), retyped);
                followed.rule = self.lookups.rule(followed.name)?.clone();
            }
        }
        if let Some((attribute, written)) = nil.filter(|_| declared.wildcard().is_none()) {
            let typing = declared.typing();
            let may_be_nil = typing.nillable && !matches!(typing.preset, Presence::Fixed(_));
            let content = &self.outline.source().text[self.outline[node].content.clone()];
            let is_empty = content.trim_ascii().is_empty() || self.is_only_asides(node);
            let value = written.to_ascii_lowercase();
            match value.as_str() {
                "false" | "0" if typing.nillable => {}
                "true" | "1" if may_be_nil && is_empty => {
                    followed.name =
                        self.lookups.derive(followed.name, "nil", || followed.rule.nil());
                    followed.rule = self.lookups.rule(followed.name)?.clone();
                }
                _ => {
                    followed.wrong.push((attribute, None));
                    followed.was_checked &= !may_be_nil;
                    return Some(followed).filter(|followed| !followed.rule.typing().is_abstract);
                }
            }
            followed.wrong.extend((value != written).then_some((attribute, Some(value))));
        }
        Some(followed).filter(|followed| !followed.rule.typing().is_abstract)
    }

    fn is_only_asides(&self, node: NodeId) -> bool {
        use crate::document::TokenKind::{Start, Text};
        !self.outline.tokens(node).skip(1).any(|token| matches!(token.kind, Start | Text))
    }

    /// The cheapest edits of an element's name and attributes, but for the price of the name.
    pub fn fit_tag(&self, node: NodeId, followed: &Followed) -> Option<Draft> {
        let (rule, mut draft) = (&*followed.rule, Draft::default());
        let (old, start) = (self.outline.name(node)?, self.outline[node].span.start);
        if rule.element != old && node != Outline::DOCUMENT && !followed.is_wild {
            draft.form.name = Some(rule.element);
            draft.form.edits.push((start, Edit::Rename { old, new: rule.element }));
        }
        let element = draft.form.name.unwrap_or(old);
        let given = self.outline.attributes(node);
        let mut tag = Tag { site: self, element, rule, draft, absent: Vec::new() };
        let is_absent = |name: &Name| given.iter().all(|given| given.name != *name);
        tag.absent = rule.attributes.declared.keys().copied().filter(is_absent).collect();
        let mut undeclared = Vec::new();
        for given in &given {
            let mark = self.faults.at(given.offset).first();
            if mark.is_some_and(Mark::is_left) {
                // The validator does not miss the attribute that this one nearly is.
                let near = near_names(given.name, tag.absent.iter().copied());
                tag.absent.retain(|name| !near.contains(name));
            } else if let Some((_, meant)) =
                followed.wrong.iter().find(|wrong| wrong.0 == given.name)
            {
                match meant {
                    Some(meant) => {
                        tag.set(given, NewValue::Meant(meant.clone()), true, costs::RESPELL)
                    }
                    None => tag.delete(given),
                }
            } else {
                match tag.declaration(given.name) {
                    Declared::As(declared) => tag.fit_value(given, declared, mark)?,
                    Declared::Freely => {}
                    Declared::Not => undeclared.push((given, mark.and_then(Mark::way))),
                }
            }
        }
        undeclared.retain(|&(own, way)| {
            !tag.rename(own, way, true) && !tag.rename_to_hint(own, way, &given)
        });
        undeclared.retain(|&(given, way)| !tag.rename(given, way, false));
        for (given, way) in undeclared {
            way.is_none_or(|way| *way == Way::Delete).then(|| tag.delete(given))?;
        }
        tag.supply(start)?;
        Some(tag.draft)
    }
}

/// The `xsi:` attributes. All but the first two are hints, which any element may have.
const INSTANCE: [&str; 4] = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];

/// A start tag while its attributes are being fitted.
struct Tag<'a> {
    site: &'a Site,
    element: Name,
    rule: &'a Rule,
    draft: Draft,
    /// The declared attributes that it does not have yet.
    absent: Vec<Name>,
}

enum Declared<'a> {
    As(&'a Attribute),
    Freely,
    Not,
}

impl<'a> Tag<'a> {
    fn declaration(&self, name: Name) -> Declared<'a> {
        if let Some(declared) = self.rule.attributes.declared.get(&name) {
            return Declared::As(declared);
        } else if self.rule.attributes.open
            || (name.namespace() == XSI && INSTANCE.contains(&name.local()))
        {
            return Declared::Freely;
        }
        let wildcard = self.rule.typing().any_attribute.as_ref().filter(|any| any.admits(name));
        let globals = self.site.lookups.rules.grammar.globals.as_ref();
        match (wildcard.map(|any| any.process), globals.and_then(|all| all.attributes.get(&name))) {
            (None, _) | (Some(Process::Strict), None) => Declared::Not,
            (Some(Process::Skip), _) | (Some(Process::Lax), None) => Declared::Freely,
            (_, Some(declared)) => Declared::As(declared),
        }
    }

    fn edit(&mut self, offset: usize, cost: u64, change: AttributeEdit, edit: Edit) {
        self.draft.cost += cost;
        self.draft.form.attributes.push(change);
        self.draft.form.edits.push((offset, edit));
    }

    fn delete(&mut self, given: &Given) {
        let edit = Edit::DeleteAttribute(given.name);
        self.edit(given.offset, costs::LOSE, AttributeEdit::Delete(given.index), edit);
    }

    fn setting(&self, given: &Given, new: &NewValue, is_respelling: bool) -> Edit {
        let old = given.value.as_deref().unwrap_or_default();
        change(self.element, Some(given.name), old, new, is_respelling)
    }

    fn set(&mut self, given: &Given, new: NewValue, is_respelling: bool, cost: u64) {
        let edit = self.setting(given, &new, is_respelling);
        self.edit(given.offset, cost, AttributeEdit::Set(given.index, new), edit);
    }

    fn respell(&mut self, given: &Given, meant: Vec<String>) {
        let meant: Vec<NewValue> = meant.into_iter().map(NewValue::Meant).collect();
        if meant.len() > 1 {
            let results = meant.iter().map(|new| vec![self.setting(given, new, true)]).collect();
            self.draft.ties.push(Tie { offset: given.offset, results });
        }
        if let Some(first) = meant.into_iter().next() {
            self.set(given, first, true, costs::RESPELL);
        }
    }

    fn fit_value(
        &mut self,
        given: &Given,
        declared: &Attribute,
        mark: Option<&Mark>,
    ) -> Option<()> {
        let Some(value) = given.value.as_deref() else { return Some(()) };
        let is_required = declared.presence == Presence::Required;
        match self.site.judge(declared, value, mark) {
            Verdict::Valid => {}
            Verdict::Respell(meant) => self.respell(given, meant),
            Verdict::Replace(new) => self.set(given, new, false, costs::LOSE),
            Verdict::Invalid if is_required && mark.and_then(Mark::way).is_none() => {
                let lost = if value.trim_ascii().is_empty() { 0 } else { costs::LOSE };
                self.set(given, self.site.placeholder(declared)?, false, lost + costs::SUPPLY);
            }
            Verdict::Invalid if !is_required => self.delete(given),
            Verdict::Invalid | Verdict::Impossible => return None,
        }
        Some(())
    }

    /// Gives an undeclared attribute an absent one's name: one that `is_near`, or else one that is
    /// required. Tells whether there was one that takes the value.
    fn rename(&mut self, given: &Given, way: Option<&Way>, is_near: bool) -> bool {
        let (declared, absent) = (&self.rule.attributes.declared, self.absent.iter().copied());
        let candidates: Vec<Name> = match way {
            Some(Way::Rename(new)) => absent.filter(|&name| is_called(name, *new)).collect(),
            Some(_) => return false,
            None if is_near => near_names(given.name, absent),
            None => absent.filter(|name| declared[name].presence == Presence::Required).collect(),
        };
        let judged = candidates.into_iter().filter_map(|name| {
            match given.value.as_deref().map(|value| self.site.judge(&declared[&name], value, None))
            {
                None | Some(Verdict::Valid) => Some((name, Vec::new())),
                Some(Verdict::Respell(meant)) => Some((name, meant)),
                Some(_) => None,
            }
        });
        let mut fitting: Vec<(Name, Vec<String>)> = judged.collect();
        let rank = |(name, meant): &(Name, Vec<String>)| {
            (declared[name].presence != Presence::Required, !meant.is_empty())
        };
        let Some(best) = fitting.iter().map(rank).min() else { return false };
        fitting.retain(|candidate| rank(candidate) == best);
        let renaming = |new| Edit::RenameAttribute { old: given.name, new };
        if fitting.len() > 1 {
            let results = fitting.iter().map(|(new, _)| vec![renaming(*new)]).collect();
            self.draft.ties.push(Tie { offset: given.offset, results });
        }
        let (new, meant) = fitting.swap_remove(0);
        let cost = if is_near { costs::CORRECT } else { costs::RENAME };
        self.edit(given.offset, cost, AttributeEdit::Rename(given.index, new), renaming(new));
        self.respell(given, meant);
        self.absent.retain(|&name| name != new);
        true
    }

    /// The same for a near miss of a hint that is not among `all` the tag's attributes.
    fn rename_to_hint(&mut self, given: &Given, way: Option<&Way>, all: &[Given]) -> bool {
        let hints = INSTANCE[2..].iter().map(|local| Name::expanded(XSI, local));
        let near =
            near_names(given.name, hints.filter(|&hint| all.iter().all(|own| own.name != hint)));
        let is_allowed = |new: &Name| {
            way.is_none_or(|way| matches!(way, Way::Rename(asked) if is_called(*new, *asked)))
        };
        let Some(new) =
            near.into_iter().find(is_allowed).filter(|_| self.site.outline.has_namespaces())
        else {
            return false;
        };
        self.edit(
            given.offset,
            costs::CORRECT,
            AttributeEdit::Rename(given.index, new),
            Edit::RenameAttribute { old: given.name, new },
        );
        true
    }

    /// Adds the required attributes that are still absent.
    fn supply(&mut self, start: usize) -> Option<()> {
        for attribute in std::mem::take(&mut self.absent) {
            let declared = &self.rule.attributes.declared[&attribute];
            if declared.presence != Presence::Required {
                continue;
            }
            let is_about_it = |mark: &&Mark| {
                mark.cause.flaw.attribute().is_some_and(|name| is_called(attribute, name))
            };
            let mark = self.site.faults.at(start).iter().find(is_about_it);
            let value = match mark.and_then(Mark::way) {
                _ if mark.is_some_and(Mark::is_left) => continue,
                Some(Way::Value(value))
                    if self.site.lookups.rules.grammar.takes(declared, value) =>
                {
                    NewValue::Meant(value.to_string())
                }
                Some(_) => return None,
                None => self.site.placeholder(declared)?,
            };
            let edit = Edit::AddAttribute { element: self.element, attribute };
            self.edit(start, costs::SUPPLY, AttributeEdit::Add(attribute, value), edit);
        }
        Some(())
    }
}
