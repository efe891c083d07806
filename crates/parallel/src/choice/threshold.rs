//! The test at run time that a loop has enough work, from the lengths of the heaviest nest in it and below it.

use doall_ir::{Actual, BlockId, Expr, ExprKind, LoopId, Operator, Origin, ProcedureId, Program, VariableId};

use super::work::{Estimates, Part};
use super::{Plan, Threshold};
use crate::Formula;
use crate::presence::may_be_unallocated;

/// How far calls are followed.
const MAX_CALLS: usize = 8;
/// A first index this small is not worth subtracting.
const SMALL: u64 = 2;

/// `None` if the lengths are all known, if none can be had where the loop is entered, or if one may be unallocated there.
pub(super) fn find(program: &Program, estimates: &Estimates, plan: &Plan<'_>, least_work: f64) -> Option<Threshold> {
    let (mut procedure, id) = plan.key();
    let mut path = Path { program, plan, calls: Vec::new() };
    let (mut factors, mut part, mut work) = (Vec::new(), Some(Part::Loop(id)), estimates.of(plan.key()).work);
    while let Some(current) = part.filter(|_| path.calls.len() <= MAX_CALLS) {
        match current {
            Part::Loop(id) => {
                let estimate = estimates.of((procedure, id));
                if let Some(length) = path.length(procedure, id).filter(|_| !estimate.is_known && estimate.trips > 0.0)
                {
                    factors.push(length);
                    work /= estimate.trips;
                }
                part = estimate.heaviest;
            }
            Part::Call(block, callee) => {
                path.calls.push((procedure, block, callee));
                (procedure, part) = (callee, estimates.heaviest_in(callee));
            }
        }
    }
    let least = (least_work / work).ceil().min(1e9) as u64;
    let may_be_absent = |variable| may_be_unallocated(program, &program[plan.key().0].loops[id], variable);
    let is_safe = !factors.iter().any(|factor| reads_any(factor, &may_be_absent));
    (!factors.is_empty() && least > 1 && is_safe).then(|| Threshold { factors, least: rounded(least) })
}

fn reads_any(length: &Formula, is_sought: &impl Fn(VariableId) -> bool) -> bool {
    match length {
        Formula::Variable(variable) => is_sought(*variable),
        Formula::Apply(_, operands) => operands.iter().any(|operand| reads_any(operand, is_sought)),
        _ => false,
    }
}

/// To two digits, since an estimate deserves no more.
fn rounded(number: u64) -> u64 {
    let unit = 10u64.pow(number.ilog10().saturating_sub(1));
    number / unit * unit
}

/// The calls that lead from a loop down to a procedure.
struct Path<'a> {
    program: &'a Program,
    plan: &'a Plan<'a>,
    calls: Vec<(ProcedureId, BlockId, ProcedureId)>,
}

impl Path<'_> {
    /// About how many iterations a loop of the last procedure has.
    fn length(&self, procedure: ProcedureId, id: LoopId) -> Option<Formula> {
        let counter = self.program[procedure].loops[id].counter.as_ref()?;
        let step = counter.step.as_integer()?;
        let (low, high) = if step > 0 { (&counter.start, &counter.limit) } else { (&counter.limit, &counter.start) };
        let length = match (self.value(low, self.calls.len())?, self.value(high, self.calls.len())?) {
            (Formula::Integer(_), Formula::Integer(_)) => return None,
            (Formula::Integer(low), high) if low.unsigned_abs() <= SMALL => high,
            (low, high) => Formula::binary(Operator::Subtract, high, low),
        };
        Some(match step.checked_abs()? {
            1 => length,
            stride => Formula::binary(Operator::Divide, length, Formula::Integer(stride)),
        })
    }

    /// An expression that stands below some of the calls, if it is safe to evaluate before the loop.
    fn value(&self, value: &Expr, depth: usize) -> Option<Formula> {
        match &value.kind {
            ExprKind::Integer(constant) => Some(Formula::Integer(*constant)),
            ExprKind::Read(place) if value.ty.is_integer() => self.variable(place.variable, depth),
            ExprKind::Apply(Operator::Convert, operands) => self.value(&operands[0], depth),
            ExprKind::Apply(operator, operands) => {
                let is_safe = match operator {
                    Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Negate => true,
                    Operator::Min | Operator::Max => true,
                    Operator::Divide => operands[1].as_integer().is_some_and(|divisor| divisor > 0),
                    _ => false,
                };
                let operands = operands.iter().map(|operand| self.value(operand, depth)).collect::<Option<_>>()?;
                is_safe.then_some(Formula::Apply(*operator, operands))
            }
            _ => None,
        }
    }

    fn variable(&self, variable: VariableId, depth: usize) -> Option<Formula> {
        let (program, area) = (self.program, self.program.memory().area_of(variable));
        program[area].is_scalar().then_some(())?;
        if let Some(&(caller, block, callee)) = depth.checked_sub(1).map(|above| &self.calls[above])
            && program.is_in_frame(area, callee)
        {
            let (_, call) = program[caller].call_in(block)?;
            let target = call.targets.iter().find(|target| target.procedure == callee)?;
            return match call.bindings(target).find(|(dummy, _)| *dummy == variable)?.1 {
                Actual::Place(place) => self.variable(place.variable, depth - 1),
                Actual::Value(value) => self.value(value, depth - 1),
            };
        }
        let own = program.variables_in(self.plan.verdict.procedure, area).next().unwrap_or(variable);
        let declared = &program[own];
        let is_plain = declared.origin != Origin::Temporary && !declared.is_optional && !declared.is_pointer;
        (is_plain && declared.ty.is_integer() && !self.plan.modified.contains(area)).then_some(Formula::Variable(own))
    }
}
