//! Whether constraints have an integer solution: a test on signs alone, and then Pugh's Omega test, which turns
//! to branch and bound where its eliminations would make many rows.

use smallvec::SmallVec;

use super::locals::Shadow;
use super::normal::tighten_comparison;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, System};
use crate::Limit;

/// Past so many new rows in an exact elimination, the simplex method is tried first.
const MOST_CHEAP_PAIRS: usize = 16;
/// The same for the rows of a system that has no exact elimination.
const MOST_CHEAP_ROWS: usize = 6;
/// The most hyperplanes that are searched one by one.
const MOST_SPLINTERS: i64 = 5_000;

/// Whether `rows`, all of one width, have a common integer solution.
pub(super) fn is_feasible<'a>(rows: impl Iterator<Item = &'a [i64]>, budget: &mut Budget) -> Checked<bool> {
    let mut signed = SmallVec::<[(&[i64], Signs); 32]>::new();
    rows.for_each(|row| signed.push((row, Signs::of(row))));
    budget.spend(signed.len() + 1)?;
    let rows = peel(&mut signed);
    if rows.is_empty() {
        return Ok(true);
    }
    match load::<i64>(rows).omega(budget) {
        Err(Limit::Overflow) => load::<i128>(rows).omega(budget),
        answer => answer,
    }
}

type Signed<'a> = [(&'a [i64], Signs)];

/// Which variables a row keeps from falling and from rising. Columns 64 apart share a bit, which only hides chances.
#[derive(Clone, Copy, Default)]
struct Signs {
    lower: u64,
    upper: u64,
    /// The variables that could by themselves satisfy an equality or a stride.
    unit: u64,
}

impl Signs {
    #[inline]
    fn of<T: Int>(row: &[T]) -> Signs {
        let mut signs = Signs::default();
        for (position, &entry) in row[FIRST..].iter().enumerate() {
            signs.lower |= u64::from(entry > T::ZERO) << (position % 64);
            signs.upper |= u64::from(entry < T::ZERO) << (position % 64);
        }
        if !row.is_inequality() {
            let both = signs.lower | signs.upper;
            let units = row[FIRST..].iter().enumerate().filter(|(_, entry)| entry.is_unit());
            signs = Signs {
                lower: both,
                upper: both,
                unit: units.fold(0, |unit, (position, _)| unit | 1 << (position % 64)),
            };
        }
        signs
    }
}

/// Drops the rows that some variable can satisfy whatever the rest are: one that is free to run away in one direction,
/// or one that only this row mentions. Boxes with parametric bounds vanish altogether.
fn peel<'r, 'a>(mut rows: &'r mut Signed<'a>) -> &'r Signed<'a> {
    loop {
        let (mut lower, mut upper, mut shared) = (0, 0, 0);
        for (_, signs) in rows.iter() {
            shared |= (lower | upper) & (signs.lower | signs.upper);
            lower |= signs.lower;
            upper |= signs.upper;
        }
        let mut kept = 0;
        for index in 0..rows.len() {
            let signs = rows[index].1;
            rows[kept] = rows[index];
            kept += usize::from((signs.lower & !upper) | (signs.upper & !lower) | (signs.unit & !shared) == 0);
        }
        if kept == rows.len() || kept == 0 {
            return &rows[..kept];
        }
        rows = &mut rows[..kept];
    }
}

/// Copies the columns that `rows` use into a system of equalities and inequalities, with a new variable for each stride.
fn load<T: Int>(rows: &Signed) -> System<T> {
    let used = rows.iter().fold(0, |used, (_, signs)| used | signs.lower | signs.upper);
    let mut columns = SmallVec::<[usize; 32]>::new();
    columns.extend((FIRST..rows[0].0.len()).filter(|column| used >> ((column - FIRST) % 64) & 1 == 1));
    let strides = rows.iter().filter(|(row, _)| !row.is_equality() && !row.is_inequality()).count();
    let mut spare = FIRST + columns.len();
    let mut system = System::new(spare + strides, 0, rows.len() + strides + 4);
    for (row, _) in rows {
        let target = system.push_blank(T::from(row[KIND]));
        target[CONSTANT] = T::from(row[CONSTANT]);
        target[FIRST..].iter_mut().zip(&columns).for_each(|(entry, &column)| *entry = T::from(row[column]));
        if row.is_stride() {
            target[spare] = std::mem::replace(&mut target[KIND], T::ZERO);
            spare += 1;
        } else if row[KIND] < 0 {
            system.bracket_negated_stride(system.len() - 1, spare);
            spare += 1;
        }
    }
    system
}

/// The hyperplanes `f = 0`, ..., `f = count - 1` along the inequality `f >= 0` at `index`.
pub(super) struct Splinters<T> {
    pub(super) index: usize,
    pub(super) count: T,
}

impl<T: Int> System<T> {
    fn omega(mut self, budget: &mut Budget) -> Checked<bool> {
        loop {
            budget.spend(1 + self.len() + self.len() * self.len() / 32)?;
            if !self.solve_equalities()? || self.tighten().is_err() {
                return Ok(false);
            }
            match self.merge_parallel() {
                Err(_) => return Ok(false),
                Ok(true) => continue,
                Ok(false) => self.drop_independent(),
            }
            let Some((column, is_exact)) = self.cheapest_variable() else { return Ok(true) };
            let is_hard =
                if is_exact { self.pair_count(column) > MOST_CHEAP_PAIRS } else { self.len() > MOST_CHEAP_ROWS };
            if is_hard && let Some(answer) = self.branch_and_bound(budget)? {
                return Ok(answer);
            }
            if !is_exact {
                return self.search(column, budget);
            }
            self.become_shadow(column, Shadow::Real)?;
        }
    }

    /// Eliminates every equality, each with one variable. Says whether they had a solution.
    fn solve_equalities(&mut self) -> Checked<bool> {
        while let Some(index) = self.rows().position(Row::is_equality) {
            let Ok(needed) = tighten_comparison(self.row_mut(index)) else { return Ok(false) };
            if needed && let Some(column) = self.isolate(index, FIRST)? {
                if !self.row(index)[column].is_unit() {
                    continue;
                }
                self.clear_column(index, column)?;
            }
            self.remove(index);
        }
        Ok(true)
    }

    /// Drops the inequalities on variables that are bounded on one side only, or only by constants. Opposite constant
    /// bounds have been seen to leave room.
    fn drop_independent(&mut self) {
        let mut signs = SmallVec::<[Signs; 32]>::new();
        signs.extend(self.rows().map(Signs::of));
        let (signs, bits_are_shared) = (&mut signs[..], self.width() - FIRST > 64);
        loop {
            let (mut lower, mut upper, mut linked) = (0, 0, 0);
            for row in signs.iter() {
                (lower, upper) = (lower | row.lower, upper | row.upper);
                let variables = row.lower | row.upper;
                linked |= if variables.is_power_of_two() && !bits_are_shared { 0 } else { variables };
            }
            let loose = (lower ^ upper) | (lower & !linked);
            if loose == 0 {
                return self.retain(|index, _| signs[index].lower | signs[index].upper != 0);
            }
            signs.iter_mut().filter(|row| (row.lower | row.upper) & loose != 0).for_each(|row| *row = Signs::default());
        }
    }

    /// The variable to eliminate next, and whether its real shadow is exact.
    fn cheapest_variable(&self) -> Option<(usize, bool)> {
        let cost = |column: usize| {
            let (mut lowers, mut uppers, mut below, mut above) = (0isize, 0isize, T::ZERO, T::ZERO);
            for entry in self.rows().map(|row| row[column]) {
                lowers += isize::from(entry > T::ZERO);
                uppers += isize::from(entry < T::ZERO);
                (below, above) = (below.max(entry), above.min(entry));
            }
            let exact = below <= T::ONE || above >= T::MINUS_ONE || self.doubtful_pairs(column).next().is_none();
            let coarseness = if exact { T::ZERO } else { below.min(above.magnitude()) };
            (lowers + uppers > 0).then_some((coarseness, lowers * uppers - lowers - uppers, column))
        };
        (FIRST..self.width()).filter_map(cost).min().map(|(coarseness, _, column)| (column, coarseness == T::ZERO))
    }

    /// Decides a system in which no variable has an exact shadow.
    fn search(&self, column: usize, budget: &mut Budget) -> Checked<bool> {
        if !self.shadow(column, Shadow::Real)?.omega(budget)? {
            return Ok(false);
        }
        if self.shadow(column, Shadow::Dark)?.omega(budget)? {
            return Ok(true);
        }
        let mut splinters = self.splinters(column)?;
        if let Some(band) = self.narrowest_band().filter(|band| band.count <= total(&splinters)) {
            splinters = vec![band];
        }
        if total(&splinters) > T::from(MOST_SPLINTERS) {
            return self.branch_and_bound(budget)?.ok_or(Limit::Budget);
        }
        for Splinters { index, count } in splinters {
            let mut offset = T::ZERO;
            while offset < count {
                if self.splinter(index, offset)?.omega(budget)? {
                    return Ok(true);
                }
                offset = offset.plus(T::ONE)?;
            }
        }
        Ok(false)
    }

    /// Hyperplanes that hold every integer point that is not over the dark shadow along `column`.
    pub(super) fn splinters(&self, column: usize) -> Checked<Vec<Splinters<T>>> {
        let along = |from_below: bool| -> Checked<Vec<Splinters<T>>> {
            let is_near = |row: &[T]| (row[column] > T::ZERO) == from_below;
            let bounds = self.rows().enumerate().filter(|(_, row)| row[column] != T::ZERO);
            let far = bounds.clone().filter(|(_, row)| !is_near(row)).map(|(_, row)| row[column].absolute());
            let far = far.collect::<Checked<Vec<T>>>()?.into_iter().max().unwrap_or(T::ONE);
            let splinters = bounds.filter(|(_, row)| is_near(row)).map(|(index, row)| {
                // Pugh's floor((near * far - near - far) / far) + 1, without the product.
                let near = row[column].absolute()?;
                Ok(Splinters { index, count: near.plus(near.negated()?.floor_div(far))? })
            });
            splinters.collect()
        };
        Ok(std::cmp::min_by_key(along(true)?, along(false)?, |splinters| total(splinters)))
    }

    /// The system in which the form of the row at `index` equals `offset`.
    pub(super) fn splinter(&self, index: usize, offset: T) -> Checked<Self> {
        let mut system = self.clone();
        let row = system.row_mut(index);
        (row[KIND], row[CONSTANT]) = (T::ZERO, row[CONSTANT].minus(offset)?);
        Ok(system)
    }

    /// All hyperplanes between the two opposite rows that are closest together.
    fn narrowest_band(&self) -> Option<Splinters<T>> {
        let bands = self.rows().enumerate().flat_map(|(index, row)| {
            let opposite = self.rows().take(index).filter(|other| other.is_opposite_to(row));
            opposite.filter_map(move |other| {
                Some(Splinters { index, count: row[CONSTANT].plus(other[CONSTANT]).ok()?.plus(T::ONE).ok()? })
            })
        });
        bands.min_by_key(|band| band.count)
    }
}

pub(super) fn total<T: Int>(splinters: &[Splinters<T>]) -> T {
    splinters.iter().fold(T::ZERO, |sum, splinters| sum.clamped_plus(splinters.count))
}

impl System {
    pub(crate) fn is_feasible(&self, budget: &mut Budget) -> Checked<bool> {
        is_feasible(self.rows(), budget)
    }
}
