//! SUIF's Table III.

use std::sync::Arc;

use doall_aliases::Aliases;
use doall_framework::{
    BottomUp, Collected, Context, Direction, Join, LoopExit, Point, Result, Session, Site, TopDown, partition_by_value,
};
use doall_ir::{BlockId, Destination, Expr, Guard, LoopId, Program, Statement, VariableId, ZoneId};
use doall_liveness::{LiveZones, Liveness};
use doall_mod_ref::ModRef;

use crate::map::Naming;
use crate::tracking::Tracking;
use crate::{
    Atom, Binding, CLONING, Evaluator, NONLINEAR_SUBSCRIPTS, Op, Poly, SECOND_ORDER_INDUCTION, SYMBOLIC, Source,
    SymbolicMap,
};

/// The symbolic analysis.
pub struct Symbolic {
    program: Arc<Program>,
    live: Arc<LiveZones>,
    pub(crate) effects: Arc<Collected<ModRef>>,
    pub(crate) tracking: Tracking,
    pub(crate) propagates_values: bool,
    pub(crate) solves_second_order: bool,
    pub(crate) solves_odd_counters: bool,
    clones: bool,
}

/// The effect of some paths on the values.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RelativeMap {
    /// The values at their end, in terms of those at their start.
    pub map: SymbolicMap,
    /// The first test that they all passed, if it is understood. It tells them from the paths that they meet.
    pub(crate) guard: Option<Poly>,
}

impl From<SymbolicMap> for RelativeMap {
    fn from(map: SymbolicMap) -> Self {
        Self { map, guard: None }
    }
}

impl Symbolic {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        let (program, effects) = (session.program().clone(), session.get::<ModRef>()?);
        Ok(Self {
            tracking: Tracking::new(&program, &*session.get::<Aliases>()?, &effects),
            live: session.get::<Liveness>()?,
            propagates_values: session.is_on(SYMBOLIC),
            solves_second_order: session.is_on(SECOND_ORDER_INDUCTION),
            solves_odd_counters: session.is_on(NONLINEAR_SUBSCRIPTS),
            clones: session.is_on(CLONING),
            program,
            effects,
        })
    }

    /// Whether assignments to a variable are evaluated.
    pub(crate) fn propagates(&self, cx: Context<'_>, variable: VariableId) -> bool {
        let counters = || cx.procedure.loops.values().iter().filter_map(|it| it.counter.as_ref());
        self.propagates_values || counters().any(|counter| counter.index == variable)
    }

    /// Whether a procedure has unknown callers, and a side effect that keeps the loops of its known ones serial.
    fn ignores_contexts(&self, cx: Context<'_>) -> bool {
        cx.program.call_graph().is_open(cx.id) && !self.effects.of_procedure(cx.id).side_effects.is_empty()
    }

    pub(crate) fn is_live_at(&self, cx: Context<'_>, block: BlockId, zone: ZoneId) -> bool {
        self.live.first(cx.program, cx.id).before_block(block).is_some_and(|live| live.contains(cx.program, zone))
    }

    /// Whether the procedure that owns an array changes nothing that one of its bounds reads.
    pub(crate) fn is_constant_in_frame(&self, array: VariableId, bound: &Expr) -> bool {
        let program = &*self.program;
        let Some(owner) = program[program[array].storage].frame() else { return false };
        let mut is_constant = true;
        bound.reads(&mut |place| {
            is_constant &= !self.effects.of_procedure(owner).modified.touches(program, place.variable)
                && self.tracking.zone_of(program, owner, place.variable).is_some();
        });
        is_constant
    }
}

impl BottomUp for Symbolic {
    type Transfer = RelativeMap;
    const DIRECTION: Direction = Direction::Forward;
    const FOLLOWS_HALTS: bool = false;

    fn identity(&self) -> RelativeMap {
        RelativeMap::default()
    }

    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> RelativeMap {
        let mut evaluator = Evaluator::relative(self, cx, SymbolicMap::default());
        evaluator.execute(at, statement);
        evaluator.map.into()
    }

    fn basic_block_tf(&self, cx: Context<'_>, block: BlockId) -> RelativeMap {
        let mut evaluator = Evaluator::relative(self, cx, SymbolicMap::default());
        cx.procedure.statements_of(block).for_each(|(statement, it)| evaluator.execute(Point { block, statement }, it));
        evaluator.map.into()
    }

    fn guard_tf(&self, cx: Context<'_>, _: BlockId, guard: Guard<'_>, path: RelativeMap) -> Option<RelativeMap> {
        let Guard::Test { condition, outcome, .. } = guard else { return Some(path) };
        let evaluator = Evaluator::relative(self, cx, path.map);
        let test = evaluator.value(condition).and_then(|test| if outcome { Some(test) } else { test.not() });
        Some(RelativeMap { map: evaluator.map, guard: test.filter(|_| self.propagates_values) })
    }

    fn compose(&self, first: RelativeMap, second: &RelativeMap) -> RelativeMap {
        let guard = first.guard.or_else(|| first.map.apply(&self.program, second.guard.as_ref()?));
        RelativeMap { map: first.map.then(&self.program, &second.map), guard }
    }

    /// The conditional combination `(test → a ; b)` if a test tells the paths apart, and a new name otherwise.
    fn meet(&self, _: Context<'_>, at: Join, a: RelativeMap, b: &RelativeMap) -> RelativeMap {
        let naming = Naming { source: Source::Join(at.at), scope: at.region };
        let test = a.guard.as_ref().filter(|test| b.guard.is_some() && test.not() == b.guard);
        let map = a.map.merge(&self.program, &b.map, Some(naming), |zone, a, b| {
            let chosen = || Poly::apply(Op::Select, &[test.filter(|_| self.tracking.is_scalar(zone))?.clone(), a?, b?]);
            Some(chosen().unwrap_or_else(|| naming.of(zone)))
        });
        RelativeMap { map, guard: a.guard.clone().filter(|_| a.guard == b.guard) }
    }

    fn iters(&self, cx: Context<'_>, id: LoopId, body: &RelativeMap) -> Option<RelativeMap> {
        Some(self.any_iteration(cx, id, &body.map).into())
    }

    fn loop_tf(&self, cx: Context<'_>, exit: &LoopExit<'_, RelativeMap>) -> RelativeMap {
        self.after_loop(cx, exit).into()
    }

    /// Callers see no locals, and none of the names that arise inside.
    fn procedure_tf(&self, cx: Context<'_>, body: RelativeMap) -> RelativeMap {
        let program = cx.program;
        let is_seen = |(zone, _): &&(ZoneId, Option<Poly>)| {
            let area = program[*zone].area;
            !program.is_in_frame(area, cx.id) || program.storage_of(area).is_dummy()
        };
        let is_told = |value: &Poly| !value.any(&mut |atom| matches!(atom, Atom::Named(_)));
        let bindings =
            body.map.bindings().iter().filter(is_seen).map(|(zone, value)| (*zone, value.clone().filter(is_told)));
        SymbolicMap::from_sorted(bindings.collect(), body.map.clobbered.map(|_| AT_RETURN)).into()
    }

    fn up_call(&self, site: &Site<'_>, callee: &RelativeMap) -> RelativeMap {
        Evaluator::relative(self, site.caller, SymbolicMap::default()).call(site, &callee.map).into()
    }

    fn widen(&self, _: Context<'_>, old: &RelativeMap, new: RelativeMap, _: usize) -> RelativeMap {
        old.map.merge(&self.program, &new.map, Some(AT_RETURN), |_, _, _| None).into()
    }
}

const AT_RETURN: Naming = Naming { source: Source::Join(Destination::Return), scope: None };

impl TopDown for Symbolic {
    type Value = SymbolicMap;

    /// The main program starts with the values of DATA statements.
    fn initial(&self, cx: Context<'_>) -> SymbolicMap {
        let mut evaluator = Evaluator::relative(self, cx, SymbolicMap::default());
        if cx.procedure.is_main && self.propagates_values {
            for (id, variable) in cx.program.variables().iter().filter(|(_, variable)| variable.rank() == 0) {
                let lasts = cx.program[variable.storage].frame().is_none_or(|frame| frame == cx.id);
                if let ([initial], Some(zone), true) = (&variable.initial[..], evaluator.zone_of(id), lasts)
                    && let Some(value) = evaluator.value(&initial.value).filter(|_| initial.value.ty == variable.ty)
                {
                    evaluator.map.bind(zone, Some(value));
                }
            }
        }
        evaluator.map
    }

    /// A context is a list of equations. Those that both have still hold.
    fn meet_values(&self, _: Context<'_>, a: SymbolicMap, b: &SymbolicMap) -> SymbolicMap {
        SymbolicMap::from_sorted(a.bindings().iter().filter(|it| b.bindings().contains(it)).cloned().collect(), None)
    }

    fn apply(&self, _: Context<'_>, transfer: &RelativeMap, value: &SymbolicMap) -> SymbolicMap {
        value.clone().then(&self.program, &transfer.map)
    }

    /// A loop that has just one iteration in this clone has the count 0.
    fn in_body(&self, cx: Context<'_>, id: LoopId, entry: &SymbolicMap, value: SymbolicMap) -> SymbolicMap {
        let range = Evaluator::relative(self, cx, entry.clone()).range(id).filter(|_| self.propagates_values);
        if range.and_then(|range| range.goes_on(&1.into())?.as_constant()) != Some(0) {
            return value;
        }
        let first =
            |(zone, value): &Binding| (*zone, value.as_ref().and_then(|it| it.with(&Atom::Count(id), &0.into())));
        SymbolicMap::from_sorted(value.bindings().iter().map(first).collect(), value.clobbered)
    }

    /// The callee learns which of its inputs are constants, and which follow from others.
    fn down_call(&self, site: &Site<'_>, value: &SymbolicMap) -> SymbolicMap {
        if !self.propagates_values || self.ignores_contexts(site.callee) {
            return SymbolicMap::default();
        }
        let mut implied = Evaluator::relative(self, site.caller, value.clone()).for_callee(site).implied;
        implied.retain(|(zone, _)| self.tracking.is_scalar(*zone));
        implied.sort_unstable();
        SymbolicMap::from_sorted(implied.into_iter().map(|(zone, value)| (zone, Some(value))).collect(), None)
    }

    /// The loops of a procedure with unknown callers are judged with no context, so its clones only serve the loops
    /// that call it, which constants for strides help.
    fn enter(&self, cx: Context<'_>, context: SymbolicMap) -> SymbolicMap {
        if !cx.program.call_graph().is_open(cx.id) || cx.procedure.is_main {
            return context;
        }
        let is_kept = |(_, value): &&Binding| value.as_ref().is_some_and(|it| it.as_constant().is_some());
        SymbolicMap::from_sorted(context.bindings().iter().filter(is_kept).cloned().collect(), None)
    }

    fn partition(&self, _: Context<'_>, contexts: &[SymbolicMap]) -> Vec<usize> {
        if self.clones { partition_by_value(contexts) } else { vec![0; contexts.len()] }
    }
}
