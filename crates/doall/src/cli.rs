//! From the command line to an exit status.

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use doall_framework::Registry;

use crate::commands::{Command, Invocation};
use crate::failure::{Failure, Status};
use crate::project::STACK_SIZE;
use crate::terminal::{Colour, Terminal};
use crate::watch::Watch;

/// Finds the loops of a Fortran program that can run in parallel, says why the others cannot, and writes the OpenMP
#[derive(Parser)]
#[command(name = "doall", version, arg_required_else_help = true, after_help = EXAMPLES)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", help_heading = "General")]
    color: Colour,
    /// Log each phase and analysis to standard error; twice, each procedure too
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "General")]
    verbose: u8,
    /// Show the time of each phase, and the slowest procedures, on standard error
    #[arg(long, global = true, help_heading = "General")]
    timings: bool,
}

const EXAMPLES: &str = "\
Examples:
  doall report src/                       a verdict for each loop
  doall explain src/ --at solver.f:120    why that loop is serial, and what would free it
  doall parallelize src/ -o omp/          the same sources, with OpenMP

Exit status: 0 done; 1 an error in the input, or a failed check; 2 wrong usage.";

/// Runs the `doall` command on the process's arguments, with these analyses.
///
/// It sets up rayon's global pool, and leaves the analysed program for the end of the process to free.
pub fn main(registry: Registry) -> ExitCode {
    let cli = Cli::parse();
    let terminal = Terminal::new(cli.color);
    let shows_progress = cli.verbose == 0 && std::io::stderr().is_terminal();
    let watch = (shows_progress || cli.timings || cli.verbose > 0).then(|| Watch::install(cli.verbose, shows_progress));
    let run = move || cli.command.run(&Invocation { registry, terminal });
    let outcome = match std::thread::Builder::new().stack_size(STACK_SIZE).spawn(run) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Failure::Input(format!("cannot start a thread: {error}"))),
    };
    if let Some(watch) = watch.filter(|_| cli.timings) {
        watch.timings().iter().for_each(|table| terminal.table(table));
    }
    let status = outcome.unwrap_or_else(|failure| {
        terminal.error(&failure.to_string());
        if matches!(failure, Failure::Usage(_)) { Status::WrongUsage } else { Status::Failed }
    });
    ExitCode::from(status as u8)
}
