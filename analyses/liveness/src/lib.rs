//! Live variables, SUIF's section 4.1.3 and Table II. The operators of the table are those of every gen/kill problem,
//! and stand in [`GenKillProblem`]; this crate gives the first row and the contexts.
//!
//! An array is one variable here: a read of any element makes it live, and only a write of all of it kills it.
//!
//! Liveness goes by names. A pointer may still read a dead variable for which [`Aliasing::is_pointed_at`] holds.
//!
//! This crate must not know anything that an outside plugin could not use.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{
    Analysis, Context, Direction, Effect, GenKill, GenKillProblem, Result, Session, Site, Solution, Zones,
};
use doall_ir::{Access, LoopId, ProcedureId, Program, Statement, ZoneId};

/// The live-variable analysis.
pub struct Liveness {
    aliasing: Arc<Aliasing>,
}

/// The live zones at each point, and the `⟨Gen, Kill⟩` of each region.
pub type LiveZones = Solution<GenKillProblem<Liveness>>;

impl Analysis for Liveness {
    const NAME: &'static str = "liveness";
    const SUMMARY: &'static str = "variables whose values may still be read";
    type Output = LiveZones;

    fn run(session: &Session) -> Result<LiveZones> {
        session.solve(GenKillProblem(Liveness { aliasing: session.get::<Aliases>()? }))
    }
}

impl GenKill for Liveness {
    const DIRECTION: Direction = Direction::Backward;

    /// *Gen* has the upwards-exposed reads, and *Kill* the variables that are assigned.
    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect {
        let mut effect = Effect::default();
        statement.accesses(|access| match access {
            Access::Read(place) => effect.gains.add(cx.program, place.variable),
            Access::Write(place) => effect.loses.add_covered(cx.program, place),
            Access::MayWrite(_) => {}
            Access::Globals => effect.gains.add_globals(),
        });
        effect
    }

    /// A callee cannot see the other names that its caller has for some storage, so each is live if one is. One
    /// with unknown callers has nothing to learn.
    fn down_call(&self, site: &Site<'_>, live: &Zones) -> Zones {
        if site.caller.program.call_graph().is_open(site.callee.id) && !site.callee.procedure.is_main {
            return Zones::default();
        }
        let (program, mut all) = (site.caller.program, live.clone());
        let pairs = self.aliasing.pairs(site.caller.id).flat_map(|(a, b)| [(a, b), (b, a)]);
        let others = pairs.filter(|&(area, _)| program[area].zones().any(|zone| live.contains(program, zone)));
        all.add_all(&others.flat_map(|(_, other)| program[other].zones()).collect());
        all.down_may(site)
    }

    /// Nothing is live when the main program ends. An unknown caller may read all that it can reach.
    fn initial(&self, cx: Context<'_>) -> Zones {
        if cx.procedure.is_main {
            return Zones::default();
        }
        let mut live = Zones::globals();
        let hosts = std::iter::successors(cx.procedure.host, |&host| cx.program[host].host);
        let reached = hosts.flat_map(|host| &cx.program[host].variables).chain(&cx.procedure.dummies);
        reached.for_each(|&variable| live.add(cx.program, variable));
        live
    }
}

/// The `⟨Gen, Kill⟩` of one iteration of a loop, if it can repeat.
pub fn of_iteration(live: &LiveZones, procedure: ProcedureId, id: LoopId) -> Option<&Effect> {
    live.transfers().of_loop(live.clones().first(procedure), id)?.body()
}

/// The locals that a procedure may read before it sets them. Old programs expect these to keep their values from one
/// call to the next, although they are not saved.
pub fn unset_locals(live: &LiveZones, program: &Program, procedure: ProcedureId) -> Zones {
    let at_entry = live.first(program, procedure).before_block(program[procedure].entry());
    let is_local = |zone: ZoneId| {
        let area = program[zone].area;
        program.is_in_frame(area, procedure) && !program.storage_of(area).is_dummy()
    };
    at_entry.into_iter().flat_map(|zones| zones.listed().iter()).filter(|&zone| is_local(zone)).collect()
}
