//! The simplex tableau, and branch and bound on it for the systems on which elimination would blow up.

use super::normal::content;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, RowBuffer, System};

/// In a tableau, the column that holds the positive denominator of a row.
pub(super) const DENOMINATOR: usize = KIND;

/// How many rational problems branch and bound solves before it leaves the question to the Omega test.
const MOST_NODES: usize = 200;
/// How deep it branches. An unbounded system could lead it on for ever.
const DEEPEST_BRANCH: usize = 24;

impl<T: Int> System<T> {
    /// Takes the rows as a tableau, in which each row gives one variable in terms of those that the columns stand for.
    /// Makes `column` stand for the variable of the row at `index`.
    pub(super) fn pivot(&mut self, index: usize, column: usize) -> Checked<()> {
        let mut source = RowBuffer::from_slice(self.row(index));
        let pivot = source[column];
        source[column] = pivot.minus(source[DENOMINATOR])?;
        source[DENOMINATOR] = T::ZERO;
        let scale = pivot.absolute()?;
        for row in self.rows_mut().filter(|row| row[column] != T::ZERO) {
            let factor = if pivot > T::ZERO { row[column].negated()? } else { row[column] };
            for (entry, &added) in row.iter_mut().zip(&source) {
                *entry = entry.times(scale)?.plus(added.times(factor)?)?;
            }
            let divisor = content(T::ZERO, row);
            if divisor != T::ONE {
                row.iter_mut().for_each(|entry| *entry = *entry / divisor);
            }
        }
        Ok(())
    }

    /// Whether a system of inequalities has an integer solution, if a short search can tell.
    pub(super) fn branch_and_bound(&self, budget: &mut Budget) -> Checked<Option<bool>> {
        let mut pending = vec![(Relaxation::new(self)?, 0)];
        let mut is_complete = true;
        for _ in 0..MOST_NODES {
            let Some((mut node, depth)) = pending.pop() else { return Ok(is_complete.then_some(false)) };
            if !node.solve(budget)? {
                continue;
            }
            let Some(variable) = node.fractional_variable() else { return Ok(Some(true)) };
            if depth == DEEPEST_BRANCH {
                is_complete = false;
            } else {
                pending.extend(node.branches(variable)?.map(|branch| (branch, depth + 1)));
            }
        }
        Ok(None)
    }
}

/// A system over the rationals. The first rows of the tableau are its variables, and the others may not be negative.
#[derive(Clone)]
struct Relaxation<T> {
    tableau: System<T>,
    /// For each column from `FIRST` on, the row of the variable that it stands for.
    owners: Vec<usize>,
}

impl<T: Int> Relaxation<T> {
    fn new(system: &System<T>) -> Checked<Self> {
        let mut system = system.clone();
        let used: Vec<bool> = (0..system.width()).map(|column| system.mentions(column)).collect();
        system.retain_columns(|column| used[column]);
        let variables = system.width() - FIRST;
        let mut tableau = System::new(system.width(), 0, variables + system.len() + 4);
        (FIRST..system.width()).for_each(|column| tableau.push_blank(T::ONE)[column] = T::ONE);
        system.rows().for_each(|row| tableau.push(row));
        let mut owners: Vec<usize> = (0..variables).collect();
        for (column, owner) in (FIRST..).zip(&mut owners) {
            // If no constraint is left with this variable, solutions can be shifted until it is not negative.
            let candidates = (variables..tableau.len()).filter(|&index| tableau.row(index)[column] != T::ZERO);
            if let Some(index) = candidates.min_by_key(|&index| tableau.row(index)[column].magnitude()) {
                tableau.pivot(index, column)?;
                *owner = index;
            }
        }
        Ok(Relaxation { tableau, owners })
    }

    /// Pivots to a vertex, if there is one. Bland's rule of least indices keeps it from cycling.
    fn solve(&mut self, budget: &mut Budget) -> Checked<bool> {
        let variables = self.owners.len();
        while let Some(index) =
            (variables..self.tableau.len()).find(|&index| self.tableau.row(index)[CONSTANT] < T::ZERO)
        {
            budget.spend(self.tableau.len())?;
            let row = self.tableau.row(index);
            let helpful = (0..variables).filter(|position| row[FIRST + position] > T::ZERO);
            let Some(position) = helpful.min_by_key(|&position| self.owners[position]) else { return Ok(false) };
            self.tableau.pivot(index, FIRST + position)?;
            self.owners[position] = index;
        }
        Ok(true)
    }

    /// Of the variables with a fractional value, the one that moves least with the columns: it tends to have few values.
    fn fractional_variable(&self) -> Option<usize> {
        let variables = self.tableau.rows().take(self.owners.len()).enumerate();
        let fractional = variables.filter(|(_, row)| row[CONSTANT] % row[DENOMINATOR] != T::ZERO);
        let size = |row: &[T]| row[FIRST..].iter().fold(T::ZERO, |most, entry| most.max(entry.magnitude()));
        fractional.max_by_key(|(_, row)| row[DENOMINATOR] / size(row).max(T::ONE)).map(|(index, _)| index)
    }

    /// The two problems in which `variable` is rounded down and up.
    fn branches(self, variable: usize) -> Checked<[Self; 2]> {
        let mut above = RowBuffer::from_slice(self.tableau.row(variable));
        above[CONSTANT] = above[CONSTANT].modulo(above[DENOMINATOR]);
        let below = above.mirrored()?;
        above[CONSTANT] = above[CONSTANT] - above[DENOMINATOR];
        let mut branches = [self.clone(), self];
        branches[0].tableau.push(&below);
        branches[1].tableau.push(&above);
        Ok(branches)
    }
}
