//! Affine forms, and the constraints on them from which polyhedra are built.

use smallvec::{SmallVec, smallvec};

/// An affine form over dimensions, which are numbered from 0, and parameters of type `P`.
///
/// Arithmetic returns `None` on overflow.
///
/// ```
/// # use doall_sets::Linear;
/// let form = Linear::param("n").add_dim(0, -2).and_then(|form| form.add_constant(1)).unwrap(); // n - 2 x0 + 1
/// assert_eq!((form.dims(), form.params(), form.constant_term()), (&[(0, -2)][..], &[("n", 1)][..], 1));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear<P> {
    dims: SmallVec<[(usize, i64); 2]>,
    params: SmallVec<[(P, i64); 2]>,
    constant: i64,
}

impl<P> Linear<P> {
    /// The form that is always `value`.
    pub fn constant(value: i64) -> Self {
        Linear { dims: SmallVec::new(), params: SmallVec::new(), constant: value }
    }

    /// The form that is dimension `dim`.
    pub fn dim(dim: usize) -> Self {
        Linear { dims: smallvec![(dim, 1)], ..Linear::constant(0) }
    }

    /// The form that is the parameter `param`.
    pub fn param(param: P) -> Self {
        Linear { params: smallvec![(param, 1)], ..Linear::constant(0) }
    }

    /// The dimensions that occur, in order, with their coefficients.
    pub fn dims(&self) -> &[(usize, i64)] {
        &self.dims
    }

    /// The parameters that occur, in order, with their coefficients.
    pub fn params(&self) -> &[(P, i64)] {
        &self.params
    }

    /// The value where all dimensions and parameters are zero.
    pub fn constant_term(&self) -> i64 {
        self.constant
    }

    /// The value, if no dimension or parameter occurs.
    pub fn as_constant(&self) -> Option<i64> {
        (self.dims.is_empty() && self.params.is_empty()).then_some(self.constant)
    }

    /// The value at `point`, or `None` on overflow or if the point lacks a dimension that occurs.
    pub fn evaluate(&self, point: &[i64], mut value_of: impl FnMut(&P) -> i64) -> Option<i64> {
        let mut sum = self.constant;
        for &(dim, coefficient) in &self.dims {
            sum = sum.checked_add(coefficient.checked_mul(*point.get(dim)?)?)?;
        }
        for (param, coefficient) in &self.params {
            sum = sum.checked_add(coefficient.checked_mul(value_of(param))?)?;
        }
        Some(sum)
    }
}

impl<P: Clone + Ord> Linear<P> {
    /// Adds `coefficient` times dimension `dim`.
    pub fn add_dim(mut self, dim: usize, coefficient: i64) -> Option<Self> {
        add_term(&mut self.dims, dim, coefficient)?;
        Some(self)
    }

    /// Adds `coefficient` times the parameter `param`.
    pub fn add_param(mut self, param: P, coefficient: i64) -> Option<Self> {
        add_term(&mut self.params, param, coefficient)?;
        Some(self)
    }

    /// Adds `value`.
    pub fn add_constant(mut self, value: i64) -> Option<Self> {
        self.constant = self.constant.checked_add(value)?;
        Some(self)
    }

    /// Adds `factor` times `other`.
    pub fn add_scaled(mut self, other: &Self, factor: i64) -> Option<Self> {
        for &(dim, coefficient) in &other.dims {
            add_term(&mut self.dims, dim, coefficient.checked_mul(factor)?)?;
        }
        for (param, coefficient) in &other.params {
            add_term(&mut self.params, param.clone(), coefficient.checked_mul(factor)?)?;
        }
        self.add_constant(other.constant.checked_mul(factor)?)
    }

    /// The form times `factor`.
    pub fn scaled(&self, factor: i64) -> Option<Self> {
        Linear::constant(0).add_scaled(self, factor)
    }

    /// The form with one coefficient for each of the sorted `params`, and then one for each dimension.
    pub(crate) fn from_dense(constant: i64, params: &[P], coefficients: &[i64]) -> Self {
        let (on_params, on_dims) = coefficients.split_at(params.len());
        let params = params.iter().zip(on_params).filter(|&(_, &coefficient)| coefficient != 0);
        Linear {
            dims: on_dims.iter().copied().enumerate().filter(|&(_, coefficient)| coefficient != 0).collect(),
            params: params.map(|(param, &coefficient)| (param.clone(), coefficient)).collect(),
            constant,
        }
    }
}

fn add_term<V: Ord>(terms: &mut SmallVec<[(V, i64); 2]>, variable: V, coefficient: i64) -> Option<()> {
    match terms.binary_search_by(|(other, _)| other.cmp(&variable)) {
        Ok(position) => match terms[position].1.checked_add(coefficient)? {
            0 => drop(terms.remove(position)),
            sum => terms[position].1 = sum,
        },
        Err(position) if coefficient != 0 => terms.insert(position, (variable, coefficient)),
        Err(_) => {}
    }
    Some(())
}

/// What a [`Constraint`] asserts of its form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    /// It is at least zero.
    NonNegative,
    /// It is zero.
    Zero,
    /// It is a multiple of this number, which is at least 2.
    Divisible(i64),
}

/// An assertion about an affine form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint<P> {
    linear: Linear<P>,
    relation: Relation,
}

impl<P> Constraint<P> {
    /// `linear >= 0`.
    pub fn non_negative(linear: Linear<P>) -> Self {
        Constraint { linear, relation: Relation::NonNegative }
    }

    /// `linear = 0`.
    pub fn zero(linear: Linear<P>) -> Self {
        Constraint { linear, relation: Relation::Zero }
    }

    /// `linear` is a multiple of `modulus`, whose sign does not matter. Only zero is a multiple of 0.
    ///
    /// # Panics
    /// If `modulus` is `i64::MIN`.
    pub fn divisible(linear: Linear<P>, modulus: i64) -> Self {
        match modulus.checked_abs().expect("the magnitude of a modulus fits in an i64") {
            0 => Constraint::zero(linear),
            1 => Constraint::zero(Linear::constant(0)),
            modulus => Constraint { linear, relation: Relation::Divisible(modulus) },
        }
    }

    /// The form that is constrained.
    pub fn linear(&self) -> &Linear<P> {
        &self.linear
    }

    /// What is asserted of the form.
    pub fn relation(&self) -> Relation {
        self.relation
    }

    /// The entry that marks such a constraint in a dense row.
    pub(crate) fn kind(&self) -> i64 {
        match self.relation {
            Relation::Zero => 0,
            Relation::NonNegative => 1,
            Relation::Divisible(modulus) => modulus,
        }
    }

    pub(crate) fn of_kind(kind: i64, linear: Linear<P>) -> Self {
        if kind == 1 { Constraint::non_negative(linear) } else { Constraint::divisible(linear, kind) }
    }
}

impl<P: Clone + Ord> Constraint<P> {
    /// `left <= right`, or `None` on overflow.
    pub fn at_most(left: &Linear<P>, right: &Linear<P>) -> Option<Self> {
        right.clone().add_scaled(left, -1).map(Constraint::non_negative)
    }

    /// `left = right`, or `None` on overflow.
    pub fn equal(left: &Linear<P>, right: &Linear<P>) -> Option<Self> {
        right.clone().add_scaled(left, -1).map(Constraint::zero)
    }
}
