//! The work on one program of a suite.

use doall_report::Entry;
use serde::{Deserialize, Serialize};

use super::file::Launch;
use crate::commands::Invocation;
use crate::failure::Outcome;
use crate::settings::Settings;

/// What a worker process is asked to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) name: String,
    pub(crate) settings: Settings,
    /// In seconds.
    pub(crate) timeout: f64,
    pub(crate) launch: Launch,
    pub(crate) ablate: bool,
    pub(crate) profile: bool,
}

pub(crate) fn work(job: &Job, invocation: &Invocation) -> Outcome<Entry> {
    let project = invocation.open_with(&job.settings)?;
    let mut entry = Entry::new(&job.name, project.report()?);
    if job.ablate {
        entry.ablation = Some(super::ablation::ablate(project)?);
    }
    Ok(entry)
}
