//! `evolve`, `merge` and `convert`: one job, with more or fewer schemas and documents.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::base::Result;
use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::formats::Schema;
use crate::job::documents::discover;
use crate::job::evolve::{Evolution, Inputs, Strategy};
use crate::job::{Verdict, load};
use crate::tui::Start;

#[derive(Args)]
pub struct EvolveArguments {
    /// The schema to change
    schema: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    /// How to find the new schema
    #[arg(long, value_enum, default_value_t = StrategyName::Least)]
    strategy: StrategyName,
    /// Documents that must stay invalid; may be repeated
    #[arg(long, value_name = "DOCS")]
    reject: Vec<PathBuf>,
    /// Go on without the documents that are malformed or unreadable
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    amendment: Amendment,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// The least schema that contains the old one and the documents
    Least,
}

#[derive(Args)]
pub struct MergeArguments {
    /// The schemas; the first one's text is kept
    #[arg(value_name = "SCHEMA", required = true)]
    schemas: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Args)]
pub struct ConvertArguments {
    /// The schema to convert
    schema: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    watch: Watch,
}

/// What the three commands have in common.
struct Request {
    schemas: Vec<PathBuf>,
    documents: Vec<PathBuf>,
    rejects: Vec<PathBuf>,
    skip_bad: bool,
    strategy: Strategy,
    destination: Destination,
    amendment: Amendment,
    watch: Watch,
}

pub fn evolve(arguments: EvolveArguments, console: &Console) -> anyhow::Result<Verdict> {
    let request = Request {
        schemas: vec![arguments.schema],
        documents: arguments.documents,
        rejects: arguments.reject,
        skip_bad: arguments.skip_bad,
        strategy: match arguments.strategy {
            StrategyName::Least => Strategy::Least,
        },
        destination: arguments.destination,
        amendment: arguments.amendment,
        watch: arguments.watch,
    };
    request.run(console)
}

pub fn merge(arguments: MergeArguments, console: &Console) -> anyhow::Result<Verdict> {
    let request = Request {
        schemas: arguments.schemas,
        documents: Vec::new(),
        rejects: Vec::new(),
        skip_bad: false,
        strategy: Strategy::Least,
        destination: arguments.destination,
        amendment: Amendment::default(),
        watch: arguments.watch,
    };
    request.run(console)
}

pub fn convert(arguments: ConvertArguments, console: &Console) -> anyhow::Result<Verdict> {
    let ConvertArguments { schema, destination, watch } = arguments;
    merge(MergeArguments { schemas: vec![schema], destination, watch }, console)
}

impl Request {
    fn run(self, console: &Console) -> anyhow::Result<Verdict> {
        if self.watch.interactive {
            let Request { schemas, documents, rejects, destination, .. } = self;
            let (format, output) = (destination.asked_format()?, destination.output);
            return console.open(Start::Evolve { schemas, documents, rejects, format, output });
        }
        let settings = &console.settings;
        let schemas = self.schemas.iter().map(|path| load::schema(path, settings));
        let schemas: Vec<Schema> = schemas.collect::<Result<_>>()?;
        let inputs = Inputs {
            format: self.destination.format(schemas[0].format(), &self.amendment)?,
            schemas,
            documents: discover(&self.documents)?,
            rejects: discover(&self.rejects)?,
            skip_bad: self.skip_bad,
        };
        let evolution = Evolution::prepare(inputs, settings)?;
        let outcome = match self.strategy {
            Strategy::Least => evolution
                .conclude(self.strategy, &console.drain(evolution.least(), &self.watch)?)?,
        };
        if let Some(revision) = &outcome.revision {
            self.destination.write(revision, &self.amendment, &evolution.input_paths(), console)?;
        }
        console.answer(&outcome.report)
    }
}
