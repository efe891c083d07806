//! Finds a part in the text.

use std::collections::BTreeSet;

use doall_fortran::Loaded;
use doall_fortran::outline::{StatementKind, Unit};
use doall_ir::{LoopKind, Origin, Span};
use doall_sources::Part;

use crate::scope::unit_of;
use crate::{Attempt, refuse, refuse_if};

/// The first and the last statement of a part. Control passes the start of the one and the end of the other just once
/// each time, and between them stands the part and nothing else.
pub(super) fn ends(loaded: &Loaded, part: &Part) -> Attempt<(usize, usize)> {
    let (procedure, unit) = (&loaded.program[part.procedure], unit_of(loaded, part.procedure));
    let spans = part.statements.iter().map(|at| procedure.statements[at.statement].span);
    let Some(first) = spans.clone().next().and_then(|span| unit.find(span)) else {
        return refuse("it starts in the middle of a construct");
    };
    let is_outermost = |&at: &usize| unit.statements[at].parent == unit.statements[first].parent;
    let outermost = |at| std::iter::once(at).chain(unit.around(at)).find(is_outermost);
    let last = spans.clone().filter_map(|span| outermost(unit.find(span)?)).fold(first, usize::max);
    let text = unit.statements[first].span.to(unit.statements[last].last);

    let own: BTreeSet<_> = part.statements.iter().map(|at| at.statement).collect();
    let mut all = procedure.blocks.values().iter().flat_map(|block| &block.statements);
    let is_whole = all.all(|id| own.contains(id) == text.contains(procedure.statements[*id].span));
    refuse_if(!is_whole || text.file != unit.start.file, || "its statements do not stand together in one file".into())?;
    let tests = part.statements.iter().map(|at| &procedure.statements[at.statement]);
    let tests: Vec<_> =
        tests.filter(|it| matches!(it.kind, doall_ir::StatementKind::Evaluate(_))).map(|it| it.span).collect();
    let has_jump = |at: usize| (at != first && unit.is_target(at)) || jumps_away(unit, at, &tests);
    refuse_if((first..=last).filter(is_outermost).any(has_jump), || "it has jumps between its statements".into())?;
    check_surroundings(loaded, part, text)?;
    Ok((first, last))
}

/// Whether a construct has a jump out of it, or a statement is an arithmetic IF or a computed GO TO.
fn jumps_away(unit: &Unit, at: usize, tests: &[Span]) -> bool {
    let statement = &unit.statements[at];
    let is_simple = matches!(statement.kind, StatementKind::Other) && statement.span == statement.last;
    if is_simple { tests.contains(&statement.span) } else { !unit.is_sealed(at) }
}

/// Refuses a part in which names change their meaning, or that several threads may run at once.
fn check_surroundings(loaded: &Loaded, part: &Part, text: Span) -> Attempt {
    let (program, procedure) = (&loaded.program, &loaded.program[part.procedure]);
    let declared = procedure.variables.iter().filter(|&&it| program[it].origin == Origin::Declared);
    let associations = loaded.procedures[part.procedure].associations.iter().map(|it| it.construct);
    let mut scopes = declared.filter_map(|&it| program[it].construct).chain(associations);
    refuse_if(scopes.any(|it| text.contains(it)), || "a construct in it declares names of its own".into())?;
    let mut around = procedure.nest(procedure.blocks[part.statements[0].block].within);
    let has_threads = loaded
        .directives
        .iter()
        .any(|it| it.procedure == Some(part.procedure) && matches!(&*it.sentinel, "omp" | "acc" | ""));
    refuse_if(has_threads || around.any(|id| procedure.loops[id].kind == LoopKind::Concurrent), || {
        "it may already run in parallel".into()
    })
}
