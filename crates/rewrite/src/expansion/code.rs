//! Quasts and bounds as Fortran.

use doall_sets::Set;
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

/// A lower and an upper bound on one dimension each of some sets. Division toward zero can only widen them.
pub(super) fn range(sets: impl Iterator<Item = (Set<Atom>, usize)>, notation: &Notation<'_>) -> Attempt<[String; 2]> {
    let (mut lowest, mut highest) = (Vec::new(), Vec::new());
    for (set, dim) in sets {
        for piece in set.pieces() {
            let bounds = Set::from(piece.clone()).bounds(dim);
            refuse_if(bounds.lower.is_empty() || bounds.upper.is_empty(), || {
                "no size is known for a new array".into()
            })?;
            let [lower, upper] = [bounds.lower, bounds.upper].map(|side| {
                Vec::from_iter(side.iter().map(|bound| match bound.divisor {
                    1 => notation.form(&bound.numerator),
                    divisor => format!("{}/{divisor}", notation.operand(&bound.numerator)),
                }))
            });
            lowest.extend(extreme("max", lower));
            highest.extend(extreme("min", upper));
        }
    }
    Ok([extreme("min", lowest).unwrap_or("1".to_owned()), extreme("max", highest).unwrap_or("0".to_owned())])
}

fn extreme(function: &str, mut operands: Vec<String>) -> Option<String> {
    operands.sort();
    operands.dedup();
    if operands.len() > 1 { Some(format!("{function}({})", operands.join(", "))) } else { operands.pop() }
}
