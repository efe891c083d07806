//! Which storage an access would go to if a loop ran as its verdict says.

use doall_ir::{AreaId, Block, BlockId, Origin, Procedure, Program, StatementId, StorageKind, Terminator, VariableId};
use doall_parallel::{LoopVerdict, Private};

use crate::interpreter::{Machine, Touch};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// The variable itself.
    Shared,
    /// The thread's copy of an area.
    Private { area: AreaId, copy_in: bool, copy_out: bool },
    /// The thread's copy of an index or an induction variable, which each iteration starts by computing.
    Computed { area: AreaId, copy_out: bool },
    /// The thread's partial result of a reduction, by its position in the verdict.
    Reduction(usize),
    /// The thread's record of where it found the extremum of a reduction.
    Companion(usize),
}

/// Whether a verdict leaves it unsaid that each iteration has its own variable: a temporary, or one declared inside.
fn is_own(program: &Program, verdict: &LoopVerdict, variable: VariableId) -> bool {
    let (variable, declared) = (&program[variable], &program[verdict.procedure].loops[verdict.id]);
    let is_inside = variable.construct.is_some_and(|it| declared.span.start < it.start && it.end <= declared.end.end);
    program[variable.storage].kind == StorageKind::Local(verdict.procedure)
        && (variable.origin == Origin::Temporary || is_inside)
}

/// The route of a recent access, for a loop in the frame at `depth`.
pub(super) fn route(
    machine: &Machine<'_>,
    verdict: &LoopVerdict,
    depth: usize,
    touch: &Touch,
) -> Result<Route, String> {
    let program = machine.program();
    let (mut below, mut own) = (None, None);
    for (at, variable) in machine.names_of(touch).take_while(|&(at, _)| at >= depth) {
        *if at == depth { &mut own } else { &mut below } = Some(variable);
    }
    let Some(variable) = own else { return Ok(Route::Shared) };
    let area = program.memory().area_of(variable);
    let (route, in_callees) = match listed(program, verdict, area, touch, depth) {
        Some(listed) if touch.is_write || !touch.is_handle => listed,
        None if is_own(program, verdict, variable) => (Route::Private { area, copy_in: true, copy_out: false }, false),
        _ => return Ok(Route::Shared),
    };
    let is_passed =
        |below: VariableId| program[program[below].storage].frame() == Some(machine.frames()[depth + 1].procedure);
    if !in_callees && below.is_some_and(|below| !is_passed(below)) {
        return Err(format!("it does not say that a callee reaches the copied {}", program[variable].name));
    }
    Ok(route)
}

/// Whether a statement is one of some assignments, or the test just before one, as in `if (a(1) < x) a(1) = x`.
fn is_or_guards(procedure: &Procedure, statement: StatementId, assignments: &[StatementId]) -> bool {
    let has_one = |arm: BlockId| procedure.blocks[arm].statements.iter().any(|it| assignments.contains(it));
    let guards = |block: &Block| {
        block.statements.last() == Some(&statement)
            && matches!(block.terminator, Terminator::Branch { then, otherwise } if has_one(then) || has_one(otherwise))
    };
    assignments.contains(&statement) || procedure.blocks.values().iter().any(guards)
}

/// The route that a verdict lists for an area, and whether it says that callees reach the area.
fn listed(
    program: &Program,
    verdict: &LoopVerdict,
    area: AreaId,
    touch: &Touch,
    depth: usize,
) -> Option<(Route, bool)> {
    let mut computed = verdict.index.iter().chain(verdict.inductions.iter().map(|induction| &induction.private));
    if let Some(&Private { copy_out, in_callees, .. }) = computed.find(|private| private.area == area) {
        return Some((Route::Computed { area, copy_out }, in_callees));
    }
    if let Some(&Private { copy_in, copy_out, in_callees, .. }) = verdict.private.iter().find(|it| it.area == area) {
        return Some((Route::Private { area, copy_in, copy_out }, in_callees));
    }
    verdict.reductions.iter().enumerate().find_map(|(position, reduction)| {
        let is_chosen = |it| touch.depth == depth && is_or_guards(&program[verdict.procedure], it, &reduction.only);
        if reduction.area == area && (reduction.only.is_empty() || touch.statement.is_some_and(is_chosen)) {
            return Some((Route::Reduction(position), reduction.in_callees));
        }
        let is_companion = reduction.companions.iter().any(|&it| program.memory().area_of(it) == area);
        is_companion.then_some((Route::Companion(position), false))
    })
}
