//! Everything that the command line prints: reports as text or JSON, steps, schemas and errors.

use std::cell::RefCell;
use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

use anyhow::Context;
use crossterm::style::Stylize;
use serde::Serialize;

use super::options::{Options, ReportFormat, Watch};
use super::progress::Indicator;
use crate::base::{Diagnostic, Error, Line, Tone, printable};
use crate::job::write::{self, File, Role, WithFiles, Written};
use crate::job::{Explained, Report, Settings, Verdict};
use crate::tui::{self, Start};

pub struct Console {
    pub settings: Settings,
    format: ReportFormat,
    /// Standard error, where standard output is kept for a schema.
    report_stream: Stream,
    /// The steps, held back to become part of the JSON report.
    steps: RefCell<Option<Vec<StepRecord>>>,
    /// The files that the report is to name.
    written: RefCell<Vec<Written>>,
    indicator: RefCell<Option<Indicator>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stream {
    Output,
    Error,
}

#[derive(Serialize)]
struct StepRecord {
    headline: String,
    details: Vec<String>,
}

#[derive(Serialize)]
struct Failure {
    verdict: Verdict,
    error: Diagnostic,
}

impl Report for Failure {
    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn lines(&self) -> Vec<Line> {
        self.error.lines()
    }
}

impl Console {
    pub fn new(options: &Options, writes_schema: bool) -> Console {
        let settings = options.settings();
        Console {
            format: options.format,
            report_stream: if writes_schema { Stream::Error } else { Stream::Output },
            steps: RefCell::default(),
            written: RefCell::default(),
            indicator: RefCell::new(Indicator::on_terminal(&settings.progress)),
            settings,
        }
    }

    pub fn prints_json(&self) -> bool {
        self.format == ReportFormat::Json
    }

    /// Writes all of `files` or none. The report that follows names them.
    pub fn write_files(&self, files: &[File], role: Role) -> anyhow::Result<()> {
        self.name_in_report(write::together(files, role, &self.settings.read_log)?);
        Ok(())
    }

    pub fn name_in_report(&self, written: Vec<Written>) {
        self.written.borrow_mut().extend(written);
    }

    /// Prints a job's report and returns its verdict.
    pub fn answer(&self, report: &impl Report) -> anyhow::Result<Verdict> {
        match &self.written.take()[..] {
            [] => self.print_report(report),
            written => self.print_report(&WithFiles { report, written }),
        }
    }

    fn print_report(&self, report: &impl Report) -> anyhow::Result<Verdict> {
        match self.format {
            ReportFormat::Text => self.print(self.report_stream, &report.lines())?,
            ReportFormat::Json => self.print_json(report)?,
        }
        Ok(report.verdict())
    }

    /// Prints warnings on standard error, unless they are part of a JSON report.
    pub fn warn(&self, warnings: &[Diagnostic]) -> anyhow::Result<()> {
        let shown = warnings.iter().filter(|_| !self.prints_json());
        self.print(Stream::Error, &shown.flat_map(Diagnostic::lines).collect::<Vec<_>>())
    }

    /// Runs `algorithm` to its end, printing each step if that was asked for.
    pub fn drain<A: Explained>(&self, mut algorithm: A, watch: &Watch) -> anyhow::Result<A> {
        if !watch.steps {
            return Ok(algorithm.finished());
        }
        for (step, number) in algorithm.by_ref().zip(1u64..) {
            let (headline, details) = (A::headline(&step), A::details(&step));
            if self.format == ReportFormat::Json {
                let details = details.iter().map(Line::to_string).collect();
                let record = StepRecord { headline: headline.to_string(), details };
                self.steps.borrow_mut().get_or_insert_default().push(record);
            } else {
                let headline = Line::toned(Tone::Faint, format!("{number:>4} ")).then(headline);
                let details = details.into_iter().map(|line| line.indented(7));
                self.print(
                    self.report_stream,
                    &[headline].into_iter().chain(details).collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(algorithm)
    }

    /// Writes a file's content to standard output. A terminal gets it without control characters.
    pub fn emit(&self, bytes: &[u8], text: &str) -> anyhow::Result<()> {
        if !io::stdout().is_terminal() {
            return self.write(Stream::Output, bytes);
        }
        let harmless =
            |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t") + "\n";
        self.write(Stream::Output, text.lines().map(harmless).collect::<String>().as_bytes())
    }

    /// Hands the terminal to the workbench.
    pub fn open(&self, start: Start) -> anyhow::Result<Verdict> {
        self.indicator.take();
        tui::open(start, self.settings.clone())?;
        Ok(Verdict::Yes)
    }

    /// Reports an error that ended the command, and returns the verdict that it amounts to.
    pub fn fail(&self, error: &anyhow::Error) -> Verdict {
        let (verdict, diagnostic) = match error.downcast_ref::<Error>() {
            Some(error @ Error::Undecided(_)) => (Verdict::Undecided, error.diagnostic()),
            Some(error) => (Verdict::Trouble, error.diagnostic()),
            None => (Verdict::Trouble, Diagnostic::error(format!("{error:#}"))),
        };
        // If these fail too, the exit status is all that is left to speak with.
        if self.format == ReportFormat::Text || self.report_stream == Stream::Output {
            self.print(Stream::Error, &diagnostic.lines()).ok();
        }
        if self.format == ReportFormat::Json {
            self.print_json(&Failure { verdict, error: diagnostic }).ok();
        }
        verdict
    }

    fn print_json(&self, report: &impl Report) -> anyhow::Result<()> {
        let steps = self.steps.take().map(serde_json::to_value).transpose()?;
        self.write(self.report_stream, (report.json(steps)? + "\n").as_bytes())
    }

    fn print(&self, stream: Stream, lines: &[Line]) -> anyhow::Result<()> {
        let coloured = stream.shows_colour();
        let mut text = String::new();
        for line in lines {
            for (tone, span) in line.spans() {
                text += &if coloured { in_colour(tone, span) } else { span.to_owned() };
            }
            text.push('\n');
        }
        self.write(stream, text.as_bytes())
    }

    /// A reader that has gone away is no error: the verdict still stands.
    fn write(&self, stream: Stream, bytes: &[u8]) -> anyhow::Result<()> {
        self.indicator.take();
        let written = match stream {
            Stream::Output => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Stream::Error => io::stderr().write_all(bytes),
        };
        match written {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot write the output"),
        }
    }
}

impl Stream {
    fn shows_colour(self) -> bool {
        let is_terminal = match self {
            Stream::Output => io::stdout().is_terminal(),
            Stream::Error => io::stderr().is_terminal(),
        };
        is_terminal
            && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_none_or(|value| value != "dumb")
    }
}

fn in_colour(tone: Tone, text: &str) -> String {
    match tone {
        Tone::Plain => text.stylize(),
        Tone::Strong => text.bold(),
        Tone::Faint => text.dim(),
        Tone::Accent => text.dark_cyan(),
        Tone::Good => text.dark_green(),
        Tone::Bad => text.dark_red(),
        Tone::Warning => text.dark_yellow(),
        Tone::Marked => text.bold().underlined(),
    }
    .to_string()
}
