//! Where in the program an operator is asked to work.

use doall_ir::{
    Actual, BlockId, Call, Destination, LoopId, Procedure, ProcedureId, Program, StatementId, Target, VariableId,
};

use crate::InstanceId;

/// One instance of a procedure.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Context<'a> {
    /// The whole program.
    pub program: &'a Program,
    /// The procedure's id.
    pub id: ProcedureId,
    /// The procedure.
    pub procedure: &'a Procedure,
    /// Which of the instances that the problem runs over this is.
    pub instance: InstanceId,
}

/// A statement, with the block that it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// The block.
    pub block: BlockId,
    /// The statement.
    pub statement: StatementId,
}

impl Point {
    /// The statements of a block, in order.
    pub fn all_in(procedure: &Procedure, block: BlockId) -> impl DoubleEndedIterator<Item = Point> {
        procedure.blocks[block].statements.iter().map(move |&statement| Point { block, statement })
    }
}

/// Where paths meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Join {
    /// The loop whose body the paths run through, or `None` for the procedure's body.
    pub region: Option<LoopId>,
    /// Where they lead. One run of the region arrives there at most once.
    pub at: Destination,
}

impl Join {
    /// The meeting of a region's paths at a destination.
    pub fn new(region: Option<LoopId>, at: Destination) -> Self {
        Self { region, at }
    }
}

/// A call, with one of its targets.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Site<'a> {
    /// Where the call is.
    pub at: Point,
    /// The call.
    pub call: &'a Call,
    /// The target.
    pub target: &'a Target,
    /// The instance that calls.
    pub caller: Context<'a>,
    /// The instance that is called.
    pub callee: Context<'a>,
}

impl<'a> Site<'a> {
    /// Each dummy that the call binds, with its actual.
    pub fn bindings(&self) -> impl Iterator<Item = (VariableId, &'a Actual)> + Clone + use<'a> {
        self.call.bindings(self.target)
    }

    /// What the call passes for a dummy.
    pub fn actual(&self, dummy: VariableId) -> Option<&'a Actual> {
        self.bindings().find(|&(bound, _)| bound == dummy).map(|(_, actual)| actual)
    }
}
