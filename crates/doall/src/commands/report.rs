//! `doall report`.

use std::path::PathBuf;

use super::{Invocation, ProgramArguments};
use crate::failure::{Outcome, Status};

/// Give a verdict for each loop
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArguments,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let (project, output) = (invocation.open(&arguments.program)?, arguments.output.as_deref());
    if arguments.format != Format::Json {
        invocation.show_diagnostics(project);
    }
    let report = project.report()?;
    let result = match arguments.format {
        Format::Text => report.to_text(invocation.terminal.palette(output)),
        Format::Json => doall_report::to_json(&report),
    };
    invocation.terminal.write(output, result)?;
    Ok(Status::failed_if(project.has_errors()))
}
