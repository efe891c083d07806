//! What the atoms of operations mean, in linear terms.

use doall_sets::{Constraint, Polyhedron, Relation, Set};
use doall_symbolic::{Atom, Op, Poly};

use crate::relations::where_is;
use crate::{Atoms, Builder};

/// A condition that always holds, and ties an atom to its operands.
pub(crate) struct Definition {
    pub(crate) cases: Atoms,
    /// Whether it leaves the atom just one value.
    pub(crate) is_exact: bool,
}

fn cases(cases: impl IntoIterator<Item = Builder>, is_exact: bool) -> Definition {
    let cases: Vec<_> = cases.into_iter().collect();
    let is_exact = is_exact && cases.iter().all(Builder::is_exact);
    Definition { cases: Set::from_pieces(0, cases.into_iter().map(|case| case.piece(0))), is_exact }
}

pub(crate) fn definition(atom: &Atom) -> Option<Definition> {
    let (it, zero) = (Poly::from(atom.clone()), Poly::from(0));
    let all = Builder::default;
    let is = |value: &Poly| all().equal(&it, Some(value));
    let either = |test: &Poly, a: &Poly, b: &Poly| {
        let arm = |outcome, value| where_is(test, outcome).intersect(&is(value).piece(0).into());
        Definition { cases: arm(true, a).union(&arm(false, b)), is_exact: is(a).is_exact() && is(b).is_exact() }
    };
    Some(match atom.as_operation() {
        Some((Op::Max, [a, b])) => cases([is(a).ordered(Some(b), Some(a)), is(b).less(a, b)], true),
        Some((Op::Min, [a, b])) => cases([is(a).ordered(Some(a), Some(b)), is(b).less(b, a)], true),
        Some((Op::NonNegative | Op::Zero | Op::And, _)) => either(&it, &1.into(), &zero),
        Some((Op::Select, [test, a, b])) => either(test, a, b),
        Some((Op::Quotient, [a, b])) => remainder(&a.minus(&it.times(b)?)?, a, b, Some(&it)),
        Some((Op::Remainder, [a, b])) => remainder(&it, a, b, None),
        Some((Op::Power, [base, exponent])) if base.as_constant().is_some_and(|base| base > 1) => cases(
            [all().ordered(Some(&zero), Some(exponent)).less(exponent, &it), is(&zero).less(exponent, &zero)],
            false,
        ),
        Some((Op::Product, [a, b])) if powers_of_one_base(a, b).is_some() => {
            let (base, i, j) = powers_of_one_base(a, b)?;
            let whole = Poly::apply(Op::Power, &[base.clone(), i.plus(j)?])?;
            let defined = is(&whole).non_negative(Some(i.clone())).non_negative(Some(j.clone()));
            cases([defined, is(&zero).less(i, &zero), is(&zero).less(j, &zero)], true)
        }
        _ if atom.is_non_negative() => cases([all().non_negative(Some(it))], false),
        _ => return None,
    })
}

/// What a minimum says where it only bounds from above, or a maximum from below: `z <= min(a, b)` is `z <= a` and
/// `z <= b`. Once the atom is projected away that is exact, and it needs no cases.
pub(crate) fn as_bound(atom: &Atom, set: &Atoms) -> Option<Definition> {
    let (sign, operands) = match atom.as_operation()? {
        (Op::Min, operands) => (1, operands),
        (Op::Max, operands) => (-1, operands),
        _ => return None,
    };
    let only_bounds = |piece: &Polyhedron<Atom>| {
        let is_inside = |other: &Atom| other != atom && other.any(&mut |inner| inner == atom);
        let bounds = |it: Constraint<Atom>| {
            let mut own = it.linear().params().iter().filter(|term| term.0 == *atom);
            own.all(|term| it.relation() == Relation::NonNegative && term.1.signum() == sign)
        };
        piece.constraints_are_complete() && !piece.params().iter().any(is_inside) && piece.constraints().all(bounds)
    };
    let it = Poly::from(atom.clone());
    let within =
        |all: Builder, operand: &Poly| all.non_negative(operand.minus(&it).and_then(|gap| gap.scaled(sign, 1)));
    set.pieces().iter().all(only_bounds).then(|| cases([operands.iter().fold(Builder::default(), within)], true))
}

/// The base and both exponents, if two values are powers of one constant that is above 1.
fn powers_of_one_base<'a>(a: &'a Poly, b: &'a Poly) -> Option<(&'a Poly, &'a Poly, &'a Poly)> {
    match (a.as_atom()?.as_operation()?, b.as_atom()?.as_operation()?) {
        ((Op::Power, [base, i]), (Op::Power, [other, j])) if base == other && base.as_constant()? > 1 => {
            Some((base, i, j))
        }
        _ => None,
    }
}

/// `rest` is what dividing `a` by `b` leaves: it has the sign of `a`, and is nearer to zero than `b` is.
fn remainder(rest: &Poly, a: &Poly, b: &Poly, quotient: Option<&Poly>) -> Definition {
    let zero = Poly::from(0);
    let divisor = b.as_constant();
    let signs = |value: &Poly| match value.as_constant() {
        Some(value) => vec![if value < 0 { -1 } else { 1 }],
        None if value.is_non_negative() => vec![1],
        None => vec![1, -1],
    };
    let case = |(a_sign, b_sign): (i64, i64)| {
        let [rest, a, b] = [(rest, a_sign), (a, a_sign), (b, b_sign)].map(|(value, sign)| value.scaled(sign, 1));
        let mut case = Builder::default().ordered(Some(&zero), rest.as_ref()).ordered(rest.as_ref(), a.as_ref());
        case = case.ordered(rest.as_ref().and_then(|rest| rest.offset(1)).as_ref(), b.as_ref());
        match (divisor, quotient) {
            (Some(divisor), None) => case.multiple(a.zip(rest).and_then(|(a, rest)| a.minus(&rest)), divisor),
            (None, Some(quotient)) => {
                let size = quotient.scaled(a_sign * b_sign, 1);
                case.ordered(Some(&zero), size.as_ref()).ordered(size.as_ref(), a.as_ref())
            }
            _ => case,
        }
    };
    let pairs = signs(a).into_iter().flat_map(|a_sign| signs(b).into_iter().map(move |b_sign| (a_sign, b_sign)));
    // A division by zero is only evaluated on a path that does not run, where the atom may have any value.
    let undefined = divisor.is_none().then(|| Builder::default().equal(b, Some(&zero)));
    cases(pairs.map(case).chain(undefined), divisor.is_some())
}
