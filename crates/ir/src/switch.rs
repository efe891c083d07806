//! The branches of the source that have more than the two arms of the IR's.

use crate::Span;

/// A choice among several ways, which the IR makes by a chain of tests. It is kept for display alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Switch {
    /// What chooses.
    pub kind: SwitchKind,
    /// The source statements that the tests come from.
    pub spans: Vec<Span>,
    /// What the source calls the cases, in order, unless they are plain numbers or conditions.
    pub names: Vec<String>,
}

/// What chooses among the ways of a [`Switch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SwitchKind {
    /// A position in a list of labels.
    Computed,
    /// A label that a variable holds.
    Assigned,
    /// The sign of a value.
    Sign,
    /// The case that a value falls in.
    Select,
    /// How input or output ended.
    Transfer,
    /// How a callee returned.
    Return,
    /// The entry by which the procedure was called.
    Entry,
}

impl Switch {
    /// A choice with these parts.
    pub fn new(kind: SwitchKind, spans: Vec<Span>, names: Vec<String>) -> Self {
        Self { kind, spans, names }
    }
}
