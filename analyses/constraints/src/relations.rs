//! From symbolic values to integer sets, and back.

use doall_sets::{Constraint, Linear, May, Must, Polyhedron, Relation, Set};
use doall_symbolic::{Atom, Image, Op, Poly};

/// A set whose parameters are atoms.
pub type Atoms = Set<Atom>;

/// Unknowns from here on stand for fractions while a substitution is under way.
const FIRST_FRACTION: u32 = 1 << 30;

/// The numerator of a value. Each [`Atom::Dim`] becomes a dimension.
pub(crate) fn numerator(value: &Poly) -> Option<Linear<Atom>> {
    value.terms().iter().try_fold(Linear::constant(value.constant()), |form, (atom, coefficient)| match atom {
        Atom::Dim(dim) => form.add_dim(*dim as usize, *coefficient),
        _ => form.add_param(atom.clone(), *coefficient),
    })
}

/// An affine form as a value. Each dimension becomes an [`Atom::Dim`].
pub fn poly_of(form: &Linear<Atom>) -> Option<Poly> {
    let dims: Vec<_> = form.dims().iter().map(|&(dim, coefficient)| (Atom::Dim(dim as u32), coefficient)).collect();
    Poly::from_terms(
        form.params().iter().chain(&dims).map(|(atom, coefficient)| (atom, *coefficient)),
        form.constant_term(),
    )
}

/// Values that are not negative on a polyhedron. Together they bound it, but for its strides.
pub fn inequalities(piece: &Polyhedron<Atom>) -> Vec<Poly> {
    let sides = |constraint: Constraint<Atom>| {
        let value = poly_of(constraint.linear());
        match constraint.relation() {
            Relation::NonNegative => [value, None],
            Relation::Zero => [value.as_ref().and_then(Poly::negated), value],
            _ => [None, None],
        }
    };
    piece.constraints().flat_map(sides).flatten().collect()
}

/// Collects constraints on values that may be unknown. An unknown one is left out, which is remembered.
#[derive(Clone)]
pub struct Builder {
    constraints: Vec<Constraint<Atom>>,
    is_exact: bool,
}

impl Default for Builder {
    fn default() -> Self {
        Self { constraints: Vec::new(), is_exact: true }
    }
}

impl Builder {
    fn add(
        mut self,
        value: Option<Poly>,
        relation: impl FnOnce(Linear<Atom>, i64) -> Option<Constraint<Atom>>,
    ) -> Self {
        match value.and_then(|value| relation(numerator(&value)?, value.denominator())) {
            Some(constraint) => self.constraints.push(constraint),
            None => self.is_exact = false,
        }
        self
    }

    /// Adds `value >= 0`.
    #[must_use]
    pub fn non_negative(self, value: Option<Poly>) -> Self {
        self.add(value, |form, _| Some(Constraint::non_negative(form)))
    }

    /// Adds `value < 0`, where the value may be a fraction.
    #[must_use]
    pub(crate) fn negative(self, value: &Poly) -> Self {
        self.add(value.negated(), |form, _| Some(Constraint::non_negative(form.add_constant(-1)?)))
    }

    /// Adds `low <= high`.
    #[must_use]
    pub fn ordered(self, low: Option<&Poly>, high: Option<&Poly>) -> Self {
        self.non_negative(high.zip(low).and_then(|(high, low)| high.minus(low)))
    }

    /// Adds `low < high`.
    #[must_use]
    pub fn less(self, low: &Poly, high: &Poly) -> Self {
        self.ordered(low.offset(1).as_ref(), Some(high))
    }

    /// Adds `a = b`.
    #[must_use]
    pub fn equal(self, a: &Poly, b: Option<&Poly>) -> Self {
        self.add(b.and_then(|b| a.minus(b)), |form, _| Some(Constraint::zero(form)))
    }

    /// Adds that `value` is a multiple of `modulus`.
    #[must_use]
    pub fn multiple(self, value: Option<Poly>, modulus: i64) -> Self {
        let modulus = |denominator: i64| modulus.checked_mul(denominator).filter(|&it| it != i64::MIN);
        self.add(value, |form, denominator| Some(Constraint::divisible(form, modulus(denominator)?)))
    }

    /// Records that the constraints admit more than they should.
    #[must_use]
    pub fn inexact(self) -> Self {
        Self { is_exact: false, ..self }
    }

    /// Whether nothing was left out.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// The points of a rank that satisfy the constraints.
    pub fn piece(self, rank: usize) -> Polyhedron<Atom> {
        Polyhedron::universe(rank).constrained(self.constraints)
    }

    /// The same, as a set that knows whether it is exact.
    pub fn may(self, rank: usize) -> May<Atom> {
        if self.is_exact { May::exact(self.piece(rank).into()) } else { May::inexact(self.piece(rank).into()) }
    }
}

/// The values of the atoms for which a logical is true, as a set of rank 0. On overflow it is a superset.
pub fn where_true(condition: &Poly) -> Atoms {
    where_is(condition, true)
}

pub(crate) fn where_is(condition: &Poly, outcome: bool) -> Atoms {
    let all = Builder::default;
    let zero = Poly::from(0);
    if let Some(value) = condition.as_constant() {
        return if (value != 0) == outcome { Set::universe(0) } else { Set::empty(0) };
    }
    if let Some(negation) = condition.not().filter(|negation| negation.as_atom().is_some()) {
        return where_is(&negation, !outcome);
    }
    let pieces = match (condition.as_atom().and_then(Atom::as_operation), outcome) {
        (Some((Op::NonNegative, [value])), true) => vec![all().non_negative(Some(value.clone()))],
        (Some((Op::NonNegative, [value])), false) => vec![all().less(value, &zero)],
        (Some((Op::Zero, [value])), true) => vec![all().equal(value, Some(&zero))],
        (Some((Op::Zero, [value])), false) => vec![all().less(value, &zero), all().less(&zero, value)],
        (Some((Op::And, [a, b])), true) => return where_is(a, true).intersect(&where_is(b, true)),
        (Some((Op::And, [a, b])), false) => return where_is(a, false).union(&where_is(b, false)),
        (Some((Op::Select, [test, a, b])), _) => {
            let arm = |taken, value| where_is(test, taken).intersect(&where_is(value, outcome));
            return arm(true, a).union(&arm(false, b));
        }
        (_, true) => vec![all().less(&zero, condition)],
        (_, false) => vec![all().ordered(Some(condition), Some(&zero))],
    };
    Set::from_pieces(0, pieces.into_iter().map(|piece| piece.piece(0)))
}

/// Works out what each parameter becomes. A value with a denominator becomes an unknown, tied by an equation.
struct Substitution<F> {
    image: F,
    fractions: Vec<Poly>,
}

impl<F: FnMut(&Atom) -> Image> Substitution<F> {
    fn form(&mut self, atom: &Atom) -> Option<Linear<Atom>> {
        let value = Poly::from(atom.clone()).substitute(&mut self.image)?;
        if value.denominator() == 1 {
            return numerator(&value);
        }
        self.fractions.push(value);
        Some(Linear::param(Atom::Free(FIRST_FRACTION + self.fractions.len() as u32)))
    }

    fn tie(&self, set: &Atoms) -> Atoms {
        let unknowns = (1..).map(|number| Poly::from(Atom::Free(FIRST_FRACTION + number)));
        let ties =
            unknowns.zip(&self.fractions).fold(Builder::default(), |ties, (it, value)| ties.equal(&it, Some(value)));
        set.intersect(&ties.piece(0).into())
            .eliminate_params(|atom| matches!(atom, Atom::Free(it) if *it > FIRST_FRACTION))
    }
}

/// Replaces atoms as [`Poly::substitute`] does. One that becomes unknown may have any value.
pub fn substitute_may(set: &May<Atom>, image: impl FnMut(&Atom) -> Image) -> May<Atom> {
    let mut substitution = Substitution { image, fractions: Vec::new() };
    let set = set.substitute(|atom| substitution.form(atom));
    if substitution.fractions.is_empty() { set } else { set.map(|set| substitution.tie(set)) }
}

/// Replaces atoms as [`Poly::substitute`] does. What depends on one that becomes unknown is dropped.
pub fn substitute_must(set: &Must<Atom>, image: impl FnMut(&Atom) -> Image) -> Must<Atom> {
    let mut substitution = Substitution { image, fractions: Vec::new() };
    let set = set.substitute(|atom| substitution.form(atom));
    if substitution.fractions.is_empty() { set } else { set.map(|set| substitution.tie(set)) }
}
