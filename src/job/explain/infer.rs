//! Words for the steps of inference.

use std::sync::Arc;

use super::illa::word;
use super::{Explained, Why, change, learn, search};
use crate::base::{Line, Name, Tone, counted, list_of};
use crate::content::clash;
use crate::engine::evolution::{Draft, Target, rejected};
use crate::engine::infer::{Infer, Step, Work};
use crate::engine::search::Reject;
use crate::engine::silla::Silla;
use crate::formats::dtd::attribute_text;
use crate::grammar::{Attribute, Grammar, Rule};

impl Explained for Infer {
    fn headline(step: &Step) -> Line {
        let tag = |element: Name| Line::default().accent(format!("<{element}>"));
        match step {
            Step::Learn { element, step } => tag(*element).text(" ").text(learn::headline(step)),
            Step::Evolve { element, step } => tag(*element).text(" ").then(Silla::headline(step)),
            Step::Declare(rule) => Line::plain("declare ").then(tag(rule.element)),
            Step::KeepOut { element, words, .. } => {
                tag(*element).text(format!(" must refuse {}", counted(words.len(), "sequence")))
            }
            Step::Tighten { element, name, .. } => {
                Line::plain("tighten ").accent(name).text(" of ").then(tag(*element))
            }
            Step::Inseparable { document, .. } => {
                Line::toned(Tone::Bad, "cannot keep out ").text(document)
            }
            Step::Finish { elements } => {
                Line::plain(format!("done: {}", counted(*elements, "element")))
            }
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        let attribute = |name: &Name, attribute: &Attribute| {
            Line::plain(format!("{name} ")).accent(attribute_text(attribute))
        };
        match step {
            Step::Learn { step, .. } => learn::details(step),
            Step::Evolve { step, .. } => Silla::details(step),
            Step::Declare(rule) => {
                let attributes =
                    rule.attributes.declared.iter().map(|(name, it)| attribute(name, it));
                [Line::toned(Tone::Good, change::content(rule))]
                    .into_iter()
                    .chain(attributes)
                    .collect()
            }
            Step::KeepOut { documents, words, .. } => vec![
                Line::plain(format!("The schema so far takes {}.", list_of(documents, "and"))),
                Line::plain("Negatives: ").accent(list_of(words.iter().map(|it| word(it)), "and")),
            ],
            Step::Tighten { document, name, attribute: new, .. } => {
                vec![attribute(name, new).text(format!(" keeps {document} out."))]
            }
            Step::Inseparable { obstacle, .. } => vec![Line::plain(search::obstacle(obstacle))],
            Step::Finish { .. } => Vec::new(),
        }
    }

    fn why(before: &Infer, step: &Step, after: &Infer) -> Why {
        let problem = after.problem();
        let is_refused = |run: &Infer, it: &Reject| it.is_refused_by(run.grammar(), problem);
        let named = |name: &Arc<str>| after.rejects().iter().find(|it| it.name == *name);
        let refuses = |run: &Infer, name: &Arc<str>| named(name).map(|it| is_refused(run, it));
        match (step, after.current()) {
            (Step::Learn { step, .. }, Some((_, Work::Learning(learner)))) => {
                learn::why(step, learner, &problem.limits)
            }
            (Step::Evolve { step, .. }, Some((_, Work::Evolving(silla)))) => match before.current()
            {
                Some((_, Work::Evolving(earlier))) => Silla::why(earlier, step, silla),
                _ => Silla::why(&Silla::new(silla.task().clone()), step, silla),
            },
            (Step::Declare(rule), _) => why_declared(rule, after),
            (Step::KeepOut { element, documents, words }, _) => Why::new(
                "Silva et al., section 4",
                format!(
                    "One fault keeps a document out. No document that must be valid has these \
                     children in <{element}>, so SILLA looks for a model that refuses them."
                ),
            )
            .checking(
                "the schema so far takes the documents",
                documents.iter().all(|name| refuses(before, name) == Some(false)),
            )
            .checking(
                "no positive is among the negatives",
                words.iter().all(|word| {
                    !after.facts(*element).sequences.contains_key(&word.iter().copied().collect())
                }),
            ),
            (Step::Tighten { document, element, .. }, _) => Why::new(
                "XML 1.0, section 3.3",
                "The document has no children that stand out, but a value that no other has.",
            )
            .checking(format!("{document} is now refused"), refuses(after, document))
            .checking(
                format!("every <{element}> of the documents still fits"),
                after.grammar().rule(*element).map(|rule| fits(rule, after)),
            ),
            (Step::Inseparable { document, obstacle }, _) => Why::new(
                "Chabin et al., Lemma 3.1",
                format!("{document}: {}.", search::obstacle(obstacle)),
            )
            .checking("the schema takes it", refuses(after, document).map(|it| !it)),
            _ => Why::new(
                "The promises",
                "Each element has a declaration. The schema is now written, read back and checked.",
            )
            .checking("every element of the documents fits", all_fit(after.grammar(), after))
            .checking(
                "every document given with --reject is refused or reported",
                after.rejects().iter().all(|it| {
                    is_refused(after, it)
                        || after.inseparable().iter().any(|(name, _)| *name == it.name)
                }),
            ),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Evolve { step, .. } => Silla::is_trivial(step),
            Step::Declare(rule) => rule.content.size() == 0,
            _ => false,
        }
    }
}

fn why_declared(rule: &Rule, run: &Infer) -> Why {
    let (element, problem) = (rule.element, run.problem());
    let uses = counted(run.facts(element).seen.count, "use");
    let why = Why::new(
        "XML 1.0, sections 3.2 and 3.3",
        format!(
            "The declaration rests on {uses} of <{element}>. Where there is text, a DTD can only \
             list the children. An attribute is required if it is always there; a list of values, \
             a fixed value or an ID needs enough uses to rule out chance."
        ),
    )
    .checking("the children, text and attributes of each use fit", fits(rule, run));
    if problem.target == Target::Grammar {
        return why;
    }
    let clash = clash(&rule.content, &problem.limits).ok();
    why.checking("the model is deterministic", clash.map(|it| it.is_none()))
}

fn fits(rule: &Rule, run: &Infer) -> bool {
    let (facts, problem) = (run.facts(rule.element), run.problem());
    let (_, changes) =
        Draft::new(rule.clone()).settle(Some(rule), Some(facts), problem.target, &problem.limits);
    changes.is_empty() && rejected(&rule.content, facts).is_empty()
}

fn all_fit(grammar: &Grammar, run: &Infer) -> bool {
    let mut contexts = run.problem().documents.contexts.iter();
    contexts.all(|context| grammar.rule(context.element).is_some_and(|rule| fits(rule, run)))
}
