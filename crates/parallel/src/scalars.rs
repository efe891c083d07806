//! Scalars that a loop modifies, SUIF's section 4.1: private ones and reductions.

use doall_array_summaries::INTERPROCEDURAL;
use doall_framework::{Component, Point, Zones};
use doall_ir::{Access, AreaId, Layout, VariableId};
use doall_liveness::of_iteration;
use doall_mod_ref::Use;
use doall_reductions::{MORE_REDUCTIONS, Update};

use crate::tester::{LoopTest, Treatment};
use crate::{ARRAY_REDUCTIONS, Obstacle, ObstacleCode, Reduction, SCALAR_PRIVATIZATION, SCALAR_REDUCTIONS};

impl LoopTest<'_> {
    pub(crate) fn scalar(&mut self, area: AreaId) -> Treatment {
        let Some(iteration) = of_iteration(&self.tester.live, self.procedure, self.id) else {
            return Treatment::Shared;
        };
        let zone = self.program[area].first_zone();
        let (is_exposed, is_killed) =
            (iteration.gains.listed().contains(zone), iteration.loses.listed().contains(zone));
        if self.can_copy(area) {
            let is_live = self.is_live_after(area);
            if !is_exposed && (is_killed || !is_live) && self.is_on(SCALAR_PRIVATIZATION) {
                self.need(SCALAR_PRIVATIZATION);
                return Treatment::Private(self.private(area, false, is_live));
            }
            if let Some(treatment) = self
                .reduction(area)
                .or_else(|| is_exposed.then(|| self.induction(area, is_live))?.map(Treatment::Induction))
            {
                return treatment;
            }
        }
        if self.tester.summaries.covers(area) {
            return self.array(area);
        }
        Treatment::Obstacle(self.scalar_obstacle(area, is_exposed))
    }

    pub(crate) fn scalar_obstacle(&self, area: AreaId, is_exposed: bool) -> Obstacle {
        let name = self.name(area);
        let (code, message) = match (is_exposed, self.can_copy(area) && self.is_on(SCALAR_PRIVATIZATION)) {
            (true, _) => {
                (ObstacleCode::FlowDependence, format!("{name} may carry a value from one iteration to the next"))
            }
            (_, true) => {
                (ObstacleCode::LastValue, format!("{name} is used after the loop, and not every iteration sets it"))
            }
            (_, false) => (ObstacleCode::OutputDependence, format!("several iterations write {name}")),
        };
        let obstacle =
            Obstacle::new(code, message).on(area, name).at(Some(Use::Write), self.find_use(Use::Write, area));
        obstacle.at(Some(Use::Read), is_exposed.then(|| self.find_use(Use::Read, area)).flatten())
    }

    /// Whether a copy of an area can stand for it. That of a pointer's data, of what is allocated anew, or of
    /// what absent code reads by name, cannot.
    pub(crate) fn can_copy(&self, area: AreaId) -> bool {
        let is_moved = self.program[area].zones().any(|zone| self.effects.moved.listed().contains(zone));
        let is_hidden = !self.is_on(INTERPROCEDURAL) && self.is_used_by_callees(area);
        !is_moved && !is_hidden && !self.is_read_unseen(area) && !self.program.is_pointer(area)
    }

    fn reductions_of(&self, variable: VariableId) -> Component {
        if self.program[variable].rank() == 0 { SCALAR_REDUCTIONS } else { ARRAY_REDUCTIONS }
    }

    /// The reduction of a whole area, if the loop does nothing else with it.
    pub(crate) fn reduction(&mut self, area: AreaId) -> Option<Treatment> {
        let component = self.reductions_of(self.variable(area));
        let uses = self.tester.reductions.of_loop(self.procedure, self.id).filter(|_| self.is_on(component))?;
        let reducer = uses.reduction(self.program, area)?;
        self.need(component);
        Some(Treatment::Reduction(self.reducing(area, reducer)))
    }

    pub(crate) fn reducing(&mut self, area: AreaId, reducer: crate::Reducer) -> Reduction {
        if !reducer.is_arithmetic() {
            self.need(MORE_REDUCTIONS);
        }
        let (variable, in_callees) = (self.variable(area), self.is_in_callees(area));
        Reduction { area, variable, reducer, in_callees, only: Vec::new(), companions: Vec::new(), takes_ties: false }
    }

    /// The minima and maxima that are found with their locations: `if (e > x) then; x = e; k = i; end if`.
    pub(crate) fn located_extrema(&mut self) -> Vec<Reduction> {
        let procedure = &self.program[self.procedure];
        let points = self.blocks.iter().flat_map(|&block| Point::all_in(procedure, block));
        let update_at = |at: Point| self.tester.reductions.problem().update(self.procedure, at.statement);
        let located = points.filter_map(|at| {
            Some((at, update_at(at).filter(|it| !it.companions.is_empty() && it.assignment == at.statement)?))
        });
        let located: Vec<_> = located
            .filter(|&(at, update)| {
                self.is_on(self.reductions_of(update.place.variable)) && self.stands_alone(at, update)
            })
            .collect();
        let reduction = |(_, update): (Point, &Update)| {
            self.need(self.reductions_of(update.place.variable));
            self.need(MORE_REDUCTIONS);
            let plain = self.reducing(self.area_of(update.place.variable), update.reducer);
            Reduction { companions: update.companions.clone(), takes_ties: update.takes_ties, ..plain }
        };
        located.into_iter().map(reduction).collect()
    }

    /// Whether the loop uses an extremum and its companions in nothing but their update.
    fn stands_alone(&self, arm: Point, update: &Update) -> bool {
        let (program, procedure) = (self.program, &self.program[self.procedure]);
        let variables = || update.companions.iter().copied().chain([update.place.variable]);
        let mut zones = Zones::default();
        variables().for_each(|variable| zones.add(program, variable));
        let is_plain = |variable| {
            let area = self.area_of(variable);
            program[area].layout == Layout::Uniform
                && self.can_copy(area)
                && !self.is_own(area)
                && self.found.index.as_ref().is_none_or(|it| it.area != area)
        };
        let is_clean = |at: Point| {
            let statement = &procedure.statements[at.statement];
            let this = self.tester.reductions.problem().update(self.procedure, at.statement);
            if at.block != arm.block && this.is_none_or(|it| it.assignment != update.assignment) {
                let effects = self.tester.effects.of_statement(program, self.procedure, at);
                return !effects
                    .modified
                    .union(&effects.referenced)
                    .listed()
                    .iter()
                    .any(|zone| zones.listed().contains(zone));
            }
            let (mut own, mut is_clean) = (update.accesses(statement), true);
            statement.accesses(|access| match access {
                Access::Read(place) if zones.touches(program, place.variable) => {
                    is_clean &= at.block != arm.block && own.take(access)
                }
                _ => {}
            });
            is_clean
        };
        let mut points = self.blocks.iter().flat_map(|&block| Point::all_in(procedure, block));
        variables().all(is_plain) && points.all(is_clean)
    }
}
