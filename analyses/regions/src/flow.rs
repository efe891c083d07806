//! The bottom-up half of the problem. The may-sets are left to the operators of the array summaries.

use std::collections::BTreeMap;
use std::sync::Arc;

use doall_aliases::Aliases;
use doall_array_summaries::{ArraySummaries, Route, Summary, Touch};
use doall_framework::{BottomUp, Collected, Context, Direction, Join, LoopExit, Point, Result, Session, Site, Zones};
use doall_ir::{
    Access, ActionKind, Actual, AreaId, BlockId, Guard, IdSet, IdVec, LoopId, ProcedureId, Program, Statement,
    StatementKind,
};
use doall_mod_ref::ModRef;
use doall_sets::Must;

use crate::certain::Certain;
use crate::effect::{Effect, Passage, Through, areas_of};
use crate::estimate::Estimate;

/// The flow of the values in some areas.
pub(crate) struct Flow {
    pub(crate) program: Arc<Program>,
    pub(crate) summaries: ArraySummaries,
    pub(crate) effects: Arc<Collected<ModRef>>,
    pub(crate) covered: IdVec<AreaId, bool>,
    /// In each procedure, the areas that it also uses under another name.
    pub(crate) aliased: IdVec<ProcedureId, IdSet<AreaId>>,
    /// Whether a procedure, or any below it, names a covered area.
    is_busy: IdVec<ProcedureId, bool>,
    /// Whether exactness is wanted. If not, nothing is certain, and the iterations of a loop are not told apart.
    is_precise: bool,
}

impl Flow {
    pub(crate) fn new(session: &Session, covered: IdVec<AreaId, bool>, is_precise: bool) -> Result<Self> {
        let (program, effects) = (session.program().clone(), session.get::<ModRef>()?);
        let aliasing = session.get::<Aliases>()?;
        let used = |id| -> [&Zones; 2] { [&effects.of_procedure(id).modified, &effects.of_procedure(id).referenced] };
        let is_busy = |id| used(id).iter().any(|zones| zones.listed().iter().any(|zone| covered[program[zone].area]));
        let aliased = |id| {
            let is_used =
                |area: AreaId| program[area].zones().any(|zone| used(id).iter().any(|it| it.contains(&program, zone)));
            let pairs = aliasing.pairs(id).flat_map(|(a, b)| [(a, b), (b, a)]);
            let paired = pairs.filter(|&(_, other)| is_used(other)).map(|(area, _)| area);
            let dummies = program[id].dummies.iter().map(|&dummy| program.memory().area_of(dummy));
            paired.chain(dummies.filter(|&area| aliasing.is_pointed_at(area))).filter(|&area| covered[area]).collect()
        };
        Ok(Self {
            is_busy: program.procedures().ids().map(is_busy).collect(),
            aliased: program.procedures().ids().map(aliased).collect(),
            summaries: ArraySummaries::over(session, covered.clone())?,
            program,
            effects,
            covered,
            is_precise,
        })
    }

    /// Whether an area may be used without being named, in every procedure.
    pub(crate) fn is_always_shared(&self, area: AreaId) -> bool {
        self.program[area].is_indirect || self.program[area].variables.iter().any(|&it| self.program[it].is_volatile)
    }

    /// Adds accesses that a procedure surely makes. What may be written under another name is not surely exposed.
    pub(crate) fn add_certain(&self, cx: Context<'_>, effect: &mut Effect, area: AreaId, mut certain: Certain) {
        if self.is_always_shared(area) || self.aliased[cx.id].contains(area) {
            certain.exposed = Must::empty(certain.exposed.rank());
        }
        effect.add_certain(area, certain);
    }

    fn names_covered(&self, statement: &Statement) -> bool {
        let mut names = false;
        statement.accesses(|access| {
            if let Access::Read(place) | Access::Write(place) | Access::MayWrite(place) = access {
                names |= self.covered[self.program.memory().area_of(place.variable)];
            }
        });
        names
    }

    /// What a statement surely does through one of its accesses.
    fn certain_in(&self, statement: &Statement, touch: Touch<'_>) -> Option<Certain> {
        let none = Certain::none(touch.sections.read.rank());
        match touch.route {
            Route::Access(Access::Read(place)) => {
                let is_sure = reads_all(statement) && place.part.is_none() && !self.program[place.variable].is_pointer;
                let read = is_sure.then(|| touch.sections.read.to_must())?;
                Some(Certain { exposed: read.clone(), read, ..none })
            }
            _ => Some(Certain { write: touch.sections.must, ..none }),
        }
    }

    /// What surely happens on the way through a loop to an exit.
    fn certain_through(&self, cx: Context<'_>, exit: &LoopExit<'_, Effect>, area: AreaId) -> Certain {
        let (program, sweep) = (cx.program, self.summaries.sweep(cx, exit.id));
        let last = exit.leave.surely(program, area).invariant(&sweep);
        let Some(body) = exit.body else { return last };
        let repeating = body.surely(program, area);
        if exit.is_normal {
            return repeating.repeated(exit.id, &sweep, &body.written(program, area));
        }
        let first = Certain::either([(&repeating.invariant(&sweep), None), (&last, None)]);
        first.union(&last.after(&exit.iters.written(program, area)))
    }

    /// From the end of an iteration to an exit.
    fn remaining(&self, cx: Context<'_>, exit: &LoopExit<'_, Effect>, body: &Effect) -> BTreeMap<AreaId, Passage> {
        let (program, sweep) = (cx.program, self.summaries.sweep(cx, exit.id));
        let passage = |area| {
            let repeating = match self.is_precise {
                true => body.successors(program, area, (exit.id, &sweep), exit.is_normal),
                false => Passage {
                    imported: Estimate::within(sweep.may(&body.may(program, area, |it| &it.exposed))),
                    overwritten: Estimate::within(exit.iters.written(program, area)),
                },
            };
            let last = exit.leave.passage(program, area);
            let with_last = |all: Estimate, last: Estimate| all.union(&Estimate::within(sweep.partial(&last.may)));
            Passage {
                imported: with_last(repeating.imported, last.imported),
                overwritten: with_last(repeating.overwritten, last.overwritten),
            }
        };
        areas_of([body, exit.leave]).iter().map(|area| (area, passage(area))).collect()
    }
}

/// Whether a statement reads all that it may.
fn reads_all(statement: &Statement) -> bool {
    match &statement.kind {
        StatementKind::Assign { mask, .. } => mask.is_none(),
        StatementKind::Action(action) => matches!(action.kind, ActionKind::Output | ActionKind::File(_)),
        _ => true,
    }
}

fn touches_globals(statement: &Statement) -> bool {
    matches!(&statement.kind, StatementKind::Action(action) if action.touches_globals)
}

impl BottomUp for Flow {
    type Transfer = Effect;
    const DIRECTION: Direction = Direction::Backward;

    fn identity(&self) -> Effect {
        Effect::default()
    }

    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> Effect {
        let mut effect = Effect {
            start: Some(at.block),
            summary: self.summaries.statement_tf(cx, at, statement),
            touches_globals: touches_globals(statement),
            ..Effect::default()
        };
        if let Some(values) = self.is_precise.then(|| self.summaries.values(cx).before(at)).flatten() {
            for touch in self.summaries.touches(cx, &values, statement, |area| self.covered[area]) {
                if let (area, Some(certain)) = (touch.area, self.certain_in(statement, touch)) {
                    self.add_certain(cx, &mut effect, area, certain);
                }
            }
        }
        effect
    }

    fn basic_block_tf(&self, cx: Context<'_>, block: BlockId) -> Effect {
        let statements = || cx.procedure.statements_of(block);
        let mut effect = Effect { start: Some(block), ..Effect::default() };
        if self.is_precise {
            let each = statements().map(|(statement, it)| self.statement_tf(cx, Point { block, statement }, it));
            return each.fold(effect, |earlier, later| self.then(earlier, &later));
        }
        effect.touches_globals = statements().any(|(_, it)| touches_globals(it));
        if self.is_busy[cx.id] && statements().any(|(_, it)| self.names_covered(it)) {
            effect.summary = self.summaries.basic_block_tf(cx, block);
        }
        effect
    }

    fn guard_tf(&self, cx: Context<'_>, block: BlockId, guard: Guard<'_>, path: Effect) -> Option<Effect> {
        if !self.is_busy[cx.id] {
            return Some(path);
        }
        Some(Effect { summary: self.summaries.guard_tf(cx, block, guard, path.summary)?, ..path })
    }

    fn compose(&self, later: Effect, earlier: &Effect) -> Effect {
        self.then(earlier.clone(), &later)
    }

    fn then(&self, mut earlier: Effect, later: &Effect) -> Effect {
        for (&area, certain) in &later.certain {
            earlier.add_certain(area, certain.after(&earlier.written(&self.program, area)));
        }
        Effect {
            start: earlier.start.or(later.start),
            summary: self.summaries.then(earlier.summary, &later.summary),
            certain: earlier.certain,
            touches_globals: earlier.touches_globals || later.touches_globals,
            through: None,
        }
    }

    fn meet(&self, cx: Context<'_>, at: Join, a: Effect, b: &Effect) -> Effect {
        let areas: IdSet<_> = a.certain.keys().chain(b.certain.keys()).copied().collect();
        let either = |area| {
            let sides = [a.surely(cx.program, area), b.surely(cx.program, area)];
            (area, Arc::new(Certain::either([(&sides[0], a.summary.guard()), (&sides[1], b.summary.guard())])))
        };
        Effect {
            start: a.start,
            certain: areas.iter().map(either).collect(),
            touches_globals: a.touches_globals || b.touches_globals,
            summary: self.summaries.meet(cx, at, a.summary, &b.summary),
            through: None,
        }
    }

    fn iters(&self, cx: Context<'_>, id: LoopId, body: &Effect) -> Option<Effect> {
        let summary = if body.is_idle() { Summary::default() } else { self.summaries.iters(cx, id, &body.summary)? };
        Some(Effect { summary, touches_globals: body.touches_globals, ..Effect::default() })
    }

    fn loop_tf(&self, cx: Context<'_>, exit: &LoopExit<'_, Effect>) -> Effect {
        let mut effect = Effect {
            start: Some(cx.procedure.loops[exit.id].header),
            touches_globals: exit.iters.touches_globals || exit.leave.touches_globals,
            ..Effect::default()
        };
        let last = (self.is_precise && !exit.is_normal).then(|| exit.leave.clone());
        let mut through = Through { id: exit.id, remaining: BTreeMap::new(), last };
        let areas = areas_of(exit.body.into_iter().chain([exit.leave]));
        if !areas.is_empty() {
            effect.summary = self.summaries.on_leaving(cx, exit, |it| &it.summary);
            let certain = |area| (area, Arc::new(self.certain_through(cx, exit, area)));
            effect.certain = areas.iter().filter(|_| self.is_precise).map(certain).collect();
            through.remaining = exit.body.map(|body| self.remaining(cx, exit, body)).unwrap_or_default();
        }
        effect.through = Some(Arc::new(through));
        effect
    }

    /// Nothing is certain of a recursive procedure, so that only its may-sets need to converge.
    fn procedure_tf(&self, cx: Context<'_>, body: Effect) -> Effect {
        Effect {
            summary: if body.is_idle() { Summary::default() } else { self.summaries.procedure_tf(cx, body.summary) },
            certain: if cx.program.call_graph().is_recursive(cx.id) { BTreeMap::new() } else { body.certain },
            touches_globals: body.touches_globals,
            ..Effect::default()
        }
    }

    fn up_call(&self, site: &Site<'_>, callee: &Effect) -> Effect {
        let mut effect = Effect { touches_globals: callee.touches_globals, ..Effect::default() };
        let is_covered = |actual: &Actual| matches!(actual, Actual::Place(place) if self.covered[self.program.memory().area_of(place.variable)]);
        if !callee.is_idle() || site.call.arguments.iter().any(is_covered) {
            effect.summary = self.summaries.up_call(site, &callee.summary);
        }
        if !callee.certain.is_empty() {
            self.add_certain_call(site, callee, &mut effect);
        }
        effect
    }

    fn widen(&self, cx: Context<'_>, old: &Effect, new: Effect, round: usize) -> Effect {
        Effect { summary: self.summaries.widen(cx, &old.summary, new.summary, round), ..new }
    }
}
