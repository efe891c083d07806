//! SUIF's Table IV.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_constraints::{Atoms, Constraints, ControlContext, Sweep, substitute_may, substitute_must, where_true};
use doall_framework::{BottomUp, Collected, Context, Direction, Join, LoopExit, Point, Result, Session, Site};
use doall_ir::{AreaId, BlockId, Guard, IdVec, LoopId, Program, Statement, Terminator};
use doall_liveness::{LiveZones, Liveness};
use doall_mod_ref::{Effects, ModRef, SideEffect};
use doall_reductions::Reductions;
use doall_sets::{May, Must, Set};
use doall_symbolic::{Atom, Evaluator, Image, InClone, NONLINEAR_SUBSCRIPTS, Op, Pins, Symbolic, SymbolicValues};

use crate::sections::is_empty;
use crate::selection::{Need, Scalars, Selection};
use crate::{Hazard, INTERPROCEDURAL, MULTI_POLYHEDRA, PREDICATES, RESHAPES, Sections, Summary};

/// Compilers give a local array of more bytes than this a fixed address, so it keeps its values between calls.
const STATIC_LOCAL_SIZE: u64 = 32768;

/// The array data-flow analysis.
#[derive(Clone)]
pub struct ArraySummaries {
    pub(crate) values: Arc<SymbolicValues>,
    pub(crate) effects: Arc<Collected<ModRef>>,
    pub(crate) live: Arc<LiveZones>,
    pub(crate) selection: Arc<Selection>,
    /// What is taken to be known in the one clone that this copy of the problem is for.
    pub(crate) pins: Option<Pins>,
    pub(crate) unrolls: bool,
    pub(crate) crosses_calls: bool,
    pub(crate) reshapes: bool,
    context: Arc<ControlContext>,
    aliasing: Arc<Aliasing>,
    keeps_pieces: bool,
    predicated: bool,
    is_exhaustive: bool,
}

impl ArraySummaries {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        let (effects, live, aliasing) =
            (session.get::<ModRef>()?, session.get::<Liveness>()?, session.get::<Aliases>()?);
        let scalars =
            Scalars { effects: &effects, live: &live, reductions: &*session.get::<Reductions>()?, aliasing: &aliasing };
        let selection = Selection::new(session.program(), &scalars, session.is_exhaustive());
        Self::with(session, selection, session.is_exhaustive())
    }

    /// The operators that summarize some areas everywhere, for a problem that builds on them. With each area,
    /// `covered` must have the dummy arrays that it is passed for.
    pub fn over(session: &Session, covered: IdVec<AreaId, bool>) -> Result<Self> {
        Self::with(session, Selection::of(session.program(), covered), true)
    }

    fn with(session: &Session, selection: Selection, is_exhaustive: bool) -> Result<Self> {
        Ok(Self {
            selection: selection.into(),
            pins: None,
            unrolls: session.is_on(NONLINEAR_SUBSCRIPTS),
            values: session.get::<Symbolic>()?,
            context: session.get::<Constraints>()?,
            crosses_calls: session.is_on(INTERPROCEDURAL),
            reshapes: session.is_on(RESHAPES),
            keeps_pieces: session.is_on(MULTI_POLYHEDRA),
            predicated: session.is_on(PREDICATES),
            is_exhaustive,
            effects: session.get::<ModRef>()?,
            live: session.get::<Liveness>()?,
            aliasing: session.get::<Aliases>()?,
        })
    }

    pub(crate) fn pinned(&self, pins: Pins) -> Self {
        Self { pins: Some(pins), ..self.clone() }
    }

    /// The symbolic values in a clone.
    pub fn values<'a>(&'a self, cx: Context<'a>) -> InClone<'a> {
        InClone::new(&self.values, cx.program, cx.instance).pinned(self.pins.as_ref())
    }

    /// The iterations of a loop.
    pub fn sweep<'a>(&self, cx: Context<'a>, id: LoopId) -> Sweep<'a> {
        Sweep::of_loop(cx.procedure, id, self.values(cx).before_loop(id).and_then(|entry| entry.range(id)).as_ref())
    }

    /// *Loop*, for any transfer functions that hold a summary. Only a loop that runs all its iterations must write what
    /// they do.
    pub fn on_leaving<T>(&self, cx: Context<'_>, exit: &LoopExit<'_, T>, summary: impl Fn(&T) -> &Summary) -> Summary {
        let sweep = self.sweep(cx, exit.id);
        let mut all = summary(exit.iters).clone();
        for (area, sections) in all.areas.iter_mut().filter(|_| exit.is_normal) {
            if let Some(body) =
                exit.body.and_then(|body| summary(body).of(*area)).filter(|body| !is_empty(body.must.set()))
            {
                let is_same = sections.write.is_exact() && body.must.set() == body.write.set();
                Arc::make_mut(sections).must = if is_same { sections.write.to_must() } else { sweep.must(&body.must) };
            }
        }
        self.simplified(all.then(&summary(exit.leave).of_one_iteration(&sweep)))
    }

    /// Whether an area's summary over the whole procedure is needed.
    pub(crate) fn outlives_loops(&self, cx: Context<'_>, area: AreaId) -> bool {
        let is_own = is_local(cx, area);
        let is_modified = || changes(cx.program, self.effects.of_procedure(cx.id), area);
        match self.selection.need(cx.id) {
            Need::Nothing => false,
            Need::Locals => is_own && is_modified(),
            Need::Everything => !is_own || self.is_exhaustive || is_modified(),
        }
    }

    /// Which areas matter in a block: those that callers will look at, and those that its own nest may change.
    fn matters<'a>(&'a self, cx: Context<'a>, block: BlockId) -> impl Fn(AreaId) -> bool + 'a {
        let outermost = self.selection.outermost(cx.program, cx.id, block);
        let nest = outermost.and_then(|id| self.effects.of_loop(cx.id, id));
        move |area| {
            let may_change = |nest: &Effects| {
                std::iter::once(area).chain(self.aliasing.partners(cx.id, area)).any(|it| changes(cx.program, nest, it))
            };
            self.selection.covers(area) && (self.outlives_loops(cx, area) || nest.is_some_and(may_change))
        }
    }

    /// What mod-ref says that a procedure may do to the areas that its callers see.
    fn by_mod_ref(&self, cx: Context<'_>, summary: &mut Summary) {
        let (program, effects) = (cx.program, self.effects.of_procedure(cx.id));
        let used = effects.modified.listed().clone().union(effects.referenced.listed());
        let mut areas: Vec<_> = used.iter().map(|zone| program[zone].area).collect();
        areas.dedup();
        for area in areas
            .into_iter()
            .filter(|&area| self.selection.covers(area) && !is_local(cx, area) && !program.is_local_pointer(area))
        {
            let reads = program[area].zones().any(|zone| effects.referenced.listed().contains(zone));
            let sections =
                Sections::vague(&Set::universe(program[area].rank), [changes(program, effects, area), reads, reads]);
            summary.append(area, Arc::new(Sections { is_coarse: true, ..sections }));
        }
    }

    fn add(
        &self,
        cx: Context<'_>,
        at: &Evaluator<'_>,
        statement: &Statement,
        matters: impl Fn(AreaId) -> bool,
        summary: &mut Summary,
    ) {
        for touch in self.touches(cx, at, statement, matters) {
            summary.append(touch.area, Arc::new(touch.sections));
        }
        SideEffect::of(statement).into_iter().for_each(|effect| summary.add_certain(effect));
    }

    pub(crate) fn simplified(&self, summary: Summary) -> Summary {
        if self.keeps_pieces {
            summary
        } else {
            Summary { guard: summary.guard.clone(), ..summary.map(Sections::hull, May::clone) }
        }
    }

    /// Takes the globals that only unseen code changes to keep their values, in the conditions of hazards and in
    /// what may happen to global areas. That holds up to the first such code, which may use any global area anyway.
    fn before_unseen_code(&self, cx: Context<'_>, mut summary: Summary) -> Summary {
        let (program, modified) = (cx.program, &self.effects.of_procedure(cx.id).modified);
        if !modified.has_globals() {
            return summary;
        }
        let entry = self.values(cx).at_entry();
        let kept = |atom: &Atom| match atom {
            Atom::Named(named)
                if program.is_global(program[named.zone].area) && !modified.listed().contains(named.zone) =>
            {
                entry.map().get(program, named.zone)
            }
            _ => None,
        };
        let unchanged = |set: &mut May<Atom>| {
            if set.set().params().iter().any(|atom| atom.any(&mut |it| kept(it).is_some())) {
                *set = substitute_may(set, |atom| kept(atom).map_or(Image::Same, Image::Value)).into_inexact();
            }
        };
        for (_, sections) in summary.areas.iter_mut().filter(|entry| program.frame_of(entry.0).is_none()) {
            let sections = Arc::make_mut(sections);
            [&mut sections.write, &mut sections.read, &mut sections.exposed].into_iter().for_each(unchanged);
        }
        // Whether its own locals keep their values matters whatever else happens.
        let is_own = |hazard| matches!(hazard, Hazard::Retained(area) if is_local(cx, area));
        summary.hazards.iter_mut().filter(|entry| !is_own(entry.0)).for_each(|(_, when)| unchanged(when));
        summary
    }

    /// A test as a set, if it is plain enough to be worth its cost. One on an element seldom outlives its iteration.
    fn guard(&self, cx: Context<'_>, block: BlockId, guard: Guard<'_>) -> Option<Atoms> {
        let condition = self.context.transfers().problem().on_edge(self.values(cx), block, guard)?;
        let within = cx.procedure.blocks[block].within;
        let is_fleeting = |atom: &Atom| {
            matches!(atom.as_operation(), Some((Op::Element, _)))
                && within.is_some_and(|id| atom.varies_in(cx.procedure, id))
        };
        let is_kept = self.predicated || !condition.any(&mut { is_fleeting });
        is_kept.then(|| where_true(&condition)).filter(|set| set.pieces().len() <= 2)
    }
}

pub(crate) fn changes(program: &Program, effects: &Effects, area: AreaId) -> bool {
    program[area].zones().any(|zone| effects.modified.listed().contains(zone))
}

/// Whether an area's name ends with the call.
fn is_local(cx: Context<'_>, area: AreaId) -> bool {
    cx.program.is_in_frame(area, cx.id) && !cx.program.storage_of(area).is_dummy()
}

impl BottomUp for ArraySummaries {
    type Transfer = Summary;
    const DIRECTION: Direction = Direction::Forward;

    fn identity(&self) -> Summary {
        Summary::default()
    }

    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> Summary {
        let mut summary = Summary::default();
        if let Some(values) = self.values(cx).before(at) {
            self.add(cx, &values, statement, self.matters(cx, at.block), &mut summary);
        }
        self.simplified(summary)
    }

    fn basic_block_tf(&self, cx: Context<'_>, block: BlockId) -> Summary {
        let mut summary = Summary::default();
        let Some(mut values) = self.values(cx).before_block(block) else { return summary };
        let halts = cx.procedure.blocks[block].terminator == Terminator::Halt;
        summary.is_bare = halts && !self.is_exhaustive;
        let (is_bare, matters) = (summary.is_bare, self.matters(cx, block));
        for (id, statement) in cx.procedure.statements_of(block) {
            self.add(cx, &values, statement, |area| !is_bare && matters(area), &mut summary);
            values.execute(Point { block, statement: id }, statement);
        }
        if halts {
            summary.add_certain(SideEffect::Halt);
        }
        self.simplified(summary)
    }

    fn guard_tf(&self, cx: Context<'_>, block: BlockId, guard: Guard<'_>, path: Summary) -> Option<Summary> {
        let Guard::Test { .. } = guard else { return Some(path) };
        let guard = self.guard(cx, block, guard);
        guard.as_ref().is_none_or(|guard| !is_empty(guard)).then_some(Summary { guard, ..path })
    }

    fn compose(&self, first: Summary, second: &Summary) -> Summary {
        self.simplified(first.then(second))
    }

    fn meet(&self, _: Context<'_>, _: Join, a: Summary, b: &Summary) -> Summary {
        self.simplified(a.either(b, self.predicated))
    }

    fn iters(&self, cx: Context<'_>, id: LoopId, body: &Summary) -> Option<Summary> {
        let (sweep, mut body) = (self.sweep(cx, id), body.clone());
        let is_inner =
            self.selection.outermost(cx.program, cx.id, cx.procedure.loops[id].header).is_some_and(|it| it != id);
        body.areas.retain(|entry| is_inner || self.outlives_loops(cx, entry.0));
        // With no counter, the test that each iteration passes is all that bounds them.
        let test = body.guard().filter(|_| cx.procedure.loops[id].counter.is_none());
        let repeated = |body: &Sections| match test {
            Some(test) => body.map(|set| set.intersect_set(test), Must::clone).repeated(&sweep),
            None => body.repeated(&sweep),
        };
        Some(self.simplified(body.map(repeated, |when| sweep.may(when))))
    }

    fn loop_tf(&self, cx: Context<'_>, exit: &LoopExit<'_, Summary>) -> Summary {
        self.on_leaving(cx, exit, |summary| summary)
    }

    fn unroll(
        &self,
        cx: Context<'_>,
        exit: &LoopExit<'_, Summary>,
        iterate: &dyn Fn(&Self) -> Option<Summary>,
    ) -> Option<Summary> {
        self.unrolled(cx, exit, iterate)
    }

    /// A local that is read while it is not set becomes a hazard. A small array is spared that where its subscripts
    /// are not understood, since then nothing suggests that it breaks the standard.
    fn procedure_tf(&self, cx: Context<'_>, mut body: Summary) -> Summary {
        let program = cx.program;
        let modified = &self.effects.of_procedure(cx.id).modified;
        let locals: Vec<_> = body
            .areas
            .iter()
            .filter(|entry| is_local(cx, entry.0) && !program.is_local_pointer(entry.0))
            .cloned()
            .collect();
        for (area, sections) in locals {
            let variable = &program[program[area].variables[0]];
            let size = variable.size().filter(|_| variable.shape == doall_ir::Shape::Explicit);
            let may_last = size
                .is_some_and(|size| size > STATIC_LOCAL_SIZE || !sections.is_irregular || program[area].is_scalar());
            if may_last && program[area].zones().any(|zone| modified.listed().contains(zone)) && !cx.procedure.is_main {
                let bounds = crate::ArrayShape::of_area(program, &self.values(cx).at_entry(), area).within_bounds();
                let when = sections.exposed.intersect_set(&bounds.piece(program[area].rank).into()).map(Set::domain);
                body.add_hazard(Hazard::Retained(area), when);
            }
        }
        body.areas.retain(|entry| self.is_exhaustive || !is_local(cx, entry.0));
        if self.is_exhaustive {
            return Summary { guard: None, ..body };
        }
        if self.selection.need(cx.id) == Need::Locals && !body.is_bare {
            body.areas.clear();
            self.by_mod_ref(cx, &mut body);
        }
        // No call can say what the values that arise inside are, so they are taken out once, here.
        let told = |atom: &Atom| if matches!(atom, Atom::Named(_)) { Image::Unknown } else { Image::Same };
        let has_names = |set: &Atoms| set.params().iter().any(|atom| atom.any(&mut |it| matches!(it, Atom::Named(_))));
        let may = |set: &May<Atom>| if has_names(set.set()) { substitute_may(set, told) } else { set.clone() };
        self.before_unseen_code(cx, body).map(|sections| sections.map(may, |set| substitute_must(set, told)), may)
    }

    fn up_call(&self, site: &Site<'_>, callee: &Summary) -> Summary {
        let mut summary = Summary { is_bare: callee.is_bare, ..Summary::default() };
        let Some(at) = self.values(site.caller).before_block(site.at.block) else { return summary };
        let matters = self.matters(site.caller, site.at.block);
        for touch in self.call_touches(site, &at, callee, |area| !callee.is_bare && matters(area)) {
            summary.interleave(touch.area, touch.sections);
        }
        for (hazard, when) in callee.hazards() {
            summary.add_hazard(*hazard, substitute_may(when, |atom| at.callee_atom(site, atom)));
        }
        self.simplified(summary)
    }

    /// What still changes after a few rounds of a recursion may be anything.
    fn widen(&self, cx: Context<'_>, old: &Summary, new: Summary, round: usize) -> Summary {
        if round < 2 || new == *old {
            return new;
        }
        let mut wide = Summary { is_bare: new.is_bare, ..Summary::default() };
        for (area, sections) in old.areas.iter().chain(&new.areas) {
            let (before, after) = (old.of(*area), new.of(*area));
            if wide.of(*area).is_none() {
                let both = before.unwrap_or(sections).then(after.unwrap_or(sections));
                let both = Sections { exposed: both.read.clone(), ..both };
                let anywhere = || Arc::new(both.anywhere_in(&Set::universe(cx.program[*area].rank)));
                wide.append(*area, if before == after { sections.clone() } else { anywhere() });
            }
        }
        for (hazard, _) in old.hazards().iter().chain(new.hazards()) {
            wide.add_hazard(*hazard, May::inexact(Set::universe(0)));
        }
        wide
    }

    fn wants_procedure(&self, cx: Context<'_>) -> bool {
        self.selection.need(cx.id) != Need::Nothing
    }
}
