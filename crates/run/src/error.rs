//! Why a program could not be built or run.

use std::io;
use std::path::{Path, PathBuf};

/// Why a program could not be built or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A compiler is not installed.
    #[error("cannot find the compiler `{compiler}`: install it, or name another with {option}")]
    #[non_exhaustive]
    NoCompiler {
        /// The command.
        compiler: String,
        /// The option that chooses it.
        option: &'static str,
    },
    /// A compiler refused its input.
    #[error("cannot {step}:\n{messages}")]
    #[non_exhaustive]
    Build {
        /// What it was to do.
        step: String,
        /// What it said.
        messages: String,
    },
    /// Files use each other's modules.
    #[error("{} cannot be compiled: the modules that it uses depend on each other in a cycle", .0.display())]
    ModuleCycle(PathBuf),
    /// A file is not as it must be.
    #[error("cannot {verb} {}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// What was to be done with it.
        verb: &'static str,
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A pattern is no regular expression.
    #[error("`{0}` is not a regular expression: {1}")]
    Pattern(String, String),
    /// A sampled run ended without writing its samples.
    #[error("the program left no samples: it must run a loop, and end by STOP or END")]
    NoSamples,
    /// The user asked to stop.
    #[error("interrupted")]
    Interrupted,
}

/// The result of building or running.
pub type Result<T> = std::result::Result<T, Error>;

/// Makes an error of the system say which file it is about.
pub(crate) fn cannot(verb: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::File { verb, path: path.to_owned(), cause }
}

/// A new scratch folder.
pub(crate) fn scratch() -> Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("doall-").tempdir().map_err(cannot("make a folder in", &std::env::temp_dir()))
}
