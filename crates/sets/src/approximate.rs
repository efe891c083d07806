//! Sets that stand for a true set from above or from below, with operations that never fail and stay small.

use crate::dense::{Budget, Row, System};
use crate::polyhedron::Image;
use crate::set::{assert_same_rank, carve, is_covered};
use crate::{Linear, Parameter, Polyhedron, Set};

/// The most pieces that the result of an operation has.
const MOST_PIECES: usize = 12;
/// The most fragments into which a difference may break one piece on its way.
const MOST_FRAGMENTS: usize = 3 * MOST_PIECES;

/// How an approximation relates to the true set, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Precision {
    Exact,
    Inexact,
    CutShort,
}

/// An over-approximation: every point of the true set is in it.
///
/// Only what is surely there can be taken away, so this does not compile:
///
/// ```compile_fail,E0308
/// # use doall_sets::May;
/// let (read, written) = (May::<String>::empty(1), May::<String>::empty(1));
/// let exposed = read.subtract(&written);
/// ```
///
/// whereas this does:
///
/// ```
/// # use doall_sets::{May, Must};
/// let (read, written) = (May::<String>::empty(1), Must::<String>::empty(1));
/// let exposed = read.subtract(&written);
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct May<P> {
    set: Set<P>,
    precision: Precision,
}

/// An under-approximation: each of its points is in the true set.
#[derive(Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct Must<P> {
    set: Set<P>,
    precision: Precision,
}

/// The methods that read the same from above and from below. Each type supplies `capped`.
macro_rules! shared_methods {
    ($name:ident) => {
        impl<P> $name<P> {
            /// Exactly no point.
            pub fn empty(rank: usize) -> Self {
                $name::exact(Set::empty(rank))
            }

            /// The true set itself.
            pub fn exact(set: Set<P>) -> Self {
                $name { set, precision: Precision::Exact }
            }

            /// An approximation that may differ from the true set.
            pub fn inexact(set: Set<P>) -> Self {
                $name { set, precision: Precision::Inexact }
            }

            /// The approximation.
            pub fn set(&self) -> &Set<P> {
                &self.set
            }

            /// The approximation, by value.
            pub fn into_set(self) -> Set<P> {
                self.set
            }

            /// The number of dimensions.
            pub fn rank(&self) -> usize {
                self.set.rank()
            }

            /// Whether the approximation is known to be the true set.
            pub fn is_exact(&self) -> bool {
                self.precision == Precision::Exact
            }

            /// Whether precision was lost to a [`Limit`](crate::Limit).
            pub fn was_cut_short(&self) -> bool {
                self.precision == Precision::CutShort
            }

            /// The same points, no longer claimed to be the true set.
            pub fn into_inexact(self) -> Self {
                $name { set: self.set, precision: self.precision.max(Precision::Inexact) }
            }
        }

        impl<P: Parameter> $name<P> {
            /// The union over all values of the parameters that `eliminate` accepts.
            pub fn eliminate_params(&self, eliminate: impl FnMut(&P) -> bool) -> Self {
                self.map(|set| set.eliminate_params(eliminate))
            }

            /// Renames the parameters.
            pub fn map_params<Q: Parameter>(&self, rename: impl FnMut(&P) -> Q) -> $name<Q> {
                $name { set: self.set.map_params(rename), precision: self.precision }
            }

            /// Applies an exact operation, which must be monotone: a larger set may not give a smaller result.
            pub fn map(&self, operation: impl FnOnce(&Set<P>) -> Set<P>) -> Self {
                match operation(&self.set) {
                    same if same == self.set => $name::capped(same, [], self.precision),
                    changed => $name::rebuilt(changed, self.precision),
                }
            }

            fn joined(&self, other: &Self) -> Self {
                assert_same_rank(self.rank(), other.rank());
                let precision = self.precision.max(other.precision);
                if self.set.pieces.is_empty() {
                    return $name::capped(other.set.clone(), [], precision);
                }
                $name::capped(self.set.clone(), other.set.pieces.iter().cloned(), precision)
            }

            fn rebuilt(set: Set<P>, precision: Precision) -> Self {
                $name::capped(Set::empty(set.rank()), set.pieces, precision)
            }
        }

        impl<P: Parameter + std::fmt::Debug> std::fmt::Debug for $name<P> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(formatter, "{}({:?}, {:?})", stringify!($name), self.precision, self.set)
            }
        }
    };
}

shared_methods!(May);
shared_methods!(Must);

impl<P: Parameter> May<P> {
    /// `set` with `pieces` merged in. Past the cap, the pieces that look most alike give way to their hull.
    fn capped(mut set: Set<P>, pieces: impl IntoIterator<Item = Polyhedron<P>>, mut precision: Precision) -> Self {
        let mut shrink = |set: &mut Set<P>, most: usize| {
            while set.pieces.len() > most {
                set.widen_closest_pair();
                precision = precision.max(Precision::Inexact);
            }
        };
        for piece in pieces {
            set.absorb(piece);
            shrink(&mut set, 2 * MOST_PIECES);
        }
        shrink(&mut set, MOST_PIECES);
        // Nothing lies inside the empty set but itself.
        May { precision: if set.pieces.is_empty() { Precision::Exact } else { precision }, set }
    }

    /// The points in either, merged where that loses nothing. An exact set that swallows the other stays exact.
    pub fn union(&self, other: &Self) -> Self {
        let union = self.joined(other);
        let is_whole = |part: &Self| part.is_exact() && part.set == union.set;
        if !union.is_exact() && (is_whole(self) || is_whole(other)) { May::exact(union.set) } else { union }
    }

    /// The points that are also in `set`, which is taken as exact. Either may have rank 0.
    pub fn intersect_set(&self, set: &Set<P>) -> Self {
        self.map(|own| own.intersect(set))
    }

    /// The points that may be in both. Either may have rank 0.
    pub fn intersect(&self, other: &May<P>) -> Self {
        May::rebuilt(self.set.intersect(&other.set), self.precision.max(other.precision))
    }

    /// The points that may be here and are not surely in `other`.
    pub fn subtract(&self, other: &Must<P>) -> Self {
        let (rest, precision) = difference(&self.set, &other.set, |piece, fragments| {
            if is_covered(piece, &other.set.pieces).is_yes() { Vec::new() } else { fragments }
        });
        let precision = precision.max(self.precision).max(other.precision);
        if rest == self.set { May::capped(rest, [], precision) } else { May::rebuilt(rest, precision) }
    }

    /// Replaces all parameters at once by forms. One for which `value_of` has none may have any value.
    pub fn substitute<Q: Parameter>(&self, mut value_of: impl FnMut(&P) -> Option<Linear<Q>>) -> May<Q> {
        let mut precision = self.precision;
        let pieces = self.set.pieces.iter().map(|piece| {
            let mut has_unknown = false;
            let image = |param: &P| {
                let form = value_of(param);
                has_unknown |= form.is_none();
                form.map_or(Image::Hidden, Image::Form)
            };
            let piece = piece.rewritten(self.rank(), image, Image::dim);
            if !has_unknown {
                return piece;
            }
            precision = precision.max(Precision::Inexact);
            if piece.is_empty().is_yes() { piece } else { piece.transformed(System::simplified) }
        });
        let set = Set::from_pieces(self.rank(), pieces);
        May::rebuilt(set, precision)
    }

    /// One polyhedron around all pieces: their [simple hull](Set::simple_hull).
    pub fn hull(&self) -> Self {
        if self.set.pieces.len() <= 1 {
            return self.clone();
        }
        let hull = self.set.simple_hull();
        let exact = self.is_exact() && is_covered(&hull, &self.set.pieces).is_yes();
        let precision = if exact { Precision::Exact } else { self.precision.max(Precision::Inexact) };
        May { set: Set::from_inhabited(self.rank(), [hull]), precision }
    }

    /// The points that are surely in the true set: all if this is exact, and otherwise none.
    pub fn to_must(&self) -> Must<P> {
        Must {
            set: if self.is_exact() { self.set.clone() } else { Set::empty(self.rank()) },
            precision: self.precision,
        }
    }
}

impl<P: Parameter> Must<P> {
    /// `set` with `pieces` merged in. Past the cap, the thinnest pieces are dropped.
    fn capped(mut set: Set<P>, pieces: impl IntoIterator<Item = Polyhedron<P>>, mut precision: Precision) -> Self {
        let thinness = |piece: &Polyhedron<P>| {
            (piece.system().rows().filter(|row| !row.is_inequality()).count(), piece.system().len())
        };
        let mut shrink = |set: &mut Set<P>, most: usize| {
            if set.pieces.len() > most {
                set.pieces.sort_by_key(thinness);
                set.pieces.truncate(most);
                precision = precision.max(Precision::Inexact);
            }
        };
        for piece in pieces {
            set.absorb(piece);
            shrink(&mut set, 2 * MOST_PIECES);
        }
        shrink(&mut set, MOST_PIECES);
        Must { set, precision }
    }

    /// The points in either, merged where that loses nothing.
    pub fn union(&self, other: &Self) -> Self {
        self.joined(other)
    }

    /// The points that are surely in both. Either may have rank 0.
    pub fn intersect(&self, other: &Must<P>) -> Self {
        let precision = self.precision.max(other.precision);
        if self.set == other.set {
            return Must::capped(self.set.clone(), [], precision);
        }
        Must::rebuilt(self.set.intersect(&other.set), precision)
    }

    /// The points that are also in `set`, which is taken as exact. Either may have rank 0.
    pub fn intersect_set(&self, set: &Set<P>) -> Self {
        self.map(|own| own.intersect(set))
    }

    /// The points that are surely here and surely not in `other`.
    pub fn subtract(&self, other: &May<P>) -> Self {
        let (rest, precision) = difference(&self.set, &other.set, |_, _| Vec::new());
        let precision = precision.max(self.precision).max(other.precision);
        if rest == self.set { Must::capped(rest, [], precision) } else { Must::rebuilt(rest, precision) }
    }

    /// Replaces all parameters at once by forms. The pieces that mention one for which `value_of` has none are dropped.
    pub fn substitute<Q: Parameter>(&self, mut value_of: impl FnMut(&P) -> Option<Linear<Q>>) -> Must<Q> {
        let pieces: Vec<_> = self.set.pieces.iter().filter_map(|piece| piece.substitute(&mut value_of)).collect();
        let loss = if pieces.len() < self.set.pieces.len() { Precision::Inexact } else { Precision::Exact };
        Must::rebuilt(Set::from_pieces(self.rank(), pieces), self.precision.max(loss))
    }
}

/// `minuend` less `subtrahend`, piece by piece. Where some hole cannot be cut from a piece, `settle` is given the piece
/// and what the other holes left of it, and says what stands for it.
fn difference<P: Parameter>(
    minuend: &Set<P>,
    subtrahend: &Set<P>,
    settle: impl Fn(&Polyhedron<P>, Vec<Polyhedron<P>>) -> Vec<Polyhedron<P>>,
) -> (Set<P>, Precision) {
    assert_same_rank(minuend.rank(), subtrahend.rank());
    let mut rest = Set::empty(minuend.rank());
    let mut precision = Precision::Exact;
    let holes = &subtrahend.pieces;
    for piece in &minuend.pieces {
        if holes.len() > 1 && holes.iter().any(|hole| is_covered(piece, std::slice::from_ref(hole)).is_yes()) {
            continue;
        }
        let budget = &mut Budget::new();
        let mut fragments = vec![piece.clone()];
        let mut loss = Precision::Exact;
        for hole in holes {
            match carve(&fragments, hole, budget) {
                Ok(smaller) if smaller.len() <= MOST_FRAGMENTS => fragments = smaller,
                Ok(_) => loss = loss.max(Precision::Inexact),
                Err(_) => loss = Precision::CutShort,
            }
        }
        if loss != Precision::Exact && !fragments.is_empty() {
            fragments = settle(piece, fragments);
            precision = precision.max(loss);
        }
        rest.pieces.extend(fragments);
    }
    (rest, precision)
}
