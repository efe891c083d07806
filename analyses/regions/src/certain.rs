//! The accesses that surely happen: the lower bounds of READ, WRITE and IN (section 5).

use doall_constraints::{Atoms, Builder, Sweep};
use doall_ir::LoopId;
use doall_sets::{Linear, May, Must};
use doall_symbolic::Atom;

use crate::estimate::{Guarded, is_empty, surely_either};

/// The count of one iteration, while sets are swept over other iterations.
const LATER: Atom = Atom::Free(0);

/// What every one of some paths does to an area.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Certain {
    pub(crate) read: Must<Atom>,
    pub(crate) write: Must<Atom>,
    /// Read before anything can have written it.
    pub(crate) exposed: Must<Atom>,
    /// Whether that may hold of only some bytes of each element, since a callee has smaller ones.
    pub(crate) is_partial: bool,
}

impl Certain {
    pub(crate) fn none(rank: usize) -> Self {
        Self { read: Must::empty(rank), write: Must::empty(rank), exposed: Must::empty(rank), is_partial: false }
    }

    pub(crate) fn map(&self, operation: impl Fn(&Must<Atom>) -> Must<Atom>) -> Self {
        let read = operation(&self.read);
        let exposed = if self.exposed == self.read { read.clone() } else { operation(&self.exposed) };
        Self { read, exposed, write: operation(&self.write), is_partial: self.is_partial }
    }

    fn combine(&self, other: &Self, operation: impl Fn(&Must<Atom>, &Must<Atom>) -> Must<Atom>) -> Self {
        Self {
            read: operation(&self.read, &other.read),
            write: operation(&self.write, &other.write),
            exposed: operation(&self.exposed, &other.exposed),
            is_partial: self.is_partial || other.is_partial,
        }
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        self.combine(other, |a, b| if a == b || is_empty(b.set()) { a.clone() } else { a.union(b) })
    }

    pub(crate) fn either([(a, a_guard), (b, b_guard)]: [Guarded<'_, Self>; 2]) -> Self {
        a.combine(b, |a, b| surely_either([(a, a_guard), (b, b_guard)]))
    }

    /// The same accesses, where some elements may have been written first: `IN₂ ⊖ W₁`.
    pub(crate) fn after(&self, written: &May<Atom>) -> Self {
        if is_empty(written.set()) {
            return self.clone();
        }
        Self { exposed: self.exposed.subtract(written), ..self.clone() }
    }

    /// The accesses that are the same in all iterations of a loop.
    pub(crate) fn invariant(&self, sweep: &Sweep<'_>) -> Self {
        self.map(|set| set.substitute(|atom| (!sweep.varies(atom)).then(|| Linear::param(atom.clone()))))
    }

    /// All iterations of a loop, each of which may write `written`: `IN₀ = ⋃ᵢ (IN(i) ⊖ ⋃ⱼ₍ⱼ<ᵢ₎ W(j))`.
    pub(crate) fn repeated(&self, id: LoopId, sweep: &Sweep<'_>, written: &May<Atom>) -> Self {
        let count = Atom::Count(id);
        let earlier = || {
            let swept = sweep.may(&written.intersect_set(&precedes(&count, &LATER)));
            swept.map_params(|atom| if *atom == LATER { count.clone() } else { atom.clone() })
        };
        let iteration = if is_empty(self.exposed.set()) { self.clone() } else { self.after(&earlier()) };
        iteration.map(|set| sweep.must(set))
    }
}

/// `first < second`
pub(crate) fn precedes(first: &Atom, second: &Atom) -> Atoms {
    Builder::default().less(&first.clone().into(), &second.clone().into()).piece(0).into()
}
