//! The documents in which doall gives its results, and their formats.
//!
//! A document is plain data that stands alone: it can be stored as JSON, and a later release reads it back. So readers
//! ignore the fields that they do not know, and a field that is added has a default.
//!
//! This crate must not know how a verdict was reached.

mod diagnostic;
mod document;
mod palette;
mod text;

pub use diagnostic::{Diagnostic, Severity};
pub use document::{Call, Claim, Induction, Location, Loop, Obstacle, Provenance, Reduction, Report, Tally, Verdict};
pub use palette::Palette;

/// The value of `schema` in every document. It changes only if a field is removed or changes its meaning.
pub const SCHEMA: u32 = 1;

/// A document as JSON, with a line end.
pub fn to_json(document: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(document).expect("documents have only strings for keys") + "\n"
}
