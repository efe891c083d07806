//! The subcommands. Each is a module with its `Arguments` and a `run`, and one row of the table here.

mod invocation;
mod report;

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
}
