//! What tests and loop bounds say about values. Each function gives `None` if its condition cannot hold.

use doall_framework::{Context, Lattice, Plain, ZoneMap};
use doall_ir::{Expr, ExprKind, LoopId, Operator, Place, Type};

use crate::{Domain, PerVariableProblem};

/// Each comparison, with the one that holds when it does not, and the one that holds with its operands swapped.
const COMPARISONS: [(Operator, Operator, Operator); 6] = {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    [
        (Equal, NotEqual, Equal),
        (NotEqual, Equal, NotEqual),
        (Less, GreaterOrEqual, Greater),
        (LessOrEqual, Greater, GreaterOrEqual),
        (Greater, LessOrEqual, Less),
        (GreaterOrEqual, Less, LessOrEqual),
    ]
};

/// The negation and the converse of a comparison.
fn relatives(operator: Operator) -> Option<(Operator, Operator)> {
    COMPARISONS.iter().find(|row| row.0 == operator).map(|&(_, negation, converse)| (negation, converse))
}

impl<D: Domain> PerVariableProblem<D> {
    /// The state in which a condition has an outcome.
    pub(crate) fn assume(&self, cx: Context<'_>, test: &Expr, outcome: bool, state: ZoneMap<D>) -> Option<ZoneMap<D>> {
        match &test.kind {
            ExprKind::Logical(value) => (*value == outcome).then_some(state),
            ExprKind::Apply(Operator::Not, operands) => self.assume(cx, operands.first()?, !outcome, state),
            ExprKind::Apply(operator @ (Operator::And | Operator::Or), operands) => {
                if (*operator == Operator::And) == outcome {
                    return operands.iter().try_fold(state, |state, operand| self.assume(cx, operand, outcome, state));
                }
                let cases = operands.iter().filter_map(|operand| self.assume(cx, operand, outcome, state.clone()));
                cases.reduce(|a, b| a.meet(&b))
            }
            ExprKind::Apply(operator, operands) if relatives(*operator).is_some() => {
                // A NaN fails a comparison and its negation alike.
                let is_ordered = |operand: &Expr| !matches!(operand.ty, Type::Real(_));
                match &operands[..] {
                    [a, b] if outcome => self.compare(cx, a, *operator, b, state),
                    [a, b] if is_ordered(a) => self.compare(cx, a, relatives(*operator)?.0, b, state),
                    _ => Some(state),
                }
            }
            _ if D::tracks(test.ty) => {
                self.refine(cx, test, Operator::Equal, &D::constant(&ExprKind::Logical(outcome)), state)
            }
            _ => Some(state),
        }
    }

    /// The state at the header of a counted loop, when it `iterates` or else finishes.
    pub(crate) fn bound_index(
        &self,
        cx: Context<'_>,
        id: LoopId,
        iterates: bool,
        state: ZoneMap<D>,
    ) -> Option<ZoneMap<D>> {
        let counter = cx.procedure.loops[id].counter.as_ref().filter(|_| self.tracking.is_orderly(cx, id));
        let Some(counter) = counter else { return Some(state) };
        let (from, within, beyond) = match counter.step.as_integer() {
            Some(1..) => (Operator::GreaterOrEqual, Operator::LessOrEqual, Operator::Greater),
            Some(..=-1) => (Operator::LessOrEqual, Operator::GreaterOrEqual, Operator::Less),
            _ => return Some(state),
        };
        // The bounds were evaluated at the loop's entry, so only what the loop leaves alone still tells of them.
        let invariant = self.any_iteration(cx, id, &state);
        let [start, limit] = [&counter.start, &counter.limit].map(|bound| self.evaluate(cx, &invariant, bound));
        let index = Expr::read(Place::whole(counter.index, counter.start.span), cx.program[counter.index].ty);
        let state = self.refine(cx, &index, from, &start, state)?;
        self.refine(cx, &index, if iterates { within } else { beyond }, &limit, state)
    }

    fn compare(&self, cx: Context<'_>, a: &Expr, how: Operator, b: &Expr, state: ZoneMap<D>) -> Option<ZoneMap<D>> {
        let state = self.refine(cx, a, how, &self.evaluate(cx, &state, b), state)?;
        self.refine(cx, b, relatives(how)?.1, &self.evaluate(cx, &state, a), state)
    }

    fn refine(&self, cx: Context<'_>, expr: &Expr, how: Operator, to: &D, mut state: ZoneMap<D>) -> Option<ZoneMap<D>> {
        if D::tracks(expr.ty) {
            let value = self.evaluate(cx, &state, expr).refine(how, to)?;
            if let Some(zone) = expr.as_place().and_then(|place| self.zone_of(cx, place)) {
                state.set(zone, value);
            }
        }
        Some(state)
    }
}
