//! At the start of each block, the symbolic value of each variable is its real one. So is the range of each loop.

use std::sync::Arc;

use doall_framework::{Result, Session};
use doall_ir::BlockId;
use doall_symbolic::{InClone, Names, Symbolic, SymbolicValues};

use super::storage::{is_visible, line, line_of_block};
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

/// The elements of a vector that are compared. Generated programs keep their index arrays here.
const SAMPLE: std::ops::Range<i64> = 1..5;

struct SymbolicCheck {
    values: Arc<SymbolicValues>,
    valuation: Valuation,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let values = session.get::<Symbolic>()?;
    Ok(Box::new(SymbolicCheck { valuation: Valuation::new(values.clones().clone()), values }))
}

impl SymbolicCheck {
    fn variables(&self, machine: &Machine<'_>, block: BlockId) -> Compared {
        let (program, procedure, now) = (machine.program(), machine.frame().procedure, machine.state().moment());
        let (real, line) = (self.valuation.values(machine), || line_of_block(program, procedure, block));
        let said = InClone::new(&self.values, program, self.valuation.clone_id()).before_block(block);
        let said = said.ok_or_else(|| format!("line {} is said to be unreachable", line()))?;
        let mut count = 0;
        for &variable in program[procedure].variables.iter().filter(|&&it| is_visible(program, procedure, it)) {
            let Some(value) = said.variable(variable) else { continue };
            let mut compare =
                |subscripts: &[i64], claimed: Option<i64>| match (claimed, real.stored(variable, subscripts, now)) {
                    (Some(claimed), Some(found)) if claimed != found => {
                        let (name, value) = (&program[variable].name, Names::new(program, procedure).poly(&value));
                        Err(format!(
                            "at line {}, {name} is said to be {value}, which is {claimed}, but is {found}",
                            line()
                        ))
                    }
                    (claimed, found) => {
                        count += usize::from(claimed.and(found).is_some());
                        Ok(())
                    }
                };
            match (program[variable].rank(), value.as_atom()) {
                (0, _) => compare(&[], real.poly(&value))?,
                (1, Some(contents)) => {
                    SAMPLE.into_iter().try_for_each(|at| compare(&[at], real.element(contents, &[at])))?
                }
                _ => {}
            }
        }
        Ok(count)
    }

    fn range(&self, machine: &Machine<'_>) -> Compared {
        let (program, run, real) = (machine.program(), machine.innermost_loop(), self.valuation.values(machine));
        let said = InClone::new(&self.values, program, self.valuation.clone_id()).before_loop(run.id);
        let (Some(range), Some(trips)) = (said.and_then(|said| said.range(run.id)), &run.trips) else { return Ok(0) };
        let parts = [
            ("start", Some(range.start.clone()), trips.start),
            ("step", Some(range.step.clone()), trips.step),
            ("number of iterations", range.trips(), trips.count as i64),
        ];
        for (what, claimed, found) in parts {
            if let Some(claimed) = claimed.and_then(|it| real.poly(&it)).filter(|&claimed| claimed != found) {
                let line = line(program, program[machine.frame().procedure].loops[run.id].span);
                return Err(format!("the {what} of the loop at line {line} is said to be {claimed}, but is {found}"));
            }
        }
        Ok(1)
    }
}

impl Check for SymbolicCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.valuation.observe(event, machine);
        match event {
            Event::Block(block) => self.variables(machine, block),
            Event::LoopEntered => self.range(machine),
            _ => Ok(0),
        }
    }
}
