//! `doall transform`.

use std::path::PathBuf;

use doall_ir::Program;
use doall_rewrite::expansion::{Change, Transformed, expand, single_assignment};
use doall_sources::Sources;

use super::{Invocation, ProgramArguments};
use crate::at::At;
use crate::failure::{Failure, Outcome, Status};

/// Rewrite static loop nests so that they reuse no storage
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    transformation: Transformation,
}

const EXAMPLES: &str = "\
Examples:
  doall transform single-assignment src/ -o new/
  doall transform expand src/ --variable t,work --at solver.f:120 --diff";

#[derive(clap::Subcommand)]
enum Transformation {
    /// Give each assignment an array with an element for each time that it runs
    SingleAssignment(Common),
    /// Give arrays or scalars a dimension for each loop that reuses them
    Expand {
        /// The variables to expand
        #[arg(long, value_name = "NAME,...", value_delimiter = ',', required = true)]
        variable: Vec<String>,
        /// Expand only in the loop that starts on this line, and only along it
        #[arg(long, value_name = "FILE:LINE")]
        at: Option<At>,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(clap::Args)]
struct Common {
    /// Write every source file under DIR
    #[arg(short, long, value_name = "DIR", required_unless_present = "diff")]
    output: Option<PathBuf>,
    /// Print the edits as a patch
    #[arg(long, conflicts_with = "output")]
    diff: bool,
    #[command(flatten)]
    program: ProgramArguments,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let (Transformation::SingleAssignment(common) | Transformation::Expand { common, .. }) = &arguments.transformation;
    let project = invocation.open(&common.program)?;
    invocation.show_errors(project);
    let (program, dataflow) = (project.program(), project.session().get::<Sources>()?);
    let result = match &arguments.transformation {
        Transformation::SingleAssignment(_) => single_assignment(project.loaded(), &dataflow),
        Transformation::Expand { variable, at, .. } => {
            let names: Vec<_> = variable.iter().map(|name| name.to_lowercase()).collect();
            let along = at.as_ref().map(|at| at.loops(program)).transpose()?;
            let result = expand(project.loaded(), &dataflow, &names, along.as_deref());
            require_all(program, &result, &names)?;
            result
        }
    };
    match &common.output {
        Some(folder) => drop(result.files.write_under(folder).map_err(|error| Failure::Input(error.to_string()))?),
        None => invocation.terminal.write(None, result.files.diff())?,
    }
    result.changes.iter().for_each(|change| invocation.terminal.say(&describe(program, change)));
    if result.changes.is_empty() {
        invocation.terminal.say("no static loop nest assigns anything; `doall show sources` says what is not static");
    }
    Ok(Status::failed_if(project.has_errors()))
}

/// Fails unless each name was expanded, wherever that was tried.
fn require_all(program: &Program, result: &Transformed<'_>, names: &[String]) -> Outcome<()> {
    let is_missing = |name: &&String| !result.changes.iter().any(|it| program[it.variable].name == **name);
    let missing = names.iter().filter(is_missing).map(|name| format!("no loop there assigns {name}"));
    let refused = result.changes.iter().filter(|it| it.outcome.is_err()).map(|it| describe(program, it));
    let reasons: Vec<_> = missing.chain(refused).collect();
    if reasons.is_empty() { Ok(()) } else { Err(Failure::Input(format!("cannot expand: {}", reasons.join("\n")))) }
}

fn describe(program: &Program, change: &Change) -> String {
    let (place, name) = (program.locate(change.span), &program[change.variable].name);
    match &change.outcome {
        Ok(arrays) => format!("{place}: {name} becomes {}", arrays.join(", ")),
        Err(reason) => format!("{place}: {name} stays: {reason}"),
    }
}
