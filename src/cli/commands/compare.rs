//! `compare` and `closure`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;

use crate::cli::console::Console;
use crate::cli::options::Watch;
use crate::engine::closure::Closure;
use crate::formats::Format;
use crate::job::compare::Comparison;
use crate::job::documents::{Document, discover};
use crate::job::{self, Verdict, load, write};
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
    /// Take the namespace OLD for NEW; leave a side empty for no namespace
    #[arg(long, value_name = "OLD=NEW", value_parser = namespace_pair)]
    pub map_namespace: Vec<(String, String)>,
    #[command(flatten)]
    watch: Watch,
}

#[derive(Args)]
pub struct ClosureArguments {
    /// The schema whose trees may lose nodes
    schema: PathBuf,
    /// Write the grammar to FILE, an .rtg file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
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

fn namespace_pair(given: &str) -> Result<(String, String), &'static str> {
    let (old, new) =
        given.split_once('=').ok_or("expected two namespaces with `=` between them")?;
    Ok((old.to_owned(), new.to_owned()))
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
    let ClosureArguments { schema, output, watch } = arguments;
    let output = output.filter(|path| path != Path::new("-"));
    if output.as_deref().and_then(Format::of_path).is_some_and(|format| format != Format::Rtg) {
        bail!("a closure is written as an .rtg grammar; `hedgerow convert` takes it from there");
    }
    if watch.interactive {
        return console.open(Start::Closure { schema, output });
    }
    let schema = load::schema(&schema, &console.settings)?;
    let closure = console.drain(Closure::new(&schema.grammar), &watch)?;
    let report = job::closure::conclude(&schema, &closure, &console.settings.limits);
    match (&report.text, output) {
        (Some(text), Some(path)) => {
            write::spare_inputs(&path, schema.files())?;
            write::atomically(&path, text.as_bytes())?;
        }
        (Some(text), None) => console.emit(text.as_bytes(), text)?,
        (None, _) => {}
    }
    console.answer(&report)
}
