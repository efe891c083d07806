//! Procedures: their control-flow graphs and loops.

use smallvec::{SmallVec, smallvec};

use crate::{
    Call, Expr, Id, IdVec, LoopDirective, Span, Statement, StatementId, StatementKind, Switch, VariableId, define_id,
};

define_id!(
    /// A procedure.
    pub ProcedureId, "p"
);
define_id!(
    /// A basic block of one procedure.
    pub BlockId, "b"
);
define_id!(
    /// A loop of one procedure.
    pub LoopId, "loop"
);

/// A main program, subroutine or function. One with several entries takes a hidden dummy that chooses among them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Procedure {
    /// The name, in lower case.
    pub name: String,
    /// Its first statement.
    pub span: Span,
    /// Whether the run starts here.
    pub is_main: bool,
    /// Whether code that the program does not hold may call it, with any arguments.
    pub is_exported: bool,
    /// The procedure that it is nested in, whose variables it reaches.
    pub host: Option<ProcedureId>,
    /// Its dummies: those that the user wrote, in order, and then hidden ones.
    pub dummies: Vec<VariableId>,
    /// Every variable that its text declares or names, the dummies too. A [`Program`](crate::Program) keeps them sorted.
    pub variables: Vec<VariableId>,
    /// Its statements.
    pub statements: IdVec<StatementId, Statement>,
    /// Its blocks. The first is the entry, to which nothing jumps.
    pub blocks: IdVec<BlockId, Block>,
    /// Its loops.
    pub loops: IdVec<LoopId, Loop>,
    /// The chains of tests that are one choice in the source.
    pub switches: Vec<Switch>,
}

/// Statements that run one after the other.
#[derive(Clone, Debug)]
pub struct Block {
    /// The statements, in order.
    pub statements: Vec<StatementId>,
    /// Where control goes next.
    pub terminator: Terminator,
    /// The innermost loop that holds the block. A DO holds what its text holds, also paths that leave it.
    pub within: Option<LoopId>,
}

/// The end of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminator {
    /// Goes on to a block.
    Jump(BlockId),
    /// Chooses by the value of the block's last statement, which [evaluates](StatementKind::Evaluate) a logical.
    Branch {
        /// Where to go if it is true.
        then: BlockId,
        /// Where to go if it is false.
        otherwise: BlockId,
    },
    /// Ends the header of a loop with a [`Counter`]. The header has no statements.
    Iterate {
        /// The loop.
        id: LoopId,
        /// Where to go while iterations remain.
        body: BlockId,
        /// Where to go after the last.
        done: BlockId,
    },
    /// Returns to the caller.
    Return,
    /// Ends the run.
    Halt,
}

impl Terminator {
    /// The blocks that it may go to, so that they can be changed.
    pub fn successors_mut(&mut self) -> SmallVec<[&mut BlockId; 2]> {
        match self {
            Terminator::Jump(next) => smallvec![next],
            Terminator::Branch { then: first, otherwise: second }
            | Terminator::Iterate { body: first, done: second, .. } => smallvec![first, second],
            Terminator::Return | Terminator::Halt => smallvec![],
        }
    }

    /// The blocks that it may go to.
    pub fn successors(mut self) -> SmallVec<[BlockId; 2]> {
        self.successors_mut().into_iter().map(|block| *block).collect()
    }
}

/// Where an edge leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Destination {
    /// The start of a block.
    Block(BlockId),
    /// Back to the caller.
    Return,
    /// The end of the run.
    Halt,
}

/// What holds when control takes an edge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Guard<'a> {
    /// A test had this outcome.
    Test {
        /// The statement that evaluates the test.
        statement: StatementId,
        /// The test.
        condition: &'a Expr,
        /// Its value.
        outcome: bool,
    },
    /// A counted loop has another iteration.
    Iterates(LoopId),
    /// A counted loop has run all its iterations.
    Finishes(LoopId),
}

/// What a loop comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoopKind {
    /// A DO statement, with or without an index.
    Do,
    /// One index of a DO CONCURRENT statement.
    Concurrent,
    /// Repetition inside one statement or construct, such as an implied DO.
    Implied,
    /// A cycle of jumps, which [`Program::new`](crate::Program::new) found.
    Jumps,
}

/// The index of a counted loop.
///
/// The one block that enters the loop ends by evaluating `limit` and assigning `start` to the index. Each iteration
/// ends by adding `step` to it. The header then counts `max(0, (limit - start + step) / step)` iterations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counter {
    /// The index variable.
    pub index: VariableId,
    /// Its first value, as of entry to the header. It does not read the index: a temporary stands in where need be.
    pub start: Expr,
    /// The value that it does not pass, likewise.
    pub limit: Expr,
    /// What is added to it, likewise. A temporary stands in for any step that is no constant.
    pub step: Expr,
}

impl Counter {
    /// An index with its range.
    pub fn new(index: VariableId, start: Expr, limit: Expr, step: Expr) -> Self {
        Self { index, start, limit, step }
    }
}

/// A loop. Control enters at the header, and each iteration ends with a jump back to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// What it comes from.
    pub kind: LoopKind,
    /// Its first block. For a loop that a front end declares, one block outside jumps here, and nowhere else.
    pub header: BlockId,
    /// The loop around it.
    pub parent: Option<LoopId>,
    /// The index, if the iterations are counted.
    pub counter: Option<Counter>,
    /// Its first statement.
    pub span: Span,
    /// Its last statement.
    pub end: Span,
    /// At how many places the source enters it. With several, the header only chooses among them.
    pub entries: usize,
    /// What the user says of it.
    pub directives: Vec<LoopDirective>,
}

impl Loop {
    /// A loop of one statement, with no counter.
    pub fn new(kind: LoopKind, header: BlockId, parent: Option<LoopId>, span: Span) -> Self {
        Self { kind, header, parent, counter: None, span, end: span, entries: 1, directives: Vec::new() }
    }
}

impl Procedure {
    /// A procedure with no blocks yet.
    pub fn new(name: impl Into<String>, span: Span) -> Self {
        Self {
            name: name.into(),
            span,
            is_main: false,
            is_exported: false,
            host: None,
            dummies: Vec::new(),
            variables: Vec::new(),
            statements: IdVec::new(),
            blocks: IdVec::new(),
            loops: IdVec::new(),
            switches: Vec::new(),
        }
    }

    /// Makes lookups fast, for a procedure that will not change again.
    pub(crate) fn prepare_queries(&mut self) {
        self.variables.sort_unstable();
        for statement in self.statements.values_mut() {
            if let StatementKind::Call(call) = &mut statement.kind {
                call.note_evaluated();
            }
        }
    }

    /// The block where a call starts.
    pub fn entry(&self) -> BlockId {
        BlockId::new(0)
    }

    /// The statements of a block, in order.
    pub fn statements_of(&self, block: BlockId) -> impl DoubleEndedIterator<Item = (StatementId, &Statement)> {
        self.blocks[block].statements.iter().map(|&id| (id, &self.statements[id]))
    }

    /// The call, if the block is a call site.
    pub fn call_in(&self, block: BlockId) -> Option<(StatementId, &Call)> {
        self.statements_of(block).next().and_then(|(id, statement)| Some((id, statement.as_call()?)))
    }

    /// The edges that leave a block, each with what holds when it is taken. A call site may also halt.
    pub fn edges(&self, block: BlockId) -> SmallVec<[(Destination, Option<Guard<'_>>); 2]> {
        let to = Destination::Block;
        match self.blocks[block].terminator {
            Terminator::Jump(next) => smallvec![(to(next), None)],
            Terminator::Branch { then, otherwise } => {
                let guard = |outcome| match self.statements_of(block).next_back() {
                    Some((statement, Statement { kind: StatementKind::Evaluate(condition), .. })) => {
                        Some(Guard::Test { statement, condition, outcome })
                    }
                    _ => None,
                };
                smallvec![(to(then), guard(true)), (to(otherwise), guard(false))]
            }
            Terminator::Iterate { id, body, done } => {
                smallvec![(to(body), Some(Guard::Iterates(id))), (to(done), Some(Guard::Finishes(id)))]
            }
            Terminator::Return => smallvec![(Destination::Return, None)],
            Terminator::Halt => smallvec![(Destination::Halt, None)],
        }
    }

    /// A loop, if there is one, and the loops around it from the inside out.
    pub fn nest(&self, innermost: Option<LoopId>) -> impl Iterator<Item = LoopId> + Clone {
        std::iter::successors(innermost, |&id| self.loops[id].parent)
    }

    /// Whether a block lies in a loop, at any depth.
    pub fn is_within(&self, block: BlockId, id: LoopId) -> bool {
        self.nest(self.blocks[block].within).any(|around| around == id)
    }
}
