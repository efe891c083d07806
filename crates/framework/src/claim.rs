//! What an analysis may tell the tester about a loop.

use doall_ir::{AreaId, LoopId, ProcedureId, Program};

use crate::{Fact, Scope, Show};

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
    /// No iteration touches an element of this area that another iteration writes, under any name that may alias it.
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

/// A list of claims is an analysis's output as it is: each loop shows the reasons for its own.
impl Show for Vec<Claim> {
    fn facts(&self, _: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let own = self.iter().filter(|claim| claim.procedure == procedure && Scope::Loop(claim.id) == scope);
        own.map(|claim| Fact::new(&claim.reason).with("reason", &*claim.reason)).collect()
    }
}
