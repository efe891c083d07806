//! `doall merge`.

use std::path::PathBuf;

use doall_report::Suite;

use super::{Invocation, Presentation, saved};
use crate::failure::{Failure, Outcome, Status};

/// Join saved results into one suite, or put one into another format
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("format", |format| format.default_value("json")))]
pub(crate) struct Arguments {
    /// All the shards of one run; or reports and whole suites. A report is named after its file
    #[arg(value_name = "FILE.json", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

const EXAMPLES: &str = "Examples:\n  doall merge part*.json -o all.json\n  doall merge all.json --format markdown";

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let read = |path: &PathBuf| saved::suite(path, &path.file_stem().unwrap_or_default().to_string_lossy());
    let parts = arguments.files.iter().map(read).collect::<Outcome<_>>()?;
    let merged = Suite::merge(parts).map_err(|error| Failure::Input(error.to_string()))?;
    arguments.presentation.suite(&merged, invocation)?;
    Ok(Status::Done)
}
