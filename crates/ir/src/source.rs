//! The user's files, places in them, and messages about those places.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::{IdVec, define_id};

define_id!(
    /// A source file or an included file.
    pub FileId, "file"
);

/// A range of bytes in the [text](SourceFile::text) of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The span from the start of this one to the end of `last`, or this one if they are in different files.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: self.end.max(last.end), ..self } } else { self }
    }

    /// Whether `inner` lies within this span.
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

/// A file, decoded to UTF-8 with its line ends as they were.
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    /// A file with this text. A line ends at LF, CR LF or a lone CR.
    pub fn new(path: PathBuf, text: String) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |at: usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let starts = (0..bytes.len()).filter(|&at| ends_line(at)).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(starts).collect();
        Self { path, text, line_starts }
    }

    /// The path, as the user gave it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of lines.
    pub fn line_count(&self) -> u32 {
        let ends_open = self.line_starts.last().is_some_and(|&start| (start as usize) < self.text.len());
        self.line_starts.len() as u32 - u32::from(!ends_open)
    }

    /// The line, from 1, that holds a byte.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    /// The first byte of a line, or the end of the text if there is no such line.
    pub fn line_start(&self, line: u32) -> u32 {
        self.line_starts.get(line.saturating_sub(1) as usize).copied().unwrap_or(self.text.len() as u32)
    }

    /// The text of a line, without its line end.
    pub fn line(&self, line: u32) -> &str {
        self.text[self.line_start(line) as usize..self.line_start(line + 1) as usize].trim_end_matches(['\r', '\n'])
    }
}

/// Where a span starts, as people count: lines and characters from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file.
    pub path: &'a Path,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.path.display(), self.line)
    }
}

/// Every file of a program.
pub type Sources = IdVec<FileId, SourceFile>;

impl Sources {
    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = &self[span.file];
        let line = file.line_of(span.start);
        let before = file.text.get(file.line_start(line) as usize..span.start as usize).unwrap_or_default();
        Location { path: &file.path, line, column: before.chars().count() as u32 + 1 }
    }

    /// The text under a span.
    pub fn text(&self, span: Span) -> &str {
        self[span.file].text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The input is wrong.
    Error,
    /// The input is doubtful, or was understood only in part.
    Warning,
    /// Something that may be worth a look.
    Note,
}

/// A message about a place in the source.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The place. A message about a whole file points at its start.
    pub span: Span,
    /// How much it matters.
    pub severity: Severity,
    /// A stable name for the kind of message, such as `syntax`.
    pub code: &'static str,
    /// What is wrong, and what to do about it.
    pub message: String,
}

impl Diagnostic {
    /// A diagnostic of any severity.
    pub fn new(severity: Severity, code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self { span, severity, code, message: message.into() }
    }

    /// An error.
    pub fn error(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, span, message)
    }

    /// A warning.
    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, span, message)
    }
}
