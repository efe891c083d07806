//! Storage whose values may be read in a way that the flow of its area does not show: under another name, or by the
//! next call of the procedure that it is local to.

use std::sync::Arc;

use doall_array_summaries::ArrayShape;
use doall_constraints::Prover;
use doall_framework::{Context, Inherited, Site, Solution, Zones};
use doall_ir::{Actual, AreaId, IdSet, IdVec, ProcedureId, Program};

use crate::flow::Flow;

/// Finds the zones that callers make unseen.
pub(crate) struct Unseen {
    flow: Arc<Solution<Flow>>,
    /// In each procedure, the areas that it makes unseen itself.
    own: IdVec<ProcedureId, IdSet<AreaId>>,
}

impl Unseen {
    pub(crate) fn new(program: &Program, flow: Arc<Solution<Flow>>) -> Self {
        let mut own = flow.transfers().problem().aliased.clone();
        for cx in flow.clones().ids().map(|clone| flow.clones().context(program, clone)) {
            own[cx.id].extend(retained(&flow, cx));
        }
        Self { flow, own }
    }

    /// Whether an area is unseen in a procedure, given what its callers make so.
    pub(crate) fn holds(&self, cx: Context<'_>, inherited: &Zones, area: AreaId) -> bool {
        self.flow.transfers().problem().is_always_shared(area)
            || self.own[cx.id].contains(area)
            || cx.program[area].zones().any(|zone| inherited.listed().contains(zone))
    }
}

/// The locals that a call may read before it sets them, counting on what an earlier call left there.
fn retained<'a>(flow: &'a Solution<Flow>, cx: Context<'a>) -> impl Iterator<Item = AreaId> {
    let (program, transfers) = (cx.program, flow.transfers());
    let exits = if cx.procedure.is_main { &[] } else { transfers.of_procedure(cx.instance) };
    let locals = (exits.iter().flat_map(|(_, effect)| effect.summary.areas()))
        .filter(move |&(area, _)| program.is_in_frame(area, cx.id) && !program.storage_of(area).is_dummy());
    locals.filter_map(move |(area, sections)| {
        let entry = transfers.problem().summaries.values(cx).at_entry();
        let bounds = ArrayShape::of_area(program, &entry, area).within_bounds().piece(program[area].rank);
        (!Prover::default().refutes(&sections.exposed.set().intersect(&bounds.into()))).then_some(area)
    })
}

impl Inherited for Unseen {
    type Value = Zones;

    fn initial(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }

    fn meet(&self, a: Zones, b: &Zones) -> Zones {
        a.union(b)
    }

    fn down_call(&self, site: &Site<'_>, inherited: &Zones) -> Option<Zones> {
        let program = site.caller.program;
        let own: Zones = self.own[site.caller.id].iter().flat_map(|area| program[area].zones()).collect();
        let mut zones = own.union(inherited).down_may(site);
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual
                && self.holds(site.caller, inherited, program.memory().area_of(place.variable))
            {
                zones.add(program, dummy);
            }
        }
        Some(zones)
    }
}
