//! The memory map of section 2, as users see it.

use doall_framework::{Analysis, Fact, Result, Scope, Session, Show};
use doall_ir::{AreaId, IdSet, Origin, ProcedureId, Program, VariableId, ZoneId};

/// Shows the zones and big zones that the IR has.
pub struct MemoryMap;

impl Analysis for MemoryMap {
    const NAME: &'static str = "memory";
    const SUMMARY: &'static str = "the zones and big zones into which variables cut their storage";
    type Output = MemoryMap;

    fn run(_: &Session) -> Result<MemoryMap> {
        Ok(MemoryMap)
    }
}

/// Zones and big zones are numbered from 1 in each procedure. Those that none of its variables covers are left out.
impl Show for MemoryMap {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        if scope != Scope::Procedure {
            return Vec::new();
        }
        let is_written = |&it: &VariableId| matches!(program[it].origin, Origin::Declared | Origin::Component);
        let own = || program[procedure].variables.iter().copied().filter(is_written);
        let mut covers: Vec<_> =
            own().flat_map(|it| program.memory().zones_of(it).map(move |zone| (zone, &*program[it].name))).collect();
        covers.sort_unstable();
        let areas: IdSet<AreaId> = own().map(|variable| program.memory().area_of(variable)).collect();
        let areas: Vec<_> = areas.iter().collect();
        let fact = |(covering, number): (&[(ZoneId, &str)], usize)| {
            let zone = &program[covering[0].0];
            let big_zone = areas.partition_point(|&area| area <= zone.area);
            let names: Vec<_> = covering.iter().map(|it| it.1).collect();
            let storage = program.storage_of(zone.area).kind.to_string();
            let bytes = match zone.size {
                Some(size) => format!("bytes {} to {}", zone.start, zone.start + size - 1),
                None => format!("from byte {}", zone.start),
            };
            Fact::new(format!("big zone {big_zone}, zone {number}: {} ({storage}, {bytes})", names.join(", ")))
                .with("big_zone", big_zone)
                .with("zone", number)
                .with("storage", storage)
                .with("offset", zone.start)
                .with("size", zone.size)
                .with("variables", names)
        };
        covers.chunk_by(|a, b| a.0 == b.0).zip(1..).map(fact).collect()
    }
}
