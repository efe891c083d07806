//! Wavefronts. Every thread runs the outer loop, and takes the same block of the inner one each time. It starts a row
//! once the thread before it has finished its own part of that row.

use doall_fortran::outline::StatementKind;
use doall_ir::LoopId;

use super::region::Region;
use crate::{Attempt, Line, refuse, refuse_if};

/// Each thread's count of finished rows has this many integers to itself, so that it shares no cache line.
const SPACING: usize = 32;
/// After this many looks a waiting thread gives up its processor, which the one that it waits for may need.
const PATIENCE: usize = 1000;

impl Region<'_, '_> {
    pub(super) fn pipeline(&mut self, inner: LoopId) -> Attempt {
        let (subject, unit) = (self.subject, self.subject.unit);
        let declared = &subject.program[subject.procedure].loops[inner];
        let found = unit.find(declared.span).map(|at| (at, &unit.statements[at].kind)).zip(declared.counter.as_ref());
        let Some(((at, StatementKind::Do(written)), counter)) = found else {
            return refuse("its inner loop cannot be found");
        };
        let is_plain = !written.is_concurrent && !subject.written.is_concurrent && unit.is_sealed(at);
        refuse_if(!is_plain || !self.is_steady(&subject.head_of(inner)), || {
            "its inner loop cannot be shared out".into()
        })?;
        let area = subject.area_of(counter.index);
        refuse_if(subject.indirect_areas().contains(area) || self.renamed.contains(counter.index), || {
            "callees use the index of its inner loop".into()
        })?;
        self.clauses.private.extend([&subject.written.controls[0], &written.controls[0]].map(|it| it.index.clone()));
        if subject.privates().any(|it| it.area == area && it.copy_out) {
            let statements = self.read_bounds(&written.controls[0], counter.step.as_integer(), None)?.final_value();
            self.outer.close(format!("if ({}) then", self.bounds()?.iterates()));
            statements.into_iter().for_each(|statement| self.outer.close(format!("  {statement}")));
            self.outer.close("end if".into());
        }

        let [done, me, row, seen, looks, pause] =
            ["done", "me", "row", "seen", "looks", "yield"].map(|it| self.scope.fresh(it));
        self.outer.uses.insert("omp_lib, only: omp_get_max_threads, omp_get_thread_num");
        self.outer.declare(format!("integer, allocatable :: {done}(:,:)"));
        self.outer.open(format!("allocate({done}({SPACING}, omp_get_max_threads()), source=0)"));
        self.inner.declare(format!("integer :: {me}, {row}, {seen}, {looks}"));
        let interface = [
            "interface".into(),
            format!("  subroutine {pause}() bind(c, name='sched_yield')"),
            "  end subroutine".into(),
            "end interface".into(),
        ];
        interface.into_iter().for_each(|line| self.inner.declare(line));
        self.inner.open(format!("{me} = omp_get_thread_num()"));
        self.inner.open(format!("{row} = 0"));
        // Merges must wait for all, as they do after a loop that is shared out.
        self.inner.closing.extend((!self.merges.is_empty()).then(|| Line::Directive("barrier".into())));

        let (code, directive) = (Line::Conditional, |text: &str| Line::Directive(text.into()));
        let waiting = [
            code(format!("{row} = {row} + 1")),
            code(format!("{looks} = 0")),
            code(format!("do while ({me} > 0)")),
            directive("atomic read seq_cst"),
            code(format!("  {seen} = {done}(1, {me})")),
            code(format!("  if ({seen} >= {row}) exit")),
            code(format!("  if ({looks} == {PATIENCE}) call {pause}()")),
            code(format!("  if ({looks} < {PATIENCE}) {looks} = {looks} + 1")),
            code("end do".into()),
            directive("do schedule(static)"),
        ];
        let posting = [
            directive("end do nowait"),
            directive("atomic write seq_cst"),
            code(format!("{done}(1, {me} + 1) = {row}")),
        ];
        self.editor.surround(unit, at, &waiting, &posting)
    }
}
