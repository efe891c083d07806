//! Nests of two loops that both carry dependences, but only forward in both.
//!
//! Give each thread a block of the outer loop, and cut the inner one into strips. A thread runs its block of a strip once
//! the thread before it has run its own. Two iterations then overlap or change places only if one is earlier in the outer
//! loop and later in the inner one, so no dependence may join such a pair. Distances of `(1, 0)` and `(0, 1)` do not.

use doall_constraints::{Builder, where_true};
use doall_framework::{Component, Preset};
use doall_ir::{AreaId, LoopId, StatementKind, Terminator};
use doall_liveness::of_iteration;
use doall_symbolic::{Atom, Poly};

use crate::arrays::Dependence;
use crate::iterations::Iterations;
use crate::tester::LoopTest;
use crate::{LoopVerdict, ObstacleCode, Verdict};

/// Runs nests with forward dependences as a pipeline.
pub const WAVEFRONTS: Component =
    Component::new("wavefronts", Preset::Full, "run a nest whose dependences all point forward as a pipeline");

impl LoopTest<'_> {
    /// The loop that is all of this one's body, if there is one.
    fn sole_inner_loop(&self) -> Option<LoopId> {
        let procedure = &self.program[self.procedure];
        let nodes = &self.program.regions(self.procedure).of_loop(self.id)?.nodes;
        let mut loops = nodes.iter().filter_map(|node| node.inner);
        let inner = loops.next().filter(|_| loops.next().is_none())?;
        let (own, other) = (self.declared().counter.as_ref()?, procedure.loops[inner].counter.as_ref()?);
        let only_counts = |block| {
            let is_straight = !matches!(procedure.blocks[block].terminator, Terminator::Branch { .. });
            is_straight
                && procedure.statements_of(block).all(|(_, statement)| match &statement.kind {
                    StatementKind::Assign { target, .. } => {
                        target.variable == own.index
                            || (target.variable == other.index && statement.span == procedure.loops[inner].span)
                    }
                    kind => matches!(kind, StatementKind::Evaluate(_)),
                })
        };
        nodes.iter().filter(|node| node.inner.is_none()).all(|node| only_counts(node.block)).then_some(inner)
    }

    /// Makes this serial loop the outer one of a pipeline, if it can be. `inner` gives the verdict on another loop.
    pub(crate) fn try_pipeline<'v>(&mut self, inner: impl FnOnce(LoopId) -> Option<&'v LoopVerdict>) -> Option<()> {
        let is_dependence = |code| {
            matches!(code, ObstacleCode::FlowDependence | ObstacleCode::AntiDependence | ObstacleCode::OutputDependence)
        };
        let has_only_dependences = |found: &LoopVerdict| found.obstacles.iter().all(|it| is_dependence(it.code));
        (self.is_on(WAVEFRONTS) && has_only_dependences(&self.found)).then_some(())?;
        let inner =
            inner(self.sole_inner_loop()?).filter(|it| it.verdict != Verdict::Parallel && has_only_dependences(it))?;
        let iteration = of_iteration(&self.tester.live, self.procedure, inner.id)?;

        // A copy must serve one iteration of the inner loop, and no more.
        let is_scratch = |private: &crate::Private| {
            let is_index = inner.index.as_ref().is_some_and(|index| index.area == private.area);
            let is_fresh = inner.private.iter().any(|it| it.area == private.area && !it.copy_in);
            let is_scalar =
                self.program[private.area].is_scalar() && !iteration.gains.touches(self.program, private.variable);
            is_index || ((is_fresh || is_scalar) && !private.copy_in && !private.copy_out)
        };
        let is_plain = |it: &crate::Reduction| it.only.is_empty() && it.companions.is_empty();
        let found = &self.found;
        (found.private.iter().all(is_scratch) && found.reductions.iter().all(is_plain) && found.inductions.is_empty())
            .then_some(())?;
        (self.overlaps().is_empty() && found.claims.is_empty()).then_some(())?;

        let areas: Vec<_> = found
            .obstacles
            .iter()
            .map(|obstacle| obstacle.area.filter(|&it| !self.program[it].is_scalar()))
            .collect::<Option<_>>()?;
        self.clones.iter().all(|clone| self.is_forward(clone, inner.id, &areas) == Some(true)).then_some(())?;
        self.need(WAVEFRONTS);
        (self.found.verdict, self.found.pipelined) = (Verdict::Wavefront, Some(inner.id));
        Some(())
    }

    /// Whether the inner loop has the same iterations each time, and no dependence on these areas points backward in it.
    fn is_forward(&self, clone: &Iterations<'_>, inner: LoopId, areas: &[AreaId]) -> Option<bool> {
        let range = self.tester.summaries.problem().values(clone.cx).before_loop(inner)?.range(inner)?;
        let varies = |value: &Poly| value.terms().iter().any(|(atom, _)| clone.sweep.varies(atom));
        (![&range.start, &range.limit, &range.step].into_iter().any(varies)).then_some(())?;

        let count = Poly::from(Atom::Count(inner));
        let running = where_true(&range.goes_on(&count)?);
        let other = Poly::from(Atom::Other(Atom::Count(inner).into()));
        let backward = Builder::default().non_negative(Some(count.clone())).less(&count, &other).piece(0).into();
        let body = self.tester.summaries.of_iteration(clone.cx.instance, inner)?;
        Some(areas.iter().filter_map(|&area| body.of(area)).all(|sections| {
            let [writes, reads] = [&sections.write, &sections.read].map(|set| set.set().intersect(&running));
            let pairs = Dependence::ALL.map(|kind| kind.sides(&writes, &reads));
            pairs
                .into_iter()
                .all(|(earlier, later)| !clone.may_exist(&clone.common(earlier, later).intersect(&backward)))
        }))
    }
}
