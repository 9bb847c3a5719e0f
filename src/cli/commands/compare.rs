//! `compare` and `closure`.

use std::path::PathBuf;

use anyhow::{bail, ensure};
use clap::Args;

use crate::cli::console::Console;
use crate::cli::destination::{Amendment, Destination};
use crate::cli::options::{NamespaceMap, Watch};
use crate::engine::closure::Closure;
use crate::job::compare::Comparison;
use crate::job::documents::{Document, discover};
use crate::job::{self, Verdict, load};
use crate::tui::Start;

#[derive(Args)]
pub struct CompareArguments {
    /// The schema that the documents were written for
    old: PathBuf,
    /// The schema that they should fit
    new: PathBuf,
    /// Let NEW add wrappers and further elements; attributes are ignored
    #[arg(long)]
    weak: bool,
    /// Write a document that shows each break into this folder
    #[arg(long, value_name = "DIR")]
    witness_dir: Option<PathBuf>,
    /// Show the elements that make this document valid under NEW (at most --max-states nodes)
    #[arg(long, value_name = "DOC", requires = "weak")]
    embed: Option<PathBuf>,
    #[command(flatten)]
    pub namespaces: NamespaceMap,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Args)]
pub struct ClosureArguments {
    /// The schema whose trees may lose nodes
    schema: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    watch: Watch,
}

pub fn compare(arguments: CompareArguments, console: &Console) -> anyhow::Result<Verdict> {
    let CompareArguments { old, new, weak, witness_dir, embed, watch, .. } = arguments;
    let document = embed.map(only_document).transpose()?;
    if watch.interactive {
        return console.open(Start::Compare { old, new, weak, document, witness_dir });
    }
    let settings = &console.settings;
    let (old, new) = rayon::join(|| load::schema(&old, settings), || load::schema(&new, settings));
    let comparison = Comparison { old: old?, new: new?, weak };
    console.warn(&comparison.old.warnings)?;
    if comparison.new.warnings != comparison.old.warnings {
        console.warn(&comparison.new.warnings)?;
    }
    let embedding = document.as_ref().map(|it| comparison.embedding(it, settings)).transpose()?;
    let inclusion = console.drain(comparison.inclusion(settings), &watch)?;
    let mut report = comparison.conclude(inclusion, settings)?;
    if let Some((document, embedding)) = document.as_ref().zip(embedding) {
        report.embedding = Some(comparison.embedded(document, &console.drain(embedding, &watch)?));
    }
    if let Some(folder) = witness_dir {
        comparison.write_witnesses(
            &mut report,
            &folder,
            document.as_ref().and_then(Document::path),
        )?;
    }
    console.answer(&report)
}

fn only_document(path: PathBuf) -> anyhow::Result<Document> {
    match &discover(std::slice::from_ref(&path))?[..] {
        [document] => Ok(document.clone()),
        others => {
            bail!("--embed takes one document, and {} holds {}", path.display(), others.len())
        }
    }
}

pub fn closure(arguments: ClosureArguments, console: &Console) -> anyhow::Result<Verdict> {
    let ClosureArguments { schema, destination, watch } = arguments;
    let format = destination.asked_format()?.unwrap_or(job::closure::FORMAT);
    if watch.interactive {
        ensure!(
            format == job::closure::FORMAT,
            "the workbench writes a closure as an .rtg grammar"
        );
        return console
            .open(Start::Closure { schema, output: destination.file().map(PathBuf::from) });
    }
    let settings = &console.settings;
    let schema = load::schema(&schema, settings)?;
    let closure = console.drain(Closure::new(&schema.grammar), &watch)?;
    let mut report = job::closure::conclude(&schema, &closure, &settings.limits);
    if let Some(revision) = report.in_format(format, destination.single_type, settings)? {
        let inputs = Vec::from_iter(schema.files());
        destination.write(&revision, &Amendment::default(), &inputs, console)?;
    }
    console.answer(&report)
}
