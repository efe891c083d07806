//! The problems that the tests solve.

use std::sync::atomic::{AtomicUsize, Ordering};

use doall_framework::{Context, Direction, Effect, Flat, GenKill, Lattice, Plain, Site, ZoneMap, Zones};
use doall_ir::{Access, Actual, Expr, ExprKind, Guard, Operator, Statement, StatementKind};

/// Which variables may have been assigned.
pub(crate) struct Assigned;

impl GenKill for Assigned {
    const DIRECTION: Direction = Direction::Forward;

    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect {
        let mut effect = Effect::default();
        if let StatementKind::Assign { target, value, .. } = &statement.kind {
            // Storing a zero stands for a kill.
            let zones = if value.as_integer() == Some(0) { &mut effect.loses } else { &mut effect.gains };
            zones.add(cx.program, target.variable);
        }
        effect
    }

    fn initial(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }
}

/// Which variables may still be read.
pub(crate) struct Live;

impl GenKill for Live {
    const DIRECTION: Direction = Direction::Backward;

    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect {
        let mut effect = Effect::default();
        statement.accesses(|access| match access {
            Access::Read(place) => effect.gains.add(cx.program, place.variable),
            Access::Write(place) => effect.loses.add_covered(cx.program, place),
            Access::MayWrite(_) | Access::Globals => {}
        });
        effect
    }

    fn initial(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }
}

/// Constant propagation for programs with no aliases and no globals. It counts the statements that it interprets.
#[derive(Default)]
pub(crate) struct Constants<const CLONES: bool = true> {
    pub(crate) steps: AtomicUsize,
}

type State = ZoneMap<Flat<i64>>;

fn zone(cx: Context<'_>, variable: doall_ir::VariableId) -> doall_ir::ZoneId {
    cx.program.memory().sole_zone(variable).expect("nothing overlaps")
}

fn value(cx: Context<'_>, state: &State, expr: &Expr) -> Option<i64> {
    match &expr.kind {
        ExprKind::Integer(value) => Some(*value),
        ExprKind::Read(place) => match state.get(zone(cx, place.variable)) {
            Flat::Known(value) => Some(value),
            Flat::Unknown => None,
        },
        ExprKind::Apply(Operator::Add, it) => value(cx, state, &it[0])?.checked_add(value(cx, state, &it[1])?),
        ExprKind::Apply(Operator::Equal, it) => Some((value(cx, state, &it[0])? == value(cx, state, &it[1])?).into()),
        _ => None,
    }
}

impl<const CLONES: bool> Plain for Constants<CLONES> {
    type State = State;
    const CLONES: bool = CLONES;

    fn statement(&self, cx: Context<'_>, statement: &Statement, state: &mut State) {
        self.steps.fetch_add(1, Ordering::Relaxed);
        if let StatementKind::Assign { target, value: expr, .. } = &statement.kind {
            state.set(zone(cx, target.variable), value(cx, state, expr).into());
        }
    }

    fn down_call(&self, site: &Site<'_>, before: &State) -> State {
        let passed = |(dummy, actual): (_, &Actual)| match actual {
            Actual::Place(place) => (zone(site.callee, dummy), before.get(zone(site.caller, place.variable))),
            Actual::Value(expr) => (zone(site.callee, dummy), value(site.caller, before, expr).into()),
        };
        site.bindings().map(passed).collect()
    }

    fn up_call(&self, site: &Site<'_>, before: &State, returned: &State) -> State {
        let mut after = before.clone();
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual {
                after.set(zone(site.caller, place.variable), returned.get(zone(site.callee, dummy)));
            }
        }
        after
    }

    fn guard(&self, cx: Context<'_>, guard: Guard<'_>, state: State) -> Option<State> {
        match guard {
            Guard::Test { condition, outcome, .. } if value(cx, &state, condition) == Some((!outcome).into()) => None,
            _ => Some(state),
        }
    }
}

/// How many statements may have run: a lattice with endless chains, which widens only if it is told to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Count<const WIDENS: bool>(pub(crate) u64);

impl<const WIDENS: bool> Lattice for Count<WIDENS> {
    fn unknown() -> Self {
        Self(u64::MAX)
    }

    fn meet(&self, other: &Self) -> Self {
        Self(self.0.max(other.0))
    }

    fn widen(&self, next: Self) -> Self {
        if WIDENS && next != *self { Self::unknown() } else { next }
    }
}

impl<const WIDENS: bool> Plain for Count<WIDENS> {
    type State = Self;

    fn statement(&self, _: Context<'_>, _: &Statement, state: &mut Self) {
        state.0 = state.0.saturating_add(1);
    }

    fn down_call(&self, _: &Site<'_>, before: &Self) -> Self {
        *before
    }

    fn up_call(&self, _: &Site<'_>, _: &Self, returned: &Self) -> Self {
        *returned
    }

    fn at_start(&self, _: Context<'_>) -> Self {
        *self
    }
}
