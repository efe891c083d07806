//! The integer points of a system: one of them, or all.

use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, System};
use crate::Limit;

impl System {
    /// The system on the other variables when the first free ones have `values`.
    pub(crate) fn with_values(&self, values: &[i64]) -> Checked<System> {
        let mut system = self.clone();
        for row in system.rows_mut() {
            let mut constant = i128::from(row[CONSTANT]);
            for (&coefficient, &value) in row[FIRST..].iter().zip(values) {
                constant = constant.plus(i128::from(coefficient) * i128::from(value))?;
            }
            if row.is_stride() {
                constant %= i128::from(row[KIND]);
            } else if !row.reaches(FIRST + values.len()) {
                constant = constant.signum();
            }
            row[CONSTANT] = constant.try_into().map_err(|_| Limit::Overflow)?;
        }
        system.retain_columns(|column| column >= FIRST + values.len());
        Ok(system)
    }

    /// Values of the free variables that satisfy the system, each as near to zero as the earlier ones allow.
    pub(crate) fn sample(&self, budget: &mut Budget) -> Checked<Option<Vec<i64>>> {
        if !self.is_feasible(budget)? {
            return Ok(None);
        }
        let mut point = Vec::new();
        while FIRST + point.len() < self.first_local() {
            point.push(self.with_values(&point)?.smallest_value(budget)?);
        }
        Ok(Some(point))
    }

    /// The value of least magnitude that the first variable takes in a system that has a solution.
    fn smallest_value(&self, budget: &mut Budget) -> Checked<i64> {
        let mut reach = 0;
        while !self.takes_value_in(-reach, reach, budget)? {
            reach = reach.times(2)?.plus(1)?;
        }
        let mut low = 0;
        while low < reach {
            let middle = low.midpoint(reach);
            if self.takes_value_in(-middle, middle, budget)? { reach = middle } else { low = middle + 1 }
        }
        Ok(if self.takes_value_in(reach, reach, budget)? { reach } else { -reach })
    }

    fn takes_value_in(&self, low: i64, high: i64, budget: &mut Budget) -> Checked<bool> {
        let mut system = self.clone();
        system.push(&[1, low.negated()?, 1]);
        system.push(&[1, high, -1]);
        system.is_feasible(budget)
    }

    /// Shows `visit` each solution of a normal form, in lexicographic order and after the values in `prefix`.
    /// A system with endless solutions runs out of budget.
    pub(crate) fn enumerate(&self, prefix: &mut Vec<i64>, visit: &mut dyn FnMut(&[i64]) -> Checked<()>) -> Checked<()> {
        let budget = &mut Budget::new();
        if !self.is_feasible(budget)? {
            return Ok(());
        }
        if self.first_local() == FIRST {
            return visit(prefix);
        }
        let mut axis = self.blank();
        axis.push(&[1, 0, 1]);
        let (Some(low), Some(high)) = self.range(axis.row(0), budget) else { return Err(Limit::Budget) };
        // Ranges are halved rather than walked, so that a wide gap costs little.
        let mut ranges = vec![(low, high)];
        while let Some((low, high)) = ranges.pop() {
            if high.saturating_sub(low) < 16 {
                for value in low..=high {
                    prefix.push(value);
                    self.with_values(&[value])?.normalized().enumerate(prefix, visit)?;
                    prefix.pop();
                }
            } else if self.takes_value_in(low, high, &mut Budget::new())? {
                let middle = low.midpoint(high);
                ranges.extend([(middle + 1, high), (low, middle)]);
            }
        }
        Ok(())
    }
}
