//! The workbench front.
//!
//! A [`mode::Mode`] lives on a worker thread and describes itself as a [`view::View`]. The drawing
//! thread ([`app::App`]) only lays out, scrolls, finds and draws, so it answers while work goes on.

mod action;
mod algorithms;
mod app;
mod canvas;
mod causes;
mod compare;
mod dialog;
mod diff;
mod disk;
mod documents;
mod drift;
mod editor;
mod evolve;
mod find;
mod handout;
mod help;
mod home;
mod input;
mod lesson;
mod list;
mod migrate;
mod mode;
mod outside;
#[cfg(test)]
mod picture;
mod plan;
mod reasons;
mod repair;
mod rules;
mod screen;
mod session;
mod source;
mod stepper;
mod study;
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
use crate::job::documents::{Document, discover};
use crate::job::drift::Overrides;
use crate::job::evolve::{Inputs, Strategy};
use crate::job::lesson::Lesson;
use crate::job::{Settings, load};
pub use causes::CausesInputs;
use compare::{ClosureMode, CompareMode};
use drift::DriftMode;
pub use evolve::Plan;
use evolve::{EvolveMode, Workspace};
use home::Home;
use lesson::Player;
pub use migrate::MigrateInputs;
use mode::{Mode, Ui};
pub use plan::PlanInputs;
use view::PaneId;

/// The mode that the workbench opens in, with its inputs.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each run of the program")]
pub enum Start {
    /// The start screen.
    Home,
    /// The start screen, with a menu of what can be done with these schemas and documents.
    Schemas { schemas: Vec<PathBuf>, documents: Vec<PathBuf> },
    /// Plays the built-in lesson with this name, or the lesson in this file.
    Lesson(PathBuf),
    /// Lists the causes of the documents' faults, to be decided one by one.
    Causes(CausesInputs),
    /// Edits a DTD by script, and migrates documents.
    Migrate(MigrateInputs),
    /// Plans the migration from one schema to the next, and tries it on documents.
    Plan([PathBuf; 2], PlanInputs),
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
    /// Evolves one schema to take the documents, merges several, or with none infers one.
    Evolve {
        schemas: Vec<PathBuf>,
        documents: Vec<PathBuf>,
        /// Documents that must stay invalid.
        rejects: Vec<PathBuf>,
        /// By default that of the first schema.
        format: Option<Format>,
        /// Whether a grammar may give one element several rules.
        single_type: bool,
        /// Where `w` offers to write.
        output: Option<PathBuf>,
        plan: Plan,
    },
}

/// Runs the workbench until the user quits. Fails if there is no terminal, or the inputs are bad.
pub fn open(start: Start, settings: Settings) -> Result<()> {
    let advice = start.without_terminal();
    terminal::run(|ui: &mut Ui| start.over_home(ui), advice, settings)
}

impl Start {
    /// The workbench on the causes of the documents' faults. A grammar in the papers' notation, or
    /// a schema alone, opens on its rules.
    pub fn on_causes(schema: PathBuf, documents: Vec<PathBuf>) -> Start {
        let is_notation =
            Format::of_path(&schema).is_some_and(|format| format.language().names_non_terminals());
        if is_notation || documents.is_empty() {
            return Start::on(vec![schema], documents);
        }
        Start::Causes(CausesInputs { schema, documents, decisions: None, folder: None })
    }

    /// The workbench on these files, with no further options. If a second schema stands among the
    /// documents, the user is asked what to do with the two.
    pub fn on(mut schemas: Vec<PathBuf>, documents: Vec<PathBuf>) -> Start {
        let is_schema = |path: &PathBuf| Format::of_path(path).is_some();
        if schemas.len() != 1 || !documents.iter().any(is_schema) {
            return Start::evolving(schemas, documents);
        }
        let (further, documents): (Vec<_>, _) = documents.into_iter().partition(is_schema);
        schemas.extend(further);
        Start::Schemas { schemas, documents }
    }

    fn evolving(schemas: Vec<PathBuf>, documents: Vec<PathBuf>) -> Start {
        let strategy = if schemas.is_empty() { Strategy::Auto } else { Strategy::Least };
        let plan = Plan::new(strategy.into(), None);
        Start::Evolve {
            schemas,
            documents,
            rejects: Vec::new(),
            format: None,
            single_type: false,
            output: None,
            plan,
        }
    }

    /// The start screen, with this mode laid over it.
    fn over_home(self, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        if matches!(self, Start::Home | Start::Schemas { .. }) {
            return self.mode(ui);
        }
        let mode = self.mode(ui)?;
        ui.open(mode);
        Home::open()
    }

    fn mode(self, ui: &mut Ui) -> Result<Box<dyn Mode>> {
        match self {
            Start::Home => {
                ui.focus(PaneId::Grammar);
                Home::open()
            }
            Start::Schemas { schemas, documents } => {
                home::offer_algorithms(&schemas, &documents, ui)?;
                Start::Home.mode(ui)
            }
            Start::Lesson(name) => Player::open(Lesson::find(&name, &ui.settings)?, ui),
            Start::Compare { old, new, weak, document, witness_dir } => {
                CompareMode::open([&old, &new], weak, document, witness_dir, ui)
            }
            Start::Drift { store, documents, overrides } => {
                DriftMode::open(&store, &documents, overrides, ui)
            }
            Start::Causes(inputs) => causes::CausesMode::open(inputs, ui),
            Start::Migrate(inputs) => migrate::Migrate::open(inputs, ui),
            Start::Plan([old, new], inputs) => {
                let schemas =
                    [load::schema(&old, &ui.settings)?, load::schema(&new, &ui.settings)?];
                let documents = if inputs.documents.is_empty() {
                    Vec::new()
                } else {
                    discover(&inputs.documents)?
                };
                plan::PlanMode::on(schemas, documents, inputs, ui)
            }
            Start::Closure { schema, output } => ClosureMode::open(&schema, output, ui),
            Start::Evolve { schemas, documents, rejects, format, single_type, output, plan } => {
                let schemas = schemas.iter().map(|path| load::schema(path, &ui.settings));
                let usual = Inputs::new(schemas.collect::<Result<_>>()?, discover(&documents)?);
                let (rejects, format) = (discover(&rejects)?, format.unwrap_or(usual.format));
                let inputs = Inputs { rejects, format, single_type, ..usual };
                EvolveMode::open(Workspace::new(inputs, plan), output, ui)
            }
        }
    }

    /// What to run in a script or a pipe.
    fn without_terminal(&self) -> &'static str {
        match self {
            Start::Home => {
                "use a command, such as `hedgerow check SCHEMA DOCS...` or `hedgerow lesson`; \
                 `hedgerow --help` lists them all"
            }
            Start::Schemas { .. } => "use `hedgerow compare OLD NEW` or `hedgerow merge SCHEMA...`",
            Start::Lesson(_) => "`hedgerow lesson NAME --steps` prints the lesson as a handout",
            Start::Compare { .. }
            | Start::Migrate(_)
            | Start::Plan(..)
            | Start::Closure { .. }
            | Start::Drift { .. } => "use the command without -i; --steps prints the steps",
            Start::Evolve { schemas, .. } if schemas.is_empty() => {
                "use `hedgerow infer DOCS...` without -i; --steps prints the steps"
            }
            Start::Evolve { schemas, .. } if schemas.len() > 1 => {
                "use `hedgerow merge SCHEMA...` without -i; --steps prints the steps"
            }
            Start::Causes(_) => {
                "use `hedgerow check SCHEMA DOCS... --causes`, and `hedgerow evolve` or `hedgerow repair`, without -i"
            }
            Start::Evolve { .. } => {
                "use `hedgerow check SCHEMA DOCS...` or `hedgerow evolve SCHEMA DOCS...` without \
                 -i; --steps prints the steps"
            }
        }
    }
}
