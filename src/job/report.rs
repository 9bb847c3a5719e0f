//! What every job's answer has in common.

use serde::Serialize;

use crate::base::Line;

/// A job's answer. Its serialised form is the JSON that `--format json` prints.
pub trait Report: Serialize {
    fn verdict(&self) -> Verdict;

    /// The answer for a person to read.
    fn lines(&self) -> Vec<Line>;
}

/// The outcome of a job. Of several outcomes, the greatest stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Yes, or done: exit status 0.
    Yes,
    /// A budget ran out or a construct is unsupported: exit status 3.
    Undecided,
    /// No, with a witness: exit status 1.
    No,
    /// An input could not be read, or was past a limit: exit status 2.
    Trouble,
}

impl Verdict {
    pub(crate) fn exit_status(self) -> u8 {
        match self {
            Verdict::Yes => 0,
            Verdict::No => 1,
            Verdict::Trouble => 2,
            Verdict::Undecided => 3,
        }
    }
}
