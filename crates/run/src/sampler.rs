//! The run-time part of the profiler, and what it records.

use crate::launch::SAMPLES;
use crate::{Builder, Error, Executable, Result, Run, Texts};

/// The subroutine that a probe calls with a loop's number, from 1, before the loop.
pub const ENTER: &str = "doall_enter";
/// The subroutine that a probe calls with a loop's number wherever the loop may just have ended.
pub const LEAVE: &str = "doall_leave";

/// Where a run spent its time. Counts are exact, and times are sampled each millisecond.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Samples {
    /// Each loop, in the order of their numbers.
    pub loops: Vec<LoopSamples>,
    /// How often a parallel loop was entered from outside any other.
    pub regions: u64,
    /// The time in parallel loops.
    pub parallel_seconds: f64,
}

/// What was recorded of one loop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LoopSamples {
    /// How often it was entered.
    pub entries: u64,
    /// The time in it and in all that it calls.
    pub seconds: f64,
    /// The part of that which is in no parallel loop.
    pub serial_seconds: f64,
}

impl Builder<'_> {
    /// Builds a version with probes for so many loops, of which the first `parallel` count as parallel.
    pub fn sampled(&self, texts: &Texts, loops: usize, parallel: usize) -> Result<Executable> {
        let sampler = include_str!("sampler.f90").replace("@LOOPS@", &loops.to_string());
        self.build(texts, &[], Some(&sampler.replace("@PARALLEL_LOOPS@", &parallel.to_string())))
    }
}

impl Run {
    /// What a [sampled](Builder::sampled) program recorded.
    pub fn samples(&self) -> Result<Samples> {
        let text = std::fs::read_to_string(self.folder.path().join(SAMPLES)).map_err(|_| Error::NoSamples)?;
        let numbers: Vec<u64> = text.split_whitespace().map_while(|number| number.parse().ok()).collect();
        let ([[rate @ (1..), regions, parallel], loops @ ..], []) = numbers.as_chunks::<3>() else {
            return Err(Error::NoSamples);
        };
        let seconds = |ticks: u64| ticks as f64 / *rate as f64;
        let each = |&[entries, all, serial]: &[u64; 3]| LoopSamples {
            entries,
            seconds: seconds(all),
            serial_seconds: seconds(serial),
        };
        Ok(Samples { loops: loops.iter().map(each).collect(), regions: *regions, parallel_seconds: seconds(*parallel) })
    }
}
