//! Fewer pieces: merging without loss, and hulls.

use crate::dense::{self, Budget, KIND, Merged, Row};
use crate::set::{assert_same_rank, is_covered};
use crate::space::Space;
use crate::{Limit, Parameter, Polyhedron, Set};

impl<P: Parameter> Set<P> {
    /// The same set in as few pieces as cheap tests find. A piece inside another goes, and pieces whose union is one
    /// polyhedron are joined, also when they are strides that fill each other's gaps.
    #[must_use]
    pub fn coalesce(&self) -> Self {
        let mut result = Set::empty(self.rank());
        self.pieces.iter().for_each(|piece| result.absorb(piece.clone()));
        result
    }

    /// Adds the points of `piece`, and merges it with the other pieces as [`coalesce`](Self::coalesce) does.
    pub fn insert(&mut self, piece: Polyhedron<P>) {
        assert_same_rank(self.rank(), piece.rank());
        if !piece.is_empty().is_yes() {
            self.absorb(piece);
        }
    }

    /// Inserts a piece that needs no test for emptiness.
    pub(crate) fn absorb(&mut self, mut piece: Polyhedron<P>) {
        if self.pieces.contains(&piece) {
            return;
        }
        if self.pieces.is_empty() {
            return self.pieces.push(piece);
        }
        record!("coalesce", [&self.pieces[..], std::slice::from_ref(&piece)].concat());
        let budget = &mut Budget::new();
        let mut index = 0;
        while let Some(old) = self.pieces.get(index) {
            let space = Space::of(self.rank(), [old, &piece]);
            let merged = dense::merge(&space.lift(old), &space.lift(&piece), budget).unwrap_or(None);
            let grown = match merged {
                None => {
                    index += 1;
                    continue;
                }
                Some(Merged::First) => return,
                Some(Merged::Second) => None,
                Some(Merged::New(system)) => Some(space.lower(system)),
            };
            drop(space);
            self.pieces.remove(index);
            if let Some(grown) = grown {
                (piece, index) = (grown, 0);
            }
        }
        self.pieces.push(piece);
        self.join_residues();
    }

    /// Joins the last piece with others of the same stride if together they fill it, as `3i`, `3i + 1` and `3i + 2`
    /// do although no two of them can be merged.
    fn join_residues(&mut self) {
        let moduli = |piece: &Polyhedron<P>| -> Vec<i64> {
            piece.system().rows().filter(|row| row.is_stride()).map(|row| row[KIND]).collect()
        };
        for modulus in self.pieces.last().map(moduli).unwrap_or_default() {
            let (group, others): (Vec<_>, _) =
                self.pieces.iter().cloned().partition(|piece| moduli(piece).contains(&modulus));
            if modulus > 2 && group.len() as i64 >= modulus {
                let hull = simple_hull(self.rank(), &group);
                if is_covered(&hull, &group).is_yes() {
                    self.pieces = others;
                    return self.absorb(hull);
                }
            }
        }
    }

    /// A polyhedron that contains the set: the constraints of the pieces, each relaxed in its constant until it holds
    /// on all of them.
    pub fn simple_hull(&self) -> Polyhedron<P> {
        simple_hull(self.rank(), &self.pieces)
    }

    /// The closed convex hull of the pieces, each taken as the rational polyhedron that is left when its existential
    /// variables are removed.
    pub fn convex_hull(&self) -> Result<Polyhedron<P>, Limit> {
        if self.pieces.is_empty() {
            return Ok(Polyhedron::empty(self.rank()));
        }
        let space = Space::of(self.rank(), &self.pieces);
        let hull = space.with_all(&self.pieces, |pieces| dense::convex_hull(space.width(), pieces, &mut Budget::new()));
        Ok(space.lower(hull?))
    }

    /// Replaces the two pieces that look most alike by their simple hull.
    pub(crate) fn widen_closest_pair(&mut self) {
        let space = Space::of(self.rank(), &self.pieces);
        let closest = space.with_all(&self.pieces, |systems| {
            let pairs = (0..systems.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            pairs.min_by_key(|&(first, second)| dense::distance(systems[first], systems[second]))
        });
        drop(space);
        if let Some((first, second)) = closest {
            let pair = [self.pieces.remove(second), self.pieces.remove(first)];
            self.absorb(simple_hull(self.rank(), &pair));
        }
    }
}

fn simple_hull<P: Parameter>(rank: usize, pieces: &[Polyhedron<P>]) -> Polyhedron<P> {
    match pieces {
        [] => Polyhedron::empty(rank),
        [only] => only.clone(),
        _ => {
            record!("simple-hull", pieces);
            let space = Space::of(rank, pieces);
            space.lower(space.with_all(pieces, |pieces| dense::simple_hull(space.width(), pieces, &mut Budget::new())))
        }
    }
}
