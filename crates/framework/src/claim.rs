//! What an analysis may tell the tester about a loop.

use doall_ir::{AreaId, LoopId, ProcedureId};

/// A fact about a loop that the tester takes on trust, and names in the verdict that rests on it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
    /// The procedure of the loop.
    pub procedure: ProcedureId,
    /// The loop.
    pub id: LoopId,
    /// What holds.
    pub kind: ClaimKind,
    /// Why, in words for the user.
    pub reason: String,
}

/// What a claim says of its loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClaimKind {
    /// No iteration touches an element of this area that another iteration writes.
    Independent(AreaId),
    /// No value in this area passes from one iteration to another, or from the loop to later code.
    Private(AreaId),
    /// No value that the loop writes to this area is read after the loop.
    DeadAfter(AreaId),
    /// The loop must stay serial.
    Serial,
}

impl Claim {
    /// A claim about a loop.
    pub fn new(procedure: ProcedureId, id: LoopId, kind: ClaimKind, reason: impl Into<String>) -> Self {
        Self { procedure, id, kind, reason: reason.into() }
    }
}
