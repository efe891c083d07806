//! The single accesses behind a summary. They are looked up only when a summary shows a dependence.

use std::cell::{LazyCell, OnceCell};

use doall_array_summaries::{Route, Touch};
use doall_constraints::Atoms;
use doall_framework::{InstanceId, Point, Site, Zones};
use doall_ir::{Access, AreaId, BlockId};
use doall_mod_ref::{Sought, Trace, Use, find_in_callee};
use doall_sets::{May, Set};
use doall_symbolic::Atom;

use crate::arrays::Dependence;
use crate::iterations::Iterations;
use crate::tester::LoopTest;
use crate::{ARRAY_REDUCTIONS, Obstacle, ObstacleCode, Reduction};

/// The most pairs of accesses that are tried in the search for a conflict to show.
const MAX_PAIRS: usize = 100;

/// One statement's use of an area.
struct Found<'a> {
    at: Point,
    touch: Touch<'a>,
    site: Option<Site<'a>>,
    /// What it reads and writes in one iteration of the loop that is tested.
    swept: [OnceCell<Atoms>; 2],
}

type Later<'t, T> = LazyCell<T, Box<dyn FnOnce() -> T + 't>>;

fn later<'t, T>(work: impl FnOnce() -> T + 't) -> Later<'t, T> {
    LazyCell::new(Box::new(work))
}

impl<'a> Found<'a> {
    fn new(at: Point, touch: Touch<'a>, site: Option<Site<'a>>) -> Self {
        Self { at, touch, site, swept: Default::default() }
    }

    fn has(&self, kind: Use) -> bool {
        !self.elements(kind).set().pieces().is_empty()
    }

    fn elements(&self, kind: Use) -> &May<Atom> {
        if kind == Use::Write { &self.touch.sections.write } else { &self.touch.sections.read }
    }
}

impl<'a> LoopTest<'a> {
    /// The uses of an area, block by block. Each block is looked into when it is first needed.
    fn accesses<'t>(&'t self, clone: &'t Iterations<'a>, area: AreaId) -> Vec<Later<'t, Vec<Found<'a>>>> {
        let may_use = |&block: &BlockId| {
            let mut is_used = false;
            for (_, statement) in clone.cx.procedure.statements_of(block) {
                statement.accesses(|access| match access {
                    Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => {
                        is_used |= self.area_of(place.variable) == area;
                    }
                    Access::Globals => {}
                });
                is_used |= statement.as_call().is_some();
            }
            is_used
        };
        self.blocks
            .iter()
            .copied()
            .filter(may_use)
            .map(|block| later(move || self.accesses_in(clone, area, block)))
            .collect()
    }

    fn accesses_in(&self, clone: &Iterations<'a>, area: AreaId, block: BlockId) -> Vec<Found<'a>> {
        let (cx, summaries) = (clone.cx, &self.tester.summaries);
        let (problem, mut all) = (summaries.problem(), Vec::new());
        let Some(mut values) = problem.values(cx).before_block(block) else { return all };
        for site in summaries.clones().sites_at(cx, block) {
            let touches = summaries.transfers().of_call(site.callee.instance).into_iter();
            let touches = touches.flat_map(|callee| problem.call_touches(&site, &values, callee, |it| it == area));
            all.extend(touches.map(|touch| Found::new(site.at, touch, Some(site))));
        }
        for (statement, it) in cx.procedure.statements_of(block) {
            let at = Point { block, statement };
            all.extend(
                problem.touches(cx, &values, it, |it| it == area).into_iter().map(|touch| Found::new(at, touch, None)),
            );
            values.execute(at, it);
        }
        all
    }

    /// The elements that an access touches in one iteration of this loop, over all those of the loops between.
    fn in_iteration<'f>(&self, clone: &Iterations<'a>, access: &'f Found<'_>, kind: Use) -> &'f Atoms {
        let procedure = clone.cx.procedure;
        let between = procedure.nest(procedure.blocks[access.at.block].within).take_while(|&id| id != self.id);
        let swept = |set, id| self.tester.summaries.problem().sweep(clone.cx, id).may(&set);
        access.swept[kind as usize].get_or_init(|| between.fold(access.elements(kind).clone(), swept).into_set())
    }

    fn trace(&self, access: &Found<'_>, kind: Use) -> Option<Trace> {
        let program = self.program;
        let place = match access.touch.route {
            Route::Access(Access::Read(place) | Access::Write(place) | Access::MayWrite(place))
            | Route::Argument(_, place) => Some(place),
            _ => None,
        };
        let zones: Zones = program[access.touch.area].zones().collect();
        let below = access.site.and_then(|site| find_in_callee(&self.tester.effects, &site, &Sought::Use(kind, zones)));
        below.or_else(|| place.map(|place| Trace::here(place.span, program.print(place).to_string())))
    }

    /// A dependence that a clone's summary shows, with two accesses that may make it, and whether those two
    /// conflict on their own.
    pub(crate) fn dependence(&self, area: AreaId, instance: InstanceId, kind: Dependence) -> (Obstacle, bool) {
        let kinds = kind.sides(Use::Write, Use::Read);
        let clone = self.clones.iter().find(|clone| clone.cx.instance == instance);
        let pair = clone.and_then(|clone| self.conflicting(clone, area, kind));
        let is_shown = pair.is_some();
        let (first, second) = pair.unwrap_or_else(|| (self.find_use(kinds.0, area), self.find_use(kinds.1, area)));
        let name = self.name(area);
        let [a, b] = [&first, &second].map(|trace| match trace {
            Some(Trace { text, calls, .. }) => match calls.last() {
                Some((_, callee)) => format!("{text} in {}", self.program[*callee].name),
                None => text.clone(),
            },
            None => name.to_owned(),
        });
        let (code, message) = match kind {
            Dependence::Flow => {
                (ObstacleCode::FlowDependence, format!("{b} may read what an earlier iteration wrote to {a}"))
            }
            Dependence::Anti => {
                (ObstacleCode::AntiDependence, format!("{b} may overwrite what an earlier iteration reads as {a}"))
            }
            Dependence::Output if a == b => {
                (ObstacleCode::OutputDependence, format!("{a} may be the same element in two iterations"))
            }
            Dependence::Output => {
                (ObstacleCode::OutputDependence, format!("{b} may overwrite what an earlier iteration wrote to {a}"))
            }
        };
        (Obstacle::new(code, message).on(area, name).at(Some(kinds.0), first).at(Some(kinds.1), second), is_shown)
    }

    fn conflicting(
        &self,
        clone: &Iterations<'a>,
        area: AreaId,
        kind: Dependence,
    ) -> Option<(Option<Trace>, Option<Trace>)> {
        let (accesses, exposed) = (self.accesses(clone, area), clone.sections(area)?.exposed.set());
        let is_all_exposed = exposed == clone.sections(area)?.read.set();
        let side = |kind| accesses.iter().flat_map(|block| block.iter()).filter(move |access| access.has(kind));
        let elements = |access, kind| {
            let elements = self.in_iteration(clone, access, kind);
            if kind == Use::Read && !is_all_exposed { elements.intersect(exposed) } else { elements.clone() }
        };
        let (kinds, mut tries) = (kind.sides(Use::Write, Use::Read), MAX_PAIRS);
        for second in side(kinds.1) {
            let later = elements(second, kinds.1);
            for first in side(kinds.0).filter(|_| !later.pieces().is_empty()) {
                tries = tries.checked_sub(1)?;
                if clone.may_meet(&elements(first, kinds.0), &later) {
                    return Some((self.trace(first, kinds.0), self.trace(second, kinds.1)));
                }
            }
        }
        None
    }

    /// A reduction of some elements of an array whose other elements the loop uses independently (section 6.2).
    pub(crate) fn partial_reduction(&mut self, area: AreaId) -> Option<Reduction> {
        let uses = self.tester.reductions.of_loop(self.procedure, self.id).filter(|_| self.is_on(ARRAY_REDUCTIONS))?;
        let reducer = uses.sole_reducer(area).filter(|_| !self.program[area].is_scalar() && self.can_copy(area))?;
        let mut only = Vec::new();
        for clone in &self.clones {
            let rank = self.program[area].rank;
            let (mut updated, mut others) = (Vec::new(), Vec::new());
            let is_apart = |updated: &Atoms, other: &Atoms| {
                !clone.may_exist(&updated.intersect(other))
                    && !clone.may_meet(updated, other)
                    && !clone.may_meet(other, updated)
            };
            let accesses = self.accesses(clone, area);
            for group in accesses.iter().flat_map(|block| block.chunk_by(|a, b| a.at == b.at)) {
                let statement = &clone.cx.procedure.statements[group[0].at.statement];
                let update = self.tester.reductions.problem().update(self.procedure, group[0].at.statement);
                let update = update.filter(|it| it.companions.is_empty() && self.area_of(it.place.variable) == area);
                let mut own = update.map(|update| update.accesses(statement));
                only.extend(update.map(|update| update.assignment));
                let known = (updated.len(), others.len());
                for access in group {
                    let is_own =
                        matches!(access.touch.route, Route::Access(it) if own.as_mut().is_some_and(|own| own.take(it)));
                    let kinds = [Use::Write, Use::Read].into_iter().filter(|&kind| access.has(kind));
                    match is_own {
                        true => updated.extend(access.has(Use::Write).then_some(access)),
                        false => others.extend(kinds.map(|kind| (access, kind))),
                    }
                }
                // Most such loops soon use an updated element otherwise, so each pair is tested when it is found.
                for (at, update) in updated.iter().enumerate() {
                    let new = &others[if at < known.0 { known.1 } else { 0 }..];
                    let written = || self.in_iteration(clone, update, Use::Write);
                    new.iter()
                        .all(|&(other, kind)| is_apart(written(), self.in_iteration(clone, other, kind)))
                        .then_some(())?;
                }
            }
            let all = |wanted| {
                let sets = others.iter().filter(|it| it.1 == wanted).map(|it| self.in_iteration(clone, it.0, wanted));
                sets.fold(Set::empty(rank), |all, set| all.union(set).coalesce())
            };
            clone.is_independent(&all(Use::Write), &all(Use::Read)).then_some(())?;
        }
        only.sort_unstable();
        only.dedup();
        (!only.is_empty()).then(|| {
            self.need(ARRAY_REDUCTIONS);
            Reduction { only, ..self.reducing(area, reducer) }
        })
    }
}
