//! `doall report`.

use super::{Format, Invocation, Presentation, ProgramArguments};
use crate::failure::{Outcome, Status};
use crate::{codes, exhibits};

/// Give a verdict for each loop
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    program: ProgramArguments,
}

const EXAMPLES: &str = "\
Examples:
  doall report src/ -I include -D DOUBLE
  doall report src/ --format html -o loops.html
  doall report build/compile_commands.json --preset suif";

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let Presentation { format, output } = &arguments.presentation;
    let project = invocation.open(&arguments.program)?;
    if !matches!(format, Format::Json | Format::Sarif) || output.is_some() {
        invocation.show_diagnostics(project);
    }
    let report = project.report()?;
    let result = match format {
        Format::Text => report.to_text(invocation.terminal.palette(output.as_deref())),
        Format::Json => doall_report::to_json(&report),
        Format::Csv => report.to_csv(),
        Format::Markdown => report.to_markdown(),
        Format::Sarif => report.to_sarif(&codes::all()),
        Format::Html => report.to_html(&exhibits::exhibits(project)?, &codes::obstacles()),
    };
    invocation.terminal.write(output.as_deref(), result)?;
    Ok(Status::failed_if(project.has_errors()))
}
