//! Small edits of the new schema that turn a weak "no" into "yes". Each is made in the schema's
//! text, which is then read back and compared afresh.

use serde::Serialize;

use super::notation::Notation;
use super::{Comparison, Direction};
use crate::base::{Error, Line, Location, Name, Result, Tone};
use crate::engine::evolve::{Evolved, Provenance};
use crate::engine::inclusion::{self, Answer, MOST_EDITS, Mending, decide};
use crate::formats::{FileChange, Revision};
use crate::grammar::{Grammar, Rule, Text};
use crate::job::explain::change::before_and_after;
use crate::job::{Settings, Verdict, load};

const MOST_OFFERED: usize = 3;
/// Reading a large schema back is dear, so only so many remedies are put to that test.
const MOST_VERIFIED: usize = 5;

/// Edits that together make the answer yes.
#[derive(Serialize)]
pub struct Remedy {
    pub edits: Vec<RuleEdit>,
    /// For `patch -p0`.
    diff: String,
    #[serde(skip)]
    pub files: Vec<FileChange>,
}

#[derive(Serialize)]
pub struct RuleEdit {
    kind: EditKind,
    element: Name,
    old_model: Option<String>,
    new_model: Option<String>,
    location: Option<Location>,
    #[serde(skip)]
    pub line: Line,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum EditKind {
    Model,
    Declare,
    Root,
}

impl Comparison {
    pub(super) fn remedies(&self, forward: &Direction, settings: &Settings) -> Result<Vec<Remedy>> {
        if !self.weak
            || forward.verdict != Verdict::No
            || forward.breaks.len() + forward.omitted > MOST_EDITS
        {
            return Ok(Vec::new());
        }
        let (aligned, written) = (self.aligned(settings), self.new.text.grammar());
        // Edits under other names than the text has could not be put into it.
        if aligned.new.grammar.rules != written.rules {
            return Ok(Vec::new());
        }
        let language = self.new.format().expressiveness();
        let mending =
            Mending::new(aligned.old.grammar, aligned.new.grammar, language, &settings.limits);
        let (mut offered, mut tried) = (Vec::new(), 0);
        for remedy in mending {
            settings.progress.carry_on()?;
            let Some(remedy) = remedy else { continue };
            match self.verified(&remedy, &written, settings) {
                Ok(Some(revision)) => {
                    let (edits, diff) = (self.edits(&remedy, &written), revision.diff());
                    offered.push(Remedy { edits, diff, files: revision.files });
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Ok(None) | Err(_) => {}
            }
            tried += 1;
            if offered.len() == MOST_OFFERED || tried == MOST_VERIFIED {
                break;
            }
        }
        Ok(offered)
    }

    /// The edited text, if it is as legal as before, loses no document, and gives "yes".
    fn verified(
        &self,
        remedy: &inclusion::Remedy,
        written: &Grammar,
        settings: &Settings,
    ) -> Result<Option<Revision>> {
        let mut grammar = remedy.applied_to(written);
        let mut roots = rustc_hash::FxHashSet::default();
        grammar.start.retain(|&name| roots.insert(name));
        let origins = written.rules.keys().map(|&name| (name, name)).collect();
        let target =
            Evolved { grammar, provenance: Provenance { origins, ..Provenance::default() } };
        let revision = self.new.text.revise(&target, &[], &settings.limits)?;
        let (path, file) =
            (revision.main_path().unwrap_or(&self.new.path), revision.standalone.clone());
        let edited = load::in_place_of(
            Some(&self.new),
            path,
            file,
            self.new.format(),
            &revision.files,
            settings,
        )?;
        let holds = edited.warnings.len() <= self.new.warnings.len()
            && !matches!(
                decide(&self.new.grammar, &edited.grammar, &settings.limits),
                Answer::Refuted(_)
            )
            && Comparison { new: edited, ..self.clone() }.inclusion(settings).answer().holds()
                == Some(true);
        Ok(holds.then_some(revision))
    }

    fn edits(&self, remedy: &inclusion::Remedy, written: &Grammar) -> Vec<RuleEdit> {
        let edited = remedy.applied_to(written);
        let notation = Notation::of(&edited);
        let model = |rule: &Rule| match (rule.text, rule.content.size()) {
            (Text::Free, 0) => "text".to_owned(),
            (Text::Free, _) => format!("{} with text", notation.model(&rule.content)),
            _ => notation.model(&rule.content),
        };
        let edit = |kind, name: Name, [old_model, new_model]: [Option<String>; 2], line| {
            let (element, location) = (
                edited.element_of(name),
                written.rule(name).and_then(|_| self.new.location_of(name)),
            );
            RuleEdit { kind, element, old_model, new_model, location, line }
        };
        let mut edits = Vec::new();
        for (&name, rule) in &remedy.rules {
            let (subject, after) = (notation.rule(name), model(rule));
            edits.push(match written.rule(name).map(model) {
                Some(before) => {
                    let line =
                        Line::plain(format!("{subject}: ")).then(before_and_after(&before, &after));
                    edit(EditKind::Model, name, [Some(before), Some(after)], line)
                }
                None => {
                    let line = Line::plain(format!("declare {subject}: "))
                        .accent(super::excerpt::shortened(&after));
                    edit(EditKind::Declare, name, [None, Some(after)], line)
                }
            });
        }
        if self.new.format().expressiveness().names_roots {
            let root = |&name: &Name| {
                edit(
                    EditKind::Root,
                    name,
                    [None, None],
                    Line::plain(format!("let {} be the root", notation.rule(name))),
                )
            };
            edits.extend(remedy.roots.iter().map(root));
        }
        edits
    }
}

impl Remedy {
    /// A line for each edit, with its place.
    pub(super) fn lines(&self) -> impl Iterator<Item = Line> + '_ {
        self.edits.iter().map(|edit| match &edit.location {
            Some(location) => edit.line.clone().with(Tone::Faint, format!(" ({location})")),
            None => edit.line.clone(),
        })
    }
}
