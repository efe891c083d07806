//! Builds versions of a user's program with the user's compiler, runs them, and compares or samples the runs.
//!
//! All that it writes goes to scratch folders, which are removed again. A version is the program's files, some of them
//! with another text: this crate must not know how those texts are made, or any analysis.

mod bisect;
mod compare;
mod compile;
mod error;
mod launch;
mod modules;
mod process;
mod sampler;

pub use bisect::{Culprit, find_culprit};
pub use compare::{Comparison, Difference};
pub use compile::{Builder, Executable, Texts, Toolchain};
pub use error::{Error, Result};
pub use launch::{Launch, Run};
pub use process::{Ending, interrupt};
pub use sampler::{ENTER, LEAVE, LoopSamples, Samples};
