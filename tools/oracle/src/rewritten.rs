//! Checks the rewriter: a program must print the same once all its parallel loops have OpenMP.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;

use crate::compiled::{compare, expected_output};
use crate::generator::{Tree, generate};
use crate::gfortran::{self, Executable};
use crate::interpreter::Rejection;
use crate::{Failure, Fault, Judgement, Subject, Summary};

const THREADS: [(&str, &str); 2] = [("OMP_NUM_THREADS", "3"), ("OMP_WAIT_POLICY", "passive")];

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
        let expected = match expected_output(&Subject::from(tree)) {
            Ok(expected) => expected,
            Err(judgement) => return judgement,
        };
        let original = tree.text();
        let rewritten = match self.rewrite(tree.file_name(), &original) {
            Ok(rewritten) if rewritten == original => return Judgement::Rejected(Rejection::NothingToRewrite),
            Ok(rewritten) => rewritten,
            Err(error) => return Judgement::Faulty(Fault { check: "parallelize", message: error.to_string() }),
        };
        let run = |text: &str, options| {
            Executable::build(&[(tree.file_name(), text)], options)?.run(tree.argument_count, &THREADS)
        };
        let printed = run(&rewritten, &["-fopenmp"]);
        let check =
            if matches!(printed, Err(gfortran::Error::Refused(_))) { "rewritten-source" } else { "rewritten-output" };
        match compare(check, &expected, printed) {
            // The rewriter is to blame only if the original is right.
            Judgement::Faulty(fault) => match compare("gfortran", &expected, run(&original, &[])) {
                Judgement::Sound(_) => Judgement::Faulty(fault),
                other => other,
            },
            other => other,
        }
    }

    fn rewrite(&self, name: &str, text: &str) -> Result<String, Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let (source, out) = (folder.path().join(name), folder.path().join("out"));
        fs::write(&source, text)?;
        let output = Command::new(&self.doall)
            .env("RUST_BACKTRACE", "0")
            .arg("parallelize")
            .arg(&source)
            .args(["--all", "-j", "1", "-o"])
            .arg(&out)
            .output()?;
        if !output.status.success() {
            return Err(format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(fs::read_to_string(out.join(name))?)
    }
}
