//! The edits of the new grammar that one reason suggests.

use std::sync::Arc;

use super::declare::declaration;
use super::{Attempt, Remedy};
use crate::base::Name;
use crate::content::{Expr, Occurs, clash};
use crate::engine::closure::{Child, Conflict, ConflictKind};
use crate::engine::evolve::Expressiveness;
use crate::engine::inclusion::{Ground, Inclusion, Mismatch, Reason};
use crate::grammar::namespace::any_type;
use crate::grammar::{Grammar, Rule, Text, Tree};

/// An edit that lets less in, or is plainer to read, has the lower price.
const REPEAT_NAME: u32 = 2;
const JOIN_CHOICE: u32 = 2;
const INSERT_ONE: u32 = 3;
const REPEAT_GROUP: u32 = 4;
const INSERT_MANY: u32 = 4;
const ALLOW_TEXT: u32 = 4;
const ANY_ORDER: u32 = 10;
/// The places in one model at which an edit of one kind is tried.
const MOST_PLACES: usize = 6;
/// The further rules with the same model that one edit may change.
const MOST_TWINS: usize = 12;

pub(super) struct Editor<'a> {
    /// The new grammar as it is written, with the edits so far.
    grammar: &'a Grammar,
    /// The finished test of that grammar.
    inclusion: Inclusion,
    language: Expressiveness,
}

impl<'a> Editor<'a> {
    pub fn new(grammar: &'a Grammar, inclusion: Inclusion, language: Expressiveness) -> Editor<'a> {
        Editor { grammar, inclusion, language }
    }

    /// The cheapest first, so that a model which comes up twice keeps its lower price.
    pub fn edits(&mut self, reason: &Reason) -> Vec<Attempt> {
        let edits = match (&reason.ground, &reason.mismatch) {
            (Some(Ground::Conflict(conflict)), Some(mismatch)) => {
                self.for_conflict(conflict, mismatch)
            }
            (Some(Ground::NoRule(element)), Some(mismatch)) => {
                self.for_stranger(*element, mismatch)
            }
            (Some(Ground::NoRule(element) | Ground::NotRoot(element)), None) => {
                self.for_root(*element)
            }
            _ => None,
        };
        let mut edits = edits.unwrap_or_default();
        edits.sort_by_key(|edit| edit.price);
        edits
    }

    /// A root of an XSD would have to become a global element, which is no small edit.
    fn for_root(&self, element: Name) -> Option<Vec<Attempt>> {
        if self.grammar.has_namespaces() {
            return None;
        }
        let (name, mut remedy) = declaration(element, &self.inclusion.sides.given, self.grammar)?;
        remedy.roots.extend(
            Some(name)
                .filter(|name| !self.grammar.start.contains(name) && !remedy.roots.contains(name)),
        );
        Some(vec![Attempt { remedy, price: INSERT_ONE, ..Attempt::default() }])
    }

    fn for_stranger(&mut self, element: Name, mismatch: &Mismatch) -> Option<Vec<Attempt>> {
        if element == Tree::text_leaf() {
            return Some(Vec::from_iter(self.with_text(mismatch.new_rule)));
        }
        let (name, declared) = declaration(element, &self.inclusion.sides.given, self.grammar)?;
        let model = self.grammar.rule(mismatch.new_rule)?.content.clone();
        let mut models = self.with_child(&model, name, element, mismatch);
        models.push((ANY_ORDER, Expr::any_of(model.names().into_iter().chain([name]))));
        Some(self.attempts(mismatch.new_rule, models, &declared))
    }

    fn for_conflict(&mut self, conflict: &Conflict, mismatch: &Mismatch) -> Option<Vec<Attempt>> {
        let (rule, core) = (conflict.rule(), &conflict.core);
        let model = self.grammar.rule(rule)?.content.clone();
        let declared = |child: &Child| {
            child.rules.iter().copied().find(|&name| self.grammar.rule(name).is_some())
        };
        let ends =
            [&core[core.len() - 1], &core[0]].map(|child| Some((declared(child)?, child.element)));
        let all = model
            .names()
            .into_iter()
            .chain(conflict.distinct_children().into_iter().filter_map(declared));
        let mut models = vec![(ANY_ORDER, Expr::any_of(all))];
        if conflict.kind != ConflictKind::NotBelow {
            let closure = self.inclusion.closure.as_mut()?;
            let mut suppliers = model.names();
            suppliers.retain(|&name| {
                conflict.distinct_children().iter().any(|child| closure.supplies(name, child))
            });
            models.extend(with_repeat(&model, &suppliers).into_iter().take(2 * MOST_PLACES));
        }
        for (name, element) in ends.into_iter().flatten() {
            models.extend(self.with_child(&model, name, element, mismatch));
        }
        let mut attempts = self.attempts(rule, models, &Remedy::default());
        if core.iter().any(|child| child.element == Tree::text_leaf()) {
            attempts.extend(self.with_text(rule));
        }
        attempts
            .iter_mut()
            .for_each(|attempt| attempt.goal = Some((mismatch.new_rule, core.clone())));
        Some(attempts)
    }

    /// `model` with `name` in a choice, or inserted where the old model has it, or at an end.
    fn with_child(
        &mut self,
        model: &Expr,
        name: Name,
        element: Name,
        mismatch: &Mismatch,
    ) -> Vec<(u32, Expr)> {
        let (child, model) = (Expr::Name(name), without_outer_groups(model));
        if let Expr::All(members) = model {
            return vec![(
                INSERT_ONE,
                Expr::All([members, &[child.optional()][..]].concat().into()),
            )];
        }
        let joined = at_each_part(model, &|part| match part {
            Expr::Choice(parts) if !part.mentions(name) => vec![(
                JOIN_CHOICE,
                Expr::Choice([parts, std::slice::from_ref(&child)].concat().into()),
            )],
            _ => Vec::new(),
        });
        let mut models = Vec::from_iter(joined.into_iter().take(MOST_PLACES));
        let factors = model.factors();
        for place in [self.place_in_old_order(factors, element, mismatch), factors.len(), 0] {
            for (price, occurs) in [(INSERT_ONE, Occurs::OPTIONAL), (INSERT_MANY, Occurs::STAR)] {
                let parts = [&factors[..place], &[child.clone().repeat(occurs)], &factors[place..]];
                models.push((price, Expr::sequence(parts.concat())));
            }
        }
        models
    }

    /// After the last factor that supplies something which the old model names before `element`.
    fn place_in_old_order(
        &mut self,
        factors: &[Expr],
        element: Name,
        mismatch: &Mismatch,
    ) -> usize {
        let sides = self.inclusion.sides.clone();
        let Some(closure) = &mut self.inclusion.closure else { return 0 };
        let mut elements = sides.old.over_elements(&mismatch.old_model).names();
        elements.truncate(elements.iter().rposition(|&own| own == element).unwrap_or(0));
        let rules = elements.iter().filter_map(|element| sides.producers.get(element)).flatten();
        let earlier = Child { element, rules: rules.copied().collect(), is_narrowed: false };
        let is_earlier =
            |factor: &Expr| factor.names().into_iter().any(|name| closure.supplies(name, &earlier));
        factors.iter().rposition(is_earlier).map_or(0, |last| last + 1)
    }

    fn with_text(&self, name: Name) -> Option<Attempt> {
        let rule = self.grammar.rule(name).filter(|rule| rule.text < Text::Free)?;
        let content = if self.language.orders_mixed_content {
            rule.content.clone()
        } else {
            Expr::any_of(rule.content.names())
        };
        let rules =
            [(name, Rule { text: Text::Free, ..rule.with_content(content) })].into_iter().collect();
        Some(Attempt {
            remedy: Remedy { rules, roots: Vec::new() },
            price: ALLOW_TEXT,
            ..Attempt::default()
        })
    }

    /// Each of `models` that the language can write, as the model of `name`.
    fn attempts(&self, name: Name, models: Vec<(u32, Expr)>, declared: &Remedy) -> Vec<Attempt> {
        let (grammar, rule) = (declared.applied_to(self.grammar), &self.grammar.rules[&name]);
        let is_legal = |model: &Expr| {
            let is_unordered = || *model == Expr::any_of(model.names());
            (rule.text != Text::Free || self.language.orders_mixed_content || is_unordered())
                && (!self.language.needs_determinism
                    || clash(&grammar.over_elements(model), &self.inclusion.sides.limits)
                        == Ok(None))
        };
        let is_twin = |own: &Rule| {
            rule.content.size() > 1 && (&own.content, own.text) == (&rule.content, rule.text)
        };
        let twins = Vec::from_iter(
            self.grammar.rules.iter().filter(|&(&own, rule)| own != name && is_twin(rule)),
        );
        let mut attempts = Vec::new();
        for (price, model) in
            models.into_iter().filter(|(_, model)| *model != rule.content && is_legal(model))
        {
            let mut remedy = declared.clone();
            remedy.rules.shift_insert(0, name, with_model(rule, model.clone()));
            // Equal models mostly come from one entity or group, and then break together.
            if (1..=MOST_TWINS).contains(&twins.len()) {
                let mut remedy = remedy.clone();
                for (&(&twin, rule), index) in twins.iter().zip(1..) {
                    remedy.rules.shift_insert(index, twin, with_model(rule, model.clone()));
                }
                attempts.push(Attempt { remedy, price, ..Attempt::default() });
            }
            attempts.push(Attempt { remedy, price, ..Attempt::default() });
        }
        attempts
    }
}

/// An element that gains children can no longer be empty, or have a simple or a built-in type.
fn with_model(rule: &Rule, model: Expr) -> Rule {
    let mut edited =
        Rule { text: rule.text.max(Text::WhiteSpace), any: false, ..rule.with_content(model) };
    let is_built_in = |name: Name| name.namespace() == any_type().namespace();
    if rule.typing().value.is_some() || rule.typing().type_name.is_some_and(is_built_in) {
        (edited.typing_mut().value, edited.typing_mut().type_name) = (None, None);
    }
    edited
}

fn without_outer_groups(model: &Expr) -> &Expr {
    match model {
        Expr::Sequence(parts) | Expr::Choice(parts) if parts.len() == 1 => {
            without_outer_groups(&parts[0])
        }
        _ => model,
    }
}

/// `model` with a repeat on one part that has some of `suppliers`, or on the run of all such parts.
fn with_repeat(model: &Expr, suppliers: &[Name]) -> Vec<(u32, Expr)> {
    let is_supplier = |part: &Expr| suppliers.iter().any(|&name| part.mentions(name));
    let model = without_outer_groups(model);
    let (body, occurs) = model.as_repeat();
    if !is_supplier(model) || occurs.max.is_none() || matches!(body, Expr::All(_)) {
        return Vec::new();
    }
    let parts = body.parts();
    let rebuilt = |parts: Vec<Expr>| {
        let group = if matches!(body, Expr::Choice(_)) {
            Expr::Choice(parts.into())
        } else {
            Expr::Sequence(parts.into())
        };
        if occurs == Occurs::ONCE { group } else { Expr::Repeat(Arc::new(group), occurs) }
    };
    let mut models = Vec::new();
    if !matches!(body, Expr::Repeat(..)) {
        for (index, part) in parts.iter().enumerate() {
            let within = |(price, edited)| {
                (price, rebuilt([&parts[..index], &[edited], &parts[index + 1..]].concat()))
            };
            models.extend(with_repeat(part, suppliers).into_iter().map(within));
        }
    }
    if let (Expr::Sequence(_), Some(first), Some(last)) =
        (body, parts.iter().position(is_supplier), parts.iter().rposition(is_supplier))
        && first < last
        && last - first + 1 < parts.len()
    {
        let run = Expr::sequence(parts[first..=last].iter().cloned()).plus();
        models
            .push((REPEAT_GROUP, rebuilt([&parts[..first], &[run], &parts[last + 1..]].concat())));
    }
    let price = if body.size() == 1 { REPEAT_NAME } else { REPEAT_GROUP };
    models.push((price, body.clone().repeat(Occurs { max: None, ..occurs })));
    models
}

/// `model` with any one of its parts replaced by what `change` makes of it.
fn at_each_part(model: &Expr, change: &impl Fn(&Expr) -> Vec<(u32, Expr)>) -> Vec<(u32, Expr)> {
    let mut models = change(model);
    for (index, part) in model.parts().iter().enumerate() {
        for (price, edited) in at_each_part(part, change).into_iter().take(MOST_PLACES) {
            let mut places = 0..;
            let whole = model.map_parts(|part| {
                if places.next() == Some(index) { edited.clone() } else { part.clone() }
            });
            models.push((price, whole));
        }
    }
    models
}
