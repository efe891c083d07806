//! `doall explain`.

use doall_ir::Program;
use doall_parallel::{LoopVerdict, Parallelism};
use doall_report::Explanations;

use super::{Invocation, ProgramArguments, TextOrJson};
use crate::at::{At, Line};
use crate::failure::{Failure, Outcome, Status};
use crate::{codes, document, explanation};

/// Show the evidence for one loop, and what would free it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  doall explain src/ --at solver.f:120")]
pub(crate) struct Arguments {
    /// The line of the DO statement, or any line in the loop
    #[arg(long, value_name = "FILE:LINE")]
    at: At,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: TextOrJson,
    #[command(flatten)]
    program: ProgramArguments,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let project = invocation.open(&arguments.program)?;
    let program = project.program();
    invocation.show_errors(project);
    let line = arguments.at.find(program)?;
    let verdicts = project.session().get::<Parallelism>()?;
    let chosen = loops_at(program, document::by_statement(program, &verdicts), line);
    if chosen.is_empty() {
        return Err(Failure::Usage(format!("there is no DO loop at {}; `doall report` lists them", arguments.at)));
    }
    let explanations = chosen.iter().map(|found| explanation::explain(project, found)).collect::<Result<_, _>>()?;
    let explanations = Explanations::new(explanations);
    let result = match arguments.format {
        TextOrJson::Json => doall_report::to_json(&explanations),
        TextOrJson::Text => {
            let (palette, codes) = (invocation.terminal.palette(None), codes::obstacles());
            let quote = |path: &str, line| {
                let file = program.sources().values().iter().find(|file| file.path().to_string_lossy() == path);
                file.map_or("", |file| document::quote(file, line)).to_owned()
            };
            explanations.to_text(palette, &codes, &quote)
        }
    };
    invocation.terminal.write(None, result)?;
    Ok(Status::failed_if(project.has_errors()))
}

/// The loops that start on a line, or else the innermost around it.
fn loops_at<'a>(program: &Program, all: Vec<&'a LoopVerdict>, line: Line) -> Vec<&'a LoopVerdict> {
    let of = |found: &LoopVerdict| &program[found.procedure].loops[found.id];
    let around = all.into_iter().filter(|found| line.meets(of(found).span.to(of(found).end)));
    let (starting, around): (Vec<_>, Vec<_>) = around.partition(|found| line.meets(of(found).span));
    if starting.is_empty() {
        around.into_iter().max_by_key(|found| found.depth).into_iter().collect()
    } else {
        starting
    }
}
