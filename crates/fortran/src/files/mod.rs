//! Finds, reads and parses the files of a program.

mod encoding;
mod modules;
mod reading;
mod store;
mod walk;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use doall_ir::{Diagnostic, FileId, Id, IdVec, SourceFile, Sources, Span};
use rayon::prelude::*;

pub use encoding::Encoding;
pub use modules::Modules;
use reading::Reading;
use store::Stored;
pub(crate) use store::{Opened, Store};
pub use walk::is_fortran_file;

use crate::ast::File;
use crate::{Input, Options, SourceForm, limits, parser};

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
    pub(crate) byte_order_mark: bool,
    /// Whether it went through the preprocessor.
    pub preprocessed: bool,
    /// Whether it was read only because another file includes it.
    pub only_included: bool,
    /// Its `#` lines with their continuations, without the last line end, in order.
    pub preprocessor_lines: Vec<Span>,
    /// The runs of whole lines that a conditional switched off in at least one reading, and the `D` lines, in order.
    pub inactive: Vec<Span>,
    /// The modules that it defines and uses, with all that it includes. A file that is only included has none.
    pub modules: Modules,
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
    /// Every file that was read or could not be: those given and then those only found, each in the order of their paths.
    pub sources: Sources,
    /// How each was read.
    pub infos: IdVec<FileId, FileInfo>,
    /// The tree of each file that is not only included, in the same order.
    pub files: Vec<File>,
    /// Sorted by place, without repeats.
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads and parses a program, its files in parallel. Whatever goes wrong becomes a diagnostic.
pub(crate) fn parse(inputs: &[Input], options: &Options) -> Parsed {
    let (store, given) = Store::new(walk::Listing::new(inputs), &options.include_folders);
    let read = |file| {
        let mut reading = limits::with_stack(|| reading::read(&store, file, options));
        if !reading.scan.has_included_statements {
            reading.release_statements();
        }
        reading
    };
    let mut readings: Vec<Reading> = given.par_iter().map(read).collect();
    let is_source: Vec<bool> = only_included(&readings).into_iter().map(|included| !included).collect();
    readings.retain(|reading| is_source[reading.tree.id.index()]);

    let order = file_order(given, &readings);
    let loaded = store.into_files();
    let mut ids: IdVec<FileId, FileId> = (0..loaded.len()).map(FileId::new).collect();
    for (index, (provisional, _)) in order.iter().enumerate() {
        ids[*provisional] = FileId::new(index);
    }
    readings.par_iter_mut().for_each(|reading| renumber(reading, &ids));

    let mut parsed = Parsed::default();
    parsed.add_sources(order, loaded, &is_source);
    // The first reading of a file has the last word on its layout.
    readings.into_iter().rev().for_each(|reading| parsed.add_reading(reading));
    parsed.files.reverse();
    for info in parsed.infos.values_mut() {
        put_in_order(&mut info.preprocessor_lines);
        put_in_order(&mut info.inactive);
    }
    put_in_order(&mut parsed.diagnostics);
    parsed
}

fn put_in_order<T: Ord>(items: &mut Vec<T>) {
    items.sort();
    items.dedup();
}

/// For each given file, whether another includes it. Files that include each other stay, to have that reported.
fn only_included(readings: &[Reading]) -> Vec<bool> {
    let mut included = vec![false; readings.len()];
    for reading in readings {
        for file in reading.scan.trail.files.keys().filter(|file| file.index() < readings.len()) {
            included[file.index()] |= !readings[file.index()].scan.trail.files.contains_key(&reading.tree.id);
        }
    }
    included
}

/// The provisional id and the path of each file that the readings use, in their final order.
fn file_order(given: Vec<Opened>, readings: &[Reading]) -> Vec<(FileId, PathBuf)> {
    let mut found = BTreeMap::new();
    let uses = readings.iter().flat_map(|reading| &reading.scan.trail.files);
    for (&file, usage) in uses.filter(|(file, _)| file.index() >= given.len()) {
        found.entry(file).or_insert_with(|| usage.path.clone());
    }
    let mut found: Vec<_> = found.into_iter().collect();
    found.sort_by(|a, b| a.1.cmp(&b.1));
    given.into_iter().map(|opened| (opened.file.id, opened.path)).chain(found).collect()
}

/// Gives the files their final ids. A tree that holds others than its own is built anew, which is about as fast as a
/// walk over all its spans would be.
fn renumber(reading: &mut Reading, ids: &IdVec<FileId, FileId>) {
    let changed = reading.scan.trail.renumber(ids);
    if changed && reading.scan.has_included_statements {
        (reading.tree, reading.diagnostics) = limits::with_stack(|| parser::parse(reading.tree.id, &reading.scan));
    }
    reading.release_statements();
}

impl Parsed {
    fn add_sources(&mut self, order: Vec<(FileId, PathBuf)>, loaded: Vec<Arc<Stored>>, is_source: &[bool]) {
        let mut loaded: Vec<Stored> = loaded.into_iter().map(Arc::unwrap_or_clone).collect();
        let mut texts = Vec::new();
        for (provisional, path) in order {
            let Stored { contents, problem, .. } = &mut loaded[provisional.index()];
            let file = self.infos.push(FileInfo {
                form: SourceForm::Fixed,
                line_length: None,
                encoding: contents.encoding,
                byte_order_mark: contents.byte_order_mark,
                preprocessed: false,
                only_included: is_source.get(provisional.index()) != Some(&true),
                preprocessor_lines: Vec::new(),
                inactive: Vec::new(),
                modules: Modules::default(),
            });
            if let Some(mut problem) = problem.take() {
                problem.span.file = file;
                self.diagnostics.push(problem);
            }
            texts.push((path, std::mem::take(&mut contents.text)));
        }
        self.sources = texts.into_par_iter().map(|(path, text)| SourceFile::new(path, text)).collect::<Vec<_>>().into();
    }

    fn add_reading(&mut self, Reading { scan, tree, mut diagnostics }: Reading) {
        for (file, usage) in scan.trail.files {
            let info = &mut self.infos[file];
            (info.form, info.line_length) = (scan.layout.form, scan.layout.line_length);
            info.preprocessed |= usage.preprocessed;
            let span = |bytes: std::ops::Range<u32>| Span { file, start: bytes.start, end: bytes.end };
            info.preprocessor_lines.extend(usage.preprocessor_lines.into_iter().map(span));
            info.inactive.extend(usage.inactive.into_iter().map(span));
        }
        tree.units.iter().for_each(|unit| self.infos[tree.id].modules.add(unit));
        diagnostics.extend(scan.trail.diagnostics);
        put_in_order(&mut diagnostics);
        // A cause, such as a limit or the source form, says more than the syntax errors that follow from it.
        diagnostics.sort_by_key(|diagnostic| diagnostic.code == "syntax");
        if let Some(first_hidden) = diagnostics.get(limits::DIAGNOSTICS) {
            let message = format!("{} more problems are not shown", diagnostics.len() - limits::DIAGNOSTICS);
            let summary = Diagnostic::error("limit", first_hidden.span, message);
            diagnostics.truncate(limits::DIAGNOSTICS);
            diagnostics.push(summary);
        }
        self.diagnostics.append(&mut diagnostics);
        self.files.push(tree);
    }
}
