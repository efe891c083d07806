//! The normal form: cheap rewriting that keeps the set, and never fails. A step that would overflow is left out.

use smallvec::SmallVec;

use super::{CONSTANT, Checked, FIRST, Int, KIND, Row, RowBuffer, System};

/// The rows were seen to have no solution.
pub(super) struct Contradiction;

/// Two coprime strides can move a bound one step at a time for very long, so rounding stops after this many passes.
const ROUNDING_PASSES: usize = 6;

impl System {
    /// The normal form: rows are tight and sorted, no two are parallel, a variable that an equality defines occurs
    /// nowhere else, and each local that can be eliminated at sight is gone.
    pub(crate) fn normalized(mut self) -> System {
        if self.settle().is_err() {
            return System::contradiction(self.first_local());
        }
        self.sort();
        self
    }

    fn settle(&mut self) -> Result<(), Contradiction> {
        self.spell_out_negated_strides();
        let mut overflowed = false;
        let mut rounding_passes = 0;
        loop {
            self.tighten()?;
            if self.substitute_equalities() || self.merge_parallel()? {
                continue;
            }
            if self.locals() > 0 && !overflowed {
                let progress = self.eliminate_easy_local();
                overflowed = progress.is_err();
                if progress != Ok(false) {
                    continue;
                }
            }
            if !self.has_strides() || rounding_passes == ROUNDING_PASSES {
                return Ok(());
            }
            if !self.substitute_strides() {
                if !self.round_bounds_to_strides() {
                    return Ok(());
                }
                rounding_passes += 1;
            }
        }
    }

    /// Uses each equality whose last coefficient is a unit to clear that variable from the other rows.
    fn substitute_equalities(&mut self) -> bool {
        self.substitute_where(Row::is_equality, |_, _| true)
    }

    /// Does the same with each stride, in the strides whose modulus divides its own.
    fn substitute_strides(&mut self) -> bool {
        self.substitute_where(Row::is_stride, |source, target| target.is_stride() && source[KIND] % target[KIND] == 0)
    }

    fn substitute_where(&mut self, is_source: impl Fn(&[i64]) -> bool, fits: impl Fn(&[i64], &[i64]) -> bool) -> bool {
        let mut changed = false;
        for index in 0..self.len() {
            let source = self.row(index);
            if !is_source(source) {
                continue;
            }
            let Some(column) = source.last_variable().filter(|&column| source[column].is_unit()) else { continue };
            for other in 0..self.len() {
                if other != index && self.row(other)[column] != 0 && fits(self.row(index), self.row(other)) {
                    changed |= self.cancel(other, index, column).is_ok();
                }
            }
        }
        changed
    }

    /// Moves each bound on a strided form to the nearest value that the form takes: for even `z`, `z <= 2n + 1`
    /// becomes `z <= 2n`.
    fn round_bounds_to_strides(&mut self) -> bool {
        let mut changed = false;
        for index in 0..self.len() {
            if !self.row(index).is_stride() {
                continue;
            }
            let stride = RowBuffer::from_slice(self.row(index));
            for row in self.rows_mut().filter(|row| row.is_inequality()) {
                let excess = residue_under(row, &stride).unwrap_or(0);
                if let (true, Ok(constant)) = (excess > 0, row[CONSTANT].minus(excess)) {
                    row[CONSTANT] = constant;
                    changed = true;
                }
            }
        }
        changed
    }

    /// Writes "`m` does not divide `f`" as `1 <= f - m e <= m - 1` for a new local `e`.
    fn spell_out_negated_strides(&mut self) {
        for index in 0..self.len() {
            if self.row(index)[KIND] < 0 {
                let column = self.add_local();
                self.bracket_negated_stride(index, column);
            }
        }
    }
}

/// The value of the form of `row` modulo the modulus of `stride`, if the stride fixes it at sight.
fn residue_under(row: &[i64], stride: &[i64]) -> Option<i64> {
    let modulus = stride[KIND];
    let pivot = stride.last_variable().filter(|&column| stride[column] == 1)?;
    let factor = row[pivot].centred(modulus);
    let rest = |column: usize| Some(row[column].checked_sub(factor.checked_mul(stride[column])?)?.modulo(modulus));
    (factor != 0 && (FIRST..row.len()).all(|column| rest(column) == Some(0))).then(|| rest(CONSTANT))?
}

impl<T: Int> System<T> {
    /// Turns the negated stride at `index` into two inequalities on the unused local in `column`.
    pub(super) fn bracket_negated_stride(&mut self, index: usize, column: usize) {
        let lower = self.row_mut(index);
        let modulus = T::ZERO - lower[KIND];
        // Reduced entries are smaller than the modulus, so nothing below overflows.
        lower[FIRST..].iter_mut().for_each(|entry| *entry = entry.centred(modulus));
        let constant = lower[CONSTANT].modulo(modulus);
        lower[column] = T::ZERO - modulus;
        let mut upper: RowBuffer<T> = lower.iter().map(|&entry| T::ZERO - entry).collect();
        lower[..FIRST].copy_from_slice(&[T::ONE, constant - T::ONE]);
        upper[..FIRST].copy_from_slice(&[T::ONE, modulus - T::ONE - constant]);
        self.push(&upper);
    }

    /// Divides each row by the gcd of its coefficients, and drops those that always hold.
    pub(super) fn tighten(&mut self) -> Result<(), Contradiction> {
        let mut outcome = Ok(());
        self.retain(|_, row| {
            let needed = if row.is_stride() { tighten_stride(row) } else { tighten_comparison(row) };
            needed.unwrap_or_else(|contradiction| {
                outcome = Err(contradiction);
                true
            })
        });
        outcome
    }

    /// Clears `column` from row `target` with a multiple of row `source`, or leaves the row as it was on overflow.
    pub(super) fn cancel(&mut self, target: usize, source: usize, column: usize) -> Checked<()> {
        let (mut scale, mut factor) = (self.row(source)[column], self.row(target)[column]);
        if !scale.is_unit() {
            let divisor = scale.common_divisor(factor);
            (scale, factor) = (scale / divisor, factor / divisor);
        }
        let (scale, factor) = if scale > T::ZERO { (scale, factor.negated()?) } else { (scale.negated()?, factor) };
        let kind = self.row(target)[KIND];
        let kind = if kind > T::ONE { kind.times(scale)? } else { kind };
        self.combine(target, scale, source, factor)?;
        self.row_mut(target)[KIND] = kind;
        Ok(())
    }

    /// Keeps the strongest of parallel rows, and joins opposite bounds that meet. Says whether it made an equality.
    pub(super) fn merge_parallel(&mut self) -> Result<bool, Contradiction> {
        let mut states = SmallVec::<[(u64, bool); 32]>::new();
        states.extend(self.rows().map(|row| (direction_key(row), false)));
        let states = &mut states[..];
        let mut made_equality = false;
        for second in 1..states.len() {
            let key = states[second].0;
            for first in 0..second {
                let (other_key, is_dropped) = states[first];
                if (other_key != key && other_key != key.wrapping_neg()) || is_dropped {
                    continue;
                }
                match compare(self.row(first), self.row(second))? {
                    Pair::Independent => continue,
                    Pair::FirstSuffices => {}
                    Pair::SecondSuffices => {
                        states[first].1 = true;
                        continue;
                    }
                    Pair::Equality => {
                        self.row_mut(first)[KIND] = T::ZERO;
                        made_equality = true;
                    }
                }
                states[second].1 = true;
                break;
            }
        }
        if states.iter().any(|&(_, is_dropped)| is_dropped) {
            self.retain(|index, _| !states[index].1);
        }
        Ok(made_equality)
    }
}

/// A hash of the coefficients that is linear in them, so that opposite rows have opposite keys.
pub(super) fn direction_key<T: Int>(row: &[T]) -> u64 {
    row[FIRST..].iter().fold(0, |key: u64, entry| key.wrapping_mul(0x9E37_79B9).wrapping_add(entry.low_bits()))
}

/// How two rows relate at sight.
enum Pair {
    Independent,
    FirstSuffices,
    SecondSuffices,
    Equality,
}

fn compare<T: Int>(first: &[T], second: &[T]) -> Result<Pair, Contradiction> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    if first.is_stride() || second.is_stride() {
        return Ok(Pair::Independent);
    }
    let parallel = first.is_parallel_to(second);
    // The sign of the second form where the first is zero.
    let sign = match parallel {
        true => second[CONSTANT].cmp(&first[CONSTANT]),
        false if first.is_opposite_to(second) => second[CONSTANT].clamped_plus(first[CONSTANT]).cmp(&T::ZERO),
        false => return Ok(Pair::Independent),
    };
    match (first.is_equality(), second.is_equality(), parallel, sign) {
        (true, true, _, Equal) | (true, false, _, Equal | Greater) => Ok(Pair::FirstSuffices),
        (false, true, true, Less | Equal) | (false, true, false, Equal | Greater) => Ok(Pair::SecondSuffices),
        (false, false, true, Less) => Ok(Pair::SecondSuffices),
        (false, false, true, _) => Ok(Pair::FirstSuffices),
        (false, false, false, Equal) => Ok(Pair::Equality),
        (false, false, false, Greater) => Ok(Pair::Independent),
        _ => Err(Contradiction),
    }
}

/// The gcd of `start` and all `entries`.
#[inline]
pub(super) fn content<T: Int>(start: T, entries: &[T]) -> T {
    if entries.iter().any(|entry| entry.is_unit()) {
        return T::ONE;
    }
    entries.iter().filter(|&&entry| entry != T::ZERO).fold(start, |divisor, &entry| divisor.common_divisor(entry))
}

/// Tightens an equality or an inequality, and says whether it is still needed.
#[inline]
pub(super) fn tighten_comparison<T: Int>(row: &mut [T]) -> Result<bool, Contradiction> {
    let mut divisor = content(T::ZERO, &row[FIRST..]);
    if divisor == T::ZERO {
        let holds = if row.is_equality() { row[CONSTANT] == T::ZERO } else { row[CONSTANT] >= T::ZERO };
        return if holds { Ok(false) } else { Err(Contradiction) };
    }
    // The gcd of the most negative number does not fit, and takes two rounds.
    while divisor != T::ONE {
        if row.is_equality() && row[CONSTANT] % divisor != T::ZERO {
            return Err(Contradiction);
        }
        row[CONSTANT..].iter_mut().for_each(|entry| *entry = entry.floor_div(divisor));
        divisor = content(T::ZERO, &row[FIRST..]);
    }
    if row.is_equality()
        && row.last_variable().is_some_and(|column| row[column] < T::ZERO)
        && let Ok(mirrored) = row.mirrored()
    {
        row.copy_from_slice(&mirrored);
    }
    Ok(true)
}

/// Reduces a stride, to a last coefficient of 1 where it can, and says whether it is still needed.
fn tighten_stride<T: Int>(row: &mut [T]) -> Result<bool, Contradiction> {
    let modulus = row[KIND];
    row[CONSTANT..].iter_mut().filter(|entry| **entry != T::ZERO).for_each(|entry| *entry = entry.centred(modulus));
    let divisor = content(modulus, &row[FIRST..]);
    if divisor != T::ONE {
        if row[CONSTANT] % divisor != T::ZERO {
            return Err(Contradiction);
        }
        row.iter_mut().for_each(|entry| *entry = *entry / divisor);
    }
    let modulus = row[KIND];
    let Some(column) = row.last_variable() else { return Ok(false) };
    if row[column] != T::ONE
        && let Some(factor) = inverse(row[column], modulus)
        && let Ok(scaled) = row.combined(factor, row, T::ZERO)
    {
        (CONSTANT..row.len()).for_each(|column| row[column] = scaled[column].centred(modulus));
    }
    Ok(true)
}

/// The inverse of `value` modulo `modulus`, by Euclid's algorithm.
fn inverse<T: Int>(value: T, modulus: T) -> Option<T> {
    let (mut previous, mut current) = ((modulus, T::ZERO), (value.modulo(modulus), T::ONE));
    while current.0 != T::ZERO {
        let quotient = previous.0 / current.0;
        let next = (previous.0 % current.0, previous.1.minus(quotient.times(current.1).ok()?).ok()?);
        (previous, current) = (current, next);
    }
    (previous.0 == T::ONE).then_some(previous.1)
}
