//! A status for every zone.

use doall_ir::{Program, VariableId, ZoneId};

use crate::Status;

/// What some paths do to each zone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statuses {
    /// Sorted by zone.
    pub(crate) listed: Vec<(ZoneId, Status)>,
    /// The status of each zone that is not listed and that a pointer may reach.
    pub(crate) indirect: Status,
    /// That of each other zone that is not listed and lasts for the whole run.
    pub(crate) global: Status,
    /// Whether the paths end the run.
    pub(crate) halts: bool,
}

impl Statuses {
    /// The status of a zone.
    pub fn get(&self, program: &Program, zone: ZoneId) -> Status {
        let area = program[zone].area;
        match self.listed.binary_search_by_key(&zone, |entry| entry.0) {
            Ok(at) => self.listed[at].1,
            Err(_) if program[area].is_indirect => self.indirect,
            Err(_) if program.is_global(area) => self.global,
            Err(_) => Status::UNTOUCHED,
        }
    }

    /// The status of a variable: something is certain if it is for all of its zones.
    pub fn of(&self, program: &Program, variable: VariableId) -> Status {
        let zones = program.memory().zones_of(variable);
        zones.map(|zone| self.get(program, zone)).reduce(Status::or).unwrap_or_default()
    }

    /// The zones that the paths use by name, in order.
    pub fn listed(&self) -> &[(ZoneId, Status)] {
        &self.listed
    }

    pub(crate) fn update(&mut self, program: &Program, zone: ZoneId, change: impl FnOnce(Status) -> Status) {
        let status = change(self.get(program, zone));
        match self.listed.binary_search_by_key(&zone, |entry| entry.0) {
            Ok(at) => self.listed[at].1 = status,
            Err(at) => self.listed.insert(at, (zone, status)),
        }
    }

    pub(crate) fn combine(&self, program: &Program, other: &Self, each: impl Fn(Status, Status) -> Status) -> Self {
        let mut zones: Vec<_> = self.listed.iter().chain(&other.listed).map(|entry| entry.0).collect();
        zones.sort();
        zones.dedup();
        let entry = |zone| (zone, each(self.get(program, zone), other.get(program, zone)));
        Self {
            listed: zones.into_iter().map(entry).collect(),
            indirect: each(self.indirect, other.indirect),
            global: each(self.global, other.global),
            halts: self.halts || other.halts,
        }
    }

    pub(crate) fn or(&self, program: &Program, other: &Self) -> Self {
        self.combine(program, other, Status::or)
    }

    pub(crate) fn then(mut self, program: &Program, later: &Self) -> Self {
        if later.indirect != Status::UNTOUCHED || later.halts {
            return self.combine(program, later, Status::then);
        }
        later.listed.iter().for_each(|&(zone, status)| self.update(program, zone, |known| known.then(status)));
        self
    }
}
