//! Keeping documents invalid. A document needs to fail in one place only, so the place is a choice.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Search, Step};
use crate::base::Name;
use crate::content::Matcher;
use crate::engine::Algorithm;
use crate::engine::evolution::{Draft, Problem, Target, rejected};
use crate::engine::illa::{Bits, Illa};
use crate::grammar::lexical::collapse;
use crate::grammar::{
    Attribute, AttributeFacts, ElementFacts, Form, Grammar, Presence, Rule, Summary, ValueType,
};

/// The places of one document that are compared, unless none of them will do.
const MOST_COMPARED: usize = 8;
/// What a stricter attribute costs, set against the dearer model that it spares.
const TIGHTENING: Bits = Bits::whole(10);

/// A document that must stay invalid.
#[derive(Clone, Debug)]
pub struct Reject {
    pub name: Arc<str>,
    pub summary: Summary,
}

/// Why a document cannot be kept out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The old schema accepts it.
    AlreadyValid,
    /// The old schema does once each element has a single rule.
    ValidWhenLocal,
    /// Each of its parts is in an accepted document or allowed by the old schema.
    PartsAccepted,
    /// It differs only in the children of this element, which holds text.
    MixedContent(Name),
    /// It differs in the children of this element, but no model was found that tells them apart.
    NoModel(Name),
}

impl Reject {
    /// Whether a grammar that is named by its elements finds a fault in the document.
    pub fn is_refused_by(&self, grammar: &Grammar, problem: &Problem) -> bool {
        self.summary.roots.keys().any(|root| !grammar.start.contains(root))
            || self.summary.contexts.iter().filter(|it| !it.facts.sequences.is_empty()).any(
                |context| {
                    grammar
                        .rule(context.element)
                        .is_none_or(|rule| !fits(rule, &context.facts, problem))
                },
            )
    }

    /// Its sequences of children that neither `old` nor a document has. To refuse one is enough.
    pub fn grounds(&self, old: &Grammar, problem: &Problem) -> Vec<(Name, Vec<Name>)> {
        let mut grounds = Vec::new();
        for context in self.summary.in_document_order() {
            let given =
                problem.documents.contexts.iter().filter(|it| it.element == context.element);
            let given: Vec<_> = given.map(|it| &it.facts.sequences).collect();
            let mut matcher = old.rule(context.element).map(|rule| Matcher::new(&rule.content));
            let own = context.facts.sequences.keys().filter(|children| {
                !given.iter().any(|sequences| sequences.contains_key(children))
                    && !matcher.as_mut().is_some_and(|old| old.accepts(children.names()))
            });
            grounds.extend(own.map(|children| (context.element, children.names().collect())));
        }
        grounds
    }

    /// A stricter form of a new attribute that takes the documents and not this one.
    pub fn tightening(
        &self,
        grammar: &Grammar,
        old: &Grammar,
        problem: &Problem,
    ) -> Option<(Name, Name, Attribute)> {
        let contexts = self.summary.in_document_order();
        let mut contexts = contexts.into_iter().filter(|_| problem.target == Target::Dtd);
        contexts.find_map(|context| {
            let element = context.element;
            let (rule, facts, old) = (
                grammar.rule(element)?,
                &problem.documents.contexts.iter().find(|it| it.element == element)?.facts,
                old.rule(element),
            );
            let is_new =
                |name: &Name| old.is_none_or(|old| !old.attributes.declared.contains_key(name));
            let mut new = rule.attributes.declared.iter().filter(|(name, _)| is_new(name));
            new.find_map(|(&name, attribute)| {
                let separates = |strict: &Attribute| {
                    let mut rule = rule.clone();
                    rule.attributes.declared.insert(name, strict.clone());
                    fits(&rule, facts, problem) && !fits(&rule, &context.facts, problem)
                };
                let forms = stricter(attribute, facts.attributes.get(&name)?, old.is_none());
                Some((element, name, forms.into_iter().find(separates)?))
            })
        })
    }
}

fn fits(rule: &Rule, facts: &ElementFacts, problem: &Problem) -> bool {
    let (_, changes) =
        Draft::new(rule.clone()).settle(Some(rule), Some(facts), problem.target, &problem.limits);
    changes.is_empty() && (rule.any || rejected(&rule.content, facts).is_empty())
}

impl Search {
    /// Deals with the first document that the schema so far lets in, if there is one.
    pub(super) fn keep_out(&mut self) -> Option<Step> {
        let rejects = self.rejects.clone();
        let is_settled =
            |reject: &Reject| self.inseparable.iter().any(|(name, _)| *name == reject.name);
        let mut admitted = rejects
            .iter()
            .filter(|it| !is_settled(it) && !it.is_refused_by(&self.grammar, &self.problem));
        let (reject, others) = (admitted.next()?, admitted.collect::<Vec<_>>());
        let document = reject.name.clone();
        let is_hopeless = !reject.is_refused_by(&self.base.grammar, &self.problem);
        let cheapest = (!is_hopeless).then(|| self.cheapest_ground(reject)).flatten();
        let is_cheap = cheapest.as_ref().is_some_and(|(extra, ..)| *extra <= TIGHTENING);
        if let Some((element, name, attribute)) =
            (!is_hopeless && !is_cheap).then(|| self.tightening(reject)).flatten()
        {
            self.tightened.entry(element).or_default().insert(name, attribute.clone());
            self.queue.push_back(element);
            return Some(Step::Tighten { document, element, name, attribute });
        }
        let Some((_, element, word)) = cheapest else {
            let obstacle = self.obstacle(reject, is_hopeless);
            self.inseparable.push((document.clone(), obstacle.clone()));
            return Some(Step::Inseparable { document, obstacle });
        };
        let mut words = vec![word.clone()];
        words.extend(self.forced_words(element, &others));
        if words.len() > 1 && self.cost_with(element, &words).is_none() {
            words.truncate(1);
        }
        self.wishes.negatives.entry(element).or_default().extend(words);
        self.queue.push_back(element);
        Some(Step::KeepOut { document, element, word })
    }

    /// The grounds that a model could refuse, and has not been asked to in vain.
    fn open_grounds(&self, reject: &Reject) -> Vec<(Name, Vec<Name>)> {
        let mut grounds = reject.grounds(&self.base.grammar, &self.problem);
        grounds.retain(|(element, word)| {
            self.is_ordered(*element) && !self.negatives(*element).contains(word)
        });
        grounds
    }

    /// The ground that makes the schema least dearer, and by how much.
    fn cheapest_ground(&self, reject: &Reject) -> Option<(Bits, Name, Vec<Name>)> {
        let price = |(element, word): &(Name, Vec<Name>)| {
            let cost = self.cost_with(*element, std::slice::from_ref(word))?;
            let now =
                self.search_of(*element).and_then(Illa::best).map_or(Bits::default(), |it| it.cost);
            Some((cost.beyond(now), *element, word.clone()))
        };
        let grounds = self.open_grounds(reject);
        grounds
            .chunks(MOST_COMPARED)
            .find_map(|some| some.iter().filter_map(price).min_by_key(|it| it.0))
    }

    /// The cost of the element's best model if it had to refuse `words` as well.
    fn cost_with(&self, element: Name, words: &[Vec<Name>]) -> Option<Bits> {
        let task = self.task(element, [self.negatives(element), words].concat());
        Some(Illa::new(task).finished().best()?.cost)
    }

    /// The sequences of `element` that are the only hope of other documents, to save a search each.
    fn forced_words(&self, element: Name, others: &[&Reject]) -> BTreeSet<Vec<Name>> {
        let only = |reject: &&Reject| match &self.open_grounds(reject)[..] {
            [(own, word)] if *own == element && self.tightening(reject).is_none() => {
                Some(word.clone())
            }
            _ => None,
        };
        others.iter().filter_map(only).collect()
    }

    fn tightening(&self, reject: &Reject) -> Option<(Name, Name, Attribute)> {
        reject.tightening(&self.grammar, &self.base.grammar, &self.problem)
    }

    fn obstacle(&self, reject: &Reject, is_valid_already: bool) -> Obstacle {
        let grounds = reject.grounds(&self.base.grammar, &self.problem);
        let ordered = grounds.iter().find(|(element, _)| self.is_ordered(*element));
        let is_mixed = |element| self.grammar.rule(element).is_some_and(|rule| !rule.any);
        match (ordered, grounds.iter().find(|(element, _)| is_mixed(*element))) {
            _ if is_valid_already && self.base.changes.is_empty() => Obstacle::AlreadyValid,
            _ if is_valid_already => Obstacle::ValidWhenLocal,
            (Some((element, _)), _) => Obstacle::NoModel(*element),
            (_, Some((element, _))) => Obstacle::MixedContent(*element),
            _ => Obstacle::PartsAccepted,
        }
    }
}

/// The forms that allow less than `attribute` does, the mildest first. Only a new element can
/// require one, since the old documents lack it.
fn stricter(attribute: &Attribute, given: &AttributeFacts, may_require: bool) -> Vec<Attribute> {
    let of_type = |values| Attribute { values, presence: attribute.presence.clone() };
    let mut forms = Vec::new();
    if may_require && attribute.presence == Presence::Implied {
        forms.push(Attribute { presence: Presence::Required, ..attribute.clone() });
    }
    let (values, is_text) = (&given.values, attribute.values == ValueType::Text);
    let is_loose =
        is_text || matches!(attribute.values, ValueType::NameToken | ValueType::NameTokens);
    if is_loose && !values.overflowed && !values.not_of_form.contains_key(&Form::NameToken) {
        let tokens: BTreeSet<String> =
            values.distinct.keys().map(|it| collapse(it).into()).collect();
        forms.push(of_type(ValueType::Enumeration(tokens.into_iter().collect())));
    }
    if is_text && attribute.presence.default_value().is_none() {
        forms.extend([ValueType::NameToken, ValueType::NameTokens].map(of_type));
    }
    if let [only] = &values.distinct.keys().collect::<Vec<_>>()[..]
        && is_text
        && !values.overflowed
        && attribute.presence == Presence::Implied
    {
        forms.push(Attribute {
            values: ValueType::Text,
            presence: Presence::Fixed(only.as_str().into()),
        });
    }
    forms
}
