//! Checks the rewriter: a program must print the same once all its parallel loops have OpenMP.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;

use crate::compiled::{compare, expected_output};
use crate::conformance::conforms;
use crate::generator::{Tree, generate};
use crate::gfortran::{self, Executable};
use crate::interpreter::{Rejection, Scalar};
use crate::{Failure, Fault, Judgement, Subject, Summary};

const ENVIRONMENT: [(&str, &str); 3] =
    [("OMP_NUM_THREADS", "3"), ("OMP_WAIT_POLICY", "passive"), ("ASAN_OPTIONS", "detect_leaks=0")];

/// Two builds that stop at what doall assumes not to happen, and that differ in the values of what is never set.
const CHECKED_BUILDS: [&[&str]; 2] =
    [&["-fcheck=bounds,do,pointer", "-ftrapv", "-finit-integer=1"], &["-fsanitize=address", "-finit-integer=2"]];

/// A way to judge what a `doall` command writes.
#[derive(Clone, Debug)]
pub struct Rewriting {
    /// The command.
    pub doall: PathBuf,
}

impl Rewriting {
    /// Judges the program of each seed.
    pub fn run(&self, seeds: Range<u64>) -> Summary {
        let one = |seed| {
            let tree = generate(seed);
            Summary::of(seed, self.judge(&tree), tree)
        };
        seeds.map(one).fold(Summary::default(), Summary::and)
    }

    /// A small program that is rewritten wrongly too. Each step takes a compilation.
    pub fn shrink(&self, failure: &Failure) -> Failure {
        failure.shrink(|tree| self.judge(tree))
    }

    fn judge(&self, tree: &Tree) -> Judgement {
        let subject = Subject::from(tree);
        let run = |text: &str, options| {
            Executable::build(&[(tree.file_name(), text)], options)?.run(tree.argument_count, &ENVIRONMENT)
        };
        let expected = match expected_output(&subject) {
            Ok(expected) => expected,
            Err(Judgement::Rejected(lack @ Rejection::Unsupported(_))) => match compiled_output(&subject.text, run) {
                Some(expected) => expected,
                None => return Judgement::Rejected(lack),
            },
            Err(judgement) => return judgement,
        };
        let (shown, rest) = subject.split().unwrap_or((subject.clone(), ""));
        let rewritten = match self.rewrite(tree, &shown.text) {
            Ok(rewritten) if rewritten == shown.text => return Judgement::Rejected(Rejection::NothingToRewrite),
            Ok(rewritten) => rewritten + rest,
            Err(error) => return Judgement::Faulty(Fault { check: "parallelize", message: error.to_string() }),
        };
        let printed = run(&rewritten, &["-fopenmp"]);
        let check =
            if matches!(printed, Err(gfortran::Error::Refused(_))) { "rewritten-source" } else { "rewritten-output" };
        match compare(check, &expected, printed) {
            // The rewriter is to blame only if the original is right, and if what it did not see obeys the standard.
            Judgement::Faulty(fault) => match compare("gfortran", &expected, run(&subject.text, &[])) {
                Judgement::Sound(_) if !rest.is_empty() && !conforms(&subject) => {
                    Judgement::Rejected(Rejection::Overlap)
                }
                Judgement::Sound(_) => Judgement::Faulty(fault),
                other => other,
            },
            other => other,
        }
    }

    fn rewrite(&self, tree: &Tree, text: &str) -> Result<String, Box<dyn std::error::Error>> {
        let (folder, name) = (tempfile::tempdir()?, tree.file_name());
        let (source, out) = (folder.path().join(name), folder.path().join("out"));
        fs::write(&source, text)?;
        let output = Command::new(&self.doall)
            .env("RUST_BACKTRACE", "0")
            .arg("parallelize")
            .arg(&source)
            .args(tree.shows_rounding().then_some("--reproducible"))
            .args(["--all", "-j", "1", "-o"])
            .arg(&out)
            .output()?;
        if !output.status.success() {
            return Err(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(fs::read_to_string(out.join(name))?)
    }
}

/// The output of a program that the interpreter cannot run, if gfortran's own checks take it for valid.
fn compiled_output(
    text: &str,
    run: impl Fn(&str, &'static [&'static str]) -> Result<String, gfortran::Error>,
) -> Option<Vec<Scalar>> {
    let printed = run(text, CHECKED_BUILDS[0]).ok()?;
    (run(text, CHECKED_BUILDS[1]).ok()? == printed).then(|| vec![Scalar::Text(printed.as_bytes().into())])
}
