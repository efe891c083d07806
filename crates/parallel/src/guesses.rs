//! A second try at a loop that calls unseen code only under a flag, such as a timer.
//!
//! That code may change any global, the flag too, so the first try knows none of them. But the tests of a conditional
//! loop keep it from running, and then the globals keep their values. Those that were constants before some earlier
//! such call most likely still are, and are tested as well.

use doall_array_summaries::{Hazard, Summary};
use doall_framework::InstanceId;
use doall_ir::{Operator, ProcedureId, ZoneId};
use doall_mod_ref::SideEffect;
use doall_sets::May;
use doall_symbolic::{Atom, Pins};

use crate::conditions::put_scans_last;
use crate::formula::Formulas;
use crate::iterations::Iterations;
use crate::premises::Given;
use crate::presence::may_be_unallocated;
use crate::tester::{Decided, Tester};
use crate::{Formula, LoopVerdict, ObstacleCode, RUNTIME_TESTS, Test, Verdict};

impl Tester {
    /// A conditional verdict for a loop that was `found` serial, if the second try gives one.
    pub(crate) fn without_unseen_code(&self, found: &LoopVerdict, inner: &Decided) -> Option<LoopVerdict> {
        use ObstacleCode::{AbsentProcedure, Budget, EarlyExit, NoCount, Unsupported};
        let (program, procedure, id) = (&*self.program, found.procedure, found.id);
        let has = |code| found.obstacles.iter().any(|obstacle| obstacle.code == code);
        let is_hopeful = has(AbsentProcedure) && ![Budget, EarlyExit, NoCount, Unsupported].into_iter().any(has);
        (found.verdict == Verdict::Serial
            && is_hopeful
            && self.is_on(RUNTIME_TESTS)
            && !self.summaries.skips(procedure, id))
        .then_some(())?;

        let (effects, clones) = (self.effects.of_loop(procedure, id)?, self.clones(procedure, id));
        let is_steady = |&zone: &ZoneId| {
            let area = program[zone].area;
            program.frame_of(area).is_none() && !effects.modified.listed().contains(zone)
        };
        let steady: Vec<_> =
            effects.referenced.listed().iter().filter(is_steady).filter(|&it| self.has_value(&clones, it)).collect();
        steady.iter().any(|&zone| self.is_flag(procedure, zone)).then_some(())?;
        let guesses: Vec<_> = steady.iter().filter_map(|&zone| Some((zone, self.guess(&clones, zone)?))).collect();

        let summarize = |clone: InstanceId| {
            let (cx, mut pins) = (self.summaries.context(program, clone), Pins::default());
            let entry = self.summaries.problem().values(cx).before_loop(id)?;
            for &zone in &steady {
                let Some(mut value) = entry.map().get(program, zone) else { continue };
                if let Some(&(_, guess)) = guesses.iter().find(|it| it.0 == zone) {
                    value.as_atom().into_iter().for_each(|atom| pins.pin(atom.clone(), guess.into()));
                    value = guess.into();
                }
                pins.hold(id, zone, value);
            }
            Some((clone, self.summaries.of_pinned_iteration(cx, id, pins)?))
        };
        let bodies: Vec<(InstanceId, Summary)> = self.summaries.clones().of(procedure).filter_map(summarize).collect();
        let is_unavoidable = |(hazard, when): &(Hazard, May<Atom>)| {
            *hazard == Hazard::SideEffect(SideEffect::AbsentCall)
                && when.set().pieces().iter().any(|piece| piece.params().is_empty())
        };
        let is_hopeless = |(_, body): &(_, Summary)| body.hazards().iter().any(is_unavoidable);
        (bodies.is_empty() || !bodies.iter().all(is_hopeless)).then_some(())?;
        let mut better = self.verdict(procedure, id, inner, &Given::of_bodies(&bodies));
        (better.verdict == Verdict::Conditional && better.obstacles.iter().any(|it| it.code == AbsentProcedure))
            .then_some(())?;

        let formulas = Formulas { program, procedure, id, unknowns: &[] };
        for (zone, value) in guesses {
            let has_storage = |&it: &_| !may_be_unallocated(program, &program[procedure].loops[id], it);
            let variable = Formula::Variable(formulas.variable(&Atom::Entry(zone)).filter(has_storage)?);
            better.condition.push(Test::Holds(Formula::binary(Operator::Equal, variable, Formula::Integer(value))));
        }
        // The bounds of a scan may rest on the guesses.
        put_scans_last(&mut better.condition);
        // Locals keep their copies if a test fails, and what only the second try proved of them may then be false.
        for private in better.private.iter_mut().filter(|it| !found.private.contains(it)) {
            private.copy_in |= !program.is_global(private.area) && !program.storage_of(private.area).is_dummy();
        }
        better.needs_original = true;
        Some(better)
    }

    fn has_value(&self, clones: &[Iterations<'_>], zone: ZoneId) -> bool {
        let is_read =
            |clone: &Iterations<'_>| clone.entry.zone_of(self.program.variable_for(clone.cx.id, zone)) == Some(zone);
        clones.iter().all(is_read)
    }

    pub(crate) fn is_flag(&self, procedure: ProcedureId, zone: ZoneId) -> bool {
        matches!(self.program[self.program.variable_for(procedure, zone)].ty, doall_ir::Type::Logical(_))
    }

    /// The constant that an integer last held before a loop, if it is the same in all clones and may have changed since.
    fn guess(&self, clones: &[Iterations<'_>], zone: ZoneId) -> Option<i64> {
        let program = &*self.program;
        let last_held = |clone: &Iterations<'_>| {
            let (values, regions) = (self.summaries.problem().values(clone.cx), program.regions(clone.cx.id));
            let header = clone.cx.procedure.loops[clone.id].header;
            let earlier: Vec<_> = regions.blocks(regions.body()).take_while(|&block| block != header).collect();
            let is_unknown = clone.entry.map().get(program, zone)?.as_constant().is_none();
            let held = |block| values.before_block(block)?.map().get(program, zone)?.as_constant();
            earlier.into_iter().rev().find_map(held).filter(|_| is_unknown && !self.is_flag(clone.cx.id, zone))
        };
        let first = last_held(clones.first()?)?;
        clones[1..].iter().all(|clone| last_held(clone) == Some(first)).then_some(first)
    }
}
