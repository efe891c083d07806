//! Checks a domain against real arithmetic.

use std::fmt::Debug;

use doall_framework::laws::{self, Broken, require};
use doall_ir::{ExprKind, Operator, Type};

use crate::Domain;

const INTEGERS: [i64; 9] = [0, 1, -1, 2, -2, 3, -3, 6, -7];

/// Checks that a domain of integers is a lattice, and that its operators and tests cover what really happens. The
/// samples are small constants, their meets, and those widened. It gives the number of cases that it tried.
pub fn check_domain<D: Domain + Debug>() -> Result<usize, Broken> {
    let constant = |value| D::constant(&ExprKind::Integer(value));
    // Each sample is an integer, with a value that stands for it.
    let mut samples: Vec<(i64, D)> = Vec::new();
    for x in INTEGERS {
        let meets = INTEGERS.map(|y| constant(x).meet(&constant(y)));
        let widened = meets.clone().map(|meet| constant(x).widen(meet));
        for value in meets.into_iter().chain(widened).chain([D::unknown()]) {
            if !samples.contains(&(x, value.clone())) {
                samples.push((x, value));
            }
        }
    }
    let mut cases = laws::lattice(&samples.iter().map(|(_, value)| value.clone()).collect::<Vec<_>>())?;
    for ((x, a), (y, b)) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
        let operands = [a.clone(), b.clone()];
        for (operator, arity, result) in results(*x, *y) {
            let found = D::operator(operator, &operands[..arity], Type::INTEGER);
            require(&[("an operator covers its result", found.covers(&constant(result)))], || {
                format!(
                    "{operator:?} of {:?} as {:?}: it is {result}, and not {found}",
                    &[x, y][..arity],
                    &operands[..arity]
                )
            })?;
            cases += 1;
        }
        for comparison in true_comparisons(*x, *y) {
            let keeps = a.refine(comparison, b).is_some_and(|left| left.covers(&constant(*x)));
            require(&[("refine keeps what passes the test", keeps)], || {
                format!("{x} as {a} {comparison:?} {y} as {b}")
            })?;
            cases += 1;
        }
    }
    Ok(cases)
}

/// Each operator that is defined on these operands, with how many it takes and its result.
fn results(x: i64, y: i64) -> impl Iterator<Item = (Operator, usize, i64)> {
    let power = if y < 0 { 1i64.checked_div(x.pow(y.unsigned_abs() as u32)) } else { Some(x.pow(y as u32)) };
    let all = [
        (Operator::Negate, 1, Some(-x)),
        (Operator::Abs, 1, Some(x.abs())),
        (Operator::Convert, 1, Some(x)),
        (Operator::Add, 2, Some(x + y)),
        (Operator::Subtract, 2, Some(x - y)),
        (Operator::Multiply, 2, Some(x * y)),
        (Operator::Divide, 2, x.checked_div(y)),
        (Operator::Remainder, 2, x.checked_rem(y)),
        (Operator::Power, 2, power.filter(|_| (x, y) != (0, 0))),
        (Operator::Min, 2, Some(x.min(y))),
        (Operator::Max, 2, Some(x.max(y))),
        (Operator::BitAnd, 2, Some(x & y)),
        (Operator::BitOr, 2, Some(x | y)),
        (Operator::BitXor, 2, Some(x ^ y)),
    ];
    all.into_iter().filter_map(|(operator, arity, result)| Some((operator, arity, result?)))
}

fn true_comparisons(x: i64, y: i64) -> impl Iterator<Item = Operator> {
    let all = [
        (Operator::Equal, x == y),
        (Operator::NotEqual, x != y),
        (Operator::Less, x < y),
        (Operator::LessOrEqual, x <= y),
        (Operator::Greater, x > y),
        (Operator::GreaterOrEqual, x >= y),
    ];
    all.into_iter().filter_map(|(comparison, holds)| holds.then_some(comparison))
}
