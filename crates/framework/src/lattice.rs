//! Stock lattices.

use std::fmt;
use std::sync::Arc;

use doall_ir::{Origin, ProcedureId, Program, ZoneId};

use crate::{Describe, Fact};

/// What may be known of something, in the paper's order: a meet loses knowledge, and `unknown` is the least element.
///
/// The paper's ⊤, for what never happens, is `None` in an `Option` of a lattice.
pub trait Lattice: Clone + PartialEq + Send + Sync {
    /// The value that always holds.
    fn unknown() -> Self;

    /// `∧`: what holds if either value does. It is idempotent, commutative and associative.
    #[must_use]
    fn meet(&self, other: &Self) -> Self;

    /// The guess that follows this one in an iteration, given a `next` that covers it. The guess must cover `next`, and
    /// guesses must stop changing. The default does for a lattice whose chains are short.
    #[must_use]
    fn widen(&self, next: Self) -> Self {
        next
    }

    /// Whether this value holds whenever `other` does.
    fn covers(&self, other: &Self) -> bool {
        self.meet(other) == *self
    }
}

/// Whether something is certain.
impl Lattice for bool {
    fn unknown() -> bool {
        false
    }

    fn meet(&self, other: &bool) -> bool {
        *self && *other
    }
}

/// `None` where no run arrives.
impl<L: Lattice> Lattice for Option<L> {
    fn unknown() -> Self {
        Some(L::unknown())
    }

    fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            (Some(a), Some(b)) => Some(a.meet(b)),
            (either, None) | (None, either) => either.clone(),
        }
    }

    fn widen(&self, next: Self) -> Self {
        match self {
            Some(old) => next.map(|next| old.widen(next)),
            None => next,
        }
    }
}

impl<L: Describe> Describe for Option<L> {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        match self {
            Some(value) => value.describe(program, procedure),
            None => vec![Fact::new("never reached").with("reached", false)],
        }
    }
}

/// Two independent facts.
impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn unknown() -> Self {
        (A::unknown(), B::unknown())
    }

    fn meet(&self, other: &Self) -> Self {
        (self.0.meet(&other.0), self.1.meet(&other.1))
    }

    fn widen(&self, next: Self) -> Self {
        (self.0.widen(next.0), self.1.widen(next.1))
    }
}

/// One value, or any: the lattice of constant propagation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flat<T> {
    /// Always this value.
    Known(T),
    /// Any value.
    Unknown,
}

impl<T: Clone + PartialEq + Send + Sync> Lattice for Flat<T> {
    fn unknown() -> Self {
        Flat::Unknown
    }

    fn meet(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { Flat::Unknown }
    }
}

impl<T> From<Option<T>> for Flat<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Flat::Unknown, Flat::Known)
    }
}

impl<T: fmt::Display> fmt::Display for Flat<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flat::Known(value) => value.fmt(f),
            Flat::Unknown => f.write_str("unknown"),
        }
    }
}

/// A value for each zone. Only those that are known take room, and copies share them until one changes.
#[derive(Clone, Debug)]
pub struct ZoneMap<V>(Arc<Vec<(ZoneId, V)>>);

impl<V: PartialEq> PartialEq for ZoneMap<V> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<V: Lattice> ZoneMap<V> {
    /// The value of a zone.
    pub fn get(&self, zone: ZoneId) -> V {
        self.find(zone).map_or_else(|_| V::unknown(), |at| self.0[at].1.clone())
    }

    /// Gives a zone a value.
    pub fn set(&mut self, zone: ZoneId, value: V) {
        match (self.find(zone), value == V::unknown()) {
            (Ok(at), true) => drop(Arc::make_mut(&mut self.0).remove(at)),
            (Ok(at), false) if self.0[at].1 != value => Arc::make_mut(&mut self.0)[at].1 = value,
            (Err(at), false) => Arc::make_mut(&mut self.0).insert(at, (zone, value)),
            _ => {}
        }
    }

    /// Makes the zones that `is_lost` accepts unknown.
    pub fn forget(&mut self, is_lost: impl Fn(ZoneId) -> bool) {
        if self.iter().any(|(zone, _)| is_lost(zone)) {
            Arc::make_mut(&mut self.0).retain(|&(zone, _)| !is_lost(zone));
        }
    }

    /// The zones of which something is known, in order.
    pub fn iter(&self) -> impl Iterator<Item = (ZoneId, &V)> {
        self.0.iter().map(|(zone, value)| (*zone, value))
    }

    fn find(&self, zone: ZoneId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&zone, |&(zone, _)| zone)
    }

    fn combine(&self, other: &Self, combine: impl Fn(&V, &V) -> V) -> Self {
        if self == other {
            return self.clone();
        }
        let both = self.iter().filter_map(|(zone, a)| Some((zone, combine(a, &other.0[other.find(zone).ok()?].1))));
        both.collect()
    }
}

/// A later value for a zone replaces an earlier one.
impl<V: Lattice> FromIterator<(ZoneId, V)> for ZoneMap<V> {
    fn from_iter<I: IntoIterator<Item = (ZoneId, V)>>(values: I) -> Self {
        let mut map = Self::unknown();
        values.into_iter().for_each(|(zone, value)| map.set(zone, value));
        map
    }
}

impl<V: Lattice> Lattice for ZoneMap<V> {
    fn unknown() -> Self {
        Self(Arc::default())
    }

    fn meet(&self, other: &Self) -> Self {
        self.combine(other, V::meet)
    }

    fn widen(&self, next: Self) -> Self {
        self.combine(&next, |old, next| old.widen(next.clone()))
    }
}

/// One fact for each variable of which something is known, by name, without temporaries.
impl<V: Lattice + fmt::Display> Describe for ZoneMap<V> {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let variables = self.iter().map(|(zone, value)| (&program[program.variable_for(procedure, zone)], value));
        let declared = variables.filter(|(variable, _)| variable.origin != Origin::Temporary);
        let mut values: Vec<_> = declared.map(|(variable, value)| (&*variable.name, value.to_string())).collect();
        values.sort();
        let fact = |(name, value): (&str, String)| {
            Fact::new(format!("{name}: {value}")).with("variable", name).with("value", value)
        };
        values.into_iter().map(fact).collect()
    }
}
