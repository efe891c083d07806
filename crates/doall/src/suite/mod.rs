//! Runs the programs of a suite.
//!
//! Each program gets a process of its own, so that one that crashes or overruns can be ended, and costs only its row.

mod ablation;
mod file;
mod runs;
mod worker;

use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use doall_report::{Entry, Provenance, Report};
use rayon::prelude::*;

pub(crate) use file::read;
pub(crate) use worker::{Job, work};

use crate::document::filled;
use crate::failure::{Failure, Outcome};
use crate::watch::progress_bar;

/// How long a worker that has overrun gets to end the program that it runs, before it is killed.
const GRACE: Duration = Duration::from_secs(2);

/// Does the jobs in `folder`, so many at a time.
pub(crate) fn run(jobs: &[Job], folder: &Path, at_once: NonZeroUsize) -> Outcome<Vec<Entry>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(at_once.get()).build();
    let pool = pool.map_err(|error| Failure::Input(format!("cannot start the threads: {error}")))?;
    let bar = progress_bar("{bar:30} {pos}/{len} {elapsed} {msg}", Some(jobs.len() as u64));
    bar.enable_steady_tick(Duration::from_secs(1));
    let entry = |job: &Job| {
        bar.set_message(doall_report::printable(&job.name).into_owned());
        let entry = in_process(job, folder).unwrap_or_else(|reason| failed(job, reason));
        bar.inc(1);
        entry
    };
    Ok(pool.install(|| jobs.par_iter().with_max_len(1).map(entry).collect()))
}

fn failed(job: &Job, reason: String) -> Entry {
    let mut entry = Entry::new(&job.name, Report::new(filled!(Provenance { version: crate::VERSION.to_owned() })));
    entry.failure = Some(reason);
    entry
}

fn in_process(job: &Job, folder: &Path) -> Result<Entry, String> {
    let cannot_start = |error: &dyn std::fmt::Display| format!("cannot start doall: {error}");
    let request = serde_json::to_string(job).map_err(|error| cannot_start(&error))?;
    let mut command = Command::new(std::env::current_exe().map_err(|error| cannot_start(&error))?);
    command.arg("suite-worker").current_dir(Path::new(".").join(folder)).env("NO_COLOR", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| cannot_start(&error))?;
    let (result, messages) = (drain(child.stdout.take()), drain(child.stderr.take()));
    // A worker that does not listen has ended, and its status says why.
    let mut lifeline = child.stdin.take();
    let _ = lifeline.as_mut().map(|stdin| writeln!(stdin, "{request}"));
    let Ok(result) = result.recv_timeout(job.patience()) else {
        drop(lifeline);
        let _ = result.recv_timeout(GRACE);
        let _ = child.kill().and_then(|()| child.wait());
        return Err(format!("timed out after {} s", job.patience().as_secs_f64()));
    };
    let status = child.wait().map_err(|error| format!("lost the process: {error}"))?;
    serde_json::from_slice(&result).map_err(|_| {
        let messages = String::from_utf8_lossy(&messages.recv().unwrap_or_default()).into_owned();
        let said = messages.lines().filter(|line| !line.is_empty()).take(2).collect::<Vec<_>>().join(" ");
        said.strip_prefix("error: ").map_or_else(|| format!("crashed ({status}) {said}"), str::to_owned)
    })
}

/// All that comes through a pipe, once it is closed.
fn drain(pipe: Option<impl Read + Send + 'static>) -> Receiver<Vec<u8>> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = pipe.map(|mut pipe| pipe.read_to_end(&mut bytes));
        sender.send(bytes)
    });
    receiver
}
