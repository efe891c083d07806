//! Making each local a function of the free variables, which is what negation needs.

use std::borrow::Cow;

use super::locals::Shadow;
use super::solve::{Splinters, total};
use super::{Budget, CONSTANT, Checked, Int, Row, RowBuffer, System};
use crate::Limit;

/// The most parts into which a system is split to be rid of one local.
const MOST_SPLINTERS: i64 = 100;

/// A system whose first `definitions` rows give each local exactly one value, whatever the free variables are.
/// Its complement is therefore those rows and the negation of the others.
pub(super) struct Definite<'a> {
    pub(super) system: Cow<'a, System>,
    pub(super) definitions: usize,
}

/// Appends to `parts` definite systems whose union is `system`, a normal form.
pub(super) fn make_definite<'a>(system: &'a System, parts: &mut Vec<Definite<'a>>, budget: &mut Budget) -> Checked<()> {
    if system.locals() == 0 {
        parts.push(Definite { system: Cow::Borrowed(system), definitions: 0 });
        return Ok(());
    }
    let mut pending = vec![system.clone()];
    while let Some(system) = pending.pop() {
        if system.rows().any(|row| !row.is_inequality() && row.reaches(system.first_local())) {
            // A normal form has such a row only if its elimination overflowed.
            return Err(Limit::Overflow);
        }
        match Definer::new(&system).run(budget)? {
            Ok(part) => parts.push(part),
            Err(column) => split(&system, column, &mut pending, budget)?,
        }
    }
    Ok(())
}

impl System {
    /// Normal forms whose union is this one, and whose locals are functions of the free variables.
    pub(crate) fn resolved(&self, budget: &mut Budget) -> Checked<Vec<System>> {
        let mut parts = Vec::new();
        make_definite(self, &mut parts, budget)?;
        Ok(parts.into_iter().map(|part| part.system.into_owned().normalized()).collect())
    }
}

/// Appends systems with fewer locals whose union is `system`: its dark shadow along `column`, and its splinters.
fn split(system: &System, column: usize, pending: &mut Vec<System>, budget: &mut Budget) -> Checked<()> {
    let splinters = system.splinters(column)?;
    if total(&splinters) > MOST_SPLINTERS {
        return Err(Limit::Budget);
    }
    let mut keep = |part: System| {
        budget.spend(100 * part.len())?;
        let part = part.normalized();
        if part.is_feasible(budget)? {
            pending.push(part.simplified(budget));
        }
        Ok(())
    };
    keep(system.shadow(column, Shadow::Dark)?)?;
    for Splinters { index, count } in splinters {
        (0..count).try_for_each(|offset| keep(system.splinter(index, offset)?))?;
    }
    Ok(())
}

/// Defines the locals of one system in turn.
struct Definer {
    definitions: System,
    conditions: System,
    undefined: Vec<usize>,
}

impl Definer {
    fn new(system: &System) -> Definer {
        let undefined = (system.first_local()..system.width()).collect();
        Definer { definitions: system.blank(), conditions: system.clone(), undefined }
    }

    /// The definite system, or else a local that is entangled with others.
    fn run(mut self, budget: &mut Budget) -> Checked<Result<Definite<'static>, usize>> {
        while let Some(&first) = self.undefined.first() {
            budget.spend(self.conditions.len() * self.undefined.len())?;
            if let Some((column, bound)) = self.pinned_local() {
                self.define(column, &bound)?;
                self.undefined.retain(|&other| other != column);
            } else if let Some((column, sign)) = self.locally_bounded_side() {
                self.replace_by_bounds(column, sign)?;
                self.undefined.retain(|&other| other != column);
            } else {
                return Ok(Err(first));
            }
        }
        let definitions = self.definitions.len();
        self.conditions.rows().for_each(|row| self.definitions.push(row));
        Ok(Ok(Definite { system: Cow::Owned(self.definitions), definitions }))
    }

    /// Whether `column` is the only undefined local in `row`.
    fn is_ready(&self, row: &[i64], column: usize) -> bool {
        self.undefined.iter().all(|&other| other == column || row[other] == 0)
    }

    /// A local that has at most one value already, with the bound that gives it.
    fn pinned_local(&self) -> Option<(usize, RowBuffer)> {
        self.undefined.iter().find_map(|&column| {
            let bound = self.conditions.floor_definitions(column).find(|row| self.is_ready(row, column))?;
            Some((column, bound.into()))
        })
    }

    /// A local and a side, as the sign of its coefficient, on which its bounds use no other undefined local.
    fn locally_bounded_side(&self) -> Option<(usize, i64)> {
        let sides = self.undefined.iter().flat_map(|&column| [(column, 1), (column, -1)]);
        let bounds =
            |(column, sign): (usize, i64)| self.conditions.rows().filter(move |row| row[column].signum() == sign);
        sides
            .filter(|&side| bounds(side).all(|row| self.is_ready(row, side.0)))
            .min_by_key(|&side| bounds(side).count())
    }

    /// Defines the local in `column` as the value at which `bound` only just holds.
    fn define(&mut self, column: usize, bound: &[i64]) -> Checked<()> {
        let mut opposite = bound.mirrored()?;
        opposite[CONSTANT] = opposite[CONSTANT].plus(bound[column].absolute()? - 1)?;
        self.definitions.push(bound);
        self.definitions.push(&opposite);
        Ok(())
    }

    /// A value lies between all bounds just when, for each bound on one side, the value at which it only just holds
    /// satisfies the bounds on the other side. Each such value becomes a local.
    fn replace_by_bounds(&mut self, column: usize, sign: i64) -> Checked<()> {
        let side = |sign: i64| -> Vec<RowBuffer> {
            self.conditions.rows().filter(|row| row[column].signum() == sign).map(RowBuffer::from_slice).collect()
        };
        let (near, far) = (side(sign), side(-sign));
        self.conditions.retain(|_, row| row[column] == 0);
        for bound in &near {
            let value = self.conditions.add_local();
            self.definitions.add_local();
            let moved = |row: &RowBuffer| {
                let mut row = row.clone();
                row.resize(value + 1, 0);
                row.swap(column, value);
                row
            };
            self.define(value, &moved(bound))?;
            far.iter().for_each(|row| self.conditions.push(&moved(row)));
        }
        Ok(())
    }
}
