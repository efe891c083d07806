//! The process that `doall suite` starts for one program. It reads a job on standard input.

use super::Invocation;
use crate::failure::{Failure, Outcome, Status};
use crate::suite;

#[derive(clap::Args)]
#[command(hide = true)]
pub(crate) struct Arguments {}

pub(crate) fn run(_: Arguments, invocation: &Invocation) -> Outcome {
    let job = serde_json::from_reader(std::io::stdin().lock());
    let job = job.map_err(|error| Failure::Usage(format!("only `doall suite` runs this command: {error}")))?;
    invocation.terminal.write(None, doall_report::to_json(&suite::work(&job, invocation)?))?;
    Ok(Status::Done)
}
