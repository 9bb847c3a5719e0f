//! A job's answer, whatever the job.

use std::fmt;

use crate::base::Line;
use crate::job::{self, Verdict};

/// An answer with its reasons. It displays as the command line prints it.
#[derive(Clone, Debug)]
pub struct Report {
    verdict: Verdict,
    text: String,
    json: String,
}

impl Report {
    pub(super) fn of(report: &impl job::Report) -> Report {
        Report {
            verdict: report.verdict(),
            text: report.lines().iter().map(Line::to_string).collect::<Vec<_>>().join("\n"),
            json: report.json(None).expect("the keys of every report are strings"),
        }
    }

    /// Yes, no, or why neither.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The report as `--format json` prints it.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}
