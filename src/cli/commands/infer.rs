//! `infer`: a schema for documents that have none.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::formats::Format;
use crate::job::Verdict;
use crate::job::evolve::Strategy;
use crate::job::infer::Request;
use crate::tui::Start;

#[derive(Args)]
pub struct Arguments {
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    /// How to find the schema
    #[arg(long, value_enum, default_value_t = StrategyName::Auto)]
    strategy: StrategyName,
    /// Documents that must stay invalid; may be repeated
    #[arg(long, value_name = "DOCS")]
    reject: Vec<PathBuf>,
    /// The seed of SILLA's random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run SILLA as its paper has it, without our additions
    #[arg(long)]
    as_published: bool,
    /// Go on without the documents that are malformed or unreadable
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// Concise models, learnt from which child follows which
    Auto,
    /// The least schema that contains the documents
    Least,
    /// The fittest of a population of models
    Silla,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    let (destination, watch) = (&arguments.destination, &arguments.watch);
    let request = Request {
        documents: arguments.documents,
        rejects: arguments.reject,
        format: destination.asked_format()?.unwrap_or(Format::Dtd),
        skip_bad: arguments.skip_bad,
        strategy: match arguments.strategy {
            StrategyName::Auto => Strategy::Auto,
            StrategyName::Least => Strategy::Least,
            StrategyName::Silla => Strategy::Silla,
        },
        seed: arguments.seed,
        as_published: arguments.as_published,
    };
    if watch.interactive {
        return console.open(Start::Infer { request, output: destination.output.clone() });
    }
    let evolution = request.prepare(&console.settings)?;
    let outcome = if let Some(run) = evolution.single_type(request.strategy) {
        evolution.conclude_single_type(request.strategy, &console.drain(run, watch)?)?
    } else if request.strategy == Strategy::Least {
        evolution.conclude(Strategy::Least, &console.drain(evolution.least(), watch)?)?
    } else {
        let run = console.drain(request.start(&evolution, &console.settings), watch)?;
        request.conclude(&evolution, &run)?
    };
    if let Some(revision) = &outcome.revision {
        destination.write(revision, &Amendment::default(), &evolution.input_paths(), console)?;
    }
    console.answer(&outcome.report)
}
