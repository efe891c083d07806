//! `doall check`.

use std::path::PathBuf;

use doall_array_summaries::is_large_library;
use doall_ir::Severity;
use doall_report::Check;

use super::{Invocation, ProgramArguments};
use crate::failure::{Outcome, Status};
use crate::{codes, document};

/// Find likely bugs in the program
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  doall check src/\n  doall check src/ --format sarif -o doall.sarif")]
pub(crate) struct Arguments {
    /// Also show what is only possible. That never fails the check
    #[arg(long)]
    possible: bool,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let (project, output) = (invocation.open(&arguments.program)?, arguments.output.as_deref());
    let session = project.session_with(project.session().switches().clone());
    let session = if is_large_library(project.program()) { session } else { session.exhaustive() };
    let mut found = project.loaded().mismatches.clone();
    for analysis in invocation.registry.analyses() {
        found.extend(analysis.diagnostics(&session)?);
    }
    let has_failed = project.has_errors() || found.iter().any(|it| it.severity != Severity::Note);
    found.extend_from_slice(&project.loaded().diagnostics);
    found.retain(|it| arguments.possible || it.severity != Severity::Note);
    found.sort();
    found.dedup();
    let check = Check::new(document::provenance(project), document::diagnostics(project.program(), &found));
    let result = match arguments.format {
        Format::Text => check.to_text(invocation.terminal.palette(output)),
        Format::Json => doall_report::to_json(&check),
        Format::Sarif => check.to_sarif(&codes::diagnostics()),
    };
    invocation.terminal.write(output, result)?;
    Ok(Status::failed_if(has_failed))
}
