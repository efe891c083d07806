//! The shape of a procedure's control flow as PARTITA shows it: the graph with typed arrows (section 4), the context of
//! control (6.4), and the induction variables of each loop (6.5). A loop made of jumps is a loop like any other.
//!
//! This crate must not know anything that an outside plugin could not use.

mod arrows;
mod cfg;
mod context;
mod inductions;

pub use cfg::{FlowGraph, unreachable_statements};
pub use context::{Condition, Control, Controls};
pub use inductions::{InductionVariables, Inductions};

use doall_ir::{BlockId, Procedure, Program, Span};

/// The statement that a block starts with, or for an empty one the nearest that tells where it is.
fn start_of(procedure: &Procedure, block: BlockId) -> Span {
    let (first, within) = (procedure.statements_of(block).next(), procedure.blocks[block].within);
    first.map(|it| it.1.span).or(within.map(|id| procedure.loops[id].span)).unwrap_or(procedure.span)
}

fn line(program: &Program, span: Span) -> u32 {
    program.locate(span).line
}
