//! The solver and its adapters, on small problems of their own.

mod cloning;
mod directions;
mod errors;
mod flow_insensitive;
mod lattices;
mod plain;
mod problems;

use doall_fortran::{Input, Options, load};
use doall_framework::{Registry, Scope, Session, Show, Switches};
use doall_ir::{ProcedureId, Program};

fn session(source: &str) -> Session {
    let loaded = load(&[Input::text("test.f90", source)], &Options::default());
    assert_eq!(loaded.diagnostics, []);
    Session::new(loaded.program, Registry::default(), Switches::default())
}

fn procedure(program: &Program, name: &str) -> ProcedureId {
    program.procedures().iter().find(|(_, it)| it.name == name).expect("the procedure exists").0
}

/// Checks each `!= FACTS` comment against the facts before the statement on its line, joined by `; `.
#[track_caller]
fn assert_labels(session: &Session, result: &dyn Show) {
    let program = session.program();
    let file = &program.sources().values()[0];
    let labels: Vec<_> =
        (1..=file.line_count()).filter_map(|line| Some((line, file.line(line).split_once("!=")?.1.trim()))).collect();
    assert!(!labels.is_empty());
    for (line, expected) in labels {
        let (procedure, at) = program
            .procedures()
            .iter()
            .find_map(|(id, procedure)| {
                let statements = procedure.blocks.iter().flat_map(|(block, it)| {
                    it.statements.iter().map(move |&statement| doall_framework::Point { block, statement })
                });
                let on_line =
                    statements.filter(|at| program.locate(procedure.statements[at.statement].span).line == line);
                Some((id, on_line.min_by_key(|at| at.statement)?))
            })
            .expect("the line has a statement");
        let facts: Vec<_> =
            result.facts(program, procedure, Scope::Statement(at)).into_iter().map(|it| it.text).collect();
        assert_eq!(facts.join("; "), expected, "line {line}: {}", file.line(line));
    }
}
