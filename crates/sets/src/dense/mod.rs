//! The algorithms, on dense rows of machine integers. Here a variable is only a column.

mod decision;
mod definite;
mod hull;
mod implication;
mod int;
mod locals;
mod merge;
mod normal;
mod pip;
mod points;
mod project;
mod solve;
mod subtract;
mod system;
mod tableau;

pub(crate) use decision::{Form, Quotients, Tree};
pub(crate) use hull::{convex_hull, simple_hull};
pub(crate) use int::Int;
pub(crate) use merge::{Merged, distance, merge};
pub(crate) use pip::lexicographic_minimum;
pub(crate) use subtract::{covers, subtract};
pub(crate) use system::{CONSTANT, FIRST, KIND, Row, RowBuffer, System};

use crate::Limit;

/// The result of work that may reach a [`Limit`].
pub(crate) type Checked<T> = Result<T, Limit>;

/// The steps that one public operation may still take. A step is about one row read or written.
pub(crate) struct Budget(usize);

impl Budget {
    pub(crate) fn new() -> Budget {
        Budget::of(1)
    }

    /// The budget of so many ordinary operations.
    fn of(operations: usize) -> Budget {
        Budget(operations * 1_000_000)
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Checked<()> {
        self.0 = self.0.saturating_sub(steps);
        if self.0 == 0 { Err(Limit::Budget) } else { Ok(()) }
    }
}
