//! The arguments of the commands that build and run the program.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use doall_run::{Launch, Toolchain};

use crate::failure::{Failure, Outcome};
use crate::running::Setup;

/// The arguments that say how to build and run the program.
#[derive(clap::Args)]
#[command(next_help_heading = "Building and running")]
pub(crate) struct RunArguments {
    /// The Fortran compiler
    #[arg(long, value_name = "COMMAND", default_value_t = Toolchain::default().compiler)]
    compiler: String,
    /// Its options
    #[arg(long, value_name = "WORDS", default_value_t = Toolchain::default().flags.join(" "), allow_hyphen_values = true)]
    flags: String,
    /// Its option for OpenMP
    #[arg(long, value_name = "FLAG", default_value_t = Toolchain::default().openmp_flag, allow_hyphen_values = true)]
    openmp_flag: String,
    /// An object, a library, or a C or Fortran file to link in. May be repeated
    #[arg(long, value_name = "FILE")]
    link: Vec<PathBuf>,
    /// Options for the linker, such as "-lblas"
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    link_flags: Option<String>,
    /// The compiler of the C files
    #[arg(long, value_name = "COMMAND", default_value_t = Toolchain::default().c_compiler)]
    c_compiler: String,
    /// The program's arguments
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    args: Option<String>,
    /// The program's standard input
    #[arg(long, value_name = "FILE")]
    stdin: Option<PathBuf>,
    /// Copy a file or folder into the scratch folder where the program runs. May be repeated
    #[arg(long, value_name = "PATH")]
    data: Vec<PathBuf>,
    /// The exit status of a good run
    #[arg(long, value_name = "N", default_value_t = 0)]
    status: u8,
    /// Kill a run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = Launch::default().time_limit.as_secs_f64())]
    timeout: f64,
}

impl RunArguments {
    pub(crate) fn setup(self) -> Outcome<Setup> {
        let words = |option: &str, text: Option<String>| {
            shlex::split(&text.unwrap_or_default()).ok_or_else(|| Failure::Usage(format!("{option} has an open quote")))
        };
        let (mut toolchain, mut launch) = (Toolchain::default(), Launch::default());
        (toolchain.compiler, toolchain.c_compiler) = (self.compiler, self.c_compiler);
        (toolchain.flags, toolchain.openmp_flag) = (words("--flags", Some(self.flags))?, self.openmp_flag);
        (toolchain.link, toolchain.link_flags) = (self.link, words("--link-flags", self.link_flags)?);
        (launch.arguments, launch.stdin, launch.data) = (words("--args", self.args)?, self.stdin, self.data);
        launch.time_limit = (Duration::try_from_secs_f64(self.timeout).ok().filter(|limit| !limit.is_zero()))
            .ok_or_else(|| Failure::Usage("--timeout must be a positive number of seconds".to_owned()))?;
        Ok(Setup { toolchain, launch, status: self.status })
    }
}

pub(crate) fn counts(threads: &[NonZeroUsize]) -> Vec<usize> {
    threads.iter().map(|count| count.get()).collect()
}
