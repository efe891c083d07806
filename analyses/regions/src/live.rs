//! The top-down half of the problem: the elements whose values are still to be read.

use std::collections::BTreeMap;
use std::sync::Arc;

use doall_constraints::Atoms;
use doall_framework::{Context, Site, TopDown};
use doall_ir::{AreaId, BlockId, IdSet, LoopId, Procedure, Program};

use crate::effect::{Effect, Passage};
use crate::estimate::{Estimate, Guarded};
use crate::flow::Flow;

/// The live elements of each area.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Live {
    areas: BTreeMap<AreaId, Arc<Estimate>>,
    /// Whether a global area that is not listed may be live anywhere. Any other is dead.
    has_globals: bool,
}

impl Live {
    pub(crate) fn new(has_globals: bool) -> Self {
        Self { areas: BTreeMap::new(), has_globals }
    }

    pub(crate) fn has_globals(&self) -> bool {
        self.has_globals
    }

    pub(crate) fn listed(&self) -> impl Iterator<Item = (AreaId, &Estimate)> {
        self.areas.iter().map(|(area, elements)| (*area, &**elements))
    }

    pub(crate) fn of(&self, program: &Program, area: AreaId) -> Arc<Estimate> {
        let unlisted = if self.has_globals && program.is_global(area) { Estimate::anywhere } else { Estimate::nothing };
        self.areas.get(&area).cloned().unwrap_or_else(|| Arc::new(unlisted(program[area].rank)))
    }

    pub(crate) fn set(&mut self, area: AreaId, elements: Estimate) {
        self.areas.insert(area, Arc::new(elements));
    }

    /// What is live before some paths, if this is after them.
    fn before(
        &self,
        program: &Program,
        touches_globals: bool,
        passages: impl Iterator<Item = (AreaId, Passage)>,
    ) -> Self {
        let mut live = self.clone();
        if touches_globals {
            live.has_globals = true;
            live.areas.retain(|&area, _| !program.is_global(area));
        }
        for (area, passage) in passages {
            let elements = passage.before(&live.of(program, area));
            live.set(area, elements);
        }
        live
    }

    fn either(program: &Program, [(a, a_guard), (b, b_guard)]: [Guarded<'_, Self>; 2]) -> Self {
        let areas: IdSet<_> = a.areas.keys().chain(b.areas.keys()).copied().collect();
        let either = |area| {
            let (a, b) = (a.of(program, area), b.of(program, area));
            (area, if Arc::ptr_eq(&a, &b) { a } else { Arc::new(Estimate::either([(&a, a_guard), (&b, b_guard)])) })
        };
        Self { areas: areas.iter().map(either).collect(), has_globals: a.has_globals || b.has_globals }
    }
}

/// What is known of the rest of the run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Future {
    live: Live,
    /// A condition that holds on the paths that this is about.
    guard: Option<Atoms>,
    /// At the header of a loop, `live` is for those who enter it, and this for an iteration that ends.
    repeating: Option<(LoopId, Live)>,
}

impl From<Live> for Future {
    fn from(live: Live) -> Self {
        Self { live, guard: None, repeating: None }
    }
}

impl Future {
    /// What is live for paths that come here from a block.
    pub(crate) fn seen_from(&self, procedure: &Procedure, block: Option<BlockId>) -> &Live {
        match (&self.repeating, block) {
            (Some((id, live)), Some(block)) if procedure.is_within(block, *id) => live,
            _ => &self.live,
        }
    }
}

impl TopDown for Flow {
    type Value = Future;

    /// Nothing is live when the main program ends. An unknown caller may read all that it can reach.
    fn initial(&self, cx: Context<'_>) -> Future {
        let mut live = Live::new(!cx.procedure.is_main);
        let hosts = std::iter::successors(cx.procedure.host, |&host| cx.program[host].host);
        let reached = hosts.flat_map(|host| &cx.program[host].variables).chain(&cx.procedure.dummies);
        for area in reached.map(|&variable| cx.program.memory().area_of(variable)).filter(|&area| self.covered[area]) {
            live.set(area, Estimate::anywhere(cx.program[area].rank));
        }
        live.into()
    }

    fn at_halt(&self, _: Context<'_>) -> Future {
        Live::new(false).into()
    }

    fn meet_values(&self, cx: Context<'_>, a: Future, b: &Future) -> Future {
        let repeating = match (&a.repeating, &b.repeating) {
            (Some((id, a)), Some((_, b))) => Some((*id, Live::either(cx.program, [(a, None), (b, None)]))),
            // The ways through the loop cover all that may follow an iteration.
            (a, b) => a.as_ref().or(b.as_ref()).cloned(),
        };
        let live = Live::either(cx.program, [&a, b].map(|side| (&side.live, side.guard.as_ref())));
        Future { live, guard: None, repeating }
    }

    fn apply(&self, cx: Context<'_>, effect: &Effect, after: &Future) -> Future {
        let (program, after) = (cx.program, after.seen_from(cx.procedure, effect.start));
        let passages = effect.summary.areas().map(|(area, _)| (area, effect.passage(program, area)));
        let repeating = effect.through.as_ref().map(|through| {
            let passages = through.remaining.iter().map(|(area, passage)| (*area, passage.clone()));
            (through.id, after.before(program, effect.touches_globals, passages))
        });
        let live = after.before(program, effect.touches_globals, passages);
        Future { live, guard: effect.summary.guard().cloned(), repeating }
    }

    fn down_call(&self, site: &Site<'_>, after: &Future) -> Future {
        self.live_in_callee(site, after.seen_from(site.caller.procedure, Some(site.at.block))).into()
    }

    /// What may be overwritten under another name is not surely live. For a recursive procedure an area is dead or
    /// may be live anywhere, so its contexts converge.
    fn enter(&self, cx: Context<'_>, mut context: Future) -> Future {
        for area in self.aliased[cx.id].iter() {
            context.live.areas.entry(area).and_modify(|it| *it = Arc::new(Estimate::within(it.may.clone())));
        }
        if cx.program.call_graph().is_recursive(cx.id) {
            for elements in context.live.areas.values_mut() {
                let coarse = if elements.is_nothing() { Estimate::nothing } else { Estimate::anywhere };
                *elements = Arc::new(coarse(elements.may.rank()));
            }
        }
        context
    }
}
