//! Where rewritten documents go, and what the user puts up with in them.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::options::Watch;
use crate::job::Explained;
use crate::job::documents::discover;
use crate::job::rewrite::{
    Allowances, Delivery, Output, RewriteReport, Rewriting, finish_interrupted, rewrite_all,
    rewrite_in_turn,
};

#[derive(Args)]
pub struct Results {
    /// Write the results under DIR, in the folders that the documents have
    #[arg(long, value_name = "DIR", conflicts_with = "in_place")]
    #[arg(required_unless_present_any = ["in_place", "dry_run", "interactive"])]
    pub out_dir: Option<PathBuf>,
    /// Replace each document that changes; the schema is left as it is
    #[arg(long)]
    in_place: bool,
    /// Write nothing, and print the diffs; with --out-dir or --in-place, foresee that run
    #[arg(long)]
    dry_run: bool,
    /// Write documents that lose text, elements or attributes
    #[arg(long)]
    allow_loss: bool,
    /// Write documents that have several results, and take one
    #[arg(long)]
    allow_ambiguous: bool,
}

impl Results {
    pub fn allowances(&self) -> Allowances {
        Allowances { loss: self.allow_loss, ambiguity: self.allow_ambiguous }
    }

    /// Rewrites the documents at `given`, and writes them or prints their diffs. None of `inputs`
    /// is overwritten.
    pub fn deliver<R: Rewriting<Run: Explained>>(
        &self,
        rewriting: &R,
        (given, inputs): (&[PathBuf], &[&Path]),
        watch: &Watch,
        console: &Console,
    ) -> anyhow::Result<RewriteReport> {
        let (documents, dry_run) = (discover(given)?, self.dry_run);
        let output =
            self.out_dir.clone().map(Output::Folder).or(self.in_place.then_some(Output::InPlace));
        let delivery =
            |target| if dry_run { Delivery::DryRun(Some(target)) } else { Delivery::Write(target) };
        let deliveries: Vec<Delivery> = match output {
            Some(output) => {
                output.targets(given, &documents, inputs)?.into_iter().map(delivery).collect()
            }
            None => vec![Delivery::DryRun(None); documents.len()],
        };
        console.name_in_report(finish_interrupted(&documents, &deliveries)?);
        let documents = match watch.steps {
            true => rewrite_in_turn(rewriting, &documents, &deliveries, |run| {
                console.drain(run, watch)
            })?,
            false => rewrite_all(rewriting, &documents, &deliveries)?,
        };
        if !console.prints_json() {
            for diff in documents.iter().flat_map(|document| &document.diff) {
                console
                    .emit(diff.encoded.as_deref().unwrap_or(diff.text.as_bytes()), &diff.text)?;
            }
        }
        Ok(RewriteReport { dry_run, documents, warnings: Vec::new() })
    }
}
