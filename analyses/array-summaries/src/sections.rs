//! The paper's `⟨W, M, R, E⟩` for one array, with the operators of Table IV.

use doall_constraints::{Atoms, Sweep};
use doall_sets::{May, Must, Set};
use doall_symbolic::Atom;

use crate::budget::{has_room, lighter, thinner};

/// What some paths do to one area.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sections {
    /// `W`: the elements that they may write.
    pub write: May<Atom>,
    /// `M`: the elements that each of them writes.
    pub must: Must<Atom>,
    /// `R`: the elements that they may read.
    pub read: May<Atom>,
    /// `E`: the elements that they may read before writing them.
    pub exposed: May<Atom>,
    /// Whether `W` was widened by a subscript or a shape that is not understood.
    pub(crate) is_irregular: bool,
    /// Whether precision was given up to save work.
    pub(crate) is_coarse: bool,
}

pub(crate) fn is_empty(set: &Atoms) -> bool {
    set.pieces().is_empty()
}

impl Sections {
    /// No access.
    pub fn none(rank: usize) -> Self {
        let nothing = || May::empty(rank);
        Self {
            write: nothing(),
            must: Must::empty(rank),
            read: nothing(),
            exposed: nothing(),
            is_irregular: false,
            is_coarse: false,
        }
    }

    pub(crate) fn reading(elements: May<Atom>) -> Self {
        let none = Self::none(elements.rank());
        Self { read: elements.clone(), exposed: elements, ..none }
    }

    pub(crate) fn writing(elements: May<Atom>, is_certain: bool) -> Self {
        let must = if is_certain { elements.to_must() } else { Must::empty(elements.rank()) };
        let is_irregular = !elements.is_exact();
        let write = if is_certain { elements } else { elements.into_inexact() };
        let none = Self::none(write.rank());
        Self { write, must, is_irregular, ..none }
    }

    /// Each of `elements` that a flag asks for may be written, read, or read while exposed.
    pub(crate) fn vague(elements: &Atoms, [writes, reads, exposes]: [bool; 3]) -> Self {
        let part = |flag| if flag { May::inexact(elements.clone()) } else { May::empty(elements.rank()) };
        let must = Must::inexact(Set::empty(elements.rank()));
        Self {
            write: part(writes),
            must,
            read: part(reads),
            exposed: part(exposes),
            is_irregular: writes,
            is_coarse: false,
        }
    }

    /// Whether the sets are wider than the analysis could have made them with no limit on its work.
    pub fn is_coarse(&self) -> bool {
        self.is_coarse || [&self.write, &self.read, &self.exposed].iter().any(|set| set.was_cut_short())
    }

    fn within_budget(mut self) -> Self {
        let is_all_exposed = self.exposed == self.read;
        for set in [&mut self.write, &mut self.read].into_iter().chain((!is_all_exposed).then_some(&mut self.exposed)) {
            if let Some(light) = lighter(set) {
                (*set, self.is_coarse) = (light, true);
            }
        }
        if is_all_exposed {
            self.exposed = self.read.clone();
        }
        if let Some(thin) = thinner(&self.must) {
            (self.must, self.is_coarse) = (thin, true);
        }
        self
    }

    /// Whether there is plainly no access.
    pub fn is_none(&self) -> bool {
        is_empty(self.write.set()) && is_empty(self.read.set())
    }

    /// Applies one operation to the three may-sets, and another to `M`.
    pub(crate) fn map(
        &self,
        may: impl Fn(&May<Atom>) -> May<Atom>,
        must: impl FnOnce(&Must<Atom>) -> Must<Atom>,
    ) -> Self {
        let read = may(&self.read);
        let exposed = if self.exposed == self.read { read.clone() } else { may(&self.exposed) };
        let (write, is_irregular) = if self.write.is_exact() || self.is_irregular {
            let write = if self.write == self.read { read.clone() } else { may(&self.write) };
            let is_irregular = self.is_irregular || !write.is_exact();
            (write, is_irregular)
        } else {
            let write = may(&May::exact(self.write.set().clone()));
            let is_irregular = !write.is_exact();
            (write.into_inexact(), is_irregular)
        };
        let is_same = self.write.is_exact() && write.is_exact() && self.must.set() == self.write.set();
        let must = if is_same { write.to_must() } else { must(&self.must) };
        Self { must, write, read, exposed, is_irregular, is_coarse: self.is_coarse }.within_budget()
    }

    /// `⟨W₁ ∪ W₂, M₁ ∪ M₂, R₁ ∪ R₂, E₁ ∪ (E₂ − M₁)⟩`
    #[must_use]
    pub fn then(&self, later: &Sections) -> Self {
        let read = union(&self.read, &later.read);
        let is_plain = is_empty(self.must.set()) || is_empty(later.exposed.set());
        let exposed = if is_plain && self.exposed == self.read && later.exposed == later.read {
            read.clone()
        } else if is_plain {
            union(&self.exposed, &later.exposed)
        } else {
            union(&self.exposed, &later.exposed.subtract(&self.must))
        };
        let write = union(&self.write, &later.write);
        let is_same = write.is_exact() && self.must.set() == self.write.set() && later.must.set() == later.write.set();
        let must = match (is_same, is_empty(later.must.set())) {
            (true, _) => write.to_must(),
            (_, true) => self.must.clone(),
            _ => self.must.union(&later.must),
        };
        let (is_irregular, is_coarse) = (self.is_irregular || later.is_irregular, self.is_coarse || later.is_coarse);
        Self { write, must, read, exposed, is_irregular, is_coarse }.within_budget()
    }

    /// `⟨W₁ ∪ W₂, M₁ ∩ M₂, R₁ ∪ R₂, E₁ ∪ E₂⟩`, where each side counts only under its guard. With `predicated`, `M` also
    /// has what one side writes where the other's guard fails.
    pub(crate) fn either(sides: [(&Sections, Option<&Atoms>); 2], predicated: bool) -> Self {
        let [(a, a_guard), (b, b_guard)] = sides;
        let mut must = a.must.intersect(&b.must);
        for (side, other_guard) in [(a, b_guard), (b, a_guard)] {
            if let Some(Ok(alone)) = other_guard
                .filter(|it| predicated && !is_empty(side.must.set()) && has_room(side.must.set(), it))
                .map(Atoms::complement)
            {
                must = must.union(&side.must.intersect_set(&alone));
            }
        }
        let join = |part: fn(&Sections) -> &May<Atom>| {
            if part(a) == part(b) {
                return part(a).clone();
            }
            let guarded = |side, guard: Option<&Atoms>| match guard {
                Some(guard) if !is_empty(part(side).set()) && has_room(part(side).set(), guard) => {
                    part(side).intersect_set(guard)
                }
                _ => part(side).clone(),
            };
            union(&guarded(a, a_guard), &guarded(b, b_guard)).into_inexact()
        };
        let read = join(|side| &side.read);
        let exposed =
            if a.exposed == a.read && b.exposed == b.read { read.clone() } else { join(|side| &side.exposed) };
        let (is_irregular, is_coarse) = (a.is_irregular || b.is_irregular, a.is_coarse || b.is_coarse);
        Self { write: join(|side| &side.write), must, read, exposed, is_irregular, is_coarse }.within_budget()
    }

    /// Any number of iterations of this body, so `M` is empty. What an earlier iteration must write is not exposed:
    /// `E = ⋃ᵢ (E(i) − ⋃ⱼ₌₀ⁱ⁻¹ M(j))`.
    pub(crate) fn repeated(&self, sweep: &Sweep<'_>) -> Self {
        let mut body = Self { must: Must::inexact(Set::empty(self.must.rank())), ..self.clone() };
        if !is_empty(self.exposed.set()) && !is_empty(self.must.set()) && self.exposed.set() != self.must.set() {
            body.exposed = self.exposed.subtract(&sweep.earlier(&self.must));
        }
        body.map(|set| sweep.may(set), Must::clone)
    }

    /// One polyhedron for each set.
    pub(crate) fn hull(&self) -> Self {
        let last = |must: &Must<Atom>| match must.set().pieces() {
            [_, .., last] => Must::inexact(last.clone().into()),
            _ => must.clone(),
        };
        let [write, read, exposed] = [&self.write, &self.read, &self.exposed].map(May::hull);
        Self { write, must: last(&self.must), read, exposed, ..*self }
    }
}

fn union(a: &May<Atom>, b: &May<Atom>) -> May<Atom> {
    match (is_empty(a.set()), is_empty(b.set()) || a == b) {
        (_, true) => a.clone(),
        (true, _) => b.clone(),
        _ => a.union(b),
    }
}
