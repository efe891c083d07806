//! A small domain with endless chains.

use std::fmt;

use doall_framework::Lattice;
use doall_ir::{ExprKind, Operator, Type};
use doall_per_variable::Domain;

/// The least and the greatest value. `None` is an open end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval(Option<i64>, Option<i64>);

fn both(a: Option<i64>, b: Option<i64>, combine: fn(i64, i64) -> i64) -> Option<i64> {
    Some(combine(a?, b?))
}

impl Lattice for Interval {
    fn unknown() -> Self {
        Interval(None, None)
    }

    fn meet(&self, other: &Self) -> Self {
        Interval(both(self.0, other.0, i64::min), both(self.1, other.1, i64::max))
    }

    fn widen(&self, next: Self) -> Self {
        Interval(next.0.filter(|_| next.0 == self.0), next.1.filter(|_| next.1 == self.1))
    }
}

impl Domain for Interval {
    fn constant(constant: &ExprKind) -> Self {
        if let ExprKind::Integer(value) = *constant { Interval(Some(value), Some(value)) } else { Self::unknown() }
    }

    fn operator(operator: Operator, operands: &[Self], _: Type) -> Self {
        let (add, subtract) = (i64::saturating_add, i64::saturating_sub);
        match (operator, operands) {
            (Operator::Add, [a, b]) => Interval(both(a.0, b.0, add), both(a.1, b.1, add)),
            (Operator::Subtract, [a, b]) => Interval(both(a.0, b.1, subtract), both(a.1, b.0, subtract)),
            _ => Self::unknown(),
        }
    }

    fn refine(&self, comparison: Operator, other: &Self) -> Option<Self> {
        let (least, greatest) = match comparison {
            Operator::Less => (None, other.1.map(|it| it - 1)),
            Operator::LessOrEqual => (None, other.1),
            Operator::Greater => (other.0.map(|it| it + 1), None),
            Operator::GreaterOrEqual => (other.0, None),
            _ => (None, None),
        };
        let (least, greatest) = (self.0.max(least), self.1.into_iter().chain(greatest).min());
        least.zip(greatest).is_none_or(|(least, greatest)| least <= greatest).then_some(Interval(least, greatest))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, greatest] = [self.0, self.1].map(|end| end.map_or(String::new(), |end| end.to_string()));
        write!(f, "{least}..{greatest}")
    }
}
