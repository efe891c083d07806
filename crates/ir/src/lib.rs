//! The program that doall analyses: storage, statements, control flow, regions and calls.
//!
//! This crate must not know Fortran's syntax, or any analysis.

mod arena;
mod source;

pub use arena::{Id, IdVec};
pub use source::{Diagnostic, FileId, Location, Severity, SourceFile, Sources, Span};
