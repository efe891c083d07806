//! Finds, reads and parses the files of a program.

mod encoding;

use doall_ir::{Diagnostic, FileId, IdVec, Sources, Span};

pub use encoding::Encoding;

use crate::ast::File;
use crate::{Input, Options, SourceForm};

/// How a file was read: what a rewriter must know to edit it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileInfo {
    /// Its source form. An included file has that of the first file that includes it.
    pub form: SourceForm,
    /// In fixed form, the last column that counts. `None` if lines were read whole.
    pub line_length: Option<u32>,
    /// How its text is stored.
    pub encoding: Encoding,
    /// Whether it starts with a byte order mark, which is not part of its text.
    pub byte_order_mark: bool,
    /// Whether it went through the preprocessor.
    pub preprocessed: bool,
    /// Whether it was read only because another file includes it.
    pub only_included: bool,
    /// Its `#` lines with their continuations, without the last line end, in order.
    pub preprocessor_lines: Vec<Span>,
    /// The runs of whole lines that a conditional switched off in at least one reading, in order.
    pub inactive: Vec<Span>,
}

impl FileInfo {
    /// The bytes of a file like this one that holds `text`. The file's own text gives the bytes that were read.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        self.encoding.encode(text, self.byte_order_mark)
    }
}

/// The syntax of a whole program.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    /// Every file that was read or could not be, included ones too, in the order of their paths.
    pub sources: Sources,
    /// How each was read.
    pub infos: IdVec<FileId, FileInfo>,
    /// The tree of each file that is not only included, in the same order.
    pub files: Vec<File>,
    /// Sorted by place, without repeats.
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads and parses a program, its files in parallel. Whatever goes wrong becomes a diagnostic.
pub(crate) fn parse(_inputs: &[Input], _options: &Options) -> Parsed {
    Parsed::default()
}
