//! Which areas and procedures get summaries. Sets cost far more than bits, so only those that a verdict needs do.

use doall_aliases::Aliasing;
use doall_framework::{Collected, Zones};
use doall_ir::{
    Actual, AreaId, BlockId, CallSite, Destination, IdSet, IdVec, LoopId, Origin, ProcedureId, Program, StorageKind,
    ZoneId,
};
use doall_liveness::{LiveZones, of_iteration, unset_locals};
use doall_mod_ref::ModRef;
use doall_reductions::Reductions;

pub(crate) struct Selection {
    covered: IdVec<AreaId, bool>,
    needs: IdVec<ProcedureId, Need>,
    /// The loops whose arrays are not looked at.
    skipped: IdSet<(ProcedureId, LoopId)>,
}

/// How much of a whole procedure is summarized, besides its loops.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Nothing,
    /// Its own locals, to see whether they keep values between calls. Mod-ref must do for the rest.
    Locals,
    Everything,
}

/// A library's procedure with side effects, such as an error message, keeps every loop that calls it serial. From this
/// many statements on, its arrays are not worth summarizing for them.
const LARGE_PROCEDURE: usize = 40;

/// A library with more statements than this is [large](is_large_library).
const LARGE_LIBRARY: usize = 10_000;

/// Whether a program is a library so large that only what can decide a verdict is computed for it.
pub fn is_large_library(program: &Program) -> bool {
    let procedures = program.procedures().values();
    !procedures.iter().any(|it| it.is_main)
        && procedures.iter().map(|it| it.statements.len()).sum::<usize>() > LARGE_LIBRARY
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
        let is_hopeless = |id: ProcedureId| {
            let is_large = program[id].statements.len() >= LARGE_PROCEDURE;
            is_large && program.call_graph().is_open(id) && !scalars.effects.of_procedure(id).side_effects.is_empty()
        };
        let skips = !is_exhaustive && is_large_library(program);
        let skipped = if skips { serial_anyway(program, is_hopeless) } else { IdSet::new() };
        let mut needs = program.procedures().map(|_| if is_exhaustive { Need::Everything } else { Need::Nothing });
        for (id, procedure) in program.procedures().iter() {
            let modified = &scalars.effects.of_procedure(id).modified;
            let unset = unset_locals(scalars.live, program, id).filter(|zone| modified.contains(program, zone));
            let mut doubtful: Vec<_> = procedure
                .loops
                .ids()
                .filter(|&it| !skipped.contains((id, it)))
                .flat_map(|it| scalars.doubtful(program, id, it))
                .collect();
            if !procedure.is_main {
                doubtful.extend(unset.listed().iter());
                if scalars.is_any_set_in_a_loop(program, id, &unset) {
                    needs[id] = needs[id].max(Need::Locals);
                }
            }
            let aliased = scalars.aliasing.pairs(id).flat_map(|(a, b)| [a, b]);
            for area in doubtful.into_iter().map(|zone| program[zone].area).chain(aliased) {
                covered[area] = is_own(&program[area]);
            }
        }
        let graph = program.call_graph();
        for component in graph.components().iter().rev() {
            let asks = |site: &CallSite| match outermost(program, &skipped, site.caller, site.block) {
                Some(_) => Need::Everything,
                None if needs[site.caller] == Need::Locals && passes_local(program, site) => Need::Everything,
                None => needs[site.caller],
            };
            let mut need = component.iter().flat_map(|&id| graph.calls_to(id)).map(asks).max().unwrap_or(Need::Nothing);
            if need == Need::Locals && graph.is_recursive(component[0]) {
                need = Need::Everything;
            }
            component
                .iter()
                .for_each(|&id| needs[id] = needs[id].max(if is_hopeless(id) { need.min(Need::Locals) } else { need }));
        }
        Self { covered, needs, skipped }
    }

    /// These areas, in every procedure.
    pub(crate) fn of(program: &Program, covered: IdVec<AreaId, bool>) -> Self {
        Self { covered, needs: program.procedures().map(|_| Need::Everything), skipped: IdSet::new() }
    }

    pub(crate) fn covers(&self, area: AreaId) -> bool {
        self.covered[area]
    }

    pub(crate) fn skips(&self, procedure: ProcedureId, id: LoopId) -> bool {
        self.skipped.contains((procedure, id))
    }

    /// The outermost loop around a block whose arrays are looked at.
    pub(crate) fn outermost(&self, program: &Program, procedure: ProcedureId, block: BlockId) -> Option<LoopId> {
        outermost(program, &self.skipped, procedure, block)
    }

    pub(crate) fn need(&self, procedure: ProcedureId) -> Need {
        self.needs[procedure]
    }
}

fn outermost(
    program: &Program,
    skipped: &IdSet<(ProcedureId, LoopId)>,
    id: ProcedureId,
    block: BlockId,
) -> Option<LoopId> {
    program[id].nest(program[id].blocks[block].within).filter(|&it| !skipped.contains((id, it))).last()
}

/// The loops that have no count, may be left early, or call a procedure that is hopeless.
fn serial_anyway(program: &Program, is_hopeless: impl Fn(ProcedureId) -> bool) -> IdSet<(ProcedureId, LoopId)> {
    let mut found = Vec::new();
    for (id, procedure) in program.procedures().iter() {
        let is_irregular = |&it: &LoopId| {
            procedure.loops[it].counter.is_none() || program.regions(id).early_exit(procedure, it).is_some()
        };
        let calls = program.call_graph().calls_from(id).iter().filter(|site| is_hopeless(site.callee));
        let calling = calls.flat_map(|site| procedure.nest(procedure.blocks[site.block].within));
        found.extend(procedure.loops.ids().filter(is_irregular).chain(calling).map(|it| (id, it)));
    }
    found.into_iter().collect()
}

/// Whether a call can reach a local of its caller.
fn passes_local(program: &Program, site: &CallSite) -> bool {
    let is_local = |actual: &Actual| matches!(actual, Actual::Place(place) if program[program[place.variable].storage].kind == StorageKind::Local(site.caller));
    let call = program[site.caller].call_in(site.block);
    program.call_graph().is_host(site.caller) || call.is_some_and(|(_, call)| call.arguments.iter().any(is_local))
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
