//! The first steps: each schema and the documents become rules of one working grammar.

use std::sync::Arc;

use super::{LeastLocal, Origin, Part, Slot, Step};
use crate::base::{Limits, Name};
use crate::content::{Expr, SuccessorGraph, counter_example, single_occurrence};
use crate::engine::evolution::{Draft, Example, Reason, Widened};
use crate::grammar::{Children, FreshNames, Grammar, NameMap, Rule, Text};

/// Nobody can review a model that spells out more children than this.
const LONGEST_LITERAL: usize = 100;

impl LeastLocal {
    pub(super) fn input_count(&self) -> usize {
        self.problem.schemas.len() + usize::from(!self.contexts.is_empty())
    }

    /// Whether the first schema is a DTD. It has one declaration for each element, which must
    /// stay even where no document can use it, so it is not reduced.
    pub(super) fn first_is_dtd(&self) -> bool {
        self.first_is_dtd
    }

    pub(super) fn normalise(&mut self, index: usize) -> Step {
        let schema = self.problem.schemas[index].clone();
        let reduced = schema.reduced();
        let unused: Vec<Name> =
            schema.rules.keys().copied().filter(|name| !reduced.rules.contains_key(name)).collect();
        let step =
            Step::Normalise { schema: index, rules: reduced.rules.len(), unused: unused.clone() };
        if index > 0 {
            self.add_rules(&reduced, Origin::OtherSchema);
        } else if self.first_is_dtd() {
            self.add_rules(&with_undeclared(&schema), Origin::FirstSchema);
        } else {
            self.names = Arc::new(FreshNames::avoiding(unused));
            self.add_rules(&reduced, Origin::FirstSchema);
        }
        step
    }

    pub(super) fn describe_documents(&mut self) -> Option<Step> {
        let problem = self.problem.clone();
        let mut grammar = Grammar::default();
        grammar.start.extend(problem.documents.roots.keys());
        for context in problem.documents.in_document_order() {
            let mut sequences: Vec<_> = context.facts.sequences.iter().collect();
            sequences.sort_by_key(|(_, seen)| &seen.first);
            let models = sequences.into_iter().map(|(children, _)| generalised(children));
            let rule = Draft::of_new_element(context.element, Expr::choice(models)).rule;
            grammar.set_rule(context.element, rule);
        }
        self.add_rules(&grammar, Origin::Documents);
        let (documents, rules) = (problem.documents.documents, grammar.rules.len());
        (rules > 0).then_some(Step::Describe { documents, rules })
    }

    /// The union of grammars with distinct non-terminals is all their rules and start symbols.
    pub(super) fn unite(&self) -> Option<Step> {
        let (rules, merges) = (self.slots.len(), self.merges_left());
        (self.input_count() > 1).then_some(Step::Unite { rules, merges })
    }

    fn add_rules(&mut self, grammar: &Grammar, origin: Origin) {
        let named_by_elements = is_dtd(grammar);
        let fresh = Arc::make_mut(&mut self.names);
        let mut names = NameMap::default();
        for (&name, rule) in &grammar.rules {
            let competitor = self.producers.get(&rule.element).map(|names| names[0]);
            let working = match competitor {
                _ if !named_by_elements => fresh.primed(name),
                Some(competitor) => fresh.primed(competitor),
                None => fresh.for_element(rule.element),
            };
            names.insert(name, working);
        }
        self.start.extend(grammar.start.iter().filter_map(|name| names.get(name)));
        for (name, rule) in &grammar.rules {
            let origin = if rule.content == Expr::Nothing { Origin::Undeclared } else { origin };
            let content =
                rule.content.rename(&mut |name| names.get(&name).copied().unwrap_or(name));
            let rule = match named_by_elements {
                true => rule.clone(),
                false => Arc::new(rule.with_content(grammar.over_elements(&rule.content).tidied())),
            };
            self.producers.entry(rule.element).or_default().push(names[name]);
            let slot = Slot {
                draft: Draft::new(Rule::clone(&rule)),
                parts: vec![Part { origin, rank: self.slots.len(), rule }],
                content,
                changed: matches!(origin, Origin::OtherSchema | Origin::Documents),
                union: None,
                rewritten: false,
            };
            self.slots.insert(names[name], Some(Arc::new(slot)));
        }
    }
}

pub(super) fn is_dtd(grammar: &Grammar) -> bool {
    grammar.is_named_by_elements()
        && grammar.rules.values().all(|rule| rule.text != Text::Unconstrained)
}

/// `dtd` with a rule that derives nothing for each undeclared name, which a later rule for that
/// element can be merged into.
fn with_undeclared(dtd: &Grammar) -> Grammar {
    let mut whole = dtd.clone();
    for rule in dtd.rules.values() {
        rule.content.for_each_name(&mut |name| {
            if !whole.rules.contains_key(&name) {
                whole.set_rule(name, Draft::of_new_element(name, Expr::Nothing).rule);
            }
        });
    }
    whole
}

/// The sequence itself, or the pattern of its neighbours if it is too long to spell out.
pub fn generalised(children: &Children) -> Expr {
    if children.len() <= LONGEST_LITERAL && !children.abridged {
        return Expr::word(children.names());
    }
    let twice_at_most =
        |&(name, count): &(Name, u32)| std::iter::repeat_n(name, count.min(2) as usize);
    let word: Vec<Name> = children.runs.iter().flat_map(twice_at_most).collect();
    single_occurrence(&SuccessorGraph::of_words([word]))
}

/// The model for one sequence, and what it lets in if it is not the sequence alone.
pub fn model_of(children: &Children, limits: &Limits) -> (Expr, Option<Widened>) {
    let model = generalised(children);
    if children.len() <= LONGEST_LITERAL && !children.abridged {
        return (model, None);
    }
    let literal = Expr::word(children.names().take(LONGEST_LITERAL * LONGEST_LITERAL));
    let extra = counter_example(&model, &literal, limits).ok().flatten();
    (
        model,
        extra
            .map(|word| Widened { reason: Reason::LongSequence, example: Example::Children(word) }),
    )
}
