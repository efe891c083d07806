//! Symbolic maps, SUIF's section 4.2.2.2.

use std::sync::Arc;

use doall_ir::{LoopId, Program, ZoneId};

use crate::{Atom, Image, Named, Poly, Source};

/// A place where values get names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Naming {
    pub(crate) source: Source,
    pub(crate) scope: Option<LoopId>,
}

impl Naming {
    pub(crate) fn of(self, zone: ZoneId) -> Poly {
        Atom::Named(Named { zone, source: self.source, scope: self.scope }).into()
    }
}

/// A zone with its value. `None` is the paper's `unknown`.
pub type Binding = (ZoneId, Option<Poly>);

/// The value of every zone, in terms of the values at some start. A zone that is not bound still has its
/// [`Atom::Entry`] value. An absolute map is one whose start is the entry of the procedure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SymbolicMap {
    /// Sorted by zone.
    bindings: Option<Arc<Vec<Binding>>>,
    /// The last place where all global zones may have changed. Those that are not bound are named after it.
    pub(crate) clobbered: Option<Naming>,
}

impl SymbolicMap {
    pub(crate) fn from_sorted(bindings: Vec<Binding>, clobbered: Option<Naming>) -> Self {
        Self { bindings: (!bindings.is_empty()).then(|| Arc::new(bindings)), clobbered }
    }

    /// The zones that are bound, in order, each with its value if that is known.
    pub fn bindings(&self) -> &[Binding] {
        self.bindings.as_deref().map_or(&[], Vec::as_slice)
    }

    /// Whether the map changes nothing.
    pub(crate) fn is_identity(&self) -> bool {
        self.bindings().is_empty() && self.clobbered.is_none()
    }

    /// What the map does to the atom [`Atom::Entry`] of a zone.
    pub(crate) fn image(&self, program: &Program, zone: ZoneId) -> Image {
        match (self.bindings().binary_search_by_key(&zone, |binding| binding.0), self.clobbered) {
            (Ok(at), _) => self.bindings()[at].1.clone().into(),
            (Err(_), Some(naming)) if program.is_global(program[zone].area) => Image::Value(naming.of(zone)),
            (Err(_), _) => Image::Same,
        }
    }

    /// The value of a zone. It means something only for a zone that an [`Evaluator`](crate::Evaluator) would read.
    pub fn get(&self, program: &Program, zone: ZoneId) -> Option<Poly> {
        match self.image(program, zone) {
            Image::Same => Some(Atom::Entry(zone).into()),
            Image::Value(value) => Some(value),
            Image::Unknown => None,
        }
    }

    /// *Application*: a value that is relative to the end of this map, made relative to its start.
    pub fn apply(&self, program: &Program, value: &Poly) -> Option<Poly> {
        value
            .substitute(&mut |atom| if let Atom::Entry(zone) = atom { self.image(program, *zone) } else { Image::Same })
    }

    pub(crate) fn bind(&mut self, zone: ZoneId, value: Option<Poly>) {
        let bindings = Arc::make_mut(self.bindings.get_or_insert_default());
        match bindings.binary_search_by_key(&zone, |binding| binding.0) {
            Ok(at) => bindings[at].1 = value,
            Err(at) => bindings.insert(at, (zone, value)),
        }
    }

    /// Forgets the value of every global zone.
    pub(crate) fn clobber(&mut self, program: &Program, naming: Naming) {
        let kept = self.bindings().iter().filter(|(zone, _)| !program.is_global(program[*zone].area));
        *self = Self::from_sorted(kept.cloned().collect(), Some(naming));
    }

    /// *Composition*: this map and then `later`.
    #[must_use]
    pub fn then(mut self, program: &Program, later: &SymbolicMap) -> Self {
        if self.is_identity() {
            return later.clone();
        }
        let value = |value: &Option<Poly>| self.apply(program, value.as_ref()?);
        let changes: Vec<_> = later.bindings().iter().map(|(zone, later)| (*zone, value(later))).collect();
        if let Some(naming) = later.clobbered {
            self.clobber(program, naming);
        }
        changes.into_iter().for_each(|(zone, value)| self.bind(zone, value));
        self
    }

    /// The map that agrees with both where they agree, and has the value of `differing` for each other zone.
    pub(crate) fn merge(
        &self,
        program: &Program,
        other: &SymbolicMap,
        clobbered: Option<Naming>,
        mut differing: impl FnMut(ZoneId, Option<Poly>, Option<Poly>) -> Option<Poly>,
    ) -> Self {
        if self == other {
            return self.clone();
        }
        let mut zones: Vec<_> = self.bindings().iter().chain(other.bindings()).map(|binding| binding.0).collect();
        zones.sort_unstable();
        zones.dedup();
        let merged = |zone| {
            let (a, b) = (self.get(program, zone), other.get(program, zone));
            (zone, if a == b && a.is_some() { a } else { differing(zone, a, b) })
        };
        let clobbered = if self.clobbered == other.clobbered { self.clobbered } else { clobbered };
        Self::from_sorted(zones.into_iter().map(merged).collect(), clobbered)
    }
}
