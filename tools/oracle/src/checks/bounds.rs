//! At the start of each block, each integer lies in its interval, and in that of the atom which names its value.

use std::sync::Arc;

use doall_bounds::{Intervals, ProvedBounds};
use doall_framework::{Lattice, Result, Session};
use doall_ir::{BlockId, Expr, Place};
use doall_symbolic::{InClone, Symbolic, SymbolicValues};

use super::storage::{is_visible, line_of_block};
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

struct BoundsCheck {
    intervals: Arc<Intervals>,
    values: Arc<SymbolicValues>,
    /// Each analysis has clones of its own.
    in_intervals: Valuation,
    in_values: Valuation,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let (intervals, values) = (session.get::<ProvedBounds>()?, session.get::<Symbolic>()?);
    let [in_intervals, in_values] =
        [intervals.values().solution().clones(), values.clones()].map(|clones| Valuation::new(clones.clone()));
    Ok(Box::new(BoundsCheck { intervals, values, in_intervals, in_values }))
}

impl BoundsCheck {
    fn variables(&self, machine: &Machine<'_>, block: BlockId) -> Compared {
        let (program, procedure, now) = (machine.program(), machine.frame().procedure, machine.state().moment());
        let (real, line) = (self.in_values.values(machine), || line_of_block(program, procedure, block));
        let clone = self.intervals.values().solution().of_clone(program, self.in_intervals.clone_id());
        let state = clone.before_block(block).and_then(Option::as_ref);
        let state = state.ok_or_else(|| format!("line {} is said to be unreachable", line()))?;
        let symbolic = InClone::new(&self.values, program, self.in_values.clone_id()).before_block(block);
        let mut count = 0;
        for &id in program[procedure].variables.iter().filter(|&&it| is_visible(program, procedure, it)) {
            let variable = &program[id];
            let is_tracked = variable.rank() == 0 && variable.ty.is_integer();
            let Some(value) = is_tracked.then(|| real.stored(id, &[], now)).flatten() else { continue };
            let read = Expr::read(Place::whole(id, variable.span), variable.ty);
            let name = symbolic.as_ref().and_then(|it| it.variable(id)?.as_atom().cloned());
            let named = name.map(|atom| self.intervals.of_atom(program, procedure, &atom));
            for interval in named.into_iter().chain([self.intervals.values().evaluate(clone.base(), state, &read)]) {
                if !interval.contains(value) {
                    return Err(format!(
                        "at line {}, {} is said to be in {interval}, but is {value}",
                        line(),
                        variable.name
                    ));
                }
                count += usize::from(interval != Lattice::unknown());
            }
        }
        Ok(count)
    }
}

impl Check for BoundsCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.in_intervals.observe(event, machine);
        self.in_values.observe(event, machine);
        if let Event::Block(block) = event { self.variables(machine, block) } else { Ok(0) }
    }
}
