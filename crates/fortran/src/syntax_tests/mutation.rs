//! Damaged sources give a tree and diagnostics: never a panic, a span outside its file or an error that nobody is told.
//!
//! `DOALL_MUTATIONS` sets the number of sources, for a longer run.

use doall_ir::{Severity, Span};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::{LEGACY, MACROS, MODERN, NEWEST, read_with};
use crate::Options;
use crate::ast::{Block, StatementKind, Unit};
use crate::files::Parsed;

const SOURCES: [(&str, &str); 5] =
    [("a.f90", MODERN), ("a.F90", NEWEST), ("a.f", LEGACY), ("a.F", LEGACY), ("a.F90", MACROS)];

/// Pieces that mean much to the scanner, the preprocessor or the parser, with `|` between them.
const FRAGMENTS: &str = "(|)|[|]|(/|/)|,|:|::|=|=>|*|/|%|.|_|'|\"|&|!|;|\\|#|$| |\t|\n|\r|é|€|/*|*/|0|7|9H|\
    99999999999999999999|&\n|\n     &|\n10 |\n!$|\nC$OMP|\n!$   &|\n      end\n|\n      contains\n|\n      else\n|\
    \n      do 10\n|\n      end do\n|\n      include 'b'\n|\n      include 'a.f'\n|\n#include \"b\"\n|\n#if |\
    \n#else\n|\n#endif\n|\n#define a |\n#define n(i) |LIST(|ONE|                                        ";

fn mutate(text: &str, random: &mut SmallRng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split('|').collect();
    let mut text: Vec<char> = text.chars().collect();
    for _ in 0..1 << random.random_range(0..7) {
        let piece = |random: &mut SmallRng| {
            let (start, longest) = (random.random_range(0..=text.len()), 1 << random.random_range(0..10));
            start..text.len().min(start + random.random_range(0..=longest))
        };
        let (place, other) = (piece(random), piece(random));
        let (removed, added): (_, Vec<char>) = match random.random_range(0..4) {
            0 => (place, Vec::new()),
            1 => (place.start..place.start, text[other].to_vec()),
            _ => (place.start..place.start, fragments.choose(random).unwrap().chars().collect()),
        };
        text.splice(removed, added);
    }
    text.into_iter().collect()
}

fn check_span(parsed: &Parsed, span: Span) {
    assert!(parsed.sources[span.file].text().get(span.start as usize..span.end as usize).is_some(), "{span:?}");
}

/// Returns whether the block holds an error.
fn check_block(parsed: &Parsed, block: &Block) -> bool {
    let mut holds_error = false;
    for statement in block {
        check_span(parsed, statement.site.span);
        let inner: Vec<&Block> = match &statement.kind {
            StatementKind::Do(do_loop) => vec![&do_loop.body],
            StatementKind::If(it) | StatementKind::Where(it) => it.branches.iter().map(|branch| &branch.body).collect(),
            StatementKind::Select(select) => select.cases.iter().map(|case| &case.body).collect(),
            StatementKind::Construct(construct) => vec![&construct.body],
            _ => Vec::new(),
        };
        holds_error |= matches!(statement.kind, StatementKind::Error);
        inner.into_iter().for_each(|block| holds_error |= check_block(parsed, block));
    }
    holds_error
}

fn check_unit(parsed: &Parsed, unit: &Unit) {
    [unit.start.span, unit.specification_span, unit.end.span].into_iter().for_each(|span| check_span(parsed, span));
    let holds_error = check_block(parsed, &unit.specification) | check_block(parsed, &unit.body);
    assert!(unit.has_errors || !holds_error);
    assert!(!unit.has_errors || parsed.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error));
    unit.contained.iter().for_each(|unit| check_unit(parsed, unit));
}

/// Returns whether the source for this seed has a diagnostic.
fn check_seed(seed: u64) -> bool {
    let random = &mut SmallRng::seed_from_u64(seed);
    let &(path, text) = SOURCES.choose(random).unwrap();
    let (source, included) = (mutate(text, random), mutate("      real b\n      b = 1 + ONE\n", random));
    let line_length = *[None, None, None, Some(0), Some(3), Some(40)].choose(random).unwrap();
    let parsed = read_with(&[(path, &source), ("b", &included)], &Options { line_length, ..Options::default() });
    parsed.diagnostics.iter().for_each(|diagnostic| check_span(&parsed, diagnostic.span));
    for info in parsed.infos.values() {
        info.inactive.iter().chain(&info.preprocessor_lines).for_each(|&span| check_span(&parsed, span));
    }
    parsed.files.iter().flat_map(|file| &file.units).for_each(|unit| check_unit(&parsed, unit));
    parsed
        .diagnostics
        .iter()
        .any(|diagnostic| parsed.sources[diagnostic.span.file].path() == std::path::Path::new(path))
}

#[test]
fn damaged_sources_are_survived() {
    let count = std::env::var("DOALL_MUTATIONS").map_or(1_000, |count| count.parse().unwrap());
    let check = |&seed: &u64| std::panic::catch_unwind(|| check_seed(seed)).unwrap_or_else(|_| panic!("seed {seed}"));
    let reported = (0..count).filter(check).count() as u64;
    assert!(count / 2 < reported && reported < count, "{reported} of {count} sources had a diagnostic");
}
