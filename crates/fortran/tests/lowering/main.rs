//! Tests of lowering. Each file in `programs` is a whole program, whose diagnostics and printed IR are a snapshot.

mod damage;
mod options;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use doall_fortran::{Input, Loaded, Options, load};

/// The name and text of each test program.
fn programs() -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/lowering/programs");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    let read = |path: PathBuf| (path.file_name().unwrap().into(), std::fs::read_to_string(&path).unwrap());
    paths.into_iter().map(read).collect()
}

fn verified(inputs: &[Input], options: &Options) -> Loaded {
    let loaded = load(inputs, options);
    assert_eq!(loaded.program.verify(), Vec::<String>::new(), "in {inputs:#?}");
    loaded
}

fn printed(loaded: &Loaded) -> String {
    let (program, mut text) = (&loaded.program, String::new());
    for it in loaded.diagnostics.iter().chain(&loaded.mismatches) {
        writeln!(text, "{}: {:?} [{}] {}", program.locate(it.span), it.severity, it.code, it.message).unwrap();
    }
    for procedure in program.procedures().values() {
        writeln!(text, "{}{}", if procedure.is_exported { "exported " } else { "" }, program.print(procedure)).unwrap();
    }
    text
}

#[test]
fn programs_lower_as_recorded() {
    for (path, text) in programs() {
        let loaded = verified(&[Input::text(&path, text)], &Options::default());
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), printed(&loaded));
    }
}
