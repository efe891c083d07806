//! The transfer function of some paths: their array summary, and what they surely do.

use std::collections::BTreeMap;
use std::sync::Arc;

use doall_array_summaries::{Sections, Summary};
use doall_constraints::Sweep;
use doall_ir::{AreaId, BlockId, IdSet, LoopId, Program};
use doall_sets::{May, Must, Set};
use doall_symbolic::Atom;

use crate::certain::{Certain, precedes};
use crate::estimate::{Estimate, is_empty};

/// The count of the iteration whose successors are swept.
const PRESENT: Atom = Atom::Free(1);

/// What some paths do.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Effect {
    /// The block that they start in.
    pub(crate) start: Option<BlockId>,
    pub(crate) summary: Summary,
    pub(crate) certain: BTreeMap<AreaId, Arc<Certain>>,
    /// Whether code that cannot be seen may also read and write any global area.
    pub(crate) touches_globals: bool,
    /// The parts, if the paths are those through a loop to one of its exits.
    pub(crate) through: Option<Arc<Through>>,
}

/// A way through a loop.
#[derive(Debug, PartialEq)]
pub(crate) struct Through {
    pub(crate) id: LoopId,
    /// From the end of the present iteration to the exit.
    pub(crate) remaining: BTreeMap<AreaId, Passage>,
    /// The iteration that ends at the exit, unless the loop runs out there.
    pub(crate) last: Option<Effect>,
}

/// What liveness needs to know of an area on some paths.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Passage {
    pub(crate) imported: Estimate,
    pub(crate) overwritten: Estimate,
}

impl Passage {
    /// `IN ∪ (live ⊖ W)`
    pub(crate) fn before(&self, live: &Estimate) -> Estimate {
        self.imported.union(&live.subtract(&self.overwritten))
    }
}

impl Effect {
    /// Whether the paths use no area that is summarized.
    pub(crate) fn is_idle(&self) -> bool {
        self.summary.areas().next().is_none()
    }

    /// One of the may-sets of an area.
    pub(crate) fn may(&self, program: &Program, area: AreaId, part: fn(&Sections) -> &May<Atom>) -> May<Atom> {
        match self.summary.of(area) {
            _ if self.touches_globals && program.is_global(area) => May::inexact(Set::universe(program[area].rank)),
            Some(sections) => part(sections).clone(),
            None => May::empty(program[area].rank),
        }
    }

    pub(crate) fn written(&self, program: &Program, area: AreaId) -> May<Atom> {
        self.may(program, area, |it| &it.write)
    }

    fn overwritten(&self, program: &Program, area: AreaId) -> Must<Atom> {
        self.summary.of(area).map_or_else(|| Must::empty(program[area].rank), |it| it.must.clone())
    }

    pub(crate) fn surely(&self, program: &Program, area: AreaId) -> Arc<Certain> {
        self.certain.get(&area).cloned().unwrap_or_else(|| Arc::new(Certain::none(program[area].rank)))
    }

    /// What is surely done to whole elements.
    pub(crate) fn wholly(&self, program: &Program, area: AreaId) -> Certain {
        let whole = self.certain.get(&area).filter(|it| !it.is_partial);
        whole.map_or_else(|| Certain::none(program[area].rank), |it| Certain::clone(it))
    }

    /// Adds accesses that hide no read of those so far, and that those do not hide.
    pub(crate) fn add_certain(&mut self, area: AreaId, more: Certain) {
        let all = self.certain.get(&area).map(|known| known.union(&more)).unwrap_or(more);
        self.certain.insert(area, Arc::new(all));
    }

    pub(crate) fn passage(&self, program: &Program, area: AreaId) -> Passage {
        Passage {
            imported: Estimate {
                may: self.may(program, area, |it| &it.exposed),
                sure: self.wholly(program, area).exposed,
            },
            overwritten: Estimate { may: self.written(program, area), sure: self.overwritten(program, area) },
        }
    }

    /// For this body of a loop, the iterations after the present one (section 5.2.2). They import
    /// `⋃ⱼ (IN(j) ⊖ ⋃ₖ₍ₖ<ⱼ₎ W(k))`, where `j` and `k` come after the present count. Unless the loop `runs_out`, any of
    /// them may be the last.
    pub(crate) fn successors(
        &self,
        program: &Program,
        area: AreaId,
        (id, sweep): (LoopId, &Sweep<'_>),
        runs_out: bool,
    ) -> Passage {
        let count = Atom::Count(id);
        let is_later = precedes(&PRESENT, &count);
        let written = self.written(program, area).intersect_set(&is_later);
        let overwritten = self.overwritten(program, area).intersect_set(&is_later);
        let mut exposed = self.may(program, area, |it| &it.exposed).intersect_set(&is_later);
        if !is_empty(exposed.set()) {
            exposed = exposed.subtract(&sweep.earlier(&overwritten));
        }
        let (mut imported, mut all) = (Estimate::within(sweep.may(&exposed)), Estimate::within(sweep.may(&written)));
        if runs_out {
            let exposed = self.wholly(program, area).exposed.intersect_set(&is_later);
            imported.sure = Certain { exposed, ..Certain::none(written.rank()) }.repeated(id, sweep, &written).exposed;
            all.sure = sweep.must(&overwritten);
        }
        let name = |atom: &Atom| if *atom == PRESENT { count.clone() } else { atom.clone() };
        let named = |it: Estimate| Estimate { may: it.may.map_params(name), sure: it.sure.map_params(name) };
        Passage { imported: named(imported), overwritten: named(all) }
    }
}

/// The areas that any of some paths use.
pub(crate) fn areas_of<'a>(effects: impl IntoIterator<Item = &'a Effect>) -> IdSet<AreaId> {
    effects.into_iter().flat_map(|effect| effect.summary.areas()).map(|(area, _)| area).collect()
}
