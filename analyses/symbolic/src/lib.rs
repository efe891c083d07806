//! Symbolic analysis, SUIF's section 4.2: the value of each integer and logical variable at each point, as a
//! polynomial in iteration counts and in values that are not known any further.
//!
//! Procedures are cloned by what their callers give. Analyses that need values run over those clones.
//!
//! This crate must not know anything that an outside plugin could not use.

mod atom;
mod calls;
mod evaluate;
mod inverse;
mod loops;
mod map;
mod operations;
mod pins;
mod poly;
mod print;
mod problem;
mod tracking;

use doall_framework::{Analysis, Component, Preset, Result, Session, Solution};

pub use atom::{Atom, Named, Op, Operation, Source};
pub use evaluate::{Evaluator, InClone};
pub use inverse::Inverse;
pub use loops::Range;
pub use map::{Binding, SymbolicMap};
pub use pins::Pins;
pub use poly::{Image, Poly};
pub use print::Names;
pub use problem::{RelativeMap, Symbolic};

/// Propagates values. Without it only the indices of DO loops are known.
pub const SYMBOLIC: Component =
    Component::new("symbolic", Preset::Baseline, "propagate symbolic values and recognize induction variables");

/// Solves counters whose increment is itself a counter.
pub const SECOND_ORDER_INDUCTION: Component =
    Component::new("second-order-induction", Preset::Baseline, "solve counters whose increment is itself a counter");

/// Analyses a procedure apart for each calling context.
pub const CLONING: Component =
    Component::new("cloning", Preset::Baseline, "analyse a procedure apart for each distinct calling context");

/// Solves geometric and wrap-around counters, and lets the tester reason about symbolic strides.
pub const NONLINEAR_SUBSCRIPTS: Component = Component::new(
    "nonlinear-subscripts",
    Preset::Full,
    "linearized subscripts with symbolic strides, and geometric and wrap-around counters",
);

/// The relative map of each region, and the absolute map at each point of each clone.
pub type SymbolicValues = Solution<Symbolic>;

impl Analysis for Symbolic {
    const NAME: &'static str = "symbolic";
    const SUMMARY: &'static str =
        "the values of integer and logical variables, in terms of loop indices and invariants";
    const COMPONENTS: &'static [Component] = &[SYMBOLIC, SECOND_ORDER_INDUCTION, CLONING, NONLINEAR_SUBSCRIPTS];
    type Output = SymbolicValues;

    fn run(session: &Session) -> Result<SymbolicValues> {
        session.solve(Symbolic::new(session)?)
    }
}
