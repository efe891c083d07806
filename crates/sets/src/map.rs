//! Relations between integer points.

use crate::set::assert_same_rank;
use crate::{Constraint, Linear, Parameter, Polyhedron, Set};

/// A relation between input and output points: a [`Set`] whose first dimensions are the inputs.
///
/// All operations are exact. They panic if the ranks of their operands do not fit.
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct Map<P> {
    inputs: usize,
    pairs: Set<P>,
}

impl<P> Map<P> {
    /// The relation between the first `inputs` dimensions of `pairs` and the others.
    pub fn new(inputs: usize, pairs: Set<P>) -> Self {
        assert!(inputs <= pairs.rank(), "{inputs} inputs in a set of rank {}", pairs.rank());
        Map { inputs, pairs }
    }

    /// The number of input dimensions.
    pub fn input_rank(&self) -> usize {
        self.inputs
    }

    /// The number of output dimensions.
    pub fn output_rank(&self) -> usize {
        self.pairs.rank() - self.inputs
    }

    /// The related pairs, each as one point.
    pub fn as_set(&self) -> &Set<P> {
        &self.pairs
    }
}

impl<P: Parameter> Map<P> {
    /// The function that takes a point with `inputs` dimensions to the values of `forms` there.
    pub fn from_forms(inputs: usize, forms: &[Linear<P>]) -> Self {
        let equalities = forms.iter().zip(inputs..).map(|(form, output)| {
            assert!(form.dims().iter().all(|&(dim, _)| dim < inputs), "a form mentions an output");
            Constraint::zero(form.clone().add_dim(output, -1).expect("the output is a new term"))
        });
        Map::new(inputs, Polyhedron::universe(inputs + forms.len()).constrained(equalities).into())
    }

    /// The pairs in either.
    pub fn union(&self, other: &Self) -> Self {
        assert_same_rank(self.inputs, other.inputs);
        Map::new(self.inputs, self.pairs.union(&other.pairs))
    }

    /// The pairs in both.
    pub fn intersect(&self, other: &Self) -> Self {
        assert_same_rank(self.inputs, other.inputs);
        assert_same_rank(self.output_rank(), other.output_rank());
        Map::new(self.inputs, self.pairs.intersect(&other.pairs))
    }

    /// The pairs whose input is in `inputs`.
    pub fn intersect_domain(&self, inputs: &Set<P>) -> Self {
        assert_same_rank(self.inputs, inputs.rank());
        Map::new(self.inputs, self.pairs.intersect(&inputs.insert_dims(self.inputs, self.output_rank())))
    }

    /// The inputs that have an output.
    pub fn domain(&self) -> Set<P> {
        self.pairs.eliminate_dims(self.inputs..self.pairs.rank())
    }

    /// The outputs that have an input.
    pub fn range(&self) -> Set<P> {
        self.pairs.eliminate_dims(0..self.inputs)
    }

    /// The relation from outputs to inputs.
    pub fn reverse(&self) -> Self {
        let (inputs, outputs) = (self.inputs, self.output_rank());
        let place = |dim: usize| if dim < inputs { dim + outputs } else { dim - inputs };
        Map::new(outputs, self.pairs.move_dims(inputs + outputs, place))
    }

    /// The outputs of the points in `inputs`.
    pub fn apply(&self, inputs: &Set<P>) -> Set<P> {
        self.intersect_domain(inputs).range()
    }

    /// This relation and then `next`: `x` is related to `z` if `self` takes `x` to some `y` that `next` takes to `z`.
    pub fn compose(&self, next: &Self) -> Self {
        assert_same_rank(self.output_rank(), next.inputs);
        let first = self.pairs.insert_dims(self.pairs.rank(), next.output_rank());
        let triples = first.intersect(&next.pairs.insert_dims(0, self.inputs));
        Map::new(self.inputs, triples.eliminate_dims(self.inputs..self.pairs.rank()))
    }

    /// The differences, output less input, of the related pairs.
    pub fn deltas(&self) -> Set<P> {
        let rank = self.inputs;
        assert_same_rank(rank, self.output_rank());
        let outputs = (0..rank).map(|dim| Linear::dim(dim).add_dim(rank + dim, 1).expect("the terms are distinct"));
        let forms: Vec<_> = (0..rank).map(Linear::dim).chain(outputs).collect();
        self.pairs.preimage(2 * rank, &forms).eliminate_dims(0..rank)
    }
}
