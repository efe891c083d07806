//! Where a loop is entered, each vector that is said to be in order is.

use std::sync::Arc;

use doall_constraints::{IndexArray, Order};
use doall_framework::{Result, Session};
use doall_index_arrays::{IndexArrays, Orders};
use doall_symbolic::{InClone, Names, Poly, Symbolic, SymbolicValues};

use super::storage::line;
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

struct OrderCheck {
    orders: Arc<Orders>,
    values: Arc<SymbolicValues>,
    valuation: Valuation,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let (orders, values) = (session.get::<IndexArrays>()?, session.get::<Symbolic>()?);
    Ok(Box::new(OrderCheck { orders, valuation: Valuation::new(values.clones().clone()), values }))
}

fn is_in_order(order: Order, elements: &[i64]) -> bool {
    match order {
        Order::Rising(gap) => elements.is_sorted_by(|a, b| b - a >= gap),
        Order::Falling(gap) => elements.is_sorted_by(|a, b| a - b >= gap),
        _ => elements.iter().enumerate().all(|(position, element)| !elements[..position].contains(element)),
    }
}

impl Check for OrderCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.valuation.observe(event, machine);
        if event != Event::LoopEntered {
            return Ok(0);
        }
        let (program, procedure, id) = (machine.program(), machine.frame().procedure, machine.innermost_loop().id);
        let (clone, real) = (self.valuation.clone_id(), self.valuation.values(machine));
        let Some(here) = InClone::new(&self.values, program, clone).before_loop(id) else { return Ok(0) };
        // A fact is about contents, which may belong to a path that was not taken unless a variable holds them now.
        let is_held = |array: &&IndexArray| {
            let contents = Some(Poly::from(array.contents.clone()));
            program[procedure].variables.iter().any(|&variable| here.variable(variable) == contents)
        };
        let elements = |array: &IndexArray| -> Option<Vec<i64>> {
            let (first, last) = array.range.as_ref()?;
            (real.poly(first)?..=real.poly(last)?).map(|at| real.element(&array.contents, &[at])).collect()
        };
        let compare = |array: &IndexArray| match elements(array) {
            Some(elements) if !is_in_order(array.order, &elements) => {
                let name = Names::new(program, procedure).atom(&array.contents);
                let line = line(program, program[procedure].loops[id].span);
                Err(format!("at line {line}, {name} is said to be {:?}, but has {elements:?}", array.order))
            }
            elements => Ok(usize::from(elements.is_some())),
        };
        self.orders.of(clone).filter(is_held).map(compare).sum()
    }
}
