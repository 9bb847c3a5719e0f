//! `lesson`: list the lessons, play one, or print it.

use std::path::PathBuf;

use clap::Args;

use crate::cli::console::Console;
use crate::job::Verdict;
use crate::job::lesson::{Catalogue, Lesson};
use crate::tui::Start;

#[derive(Args)]
pub struct Arguments {
    /// A built-in lesson, or a .lesson file; with none, list the lessons
    #[arg(value_name = "NAME|FILE")]
    lesson: Option<PathBuf>,
    /// Print the lesson as a Markdown handout
    #[arg(long, requires = "lesson")]
    steps: bool,
    /// Print the lesson's own text, to start a new one from
    #[arg(long, requires = "lesson", conflicts_with = "steps")]
    source: bool,
    /// Open it in the workbench, as is the default
    #[arg(short, long, conflicts_with_all = ["steps", "source"])]
    interactive: bool,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Verdict> {
    let Some(name) = arguments.lesson else {
        return match arguments.interactive {
            true => console.open(Start::Home),
            false => console.answer(&Catalogue::new()?),
        };
    };
    // Also before the workbench opens, so that a fault is reported where there is no terminal.
    let lesson = Lesson::find(&name, &console.settings)?;
    if arguments.source {
        let text = &lesson.file.source.text;
        console.emit(text.as_bytes(), text)?;
        return Ok(Verdict::Yes);
    }
    if !arguments.steps && (arguments.interactive || !console.prints_json()) {
        return console.open(Start::Lesson(name));
    }
    let handout = lesson.handout(&console.settings)?;
    console.warn(&handout.warnings)?;
    console.answer(&handout)
}
