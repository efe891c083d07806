//! Small sets of ids.

use std::cmp::Ordering;
use std::fmt;

use smallvec::SmallVec;

/// A set of ids, kept sorted. A program has many zones and a region touches few, so this beats a bit vector.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct IdSet<I>(SmallVec<[I; 4]>);

impl<I: Copy + Ord> IdSet<I> {
    /// The empty set.
    pub fn new() -> Self {
        Self(SmallVec::new())
    }

    /// Whether the set holds `id`.
    pub fn contains(&self, id: I) -> bool {
        self.0.binary_search(&id).is_ok()
    }

    /// Adds `id`, and says whether it is new.
    pub fn insert(&mut self, id: I) -> bool {
        self.0.binary_search(&id).map_err(|at| self.0.insert(at, id)).is_err()
    }

    /// The number of ids.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the set is empty.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The ids, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = I> + Clone + '_ {
        self.0.iter().copied()
    }

    /// The ids that `keep` accepts.
    #[must_use]
    pub fn filter(mut self, mut keep: impl FnMut(I) -> bool) -> Self {
        self.0.retain(|id| keep(*id));
        self
    }

    /// The ids in either set.
    #[must_use]
    pub fn union(mut self, other: &Self) -> Self {
        // A few ids, or ids that are nearly all here, are not worth a copy of this set.
        if other.len() <= 2
            || (other.len() * 8 <= self.len() && other.iter().filter(|&id| !self.contains(id)).count() <= 2)
        {
            self.extend(other.iter());
            return self;
        }
        let mut merged = SmallVec::with_capacity(self.len().max(other.len()));
        let (mut left, mut right) = (&self.0[..], &other.0[..]);
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            merged.push(*a.min(b));
            match a.cmp(b) {
                Ordering::Less => left = &left[1..],
                Ordering::Greater => right = &right[1..],
                Ordering::Equal => (left, right) = (&left[1..], &right[1..]),
            }
        }
        merged.extend_from_slice(left);
        merged.extend_from_slice(right);
        Self(merged)
    }

    /// The ids in both sets.
    #[must_use]
    pub fn intersect(self, other: &Self) -> Self {
        self.filter(|id| other.contains(id))
    }

    /// The ids that are not in `other`.
    #[must_use]
    pub fn subtract(self, other: &Self) -> Self {
        if other.is_empty() { self } else { self.filter(|id| !other.contains(id)) }
    }
}

impl<I: Copy + Ord> Default for IdSet<I> {
    fn default() -> Self {
        Self::new()
    }
}

impl<I: Copy + Ord> Extend<I> for IdSet<I> {
    fn extend<Ids: IntoIterator<Item = I>>(&mut self, ids: Ids) {
        for id in ids {
            self.insert(id);
        }
    }
}

impl<I: Copy + Ord> FromIterator<I> for IdSet<I> {
    fn from_iter<Ids: IntoIterator<Item = I>>(ids: Ids) -> Self {
        let mut ids = SmallVec::from_iter(ids);
        ids.sort_unstable();
        ids.dedup();
        Self(ids)
    }
}

impl<I: fmt::Debug> fmt::Debug for IdSet<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.0).finish()
    }
}
