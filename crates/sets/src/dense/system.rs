//! A conjunction of constraints in one flat vector, and the operations on its rows and columns.

use std::slice::{ChunksExact, ChunksExactMut};

use smallvec::{SmallVec, smallvec};

use super::{Checked, Int};

/// The column that says what a row asserts of its affine form `f`:
///
/// | Entry | Assertion |
/// |---|---|
/// | 0 | `f = 0` |
/// | 1 | `f >= 0` |
/// | `m >= 2` | `m` divides `f`: a stride |
/// | `-m <= -2` | `m` does not divide `f`: a negated stride, which no normal form has |
pub(crate) const KIND: usize = 0;
/// The column of the constant term.
pub(crate) const CONSTANT: usize = 1;
/// The column of the first variable.
pub(crate) const FIRST: usize = 2;

/// A row outside any system.
pub(crate) type RowBuffer<T = i64> = SmallVec<[T; 24]>;

/// A slice seen as a constraint.
pub(crate) trait Row<T: Int> {
    fn is_equality(&self) -> bool;
    fn is_inequality(&self) -> bool;
    fn is_stride(&self) -> bool;
    /// The last column whose variable occurs.
    fn last_variable(&self) -> Option<usize>;
    /// Whether a variable occurs in `column` or after it.
    fn reaches(&self, column: usize) -> bool;
    /// Whether the variables have the same coefficients in both rows.
    fn is_parallel_to(&self, other: &[T]) -> bool;
    /// Whether the variables have opposite coefficients in the two rows.
    fn is_opposite_to(&self, other: &[T]) -> bool;
    /// The row of the same kind on `-f`.
    fn mirrored(&self) -> Checked<RowBuffer<T>>;
    /// The row of the same kind on `own * f + factor * other`.
    fn combined(&self, own: T, other: &[T], factor: T) -> Checked<RowBuffer<T>>;
}

impl<T: Int> Row<T> for [T] {
    #[inline]
    fn is_equality(&self) -> bool {
        self[KIND] == T::ZERO
    }

    #[inline]
    fn is_inequality(&self) -> bool {
        self[KIND] == T::ONE
    }

    #[inline]
    fn is_stride(&self) -> bool {
        self[KIND] > T::ONE
    }

    #[inline]
    fn last_variable(&self) -> Option<usize> {
        self[FIRST..].iter().rposition(|&entry| entry != T::ZERO).map(|position| position + FIRST)
    }

    #[inline]
    fn reaches(&self, column: usize) -> bool {
        self[column..].iter().any(|&entry| entry != T::ZERO)
    }

    #[inline]
    fn is_parallel_to(&self, other: &[T]) -> bool {
        self[FIRST..].iter().zip(&other[FIRST..]).all(|(left, right)| left == right)
    }

    #[inline]
    fn is_opposite_to(&self, other: &[T]) -> bool {
        self[FIRST..].iter().zip(&other[FIRST..]).all(|(&left, &right)| left.plus(right) == Ok(T::ZERO))
    }

    #[inline]
    fn mirrored(&self) -> Checked<RowBuffer<T>> {
        let mut row = RowBuffer::from_slice(self);
        for entry in &mut row[CONSTANT..] {
            *entry = entry.negated()?;
        }
        Ok(row)
    }

    #[inline]
    fn combined(&self, own: T, other: &[T], factor: T) -> Checked<RowBuffer<T>> {
        let mut row = RowBuffer::from_slice(self);
        for (entry, &added) in row[CONSTANT..].iter_mut().zip(&other[CONSTANT..]) {
            *entry = entry.times(own)?.plus(added.times(factor)?)?;
        }
        Ok(row)
    }
}

/// Rows of equal width. The last `locals` columns are existentially quantified, and the other variables are free.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct System<T = i64> {
    width: usize,
    locals: usize,
    count: usize,
    entries: Vec<T>,
}

impl<T: Int> System<T> {
    /// No constraint on `width - FIRST` variables, with room for `rows` of them.
    pub(crate) fn new(width: usize, locals: usize, rows: usize) -> Self {
        System { width, locals, count: 0, entries: Vec::with_capacity(width * rows) }
    }

    /// The normal form of a contradiction.
    pub(crate) fn contradiction(width: usize) -> Self {
        let mut system = System::new(width, 0, 1);
        system.push_blank(T::ONE)[CONSTANT] = T::MINUS_ONE;
        system
    }

    /// No constraint on the same columns.
    pub(crate) fn blank(&self) -> Self {
        System::new(self.width, self.locals, self.count + 2)
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn locals(&self) -> usize {
        self.locals
    }

    pub(crate) fn first_local(&self) -> usize {
        self.width - self.locals
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// Whether this is [`System::contradiction`].
    pub(crate) fn is_contradiction(&self) -> bool {
        self.count == 1 && self.entries[..FIRST] == [T::ONE, T::MINUS_ONE] && !self.entries.reaches(FIRST)
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> &[T] {
        &self.entries[index * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.entries[index * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn rows(&self) -> ChunksExact<'_, T> {
        self.entries.chunks_exact(self.width)
    }

    #[inline]
    pub(crate) fn rows_mut(&mut self) -> ChunksExactMut<'_, T> {
        self.entries.chunks_exact_mut(self.width)
    }

    /// All rows but the one at `index`.
    pub(crate) fn rows_except(&self, index: usize) -> impl Iterator<Item = &[T]> + Clone {
        self.rows().enumerate().filter(move |&(other, _)| other != index).map(|(_, row)| row)
    }

    pub(crate) fn mentions(&self, column: usize) -> bool {
        self.rows().any(|row| row[column] != T::ZERO)
    }

    pub(crate) fn has_strides(&self) -> bool {
        self.rows().any(Row::is_stride)
    }

    /// Appends a row, padded with zeros if it is short.
    #[inline]
    pub(crate) fn push(&mut self, row: &[T]) {
        self.entries.extend_from_slice(row);
        self.count += 1;
        self.entries.resize(self.count * self.width, T::ZERO);
    }

    /// Appends the rows of a system that is no wider.
    fn append(&mut self, other: &Self) {
        if other.width == self.width {
            self.entries.extend_from_slice(&other.entries);
            self.count += other.count;
        } else {
            other.rows().for_each(|row| self.push(row));
        }
    }

    /// A copy with one more row.
    pub(crate) fn with_row(&self, row: &[T]) -> Self {
        let mut system = self.blank();
        system.append(self);
        system.push(row);
        system
    }

    /// Appends a copy of the row at `index`.
    #[inline]
    pub(crate) fn push_copy(&mut self, index: usize) {
        self.entries.extend_from_within(index * self.width..(index + 1) * self.width);
        self.count += 1;
    }

    /// Makes the form of row `target` into `own` times itself plus `factor` times that of row `source`. Changes nothing
    /// on overflow.
    #[inline]
    pub(crate) fn combine(&mut self, target: usize, own: T, source: usize, factor: T) -> Checked<()> {
        let span = |index: usize| index * self.width + CONSTANT..(index + 1) * self.width;
        let [target, source] = self.entries.get_disjoint_mut([span(target), span(source)]).expect("the rows are two");
        for done in 0..target.len() {
            match target[done].times(own).and_then(|scaled| scaled.plus(source[done].times(factor)?)) {
                Ok(entry) => target[done] = entry,
                Err(overflow) => {
                    (0..done).for_each(|column| target[column] = (target[column] - source[column] * factor) / own);
                    return Err(overflow);
                }
            }
        }
        Ok(())
    }

    /// Appends a row of the given kind on the form 0.
    #[inline]
    pub(crate) fn push_blank(&mut self, kind: T) -> &mut [T] {
        self.count += 1;
        self.entries.resize(self.count * self.width, T::ZERO);
        let row = self.row_mut(self.count - 1);
        row[KIND] = kind;
        row
    }

    /// Removes a row and keeps the order of the others.
    pub(crate) fn remove(&mut self, index: usize) {
        self.entries.drain(index * self.width..(index + 1) * self.width);
        self.count -= 1;
    }

    pub(crate) fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
        self.entries.truncate(self.count * self.width);
    }

    /// Keeps the rows that `keep` accepts. It sees each row's old index, and may change the row.
    #[inline]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(usize, &mut [T]) -> bool) {
        let mut kept = 0;
        for index in 0..self.count {
            if keep(index, self.row_mut(index)) {
                if kept != index {
                    self.entries.copy_within(index * self.width..(index + 1) * self.width, kept * self.width);
                }
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    /// Puts the rows in the order of their last variable, then of their entries, and drops repeats.
    pub(crate) fn sort(&mut self) {
        let mut keys = SmallVec::<[usize; 32]>::new();
        keys.extend(self.rows().map(|row| row.last_variable().unwrap_or(0)));
        // An insertion sort in place, since most rows are in order already.
        let mut next = 1;
        while next < self.count {
            let order = |other: usize| keys[other].cmp(&keys[next]).then_with(|| self.row(other).cmp(self.row(next)));
            let place = (0..next).rfind(|&other| order(other).is_le()).map_or(0, |other| other + 1);
            if place > 0 && order(place - 1).is_eq() {
                keys.remove(next);
                self.remove(next);
                continue;
            }
            if place < next {
                keys[place..=next].rotate_right(1);
                self.entries[place * self.width..(next + 1) * self.width].rotate_right(self.width);
            }
            next += 1;
        }
    }

    /// Appends a local that no row mentions, and returns its column.
    pub(crate) fn add_local(&mut self) -> usize {
        let mut wider = System::new(self.width + 1, self.locals + 1, self.count + 2);
        wider.append(self);
        *self = wider;
        self.width - 1
    }

    /// Removes the columns that `keep` rejects. No row may mention them.
    pub(crate) fn retain_columns(&mut self, keep: impl Fn(usize) -> bool) {
        let mut kept = SmallVec::<[usize; 24]>::new();
        kept.extend((0..self.width).filter(|&column| column < FIRST || keep(column)));
        let mut next = 0;
        for start in (0..self.count).map(|index| index * self.width) {
            for &column in &kept {
                self.entries[next] = self.entries[start + column];
                next += 1;
            }
        }
        self.entries.truncate(next);
        self.locals = kept.iter().filter(|&&column| column >= self.first_local()).count();
        self.width = kept.len();
    }

    /// Appends the rows of `other`, whose variable in column `FIRST + k` goes to column `columns[k]`.
    pub(crate) fn append_moved(&mut self, other: &Self, columns: &[usize]) {
        let start = self.entries.len();
        self.count += other.count;
        self.entries.resize(self.count * self.width, T::ZERO);
        for (target, row) in self.entries[start..].chunks_exact_mut(self.width).zip(other.rows()) {
            target[..FIRST].copy_from_slice(&row[..FIRST]);
            for (&column, &entry) in columns.iter().zip(&row[FIRST..]) {
                target[column] = entry;
            }
        }
    }

    /// The rows of `self` and then those of `other`, over the same free variables. Each keeps its own locals.
    pub(crate) fn conjoin(&self, other: &Self) -> Self {
        let mut both = System::new(self.width + other.locals, self.locals + other.locals, self.count + other.count + 1);
        both.append(self);
        if self.locals == 0 || other.locals == 0 {
            both.append(other);
        } else {
            let columns: SmallVec<[usize; 24]> = (FIRST..self.first_local()).chain(self.width..both.width).collect();
            both.append_moved(other, &columns);
        }
        both
    }

    /// The same rows on `width` columns, which are no fewer, with all variables free.
    pub(crate) fn unquantified(&self, width: usize) -> Self {
        let mut system = System::new(width, 0, self.count);
        system.append(self);
        system
    }

    /// The same rows, with the free columns that `hide` accepts moved among the locals.
    pub(crate) fn quantified(&self, hide: impl Fn(usize) -> bool) -> Self {
        let hidden = |column: usize| column >= self.first_local() || hide(column);
        let locals = (FIRST..self.width).filter(|&column| hidden(column)).count();
        let mut next = [FIRST, self.width - locals];
        let mut columns: SmallVec<[usize; 24]> = smallvec![];
        for column in FIRST..self.width {
            let slot = &mut next[usize::from(hidden(column))];
            columns.push(*slot);
            *slot += 1;
        }
        let mut result = System::new(self.width, locals, self.count);
        result.append_moved(self, &columns);
        result
    }
}
