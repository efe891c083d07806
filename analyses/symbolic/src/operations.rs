//! The operators beyond sums and products, with the identities that simplify them (SUIF's section 4.2.2.1).

use doall_ir::Operator;
use num_integer::Integer;
use smallvec::SmallVec;

use crate::{Atom, Op, Poly};

/// The most atoms in a conditional value. Chains of tests would otherwise double it again and again.
const MAX_CONDITIONAL_SIZE: usize = 16;

/// The most cases that are tried to show that a division is exact.
const MAX_RESIDUE_CASES: i64 = 256;

impl Poly {
    /// An operator applied to operands, simplified. It is unknown if the operands do not fit the operator.
    pub fn apply(op: Op, operands: &[Poly]) -> Option<Poly> {
        Self::apply_given(op, operands, &[])
    }

    pub(crate) fn apply_given(op: Op, operands: &[Poly], facts: &[Poly]) -> Option<Poly> {
        let kept = || Poly::from(Atom::operation(op, operands.iter().cloned())).bounded();
        match (op, operands) {
            (Op::Product, _) => operands.iter().try_fold(Poly::from(1), |product, factor| product.times(factor)),
            (Op::Quotient, [a, b]) => quotient(a, b).unwrap_or_else(kept),
            (Op::Remainder, [a, b]) => quotient(a, b).map_or_else(kept, |quotient| a.minus(&quotient?.times(b)?)),
            (Op::Power, [base, exponent]) => match (base.as_constant(), exponent.as_constant()) {
                (Some(2..), Some(..0)) => Some(0.into()),
                (Some(base), Some(exponent)) => base.checked_pow(exponent.try_into().ok()?).map(Poly::from),
                (_, Some(exponent @ 0..=4)) => Poly::apply(Op::Product, &vec![base.clone(); exponent as usize]),
                _ => kept(),
            },
            (Op::Steps, [start, factor, bound]) => match [start, factor, bound].map(Poly::as_constant) {
                [Some(start @ 1..), Some(factor @ 2..), Some(bound)] => {
                    let mut values = std::iter::successors(Some(start), |value| value.checked_mul(factor));
                    Some(i64::try_from(values.position(|value| value >= bound)?).ok()?.into())
                }
                _ => kept(),
            },
            (Op::Min | Op::Max, [a, b]) => {
                let (low, high) = if holds(&a.minus(b)?, facts) {
                    (b, a)
                } else if holds(&b.minus(a)?, facts) {
                    (a, b)
                } else {
                    return Poly::from(Atom::operation(op, [a.min(b).clone(), a.max(b).clone()])).bounded();
                };
                Some(if op == Op::Min { low.clone() } else { high.clone() })
            }
            (Op::NonNegative, [a]) => non_negative(a, facts),
            (Op::Zero, [a]) => zero(a, facts),
            (Op::And, [a, b]) => Some(match (a.as_constant(), b.as_constant()) {
                (Some(0), _) | (_, Some(0)) => 0.into(),
                (Some(_), _) => b.clone(),
                (_, Some(_)) => a.clone(),
                _ if a == b => a.clone(),
                _ => Poly::from(Atom::operation(op, [a.min(b).clone(), a.max(b).clone()])).bounded()?,
            }),
            (Op::Select, [condition, a, b]) => select(condition, a, b),
            (Op::Element, [contents, ..]) => contents.as_atom().and_then(|_| kept()),
            _ => None,
        }
    }

    /// One of the IR's operators applied to integers or logicals. It is unknown if an operand is.
    pub fn of_operator(operator: Operator, operands: impl IntoIterator<Item = Option<Poly>>) -> Option<Poly> {
        if matches!(operator, Operator::Function(_)) {
            return None;
        }
        let mut operands = operands.into_iter().peekable();
        let first = operands.next()??;
        match operands.peek() {
            None => unary(operator, first),
            Some(_) => operands.try_fold(first, |left, right| binary(operator, left, right?)),
        }
    }

    /// The logical negation.
    pub fn not(&self) -> Option<Poly> {
        Poly::from(1).minus(self)
    }

    /// Whether `self >= other`.
    pub fn at_least(&self, other: &Poly) -> Option<Poly> {
        Poly::apply(Op::NonNegative, &[self.minus(other)?])
    }

    /// Whether `self = other`.
    pub fn equals(&self, other: &Poly) -> Option<Poly> {
        Poly::apply(Op::Zero, &[self.minus(other)?])
    }

    /// Whether both logicals are true.
    pub fn and(&self, other: &Poly) -> Option<Poly> {
        Poly::apply(Op::And, &[self.clone(), other.clone()])
    }

    /// Whether either logical is true.
    pub fn or(&self, other: &Poly) -> Option<Poly> {
        self.not()?.and(&other.not()?)?.not()
    }
}

fn unary(operator: Operator, a: Poly) -> Option<Poly> {
    match operator {
        Operator::Convert | Operator::Min | Operator::Max => Some(a),
        Operator::Negate => a.negated(),
        Operator::Abs => Poly::apply(Op::Max, &[a.negated()?, a]),
        Operator::Not => a.not(),
        _ => None,
    }
}

fn binary(operator: Operator, a: Poly, b: Poly) -> Option<Poly> {
    match operator {
        Operator::Add => a.plus(&b)?.bounded(),
        Operator::Subtract => a.minus(&b)?.bounded(),
        Operator::Multiply => a.times(&b),
        Operator::Divide => Poly::apply(Op::Quotient, &[a, b]),
        Operator::Remainder => Poly::apply(Op::Remainder, &[a, b]),
        Operator::Power => Poly::apply(Op::Power, &[a, b]),
        Operator::Min => Poly::apply(Op::Min, &[a, b]),
        Operator::Max => Poly::apply(Op::Max, &[a, b]),
        Operator::Equal | Operator::Equivalent => a.equals(&b),
        Operator::NotEqual | Operator::NotEquivalent => a.equals(&b)?.not(),
        Operator::Less => a.at_least(&b)?.not(),
        Operator::LessOrEqual => b.at_least(&a),
        Operator::Greater => b.at_least(&a)?.not(),
        Operator::GreaterOrEqual => a.at_least(&b),
        Operator::And => a.and(&b),
        Operator::Or => a.or(&b),
        _ => None,
    }
}

/// Whether a value is plainly not negative, by itself or by one of the facts.
fn holds(value: &Poly, facts: &[Poly]) -> bool {
    value.is_non_negative() || facts.iter().any(|fact| value.minus(fact).is_some_and(|rest| rest.is_non_negative()))
}

/// The numerator without the common factor of its terms. The constant is rounded down, and the flag says if it was.
fn primitive(value: &Poly) -> Option<(Poly, bool)> {
    let common = value.terms().iter().fold(0, |common, (_, coefficient)| common.gcd(coefficient)).max(1);
    let (constant, rest) = value.constant().div_mod_floor(&common);
    let terms = value.terms().iter().map(|(atom, coefficient)| (atom, coefficient / common));
    Some((Poly::from_terms(terms, constant)?, rest != 0))
}

fn leads_negative(value: &Poly) -> bool {
    value.terms().first().is_some_and(|(_, coefficient)| *coefficient < 0)
}

/// A test and its negation share one atom, so that they add up to 1.
fn non_negative(value: &Poly, facts: &[Poly]) -> Option<Poly> {
    let (value, _) = primitive(value)?;
    let opposite = value.negated()?.offset(-1)?;
    if holds(&value, facts) {
        Some(1.into())
    } else if holds(&opposite, facts) {
        Some(0.into())
    } else if leads_negative(&value) {
        Poly::from(Atom::operation(Op::NonNegative, [opposite])).not()
    } else {
        Some(Atom::operation(Op::NonNegative, [value]).into())
    }
}

fn zero(value: &Poly, facts: &[Poly]) -> Option<Poly> {
    let (value, was_rounded) = primitive(value)?;
    let opposite = value.negated()?;
    if was_rounded || holds(&value.offset(-1)?, facts) || holds(&opposite.offset(-1)?, facts) {
        Some(0.into())
    } else if value.as_constant() == Some(0) {
        Some(1.into())
    } else {
        Some(Atom::operation(Op::Zero, [if leads_negative(&value) { opposite } else { value }]).into())
    }
}

fn select(condition: &Poly, a: &Poly, b: &Poly) -> Option<Poly> {
    if let Some(condition) = condition.as_constant() {
        return Some(if condition != 0 { a.clone() } else { b.clone() });
    }
    let value = match a.minus(b)?.as_constant() {
        Some(difference) => b.plus_times(condition, difference)?,
        None if leads_negative(condition) => {
            Atom::operation(Op::Select, [condition.not()?, b.clone(), a.clone()]).into()
        }
        None => Atom::operation(Op::Select, [condition.clone(), a.clone(), b.clone()]).into(),
    };
    (a == b || value.size(MAX_CONDITIONAL_SIZE) < MAX_CONDITIONAL_SIZE).then_some(value)
}

/// The quotient if it has a plainer form than the operation, which may be that it is unknown.
fn quotient(a: &Poly, b: &Poly) -> Option<Option<Poly>> {
    let divisor = b.as_constant()?;
    match a.as_constant() {
        Some(dividend) => Some(dividend.checked_div(divisor).map(Poly::from)),
        None if divisor == 0 => Some(None),
        None => always_divides(divisor, a).then(|| a.scaled(1, divisor)),
    }
}

/// Whether a value is a multiple of `divisor` whatever its atoms are, as `n*n + n` is of 2.
fn always_divides(divisor: i64, value: &Poly) -> bool {
    let Some(modulus) = divisor.checked_mul(value.denominator()).and_then(i64::checked_abs) else { return false };
    let terms: SmallVec<[_; 4]> = value.terms().iter().filter(|(_, coefficient)| coefficient % modulus != 0).collect();
    let mut factors: SmallVec<[&Atom; 4]> = terms.iter().flat_map(|(atom, _)| atom.factors()).collect();
    factors.sort_unstable();
    factors.dedup();
    let Some(cases) = modulus.checked_pow(factors.len() as u32).filter(|&it| it <= MAX_RESIDUE_CASES) else {
        return false;
    };
    (0..cases).all(|case| {
        let residue = |atom: &Atom| case / modulus.pow(factors.partition_point(|&it| it < atom) as u32) % modulus;
        let term =
            |(atom, c): &&(Atom, i64)| atom.factors().fold(c % modulus, |product, it| product * residue(it) % modulus);
        (terms.iter().map(term).sum::<i64>() + value.constant() % modulus) % modulus == 0
    })
}
