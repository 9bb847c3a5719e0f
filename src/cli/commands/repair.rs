//! `repair`: the cheapest edits that make documents valid.

use std::path::PathBuf;

use clap::Args;

use crate::cli::console::Console;
use crate::cli::options::Watch;
use crate::cli::results::Results;
use crate::job::decisions::{Decisions, Ruling};
use crate::job::repair::Repairer;
use crate::job::rewrite::RewriteReport;
use crate::job::{Verdict, load};
use crate::tui::{CausesInputs, Start};

#[derive(Args)]
pub struct Arguments {
    /// The schema that the documents are to fit
    schema: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    results: Results,
    /// Repair this cause and leave the others; may be repeated
    #[arg(long, value_name = "CAUSE")]
    only: Vec<String>,
    /// Leave the causes that FILE accepts or leaves, and repair the others as it says
    #[arg(long, value_name = "FILE")]
    decisions: Option<PathBuf>,
    #[command(flatten)]
    watch: Watch,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    let Arguments { schema, documents, results, only, decisions: file, watch } = arguments;
    let settings = &console.settings;
    let mut decisions = Decisions::load(file.as_deref(), Ruling::REPAIR, settings)?;
    if !only.is_empty() {
        decisions = decisions.only(&only);
    }
    if watch.interactive {
        let (decisions, folder) = (Some(decisions), results.out_dir);
        return console.open(Start::Causes(CausesInputs { schema, documents, decisions, folder }));
    }
    let schema = load::schema(&schema, settings)?;
    let inputs = [schema.files(), Vec::from_iter(file.as_deref())].concat();
    let repairer = Repairer::new(&schema, decisions, results.allowances(), settings);
    let report = results.deliver(&repairer, (&documents, &inputs), &watch, console)?;
    console.answer(&RewriteReport { warnings: repairer.unmatched_decisions(), ..report })
}
