//! A test kit for the authors of analyses.

mod labels;

pub use labels::{Finding, Findings, check_labels, check_labels_in};
