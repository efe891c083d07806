//! Tests of the way from bytes to the syntax tree. They stand inside the crate because the tree is private.

mod files;
mod forms;
mod grammar;
mod limits;
mod mutation;
mod outline;
mod preprocessor;
mod recovery;

use crate::files::{Parsed, parse};
use crate::{Input, Options};
use outline::outline;

const MODERN: &str = include_str!("sources/modern.f90");
const NEWEST: &str = include_str!("sources/newest.f90");
const LEGACY: &str = include_str!("sources/legacy.f");
const MACROS: &str = include_str!("sources/macros.F90");

fn read_with(files: &[(&str, &str)], options: &Options) -> Parsed {
    let inputs: Vec<Input> = files.iter().map(|&(path, text)| Input::text(path, text)).collect();
    parse(&inputs, options)
}

fn read_all(files: &[(&str, &str)]) -> Parsed {
    read_with(files, &Options::default())
}

fn read(path: &str, text: &str) -> Parsed {
    read_all(&[(path, text)])
}

/// Each diagnostic as `file:line:column code`.
fn problems(parsed: &Parsed) -> Vec<String> {
    let describe = |diagnostic: &doall_ir::Diagnostic| {
        let place = parsed.sources.locate(diagnostic.span);
        let name = place.path.file_name().unwrap_or_default().display();
        format!("{name}:{}:{} {}", place.line, place.column, diagnostic.code)
    };
    parsed.diagnostics.iter().map(describe).collect()
}

/// The outline of a file that must have no diagnostics.
#[track_caller]
fn clean(path: &str, text: &str) -> String {
    let parsed = read(path, text);
    assert!(parsed.diagnostics.is_empty(), "{:?}: {:?}", problems(&parsed), parsed.diagnostics);
    outline(&parsed)
}
