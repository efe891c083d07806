//! The decision trees that parametric programming builds, and what is known of the parameters along a path.

use super::implication::implies;
use super::normal::content;
use super::{Budget, CONSTANT, Checked, Int, Row, RowBuffer, System};
use crate::Limit;

/// An affine form: its constant, and its coefficients on the parameters and then on the quotients, less final zeros.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Form(Vec<i64>);

impl Form {
    pub(super) fn new(terms: impl Iterator<Item = i128>) -> Checked<Form> {
        let mut terms =
            terms.map(|term| term.try_into().map_err(|_| Limit::Overflow)).collect::<Checked<Vec<i64>>>()?;
        terms.truncate(terms.iter().rposition(|&term| term != 0).map_or(1, |last| last + 1));
        Ok(Form(terms))
    }

    /// The smallest form that is negative just where the one with these terms is.
    pub(super) fn comparison(terms: impl Iterator<Item = i128>) -> Checked<Form> {
        let terms: RowBuffer<i128> = terms.collect();
        match content(0, &terms[1..]) {
            0 => Form::new(terms.iter().map(|term| term.signum())),
            divisor => Form::new(terms.iter().map(|term| term.floor_div(divisor))),
        }
    }

    pub(crate) fn terms(&self) -> &[i64] {
        &self.0
    }

    fn wide(&self) -> impl Iterator<Item = i128> + Clone {
        self.0.iter().map(|&term| term.into())
    }

    /// The terms of `self + factor * other + shift`.
    fn plus(&self, other: &Form, factor: i64, shift: i64) -> impl Iterator<Item = i128> {
        let term = |form: &Form, index: usize| i128::from(form.0.get(index).copied().unwrap_or(0));
        (0..self.0.len().max(other.0.len())).map(move |index| {
            term(self, index) + i128::from(factor) * term(other, index) + if index == 0 { shift.into() } else { 0 }
        })
    }

    pub(crate) fn negated(&self) -> Checked<Form> {
        Form::new(self.wide().map(|term| -term))
    }

    /// The form that is not negative just where `self > other`.
    pub(super) fn exceeds(&self, other: &Form) -> Checked<Form> {
        Form::comparison(self.plus(other, -1, -1))
    }

    /// The form that is not negative just where this one is negative.
    pub(crate) fn opposite(&self) -> Checked<Form> {
        Form(vec![0]).exceeds(self)
    }

    /// The row `self >= 0`.
    fn row(&self, width: usize) -> RowBuffer {
        let mut row: RowBuffer = std::iter::once(1).chain(self.0.iter().copied()).collect();
        row.resize(width, 0);
        row
    }
}

/// The new parameters, each the floor of a form on earlier ones over a divisor. One definition gets one column.
pub(crate) struct Quotients {
    first_column: usize,
    definitions: Vec<(Form, i64)>,
}

impl Quotients {
    pub(super) fn new(first_column: usize) -> Quotients {
        Quotients { first_column, definitions: Vec::new() }
    }

    pub(crate) fn first_column(&self) -> usize {
        self.first_column
    }

    pub(crate) fn definitions(&self) -> &[(Form, i64)] {
        &self.definitions
    }

    /// `numerator mod divisor`, for a numerator whose terms are in `0..divisor`.
    pub(super) fn remainder(&mut self, numerator: &Form, divisor: i128) -> Checked<Form> {
        if numerator.0.len() == 1 {
            return Ok(numerator.clone());
        }
        let divisor = i64::try_from(divisor).map_err(|_| Limit::Overflow)?;
        let common = content(divisor, &numerator.0[1..]);
        let definition = (Form(numerator.0.iter().map(|term| term / common).collect()), divisor / common);
        let index = self.definitions.iter().position(|known| *known == definition).unwrap_or_else(|| {
            self.definitions.push(definition);
            self.definitions.len() - 1
        });
        Form::new(numerator.plus(&self.form(index), -divisor, 0))
    }

    /// The form that is quotient number `index`.
    fn form(&self, index: usize) -> Form {
        let position = self.first_column - CONSTANT + index;
        Form((0..=position).map(|other| i64::from(other == position)).collect())
    }

    /// Gives `system` the columns and the defining rows of the quotients in `form` that it does not have yet.
    fn declare(&self, form: &Form, system: &mut System) -> Checked<()> {
        let mut pending = vec![form];
        while let Some(form) = pending.pop() {
            while system.width() < CONSTANT + form.0.len() {
                system.add_local();
            }
            for (index, &term) in form.0.iter().skip(self.first_column - CONSTANT).enumerate() {
                let (numerator, divisor) = &self.definitions[index];
                if term == 0 {
                    continue;
                }
                let remainder = Form::new(numerator.plus(&self.form(index), -divisor, 0))?.row(system.width());
                if !system.rows().any(|row| *row == *remainder) {
                    let mut below_divisor = remainder.mirrored()?;
                    below_divisor[CONSTANT] = below_divisor[CONSTANT].plus(divisor - 1)?;
                    system.push(&remainder);
                    system.push(&below_divisor);
                    pending.push(numerator);
                }
            }
        }
        Ok(())
    }

    /// The one row without quotients that says `form >= 0`, if there is one: `2 floor(n / 2) >= n` says that `n` is even.
    pub(crate) fn plain_row(&self, form: &Form) -> Option<RowBuffer> {
        let mut system = System::new(self.first_column, 0, 3);
        self.declare(form, &mut system).ok()?;
        system.push(&form.row(system.width()));
        let system = system.normalized();
        (system.locals() == 0 && system.len() == 1).then(|| system.row(0).into())
    }
}

/// The values that a form takes in a context.
#[derive(PartialEq)]
pub(super) enum Sign {
    NonNegative,
    Negative,
    Either,
}

/// The values of the parameters that lead to one node of a tree. Its locals are the quotients.
#[derive(Clone)]
pub(super) struct Context {
    system: System,
    depth: usize,
}

impl Context {
    pub(super) fn new(system: System) -> Context {
        Context { system, depth: 0 }
    }

    /// The number of tests on the way here.
    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    /// Whether `piece`, whose unknowns start in column `start`, has a point anywhere in the context.
    pub(super) fn meets(&self, piece: &System, start: usize, budget: &mut Budget) -> Checked<bool> {
        self.system.conjoin(&piece.quantified(|column| column >= start)).is_feasible(budget)
    }

    pub(super) fn sign(&self, form: &Form, quotients: &Quotients, budget: &mut Budget) -> Checked<Sign> {
        if let [constant] = form.0[..] {
            return Ok(if constant < 0 { Sign::Negative } else { Sign::NonNegative });
        }
        let mut system = self.system.clone();
        quotients.declare(form, &mut system)?;
        Ok(if implies(system.rows(), &form.row(system.width()), budget)? {
            Sign::NonNegative
        } else if implies(system.rows(), &form.opposite()?.row(system.width()), budget)? {
            Sign::Negative
        } else {
            Sign::Either
        })
    }

    /// The contexts in which `form >= 0` holds and fails.
    pub(super) fn sides(&self, form: &Form, quotients: &Quotients) -> Checked<[Context; 2]> {
        let mut holds = Context { system: self.system.clone(), depth: self.depth + 1 };
        quotients.declare(form, &mut holds.system)?;
        let mut fails = holds.clone();
        holds.system.push(&form.row(holds.system.width()));
        fails.system.push(&form.opposite()?.row(fails.system.width()));
        Ok([holds, fails])
    }
}

/// A point that depends on the parameters.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Tree {
    /// No point, or the coordinates of one up to the first that is unbounded.
    Leaf(Option<Vec<Form>>),
    /// The first tree where the form is not negative, and the second elsewhere.
    Test(Form, Box<[Tree; 2]>),
}

impl Tree {
    /// Drops each test of which one side gives the right answer on the other side too, as far as the budget goes.
    pub(super) fn simplified(self, context: &Context, quotients: &Quotients, budget: &mut Budget) -> Tree {
        let Tree::Test(form, branches) = self else { return self };
        let Ok([holds, fails]) = context.sides(&form, quotients) else { return Tree::Test(form, branches) };
        let [then, otherwise] = *branches;
        let (then, otherwise) =
            (then.simplified(&holds, quotients, budget), otherwise.simplified(&fails, quotients, budget));
        if then.agrees_with(&otherwise, &fails, quotients, budget) == Ok(true) {
            then
        } else if otherwise.agrees_with(&then, &holds, quotients, budget) == Ok(true) {
            otherwise
        } else {
            Tree::Test(form, Box::new([then, otherwise]))
        }
    }

    /// Whether both trees give the same point throughout `context`.
    fn agrees_with(
        &self,
        other: &Tree,
        context: &Context,
        quotients: &Quotients,
        budget: &mut Budget,
    ) -> Checked<bool> {
        if self == other {
            return Ok(true);
        }
        match (self, other) {
            (Tree::Test(form, branches), rest) | (rest, Tree::Test(form, branches)) => {
                for (branch, side) in branches.iter().zip(context.sides(form, quotients)?) {
                    if side.system.is_feasible(budget)? && !branch.agrees_with(rest, &side, quotients, budget)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (Tree::Leaf(Some(left)), Tree::Leaf(Some(right))) if left.len() == right.len() => {
                for (low, high) in left.iter().zip(right).chain(right.iter().zip(left)) {
                    if context.sign(&high.exceeds(low)?, quotients, budget)? != Sign::Negative {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}
