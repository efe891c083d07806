//! Variable bounds, PARTITA's section 6.1: an interval for each integer scalar at each point, with widening in loops
//! and refinement at tests, from DATA and from directives, across calls.
//!
//! The symbolic analysis says more wherever it has a formula. Where it has only a name for a value, an interval still
//! knows that a counter which only grows is at least its start. [`Intervals::lemmas`] tells that to a prover.
//!
//! This crate must not know anything that an outside plugin could not use.

mod atoms;
mod interval;

use doall_framework::{Analysis, Component, Fact, Preset, Result, Scope, Session, Show};
use doall_ir::{ProcedureId, Program};
use doall_per_variable::PerVariable;

pub use interval::Interval;

/// Lets the tester use intervals.
pub const BOUNDS: Component =
    Component::new("bounds", Preset::Full, "bound the values that have no formula by intervals");

/// Takes the user's word.
pub const DIRECTIVES: Component =
    Component::new("directives", Preset::Full, "trust `C$injective` and `!$doall` directives");

/// The bounds that hold in every run.
pub struct ProvedBounds;

impl Analysis for ProvedBounds {
    const NAME: &'static str = "proved-bounds";
    const SUMMARY: &'static str = "the interval that each integer variable stays in, without regard to directives";
    const COMPONENTS: &'static [Component] = &[BOUNDS];
    type Output = Intervals;

    fn run(session: &Session) -> Result<Intervals> {
        PerVariable::solve(session).map(Intervals)
    }
}

/// The bounds that hold if the user's `assume` directives are right.
pub struct VariableBounds;

impl Analysis for VariableBounds {
    const NAME: &'static str = "bounds";
    const SUMMARY: &'static str = "the interval that each integer variable stays in";
    const COMPONENTS: &'static [Component] = &[BOUNDS];
    type Output = Intervals;

    fn run(session: &Session) -> Result<Intervals> {
        PerVariable::solve_trusting(session, session.is_on(DIRECTIVES)).map(Intervals)
    }
}

/// The interval of each integer scalar, at each point of each clone.
pub struct Intervals(PerVariable<Interval>);

impl Intervals {
    /// The intervals of variables and expressions.
    pub fn values(&self) -> &PerVariable<Interval> {
        &self.0
    }
}

impl Show for Intervals {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        self.0.facts(program, procedure, scope)
    }
}
