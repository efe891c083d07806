//! Projection: the exact kind, which keeps the locals that it must, and the relaxed kind, which keeps none.

use super::implication::weight;
use super::locals::Shadow;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, RowBuffer, System};

impl System {
    /// The same set in the plainest form that is found, from a normal form that has a solution.
    pub(crate) fn simplified(self, budget: &mut Budget) -> System {
        let mut system = self.irredundant(budget);
        while let Some(plainer) = system.without_a_local(budget).or_else(|| system.with_digits_apart(budget)) {
            system = plainer;
        }
        system
    }

    /// The real shadow along a local for which it is exact.
    fn without_a_local(&self, budget: &mut Budget) -> Option<System> {
        (self.first_local()..self.width()).find_map(|column| {
            let shadow = self.exact_shadow(column, budget).ok()??.normalized();
            (shadow.locals() < self.locals()).then(|| shadow.irredundant(budget))
        })
    }

    /// The real shadow along `column`, if an integer lies between the bounds over each of its points. None does
    /// just when some `k` breaks an upper bound while `k - 1` breaks a lower one.
    fn exact_shadow(&self, column: usize, budget: &mut Budget) -> Checked<Option<System>> {
        if self.rows().any(|row| row[column] != 0 && !row.is_inequality()) {
            return Ok(None);
        }
        let mut shadow = self.shadow(column, Shadow::Real)?;
        let count = shadow.len();
        budget.spend(count)?;
        for (lower, upper) in self.doubtful_pairs(column) {
            let (mut too_low, mut too_high) = (lower.mirrored()?, upper.mirrored()?);
            too_low[CONSTANT] = too_low[CONSTANT].plus(lower[column] - 1)?;
            too_high[CONSTANT] = too_high[CONSTANT].minus(1)?;
            shadow.push(&too_low);
            shadow.push(&too_high);
            if shadow.is_feasible(budget)? {
                return Ok(None);
            }
            shadow.truncate(count);
        }
        Ok(Some(shadow))
    }

    /// Takes linearized subscripts apart, if that makes the system plainer. Where `1 <= i <= 66`, the row
    /// `66 j + i >= 67` says just `j >= 1`.
    fn with_digits_apart(&self, budget: &mut Budget) -> Option<System> {
        let mut cuts = Vec::new();
        for row in self.rows().filter(|row| !row.is_stride()) {
            for radix in row[FIRST..].iter().map(|entry| entry.magnitude()).filter(|&radix| radix > 1) {
                cuts.extend(self.leading_digits(row, radix));
                if row.is_equality() {
                    cuts.extend(row.mirrored().ok().and_then(|row| self.leading_digits(&row, radix)));
                }
            }
        }
        if cuts.is_empty() {
            return None;
        }
        let mut system = self.clone();
        cuts.iter().for_each(|cut| system.push(cut));
        let system = system.normalized().irredundant(budget);
        (budget.spend(system.len()).is_ok() && system.clutter() < self.clutter()).then_some(system)
    }

    /// What `row >= 0` says of the terms whose coefficients `radix` divides, if the other terms have constant bounds.
    fn leading_digits(&self, row: &[i64], radix: i64) -> Option<RowBuffer> {
        let mut cut = RowBuffer::from_slice(row);
        for column in (FIRST..row.len()).filter(|&column| row[column] % radix != 0) {
            let opposes = |bound: &&[i64]| bound[column] == -row[column].signum() && weight(bound) == 1;
            let bound = self.rows().filter(|bound| bound.is_inequality()).find(opposes)?;
            cut = cut.combined(1, bound, row[column].absolute().ok()?).ok()?;
        }
        cut[KIND] = 1;
        (!cut.is_parallel_to(row)).then_some(cut)
    }

    fn clutter(&self) -> (usize, i64) {
        (self.locals(), self.rows().fold(0, |sum, row| sum.clamped_plus(weight(row))))
    }

    /// A superset without locals, from a normal form. It keeps the strides on free variables.
    pub(crate) fn relaxed(mut self, budget: &mut Budget) -> System {
        while self.locals() > 0 {
            let locals = self.first_local()..self.width();
            let column = locals.min_by_key(|&column| self.pair_count(column)).expect("there is a local");
            self.retain(|_, row| row[column] == 0 || row.is_inequality());
            if budget.spend(self.len()).and_then(|()| self.become_shadow(column, Shadow::Real)).is_err() {
                self.retain(|_, row| row[column] == 0);
            }
            self.retain_columns(|other| other != column);
            self = self.normalized().irredundant(budget);
        }
        self
    }

    /// A superset with neither locals nor strides, from a normal form.
    pub(crate) fn convex(self, budget: &mut Budget) -> System {
        let mut system = self.relaxed(budget);
        system.retain(|_, row| !row.is_stride());
        system
    }

    /// Constant bounds on the form of `row`, below and above. An empty system may give any.
    pub(super) fn range(&self, row: &[i64], budget: &mut Budget) -> (Option<i64>, Option<i64>) {
        let mut system = self.clone();
        let value = system.add_local();
        let mut definition = self.padded(row);
        definition[KIND] = 0;
        definition.push(-1);
        system.push(&definition);
        let columns: Vec<usize> = (FIRST + 1..=value).chain([FIRST]).collect();
        let mut moved = System::new(system.width(), value - FIRST, system.len());
        moved.append_moved(&system, &columns);
        let line = moved.normalized().convex(budget);
        if line.is_contradiction() {
            return (Some(0), Some(-1));
        }
        let (mut least, mut greatest) = (None, None);
        for bound in line.rows() {
            let at = if bound[FIRST] == 1 { bound[CONSTANT].checked_neg() } else { Some(bound[CONSTANT]) };
            if bound[FIRST] == 1 || (bound[FIRST] == -1 && bound.is_equality()) {
                least = at;
            }
            if bound[FIRST] == -1 || (bound[FIRST] == 1 && bound.is_equality()) {
                greatest = at;
            }
        }
        (least, greatest)
    }
}
