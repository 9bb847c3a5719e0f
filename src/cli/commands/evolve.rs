//! `evolve`, `merge` and `convert`: one job, with more or fewer schemas and documents.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::drift::FrequencyOptions;
use crate::base::Result;
use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::Watch;
use crate::engine::Algorithm;
use crate::engine::drift::Thresholds;
use crate::engine::evolution::Evolver;
use crate::engine::search::Wishes;
use crate::formats::Schema;
use crate::job::documents::discover;
use crate::job::evolve::{Evolution, Inputs, Outcome, Strategy};
use crate::job::{Verdict, choices, load};
use crate::tui::{Plan, Start};

#[derive(Args)]
pub struct EvolveArguments {
    /// The schema to change
    schema: PathBuf,
    /// Documents, folders of them, .gz files, or - for standard input
    #[arg(value_name = "DOCS", required = true)]
    documents: Vec<PathBuf>,
    /// How to find the new schema
    #[arg(long, value_enum, default_value_t = StrategyName::Search)]
    strategy: StrategyName,
    /// Documents that must stay invalid; may be repeated
    #[arg(long, value_name = "DOCS")]
    reject: Vec<PathBuf>,
    /// List the N best models for each changed element, beside those of the other strategies
    #[arg(long, value_name = "N")]
    choices: Option<NonZeroUsize>,
    /// Go on without the documents that are malformed or unreadable
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    amendment: Amendment,
    #[command(flatten)]
    watch: Watch,
    #[command(flatten, next_help_heading = "For --strategy frequent")]
    frequency: FrequencyOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// The few edits that a person would make
    Search,
    /// The least schema that contains the old one and the documents
    Least,
    /// What most of the documents do, without their strays; not conservative
    Frequent,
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
    thresholds: Thresholds,
    choices: Option<NonZeroUsize>,
    destination: Destination,
    amendment: Amendment,
    watch: Watch,
}

pub fn evolve(arguments: EvolveArguments, console: &Console) -> anyhow::Result<Verdict> {
    let is_frequent = matches!(arguments.strategy, StrategyName::Frequent);
    let shows_others = arguments.choices.is_some() || arguments.watch.interactive;
    if arguments.frequency.is_given() && !is_frequent && !shows_others {
        anyhow::bail!("--psi and --mu have no effect without --strategy frequent");
    }
    let request = Request {
        schemas: vec![arguments.schema],
        documents: arguments.documents,
        rejects: arguments.reject,
        skip_bad: arguments.skip_bad,
        strategy: match arguments.strategy {
            StrategyName::Search => Strategy::Search,
            StrategyName::Least => Strategy::Least,
            StrategyName::Frequent => Strategy::Frequent,
        },
        thresholds: arguments.frequency.overrides().over(Thresholds::default()),
        choices: arguments.choices,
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
        thresholds: Thresholds::default(),
        choices: None,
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
            let mut plan = Plan::new(self.strategy, self.choices.map(NonZeroUsize::get))
                .with_thresholds(self.thresholds);
            plan.single_type = self.destination.single_type;
            let Request { schemas, documents, rejects, destination, .. } = self;
            let (format, output) = (destination.asked_format()?, destination.output);
            return console.open(Start::Evolve {
                schemas,
                documents,
                rejects,
                format,
                output,
                plan,
            });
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
        let evolution = Evolution::prepare_as(inputs, self.destination.single_type, settings)?;
        let outcome = self.solve(&evolution, console)?;
        if let Some(revision) = &outcome.revision {
            self.destination.write(revision, &self.amendment, &evolution.input_paths(), console)?;
        }
        console.answer(&outcome.report)
    }

    fn solve(&self, evolution: &Evolution, console: &Console) -> anyhow::Result<Outcome> {
        if self.strategy != Strategy::Frequent
            && let Some(run) = evolution.single_type(self.strategy)
        {
            anyhow::ensure!(
                self.choices.is_none(),
                "--choices lists the models of a DTD or a local grammar"
            );
            return Ok(
                evolution.conclude_single_type(self.strategy, &console.drain(run, &self.watch)?)?
            );
        }
        let new_search = || evolution.search(Wishes::default());
        let (mut outcome, result, search) = match self.strategy {
            Strategy::Search => {
                let search = console.drain(new_search(), &self.watch)?;
                (evolution.conclude_search(&search)?, search.schema(), Some(search))
            }
            Strategy::Frequent => {
                let drift = console.drain(evolution.frequent(self.thresholds)?, &self.watch)?;
                (evolution.conclude(self.strategy, &drift)?, drift.schema(), None)
            }
            _ => {
                let least = console.drain(evolution.least(), &self.watch)?;
                (evolution.conclude(self.strategy, &least)?, least.schema(), None)
            }
        };
        if let Some(most) = self.choices {
            let search = search.unwrap_or_else(|| new_search().finished());
            let all = choices::gather(
                evolution,
                &search,
                &result,
                most.get(),
                self.thresholds,
                &console.settings,
            )?;
            outcome.report.choices = Some(all.into());
        }
        Ok(outcome)
    }
}
