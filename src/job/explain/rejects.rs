//! Words for keeping documents out, and for what stands in the way of a model.

use super::{Why, illa};
use crate::content::Matcher;
use crate::engine::evolve::{Culprit, Evolve, Objection, Obstacle, Step};

/// Why a document that must stay invalid cannot.
pub fn obstacle(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::AlreadyValid => "the old schema accepts it, and the new one must accept all that the old one did".into(),
        Obstacle::ValidWhenMerged => "the old schema accepts it once its rules for each place are one".into(),
        Obstacle::PartsAccepted => "the schema judges each element by its own rule, and the children, \
             text and attributes of each are allowed by the old schema or needed by an accepted document".into(),
        Obstacle::MixedContent(element) => format!(
            "it differs only in the children of <{element}>, which holds text, and a DTD cannot order or count those"
        ),
        Obstacle::OnlyFrequencyCounts => "the frequent strategy fits its models to the accepted documents alone; try --strategy search".into(),
        Obstacle::NoModel(element) => format!(
            "no deterministic model was found for <{element}> that refuses its children and takes the others"
        ),
    }
}

/// Why a model cannot be chosen, to follow "it".
pub fn objection(objection: &Objection) -> String {
    match objection {
        Objection::Undeclared(name) => format!("names <{name}>, which is not declared"),
        Objection::NotDeterministic(clash) => {
            format!("is not deterministic: <{}> matches two places", clash.name)
        }
        Objection::Unwritable => {
            "has an `all` group inside it, or a child that a wildcard could take too".to_owned()
        }
        Objection::Loses(word) => {
            format!("refuses {}, which the old model accepts", illa::word(word))
        }
        Objection::Refuses(word) => format!("refuses {}, which a document has", illa::word(word)),
        Objection::LetsIn(word) => format!("lets in {}, which must stay invalid", illa::word(word)),
        Objection::Admits(document) => format!("lets in {document}, which must stay invalid"),
        Objection::Undecided => "cannot be checked within --max-states".to_owned(),
    }
}

pub(super) fn why(before: &Evolve, step: &Step, after: &Evolve) -> Why {
    let gets_in = |document: &str| before.refuses(document).map(|is_refused| !is_refused);
    match step {
        Step::KeepOut { subject, culprit, documents, words } => {
            let choice = match culprit {
                Culprit::Cheapest => {
                    "this one costs least to refuse, so its element is searched again"
                }
                Culprit::Likeliest => {
                    "this one is least like the documents, so SILLA looks for a model that refuses it"
                }
            };
            let text = format!(
                "One fault is enough to make a document invalid. Of its sequences that nothing else needs, {choice}."
            );
            let context = &after.contexts()[subject.context];
            let mut old = Matcher::new(&context.declared_model());
            let mut is_needed = |word: &Vec<_>| {
                let is_shown = context.facts.as_ref().is_some_and(|facts| {
                    facts.sequences.contains_key(&word.iter().copied().collect())
                });
                is_shown || old.accepts(word.iter().copied())
            };
            Why::new("Silva et al., section 4", text)
                .checking(
                    "the schema so far accepts the document",
                    documents.iter().all(|name| gets_in(name) == Some(true)),
                )
                .checking(
                    "neither an old schema nor an accepted document has the sequence",
                    !words.iter().any(&mut is_needed),
                )
        }
        Step::Tighten { subject, document, .. } => {
            let text = "One fault is enough to make a document invalid. A new attribute can be made \
                        stricter at no cost to the old documents, since they do not have it.";
            let facts = after.contexts()[subject.context].facts.as_ref();
            Why::new("XML 1.0, section 3.3", text)
                .checking("the schema so far accepts the document", gets_in(document))
                .checking("now it is refused", after.refuses(document))
                .checking(
                    format!("every <{}> of the documents still fits", subject.title),
                    facts.zip(after.rule(subject.context)).map(|(facts, rule)| rule.admits(facts)),
                )
        }
        Step::Separate { document } => {
            let text = "What one path needs was given to every path with the same type. The document has \
                        it at another, so each path now gets what it needs and no more.";
            Why::new("Chabin et al., Lemma 3.11", text)
                .checking("the schema so far accepts the document", gets_in(document))
        }
        Step::Inseparable { document, obstacle: found } => Why::new(
            "Chabin et al., Lemma 3.1",
            format!("The document gets in: {}.", obstacle(found)),
        )
        .checking("the schema so far accepts the document", gets_in(document)),
        _ => Why::default(),
    }
}
