//! Intervals of integers.

use std::fmt;

use doall_framework::Lattice;
use doall_ir::{ExprKind, Operator, Type};
use doall_per_variable::Domain;

/// Stands for ∞. Every finite end is far below it, and the product of two ends fits an `i128`.
const INFINITY: i128 = 1 << 62;

/// An unbounded value times a larger constant is taken for a hash or a random generator, which overflows on purpose.
const LARGEST_SCALE: i128 = 16;

/// The integers from one end to the other. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    lower: i128,
    upper: i128,
}

impl Interval {
    /// The integers between two ends, where `None` is an open end.
    pub fn new(lower: Option<i64>, upper: Option<i64>) -> Option<Self> {
        let (lower, upper) = (lower.map_or(-INFINITY, i128::from), upper.map_or(INFINITY, i128::from));
        (lower <= upper).then(|| Self::between(lower, upper))
    }

    /// An end that is too large to keep moves outward.
    fn between(lower: i128, upper: i128) -> Self {
        let is_kept = |end: i128| end.abs() < INFINITY / 2;
        Self {
            lower: if is_kept(lower) { lower } else { -INFINITY },
            upper: if is_kept(upper) { upper } else { INFINITY },
        }
    }

    /// The interval of one integer.
    pub fn exactly(value: i64) -> Self {
        Self::between(value.into(), value.into())
    }

    /// The least integer, if there is one.
    pub fn lower(self) -> Option<i64> {
        i64::try_from(self.lower).ok().filter(|_| self.lower > -INFINITY)
    }

    /// The greatest integer, if there is one.
    pub fn upper(self) -> Option<i64> {
        i64::try_from(self.upper).ok().filter(|_| self.upper < INFINITY)
    }

    /// Whether an integer is in it.
    pub fn contains(self, value: i64) -> bool {
        self.lower().is_none_or(|lower| lower <= value) && self.upper().is_none_or(|upper| value <= upper)
    }

    fn intersect(self, lower: i128, upper: i128) -> Option<Self> {
        let (lower, upper) = (self.lower.max(lower), self.upper.min(upper));
        (lower <= upper).then(|| Self::between(lower, upper))
    }

    fn finite_ends(self) -> impl Iterator<Item = i128> {
        self.lower().into_iter().chain(self.upper()).map(i128::from)
    }

    fn is_bounded(self) -> bool {
        self.finite_ends().count() == 2
    }

    fn magnitude(self) -> i128 {
        self.upper.max(-self.lower)
    }

    fn negated(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }

    /// Finite ends are below half of ∞, so a sum with ∞ is still too large to keep.
    fn plus(self, other: Self) -> Self {
        Self::between(self.lower + other.lower, self.upper + other.upper)
    }

    fn corners(self, other: Self, apply: impl Fn(i128, i128) -> i128) -> Self {
        let [a, b, c, d] = [
            (self.lower, other.lower),
            (self.lower, other.upper),
            (self.upper, other.lower),
            (self.upper, other.upper),
        ]
        .map(|(x, y)| apply(x, y));
        Self::between(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }

    fn times(self, other: Self) -> Self {
        let is_scale = |end: i128| end.abs() <= LARGEST_SCALE;
        let is_trusted =
            (self.is_bounded() && other.is_bounded()) || self.finite_ends().chain(other.finite_ends()).all(is_scale);
        if is_trusted { self.corners(other, |a, b| a * b) } else { Self::unknown() }
    }

    /// A run that divides by zero goes no further.
    fn divided(self, divisor: Self) -> Self {
        let quotient = |a: i128, b: i128| if a.abs() == INFINITY { a * b.signum() } else { a / b };
        let signs = [divisor.intersect(1, INFINITY), divisor.intersect(-INFINITY, -1)];
        let quotients = signs.into_iter().flatten().map(|divisor| self.corners(divisor, quotient));
        quotients.reduce(|a, b| a.meet(&b)).unwrap_or_else(Self::unknown)
    }

    /// The remainder has the sign of the dividend, and is nearer to zero than both operands.
    fn remainder(self, divisor: Self) -> Self {
        let most = (divisor.magnitude() - 1).max(0);
        Self::between(self.lower.clamp(-most, 0), self.upper.clamp(0, most))
    }

    fn power(self, exponent: Self) -> Self {
        let raise = |base: i128, exponent: i128| {
            u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent)).unwrap_or(INFINITY)
        };
        let is_rising = self.lower >= 1 && exponent.lower >= 0 && self.is_bounded() && exponent.is_bounded();
        Some(self.corners(exponent, raise)).filter(|it| is_rising && it.is_bounded()).unwrap_or_else(Self::unknown)
    }

    /// A mask that is not negative keeps no bits but its own.
    fn bit_and(self, other: Self) -> Self {
        let most = [self, other].into_iter().filter(|it| it.lower >= 0).map(|it| it.upper).min();
        most.map_or_else(Self::unknown, |most| Self::between(0, most))
    }
}

impl Lattice for Interval {
    fn unknown() -> Self {
        Self { lower: -INFINITY, upper: INFINITY }
    }

    fn meet(&self, other: &Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// An end that moves goes to ∞, as in the paper, but first stops at zero, so that a value keeps its sign.
    fn widen(&self, next: Self) -> Self {
        let widened = |old: i128, new: i128| match new <= old {
            true => old,
            false if new <= 0 => 0,
            false => INFINITY,
        };
        Self { lower: -widened(-self.lower, -next.lower), upper: widened(self.upper, next.upper) }
    }
}

impl Domain for Interval {
    fn constant(constant: &ExprKind) -> Self {
        if let ExprKind::Integer(value) = constant { Self::exactly(*value) } else { Self::unknown() }
    }

    fn operator(operator: Operator, operands: &[Self], ty: Type) -> Self {
        let extreme = |pick: fn(i128, i128) -> i128| {
            let both = |a: Self, b: Self| Self { lower: pick(a.lower, b.lower), upper: pick(a.upper, b.upper) };
            operands.iter().copied().reduce(both).unwrap_or_else(Self::unknown)
        };
        let value = match (operator, operands) {
            (Operator::Add, &[a, b]) => a.plus(b),
            (Operator::Subtract, &[a, b]) => a.plus(b.negated()),
            (Operator::Multiply, &[a, b]) => a.times(b),
            (Operator::Divide, &[a, b]) => a.divided(b),
            (Operator::Remainder, &[a, b]) => a.remainder(b),
            (Operator::Power, &[a, b]) => a.power(b),
            (Operator::BitAnd, &[a, b]) => a.bit_and(b),
            (Operator::Negate, &[a]) => a.negated(),
            (Operator::Abs, &[a]) => Self::between(a.lower.max(-a.upper).max(0), a.magnitude()),
            (Operator::Convert, &[a]) if a.is_bounded() || ty.size() >= Type::INTEGER.size() => a,
            (Operator::Min, _) => extreme(i128::min),
            (Operator::Max, _) => extreme(i128::max),
            _ => Self::unknown(),
        };
        // What is seen to overflow may wrap around.
        let half_range = 1i128 << (8 * ty.size().unwrap_or(8).clamp(1, 8) - 1);
        if value.finite_ends().all(|end| (-half_range..half_range).contains(&end)) { value } else { Self::unknown() }
    }

    fn refine(&self, comparison: Operator, other: &Self) -> Option<Self> {
        match comparison {
            Operator::Equal => self.intersect(other.lower, other.upper),
            Operator::Less => self.intersect(-INFINITY, other.upper - 1),
            Operator::LessOrEqual => self.intersect(-INFINITY, other.upper),
            Operator::Greater => self.intersect(other.lower + 1, INFINITY),
            Operator::GreaterOrEqual => self.intersect(other.lower, INFINITY),
            Operator::NotEqual if other.lower == other.upper => {
                let step = |end| i128::from(end == other.lower);
                self.intersect(self.lower + step(self.lower), self.upper - step(self.upper))
            }
            _ => Some(*self),
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: Option<i64>, open: &str| end.map_or(open.to_owned(), |end| end.to_string());
        write!(f, "[{}, {}]", end(self.lower(), "-inf"), end(self.upper(), "+inf"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_keeps_the_new_values() {
        let ends = || [None, Some(-3), Some(-1), Some(0), Some(1), Some(2), Some(4)].into_iter();
        let all = || ends().flat_map(move |lower| ends().filter_map(move |upper| Interval::new(lower, upper)));
        let mut points = 0;
        for (a, b) in all().flat_map(|a| all().map(move |b| (a, b))) {
            for value in (-6..=6).filter(|&value| b.contains(value)) {
                assert!(a.widen(a.meet(&b)).contains(value), "{value} in {b}, after {a}");
                points += 1;
            }
        }
        assert!(points > 1000);
    }

    #[test]
    fn operators_and_tests_cover_what_happens() {
        assert!(doall_per_variable::check_domain::<Interval>().unwrap() > 100_000);
    }

    #[test]
    fn an_overflow_may_give_anything() {
        let product = |a, b| Interval::operator(Operator::Multiply, &[a, b], Type::INTEGER);
        let positive = Interval::between(1, INFINITY);
        assert_eq!(product(Interval::exactly(1 << 20), Interval::exactly(1 << 20)), Interval::unknown());
        assert_eq!(product(positive, Interval::exactly(69069)), Interval::unknown());
        assert_eq!(product(positive, Interval::exactly(2)).to_string(), "[2, +inf]");
    }
}
