//! What the user says of the program in directives. None of it changes what the program does.

use crate::{Expr, Span, VariableId};

/// Something that the user promises to be true whenever control passes a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Promise {
    /// No two elements of this integer vector are equal.
    Injective(VariableId),
    /// This logical is true.
    Holds(Expr),
}

/// Something that the user says of a loop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoopDirective {
    /// What is said.
    pub kind: LoopDirectiveKind,
    /// The directive's text.
    pub span: Span,
}

/// What may be said of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoopDirectiveKind {
    /// No value of this variable passes from one iteration to another, or from the loop to later code.
    Private(VariableId),
    /// No iteration touches shared storage that another one writes.
    Independent,
    /// The loop must stay serial.
    Serial,
}

impl LoopDirective {
    /// A directive, with where it is written.
    pub fn new(kind: LoopDirectiveKind, span: Span) -> Self {
        Self { kind, span }
    }
}
