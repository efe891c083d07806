//! Evaluates the formulas and run-time tests of a verdict, as the code that is written for them would.

use doall_ir::{Expr, Operator, Type, VariableId};
use doall_parallel::{Formula, Test};

use crate::interpreter::{Address, Machine, Moment, Scalar, Touch, apply};

const WIDE: Type = Type::Integer(8);

/// Where a formula is evaluated.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub(super) machine: &'a Machine<'a>,
    /// When the loop was entered.
    pub(super) entry: Moment,
    pub(super) count: usize,
}

impl At<'_> {
    /// The value, or else why computing it would trap.
    pub(super) fn value(self, formula: &Formula) -> Result<Scalar, String> {
        let program = self.machine.program();
        let traps = |why: &dyn std::fmt::Display| format!("{} cannot be computed: {why}", formula.describe(program));
        match formula {
            Formula::Integer(value) => Ok(Scalar::Integer(*value)),
            Formula::Count => Ok(Scalar::Integer(self.count as i64)),
            Formula::Variable(variable) => self.element(*variable, &[]),
            Formula::Element(array, subscripts) => {
                self.element(*array, &subscripts.iter().map(|it| self.integer(it)).collect::<Result<Vec<_>, _>>()?)
            }
            Formula::Address(variable) => {
                let binding = self.machine.state().binding(*variable);
                let address = binding.and_then(|binding| binding.elements.address(0, 0));
                address.map(|address| Scalar::Integer(address as i64)).ok_or_else(|| traps(&"it has no storage"))
            }
            Formula::Select(operands) => {
                let [test, then, otherwise] = operands.each_ref().map(|operand| self.value(operand));
                let (then, otherwise) = (then?, otherwise?);
                Ok(if test? == Scalar::Logical(true) { then } else { otherwise })
            }
            Formula::Apply(operator, operands) => {
                let operands = operands.iter().map(|operand| self.value(operand)).collect::<Result<Vec<_>, _>>()?;
                let operands: Vec<_> = operands.iter().collect();
                let compares = matches!(operator.notation().1, Some(..=5)) && *operator != Operator::Negate;
                apply(*operator, &operands, if compares { Type::LOGICAL } else { WIDE }).map_err(|why| traps(&why))
            }
            _ => Err(traps(&"the oracle does not know its form")),
        }
    }

    /// What one more step of a [`Formula::Repeated`] makes of the `old` value at an address, and what else it reads.
    pub(super) fn step(self, step: &Expr, old: (Address, &Scalar)) -> Result<(Scalar, Vec<Touch>), String> {
        let traced = self.machine.state().trace_if(step, self.entry, old);
        let stepped = traced.and_then(|(value, reads)| Ok((value.scalar()?.clone(), reads)));
        stepped.map_err(|why| format!("{} cannot be computed: {why}", self.machine.program().print(step)))
    }

    fn integer(self, formula: &Formula) -> Result<i64, String> {
        self.value(formula)?
            .integer()
            .map_err(|_| format!("{} is no integer", formula.describe(self.machine.program())))
    }

    /// What was never set may hold anything, so it holds zero.
    fn element(self, variable: VariableId, subscripts: &[i64]) -> Result<Scalar, String> {
        let (state, declared) = (self.machine.state(), &self.machine.program()[variable]);
        let address = state.binding_at(variable, self.entry).and_then(|binding| binding.address_of(subscripts));
        let address =
            address.ok_or_else(|| format!("it reads {} at {subscripts:?}, where it has no storage", declared.name))?;
        let zero = if declared.ty.is_integer() { Scalar::Integer(0) } else { Scalar::Logical(false) };
        Ok(state.load(address, declared.ty, self.entry).unwrap_or(zero))
    }

    fn passes(self, test: &Test) -> Result<bool, String> {
        let elements = |array, first, last| -> Result<Vec<_>, String> {
            let subscripts = self.integer(first)?..=self.integer(last)?;
            subscripts.map(|at| self.element(array, &[at])?.integer().map_err(|why| why.to_string())).collect()
        };
        match test {
            Test::Holds(formula) => Ok(self.value(formula)? == Scalar::Logical(true)),
            Test::Ascending { array, first, last } => Ok(elements(*array, first, last)?.is_sorted()),
            Test::Distinct { array, first, last } => {
                let mut all = elements(*array, first, last)?;
                all.sort_unstable();
                Ok(all.is_sorted_by(|a, b| a < b))
            }
            _ => Err("the oracle does not know this kind of test".to_owned()),
        }
    }
}

/// Whether all the tests of the loop that has just been entered pass. Each is evaluated, whatever the others give.
pub(super) fn all_pass(machine: &Machine<'_>, tests: &[Test]) -> Result<bool, String> {
    let at = At { machine, entry: machine.state().moment(), count: 0 };
    tests.iter().try_fold(true, |all, test| Ok(all & at.passes(test)?))
}

/// Whether a test takes the address of a dummy that is [packed](crate::interpreter::State::is_packed). The real test
/// then sees a copy, which overlaps nothing.
pub(super) fn locates_a_copy(machine: &Machine<'_>, tests: &[Test]) -> bool {
    fn locates(machine: &Machine<'_>, formula: &Formula) -> bool {
        match formula {
            Formula::Address(variable) => machine.state().is_packed(*variable),
            Formula::Apply(_, operands) => operands.iter().any(|it| locates(machine, it)),
            Formula::Select(operands) => operands.iter().any(|it| locates(machine, it)),
            _ => false,
        }
    }
    tests.iter().any(|test| matches!(test, Test::Holds(formula) if locates(machine, formula)))
}
