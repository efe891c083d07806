//! Rewrites Fortran sources by edits to their text. All that is not edited stays byte for byte.
//!
//! [`openmp`] runs loops in parallel, [`expansion`] renames storage, and [`probes`] adds calls for a profiler. Each
//! works in either source form, and gives a [`Rewritten`] program to write out or to print as a patch.
//!
//! This crate must not know how a verdict was reached.

mod edit;
pub mod expansion;
pub mod openmp;
mod output;
pub mod probes;
mod scope;

use edit::{Editor, Line};
pub use output::{Rewritten, WriteError};

/// Why an edit cannot be made safely.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

/// The result of trying an edit.
pub type Attempt<T = ()> = Result<T, Refusal>;

fn refuse<T>(reason: impl Into<String>) -> Attempt<T> {
    Err(Refusal(reason.into()))
}

/// Refuses if there is an objection.
fn refuse_if(objection: bool, reason: impl FnOnce() -> String) -> Attempt {
    if objection { refuse(reason()) } else { Ok(()) }
}
