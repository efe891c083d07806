//! The storage and the procedures that a chosen loop reaches.

use doall_array_summaries::Hazard;
use doall_framework::Zones;
use doall_ir::{Access, Actual, AreaId, IdSet, Place, ProcedureId, Program};
use doall_liveness::unset_locals;

use super::dummies::{may_be_constant, reach};
use super::{Plan, Schedule};
use crate::tester::Tester;
use crate::{LoopVerdict, Reducer, Reduction};

fn areas(program: &Program, zones: &Zones) -> IdSet<AreaId> {
    zones.listed().iter().map(|zone| program[zone].area).collect()
}

/// The plan of a loop, but for how and when it is shared out.
pub(super) fn plan<'a>(tester: &Tester, verdict: &'a LoopVerdict) -> Plan<'a> {
    let (program, LoopVerdict { procedure, id, .. }) = (&*tester.program, verdict);
    let effects = tester.effects.of_loop(*procedure, *id);
    let modified = effects.map(|it| areas(program, &it.modified)).unwrap_or_default();
    let used = effects.map(|it| areas(program, &it.referenced)).unwrap_or_default().union(&modified);
    let is_aliased = |area: AreaId| {
        modified.iter().any(|other| other != area && tester.aliasing.may_alias(program, *procedure, area, other))
    };
    let named: IdSet<_> = program[*procedure].variables.iter().map(|&it| program.memory().area_of(it)).collect();
    let aliased = named.union(&used).filter(is_aliased);

    let calls = program.call_graph().calls_from(*procedure).iter();
    let direct = calls.filter(|site| program[*procedure].is_within(site.block, *id)).map(|site| site.callee);
    let private = || verdict.private.iter().chain(verdict.inductions.iter().map(|it| &it.private));
    let copied = private().map(|it| (it.variable, it.copy_in || it.copy_out));
    let copied = copied.chain(verdict.reductions.iter().map(|it| (it.variable, true)));
    let reach = |(variable, meets_original)| {
        Some((program.memory().area_of(variable), reach(tester, verdict, variable, meets_original)?))
    };
    let merged = verdict.reductions.iter().filter(|it| it.only.is_empty());
    let merged = merged.flat_map(|it| it.companions.iter().copied().chain([it.variable]));
    let stored = private().filter(|it| it.copy_out).map(|it| it.variable).chain(merged);
    Plan {
        verdict,
        callees: program.call_graph().reached_from(direct),
        reaches: copied.filter_map(reach).collect(),
        read_only: stored.filter(|&it| may_be_constant(program, it)).collect(),
        held: Vec::new(),
        threshold: None,
        schedule: Schedule::Blocks,
        may_be_nested: false,
        modified,
        used,
        aliased,
    }
}

pub(super) fn sole_element<'p>(
    program: &'p Program,
    verdict: &LoopVerdict,
    reduction: &Reduction,
    changes: &dyn Fn(AreaId) -> bool,
) -> Option<&'p Place> {
    let (procedure, area_of) = (&program[verdict.procedure], |place: &Place| program.memory().area_of(place.variable));
    (reduction.reducer == Reducer::Sum && reduction.only.is_empty() && !reduction.in_callees).then_some(())?;
    let (mut places, mut is_passed) = (Vec::new(), false);
    let blocks = procedure.blocks.ids().filter(|&block| procedure.is_within(block, verdict.id));
    for (_, statement) in blocks.flat_map(|block| procedure.statements_of(block)) {
        let mut actuals = statement.as_call().into_iter().flat_map(|call| &call.arguments);
        is_passed |= actuals.any(|actual| matches!(actual, Actual::Place(place) if area_of(place) == reduction.area));
        statement.accesses(|access| match access {
            Access::Read(place) | Access::Write(place) if area_of(place) == reduction.area => places.push(place),
            _ => {}
        });
    }
    let (first, mut is_steady) = (*places.first()?, true);
    first.address_reads(&mut |place| is_steady &= !changes(area_of(place)) && place.subscripts.is_empty());
    (is_steady && !is_passed && first.is_element() && places.iter().all(|it| *it == first)).then_some(first)
}

/// Liveness takes any array that is set in parts for unset, so an array counts only on the word of its summary.
pub(super) fn retained_locals(tester: &Tester, procedure: ProcedureId) -> IdSet<AreaId> {
    let (program, summaries) = (&*tester.program, &tester.summaries);
    let clones = summaries.clones().of(procedure);
    let known: Vec<_> = clones.flat_map(|clone| summaries.transfers().of_procedure(clone)).map(|it| &it.1).collect();
    let is_retained = |area: AreaId| match &known[..] {
        [] => program[area].is_scalar(),
        _ => known.iter().flat_map(|it| it.hazards()).any(|(hazard, _)| *hazard == Hazard::Retained(area)),
    };
    let mut written = Zones::default();
    for block in program[procedure].blocks.ids() {
        written.add_all(&tester.effects.of_block(program, procedure, block).modified);
    }
    areas(program, &unset_locals(&tester.live, program, procedure).intersect(&written)).filter(is_retained)
}
