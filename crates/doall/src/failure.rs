//! How a command ends.

use std::path::Path;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done = 0,
    /// The input has an error, or a check failed. The command has said so.
    Failed = 1,
    WrongUsage = 2,
}

impl Status {
    pub(crate) fn failed_if(has_failed: bool) -> Self {
        if has_failed { Status::Failed } else { Status::Done }
    }
}

/// Why a command gives no result.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// The options or the settings are wrong.
    #[error("{0}")]
    Usage(String),
    /// A file or a tool is not as the command needs it.
    #[error("{0}")]
    Input(String),
    /// An analysis is at fault.
    #[error(transparent)]
    Analysis(#[from] doall_framework::Error),
}

impl Failure {
    /// A failure to `verb` a file.
    pub(crate) fn file(verb: &str, path: &Path, error: impl std::fmt::Display) -> Self {
        Failure::Input(format!("cannot {verb} {}: {error}", path.display()))
    }
}

pub(crate) type Outcome<T = Status> = Result<T, Failure>;
