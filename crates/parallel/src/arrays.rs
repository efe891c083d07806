//! The dependence and privatization tests of SUIF's section 5.4.

use doall_array_summaries::Sections;
use doall_constraints::Atoms;
use doall_framework::{ClaimKind, Component, InstanceId};
use doall_index_arrays::INDEX_ARRAYS;
use doall_ir::AreaId;
use doall_sets::{May, Set};

use crate::iterations::Iterations;
use crate::tester::{LoopTest, Treatment};
use crate::{ARRAY_PRIVATIZATION, Obstacle, ObstacleCode, SCALAR_PRIVATIZATION};

/// A way in which two iterations can conflict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dependence {
    Flow,
    Anti,
    Output,
}

impl Dependence {
    pub(crate) const ALL: [Dependence; 3] = [Dependence::Flow, Dependence::Anti, Dependence::Output];

    /// Which of the writes and the reads the earlier iteration makes, and which the later one.
    pub(crate) fn sides<T: Copy>(self, writes: T, reads: T) -> (T, T) {
        match self {
            Dependence::Flow => (writes, reads),
            Dependence::Anti => (reads, writes),
            Dependence::Output => (writes, writes),
        }
    }
}

impl Iterations<'_> {
    /// `W|ᵢ₁ ∩ R|ᵢ₂ ∩ {i₁ < i₂}`, and its like for the other kinds, may not be empty.
    pub(crate) fn carries(&self, kind: Dependence, writes: &Atoms, reads: &Atoms) -> bool {
        let (earlier, later) = kind.sides(writes, reads);
        self.may_meet(earlier, later)
    }

    pub(crate) fn is_independent(&self, writes: &Atoms, reads: &Atoms) -> bool {
        // Where the reads are among the writes, the test of the writes covers them.
        let others = reads.pieces().iter().filter(|piece| !writes.pieces().contains(piece));
        let reads = Set::from_pieces(reads.rank(), others.cloned());
        !Dependence::ALL.iter().any(|&kind| self.carries(kind, writes, &reads))
    }

    /// A set without what lies outside an area's bounds, which a correct program never reads.
    pub(crate) fn clipped(&self, area: AreaId, set: &Atoms) -> Atoms {
        if set.pieces().is_empty() {
            set.clone()
        } else {
            set.intersect(&self.shape(area).within_bounds().piece(set.rank()).into())
        }
    }

    /// The first way in which a value from outside one iteration may be another's. The paper asks only about flow; with
    /// no anti-dependence either, the copies work in any order of the iterations.
    fn crossing(&self, area: AreaId, sections: &Sections) -> Option<Dependence> {
        let exposed = self.clipped(area, sections.exposed.set());
        [Dependence::Flow, Dependence::Anti]
            .into_iter()
            .find(|&kind| self.carries(kind, sections.write.set(), &exposed))
    }

    /// The elements that an iteration may write and the last one may not.
    pub(crate) fn lost_writes(&self, area: AreaId, sections: &Sections) -> Option<Atoms> {
        let earlier = self.clipped(area, &self.other(sections.write.set())).intersect(&self.is_last()?);
        Some(May::inexact(earlier).subtract(&sections.must).into_set())
    }

    /// Whether the last iteration must write all that any other may.
    fn last_overwrites(&self, area: AreaId, sections: &Sections) -> bool {
        self.lost_writes(area, sections).is_some_and(|lost| !self.may_exist(&lost))
    }

    /// Whether each iteration must write all of an area.
    fn overwrites_all(&self, area: AreaId, sections: &Sections) -> bool {
        let is_dummy_array = self.cx.program.storage_of(area).is_dummy() && !self.cx.program[area].is_scalar();
        let all = May::inexact(self.clipped(area, &Set::universe(sections.write.rank())));
        !is_dummy_array && !self.may_exist(all.subtract(&sections.must).set())
    }
}

impl<'a> LoopTest<'a> {
    /// Each clone that uses an area, with what one of its iterations does there.
    pub(crate) fn uses(&self, area: AreaId) -> impl Iterator<Item = (&Iterations<'a>, &'a Sections)> + Clone {
        self.clones.iter().filter_map(move |clone| Some((clone, clone.sections(area)?)))
    }

    /// What to do about an array, or about a scalar that liveness leaves in doubt. One answer must suit all clones.
    pub(crate) fn array(&mut self, area: AreaId) -> Treatment {
        let Some(guilty) = self.dependent_clone(area) else {
            return Treatment::Shared;
        };
        if self.is_ordered_apart(area) {
            return Treatment::Shared;
        }
        if let Some(reduction) =
            (self.can_copy(area) && !self.has_used_alias(area)).then(|| self.reduction(area)).flatten()
        {
            return reduction;
        }
        let component = self.privatization_of(area);
        let crossing =
            self.uses(area).find_map(|(clone, sections)| Some((clone.cx.instance, clone.crossing(area, sections)?)));
        let is_scratch = crossing.is_none() && self.can_copy(area) && self.is_on(component);
        if is_scratch && let Some(treatment) = self.privatized(area) {
            self.need(component);
            return treatment;
        }
        if let Some(reduction) = crossing.and_then(|_| self.partial_reduction(area)) {
            return Treatment::Reduction(reduction);
        }
        if self.program[area].is_scalar() {
            return Treatment::Obstacle(self.scalar_obstacle(area, crossing.is_some()));
        }
        let (instance, kind) = crossing.unwrap_or((guilty, Dependence::Output));
        let (mut obstacle, is_shown) = self.dependence(area, instance, kind);
        if !is_shown && self.uses(area).any(|(_, sections)| sections.is_coarse()) {
            let message =
                format!("the elements of {} that the loop uses are too intricate to compare", self.name(area));
            obstacle = Obstacle { code: ObstacleCode::Budget, message, ..obstacle };
        } else if is_scratch && self.looks_like_scratch(area) {
            let message = format!(
                "{} is used after the loop, and the last iteration may not set all that others do",
                self.name(area)
            );
            obstacle = Obstacle { code: ObstacleCode::LastValue, message, ..obstacle };
        }
        Treatment::Obstacle(obstacle)
    }

    /// The first clone whose iterations may conflict in an area.
    fn dependent_clone(&self, area: AreaId) -> Option<InstanceId> {
        let is_dependent = |&(at, (clone, sections)): &(usize, (&Iterations<'a>, &Sections))| {
            !self.uses(area).take(at).any(|(other, _)| other.is_like(clone, area))
                && !clone.is_independent(sections.write.set(), sections.read.set())
        };
        self.uses(area).enumerate().find(is_dependent).map(|(_, (clone, _))| clone.cx.instance)
    }

    /// Whether the order of index arrays keeps the iterations' uses of an area apart.
    fn is_ordered_apart(&mut self, area: AreaId) -> bool {
        let is_apart = |(clone, sections): (&Iterations<'_>, &Sections)| {
            let (writes, reads) = (sections.write.set(), sections.read.set());
            let used = clone.index_arrays(writes);
            let known = self.tester.orders.of(clone.cx.instance).filter(|array| used.contains(&array.contents));
            let known: Vec<_> = known.cloned().collect();
            if known.is_empty() {
                self.clones.len() > 1 && clone.is_independent(writes, reads)
            } else {
                clone.is_independent_given(&known, writes, reads)
            }
        };
        let is_apart = self.uses(area).all(is_apart);
        if is_apart {
            self.need(INDEX_ARRAYS);
        }
        is_apart
    }

    pub(crate) fn privatization_of(&self, area: AreaId) -> Component {
        if self.program[area].is_scalar() { SCALAR_PRIVATIZATION } else { ARRAY_PRIVATIZATION }
    }

    /// Whether an area looks like scratch space, which each iteration both writes and reads.
    pub(crate) fn looks_like_scratch(&self, area: AreaId) -> bool {
        self.uses(area).all(|(_, sections)| sections.read != sections.exposed)
    }

    /// The copies of an area in which no value crosses iterations, if its final values can be had.
    fn privatized(&mut self, area: AreaId) -> Option<Treatment> {
        let is_live = self.is_live_after(area) && !self.is_claimed(ClaimKind::DeadAfter(area));
        if is_live && !self.uses(area).all(|(clone, sections)| clone.last_overwrites(area, sections)) {
            return None;
        }
        let is_unused_somewhere = self.uses(area).count() < self.clones.len();
        let copy_in = (is_live && is_unused_somewhere)
            || self.uses(area).any(|(clone, sections)| {
                clone.may_exist(&clone.clipped(area, sections.exposed.set()))
                    || (is_live && !clone.overwrites_all(area, sections))
            });
        Some(Treatment::Private(self.private(area, copy_in, is_live)))
    }
}
