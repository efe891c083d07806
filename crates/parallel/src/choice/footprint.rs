//! The storage and the procedures that a chosen loop reaches.

use doall_array_summaries::Hazard;
use doall_constraints::{Builder, poly_of};
use doall_framework::Zones;
use doall_ir::{Access, Actual, AreaId, IdSet, Operator, Origin, Place, ProcedureId, Program, Shape, VariableId};
use doall_liveness::unset_locals;
use doall_sets::Polyhedron;
use doall_symbolic::Atom;

use super::{Plan, Reach, Schedule};
use crate::formula::Formulas;
use crate::iterations::Iterations;
use crate::presence::{is_readable, may_be_unallocated};
use crate::tester::Tester;
use crate::{Formula, LoopVerdict, Reducer, Reduction};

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
    let copied = verdict.private.iter().map(|it| it.variable).chain(verdict.reductions.iter().map(|it| it.variable));
    let reach = |variable| Some((program.memory().area_of(variable), reach(tester, verdict, variable)?));
    Plan {
        verdict,
        callees: program.call_graph().reached_from(direct),
        reaches: copied.filter_map(reach).collect(),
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

/// How far a loop goes in the last dimension of a dummy array, unless the declared bound will do.
fn reach(tester: &Tester, verdict: &LoopVerdict, variable: VariableId) -> Option<Reach> {
    let (program, area) = (&*tester.program, tester.program.memory().area_of(variable));
    let declared = &program[variable];
    let is_sequence = declared.shape == Shape::Explicit && declared.origin == Origin::Declared;
    let last = declared.dimensions.last().filter(|_| is_sequence && program.storage_of(area).is_dummy())?;
    let is_false = last.upper.is_none()
        || last.constant().is_some_and(|(lower, upper)| upper <= lower)
        || is_given_more(program, verdict.procedure, variable);
    let (mut greatest, mut is_within, mut is_exact) = (Some(Vec::new()), last.upper.is_some(), true);
    for clone in tester.clones(verdict.procedure, verdict.id) {
        let Some(sections) = clone.sections(area) else { continue };
        let (touched, dimension) = (sections.write.union(&sections.read), declared.rank() - 1);
        let [_, upper] = clone.entry.bounds(variable, last);
        let beyond = upper.map(|upper| Builder::default().less(&upper, &Atom::Dim(dimension as u32).into()));
        is_within &=
            beyond.is_some_and(|it| !clone.may_exist(&touched.set().intersect(&it.piece(declared.rank()).into())));
        let swept = clone.sweep.may(&touched);
        is_exact &= swept.is_exact();
        let bounds = swept.set().pieces().iter().map(|piece| upper_bound(&clone, piece, dimension));
        greatest = greatest.zip(bounds.collect::<Option<Vec<_>>>()).map(|(all, more)| [all, more].concat());
    }
    let mut distinct = Vec::new();
    greatest.into_iter().flatten().for_each(|it| distinct.extend(Some(it).filter(|it| !distinct.contains(it))));
    match distinct.into_iter().reduce(|a, b| Formula::binary(Operator::Max, a, b)) {
        _ if is_within => None,
        Some(greatest) if is_false || is_exact => Some(Reach::UpTo(greatest)),
        _ => is_false.then_some(Reach::Unknown),
    }
}

/// Whether a dummy of a constant size may be all of an array that is longer, or whose size is not known.
fn is_given_more(program: &Program, procedure: ProcedureId, dummy: VariableId) -> bool {
    let Some(size) = program[dummy].size() else { return false };
    let calls = program.call_graph().calls_to(procedure).iter();
    let mut bindings = calls
        .filter_map(|site| Some((program[site.caller].call_in(site.block)?.1, site.target)))
        .flat_map(|(call, target)| call.bindings(&call.targets[target]));
    bindings.any(|(bound, actual)| {
        matches!(actual, Actual::Place(place)
            if bound == dummy && place.is_whole() && program[place.variable].size().is_none_or(|it| it > size))
    })
}

/// A bound on one subscript of the elements in a piece, from the variables where the loop is entered.
fn upper_bound(clone: &Iterations<'_>, piece: &Polyhedron<Atom>, dimension: usize) -> Option<Formula> {
    let (program, procedure) = (clone.cx.program, clone.cx.procedure);
    let is_at_hand = |&it: &VariableId| is_readable(program, &procedure.loops[clone.id], it);
    let inverse = clone.entry.inverse(procedure.variables.iter().copied().filter(is_at_hand));
    let formulas = Formulas { program, procedure: clone.cx.id, id: clone.id, unknowns: &[] };
    let formula = |bound: &doall_sets::Bound<Atom>| {
        let may_be_absent = |atom: &Atom| {
            formulas.variable(atom).is_some_and(|it| may_be_unallocated(program, &procedure.loops[clone.id], it))
        };
        let value = inverse.rewrite(&poly_of(&bound.numerator)?).filter(|it| !it.any(&mut { may_be_absent }))?;
        let numerator = formulas.integer(&value)?;
        Some(match bound.divisor {
            1 => numerator,
            divisor => Formula::binary(Operator::Divide, numerator, Formula::Integer(divisor)),
        })
    };
    let bounds = doall_sets::Set::from(piece.clone()).bounds(dimension).upper;
    bounds.iter().filter_map(formula).reduce(|a, b| Formula::binary(Operator::Min, a, b))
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
