//! The answer of a comparison, for people and as JSON.

use std::sync::Arc;

use serde::Serialize;

use super::excerpt::{self, WHOLE_LINES};
use super::namespaces::NamespaceChange;
use super::witness::Witness;
use super::{Embedded, Explanation, Remedy, wording};
use crate::base::{Line, Location, Name, Tone, counted};
use crate::engine::evolve::Declarations;
use crate::engine::inclusion::{Cause, DefaultChange, Method, Pair};
use crate::formats::Format;
use crate::job::{Report, Verdict, Why};

#[derive(Serialize)]
pub struct CompareReport {
    pub(super) old: Arc<str>,
    pub(super) new: Arc<str>,
    pub(super) weak: bool,
    pub(super) method: Method,
    /// What was not compared.
    pub(super) ignored: &'static [&'static str],
    /// Whether the old schema has no valid document at all.
    pub(super) old_is_empty: bool,
    pub(super) formats: [Format; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) namespace_change: Option<NamespaceChange>,
    pub forward: Direction,
    pub reverse: Direction,
    /// Each alone turns a weak "no" into "yes".
    pub remedies: Vec<Remedy>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub embedding: Option<Embedded>,
}

/// Whether the documents of one schema fit the other.
#[derive(Serialize)]
pub struct Direction {
    pub verdict: Verdict,
    pub breaks: Vec<Finding>,
    /// Further causes, for which no witness was built.
    pub omitted: usize,
    pub undecided: Vec<String>,
    pub notes: Vec<Note>,
}

/// A change that breaks no document, but gives some another meaning.
#[derive(Serialize)]
#[serde(tag = "kind", rename = "default-changed")]
pub struct Note {
    #[serde(flatten)]
    pub change: DefaultChange,
    pub message: String,
    pub elements: Vec<Name>,
    pub old_location: Option<Location>,
    pub new_location: Option<Location>,
}

/// The breaks that have one cause.
#[derive(Serialize)]
pub struct Finding {
    #[serde(flatten)]
    pub cause: Cause,
    pub message: String,
    /// Where the witness breaks.
    pub path: String,
    pub elements: Vec<Name>,
    /// The types that `xsi:type` must name to show it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<Name>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub entities: Vec<Name>,
    /// The rules at which the witness breaks.
    #[serde(skip)]
    pub pair: Pair,
    pub old_location: Option<Location>,
    pub new_location: Option<Location>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<Explanation>,
    #[serde(flatten)]
    pub witness: Witness,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness_file: Option<String>,
}

impl CompareReport {
    /// The verdict on the documents of `from` under `to`, in one sentence.
    pub fn sentence(&self, verdict: Verdict, from: &str, to: &str) -> Line {
        let (included, fits) = match self.weak {
            true => ("weakly included", format!("valid under {to} once elements are added")),
            false => ("included", format!("valid under {to}")),
        };
        match verdict {
            Verdict::Yes => Line::toned(Tone::Good, format!("✓ {included}: "))
                .text(format!("every document of {from} is {fits}.")),
            Verdict::No => {
                Line::toned(Tone::Bad, format!("✗ not {included}: ")).text(match self.weak {
                    true => format!("some documents of {from} do not fit {to}, whatever is added."),
                    false => format!("some documents of {from} are not {fits}."),
                })
            }
            _ => Line::toned(Tone::Warning, "? undecided: ")
                .text(format!("cannot tell whether every document of {from} is {fits}.")),
        }
    }

    /// What the verdicts leave aside.
    pub fn caveats(&self) -> Vec<Line> {
        let ignored = match self.ignored {
            [] => None,
            ["text", ..] => Some(
                "Structure only: a grammar says nothing of text and attributes, so they are ignored.",
            ),
            _ => Some("Elements and text are compared; attributes and entities are ignored."),
        };
        let empty = self.old_is_empty.then(|| format!("No document is valid under {}.", self.old));
        let assumed = match self.formats.map(|format| format.expressiveness().declarations) {
            _ if !self.ignored.is_empty() => None,
            [Declarations::Types, Declarations::Types] => Some(
                "Left aside: an xsi:type that repeats the declared type, replaces a simple one, or stands on an undeclared root.",
            ),
            [Declarations::Types, _] | [_, Declarations::Types] => Some(
                "Prefixes, xmlns attributes and schema locations are ignored; the DTD's defaults give its namespaces.",
            ),
            _ => None,
        };
        let advice = self.namespace_change.map(NamespaceChange::advice);
        ignored
            .or(assumed)
            .map(str::to_owned)
            .into_iter()
            .chain(empty)
            .chain(advice)
            .map(Line::plain)
            .collect()
    }
}

impl Report for CompareReport {
    fn verdict(&self) -> Verdict {
        let embedding = self.embedding.as_ref().map(|embedded| embedded.verdict);
        self.forward.verdict.max(embedding.unwrap_or(Verdict::Yes))
    }

    fn lines(&self) -> Vec<Line> {
        let Direction { verdict, breaks, omitted, undecided, notes } = &self.forward;
        let mut lines = vec![self.sentence(*verdict, &self.old, &self.new)];
        lines.extend(self.caveats());
        if breaks.iter().flat_map(|finding| &finding.reason).any(Explanation::uses_closure) {
            lines.push(Line::plain("Ch(A) is every row of children that the new A can be left with once elements are removed."));
        }
        let digits = breaks.len().to_string().len();
        for (finding, number) in breaks.iter().zip(1..) {
            let heading =
                Line::plain(format!("{number:digits$}. ")).with(Tone::Strong, &finding.message);
            lines.extend([Line::default(), heading]);
            lines.extend(finding.lines().into_iter().map(|line| line.indented(digits + 2)));
        }
        lines.push(Line::default());
        for note in notes {
            lines.push(Line::toned(Tone::Warning, "note: ").text(&note.message));
            lines.extend(
                places(&note.old_location, &note.new_location).map(|line| line.indented(2)),
            );
        }
        let doubt = |text: &String| Line::toned(Tone::Warning, "? undecided: ").text(text);
        lines.extend(undecided.iter().map(doubt));
        if !breaks.is_empty() {
            let more = if *omitted > 0 {
                format!(", and {omitted} more not shown")
            } else {
                String::new()
            };
            lines.push(Line::plain(format!("{}{more}.", counted(breaks.len(), "break"))));
        }
        lines.extend(self.remedy_lines());
        let reverse = self.sentence(self.reverse.verdict, &self.new, &self.old);
        lines.push(Line::plain("The other way: ").then(reverse));
        match (self.reverse.breaks.first(), self.reverse.undecided.first()) {
            (Some(finding), _) => lines.push(self.reverse_example(finding)),
            (None, Some(text)) => lines.push(Line::plain(text).indented(2)),
            (None, None) => {}
        }
        if let Some(embedded) = &self.embedding {
            lines.push(Line::default());
            lines.extend(embedded.lines());
        }
        lines
    }
}

impl CompareReport {
    fn remedy_lines(&self) -> Vec<Line> {
        let heading = match self.remedies.len() {
            0 if self.weak && self.forward.verdict == Verdict::No => {
                format!("No small edit of {} was found that makes the answer yes.", self.new)
            }
            0 => return Vec::new(),
            1 => format!("This change to {} makes the answer yes; it was tried:", self.new),
            _ => format!(
                "Any one of these changes to {} makes the answer yes; each was tried:",
                self.new
            ),
        };
        let mut lines = vec![Line::plain(heading)];
        for (remedy, letter) in self.remedies.iter().zip('a'..) {
            let margins = std::iter::once(format!("  {letter}. "))
                .chain(std::iter::repeat("     ".to_owned()));
            lines.extend(
                margins.zip(remedy.lines()).map(|(margin, line)| Line::plain(margin).then(line)),
            );
        }
        lines
    }

    fn reverse_example(&self, finding: &Finding) -> Line {
        let xml = &finding.witness.xml;
        let example = match xml.lines().count() <= WHOLE_LINES {
            true => excerpt::shortened(&xml.lines().map(str::trim_start).collect::<String>()),
            false => {
                let size = counted(finding.witness.tree.size(), "node");
                format!("a document of {size} that breaks at {}", excerpt::shortened(&finding.path))
            }
        };
        Line::plain("  For one: ").accent(example).text(". Swap the schemas to list the breaks.")
    }
}

fn places(old: &Option<Location>, new: &Option<Location>) -> Option<Line> {
    let places: Vec<String> = [old, new].into_iter().flatten().map(Location::to_string).collect();
    (!places.is_empty()).then(|| Line::toned(Tone::Faint, places.join(" → ")))
}

impl Finding {
    /// The whole of a list that the message cuts short.
    pub fn full_list(&self) -> Option<Line> {
        wording::full_list(&self.cause, &self.types).map(Line::plain)
    }

    /// Where the rule to change is written in the schema that refuses the witness.
    pub fn place_to_change(&self) -> Option<&Location> {
        let blamed =
            self.reason.as_ref().and_then(|reason| reason.cause.as_ref()?.location.as_ref());
        blamed.or(self.new_location.as_ref())
    }

    pub fn why(&self, weak: bool) -> Why {
        let why = match weak {
            true => Why::new(
                "Amavi, Chabin and Réty, Theorem 1",
                "A document fits, once elements are added, exactly if its root is allowed and each row of children is a word of Ch.",
            ),
            false => Why::new(
                "",
                "The witness is valid under the one schema, and the other refuses it at this place.",
            ),
        };
        match &self.reason {
            Some(reason) => reason.shown_in(why),
            None => why.exhibiting(
                "The witness",
                places(&self.old_location, &self.new_location)
                    .into_iter()
                    .chain(self.witness.excerpt.iter().cloned())
                    .collect(),
            ),
        }
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::from_iter(self.full_list());
        lines.extend(places(&self.old_location, &self.new_location));
        lines.push(Line::toned(Tone::Faint, "at ").text(excerpt::shortened(&self.path)));
        lines.extend(self.witness.excerpt.iter().cloned());
        if self.witness.abridged {
            lines.push(Line::toned(
                Tone::Faint,
                "abridged: the whole document is too large to build",
            ));
        }
        lines.extend(self.reason.iter().flat_map(Explanation::lines));
        let written = self.witness_file.iter().map(|file| format!("written to {file}"));
        lines.extend(written.map(|text| Line::toned(Tone::Faint, text)));
        lines
    }
}
