//! Merging two polyhedra into one without gaining or losing a point.
//!
//! The envelope of two polyhedra is made of the constraints of each that hold on the other. It contains both, so it
//! is their union unless one of its points breaks a constraint of each (Bemporad, Fukuda and Torrisi). Over the
//! integers this also joins neighbours such as `i <= 4` and `i >= 5`, and strides that fill each other's gaps.

use smallvec::SmallVec;

use super::implication::{any_negation, follows};
use super::normal::direction_key;
use super::solve::is_feasible;
use super::subtract::contains_at_sight;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, RowBuffer, System, covers};

/// The one polyhedron that is the union of two.
pub(crate) enum Merged {
    First,
    Second,
    New(System),
}

/// The steps that one pair may spend on negating locals. Merging is never needed, so it has to be cheap.
const STEPS_ON_LOCALS: usize = 400;

/// The union of two normal forms, if it is found to be one polyhedron.
pub(crate) fn merge(first: &System, second: &System, budget: &mut Budget) -> Checked<Option<Merged>> {
    if first.locals() + second.locals() == 0 {
        return merge_free(first, second, budget);
    }
    // If the two are one polyhedron while their locals are free, they are one after those are projected out again.
    let (free, width) = (first.first_local(), first.width().max(second.width()));
    match merge_free(&first.unquantified(width), &second.unquantified(width), budget)? {
        Some(Merged::New(union)) => {
            Ok(Some(Merged::New(union.quantified(|column| column >= free).normalized().simplified(budget))))
        }
        None if first.locals().max(second.locals()) <= 2 => {
            merge_by_negation(first, second, &mut Budget(STEPS_ON_LOCALS))
        }
        outcome => Ok(outcome),
    }
}

fn merge_free(first: &System, second: &System, budget: &mut Budget) -> Checked<Option<Merged>> {
    if contains_at_sight(first, second) {
        return Ok(Some(Merged::First));
    }
    if contains_at_sight(second, first) {
        return Ok(Some(Merged::Second));
    }
    if are_apart(first, second) || differ_in_two_variables(first, second) {
        return Ok(None);
    }
    let mut envelope = System::new(first.width(), 0, first.len() + second.len() + 2);
    let first_cuts = sift(first, second, &mut envelope, budget)?;
    if first_cuts.len() == 0 {
        return Ok(Some(Merged::First));
    }
    let second_cuts = sift(second, first, &mut envelope, budget)?;
    if second_cuts.len() == 0 {
        return Ok(Some(Merged::Second));
    }
    for (left, right) in first_cuts.rows().flat_map(|left| second_cuts.rows().map(move |right| (left, right))) {
        if let Some(stride) = common_stride(left, right) {
            envelope.push(&stride);
        }
    }
    if can_break_both(&envelope, &first_cuts, &second_cuts, budget)? {
        return Ok(None);
    }
    Ok(Some(Merged::New(envelope.normalized().irredundant(budget))))
}

/// Tries each system, and then the envelope of their rows without locals, as the union.
fn merge_by_negation(first: &System, second: &System, budget: &mut Budget) -> Checked<Option<Merged>> {
    let mut envelope = System::new(first.first_local(), 0, first.len() + second.len() + 2);
    let first_cuts = sift(first, second, &mut envelope, budget)?;
    if first_cuts.len() == 0 && covers(&[first], second, budget)? {
        return Ok(Some(Merged::First));
    }
    let second_cuts = sift(second, first, &mut envelope, budget)?;
    if second_cuts.len() == 0 && covers(&[second], first, budget)? {
        return Ok(Some(Merged::Second));
    }
    let is_union =
        !can_break_both(&envelope, &first_cuts, &second_cuts, budget)? && covers(&[first, second], &envelope, budget)?;
    Ok(is_union.then(|| Merged::New(envelope.normalized().irredundant(budget))))
}

/// Whether each system constrains a variable that the other leaves alone. The envelope then leaves both alone, and
/// they can break one system each.
fn differ_in_two_variables(first: &System, second: &System) -> bool {
    let (left, right) = (first.variables(), second.variables());
    left & !right != 0 && right & !left != 0
}

/// Whether the two are plainly no neighbours: a whole hyperplane that no stride skips lies between them, or they are
/// separated in two directions, like squares that touch at a corner.
fn are_apart(first: &System, second: &System) -> bool {
    let has_strides = first.has_strides() || second.has_strides();
    let mut keys = SmallVec::<[u64; 32]>::new();
    keys.extend(second.rows().map(direction_key));
    let mut separations = 0;
    for left in first.rows().filter(|row| !row.is_stride()) {
        let key = direction_key(left);
        let aligned = keys.iter().enumerate().filter(|&(_, &other)| other == key || other == key.wrapping_neg());
        for gap in aligned.map(|(index, _)| gap(left, second.row(index))).filter(|&gap| gap > 0) {
            separations += 1;
            if separations > 1 || (gap > 1 && !has_strides) {
                return true;
            }
        }
    }
    false
}

/// By how much the values that two comparisons allow one form differ, at least. It is positive if they allow no common one.
fn gap(left: &[i64], right: &[i64]) -> i128 {
    let (near, far) = (i128::from(left[CONSTANT]), i128::from(right[CONSTANT]));
    let if_equality = |row: &[i64], gap: i128| if row.is_equality() { gap } else { 0 };
    if right.is_stride() {
        0
    } else if left.is_parallel_to(right) {
        if_equality(left, near - far).max(if_equality(right, far - near))
    } else if left.is_opposite_to(right) {
        -(near + far)
    } else {
        0
    }
}

impl System {
    /// A bit for each variable that occurs. Columns 64 apart share one.
    fn variables(&self) -> u64 {
        let bits =
            |row: &[i64]| row[FIRST..].iter().fold(0u64, |bits, &entry| bits.rotate_left(1) | u64::from(entry != 0));
        self.rows().fold(0, |all, row| all | bits(row))
    }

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
