//! The judge of doall's soundness: it runs programs, and compares what happens with what the analyses said.
//!
//! The [`generator`] makes programs, the [`interpreter`] runs them, and the [`checks`] watch. [`judge`] joins these for
//! one program, and a [`Campaign`] does so for many seeds. The interpreter is itself compared with [`gfortran`].
//!
//! Only the checks may know an analysis, and they may only ask it what it claims, never how it got there.

mod campaign;
pub mod checks;
mod compiled;
mod conformance;
pub mod generator;
pub mod gfortran;
pub mod interpreter;
mod judge;
mod rewritten;
mod withheld;

pub use campaign::{Campaign, Components, Failure, Summary};
pub use compiled::{compare_file, compare_with_gfortran, shrink_difference};
pub use judge::{Counts, Fault, Judgement, Setup, Subject, Tally, judge};
pub use rewritten::Rewriting;
