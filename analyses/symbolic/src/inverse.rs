//! Says values in terms of variables: the inverse of a symbolic map.

use doall_ir::ZoneId;
use rustc_hash::FxHashMap;

use crate::{Atom, Image, Poly};

/// Rewrites values over the zones that hold them. If `i` holds `count + 1`, then `2*count` is `2*i - 2`.
///
/// In a rewritten value, [`Atom::Entry`] stands for what the zone holds.
#[derive(Clone, Debug, Default)]
pub struct Inverse {
    solved: FxHashMap<Atom, Poly>,
    pub(crate) implied: Vec<(ZoneId, Poly)>,
}

impl Inverse {
    /// Solves for as many atoms as these values allow. Earlier zones and plainer values are preferred.
    pub fn new(values: impl IntoIterator<Item = (ZoneId, Poly)>) -> Self {
        let mut values: Vec<_> = values.into_iter().collect();
        values.sort_by_key(|(_, value)| value.size(8));
        let mut inverse = Self::default();
        for (zone, value) in values {
            inverse.add(zone, &value);
        }
        inverse
    }

    /// The zones whose values follow from those of others, or are constants, with those values.
    pub fn implied(&self) -> &[(ZoneId, Poly)] {
        &self.implied
    }

    fn add(&mut self, zone: ZoneId, value: &Poly) {
        match self.rewrite(value) {
            Some(implied) => self.implied.push((zone, implied)),
            None => {
                let solution = value.terms().iter().rev().find_map(|term| self.solve(zone, value, term));
                self.solved.extend(solution);
            }
        }
    }

    fn solve(&self, zone: ZoneId, value: &Poly, (atom, coefficient): &(Atom, i64)) -> Option<(Atom, Poly)> {
        let rest = value.minus(&Poly::from(atom.clone()).scaled(*coefficient, value.denominator())?)?;
        let term = Poly::from(Atom::Entry(zone)).minus(&self.rewrite(&rest)?)?;
        Some((atom.clone(), term.scaled(value.denominator(), *coefficient)?))
    }

    /// What a substitution does to an atom. The client's own atoms stay.
    pub fn image(&self, atom: &Atom) -> Image {
        match (self.solved.get(atom), atom) {
            (Some(value), _) => Image::Value(value.clone()),
            (None, Atom::Operation(_) | Atom::Free(_) | Atom::Dim(_)) => Image::Same,
            (None, _) => Image::Unknown,
        }
    }

    /// A value in terms of the zones, if they determine it.
    pub fn rewrite(&self, value: &Poly) -> Option<Poly> {
        value.substitute(&mut |atom| self.image(atom))
    }
}

impl crate::Evaluator<'_> {
    /// Says values in terms of these variables as they stand at this point. Earlier variables are preferred.
    pub fn inverse(&self, variables: impl IntoIterator<Item = doall_ir::VariableId>) -> Inverse {
        Inverse::new(
            variables.into_iter().filter_map(|variable| Some((self.zone_of(variable)?, self.variable(variable)?))),
        )
    }
}
