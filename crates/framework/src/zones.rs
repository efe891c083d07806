//! Sets of zones, and how they cross a call.

use doall_ir::{Actual, AreaId, IdSet, Place, ProcedureId, Program, VariableId, ZoneId};

use crate::{Describe, Fact, Site};

/// A set of zones that may also hold "every global zone" without listing them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Zones {
    listed: IdSet<ZoneId>,
    has_globals: bool,
}

impl Zones {
    /// Every zone that [`Access::Globals`](doall_ir::Access::Globals) covers.
    pub fn globals() -> Self {
        Self { listed: IdSet::new(), has_globals: true }
    }

    /// Adds every global zone.
    pub fn add_globals(&mut self) {
        self.has_globals = true;
    }

    /// Adds every zone of a variable.
    pub fn add(&mut self, program: &Program, variable: VariableId) {
        self.listed.extend(program.memory().zones_of(variable));
    }

    /// Adds every zone of another set.
    pub fn add_all(&mut self, other: &Zones) {
        *self = std::mem::take(self).union(other);
    }

    /// Adds the zones of a place if it is a whole variable, and one that always means the same storage.
    pub fn add_covered(&mut self, program: &Program, place: &Place) {
        let variable = &program[place.variable];
        if place.is_whole() && !variable.is_pointer && !variable.is_open {
            self.add(program, place.variable);
        }
    }

    /// Whether the set holds a zone.
    pub fn contains(&self, program: &Program, zone: ZoneId) -> bool {
        self.listed.contains(zone) || (self.has_globals && program.is_global(program[zone].area))
    }

    /// Whether the set holds any zone of a variable.
    pub fn touches(&self, program: &Program, variable: VariableId) -> bool {
        program.memory().zones_of(variable).any(|zone| self.contains(program, zone))
    }

    /// The zones that were added one by one.
    pub fn listed(&self) -> &IdSet<ZoneId> {
        &self.listed
    }

    /// Whether the set holds every global zone.
    pub fn has_globals(&self) -> bool {
        self.has_globals
    }

    /// The zones in either set.
    #[must_use]
    pub fn union(self, other: &Zones) -> Self {
        Self { listed: self.listed.union(&other.listed), has_globals: self.has_globals || other.has_globals }
    }

    /// The zones that are certainly in both sets.
    #[must_use]
    pub fn intersect(self, other: &Zones) -> Self {
        Self { listed: self.listed.intersect(&other.listed), has_globals: self.has_globals && other.has_globals }
    }

    /// The zones that may not be in `other`.
    #[must_use]
    pub fn subtract(self, other: &Zones) -> Self {
        Self { listed: self.listed.subtract(&other.listed), ..self }
    }

    /// The listed zones that `keep` accepts, and every global zone if this set has them.
    #[must_use]
    pub fn filter(self, keep: impl FnMut(ZoneId) -> bool) -> Self {
        Self { listed: self.listed.filter(keep), ..self }
    }

    /// The same set, without listing the static zones and the pointers' data that its globals hold anyway.
    #[must_use]
    pub(crate) fn compact(self, program: &Program) -> Self {
        let is_implied = |area: AreaId| program.frame_of(area).is_none() || program.is_pointer(area);
        if self.has_globals { self.filter(|zone| !is_implied(program[zone].area)) } else { self }
    }

    /// The zones that mean the same in a procedure and in its callers. A local pointer's data outlives the call.
    #[must_use]
    pub fn outside(&self, program: &Program, procedure: ProcedureId) -> Self {
        self.clone().filter(|zone| {
            let area = program[zone].area;
            !program.is_in_frame(area, procedure) || program.is_local_pointer(area)
        })
    }

    /// The caller's zones that may hold a byte of these zones of the callee.
    #[must_use]
    pub fn up_may(&self, site: &Site<'_>) -> Self {
        let program = site.caller.program;
        let mut zones = self.outside(program, site.callee.id);
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual
                && self.touches(program, dummy)
            {
                zones.add(program, place.variable);
            }
        }
        zones
    }

    /// The caller's zones that lie wholly in these zones of the callee.
    #[must_use]
    pub fn up_must(&self, site: &Site<'_>) -> Self {
        let program = site.caller.program;
        let mut zones = self.outside(program, site.callee.id);
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual
                && self.touches(program, dummy)
                && covers(program, dummy, place)
            {
                zones.add_covered(program, place);
            }
        }
        zones
    }

    /// The callee's zones that may hold a byte of these zones of the caller. Frames that nothing below it can reach
    /// stay behind.
    #[must_use]
    pub fn down_may(&self, site: &Site<'_>) -> Self {
        let program = site.caller.program;
        let is_hosted = |area| program.frame_of(area).is_some_and(|it| program.call_graph().is_host(it));
        let is_reached = |zone: ZoneId| program.is_global(program[zone].area) || is_hosted(program[zone].area);
        let mut zones = self.outside(program, site.callee.id).filter(is_reached);
        for (dummy, actual) in site.bindings() {
            if matches!(actual, Actual::Place(place) if self.touches(program, place.variable)) {
                zones.add(program, dummy);
            }
        }
        zones
    }

    /// The names of the zones for the reader of a procedure, sorted, without temporaries.
    pub fn names(&self, program: &Program, procedure: ProcedureId) -> Vec<String> {
        let variables = self.listed.iter().map(|zone| &program[program.variable_for(procedure, zone)]);
        let declared = variables.filter(|variable| variable.origin != doall_ir::Origin::Temporary);
        let mut names: Vec<_> = declared.map(|variable| variable.name.clone()).collect();
        names.sort();
        names.dedup();
        names.extend(self.has_globals.then(|| "(all globals)".to_owned()));
        names
    }
}

/// Whether every byte of an actual belongs to its dummy.
fn covers(program: &Program, dummy: VariableId, actual: &Place) -> bool {
    let (dummy, variable) = (&program[dummy], &program[actual.variable]);
    dummy.has_elements_of(variable) && dummy.rank() == variable.rank() && !dummy.is_open
}

impl FromIterator<ZoneId> for Zones {
    fn from_iter<I: IntoIterator<Item = ZoneId>>(zones: I) -> Self {
        Self { listed: zones.into_iter().collect(), has_globals: false }
    }
}

impl Describe for Zones {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let names = self.names(program, procedure);
        vec![Fact::new(format!("{{{}}}", names.join(", "))).with("variables", names)]
    }
}
