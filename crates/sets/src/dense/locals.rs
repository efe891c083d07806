//! The steps that eliminate one variable: by an equality, or by Fourier and Motzkin's pairing of its bounds.

use smallvec::SmallVec;

use super::{CONSTANT, Checked, Int, KIND, Row, RowBuffer, System};
use crate::Limit;

/// The most rows that one pairing of bounds may make.
const MOST_PAIRS: usize = 2_500;
/// The most rows that the normal form makes to be rid of a local.
const MOST_EASY_PAIRS: usize = 100;

/// Which shadow of a polyhedron to take along one variable (Pugh's Omega test).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shadow {
    /// Contains the projection of the integer points.
    Real,
    /// Is contained in it.
    Dark,
}

impl<T: Int> System<T> {
    /// The rows that bound the variable in `column` from below.
    pub(super) fn lower_bounds(&self, column: usize) -> impl Iterator<Item = &[T]> + Clone {
        self.rows().filter(move |row| row[column] > T::ZERO)
    }

    /// The rows that bound the variable in `column` from above.
    pub(super) fn upper_bounds(&self, column: usize) -> impl Iterator<Item = &[T]> + Clone {
        self.rows().filter(move |row| row[column] < T::ZERO)
    }

    pub(super) fn pair_count(&self, column: usize) -> usize {
        self.lower_bounds(column).count() * self.upper_bounds(column).count()
    }

    /// Changes the variables from column `start` on, by a unimodular map, until one of them has a unit coefficient in
    /// the row at `index` or is alone there. Returns its column.
    pub(super) fn isolate(&mut self, index: usize, start: usize) -> Checked<Option<usize>> {
        loop {
            let row = self.row(index);
            let present = (start..row.len()).filter(|&column| row[column] != T::ZERO);
            let Some(pivot) = present.clone().rev().min_by_key(|&column| row[column].magnitude()) else {
                return Ok(None);
            };
            if row[pivot].is_unit() || present.count() == 1 {
                return Ok(Some(pivot));
            }
            let divisor = row[pivot];
            for column in (start..self.width()).filter(|&column| column != pivot) {
                let entry = self.row(index)[column];
                if entry != T::ZERO {
                    let quotient = entry.minus(entry.centred(divisor.absolute()?))? / divisor;
                    self.subtract_column(column, pivot, quotient)?;
                }
            }
        }
    }

    /// Subtracts `factor` times column `source` from column `target`, or changes nothing on overflow.
    fn subtract_column(&mut self, target: usize, source: usize, factor: T) -> Checked<()> {
        let entries: RowBuffer<T> =
            self.rows().map(|row| row[target].minus(row[source].times(factor)?)).collect::<Checked<_>>()?;
        self.rows_mut().zip(entries).for_each(|(row, entry)| row[target] = entry);
        Ok(())
    }

    /// Clears `column` from all other rows with the equality at `index`.
    pub(super) fn clear_column(&mut self, index: usize, column: usize) -> Checked<()> {
        for other in 0..self.len() {
            if other != index && self.row(other)[column] != T::ZERO {
                self.cancel(other, index, column)?;
            }
        }
        Ok(())
    }

    /// The shadow along a variable that occurs only in inequalities. Its column stays, unused.
    pub(super) fn shadow(&self, column: usize, shadow: Shadow) -> Checked<Self> {
        let mut result = self.clone();
        result.become_shadow(column, shadow)?;
        Ok(result)
    }

    /// The same in place. On failure the rows are as they were.
    pub(super) fn become_shadow(&mut self, column: usize, shadow: Shadow) -> Checked<()> {
        let count = self.len();
        self.push_paired_bounds(column, shadow).inspect_err(|_| self.truncate(count))?;
        self.retain(|_, row| row[column] == T::ZERO);
        Ok(())
    }

    fn push_paired_bounds(&mut self, column: usize, shadow: Shadow) -> Checked<()> {
        let count = self.len();
        for lower in 0..count {
            let below = self.row(lower)[column];
            for upper in (0..count).take_while(|_| below > T::ZERO) {
                if self.row(upper)[column] >= T::ZERO {
                    continue;
                }
                let (above, paired) = (self.row(upper)[column].negated()?, self.len());
                if paired == count + MOST_PAIRS {
                    return Err(Limit::Budget);
                }
                self.push_copy(lower);
                self.combine(paired, above, upper, below)?;
                if shadow == Shadow::Dark {
                    let row = self.row_mut(paired);
                    row[CONSTANT] = row[CONSTANT].minus((below - T::ONE).times(above - T::ONE)?)?;
                }
            }
        }
        Ok(())
    }

    /// The pairs of a lower and an upper bound on `column` between which a real number may fit but no integer.
    pub(super) fn doubtful_pairs(&self, column: usize) -> impl Iterator<Item = (&[T], &[T])> {
        let lowers = self.rows().filter(move |row| row[column] > T::ONE);
        let uppers = self.rows().filter(move |row| row[column] < T::MINUS_ONE);
        lowers.flat_map(move |lower| uppers.clone().map(move |upper| (lower, upper))).filter(move |(lower, upper)| {
            let width = lower[CONSTANT].clamped_plus(upper[CONSTANT]);
            !(width >= lower[column] - T::ONE && lower.is_opposite_to(upper))
        })
    }
}

impl System {
    /// Takes one exact step toward fewer locals, if one needs no search. The set is kept even on overflow.
    pub(super) fn eliminate_easy_local(&mut self) -> Checked<bool> {
        let start = self.first_local();
        let used: SmallVec<[bool; 16]> = (start..self.width()).map(|column| self.mentions(column)).collect();
        if used.contains(&false) {
            self.retain_columns(|column| column < start || used[column - start]);
        }
        let with_local = |kind: fn(&[i64]) -> bool| self.rows().position(|row| kind(row) && row.reaches(start));
        if let Some(index) = with_local(Row::is_equality) {
            self.eliminate_by_equality(index)?;
        } else if let Some(index) = with_local(Row::is_stride) {
            let column = self.add_local();
            let row = self.row_mut(index);
            row[column] = std::mem::take(&mut row[KIND]);
            self.eliminate_by_equality(index)?;
        } else if let Some(column) = self.easy_local() {
            self.become_shadow(column, Shadow::Real)?;
        } else {
            return Ok(self.equate_twin_locals());
        }
        Ok(true)
    }

    /// Eliminates a local with the equality `a e + f = 0` at `index`, of which "`a` divides `f`" remains.
    fn eliminate_by_equality(&mut self, index: usize) -> Checked<()> {
        let Some(column) = self.isolate(index, self.first_local())? else { return Ok(()) };
        self.clear_column(index, column)?;
        match self.row(index)[column].absolute()? {
            1 => self.remove(index),
            modulus => {
                let row = self.row_mut(index);
                (row[KIND], row[column]) = (modulus, 0);
            }
        }
        Ok(())
    }

    /// The local whose real shadow is exact at sight and has the fewest rows.
    fn easy_local(&self) -> Option<usize> {
        let exact = (self.first_local()..self.width()).filter(|&column| self.doubtful_pairs(column).next().is_none());
        let (pairs, column) = exact.map(|column| (self.pair_count(column), column)).min()?;
        (pairs <= MOST_EASY_PAIRS).then_some(column)
    }

    /// The rows `f - m e >= 0` that, with an opposite row, leave `floor(f / m)` as the only value of the local `e`.
    pub(super) fn floor_definitions(&self, column: usize) -> impl Iterator<Item = &[i64]> {
        self.upper_bounds(column).filter(move |upper| {
            self.lower_bounds(column).any(|lower| {
                lower[CONSTANT].clamped_plus(upper[CONSTANT]) < lower[column] && lower.is_opposite_to(upper)
            })
        })
    }

    /// Adds an equality between two locals that are the floor of the same quotient.
    fn equate_twin_locals(&mut self) -> bool {
        let are_twins = |first: usize, second: usize| {
            self.floor_definitions(first).filter(|row| row[second] == 0).any(|row| {
                let mut twin = RowBuffer::from_slice(row);
                twin.swap(first, second);
                self.floor_definitions(second).any(|other| *other == *twin)
            })
        };
        let start = self.first_local();
        let mut pairs = (start..self.width()).flat_map(|second| (start..second).map(move |first| (first, second)));
        let Some((first, second)) = pairs.find(|&(first, second)| are_twins(first, second)) else { return false };
        let equality = self.push_blank(0);
        (equality[first], equality[second]) = (-1, 1);
        true
    }
}
