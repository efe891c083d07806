//! Finds the static-control parts of a procedure: the longest runs of statements that nothing breaks.

use doall_framework::Context;
use doall_ir::{LoopId, LoopKind, ProcedureId, Program, Span, StatementKind};

use crate::steps::{Action, Steps};
use crate::walk::{Mark, State, Walker};
use crate::{Dataflow, Obscurity, Part};

/// What parts are wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// To learn as much as can be.
    Analysis,
    /// To rename what they write. A part then ends before a statement outside its loops that does more than assign
    /// elements, since that would keep its variables from being renamed.
    Renaming,
}

/// The static-control parts of a procedure.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parts {
    /// The parts, which do not overlap.
    pub parts: Vec<Part>,
    /// What keeps them from being larger, in the order of the source.
    pub breaks: Vec<Obscurity>,
}

impl Dataflow {
    /// The static-control parts of a procedure. A loop that is not static may hold some.
    pub fn parts(&self, program: &Program, procedure: ProcedureId, purpose: Purpose) -> Parts {
        let mut search =
            Search { dataflow: self, cx: self.context(program, procedure), purpose, found: Parts::default() };
        search.region(None);
        let mut found = search.found;
        found.parts.sort_by_key(|part| program[procedure].statements[part.statements[0].statement].span);
        found.breaks.sort();
        found.breaks.dedup();
        found
    }

    /// One loop as a part of its own, or what keeps it from being static.
    pub fn part_of_loop(&self, program: &Program, procedure: ProcedureId, id: LoopId) -> Result<Part, Obscurity> {
        let cx = self.context(program, procedure);
        let (span, parent) = (cx.procedure.loops[id].span, cx.procedure.loops[id].parent);
        let (steps, mut walker) = (Steps::new(cx, parent), Walker::new(self, cx, parent, false));
        let failure = |reason: &str| Obscurity { span, reason: reason.to_owned() };
        let first =
            steps.all.iter().position(|step| step.span == Some(span)).ok_or_else(|| failure("the loop never runs"))?;
        let reach = steps.statement_from(first).ok_or_else(|| failure("the loop may be left early"))?;
        walker.walk(&steps, first..reach.join, State::default());
        walker.breaks.first().cloned().map_or_else(|| Ok(walker.finish()), Err)
    }

    /// The whole body of a procedure or loop. The references of what is not static are in doubt.
    pub(crate) fn whole(&self, cx: Context<'_>, region: Option<LoopId>) -> Part {
        let (steps, mut walker) = (Steps::new(cx, region), Walker::new(self, cx, region, true));
        walker.walk(&steps, 0..steps.all.len(), State::default());
        walker.finish()
    }
}

struct Search<'a> {
    dataflow: &'a Dataflow,
    cx: Context<'a>,
    purpose: Purpose,
    found: Parts,
}

impl Search<'_> {
    fn region(&mut self, region: Option<LoopId>) {
        let steps = Steps::new(self.cx, region);
        let own = self.own_statement(region);
        let (mut at, mut refused) = (0, None);
        while let Some(step) = steps.all.get(at) {
            let is_fit = step.span.is_some() && step.span != own && step.span != refused;
            let next = if is_fit { self.grow(&steps, at) } else { at };
            if next == at {
                refused = step.span.or(refused);
                if let Action::Loop(id) = step.action {
                    self.note_early_exit(id);
                    self.region(Some(id));
                }
            }
            at = next.max(at + 1);
        }
    }

    /// The statement that opens a region. Its steps advance an index or evaluate bounds, and belong to no part inside.
    fn own_statement(&self, region: Option<LoopId>) -> Option<Span> {
        let procedure = self.cx.procedure;
        region.map(|id| procedure.loops[id].span).or((!procedure.is_main).then_some(procedure.span))
    }

    fn note_early_exit(&mut self, id: LoopId) {
        let declared = &self.cx.procedure.loops[id];
        if declared.counter.is_some() && Steps::new(self.cx, Some(id)).has_way_out() {
            self.found.breaks.push(Obscurity { span: declared.span, reason: "the loop may be left early".to_owned() });
        }
    }

    /// Makes the longest part that starts at a step, and gives the step after it.
    fn grow(&mut self, steps: &Steps<'_>, first: usize) -> usize {
        let own = self.own_statement(steps.region);
        let mut walker = Walker::new(self.dataflow, self.cx, steps.region, false);
        let (mut at, mut state) = (first, Some(State::default()));
        while let Some(start) = state
            && let Some(reach) = steps.statement_from(at).filter(|_| own.is_none() || steps.all[at].span != own)
        {
            let mark = walker.mark();
            state = walker.walk(steps, at..reach.join, start).filter(|_| reach.is_closed);
            // A value that arose in this part is a parameter of a new one.
            let starts_anew = walker.terms.missed_named.take() && at > first;
            if starts_anew || !walker.breaks.is_empty() || !self.suits(&walker, mark) {
                walker.go_back(mark);
                self.found.breaks.extend(walker.breaks.drain(..).filter(|_| at == first));
                break;
            }
            at = reach.join;
        }
        if !walker.part.statements.is_empty() {
            self.found.parts.push(walker.finish());
        }
        at
    }

    /// Whether what a walker took in after a mark suits the purpose.
    fn suits(&self, walker: &Walker<'_>, mark: Mark) -> bool {
        let (procedure, references) = (self.cx.procedure, &walker.part.references[mark.references..]);
        let mut kinds =
            walker.part.statements[mark.statements..].iter().map(|at| &procedure.statements[at.statement].kind);
        self.purpose == Purpose::Analysis
            || references.iter().flat_map(|it| &it.loops).any(|level| procedure.loops[level.id].kind == LoopKind::Do)
            || (references.iter().all(|it| it.is_element && it.loops.is_empty())
                && kinds.all(|kind| matches!(kind, StatementKind::Assign { .. } | StatementKind::Evaluate(_))))
    }
}
