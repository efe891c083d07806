//! The component `array-liveness`: OUT regions drop the last values that nobody reads, and narrow the copies.
//!
//! Regions cost far more than the liveness of whole variables. So all loops are first tested without them, and then
//! only the arrays whose last values were in the way are followed.

use doall_constraints::{Atoms, Builder, poly_of};
use doall_framework::{Claim, ClaimKind, Result, Session};
use doall_ir::{AreaId, Layout, Operator, Program};
use doall_regions::{ARRAY_LIVENESS, Exports};
use doall_sets::{Bound, May, Set};
use doall_symbolic::{Atom, Inverse, Poly};
use rayon::prelude::*;

use crate::formula::Formulas;
use crate::iterations::Iterations;
use crate::premises::Given;
use crate::presence::is_readable;
use crate::tester::{Decided, Tester};
use crate::{Copies, Formula, LoopVerdict, ObstacleCode, Private, Section, Verdict};

/// The arrays of a loop for which it is worth asking whether their last values are read.
fn in_doubt(program: &Program, found: &LoopVerdict) -> Vec<AreaId> {
    let may_yield = |code| matches!(code, ObstacleCode::LastValue | ObstacleCode::Stop | ObstacleCode::AbsentProcedure);
    if found.verdict == Verdict::Serial && !found.obstacles.iter().all(|obstacle| may_yield(obstacle.code)) {
        return Vec::new();
    }
    let blocking = found.obstacles.iter().filter(|it| it.code == ObstacleCode::LastValue).filter_map(|it| it.area);
    let copied = found.private.iter().filter(|private| private.copy_out).map(|private| private.area);
    let is_local = |area| program.is_in_frame(area, found.procedure) && !program.storage_of(area).is_dummy();
    let has_unknown_readers = |area| program.call_graph().is_open(found.procedure) && !is_local(area);
    blocking.chain(copied).filter(|&area| !program[area].is_scalar() && !has_unknown_readers(area)).collect()
}

impl Tester {
    /// Improves the verdicts of each procedure with OUT regions.
    pub(crate) fn use_liveness(&mut self, session: &Session, decided: &mut [Decided]) -> Result<()> {
        let _span = tracing::info_span!("analysis", name = ARRAY_LIVENESS.name).entered();
        let all = decided.iter().flat_map(|loops| loops.values()).flatten();
        let doubtful: Vec<_> = all.filter(|found| !in_doubt(&self.program, found).is_empty()).collect();
        let areas = doubtful.iter().flat_map(|found| in_doubt(&self.program, found));
        let exports = (!doubtful.is_empty()).then(|| Exports::of_areas(session, areas)).transpose()?;
        if let Some(exports) = &exports {
            let claims = doubtful.par_iter().flat_map_iter(|found| self.dead_after(exports, found));
            self.add_claims(ARRAY_LIVENESS.name, claims.collect());
        }
        decided.par_iter_mut().for_each(|loops| {
            for id in loops.ids() {
                if let Some(revised) = loops[id].as_ref().and_then(|old| self.revised(old, loops)) {
                    loops[id] = Some(revised);
                }
                loops[id].iter_mut().for_each(|found| self.narrow_copies(exports.as_ref(), found));
            }
        });
        Ok(())
    }

    fn dead_after(&self, exports: &Exports, found: &LoopVerdict) -> Vec<Claim> {
        let (program, mut areas) = (&*self.program, in_doubt(&self.program, found));
        if !areas.is_empty() {
            for clone in self.clones(found.procedure, found.id) {
                areas.retain(|&area| {
                    !clone.may_exist(&clone.clipped(area, &exports.of_loop(clone.cx.instance, found.id, area)))
                });
            }
        }
        let claim = |area| {
            let name = program.name_of(found.procedure, area);
            let reason = format!("nothing that the loop writes to {name} is read after it");
            Claim::new(found.procedure, found.id, ClaimKind::DeadAfter(area), reason)
        };
        areas.into_iter().map(claim).collect()
    }

    /// A loop's verdict with its new claims, if it has any. It does not need them if they only save copies.
    fn revised(&self, old: &LoopVerdict, inner: &Decided) -> Option<LoopVerdict> {
        self.claims_on(old.procedure, old.id).iter().find(|(name, _)| *name == ARRAY_LIVENESS.name)?;
        let mut new = self.verdict(old.procedure, old.id, inner, &Given::default());
        new = self.without_unseen_code(&new, inner).unwrap_or(new);
        if new.verdict == old.verdict {
            new.needs.retain(|&name| name != ARRAY_LIVENESS.name);
        }
        Some(new)
    }

    fn narrow_copies(&self, exports: Option<&Exports>, found: &mut LoopVerdict) {
        let program = &*self.program;
        let is_copied = |private: &Private| {
            let area = &program[private.area];
            (private.copy_in || private.copy_out) && !area.is_scalar() && area.layout == Layout::Uniform
        };
        if found.verdict != Verdict::Parallel || !found.private.iter().any(is_copied) {
            return;
        }
        let clones = self.clones(found.procedure, found.id);
        for private in found.private.iter_mut().filter(|private| is_copied(private)) {
            let mut each = clones.iter().map(|clone| clone.copies(exports, private));
            let first = each.next().flatten();
            private.sections = first.filter(|first| each.all(|other| other.as_ref() == Some(first)));
        }
    }
}

impl Iterations<'_> {
    /// The sections of a private array to copy, if either is less than the whole.
    fn copies(&self, exports: Option<&Exports>, private: &Private) -> Option<Copies> {
        let (area, sections) = (private.area, self.sections(private.area)?);
        let (program, procedure) = (self.cx.program, self.cx.procedure);
        let is_named = |&it: &doall_ir::VariableId| {
            program[it].origin == doall_ir::Origin::Declared && is_readable(program, &procedure.loops[self.id], it)
        };
        let inverse = self.entry.inverse(procedure.variables.iter().copied().filter(is_named));

        let mut exported = Set::empty(sections.write.rank());
        if private.copy_out {
            let written = self.sweep.may(&sections.write).into_set();
            let live = exports.map(|exports| exports.of_loop(self.cx.instance, self.id, area));
            exported = live.map_or(written.clone(), |live| live.intersect(&written));
        }
        let (copy_out, returned) = self.enclosing(&inverse, &self.clipped(area, &exported));
        let mut needed = self.sweep.may(&sections.exposed).into_set();
        let stale = May::inexact(self.clipped(area, &returned)).subtract(&sections.must);
        if self.may_exist(stale.set()) {
            needed = needed.union(&returned);
        }
        let (copy_in, given) = self.enclosing(&inverse, &self.clipped(area, &needed));

        let whole = self.clipped(area, &Set::universe(given.rank()));
        let saves = |is_copied: bool, section: &Atoms| is_copied && whole.is_subset(section).is_no();
        (saves(private.copy_in, &given) || saves(private.copy_out, &returned)).then_some(Copies { copy_in, copy_out })
    }

    /// A section around a set, if that is not empty, and the section's own elements.
    fn enclosing(&self, inverse: &Inverse, set: &Atoms) -> (Option<Section>, Atoms) {
        if !self.may_exist(set) {
            return (None, Set::empty(set.rank()));
        }
        let formulas = Formulas { program: self.cx.program, procedure: self.cx.id, id: self.id, unknowns: &[] };
        // Only sums of scalars are safe to evaluate whatever the loop does.
        let computed = |bound: &Bound<Atom>| {
            let value = poly_of(&bound.numerator).filter(|_| bound.divisor == 1)?;
            let said = inverse.rewrite(&value).filter(|it| !it.any(&mut |atom| atom.as_operation().is_some()))?;
            Some((formulas.integer(&said)?, value))
        };
        let (mut section, mut elements) = (Vec::new(), Builder::default());
        for dimension in 0..set.rank() {
            let (bounds, index) = (set.bounds(dimension), Poly::from(Atom::Dim(dimension as u32)));
            let [(lower, lows), (upper, highs)]: [(Vec<_>, Vec<_>); 2] =
                [bounds.lower, bounds.upper].map(|side| side.iter().filter_map(computed).unzip());
            elements = lows.iter().fold(elements, |all, low| all.ordered(Some(low), Some(&index)));
            elements = highs.iter().fold(elements, |all, high| all.ordered(Some(&index), Some(high)));
            let tightest =
                |side: Vec<Formula>, operator| side.into_iter().reduce(|a, b| Formula::binary(operator, a, b));
            section.push([tightest(lower, Operator::Max), tightest(upper, Operator::Min)]);
        }
        (Some(section), elements.piece(set.rank()).into())
    }
}
