//! The workbench front.
//!
//! A [`mode::Mode`] lives on a worker thread and describes itself as a [`view::View`]. The drawing
//! thread ([`app::App`]) only lays out, scrolls, finds and draws, so it answers while work goes on.

mod action;
mod app;
mod canvas;
mod compare;
mod dialog;
mod diff;
mod disk;
mod documents;
mod drift;
mod editor;
mod evolve;
mod find;
mod help;
mod infer;
mod input;
mod list;
mod migrate;
mod mode;
mod rules;
mod screen;
mod session;
mod source;
mod stepper;
mod terminal;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod theme;
mod view;
mod wrap;

use std::path::PathBuf;

use crate::base::Result;
use crate::formats::Format;
use crate::job::Settings;
use crate::job::documents::Document;
use crate::job::drift::Overrides;
use crate::job::evolve::Strategy;
use crate::job::infer::Request;
use compare::{ClosureMode, CompareMode};
use drift::DriftMode;
pub use evolve::Plan;
use evolve::{Evolve, Workspace};
use infer::InferMode;
pub use migrate::MigrateInputs;
use mode::{Mode, Ui};

/// The mode that the workbench opens in, with its inputs.
#[derive(Clone, Debug)]
pub enum Start {
    /// Edits a DTD by script, and migrates documents.
    Migrate(MigrateInputs),
    /// Decides whether the documents of one schema fit another.
    Compare {
        old: PathBuf,
        new: PathBuf,
        weak: bool,
        /// A document to embed in the new schema.
        document: Option<Document>,
        /// Where `w` offers to write.
        witness_dir: Option<PathBuf>,
    },
    /// Builds the weak closure of a schema.
    Closure { schema: PathBuf, output: Option<PathBuf> },
    /// Looks at a drift store, and tries more documents on it.
    Drift { store: PathBuf, documents: Vec<PathBuf>, overrides: Overrides },
    /// Infers a schema from documents alone.
    Infer { request: Request, output: Option<PathBuf> },
    /// Evolves one schema to take the documents, or merges several.
    Evolve {
        schemas: Vec<PathBuf>,
        documents: Vec<PathBuf>,
        /// Documents that must stay invalid.
        rejects: Vec<PathBuf>,
        /// By default that of the first schema.
        format: Option<Format>,
        /// Where `w` offers to write.
        output: Option<PathBuf>,
        plan: Plan,
    },
}

/// Runs the workbench until the user quits. Fails if there is no terminal, or the inputs are bad.
pub fn open(start: Start, settings: Settings) -> Result<()> {
    let advice = start.without_terminal();
    terminal::run(|ui: &mut Ui| start.mode(ui), advice, settings)
}

impl Start {
    /// The workbench on these files, with no further options.
    pub fn on(schemas: Vec<PathBuf>, documents: Vec<PathBuf>) -> Start {
        let plan = Plan::new(Strategy::Least, None);
        Start::Evolve { schemas, documents, rejects: Vec::new(), format: None, output: None, plan }
    }

    fn mode(self, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        match self {
            Start::Compare { old, new, weak, document, witness_dir } => {
                CompareMode::open([&old, &new], weak, document, witness_dir, ui)
            }
            Start::Drift { store, documents, overrides } => {
                DriftMode::open(&store, &documents, overrides, ui)
            }
            Start::Infer { request, output } => InferMode::open(request, output, ui),
            Start::Migrate(inputs) => migrate::Migrate::open(inputs, ui),
            Start::Closure { schema, output } => ClosureMode::open(&schema, output, ui),
            Start::Evolve { schemas, documents, rejects, format, output, plan } => {
                let workspace =
                    Workspace::load(&schemas, &documents, &rejects, format, &ui.settings)?;
                Evolve::open(workspace.with_plan(plan), output, ui)
            }
        }
    }

    /// What to run in a script or a pipe.
    fn without_terminal(&self) -> &'static str {
        match self {
            Start::Compare { .. }
            | Start::Infer { .. }
            | Start::Migrate(_)
            | Start::Closure { .. }
            | Start::Drift { .. } => "use the command without -i; --steps prints the steps",
            Start::Evolve { schemas, .. } if schemas.len() > 1 => {
                "use `hedgerow merge SCHEMA...` without -i; --steps prints the steps"
            }
            Start::Evolve { .. } => {
                "use `hedgerow check SCHEMA DOCS...` or `hedgerow evolve SCHEMA DOCS...` without \
                 -i; --steps prints the steps"
            }
        }
    }
}
