//! `OUT = W ∩ live`: what a piece of code leaves for the rest of the run.

use std::sync::Arc;

use doall_constraints::Atoms;
use doall_framework::{Context, Inheritance, InstanceId, Result, Session, Solution, TopDown};
use doall_ir::{Actual, AreaId, Destination, IdVec, LoopId, Program};
use doall_sets::Set;
use doall_symbolic::Symbolic;
use rustc_hash::FxHashMap;

use crate::effect::Effect;
use crate::estimate::Estimate;
use crate::flow::Flow;
use crate::live::{Future, Live};
use crate::unseen::Unseen;

/// The OUT regions of some areas, in each clone of the symbolic analysis and over its values.
pub struct Exports {
    pub(crate) flow: Arc<Solution<Flow>>,
    unseen: Inheritance<Unseen>,
}

impl Exports {
    /// Follows the values in some areas, and no others, so that a few are cheap. The regions are may-regions.
    pub fn of_areas(session: &Session, areas: impl IntoIterator<Item = AreaId>) -> Result<Self> {
        Self::solve(session, Flow::new(session, with_bound_areas(session.program(), areas), false)?)
    }

    pub(crate) fn solve(session: &Session, problem: Flow) -> Result<Self> {
        let flow = Arc::new(session.solve_over(problem, session.get::<Symbolic>()?.clones())?);
        let unseen = session.inherit(Unseen::new(session.program(), flow.clone()), session.procedures())?;
        Ok(Self { flow, unseen })
    }

    /// The elements of an area to which a loop may write a value that is read after it.
    pub fn of_loop(&self, clone: InstanceId, id: LoopId, area: AreaId) -> Atoms {
        let problem = self.flow.transfers().problem();
        let cx = self.flow.clones().context(&problem.program, clone);
        let rank = cx.program[area].rank;
        let Some(through) = self.flow.transfers().of_loop(clone, id).filter(|_| problem.covered[area]) else {
            return Set::universe(rank);
        };
        let exported = through.exits().iter().filter_map(|(to, effect)| {
            let after = self.at(cx, *to)?;
            Some(self.exported(cx, effect, after.seen_from(cx.procedure, effect.start), area).may.into_set())
        });
        exported.fold(Set::empty(rank), |all, more| all.union(&more))
    }

    /// The rest of the run from a destination, if any path leads on from there.
    pub(crate) fn at(&self, cx: Context<'_>, to: Destination) -> Option<Future> {
        let values = self.flow.of_clone(cx.program, cx.instance);
        match to {
            Destination::Block(block) => match cx.procedure.blocks[block].within {
                Some(id) if cx.procedure.loops[id].header == block => values.before_loop(id).cloned(),
                _ => values.before_block(block).cloned(),
            },
            Destination::Return => Some(values.context().clone()),
            Destination::Halt => Some(self.flow.transfers().problem().at_halt(cx)),
        }
    }

    /// What some paths export, given what is live after them.
    pub(crate) fn exported(&self, cx: Context<'_>, effect: &Effect, after: &Live, area: AreaId) -> Estimate {
        let written = Estimate { may: effect.written(cx.program, area), sure: effect.wholly(cx.program, area).write };
        let exported = written.intersect(&after.of(cx.program, area));
        match self.unseen.problem().holds(cx, self.unseen.of_procedure(cx.id), area) {
            true => Estimate { may: written.may, ..exported },
            false => exported,
        }
    }
}

/// Some areas, the actuals that they may stand for, and every dummy array that any of these is passed for.
fn with_bound_areas(program: &Program, areas: impl IntoIterator<Item = AreaId>) -> IdVec<AreaId, bool> {
    type Edges = FxHashMap<AreaId, Vec<AreaId>>;
    let (mut actuals, mut dummies) = (Edges::default(), Edges::default());
    let (graph, memory) = (program.call_graph(), program.memory());
    for site in program.procedures().ids().flat_map(|caller| graph.calls_from(caller)) {
        let Some((_, call)) = program[site.caller].call_in(site.block) else { continue };
        for (dummy, actual) in call.bindings(&call.targets[site.target]) {
            if let (Actual::Place(place), 1..) = (actual, program[dummy].rank()) {
                let (dummy, actual) = (memory.area_of(dummy), memory.area_of(place.variable));
                dummies.entry(actual).or_default().push(dummy);
                // All of a dummy is live for an unknown caller, whatever the known ones do.
                actuals.entry(dummy).or_default().extend((!graph.is_open(site.callee)).then_some(actual));
            }
        }
    }
    let reached = |edges: &Edges, mut pending: Vec<AreaId>| {
        let mut is_reached = memory.areas().map(|_| false);
        while let Some(area) = pending.pop() {
            if !std::mem::replace(&mut is_reached[area], true) {
                pending.extend(edges.get(&area).into_iter().flatten());
            }
        }
        is_reached
    };
    let above = reached(&actuals, areas.into_iter().collect());
    reached(&dummies, above.ids().filter(|&area| above[area]).collect())
}
