//! Estimates of the work in loops and procedures, counted in simple operations.

use std::collections::BTreeMap;

use doall_ir::{
    Access, BlockId, Expr, ExprKind, IdVec, LoopId, Operator, Place, Procedure, ProcedureId, Program, Statement,
    StatementKind, Subscript, VariableId,
};
use doall_symbolic::{Atom, Poly};

use super::{LoopKey, Measurement, Schedule};
use crate::tester::Tester;
use crate::{Formula, LoopVerdict, Test};

/// No estimate is greater, however deep the calls.
pub(super) const MOST: f64 = 1e18;
/// The iterations of a loop, or the indices of a dimension, of which nothing is known.
const GUESS: f64 = 100.0;
/// The iterations of a loop that runs until a test ends it.
const UNCOUNTED: f64 = 10.0;
/// What is hoped of a loop that is seldom entered. If it is short after all, the test at run time costs little.
const HOPE: f64 = 100_000.0;
const OPERATIONS_PER_SECOND: f64 = 3e9;
const CALL: f64 = 10.0;
/// An update of shared data under a lock.
const LOCK: f64 = 200.0;

/// One entry of a loop.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub trips: f64,
    /// Whether the number of iterations is a constant in every clone.
    pub is_known: bool,
    pub work: f64,
    /// The call or inner loop that does most of an iteration's work, if one does a good part of it.
    pub heaviest: Option<Part>,
    /// Whether the length of a loop inside depends on its index.
    is_triangular: bool,
    /// The iterations and the work that decide whether it is worth a test at run time.
    hoped: (f64, f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Loop(LoopId),
    Call(BlockId, ProcedureId),
}

#[derive(Clone, Copy, Default)]
struct Sum {
    work: f64,
    heaviest: Option<(f64, Part)>,
}

impl Sum {
    fn add(&mut self, work: f64, part: Option<Part>) {
        self.work = (self.work + work).min(MOST);
        if let Some(part) = part.filter(|_| self.heaviest.is_none_or(|(most, _)| work > most)) {
            self.heaviest = Some((work, part));
        }
    }

    fn heaviest(&self) -> Option<Part> {
        self.heaviest.filter(|(work, _)| *work * 20.0 >= self.work).map(|(_, part)| part)
    }
}

pub(super) struct Estimates {
    loops: IdVec<ProcedureId, IdVec<LoopId, Estimate>>,
    calls: IdVec<ProcedureId, Sum>,
}

pub(super) fn outermost_first(procedure: &Procedure) -> Vec<LoopId> {
    let mut ids: Vec<_> = procedure.loops.ids().collect();
    ids.sort_by_cached_key(|&id| procedure.nest(Some(id)).count());
    ids
}

impl Estimates {
    pub(super) fn new(tester: &Tester, profile: &BTreeMap<LoopKey, Measurement>) -> Self {
        let program = &*tester.program;
        let loops = program.procedures().ids().map(|id| count_trips(tester, id)).collect();
        let mut estimates = Self { loops, calls: program.procedures().map(|_| Sum::default()) };
        program.call_graph().components().iter().flatten().for_each(|&id| estimates.add_up(program, id, profile));
        estimates.hope(program, profile);
        estimates
    }

    pub(super) fn of(&self, (procedure, id): LoopKey) -> &Estimate {
        &self.loops[procedure][id]
    }

    /// The iterations and the work of one entry, at the best that a test at run time may find.
    pub(super) fn hoped(&self, key: LoopKey) -> (f64, f64) {
        self.of(key).hoped
    }

    pub(super) fn heaviest_in(&self, procedure: ProcedureId) -> Option<Part> {
        self.calls[procedure].heaviest()
    }

    pub(super) fn schedule(&self, key: LoopKey) -> Schedule {
        match self.of(key) {
            Estimate { is_triangular: false, .. } => Schedule::Blocks,
            // Runs of eight keep neighbouring elements of a vector in one thread's cache.
            Estimate { trips, .. } => Schedule::Cyclic(if *trips >= 8.0 * GUESS { 8 } else { 1 }),
        }
    }

    /// The work of making, filling and merging a loop's copies, of its locks and tests, and of the steps that it repeats.
    pub(super) fn copying(&self, tester: &Tester, verdict: &LoopVerdict) -> f64 {
        let (program, effects) = (&*tester.program, tester.effects.of_loop(verdict.procedure, verdict.id));
        let changes =
            |area: doall_ir::AreaId| effects.is_none_or(|it| it.modified.touches(program, program[area].variables[0]));
        let estimate = self.of((verdict.procedure, verdict.id));
        let size = |variable: VariableId| elements(program, &Place::whole(variable, program[variable].span));
        let passes = |it: &crate::Private| f64::from(u8::from(it.copy_in) + u8::from(it.copy_out));
        let private = verdict.private.iter().map(|it| 2.0 * passes(it) * size(it.variable));
        let reduction = |it: &crate::Reduction| match super::footprint::sole_element(program, verdict, it, &changes) {
            Some(_) => LOCK,
            None if it.only.is_empty() => 12.0 * size(it.variable),
            None => LOCK * estimate.trips,
        };
        let scans = verdict.condition.iter().filter(|test| !matches!(test, Test::Holds(_)));
        let steps = verdict.inductions.iter().filter(|it| matches!(it.value, Formula::Repeated(..)));
        let serial = (scans.count() + steps.count()) as f64 * 8.0 * estimate.trips;
        private.chain(verdict.reductions.iter().map(reduction)).sum::<f64>() + serial
    }

    fn add_up(&mut self, program: &Program, id: ProcedureId, profile: &BTreeMap<LoopKey, Measurement>) {
        let (procedure, regions) = (&program[id], program.regions(id));
        let (mut in_iteration, mut in_call) = (procedure.loops.map(|_| Sum::default()), Sum::default());
        for block in regions.blocks(regions.body()) {
            let sum = procedure.blocks[block].within.map_or(&mut in_call, |around| &mut in_iteration[around]);
            sum.add(procedure.statements_of(block).map(|(_, it)| statement_work(program, it)).sum(), None);
            let targets = procedure.call_in(block).into_iter().flat_map(|(_, call)| &call.targets);
            if let Some(callee) =
                targets.map(|it| it.procedure).max_by(|&a, &b| self.calls[a].work.total_cmp(&self.calls[b].work))
            {
                sum.add(self.calls[callee].work, Some(Part::Call(block, callee)));
            }
        }
        for inner in outermost_first(procedure).into_iter().rev() {
            let estimate = &mut self.loops[id][inner];
            let measured = |it: &Measurement| it.seconds * OPERATIONS_PER_SECOND / it.entries.max(1) as f64;
            estimate.work = profile.get(&(id, inner)).map_or(estimate.trips * in_iteration[inner].work, measured);
            estimate.heaviest = in_iteration[inner].heaviest();
            let sum = procedure.loops[inner].parent.map_or(&mut in_call, |around| &mut in_iteration[around]);
            sum.add(estimate.work, Some(Part::Loop(inner)));
        }
        self.calls[id] = in_call;
    }

    /// Hopes for many iterations of each loop of unknown length that at most one loop encloses, through calls too.
    fn hope(&mut self, program: &Program, profile: &BTreeMap<LoopKey, Measurement>) {
        let mut depths = program.procedures().map(|_| 0);
        for &id in program.call_graph().components().iter().flatten().rev() {
            let procedure = &program[id];
            let repeating = |innermost| procedure.nest(innermost).filter(|&it| self.loops[id][it].trips > 1.0).count();
            for site in program.call_graph().calls_from(id) {
                let depth = depths[id] + repeating(procedure.blocks[site.block].within);
                depths[site.callee] = depths[site.callee].max(depth);
            }
            let is_seldom = procedure.loops.map(|it| depths[id] + repeating(it.parent) <= 1);
            for inner in procedure.loops.ids() {
                let Estimate { trips, work, is_known, hoped, .. } = &mut self.loops[id][inner];
                let is_open = !*is_known && is_seldom[inner] && *trips == GUESS && !profile.contains_key(&(id, inner));
                *hoped = if is_open { (HOPE, *work * HOPE / GUESS) } else { (*trips, *work) };
            }
        }
    }
}

fn count_trips(tester: &Tester, id: ProcedureId) -> IdVec<LoopId, Estimate> {
    let (program, clones) = (&*tester.program, tester.summaries.clones());
    let procedure = &program[id];
    let mut estimates = procedure.loops.map(|_| Estimate::default());
    let extents = subscripted_extents(program, procedure);
    for (inner, declared) in procedure.loops.iter() {
        let range =
            |clone| tester.summaries.problem().values(clones.context(program, clone)).before_loop(inner)?.range(inner);
        let trips: Vec<Option<Poly>> = clones.of(id).filter_map(range).map(|range| range.trips()).collect();
        let constant = |trips: &Option<Poly>| Some(trips.as_ref()?.as_constant()? as f64);
        let is_known = !trips.is_empty() && trips.iter().all(|it| constant(it).is_some());
        let mut guess = if declared.counter.is_some() { extents[inner].unwrap_or(GUESS) } else { UNCOUNTED };
        for around in procedure.nest(declared.parent) {
            let is_linear = |it: &Poly| {
                let reads_element = |atom: &Atom| matches!(atom.as_operation(), Some((doall_symbolic::Op::Element, _)));
                it.mentions(&Atom::Count(around)) && !it.any(&mut { reads_element })
            };
            if trips.iter().flatten().any(is_linear) {
                estimates[around].is_triangular = true;
                guess = (estimates[around].trips / 2.0).max(1.0);
            }
        }
        let most = trips.iter().map(|it| constant(it).unwrap_or(guess)).reduce(f64::max).unwrap_or(guess);
        (estimates[inner].trips, estimates[inner].is_known) = (most, is_known);
    }
    estimates
}

/// For each loop that starts at a constant, the least constant extent of the dimensions that its index subscripts.
fn subscripted_extents(program: &Program, procedure: &Procedure) -> IdVec<LoopId, Option<f64>> {
    let mut extents = procedure.loops.map(|_| None::<f64>);
    let mut note = |within, place: &Place| {
        for (subscript, dimension) in place.subscripts.iter().zip(&program[place.variable].dimensions) {
            let Subscript::Index(index) = subscript else { continue };
            let counts = |&id: &LoopId| {
                let counter = procedure.loops[id].counter.as_ref();
                counter.zip(index.as_place()).is_some_and(|(counter, index)| {
                    counter.index == index.variable
                        && [&counter.start, &counter.limit].iter().any(|it| it.as_integer().is_some())
                })
            };
            if let Some((id, (lower, upper))) = procedure.nest(within).find(counts).zip(dimension.constant())
                && upper > lower
            {
                let extent = upper as f64 - lower as f64 + 1.0;
                extents[id] = Some(extents[id].map_or(extent, |least| least.min(extent)));
            }
        }
    };
    for (id, block) in procedure.blocks.iter().filter(|(_, block)| block.within.is_some()) {
        for (_, statement) in procedure.statements_of(id) {
            statement.accesses(|access| match access {
                Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => note(block.within, place),
                Access::Globals => {}
            });
        }
    }
    extents
}

fn statement_work(program: &Program, statement: &Statement) -> f64 {
    let mut widest: f64 = 1.0;
    statement.accesses(|access| match access {
        Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => {
            widest = widest.max(elements(program, place))
        }
        Access::Globals => {}
    });
    match &statement.kind {
        StatementKind::Assign { value, .. } | StatementKind::Evaluate(value) => widest * operations(value).max(1.0),
        _ => CALL,
    }
}

/// Subscripts and scalars are free: a compiler keeps them in registers.
fn operations(value: &Expr) -> f64 {
    match &value.kind {
        ExprKind::Read(place) if !place.subscripts.is_empty() => 1.0,
        ExprKind::Apply(operator, operands) => {
            let own = match operator {
                Operator::Divide | Operator::Remainder | Operator::Power => 4.0,
                Operator::Function("sqrt") => 8.0,
                Operator::Function("exp" | "log" | "log10" | "sin" | "cos" | "tan" | "atan" | "atan2" | "tanh") => 30.0,
                _ => 1.0,
            };
            own + operands.iter().map(operations).sum::<f64>()
        }
        _ => 0.0,
    }
}

fn elements(program: &Program, place: &Place) -> f64 {
    let extent = |(at, dimension): (usize, &doall_ir::Dimension)| match place.subscripts.get(at) {
        Some(Subscript::Index(_)) => 1.0,
        _ => dimension.constant().map_or(GUESS, |(lower, upper)| (upper as f64 - lower as f64 + 1.0).max(1.0)),
    };
    program[place.variable].dimensions.iter().enumerate().map(extent).product()
}
