//! A set of elements, known from above and from below.

use doall_constraints::Atoms;
use doall_sets::{May, Must, Set};
use doall_symbolic::Atom;

/// A value on some paths, with a condition that holds on them.
pub(crate) type Guarded<'a, T> = (&'a T, Option<&'a Atoms>);

/// `sure ⊆ the true set ⊆ may`. The operators are those of PIPS's Table 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) may: May<Atom>,
    pub(crate) sure: Must<Atom>,
}

pub(crate) fn is_empty(set: &Atoms) -> bool {
    set.pieces().is_empty()
}

impl Estimate {
    pub(crate) fn nothing(rank: usize) -> Self {
        Self::within(May::empty(rank))
    }

    pub(crate) fn anywhere(rank: usize) -> Self {
        Self::within(May::inexact(Set::universe(rank)))
    }

    pub(crate) fn within(may: May<Atom>) -> Self {
        Self { sure: Must::empty(may.rank()), may }
    }

    pub(crate) fn is_nothing(&self) -> bool {
        is_empty(self.may.set())
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        match (self.is_nothing(), other.is_nothing() || self == other) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => Self { may: self.may.union(&other.may), sure: self.sure.union(&other.sure) },
        }
    }

    pub(crate) fn intersect(&self, other: &Self) -> Self {
        Self { may: self.may.intersect(&other.may), sure: self.sure.intersect(&other.sure) }
    }

    pub(crate) fn subtract(&self, other: &Self) -> Self {
        if self.is_nothing() || other.is_nothing() {
            return self.clone();
        }
        Self { may: self.may.subtract(&other.sure), sure: self.sure.subtract(&other.may) }
    }

    /// The set on whichever of two kinds of path is taken.
    pub(crate) fn either([(a, a_guard), (b, b_guard)]: [Guarded<'_, Self>; 2]) -> Self {
        if a == b {
            return a.clone();
        }
        let may = |side: &Self, guard: Option<&Atoms>| {
            Self::within(guard.map_or_else(|| side.may.clone(), |guard| side.may.intersect_set(guard)))
        };
        let sure = surely_either([(&a.sure, a_guard), (&b.sure, b_guard)]);
        Self { sure, ..may(a, a_guard).union(&may(b, b_guard)) }
    }
}

/// What both sides have, and what one has where the other's guard fails.
pub(crate) fn surely_either([(a, a_guard), (b, b_guard)]: [Guarded<'_, Must<Atom>>; 2]) -> Must<Atom> {
    if a == b {
        return a.clone();
    }
    let alone = |(side, other_guard): Guarded<'_, Must<Atom>>| {
        Some(side.intersect_set(&other_guard.filter(|_| !is_empty(side.set()))?.complement().ok()?))
    };
    [(a, b_guard), (b, a_guard)].into_iter().filter_map(alone).fold(a.intersect(b), |all, more| all.union(&more))
}
