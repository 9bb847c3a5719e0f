//! Words for the steps of an evolution. Those of the algorithms inside it come from their own
//! files.

use super::{Explained, Why, change, declare, fit, illa, least, rejects, single_type};
use crate::base::{Line, Tone, counted, list_of};
use crate::engine::evolve::{Choice, Culprit, Deriving, Evolve, Naming, Step, Subject, Total};
use crate::engine::models::{Fitter, Source};
use crate::engine::{least as local, single_type as paths};

/// `<phones>`.
pub fn tag(subject: &Subject) -> Line {
    Line::default().accent(format!("<{}>", subject.title))
}

/// The context by the name that the steps before have given it.
pub(super) fn named(subject: &Subject) -> Line {
    if subject.naming == Naming::Element {
        tag(subject)
    } else {
        Line::default().accent(subject.label)
    }
}

impl Explained for Evolve {
    fn headline(step: &Step) -> Line {
        match step {
            Step::Local(step) => least::headline(step),
            Step::Paths { step, .. } => single_type::headline(step),
            Step::Fit { subject, step } => fit::headline(subject, step),
            Step::Declare { subject, source: Source::Frequent, .. } => {
                tag(subject).text(" declare")
            }
            Step::Declare { subject, changes, .. } if subject.naming == Naming::Set => {
                let is_widened = changes.iter().any(|change| change.widened.is_some());
                Line::plain("fit ")
                    .then(named(subject))
                    .with(Tone::Warning, if is_widened { " (widened)" } else { "" })
            }
            Step::Declare { subject, .. } => Line::plain("declare ").then(named(subject)),
            Step::Share { subject, list: Some(list), .. } => Line::plain("change ")
                .accent(list.short())
                .text(" as ")
                .then(tag(subject))
                .text(" needs"),
            Step::Share { subject, .. } => Line::plain("share the change to ").then(tag(subject)),
            Step::Derive { subject, kind, other, .. } => match kind {
                Deriving::Lift => Line::plain("widen the base of ").accent(other.short()),
                Deriving::Inherit => tag(subject).text(" inherits from ").accent(other.short()),
                Deriving::Detach => {
                    Line::plain("cut ").then(tag(subject)).text(" from ").accent(other.short())
                }
            },
            Step::KeepOut { subject, culprit: Culprit::Likeliest, words, .. } => {
                tag(subject).text(format!(" must refuse {}", counted(words.len(), "sequence")))
            }
            Step::Tighten { subject, culprit: Culprit::Likeliest, name, .. } => {
                Line::plain("tighten ").accent(name.short()).text(" of ").then(tag(subject))
            }
            Step::KeepOut { documents, .. } => Line::plain("keep out ").accent(&documents[0]),
            Step::Tighten { document, .. } => Line::plain("keep out ").accent(document),
            Step::Separate { document } => Line::plain("separate the types for ").accent(document),
            Step::Inseparable { document, .. } => {
                Line::toned(Tone::Bad, "cannot keep out ").accent(document)
            }
            Step::Unify { kept, gone } => {
                Line::plain("merge ").accent(list_of(gone, "and")).text(" into ").accent(kept)
            }
            Step::Finish { total, .. } => Line::plain("done: ").text(match *total {
                Total::Changes(count) => counted(count, "change"),
                Total::Elements(count) => counted(count, "element"),
                Total::Types(count) => counted(count, "type"),
            }),
        }
    }

    fn details(step: &Step) -> Vec<Line> {
        match step {
            Step::Local(step) => least::details(step),
            Step::Paths { step, .. } => single_type::details(step),
            Step::Fit { subject, step } => fit::details(subject, step),
            Step::Declare { changes, .. }
            | Step::Share { changes, .. }
            | Step::Derive { changes, .. }
            | Step::Finish { late: changes, .. } => {
                changes.iter().flat_map(change::lines_in_full).collect()
            }
            Step::KeepOut { subject, documents, words, .. } => vec![
                Line::plain(format!("The schema so far takes {}.", list_of(documents, "and"))),
                tag(subject)
                    .text(" must refuse ")
                    .accent(list_of(words.iter().map(|word| illa::word(word)), "and"))
                    .text("."),
            ],
            Step::Tighten { subject, name, attribute, .. } => {
                vec![
                    Line::plain(format!("{} of ", name.short()))
                        .then(tag(subject))
                        .text(" becomes ")
                        .accent(change::attribute(attribute))
                        .text("."),
                ]
            }
            Step::Separate { .. } => vec![Line::plain(
                "It got in by a type that several paths share, so the run starts again without that.",
            )],
            Step::Inseparable { obstacle, .. } => vec![Line::plain(rejects::obstacle(obstacle))],
            Step::Unify { .. } => vec![Line::plain("They have the same trees.")],
        }
    }

    fn why(before: &Evolve, step: &Step, after: &Evolve) -> Why {
        match step {
            Step::Local(step) => least::why(before, step, after),
            Step::Paths { step, .. } => single_type::why(step, after),
            Step::Fit { subject, step } => fit::why(before, subject, step, after),
            Step::Declare { subject, source, changes } => {
                declare::why_declare(subject, source, changes, after)
            }
            Step::Share { .. } => declare::why_share(before, after),
            Step::Derive { subject, kind, .. } => {
                declare::why_derive(before, subject, *kind, after)
            }
            Step::KeepOut { .. }
            | Step::Tighten { .. }
            | Step::Separate { .. }
            | Step::Inseparable { .. } => rejects::why(before, step, after),
            Step::Unify { kept, gone } => single_type::why_unify(*kept, gone, before),
            Step::Finish { .. } => declare::why_finish(after),
        }
    }

    fn is_trivial(step: &Step) -> bool {
        match step {
            Step::Local(step) => matches!(step, local::Step::Merge { grows: false, .. }),
            Step::Paths { step: paths::Step::Rule { competitors, path, .. }, is_routine } => {
                *is_routine || (*competitors == 1 && path.len() == 1)
            }
            Step::Fit { step, .. } => fit::is_trivial(step),
            Step::Declare { source: Source::Learnt, changes, .. } => {
                changes.iter().all(change::is_new_leaf)
            }
            Step::Unify { .. } => true,
            _ => false,
        }
    }

    fn choice_label(&self, choice: &Choice) -> Line {
        match (choice, self.current()) {
            (Choice::Merge(pair), _) => Line::default()
                .accent(pair.first)
                .text(", ")
                .accent(pair.second)
                .with(Tone::Faint, format!("  <{}>", pair.element)),
            (Choice::Set(set), _) => {
                let waiting =
                    self.paths().and_then(|run| run.worklist().find(|(name, _)| name == set));
                let path = waiting.map(|(_, path)| change::path(&path)).unwrap_or_default();
                Line::default().accent(set).with(Tone::Faint, format!("  {path}"))
            }
            (Choice::Expand(node), Some((_, Fitter::Search(search)))) => {
                Line::plain(format!("expand #{node} ")).then(illa::origin(&search.nodes()[*node]))
            }
            (Choice::Expand(node), _) => Line::plain(format!("expand #{node}")),
        }
    }
}
