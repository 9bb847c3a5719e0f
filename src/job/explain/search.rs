//! Words for the steps of the `search` strategy.

use super::{Explained, Why, change, illa};
use crate::base::{Line, Name, Tone, counted};
use crate::content::{Matcher, is_included};
use crate::engine::evolution::rejected;
use crate::engine::illa::{self as inner, NodeId, Status};
use crate::engine::search::{Objection, Obstacle, Search, Source, Step};
use crate::formats::dtd::attribute_text;
use crate::grammar::Class;

impl Explained for Search {
    fn headline(step: &Step) -> Line {
        let about = |verb: &str, element: &Name| Line::plain(verb).accent(format!("<{element}>"));
        match step {
            Step::Localise { .. } => Line::plain("one rule for each element"),
            Step::Begin { element, .. } => about("search ", element),
            Step::Search { step, .. } => illa::headline(step),
            Step::Declare { element, .. } => about("declare ", element),
            Step::KeepOut { document, .. } | Step::Tighten { document, .. } => {
                Line::plain("keep out ").accent(document)
            }
            Step::Inseparable { document, .. } => {
                Line::toned(Tone::Bad, "cannot keep out ").accent(document)
            }
            Step::Finish { changes, .. } => {
                Line::plain(format!("done: {}", counted(*changes, "change")))
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Begin { model, refused, negatives, .. } => {
                let keep = match negatives {
                    0 => String::new(),
                    count => format!(
                        ", and must go on refusing {count} other{}",
                        if *count == 1 { "" } else { "s" }
                    ),
                };
                let refused = counted(*refused, "sequence");
                vec![
                    Line::default()
                        .accent(illa::part(model))
                        .text(format!(" refuses {refused} of children{keep}.")),
                ]
            }
            Step::Search { step, .. } => illa::details(step),
            Step::Localise { changes }
            | Step::Declare { changes, .. }
            | Step::Finish { late: changes, .. } => {
                changes.iter().flat_map(change::lines).collect()
            }
            Step::KeepOut { element, word, .. } => {
                vec![
                    Line::plain(format!("<{element}> must refuse "))
                        .accent(illa::word(word))
                        .text("."),
                ]
            }
            Step::Tighten { element, name, attribute, .. } => {
                vec![
                    Line::plain(format!("{name} of <{element}> becomes "))
                        .accent(attribute_text(attribute))
                        .text("."),
                ]
            }
            Step::Inseparable { obstacle: found, .. } => vec![Line::plain(obstacle(found))],
        }
    }

    fn why(before: &Search, step: &Step, after: &Search) -> Why {
        let gets_in = |document: &str| {
            let reject = before.rejects().iter().find(|reject| *reject.name == *document)?;
            Some(!reject.is_refused_by(before.grammar(), before.problem()))
        };
        match step {
            Step::Localise { .. } => Why::new(
                "Chabin et al., Definition 3.1",
                "The search edits one model for each element. So the schema first becomes the least \
                 local grammar that holds it, in which an element has one rule wherever it stands.",
            )
            .checking("the grammar is local", after.grammar().class() == Class::Local),
            Step::Begin { element, model, refused, .. } => Why::new(
                "Silva et al., section 3.3",
                format!(
                    "The model of <{element}> becomes an LL(1) grammar: its terminals are the names \
                     of the children, and its non-terminals are the parts of the model."
                ),
            )
            .checking(
                "the documents have children that the element lacks",
                after.facts(*element).map(|facts| {
                    after.old_grammar().rule(*element).is_none() || rejected(model, facts).len() == *refused
                }),
            ),
            Step::Search { element, step } => after.search_of(*element).map(|search| illa::why(step, search)).unwrap_or_default(),
            Step::Declare { element, source, .. } => why_declare(*element, source, after),
            Step::KeepOut { document, element, word } => Why::new(
                "Silva et al., section 4",
                "One fault is enough to make a document invalid. Of its sequences that nothing else \
                 needs, this one costs least to refuse, so its element is searched again.",
            )
            .checking("the schema so far accepts the document", gets_in(document))
            .checking(
                "the old schema refuses the sequence",
                after.old_grammar().rule(*element).is_none_or(|old| !Matcher::new(&old.content).accepts(word.iter().copied())),
            ),
            Step::Tighten { document, element, name, .. } => Why::new(
                "XML 1.0, section 3.3",
                "One fault is enough to make a document invalid. A new attribute can be made \
                 stricter at no cost to the old documents, since they do not have it.",
            )
            .checking("the schema so far accepts the document", gets_in(document))
            .checking(
                "the attribute is new",
                after.old_grammar().rule(*element).is_none_or(|old| !old.attributes.declared.contains_key(name)),
            ),
            Step::Inseparable { document, obstacle: found } => {
                Why::new("Chabin et al., Lemma 3.1", format!("The document gets in: {}.", obstacle(found)))
                    .checking("the schema so far accepts the document", gets_in(document))
            }
            Step::Finish { .. } => why_finish(after),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Search { step: inner::Step::Try { node, .. }, .. } => {
                node.status != Status::Solved
            }
            _ => false,
        }
    }

    fn choice_label(&self, node: &NodeId) -> Line {
        let search = self.current().and_then(|element| self.search_of(element));
        let label = Line::plain(format!("expand #{node} "));
        search.map_or(label.clone(), |search| label.then(illa::origin(&search.nodes()[*node])))
    }
}

/// Why a document that must stay invalid cannot.
pub fn obstacle(obstacle: &Obstacle) -> String {
    match obstacle {
        Obstacle::AlreadyValid => "the old schema accepts it, and the new one must accept all that the old one did".into(),
        Obstacle::ValidWhenLocal => "the old schema accepts it once each element has one rule, wherever it stands".into(),
        Obstacle::PartsAccepted => "a schema with one rule for each element judges each element alone, and the children, \
             text and attributes of each are allowed by the old schema or needed by an accepted document".into(),
        Obstacle::MixedContent(element) => format!(
            "it differs only in the children of <{element}>, which holds text, and a DTD cannot order or count those"
        ),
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
        Objection::Loses(word) => {
            format!("refuses {}, which the old model accepts", illa::word(word))
        }
        Objection::Refuses(word) => format!("refuses {}, which a document has", illa::word(word)),
        Objection::LetsIn(word) => format!("lets in {}, which must stay invalid", illa::word(word)),
        Objection::Admits(document) => format!("lets in {document}, which must stay invalid"),
        Objection::Undecided => "cannot be checked within --max-states".to_owned(),
    }
}

fn why_declare(element: Name, source: &Source, state: &Search) -> Why {
    let (source, text) = match source {
        Source::Kept => {
            ("XML 1.0, sections 3.2 and 3.3", "The children fit as they are.".to_owned())
        }
        Source::Edits(edits) => {
            let edits: Vec<String> =
                edits.iter().map(|edit| illa::edit(edit).to_string()).collect();
            (
                "Silva et al., Algorithm 1",
                format!("The cheapest solution wins: {}.", edits.join("; ")),
            )
        }
        Source::Fallback => (
            "Silva et al., Algorithm 1",
            "No solution was found, so the fallback stands.".to_owned(),
        ),
        Source::Mixed => (
            "XML 1.0, section 3.2.2",
            "An element with text can only list its children, so there is nothing to search."
                .to_owned(),
        ),
        Source::Learnt => (
            "XML 1.0, section 3.2",
            "The element is new, so its model is learnt from the children that it has.".to_owned(),
        ),
        Source::Picked => ("XML 1.0, section 3.2", "You picked this model.".to_owned()),
    };
    let why = Why::new(
        source,
        format!("{text} Text and attributes change by the least that the documents need."),
    );
    why.checking("the old model's sequences are kept", keeps_old(element, state))
        .checking("the documents' sequences are accepted", takes_documents(element, state))
}

fn why_finish(state: &Search) -> Why {
    let elements = || state.problem().documents.contexts.iter().map(|context| context.element);
    let kept: Option<Vec<bool>> = elements().map(|element| keeps_old(element, state)).collect();
    let why = Why::new(
        "Silva et al., section 3",
        "Each edit only adds sequences, so every document that was valid still is.",
    )
    .checking("every old model is kept", kept.map(|kept| !kept.contains(&false)))
    .checking(
        "every sequence in the documents is accepted",
        elements().all(|element| takes_documents(element, state)),
    );
    match state.rejects() {
        [] => why,
        rejects => why.checking(
            "the documents that must stay invalid do",
            rejects.iter().all(|reject| reject.is_refused_by(state.grammar(), state.problem())),
        ),
    }
}

fn keeps_old(element: Name, state: &Search) -> Option<bool> {
    let Some(old) = state.old_grammar().rule(element) else { return Some(true) };
    is_included(&old.content, &state.grammar().rule(element)?.content, &state.problem().limits).ok()
}

fn takes_documents(element: Name, state: &Search) -> bool {
    let facts = state.facts(element).filter(|facts| !facts.sequences.is_empty());
    facts.is_none_or(|facts| {
        state
            .grammar()
            .rule(element)
            .is_some_and(|rule| rule.any || rejected(&rule.content, facts).is_empty())
    })
}
