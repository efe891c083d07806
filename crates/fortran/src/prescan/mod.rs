//! From lines to statements.
//!
//! One pass settles comments, continuations, includes, character constants and letter case, so that the parser sees
//! each statement as a run of significant bytes, each of which knows where it came from.

mod directives;
mod fixed;
mod free;
mod statements;

use std::ops::Range;

use doall_ir::{Diagnostic, Span};

use crate::SourceForm;
use crate::files::{Opened, Store};
use crate::preprocess::{self, preprocess};
use crate::trail::{Origin, Position, Refusal, Trail};
pub(crate) use directives::DirectiveLines;
use statements::Builder;
pub(crate) use statements::{CHARACTER, HOLLERITH, INVALID, LITERAL_END, Statements, is_name_byte};

/// How lines are laid out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub form: SourceForm,
    /// The last column that counts.
    pub line_length: Option<u32>,
}

#[derive(Debug)]
pub(crate) enum Item {
    /// A range of [`Statements::text`], never empty.
    Statement(Range<u32>),
    Directive(Box<DirectiveLines>),
}

/// Text past the last column, outside a comment: the first of those that are most like code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overflow {
    pub span: Span,
    pub likeness: Likeness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    SequenceNumber,
    Word,
    Code,
}

/// A file with all that it includes, ready to parse.
#[derive(Debug)]
pub(crate) struct Scan {
    pub layout: Layout,
    pub statements: Statements,
    pub trail: Trail,
    pub overflow: Option<Overflow>,
    /// Whether a tree made from this may have spans in other files than its own.
    pub has_included_statements: bool,
}

/// Scans a file. With `defines`, it is preprocessed first.
pub(crate) fn prescan(store: &Store<'_>, file: &Opened, layout: Layout, defines: Option<&[String]>) -> Scan {
    let mut scanner = Scanner {
        store,
        layout,
        open: vec![file.clone()],
        builder: Builder::new(layout.form),
        trail: Trail::new(file),
        overflow: None,
        continued: None,
        has_included_statements: false,
    };
    let outcome = match defines {
        Some(defines) => preprocess(store, file, defines, &mut scanner.trail).and_then(|text| scanner.lines(&text, 0)),
        None => scanner.whole_file(file, None),
    };
    scanner.report_dangling_continuation();
    let Scanner { builder, trail, overflow, has_included_statements, .. } = scanner;
    let mut scan = Scan { layout, statements: builder.into_statements(), trail, overflow, has_included_statements };
    if let Err(Refusal(diagnostic)) = outcome {
        (scan.statements, scan.overflow, scan.trail.diagnostics) = (Statements::default(), None, vec![diagnostic]);
    }
    scan
}

/// A line without its line end, or a part of one.
#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    start: Position,
}

impl Line<'_> {
    fn bytes(&self) -> &[u8] {
        self.text.as_bytes()
    }

    fn position(self, offset: usize) -> Position {
        self.start + offset as u32
    }

    /// The position of the last byte of a line that is not empty.
    fn last(self) -> Position {
        self.position(self.text.len() - 1)
    }

    fn split_at(self, offset: usize) -> (Self, Self) {
        let (before, after) = self.text.split_at(offset);
        (Self { text: before, ..self }, Self { text: after, start: self.position(offset) })
    }

    fn after(self, offset: usize) -> Self {
        self.split_at(offset).1
    }

    fn trim_start(self) -> Self {
        self.after(self.text.bytes().take_while(|&byte| is_blank(byte)).count())
    }

    fn trim(self) -> Self {
        let blanks = self.text.bytes().rev().take_while(|&byte| is_blank(byte)).count();
        self.split_at(self.text.len() - blanks).0.trim_start()
    }

    fn is_blank_or_comment(self) -> bool {
        matches!(self.trim_start().bytes(), [] | [b'!', ..])
    }
}

/// Form feeds separate pages in old sources, and DOS ends a file with control-Z.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0c | 0x1a)
}

struct Scanner<'a> {
    store: &'a Store<'a>,
    layout: Layout,
    /// The outermost file, and those that INCLUDE lines have opened in it.
    open: Vec<Opened>,
    builder: Builder,
    trail: Trail,
    overflow: Option<Overflow>,
    /// The `&` that ended the last line of free form, if one did.
    continued: Option<Position>,
    has_included_statements: bool,
}

impl Scanner<'_> {
    fn whole_file(&mut self, file: &Opened, included_at: Option<Span>) -> Result<(), Refusal> {
        let length = file.text().len();
        let start = self.trail.extend(length, Origin { span: file.span(0..length), expanded: false, included_at });
        self.lines(file.text(), start)
    }

    fn lines(&mut self, text: &str, start: Position) -> Result<(), Refusal> {
        let mut rest = Line { text, start };
        while !rest.text.is_empty() {
            let length = memchr::memchr2(b'\n', b'\r', rest.bytes()).unwrap_or(rest.text.len());
            let line = rest.split_at(length).0;
            rest = rest.after(rest.text.len().min(length + 1));
            let size = self.builder.size();
            match (line.bytes().first(), self.layout.form) {
                (None, _) => {}
                (Some(b'#'), _) => self.stray_directive(line),
                (_, SourceForm::Fixed) => self.fixed_line(line)?,
                (_, SourceForm::Free) => self.free_line(line)?,
            }
            if !self.has_included_statements && self.builder.size() > size {
                let is_included = |position| self.trail.origin(position).included_at.is_some();
                self.has_included_statements = is_included(line.start) || is_included(line.last());
            }
        }
        Ok(())
    }

    fn span(&self, line: Line<'_>) -> Span {
        self.trail.span(line.start, line.last())
    }

    /// Reports a part of a line, and makes the statement being built an error.
    fn reject(&mut self, part: Line<'_>, message: &str) {
        self.trail.diagnostics.push(Diagnostic::error("syntax", self.span(part), message));
        self.builder.push_unread(part);
    }

    /// A `#` line that the preprocessor has not seen. It is skipped, as gfortran does.
    fn stray_directive(&mut self, line: Line<'_>) {
        let span = self.span(line);
        self.trail.usage(span.file).preprocessor_lines.push(span.start..span.end);
        if preprocess::has_directives(line.text) {
            let message = "this directive is ignored, since a file read by INCLUDE is not preprocessed; use #include";
            self.trail.diagnostics.push(Diagnostic::warning("preprocessor", span, message));
        }
    }

    /// If this is an INCLUDE line, scans the file in its place.
    fn include_line(&mut self, line: Line<'_>) -> Result<bool, Refusal> {
        let Some((line, name)) = included_name(line.trim_start()) else {
            return Ok(false);
        };
        let at = self.span(line);
        let includer = self.trail.usage(at.file).path.clone();
        match self.trail.include(self.store, name, &[&self.open[0].path, &includer], at, self.open.len())? {
            Some(found) if self.open.iter().all(|open| open.file.id != found.file.id) => {
                self.open.push(found.clone());
                self.whole_file(&found, self.trail.origin(line.start).included_at.or(Some(at)))?;
                self.open.pop();
            }
            found => {
                if found.is_some() {
                    self.trail.report_cycle(name, at);
                }
                if self.continued.is_none() {
                    self.builder.finish();
                }
                self.builder.push_unread(line);
            }
        }
        Ok(true)
    }
}

/// For `INCLUDE 'name'`, the line up to the closing quote, and the name.
fn included_name(line: Line<'_>) -> Option<(Line<'_>, &str)> {
    let mut rest = line;
    for letter in b"include" {
        rest.bytes().first().filter(|byte| byte.to_ascii_lowercase() == *letter)?;
        rest = rest.after(1).trim_start();
    }
    let quote = rest.text.chars().next().filter(|quote| matches!(quote, '\'' | '"'))?;
    let (name, after) = rest.text[1..].split_once(quote)?;
    let (line, after) = line.split_at(line.text.len() - after.len());
    after.is_blank_or_comment().then_some((line, name.trim()))
}
