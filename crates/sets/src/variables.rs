//! Operations that add, remove, rename and replace the dimensions and parameters of a set.

use std::ops::Range;

use crate::dense::{Budget, FIRST, System};
use crate::polyhedron::Image;
use crate::set::is_covered;
use crate::space::Space;
use crate::{Limit, Linear, May, Parameter, Polyhedron, Relation, Set};

/// A bound `numerator / divisor` on a dimension. A lower bound is rounded up, and an upper one down.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bound<P> {
    /// A form over the parameters.
    pub numerator: Linear<P>,
    /// A positive number, most often 1.
    pub divisor: i64,
}

/// Bounds that all hold on one dimension of a set. A side without any is unbounded, or not known to be bounded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bounds<P> {
    /// The dimension is at least each of these.
    pub lower: Vec<Bound<P>>,
    /// The dimension is at most each of these.
    pub upper: Vec<Bound<P>>,
}

impl<P: Parameter> Polyhedron<P> {
    /// The exact projection that hides the parameters that `hide` accepts and the dimensions in `dims`.
    fn hidden(&self, mut hide: impl FnMut(&P) -> bool, dims: &Range<usize>) -> Self {
        let hidden: Vec<bool> =
            self.params().iter().map(&mut hide).chain((0..self.rank()).map(|dim| dims.contains(&dim))).collect();
        if !hidden.contains(&true) {
            return self.clone();
        }
        #[cfg(feature = "record")]
        crate::record::projection(self, &hidden);
        let system = self.system().quantified(|column| hidden[column - FIRST]);
        let system = system.normalized().simplified(&mut Budget::new());
        let kept = self.params().iter().zip(&hidden).filter(|&(_, &hidden)| !hidden).map(|(param, _)| param);
        Space::with_params(self.rank() - dims.len(), kept).lower(system)
    }

    /// The points that are in the polyhedron for some values of the parameters that `eliminate` accepts. Exact.
    #[must_use]
    pub fn eliminate_params(&self, eliminate: impl FnMut(&P) -> bool) -> Self {
        self.hidden(eliminate, &(0..0))
    }

    /// Replaces all parameters at once by forms, which may mention dimensions. Exact, or `None` if `value_of` has no
    /// form for a parameter that occurs.
    pub fn substitute<Q: Parameter>(&self, value_of: impl FnMut(&P) -> Option<Linear<Q>>) -> Option<Polyhedron<Q>> {
        let mut forms = self.params().iter().map(value_of).collect::<Option<Vec<_>>>()?.into_iter();
        Some(self.rewritten(self.rank(), |_| forms.next().map_or(Image::Hidden, Image::Form), Image::dim))
    }

    /// Renames the parameters. Two that get the same name become equal.
    pub fn map_params<Q: Parameter>(&self, mut rename: impl FnMut(&P) -> Q) -> Polyhedron<Q> {
        self.rewritten(self.rank(), |param| Image::Form(Linear::param(rename(param))), Image::dim)
    }
}

impl<P: Parameter> Set<P> {
    /// The points that are in the set for some values of the parameters that `eliminate` accepts.
    ///
    /// This is exact. The result has existential variables only where no plainer form was found.
    #[must_use]
    pub fn eliminate_params(&self, mut eliminate: impl FnMut(&P) -> bool) -> Self {
        Set::from_inhabited(self.rank(), self.pieces.iter().map(|piece| piece.eliminate_params(&mut eliminate)))
    }

    /// The exact projection that removes the dimensions in `dims`. It may need existential variables.
    ///
    /// # Panics
    /// If `dims` goes beyond the rank.
    #[must_use]
    pub fn eliminate_dims(&self, dims: Range<usize>) -> Self {
        assert!(dims.end <= self.rank(), "dimensions {dims:?} in a set of rank {}", self.rank());
        Set::from_inhabited(self.rank() - dims.len(), self.pieces.iter().map(|piece| piece.hidden(|_| false, &dims)))
    }

    /// A superset without strides or other existential variables, which knows whether it is exact.
    fn remove_existentials(&self) -> May<P> {
        let mut exact = true;
        let pieces = self.pieces.iter().map(|piece| {
            if !piece.has_existentials() {
                return piece.clone();
            }
            let relaxed = piece.transformed(System::convex);
            exact = exact && is_covered(&relaxed, &self.pieces).is_yes();
            relaxed
        });
        let set = Set::from_inhabited(self.rank(), pieces);
        if exact { May::exact(set) } else { May::inexact(set) }
    }

    /// The same set, in which each existential variable has one value at each point: it is the floor of a quotient.
    /// Such a set is cheap to subtract, so this pays for one that is subtracted often.
    pub fn resolve_existentials(&self) -> Result<Self, Limit> {
        let mut result = Set::empty(self.rank());
        for piece in &self.pieces {
            if piece.constraints_are_complete() {
                result.pieces.push(piece.clone());
            } else {
                let space = Space::of(self.rank(), [piece]);
                result
                    .pieces
                    .extend(piece.system().resolved(&mut Budget::new())?.into_iter().map(|part| space.lower(part)));
            }
        }
        Ok(result)
    }

    /// The projection that removes the dimensions in `dims`, without existential variables. It knows whether it is
    /// exact.
    pub fn project_out_dims(&self, dims: Range<usize>) -> May<P> {
        self.eliminate_dims(dims).remove_existentials()
    }

    /// The values of the parameters for which the set has a point, as a set of rank 0. Exact.
    #[must_use]
    pub fn domain(&self) -> Self {
        self.eliminate_dims(0..self.rank())
    }

    /// Adds `count` unconstrained dimensions, of which the first is number `at`.
    ///
    /// # Panics
    /// If `at` is beyond the rank.
    #[must_use]
    pub fn insert_dims(&self, at: usize, count: usize) -> Self {
        assert!(at <= self.rank(), "dimension {at} in a set of rank {}", self.rank());
        self.move_dims(self.rank() + count, |dim| if dim < at { dim } else { dim + count })
    }

    /// Renumbers the dimensions, one to one, within a set of the given rank.
    pub(crate) fn move_dims(&self, rank: usize, place: impl Fn(usize) -> usize) -> Self {
        let moved = |piece: &Polyhedron<P>| piece.rewritten(rank, Image::param, |dim| Image::dim(place(dim)));
        Set::from_inhabited(rank, self.pieces.iter().map(moved))
    }

    /// The points `x` with `rank` dimensions for which the point `forms(x)` is in the set. Exact.
    ///
    /// # Panics
    /// Unless there is one form for each dimension of the set, over dimensions below `rank`.
    #[must_use]
    pub fn preimage(&self, rank: usize, forms: &[Linear<P>]) -> Self {
        assert_eq!(forms.len(), self.rank(), "one form for each dimension");
        let image = |dim: usize| Image::Form(forms[dim].clone());
        Set::from_pieces(rank, self.pieces.iter().map(|piece| piece.rewritten(rank, Image::param, image)))
    }

    /// Turns the dimensions from number `at` on into `params`, one for each. The later dimensions move down.
    ///
    /// # Panics
    /// If there are not so many dimensions.
    #[must_use]
    pub fn dims_to_params(&self, at: usize, params: &[P]) -> Self {
        assert!(at + params.len() <= self.rank(), "too few dimensions in a set of rank {}", self.rank());
        let rank = self.rank() - params.len();
        let named = params.iter().cloned().map(Linear::param);
        let forms: Vec<_> = (0..at).map(Linear::dim).chain(named).chain((at..rank).map(Linear::dim)).collect();
        self.preimage(rank, &forms)
    }

    /// Turns `params` into new dimensions, of which the first is number `at`. The later dimensions move up.
    ///
    /// # Panics
    /// If `at` is beyond the rank.
    #[must_use]
    pub fn params_to_dims(&self, at: usize, params: &[P]) -> Self {
        assert!(at <= self.rank(), "dimension {at} in a set of rank {}", self.rank());
        let rank = self.rank() + params.len();
        let param_image = |param: &P| match params.iter().position(|other| other == param) {
            Some(position) => Image::dim(at + position),
            None => Image::param(param),
        };
        let dim_image = |dim: usize| Image::dim(if dim < at { dim } else { dim + params.len() });
        Set::from_inhabited(rank, self.pieces.iter().map(|piece| piece.rewritten(rank, param_image, dim_image)))
    }

    /// Replaces all parameters at once by forms, which may mention dimensions. Exact, or `None` if `value_of` has no
    /// form for a parameter that occurs. To keep a parameter, give [`Linear::param`] of it.
    pub fn substitute<Q: Parameter>(&self, mut value_of: impl FnMut(&P) -> Option<Linear<Q>>) -> Option<Set<Q>> {
        let pieces = self.pieces.iter().map(|piece| piece.substitute(&mut value_of)).collect::<Option<Vec<_>>>()?;
        Some(Set::from_pieces(self.rank(), pieces))
    }

    /// Renames the parameters. Two that get the same name become equal.
    pub fn map_params<Q: Parameter>(&self, mut rename: impl FnMut(&P) -> Q) -> Set<Q> {
        Set::from_pieces(self.rank(), self.pieces.iter().map(|piece| piece.map_params(&mut rename)))
    }

    /// Affine bounds on dimension `dim` in terms of the parameters. They hold on every point, but need not be reached.
    ///
    /// # Panics
    /// If `dim` is beyond the rank.
    pub fn bounds(&self, dim: usize) -> Bounds<P> {
        assert!(dim < self.rank(), "dimension {dim} in a set of rank {}", self.rank());
        let line = self.eliminate_dims(dim + 1..self.rank()).eliminate_dims(0..dim);
        let mut bounds = Bounds { lower: Vec::new(), upper: Vec::new() };
        for constraint in line.simple_hull().transformed(System::convex).constraints() {
            let &[(_, coefficient)] = constraint.linear().dims() else { continue };
            let Some(bound) = solve_for_first_dim(constraint.linear(), coefficient) else { continue };
            if coefficient > 0 || constraint.relation() == Relation::Zero {
                bounds.lower.push(bound.clone());
            }
            if coefficient < 0 || constraint.relation() == Relation::Zero {
                bounds.upper.push(bound);
            }
        }
        bounds
    }
}

/// The value of dimension 0, whose coefficient is given, at which `form` is zero.
fn solve_for_first_dim<P: Parameter>(form: &Linear<P>, coefficient: i64) -> Option<Bound<P>> {
    let rest = form.clone().add_dim(0, coefficient.checked_neg()?)?;
    Some(Bound { numerator: rest.scaled(-coefficient.signum())?, divisor: coefficient.abs() })
}
