//! Obstacles that are no dependences: the loop's form, its exits and its side effects.

use doall_array_summaries::Hazard;
use doall_ir::{AreaId, Destination, LoopId, ProcedureId, Program};
use doall_mod_ref::{SideEffect, Sought, Trace, Use};
use doall_symbolic::Atom;

use crate::iterations::Iterations;
use crate::tester::LoopTest;
use crate::{Obstacle, ObstacleCode};

/// Why a loop is no region.
pub(crate) fn not_a_region(program: &Program, procedure: ProcedureId, id: LoopId) -> Obstacle {
    let (regions, declared) = (program.regions(procedure), &program[procedure].loops[id]);
    let text = declared.span.to(declared.end);
    let mut reachable = regions.blocks(regions.body()).flat_map(|block| program[procedure].statements_of(block));
    if reachable.any(|(_, statement)| text.contains(statement.span) && statement.span != declared.span) {
        Obstacle::new(ObstacleCode::JumpIntoLoop, "a jump enters the loop from outside")
    } else {
        Obstacle::new(ObstacleCode::Unreachable, "no path leads to the loop")
    }
}

impl<'a> LoopTest<'a> {
    pub(crate) fn test_control(&mut self) {
        let exit = self.early_exit();
        let hazards: Vec<_> = self.hazards().into_iter().map(|hazard| self.hazard(hazard)).collect();
        if exit.is_none() && hazards.is_empty() && self.clones.iter().all(|clone| clone.body.is_none()) {
            self.found.obstacles.push(Obstacle::new(ObstacleCode::Unreachable, "no path leads through the loop"));
        }
        let (count, volatile) = (self.test_index(), self.volatile());
        let index = self.index_read_unseen();
        self.found.obstacles.extend([count, exit, volatile, index].into_iter().flatten().chain(hazards));
    }

    fn test_index(&mut self) -> Option<Obstacle> {
        let Some(counter) = &self.declared().counter else {
            return Some(Obstacle::new(ObstacleCode::NoCount, "the loop has no index, and runs until a test ends it"));
        };
        let (area, name) = (self.area_of(counter.index), &self.program[counter.index].name);
        if self.program[area].is_scalar() {
            self.found.index = Some(self.private(area, false, self.is_live_after(area)));
        }
        let zone = self.program.memory().sole_zone(counter.index);
        let iters = self
            .tester
            .values
            .transfers()
            .of_loop(self.tester.values.transfers().instances().first(self.procedure), self.id);
        let is_solved = iters.zip(zone).and_then(|(it, zone)| it.iters().map.get(self.program, zone));
        let is_solved = is_solved
            .is_some_and(|value| !value.any(&mut |atom| matches!(atom, Atom::Named(it) if it.scope == Some(self.id))));
        let problem = match self.program[counter.index].ty.is_integer() {
            false => "is no integer",
            true if !is_solved || self.clones.iter().any(|clone| clone.range.is_none()) => {
                "may be changed inside the loop"
            }
            true => return None,
        };
        Some(Obstacle::new(ObstacleCode::NoCount, format!("the index {name} {problem}")).on(area, name))
    }

    fn early_exit(&self) -> Option<Obstacle> {
        let (procedure, declared) = (&self.program[self.procedure], self.declared());
        let block = self
            .program
            .regions(self.procedure)
            .early_exit(procedure, self.id)
            .filter(|_| declared.counter.is_some())?;
        // A jump is no statement, so the nearest one before it stands for it.
        let mut before = self.blocks.iter().rev().skip_while(|&&it| it > block);
        let span =
            before.find_map(|&block| procedure.statements_of(block).next_back()).map_or(declared.span, |it| it.1.span);
        Some(
            Obstacle::new(ObstacleCode::EarlyExit, "an iteration may leave the loop")
                .at(None, Some(Trace::here(span, ""))),
        )
    }

    fn volatile(&self) -> Option<Obstacle> {
        let uses = [(Use::Write, &self.effects.modified), (Use::Read, &self.effects.referenced)];
        let is_volatile = |area: &AreaId| self.program[*area].variables.iter().any(|&it| self.program[it].is_volatile);
        let (kind, area) = uses.iter().find_map(|(kind, zones)| {
            Some((*kind, zones.listed().iter().map(|zone| self.program[zone].area).find(is_volatile)?))
        })?;
        let obstacle = Obstacle::new(ObstacleCode::Volatile, format!("{} is volatile", self.name(area)));
        Some(obstacle.on(area, self.name(area)).at(Some(kind), self.find_use(kind, area)))
    }

    /// The hazards of the paths through an iteration, those that end the run too, with their conditions.
    pub(crate) fn hazards_in(
        &self,
        clone: &Iterations<'a>,
    ) -> impl Iterator<Item = &'a (Hazard, doall_sets::May<Atom>)> + use<'a> {
        let exits =
            self.tester.summaries.transfers().of_loop(clone.cx.instance, self.id).map_or(&[][..], |it| it.exits());
        let halting = exits.iter().filter(|(to, _)| *to == Destination::Halt).map(|(_, summary)| summary);
        clone.body.into_iter().chain(halting).flat_map(|summary| summary.hazards())
    }

    fn hazards(&self) -> Vec<Hazard> {
        let mut hazards = Vec::new();
        for clone in &self.clones {
            for (hazard, when) in self.hazards_in(clone) {
                if !hazards.contains(hazard) && clone.may_exist(when.set()) {
                    hazards.push(*hazard);
                }
            }
        }
        // A statement that was not understood may be what makes a path look impossible.
        let unsupported = Hazard::SideEffect(SideEffect::Unsupported);
        if self.effects.side_effects.contains(SideEffect::Unsupported) && !hazards.contains(&unsupported) {
            hazards.push(unsupported);
        }
        hazards
    }

    fn hazard(&self, hazard: Hazard) -> Obstacle {
        let effect = match hazard {
            Hazard::SideEffect(effect) => effect,
            Hazard::Retained(area) => return self.retained(area),
            _ => SideEffect::Unsupported,
        };
        let trace = self.find(&Sought::SideEffect(effect));
        let subject = trace.as_ref().map_or("", |trace| &trace.text);
        let (code, message) = match effect {
            SideEffect::InputOutput => (ObstacleCode::InputOutput, "the loop does input or output".to_owned()),
            SideEffect::Halt => (ObstacleCode::Stop, "an iteration may stop the program".to_owned()),
            SideEffect::HiddenState => (ObstacleCode::HiddenState, format!("{subject} has a state of its own")),
            SideEffect::AbsentCall => (ObstacleCode::AbsentProcedure, format!("the source of {subject} is absent")),
            _ => (ObstacleCode::Unsupported, format!("not analysed: {subject}")),
        };
        Obstacle::new(code, message).at(None, trace)
    }

    fn retained(&self, area: AreaId) -> Obstacle {
        let variable = &self.program[self.program[area].variables[0]];
        let owner = self.program.frame_of(area).map_or("", |owner| &self.program[owner].name);
        let message = format!(
            "{owner} may read its local {} before setting it, and so use an earlier call's value",
            variable.name
        );
        Obstacle::new(ObstacleCode::RetainedLocal, message)
            .on(area, &variable.name)
            .at(None, Some(Trace::here(variable.span, &variable.name)))
    }
}
