//! The program that doall analyses: storage, statements, control flow, regions and calls.
//!
//! A front end fills a [`Draft`]. [`Program::new`] then derives the [`Memory`] map, each procedure's [`Regions`] and
//! the [`CallGraph`]. The language is small on purpose, so that an analysis has few cases to get right:
//!
//! - Every variable is a scalar or an array of a primitive type. A record is one variable for each leaf.
//! - Expressions have no side effects. Each call is a statement, alone in its block, and a function's result is one
//!   more dummy argument.
//! - Every branch has two arms, every procedure one entry, and every cycle is a [`Loop`] with one header.
//! - [`Statement::accesses`] lists all that a statement does to memory, worst cases included.
//!
//! This crate must not know Fortran's syntax, or any analysis.

mod arena;
mod call_graph;
mod cycles;
mod dead_code;
mod directive;
mod expr;
mod id_set;
mod memory;
mod print;
mod procedure;
mod program;
mod regions;
mod source;
mod statement;
mod switch;
mod variable;
mod verify;

pub use arena::{Id, IdVec};
pub use call_graph::{CallGraph, CallSite};
pub use directive::{LoopDirective, LoopDirectiveKind, Promise};
pub use expr::{Expr, ExprKind, Operator, Part, Place, Subscript};
pub use id_set::IdSet;
pub use memory::{Area, AreaId, Layout, Memory, Zone, ZoneId};
pub use print::Printed;
pub use procedure::{
    Block, BlockId, Counter, Destination, Guard, Loop, LoopId, LoopKind, Procedure, ProcedureId, Terminator,
};
pub use program::{Draft, Program};
pub use regions::{Node, Region, Regions};
pub use source::{Diagnostic, FileId, Location, Severity, SourceFile, Sources, Span};
pub use statement::{Access, Action, ActionKind, Actual, Call, Statement, StatementId, StatementKind, Target};
pub use switch::{Switch, SwitchKind};
pub use variable::{
    Dimension, Field, Initial, Intent, Origin, Shape, Storage, StorageId, StorageKind, Type, Variable, VariableId,
};
