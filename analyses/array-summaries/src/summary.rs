//! The transfer function of a region: its sections for each area, and what else may stop a loop.

use std::sync::Arc;

use doall_constraints::{Atoms, Sweep};
use doall_ir::AreaId;
use doall_mod_ref::SideEffect;
use doall_sets::{Linear, May, Must, Set};
use doall_symbolic::Atom;

use crate::Sections;
use crate::budget::has_room;
use crate::sections::is_empty;

/// The most cases in the condition of a hazard.
const MAX_CASES: usize = 6;

fn always() -> May<Atom> {
    May::inexact(Set::universe(0))
}

/// Something that a region may do which its sections do not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Hazard {
    /// A side effect. An absent procedure or an unsupported statement may also use any global area.
    SideEffect(SideEffect),
    /// A callee reads this local of its own before it sets it, so it may count on what an earlier call left there.
    Retained(AreaId),
}

/// What some paths do.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    /// Sorted by area.
    pub(crate) areas: Vec<(AreaId, Arc<Sections>)>,
    /// Sorted. Each comes with the values, as a set of rank 0, for which it may arise.
    pub(crate) hazards: Vec<(Hazard, May<Atom>)>,
    /// The first test that the paths all passed. It is applied where they meet others.
    pub(crate) guard: Option<Atoms>,
    /// Whether the paths end the run, and their sections are of no interest.
    pub(crate) is_bare: bool,
}

impl Summary {
    /// Each area that is accessed, in order, with its sections.
    pub fn areas(&self) -> impl Iterator<Item = (AreaId, &Sections)> {
        self.areas.iter().map(|(area, sections)| (*area, &**sections))
    }

    /// The sections of an area, if it is accessed.
    pub fn of(&self, area: AreaId) -> Option<&Sections> {
        self.areas.binary_search_by_key(&area, |entry| entry.0).ok().map(|at| &*self.areas[at].1)
    }

    /// Each hazard, with the values for which it may arise.
    pub fn hazards(&self) -> &[(Hazard, May<Atom>)] {
        &self.hazards
    }

    /// A condition that holds on all the paths, and may tell them from those that they meet.
    pub fn guard(&self) -> Option<&Atoms> {
        self.guard.as_ref()
    }

    /// Adds accesses that come after all so far.
    pub(crate) fn append(&mut self, area: AreaId, later: Arc<Sections>) {
        match self.areas.binary_search_by_key(&area, |entry| entry.0) {
            Ok(at) => self.areas[at].1 = Arc::new(self.areas[at].1.then(&later)),
            Err(at) if !later.is_none() => self.areas.insert(at, (area, later)),
            Err(_) => {}
        }
    }

    /// Adds accesses that may come before or after those so far, so that neither hides the other's reads.
    pub(crate) fn interleave(&mut self, area: AreaId, other: Sections) {
        let merged = match self.areas.binary_search_by_key(&area, |entry| entry.0) {
            Ok(at) => {
                let known = self.areas.remove(at).1;
                Sections { exposed: known.exposed.union(&other.exposed), ..known.then(&other) }
            }
            Err(_) => other,
        };
        self.append(area, Arc::new(merged));
    }

    pub(crate) fn add_hazard(&mut self, hazard: Hazard, when: May<Atom>) {
        match self.hazards.binary_search_by_key(&hazard, |entry| entry.0) {
            _ if is_empty(when.set()) => {}
            Ok(at)
                if self.hazards[at].1 == when
                    || self.hazards[at].1.set().pieces().iter().any(|it| it.is_universe()) => {}
            Ok(at) => {
                let both = self.hazards[at].1.union(&when);
                self.hazards[at].1 = if both.set().pieces().len() > MAX_CASES { always() } else { both };
            }
            Err(at) => self.hazards.insert(at, (hazard, when)),
        }
    }

    pub(crate) fn add_certain(&mut self, effect: SideEffect) {
        self.add_hazard(Hazard::SideEffect(effect), always());
    }

    /// These paths and then `later`.
    pub(crate) fn then(mut self, later: &Summary) -> Self {
        if later.is_bare {
            (self.areas, self.is_bare) = (Vec::new(), true);
        }
        later.areas.iter().for_each(|(area, sections)| self.append(*area, sections.clone()));
        for (hazard, when) in &later.hazards {
            let guard = self.guard.as_ref().filter(|guard| has_room(when.set(), guard));
            self.add_hazard(*hazard, guard.map_or_else(|| when.clone(), |guard| when.intersect_set(guard)));
        }
        self.guard = self.guard.or_else(|| later.guard.clone());
        self
    }

    /// These paths or the `other` ones.
    pub(crate) fn either(mut self, other: &Summary, predicated: bool) -> Self {
        let mut areas: Vec<_> = self.areas.iter().chain(&other.areas).map(|entry| entry.0).collect();
        areas.sort_unstable();
        areas.dedup();
        let shared = |summary: &Summary, area| {
            summary.areas.binary_search_by_key(&area, |entry| entry.0).ok().map(|at| summary.areas[at].1.clone())
        };
        let merged = |area| {
            let (a, b) = (shared(&self, area), shared(other, area));
            if a == b {
                return Some((area, a?));
            }
            let none = Sections::none(a.as_ref().or(b.as_ref())?.write.rank());
            let sides = [
                (a.as_deref().unwrap_or(&none), self.guard.as_ref()),
                (b.as_deref().unwrap_or(&none), other.guard.as_ref()),
            ];
            Some((area, Arc::new(Sections::either(sides, predicated)))).filter(|entry| !entry.1.is_none())
        };
        self.areas = areas.into_iter().filter_map(merged).collect();
        other.hazards.iter().for_each(|(hazard, when)| self.add_hazard(*hazard, when.clone()));
        self.guard = self.guard.filter(|guard| Some(guard) == other.guard.as_ref());
        self
    }

    /// The summary of paths in some one iteration of a loop, without what varies in that loop.
    pub(crate) fn of_one_iteration(&self, sweep: &Sweep<'_>) -> Self {
        let settled =
            |set: &Must<Atom>| set.substitute(|atom| (!sweep.varies(atom)).then(|| Linear::param(atom.clone())));
        self.map(|sections| sections.map(|set| sweep.partial(set), settled), |when| sweep.partial(when))
    }

    /// The summary with new sections and new conditions for its hazards, and with no guard.
    pub(crate) fn map(&self, sections: impl Fn(&Sections) -> Sections, when: impl Fn(&May<Atom>) -> May<Atom>) -> Self {
        let areas = self.areas().map(|(area, old)| (area, Arc::new(sections(old))));
        let hazards = self.hazards.iter().map(|(hazard, old)| (*hazard, when(old)));
        Self {
            areas: areas.filter(|entry| !entry.1.is_none()).collect(),
            hazards: hazards.filter(|entry| !is_empty(entry.1.set())).collect(),
            guard: None,
            is_bare: self.is_bare,
        }
    }
}
