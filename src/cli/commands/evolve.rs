//! `evolve`, `merge` and `convert`: one job, with more or fewer schemas and documents.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::drift::FrequencyOptions;
use crate::base::{Name, Result};
use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::{NamespaceMap, Watch};
use crate::engine::Algorithm;
use crate::engine::drift::Thresholds;
use crate::formats::Schema;
use crate::job::decisions::{Decisions, Ruling};
use crate::job::documents::discover;
use crate::job::evolve::{Evolution, Inputs, Method, Preferences, Strategy, choices};
use crate::job::write::spare_inputs;
use crate::job::{Verdict, load};
use crate::tui::{CausesInputs, Plan, Start};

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
    /// Make the change to this element wherever its entity, group or list is shared; may be repeated
    #[arg(long, value_name = "ELEMENT")]
    wherever_shared: Vec<String>,
    /// Do not change the schema for this cause, as `check --causes` names it; may be repeated
    #[arg(long, value_name = "CAUSE")]
    leave: Vec<String>,
    /// Do not change it for the causes that FILE repairs or leaves, and accept the others as it says
    #[arg(long, value_name = "FILE")]
    decisions: Option<PathBuf>,
    /// Go on without the documents that are malformed or unreadable
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    pub namespaces: NamespaceMap,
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
    pub namespaces: NamespaceMap,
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

/// What these three commands and `infer` have in common.
pub(super) struct Request {
    pub schemas: Vec<PathBuf>,
    pub documents: Vec<PathBuf>,
    pub rejects: Vec<PathBuf>,
    pub skip_bad: bool,
    pub decisions: Option<Decisions>,
    pub method: Method,
    pub choices: Option<NonZeroUsize>,
    pub destination: Destination,
    pub amendment: Amendment,
    pub watch: Watch,
}

pub fn evolve(arguments: EvolveArguments, console: &Console) -> anyhow::Result<Verdict> {
    let is_frequent = matches!(arguments.strategy, StrategyName::Frequent);
    let shows_others = arguments.choices.is_some() || arguments.watch.interactive;
    if arguments.frequency.is_given() && !is_frequent && !shows_others {
        anyhow::bail!("--psi and --mu have no effect without --strategy frequent");
    }
    let mut decisions = None;
    if arguments.decisions.is_some() || !arguments.leave.is_empty() {
        let listed = Decisions::load(
            arguments.decisions.as_deref(),
            Ruling::Accept(None),
            &console.settings,
        )?;
        decisions = Some(listed.leaving(&arguments.leave));
    }
    if arguments.watch.interactive && decisions.is_some() {
        let (schema, documents) = (arguments.schema, arguments.documents);
        return console.open(Start::Causes(CausesInputs {
            schema,
            documents,
            decisions,
            folder: None,
        }));
    }
    if let Some((output, file)) = arguments.destination.file().zip(arguments.decisions.as_deref()) {
        spare_inputs(output, [file])?;
    }
    let request = Request {
        decisions,
        schemas: vec![arguments.schema],
        documents: arguments.documents,
        rejects: arguments.reject,
        skip_bad: arguments.skip_bad,
        method: Method {
            strategy: match arguments.strategy {
                StrategyName::Search => Strategy::Search,
                StrategyName::Least => Strategy::Least,
                StrategyName::Frequent => Strategy::Frequent,
            },
            thresholds: arguments.frequency.overrides().over(Thresholds::default()),
            preferences: Preferences {
                shared: arguments.wherever_shared.iter().map(|title| Name::new(title)).collect(),
                ..Preferences::default()
            },
            ..Method::default()
        },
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
        decisions: None,
        method: Strategy::Least.into(),
        choices: None,
        destination: arguments.destination,
        amendment: Amendment::default(),
        watch: arguments.watch,
    };
    request.run(console)
}

pub fn convert(arguments: ConvertArguments, console: &Console) -> anyhow::Result<Verdict> {
    let ConvertArguments { schema, destination, watch } = arguments;
    merge(
        MergeArguments {
            schemas: vec![schema],
            namespaces: NamespaceMap::default(),
            destination,
            watch,
        },
        console,
    )
}

impl Request {
    pub fn run(self, console: &Console) -> anyhow::Result<Verdict> {
        let Request {
            schemas,
            documents,
            rejects,
            skip_bad,
            decisions,
            method,
            choices,
            destination,
            amendment,
            watch,
        } = self;
        let single_type = destination.single_type;
        if watch.interactive {
            let plan = Plan::new(method, choices.map(NonZeroUsize::get));
            let (format, output) = (destination.asked_format()?, destination.output);
            return console.open(Start::Evolve {
                schemas,
                documents,
                rejects,
                format,
                single_type,
                output,
                plan,
            });
        }
        let settings = &console.settings;
        let schemas: Vec<Schema> =
            schemas.iter().map(|path| load::schema(path, settings)).collect::<Result<_>>()?;
        let mut inputs =
            Inputs { single_type, skip_bad, decisions, ..Inputs::new(schemas, Vec::new()) };
        inputs.format = destination.format(inputs.format, &amendment)?;
        (inputs.documents, inputs.rejects) = (discover(&documents)?, discover(&rejects)?);
        let evolution = Evolution::prepare(inputs, settings)?;
        let method = Method { keeps_searches: choices.is_some(), ..method };
        let finished = console.drain(evolution.start(method.clone())?, &watch)?;
        let mut outcome = evolution.conclude(&finished)?;
        evolution.point_out_slips(&mut outcome.report)?;
        if let Some(most) = choices {
            let search = match method.strategy {
                Strategy::Search => finished.clone(),
                _ => evolution.start(Method { strategy: Strategy::Search, ..method })?.finished(),
            };
            outcome.report.choices =
                Some(choices::gather(&evolution, &search, &finished, most.get())?.into());
        }
        if let Some(revision) = &outcome.revision {
            destination.write(revision, &amendment, &evolution.input_paths(), console)?;
        }
        console.answer(&outcome.report)
    }
}
