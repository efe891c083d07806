//! Killed arrays, section 6.2: what the array summaries add to the statuses of a loop, a call or a procedure.

use doall_array_summaries::{Hazard, Summary};
use doall_constraints::{Builder, Conditions, Prover};
use doall_framework::{Context, Site, Zones};
use doall_ir::{Destination, Layout, LoopId, Program, ZoneId};
use doall_mod_ref::SideEffect;
use doall_sets::May;
use doall_symbolic::{Atom, Evaluator, Poly};

use crate::Certainty::{Maybe, No, Yes};
use crate::{InOut, Statuses};

/// The summaries of a region, with what is known where it starts.
struct Region<'a> {
    /// For the paths in question, and for any others that the statuses may stand for.
    summaries: Vec<&'a Summary>,
    start: Evaluator<'a>,
    prover: Prover<'a>,
    /// What it may allocate, so that the bounds at its start say nothing.
    moved: &'a Zones,
}

fn knowing(conditions: Option<&Conditions>) -> Prover<'static> {
    Prover::default().assuming(conditions.iter().flat_map(|it| it.all()))
}

/// The elements of a zone as they are declared, or a superset.
fn declared(program: &Program, at: &Evaluator<'_>, zone: ZoneId) -> May<Atom> {
    let area = &program[program[zone].area];
    let between = |builder: Builder, (dimension, [lower, upper]): (u32, [Option<Poly>; 2])| {
        let index = Poly::from(Atom::Dim(dimension));
        builder.ordered(lower.as_ref(), Some(&index)).ordered(Some(&index), upper.as_ref())
    };
    let bounds = match area.layout {
        Layout::Uniform => {
            let variable = area.variables[0];
            program[variable].dimensions.iter().map(|dimension| at.bounds(variable, dimension)).collect()
        }
        Layout::Flat { unit } => {
            let first = program[zone].start - area.start;
            let last = program[zone].size.map(|size| first + size - 1);
            vec![[Some(first), last].map(|byte| Some(i64::try_from(byte? / unit).ok()?.into()))]
        }
    };
    (0..).zip(bounds).fold(Builder::default(), between).may(area.rank)
}

impl Region<'_> {
    fn kills(&self, program: &Program, zone: ZoneId) -> bool {
        let must = self.summaries.first().and_then(|it| it.of(program[zone].area)).map(|it| &it.must);
        must.is_some_and(|must| {
            !must.set().pieces().is_empty()
                && !self.moved.contains(program, zone)
                && self.prover.refutes(declared(program, &self.start, zone).subtract(must).set())
        })
    }

    fn sets_before_reading(&self, program: &Program, zone: ZoneId) -> bool {
        let area = program[zone].area;
        let is_unseen = |(hazard, _): &(Hazard, _)| {
            matches!(hazard, Hazard::SideEffect(SideEffect::AbsentCall | SideEffect::Unsupported))
        };
        let hides_reads = |summary: &&Summary| {
            !summary.hazards().iter().any(is_unseen)
                && summary.of(area).is_none_or(|sections| self.prover.refutes(sections.exposed.set()))
        };
        !program[area].is_indirect
            && self.summaries.first().is_some_and(|it| it.of(area).is_some())
            && self.summaries.iter().all(hides_reads)
    }
}

/// Whether a zone is a dummy array, which old programs index past its declared bound.
fn is_open(program: &Program, zone: ZoneId) -> bool {
    program[program[program[zone].area].variables[0]].is_open
}

fn exit(exits: &[(Destination, Summary)], to: Destination) -> Vec<&Summary> {
    exits.iter().filter(|exit| exit.0 == to).map(|exit| &exit.1).collect()
}

impl InOut {
    /// What the tests around a loop say.
    pub(crate) fn before_loop(&self, cx: Context<'_>, id: LoopId) -> Prover<'static> {
        knowing(self.context.of_clone(cx.program, cx.instance).before_loop(id))
    }

    fn sharpened(
        &self,
        program: &Program,
        region: Option<Region<'_>>,
        mut statuses: Statuses,
        may_kill: impl Fn(ZoneId) -> bool,
    ) -> Statuses {
        let Some(region) = region else { return statuses };
        for (zone, status) in &mut statuses.listed {
            if status.write == No || program[program[*zone].area].is_scalar() {
                continue;
            }
            if status.write == Maybe && may_kill(*zone) && region.kills(program, *zone) {
                status.write = Yes;
            }
            if status.read == Maybe && self.is_exhaustive && region.sets_before_reading(program, *zone) {
                status.read = No;
            }
        }
        statuses
    }

    fn loop_region<'a>(&'a self, cx: Context<'a>, id: LoopId, to: Destination) -> Option<Region<'a>> {
        Some(Region {
            summaries: exit(self.summaries.transfers().of_loop(cx.instance, id)?.exits(), to),
            start: self.summaries.problem().values(cx).before_loop(id)?,
            prover: self.before_loop(cx, id),
            moved: &self.effects.of_loop(cx.id, id)?.moved,
        })
    }

    /// Whether a loop that is left for `to` has overwritten all the declared elements of a zone.
    pub(crate) fn loop_kills(&self, cx: Context<'_>, id: LoopId, to: Destination, zone: ZoneId) -> bool {
        self.loop_region(cx, id, to).is_some_and(|region| region.kills(cx.program, zone))
    }

    pub(crate) fn whole_loop(&self, cx: Context<'_>, id: LoopId, to: Destination, paths: Statuses) -> Statuses {
        self.sharpened(cx.program, self.loop_region(cx, id, to), paths, |zone| !is_open(cx.program, zone))
    }

    pub(crate) fn whole_call(&self, site: &Site<'_>, paths: Statuses) -> Statuses {
        let (cx, block) = (site.caller, site.at.block);
        if paths.listed.iter().all(|(zone, it)| it.write == No || cx.program[cx.program[*zone].area].is_scalar()) {
            return paths;
        }
        let mut exits = self.summaries.transfers().of_block(cx, block);
        exits.sort_by_key(|exit| exit.0);
        let (effects, halts) = (self.effects.of_block(cx.program, cx.id, block), paths.halts);
        let region = self.summaries.problem().values(cx).before_block(block).map(|start| Region {
            summaries: exits.iter().map(|exit| &exit.1).collect(),
            start,
            prover: knowing(self.context.of_clone(cx.program, cx.instance).before_block(block)),
            moved: &effects.moved,
        });
        self.sharpened(cx.program, region, paths, |zone| !halts && !is_open(cx.program, zone))
    }

    /// Nothing comes after a procedure in its own text, so here a dummy array may be killed without hiding a read.
    pub(crate) fn whole_procedure(&self, cx: Context<'_>, to: Destination, paths: Statuses) -> Statuses {
        let effects = self.effects.of_procedure(cx.id);
        let region = Region {
            summaries: exit(self.summaries.transfers().of_procedure(cx.instance), to),
            start: self.summaries.problem().values(cx).at_entry(),
            prover: knowing(Some(self.context.of_clone(cx.program, cx.instance).context())),
            moved: &effects.moved,
        };
        let is_understood = !effects.side_effects.contains(SideEffect::Unsupported);
        self.sharpened(cx.program, Some(region), paths, |_| is_understood)
    }
}
