//! The checks. Each compares what one analysis says with what a run does.
//!
//! To join, an analysis adds a module with a [`Check`], and a line to [`ALL`] or to [`EXHAUSTIVE`].

mod aliases;
mod bounds;
mod constraints;
mod dependences;
mod in_out;
mod index_arrays;
mod liveness;
pub(crate) mod meetings;
mod mod_ref;
mod regions;
mod sources;
pub(crate) mod storage;
mod summaries;
mod symbolic;
mod valuation;
pub(crate) mod verdicts;

use doall_framework::Session;

use crate::interpreter::{Event, Machine};

/// How many facts were compared with the run, or else what is wrong with one.
pub type Compared = Result<usize, String>;

/// Watches one run of one program.
pub trait Check {
    /// Compares the facts that this event puts to the test.
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared;
}

/// Runs the analyses that a check needs, and makes the check.
pub type Start = fn(&Session) -> doall_framework::Result<Box<dyn Check>>;

/// The checks that every program gets, with their names. Those of the analyses that others build on come first.
pub const ALL: &[(&str, Start)] = &[
    ("mod-ref", mod_ref::start),
    ("aliases", aliases::start),
    ("liveness", liveness::start),
    ("symbolic", symbolic::start),
    ("constraints", constraints::start),
    ("index-arrays", index_arrays::start),
    ("array-summaries", summaries::start),
    ("bounds", bounds::start),
    ("verdicts", verdicts::start),
];

/// The checks of analyses that no verdict rests on. They are slow, so only an exhaustive session gets them.
pub const EXHAUSTIVE: &[(&str, Start)] = &[
    ("in-out", in_out::start),
    ("dependences", dependences::start),
    ("regions", regions::start),
    ("sources", sources::start),
];
