//! The array regions of PIPS, with its transformers and preconditions.
//!
//! READ, WRITE and IN are the `R`, `W` and `E` of the array summaries, and transformers and preconditions are what the
//! symbolic and constraint analyses know. Three things are new here:
//!
//! - Exactness. Beside each may-set runs a set of elements that are surely in the region. A region is exact if the
//!   second is proved to contain the first.
//! - OUT regions: the elements that a piece of code writes and that are live after it. Liveness flows backward, and
//!   from callers down to callees.
//! - Sets over the variables of the source, as they stand before the code runs.
//!
//! This crate must not know anything that an outside plugin could not use.

mod calls;
mod certain;
mod code;
mod effect;
mod estimate;
mod exports;
mod flow;
mod live;
mod regions;
mod relations;
mod store;
mod unseen;

use doall_framework::{Component, Preset, Session};

pub use code::Code;
pub use exports::Exports;
pub use regions::{ArrayRegions, Kind, Region, Regions};
pub use relations::{Preconditions, Transformers};

/// Lets the tester use OUT regions.
pub const ARRAY_LIVENESS: Component = Component::new(
    "array-liveness",
    Preset::Full,
    "drop the last values of private arrays that nobody reads, and copy only the sections that are needed",
);

/// A session without clones. As in PIPS, a procedure then has one answer that holds for all its callers.
fn without_clones(session: &Session) -> Session {
    let switches = session.switches().clone().with(doall_symbolic::CLONING.name, false);
    Session::new(session.program().clone(), session.registry().clone(), switches)
}
