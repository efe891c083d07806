//! Inequality constraints, SUIF's section 4.2.5: what the enclosing loops and tests, and the callers, say about the
//! symbolic values at each point. This crate also turns symbolic values into integer sets, whose parameters are atoms.
//!
//! A set is linear in its atoms, and knows nothing of what they mean. [`Prover`] and [`Sweep`] bring that in where it
//! is needed: that `max(a, b)` is one of the two, or that `n*i` grows with `i`.
//!
//! This crate must not know anything that an outside plugin could not use.

mod conditions;
mod definitions;
mod index_array;
mod prover;
mod relations;
mod sweep;

use doall_framework::{Analysis, Component, Preset, Result, Session, Solution};
use doall_symbolic::Symbolic;

pub use conditions::{Conditions, Constraints};
pub use index_array::{IndexArray, Order};
pub use prover::{Lemmas, Prover};
pub use relations::{Atoms, Builder, inequalities, poly_of, substitute_may, substitute_must, where_true};
pub use sweep::Sweep;

/// Lets the tests around a statement, and those of its callers, bound what it touches.
pub const CONTROL_CONSTRAINTS: Component = Component::new(
    "control-constraints",
    Preset::Baseline,
    "use the inequalities that enclosing tests and callers give",
);

/// The conditions at each point. Its instances are the clones of the symbolic analysis.
pub type ControlContext = Solution<Constraints>;

impl Analysis for Constraints {
    const NAME: &'static str = "constraints";
    const SUMMARY: &'static str = "inequalities that loops, tests and callers impose";
    const COMPONENTS: &'static [Component] = &[CONTROL_CONSTRAINTS];
    type Output = ControlContext;

    fn run(session: &Session) -> Result<ControlContext> {
        let values = session.get::<Symbolic>()?;
        let clones = values.clones().clone();
        session.solve_over(Constraints { values, uses_tests: session.is_on(CONTROL_CONSTRAINTS) }, &clones)
    }
}
