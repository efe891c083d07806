//! The operators of section 6.3.

use std::sync::Arc;

use doall_array_summaries::{ArraySummaries, Summaries};
use doall_constraints::{Constraints, ControlContext, where_true};
use doall_framework::{
    BottomUp, Collected, Context, Direction, Join, LoopExit, Point, Result, Session, Site, TopDown, Zones,
};
use doall_ir::{
    Access, ActionKind, Actual, BlockId, Expr, ExprKind, LoopId, Operator, Place, Program, Shape, Statement,
    StatementKind, Terminator, VariableId,
};
use doall_mod_ref::{ModRef, SideEffect};

use crate::Certainty::{Maybe, No, Yes};
use crate::{Status, Statuses};

/// The in-out analysis.
pub struct InOut {
    program: Arc<Program>,
    pub(crate) summaries: Arc<Summaries>,
    pub(crate) context: Arc<ControlContext>,
    pub(crate) effects: Arc<Collected<ModRef>>,
    pub(crate) is_exhaustive: bool,
}

impl InOut {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        Ok(Self {
            program: session.program().clone(),
            summaries: session.get::<ArraySummaries>()?,
            context: session.get::<Constraints>()?,
            effects: session.get::<ModRef>()?,
            is_exhaustive: session.is_exhaustive(),
        })
    }

    /// Whether a counted loop has an iteration whenever it is entered.
    fn certainly_runs(&self, cx: Context<'_>, id: LoopId) -> bool {
        let range = self.summaries.problem().values(cx).before_loop(id).and_then(|entry| entry.range(id));
        let is_empty = range.and_then(|range| range.goes_on(&0.into())?.not());
        is_empty.is_some_and(|is_empty| self.before_loop(cx, id).refutes(&where_true(&is_empty)))
    }
}

/// The reads of a statement that need not happen: in the second operand of a logical operator, in an operand of a
/// function that may not use it, under a mask, or by code that is not seen.
fn doubtful_reads(statement: &Statement) -> Vec<&Place> {
    fn add<'a>(value: &'a Expr, doubtful: &mut Vec<&'a Place>) {
        let ExprKind::Apply(operator, operands) = &value.kind else { return };
        for (at, operand) in operands.iter().enumerate() {
            match operator {
                Operator::And | Operator::Or if at > 0 => operand.reads(&mut |place| doubtful.push(place)),
                Operator::Function("merge" | "transfer") => operand.reads(&mut |place| doubtful.push(place)),
                _ => add(operand, doubtful),
            }
        }
    }
    let mut doubtful = Vec::new();
    match &statement.kind {
        StatementKind::Assign { value, mask: None, .. } | StatementKind::Evaluate(value) => add(value, &mut doubtful),
        StatementKind::Assign { value, .. } => value.reads(&mut |place| doubtful.push(place)),
        StatementKind::Action(action) if !matches!(action.kind, ActionKind::Output | ActionKind::File(_)) => {
            doubtful.extend(action.reads.iter().filter_map(Expr::as_place));
        }
        _ => {}
    }
    doubtful
}

/// Whether a dummy is all of its actual, and nothing more.
fn is_whole_actual(program: &Program, dummy: VariableId, actual: &Place) -> bool {
    let (dummy, variable) = (&program[dummy], &program[actual.variable]);
    actual.is_whole()
        && !variable.is_pointer
        && dummy.has_elements_of(variable)
        && (variable.rank(), dummy.rank()) == (0, 0)
        && dummy.shape == Shape::Explicit
}

impl BottomUp for InOut {
    type Transfer = Statuses;
    const DIRECTION: Direction = Direction::Forward;

    fn identity(&self) -> Statuses {
        Statuses::default()
    }

    fn statement_tf(&self, cx: Context<'_>, _: Point, statement: &Statement) -> Statuses {
        let (program, doubtful) = (cx.program, doubtful_reads(statement));
        let mut statuses = Statuses::default();
        statement.accesses(|access| {
            let anything = Status { read: Maybe, write: Maybe };
            let (place, status) = match access {
                Access::Read(place) => {
                    let is_certain = place.is_whole() && !doubtful.iter().any(|it| std::ptr::eq(*it, place));
                    (place, Status { read: if is_certain { Yes } else { Maybe }, write: No })
                }
                Access::Write(place) => {
                    let mut covered = Zones::default();
                    covered.add_covered(program, place);
                    (place, Status { read: No, write: if covered.listed().is_empty() { Maybe } else { Yes } })
                }
                Access::MayWrite(place) => (place, Status { read: No, write: Maybe }),
                Access::Globals => {
                    let unseen = Statuses { indirect: anything, global: anything, ..Statuses::default() };
                    return statuses = std::mem::take(&mut statuses).then(program, &unseen);
                }
            };
            let mut access = Statuses::default();
            let is_pointer = program[place.variable].is_pointer;
            let status = if is_pointer { status.weakened() } else { status };
            access.listed.extend(program.memory().zones_of(place.variable).map(|zone| (zone, status)));
            if is_pointer {
                access.indirect = status;
            }
            statuses = std::mem::take(&mut statuses).then(program, &access);
        });
        statuses
    }

    fn basic_block_tf(&self, cx: Context<'_>, block: BlockId) -> Statuses {
        let start = Statuses { halts: cx.procedure.blocks[block].terminator == Terminator::Halt, ..self.identity() };
        cx.procedure.statements_of(block).fold(start, |all, (statement, it)| {
            all.then(cx.program, &self.statement_tf(cx, Point { block, statement }, it))
        })
    }

    fn compose(&self, first: Statuses, second: &Statuses) -> Statuses {
        first.then(&self.program, second)
    }

    fn meet(&self, cx: Context<'_>, _: Join, a: Statuses, b: &Statuses) -> Statuses {
        a.or(cx.program, b)
    }

    /// A second iteration changes no status, so none or one is as good as any number.
    fn iters(&self, cx: Context<'_>, _: LoopId, body: &Statuses) -> Option<Statuses> {
        Some(body.or(cx.program, &self.identity()))
    }

    /// The paper's two improvements: a loop that certainly runs does what its body does, and it may kill arrays.
    fn loop_tf(&self, cx: Context<'_>, exit: &LoopExit<'_, Statuses>) -> Statuses {
        let repeated = exit.body.filter(|_| exit.is_normal && self.certainly_runs(cx, exit.id)).unwrap_or(exit.iters);
        self.whole_loop(cx, exit.id, exit.to, repeated.clone().then(cx.program, exit.leave))
    }

    /// A statement that was not understood may jump anywhere.
    fn procedure_tf(&self, cx: Context<'_>, mut body: Statuses) -> Statuses {
        if cx.procedure.statements.values().iter().any(|it| SideEffect::of(it) == Some(SideEffect::Unsupported)) {
            body.listed.iter_mut().for_each(|entry| entry.1 = Status { read: Maybe, write: Maybe });
        }
        body
    }

    fn up_call(&self, site: &Site<'_>, callee: &Statuses) -> Statuses {
        let program = site.caller.program;
        let mut call = callee.clone();
        call.listed.retain(|&(zone, _)| !program.is_in_frame(program[zone].area, site.callee.id));
        for (dummy, actual) in site.bindings() {
            let (Actual::Place(place), status) = (actual, callee.of(program, dummy)) else { continue };
            let status = if is_whole_actual(program, dummy, place) { status } else { status.weakened() };
            for zone in program.memory().zones_of(place.variable).filter(|_| status != Status::UNTOUCHED) {
                call.update(program, zone, |known| known.interleaved(status));
            }
            if program[place.variable].is_pointer {
                let targets = Statuses { indirect: status, ..Statuses::default() };
                call = call.combine(program, &targets, Status::interleaved);
            }
        }
        self.whole_call(site, call)
    }
}

/// The value at a point is the status of the procedure's own zones since its entry.
impl TopDown for InOut {
    type Value = Statuses;

    fn initial(&self, _: Context<'_>) -> Statuses {
        Statuses::default()
    }

    fn meet_values(&self, cx: Context<'_>, a: Statuses, b: &Statuses) -> Statuses {
        a.or(cx.program, b)
    }

    fn apply(&self, cx: Context<'_>, paths: &Statuses, before: &Statuses) -> Statuses {
        let mut after = before.clone().then(cx.program, paths);
        after.listed.retain(|&(zone, _)| cx.program.is_in_frame(cx.program[zone].area, cx.id));
        after
    }

    fn down_call(&self, _: &Site<'_>, _: &Statuses) -> Statuses {
        Statuses::default()
    }
}
