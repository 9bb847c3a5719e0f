//! The command-line front: it parses arguments, runs a job, and prints the result.

mod commands;
mod console;
mod destination;
mod options;
mod progress;
mod results;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::job::Verdict;
use crate::tui::Start;
use commands::Command;
use console::Console;
use options::Options;

/// A terminal workbench for XML schema evolution.
///
/// Give it a schema and documents to open the workbench on them, or use a command. Alone, it opens
/// a start screen with lessons and samples.
#[derive(Parser)]
#[command(
    name = "hedgerow",
    version,
    subcommand_negates_reqs = true,
    override_usage = "hedgerow [SCHEMA [DOCS]...]\n       hedgerow <COMMAND> ...",
    after_help = "Example:\n  hedgerow contacts.dtd docs/\n\n\
                  Exit status: 0 yes or done, 1 no, 2 trouble, 3 undecided."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// The schema to open in the workbench
    schema: Option<PathBuf>,
    /// Documents, folders of them, or .gz files
    #[arg(value_name = "DOCS")]
    documents: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
}

/// Room for the deepest content model that `--max-model-depth` allows.
const THREAD_STACK: usize = 8 << 20;

/// Runs the command line of this process and returns its exit status.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    // A program that has set up the pool already keeps its own.
    rayon::ThreadPoolBuilder::new().stack_size(THREAD_STACK).build_global().ok();
    let writes_schema = arguments.command.as_ref().is_some_and(Command::writes_schema);
    let mut console = Console::new(&arguments.options, writes_schema);
    if let Some(map) = arguments.command.as_ref().and_then(Command::namespace_map) {
        console.settings.namespace_map.clone_from(&map.map_namespace);
    }
    let verdict = dispatch(arguments, &console).unwrap_or_else(|error| console.fail(&error));
    ExitCode::from(verdict.exit_status())
}

fn dispatch(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    // `check` has these in its report.
    if !matches!(arguments.command, Some(Command::Check(_))) {
        console.warn(&console.settings.resolver().catalog_warnings())?;
    }
    match (arguments.command, arguments.schema) {
        (Some(command), None) => command.run(console),
        (Some(_), Some(stray)) => anyhow::bail!("{} stands before the command", stray.display()),
        (None, Some(schema)) => {
            refuse_mistyped_command(&schema)?;
            let documents = arguments.documents;
            console.open(Start::on_causes(schema, documents))
        }
        (None, None) => console.open(Start::Home),
    }
}

/// A bare word that names no file was meant as a command.
fn refuse_mistyped_command(schema: &std::path::Path) -> anyhow::Result<()> {
    let word = schema.to_string_lossy();
    if schema.exists() || !word.chars().all(char::is_alphabetic) {
        return Ok(());
    }
    let command = Arguments::command();
    let names: Vec<&str> = command.get_subcommands().map(clap::Command::get_name).collect();
    match similar::get_close_matches(&*word, &names, 1, 0.6).first() {
        Some(near) => {
            anyhow::bail!("`{word}` is neither a file nor a command; did you mean `{near}`?")
        }
        None => anyhow::bail!(
            "`{word}` is neither a file nor a command; `hedgerow --help` lists the commands"
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_of_every_command_has_an_example_that_parses() {
        let mut pending = vec![Arguments::command()];
        while let Some(command) = pending.pop() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples = help.lines().filter_map(|line| line.split_once("hedgerow "));
            let examples: Vec<&str> = examples.map(|(_, it)| it.trim_end_matches(')')).collect();
            assert!(!examples.is_empty(), "{} has no example", command.get_name());
            for example in examples {
                let words = ["hedgerow"].into_iter().chain(example.split(' '));
                assert!(Arguments::try_parse_from(words).is_ok(), "{example}");
            }
            pending.extend(command.get_subcommands().cloned());
        }
    }
}
