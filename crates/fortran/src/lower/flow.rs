//! Builds the control-flow graph of one procedure.

use doall_ir::{
    Action, Block, BlockId, Expr, FileId, Id, IdVec, Loop, LoopId, LoopKind, Place, ProcedureId, Span, Statement,
    StatementId, StatementKind, Terminator, Type,
};
use rustc_hash::FxHashMap;

use super::values::fold;
use crate::ast::{Label, Name};

/// A construct that EXIT may leave.
#[derive(Debug)]
pub(super) struct Exit {
    pub name: Option<Name>,
    pub is_loop: bool,
    /// Where EXIT goes, once one has been seen.
    pub after: Option<BlockId>,
    /// Where CYCLE goes, likewise.
    pub next: Option<BlockId>,
}

/// A label that something jumps to.
#[derive(Debug)]
pub(super) struct Target {
    pub block: BlockId,
    /// A statement that jumps to it, until the label is found.
    pub wanted_at: Option<Span>,
}

/// The procedure that is being lowered.
#[derive(Debug)]
pub(super) struct Flow {
    pub procedure: ProcedureId,
    /// The source statement that new statements come from.
    pub span: Span,
    pub statements: IdVec<StatementId, Statement>,
    pub blocks: IdVec<BlockId, Block>,
    pub loops: IdVec<LoopId, Loop>,
    /// The blocks in the order in which they were entered, which is that of the source.
    pub order: Vec<BlockId>,
    /// The block that takes new statements. There is none after a jump.
    current: Option<BlockId>,
    within: Option<LoopId>,

    pub labels: FxHashMap<Label, Target>,
    /// The labels that ASSIGN gives to each variable.
    pub assigned: FxHashMap<Name, Vec<Label>>,
    /// The blocks of the ENTRY statements that are still to come, the next one last.
    pub entries: Vec<BlockId>,
    pub exits: Vec<Exit>,
    pub has_executed: bool,
    /// Whether the current statement is in a WHERE.
    pub is_masked: bool,
    /// How many statement functions the current statement has inlined.
    pub inlined: usize,
}

impl Default for Flow {
    fn default() -> Self {
        Self::new(ProcedureId::new(0), Span { file: FileId::new(0), start: 0, end: 0 })
    }
}

impl Flow {
    pub(super) fn new(procedure: ProcedureId, span: Span) -> Self {
        let mut flow = Self {
            procedure,
            span,
            statements: IdVec::new(),
            blocks: IdVec::new(),
            loops: IdVec::new(),
            order: Vec::new(),
            current: None,
            within: None,
            labels: FxHashMap::default(),
            assigned: FxHashMap::default(),
            entries: Vec::new(),
            exits: Vec::new(),
            has_executed: false,
            is_masked: false,
            inlined: 0,
        };
        flow.current();
        flow
    }

    /// A block to jump to now, and to enter later.
    pub(super) fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block { statements: Vec::new(), terminator: Terminator::Halt, within: None })
    }

    /// Goes on in a block. The current one falls into it.
    pub(super) fn enter(&mut self, block: BlockId) {
        self.jump(block);
        self.blocks[block].within = self.within;
        self.order.push(block);
        self.current = Some(block);
    }

    fn start_block(&mut self) -> BlockId {
        let block = self.new_block();
        self.enter(block);
        block
    }

    /// The current block. After a jump, that is a new one which nothing reaches.
    fn current(&mut self) -> BlockId {
        self.current.unwrap_or_else(|| self.start_block())
    }

    pub(super) fn end(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.blocks[block].terminator = terminator;
        }
    }

    pub(super) fn jump(&mut self, block: BlockId) {
        self.end(Terminator::Jump(block));
    }

    /// Goes to `target` if the condition has this outcome, and on in a new block if not.
    pub(super) fn jump_if(&mut self, condition: Expr, outcome: bool, target: BlockId) {
        let condition =
            if matches!(condition.ty, Type::Logical(_)) { condition } else { fold::convert(condition, Type::LOGICAL) };
        self.emit(StatementKind::Evaluate(condition));
        let next = self.new_block();
        let (then, otherwise) = if outcome { (target, next) } else { (next, target) };
        self.end(Terminator::Branch { then, otherwise });
        self.enter(next);
    }

    pub(super) fn emit(&mut self, kind: StatementKind) -> StatementId {
        let block = self.current();
        let statement = self.statements.push(Statement { kind, span: self.span });
        self.blocks[block].statements.push(statement);
        statement
    }

    /// Emits a statement that does nothing, to be replaced later.
    pub(super) fn placeholder(&mut self) -> StatementId {
        self.emit(StatementKind::Evaluate(Expr::integer(0, self.span)))
    }

    /// Emits a placeholder in a block of its own, which is not the header of a loop or the entry.
    pub(super) fn call_site(&mut self) -> StatementId {
        self.start_block();
        let statement = self.placeholder();
        self.start_block();
        statement
    }

    pub(super) fn is_last(&self, statement: StatementId) -> bool {
        self.current.is_some_and(|block| self.blocks[block].statements.last() == Some(&statement))
    }

    pub(super) fn assign(&mut self, target: Place, value: Expr) {
        self.emit(StatementKind::Assign { target, value, mask: None });
    }

    pub(super) fn evaluate(&mut self, value: Expr) {
        self.emit(StatementKind::Evaluate(value));
    }

    pub(super) fn act(&mut self, action: Action) {
        self.emit(StatementKind::Action(Box::new(action)));
    }

    /// Starts a loop, and goes on in its header.
    pub(super) fn open_loop(&mut self, kind: LoopKind) -> LoopId {
        self.current();
        let header = self.new_block();
        let id = self.loops.push(Loop::new(kind, header, self.within, self.span));
        self.within = Some(id);
        self.enter(header);
        id
    }

    /// Jumps back to the header of a loop, and goes on after it in `done`.
    pub(super) fn close_loop(&mut self, id: LoopId, done: BlockId) {
        self.jump(self.loops[id].header);
        self.within = self.loops[id].parent;
        self.enter(done);
    }
}
