//! `doall suite`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use doall_report::{Entry, Shard, Suite};
use sha2::{Digest, Sha256};

use super::{Invocation, Presentation};
use crate::document::filled;
use crate::failure::{Outcome, Status};
use crate::settings::Settings;
use crate::suite::{self, Job};
use crate::toml_file::TomlFile;

/// Analyse many programs, and give one table
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// A TOML file with a [[program]] table for each program
    file: PathBuf,
    /// Count the loops by the techniques that they need, and measure what each component adds
    #[arg(long)]
    ablate: bool,
    /// Run the programs too, one at a time, for their coverage, granularity and speed-up on -j threads
    #[arg(long)]
    profile: bool,
    /// Do only every Nth program, from the Kth on
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Give up on a program after so long [default: its `timeout`, or 600]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<f64>,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    settings: Settings,
}

const EXAMPLES: &str = "\
Examples:
  doall suite programs.toml --ablate --format markdown
  doall suite programs.toml --shard 2/8 --format json -o part2.json

A suite:
  [[program]]
  name = \"heat\"
  sources = [\"heat/*.f\"]";

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parts = text.split_once('/').and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
    parts.filter(|&(number, count)| 1 <= number && number <= count).ok_or("expected K/N, with K from 1 to N")
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&it: &f64| it > 0.0 && it.is_finite()).ok_or("expected a positive number")
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    arguments.settings.switches(&invocation.registry)?;
    let file = TomlFile::read(&arguments.file)?;
    let given = arguments.settings.clone().relative_to(&std::env::current_dir().unwrap_or_default());
    let mut jobs = suite::read(&file, &Settings { jobs: None, ..given }, &invocation.registry)?;
    let threads = arguments.settings.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
    for job in &mut jobs {
        (job.ablate, job.threads) = (arguments.ablate, arguments.profile.then_some(threads));
    }
    let shard =
        arguments.shard.map(|(number, count)| filled!(Shard { number: number, count: count, run: identity(&jobs) }));
    if let Some((number, count)) = arguments.shard {
        jobs = jobs.into_iter().skip(number - 1).step_by(count).collect();
    }

    let at_once =
        NonZeroUsize::new(jobs.len()).filter(|_| !arguments.profile).unwrap_or(NonZeroUsize::MIN).min(threads);
    for job in &mut jobs {
        job.timeout = arguments.timeout.unwrap_or(job.timeout);
        job.settings.jobs = job.settings.jobs.or(NonZeroUsize::new(threads.get() / at_once));
    }
    let mut results = Suite::new(suite::run(&jobs, file.folder(), at_once)?);
    results.shard = shard;
    arguments.presentation.suite(&results, invocation)?;
    Ok(Status::failed_if(results.programs.iter().any(Entry::has_failed)))
}

/// What all the shards of one run share.
fn identity(jobs: &[Job]) -> String {
    format!("{:.16x}", Sha256::digest(format!("{} {jobs:?}", crate::VERSION)))
}
