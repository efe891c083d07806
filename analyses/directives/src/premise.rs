//! Promises about symbolic values.

use doall_constraints::{IndexArray, Order, Prover, Sweep};
use doall_framework::{Describe, Fact};
use doall_ir::{ProcedureId, Program, Span};
use doall_symbolic::{Atom, Names, Poly};

/// What a promise says.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Says {
    /// The elements of these contents all differ.
    Injective(Atom),
    /// This logical is true.
    Holds(Poly),
}

/// A promise, in terms of the values at its directive.
#[derive(Clone, Debug, PartialEq)]
pub struct Premise {
    pub(crate) says: Says,
    pub(crate) span: Span,
}

impl Premise {
    /// The directive. Where several make the same promise on different paths, it is one of them.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Why a verdict may count on it, in words for the user.
    pub fn reason(&self, program: &Program) -> String {
        let text = program.sources().text(self.span).lines().next().unwrap_or_default();
        let words = text.split_once('$').map_or(text, |it| it.1).trim_end_matches('&').trim();
        format!("{} says `{words}`", crate::the_directive(program, self.span))
    }

    /// The same promise about other values.
    pub(crate) fn map(&self, change: impl FnOnce(&Poly) -> Option<Poly>) -> Option<Premise> {
        let says = match &self.says {
            Says::Injective(contents) => Says::Injective(change(&contents.clone().into())?.as_atom()?.clone()),
            Says::Holds(condition) => Says::Holds(change(condition).filter(|it| it.as_constant().is_none())?),
        };
        Some(Premise { says, span: self.span })
    }
}

/// Promises that all hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Premises(pub(crate) Vec<Premise>);

impl Premises {
    /// The promises, the earliest first.
    pub fn all(&self) -> &[Premise] {
        &self.0
    }

    /// These promises and the other ones.
    #[must_use]
    pub fn and(mut self, other: &Premises) -> Self {
        for premise in &other.0 {
            if !self.has(&premise.says) {
                self.0.push(premise.clone());
            }
        }
        self
    }

    /// The promises that `keep` accepts.
    #[must_use]
    pub fn filter(mut self, keep: impl FnMut(&Premise) -> bool) -> Self {
        self.0.retain(keep);
        self
    }

    /// The promises as another iteration of a loop has them.
    #[must_use]
    pub fn other(&self, sweep: &Sweep<'_>) -> Self {
        Self(self.0.iter().filter_map(|premise| premise.map(|value| sweep.other_value(value))).collect())
    }

    /// A prover that knows the promises too. It learns no relation that would contradict what it knows.
    pub fn teach<'a>(&self, mut prover: Prover<'a>) -> Prover<'a> {
        let mut arrays = Vec::new();
        for premise in &self.0 {
            match &premise.says {
                Says::Injective(contents) => arrays.push(IndexArray::new(contents.clone(), Order::Distinct)),
                Says::Holds(condition) if denies(&prover, condition) => {}
                Says::Holds(condition) => prover = prover.assuming([condition]),
            }
        }
        if arrays.is_empty() { prover } else { prover.with_lemmas(arrays) }
    }

    pub(crate) fn has(&self, says: &Says) -> bool {
        self.0.iter().any(|premise| premise.says == *says)
    }
}

/// Whether a logical is false in every run.
pub(crate) fn denies(prover: &Prover<'_>, condition: &Poly) -> bool {
    prover.refutes(&doall_constraints::where_true(condition))
}

impl Describe for Premises {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let names = Names::new(program, procedure);
        let text = |premise: &Premise| match &premise.says {
            Says::Injective(contents) => format!("injective {}", names.atom(contents)),
            Says::Holds(condition) => format!("assume {}", names.condition(condition)),
        };
        self.0.iter().map(|premise| crate::fact(program, text(premise), premise.span)).collect()
    }
}
