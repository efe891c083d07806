//! The bridge between named parameters and dense columns: parameters in order, then dimensions, then locals.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::dense::{CONSTANT, FIRST, KIND, System};
use crate::{Linear, Parameter, Polyhedron};

/// The columns on which the operands of one operation are lined up.
pub(crate) struct Space<'a, P> {
    params: SmallVec<[&'a P; 16]>,
    rank: usize,
}

impl<'a, P: Parameter> Space<'a, P> {
    /// The space of `rank` dimensions and all parameters of `pieces`.
    pub(crate) fn of(rank: usize, pieces: impl IntoIterator<Item = &'a Polyhedron<P>>) -> Self {
        let mut space = Space { params: SmallVec::new(), rank };
        for piece in pieces {
            if space.params.is_empty() {
                space.params.extend(piece.params());
            } else {
                space.include_sorted(piece.params());
            }
        }
        space
    }

    /// The space of `rank` dimensions and the sorted `params`.
    pub(crate) fn with_params(rank: usize, params: impl IntoIterator<Item = &'a P>) -> Self {
        Space { params: params.into_iter().collect(), rank }
    }

    fn include_sorted(&mut self, params: &'a [P]) {
        let mut position = 0;
        for param in params {
            loop {
                match self.params.get(position).map(|&known| known.cmp(param)) {
                    Some(std::cmp::Ordering::Less) => position += 1,
                    Some(std::cmp::Ordering::Equal) => break,
                    _ => break self.params.insert(position, param),
                }
            }
            position += 1;
        }
    }

    /// Adds the parameters of `linear`.
    pub(crate) fn include(&mut self, linear: &'a Linear<P>) {
        for (param, _) in linear.params() {
            if let Err(position) = self.params.binary_search(&param) {
                self.params.insert(position, param);
            }
        }
    }

    pub(crate) fn params(&self) -> &[&'a P] {
        &self.params
    }

    /// The width of a system without locals.
    pub(crate) fn width(&self) -> usize {
        FIRST + self.params.len() + self.rank
    }

    pub(crate) fn param_column(&self, param: &P) -> usize {
        FIRST + self.params.binary_search(&param).expect("the space has the parameters of its operands")
    }

    pub(crate) fn dim_column(&self, dim: usize) -> usize {
        assert!(dim < self.rank, "dimension {dim} in a set of rank {}", self.rank);
        FIRST + self.params.len() + dim
    }

    /// Appends a row of the given kind on `linear`.
    pub(crate) fn push<'s>(&self, system: &'s mut System, kind: i64, linear: &Linear<P>) -> &'s mut [i64] {
        let row = system.push_blank(0);
        (row[KIND], row[CONSTANT]) = (kind, linear.constant_term());
        linear.params().iter().for_each(|(param, coefficient)| row[self.param_column(param)] = *coefficient);
        linear.dims().iter().for_each(|&(dim, coefficient)| row[self.dim_column(dim)] = coefficient);
        row
    }

    /// The system of `piece` on these columns, still in normal form. Dimensions that it lacks are unconstrained.
    pub(crate) fn lift<'p>(&self, piece: &'p Polyhedron<P>) -> Cow<'p, System> {
        let system = piece.system();
        if piece.params().len() == self.params.len() && piece.rank() == self.rank {
            return Cow::Borrowed(system);
        }
        let mut columns: SmallVec<[usize; 24]> = SmallVec::new();
        let mut known = (FIRST..).zip(&self.params);
        for param in piece.params() {
            let found = known.find(|&(_, &other)| std::ptr::eq(other, param) || other == param);
            columns.push(found.expect("the space has the parameters of its operands").0);
        }
        columns.extend((0..piece.rank()).map(|dim| self.dim_column(dim)));
        columns.extend(self.width()..self.width() + system.locals());
        let mut lifted = System::new(self.width() + system.locals(), system.locals(), system.len() + 2);
        lifted.append_moved(system, &columns);
        Cow::Owned(lifted)
    }

    /// Runs `operation` on the systems of `pieces`.
    pub(crate) fn with_all<R>(&self, pieces: &[Polyhedron<P>], operation: impl FnOnce(&[&System]) -> R) -> R {
        let lifted: SmallVec<[Cow<System>; 4]> = pieces.iter().map(|piece| self.lift(piece)).collect();
        operation(&lifted.iter().map(|system| &**system).collect::<SmallVec<[&System; 4]>>())
    }

    /// The polyhedron of a normal form on these columns.
    pub(crate) fn lower(&self, mut system: System) -> Polyhedron<P> {
        let used: SmallVec<[bool; 16]> = (0..self.params.len()).map(|index| system.mentions(FIRST + index)).collect();
        if used.contains(&false) {
            system.retain_columns(|column| used.get(column - FIRST) != Some(&false));
        }
        let params = self.params.iter().zip(used).filter(|&(_, used)| used).map(|(&param, _)| param.clone());
        Polyhedron::new(params.collect(), system)
    }
}

/// The rank of an intersection, in which an operand of rank 0 is a condition on the parameters of the other.
pub(crate) fn joint_rank(left: usize, right: usize) -> usize {
    assert!(left == right || left == 0 || right == 0, "sets of ranks {left} and {right} do not intersect");
    left.max(right)
}
