//! `infer`: a schema for documents that have none.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::evolve::Request;
use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::job::Verdict;
use crate::job::evolve::{Method, Strategy};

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
    let Arguments { documents, strategy, reject, seed, as_published, skip_bad, destination, watch } =
        arguments;
    let strategy = match strategy {
        StrategyName::Auto => Strategy::Auto,
        StrategyName::Least => Strategy::Least,
        StrategyName::Silla => Strategy::Silla,
    };
    let request = Request {
        decisions: None,
        schemas: Vec::new(),
        documents,
        rejects: reject,
        skip_bad,
        method: Method { strategy, seed, as_published, ..Method::default() },
        choices: None,
        destination,
        amendment: Amendment::default(),
        watch,
    };
    request.run(console)
}
