//! What lies behind a dummy that a chosen loop copies: how much storage, and whether it can be written.

use doall_constraints::{Builder, poly_of};
use doall_ir::{Actual, Dimension, IdSet, Operator, Origin, Place, Program, Variable, VariableId};
use doall_sets::{Linear, Polyhedron, Relation, Set};
use doall_symbolic::{Atom, Poly};

use super::Reach;
use crate::formula::{Formulas, may_trap};
use crate::iterations::Iterations;
use crate::presence::{is_readable, may_be_unallocated};
use crate::tester::Tester;
use crate::{Formula, LoopVerdict};

/// How far a loop goes in the last dimension of a dummy array, unless the declared bound will do.
///
/// A copy that `meets_original`, by being filled from it, copied back or merged, must not be longer than the actual.
/// So only a subscript that the loop is known to use can be its end.
pub(super) fn reach(
    tester: &Tester,
    verdict: &LoopVerdict,
    variable: VariableId,
    meets_original: bool,
) -> Option<Reach> {
    let (program, area) = (&*tester.program, tester.program.memory().area_of(variable));
    let declared = &program[variable];
    let last = declared.dimensions.last().filter(|_| declared.is_open && declared.origin == Origin::Declared)?;
    let (size, given) = declared.size().map(|size| (size, given_sizes(program, variable))).unwrap_or_default();
    let is_short = has_false_bound(declared) || given.iter().any(|it| it.is_none_or(|it| it > size));
    let is_long = meets_original && given.iter().flatten().any(|&it| it < size);
    let (mut greatest, mut is_within, mut is_exact) = (Some(Vec::new()), last.upper.is_some(), true);
    let mut first_bounds = None;
    for clone in tester.clones(verdict.procedure, verdict.id) {
        let Some(sections) = clone.sections(area) else { continue };
        let (touched, dimension) = (sections.write.union(&sections.read), declared.rank() - 1);
        let [_, upper] = clone.entry.bounds(variable, last);
        let beyond = upper.map(|upper| Builder::default().less(&upper, &Atom::Dim(dimension as u32).into()));
        is_within &=
            beyond.is_some_and(|it| !clone.may_exist(&touched.set().intersect(&it.piece(declared.rank()).into())));
        let swept = clone.sweep.may(&touched);
        is_exact &= swept.is_exact();
        let bounds = swept.set().pieces().iter().map(|piece| upper_bound(&clone, piece, dimension, meets_original));
        let bounds = bounds.collect::<Option<Vec<_>>>();
        // One clone's constants say nothing of the actuals in another.
        is_exact &= !meets_original || *first_bounds.get_or_insert_with(|| bounds.clone()) == bounds;
        greatest = greatest.zip(bounds).map(|(all, more)| [all, more].concat());
    }
    let mut distinct = Vec::new();
    greatest.into_iter().flatten().for_each(|it| distinct.extend(Some(it).filter(|it| !distinct.contains(it))));
    match distinct.into_iter().reduce(|a, b| Formula::binary(Operator::Max, a, b)) {
        _ if is_within && !is_long => None,
        Some(greatest) if is_exact || (is_short && !meets_original) => Some(Reach::UpTo(greatest)),
        _ => (is_short || is_long).then_some(Reach::Unknown),
    }
}

/// The sizes of the storage that calls give to a dummy, where these are known.
fn given_sizes(program: &Program, dummy: VariableId) -> Vec<Option<u64>> {
    let is_passed_on = |place: &Place| {
        let frame = program.frame_of(program.memory().area_of(place.variable));
        place.is_whole() && program[place.variable].is_open && frame.is_some_and(|it| !program.call_graph().is_open(it))
    };
    let size = |actual: &Actual| match actual {
        Actual::Place(place) if place.is_whole() && !has_false_bound(&program[place.variable]) => {
            program[place.variable].size()
        }
        _ => None,
    };
    origins(program, dummy, is_passed_on).into_iter().map(size).collect()
}

fn has_false_bound(variable: &Variable) -> bool {
    let is_false =
        |last: &Dimension| last.upper.is_none() || last.constant().is_some_and(|(lower, upper)| upper <= lower);
    variable.is_open && variable.dimensions.last().is_some_and(is_false)
}

/// Whether a call may bind a dummy to a constant, which may lie in memory that cannot be written.
pub(super) fn may_be_constant(program: &Program, dummy: VariableId) -> bool {
    let is_dummy = |place: &Place| program[program[place.variable].storage].is_dummy();
    origins(program, dummy, is_dummy).into_iter().any(|actual| match actual {
        Actual::Place(place) => program[place.variable].is_constant,
        Actual::Value(value) => {
            let mut is_constant = true;
            value.reads(&mut |place| is_constant &= program[place.variable].is_constant);
            is_constant
        }
    })
}

/// The actuals of a dummy. One that `is_passed_on` is a dummy too, and gives way to its own.
fn origins(program: &Program, dummy: VariableId, is_passed_on: impl Fn(&Place) -> bool) -> Vec<&Actual> {
    let (mut origins, mut seen, mut pending) = (Vec::new(), IdSet::from_iter([dummy]), vec![dummy]);
    while let Some(dummy) = pending.pop() {
        let owner = program.frame_of(program.memory().area_of(dummy));
        let calls = owner.into_iter().flat_map(|owner| program.call_graph().calls_to(owner));
        let bindings = calls
            .filter_map(|site| Some((program[site.caller].call_in(site.block)?.1, site.target)))
            .flat_map(|(call, target)| call.bindings(&call.targets[target]));
        for (_, actual) in bindings.filter(|binding| binding.0 == dummy) {
            match actual {
                Actual::Place(place) if is_passed_on(place) => {
                    pending.extend(seen.insert(place.variable).then_some(place.variable));
                }
                _ => origins.push(actual),
            }
        }
    }
    origins
}

/// A subscript below those of any array.
const NOTHING: i64 = -2_000_000_000;

/// A bound on one subscript of the elements in a piece, from the variables where the loop is entered. If the piece turns
/// out to be empty, as when the loop has no iteration, only a `tight` bound is sure to lie within the array.
fn upper_bound(clone: &Iterations<'_>, piece: &Polyhedron<Atom>, dimension: usize, tight: bool) -> Option<Formula> {
    let (program, procedure) = (clone.cx.program, clone.cx.procedure);
    let is_at_hand = |&it: &VariableId| is_readable(program, &procedure.loops[clone.id], it);
    let inverse = clone.entry.inverse(procedure.variables.iter().copied().filter(is_at_hand));
    let formulas = Formulas { program, procedure: clone.cx.id, id: clone.id, unknowns: &[] };
    let may_be_absent = |atom: &Atom| {
        formulas.variable(atom).is_some_and(|it| may_be_unallocated(program, &procedure.loops[clone.id], it))
    };
    let value = |form: &Linear<Atom>| inverse.rewrite(&poly_of(form)?).filter(|it| !it.any(&mut { may_be_absent }));
    let formula = |bound: &doall_sets::Bound<Atom>| {
        let numerator = formulas.integer(&value(&bound.numerator)?)?;
        Some(match bound.divisor {
            1 => numerator,
            divisor => Formula::binary(Operator::Divide, numerator, Formula::Integer(divisor)),
        })
    };
    let elements = Set::from(piece.clone());
    let bounds = elements.bounds(dimension).upper;
    let bound = bounds.iter().filter_map(formula).reduce(|a, b| Formula::binary(Operator::Min, a, b))?;
    if !tight {
        return Some(bound);
    }
    let domain = elements.domain();
    let [only] = domain.pieces() else { return None };
    let mut conditions = Vec::new();
    for constraint in only.constraints() {
        let (form, zero) = (value(constraint.linear()).filter(|it| !may_trap(it))?, Poly::from(0));
        match constraint.relation() {
            Relation::NonNegative => {}
            Relation::Zero => conditions.push(formulas.logical(&zero.at_least(&form)?)?),
            Relation::Divisible(_) => return None,
        }
        conditions.push(formulas.logical(&form.at_least(&zero)?)?);
    }
    Some(match conditions.into_iter().reduce(|a, b| Formula::binary(Operator::And, a, b)) {
        Some(has_elements) => Formula::Select(Box::new([has_elements, bound, Formula::Integer(NOTHING)])),
        None => bound,
    })
}
