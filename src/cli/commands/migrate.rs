//! `edit` and `migrate`: an edit script applied to a DTD, and documents taken to a new schema.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;

use super::plan::Origin;
use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::cli::results::Results;
use crate::engine::Algorithm;
use crate::job::Verdict;
use crate::job::edit::Edit;
use crate::job::migrate::Migrator;
use crate::job::plan::{PlanMigrator, Upgrade, is_schema};
use crate::tui::{MigrateInputs, PlanInputs, Start};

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
    /// The schema that the documents have now
    #[arg(value_name = "OLD")]
    schema: PathBuf,
    /// The schema that they are to have, or an edit script for a DTD
    #[arg(value_name = "NEW")]
    script: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    pub origin: Origin,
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
    let MigrateArguments { schema, script, documents, origin, results, watch } = arguments;
    let (allowances, settings) = (results.allowances(), &console.settings);
    if is_schema(&script) {
        if watch.interactive {
            let inputs = PlanInputs {
                allowances,
                folder: results.out_dir,
                ..origin.for_workbench(documents)?
            };
            return console.open(Start::Plan([schema, script], inputs));
        }
        let upgrade = Upgrade::load(&schema, &script, settings)?;
        let migrator = PlanMigrator::new(&upgrade, origin.plan(&upgrade, Ok)?, allowances);
        let inputs = Vec::from_iter(upgrade.files().into_iter().chain(origin.plan.as_deref()));
        return console.answer(&results.deliver(
            &migrator,
            (&documents, &inputs),
            &watch,
            console,
        )?);
    } else if origin.is_given() {
        bail!(
            "{} is an edit script, which needs no plan; give the new schema in its place",
            script.display()
        );
    }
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
