//! `plan`: the rules that take documents from one schema to the next.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;

use crate::cli::console::Console;
use crate::cli::options::{NamespaceMap, Watch};
use crate::engine::Algorithm;
use crate::engine::plan::{Plan, Planner};
use crate::job::Verdict;
use crate::job::documents::{Document, discover};
use crate::job::plan::{Export, Upgrade};
use crate::job::write::{self, Role};
use crate::tui::{PlanInputs, Start};

#[derive(Args)]
pub struct Arguments {
    /// The schema that the documents have now
    old: PathBuf,
    /// The schema that they are to have
    new: PathBuf,
    /// Old documents, which show the rules that matter
    #[arg(value_name = "DOCS")]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    pub origin: Origin,
    /// Write the plan to FILE.toml, or a stylesheet to FILE.xsl [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    watch: Watch,
}

/// Where a plan comes from.
#[derive(Args)]
pub struct Origin {
    /// Learn from a document before and after its migration; may be repeated
    #[arg(long, num_args = 2, value_names = ["BEFORE", "AFTER"])]
    pub example: Vec<PathBuf>,
    /// Take the rules from FILE, and do not make them
    #[arg(long, value_name = "FILE", conflicts_with_all = ["example", "map_namespace"])]
    pub plan: Option<PathBuf>,
    #[command(flatten)]
    pub namespaces: NamespaceMap,
}

impl Origin {
    pub fn is_given(&self) -> bool {
        self.files().next().is_some() || !self.namespaces.map_namespace.is_empty()
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.example.iter().chain(&self.plan).map(PathBuf::as_path)
    }

    pub fn for_workbench(&self, documents: Vec<PathBuf>) -> anyhow::Result<PlanInputs> {
        Ok(PlanInputs {
            documents,
            examples: self.examples()?,
            file: self.plan.clone(),
            ..PlanInputs::default()
        })
    }

    fn examples(&self) -> anyhow::Result<Vec<[Document; 2]>> {
        let only = |path: &PathBuf| match &discover(std::slice::from_ref(path))?[..] {
            [document] => Ok(document.clone()),
            _ => bail!("--example takes two documents, and {} is a folder", path.display()),
        };
        self.example.chunks_exact(2).map(|pair| Ok([only(&pair[0])?, only(&pair[1])?])).collect()
    }

    /// Reads the plan, or else has `drain` take the steps that make it.
    pub fn plan(
        &self,
        upgrade: &Upgrade,
        drain: impl FnOnce(Planner) -> anyhow::Result<Planner>,
    ) -> anyhow::Result<Plan> {
        match &self.plan {
            Some(path) => Ok(upgrade.read_plan(path)?),
            None => Ok(drain(upgrade.planner(&self.examples()?)?)?.finished().plan().clone()),
        }
    }
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    let Arguments { old, new, documents, origin, output, watch } = arguments;
    let output = output.filter(|path| path != Path::new("-"));
    let export = output.as_deref().map_or(Ok(Export::Toml), Export::of)?;
    if watch.interactive {
        return console.open(Start::Plan(
            [old, new],
            PlanInputs { output, ..origin.for_workbench(documents)? },
        ));
    }
    let upgrade = Upgrade::load(&old, &new, &console.settings)?;
    let documents = if documents.is_empty() { Vec::new() } else { discover(&documents)? };
    let plan = origin.plan(&upgrade, |planner| console.drain(planner, &watch))?;
    let mut report = upgrade.report(plan, &documents)?;
    let text = upgrade.export(export, &mut report);
    match output {
        Some(path) => {
            let inputs = upgrade
                .files()
                .into_iter()
                .chain(origin.files())
                .chain(documents.iter().filter_map(Document::path));
            write::spare_inputs(&path, inputs)?;
            console.write_files(&[(path, text.into_bytes())], Role::Output)?;
        }
        None => console.emit(text.as_bytes(), &text)?,
    }
    console.answer(&report)
}
