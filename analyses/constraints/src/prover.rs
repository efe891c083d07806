//! Shows that a set has no point in any run, although it has points when its atoms are taken as free.

use std::collections::BTreeSet;
use std::rc::Rc;

use doall_sets::{May, Polyhedron, Set};
use doall_symbolic::{Atom, Image, Op, Poly};

use crate::definitions::definition;
use crate::relations::inequalities;
use crate::{Atoms, Builder, substitute_may, where_true};

/// The most cases that are followed for one polyhedron.
const MAX_CASES: usize = 12;

/// The most atoms whose meaning is brought in for one polyhedron.
const MAX_ATOMS: usize = 24;

/// The most atoms in a polyhedron whose products are reasoned about.
const MAX_FACTORS: usize = 16;

/// The most values of an exponent that are tried one by one.
const MAX_EXPONENTS: usize = 12;

/// A source of more facts about atoms, such as that an index array is injective.
pub trait Lemmas {
    /// Conditions that always hold, about some of these atoms.
    fn about(&self, atoms: &[Atom]) -> Vec<Atoms>;
}

impl<L: Lemmas + ?Sized> Lemmas for &L {
    fn about(&self, atoms: &[Atom]) -> Vec<Atoms> {
        (**self).about(atoms)
    }
}

/// Narrows sets by what is known at a point.
#[derive(Clone, Default)]
pub struct Prover<'a> {
    conditions: Vec<Atoms>,
    lemmas: Vec<Rc<dyn Lemmas + 'a>>,
    multiplies: bool,
}

impl<'a> Prover<'a> {
    /// This prover, knowing that some more logicals are true.
    #[must_use]
    pub fn assuming<'p>(mut self, conditions: impl IntoIterator<Item = &'p Poly>) -> Self {
        self.conditions.extend(conditions.into_iter().map(where_true));
        self
    }

    /// This prover, with more facts.
    #[must_use]
    pub fn with_lemmas(mut self, lemmas: impl Lemmas + 'a) -> Self {
        self.lemmas.push(Rc::new(lemmas));
        self
    }

    /// This prover, reasoning about products of counts or not.
    #[must_use]
    pub fn multiplying(self, multiplies: bool) -> Self {
        Self { multiplies, ..self }
    }

    /// Whether two provers plainly have the same facts.
    pub fn knows_as_much(&self, other: &Self) -> bool {
        self.lemmas.is_empty()
            && other.lemmas.is_empty()
            && (&self.conditions, self.multiplies) == (&other.conditions, other.multiplies)
    }

    /// Whether what is known contradicts itself, so that no run reaches the point.
    pub fn is_unreachable(&self) -> bool {
        let convex = self.conditions.iter().filter(|condition| condition.pieces().len() <= 1);
        convex.fold(Atoms::universe(0), |all, condition| all.intersect(condition)).is_empty().is_yes()
    }

    /// Whether a set certainly has no point in any run.
    pub fn refutes(&self, set: &Atoms) -> bool {
        set.pieces().iter().all(|piece| {
            let (start, facts) = self.with_convex_facts(piece);
            !self.survives(&start, &facts) && split(start, &facts).pieces().iter().all(|case| self.is_void(case))
        })
    }

    fn is_void(&self, case: &Polyhedron<Atom>) -> bool {
        if let Some(answer) = self.refutes_each_exponent(case) {
            return answer;
        }
        let (start, facts) = (Set::from(case.clone()), self.products(case));
        let is_void = |case: &Polyhedron<Atom>| self.refutes_each_exponent(case) == Some(true);
        let survivor = (facts.len() > 1).then(|| first_case(&start, &facts)).flatten();
        survivor.as_ref().is_none_or(is_void) && split(start, &facts).pieces().iter().all(is_void)
    }

    /// Whether the first case that all the facts allow has a point. Most sets have one, and this spares the other cases.
    fn survives(&self, start: &Atoms, facts: &[Atoms]) -> bool {
        facts.len() > 1 && first_case(start, facts).is_some_and(|case| !self.is_void(&case))
    }

    /// Where the exponent of a power takes few values, each is tried: the powers are then constants.
    fn refutes_each_exponent(&self, case: &Polyhedron<Atom>) -> Option<bool> {
        let variable_of = |atom: &Atom| match atom.as_operation()? {
            (Op::Power, [_, exponent]) if exponent.terms().len() == 1 => Some(exponent.terms()[0].0.clone()),
            _ => None,
        };
        let mut factors = case.params().iter().flat_map(Atom::factors);
        let variable = factors.find_map(variable_of).filter(|_| self.multiplies)?;
        let values = Set::from(case.clone()).domain().eliminate_params(|atom| *atom != variable);
        let values = values.params_to_dims(0, std::slice::from_ref(&variable)).points(|_| 0, MAX_EXPONENTS).ok()?;
        let inner = Prover { conditions: Vec::new(), ..self.clone() };
        Some(values.iter().all(|value| {
            let image = |atom: &Atom| if *atom == variable { Image::Value(value[0].into()) } else { Image::Same };
            inner.refutes(substitute_may(&May::exact(case.clone().into()), image).set())
        }))
    }

    /// A set with the same points in every run, and with what is known added to its constraints.
    pub fn narrow(&self, set: &Atoms) -> Atoms {
        let mut all = Set::empty(set.rank());
        for (start, facts) in set.pieces().iter().map(|piece| self.with_convex_facts(piece)) {
            for case in split(start, &facts).pieces() {
                all = all.union(&split(case.clone().into(), &self.products(case)));
            }
        }
        all
    }

    /// A polyhedron with the facts about it that have one case, and the facts that have more.
    fn with_convex_facts(&self, piece: &Polyhedron<Atom>) -> (Atoms, Vec<Atoms>) {
        let mut facts = if piece.params().is_empty() { Vec::new() } else { self.relevant(piece.params().to_vec()) };
        facts.sort_by_key(|fact| fact.pieces().len());
        let splitting = facts.split_off(facts.partition_point(|fact| fact.pieces().len() <= 1));
        let convex = facts.iter().map(|fact| fact.pieces().first().cloned().unwrap_or(Polyhedron::empty(0)));
        (piece.intersect_all(&convex.collect::<Vec<_>>()).into(), splitting)
    }

    fn products(&self, case: &Polyhedron<Atom>) -> Vec<Atoms> {
        let mut facts = if self.multiplies && case.params().len() <= MAX_FACTORS { products(case) } else { Vec::new() };
        let new: BTreeSet<_> =
            facts.iter().flat_map(Atoms::params).filter(|atom| !case.params().contains(atom)).collect();
        facts.extend(new.iter().filter_map(definition).map(|it| it.cases));
        facts
    }

    /// The definitions, conditions and lemmas that bear on some atoms, directly or through each other.
    fn relevant(&self, mut atoms: Vec<Atom>) -> Vec<Atoms> {
        let mut facts = Vec::new();
        let mut unused: Vec<_> = self.conditions.iter().collect();
        let mut next = 0;
        while let Some(atom) = atoms.get(next).filter(|_| next < MAX_ATOMS).cloned() {
            next += 1;
            let mentions =
                |condition: &mut &Atoms| condition.pieces().iter().any(|piece| piece.params().contains(&atom));
            let first_new = facts.len();
            facts.extend(unused.extract_if(.., mentions).cloned().chain(definition(&atom).map(|it| it.cases)));
            let factors = atom.factors().cloned().collect::<Vec<_>>();
            for related in facts[first_new..].iter().flat_map(Atoms::params).chain(factors) {
                if !atoms.contains(&related) {
                    atoms.push(related);
                }
            }
        }
        facts.extend(powers(&atoms));
        let lemmas: Vec<_> = self.lemmas.iter().flat_map(|lemmas| lemmas.about(&atoms)).collect();
        let new: BTreeSet<_> = lemmas.iter().flat_map(Atoms::params).filter(|atom| !atoms.contains(atom)).collect();
        facts.extend(new.iter().filter_map(definition).map(|it| it.cases).chain(lemmas));
        facts
    }
}

/// The case that takes the first possible piece of each fact in turn, if that never comes to a dead end.
fn first_case(start: &Atoms, facts: &[Atoms]) -> Option<Polyhedron<Atom>> {
    facts.iter().try_fold(start.pieces().first()?.clone(), |case, fact| {
        fact.pieces().iter().map(|piece| case.intersect(piece)).find(|it| !it.is_empty().is_yes())
    })
}

/// Intersects with each fact in turn, but for those that would make too many cases.
fn split(mut cases: Atoms, facts: &[Atoms]) -> Atoms {
    for fact in facts {
        if cases.pieces().is_empty() {
            break;
        }
        cases = Some(cases.intersect(fact)).filter(|split| split.pieces().len() <= MAX_CASES).unwrap_or(cases);
    }
    cases
}

/// Of two powers of one base, the one with the greater exponent is at least the base times the other.
fn powers(atoms: &[Atom]) -> Vec<Atoms> {
    let powers = atoms.iter().filter_map(|atom| match atom.as_operation()? {
        (Op::Power, [base, exponent]) => {
            Some((Poly::from(atom.clone()), base.as_constant().filter(|&it| it > 1)?, exponent))
        }
        _ => None,
    });
    let powers: Vec<_> = powers.collect();
    let mut facts = Vec::new();
    for (at, (a, base, i)) in powers.iter().enumerate() {
        for (b, _, j) in powers[..at].iter().filter(|other| other.1 == *base) {
            let grows = |(a, i): (&Poly, &Poly), (b, j)| {
                Builder::default().less(i, j).ordered(a.scaled(*base, 1).as_ref(), Some(b))
            };
            let same = Builder::default().equal(i, Some(j)).equal(a, Some(b));
            facts.push(Set::from_pieces(0, [grows((a, i), (b, j)), grows((b, j), (a, i)), same].map(|it| it.piece(0))));
        }
    }
    facts
}

/// Linear facts about the products in a polyhedron, each from multiplying two values that are not negative.
///
/// If `i` has the coefficient `n`, then `i < i'` times `n >= 0` gives `n*i + n <= n*i'`: rows of length `n` do not
/// overlap. A coefficient of unknown sign makes three cases. A square brings in `i` itself as a multiplier.
fn products(piece: &Polyhedron<Atom>) -> Vec<Atoms> {
    let is_product = |atom: &Atom| matches!(atom.as_operation(), Some((Op::Product, _)));
    let is_counter = |atom: &&Atom| match atom {
        Atom::Other(atom) => matches!(**atom, Atom::Count(_)),
        _ => matches!(atom, Atom::Count(_)) || matches!(atom.as_operation(), Some((Op::Power, _))),
    };
    let mut counters: Vec<_> =
        piece.params().iter().filter(|it| is_product(it)).flat_map(Atom::factors).filter(is_counter).collect();
    counters.sort_unstable();
    counters.dedup();
    if counters.is_empty() {
        return Vec::new();
    }
    let all = inequalities(piece);
    let is_plain = |bound: &&Poly| {
        bound.terms().len() <= 4 && !bound.any(&mut |atom| matches!(atom, Atom::Dim(_)) || is_product(atom))
    };

    let mut multipliers: Vec<(Poly, Vec<&Atom>)> = Vec::new();
    for &counter in &counters {
        for powers in all.iter().filter_map(|bound| bound.by_powers_of(counter)) {
            let slope = powers.get(1).filter(|slope| !slope.terms().is_empty());
            let slope = slope.and_then(|slope| slope.scaled(slope.denominator() * slope.terms()[0].1.signum(), 1));
            let itself = Poly::from(counter.clone());
            let lower_powers = std::iter::successors(Some(itself.clone()), |power| power.times(&itself));
            for multiplier in slope.into_iter().chain(lower_powers.take(powers.len().saturating_sub(2))) {
                match multipliers.iter_mut().find(|known| known.0 == multiplier) {
                    Some(known) if known.1.contains(&counter) => {}
                    Some(known) => known.1.push(counter),
                    None => multipliers.push((multiplier, vec![counter])),
                }
            }
        }
    }
    let fact = |(multiplier, counters): (Poly, Vec<&Atom>)| {
        let started = counters.iter().filter(|it| it.is_non_negative()).map(|&counter| Poly::from(counter.clone()));
        let bounds = all.iter().filter(is_plain).filter(|bound| counters.iter().any(|it| bound.mentions(it)));
        let bounds: Vec<_> = bounds.cloned().chain(started).collect();
        // With `size >= 1`, each `bound >= 0` gives `bound × (size - 1) >= 0`, which says more than `bound × size` does.
        let away_from_zero = |sign| {
            let beyond_one = multiplier.scaled(sign, 1).and_then(|size| size.offset(-1));
            let case = Builder::default().non_negative(beyond_one.clone());
            bounds
                .iter()
                .fold(case, |case, bound| case.non_negative(beyond_one.as_ref().and_then(|it| it.times(bound))))
        };
        let zero = Poly::from(0);
        let vanishes = |case: Builder, bound: &Poly| case.equal(&zero, bound.times(&multiplier).as_ref());
        let at_zero = bounds.iter().fold(Builder::default().equal(&multiplier, Some(&zero)), vanishes);
        let below = (!multiplier.is_non_negative()).then(|| away_from_zero(-1));
        Set::from_pieces(0, [away_from_zero(1), at_zero].into_iter().chain(below).map(|case| case.piece(0)))
    };
    multipliers.into_iter().take(6).map(fact).collect()
}
