//! Lexicographic minima and maxima: posing the dense problem, and reading its answer as a [`Quast`].

use crate::dense::{self, Budget, CONSTANT, FIRST, Form, KIND, Quotients, Tree};
use crate::set::assert_same_rank;
use crate::space::{Space, joint_rank};
use crate::{Constraint, Extreme, Limit, Linear, Map, Parameter, Quast, Quotient, Selection, Set};

impl<P: Parameter> Set<P> {
    /// The least point in lexicographic order, for the values of the parameters in `context`, which has rank 0.
    ///
    /// ```
    /// # use doall_sets::Set;
    /// let pairs: Set<String> = "[k, m, n] -> { [i, j] : 0 <= i <= m and 0 <= j <= n and i + j = k }".parse()?;
    /// let first = pairs.lexmin(&"[k, m, n] -> { : 0 <= k <= m + n and m >= 0 and n >= 0 }".parse()?)?;
    /// assert_eq!(first.to_string(), "if n <= k then [k - n, n] else [0, k]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lexmin(&self, context: &Set<P>) -> Result<Quast<P>, Limit> {
        Map::new(0, self.clone()).lexmin(context)
    }

    /// The greatest point, as for [`lexmin`](Self::lexmin).
    pub fn lexmax(&self, context: &Set<P>) -> Result<Quast<P>, Limit> {
        Map::new(0, self.clone()).lexmax(context)
    }
}

impl<P: Parameter> Map<P> {
    /// The least output of each input in `context`, which may also have rank 0.
    pub fn lexmin(&self, context: &Set<P>) -> Result<Quast<P>, Limit> {
        self.extreme(context, 1)
    }

    /// The greatest output of each input in `context`, which may also have rank 0.
    pub fn lexmax(&self, context: &Set<P>) -> Result<Quast<P>, Limit> {
        self.extreme(context, -1)
    }

    /// `sign` times the minimum of `sign` times the outputs.
    fn extreme(&self, context: &Set<P>, sign: i64) -> Result<Quast<P>, Limit> {
        let (inputs, outputs) = (self.input_rank(), self.output_rank());
        assert_same_rank(inputs, joint_rank(inputs, context.rank()));
        let oriented = |dim: usize| Linear::dim(dim).scaled(if dim < inputs { 1 } else { sign }).ok_or(Limit::Overflow);
        let forms = (0..inputs + outputs).map(oriented).collect::<Result<Vec<_>, _>>()?;
        let pairs = self.as_set().preimage(inputs + outputs, &forms).remove_redundant();
        let context = context.simple_hull();
        let space = Space::of(inputs + outputs, pairs.pieces().iter().chain([&context]));
        let known = Space::with_params(inputs, space.params().iter().copied());
        let context = known.lift(&context).into_owned().relaxed(&mut Budget::new());
        let (tree, quotients) =
            space.with_all(pairs.pieces(), |pieces| dense::lexicographic_minimum(pieces, context, outputs))?;
        let params: Vec<P> = space.params().iter().map(|&param| param.clone()).collect();
        let mut reader =
            Reader { params, inputs, outputs, sign, dense: &quotients, numbers: Vec::new(), quotients: Vec::new() };
        let root = reader.selection(&tree)?;
        Ok(Quast { inputs, outputs, quotients: reader.quotients, root })
    }
}

/// Reads a dense tree, and keeps just the quotients that it uses.
struct Reader<'a, P> {
    params: Vec<P>,
    inputs: usize,
    outputs: usize,
    sign: i64,
    dense: &'a Quotients,
    /// The dense number of each of `quotients`.
    numbers: Vec<usize>,
    quotients: Vec<Quotient<P>>,
}

impl<P: Parameter> Reader<'_, P> {
    fn selection(&mut self, tree: &Tree) -> Result<Selection<P>, Limit> {
        Ok(match tree {
            Tree::Leaf(None) => Selection::Leaf(Extreme::Empty),
            Tree::Leaf(Some(point)) if point.len() < self.outputs => Selection::Leaf(Extreme::Unbounded),
            Tree::Leaf(Some(point)) => {
                let forms = point.iter().map(|form| self.linear(form)?.scaled(self.sign).ok_or(Limit::Overflow));
                Selection::Leaf(Extreme::Point(forms.collect::<Result<_, _>>()?))
            }
            Tree::Test(form, branches) => {
                let (condition, then, otherwise) = self.test(form, branches)?;
                let (then, otherwise) = (Box::new(self.selection(then)?), Box::new(self.selection(otherwise)?));
                Selection::If { condition, then, otherwise }
            }
        })
    }

    /// The plainest condition for a test, with the trees for where it holds and fails.
    fn test<'t>(&mut self, form: &Form, branches: &'t [Tree; 2]) -> Result<(Constraint<P>, &'t Tree, &'t Tree), Limit> {
        let mut ways = [(form.clone(), &branches[0], &branches[1]), (form.opposite()?, &branches[1], &branches[0])];
        if branches[0] == Tree::Leaf(None) {
            ways.reverse();
        }
        for (form, then, otherwise) in &ways {
            // `f >= 0` and then `f <= 0`, with one tree for both failures, is `f = 0`.
            if let Tree::Test(inner, inner_branches) = then {
                for (inner, side) in [(inner.clone(), 0), (inner.opposite()?, 1)] {
                    if inner == form.negated()? && inner_branches[1 - side] == **otherwise {
                        return Ok((Constraint::zero(self.linear(form)?), &inner_branches[side], otherwise));
                    }
                }
            }
        }
        for (form, then, otherwise) in &ways {
            if let Some(row) = self.dense.plain_row(form) {
                let linear = Linear::from_dense(row[CONSTANT], &self.params, &row[FIRST..]);
                return Ok((Constraint::of_kind(row[KIND], linear), then, otherwise));
            }
        }
        let (form, then, otherwise) = &ways[0];
        Ok((Constraint::non_negative(self.linear(form)?), then, otherwise))
    }

    fn linear(&mut self, form: &Form) -> Result<Linear<P>, Limit> {
        let known = self.params.len() + self.inputs;
        let mut coefficients = form.terms()[1..].to_vec();
        coefficients.resize(coefficients.len().max(known), 0);
        let mut linear = Linear::from_dense(form.terms()[0], &self.params, &coefficients[..known]);
        for (number, &coefficient) in coefficients[known..].iter().enumerate().filter(|&(_, &term)| term != 0) {
            linear = linear.add_dim(self.quotient_dim(number)?, coefficient).ok_or(Limit::Overflow)?;
        }
        Ok(linear)
    }

    fn quotient_dim(&mut self, number: usize) -> Result<usize, Limit> {
        if let Some(position) = self.numbers.iter().position(|&known| known == number) {
            return Ok(self.inputs + position);
        }
        let (numerator, divisor) = &self.dense.definitions()[number];
        let numerator = self.linear(numerator)?;
        self.quotients.push(Quotient { numerator, divisor: *divisor });
        self.numbers.push(number);
        Ok(self.inputs + self.numbers.len() - 1)
    }
}
