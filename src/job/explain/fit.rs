//! Words for the steps that fit one model.

use super::change::{self, before_and_after};
use super::evolve::{named, tag};
use super::{Explained, Why, frequent, frequent_why, illa, learn};
use crate::base::{Line, Tone, counted};
use crate::content::{Clash, Matcher, clash, is_equivalent, is_included};
use crate::engine::evolve::{Evolve, Subject};
use crate::engine::illa::Status;
use crate::engine::models::{Fitter, Rewrite, Rewriting, Step};
use crate::engine::silla::Silla;

pub fn headline(subject: &Subject, step: &Step) -> Line {
    match step {
        Step::Union(Rewrite { kind, widened, .. }) => {
            let (verb, rest) = match kind {
                Rewriting::AllGroup => ("make ", " one `all` group"),
                Rewriting::Determinise(None) => ("shorten ", ""),
                Rewriting::Determinise(Some(_)) => ("make ", " deterministic"),
                Rewriting::Simplify => ("simplify ", ""),
                Rewriting::Wildcards => ("leave children of ", " to a wildcard"),
            };
            Line::plain(verb)
                .then(named(subject))
                .text(rest)
                .with(Tone::Warning, if widened.is_some() { " (widened)" } else { "" })
        }
        Step::Begin { .. } => Line::plain("search ").then(tag(subject)),
        Step::Search(step) => illa::headline(step),
        Step::Learn(step) => tag(subject).text(" ").text(learn::headline(step)),
        Step::Breed(step) => tag(subject).text(" ").then(Silla::headline(step)),
        Step::Frequent(step) => tag(subject).text(" ").text(frequent::headline(step)),
    }
}

pub fn details(subject: &Subject, step: &Step) -> Vec<Line> {
    match step {
        Step::Union(Rewrite { kind, before, after, widened }) => {
            let clash = if let Rewriting::Determinise(Some(clash)) = kind {
                Some(clash_line(clash))
            } else {
                None
            };
            let widened = widened.iter().map(|widened| change::widening(subject.title, widened));
            clash
                .into_iter()
                .chain([before_and_after(&before.to_string(), &after.to_string())])
                .chain(widened)
                .collect()
        }
        Step::Begin { model, refused, negatives } => {
            let keep = match negatives {
                0 => String::new(),
                1 => ", and must go on refusing 1 other".to_owned(),
                count => format!(", and must go on refusing {count} others"),
            };
            vec![
                Line::default()
                    .accent(illa::part(model))
                    .text(format!(" refuses {} of children{keep}.", counted(*refused, "sequence"))),
            ]
        }
        Step::Search(step) => illa::details(step),
        Step::Learn(step) => learn::details(step),
        Step::Breed(step) => Silla::details(step),
        Step::Frequent(step) => frequent::details(step),
    }
}

pub fn is_trivial(step: &Step) -> bool {
    match step {
        Step::Search(crate::engine::illa::Step::Try { node, .. }) => node.status != Status::Solved,
        Step::Breed(step) => Silla::is_trivial(step),
        Step::Frequent(step) => frequent::is_trivial(step),
        _ => false,
    }
}

pub fn why(before: &Evolve, subject: &Subject, step: &Step, after: &Evolve) -> Why {
    match (step, after.current().map(|(_, fitter)| fitter)) {
        (Step::Union(rewrite), _) => why_rewrite(subject, rewrite, after),
        (Step::Begin { model, .. }, Some(Fitter::Search(search))) => {
            let text = format!(
                "The model of <{}> becomes an LL(1) grammar: its terminals are the names of the children, \
                 and its non-terminals are the parts of the model.",
                subject.title
            );
            let mut matcher = Matcher::new(model);
            let is_lacking = search
                .task()
                .accepted
                .iter()
                .any(|(children, _)| !children.is_accepted_by(&mut matcher));
            let is_new = after.contexts()[subject.context].old.is_none();
            Why::new("Silva et al., section 3.3", text).checking(
                "the documents have children that the element lacks",
                is_new || is_lacking,
            )
        }
        (Step::Search(step), Some(Fitter::Search(search))) => illa::why(step, search),
        (Step::Learn(step), Some(Fitter::Learn(learner))) => {
            learn::why(step, learner, &after.problem().limits)
        }
        (Step::Breed(step), Some(Fitter::Breed(population))) => match before.current() {
            Some((context, Fitter::Breed(earlier))) if context == subject.context => {
                Silla::why(earlier, step, population)
            }
            _ => Silla::why(&Silla::new(population.task().clone()), step, population),
        },
        (Step::Frequent(step), Some(Fitter::Frequent(drift))) => frequent_why::why(step, drift),
        _ => Why::default(),
    }
}

fn clash_line(clash: &Clash) -> Line {
    let place =
        clash.prefix.last().map_or("At the start".to_owned(), |last| format!("After <{last}>"));
    Line::plain(format!("{place}, "))
        .accent(format!("<{}>", clash.name))
        .text(" matches two places.")
}

fn why_rewrite(
    subject: &Subject,
    Rewrite { kind, before, after, widened }: &Rewrite,
    run: &Evolve,
) -> Why {
    let why = match kind {
        Rewriting::AllGroup => Why::new(
            "XML Schema 1.0, All Group Limited",
            "An `all` group must be the whole model, so the other sequences can join it only as members.",
        ),
        Rewriting::Determinise(None) => Why::new(
            "Chabin et al., section 6",
            "The exact model is legal, but too long for a person to maintain. A short one that \
             holds it takes its place, and the report says what else it lets in.",
        ),
        Rewriting::Determinise(Some(_)) => Why::new(
            "XML 1.0, appendix E; Brüggemann-Klein and Wood",
            "A validator reads each child once and must know at once which name of the model it \
             matches. The union of two models seldom allows that, so it is written in another way.",
        ),
        Rewriting::Simplify => Why::new(
            "Chabin et al., section 6",
            "A merge leaves one alternative for each input. Common parts are written once, and \
             an alternative that another covers is dropped.",
        ),
        Rewriting::Wildcards => {
            let text = "A validator must know at once whether a child is the wildcard's or another \
                        particle's. Where it could be either, the wildcard takes it.";
            let is_apart = run.contexts().wildcards.are_apart(after, &run.problem().limits);
            return Why::new("XML Schema 1.0, Unique Particle Attribution", text)
                .checking("no child could match two particles", is_apart);
        }
    };
    let (limits, element) = (&run.problem().limits, subject.title);
    let why = match widened {
        Some(_) => why.checking(
            format!("<{element}> keeps every sequence"),
            is_included(before, after, limits).ok(),
        ),
        None => why.checking(
            format!("<{element}> has the same sequences"),
            is_equivalent(before, after, limits).ok(),
        ),
    };
    match kind {
        Rewriting::Determinise(Some(_)) => why.checking(
            "the new model is deterministic",
            clash(after, limits).ok().map(|clash| clash.is_none()),
        ),
        _ => why,
    }
}
