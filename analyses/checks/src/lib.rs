//! Likely bugs that PARTITA's analyses reveal, for `doall check`.
//!
//! A warning is certain for any run that comes to its statement. A note is only possible. A procedure with a statement
//! that was not understood gets neither, since that statement may do anything.
//!
//! This crate must not know anything that an outside plugin could not use.

mod arguments;
mod order;
mod unreachable;
mod unset;

use std::sync::Arc;

use doall_array_summaries::{ArraySummaries, Summaries};
use doall_bounds::{Intervals, ProvedBounds};
use doall_constraints::{Constraints, ControlContext};
use doall_directives::{DIRECTIVES, Directives};
use doall_framework::{
    Analysis, Collected, Context, Fact, GenKillProblem, Point, Result, Scope, Session, Show, Solution,
};
use doall_in_out::{InOut, Usage};
use doall_ir::{Access, Actual, Diagnostic, Place, ProcedureId, Program, Severity, Statement};
use doall_mod_ref::{ModRef, SideEffect};
use doall_parallel::Parallelism;
use rayon::prelude::*;

use crate::unset::MaybeSet;

/// The checks.
pub struct Checks;

impl Analysis for Checks {
    const NAME: &'static str = "checks";
    const SUMMARY: &'static str = "use before set, unreachable code, order of evaluation and aliased arguments";
    type Output = Findings;

    fn run(session: &Session) -> Result<Findings> {
        let checker = Checker {
            program: session.program(),
            effects: session.get::<ModRef>()?,
            context: session.get::<Constraints>()?,
            summaries: session.get::<ArraySummaries>()?,
            usage: session.get::<InOut>()?,
            intervals: session.get::<ProvedBounds>()?,
            maybe_set: session.solve(GenKillProblem(MaybeSet))?,
        };
        let procedures: Vec<_> = session.program().procedures().ids().collect();
        Ok(Findings(procedures.into_par_iter().map(|id| checker.procedure(id)).collect::<Vec<_>>().into()))
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        let mut all = session.get::<Checks>()?.0.values().concat();
        all.extend(directive_warnings(session)?);
        Ok(all)
    }
}

/// A warning for each directive that contradicts what is proved. With no directive, no analysis runs for this.
pub fn directive_warnings(session: &Session) -> Result<Vec<Diagnostic>> {
    let mut warnings = if session.is_on(DIRECTIVES) { Directives::diagnostics(session)? } else { Vec::new() };
    for objection in doall_directives::objections(session)? {
        let verdicts = session.get::<Parallelism>()?;
        let obstacles = verdicts.of(objection.procedure, objection.id).into_iter().flat_map(|it| &it.obstacles);
        warnings.extend(obstacles.into_iter().any(|it| it.area == Some(objection.area)).then_some(objection.warning));
    }
    Ok(warnings)
}

/// What the checks find in each procedure.
pub struct Findings(doall_ir::IdVec<ProcedureId, Vec<Diagnostic>>);

impl Show for Findings {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let fact = |it: &Diagnostic| {
            let line = program.locate(it.span).line;
            let fact = Fact::new(format!("line {line}: {}: {}", it.code, it.message)).with("line", line);
            fact.with("code", it.code)
                .with("message", it.message.as_str())
                .with("certain", it.severity != Severity::Note)
        };
        self.0[procedure].iter().filter(|_| scope == Scope::Procedure).map(fact).collect()
    }
}

/// The results that the checks rest on.
struct Checker<'a> {
    program: &'a Program,
    effects: Arc<Collected<ModRef>>,
    context: Arc<ControlContext>,
    summaries: Arc<Summaries>,
    usage: Arc<Usage>,
    intervals: Arc<Intervals>,
    maybe_set: Solution<GenKillProblem<MaybeSet>>,
}

impl<'a> Checker<'a> {
    fn procedure(&self, id: ProcedureId) -> Vec<Diagnostic> {
        let statements = self.program[id].statements.values();
        if statements.iter().any(|it| SideEffect::of(it) == Some(SideEffect::Unsupported)) {
            return Vec::new();
        }
        let mut found = self.unreachable(id);
        for cx in self.summaries.clones().of(id).map(|clone| self.summaries.context(self.program, clone)) {
            found.extend([self.unset(cx), self.order(cx), self.aliased_arguments(cx)].concat());
        }
        // What is certain in one clone need not be said again as a possibility.
        found.sort();
        found.sort_by_key(|it| (it.span, it.code));
        found.dedup_by(|later, kept| (later.span, later.code) == (kept.span, kept.code));
        found
    }

    /// The statements that a path leads to, each after all that must run before it.
    fn statements(&self, cx: Context<'a>) -> impl Iterator<Item = (Point, &'a Statement)> {
        let regions = cx.program.regions(cx.id);
        let of_block =
            move |block| cx.procedure.statements_of(block).map(move |(statement, it)| (Point { block, statement }, it));
        regions.blocks(regions.body()).flat_map(of_block)
    }
}

fn severity(is_certain: bool) -> Severity {
    if is_certain { Severity::Warning } else { Severity::Note }
}

/// The places that a statement itself reads.
fn read(statement: &Statement) -> Vec<&Place> {
    let mut places = Vec::new();
    statement.accesses(|access| places.extend(if let Access::Read(place) = access { Some(place) } else { None }));
    places
}

/// The places that a call passes.
fn passed(statement: &Statement) -> impl Iterator<Item = &Place> {
    let actuals = statement.as_call().into_iter().flat_map(|call| &call.arguments);
    actuals.filter_map(|actual| if let Actual::Place(place) = actual { Some(place) } else { None })
}
