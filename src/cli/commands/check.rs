//! `check`: validate documents, or examine a schema.

use std::path::PathBuf;

use clap::Args;

use crate::cli::console::Console;
use crate::job::Verdict;
use crate::job::check::{Checking, check_files};
use crate::tui::Start;

#[derive(Args)]
pub struct Arguments {
    /// The schema, or a document with a DOCTYPE
    schema: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS")]
    documents: Vec<PathBuf>,
    /// Group the faults by what would cure them
    #[arg(long)]
    causes: bool,
    /// Open it in the workbench
    #[arg(short, long)]
    interactive: bool,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    let Arguments { schema, documents, causes, interactive } = arguments;
    if interactive {
        return console.open(Start::on_causes(schema, documents));
    }
    match check_files(&schema, &documents, causes, &console.settings)? {
        Checking::Documents(report) => console.answer(&report),
        Checking::Schema(report) => console.answer(&report),
    }
}
