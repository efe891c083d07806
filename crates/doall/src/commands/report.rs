//! `doall report`.

use super::{Format, Invocation, Presentation, ProgramArguments, saved};
use crate::failure::{Outcome, Status};
use crate::{codes, exhibits};

/// Give a verdict for each loop
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    presentation: Presentation,
    /// Rank the serial loops by the times in this JSON from `doall profile`
    #[arg(long, value_name = "FILE")]
    profile: Option<std::path::PathBuf>,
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
    let mut report = project.report()?;
    let profile = arguments.profile.map(|path| saved::profile(&path, project, invocation)).transpose()?;
    let ranking = profile.as_ref().map(|profile| profile.rank_serial(&report.loops));
    let times = profile.as_ref().map(|profile| profile.of(&report.loops)).unwrap_or_default();
    report.loops.iter_mut().zip(times).for_each(|(it, time)| it.time_share = time.map(|time| time.share));
    let palette = invocation.terminal.palette(output.as_deref());
    let result = match format {
        Format::Text => {
            report.to_text(palette) + &ranking.map_or(String::new(), |it| format!("\n{}", it.to_text(palette)))
        }
        Format::Json => doall_report::to_json(&report),
        Format::Csv => report.to_csv(),
        Format::Markdown => {
            report.to_markdown() + &ranking.map_or(String::new(), |it| format!("\n{}", it.to_markdown()))
        }
        Format::Sarif => report.to_sarif(&codes::all()),
        Format::Html => report.to_html(&exhibits::exhibits(project)?, &codes::obstacles()),
    };
    invocation.terminal.write(output.as_deref(), result)?;
    Ok(Status::failed_if(project.has_errors()))
}
