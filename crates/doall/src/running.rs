//! Builds and runs versions of a project's program.

use doall_parallel::choice::LoopKey;
use doall_rewrite::Rewritten;
use doall_rewrite::openmp::{Fate, Parallelized};
use doall_run::{Builder, Executable, Launch, Run, Texts, Toolchain};

use crate::Project;
use crate::failure::{Failure, Outcome};

/// How to build and run the program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub(crate) toolchain: Toolchain,
    pub(crate) launch: Launch,
    /// The exit status of a good run.
    pub(crate) status: u8,
}

impl Setup {
    /// A builder of the program, if that can be run at all.
    pub(crate) fn builder<'a>(&'a self, project: &'a Project) -> Outcome<Builder<'a>> {
        if project.has_errors() {
            return Err(Failure::Input("the sources have errors, so they are not run".to_owned()));
        }
        let has_main = project.program().procedures().values().iter().any(|procedure| procedure.is_main);
        if !has_main && self.toolchain.link.is_empty() {
            return Err(Failure::Input("there is no main program to run: add one, or link one with --link".to_owned()));
        }
        Ok(Builder::new(project.loaded(), project.options(), &self.toolchain)?)
    }

    /// Runs a version that must end well.
    pub(crate) fn run_well(&self, version: &str, program: &Executable, threads: usize) -> Outcome<Run> {
        let run = self.launch.run(program, threads)?;
        if run.ending.code() == Some(self.status.into()) {
            return Ok(run);
        }
        Err(Failure::Input(format!("the {version} program {}{}", run.ending, last_words(&run))))
    }
}

impl From<doall_run::Error> for Failure {
    fn from(error: doall_run::Error) -> Self {
        match error {
            doall_run::Error::Pattern(..) => Failure::Usage(error.to_string()),
            _ => Failure::Input(error.to_string()),
        }
    }
}

/// The end of what a run said, each line after a line end.
pub(crate) fn last_words(run: &Run) -> String {
    run.last_words().iter().map(|line| format!("\n  | {}", doall_report::printable(line))).collect()
}

pub(crate) fn texts(files: &Rewritten<'_>) -> Texts {
    files.changed().map(|file| (file, files.text(file).to_owned())).collect()
}

/// The loops that got their directives, by file and line.
pub(crate) fn parallelized(result: &Parallelized<'_>) -> Vec<LoopKey> {
    result.fates.iter().filter(|(_, fate)| *fate == Fate::Parallelized).map(|&(key, _)| key).collect()
}
