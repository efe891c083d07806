//! Puts the tests of one loop together.

use std::cmp::Reverse;
use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_array_summaries::{ArraySummaries, Hazard, INTERPROCEDURAL, Overlaps, Summaries};
use doall_constraints::{Constraints, ControlContext};
use doall_directives::{Directives, Promises};
use doall_framework::{Claim, ClaimKind, Collected, Component, Inheritance, Result, Session, Switches, Zones};
use doall_index_arrays::{IndexArrays, Orders};
use doall_ir::{
    Actual, AreaId, BlockId, IdSet, IdVec, Loop, LoopId, LoopKind, Origin, Procedure, ProcedureId, Program, VariableId,
};
use doall_liveness::{LiveZones, Liveness, unset_locals};
use doall_mod_ref::{Effects, ModRef, Sought, Trace, Use};
use doall_reductions::Reductions;
use doall_regions::ARRAY_LIVENESS;
use doall_symbolic::{NONLINEAR_SUBSCRIPTS, SECOND_ORDER_INDUCTION, Symbolic, SymbolicValues};
use rayon::prelude::*;

use crate::iterations::Iterations;
use crate::premises::Given;
use crate::{Induction, LoopVerdict, Obstacle, ObstacleCode, Private, Reduction, Verdict};

/// The most areas that a loop may modify and still be tested.
const MAX_AREAS: usize = 1000;

/// The results that verdicts rest on.
pub(crate) struct Tester {
    pub(crate) program: Arc<Program>,
    pub(crate) effects: Arc<Collected<ModRef>>,
    pub(crate) live: Arc<LiveZones>,
    pub(crate) aliasing: Arc<Aliasing>,
    pub(crate) values: Arc<SymbolicValues>,
    pub(crate) context: Arc<ControlContext>,
    pub(crate) reductions: Arc<Collected<Reductions>>,
    pub(crate) summaries: Arc<Summaries>,
    pub(crate) overlaps: Arc<Inheritance<Overlaps>>,
    pub(crate) orders: Arc<Orders>,
    pub(crate) promises: Arc<Promises>,
    pub(crate) multiplies: bool,
    /// The procedures that call, at any depth, absent code that reads global variables.
    pub(crate) unseen_readers: IdSet<ProcedureId>,
    switches: Switches,
    /// Sorted by procedure and loop. Each has the name of the component that makes it.
    claims: Vec<(&'static str, Claim)>,
}

/// The verdicts so far in a procedure. Inner loops come first.
pub(crate) type Decided = IdVec<LoopId, Option<LoopVerdict>>;

/// What must be done about one area that a loop modifies.
pub(crate) enum Treatment {
    Shared,
    Private(Private),
    Reduction(Reduction),
    Induction(Induction),
    Obstacle(Obstacle),
}

/// The test of one loop.
pub(crate) struct LoopTest<'a> {
    pub(crate) tester: &'a Tester,
    pub(crate) program: &'a Program,
    pub(crate) procedure: ProcedureId,
    pub(crate) id: LoopId,
    pub(crate) effects: &'a Effects,
    pub(crate) blocks: Vec<BlockId>,
    /// The loop in each clone that runs it.
    pub(crate) clones: Vec<Iterations<'a>>,
    pub(crate) found: LoopVerdict,
    pub(crate) given: Given<'a>,
    claims: &'a [(&'static str, Claim)],
}

impl Tester {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        let mut claims = Vec::new();
        for analysis in session.registry().analyses() {
            let name = analysis.switch.map_or(analysis.name, |switch| switch.name);
            claims.extend(analysis.claims(session)?.into_iter().map(|claim| (name, claim)));
        }
        claims.sort_by_key(|(_, claim)| (claim.procedure, claim.id));
        Ok(Self {
            program: session.program().clone(),
            effects: session.get::<ModRef>()?,
            live: session.get::<Liveness>()?,
            aliasing: session.get::<Aliases>()?,
            values: session.get::<Symbolic>()?,
            context: session.get::<Constraints>()?,
            reductions: session.get::<Reductions>()?,
            summaries: session.get::<ArraySummaries>()?,
            overlaps: session.get::<Overlaps>()?,
            orders: session.get::<IndexArrays>()?,
            promises: session.get::<Directives>()?,
            multiplies: session.is_on(NONLINEAR_SUBSCRIPTS) || session.is_on(SECOND_ORDER_INDUCTION),
            unseen_readers: crate::unseen::readers(session.program()),
            switches: session.switches().clone(),
            claims,
        })
    }

    /// Adds claims that a component makes, for the loops that are tested from now on.
    pub(crate) fn add_claims(&mut self, component: &'static str, claims: Vec<Claim>) {
        self.claims.extend(claims.into_iter().map(|claim| (component, claim)));
        self.claims.sort_by_key(|(_, claim)| (claim.procedure, claim.id));
    }

    pub(crate) fn is_on(&self, component: Component) -> bool {
        self.switches.is_on(component)
    }

    /// The claims about a loop.
    pub(crate) fn claims_on(&self, procedure: ProcedureId, id: LoopId) -> &[(&'static str, Claim)] {
        let claims = &self.claims[self.claims.partition_point(|(_, it)| (it.procedure, it.id) < (procedure, id))..];
        &claims[..claims.partition_point(|(_, it)| (it.procedure, it.id) == (procedure, id))]
    }

    /// The first verdicts in each procedure. Those with the most loops start first, so that all threads end together.
    pub(crate) fn all_procedures(&self) -> Vec<Decided> {
        let mut order: Vec<_> = self.program.procedures().ids().collect();
        order.sort_by_key(|&id| Reverse(self.program[id].loops.len()));
        let mut decided: Vec<_> = order.into_iter().par_bridge().map(|id| (id, self.procedure(id))).collect();
        decided.sort_unstable_by_key(|&(id, _)| id);
        decided.into_iter().map(|(_, loops)| loops).collect()
    }

    pub(crate) fn procedure(&self, id: ProcedureId) -> Decided {
        let procedure = &self.program[id];
        let _span = tracing::debug_span!("procedure", name = procedure.name).entered();
        let mut loops: Vec<_> = procedure.loops.ids().filter(|&it| is_reported(&procedure.loops[it])).collect();
        loops.sort_by_cached_key(|&it| Reverse(depth(procedure, it)));
        let mut verdicts = procedure.loops.map(|_| None);
        for it in loops {
            let found = self.verdict(id, it, &verdicts, &Given::default());
            verdicts[it] = Some(self.without_unseen_code(&found, &verdicts).unwrap_or(found));
        }
        verdicts
    }

    pub(crate) fn verdict<'a>(
        &'a self,
        procedure: ProcedureId,
        id: LoopId,
        inner: &Decided,
        given: &Given<'a>,
    ) -> LoopVerdict {
        let program = &*self.program;
        let mut found = LoopVerdict {
            procedure,
            id,
            depth: depth(&program[procedure], id),
            verdict: Verdict::Serial,
            index: None,
            private: Vec::new(),
            reductions: Vec::new(),
            inductions: Vec::new(),
            condition: Vec::new(),
            needs_original: false,
            pipelined: None,
            needs: Vec::new(),
            claims: Vec::new(),
            obstacles: Vec::new(),
        };
        let regions = program.regions(procedure);
        let (Some(region), Some(effects)) = (regions.of_loop(id), self.effects.of_loop(procedure, id)) else {
            found.obstacles.push(crate::control::not_a_region(program, procedure, id));
            return found;
        };
        let claims = self.claims_on(procedure, id);
        let mut blocks: Vec<_> = regions.blocks(region).collect();
        blocks.sort_unstable();
        let clones = self.clones(procedure, id).into_iter().map(|clone| given.inform(self, clone)).collect();
        LoopTest { tester: self, program, procedure, id, effects, blocks, clones, found, claims, given: given.clone() }
            .run(inner)
    }

    /// The clones that may run a loop. If there is none, the loop is judged as if the tests around it were not there.
    pub(crate) fn clones(&self, procedure: ProcedureId, id: LoopId) -> Vec<Iterations<'_>> {
        let (program, clones) = (&*self.program, self.summaries.clones());
        // What holds for unknown callers holds for all.
        let most = if program.call_graph().is_open(procedure) { 1 } else { usize::MAX };
        let all = |uses_context| {
            let contexts = clones.of(procedure).take(most).map(|clone| clones.context(program, clone));
            contexts.filter_map(move |cx| Iterations::new(self, cx, id, uses_context))
        };
        let running: Vec<_> = all(true).filter(|clone| !clone.prover().is_unreachable()).collect();
        if running.is_empty() { all(false).collect() } else { running }
    }
}

fn is_reported(it: &Loop) -> bool {
    matches!(it.kind, LoopKind::Do | LoopKind::Concurrent)
}

fn depth(procedure: &Procedure, id: LoopId) -> usize {
    procedure.nest(Some(id)).filter(|&around| is_reported(&procedure.loops[around])).count()
}

impl<'a> LoopTest<'a> {
    fn run(mut self, inner: &Decided) -> LoopVerdict {
        self.test_control();
        if self.tester.summaries.skips(self.procedure, self.id) {
            return self.without_data();
        }
        let mut areas: Vec<_> = self.effects.modified.listed().iter().map(|zone| self.program[zone].area).collect();
        areas.dedup();
        areas.retain(|&area| !self.is_own(area));
        if areas.len() > MAX_AREAS {
            let message = format!("the loop and its callees change {} variables, too many to test", areas.len());
            self.found.obstacles.push(Obstacle::new(ObstacleCode::Budget, message));
            return self.finish(inner);
        }
        areas.sort_by_cached_key(|&area| self.name(area));
        let located = self.located_extrema();
        for area in areas {
            let is_located =
                |it: &Reduction| it.area == area || it.companions.iter().any(|&it| self.area_of(it) == area);
            if !located.iter().any(is_located) && self.found.index.as_ref().is_none_or(|index| index.area != area) {
                let treatment = self.treat(area);
                self.record(treatment);
            }
        }
        located.into_iter().for_each(|reduction| self.record(Treatment::Reduction(reduction)));
        self.test_aliases();
        self.finish(inner)
    }

    /// The verdict on a loop whose data is not looked at.
    fn without_data(mut self) -> LoopVerdict {
        if self.found.obstacles.is_empty() {
            let message =
                "in a library this large, a loop that calls a large procedure with side effects is not tested";
            self.found.obstacles.push(Obstacle::new(ObstacleCode::Budget, message));
        }
        self.found.obstacles.sort_by_key(|obstacle| obstacle.code);
        self.found
    }

    fn treat(&mut self, area: AreaId) -> Treatment {
        if self.program.is_local_pointer(area) && self.is_in_callees(area) {
            let obstacle =
                Obstacle::new(ObstacleCode::Alias, format!("a callee writes through its pointer {}", self.name(area)));
            return Treatment::Obstacle(
                obstacle.on(area, self.name(area)).at(Some(Use::Write), self.find_use(Use::Write, area)),
            );
        }
        let treatment = if self.program[area].is_scalar() { self.scalar(area) } else { self.array(area) };
        if !matches!(treatment, Treatment::Obstacle(_)) {
            treatment
        } else if self.is_claimed(ClaimKind::Independent(area)) {
            Treatment::Shared
        } else if self.is_claimed(ClaimKind::Private(area)) {
            Treatment::Private(self.private(area, true, false))
        } else {
            treatment
        }
    }

    fn record(&mut self, treatment: Treatment) {
        match treatment {
            Treatment::Shared => {}
            Treatment::Private(private) => self.found.private.push(private),
            Treatment::Reduction(reduction) => self.found.reductions.push(reduction),
            Treatment::Induction(induction) => self.found.inductions.push(induction),
            Treatment::Obstacle(obstacle) => self.found.obstacles.push(obstacle),
        }
    }

    fn finish(mut self, inner: &Decided) -> LoopVerdict {
        if let Some((_, claim)) = self.claims.iter().find(|(_, claim)| claim.kind == ClaimKind::Serial) {
            self.found.obstacles.push(Obstacle::new(ObstacleCode::Directive, claim.reason.clone()));
        }
        if self.found.obstacles.is_empty() {
            self.found.verdict = Verdict::Parallel;
        } else if self.try_runtime_tests().is_none() {
            self.try_pipeline(|id| inner[id].as_ref());
        }
        let mut modified = self.effects.modified.listed().iter().map(|zone| self.program[zone].area);
        if self.found.verdict != Verdict::Serial && modified.any(|area| self.is_used_by_callees(area)) {
            self.need(INTERPROCEDURAL);
        }
        let mut found = self.found;
        found.obstacles.sort_by_key(|obstacle| obstacle.code);
        found.needs.sort_unstable();
        found.needs.dedup();
        found.claims.sort();
        found.claims.dedup();
        if found.verdict == Verdict::Serial {
            (found.needs, found.claims) = (Vec::new(), Vec::new());
        }
        found
    }

    /// Whether a callee may use an array as an array.
    pub(crate) fn is_used_by_callees(&self, area: AreaId) -> bool {
        let program = self.program;
        let calls = self.blocks.iter().filter_map(|&block| Some(program[self.procedure].call_in(block)?.1));
        let mut bindings = calls.flat_map(|call| call.targets.iter().flat_map(|target| call.bindings(target)));
        let is_passed = |(dummy, actual): (VariableId, &Actual)| {
            program[dummy].rank() > 0 && matches!(actual, Actual::Place(place) if self.area_of(place.variable) == area)
        };
        !program[area].is_scalar() && (self.is_in_callees(area) || bindings.any(is_passed))
    }

    pub(crate) fn declared(&self) -> &'a Loop {
        &self.program[self.procedure].loops[self.id]
    }

    pub(crate) fn is_on(&self, component: Component) -> bool {
        self.tester.is_on(component)
    }

    pub(crate) fn need(&mut self, component: Component) {
        self.found.needs.push(component.name);
    }

    /// Whether an analysis makes this claim. If so, the verdict now rests on it.
    pub(crate) fn is_claimed(&mut self, kind: ClaimKind) -> bool {
        let Some((name, claim)) = self.claims.iter().find(|(_, claim)| claim.kind == kind) else { return false };
        self.found.needs.push(name);
        // What OUT regions show is proved, so there is nothing for the user to trust.
        self.found.claims.extend((*name != ARRAY_LIVENESS.name).then(|| (*name, claim.reason.clone())));
        true
    }

    pub(crate) fn area_of(&self, variable: VariableId) -> AreaId {
        self.program.memory().area_of(variable)
    }

    /// A variable for an area: one that the loop modifies if there are several.
    pub(crate) fn variable(&self, area: AreaId) -> VariableId {
        let modified = self.program[area].zones().find(|&zone| self.effects.modified.listed().contains(zone));
        self.program.variable_for(self.procedure, modified.unwrap_or(self.program[area].first_zone()))
    }

    pub(crate) fn name(&self, area: AreaId) -> &'a str {
        &self.program[self.variable(area)].name
    }

    /// Whether each iteration has its own area without being told: a temporary, or a variable declared in the loop.
    pub(crate) fn is_own(&self, area: AreaId) -> bool {
        let (variable, declared) = (&self.program[self.program[area].variables[0]], self.declared());
        let is_local = self.program.is_in_frame(area, self.procedure) && !self.program.storage_of(area).is_dummy();
        let is_inside = variable
            .construct
            .is_some_and(|it| declared.span.to(declared.end).contains(it) && it.start > declared.span.start);
        is_local && !variable.is_pointer && (variable.origin == Origin::Temporary || is_inside)
    }

    pub(crate) fn is_in_callees(&self, area: AreaId) -> bool {
        self.program[area].zones().any(|zone| self.effects.named_by_callees.listed().contains(zone))
    }

    pub(crate) fn private(&self, area: AreaId, copy_in: bool, copy_out: bool) -> Private {
        Private {
            area,
            variable: self.variable(area),
            copy_in,
            copy_out,
            sections: None,
            in_callees: self.is_in_callees(area),
        }
    }

    /// Whether code after the loop may read what is in an area, under any name, or the next call may.
    pub(crate) fn is_live_after(&self, area: AreaId) -> bool {
        let (program, tester) = (self.program, self.tester);
        let after = tester.live.first(program, self.procedure).after_loop(self.id);
        let is_retained = || {
            let mut summaries = tester
                .summaries
                .clones()
                .of(self.procedure)
                .flat_map(|it| tester.summaries.transfers().of_procedure(it));
            unset_locals(&tester.live, program, self.procedure).listed().contains(program[area].first_zone())
                && summaries
                    .any(|(_, summary)| summary.hazards().iter().any(|(hazard, _)| *hazard == Hazard::Retained(area)))
        };
        after.is_none_or(|live| program[area].zones().any(|zone| live.contains(program, zone)))
            || tester.aliasing.is_pointed_at(area)
            || tester.aliasing.partners(self.procedure, area).next().is_some()
            || is_retained()
    }

    /// The first statement of the loop, or below it, that does what is sought.
    pub(crate) fn find(&self, sought: &Sought) -> Option<Trace> {
        doall_mod_ref::find(self.program, &self.tester.effects, self.procedure, self.blocks.iter().copied(), sought)
    }

    /// The first use of an area in the loop.
    pub(crate) fn find_use(&self, kind: Use, area: AreaId) -> Option<Trace> {
        self.find(&Sought::Use(kind, self.program[area].zones().collect::<Zones>()))
    }
}
