//! A test kit for the authors of analyses.

mod labels;

pub use doall_framework::laws;
pub use doall_per_variable::check_domain;
pub use labels::{Finding, Findings, check_labels, check_labels_in};
