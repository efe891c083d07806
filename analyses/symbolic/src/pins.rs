//! Values that are taken to be known, for a second look at a loop.

use doall_ir::{LoopId, Procedure, ZoneId};

use crate::{Atom, Image, Poly, SymbolicMap};

/// Replacements for some atoms of a clone. What is derived with them holds only where they do.
#[derive(Clone, Debug, Default)]
pub struct Pins {
    atoms: Vec<(Atom, Poly)>,
    steady: Vec<(LoopId, ZoneId, Poly)>,
}

impl Pins {
    /// Takes an atom to have a value.
    pub fn pin(&mut self, atom: Atom, value: Poly) {
        self.atoms.push((atom, value));
    }

    /// Takes a zone to keep a value throughout a loop, whatever names its values get there.
    pub fn hold(&mut self, id: LoopId, zone: ZoneId, value: Poly) {
        self.steady.push((id, zone, value));
    }

    /// A map at a point that lies `within` a loop.
    pub(crate) fn apply(&self, procedure: &Procedure, within: Option<LoopId>, map: &SymbolicMap) -> SymbolicMap {
        let mut image = |atom: &Atom| {
            let is_held = |(id, zone, _): &&(LoopId, ZoneId, Poly)| {
                matches!(atom, Atom::Named(named) if named.zone == *zone) && atom.varies_in(procedure, *id)
            };
            let pinned = self.atoms.iter().find(|it| it.0 == *atom).map(|it| &it.1);
            pinned
                .or_else(|| self.steady.iter().find(is_held).map(|it| &it.2))
                .cloned()
                .map_or(Image::Same, Image::Value)
        };
        let bindings =
            map.bindings().iter().map(|(zone, value)| (*zone, value.as_ref().and_then(|it| it.substitute(&mut image))));
        let mut map = SymbolicMap::from_sorted(bindings.collect(), map.clobbered);
        for (_, zone, value) in self.steady.iter().filter(|it| procedure.nest(within).any(|id| id == it.0)) {
            map.bind(*zone, Some(value.clone()));
        }
        map
    }
}
