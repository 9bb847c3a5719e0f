//! `edit` and `migrate`: an edit script applied to a DTD, and to its documents.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;

use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::cli::results::Results;
use crate::engine::Algorithm;
use crate::job::Verdict;
use crate::job::edit::Edit;
use crate::job::migrate::Migrator;
use crate::tui::{MigrateInputs, Start};

#[derive(Args)]
pub struct EditArguments {
    /// The DTD to change
    schema: PathBuf,
    /// The edit script, one operation a line
    script: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    amendment: Amendment,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Args)]
pub struct MigrateArguments {
    /// The DTD as it is before the script
    schema: PathBuf,
    /// The edit script, one operation a line
    script: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    watch: Watch,
}

pub fn edit(arguments: EditArguments, console: &Console) -> anyhow::Result<Verdict> {
    let EditArguments { schema, script, destination, amendment, watch } = arguments;
    if destination.format(Edit::FORMAT, &amendment)? != Edit::FORMAT {
        bail!("edit writes a DTD; `hedgerow convert` turns that into another format");
    }
    if watch.interactive {
        let inputs =
            MigrateInputs { schema, script, output: destination.output, ..Default::default() };
        return console.open(Start::Migrate(inputs));
    }
    let settings = &console.settings;
    let edit = Edit::load(&schema, &script, settings)?;
    let edited = edit.conclude(&console.drain(edit.editing(settings), &watch)?, settings)?;
    destination.write(&edited.revision, &amendment, &edit.input_paths(), console)?;
    console.answer(&edited.report)
}

pub fn migrate(arguments: MigrateArguments, console: &Console) -> anyhow::Result<Verdict> {
    let MigrateArguments { schema, script, documents, results, watch } = arguments;
    let (allowances, settings) = (results.allowances(), &console.settings);
    if watch.interactive {
        let folder = results.out_dir;
        let inputs = MigrateInputs { schema, script, documents, allowances, output: None, folder };
        return console.open(Start::Migrate(inputs));
    }
    let edit = Edit::load(&schema, &script, settings)?;
    let edited = edit.conclude(&edit.editing(settings).finished(), settings)?;
    let migrator = Migrator::new(&edit, &edited, allowances, settings);
    console.answer(&results.deliver(
        &migrator,
        (&documents, &edit.input_paths()),
        &watch,
        console,
    )?)
}
