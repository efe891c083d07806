//! What to read, and how.

use std::path::PathBuf;

/// The two layouts of Fortran source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SourceForm {
    /// Labels in columns 1 to 5, a continuation mark in column 6, and blanks that mean nothing.
    Fixed,
    /// Statements anywhere on the line, continued by `&`.
    Free,
}

/// How source files are read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where `INCLUDE` and `#include` look after the including file's own folder (`-I`).
    pub include_folders: Vec<PathBuf>,
    /// Macros, each `NAME` or `NAME=VALUE` (`-D`).
    pub defines: Vec<String>,
    /// The form of every file. Without it, a file's suffix and contents decide.
    pub form: Option<SourceForm>,
    /// The last column of fixed form that counts, with 0 for no limit. Without it, a file's contents decide.
    pub line_length: Option<u32>,
}

/// A part of a program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file, or a folder to search for Fortran files.
    Path(PathBuf),
    /// A file in memory. Other inputs may include it by its path.
    Text {
        /// The name in messages. Its suffix means what it would on disk.
        path: PathBuf,
        /// The contents.
        text: String,
    },
}

impl Input {
    /// A file in memory.
    pub fn text(path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        Self::Text { path: path.into(), text: text.into() }
    }
}
