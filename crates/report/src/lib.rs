//! The documents in which doall gives its results, and their formats.
//!
//! A document is plain data that stands alone: it can be stored as JSON, and a later release reads it back. So readers
//! ignore the fields that they do not know, and a field that is added has a default.
//!
//! This crate must not know how a verdict was reached.

mod code;
mod diagnostic;
mod diff;
mod document;
mod explanation;
mod html;
mod loop_tables;
mod palette;
mod profile;
mod sarif;
mod saved;
mod suite;
mod suite_tables;
mod table;
mod text;

pub use code::Code;
pub use diagnostic::{Check, Diagnostic, Severity};
pub use diff::{Change, Diff};
pub use document::{Call, Claim, Induction, Location, Loop, Obstacle, Provenance, Reduction, Report, Tally, Verdict};
pub use explanation::{Dependence, Explanation, Explanations, Section};
pub use html::{Callee, Exhibits, LoopExhibit, Picture, Procedure, Source};
pub use palette::{Palette, printable};
pub use profile::{LoopTime, Profile, Timing};
pub use saved::Error;
pub use suite::{Ablation, Contribution, Entry, Run, Shard, Suite, Technique};
pub use table::{Cell, Table};

/// The value of `schema` in every document. It changes only if a field is removed or changes its meaning.
pub const SCHEMA: u32 = 1;

/// A document as JSON, with a line end.
pub fn to_json(document: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(document).expect("documents have only strings for keys") + "\n"
}

/// The JSON Schema of a document's type.
pub fn json_schema<Document: schemars::JsonSchema>() -> String {
    to_json(&schemars::schema_for!(Document))
}
