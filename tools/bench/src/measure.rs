//! What a command costs.

use std::io;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) cpu_seconds: f64,
    /// The peak memory of its largest process.
    pub(crate) bytes: u64,
    pub(crate) succeeded: bool,
}

/// The run with the median time.
pub(crate) fn measure(command: &mut Command, runs: u8) -> io::Result<Cost> {
    let name = command.get_program().display().to_string();
    let once = |_| {
        let start = Instant::now();
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let ended =
            child.map_err(|error| io::Error::new(error.kind(), format!("cannot run {name}: {error}")))?.wait4()?;
        Ok(Cost {
            seconds: start.elapsed().as_secs_f64(),
            cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
            bytes: ended.rusage.maxrss,
            succeeded: ended.status.success(),
        })
    };
    let mut costs = (0..runs).map(once).collect::<io::Result<Vec<_>>>()?;
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(costs.swap_remove(costs.len() / 2))
}
