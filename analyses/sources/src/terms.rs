//! Expressions as exact sets over a part's indices and parameters.
//!
//! Sets here have rank 0. [`Atom::Free`] numbers the indices from the outside in, and after them the subscripts.

use std::cell::Cell;

use doall_constraints::{Atoms, Builder, Prover, where_true};
use doall_framework::Context;
use doall_ir::{Expr, ExprKind, LoopId, Operator, Subscript, Type, VariableId};
use doall_symbolic::{Atom, Evaluator, Image, Op, Poly, SymbolicMap};

pub(crate) fn free(number: usize) -> Atom {
    Atom::Free(number as u32)
}

/// A set with its first `rank` unknowns as dimensions.
pub(crate) fn with_dims(set: &Atoms, rank: usize) -> Atoms {
    set.params_to_dims(0, &(0..rank).map(free).collect::<Vec<_>>())
}

pub(crate) struct Terms<'a> {
    pub cx: Context<'a>,
    /// It only says which variables have values.
    pub tracked: Evaluator<'a>,
    /// The loop whose body the part is in.
    pub root: Option<LoopId>,
    /// Whether a value that arises in the part, outside its loops, is a parameter too: that of `read *, n`, say.
    pub takes_named: bool,
    /// Whether such a value was needed, and not taken.
    pub missed_named: Cell<bool>,
    /// For each open loop, its count of earlier iterations in terms of the indices.
    pub counts: Vec<(LoopId, Poly)>,
}

impl Terms<'_> {
    /// The value of a variable in a map from the start of the part.
    pub(crate) fn variable(&self, map: &SymbolicMap, variable: VariableId) -> Option<Poly> {
        let count = |id| self.counts.iter().find(|it| it.0 == id).map(|it| it.1.clone());
        let image = &mut |atom: &Atom| if let Atom::Count(id) = atom { count(*id).into() } else { Image::Same };
        map.get(self.cx.program, self.tracked.zone_of(variable)?)?.substitute(image)
    }

    pub(crate) fn value(&self, map: &SymbolicMap, expr: &Expr) -> Option<Poly> {
        match &expr.kind {
            _ if !matches!(expr.ty, Type::Integer(_) | Type::Logical(_)) => None,
            ExprKind::Integer(value) => Poly::from(0).offset(*value),
            ExprKind::Logical(value) => Some(i64::from(*value).into()),
            ExprKind::Read(place) if self.cx.program[place.variable].rank() == 0 => self.variable(map, place.variable),
            ExprKind::Read(place) if place.is_element() => {
                let index = |it: &Subscript| if let Subscript::Index(it) = it { self.value(map, it) } else { None };
                let operands =
                    std::iter::once(self.variable(map, place.variable)).chain(place.subscripts.iter().map(index));
                Poly::apply(Op::Element, &operands.collect::<Option<Vec<_>>>()?)
            }
            ExprKind::Apply(Operator::Convert, operands) if operands[0].ty.is_integer() != expr.ty.is_integer() => None,
            ExprKind::Apply(operator, operands) => {
                Poly::of_operator(*operator, operands.iter().map(|it| self.value(map, it)))
            }
            _ => None,
        }
    }

    /// Whether an atom has one value all through the part, and no linear meaning.
    fn is_parameter(&self, atom: &Atom, takes_named: bool) -> bool {
        let varies = &mut |inner: &Atom| match inner {
            Atom::Entry(_) | Atom::Operation(_) => false,
            Atom::Named(named) => !takes_named || named.scope != self.root,
            _ => true,
        };
        !atom.any(varies)
            && match atom.as_operation() {
                None | Some((Op::Element | Op::Product | Op::Power, _)) => true,
                Some((Op::Quotient | Op::Remainder, operands)) => operands[1].as_constant().is_none(),
                _ => false,
            }
    }

    fn is_foreign(&self, atom: &Atom) -> bool {
        !matches!(atom, Atom::Free(_)) && !self.is_parameter(atom, self.takes_named)
    }

    /// A superset over indices and parameters alone, in which `min`, `mod` and the like are spelled out.
    fn settled(&self, set: Atoms) -> Atoms {
        if !set.params().iter().any(|atom| self.is_foreign(atom)) {
            return set;
        }
        let defined = Prover::default().narrow(&set);
        if defined.params().iter().any(|atom| self.is_foreign(atom) && self.is_parameter(atom, true)) {
            self.missed_named.set(true);
        }
        defined.eliminate_params(|atom| self.is_foreign(atom)).coalesce()
    }

    /// Where a logical is true, and where it is false. Two supersets that do not meet are both exact.
    pub(crate) fn outcomes(&self, test: &Poly) -> Option<[Atoms; 2]> {
        let [holds, fails] = [test.clone(), test.not()?].map(|it| self.settled(where_true(&it)));
        holds.is_disjoint(&fails).is_yes().then_some([holds, fails])
    }

    /// Where the unknown of a number is one of `first`, `first + step` and so on up to `last`.
    pub(crate) fn triplet(&self, number: usize, first: &Poly, last: &Poly, step: i64) -> Option<Atoms> {
        let it = Poly::from(free(number));
        let (low, high) = if step > 0 { (first, last) } else { (last, first) };
        let rest =
            Poly::apply(Op::Remainder, &[it.minus(first)?.scaled(step.signum(), 1)?, step.checked_abs()?.into()])?;
        let tests = [it.at_least(low)?, high.at_least(&it)?, rest.equals(&0.into())?];
        let all = tests.iter().try_fold(Atoms::universe(0), |all, test| Some(all.intersect(&self.outcomes(test)?[0])));
        all.map(|all| all.coalesce())
    }

    /// Where the unknown of a number has a value. A superset that leaves it one value is exact.
    pub(crate) fn equal(&self, number: usize, value: &Poly) -> Option<Atoms> {
        let (it, other) = (free(number), Atom::Free(u32::MAX));
        let equation = Some(Builder::default().equal(&it.clone().into(), Some(value))).filter(Builder::is_exact)?;
        let equation = Atoms::from(equation.piece(0));
        if !value.terms().iter().any(|(atom, _)| self.is_foreign(atom)) {
            return Some(equation);
        }
        let set = self.settled(equation);
        let again = set.map_params(|atom| if *atom == it { other.clone() } else { atom.clone() });
        let differ = Builder::default().less(&it.into(), &other.into()).piece(0).into();
        set.intersect(&again).is_disjoint(&differ).is_yes().then_some(set)
    }
}
