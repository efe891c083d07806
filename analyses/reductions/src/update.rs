//! The forms of a commutative update, SUIF's section 6.1.

use doall_ir::{
    Access, BlockId, Expr, ExprKind, IdVec, Layout, Operator, Place, Procedure, Program, Statement, StatementId,
    StatementKind, Terminator, Type, VariableId,
};
use rustc_hash::FxHashMap;

/// A commutative and associative operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reducer {
    /// Addition, and subtraction from the variable.
    Sum,
    /// Multiplication.
    Product,
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// Logical and.
    And,
    /// Logical or.
    Or,
    /// Logical equivalence.
    Equivalent,
    /// Logical difference.
    NotEquivalent,
    /// Bitwise and.
    BitAnd,
    /// Bitwise or.
    BitOr,
    /// Bitwise exclusive or.
    BitXor,
}

impl Reducer {
    /// The operator as reports and OpenMP write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Reducer::Sum => "+",
            Reducer::Product => "*",
            Reducer::Min => "min",
            Reducer::Max => "max",
            Reducer::And => ".and.",
            Reducer::Or => ".or.",
            Reducer::Equivalent => ".eqv.",
            Reducer::NotEquivalent => ".neqv.",
            Reducer::BitAnd => "iand",
            Reducer::BitOr => "ior",
            Reducer::BitXor => "ieor",
        }
    }

    /// Whether SUIF recognizes it.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Reducer::Sum | Reducer::Product | Reducer::Min | Reducer::Max)
    }

    fn of(operator: Operator) -> Option<Self> {
        Some(match operator {
            Operator::Add | Operator::Subtract => Reducer::Sum,
            Operator::Multiply => Reducer::Product,
            Operator::Min => Reducer::Min,
            Operator::Max => Reducer::Max,
            Operator::And => Reducer::And,
            Operator::Or => Reducer::Or,
            Operator::Equivalent => Reducer::Equivalent,
            Operator::NotEquivalent => Reducer::NotEquivalent,
            Operator::BitAnd => Reducer::BitAnd,
            Operator::BitOr => Reducer::BitOr,
            Operator::BitXor => Reducer::BitXor,
            _ => return None,
        })
    }
}

/// `x = x op e`, `if (e < x) x = e` and its like, or the raising or lowering of a flag.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    /// The place `x`.
    pub place: Place,
    /// The operator.
    pub reducer: Reducer,
    /// The assignment.
    pub assignment: StatementId,
    /// The variables that are assigned beside a new minimum or maximum, at the same subscripts, to record where it is.
    pub companions: Vec<VariableId>,
    /// Whether a test lets an equal value replace the extremum, so that the last of several is recorded.
    pub takes_ties: bool,
}

/// The accesses of a statement that belong to its update: one read of the place, and the write. Any other use of the
/// variable, even in the same statement, is an ordinary one.
pub struct OwnAccesses<'a> {
    place: &'a Place,
    has_read: bool,
}

impl OwnAccesses<'_> {
    /// Whether an access, met in the statement's order, is one of them.
    pub fn take(&mut self, access: Access<'_>) -> bool {
        match access {
            Access::Read(place) => place == self.place && std::mem::take(&mut self.has_read),
            Access::Write(place) | Access::MayWrite(place) => place == self.place,
            Access::Globals => false,
        }
    }
}

impl Update {
    /// Sorts the accesses of the assignment, or of its test.
    pub fn accesses(&self, statement: &Statement) -> OwnAccesses<'_> {
        let has_read = match &statement.kind {
            StatementKind::Assign { value, .. } => operator_over(value, &self.place).is_some(),
            _ => true,
        };
        OwnAccesses { place: &self.place, has_read }
    }
}

/// The updates of a procedure, by their assignments and their tests.
pub(crate) fn find_all(program: &Program, procedure: &Procedure, more: bool) -> FxHashMap<StatementId, Update> {
    let mut updates = FxHashMap::default();
    for (assignment, statement) in procedure.statements.iter() {
        if let StatementKind::Assign { target, value, mask: None } = &statement.kind
            && let Some(reducer) = operator_over(value, target).or(absorbed_by(value))
            && (more || reducer.is_arithmetic())
        {
            let place = target.clone();
            updates
                .insert(assignment, Update { place, reducer, assignment, companions: Vec::new(), takes_ties: false });
        }
    }
    let mut predecessors = procedure.blocks.map(|_| 0);
    procedure.blocks.values().iter().flat_map(|it| it.terminator.successors()).for_each(|to| predecessors[to] += 1);
    for block in procedure.blocks.ids() {
        if let Some((test, update)) = guarded_extremum(program, procedure, &predecessors, block)
            && (more || (update.companions.is_empty() && update.reducer.is_arithmetic()))
        {
            updates.insert(update.assignment, update.clone());
            updates.insert(test, update);
        }
    }
    updates.retain(|_, update| {
        let area = program.memory().area_of(update.place.variable);
        update.place.part.is_none()
            && program[area].layout == Layout::Uniform
            && !program[update.place.variable].is_pointer
    });
    updates
}

/// The operator that gives a constant whatever its other operand is: `x = .true.` is `x = x .or. .true.`.
fn absorbed_by(value: &Expr) -> Option<Reducer> {
    let ExprKind::Logical(constant) = value.kind else { return None };
    Some(if constant { Reducer::Or } else { Reducer::And })
}

/// The operator, if `value` is a tree of it in which `place` is an operand, and is not subtracted.
fn operator_over(value: &Expr, place: &Place) -> Option<Reducer> {
    fn has_operand(value: &Expr, reducer: Reducer, place: &Place) -> bool {
        match &value.kind {
            ExprKind::Read(read) => **read == *place,
            ExprKind::Apply(Operator::Subtract, operands) => {
                reducer == Reducer::Sum && has_operand(&operands[0], reducer, place)
            }
            ExprKind::Apply(operator, operands) => {
                Reducer::of(*operator) == Some(reducer) && operands.iter().any(|it| has_operand(it, reducer, place))
            }
            _ => false,
        }
    }
    let ExprKind::Apply(operator, _) = value.kind else { return None };
    let is_ordered = !matches!(value.ty, Type::Character(_));
    Reducer::of(operator).filter(|&reducer| is_ordered && has_operand(value, reducer, place))
}

/// `if (e < x) x = e`, perhaps with assignments to other variables beside it, or written with a jump around it.
fn guarded_extremum(
    program: &Program,
    procedure: &Procedure,
    predecessors: &IdVec<BlockId, u32>,
    block: BlockId,
) -> Option<(StatementId, Update)> {
    let Terminator::Branch { then, otherwise } = procedure.blocks[block].terminator else { return None };
    let (test, Statement { kind: StatementKind::Evaluate(condition), .. }) =
        procedure.statements_of(block).next_back()?
    else {
        return None;
    };
    let ExprKind::Apply(comparison, operands) = &condition.kind else { return None };
    let (is_less, is_strict) = match comparison {
        Operator::Less => (true, true),
        Operator::LessOrEqual => (true, false),
        Operator::Greater => (false, true),
        Operator::GreaterOrEqual => (false, false),
        _ => return None,
    };
    let rejoins = |arm: BlockId, other| {
        let next = procedure.blocks[arm].terminator.successors();
        predecessors[arm] == 1 && next.len() == 1 && skip_empty(procedure, next[0]) == skip_empty(procedure, other)
    };
    let (arm, outcome) =
        [(then, otherwise, true), (otherwise, then, false)].into_iter().find_map(|(arm, other, outcome)| {
            (rejoins(arm, other) && !procedure.blocks[arm].statements.is_empty()).then_some((arm, outcome))
        })?;

    let (mut update, mut companions) = (None, Vec::new());
    for (assignment, statement) in procedure.statements_of(arm) {
        let StatementKind::Assign { target, value, mask: None } = &statement.kind else { return None };
        let side = (0..2).find(|&side| operands[side] == *value && operands[1 - side].as_place() == Some(target));
        match side {
            Some(side) if update.is_none() && matches!(value.ty, Type::Integer(_) | Type::Real(_)) => {
                let reducer = if (is_less == outcome) == (side == 0) { Reducer::Min } else { Reducer::Max };
                let takes_ties = is_strict != outcome;
                update =
                    Some(Update { place: target.clone(), reducer, assignment, companions: Vec::new(), takes_ties });
            }
            _ if target.part.is_none() => companions.push(target),
            _ => return None,
        }
    }
    let update = update?;
    // The value that is compared must be the one that is stored, and a companion must not feed it.
    let is_beside = |place: &&Place| {
        place.subscripts == update.place.subscripts && (place.is_element() || program[place.variable].rank() == 0)
    };
    let mut is_stable = companions.iter().all(is_beside) && (companions.is_empty() || is_beside(&&update.place));
    let companions: Vec<_> = companions.iter().map(|place| place.variable).collect();
    condition.reads(&mut |place| is_stable &= !companions.contains(&place.variable));
    is_stable.then_some((test, Update { companions, ..update }))
}

/// The first block from here that does something.
fn skip_empty(procedure: &Procedure, block: BlockId) -> BlockId {
    let next = |&block: &BlockId| match procedure.blocks[block].terminator {
        Terminator::Jump(next) if procedure.blocks[block].statements.is_empty() => Some(next),
        _ => None,
    };
    std::iter::successors(Some(block), next).take(4).last().unwrap_or(block)
}
