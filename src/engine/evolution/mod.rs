//! What every way of evolving a schema shares: the problem, the changes, and the smallest
//! changes to text and attributes.

mod attributes;
mod change;
mod text;
mod union;
mod values;

use std::sync::Arc;

pub use change::{Change, ChangeKind, Example, Reason, Widened};
pub use union::unite_all_but_content;
pub use values::includes_attribute;

use rustc_hash::FxHashSet;

use super::Algorithm;
use crate::base::{Limits, Location, Name};
use crate::content::{Expr, Matcher};
use crate::grammar::{Children, ElementFacts, Grammar, Rule, Seen, Summary, Text};

/// What the result must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Local, with deterministic models, a DTD's forms of text, and declared attributes.
    Dtd,
    /// Structure only, with any models.
    Grammar,
}

/// Schemas and documents that one new schema must all accept.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The first is the one being changed; there is none when a schema is inferred.
    pub schemas: Vec<Arc<Grammar>>,
    pub documents: Arc<Summary>,
    pub target: Target,
    pub limits: Limits,
}

/// An algorithm that solves a [`Problem`].
pub trait Evolver: Algorithm {
    /// The schema as it stands, and the answer once the steps have run out.
    ///
    /// Rules of the first schema are the same `Arc` where they are unchanged.
    fn schema(&self) -> Grammar;

    /// How [`schema`](Evolver::schema) differs from the first schema, and why.
    fn changes(&self) -> &[Change];
}

/// A strategy's content model for one element, over element names, still to be made a declaration.
#[derive(Clone, Debug)]
pub struct Draft {
    pub rule: Rule,
    /// The first document that the old content rejects.
    pub cause: Option<Location>,
    pub widened: Option<Widened>,
}

impl Draft {
    pub fn new(rule: Rule) -> Draft {
        Draft { rule, cause: None, widened: None }
    }

    /// A draft for an element that no schema declares, which allows nothing but `content`.
    pub fn of_new_element(element: Name, content: Expr) -> Draft {
        let attributes = Default::default();
        Draft::new(Rule { text: Text::Forbidden, attributes, ..Rule::structural(element, content) })
    }

    /// Whether a DTD will have to declare mixed content, so that the order of children is moot.
    pub fn will_be_mixed(&self, facts: Option<&ElementFacts>) -> bool {
        self.rule.text == Text::Free || facts.is_some_and(|facts| facts.text.is_some())
    }

    /// The finished rule, with text and attributes that take `facts`, and how it differs from `old`.
    pub fn settle(
        mut self,
        old: Option<&Rule>,
        facts: Option<&ElementFacts>,
        target: Target,
        limits: &Limits,
    ) -> (Rule, Vec<Change>) {
        let element = self.rule.element;
        let mut old = old.cloned();
        let mut attribute_changes = Vec::new();
        if target == Target::Dtd {
            old.iter_mut().chain([&mut self.rule]).for_each(text::make_declarable);
            text::adapt(&mut self, old.as_ref(), facts, limits);
            attribute_changes = attributes::adapt(&mut self.rule, old.as_ref(), facts);
        }
        let Draft { rule, cause, widened } = self;
        let Some(old) = old else {
            let change = Change::new(element, ChangeKind::NewElement(rule.clone()));
            let cause = facts.map(|facts| facts.seen.first.clone());
            return (rule, vec![change.caused_by(cause).widening(widened)]);
        };
        let same_text = target == Target::Grammar || (old.text, old.any) == (rule.text, rule.any);
        let content_change = (old.content != rule.content || !same_text).then(|| {
            let kind = ChangeKind::Content { old: old.into(), new: rule.clone().into() };
            Change::new(element, kind).caused_by(cause).widening(widened)
        });
        (rule, content_change.into_iter().chain(attribute_changes).collect())
    }
}

/// The sequences of children that `model` does not take, in the order of the documents.
pub fn rejected<'a>(model: &Expr, facts: &'a ElementFacts) -> Vec<(&'a Children, &'a Seen)> {
    let mut matcher = Matcher::new(model);
    // A repeated choice of hundreds of names has more steps than a matcher remembers.
    let (body, occurs) = model.as_repeat();
    let is_name = |part: &Expr| matches!(part, Expr::Name(_));
    let is_bag = occurs.min <= 1 && occurs.max.is_none() && body.alternatives().iter().all(is_name);
    let bag: FxHashSet<Name> =
        if is_bag { body.names().into_iter().collect() } else { FxHashSet::default() };
    let mut is_taken = |children: &Children| {
        (!children.is_empty() && children.runs.iter().all(|(name, _)| bag.contains(name)))
            || children.is_accepted_by(&mut matcher)
    };
    let mut rejected: Vec<_> =
        facts.sequences.iter().filter(|(children, _)| !is_taken(children)).collect();
    rejected.sort_by_key(|(_, seen)| &seen.first);
    rejected
}

/// The last touches to a local grammar, which no single rule can make: `ANY` takes in the new
/// elements, and references stop being checked if what they point to is no longer an ID.
pub fn complete(grammar: &mut Grammar, problem: &Problem) -> Vec<Change> {
    let any: Vec<Name> =
        grammar.rules.iter().filter(|(_, rule)| rule.any).map(|(&name, _)| name).collect();
    for name in any {
        if grammar.rules[&name].content.size() != grammar.rules.len() {
            let everything = Expr::any_of(grammar.rules.keys().copied());
            grammar.set_rule(name, grammar.rules[&name].with_content(everything));
        }
    }
    match problem.target {
        Target::Dtd => attributes::loosen_references(grammar, &problem.schemas),
        Target::Grammar => Vec::new(),
    }
}
