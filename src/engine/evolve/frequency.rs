//! What the `frequent` strategy counts in each context, and what it declares there.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::contexts::Located;
use super::declare::Draft;
use super::{Context, Counts, Declarations, Evolve};
use crate::base::Name;
use crate::content::Matcher;
use crate::engine::drift::{
    Count, Deviation, Drift, ElementRecord, Frequencies, Record, Sighting, Tally, frequent_facts,
};
use crate::engine::models::Fit;
use crate::grammar::namespace::XSI;
use crate::grammar::{ElementFacts, Presence, Seen, SimpleType, Text, ValueFacts};

/// Whether a context is weighed in any case: it is declared and occurs, or is a frequent new root.
pub(super) fn is_due(context: &Context, frequencies: &Frequencies) -> bool {
    let occurs =
        frequencies.record.elements.get(&context.title).is_some_and(|own| own.all.instances > 0);
    (context.old.is_some() && occurs) || is_frequent_root(context.title, frequencies)
}

pub(super) fn is_frequent_root(title: Name, frequencies: &Frequencies) -> bool {
    let as_root = frequencies
        .record
        .elements
        .get(&title)
        .and_then(|own| own.deviations.get(&Deviation::Root));
    as_root.is_some_and(|root| frequencies.support(title).is_frequent(root.count))
}

fn count_of(seen: &Seen) -> Count {
    Count { instances: seen.count, documents: seen.documents }
}

impl Evolve {
    /// The record of the documents, by the titles of the contexts that lead.
    pub(super) fn count_frequencies(&self) -> Option<Frequencies> {
        let record = match self.counts.as_ref()? {
            Counts::Record(record) => record.clone(),
            Counts::Documents(samples) => {
                let (mut record, mut matchers) = (Record::default(), BTreeMap::new());
                for sample in samples.iter() {
                    record.merge(
                        self.record_of(self.contexts.locate(&sample.summary), &mut matchers),
                    );
                }
                Arc::new(record)
            }
        };
        Some(Frequencies { record, thresholds: self.method.thresholds })
    }

    fn record_of(&self, document: Located, matchers: &mut BTreeMap<usize, Matcher>) -> Record {
        let mut parts = BTreeMap::<usize, ElementFacts>::new();
        for (index, facts) in document.parts {
            let facts = Arc::unwrap_or_clone(facts);
            match parts.get_mut(&self.contexts[index].leader) {
                Some(known) => known.merge(facts),
                None => _ = parts.insert(self.contexts[index].leader, facts),
            }
        }
        let mut record = Record::default();
        for (index, facts) in parts {
            let context = &self.contexts[index];
            let matcher =
                matchers.entry(index).or_insert_with(|| Matcher::new(&context.declared_model()));
            let mut own = self.observe(context, &facts, matcher);
            if document.roots.iter().any(|&root| {
                self.contexts[root].leader == index && !self.contexts[root].rooting.is_old
            }) {
                own.deviations.insert(Deviation::Root, sighting(&facts.seen));
            }
            record.elements.insert(context.title, own);
        }
        let deviations = record.elements.iter().flat_map(|(&title, own)| {
            own.deviations.keys().map(move |deviation| (title, deviation.clone()))
        });
        let profile: std::collections::BTreeSet<_> = deviations.collect();
        record.tally = Tally { documents: 1, valid: profile.is_empty().into(), invalid_shares: 0 };
        record.profiles.extend((!profile.is_empty()).then_some((profile, 1)));
        record
    }

    /// What one document has in a context, against the rule that it has there.
    fn observe(
        &self,
        context: &Context,
        facts: &ElementFacts,
        matcher: &mut Matcher,
    ) -> ElementRecord {
        let mut own =
            ElementRecord { all: sighting(&facts.seen).count, ..ElementRecord::default() };
        for (children, seen) in &facts.sequences {
            if children.is_accepted_by(matcher) {
                own.accepted.insert(children.clone(), sighting(seen).count);
            } else {
                own.invalid = Count { instances: own.invalid.instances + seen.count, documents: 1 };
                own.deviations.insert(Deviation::Children(children.clone()), sighting(seen));
            }
        }
        if !self.problem.language.orders_mixed_content {
            own.with_text = facts.text.as_ref().map_or(Count::NONE, |seen| sighting(seen).count);
        }
        let old = context.rules().next();
        if let Some(seen) =
            facts.text.as_ref().filter(|_| old.is_none_or(|old| old.text < Text::Free))
        {
            own.deviations.insert(Deviation::Text, sighting(seen));
        }
        for (&name, declared) in old.iter().flat_map(|old| &old.attributes.declared) {
            if let Some(first) = facts
                .first_without(name)
                .filter(|_| declared.presence == Presence::Required && !facts.is_always_retyped())
            {
                let given = facts.attributes.get(&name).map_or(0, |given| given.seen.count);
                let count = Count { instances: facts.seen.count - given, documents: 1 };
                own.deviations.insert(
                    Deviation::MissingAttribute(name),
                    Sighting { count, first: first.clone() },
                );
            }
        }
        own
    }

    /// The draft for a context whose model is fitted, with only the frequent of its facts.
    pub(super) fn frequent_draft(&self, index: usize, fit: Fit, drift: &Drift) -> Draft {
        let context = &self.contexts[index];
        let facts = match (&self.counts, drift.record().elements.get(&context.title)) {
            (_, None) => None,
            (Some(Counts::Record(_)), Some(own)) => {
                frequent_facts(drift.old(), own, drift.support(), drift.window())
            }
            (_, Some(own)) => {
                context.facts.as_ref().map(|facts| frequent_part(context, facts, own, drift))
            }
        };
        let is_plain =
            self.problem.language.declarations == Declarations::Tokens && context.old.is_some();
        Draft {
            fit,
            cause: drift.cause().cloned(),
            facts: facts.map(Arc::new),
            text: is_plain.then_some(drift.rule().text),
        }
    }

    /// A child is weighed once a model has a place for it, if that is new or the child is frequent.
    pub(super) fn schedule_frequent_children(&mut self, index: usize, drift: &Drift) {
        let (Some(rule), Some(frequencies)) = (self.rule(index), self.frequencies.clone()) else {
            return;
        };
        let surplus = &drift.frequent().surplus;
        for symbol in
            rule.content.names().into_iter().chain(surplus.iter().copied().filter(|_| rule.any))
        {
            let Some(child) = self.child(index, symbol).map(|child| self.contexts[child].leader)
            else {
                continue;
            };
            let title = self.contexts[child].title;
            let Some(own) = frequencies.record.elements.get(&title) else { continue };
            let is_new = !own.deviations.is_empty() || self.contexts[child].old.is_none();
            if is_new
                && (surplus.contains(&symbol) || frequencies.support(title).is_frequent(own.all))
            {
                self.schedule(child);
            }
        }
    }
}

/// In one document.
fn sighting(seen: &Seen) -> Sighting {
    Sighting { count: Count { instances: seen.count, documents: 1 }, first: seen.first.clone() }
}

/// `facts` without the text, attributes and values that the old rule refuses and that are rare.
fn frequent_part(
    context: &Context,
    facts: &ElementFacts,
    own: &ElementRecord,
    drift: &Drift,
) -> ElementFacts {
    let (support, mut facts) = (drift.support(), facts.clone());
    let is_frequent = |seen: &Seen| support.is_frequent(count_of(seen));
    let Some(old) = context.rules().next() else {
        facts.attributes.retain(|_, given| is_frequent(&given.seen));
        return facts;
    };
    let keep_frequent =
        |values: &mut ValueFacts, is_listed: bool, admits: &dyn Fn(&str) -> bool| {
            // Measurements and free text seldom repeat, so those count together.
            let mut refused = Count::NONE;
            values
                .distinct
                .iter()
                .filter(|(value, _)| !admits(value))
                .for_each(|(_, seen)| refused += count_of(seen));
            if is_listed || !support.is_frequent(refused) {
                values.distinct.retain(|value, seen| admits(value) || is_frequent(seen));
                values.not_of_form.retain(|_, (_, value)| values.distinct.contains_key(value));
            }
        };
    let value = old.typing().value.clone().unwrap_or_else(SimpleType::string);
    keep_frequent(&mut facts.values, value.enumeration().is_some(), &|text| old.admits_value(text));
    facts.text.take_if(|seen| !is_frequent(seen));
    facts.white_space.take_if(|seen| !is_frequent(seen));
    facts.attributes.retain(|name, given| {
        let is_type = name.namespace() == XSI && name.local() == "type";
        is_type || old.attributes.declared.contains_key(name) || is_frequent(&given.seen)
    });
    for (&name, declared) in &old.attributes.declared {
        let missing = own.deviations.get(&Deviation::MissingAttribute(name));
        let is_often_missing = missing.is_some_and(|missing| support.is_frequent(missing.count));
        if let Some(given) = facts.attributes.get_mut(&name) {
            given.missing.take_if(|_| !is_often_missing);
            let is_listed = declared.declared_type().enumeration().is_some();
            keep_frequent(&mut given.values, is_listed, &|value| {
                declared.admits(&declared.values.normalise(value))
            });
        }
    }
    facts
}
