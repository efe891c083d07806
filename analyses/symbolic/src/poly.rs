//! Polynomials with integer values, in a normal form.

use std::sync::Arc;

use num_integer::Integer;
use smallvec::SmallVec;

use crate::{Atom, Op};

/// The most atoms, at any depth, in a value. A larger one is of no use to the tester, and counts as unknown.
const MAX_SIZE: usize = 48;

/// `(constant + Σ coefficient × atom) / denominator`, as in `(n*n + n)/2`. The division is exact.
///
/// Equal polynomials have equal forms. Arithmetic gives `None`, for unknown, on overflow.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly {
    terms: Option<Arc<[(Atom, i64)]>>,
    constant: i64,
    denominator: i64,
}

/// What a substitution does with an atom.
#[derive(Clone, Debug)]
pub enum Image {
    /// It stays, but for what happens to the atoms inside it.
    Same,
    /// It becomes this value.
    Value(Poly),
    /// It has no value, so the result has none.
    Unknown,
}

impl From<Option<Poly>> for Image {
    fn from(value: Option<Poly>) -> Self {
        value.map_or(Image::Unknown, Image::Value)
    }
}

impl From<i64> for Poly {
    fn from(constant: i64) -> Self {
        Self { terms: None, constant, denominator: 1 }
    }
}

impl From<Atom> for Poly {
    fn from(atom: Atom) -> Self {
        Self { terms: Some(Arc::new([(atom, 1)])), constant: 0, denominator: 1 }
    }
}

/// A sum on its way to the normal form.
struct Sum {
    terms: SmallVec<[(Atom, i64); 8]>,
    constant: i64,
    denominator: i64,
}

impl Sum {
    fn new() -> Self {
        Self { terms: SmallVec::new(), constant: 0, denominator: 1 }
    }

    /// Brings the sum over a denominator that `denominator` divides, and gives the factor between the two.
    fn widen(&mut self, denominator: i64) -> Option<i64> {
        if denominator == self.denominator {
            return Some(1);
        }
        let factor = denominator / self.denominator.gcd(&denominator);
        for coefficient in
            self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant, &mut self.denominator])
        {
            *coefficient = coefficient.checked_mul(factor)?;
        }
        Some(self.denominator / denominator)
    }

    fn add_term(&mut self, atom: Option<&Atom>, numerator: i64, denominator: i64) -> Option<()> {
        let coefficient = numerator.checked_mul(self.widen(denominator)?)?;
        let Some(atom) = atom else {
            self.constant = self.constant.checked_add(coefficient)?;
            return Some(());
        };
        match self.terms.binary_search_by(|term| term.0.cmp(atom)) {
            Ok(at) => self.terms[at].1 = self.terms[at].1.checked_add(coefficient)?,
            Err(at) => self.terms.insert(at, (atom.clone(), coefficient)),
        }
        Some(())
    }

    /// Adds `poly × numerator / denominator`.
    fn add(&mut self, poly: &Poly, numerator: i64, denominator: i64) -> Option<()> {
        let denominator = denominator.checked_mul(poly.denominator)?;
        poly.monomials().try_for_each(|(atom, c)| self.add_term(atom, c.checked_mul(numerator)?, denominator))
    }

    fn finish(mut self) -> Option<Poly> {
        self.terms.retain(|term| term.1 != 0);
        // With no `i64::MIN`, a coefficient can always be negated.
        if self.constant == i64::MIN || self.terms.iter().any(|term| term.1 == i64::MIN) {
            return None;
        }
        if self.denominator > 1 {
            let common =
                self.terms.iter().fold(self.denominator.gcd(&self.constant), |common, term| common.gcd(&term.1));
            self.terms.iter_mut().for_each(|term| term.1 /= common);
            (self.constant, self.denominator) = (self.constant / common, self.denominator / common);
        }
        let terms = (!self.terms.is_empty()).then(|| self.terms.into_iter().collect());
        Some(Poly { terms, constant: self.constant, denominator: self.denominator })
    }
}

impl Poly {
    /// The atoms of the numerator in order, with their coefficients.
    pub fn terms(&self) -> &[(Atom, i64)] {
        self.terms.as_deref().unwrap_or_default()
    }

    /// The constant of the numerator.
    pub fn constant(&self) -> i64 {
        self.constant
    }

    /// The denominator, which is positive.
    pub fn denominator(&self) -> i64 {
        self.denominator
    }

    /// The terms and, unless it is zero, the constant.
    fn monomials(&self) -> impl Iterator<Item = (Option<&Atom>, i64)> {
        let constant = (self.constant != 0).then_some((None, self.constant));
        self.terms().iter().map(|(atom, coefficient)| (Some(atom), *coefficient)).chain(constant)
    }

    /// The value, if it is an integer constant.
    pub fn as_constant(&self) -> Option<i64> {
        (self.terms.is_none() && self.denominator == 1).then_some(self.constant)
    }

    /// The atom, if the polynomial is just that.
    pub fn as_atom(&self) -> Option<&Atom> {
        match self.terms() {
            [(atom, 1)] if self.constant == 0 && self.denominator == 1 => Some(atom),
            _ => None,
        }
    }

    /// Whether `test` accepts an atom at any depth.
    pub fn any(&self, test: &mut impl FnMut(&Atom) -> bool) -> bool {
        self.terms().iter().any(|(atom, _)| atom.any(test))
    }

    /// Whether an atom occurs at any depth.
    pub fn mentions(&self, atom: &Atom) -> bool {
        self.any(&mut |other| other == atom)
    }

    /// The number of atoms at any depth, up to `limit`.
    pub(crate) fn size(&self, limit: usize) -> usize {
        let mut size = 0;
        self.any(&mut |_| {
            size += 1;
            size >= limit
        });
        size
    }

    /// Whether its form alone shows that it is not negative.
    pub fn is_non_negative(&self) -> bool {
        self.constant >= 0 && self.terms().iter().all(|(atom, coefficient)| *coefficient > 0 && atom.is_non_negative())
    }

    /// `self + factor × other`
    pub fn plus_times(&self, other: &Poly, factor: i64) -> Option<Poly> {
        if let Some(constant) = other.as_constant() {
            return self.offset(constant.checked_mul(factor)?);
        }
        let mut sum = Sum::new();
        sum.add(self, 1, 1)?;
        sum.add(other, factor, 1)?;
        sum.finish()
    }

    /// `self + other`
    pub fn plus(&self, other: &Poly) -> Option<Poly> {
        self.plus_times(other, 1)
    }

    /// `self - other`
    pub fn minus(&self, other: &Poly) -> Option<Poly> {
        self.plus_times(other, -1)
    }

    /// `self + constant`
    pub fn offset(&self, constant: i64) -> Option<Poly> {
        let constant = self.constant.checked_add(constant.checked_mul(self.denominator)?)?;
        (constant != i64::MIN).then(|| Poly { constant, ..self.clone() })
    }

    /// `self × numerator / denominator`, where the caller knows what a fraction would mean.
    pub fn scaled(&self, numerator: i64, denominator: i64) -> Option<Poly> {
        if (numerator, denominator) == (1, 1) {
            return Some(self.clone());
        }
        let mut sum = Sum::new();
        sum.add(self, numerator.checked_mul(denominator.signum())?, denominator.checked_abs().filter(|&it| it > 0)?)?;
        sum.finish()
    }

    /// `-self`
    pub fn negated(&self) -> Option<Poly> {
        self.scaled(-1, 1)
    }

    /// `self × other`
    pub fn times(&self, other: &Poly) -> Option<Poly> {
        if let Some(factor) = other.as_constant() {
            return self.scaled(factor, 1);
        }
        if self.terms().len() * other.terms().len() > MAX_SIZE {
            return None;
        }
        let mut sum = Sum::new();
        let denominator = self.denominator.checked_mul(other.denominator)?;
        for (left, a) in self.monomials() {
            for (right, b) in other.monomials() {
                let product = product_of(left.into_iter().chain(right).flat_map(Atom::factors));
                sum.add_term(product.as_ref(), a.checked_mul(b)?, denominator)?;
            }
        }
        sum.finish()?.bounded()
    }

    /// This value, unless it is too large to be of use.
    pub(crate) fn bounded(self) -> Option<Poly> {
        (self.size(MAX_SIZE) < MAX_SIZE).then_some(self)
    }

    /// The coefficient of each power of an atom, the 0th first. `None` if it occurs inside an operation too.
    pub fn by_powers_of(&self, atom: &Atom) -> Option<Vec<Poly>> {
        let mut sums = vec![Sum::new()];
        for (monomial, coefficient) in self.monomials() {
            let factors = monomial.into_iter().flat_map(Atom::factors);
            let power = factors.clone().filter(|&factor| factor == atom).count();
            let rest = product_of(factors.filter(|&factor| factor != atom));
            if rest.as_ref().is_some_and(|rest| rest.any(&mut |inner| inner == atom)) {
                return None;
            }
            sums.resize_with(sums.len().max(power + 1), Sum::new);
            sums[power].add_term(rest.as_ref(), coefficient, self.denominator)?;
        }
        sums.into_iter().map(Sum::finish).collect()
    }

    /// Replaces atoms all at once, from the outside in, and simplifies.
    pub fn substitute(&self, image: &mut impl FnMut(&Atom) -> Image) -> Option<Poly> {
        self.substitute_given(image, &[])
    }

    /// Replaces one atom.
    pub fn with(&self, atom: &Atom, value: &Poly) -> Option<Poly> {
        self.substitute(&mut |other| if other == atom { Image::Value(value.clone()) } else { Image::Same })
    }

    /// As [`substitute`](Self::substitute), where each of `facts` is known not to be negative.
    pub(crate) fn substitute_given(&self, image: &mut impl FnMut(&Atom) -> Image, facts: &[Poly]) -> Option<Poly> {
        Some(self.changed(image, facts)?.unwrap_or_else(|| self.clone()))
    }

    /// The result of a substitution, which is `Some(None)` if it changes nothing.
    fn changed(&self, image: &mut impl FnMut(&Atom) -> Image, facts: &[Poly]) -> Option<Option<Poly>> {
        let mut images: SmallVec<[Option<Poly>; 4]> = SmallVec::new();
        for (atom, _) in self.terms() {
            images.push(match (image(atom), atom.as_operation()) {
                (Image::Unknown, _) => return None,
                (Image::Value(value), _) => Some(value),
                (Image::Same, None) => None,
                (Image::Same, Some((op, operands))) => {
                    let changed: SmallVec<[_; 3]> =
                        operands.iter().map(|it| it.changed(image, facts)).collect::<Option<_>>()?;
                    if changed.iter().all(Option::is_none) && facts.is_empty() {
                        None
                    } else {
                        let operands =
                            changed.into_iter().zip(operands).map(|(new, old)| new.unwrap_or_else(|| old.clone()));
                        Some(Poly::apply_given(op, &operands.collect::<SmallVec<[_; 3]>>(), facts)?)
                    }
                }
            });
        }
        if images.iter().all(Option::is_none) {
            return Some(None);
        }
        if let ([(_, 1)], [Some(value)], 1) = (self.terms(), &images[..], self.denominator) {
            return value.offset(self.constant).map(Some);
        }
        let mut sum = Sum::new();
        sum.add_term(None, self.constant, self.denominator)?;
        for ((atom, coefficient), value) in self.terms().iter().zip(images) {
            match value {
                Some(value) => sum.add(&value, *coefficient, self.denominator)?,
                None => sum.add_term(Some(atom), *coefficient, self.denominator)?,
            }
        }
        sum.finish()?.bounded().map(Some)
    }

    /// The numerator as `left - right`, with the terms that are added on the left, and all else on the right.
    pub fn sides(&self) -> Option<(Poly, Poly)> {
        let terms = |sign: i64| {
            self.terms().iter().filter(move |term| term.1.signum() == sign).map(|term| (&term.0, term.1.abs()))
        };
        Some((Poly::from_terms(terms(1), 0)?, Poly::from_terms(terms(-1), -self.constant)?))
    }

    /// The polynomial with these terms, which may be in any order.
    pub fn from_terms<'a>(terms: impl IntoIterator<Item = (&'a Atom, i64)>, constant: i64) -> Option<Poly> {
        let mut sum = Sum { constant, ..Sum::new() };
        terms.into_iter().try_for_each(|(atom, coefficient)| sum.add_term(Some(atom), coefficient, 1))?;
        sum.finish()
    }
}

/// The monomial of these factors, or `None` if there is no factor.
fn product_of<'a>(factors: impl Iterator<Item = &'a Atom>) -> Option<Atom> {
    let mut factors: SmallVec<[&Atom; 4]> = factors.collect();
    factors.sort_unstable();
    match factors[..] {
        [] => None,
        [atom] => Some(atom.clone()),
        _ => Some(Atom::operation(Op::Product, factors.into_iter().cloned().map(Poly::from))),
    }
}
