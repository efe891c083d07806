//! `doall diff`.

use std::path::PathBuf;

use doall_report::{Diff, Suite};

use super::{Invocation, TextOrJson, saved};
use crate::failure::{Failure, Outcome, Status};

/// List the loops whose verdict changed between two saved results
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The earlier JSON of `doall report` or `doall suite`
    old: PathBuf,
    /// The later one
    new: PathBuf,
    /// Exit with 1 if a loop's verdict is worse
    #[arg(long)]
    fail_on_regression: bool,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

const EXAMPLES: &str = "\
Example:
  doall report src/ --format json -o now.json
  doall diff accepted.json now.json --fail-on-regression";

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let (old, new) = (saved::suite(&arguments.old, "")?, saved::suite(&arguments.new, "")?);
    let is_report = |saved: &Suite| saved.programs.first().is_some_and(|program| program.name.is_empty());
    if is_report(&old) != is_report(&new) {
        return Err(Failure::Usage("a report cannot be compared with a suite".to_owned()));
    }
    let diff = Diff::new(&old, &new);
    let result = match arguments.format {
        TextOrJson::Text => diff.to_text(invocation.terminal.palette(None)),
        TextOrJson::Json => doall_report::to_json(&diff),
    };
    invocation.terminal.write(None, result)?;
    Ok(Status::failed_if(arguments.fail_on_regression && diff.regressions() > 0))
}
