//! Compares the interpreter's runs of programs with what gfortran makes of them.

use std::convert::identity;
use std::ops::Range;

use crate::generator::generate;
use crate::gfortran::{self, Executable, difference};
use crate::interpreter::{Rejection, Scalar};
use crate::{Failure, Fault, Judgement, Subject, Summary, Tally};

/// The output that a program must have under any compiler, or else why it has none.
pub(crate) fn expected_output(subject: &Subject) -> Result<Vec<Scalar>, Judgement> {
    match subject.run() {
        Ok(Ok(outcome)) if outcome.is_portable => Ok(outcome.output),
        Ok(Ok(_)) => Err(Judgement::Rejected(Rejection::NotPortable)),
        Ok(Err(rejection)) => Err(Judgement::Rejected(rejection)),
        Err(fault) => Err(Judgement::Faulty(fault)),
    }
}

pub(crate) fn compare(check: &'static str, expected: &[Scalar], printed: Result<String, gfortran::Error>) -> Judgement {
    match printed.map_or_else(|error| Some(error.to_string()), |printed| difference(expected, &printed)) {
        Some(message) => Judgement::Faulty(Fault { check, message }),
        None => Judgement::Sound(Tally { facts: [(check, expected.len())].into(), ..Tally::default() }),
    }
}

/// Checks the front end and the interpreter: each seed's program must print the same when compiled. All are built at
/// once, so a few hundred seeds at a time are best.
pub fn compare_with_gfortran(seeds: Range<u64>) -> Result<Summary, gfortran::Error> {
    let programs: Vec<_> = seeds
        .map(|seed| (seed, generate(seed)))
        .map(|(seed, it)| (seed, expected_output(&Subject::from(&it)), it))
        .collect();
    let valid: Vec<_> = programs.iter().filter(|(_, expected, _)| expected.is_ok()).map(|(_, _, tree)| tree).collect();
    let (executable, mut positions) = (Executable::build_batch(&valid)?, 0..);
    let mut summary = Summary::default();
    for (seed, expected, tree) in programs {
        let judgement = expected.map_or_else(identity, |expected| {
            let position = positions.next().unwrap_or_default().to_string();
            compare("gfortran", &expected, executable.run(tree.argument_count, &[("PROGRAM", &position)]))
        });
        summary = summary.and(Summary::of(seed, judgement, tree));
    }
    Ok(summary)
}

/// A small program that prints something else when compiled, too. Each step takes a compilation.
pub fn shrink_difference(failure: &Failure) -> Failure {
    failure.shrink(|tree| {
        let printed = || Executable::build(&[(tree.file_name(), &tree.text())], &[])?.run(tree.argument_count, &[]);
        expected_output(&Subject::from(tree))
            .map_or_else(identity, |expected| compare("gfortran", &expected, printed()))
    })
}

/// Checks the front end and the interpreter on a file that is a whole program, and prints only with `*` for a format.
pub fn compare_file(subject: &Subject) -> Judgement {
    let printed = || {
        let path = std::path::absolute(&subject.path)?;
        Executable::build(&[], &[&path.to_string_lossy()])?.run(subject.settings.argument_count, &[])
    };
    match expected_output(subject) {
        Ok(expected) => compare("gfortran", &expected, printed()),
        Err(judgement) => judgement,
    }
}
