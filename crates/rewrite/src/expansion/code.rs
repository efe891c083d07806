//! Quasts and bounds as Fortran.

use doall_sets::{Bound, Bounds, Constraint, Linear, Set};
use doall_sources::{Notation, Source};
use doall_symbolic::Atom;

use crate::{Attempt, refuse_if};

/// The intrinsics that new code may call.
pub(super) const INTRINSICS: [&str; 5] = ["min", "max", "mod", "modulo", "merge"];

/// The quotient, rounded down and not toward zero.
pub(super) fn floor(numerator: &str, divisor: i64) -> String {
    format!("(({numerator} - modulo({numerator}, {divisor}))/{divisor})")
}

/// A source function whose tests and leaves are text.
#[derive(PartialEq)]
pub(super) enum Choice {
    Value(String),
    If(String, Box<[Choice; 2]>),
}

impl Choice {
    /// `leaf` writes an operation, and `earlier` stands for `⊥`. Rule (21) drops the tests that choose nothing.
    pub(super) fn new(
        source: &Source,
        notation: &Notation<'_>,
        earlier: &str,
        leaf: &impl Fn(usize, &[String]) -> String,
    ) -> Self {
        match source {
            Source::Earlier => Choice::Value(earlier.to_owned()),
            Source::Write(write, iteration) => {
                Choice::Value(leaf(*write, &Vec::from_iter(iteration.iter().map(|it| notation.form(it)))))
            }
            Source::If(test, arms) => match [&arms[0], &arms[1]].map(|arm| Choice::new(arm, notation, earlier, leaf)) {
                [then, otherwise] if then == otherwise => then,
                arms => Choice::If(notation.condition(test), Box::new(arms)),
            },
        }
    }

    /// Statements that give `target` the value. There is none for where it is the value already.
    pub(super) fn assigned_to(&self, target: &str) -> Vec<String> {
        let (test, arms) = match self {
            Choice::Value(value) => return Vec::from_iter((value != target).then(|| format!("{target} = {value}"))),
            Choice::If(test, arms) => (test, arms),
        };
        let mut lines = vec![format!("if ({test}) then")];
        lines.extend(indented(arms[0].assigned_to(target)));
        match (&arms[1], arms[1].assigned_to(target)) {
            (Choice::If(..), mut chain) => {
                chain[0].insert_str(0, "else ");
                lines.extend(chain);
            }
            (_, last) if last.is_empty() => lines.push("end if".to_owned()),
            (_, last) => {
                lines.extend(["else".to_owned()].into_iter().chain(indented(last)).chain(["end if".to_owned()]))
            }
        }
        lines
    }
}

pub(super) fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

/// The bounds on one dimension each of some sets, piece by piece.
pub(super) struct Range(Vec<Bounds<Atom>>);

impl Range {
    pub(super) fn of(sets: impl Iterator<Item = (Set<Atom>, usize)>) -> Attempt<Self> {
        let mut all = Vec::new();
        for (set, dim) in sets {
            all.extend(set.pieces().iter().map(|piece| Set::from(piece.clone()).bounds(dim)));
        }
        let is_open = all.iter().any(|it| it.lower.is_empty() || it.upper.is_empty());
        refuse_if(is_open, || "no size is known for a new array".into())?;
        Ok(Self(all))
    }

    /// A first and a last index that take in all the pieces. Division toward zero can only widen them.
    pub(super) fn ends(&self, notation: &Notation<'_>) -> [String; 2] {
        let text = |bound: &Bound<Atom>| match bound.divisor {
            1 => notation.form(&bound.numerator),
            divisor => format!("{}/{divisor}", notation.operand(&bound.numerator)),
        };
        let lowest = self.0.iter().filter_map(|it| extreme("max", it.lower.iter().map(text).collect()));
        let highest = self.0.iter().filter_map(|it| extreme("min", it.upper.iter().map(text).collect()));
        [
            extreme("min", lowest.collect()).unwrap_or("1".to_owned()),
            extreme("max", highest.collect()).unwrap_or("0".to_owned()),
        ]
    }

    /// What holds of a dimension that lies between the [`ends`](Self::ends): the bounds that all pieces share.
    pub(super) fn constraints(&self, dim: usize) -> Vec<Constraint<Atom>> {
        let (Some(first), dim) = (self.0.first(), Linear::dim(dim)) else { return Vec::new() };
        let lower =
            first.lower.iter().filter(|it| it.divisor == 1 && self.0.iter().all(|other| other.lower.contains(it)));
        let upper =
            first.upper.iter().filter(|it| it.divisor == 1 && self.0.iter().all(|other| other.upper.contains(it)));
        let lower = lower.filter_map(|it| Constraint::at_most(&it.numerator, &dim));
        lower.chain(upper.filter_map(|it| Constraint::at_most(&dim, &it.numerator))).collect()
    }
}

fn extreme(function: &str, mut operands: Vec<String>) -> Option<String> {
    operands.sort();
    operands.dedup();
    if operands.len() > 1 { Some(format!("{function}({})", operands.join(", "))) } else { operands.pop() }
}
