//! Quasts: the lexicographic extremes of a set, as functions of its parameters.

use crate::{Constraint, Limit, Linear, Map, Parameter, Polyhedron, Relation, Set};

/// A quasi-affine selection tree: nested tests on parameters and inputs, with a point or none at each leaf.
///
/// In all its forms, the first [`input_rank`](Self::input_rank) dimensions are the inputs, and each later one is one
/// of the [`quotients`](Self::quotients). Outside the context that it was computed for, it may give anything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quast<P> {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    pub(crate) quotients: Vec<Quotient<P>>,
    pub(crate) root: Selection<P>,
}

/// A new parameter: `floor(numerator / divisor)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quotient<P> {
    /// A form over parameters, inputs and earlier quotients.
    pub numerator: Linear<P>,
    /// A number above 1.
    pub divisor: i64,
}

/// A node of a [`Quast`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Selection<P> {
    /// A leaf.
    Leaf(Extreme<Linear<P>>),
    /// A choice between two trees.
    If {
        /// What is tested.
        condition: Constraint<P>,
        /// The tree for where it holds.
        then: Box<Selection<P>>,
        /// The tree for where it fails.
        otherwise: Box<Selection<P>>,
    },
}

/// The least or the greatest point of a set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Extreme<T> {
    /// The set is empty: Feautrier's bottom.
    Empty,
    /// The set has points beyond each of its points.
    Unbounded,
    /// The coordinates of the point.
    Point(Vec<T>),
}

impl<P: Parameter> Quast<P> {
    /// The number of inputs, which is 0 for the extreme of a [`Set`].
    pub fn input_rank(&self) -> usize {
        self.inputs
    }

    /// The number of coordinates of the points at the leaves.
    pub fn output_rank(&self) -> usize {
        self.outputs
    }

    /// The new parameters, each defined before it is used.
    pub fn quotients(&self) -> &[Quotient<P>] {
        &self.quotients
    }

    /// The tree.
    pub fn root(&self) -> &Selection<P> {
        &self.root
    }

    /// The leaf that the given inputs and parameters select, with its value there.
    ///
    /// # Panics
    /// If the number of inputs is wrong.
    pub fn evaluate(&self, inputs: &[i64], mut value_of: impl FnMut(&P) -> i64) -> Result<Extreme<i64>, Limit> {
        assert_eq!(inputs.len(), self.inputs, "one value for each input");
        let mut evaluate =
            |form: &Linear<P>, values: &[i64]| form.evaluate(values, &mut value_of).ok_or(Limit::Overflow);
        let mut values = inputs.to_vec();
        for Quotient { numerator, divisor } in &self.quotients {
            values.push(evaluate(numerator, &values)?.div_euclid(*divisor));
        }
        let mut node = &self.root;
        loop {
            match node {
                Selection::If { condition, then, otherwise } => {
                    let value = evaluate(condition.linear(), &values)?;
                    let holds = match condition.relation() {
                        Relation::NonNegative => value >= 0,
                        Relation::Zero => value == 0,
                        Relation::Divisible(modulus) => value % modulus == 0,
                    };
                    node = if holds { then } else { otherwise };
                }
                Selection::Leaf(Extreme::Empty) => return Ok(Extreme::Empty),
                Selection::Leaf(Extreme::Unbounded) => return Ok(Extreme::Unbounded),
                Selection::Leaf(Extreme::Point(forms)) => {
                    return forms
                        .iter()
                        .map(|form| evaluate(form, &values))
                        .collect::<Result<_, _>>()
                        .map(Extreme::Point);
                }
            }
        }
    }

    /// The function from inputs to the selected point, where there is one. Its pieces are disjoint. It is not
    /// restricted to the context: [`Map::intersect_domain`] does that.
    pub fn to_map(&self) -> Result<Map<P>, Limit> {
        let known = self.inputs + self.quotients.len();
        let mut definitions = Vec::new();
        for (Quotient { numerator, divisor }, dim) in self.quotients.iter().zip(self.inputs..) {
            let remainder = numerator.clone().add_dim(dim, -divisor).ok_or(Limit::Overflow)?;
            definitions.push(Constraint::at_most(&remainder, &Linear::constant(divisor - 1)).ok_or(Limit::Overflow)?);
            definitions.push(Constraint::non_negative(remainder));
        }
        let mut pairs = Set::empty(self.inputs + self.outputs);
        let mut pending = vec![(&self.root, Set::from(Polyhedron::universe(known).constrained(definitions)))];
        while let Some((node, region)) = pending.pop() {
            match node {
                Selection::If { condition, then, otherwise } => {
                    let holds = Set::universe(known).constrained([condition.clone()]);
                    pending.push((otherwise, region.intersect(&holds.complement()?)));
                    pending.push((then, region.intersect(&holds)));
                }
                Selection::Leaf(Extreme::Point(forms)) => {
                    let graph = Map::from_forms(known, forms).intersect_domain(&region);
                    pairs = pairs.union(&graph.as_set().eliminate_dims(self.inputs..known).remove_redundant());
                }
                Selection::Leaf(_) => {}
            }
        }
        Ok(Map::new(self.inputs, pairs))
    }
}
