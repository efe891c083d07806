//! The floating-point environment: IEEE exception flags, and the modes of rounding, halting and underflow.
//!
//! Each thread has its own. So another thread's arithmetic raises no flag that the program reads, and obeys no mode
//! that it sets.

use doall_ir::{Action, ActionKind, ProcedureId, StatementId, StatementKind};

use super::targets::{Targets, reached};
use super::{Pending, loop_starts, prepend};
use crate::lower::Lowerer;
use crate::lower::names::Symbol;

/// A call that reads the flags or sets a mode.
#[derive(Debug)]
pub(super) struct EnvironmentUse {
    intrinsic: &'static str,
    /// The procedure that makes it, if that starts with quiet flags and restores the modes when it returns.
    confined_to: Option<ProcedureId>,
}

impl Lowerer<'_> {
    pub(in crate::lower) fn note_environment_use(&mut self, intrinsic: &'static str) {
        // gfortran saves the environment only in a procedure that has the USE itself.
        let mut own = self.scopes[self.bodies[self.flow.procedure].scope].names.values();
        let is_confined = own.any(|symbol| matches!(symbol, Symbol::Intrinsic(it) if it.name == intrinsic));
        let confined_to = is_confined.then_some(self.flow.procedure);
        self.links.environment_uses.push(EnvironmentUse { intrinsic, confined_to });
    }

    /// Gives hidden state to each loop that may run while the environment matters.
    pub(super) fn guard_environment(&mut self, targets: &Targets, pending: &[(ProcedureId, StatementId, Pending)]) {
        if self.links.environment_uses.is_empty() {
            return;
        }
        let callees = self.direct_callees(targets, pending);
        let procedures = &mut self.output.draft.procedures;
        let mut called_unseen = targets.escaped.clone();
        if !self.is_library || self.links.has_lost_calls {
            called_unseen.extend(procedures.ids().filter(|&id| procedures[id].is_exported));
        }
        let mut causes = procedures.map(|_| None);
        for EnvironmentUse { intrinsic, confined_to } in &self.links.environment_uses {
            let first =
                confined_to.map_or_else(|| procedures.ids().collect(), |it| [&[it], &called_unseen[..]].concat());
            reached(&callees, first).iter().for_each(|id| _ = causes[id].get_or_insert(intrinsic));
        }
        for (id, intrinsic) in causes.iter().filter_map(|(id, cause)| Some((id, (*cause)?))) {
            for (block, span) in loop_starts(&procedures[id]) {
                let action = Action::new(ActionKind::Stateful(format!("given {intrinsic}, each thread's arithmetic")));
                prepend(&mut procedures[id], block, StatementKind::Action(Box::new(action)), span);
            }
        }
    }
}
