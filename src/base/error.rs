//! The library's error type.

use std::io;
use std::path::{Path, PathBuf};

use super::{Diagnostic, LimitReached, Line};

/// The result of anything that reads, computes or writes.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not give its answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    Io {
        /// What was tried, such as `read` or `write`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A file breaks the rules of its format.
    #[error("{0}")]
    Malformed(Box<Diagnostic>),
    /// The request cannot be carried out: wrong usage, a forbidden file, an input past a limit.
    #[error("{0}")]
    Refused(Box<Diagnostic>),
    /// A budget ran out or a construct is unsupported, so the answer is neither yes nor no.
    #[error("{0}")]
    Undecided(Box<Diagnostic>),
    /// The user stopped the work.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// A stream that is cancelled or past a limit wraps an error of ours, which is unwrapped here.
    pub(crate) fn reading(path: &Path, source: io::Error) -> Error {
        let unreadable = |source| Error::Io { action: "read", path: path.to_owned(), source };
        source.downcast().unwrap_or_else(unreadable)
    }

    pub(crate) fn writing(path: &Path, source: io::Error) -> Error {
        Error::Io { action: "write", path: path.to_owned(), source }
    }

    pub(crate) fn malformed(diagnostic: Diagnostic) -> Error {
        Error::Malformed(Box::new(diagnostic))
    }

    pub(crate) fn refused(diagnostic: Diagnostic) -> Error {
        Error::Refused(Box::new(diagnostic))
    }

    pub(crate) fn undecided(diagnostic: Diagnostic) -> Error {
        Error::Undecided(Box::new(diagnostic))
    }

    /// A refusal that needs no location.
    pub(crate) fn usage(message: impl Into<String>) -> Error {
        Error::refused(Diagnostic::error(message))
    }

    /// The error as a message, with its place if it has one.
    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Error::Malformed(it) | Error::Refused(it) | Error::Undecided(it) => (**it).clone(),
            Error::Io { .. } | Error::Cancelled => Diagnostic::error(self.to_string()),
        }
    }

    pub(crate) fn lines(&self) -> Vec<Line> {
        self.diagnostic().lines()
    }
}

impl From<LimitReached> for Error {
    fn from(reached: LimitReached) -> Error {
        reached.at(None)
    }
}
