//! The process that `doall suite` starts for one program. It reads a job from the first line of its standard
//! input, and ends if that input is closed: the suite that wanted the result is then gone.

use super::Invocation;
use crate::failure::{Failure, Outcome, Status};
use crate::suite;

#[derive(clap::Args)]
#[command(hide = true)]
pub(crate) struct Arguments {}

pub(crate) fn run(_: Arguments, invocation: &Invocation) -> Outcome {
    let job = serde_json::from_str(&std::io::stdin().lines().next().and_then(Result::ok).unwrap_or_default());
    let job = job.map_err(|error| Failure::Usage(format!("only `doall suite` runs this command: {error}")))?;
    std::thread::spawn(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        if !doall_run::interrupt() {
            std::process::exit(Status::Failed as i32);
        }
    });
    invocation.terminal.write(None, doall_report::to_json(&suite::work(&job, invocation)?))?;
    Ok(Status::Done)
}
