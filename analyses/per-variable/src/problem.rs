//! What statements and calls do to the values of variables.

use std::marker::PhantomData;
use std::sync::Arc;

use doall_framework::{Collected, Context, Lattice, Plain, Site, ZoneMap, Zones};
use doall_ir::{
    Access, Actual, Expr, ExprKind, Guard, LoopId, Place, Promise, Statement, StatementKind, VariableId, ZoneId,
};
use doall_mod_ref::ModRef;

use crate::Domain;
use crate::tracking::Tracking;

/// The data-flow problem behind a [`PerVariable`](crate::PerVariable).
pub struct PerVariableProblem<D> {
    pub(crate) tracking: Tracking,
    effects: Arc<Collected<ModRef>>,
    trusts_directives: bool,
    domain: PhantomData<D>,
}

impl<D: Domain> PerVariableProblem<D> {
    pub(crate) fn new(tracking: Tracking, effects: Arc<Collected<ModRef>>, trusts_directives: bool) -> Self {
        Self { tracking, effects, trusts_directives, domain: PhantomData }
    }

    pub(crate) fn evaluate(&self, cx: Context<'_>, state: &ZoneMap<D>, expr: &Expr) -> D {
        match &expr.kind {
            _ if !D::tracks(expr.ty) => D::unknown(),
            ExprKind::Read(place) => self.read(cx, state, place),
            ExprKind::Apply(operator, operands) => {
                let operands: Vec<_> = operands.iter().map(|operand| self.evaluate(cx, state, operand)).collect();
                D::operator(*operator, &operands, expr.ty)
            }
            constant => D::constant(constant),
        }
    }

    pub(crate) fn read(&self, cx: Context<'_>, state: &ZoneMap<D>, place: &Place) -> D {
        self.zone_of(cx, place).map_or_else(D::unknown, |zone| state.get(zone))
    }

    pub(crate) fn zone_of(&self, cx: Context<'_>, place: &Place) -> Option<ZoneId> {
        self.tracking.zone_of(cx, place.variable).filter(|_| place.part.is_none())
    }

    /// The zones of a dummy and of its actual, if a value of one is a value of the other.
    fn binding(&self, site: &Site<'_>, dummy: VariableId, actual: &Place) -> Option<(ZoneId, ZoneId)> {
        let program = site.caller.program;
        let zones = self.tracking.zone_of(site.callee, dummy).zip(self.zone_of(site.caller, actual));
        zones.filter(|_| program[dummy].has_elements_of(&program[actual.variable]))
    }

    /// The values that cross a call under their own names, from either side into the procedure `to`.
    fn shared<'a>(
        &'a self,
        site: &'a Site<'_>,
        to: Context<'a>,
        state: &'a ZoneMap<D>,
    ) -> impl Iterator<Item = (ZoneId, D)> {
        let is_outside = move |zone: ZoneId| !to.program.is_in_frame(to.program[zone].area, site.callee.id);
        let values = state.iter().filter(move |&(zone, _)| is_outside(zone) && self.tracking.is_stable(to, zone));
        values.map(|(zone, value)| (zone, value.clone()))
    }
}

impl<D: Domain> Plain for PerVariableProblem<D> {
    type State = ZoneMap<D>;
    const CLONES: bool = D::CLONES;

    fn statement(&self, cx: Context<'_>, statement: &Statement, state: &mut ZoneMap<D>) {
        if let StatementKind::Assign { target, value, mask: None } = &statement.kind
            && let Some(zone) = self.zone_of(cx, target)
        {
            return state.set(zone, self.evaluate(cx, state, value));
        }
        if let StatementKind::Promise(promise) = &statement.kind
            && let Promise::Holds(relation) = &**promise
            && self.trusts_directives
            && let Some(refined) = self.assume(cx, relation, true, state.clone())
        {
            *state = refined;
        }
        statement.accesses(|access| match access {
            Access::Read(_) => {}
            Access::Write(place) | Access::MayWrite(place) => {
                cx.program.memory().zones_of(place.variable).for_each(|zone| state.set(zone, D::unknown()));
            }
            Access::Globals => state.forget(|zone| Zones::globals().contains(cx.program, zone)),
        });
    }

    /// The callee gets the values of what it uses, and no others.
    fn down_call(&self, site: &Site<'_>, before: &ZoneMap<D>) -> ZoneMap<D> {
        let effects = self.effects.of_procedure(site.callee.id);
        let passed = site.bindings().filter_map(|(dummy, actual)| match actual {
            Actual::Place(place) => self.binding(site, dummy, place).map(|(to, from)| (to, before.get(from))),
            Actual::Value(value) if value.ty == site.callee.program[dummy].ty => {
                Some((self.tracking.zone_of(site.callee, dummy)?, self.evaluate(site.caller, before, value)))
            }
            Actual::Value(_) => None,
        });
        let is_used = |zone| effects.referenced.listed().contains(zone) || effects.modified.listed().contains(zone);
        self.shared(site, site.callee, before).chain(passed).filter(|&(zone, _)| is_used(zone)).collect()
    }

    /// The caller keeps the values of what the callee does not modify, and takes the callee's for the rest.
    fn up_call(&self, site: &Site<'_>, before: &ZoneMap<D>, returned: &ZoneMap<D>) -> ZoneMap<D> {
        let program = site.caller.program;
        let modified = &self.effects.of_procedure(site.callee.id).modified;
        let (lost, mut after) = (modified.up_may(site), before.clone());
        after.forget(|zone| lost.contains(program, zone));
        for (zone, value) in self.shared(site, site.caller, returned) {
            if modified.contains(program, zone) {
                after.set(zone, value);
            }
        }
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual
                && let Some((from, to)) = self.binding(site, dummy, place)
                && modified.contains(program, from)
            {
                after.set(to, returned.get(from));
            }
        }
        after
    }

    fn at_start(&self, main: Context<'_>) -> ZoneMap<D> {
        let nothing = ZoneMap::unknown();
        let initial = main.program.variables().iter().filter_map(|(id, variable)| {
            let [initial] = &variable.initial[..] else { return None };
            Some((self.tracking.zone_of(main, id)?, self.evaluate(main, &nothing, &initial.value)))
        });
        initial.collect()
    }

    fn guard(&self, cx: Context<'_>, guard: Guard<'_>, state: ZoneMap<D>) -> Option<ZoneMap<D>> {
        match guard {
            Guard::Test { condition, outcome, .. } => self.assume(cx, condition, outcome, state),
            Guard::Iterates(id) => self.bound_index(cx, id, true, state),
            Guard::Finishes(id) => self.bound_index(cx, id, false, state),
            _ => Some(state),
        }
    }

    fn any_iteration(&self, cx: Context<'_>, id: LoopId, entry: &ZoneMap<D>) -> ZoneMap<D> {
        let Some(effects) = self.effects.of_loop(cx.id, id) else { return ZoneMap::unknown() };
        let mut state = entry.clone();
        state.forget(|zone| effects.modified.contains(cx.program, zone));
        state
    }
}
