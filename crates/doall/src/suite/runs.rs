//! Runs a program of a suite, for its coverage, granularity and speed-up.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use doall_framework::{Preset, Switches};
use doall_parallel::choice::Policy;
use doall_report::Run;
use serde::{Deserialize, Serialize};

use crate::Project;
use crate::document::filled;
use crate::failure::Outcome;
use crate::profiling::measure;
use crate::running::Setup;

/// How to build and run a program, where that is not as `doall profile` does by default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct Recipe {
    stdin: Option<PathBuf>,
    args: Vec<String>,
    data: Vec<PathBuf>,
    status: u8,
    compiler: Option<String>,
    flags: Option<Vec<String>>,
    openmp_flag: Option<String>,
    c_compiler: Option<String>,
    link: Vec<PathBuf>,
    link_flags: Vec<String>,
}

impl Recipe {
    /// The keys of the fields.
    pub(super) const KEYS: &[&str] =
        &["stdin", "args", "data", "status", "compiler", "flags", "openmp-flag", "c-compiler", "link", "link-flags"];

    fn setup(self, time_limit: Duration) -> Setup {
        let Setup { mut toolchain, mut launch, .. } = Setup::default();
        toolchain.compiler = self.compiler.unwrap_or(toolchain.compiler);
        toolchain.flags = self.flags.unwrap_or(toolchain.flags);
        toolchain.openmp_flag = self.openmp_flag.unwrap_or(toolchain.openmp_flag);
        toolchain.c_compiler = self.c_compiler.unwrap_or(toolchain.c_compiler);
        (toolchain.link, toolchain.link_flags) = (self.link, self.link_flags);
        (launch.stdin, launch.arguments, launch.data) = (self.stdin, self.args, self.data);
        launch.time_limit = time_limit;
        Setup { toolchain, launch, status: self.status }
    }
}

/// The program as the baseline parallelizes it, and as the chosen components do.
pub(super) fn runs(project: &Project, recipe: &Recipe, threads: NonZeroUsize, limit: Duration) -> Outcome<Vec<Run>> {
    let (setup, baseline) = (recipe.clone().setup(limit), project.session_with(Switches::new(Preset::Baseline)));
    let run = |(name, session): (&str, _)| {
        let profile = measure(project, session, Policy::default(), &setup, &[threads.get()], NonZeroUsize::MIN)?;
        Ok(filled!(Run {
            components: name.to_owned(),
            coverage: profile.coverage,
            granularity: profile.granularity,
            threads: threads.get(),
            speedup: profile.parallel.first().map(|timing| timing.speedup),
        }))
    };
    [("baseline", &baseline), ("chosen", project.session())].into_iter().map(run).collect()
}
