//! Merging two polyhedra into one without gaining or losing a point.
//!
//! The envelope of two polyhedra is made of the constraints of each that hold on the other. It contains both, so it
//! is their union unless one of its points breaks a constraint of each (Bemporad, Fukuda and Torrisi). Over the
//! integers this also joins neighbours such as `i <= 4` and `i >= 5`, and strides that fill each other's gaps.

use super::implication::{any_negation, follows};
use super::solve::is_feasible;
use super::subtract::contains_at_sight;
use super::{Budget, CONSTANT, Checked, Int, KIND, Row, RowBuffer, System, covers};

/// The one polyhedron that is the union of two.
pub(crate) enum Merged {
    First,
    Second,
    New(System),
}

/// The union of two normal forms, if it is found to be one polyhedron.
pub(crate) fn merge(first: &System, second: &System, budget: &mut Budget) -> Checked<Option<Merged>> {
    if contains_at_sight(first, second) {
        return Ok(Some(Merged::First));
    }
    if contains_at_sight(second, first) {
        return Ok(Some(Merged::Second));
    }
    let has_locals = first.locals() + second.locals() > 0;
    if !has_locals && are_apart(first, second) {
        return Ok(None);
    }
    let mut envelope = System::new(first.first_local(), 0, first.len() + second.len() + 2);
    let first_cuts = sift(first, second, &mut envelope, budget)?;
    if first_cuts.len() == 0 && (first.locals() == 0 || covers(&[first], second, budget)?) {
        return Ok(Some(Merged::First));
    }
    let second_cuts = sift(second, first, &mut envelope, budget)?;
    if second_cuts.len() == 0 && (second.locals() == 0 || covers(&[second], first, budget)?) {
        return Ok(Some(Merged::Second));
    }
    for (left, right) in first_cuts.rows().flat_map(|left| second_cuts.rows().map(move |right| (left, right))) {
        if let Some(stride) = common_stride(left, right) {
            envelope.push(&stride);
        }
    }
    if can_break_both(&envelope, &first_cuts, &second_cuts, budget)?
        || (has_locals && !covers(&[first, second], &envelope, budget)?)
    {
        return Ok(None);
    }
    Ok(Some(Merged::New(envelope.normalized().irredundant(budget))))
}

/// Whether, at sight, a whole hyperplane that no stride skips lies between the two.
fn are_apart(first: &System, second: &System) -> bool {
    let leave_gap = |left: &[i64], right: &[i64]| {
        let (near, far) = (i128::from(left[CONSTANT]), i128::from(right[CONSTANT]));
        let beyond = (left.is_equality() && far - near < -1) || (right.is_equality() && near - far < -1);
        let between = near + far < -1 || (left.is_equality() && right.is_equality() && near + far > 1);
        (beyond && left.is_parallel_to(right)) || (between && left.is_opposite_to(right))
    };
    !first.has_strides()
        && !second.has_strides()
        && first.rows().any(|left| second.rows().any(|right| leave_gap(left, right)))
}

impl System {
    /// The rows without locals, on the free columns, each equality as two inequalities.
    pub(super) fn half_spaces(&self) -> Checked<System> {
        let free = self.first_local();
        let mut result = System::new(free, 0, self.len() + 4);
        for row in self.rows().filter(|row| !row.reaches(free)) {
            result.push(&row[..free]);
            if row.is_equality() {
                result.push(&row[..free].mirrored()?);
                (result.len() - 2..result.len()).for_each(|index| result.row_mut(index)[KIND] = 1);
            }
        }
        Ok(result)
    }

    /// Whether a row on the free variables was proved to hold.
    pub(super) fn satisfies(&self, row: &[i64], budget: &mut Budget) -> bool {
        if row.len() == self.width() {
            follows(self.rows(), row, budget)
        } else {
            follows(self.rows(), &self.padded(row), budget)
        }
    }
}

/// Adds to `envelope` the constraints of `own` that hold on `other`, and returns the rest.
fn sift(own: &System, other: &System, envelope: &mut System, budget: &mut Budget) -> Checked<System> {
    let mut cuts = own.half_spaces()?;
    cuts.retain(|_, row| {
        let holds = other.satisfies(row, budget);
        if holds {
            envelope.push(row);
        }
        !holds
    });
    Ok(cuts)
}

/// The finest stride that each of two strides on the same form implies.
pub(super) fn common_stride(left: &[i64], right: &[i64]) -> Option<RowBuffer> {
    if !left.is_stride() || !right.is_stride() || !left.is_parallel_to(right) {
        return None;
    }
    let mut stride = RowBuffer::from_slice(left);
    stride[KIND] = left[KIND].common_divisor(right[KIND]).common_divisor(left[CONSTANT].checked_sub(right[CONSTANT])?);
    stride.is_stride().then_some(stride)
}

/// Whether a point of `envelope` breaks both a row of `first` and a row of `second`.
fn can_break_both(envelope: &System, first: &System, second: &System, budget: &mut Budget) -> Checked<bool> {
    for (left, right) in first.rows().flat_map(|left| second.rows().map(move |right| (left, right))) {
        let breaks_right =
            |left: &[i64]| any_negation(right, |right| is_feasible(envelope.rows().chain([left, right]), budget));
        if any_negation(left, breaks_right)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A guess at how much a hull of the two would add: the rows that have no parallel in the other system, and then
/// how far the parallel ones are from each other.
pub(crate) fn distance(first: &System, second: &System) -> (usize, u64) {
    let (mut unmatched, mut offset) = (first.len() + second.len(), 0u64);
    for left in first.rows() {
        if let Some(right) = second.rows().find(|right| right[KIND] == left[KIND] && right.is_parallel_to(left)) {
            unmatched = unmatched.saturating_sub(2);
            offset = offset.saturating_add(left[CONSTANT].abs_diff(right[CONSTANT]));
        }
    }
    (unmatched, offset)
}
