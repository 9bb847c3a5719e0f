//! `edit` and `migrate`: an edit script applied to a DTD, and to its documents.

use std::path::PathBuf;

use anyhow::bail;
use clap::{ArgGroup, Args};

use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::engine::Algorithm;
use crate::job::Verdict;
use crate::job::documents::discover;
use crate::job::edit::Edit;
use crate::job::migrate::{
    Allowances, Delivery, MigrateReport, Migrator, Output, finish_interrupted,
};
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
#[command(group(ArgGroup::new("results").args(["out_dir", "in_place"])))]
pub struct MigrateArguments {
    /// The DTD as it is before the script
    schema: PathBuf,
    /// The edit script, one operation a line
    script: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    /// Write the results under DIR, in the folders that the documents have
    #[arg(long, value_name = "DIR", required_unless_present_any = ["in_place", "dry_run", "interactive"])]
    out_dir: Option<PathBuf>,
    /// Replace each document that changes; the DTD is left as it is
    #[arg(long)]
    in_place: bool,
    /// Write nothing, and print the diffs; with --out-dir or --in-place, foresee that run
    #[arg(long)]
    dry_run: bool,
    /// Migrate documents that lose text or attributes
    #[arg(long)]
    allow_loss: bool,
    /// Migrate documents that have several results, keeping the earliest children
    #[arg(long)]
    allow_ambiguous: bool,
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
    let MigrateArguments { schema, script, documents: given, watch, dry_run, .. } = arguments;
    let allowances =
        Allowances { loss: arguments.allow_loss, ambiguity: arguments.allow_ambiguous };
    if watch.interactive {
        let (documents, folder) = (given, arguments.out_dir);
        let inputs = MigrateInputs { schema, script, documents, allowances, output: None, folder };
        return console.open(Start::Migrate(inputs));
    }
    let output = match arguments.out_dir {
        Some(folder) => Some(Output::Folder(folder)),
        None => arguments.in_place.then_some(Output::InPlace),
    };
    let settings = &console.settings;
    let edit = Edit::load(&schema, &script, settings)?;
    let edited = edit.conclude(&edit.editing(settings).finished(), settings)?;
    let documents = discover(&given)?;
    let deliveries: Vec<Delivery> = match output {
        Some(output) => {
            let targets = output.targets(&given, &documents, &edit.input_paths())?;
            let delivery = |target| {
                if dry_run { Delivery::DryRun(Some(target)) } else { Delivery::Write(target) }
            };
            targets.into_iter().map(delivery).collect()
        }
        None => vec![Delivery::DryRun(None); documents.len()],
    };
    console.name_in_report(finish_interrupted(&documents, &deliveries)?);
    let migrator = Migrator::new(&edit, &edited, allowances, settings);
    let documents = if watch.steps {
        migrator.migrate_in_turn(&documents, &deliveries, |run| console.drain(run, &watch))?
    } else {
        migrator.migrate_all(&documents, &deliveries)?
    };
    if !console.prints_json() {
        for diff in documents.iter().flat_map(|document| &document.diff) {
            console.emit(diff.encoded.as_deref().unwrap_or(diff.text.as_bytes()), &diff.text)?;
        }
    }
    console.answer(&MigrateReport { dry_run, documents })
}
