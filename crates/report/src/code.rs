//! The meaning of the codes of obstacles and diagnostics.

use serde::Serialize;

/// A kind of obstacle or diagnostic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Code {
    /// The name in documents.
    pub name: &'static str,
    /// What it means, in a sentence.
    pub summary: &'static str,
    /// What to do about it.
    pub remedy: &'static str,
}

impl Code {
    /// A code with its description.
    pub const fn new(name: &'static str, summary: &'static str, remedy: &'static str) -> Self {
        Self { name, summary, remedy }
    }
}
