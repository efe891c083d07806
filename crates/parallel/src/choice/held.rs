//! The elements that an inner loop should keep in registers.
//!
//! In `c(i, j) = c(i, j) + a(i, k)*b(k, j)` a compiler holds the sum in a register, since dummies do not overlap. It
//! forgets that in the code that it outlines for a team, and then waits for a store in each iteration. That can cost
//! more than a second thread gains.

use doall_ir::{Access, Expr, ExprKind, IdSet, LoopId, LoopKind, Operator, Origin, Place, Statement, StatementKind};

use super::work::Estimates;
use super::{FEW_TRIPS, Held, Plan};
use crate::presence::may_be_absent;
use crate::tester::Tester;

pub(super) fn find(tester: &Tester, estimates: &Estimates, plan: &Plan<'_>) -> Vec<Held> {
    let (procedure, outer) = plan.key();
    let declared = &tester.program[procedure];
    let is_candidate = |&id: &LoopId| {
        declared.loops[id].kind == LoopKind::Do
            && declared.loops[id].counter.is_some()
            && declared.nest(declared.loops[id].parent).any(|around| around == outer)
            && estimates.of((procedure, id)).trips >= FEW_TRIPS
    };
    let candidates = declared.loops.ids().filter(is_candidate).filter(|_| plan.verdict.pipelined.is_none());
    candidates.filter_map(|id| held_in(tester, plan, id)).collect()
}

/// The elements that each iteration of an innermost loop stores to, and that are all that it uses of their arrays.
fn held_in(tester: &Tester, plan: &Plan<'_>, id: LoopId) -> Option<Held> {
    let (program, procedure) = (&*tester.program, plan.verdict.procedure);
    let (declared, regions, effects) =
        (&program[procedure], program.regions(procedure), tester.effects.of_loop(procedure, id)?);
    let nodes = &regions.of_loop(id)?.nodes;
    let body = || nodes.iter().flat_map(|node| declared.statements_of(node.block)).map(|it| it.1);
    let is_plain = |it: &Statement| matches!(it.kind, StatementKind::Assign { .. } | StatementKind::Evaluate(_));
    let is_simple = nodes.iter().all(|node| node.inner.is_none()) && body().all(is_plain);
    (is_simple && effects.side_effects.is_empty() && regions.early_exit(declared, id).is_none()).then_some(())?;

    let (area_of, mut places) = (|place: &Place| program.memory().area_of(place.variable), Vec::new());
    for statement in body() {
        statement.accesses(|access| match access {
            Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => places.push(place),
            Access::Globals => {}
        });
    }
    let used: IdSet<_> = places.iter().map(|&place| area_of(place)).collect();
    let is_hidden = |area| program.storage_of(area).is_dummy() || program[program[area].variables[0]].is_allocatable;
    let is_copied = |area| {
        plan.verdict.private.iter().any(|it| it.area == area)
            || plan.verdict.reductions.iter().any(|it| it.area == area)
    };
    // These are read before the loop and after it, even if it has no iteration.
    let is_steady = |place: &Place| {
        program[place.variable].rank() == 0
            && program[place.variable].origin == Origin::Declared
            && !may_be_absent(program, &declared.loops[id], place.variable)
            && !effects.modified.touches(program, place.variable)
            && !plan.aliased.contains(area_of(place))
    };
    let is_held = |element: &&Place| {
        let (area, mut others) = (area_of(element), used.iter().filter(|&other| other != area_of(element)));
        let is_plain_index =
            |it: &doall_ir::Subscript| matches!(it, doall_ir::Subscript::Index(it) if is_sum_of(it, &is_steady));
        element.is_element()
            && element.part.is_none()
            && element.subscripts.iter().all(is_plain_index)
            && !is_copied(area)
            && places.iter().all(|&place| area_of(place) != area || place == *element)
            && !others.clone().any(|other| tester.aliasing.may_alias(program, procedure, area, other))
            && others.any(|other| !program[other].is_scalar() && (is_hidden(area) || is_hidden(other)))
    };
    let mut elements: Vec<Place> = Vec::new();
    for (_, statement) in regions.certain_blocks(declared, id).into_iter().flat_map(|it| declared.statements_of(it)) {
        if let StatementKind::Assign { target, mask: None, .. } = &statement.kind {
            elements.extend(Some(target).filter(|it| !elements.contains(it)).filter(is_held).cloned());
        }
    }
    let counter = declared.loops[id].counter.as_ref()?;
    let is_countable = [&counter.start, &counter.limit].iter().all(|it| is_sum_of(it, &is_steady))
        && counter.step.as_integer().is_some();
    (is_countable && !elements.is_empty()).then_some(Held { inner: id, elements })
}

/// Whether an integer is computed from places that `accepts` takes, by operators that cannot trap.
fn is_sum_of(value: &Expr, accepts: &impl Fn(&Place) -> bool) -> bool {
    use Operator::{Add, Convert, Max, Min, Multiply, Negate, Subtract};
    value.ty.is_integer()
        && match &value.kind {
            ExprKind::Integer(_) => true,
            ExprKind::Read(place) => accepts(place),
            ExprKind::Apply(Add | Subtract | Multiply | Negate | Min | Max | Convert, operands) => {
                operands.iter().all(|it| is_sum_of(it, accepts))
            }
            _ => false,
        }
}
