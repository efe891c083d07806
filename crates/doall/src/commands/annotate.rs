//! The user's source, with comments added between its lines.

use std::collections::BTreeMap;

use doall_ir::{FileId, Program, Span};
use doall_report::printable;

/// Each file that has a note, with every note as comments above the line where its span starts.
pub(super) fn annotate<'a>(program: &Program, notes: impl Iterator<Item = (Span, &'a str)>) -> String {
    let mut by_file: BTreeMap<FileId, BTreeMap<u32, Vec<&str>>> = BTreeMap::new();
    for (span, note) in notes {
        by_file.entry(span.file).or_default().entry(program.locate(span).line).or_default().extend(note.lines());
    }
    let mut text = String::new();
    for (&file, notes) in &by_file {
        let source = &program.sources()[file];
        let line_end = if source.text().contains("\r\n") { "\r\n" } else { "\n" };
        // In the first column this mark starts a comment in both source forms.
        let comment = |line: &str| format!("! {}{line_end}", printable(line));
        if by_file.len() > 1 {
            if !text.is_empty() && !text.ends_with(['\r', '\n']) {
                text += line_end;
            }
            text += &comment(&format!("==> {} <==", source.path().display()));
        }
        let mut copied = 0;
        for (&line, lines) in notes {
            let start = source.line_start(line) as usize;
            text += &source.text()[copied..start];
            text.extend(lines.iter().copied().map(comment));
            copied = start;
        }
        text += &source.text()[copied..];
    }
    text
}
