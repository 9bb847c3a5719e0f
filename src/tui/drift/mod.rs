//! The mode for a drift store. It tries thresholds and documents, and never changes the store.

pub mod dials;
pub mod run;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::action::Action;
use super::diff::Diff;
use super::disk::file_name;
use super::disk::typed_path;
use super::mode::{Event, Field, Mode, Ui};
use super::stepper::{LOOK_AHEAD, Stepper};
use super::view::{Pane, PaneId, Row, Rows, View};
use crate::base::{Error, Line, Result, Tone, counted};
use crate::engine::Algorithm;
use crate::engine::evolve::Evolve;
use crate::job::Report;
use crate::job::drift::{self, Overrides, Placement, Preview, Snapshot, Standing};
use crate::job::evolve::Outcome;
use crate::job::write::spare_inputs;
use dials::{Dial, Dials};
use run::{bar, elements_pane, fitted};

pub struct DriftMode {
    snapshot: Snapshot,
    dials: Dials,
    preview: Preview,
    evolution: Evolution,
}

/// The evolution of the DTD on the screen.
struct Evolution {
    dtd: usize,
    stepper: Stepper<Evolve>,
    /// The result is always that of the whole run, so that a threshold's effect shows at once.
    outcome: Outcome,
    valid_after: u64,
    diff: Diff,
}

enum Command {
    Show(usize),
    Write,
    Wrote,
}

impl DriftMode {
    pub fn open(
        store: &Path,
        documents: &[PathBuf],
        overrides: Overrides,
        ui: &mut Ui,
    ) -> Result<Box<dyn Mode>> {
        let snapshot = Snapshot::load(store, documents, &ui.settings)?;
        let thresholds = overrides.over(snapshot.manifest.thresholds());
        let dials = Dials::new(thresholds, &[Dial::Sigma, Dial::Tau, Dial::Psi, Dial::Mu]);
        let preview = snapshot.preview(thresholds.sigma, &ui.settings)?;
        let is_due = |standing: &Standing| standing.divergence() > thresholds.tau;
        let dtd = preview.standings.iter().position(is_due).unwrap_or(0);
        let evolution = Evolution::of(&preview, dtd, dials, ui)?;
        ui.focus(PaneId::Steps);
        Ok(Box::new(DriftMode { snapshot, dials, preview, evolution }))
    }

    fn standing(&self) -> &Standing {
        &self.preview.standings[self.evolution.dtd]
    }

    /// Redoes what depends on the threshold that changed, as far into the run as before.
    fn turn(&mut self, dials: Dials, ui: &mut Ui) -> Result<()> {
        let (old, new) = (self.dials.thresholds, dials.thresholds);
        if old != new {
            let resorted =
                (old.sigma != new.sigma).then(|| self.snapshot.preview(new.sigma, &ui.settings));
            let resorted = resorted.transpose()?;
            let preview = resorted.as_ref().unwrap_or(&self.preview);
            let mut evolution = Evolution::of(preview, self.evolution.dtd, dials, ui)?;
            let stepper = &self.evolution.stepper;
            let position =
                if stepper.is_at_end() { usize::MAX } else { stepper.timeline().position() };
            evolution.stepper.seek(position, ui)?;
            self.evolution = evolution;
            if let Some(preview) = resorted {
                self.preview = preview;
            }
        }
        self.dials = dials;
        ui.notice(Tone::Plain, dials.sentence());
        Ok(())
    }

    fn write(&self, path: PathBuf, ui: &mut Ui) -> Result<()> {
        let revision = self.evolution.outcome.revision.as_ref();
        let revision = revision.ok_or_else(|| Error::usage("there is no result to write"))?;
        drift::spare(&self.snapshot.folder, &self.snapshot.manifest, &path)?;
        spare_inputs(&path, self.snapshot.pending_paths())?;
        ui.write(vec![(path, revision.standalone.bytes()?)], Command::Wrote)
    }

    fn documents_pane(&self) -> Pane {
        let names: Arc<[Arc<str>]> =
            self.preview.standings.iter().map(|standing| standing.schema.name.clone()).collect();
        let list = |placements: &Arc<[Placement]>| {
            let (placements, names) = (placements.clone(), names.clone());
            Rows::lazy(placements.len(), move |index| document_row(&placements[index], &names))
        };
        let bad = self
            .preview
            .bad
            .iter()
            .map(|error| Row::from(Line::plain(error)).marked(Tone::Bad, '!'));
        let (pending, arrivals) = (&self.preview.placements, &self.snapshot.arrivals);
        let unclassified = pending.iter().filter(|placement| placement.dtd.is_none()).count();
        let note = format!("{unclassified} of {} unclassified", pending.len() + arrivals.len());
        Pane::new(bad.collect::<Rows>().then(list(pending)).then(list(arrivals)))
            .note(Line::toned(Tone::Faint, note))
            .hint("The store has no documents yet. `hedgerow drift add` gives it some.")
    }

    fn result_pane(&self) -> Pane {
        let Evolution { outcome, valid_after, diff, .. } = &self.evolution;
        let (standing, tau) = (self.standing(), self.dials.thresholds.tau);
        let (past, recent) = (standing.past.tally, standing.recent.tally);
        let trigger = match standing.divergence() {
            high if high > tau => {
                Line::toned(Tone::Warning, "Due").text(format!(": divergence {high:.4} > τ"))
            }
            low => Line::plain(format!("Not due: {low:.4} ≤ τ. If forced:")),
        };
        let (valid, all) = (past.valid + recent.valid, past.documents + recent.documents);
        let gain = Line::plain(format!("{valid} → {valid_after} of {all} valid"));
        let report = outcome.report.lines().into_iter().map(Row::from);
        let rows = [trigger, gain].map(Row::prose).into_iter().chain(diff.rows.iter().cloned());
        Pane::new(rows.chain([Row::default()]).chain(report).collect::<Rows>()).note(diff.tally())
    }
}

impl Evolution {
    fn of(preview: &Preview, dtd: usize, dials: Dials, ui: &Ui) -> Result<Evolution> {
        let standing = &preview.standings[dtd];
        let (evolution, start) = standing.evolution(dials.thresholds, &ui.settings)?;
        let mut stepper = Stepper::new(start, vec![Line::plain(run::INTRODUCTION)]);
        stepper.look_ahead(LOOK_AHEAD, ui)?;
        let timeline = stepper.timeline();
        let finished = timeline.state_at(timeline.steps().len()).finished();
        let outcome = evolution.conclude(&finished)?;
        let mut diff = Diff::default();
        for file in outcome.revision.iter().flat_map(|revision| &revision.files) {
            diff.add_file(&standing.schema.name, &file.old, &file.new);
        }
        let valid_after = standing.whole().valid_under(&finished.result().grammar);
        Ok(Evolution { dtd, stepper, outcome, valid_after, diff })
    }
}

/// A document, with a bar for its similarity to each DTD.
fn document_row(placement: &Placement, dtds: &[Arc<str>]) -> Row {
    let (tone, sign, remark) = match (placement.dtd, placement.is_valid) {
        (None, _) => (Tone::Warning, '?', " unclassified"),
        (_, true) => (Tone::Good, '✓', ""),
        (_, false) => (Tone::Bad, '✗', ""),
    };
    let similarity = |(index, (dtd, &similarity)): (usize, (&Arc<str>, &f64))| {
        let is_chosen = placement.dtd == Some(index);
        let bar = bar(similarity, 10, if is_chosen { Tone::Accent } else { Tone::Plain });
        let figure = (similarity * 100.0 + 1e-9).floor() / 100.0;
        let line = Line::plain(fitted(dtd, 14) + " ").then(bar).text(format!(" {figure:.2}"));
        Row::clipped(line.text(if is_chosen { " ◂" } else { "" }))
    };
    let name = file_name(&*placement.name);
    let row = Row::from(Line::plain(name).with(tone, remark)).marked(tone, sign);
    let row =
        row.with_details(dtds.iter().zip(&placement.similarities).enumerate().map(similarity));
    match placement.dtd.filter(|&dtd| dtd < dtds.len()) {
        Some(dtd) => row.on_enter(Command::Show(dtd)),
        None => row,
    }
}

impl Mode for DriftMode {
    fn handle(&mut self, event: &Event, ui: &mut Ui) -> Result<()> {
        if let Some(dials) = event.action().and_then(|action| self.dials.turned(action)) {
            return self.turn(dials, ui);
        }
        match (event.action(), event.message(), event.entered()) {
            (Some(Action::NextDtd), ..) => {
                let next = (self.evolution.dtd + 1) % self.preview.standings.len();
                self.evolution = Evolution::of(&self.preview, next, self.dials, ui)?;
            }
            (_, Some(&Command::Show(dtd)), _) => {
                self.evolution = Evolution::of(&self.preview, dtd, self.dials, ui)?;
            }
            (Some(Action::Write), ..) => {
                let name = Path::new(&*self.standing().schema.name).with_extension("new.dtd");
                let help = "The store stays as it is. `hedgerow drift evolve` changes it.";
                let field = Field::new("Write the evolved DTD to", Command::Write);
                ui.prompt(field.help(help).text(name.to_string_lossy()));
            }
            (.., Some((Command::Write, text))) => self.write(typed_path(text), ui)?,
            _ => self.evolution.stepper.handle(event, ui)?,
        }
        Ok(())
    }

    fn view(&self) -> View {
        let (stepper, dtds) = (&self.evolution.stepper, self.preview.standings.len());
        let own = Dials::ACTIONS.into_iter().chain((dtds > 1).then_some(Action::NextDtd));
        View {
            title: "drift".to_owned(),
            subject: format!(
                "{}, {} of {}",
                self.standing().schema.name,
                self.evolution.dtd + 1,
                counted(dtds, "DTD")
            ),
            counter: Some(stepper.counter()),
            panes: [
                elements_pane(stepper, self.dials),
                self.documents_pane(),
                stepper.pane(),
                self.result_pane(),
            ],
            actions: stepper.actions(own.chain([Action::Write])),
            unsaved: None,
        }
    }
}
