//! Words for what an examination finds.

use super::{Located, NonDeterministic, Rivals, SchemaReport, Undeclared};
use crate::base::{Diagnostic, Line, Name, Tone, counted, list_of};
use crate::formats::Format;
use crate::grammar::{Class, Competition};
use crate::job::{Report, Verdict};

/// A longer model is not quoted.
const LONGEST_QUOTED: usize = 120;
/// The last children before a clash that are named.
const LONGEST_PREFIX: usize = 8;

impl Report for SchemaReport {
    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = self.diagnostics().flat_map(|it| it.lines()).collect();
        if !lines.is_empty() {
            lines.push(Line::default());
        }
        let row =
            |label: &str, text: Line| Line::toned(Tone::Faint, format!("  {label:<10}")).then(text);
        lines.push(Line::toned(Tone::Strong, &self.schema).text(format!(": {}", self.size())));
        lines.push(row("class", Line::toned(Tone::Accent, self.class).text(self.class_reason())));
        lines.push(row("findings", self.tally()));
        lines
    }
}

impl SchemaReport {
    fn diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        let undecided = self.undecided.iter().map(|it| {
            it.warning(format!(
                "cannot tell whether the model of {} is deterministic",
                it.subject()
            ))
            .with_help("raise the limit with --max-states")
        });
        let unproductive = self.unproductive.iter().map(|it| {
            it.warning(format!("{} is unusable: no finite content satisfies it", it.subject()))
                .with_help(
                    "each way through its model needs itself, or something unusable or undeclared",
                )
        });
        let unreachable = self.unreachable.iter().map(|it| {
            it.warning(format!("{} is unusable: it is unreachable from the root", it.subject()))
        });
        (self.notes.iter().chain(&self.faults).cloned())
            .chain(self.non_deterministic.iter().map(NonDeterministic::warning))
            .chain(undecided)
            .chain(self.undeclared.iter().map(|it| it.warning(self.format)))
            .chain(unproductive)
            .chain(unreachable)
    }

    fn size(&self) -> String {
        let counts = &self.counts;
        let mut parts = vec![counted(counts.elements, "element")];
        if self.format.language().has_paths() {
            parts.push(counted(counts.rules, "rule"));
        }
        parts.extend((counts.attributes > 0).then(|| counted(counts.attributes, "attribute")));
        parts.extend(match counts.entities {
            0 => None,
            1 => Some("1 entity".to_owned()),
            many => Some(format!("{many} entities")),
        });
        format!("{} with {}", self.format, list_of(parts, "and"))
    }

    fn class_reason(&self) -> String {
        let Some(Rivals { pair: Competition { element, first, second }, within }) =
            self.competition
        else {
            return ": each element has one rule".to_owned();
        };
        let place = match (self.class, within) {
            (Class::Regular, Some(rule)) => format!(" in the model of {rule}"),
            (Class::Regular, None) => " as the root".to_owned(),
            _ => ", but no rivals meet in one model".to_owned(),
        };
        format!(": {first} and {second} compete for <{}>{place}", element.short())
    }

    fn tally(&self) -> Line {
        let language = self.format.language();
        let undeclared =
            if language.names_non_terminals() { "undefined name" } else { "undeclared element" };
        let unusable = if language.has_paths() { "unusable rule" } else { "unusable element" };
        let kinds = [
            (self.faults.len(), "fault"),
            (self.non_deterministic.len(), "non-deterministic model"),
            (self.undecided.len(), "undecided model"),
            (self.undeclared.len(), undeclared),
            (self.unproductive.len() + self.unreachable.len(), unusable),
        ];
        let found = kinds.into_iter().filter(|&(count, _)| count > 0);
        let found = list_of(found.map(|(count, noun)| counted(count, noun)), "and");
        match self.verdict {
            Verdict::Undecided if found.is_empty() => {
                Line::toned(Tone::Warning, "a rule is undecided")
            }
            _ if found.is_empty() => Line::toned(Tone::Good, "none; every model is deterministic"),
            Verdict::No => Line::toned(Tone::Bad, found),
            _ => Line::toned(Tone::Warning, found),
        }
    }
}

impl Located {
    fn subject(&self) -> String {
        let Located { rule, element, .. } = self;
        let tag = format!("<{}>", element.short());
        if rule == element { tag } else { format!("{rule} ({tag})") }
    }

    fn warning(&self, message: String) -> Diagnostic {
        Diagnostic::warning(message).at(self.location.clone())
    }
}

impl NonDeterministic {
    pub(super) fn warning(&self) -> Diagnostic {
        let NonDeterministic { at, model, after, clash, positions: [first, second] } = self;
        let shown = &after[after.len().saturating_sub(LONGEST_PREFIX)..];
        let tags: String = shown.iter().map(|name| format!(" <{name}>")).collect();
        let moment = match after.len() {
            0 => "as the first child".to_owned(),
            length if length > shown.len() => format!("after …{tags}"),
            _ => format!("after{tags}"),
        };
        let model = if model.len() <= LONGEST_QUOTED { model } else { "the model" };
        at.warning(format!(
            "the model of {} is non-deterministic: {moment}, <{clash}> could be name {first} or \
             name {second} of {model}",
            at.subject()
        ))
        .with_help("DTDs and XSDs forbid this, so other validators may refuse or skip the model")
    }
}

impl Undeclared {
    fn warning(&self, format: Format) -> Diagnostic {
        let show = |name: &Name| {
            if format.language().names_non_terminals() {
                name.to_string()
            } else {
                format!("<{name}>")
            }
        };
        let users = list_of(self.used_by.iter().map(show), "and");
        let message = format!("{} is undeclared, but used by {users}", show(&self.name));
        let help = self.similar.map(|name| format!("did you mean {}?", show(&name)));
        Diagnostic { help, ..Diagnostic::warning(message).at(self.location.clone()) }
    }
}
