//! Parametric integer programming, after the appendix of Feautrier's "Dataflow Analysis of Array and Scalar
//! References": the lexicographic dual simplex method, which splits where a sign depends on the parameters, and cuts
//! where a value is not an integer.
//!
//! The method wants unknowns that are not negative. So it solves for `x + M`, where `M` is a parameter that is larger
//! than any other and a multiple of every number. An unknown whose minimum still has `M` in it is unbounded.

use num_rational::Ratio;

use super::decision::{Context, Form, Quotients, Sign, Tree};
use super::tableau::DENOMINATOR;
use super::{Budget, CONSTANT, Checked, FIRST, Int, KIND, Row, System};
use crate::Limit;

/// The most tests on one path of the result. It bounds the depth of every recursion over a tree.
const DEEPEST_PATH: usize = 150;

/// The least point, in lexicographic order, of the union of `pieces`. Their first free variables are those of
/// `context`, a normal form without locals, and the other `rank` are the unknowns.
pub(crate) fn lexicographic_minimum(pieces: &[&System], context: System, rank: usize) -> Checked<(Tree, Quotients)> {
    let mut search = Search { rank, quotients: Quotients::new(context.width()), budget: Budget::of(20) };
    let context = Context::new(context);
    let mut best = Tree::Leaf(None);
    for piece in pieces {
        let tableau = Tableau::new(piece, search.quotients.first_column())?;
        best = search.improve(&best, piece, &tableau, &context)?;
        best = best.simplified(&context, &search.quotients, &mut Budget::of(2));
    }
    Ok((best, search.quotients))
}

/// Each row gives a variable as its denominator, its constant, and its coefficients on the `unknowns` variables that
/// are now zero, on `M`, and on the parameters. The first rows are the unknowns, and the others the constraints.
#[derive(Clone)]
struct Tableau {
    rows: System<i128>,
    unknowns: usize,
    /// The rows whose value is known not to be negative in the context.
    settled: Vec<bool>,
}

impl Tableau {
    /// `start` is the column of the first unknown in `piece`. Locals and the quotients of strides are unknowns too.
    fn new(piece: &System, start: usize) -> Checked<Tableau> {
        let strides = piece.rows().filter(|row| row.is_stride()).count();
        let unknowns = piece.width() - start + strides;
        let big = FIRST + unknowns;
        let mut rows = System::<i128>::new(big + 1 + start - FIRST, 0, unknowns + 2 * piece.len());
        (FIRST..big).for_each(|column| rows.push_blank(1)[column] = 1);
        let mut spare = big - strides;
        for source in piece.rows() {
            let row = rows.push_blank(1);
            row[CONSTANT] = source[CONSTANT].into();
            row[FIRST..].iter_mut().zip(&source[start..]).for_each(|(entry, &value)| *entry = value.into());
            row[big + 1..].iter_mut().zip(&source[FIRST..start]).for_each(|(entry, &value)| *entry = value.into());
            if source.is_stride() {
                row[spare] = (-source[KIND]).into();
                spare += 1;
            }
            row[big] = -row[FIRST..big].iter().sum::<i128>();
            if !source.is_inequality() {
                let opposite = row.mirrored()?;
                rows.push(&opposite);
            }
        }
        Ok(Tableau { settled: vec![false; rows.len()], rows, unknowns })
    }

    /// The column of `M`.
    fn big(&self) -> usize {
        FIRST + self.unknowns
    }

    /// The numerator of the value of a row, without its `M`.
    fn value(&self, index: usize) -> impl Iterator<Item = i128> + Clone {
        let row = self.rows.row(index);
        std::iter::once(row[CONSTANT]).chain(row[self.big() + 1..].iter().copied())
    }

    /// Adds `factor` times `form` to the numerator of the value of a row.
    fn add_to_value(&mut self, index: usize, form: &Form, factor: i128) -> Checked<()> {
        let big = self.big();
        while self.rows.width() < big + form.terms().len() {
            self.rows.add_local();
        }
        let row = self.rows.row_mut(index);
        for (column, &term) in std::iter::once(CONSTANT).chain(big + 1..).zip(form.terms()) {
            row[column] = row[column].plus(factor.times(term.into())?)?;
        }
        Ok(())
    }

    /// The column along which the row at `index` rises at the least cost, in lexicographic order, to the unknowns.
    fn entering_column(&self, index: usize) -> Option<usize> {
        let row = self.rows.row(index);
        let cost = |column: usize| {
            self.rows.rows().take(self.unknowns).map(move |own| Ratio::new_raw(own[column], row[column]))
        };
        (FIRST..self.big()).filter(|&column| row[column] > 0).min_by(|&left, &right| cost(left).cmp(cost(right)))
    }

    fn pivot(&mut self, index: usize, column: usize) -> Checked<()> {
        // The value of the row is negative, so the rows that rise with the column gain by the pivot.
        self.rows.rows().zip(&mut self.settled).for_each(|(row, settled)| *settled &= row[column] >= 0);
        self.settled[index] = true;
        self.rows.pivot(index, column)
    }

    /// The first unknown whose value is not an integer at sight.
    fn fractional_unknown(&self) -> Option<usize> {
        (0..self.unknowns).find(|&index| self.value(index).any(|term| term % self.rows.row(index)[DENOMINATOR] != 0))
    }

    /// The values of the first `rank` unknowns, up to the first that is unbounded.
    fn point(&self, rank: usize) -> Checked<Vec<Form>> {
        let bounded = self.rows.rows().take(rank).take_while(|row| row[self.big()] == row[DENOMINATOR]);
        bounded
            .enumerate()
            .map(|(index, row)| Form::new(self.value(index).map(|term| term / row[DENOMINATOR])))
            .collect()
    }
}

/// What the signs of the rows call for.
enum Step {
    Pivot(usize),
    Split(Form),
    RationalOptimum,
}

struct Search {
    rank: usize,
    quotients: Quotients,
    budget: Budget,
}

impl Search {
    /// The lesser of `best` and the minimum of `piece`, whose tableau is given.
    fn improve(&mut self, best: &Tree, piece: &System, tableau: &Tableau, context: &Context) -> Checked<Tree> {
        if !context.meets(piece, self.quotients.first_column(), &mut self.budget)? {
            return Ok(best.clone());
        }
        match best {
            Tree::Leaf(rival) => self.minimize(piece, tableau.clone(), context.clone(), rival.as_deref()),
            Tree::Test(form, branches) => self.split(form, context, |search, context, side| {
                search.improve(&branches[side], piece, tableau, &context)
            }),
        }
    }

    /// The test on `form >= 0`, with the trees that `side` builds where it holds (0) and where it fails (1).
    fn split(
        &mut self,
        form: &Form,
        context: &Context,
        mut side: impl FnMut(&mut Self, Context, usize) -> Checked<Tree>,
    ) -> Checked<Tree> {
        if context.depth() == DEEPEST_PATH {
            return Err(Limit::Budget);
        }
        let [holds, fails] = context.sides(form, &self.quotients)?;
        Ok(Tree::Test(form.clone(), Box::new([side(self, holds, 0)?, side(self, fails, 1)?])))
    }

    fn minimize(
        &mut self,
        piece: &System,
        mut tableau: Tableau,
        context: Context,
        rival: Option<&[Form]>,
    ) -> Checked<Tree> {
        let nothing = || Ok(Tree::Leaf(rival.map(<[Form]>::to_vec)));
        if !context.meets(piece, self.quotients.first_column(), &mut self.budget)? {
            return nothing();
        }
        loop {
            self.budget.spend(4 * tableau.rows.len() + 1)?;
            match self.next_step(&mut tableau, &context)? {
                Step::Pivot(index) => match tableau.entering_column(index) {
                    Some(column) => tableau.pivot(index, column)?,
                    None => return nothing(),
                },
                Step::Split(form) => {
                    return self.split(&form, &context, |search, side, _| {
                        search.minimize(piece, tableau.clone(), side, rival)
                    });
                }
                Step::RationalOptimum => match tableau.fractional_unknown() {
                    Some(index) => self.cut(&mut tableau, index, &context)?,
                    None => break,
                },
            }
        }
        let point = tableau.point(self.rank)?;
        match rival {
            Some(rival) => self.lesser(&point, rival, 0, &context),
            None => Ok(Tree::Leaf(Some(point))),
        }
    }

    fn next_step(&mut self, tableau: &mut Tableau, context: &Context) -> Checked<Step> {
        let big = tableau.big();
        if let Some(index) = tableau.rows.rows().position(|row| row[big] < 0) {
            return Ok(Step::Pivot(index));
        }
        let mut doubtful = Vec::new();
        for index in 0..tableau.rows.len() {
            if tableau.settled[index] || tableau.rows.row(index)[big] > 0 {
                continue;
            }
            let form = Form::comparison(tableau.value(index))?;
            match context.sign(&form, &self.quotients, &mut self.budget)? {
                Sign::NonNegative => tableau.settled[index] = true,
                Sign::Negative => return Ok(Step::Pivot(index)),
                Sign::Either => doubtful.push((index, form)),
            }
        }
        // A row that cannot rise ends one side of its split at once.
        let first = doubtful.into_iter().min_by_key(|(index, _)| tableau.entering_column(*index).is_some());
        Ok(first.map_or(Step::RationalOptimum, |(_, form)| Step::Split(form)))
    }

    /// Adds Gomory's cut for the unknown `x = (v + sum of a t) / d` at `index`: as `x` and each `t` are integers,
    /// `sum of (a mod d) t >= (-v) mod d`. The right side is written with a new parameter, the quotient.
    fn cut(&mut self, tableau: &mut Tableau, index: usize, context: &Context) -> Checked<()> {
        let denominator = tableau.rows.row(index)[DENOMINATOR];
        let residues = tableau.value(index).map(|term| (denominator - term.modulo(denominator)) % denominator);
        let remainder = self.quotients.remainder(&Form::new(residues)?, denominator)?;
        if context.sign(&remainder.negated()?, &self.quotients, &mut self.budget)? == Sign::NonNegative {
            // The value is an integer here already, and adding this zero makes that plain.
            return tableau.add_to_value(index, &remainder, 1);
        }
        let mut cut = vec![denominator, 0];
        cut.extend(tableau.rows.row(index)[FIRST..tableau.big()].iter().map(|entry| entry.modulo(denominator)));
        tableau.rows.push(&cut);
        tableau.settled.push(false);
        tableau.add_to_value(tableau.rows.len() - 1, &remainder, -1)
    }

    /// The lesser of two points that agree before coordinate `dim`. One that ends early is unbounded there.
    fn lesser(&mut self, first: &[Form], second: &[Form], dim: usize, context: &Context) -> Checked<Tree> {
        let leaf = |point: &[Form]| Ok(Tree::Leaf(Some(point.to_vec())));
        for dim in dim..first.len().min(second.len()) {
            for (low, high) in [(first, second), (second, first)] {
                let is_lower = high[dim].exceeds(&low[dim])?;
                match context.sign(&is_lower, &self.quotients, &mut self.budget)? {
                    Sign::NonNegative => return leaf(low),
                    Sign::Negative => {}
                    Sign::Either => {
                        return self
                            .split(&is_lower, context, |search, side, _| search.lesser(first, second, dim, &side));
                    }
                }
            }
        }
        leaf(if first.len() < second.len() { first } else { second })
    }
}
