//! Reads one file, and settles its source form and line length by which reading makes sense.

use doall_ir::{Diagnostic, Span};

use super::walk::Suffix;
use super::{Opened, Store};
use crate::ast::File;
use crate::prescan::{Layout, Likeness, Scan, prescan};
use crate::{Options, SourceForm, parser, preprocess};

const CARD_COLUMNS: u32 = 72;

/// A file, read in one layout.
pub(super) struct Reading {
    pub scan: Scan,
    pub tree: File,
    /// Those of the parser. The others are in the scan.
    pub diagnostics: Vec<Diagnostic>,
}

impl Reading {
    fn faults(&self) -> usize {
        let diagnostics = self.scan.trail.diagnostics.iter().chain(&self.diagnostics);
        diagnostics.filter(|diagnostic| diagnostic.code == "syntax").count()
    }

    /// Frees what only the parser needs.
    pub(super) fn release_statements(&mut self) {
        self.scan.statements = Default::default();
    }

    fn warn(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.scan.trail.diagnostics.push(Diagnostic::warning(code, span, message));
    }
}

/// Reads a file as the options and its suffix say, unless it makes far more sense in the other form.
pub(super) fn read(store: &Store<'_>, file: &Opened, options: &Options) -> Reading {
    let suffix = Suffix::of(&file.path);
    let preprocessed = suffix.is_some_and(|suffix| suffix.preprocessed) || preprocess::has_directives(file.text());
    let reader = Reader { store, file, options, preprocessed };
    let stated = options.form.or(suffix.map(|suffix| suffix.form));
    let (form, other_form, name, other_name) = match stated {
        Some(SourceForm::Free) => (SourceForm::Free, SourceForm::Fixed, "free", "fixed"),
        Some(SourceForm::Fixed) | None => (SourceForm::Fixed, SourceForm::Free, "fixed", "free"),
    };
    let mut reading = reader.in_form(form);
    if reading.faults() == 0 {
        return reading;
    }
    let mut other = reader.in_form(other_form);
    let start = file.span(0..0);
    let is_forced = options.form.is_some() || (form == SourceForm::Fixed && options.line_length.is_some());
    if other.tree.units.is_empty() || other.faults() >= reading.faults() {
        reading
    } else if stated.is_none() {
        other
    } else if !is_forced && other.faults() * 4 <= reading.faults() {
        let message = format!("the suffix means {name} form, but the file is in {other_name} form and was read so");
        other.warn("source-form", start, message);
        other
    } else {
        let message =
            format!("the file was read in {name} form but may be in {other_name} form: try --{other_name}-form");
        reading.warn("source-form", start, message);
        reading
    }
}

struct Reader<'a> {
    store: &'a Store<'a>,
    file: &'a Opened,
    options: &'a Options,
    preprocessed: bool,
}

impl Reader<'_> {
    fn in_layout(&self, form: SourceForm, line_length: Option<u32>) -> Reading {
        let defines = self.preprocessed.then_some(self.options.defines.as_slice());
        let scan = prescan(self.store, self.file, Layout { form, line_length }, defines);
        let (tree, diagnostics) = parser::parse(self.file.file.id, &scan);
        Reading { scan, tree, diagnostics }
    }

    /// In fixed form, what stands past column 72 is either code or a sequence number, and a wrong guess may well parse.
    /// So whenever the choice is not plain, a warning says what was chosen.
    fn in_form(&self, form: SourceForm) -> Reading {
        let stated = self.options.line_length;
        if form == SourceForm::Free || stated == Some(0) {
            return self.in_layout(form, None);
        }
        let columns = stated.unwrap_or(CARD_COLUMNS);
        let mut cut = self.in_layout(form, Some(columns));
        let Some(overflow) = cut.scan.overflow else { return cut };
        if stated.is_some() && cut.faults() == 0 {
            return cut;
        }
        let mut whole = self.in_layout(form, None);
        let (cut_faults, whole_faults) = (cut.faults(), whole.faults());
        let ignored = format!("text past column {columns} was ignored; if it is code, give --line-length 0");
        if stated.is_some() {
            if whole_faults < cut_faults {
                cut.warn("line-length", overflow.span, ignored);
            }
            cut
        } else if whole_faults < cut_faults {
            whole
        } else if whole_faults == cut_faults && overflow.likeness > Likeness::SequenceNumber {
            let message = "text past column 72 was read as code; if your compiler ignores it, give --line-length 72";
            whole.warn("line-length", overflow.span, message);
            whole
        } else {
            if whole_faults == cut_faults || overflow.likeness == Likeness::Code {
                cut.warn("line-length", overflow.span, ignored);
            }
            cut
        }
    }
}
