//! Builds and runs programs with gfortran, and compares what they print with the interpreter's output.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::generator::Tree;
use crate::interpreter::Scalar;

const TIME_LIMIT: Duration = Duration::from_secs(20);
const RELATIVE_TOLERANCE: f64 = 1e-5;

/// Why a build or a run gave no output to compare.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// gfortran is absent, or a file cannot be written.
    #[error("cannot use gfortran: {0}")]
    System(#[from] io::Error),
    /// The source has an error.
    #[error("gfortran refuses the program:\n{0}")]
    Refused(String),
    /// The program crashed, or took too long.
    #[error("the compiled program failed: {0}")]
    Crashed(String),
}

/// A compiled program.
pub struct Executable {
    folder: TempDir,
}

impl Executable {
    /// Compiles files, which have names and texts, without optimization: that keeps overlapping arguments in memory.
    pub fn build(files: &[(&str, &str)], options: &[&str]) -> Result<Self, Error> {
        let folder = tempfile::tempdir()?;
        files.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
        let mut command = Command::new("gfortran");
        command.current_dir(&folder).args(["-O0", "-w", "-std=legacy", "-o", "program"]).args(options);
        let output = command.args(files.iter().map(|(name, _)| name)).output()?;
        match output.status.success() {
            true => Ok(Self { folder }),
            false => Err(Error::Refused(String::from_utf8_lossy(&output.stderr).into_owned())),
        }
    }

    /// Compiles many generated programs as one, which runs the one whose position is in the variable `PROGRAM`.
    pub fn build_batch(trees: &[&Tree]) -> Result<Self, Error> {
        let (mut text, mut calls) = (String::new(), String::new());
        for (number, &tree) in trees.iter().enumerate() {
            let mut tree = tree.clone();
            tree.is_fixed_form = false;
            let own =
                tree.text().replace("program main_g", "subroutine main_g").replace("end program", "end subroutine");
            text += &own.replace("_g", &format!("_{number}"));
            calls += &format!("if (which == '{number}') call main_{number}\n");
        }
        text += &format!("character(9) which\ncall get_environment_variable('PROGRAM', which)\n{calls}end\n");
        Self::build(&[("batch.f90", &text)], &["-ffree-line-length-none"])
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// What the program prints when it has this many arguments, and these variables in its environment.
    pub fn run(&self, argument_count: i64, environment: &[(&str, &str)]) -> Result<String, Error> {
        let mut command = Command::new(self.path("program"));
        command.args((0..argument_count).map(|_| "argument")).envs(environment.iter().copied());
        command.stdin(Stdio::null()).stdout(File::create(self.path("output"))?).stderr(Stdio::null());
        let (mut child, start) = (command.current_dir(&self.folder).spawn()?, Instant::now());
        let status = loop {
            match child.try_wait()? {
                Some(status) => break status,
                None if start.elapsed() > TIME_LIMIT => child.kill()?,
                None => std::thread::sleep(Duration::from_millis(1)),
            }
        };
        match status.success() {
            true => Ok(String::from_utf8_lossy(&fs::read(self.path("output"))?).into_owned()),
            false => Err(Error::Crashed(status.to_string())),
        }
    }
}

/// The first place where list-directed output differs from some values, if there is one.
pub fn difference(expected: &[Scalar], printed: &str) -> Option<String> {
    let expected: Vec<_> = expected.iter().map(Scalar::to_string).collect();
    let (mut expected, mut printed) =
        (expected.iter().flat_map(|text| text.split_whitespace()), printed.split_whitespace());
    let is_close = |a: &str, b: &str| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(x), Ok(y)) if a.contains('e') => (x - y).abs() <= RELATIVE_TOLERANCE * x.abs().max(y.abs()),
        _ => a == b,
    };
    for position in 1.. {
        match (expected.next(), printed.next()) {
            (None, None) => break,
            (Some(a), Some(b)) if is_close(a, b) => {}
            (a, b) => {
                let [a, b] = [a, b].map(|item| item.unwrap_or("nothing"));
                return Some(format!("item {position} is {a} in the interpreter, and {b} when compiled"));
            }
        }
    }
    None
}
