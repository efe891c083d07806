//! Gives loops that no path reaches a place in the control flow, so that they get a verdict on their own merits.
//!
//! Such code is entered from the block before it, behind a test that is always false. The program does the same as
//! before, and analyses treat the code as they treat any other branch that is never taken.

use crate::regions::Members;
use crate::{
    Block, BlockId, Expr, ExprKind, IdVec, LoopKind, Procedure, Span, Statement, StatementKind, Terminator, Type,
};

pub(crate) fn attach(procedure: &mut Procedure) {
    let mut is_reached = procedure.blocks.map(|_| false);
    Members::new(procedure).of(None).iter().for_each(|&block| is_reached[block] = true);
    let has_dead_loop = |is_reached: &IdVec<BlockId, bool>, procedure: &Procedure| {
        procedure
            .loops
            .values()
            .iter()
            .any(|it| it.kind == LoopKind::Do && it.parent.is_none() && !is_reached[it.header])
    };
    let mut before = procedure.entry();
    for block in procedure.blocks.ids() {
        if procedure.blocks[block].within.is_some() {
            continue;
        }
        if is_reached[block] {
            before = block;
        } else if !has_dead_loop(&is_reached, procedure) {
            return;
        } else if let Some(stretch) = stretch_with_loop(procedure, &is_reached, block) {
            stretch.into_iter().for_each(|block| is_reached[block] = true);
            add_false_branch(procedure, before, block);
            is_reached.push(true);
        }
    }
}

/// The unreached blocks that one leads to, if they hold a loop and stay out of the loops that run.
fn stretch_with_loop(procedure: &Procedure, is_reached: &IdVec<BlockId, bool>, first: BlockId) -> Option<Vec<BlockId>> {
    let (mut is_seen, mut stretch, mut pending) = (is_reached.clone(), Vec::new(), vec![first]);
    while let Some(block) = pending.pop() {
        let mut nest = procedure.nest(procedure.blocks[block].within);
        if nest.any(|id| is_reached[procedure.loops[id].header]) {
            return None;
        }
        if !std::mem::replace(&mut is_seen[block], true) {
            stretch.push(block);
            pending.extend(procedure.blocks[block].terminator.successors());
        }
    }
    stretch.iter().any(|&block| procedure.blocks[block].within.is_some()).then_some(stretch)
}

/// Lets control go from the start of `from` to `to`, but for a false test. What was in `from` moves to a new block.
fn add_false_branch(procedure: &mut Procedure, from: BlockId, to: BlockId) {
    let span = procedure.statements_of(to).next().map_or(procedure.span, |(_, statement)| statement.span);
    let span = Span { end: span.start, ..span };
    let never = Expr { kind: ExprKind::Logical(false), ty: Type::LOGICAL, span };
    let test = procedure.statements.push(Statement { kind: StatementKind::Evaluate(never), span });
    let rest = procedure.blocks.push(procedure.blocks[from].clone());
    let terminator = Terminator::Branch { then: to, otherwise: rest };
    procedure.blocks[from] = Block { statements: vec![test], terminator, within: None };
}
