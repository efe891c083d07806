//! Dependences between two names for one storage.

use doall_array_summaries::{ArrayShape, Overlap, Reshape};
use doall_constraints::Atoms;
use doall_framework::ClaimKind;
use doall_ir::{AreaId, IdSet};
use doall_mod_ref::Use;
use doall_sets::Set;
use doall_symbolic::Poly;
use num_integer::Integer;

use crate::iterations::Iterations;
use crate::tester::LoopTest;
use crate::{Obstacle, ObstacleCode};

/// What one iteration writes and reads of an area, in terms that it shares with another.
pub(crate) struct Footprint {
    pub(crate) writes: Atoms,
    pub(crate) reads: Atoms,
}

impl Iterations<'_> {
    /// The size of the units in which two areas can be compared.
    pub(crate) fn common_unit(&self, (a, b): (AreaId, AreaId)) -> Option<u64> {
        Some(self.shape(a).element_size()?.gcd(&self.shape(b).element_size()?)).filter(|&unit| unit > 0)
    }

    pub(crate) fn footprint(&self, area: AreaId, reshape: &Reshape, rank: usize) -> Footprint {
        match self.sections(area) {
            Some(it) => {
                Footprint { writes: reshape.may(&it.write).into_set(), reads: reshape.may(&it.read).into_set() }
            }
            None => Footprint { writes: Set::empty(rank), reads: Set::empty(rank) },
        }
    }

    /// Two areas in one space, if the second starts `distance` bytes after the first.
    fn footprints(&self, (a, b): (AreaId, AreaId), distance: &Poly) -> Option<[Footprint; 2]> {
        let overlay = Reshape::overlay(self.shape(b), self.shape(a));
        if distance.as_constant() == Some(0) && overlay.is_identity() {
            return Some([a, b].map(|area| self.footprint(area, &overlay, self.shape(a).rank())));
        }
        let coefficients = distance.terms().iter().map(|term| term.1).chain([distance.constant()]);
        let unit = coefficients.fold(self.common_unit((a, b))?, |unit, it| unit.gcd(&it.unsigned_abs()));
        let start = distance.scaled(1, i64::try_from(unit).ok()?).filter(|start| start.denominator() == 1)?;
        let in_row = |area, start| {
            self.footprint(area, &Reshape::sequence(self.shape(area), ArrayShape::row(unit), vec![Some(start)]), 1)
        };
        Some([in_row(a, 0.into()), in_row(b, start)])
    }

    /// Whether two areas at a distance are used without conflict. If one is `copied`, they may not even meet within an
    /// iteration, since the copy would part them.
    pub(crate) fn are_independent(&self, areas: (AreaId, AreaId), distance: &Poly, copied: bool) -> bool {
        let Some([a, b]) = self.footprints(areas, distance) else { return false };
        let meet = |x: &Atoms, y: &Atoms| {
            self.may_meet(x, y) || self.may_meet(y, x) || (copied && self.may_exist(&x.intersect(y)))
        };
        !meet(&a.writes, &b.writes) && !meet(&a.writes, &b.reads) && !meet(&a.reads, &b.writes)
    }
}

impl<'a> LoopTest<'a> {
    fn touches(&self, kind: Use, area: AreaId) -> bool {
        let zones = if kind == Use::Write { &self.effects.modified } else { &self.effects.referenced };
        self.program[area].zones().any(|zone| zones.listed().contains(zone))
    }

    /// Whether the loop writes one of two areas and uses the other.
    fn could_clash(&self, (a, b): (AreaId, AreaId)) -> bool {
        let clash = |a, b| self.touches(Use::Write, a) && (self.touches(Use::Write, b) || self.touches(Use::Read, b));
        clash(a, b) || clash(b, a)
    }

    /// Whether the loop uses an area's storage under another name too, in some call.
    pub(crate) fn has_used_alias(&self, area: AreaId) -> bool {
        self.tester.aliasing.partners(self.procedure, area).any(|partner| self.could_clash((area, partner)))
    }

    pub(crate) fn is_copied(&self, area: AreaId) -> bool {
        let found = &self.found;
        let mut private = found.private.iter().chain(&found.index).chain(found.inductions.iter().map(|it| &it.private));
        let is_reduced =
            |it: &crate::Reduction| it.area == area || it.companions.iter().any(|&it| self.area_of(it) == area);
        private.any(|it| it.area == area) || found.reductions.iter().any(is_reduced)
    }

    /// Each clone with each of its overlaps that the loop could suffer from. Unknown callers make none, so here the
    /// other clones of an open procedure count too.
    pub(crate) fn overlaps(&self) -> Vec<(Iterations<'a>, Vec<&'a Overlap>)> {
        let (tester, program) = (self.tester, self.program);
        let in_clone = |clone| {
            let all = tester.overlaps.of_instance(clone).all();
            let overlaps: Vec<_> = all.iter().filter(|overlap| self.could_clash(overlap.areas)).collect();
            overlaps.first()?;
            let iterations = Iterations::new(tester, tester.summaries.context(program, clone), self.id, true)?;
            (!iterations.prover().is_unreachable()).then(|| (self.given.inform(tester, iterations), overlaps))
        };
        tester.summaries.clones().of(self.procedure).filter_map(in_clone).collect()
    }

    /// Whether a clone's iterations are free of conflicts in one overlap.
    pub(crate) fn is_harmless(&self, clone: &Iterations<'_>, overlap: &Overlap) -> bool {
        let (a, b) = overlap.areas;
        // Copying all of a private array back would undo what was written under the other name.
        let is_copied_out = |area| self.found.private.iter().any(|it| it.area == area && it.copy_out);
        let is_undone = |(a, b)| {
            (is_copied_out(a) || self.found.reductions.iter().any(|it| it.area == a)) && self.touches(Use::Write, b)
        };
        let copied = self.is_copied(a) || self.is_copied(b);
        let is_apart =
            |distances: &Vec<Poly>| distances.iter().all(|it| clone.are_independent(overlap.areas, it, copied));
        let is_unused = clone.sections(a).is_none() || clone.sections(b).is_none();
        !is_undone((a, b)) && !is_undone((b, a)) && (is_unused || overlap.distances.as_ref().is_some_and(is_apart))
    }

    pub(crate) fn test_aliases(&mut self) {
        let (mut pairs, all) = (IdSet::new(), self.overlaps());
        for (at, (clone, overlaps)) in all.iter().enumerate() {
            for overlap in overlaps {
                let (a, b) = overlap.areas;
                let is_asked = |(other, its): &(Iterations<'a>, Vec<_>)| {
                    its.contains(overlap) && other.is_like(clone, a) && other.is_like(clone, b)
                };
                if !pairs.contains(overlap.areas)
                    && !all[..at].iter().any(is_asked)
                    && !self.is_harmless(clone, overlap)
                {
                    pairs.insert(overlap.areas);
                }
            }
        }
        pairs.extend(self.pointer_pairs());
        for pair in pairs.iter() {
            if !self.is_claimed_apart(pair) {
                self.found.obstacles.push(self.alias(pair));
            }
        }
    }

    /// Whether two shared areas are claimed to be independent, as far as the loop writes them.
    fn is_claimed_apart(&mut self, (a, b): (AreaId, AreaId)) -> bool {
        !self.is_copied(a)
            && !self.is_copied(b)
            && [a, b].into_iter().all(|it| !self.touches(Use::Write, it) || self.is_claimed(ClaimKind::Independent(it)))
    }

    /// For each area that is written, one that may be the same through a pointer.
    pub(crate) fn pointer_pairs(&self) -> Vec<(AreaId, AreaId)> {
        let (program, aliasing) = (self.program, &self.tester.aliasing);
        let areas = |zones: &doall_framework::Zones| {
            zones
                .listed()
                .iter()
                .map(|zone| program[zone].area)
                .filter(|&area| aliasing.is_pointed_at(area))
                .collect::<IdSet<_>>()
        };
        let written = areas(&self.effects.modified);
        let used = areas(&self.effects.referenced).union(&written);
        let partner = |a: AreaId| {
            let is_many = program[program[a].variables[0]].pointer_dimensions > 0;
            used.iter()
                .find(|&b| if a == b { is_many } else { aliasing.may_share_target(program, a, b) })
                .map(|b| (a.min(b), a.max(b)))
        };
        written.iter().filter_map(partner).collect()
    }

    fn alias(&self, (a, b): (AreaId, AreaId)) -> Obstacle {
        let (written, other) = if self.touches(Use::Write, a) { (a, b) } else { (b, a) };
        let kind = if self.touches(Use::Read, other) { Use::Read } else { Use::Write };
        let message = match a == b {
            true => format!("two of the pointers {} may have the same target", self.name(a)),
            false => format!("{} may share storage with {}", self.name(written), self.name(other)),
        };
        let obstacle = Obstacle::new(ObstacleCode::Alias, message).on(written, self.name(written));
        obstacle.at(Some(Use::Write), self.find_use(Use::Write, written)).at(Some(kind), self.find_use(kind, other))
    }
}
