//! The commands. Each has its arguments and a function that runs it.

mod check;
mod compare;
mod drift;
mod evolve;
mod infer;
mod lesson;
mod migrate;
mod plan;
mod repair;

use clap::{CommandFactory, Subcommand};

use super::Arguments;
use super::console::Console;
use super::options::NamespaceMap;
use crate::job::Verdict;

#[derive(Subcommand)]
pub enum Command {
    /// Validate documents; with none, examine the schema
    #[command(after_help = "Example:\n  hedgerow check contacts.dtd docs/")]
    Check(check::Arguments),
    /// Change a schema so that it also accepts some documents
    #[command(after_help = "Example:\n  hedgerow evolve contacts.dtd docs/ --diff")]
    Evolve(evolve::EvolveArguments),
    /// Change documents so that a schema accepts them
    #[command(after_help = "Example:\n  hedgerow repair contacts.dtd docs/ --dry-run")]
    Repair(repair::Arguments),
    /// Write a schema for documents that have none
    #[command(after_help = "Example:\n  hedgerow infer docs/ -o docs.dtd")]
    Infer(infer::Arguments),
    /// Write the least schema that contains several
    #[command(after_help = "Example:\n  hedgerow merge north.dtd south.dtd -o both.dtd")]
    Merge(evolve::MergeArguments),
    /// Write a schema in another format
    #[command(after_help = "Example:\n  hedgerow convert directory.rtg -o directory.dtd")]
    Convert(evolve::ConvertArguments),
    /// Decide whether every document of one schema fits another
    #[command(after_help = "Example:\n  hedgerow compare v1.dtd v2.dtd --witness-dir breaks/")]
    Compare(compare::CompareArguments),
    /// Write the grammar of all trees that are left when nodes are removed
    #[command(after_help = "Example:\n  hedgerow closure papers.rtg -o closure.rtg")]
    Closure(compare::ClosureArguments),
    /// Apply an edit script to a DTD, and report its effect on documents
    #[command(after_help = "Example:\n  hedgerow edit staff.dtd address.edit -o new.dtd")]
    Edit(migrate::EditArguments),
    /// Write the rules that take documents from one schema to the next
    #[command(after_help = "Example:\n  hedgerow plan v1.xsd v2.xsd docs/ -o plan.toml")]
    Plan(plan::Arguments),
    /// Take documents to a new schema, or through an edit script
    #[command(after_help = "Example:\n  hedgerow migrate v1.xsd v2.xsd docs/ --dry-run")]
    Migrate(migrate::MigrateArguments),
    /// Let a set of DTDs follow a stream of documents
    #[command(
        subcommand,
        after_help = "Example:\n  hedgerow drift init store plant.dtd order.dtd\n  \
                      hedgerow drift add store docs/\n  hedgerow drift evolve store"
    )]
    Drift(drift::Command),
    /// List the lessons, play one, or print it as a handout
    #[command(after_help = "Example:\n  hedgerow lesson competing --steps")]
    Lesson(lesson::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(hedgerow completions bash)")]
    Completions {
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn namespace_map(&self) -> Option<&NamespaceMap> {
        match self {
            Command::Compare(arguments) => Some(&arguments.namespaces),
            Command::Evolve(arguments) => Some(&arguments.namespaces),
            Command::Merge(arguments) => Some(&arguments.namespaces),
            Command::Plan(arguments) => Some(&arguments.origin.namespaces),
            Command::Migrate(arguments) => Some(&arguments.origin.namespaces),
            _ => None,
        }
    }

    /// Whether standard output is kept for a schema, so that the report goes to standard error.
    pub fn writes_schema(&self) -> bool {
        matches!(
            self,
            Command::Evolve(_)
                | Command::Infer(_)
                | Command::Merge(_)
                | Command::Convert(_)
                | Command::Closure(_)
                | Command::Edit(_)
                | Command::Plan(_)
        )
    }

    pub fn run(self, console: &Console) -> anyhow::Result<Verdict> {
        match self {
            Command::Check(arguments) => check::run(arguments, console),
            Command::Evolve(arguments) => evolve::evolve(arguments, console),
            Command::Repair(arguments) => repair::run(arguments, console),
            Command::Infer(arguments) => infer::run(arguments, console),
            Command::Merge(arguments) => evolve::merge(arguments, console),
            Command::Convert(arguments) => evolve::convert(arguments, console),
            Command::Compare(arguments) => compare::compare(arguments, console),
            Command::Closure(arguments) => compare::closure(arguments, console),
            Command::Edit(arguments) => migrate::edit(arguments, console),
            Command::Migrate(arguments) => migrate::migrate(arguments, console),
            Command::Plan(arguments) => plan::run(arguments, console),
            Command::Drift(command) => drift::run(command, console),
            Command::Lesson(arguments) => lesson::run(arguments, console),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "hedgerow", &mut script);
                console.emit(&script, &String::from_utf8_lossy(&script))?;
                Ok(Verdict::Yes)
            }
        }
    }
}
