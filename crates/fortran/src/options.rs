//! What to read, and how.

use std::collections::BTreeMap;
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
    /// Whether code outside the program may call each visible procedure, even if there is a main program.
    pub library: bool,
    /// What procedures whose source is absent do, by their names in lower case.
    pub effects: BTreeMap<String, ProcedureEffects>,
}

/// The user's word on all that an absent procedure does. By default it does nothing but give its result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProcedureEffects {
    /// The positions, from 1, of the arguments that it may read.
    pub reads: Vec<usize>,
    /// The positions of those that it may change.
    pub writes: Vec<usize>,
    /// Whether it may read and change COMMON blocks, module variables and the targets of pointers.
    pub touches_globals: bool,
    /// Whether it uses or changes any other state, such as a file, a clock or a random generator.
    pub is_stateful: bool,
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
