//! A union of polyhedra, and its Boolean algebra.

use crate::dense::{self, Budget};
use crate::space::{Space, joint_rank};
use crate::{Answer, Constraint, Limit, Parameter, Polyhedron};

/// A set of integer points that depends on parameters: a union of polyhedra of one rank.
///
/// A set of rank 0 is a condition on the parameters. Questions are about all values of the parameters at once.
/// `Eq` and `Hash` compare the pieces in order; [`is_equal`](Self::is_equal) compares the points.
///
/// An operation on two sets panics if their ranks differ, except where it says that one may be 0.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set<P> {
    rank: usize,
    pub(crate) pieces: Vec<Polyhedron<P>>,
}

impl<P> Set<P> {
    /// No point.
    pub fn empty(rank: usize) -> Self {
        Set { rank, pieces: Vec::new() }
    }

    /// All points with `rank` dimensions.
    pub fn universe(rank: usize) -> Self {
        Set { rank, pieces: vec![Polyhedron::universe(rank)] }
    }

    /// The union of pieces that need no test for emptiness.
    pub(crate) fn from_inhabited(rank: usize, pieces: impl IntoIterator<Item = Polyhedron<P>>) -> Self {
        Set { rank, pieces: pieces.into_iter().inspect(|piece| assert_same_rank(rank, piece.rank())).collect() }
    }

    /// The number of dimensions.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The polyhedra whose union this is. They may overlap, and none is known to be empty.
    pub fn pieces(&self) -> &[Polyhedron<P>] {
        &self.pieces
    }
}

impl<P: Parameter> From<Polyhedron<P>> for Set<P> {
    fn from(piece: Polyhedron<P>) -> Self {
        Set::from_pieces(piece.rank(), [piece])
    }
}

impl<P: Parameter> Set<P> {
    /// The union of `pieces`, less those that are found to be empty.
    ///
    /// # Panics
    /// If a piece has another rank.
    pub fn from_pieces(rank: usize, pieces: impl IntoIterator<Item = Polyhedron<P>>) -> Self {
        Set::from_inhabited(rank, pieces.into_iter().filter(|piece| !piece.is_empty().is_yes()))
    }

    /// The parameters that some piece mentions, in order.
    pub fn params(&self) -> Vec<P> {
        Space::of(self.rank, &self.pieces).params().iter().map(|&param| param.clone()).collect()
    }

    /// The points in either. Repeated pieces are dropped; [`coalesce`](Self::coalesce) merges the others.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        assert_same_rank(self.rank, other.rank);
        let new = other.pieces.iter().filter(|piece| !self.pieces.contains(piece));
        Set { rank: self.rank, pieces: self.pieces.iter().chain(new).cloned().collect() }
    }

    /// The points in both. An operand of rank 0 is a condition on the parameters of the other.
    #[must_use]
    pub fn intersect(&self, other: &Self) -> Self {
        let pieces = self.pairs(other).map(|(left, right)| left.intersect(right));
        Set::from_pieces(joint_rank(self.rank, other.rank), pieces)
    }

    /// The points that also satisfy `constraints`.
    #[must_use]
    pub fn constrained(&self, constraints: impl IntoIterator<Item = Constraint<P>>) -> Self {
        self.intersect(&Set { rank: self.rank, pieces: vec![Polyhedron::universe(self.rank).constrained(constraints)] })
    }

    /// The points that are not in `other`, exactly. [`May`](crate::May) and [`Must`](crate::Must) have differences
    /// that cannot fail.
    pub fn subtract(&self, other: &Self) -> Result<Self, Limit> {
        assert_same_rank(self.rank, other.rank);
        let mut rest = Set::empty(self.rank);
        for piece in &self.pieces {
            let budget = &mut Budget::new();
            let fragments =
                other.pieces.iter().try_fold(vec![piece.clone()], |rest, hole| carve(&rest, hole, budget))?;
            rest.pieces.extend(fragments);
        }
        Ok(rest)
    }

    /// The points that are not in the set.
    pub fn complement(&self) -> Result<Self, Limit> {
        Set::universe(self.rank).subtract(self)
    }

    /// Whether there is no point.
    pub fn is_empty(&self) -> Answer {
        Answer::all(self.pieces.iter().map(Polyhedron::is_empty))
    }

    /// Whether no point is in both. One operand may have rank 0.
    pub fn is_disjoint(&self, other: &Self) -> Answer {
        Answer::all(self.pairs(other).map(|(left, right)| left.is_disjoint(right)))
    }

    /// Whether every point is in `other`.
    pub fn is_subset(&self, other: &Self) -> Answer {
        assert_same_rank(self.rank, other.rank);
        Answer::all(self.pieces.iter().map(|piece| is_covered(piece, &other.pieces)))
    }

    /// Whether both have the same points.
    pub fn is_equal(&self, other: &Self) -> Answer {
        Answer::all([(self, other), (other, self)].into_iter().map(|(inner, outer)| inner.is_subset(outer)))
    }

    /// A set with fewer constraints that has the same points within `context`, which may have rank 0.
    #[must_use]
    pub fn gist(&self, context: &Self) -> Self {
        assert_same_rank(self.rank, joint_rank(self.rank, context.rank));
        let mut result = Set::empty(self.rank);
        for piece in &self.pieces {
            if !context.pieces.iter().all(|part| part.is_disjoint(piece).is_yes()) {
                record!("gist", [piece.clone()], context.pieces);
                let space = Space::of(self.rank, context.pieces.iter().chain([piece]));
                let system = space.lift(piece).into_owned();
                let gist = space.with_all(&context.pieces, |parts| system.gist(parts, &mut Budget::new()));
                result.absorb(space.lower(gist));
            }
        }
        result
    }

    /// The same set without the constraints that others in their piece imply.
    #[must_use]
    pub fn remove_redundant(&self) -> Self {
        Set { rank: self.rank, pieces: self.pieces.iter().map(Polyhedron::remove_redundant).collect() }
    }

    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Polyhedron<P>, &'a Polyhedron<P>)> {
        self.pieces.iter().flat_map(|left| other.pieces.iter().map(move |right| (left, right)))
    }
}

pub(crate) fn assert_same_rank(left: usize, right: usize) {
    assert_eq!(left, right, "the ranks of the sets differ");
}

/// Whether the union of `outer` contains `inner`.
pub(crate) fn is_covered<P: Parameter>(inner: &Polyhedron<P>, outer: &[Polyhedron<P>]) -> Answer {
    if outer.contains(inner) {
        return Answer::Yes;
    }
    record!("subset", [inner.clone()], outer);
    let space = Space::of(inner.rank(), outer.iter().chain([inner]));
    Answer::of(space.with_all(outer, |outer| dense::covers(outer, &space.lift(inner), &mut Budget::new())))
}

/// What is left of `pieces` outside `hole`. A piece that does not meet it stays whole.
pub(crate) fn carve<P: Parameter>(
    pieces: &[Polyhedron<P>],
    hole: &Polyhedron<P>,
    budget: &mut Budget,
) -> Result<Vec<Polyhedron<P>>, Limit> {
    let mut rest = Vec::new();
    for piece in pieces {
        record!("subtract", [piece.clone()], [hole.clone()]);
        let space = Space::of(piece.rank(), [piece, hole]);
        match dense::subtract(&space.lift(piece), &space.lift(hole), budget)? {
            Some(fragments) => rest.extend(fragments.into_iter().map(|fragment| space.lower(fragment))),
            None => rest.push(piece.clone()),
        }
    }
    Ok(rest)
}
