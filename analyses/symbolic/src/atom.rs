//! What polynomials are made of.

use std::sync::Arc;

use doall_ir::{Destination, LoopId, Procedure, StatementId, ZoneId};
use smallvec::SmallVec;

use crate::Poly;

/// An integer that a polynomial does not look into. A logical is 1 if true and 0 if false.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Atom {
    /// What a zone held at the start: of the path in a relative map, of the procedure in an absolute one. For an array
    /// it stands for all the contents, as the first operand of [`Op::Element`].
    Entry(ZoneId),
    /// The paper's `idx`: how many iterations of a loop came before this one.
    Count(LoopId),
    /// The paper's symbolic constant: a value that is known only by where it arises.
    Named(Named),
    /// A function of other values.
    Operation(Arc<Operation>),
    /// What an atom stands for in another iteration. Maps never hold one.
    Other(Arc<Atom>),
    /// An unknown of the client's own, by number. Maps never hold one.
    Free(u32),
    /// A subscript of an array element, by position. Maps never hold one.
    Dim(u32),
}

/// A value that is known only by where it arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Named {
    /// The zone that holds it there.
    pub zone: ZoneId,
    /// Where it arises.
    pub source: Source,
    /// The innermost loop in each iteration of which it arises anew. It means nothing outside that iteration.
    pub scope: Option<LoopId>,
}

/// Where a named value arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Source {
    /// Just after a statement.
    Statement(StatementId),
    /// On arrival at a place where paths meet.
    Join(Destination),
    /// At the start of an iteration.
    Iteration(LoopId),
    /// On leaving a loop.
    Exit(LoopId),
    /// As the limit of a loop, whose index is the zone.
    Limit(LoopId),
}

/// An operator with its operands.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Operation {
    /// The operator.
    pub op: Op,
    /// The operands.
    pub operands: SmallVec<[Poly; 2]>,
}

/// The operators that are not those of a polynomial, and the product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Op {
    /// A monomial: two or more atoms, in order, none of them a product.
    Product,
    /// `a / b`, rounded toward zero.
    Quotient,
    /// The remainder of that division.
    Remainder,
    /// `a ** b`
    Power,
    /// How often `a` must be multiplied by the constant `b` to be at least `c`.
    Steps,
    /// The less of two.
    Min,
    /// The greater of two.
    Max,
    /// Whether `a >= 0`.
    NonNegative,
    /// Whether `a = 0`.
    Zero,
    /// Whether two logicals are both true.
    And,
    /// The paper's conditional `a → b ; c`: `b` if `a` is true, and otherwise `c`.
    Select,
    /// The element of the contents `a` at the subscripts that follow.
    Element,
}

impl Atom {
    pub(crate) fn operation(op: Op, operands: impl IntoIterator<Item = Poly>) -> Self {
        Atom::Operation(Arc::new(Operation { op, operands: operands.into_iter().collect() }))
    }

    /// The operator and operands, if this is an operation.
    pub fn as_operation(&self) -> Option<(Op, &[Poly])> {
        match self {
            Atom::Operation(operation) => Some((operation.op, &operation.operands)),
            _ => None,
        }
    }

    /// The atoms whose product this is: itself, unless it is a product.
    pub fn factors(&self) -> impl Iterator<Item = &Atom> + Clone {
        let (operands, itself) = match self.as_operation() {
            Some((Op::Product, operands)) => (operands, None),
            _ => (&[][..], Some(self)),
        };
        operands.iter().filter_map(Poly::as_atom).chain(itself)
    }

    /// Whether `test` accepts this atom or one inside it.
    pub fn any(&self, test: &mut impl FnMut(&Atom) -> bool) -> bool {
        test(self) || self.as_operation().is_some_and(|(_, operands)| operands.iter().any(|operand| operand.any(test)))
    }

    /// The loop with whose iterations this atom itself changes, if it is a count or a named value.
    pub fn scope(&self) -> Option<LoopId> {
        match self {
            Atom::Count(id) => Some(*id),
            Atom::Named(named) => named.scope,
            _ => None,
        }
    }

    /// Whether the value may differ between iterations of a loop, or of a loop inside it.
    pub fn varies_in(&self, procedure: &Procedure, id: LoopId) -> bool {
        self.any(&mut |atom| procedure.nest(atom.scope()).any(|scope| scope == id))
    }

    /// Whether its form alone shows that it is not negative.
    pub fn is_non_negative(&self) -> bool {
        match self {
            Atom::Count(_) => true,
            Atom::Other(atom) => atom.is_non_negative(),
            Atom::Operation(operation) => {
                let operands = &operation.operands;
                match operation.op {
                    Op::NonNegative | Op::Zero | Op::And | Op::Steps => true,
                    Op::Max => operands.iter().any(Poly::is_non_negative),
                    Op::Min | Op::Quotient => operands.iter().all(Poly::is_non_negative),
                    Op::Remainder | Op::Power => operands[0].is_non_negative(),
                    Op::Select => operands[1..].iter().all(Poly::is_non_negative),
                    Op::Product => {
                        operands.chunk_by(|a, b| a == b).all(|run| run.len() % 2 == 0 || run[0].is_non_negative())
                    }
                    Op::Element => false,
                }
            }
            Atom::Entry(_) | Atom::Named(_) | Atom::Free(_) | Atom::Dim(_) => false,
        }
    }
}
