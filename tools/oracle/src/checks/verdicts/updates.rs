//! Whether a statement that uses a reduction is an update with its operator.
//!
//! No form is matched. The statement is run again on other old values `x`, and must give `x ⊕ c` for one `c`.

use doall_ir::{BlockId, Expr, Operator, Procedure, StatementId, StatementKind, Terminator, Type};
use doall_parallel::{Reducer, Reduction};

use crate::interpreter::{Machine, Moment, Scalar, Touch, Value, apply};

/// Far beyond the values of a generated program, and far within those of its types.
const EXTREME: i64 = 30_000;

/// The operator and its identity.
fn monoid(reducer: Reducer) -> Option<(Operator, Scalar)> {
    Some(match reducer {
        Reducer::Sum => (Operator::Add, Scalar::Integer(0)),
        Reducer::Product => (Operator::Multiply, Scalar::Integer(1)),
        Reducer::Min => (Operator::Min, Scalar::Integer(EXTREME)),
        Reducer::Max => (Operator::Max, Scalar::Integer(-EXTREME)),
        Reducer::And => (Operator::And, Scalar::Logical(true)),
        Reducer::Or => (Operator::Or, Scalar::Logical(false)),
        Reducer::Equivalent => (Operator::Equivalent, Scalar::Logical(true)),
        Reducer::NotEquivalent => (Operator::NotEquivalent, Scalar::Logical(false)),
        Reducer::BitAnd => (Operator::BitAnd, Scalar::Integer(-1)),
        Reducer::BitOr => (Operator::BitOr, Scalar::Integer(0)),
        Reducer::BitXor => (Operator::BitXor, Scalar::Integer(0)),
        _ => return None,
    })
}

/// Whether a write has left a value `c` for which `x ⊕ c` is `c`, so that it needs no read to be an update.
pub(super) fn absorbs(machine: &Machine<'_>, reduction: &Reduction, write: &Touch) -> bool {
    let (state, ty) = (machine.state(), machine.program()[write.variable].ty);
    let Some((operator, _)) = monoid(reduction.reducer).filter(|_| matches!(ty, Type::Logical(_))) else {
        return false;
    };
    let stays = |new: &Scalar| {
        [false, true]
            .into_iter()
            .all(|old| apply(operator, &[&Scalar::Logical(old), new], ty).is_ok_and(|it| it == *new))
    };
    state.load(write.address, ty, state.moment()).is_some_and(|new| stays(&new))
}

/// A statement that has just read an element of a reduction.
pub(super) struct Reader<'a> {
    pub(super) machine: &'a Machine<'a>,
    pub(super) reduction: &'a Reduction,
    pub(super) read: &'a Touch,
    /// The state of memory before it ran.
    pub(super) before: Moment,
}

impl Reader<'_> {
    fn ty(&self) -> Type {
        self.machine.program()[self.read.variable].ty
    }

    /// The value that an expression would have had, had the element been `old`.
    fn given(&self, expression: &Expr, old: &Scalar) -> Option<Value> {
        self.machine.state().value_if(expression, self.before, (self.read.address, old)).ok()
    }

    /// Whether `update` is `x ⊕ c`. It may have no value where arithmetic overflows.
    fn commutes(&self, update: impl Fn(&Scalar) -> Option<Scalar>) -> bool {
        let Some((operator, identity)) = monoid(self.reduction.reducer) else { return false };
        let typed = |value: Scalar| apply(Operator::Convert, &[&value], self.ty()).ok();
        let Some(operand) = typed(identity).and_then(|identity| update(&identity)) else { return true };
        let samples = match self.ty() {
            Type::Logical(_) => [false, true].map(Scalar::Logical).to_vec(),
            _ => [-8, 1, 4, 64].map(Scalar::Integer).to_vec(),
        };
        let agrees = |old: Scalar| match (update(&old), apply(operator, &[&old, &operand], self.ty())) {
            (Some(Scalar::Real(a)), Ok(Scalar::Real(b))) => (a - b).abs() <= 1e-4 * (1.0 + a.abs()),
            (Some(found), Ok(expected)) => found == expected,
            _ => true,
        };
        samples.into_iter().filter_map(typed).all(agrees)
    }

    /// The assignments that this read allows to write the reduction and its companions, if it is part of an update.
    pub(super) fn assignments(&self) -> Option<Vec<StatementId>> {
        let (procedure, id) = (&self.machine.program()[self.read.procedure], self.read.statement?);
        let is_same = |touch: &&Touch| touch.bytes() == self.read.bytes() && !touch.is_write;
        (self.machine.recent().iter().filter(is_same).count() == 1).then_some(())?;
        match &procedure.statements[id].kind {
            StatementKind::Assign { value, mask: None, .. } => {
                let mut writes = self.machine.recent().iter().filter(|touch| touch.is_write);
                let position = writes.position(|write| write.bytes() == self.read.bytes())?;
                self.commutes(|old| self.given(value, old)?.elements().get(position).cloned()).then(|| vec![id])
            }
            StatementKind::Evaluate(test) => {
                let block = procedure.blocks.values().iter().find(|block| block.statements.last() == Some(&id))?;
                let Terminator::Branch { then, otherwise } = block.terminator else { return None };
                let mut arms = [(then, true), (otherwise, false)].into_iter();
                let (arm, _) = arms.find(|&(arm, outcome)| self.is_guarded_update(procedure, test, arm, outcome))?;
                Some(procedure.blocks[arm].statements.clone())
            }
            _ => None,
        }
    }

    /// Whether a test, with an arm that assigns the element and otherwise only companions, is an update.
    fn is_guarded_update(&self, procedure: &Procedure, test: &Expr, arm: BlockId, outcome: bool) -> bool {
        let mut values = Vec::new();
        for (_, statement) in procedure.statements_of(arm) {
            match &statement.kind {
                StatementKind::Assign { target, .. } if self.reduction.companions.contains(&target.variable) => {}
                StatementKind::Assign { target, value, .. }
                    if self.machine.state().address(target) == Some(self.read.address) =>
                {
                    values.push(value);
                }
                _ => return false,
            }
        }
        let [value] = values[..] else { return false };
        let is_taken = |old: &Scalar| Some(self.given(test, old)? == Value::Scalar(Scalar::Logical(outcome)));
        let new = |old: &Scalar| self.given(value, old)?.scalar().ok().cloned();
        let takes_ties = || is_taken(&self.machine.state().value_at(value, self.before).ok()?.scalar().ok()?.clone());
        self.commutes(|old| if is_taken(old)? { new(old) } else { Some(old.clone()) })
            && (self.reduction.companions.is_empty() || takes_ties() == Some(self.reduction.takes_ties))
    }
}
