//! The work on one program of a suite.

use std::num::NonZeroUsize;
use std::time::Duration;

use doall_report::Entry;
use serde::{Deserialize, Serialize};

use super::runs::{Recipe, runs};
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
    pub(crate) recipe: Recipe,
    pub(crate) ablate: bool,
    /// The number of threads to run the program on, if it is to be run.
    pub(crate) threads: Option<NonZeroUsize>,
}

/// A profile takes two analyses and up to eight runs.
const STEPS_OF_A_PROFILE: u32 = 10;

impl Job {
    fn limit(&self) -> Duration {
        Duration::try_from_secs_f64(self.timeout).unwrap_or(Duration::MAX)
    }

    /// How long the worker may take in all.
    pub(super) fn patience(&self) -> Duration {
        self.limit().saturating_mul(if self.threads.is_some() { STEPS_OF_A_PROFILE } else { 1 })
    }
}

pub(crate) fn work(job: &Job, invocation: &Invocation) -> Outcome<Entry> {
    let project = invocation.open_with(&job.settings)?;
    let mut entry = Entry::new(&job.name, project.report()?);
    if job.ablate {
        entry.ablation = Some(super::ablation::ablate(project)?);
    }
    if let Some(threads) = job.threads.filter(|_| !project.has_errors()) {
        match runs(project, &job.recipe, threads, job.limit()) {
            Ok(runs) => entry.runs = runs,
            Err(failure) => entry.failure = Some(failure.to_string().split_whitespace().collect::<Vec<_>>().join(" ")),
        }
    }
    Ok(entry)
}
