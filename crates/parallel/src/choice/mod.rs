//! Which parallel loops to run in parallel, SUIF's section 8.
//!
//! The choice is the outermost loop that pays. A loop gives way to those inside it, through calls too, when they would
//! save more: when it has too few iterations to share out, or its copies of arrays cost too much.

mod dummies;
mod footprint;
mod held;
mod threshold;
mod work;

use std::collections::BTreeMap;

use doall_framework::{Result, Session};
use doall_ir::{AreaId, Id, IdSet, IdVec, LoopId, Place, ProcedureId, Program, Type, VariableId};
use doall_mod_ref::Effects;

use crate::tester::Tester;
use crate::{Formula, LoopVerdict, Parallelism, Reducer, Verdict, Verdicts};
use work::Estimates;

/// The team that the estimates of savings assume.
const THREADS: f64 = 4.0;
/// Inner loops must promise this many times the saving of an outer one to be preferred, since they lose its locality.
const INNER_HANDICAP: f64 = 1.25;

/// The work that one thread of a pipeline loses in passing a strip to the next.
const HANDOVER: f64 = 1000.0;
/// What it costs to move a neighbour's data to other cores and back, as a multiple of the neighbour's work.
const MIGRATION: f64 = 2.0;
/// A loop with fewer iterations than this leaves some threads idle for long.
const FEW_TRIPS: f64 = 16.0;

/// A loop of a program.
pub type LoopKey = (ProcedureId, LoopId);

/// Which loops are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Selection {
    /// Those that are likely to save time.
    #[default]
    Paying,
    /// Every outermost parallel loop.
    All,
    /// These.
    Only(Vec<LoopKey>),
}

/// What a run of the serial program spent in one loop, with all that it calls.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The time, over all entries.
    pub seconds: f64,
    /// How often the loop was entered.
    pub entries: u64,
}

impl Measurement {
    /// A loop that took `seconds` in all, over so many entries.
    pub fn new(seconds: f64, entries: u64) -> Self {
        Self { seconds, entries }
    }
}

/// How to choose.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Policy {
    /// Which loops are wanted.
    pub selection: Selection,
    /// Whether floating-point results must stay the same bit for bit.
    pub reproducible: bool,
    /// The work, in simple operations, below which a loop is faster on one thread.
    pub least_work: u64,
    /// Measurements, which replace the estimates of the loops that they cover. A loop with no entries never pays.
    pub profile: BTreeMap<LoopKey, Measurement>,
}

impl Policy {
    /// The default of [`least_work`](Self::least_work): a few times what it costs to start and join a team.
    pub const LEAST_WORK: u64 = 50_000;
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            selection: Selection::Paying,
            reproducible: false,
            least_work: Self::LEAST_WORK,
            profile: BTreeMap::new(),
        }
    }
}

/// How iterations are dealt to threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// One run of consecutive iterations for each thread.
    Blocks,
    /// Runs of this length in turn, for iterations whose work grows or shrinks.
    Cyclic(u32),
    /// Together with those of the loop that is all of its body, since it has too few of its own.
    Collapsed(LoopId),
}

/// A loop pays when the product of some integers, taken where it is entered, is at least a bound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The integers: numbers of iterations.
    pub factors: Vec<Formula>,
    /// The bound.
    pub least: u64,
}

/// How much of a dummy array a loop may use, if its declaration does not tell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reach {
    /// Its last subscript is at most this.
    UpTo(Formula),
    /// There is no telling.
    Unknown,
}

/// Elements that an innermost loop stores to in every iteration, and that can live in scalars while it runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Held {
    /// The loop. Its step is a constant, and it does not change its bounds, which are safe to evaluate anew.
    pub inner: LoopId,
    /// The elements. Their subscripts are as steady, and the loop uses nothing else of their arrays.
    pub elements: Vec<Place>,
}

/// A chosen loop, with what a rewriter needs beside its verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// The verdict.
    pub verdict: &'a LoopVerdict,
    /// The storage that it may write by name, itself or through calls.
    pub modified: IdSet<AreaId>,
    /// The storage that it may read or write by name.
    pub used: IdSet<AreaId>,
    /// The storage that may overlap what it writes under another name.
    pub aliased: IdSet<AreaId>,
    /// The procedures that it may call, at any depth.
    pub callees: IdSet<ProcedureId>,
    /// When it pays, if that is left to run time.
    pub threshold: Option<Threshold>,
    /// How to deal its iterations.
    pub schedule: Schedule,
    /// Whether it may also be entered from another chosen loop, and must then run on one thread.
    pub may_be_nested: bool,
    /// The copied dummy arrays whose declared size cannot be trusted.
    pub reaches: Vec<(AreaId, Reach)>,
    /// The dummies whose copies would be stored back, although a call may bind them to constants.
    pub read_only: Vec<VariableId>,
    /// What the loops inside it should keep out of memory.
    pub held: Vec<Held>,
}

impl Plan<'_> {
    /// The loop.
    pub fn key(&self) -> LoopKey {
        (self.verdict.procedure, self.verdict.id)
    }

    /// The element that a sum into an array goes to, if all iterations add to the same.
    pub fn sole_element<'p>(&self, program: &'p Program, reduction: &crate::Reduction) -> Option<&'p Place> {
        footprint::sole_element(program, self.verdict, reduction, &|area| {
            self.modified.contains(area) || self.aliased.contains(area)
        })
    }
}

/// Why a parallel loop was not chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Passed {
    /// It runs only within chosen loops.
    Nested,
    /// It does too little work.
    Small,
    /// Loops inside it save more.
    InnerPaysMore,
    /// It would reorder a floating-point sum or product.
    Rounding,
}

/// The outcome of one choice.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Choice<'a> {
    /// The chosen loops, those of callers first.
    pub plans: Vec<Plan<'a>>,
    /// The parallel loops that were wanted and not excluded, and are not chosen.
    pub passed: Vec<(LoopKey, Passed)>,
}

/// Chooses among the loops of a program. A rewriter asks again whenever it finds loops that it cannot rewrite.
pub struct Chooser {
    tester: Tester,
    verdicts: std::sync::Arc<Verdicts>,
    policy: Policy,
    estimates: Estimates,
}

/// How calls reach a procedure.
#[derive(Clone, Copy, Default)]
struct Callers {
    serial: bool,
    parallel: bool,
}

impl Chooser {
    /// Estimates the work of each loop.
    pub fn new(session: &Session, policy: Policy) -> Result<Self> {
        let (tester, verdicts) = (Tester::new(session)?, session.get::<Parallelism>()?);
        let estimates = Estimates::new(&tester, &policy.profile);
        Ok(Self { tester, verdicts, policy, estimates })
    }

    /// How it chooses.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// The verdicts that it chooses from.
    pub fn verdicts(&self) -> &Verdicts {
        &self.verdicts
    }

    /// Whether a loop is parallel, at least under a test or as a pipeline, and the policy asks for it.
    pub fn is_wanted(&self, verdict: &LoopVerdict) -> bool {
        let is_left_out =
            matches!(&self.policy.selection, Selection::Only(only) if !only.contains(&(verdict.procedure, verdict.id)));
        verdict.verdict != Verdict::Serial && !is_left_out
    }

    /// The best loops among those that are not excluded.
    pub fn choose(&self, is_excluded: &dyn Fn(LoopKey) -> bool) -> Choice<'_> {
        let (program, graph) = (self.program(), self.program().call_graph());
        let candidate = |key: LoopKey| {
            self.verdicts.of(key.0, key.1).filter(|verdict| self.is_wanted(verdict) && !is_excluded(key))
        };
        let objections = self.objections(&candidate);
        let mut choice = Choice::default();
        let mut callers = program.procedures().map(|_| Callers::default());
        for component in graph.components().iter().rev() {
            let mut reached = Callers::default();
            for &id in component {
                reached.serial |= callers[id].serial || program[id].is_main || graph.is_open(id);
                reached.parallel |= callers[id].parallel;
            }
            let first = choice.plans.len();
            for &id in component {
                let chosen = self.choose_in(id, reached, &candidate, &objections, &mut choice);
                for site in graph.calls_from(id) {
                    let is_inside = chosen.iter().any(|around| program[id].is_within(site.block, around));
                    callers[site.callee].serial |= reached.serial && !is_inside;
                    callers[site.callee].parallel |= reached.parallel || is_inside;
                }
            }
            // Through recursion, a loop may be entered from one that was chosen after it.
            if component.iter().any(|&id| callers[id].parallel) {
                choice.plans[first..].iter_mut().for_each(|plan| plan.may_be_nested = true);
                component.iter().flat_map(|&id| graph.calls_from(id)).for_each(|it| callers[it.callee].parallel = true);
            }
        }
        choice
    }

    fn program(&self) -> &Program {
        &self.tester.program
    }

    fn choose_in<'a>(
        &'a self,
        procedure: ProcedureId,
        callers: Callers,
        candidate: &dyn Fn(LoopKey) -> Option<&'a LoopVerdict>,
        objections: &BTreeMap<LoopKey, Passed>,
        choice: &mut Choice<'a>,
    ) -> IdSet<LoopId> {
        let (declared, mut chosen) = (&self.program()[procedure], IdSet::new());
        for id in work::outermost_first(declared) {
            let Some(verdict) = candidate((procedure, id)) else { continue };
            let is_nested = !callers.serial || declared.nest(Some(id)).any(|around| chosen.contains(around));
            match is_nested.then_some(Passed::Nested).or(objections.get(&(procedure, id)).copied()) {
                Some(reason) => choice.passed.push(((procedure, id), reason)),
                None => {
                    chosen.insert(id);
                    choice.plans.push(self.plan(verdict));
                }
            }
        }
        chosen
    }

    /// What speaks against each candidate, whatever is chosen around it.
    fn objections<'a>(&'a self, candidate: &dyn Fn(LoopKey) -> Option<&'a LoopVerdict>) -> BTreeMap<LoopKey, Passed> {
        let (program, mut objections) = (self.program(), BTreeMap::new());
        // The most that can be saved in one call of each procedure.
        let mut savings: IdVec<ProcedureId, f64> = program.procedures().map(|_| 0.0);
        for &procedure in program.call_graph().components().iter().flatten() {
            let declared = &program[procedure];
            let (mut in_iteration, mut in_call) = (declared.loops.map(|_| 0.0), 0.0);
            for site in program.call_graph().calls_from(procedure) {
                *declared.blocks[site.block].within.map_or(&mut in_call, |id| &mut in_iteration[id]) +=
                    savings[site.callee];
            }
            for id in work::outermost_first(declared).into_iter().rev() {
                let mut best = self.estimates.of((procedure, id)).trips * in_iteration[id];
                match candidate((procedure, id)).map(|verdict| self.weigh(verdict, best)) {
                    Some(Ok(saving)) => best = saving,
                    Some(Err(objection)) => _ = objections.insert((procedure, id), objection),
                    None => {}
                }
                *declared.loops[id].parent.map_or(&mut in_call, |id| &mut in_iteration[id]) += best;
            }
            savings[procedure] = in_call.min(work::MOST);
        }
        objections
    }

    /// What one entry of a loop would save, if that beats what the loops inside it would.
    fn weigh(&self, verdict: &LoopVerdict, inside: f64) -> std::result::Result<f64, Passed> {
        let rounds = |reduction: &crate::Reduction| {
            matches!(reduction.reducer, Reducer::Sum | Reducer::Product)
                && matches!(self.program()[reduction.variable].ty, Type::Real(_) | Type::Complex(_))
        };
        if self.policy.reproducible && verdict.reductions.iter().any(rounds) {
            return Err(Passed::Rounding);
        }
        if self.policy.selection != Selection::Paying {
            return Ok(0.0);
        }
        let (trips, work) = self.estimates.hoped((verdict.procedure, verdict.id));
        let trips_of = |inner| self.estimates.of((verdict.procedure, inner)).trips;
        let longest = |trips: f64| (trips / THREADS).ceil() / trips.max(1.0);
        let share = match verdict.pipelined {
            Some(inner) => {
                let strips = trips_of(inner).clamp(1.0, 4.0 * THREADS);
                longest(trips) * (strips + THREADS - 1.0) / strips + HANDOVER * strips / work
            }
            None => longest(trips * self.collapsible(verdict).map_or(1.0, trips_of)),
        };
        let saving = work * (1.0 - share) - self.overhead(verdict) * (1.0 - 1.0 / THREADS);
        if (saving <= 0.0 || saving.is_nan()) && inside <= 0.0 {
            Err(Passed::Small)
        } else if saving * INNER_HANDICAP <= inside {
            Err(Passed::InnerPaysMore)
        } else {
            Ok(saving)
        }
    }

    /// The loop inside a short one, if the iterations of both can be shared out together.
    fn collapsible(&self, outer: &LoopVerdict) -> Option<LoopId> {
        let (procedure, estimate) = (&self.program()[outer.procedure], self.estimates.of((outer.procedure, outer.id)));
        (estimate.is_known && estimate.trips < FEW_TRIPS && estimate.trips % THREADS != 0.0).then_some(())?;
        let is_child = |parent| move |&id: &LoopId| procedure.loops[id].parent == Some(parent);
        let mut children = procedure.loops.ids().filter(is_child(outer.id));
        let inner = self.verdicts.of(outer.procedure, children.next().filter(|_| children.next().is_none())?)?;
        // An innermost loop is left to the vectorizer.
        procedure.loops.ids().find(is_child(inner.id))?;
        let is_scratch = |it: &crate::Private| !it.copy_in && !it.copy_out;
        let is_plain = |it: &LoopVerdict| {
            it.verdict == Verdict::Parallel
                && it.inductions.is_empty()
                && it.private.iter().chain(&it.index).all(is_scratch)
        };
        let areas = |private: &[crate::Private]| private.iter().map(|it| it.area).collect::<IdSet<_>>();
        let is_alike = areas(&outer.private) == areas(&inner.private).union(&areas(inner.index.as_slice()))
            && outer.reductions == inner.reductions;
        (is_plain(outer) && is_plain(inner) && is_alike).then_some(inner.id)
    }

    /// The work that a loop must have to pay for its team, its copies, its tests and the data that it moves.
    fn overhead(&self, verdict: &LoopVerdict) -> f64 {
        let migration = MIGRATION * self.small_neighbour(verdict).unwrap_or(0.0);
        self.policy.least_work as f64 + self.estimates.copying(&self.tester, verdict) + migration
    }

    /// The work of the next or the previous loop, if that is too small for a team and takes turns with this one at
    /// writing and reading an array. The array then leaves the cache of one core for the others, time and again.
    fn small_neighbour(&self, verdict: &LoopVerdict) -> Option<f64> {
        let (program, procedure) = (self.program(), verdict.procedure);
        let (loops, effects) = (&program[procedure].loops, |id| self.tester.effects.of_loop(procedure, id));
        let (parent, own) = (loops[verdict.id].parent?, effects(verdict.id)?);
        let is_sibling = |&id: &LoopId| loops[id].parent == Some(parent);
        let (before, after) = (0..verdict.id.index(), verdict.id.index() + 1..loops.len());
        let neighbours = [before.rev().map(LoopId::new).find(is_sibling), after.map(LoopId::new).find(is_sibling)];
        let feeds = |writer: &Effects, reader: &Effects| {
            let mut written = writer.modified.listed().iter();
            written.any(|zone| !program[program[zone].area].is_scalar() && reader.referenced.contains(program, zone))
        };
        let shares = |&id: &LoopId| effects(id).is_some_and(|other| feeds(own, other) || feeds(other, own));
        let estimates =
            neighbours.into_iter().flatten().filter(shares).map(|id| self.estimates.hoped((procedure, id)).1);
        estimates.filter(|&work| work < self.policy.least_work as f64).reduce(f64::max)
    }

    fn plan<'a>(&'a self, verdict: &'a LoopVerdict) -> Plan<'a> {
        let key = (verdict.procedure, verdict.id);
        let mut plan = footprint::plan(&self.tester, verdict);
        plan.schedule = self.collapsible(verdict).map_or(self.estimates.schedule(key), Schedule::Collapsed);
        plan.held = held::find(&self.tester, &self.estimates, &plan);
        if self.policy.selection == Selection::Paying {
            plan.threshold = threshold::find(self.program(), &self.estimates, &plan, self.overhead(verdict));
        }
        plan
    }

    /// The locals of a procedure that may carry a value from one call to the next, although they are not saved.
    pub fn retained_locals(&self, procedure: ProcedureId) -> IdSet<AreaId> {
        footprint::retained_locals(&self.tester, procedure)
    }
}
