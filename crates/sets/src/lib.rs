//! Sets of integer points bounded by affine constraints, and relations between them. This crate knows nothing of
//! programs: a parameter is any ordered value that the caller chooses.
//!
//! | Type | Is |
//! |---|---|
//! | [`Linear`], [`Constraint`] | an affine form, and an assertion about one |
//! | [`Polyhedron`] | a conjunction of constraints, with existential variables for strides |
//! | [`Set`] | a union of polyhedra, with exact operations |
//! | [`May`], [`Must`] | a set that stands for another from above or from below, with operations that never fail |
//! | [`Map`] | a relation |
//! | [`Quast`] | the lexicographic minimum or maximum of a set or a map, by parametric integer programming |
//!
//! ```
//! use doall_sets::Set;
//!
//! // The elements that `z(2*j)` touches as `j` runs from 1 to `m`.
//! let access: Set<String> = "[j, m] -> { [z] : z = 2j and 1 <= j <= m }".parse()?;
//! let touched = access.eliminate_params(|param| param == "j");
//! assert_eq!(touched.to_isl(String::clone, &["z"]), "[m] -> { [z] : 2 <= z <= 2m and z mod 2 = 0 }");
//! assert!(touched.is_disjoint(&"[k] -> { [2k + 1] }".parse()?).is_yes());
//! # Ok::<(), doall_sets::ParseError>(())
//! ```
//!
//! Coefficients are `i64`, all arithmetic is checked, and a test for emptiness that overflows is run again in `i128`.
//! Each operation has a budget of steps. One that reaches a [`Limit`] says so: a question answers
//! [`Answer::Unknown`], an exact operation returns an error, and an approximation loses precision in its own direction.
//! There is no shared context, so every value can cross threads.

/// Logs a query with its operands, each a slice of pieces, when the feature `record` is on.
macro_rules! record {
    ($operation:literal, $($operand:expr),+) => {
        #[cfg(feature = "record")]
        crate::record::query($operation, &[$(&$operand[..]),+]);
    };
}

mod answer;
mod approximate;
mod coalesce;
mod dense;
mod extremes;
mod linear;
mod map;
mod points;
mod polyhedron;
mod quast;
#[cfg(feature = "record")]
mod record;
mod set;
mod space;
mod text;
mod variables;

pub use answer::{Answer, Limit};
pub use approximate::{May, Must};
pub use linear::{Constraint, Linear, Relation};
pub use map::Map;
pub use points::Sample;
pub use polyhedron::Polyhedron;
pub use quast::{Extreme, Quast, Quotient, Selection};
pub use set::Set;
pub use text::ParseError;
pub use variables::{Bound, Bounds};

/// What can name a parameter. Every type with these traits can.
pub trait Parameter: Clone + Ord + std::hash::Hash {}

impl<P: Clone + Ord + std::hash::Hash> Parameter for P {}
