//! `doall completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Invocation;
use crate::cli::Cli;
use crate::failure::{Outcome, Status};

/// Print a script that teaches a shell to complete doall's arguments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  doall completions bash > ~/.local/share/bash-completion/completions/doall")]
pub(crate) struct Arguments {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "doall", &mut script);
    invocation.terminal.write(None, script)?;
    Ok(Status::Done)
}
