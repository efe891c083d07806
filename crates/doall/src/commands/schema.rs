//! `doall schema`.

use doall_report::{Check, Diff, Explanations, Profile, Report, Suite, json_schema};

use super::Invocation;
use crate::failure::{Outcome, Status};

/// Print the JSON Schema of a command's result
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The command
    #[arg(default_value = "report")]
    command: Document,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Document {
    Report,
    Explain,
    Check,
    Suite,
    Diff,
    Profile,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let schema = match arguments.command {
        Document::Report => json_schema::<Report>(),
        Document::Explain => json_schema::<Explanations>(),
        Document::Check => json_schema::<Check>(),
        Document::Suite => json_schema::<Suite>(),
        Document::Profile => json_schema::<Profile>(),
        Document::Diff => json_schema::<Diff>(),
    };
    invocation.terminal.write(None, schema)?;
    Ok(Status::Done)
}
