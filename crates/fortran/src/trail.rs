//! What the reading of one file leaves behind: where each byte came from, the files that it used, and its problems.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use doall_ir::{Diagnostic, FileId, IdVec, Span};

use crate::files::{Opened, Store};
use crate::limits;

/// The place of a byte among all the text of one reading: the file after preprocessing, then each included file.
pub(crate) type Position = u32;

/// Stands in the text for something that could not be read and has been reported. No source holds this character.
pub(crate) const UNREAD: char = '\0';

/// A limit was passed, so nothing of the file is read.
pub(crate) struct Refusal(pub Diagnostic);

impl Refusal {
    pub(crate) fn new(span: Span, excess: String) -> Self {
        Self(Diagnostic::error("limit", span, format!("{excess}, so the file is not read")))
    }
}

/// Consecutive positions with one origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// The bytes that were copied, or else the use of a macro.
    pub span: Span,
    pub expanded: bool,
    /// The line of the outermost file that brought them in.
    pub included_at: Option<Span>,
}

/// How a reading used one file.
#[derive(Debug, Default)]
pub(crate) struct Usage {
    pub path: PathBuf,
    pub preprocessed: bool,
    pub preprocessor_lines: Vec<Range<u32>>,
    pub inactive: Vec<Range<u32>>,
}

#[derive(Debug, Default)]
pub(crate) struct Trail {
    /// Each with its first position, in order.
    origins: Vec<(Position, Origin)>,
    end: Position,
    bytes_opened: usize,
    inclusions: usize,
    pub files: BTreeMap<FileId, Usage>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Trail {
    pub(crate) fn new(file: &Opened) -> Self {
        let mut trail = Self::default();
        trail.note_opened(file);
        trail
    }

    fn note_opened(&mut self, opened: &Opened) {
        self.bytes_opened += opened.text().len();
        self.files.entry(opened.file.id).or_insert_with(|| Usage { path: opened.path.clone(), ..Usage::default() });
    }

    pub(crate) fn usage(&mut self, file: FileId) -> &mut Usage {
        self.files.entry(file).or_default()
    }

    /// Gives positions to `length` more bytes, and returns the first. The limits keep them far below 2^32.
    pub(crate) fn extend(&mut self, length: usize, origin: Origin) -> Position {
        let start = self.end;
        self.end += length as u32;
        match self.origins.last_mut() {
            _ if length == 0 => {}
            Some((_, last))
                if !(last.expanded || origin.expanded)
                    && (last.span.file, last.span.end) == (origin.span.file, origin.span.start) =>
            {
                last.span.end = origin.span.end;
            }
            _ => self.origins.push((start, origin)),
        }
        start
    }

    /// Where the byte at a position came from.
    pub(crate) fn origin(&self, position: Position) -> Origin {
        let (first, mut origin) = self.origins[self.origins.partition_point(|&(first, _)| first <= position) - 1];
        if !origin.expanded {
            origin.span.start += position - first;
            origin.span.end = origin.span.start + 1;
        }
        origin
    }

    /// The source of the bytes from `first` to `last`, both included.
    pub(crate) fn span(&self, first: Position, last: Position) -> Span {
        self.origin(first).span.to(self.origin(last).span)
    }

    /// Opens the file that the line `at` includes, or reports why it cannot be. `depth` files are open already.
    pub(crate) fn include(
        &mut self,
        store: &Store<'_>,
        name: &str,
        beside: &[&Path],
        at: Span,
        depth: usize,
    ) -> Result<Option<Opened>, Refusal> {
        self.inclusions += 1;
        if depth > limits::INCLUDE_DEPTH {
            return Err(Refusal::new(at, format!("includes are nested over {} deep", limits::INCLUDE_DEPTH)));
        }
        if self.inclusions > limits::INCLUSIONS {
            return Err(Refusal::new(at, format!("there are over {} inclusions", limits::INCLUSIONS)));
        }
        let mut candidates = store.find(name, beside).into_iter();
        let Some(found) = candidates.next() else {
            let message = format!("the included file `{name}` was not found; give its folder with -I");
            self.diagnostics.push(Diagnostic::error("include", at, message));
            return Ok(None);
        };
        if let Some(rival) = candidates.find(|rival| rival.text() != found.text()) {
            let (found, rival) = (found.path.display(), rival.path.display());
            let message = format!("`{name}` was taken to be {found}, but may be {rival}; choose with -I");
            self.diagnostics.push(Diagnostic::warning("include", at, message));
        }
        self.note_opened(&found);
        if self.bytes_opened > limits::FILE_BYTES {
            return Err(Refusal::new(at, format!("the included text is over {} MB", limits::FILE_BYTES >> 20)));
        }
        Ok(found.file.problem.is_none().then_some(found))
    }

    pub(crate) fn report_cycle(&mut self, name: &str, at: Span) {
        self.diagnostics.push(Diagnostic::error("include", at, format!("include cycle: `{name}` includes itself")));
    }

    /// Replaces each file's id by its entry in `ids`, and says whether any changed.
    pub(crate) fn renumber(&mut self, ids: &IdVec<FileId, FileId>) -> bool {
        let changed = self.files.keys().any(|&file| ids[file] != file);
        self.files = std::mem::take(&mut self.files).into_iter().map(|(file, usage)| (ids[file], usage)).collect();
        let origins = self.origins.iter_mut().map(|(_, origin)| &mut origin.span);
        for span in origins.chain(self.diagnostics.iter_mut().map(|diagnostic| &mut diagnostic.span)) {
            span.file = ids[span.file];
        }
        changed
    }
}
