//! The paper's *Proj*: all that a set covers as a counter runs through its range.

use doall_ir::{LoopId, Procedure};
use doall_sets::{May, Must, Polyhedron, Set};
use doall_symbolic::{Atom, Image, Op, Poly, Range};

use crate::definitions::{as_bound, definition};
use crate::relations::inequalities;
use crate::{Atoms, Builder, where_true};

/// The most cases into which definitions and signs split one polyhedron.
const MAX_CASES: usize = 8;

/// The coefficient of a function of the counter, and that function's last value if it is known.
type Slope = (Poly, Option<Poly>);

/// A counter from 0 upward, and what varies with it.
pub struct Sweep<'a> {
    counter: Atom,
    domain: Atoms,
    /// The counter's last value, if it is known.
    last: Option<Poly>,
    scope: Option<(&'a Procedure, LoopId)>,
}

impl<'a> Sweep<'a> {
    /// The iterations of a loop. Without a range there may be any number of them.
    pub fn of_loop(procedure: &'a Procedure, id: LoopId, range: Option<&Range>) -> Self {
        let counter = Atom::Count(id);
        let goes_on = range.and_then(|range| range.goes_on(&counter.clone().into()));
        let started = Atoms::from(Builder::default().non_negative(Some(counter.clone().into())).piece(0));
        Self {
            last: goes_on.as_ref().and(range).and_then(Range::last),
            domain: goes_on.map_or(started.clone(), |goes_on| started.intersect(&where_true(&goes_on))),
            counter,
            scope: Some((procedure, id)),
        }
    }

    /// The values from 0 to `last` of an atom.
    fn up_to(counter: Atom, last: Poly) -> Self {
        let value = Poly::from(counter.clone());
        let domain = Builder::default().non_negative(Some(value.clone())).ordered(Some(&value), Some(&last));
        Self { last: domain.is_exact().then_some(last), domain: domain.piece(0).into(), counter, scope: None }
    }

    /// The values that the counter takes.
    pub fn domain(&self) -> &Atoms {
        &self.domain
    }

    /// Whether an atom may change with the counter.
    pub fn varies(&self, atom: &Atom) -> bool {
        match self.scope {
            Some((procedure, id)) => atom.varies_in(procedure, id),
            None => atom.any(&mut |inner| *inner == self.counter),
        }
    }

    /// A value as it is at another value of the counter.
    pub fn other_value(&self, value: &Poly) -> Option<Poly> {
        value.substitute(&mut |atom| match atom.as_operation() {
            None if self.varies(atom) => Image::Value(Atom::Other(atom.clone().into()).into()),
            _ => Image::Same,
        })
    }

    /// A set as it is at another value of the counter.
    pub fn other(&self, set: &Atoms) -> Atoms {
        let rename = |atom: &Atom| match self.other_value(&atom.clone().into()).as_ref().and_then(Poly::as_atom) {
            Some(renamed) => renamed.clone(),
            None => Atom::Other(atom.clone().into()),
        };
        set.map_params(|atom| if self.varies(atom) { rename(atom) } else { atom.clone() })
    }

    /// The union of a set over the counter's values.
    pub fn may(&self, set: &May<Atom>) -> May<Atom> {
        if set.set().pieces().is_empty() {
            return set.clone();
        }
        let mut is_exact = self.last.is_some();
        let swept = set.map(|set| {
            let pieces = self.within_domain(set).flat_map(|piece| {
                let (cases, is_defined) = self.defined(piece);
                is_exact &= is_defined;
                if is_defined { cases } else { cases.iter().flat_map(|case| self.without_products(case)).collect() }
            });
            self.project(set.rank(), pieces)
        });
        if is_exact { swept } else { swept.into_inexact() }
    }

    /// The union of a set over the counter's values, all of which it must take.
    pub fn must(&self, set: &Must<Atom>) -> Must<Atom> {
        if self.last.is_none() || set.set().pieces().is_empty() {
            return Must::empty(set.rank());
        }
        let mut is_exact = true;
        let swept = set.map(|set| {
            let defined = self.within_domain(set).map(|piece| self.defined(piece));
            let pieces = defined.filter(|&(_, is_defined)| (is_exact &= is_defined, is_defined).1);
            self.project(set.rank(), pieces.flat_map(|(cases, _)| cases))
        });
        if is_exact { swept } else { swept.into_inexact() }
    }

    /// The union of a set over the counter's values before the present one.
    pub fn earlier(&self, set: &Must<Atom>) -> Must<Atom> {
        let present = Poly::from(Atom::Other(self.counter.clone().into()));
        let Some(last) = present.offset(-1) else { return Must::empty(set.rank()) };
        let before = Sweep { scope: self.scope, ..Sweep::up_to(self.counter.clone(), last) };
        before
            .must(set)
            .map_params(|atom| if Some(atom) == present.as_atom() { self.counter.clone() } else { atom.clone() })
    }

    /// A superset of a set for the one iteration in which a loop is left early.
    pub fn partial(&self, set: &May<Atom>) -> May<Atom> {
        if !set.set().params().iter().any(|atom| self.varies(atom)) {
            return set.clone();
        }
        self.may(set).into_inexact()
    }

    fn within_domain(&self, set: &Atoms) -> impl Iterator<Item = Polyhedron<Atom>> {
        set.pieces().iter().flat_map(|piece| self.domain.pieces().iter().map(|domain| piece.intersect(domain)))
    }

    fn project(&self, rank: usize, pieces: impl Iterator<Item = Polyhedron<Atom>>) -> Atoms {
        Set::from_pieces(rank, pieces.map(|piece| piece.eliminate_params(|atom| self.varies(atom))))
    }

    /// A polyhedron with the definitions of its varying atoms, and whether the counter then determines them all.
    fn defined(&self, piece: Polyhedron<Atom>) -> (Vec<Polyhedron<Atom>>, bool) {
        let is_open = |atom: &&Atom| **atom != self.counter && self.varies(atom);
        let mut atoms: Vec<Atom> = piece.params().iter().filter(is_open).cloned().collect();
        if atoms.is_empty() {
            return (vec![piece], true);
        }
        let (mut cases, mut is_exact, mut next) = (Set::from(piece), true, 0);
        while let Some(atom) = atoms.get(next) {
            next += 1;
            let fits = |cases: &Atoms| cases.pieces().len() <= MAX_CASES;
            let definition = as_bound(atom, &cases).or_else(|| definition(atom));
            match definition.map(|it| (cases.intersect(&it.cases), it)).filter(|(split, _)| fits(split)) {
                Some((split, definition)) => {
                    let inner = definition.cases.params();
                    atoms.extend(
                        inner.iter().filter(is_open).filter(|it| !atoms.contains(it)).cloned().collect::<Vec<_>>(),
                    );
                    (cases, is_exact) = (split, is_exact && definition.is_exact);
                }
                None => is_exact = false,
            }
        }
        (cases.pieces().to_vec(), is_exact)
    }

    /// A superset in which the counter is in no product. Each term with it is taken at the end of the range where the
    /// term is greatest, which depends on the sign of its coefficient: `z <= n*i` becomes `z <= n*last` if `n >= 0`.
    fn without_products(&self, piece: &Polyhedron<Atom>) -> Vec<Polyhedron<Atom>> {
        let is_product = |atom: &Atom| {
            matches!(atom.as_operation(), Some((Op::Product, _)))
                && atom.factors().any(|factor| *factor == self.counter)
        };
        let mut cases = vec![piece.clone()];
        for bound in inequalities(piece).iter().filter(|bound| bound.terms().iter().any(|(atom, _)| is_product(atom))) {
            let Some((constant, slopes)) = self.slopes(bound) else { continue };
            let mut relaxed: Vec<_> = cases.iter().map(|case| (case.clone(), Some(constant.clone()))).collect();
            for (slope, at_last) in &slopes {
                let split = |(case, sum): (Polyhedron<Atom>, Option<Poly>)| {
                    let rising = case.intersect(&Builder::default().non_negative(Some(slope.clone())).piece(0));
                    let falling = case.intersect(&Builder::default().negative(slope).piece(0));
                    let highest = sum.as_ref().zip(at_last.as_ref()).and_then(|(sum, at)| sum.plus(&slope.times(at)?));
                    match (slope.is_non_negative(), slope.negated().is_some_and(|it| it.is_non_negative())) {
                        (true, _) => vec![(case, highest)],
                        (_, true) => vec![(case, sum)],
                        _ => [(rising, highest), (falling, sum)]
                            .into_iter()
                            .filter(|it| !it.0.is_empty().is_yes())
                            .collect(),
                    }
                };
                relaxed = relaxed.into_iter().flat_map(split).collect();
            }
            if relaxed.len() <= MAX_CASES {
                let bounded = |(case, sum): (Polyhedron<Atom>, _)| {
                    case.intersect(&Builder::default().non_negative(sum).piece(case.rank()))
                };
                cases = relaxed.into_iter().map(bounded).collect();
            }
        }
        cases
    }

    /// A value as `constant + Σ slope × f(counter)`, where each `f` is 0 at first and never falls: `i`, `i(i - 1)` and
    /// `i³`.
    fn slopes(&self, value: &Poly) -> Option<(Poly, Vec<Slope>)> {
        let mut powers = value.by_powers_of(&self.counter).filter(|powers| (2..=4).contains(&powers.len()))?;
        if let [_, linear, square, ..] = &mut powers[..] {
            *linear = linear.plus(square)?;
        }
        let at_last = |power| {
            let last = self.last.as_ref()?;
            match power {
                1 => Some(last.clone()),
                2 => last.times(&last.offset(-1)?),
                _ => last.times(last)?.times(last),
            }
        };
        let constant = powers.remove(0);
        Some((constant, powers.into_iter().zip(1..).map(|(slope, power)| (slope, at_last(power))).collect()))
    }
}
