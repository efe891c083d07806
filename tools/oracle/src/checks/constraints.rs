//! At the start of each block, each condition of the control context is true.

use std::sync::Arc;

use doall_constraints::{Constraints, ControlContext};
use doall_framework::{Result, Session};
use doall_symbolic::Names;

use super::storage::line_of_block;
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

struct ConstraintCheck {
    context: Arc<ControlContext>,
    valuation: Valuation,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let context = session.get::<Constraints>()?;
    Ok(Box::new(ConstraintCheck { valuation: Valuation::new(context.clones().clone()), context }))
}

impl Check for ConstraintCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.valuation.observe(event, machine);
        let Event::Block(block) = event else { return Ok(0) };
        let (program, procedure) = (machine.program(), machine.frame().procedure);
        let (real, line) = (self.valuation.values(machine), || line_of_block(program, procedure, block));
        let conditions = self.context.of_clone(program, self.valuation.clone_id()).before_block(block);
        let conditions = conditions.ok_or_else(|| format!("line {} is said to be unreachable", line()))?;
        let compare = |condition| match real.poly(condition) {
            Some(0) => {
                Err(format!("at line {}, {} is false", line(), Names::new(program, procedure).condition(condition)))
            }
            value => Ok(usize::from(value.is_some())),
        };
        conditions.all().iter().map(compare).sum()
    }
}
