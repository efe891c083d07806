//! `doall profile`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::parallelize::ChoiceArguments;
use super::run_arguments::{RunArguments, counts};
use super::{Invocation, ProgramArguments, TextOrJson};
use crate::failure::{Outcome, Status};
use crate::profiling::measure;

/// Measure the time in each loop, and the coverage, granularity and speed-up of the parallel version
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The numbers of threads to measure the speed-up on [default: one for each core]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    threads: Vec<NonZeroUsize>,
    /// Take each version's best time of N runs for the speed-up
    #[arg(long, value_name = "N", default_value = "1")]
    runs: NonZeroUsize,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: TextOrJson,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    running: RunArguments,
    #[command(flatten)]
    choice: ChoiceArguments,
    #[command(flatten)]
    program: ProgramArguments,
}

const EXAMPLES: &str = "\
Examples:
  doall profile src/ --stdin case.in --threads 2,4,8
  doall profile src/ --format json -o profile.json
  doall report src/ --profile profile.json";

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let setup = arguments.running.setup()?;
    let project = invocation.open(&arguments.program)?;
    invocation.show_diagnostics(project);
    let policy = arguments.choice.policy(project, invocation)?;
    let cores = [std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)];
    let threads = counts(if arguments.threads.is_empty() { &cores } else { &arguments.threads });
    let profile = measure(project, project.session(), policy, &setup, &threads, arguments.runs)?;
    let output = arguments.output.as_deref();
    let result = match arguments.format {
        TextOrJson::Text => profile.to_text(invocation.terminal.palette(output)),
        TextOrJson::Json => doall_report::to_json(&profile),
    };
    invocation.terminal.write(output, result)?;
    Ok(Status::Done)
}
