//! One run of a built program, in a folder of its own.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use crate::error::{Result, cannot, scratch};
use crate::{Ending, Executable, process};

/// How deep the folders of a program's data may nest. A link to a folder above it would have no end.
const MAX_DEPTH: usize = 32;

/// The time that copied data is stamped with, so that it is no output unless the program writes it.
const UNTOUCHED: SystemTime = SystemTime::UNIX_EPOCH;

/// What a program is run on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Launch {
    /// Its arguments.
    pub arguments: Vec<String>,
    /// The file that is its standard input.
    pub stdin: Option<PathBuf>,
    /// Files and folders that are copied into the folder where it runs.
    pub data: Vec<PathBuf>,
    /// How long it may take.
    pub time_limit: Duration,
}

impl Default for Launch {
    fn default() -> Self {
        Self { arguments: Vec::new(), stdin: None, data: Vec::new(), time_limit: Duration::from_secs(600) }
    }
}

/// A run that has ended. What it wrote is removed when this is dropped.
#[non_exhaustive]
pub struct Run {
    /// How it ended.
    pub ending: Ending,
    /// How long it took.
    pub time: Duration,
    pub(crate) folder: TempDir,
}

impl Launch {
    /// Runs a program on this many OpenMP threads.
    pub fn run(&self, program: &Executable, threads: usize) -> Result<Run> {
        let folder = scratch()?;
        let [work, stdout, stderr, samples] = ["work", "stdout", "stderr", SAMPLES].map(|it| folder.path().join(it));
        fs::create_dir(&work).map_err(cannot("make", &work))?;
        for path in &self.data {
            // A folder that is named `.` or `..` gives its contents.
            copy(path, &work.join(path.file_name().unwrap_or_default()), 0)?;
        }
        let stdin = self.stdin.as_deref().map(|path| File::open(path).map_err(cannot("read", path))).transpose()?;
        let mut command = Command::new(program.path());
        command.args(&self.arguments).current_dir(&work).stdin(stdin.map_or(Stdio::null(), Stdio::from));
        command.env("OMP_NUM_THREADS", threads.to_string()).env("OMP_DYNAMIC", "false").env("DOALL_SAMPLES", samples);
        let (ending, time) = process::run(&mut command, [&stdout, &stderr], self.time_limit)?;
        Ok(Run { ending, time, folder })
    }
}

/// The file in a run's folder that a sampled program writes.
pub(crate) const SAMPLES: &str = "samples";

/// What users know standard output by, among the names of files.
pub(crate) const STANDARD_OUTPUT: &str = "standard output";

impl Run {
    /// The last lines that it wrote to standard error, or else to standard output.
    pub fn last_words(&self) -> Vec<String> {
        let streams = ["stderr", "stdout"].into_iter().filter_map(|name| fs::read(self.folder.path().join(name)).ok());
        let bytes = streams.into_iter().find(|bytes| !bytes.trim_ascii().is_empty()).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1000)..]);
        text.lines().filter(|line| !line.trim().is_empty()).map(str::to_owned).collect()
    }

    /// Its standard output and the files that it wrote in its folder, by the names that users know them by.
    pub(crate) fn outputs(&self) -> Result<BTreeMap<String, PathBuf>> {
        let mut outputs = BTreeMap::from([(STANDARD_OUTPUT.to_owned(), self.folder.path().join("stdout"))]);
        let work = self.folder.path().join("work");
        let mut folders = vec![work.clone()];
        while let Some(folder) = folders.pop() {
            for path in entries(&folder)?.into_iter().filter(|path| !path.is_symlink()) {
                if path.is_dir() {
                    folders.push(path);
                } else if path.is_file() && path.metadata().and_then(|it| it.modified()).ok() != Some(UNTOUCHED) {
                    outputs.insert(path.strip_prefix(&work).unwrap_or(&path).display().to_string(), path);
                }
            }
        }
        Ok(outputs)
    }
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    listed.map_err(cannot("read", folder))
}

fn copy(from: &Path, to: &Path, depth: usize) -> Result<()> {
    if !from.is_dir() {
        let copied = fs::copy(from, to).and_then(|_| File::open(to)?.set_modified(UNTOUCHED));
        return copied.map_err(cannot("copy", from));
    }
    if depth > MAX_DEPTH {
        return Err(cannot("copy", from)(std::io::Error::other("its folders nest too deeply")));
    }
    fs::create_dir_all(to).map_err(cannot("make", to))?;
    entries(from)?.iter().try_for_each(|inner| copy(inner, &to.join(inner.file_name().unwrap_or_default()), depth + 1))
}
