//! The options that every command takes.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::base::{Limits, Name};
use crate::job::Settings;

#[derive(Args)]
#[command(next_help_heading = "General options")]
pub struct Options {
    /// How to print the report
    #[arg(long, global = true, value_enum, default_value_t = ReportFormat::Text)]
    pub format: ReportFormat,
    /// Allow only this element as the root
    #[arg(long, global = true, value_name = "NAME")]
    root: Option<String>,
    /// An OASIS catalog, in place of XML_CATALOG_FILES or the system's
    #[arg(long, global = true, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// A folder that documents may pull files from, beside their own
    #[arg(long, global = true, value_name = "DIR")]
    allow_dir: Vec<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitOptions {
    /// Bytes that entities may expand to in one file, beyond ten times its size
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().entity_bytes)]
    max_entity_bytes: u64,
    /// Levels of elements in a document
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().document_depth)]
    max_depth: u64,
    /// Levels of groups in a content model
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().model_depth)]
    #[arg(value_parser = clap::value_parser!(u64).range(..=DEEPEST_MODEL))]
    max_model_depth: u64,
    /// States of one automaton, or types of one constructed grammar
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().states)]
    max_states: u64,
    /// Nodes that a search may visit for one element
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().search_nodes)]
    max_search_nodes: u64,
    /// Bytes that a .gz file may expand to, beyond a hundred times its size
    #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().decompressed_bytes)]
    max_decompressed_bytes: u64,
}

/// Code recurses on the groups of a model, so their depth must fit a thread's stack.
const DEEPEST_MODEL: u64 = 1_000;

impl Options {
    pub fn settings(&self) -> Settings {
        let limits = &self.limits;
        Settings {
            limits: Limits {
                entity_bytes: limits.max_entity_bytes,
                document_depth: limits.max_depth,
                model_depth: limits.max_model_depth,
                states: limits.max_states,
                search_nodes: limits.max_search_nodes,
                decompressed_bytes: limits.max_decompressed_bytes,
            },
            root: self.root.as_deref().map(Name::new),
            catalogs: self.catalog.clone(),
            allowed_folders: self.allow_dir.clone(),
            ..Settings::default()
        }
    }
}

/// The ways to watch an algorithm.
#[derive(Args)]
pub struct Watch {
    /// Open it in the workbench
    #[arg(short, long, conflicts_with = "steps")]
    pub interactive: bool,
    /// Print the algorithm's steps
    #[arg(long)]
    pub steps: bool,
}

#[derive(Args, Default)]
pub struct NamespaceMap {
    /// Take the namespace OLD for NEW; leave a side empty for no namespace
    #[arg(long, value_name = "OLD=NEW", value_parser = namespace_pair)]
    pub map_namespace: Vec<(String, String)>,
}

fn namespace_pair(given: &str) -> Result<(String, String), &'static str> {
    let (old, new) =
        given.split_once('=').ok_or("expected two namespaces with `=` between them")?;
    Ok((old.to_owned(), new.to_owned()))
}
