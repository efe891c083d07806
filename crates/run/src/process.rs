//! Runs a command under limits, and leaves none of its processes behind.

use std::fmt;
use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result, cannot};

/// The most bytes that a program may print. One that prints for ever would otherwise fill the disk.
const MAX_OUTPUT: u64 = 1 << 30;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// By itself, or by a signal.
    Status(ExitStatus),
    /// It was killed at this time limit.
    TimedOut(Duration),
    /// It was killed for printing too much.
    Flooded,
}

impl Ending {
    /// The exit status, if the run ended by itself.
    pub fn code(self) -> Option<i32> {
        match self {
            Ending::Status(status) => status.code(),
            _ => None,
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.code()) {
            (_, Some(code)) => write!(f, "ends with status {code}"),
            (Ending::Status(status), _) => write!(f, "is killed ({status})"),
            (Ending::TimedOut(limit), _) => write!(f, "overruns the time limit of {} s", limit.as_secs_f64()),
            (Ending::Flooded, _) => write!(f, "prints more than {} GiB", MAX_OUTPUT >> 30),
        }
    }
}

/// Runs a command with its two streams in files, and gives how it ended and how long it took.
pub(crate) fn run(command: &mut Command, [stdout, stderr]: [&Path; 2], limit: Duration) -> Result<(Ending, Duration)> {
    let open = |path| File::options().create(true).append(true).open(path).map_err(cannot("write", path));
    command.stdout(open(stdout)?).stderr(open(stderr)?);
    let program = Path::new(command.get_program()).to_owned();
    let mut group = Group::start(command).map_err(cannot("run", &program))?;
    let start = Instant::now();
    let is_flooded = |path: &Path| path.metadata().is_ok_and(|it| it.len() > MAX_OUTPUT);
    for round in 0u64.. {
        if SIGNALS.is_interrupted.load(Ordering::Relaxed) {
            break;
        }
        let ending = match group.leader.try_wait().map_err(cannot("wait for", &program))? {
            Some(status) => Ending::Status(status),
            None if start.elapsed() > limit => Ending::TimedOut(limit),
            None if round % 64 == 0 && (is_flooded(stdout) || is_flooded(stderr)) => Ending::Flooded,
            None => {
                // The pause is a small share of the time so far, which is thus measured well at little cost.
                std::thread::sleep((start.elapsed() / 512).clamp(Duration::from_millis(1), Duration::from_millis(20)));
                continue;
            }
        };
        return Ok((ending, start.elapsed()));
    }
    Err(Error::Interrupted)
}

/// A process group of its own does not get the terminal's interrupt. So while one runs, a signal only sets a flag, and
/// the group is killed and the scratch folders are removed on the way out.
struct Signals {
    is_interrupted: Arc<AtomicBool>,
    is_idle: Arc<AtomicBool>,
    groups: Mutex<usize>,
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let (is_interrupted, is_idle) = (Arc::default(), Arc::new(AtomicBool::new(true)));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        // If this fails the signal keeps its usual effect, which is no reason not to run.
        let _ = signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_idle))
            .and_then(|_| signal_hook::flag::register(signal, Arc::clone(&is_interrupted)));
    }
    Signals { is_interrupted, is_idle, groups: Mutex::new(0) }
});

impl Signals {
    fn count_groups(&self, change: isize) {
        let mut groups = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        *groups = groups.saturating_add_signed(change);
        self.is_idle.store(*groups == 0, Ordering::SeqCst);
    }
}

/// Acts as an interrupt from the terminal does: each build or run, now or later, fails with [`Error::Interrupted`].
///
/// Gives whether one is under way. If so, the process must wait for it to fail, or it leaves the program running.
pub fn interrupt() -> bool {
    SIGNALS.is_interrupted.store(true, Ordering::SeqCst);
    !SIGNALS.is_idle.load(Ordering::SeqCst)
}

/// A process with all that it starts. They are killed when this is dropped.
struct Group {
    leader: Child,
}

impl Group {
    fn start(command: &mut Command) -> std::io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        SIGNALS.count_groups(1);
        command.spawn().map(|leader| Self { leader }).inspect_err(|_| SIGNALS.count_groups(-1))
    }
}

impl Drop for Group {
    /// Killing fails only if nothing is left to kill.
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.leader),
            rustix::process::Signal::KILL,
        );
        let _ = self.leader.kill();
        let _ = self.leader.wait();
        SIGNALS.count_groups(-1);
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// The pipe ends only when the last process that holds it has gone.
    #[test]
    fn the_time_limit_kills_children_too() {
        let ((mut reader, writer), log) = (std::io::pipe().unwrap(), tempfile::NamedTempFile::new().unwrap());
        let (mut command, limit) = (Command::new("sh"), Duration::from_millis(300));
        command.args(["-c", "exec 3>&0; (sleep 60; echo survived >&3) & wait"]).stdin(writer);
        assert_eq!(run(&mut command, [log.path(); 2], limit).unwrap().0, Ending::TimedOut(limit));
        drop(command);
        assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "");
    }
}
