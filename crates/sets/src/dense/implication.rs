//! Whether rows imply another row, and the removal of those that are implied.

use std::iter::once;

use smallvec::SmallVec;

use super::solve::is_feasible;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, RowBuffer, System};

/// Whether `test` accepts one of the disjoint rows whose union is the complement of `row`.
#[inline]
pub(super) fn any_negation(row: &[i64], mut test: impl FnMut(&[i64]) -> Checked<bool>) -> Checked<bool> {
    let mut negation = RowBuffer::new();
    negation.extend_from_slice(row);
    let negation = &mut negation[..];
    match row[KIND] {
        0 | 1 => {
            negation[KIND] = 1;
            // The bitwise complement of `c` is `-c - 1`.
            negation[CONSTANT] = !row[CONSTANT];
            for entry in &mut negation[FIRST..] {
                *entry = entry.negated()?;
            }
            if row.is_equality() {
                if test(negation)? {
                    return Ok(true);
                }
                negation[CONSTANT] = row[CONSTANT].minus(1)?;
                negation[FIRST..].copy_from_slice(&row[FIRST..]);
            }
        }
        2 => negation[CONSTANT] ^= 1,
        modulus => negation[KIND] = -modulus,
    }
    test(negation)
}

/// Whether `premise` by itself implies `row`, at sight.
#[inline]
pub(super) fn subsumes(premise: &[i64], row: &[i64]) -> bool {
    if !row.is_inequality() {
        return premise[..FIRST] == row[..FIRST] && premise.is_parallel_to(row);
    }
    match premise[KIND] {
        0 | 1 if premise[CONSTANT] <= row[CONSTANT] && premise.is_parallel_to(row) => true,
        0 => premise[CONSTANT].clamped_plus(row[CONSTANT]) >= 0 && premise.is_opposite_to(row),
        _ => false,
    }
}

/// Whether every solution of `premises` satisfies `row`. Locals count as free variables.
pub(super) fn implies<'a>(
    premises: impl Iterator<Item = &'a [i64]> + Clone,
    row: &[i64],
    budget: &mut Budget,
) -> Checked<bool> {
    if premises.clone().any(|premise| subsumes(premise, row)) {
        return Ok(true);
    }
    let counterexample = any_negation(row, |negation| {
        is_feasible(once(negation).chain(premises.clone().map(|premise| -> &[i64] { premise })), budget)
    });
    Ok(!counterexample?)
}

/// Whether `row` was proved to follow from `premises`, which should have a solution. Cheaper than [`implies`].
pub(super) fn follows<'a>(premises: impl Iterator<Item = &'a [i64]> + Clone, row: &[i64], budget: &mut Budget) -> bool {
    // A variable that no premise holds back can run away and break the row.
    let is_held = |column: usize| {
        premises.clone().any(|premise| match premise[KIND] {
            1 if row.is_inequality() => premise[column].signum() == row[column].signum(),
            0 | 1 => premise[column] != 0,
            _ => row.is_stride() && premise[column] != 0,
        })
    };
    (FIRST..row.len()).all(|column| row[column] == 0 || is_held(column)) && implies(premises, row, budget) == Ok(true)
}

/// How hard a row is to read. Of rows that can replace one another, the lightest is kept.
pub(super) fn weight(row: &[i64]) -> i64 {
    row[FIRST..].iter().fold(0, |sum, entry| sum.clamped_plus(entry.magnitude()))
}

impl System {
    /// Whether every solution satisfies `row`, which is on the free variables.
    pub(crate) fn implies(&self, row: &[i64], budget: &mut Budget) -> Checked<bool> {
        implies(self.rows(), &self.padded(row), budget)
    }

    /// A row on the free variables of another system, on the columns of this one.
    pub(super) fn padded(&self, row: &[i64]) -> RowBuffer {
        let mut padded = RowBuffer::from_slice(&row[..self.first_local()]);
        padded.resize(self.width(), 0);
        padded
    }

    /// Removes, heaviest first, each row from index `start` on that `is_redundant` accepts given the rows that remain.
    /// Says whether any went.
    pub(super) fn prune(&mut self, start: usize, mut is_redundant: impl FnMut(&System, usize) -> bool) -> bool {
        let mut order = SmallVec::<[(i64, usize); 32]>::new();
        order.extend((start..self.len()).map(|index| (weight(self.row(index)), index)));
        order.sort_unstable();
        let before = self.len();
        while let Some((_, index)) = order.pop() {
            if is_redundant(self, index) {
                self.remove(index);
                order.iter_mut().filter(|(_, other)| *other > index).for_each(|(_, other)| *other -= 1);
            }
        }
        self.len() < before
    }

    /// Removes the rows from index `start` on that the others imply, and says whether there were any.
    pub(super) fn prune_implied(&mut self, start: usize, budget: &mut Budget) -> bool {
        self.prune(start, |system, index| follows(system.rows_except(index), system.row(index), budget))
    }

    /// A normal form without the rows that the others imply.
    pub(crate) fn irredundant(mut self, budget: &mut Budget) -> System {
        while self.prune_implied(0, budget) && self.locals() > 0 {
            // With fewer bounds a local may have become easy, and its elimination makes new rows.
            let locals = self.locals();
            self = self.normalized();
            if self.locals() == locals {
                break;
            }
        }
        self
    }

    /// A normal form without the rows that the others imply wherever one of `contexts` holds.
    pub(crate) fn gist(mut self, contexts: &[&System], budget: &mut Budget) -> System {
        self.prune(0, |system, index| {
            contexts.iter().all(|context| {
                let both = system.conjoin(context);
                follows(both.rows_except(index), both.row(index), budget)
            })
        });
        self.normalized()
    }
}
