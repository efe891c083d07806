//! The subcommands. Each is a module with its `Arguments` and a `run`, and one row of the table here.

mod annotate;
mod check;
mod completions;
mod diff;
mod explain;
mod formats;
mod invocation;
mod list;
mod merge;
mod parallelize;
mod profile;
mod report;
mod run_arguments;
mod saved;
mod schema;
mod show;
mod suite;
mod suite_worker;
mod transform;
mod verify;

pub(crate) use formats::{Format, Presentation, TextOrJson};
pub(crate) use invocation::{Invocation, ProgramArguments};

use crate::failure::Outcome;

macro_rules! commands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($variant($module::Arguments),)*
        }

        impl Command {
            pub(crate) fn run(self, invocation: &Invocation) -> Outcome {
                match self {
                    $(Command::$variant(arguments) => $module::run(arguments, invocation),)*
                }
            }
        }
    };
}

commands! {
    Report => report,
    Explain => explain,
    Parallelize => parallelize,
    Transform => transform,
    Verify => verify,
    Profile => profile,
    Show => show,
    Check => check,
    Suite => suite,
    SuiteWorker => suite_worker,
    Merge => merge,
    Diff => diff,
    List => list,
    Schema => schema,
    Completions => completions,
}
