//! Wavefronts. Each thread takes one block of the outer loop, as it does in the parallel loops around, so its data stays in
//! its cache. The inner loop is cut into strips, and a thread starts a strip once the thread before it has finished that.

use doall_fortran::outline::{Control, StatementKind};
use doall_ir::{Counter, LoopId};
use doall_parallel::Verdict;

use super::header::{Bounds, check_trips};
use super::region::Region;
use crate::scope::literal_type;
use crate::{Attempt, Line, refuse, refuse_if};

/// Each thread's count of finished strips has this many integers to itself, so that it shares no cache line.
const SPACING: usize = 16;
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
        // The inner loop's index and bounds are named outside the nest, so they must mean the same there.
        refuse_if(unit.statements[at].parent != Some(subject.at), || "a construct stands between its loops".into())?;
        let is_plain = !written.is_concurrent && !subject.written.is_concurrent && unit.is_sealed(at);
        let is_steady = [subject.plan.verdict.id, inner].iter().all(|&id| self.is_steady(&subject.head_of(id)));
        refuse_if(!is_plain || !is_steady, || "its loops cannot be cut into blocks".into())?;
        check_trips(subject.program, counter)?;
        let area = subject.area_of(counter.index);
        refuse_if(subject.indirect_areas().contains(area) || self.renamed.contains(counter.index), || {
            "callees use the index of its inner loop".into()
        })?;
        self.clauses.private.insert(subject.written.controls[0].index.clone());
        if !self.storage.threadprivate.contains(area) {
            self.clauses.private.insert(written.controls[0].index.clone());
        }
        let (rows, columns) =
            (self.bounds()?, self.read_bounds(&written.controls[0], counter.step.as_integer(), None)?);
        if subject.privates().any(|it| it.area == area && it.copy_out) {
            self.outer.close(format!("if ({}) then", rows.iterates()));
            columns.final_value().into_iter().for_each(|statement| self.outer.close(format!("  {statement}")));
            self.outer.close("end if".into());
        }

        let [me, team, strip, strips] = ["me", "team", "strip", "strips"].map(|it| self.scope.fresh(it));
        self.outer.uses.insert("omp_lib, only: omp_get_max_threads, omp_get_num_threads, omp_get_thread_num");
        self.inner.declare(format!("integer(8) :: {me}, {team}, {strip}, {strips}"));
        self.inner.open(format!("{team} = omp_get_num_threads()"));
        // The first thread gets the lowest indices, whichever way the loop runs.
        let is_falling = rows.stride.is_some_and(|stride| stride < 0);
        self.inner.open(format!(
            "{me} = {}omp_get_thread_num()",
            if is_falling { format!("{team} - 1 - ") } else { String::new() }
        ));

        let own = subject.declared.counter.as_ref().map_or_else(|| refuse("it has no index"), Ok)?;
        let (_, block) = self.cut((&subject.written.controls[0], own), &rows, None, [&me, &team])?;
        let (width, part) =
            self.cut((&written.controls[0], counter), &columns, Some(rows.iterates()), [&strip, &strips])?;
        block.into_iter().for_each(|statement| self.inner.open(statement));
        // More strips fill the pipeline sooner, and wider ones use the caches better.
        let count = format!("{strips} = min({width}, 16*({team} - 1) + 1, max(4*{team}, {width}/32))");
        self.inner.opening.extend(self.scope.with_intrinsics(&["min", "max"], vec![count]));
        self.inner.open(format!("do {strip} = 0, {strips} - 1"));
        part.into_iter().for_each(|statement| self.inner.open(format!("  {statement}")));
        self.wait_and_post(&me, &strip);
        self.inner.close("end do".into());
        // Merges must wait for all, as they do after a loop that is shared out.
        self.inner.closing.extend((!self.merges.is_empty()).then(|| Line::Directive("barrier".into())));
        Ok(())
    }

    /// Turns a falling loop around if its procedure has a pipeline, so that each thread gets the same indices in both.
    pub(super) fn align_with_pipelines(&mut self) -> Attempt {
        let (subject, verdict) = (self.subject, self.subject.plan.verdict);
        let has_no_order = verdict.verdict == Verdict::Parallel
            && verdict.reductions.is_empty()
            && verdict.inductions.is_empty()
            && subject.privates().all(|it| !it.copy_out);
        let is_falling = self.bounds.as_ref().is_ok_and(|it| it.stride == Some(-1)) && !subject.written.is_concurrent;
        let is_wanted = self.storage.with_pipelines.contains(subject.procedure) && is_falling && has_no_order;
        let Control { first, last, step: Some(step), .. } = subject.written.controls[0] else { return Ok(()) };
        if is_wanted && self.is_steady(&subject.head_of(verdict.id)) {
            let (high, low) = (self.editor.code(first)?, self.editor.code(last)?);
            [(first, &*low), (last, &*high), (step, "1")]
                .into_iter()
                .try_for_each(|(span, text)| self.editor.replace(span, text))?;
        }
        Ok(())
    }

    /// Puts variables in the place of a loop's bounds, which are evaluated only if `guard` holds. Returns the name of its
    /// number of iterations, and the statements that narrow the bounds to one `part` of so many `parts`.
    fn cut(
        &mut self,
        (control, counter): (&Control, &Counter),
        bounds: &Bounds,
        guard: Option<String>,
        [part, parts]: [&str; 2],
    ) -> Attempt<(String, [String; 2])> {
        let Bounds { index, first, last, step, stride } = bounds;
        let [from, to, trips] = ["from", "to", "trips"].map(|it| self.scope.fresh(&format!("{index}_{it}")));
        let guard = guard.map_or(String::new(), |guard| format!("if ({guard}) "));
        let ty = literal_type(self.subject.program[counter.index].ty)?;
        self.outer.declarations.push(Line::Code(format!("{ty} :: {from}, {to}")));
        for (name, span) in [(&from, control.first), (&to, control.last)] {
            self.outer.opening.push(Line::Code(format!("{guard}{name} = {}", self.editor.code(span)?)));
            self.editor.replace(span, name)?;
            self.clauses.private.insert(name.clone());
        }
        self.inner.declare(format!("integer(8) :: {trips}"));
        if !guard.is_empty() {
            self.inner.open(format!("{trips} = 0"));
        }
        self.inner.open(format!("{guard}{trips} = ({last} - {first} + {step})/{step}"));
        self.inner.open(format!("if ({trips} < 0) {trips} = 0"));
        // OpenMP gives the spare iterations to the first threads, which here take the lowest indices.
        let start = |part: &str| match stride {
            Some(..0) => format!("{part}*{trips}/{parts}"),
            _ => format!("({part}*{trips} + {parts} - 1)/{parts}"),
        };
        let scale = if *stride == Some(1) { String::new() } else { format!("{step}*") };
        let narrowing = [
            format!("{from} = {first} + {scale}({})", start(part)),
            format!("{to} = {first} + {scale}({} - 1)", start(&format!("({part} + 1)"))),
        ];
        Ok((trips, narrowing))
    }

    /// Has a thread wait until the one before it has finished a strip, and tell the next when it has too.
    fn wait_and_post(&mut self, me: &str, strip: &str) {
        let [done, seen, looks, pause] = ["done", "seen", "looks", "yield"].map(|it| self.scope.fresh(it));
        self.outer.declare(format!("integer(8), allocatable :: {done}(:,:)"));
        self.outer.open(format!("allocate({done}({SPACING}, omp_get_max_threads()), source=0_8)"));
        let declarations = [
            format!("integer(8) :: {seen}, {looks}"),
            "interface".into(),
            format!("  subroutine {pause}() bind(c, name='sched_yield')"),
            "  end subroutine".into(),
            "end interface".into(),
        ];
        declarations.into_iter().for_each(|line| self.inner.declare(line));
        let (code, directive) = (Line::Conditional, |text: &str| Line::Directive(text.into()));
        self.inner.opening.extend([
            code(format!("  {looks} = 0")),
            code(format!("  do while ({me} > 0)")),
            directive("atomic read seq_cst"),
            code(format!("    {seen} = {done}(1, {me})")),
            code(format!("    if ({seen} > {strip}) exit")),
            code(format!("    if ({looks} == {PATIENCE}) call {pause}()")),
            code(format!("    if ({looks} < {PATIENCE}) {looks} = {looks} + 1")),
            code("  end do".into()),
        ]);
        self.inner
            .closing
            .extend([directive("atomic write seq_cst"), code(format!("  {done}(1, {me} + 1) = {strip} + 1"))]);
    }
}
