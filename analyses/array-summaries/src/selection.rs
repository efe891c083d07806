//! Which areas and procedures get summaries. Sets cost far more than bits, so only those that a verdict needs do.

use doall_aliases::Aliasing;
use doall_framework::{Collected, Zones};
use doall_ir::{AreaId, Destination, IdVec, LoopId, Origin, ProcedureId, Program, ZoneId};
use doall_liveness::{LiveZones, of_iteration, unset_locals};
use doall_mod_ref::ModRef;
use doall_reductions::Reductions;

pub(crate) struct Selection {
    covered: IdVec<AreaId, bool>,
    wanted: IdVec<ProcedureId, bool>,
}

/// The analyses that the choice rests on.
pub(crate) struct Scalars<'a> {
    pub(crate) effects: &'a Collected<ModRef>,
    pub(crate) live: &'a LiveZones,
    pub(crate) reductions: &'a Collected<Reductions>,
    pub(crate) aliasing: &'a Aliasing,
}

impl Selection {
    pub(crate) fn new(program: &Program, scalars: &Scalars<'_>, is_exhaustive: bool) -> Self {
        let is_own = |area: &doall_ir::Area| {
            program[area.variables[0]].origin != Origin::Temporary || program[area.storage].is_dummy()
        };
        let mut covered = program.memory().areas().map(|area| is_own(area) && (!area.is_scalar() || is_exhaustive));
        let mut wanted = program.procedures().map(|_| is_exhaustive);
        for (id, procedure) in program.procedures().iter() {
            let modified = &scalars.effects.of_procedure(id).modified;
            let unset = unset_locals(scalars.live, program, id).filter(|zone| modified.contains(program, zone));
            let mut doubtful: Vec<_> = procedure.loops.ids().flat_map(|it| scalars.doubtful(program, id, it)).collect();
            if !procedure.is_main {
                doubtful.extend(unset.listed().iter());
                wanted[id] |= !unset.listed().is_empty() && scalars.is_any_set_in_a_loop(program, id, &unset);
            }
            let aliased = scalars.aliasing.pairs(id).flat_map(|(a, b)| [a, b]);
            for area in doubtful.into_iter().map(|zone| program[zone].area).chain(aliased) {
                covered[area] = is_own(&program[area]);
            }
        }
        let graph = program.call_graph();
        for component in graph.components().iter().rev() {
            let in_loop = |site: &doall_ir::CallSite| program[site.caller].blocks[site.block].within.is_some();
            let mut calls = component.iter().flat_map(|&id| graph.calls_to(id));
            if calls.any(|site| wanted[site.caller] || in_loop(site)) {
                component.iter().for_each(|&id| wanted[id] = true);
            }
        }
        Self { covered, wanted }
    }

    /// These areas, in every procedure.
    pub(crate) fn of(program: &Program, covered: IdVec<AreaId, bool>) -> Self {
        Self { covered, wanted: program.procedures().map(|_| true) }
    }

    pub(crate) fn covers(&self, area: AreaId) -> bool {
        self.covered[area]
    }

    pub(crate) fn wants(&self, procedure: ProcedureId) -> bool {
        self.wanted[procedure]
    }
}

impl Scalars<'_> {
    /// The zones that only some paths through a loop's body write, while a value of theirs is needed.
    fn doubtful(&self, program: &Program, procedure: ProcedureId, id: LoopId) -> Vec<ZoneId> {
        let (Some(effects), Some(iteration)) =
            (self.effects.of_loop(procedure, id), of_iteration(self.live, procedure, id))
        else {
            return Vec::new();
        };
        let values = self.live.first(program, procedure);
        let exits =
            self.live.transfers().of_loop(self.live.clones().first(procedure), id).map_or(&[][..], |it| it.exits());
        let leaves_early = exits.iter().filter(|(to, _)| *to != Destination::Halt).count() > 1;
        let (Some(after), false) = (values.after_loop(id), leaves_early) else { return Vec::new() };
        let uses = self.reductions.of_loop(procedure, id);
        let is_doubtful = |&zone: &ZoneId| {
            (iteration.gains.listed().contains(zone) || after.contains(program, zone))
                && !iteration.loses.listed().contains(zone)
                && uses.is_none_or(|uses| uses.reduction(program, program[zone].area).is_none())
        };
        effects.modified.listed().iter().filter(is_doubtful).collect()
    }

    fn is_any_set_in_a_loop(&self, program: &Program, procedure: ProcedureId, zones: &Zones) -> bool {
        let mut loops = program[procedure].loops.ids().filter_map(|id| self.effects.of_loop(procedure, id));
        loops.any(|effects| zones.listed().iter().any(|zone| effects.modified.listed().contains(zone)))
    }
}
