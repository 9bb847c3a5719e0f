//! `drift`: let a set of DTDs follow a stream of documents.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::cli::console::Console;
use crate::cli::options::Watch;
use crate::engine::drift::Thresholds;
use crate::job::Verdict;
use crate::job::drift::{self, Overrides};
use crate::tui::Start;

#[derive(Subcommand)]
pub enum Command {
    /// Make a store for some DTDs
    #[command(after_help = "Example:\n  hedgerow drift init store plant.dtd order.dtd --mu 0.1")]
    Init {
        /// A new or empty folder
        store: PathBuf,
        /// The DTDs, which are copied into the store with their modules
        #[arg(value_name = "DTD", required = true)]
        dtds: Vec<PathBuf>,
        #[command(flatten)]
        thresholds: ThresholdOptions,
    },
    /// Classify documents, and record how they depart from their DTDs
    #[command(after_help = "Example:\n  hedgerow drift add store docs/")]
    Add {
        /// The store's folder
        store: PathBuf,
        /// Documents, folders of them, .gz files, or - for standard input
        #[arg(value_name = "DOCS", required = true)]
        documents: Vec<PathBuf>,
        /// Try them in the workbench, and leave the store as it is
        #[arg(short, long)]
        interactive: bool,
        #[command(flatten)]
        thresholds: ThresholdOptions,
    },
    /// Show how far the documents have drifted, and check the store for damage
    #[command(after_help = "Example:\n  hedgerow drift status store")]
    Status {
        /// The store's folder
        store: PathBuf,
        /// Open it in the workbench
        #[arg(short, long)]
        interactive: bool,
        #[command(flatten)]
        thresholds: ThresholdOptions,
    },
    /// Evolve the DTDs that are due, and classify the unclassified documents again
    #[command(after_help = "Example:\n  hedgerow drift evolve store --force")]
    Evolve {
        /// The store's folder
        store: PathBuf,
        /// Evolve every DTD, due or not
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        watch: Watch,
        #[command(flatten)]
        thresholds: ThresholdOptions,
    },
    /// Write each DTD under its original file name
    #[command(after_help = "Example:\n  hedgerow drift export store --out-dir dtds/")]
    Export {
        /// The store's folder
        store: PathBuf,
        /// The folder to write to
        #[arg(long, value_name = "DIR")]
        out_dir: PathBuf,
        /// Also write every version, into DIR/v1, DIR/v2 and so on
        #[arg(long)]
        history: bool,
    },
}

/// `init` keeps these in the store; any other command uses them for its own run.
#[derive(Args)]
#[command(next_help_heading = "Thresholds")]
pub struct ThresholdOptions {
    /// The least similarity at which a document is classified [default: 0.3]
    #[arg(long, value_name = "SHARE", value_parser = up_to(1.0))]
    sigma: Option<f64>,
    /// The mean share of invalid elements above which a DTD is due to evolve [default: 0.002]
    #[arg(long, value_name = "SHARE", value_parser = up_to(1.0))]
    tau: Option<f64>,
    #[command(flatten)]
    frequency: FrequencyOptions,
}

#[derive(Args, Clone, Copy, Default)]
pub struct FrequencyOptions {
    /// An element this share invalid keeps its model, and one this share valid loses it [default: 0.05]
    #[arg(long, value_name = "SHARE", value_parser = up_to(Thresholds::GREATEST_PSI))]
    psi: Option<f64>,
    /// What more than this share of the documents do is frequent [default: 0.05]
    #[arg(long, value_name = "SHARE", value_parser = up_to(1.0))]
    mu: Option<f64>,
}

fn up_to(greatest: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let share = text.parse().ok().filter(|share| (0.0..=greatest).contains(share));
        share.ok_or_else(|| format!("expected a number from 0 to {greatest}"))
    }
}

impl FrequencyOptions {
    pub fn is_given(self) -> bool {
        self.psi.or(self.mu).is_some()
    }

    pub fn overrides(self) -> Overrides {
        Overrides { psi: self.psi, mu: self.mu, ..Overrides::default() }
    }
}

impl ThresholdOptions {
    fn overrides(&self) -> Overrides {
        Overrides { sigma: self.sigma, tau: self.tau, ..self.frequency.overrides() }
    }
}

pub fn run(command: Command, console: &Console) -> anyhow::Result<Verdict> {
    let settings = &console.settings;
    let open = |store, documents, thresholds: ThresholdOptions| {
        console.open(Start::Drift { store, documents, overrides: thresholds.overrides() })
    };
    match command {
        Command::Init { store, dtds, thresholds } => {
            console.answer(&drift::init(&store, &dtds, thresholds.overrides(), settings)?)
        }
        Command::Add { store, documents, interactive: true, thresholds } => {
            open(store, documents, thresholds)
        }
        Command::Add { store, documents, thresholds, .. } => {
            console.answer(&drift::add(&store, &documents, thresholds.overrides(), settings)?)
        }
        Command::Status { store, interactive: true, thresholds } => {
            open(store, Vec::new(), thresholds)
        }
        Command::Status { store, thresholds, .. } => {
            console.answer(&drift::status(&store, thresholds.overrides(), settings)?)
        }
        Command::Evolve { store, watch, thresholds, .. } if watch.interactive => {
            open(store, Vec::new(), thresholds)
        }
        Command::Evolve { store, force, watch, thresholds } => {
            let drain = |algorithm| console.drain(algorithm, &watch);
            console.answer(&drift::evolve(&store, thresholds.overrides(), force, settings, drain)?)
        }
        Command::Export { store, out_dir, history } => {
            console.answer(&drift::export(&store, &out_dir, history)?)
        }
    }
}
