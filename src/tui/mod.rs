//! The workbench front.
//!
//! A [`mode::Mode`] lives on a worker thread and describes itself as a [`view::View`]. The drawing
//! thread ([`app::App`]) only lays out, scrolls, finds and draws, so it answers while work goes on.

mod action;
mod app;
mod canvas;
mod dialog;
mod disk;
mod editor;
mod find;
mod help;
mod input;
mod list;
mod mode;
mod screen;
mod session;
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

use crate::base::{Error, Result};
use crate::job::Settings;
use mode::{Mode, Ui};

/// The mode that the workbench opens in, with its inputs.
#[derive(Clone, Debug)]
pub enum Start {
    /// Evolves one schema to take the documents, or merges several.
    Evolve {
        schemas: Vec<PathBuf>,
        documents: Vec<PathBuf>,
        /// Where `w` offers to write.
        output: Option<PathBuf>,
    },
}

/// Runs the workbench until the user quits. Fails if there is no terminal, or the inputs are bad.
pub fn open(start: Start, settings: Settings) -> Result<()> {
    terminal::run(start, settings)
}

impl Start {
    fn mode(self, _ui: &mut Ui) -> Result<Box<dyn Mode>> {
        match self {
            Start::Evolve { .. } => Err(Error::usage("this build has no workbench for evolution")),
        }
    }

    /// What to run in a script or a pipe.
    fn without_terminal(&self) -> &'static str {
        match self {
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
