//! The single accesses behind a summary. They are looked up only when a summary shows a dependence.

use doall_array_summaries::{Route, Touch};
use doall_constraints::Atoms;
use doall_framework::{InstanceId, Point, Site, Zones};
use doall_ir::{Access, AreaId};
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
}

impl Found<'_> {
    fn elements(&self, kind: Use) -> &May<Atom> {
        if kind == Use::Write { &self.touch.sections.write } else { &self.touch.sections.read }
    }
}

impl<'a> LoopTest<'a> {
    fn accesses(&self, clone: &Iterations<'a>, area: AreaId) -> Vec<Found<'a>> {
        let (cx, summaries) = (clone.cx, &self.tester.summaries);
        let (problem, mut all) = (summaries.problem(), Vec::new());
        for &block in &self.blocks {
            let Some(mut values) = problem.values(cx).before_block(block) else { continue };
            for site in summaries.clones().sites_at(cx, block) {
                let touches = summaries.transfers().of_call(site.callee.instance).into_iter();
                let touches = touches.flat_map(|callee| problem.call_touches(&site, &values, callee, |it| it == area));
                all.extend(touches.map(|touch| Found { at: site.at, touch, site: Some(site) }));
            }
            for (statement, it) in cx.procedure.statements_of(block) {
                let at = Point { block, statement };
                all.extend(problem.touches(cx, &values, it, |it| it == area).into_iter().map(|touch| Found {
                    at,
                    touch,
                    site: None,
                }));
                values.execute(at, it);
            }
        }
        all
    }

    /// The elements that an access touches in one iteration of this loop, over all those of the loops between.
    fn in_iteration(&self, clone: &Iterations<'a>, access: &Found<'_>, kind: Use) -> Atoms {
        let procedure = clone.cx.procedure;
        let between = procedure.nest(procedure.blocks[access.at.block].within).take_while(|&id| id != self.id);
        let swept = |set, id| self.tester.summaries.problem().sweep(clone.cx, id).may(&set);
        between.fold(access.elements(kind).clone(), swept).into_set()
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
        let side = |kind: Use| {
            let of_kind = accesses.iter().filter(|access| !access.elements(kind).set().pieces().is_empty());
            let elements = move |access| {
                let elements = self.in_iteration(clone, access, kind);
                if kind == Use::Read && !is_all_exposed { elements.intersect(exposed) } else { elements }
            };
            of_kind.map(|access| (access, std::cell::LazyCell::new(move || elements(access)))).collect::<Vec<_>>()
        };
        let kinds = kind.sides(Use::Write, Use::Read);
        let (earlier, later) = (side(kinds.0), side(kinds.1));
        let mut pairs =
            later.iter().flat_map(|second| earlier.iter().map(move |first| (first, second))).take(MAX_PAIRS);
        let (first, second) = pairs.find(|(first, second)| clone.may_meet(&first.1, &second.1))?;
        Some((self.trace(first.0, kinds.0), self.trace(second.0, kinds.1)))
    }

    /// A reduction of some elements of an array whose other elements the loop uses independently (section 6.2).
    pub(crate) fn partial_reduction(&mut self, area: AreaId) -> Option<Reduction> {
        let uses = self.tester.reductions.of_loop(self.procedure, self.id).filter(|_| self.is_on(ARRAY_REDUCTIONS))?;
        let reducer = uses.sole_reducer(area).filter(|_| !self.program[area].is_scalar() && self.can_copy(area))?;
        let mut only = Vec::new();
        for clone in &self.clones {
            let rank = self.program[area].rank;
            let (mut updated, mut writes, mut reads) = (Set::empty(rank), Set::empty(rank), Set::empty(rank));
            for group in self.accesses(clone, area).chunk_by(|a, b| a.at == b.at) {
                let statement = &clone.cx.procedure.statements[group[0].at.statement];
                let update = self.tester.reductions.problem().update(self.procedure, group[0].at.statement);
                let update = update.filter(|it| it.companions.is_empty() && self.area_of(it.place.variable) == area);
                let mut own = update.map(|update| update.accesses(statement));
                only.extend(update.map(|update| update.assignment));
                for access in group {
                    let [written, read] = [Use::Write, Use::Read].map(|kind| self.in_iteration(clone, access, kind));
                    match access.touch.route {
                        Route::Access(it) if own.as_mut().is_some_and(|own| own.take(it)) => {
                            updated = updated.union(&written).coalesce()
                        }
                        _ => (writes, reads) = (writes.union(&written).coalesce(), reads.union(&read).coalesce()),
                    }
                }
            }
            let others = writes.union(&reads);
            let is_apart = !clone.may_exist(&updated.intersect(&others))
                && !clone.may_meet(&updated, &others)
                && !clone.may_meet(&others, &updated);
            (is_apart && clone.is_independent(&writes, &reads)).then_some(())?;
        }
        only.sort_unstable();
        only.dedup();
        (!only.is_empty()).then(|| {
            self.need(ARRAY_REDUCTIONS);
            Reduction { only, ..self.reducing(area, reducer) }
        })
    }
}
