//! Where a run of a program spends its time.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::counted;
use crate::{Cell, Loop, Palette, Provenance, SCHEMA, Table, Verdict};

/// How many loops a table lists.
const MOST_ROWS: usize = 20;

/// The time in each loop of one serial run, and what the parallel version gains.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Profile {
    /// The version of this layout.
    pub schema: u32,
    /// What made the profile, and from what.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The time of the program as it is written.
    pub seconds: f64,
    /// Its time with probes, of which the shares are taken.
    pub probed_seconds: f64,
    /// The share of the time, from 0 to 1, in loops that are parallelized.
    pub coverage: f64,
    /// The mean time of one run of a parallelized loop on one thread, in seconds, if any ran.
    pub granularity: Option<f64>,
    /// The runs of the parallel version.
    pub parallel: Vec<Timing>,
    /// Each loop that had probes, by file and line.
    pub loops: Vec<LoopTime>,
}

/// A run of the parallel version.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Timing {
    /// The number of threads.
    pub threads: usize,
    /// Its time.
    pub seconds: f64,
    /// The serial time over that.
    pub speedup: f64,
}

/// What a run spent in one loop, with all that it calls.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LoopTime {
    /// The file.
    pub file: String,
    /// The line of the DO statement.
    pub line: u32,
    /// The procedure.
    pub procedure: String,
    /// The loop's `fingerprint` in a report, by which it is found again when lines have moved.
    pub fingerprint: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Whether the parallel version runs it in parallel.
    pub parallelized: bool,
    /// How often it was entered.
    pub entries: u64,
    /// Its time.
    pub seconds: f64,
    /// Its share of the run, from 0 to 1.
    pub share: f64,
    /// The part of that share which is in no parallelized loop.
    pub serial_share: f64,
    /// Whether it is so short that its probes add much to its time. They do not add to any other loop's.
    pub approximate: bool,
}

impl Profile {
    /// A profile with no measurements yet.
    pub fn new(provenance: Provenance) -> Self {
        Self { schema: SCHEMA, provenance, ..Self::default() }
    }

    /// The measurement of each of these loops: the nearest with the same text in the same procedure.
    pub fn of<'a>(&self, loops: impl IntoIterator<Item = &'a Loop>) -> Vec<Option<&LoopTime>> {
        let mut by_text = BTreeMap::<_, Vec<_>>::new();
        self.loops.iter().for_each(|it| by_text.entry((&*it.procedure, &*it.fingerprint)).or_default().push(it));
        let find = |wanted: &Loop| {
            let alike = by_text.get(&(&*wanted.procedure, &*wanted.fingerprint))?;
            alike.iter().copied().min_by_key(|it| (it.file != wanted.file, it.line.abs_diff(wanted.line)))
        };
        loops.into_iter().map(find).collect()
    }

    /// The loops that are not parallel, by the time in them that stays serial, each with its first obstacle.
    pub fn rank_serial(&self, loops: &[Loop]) -> Table {
        let measured = loops.iter().zip(self.of(loops)).filter_map(|(it, time)| Some((it, time?)));
        let mut serial: Vec<_> =
            measured.filter(|(it, time)| it.verdict == Verdict::Serial && time.serial_share > 0.0).collect();
        serial.sort_by(|a, b| b.1.serial_share.total_cmp(&a.1.serial_share));
        let rows = serial.into_iter().take(MOST_ROWS).map(|(it, time)| {
            let obstacle = it.obstacles.first().map_or("", |obstacle| &obstacle.message);
            let place = format!("{}:{}", it.file, it.line);
            vec![percent(time.serial_share), percent(time.share), place.into(), (*it.procedure).into(), obstacle.into()]
        });
        Table::new("Serial loops by time", &["serial %", "all %", "loop", "procedure", "obstacle"], rows)
    }

    /// The slowest loops and the figures of the whole program, for people.
    pub fn to_text(&self, palette: Palette) -> String {
        let mut slowest: Vec<_> = self.loops.iter().filter(|it| it.seconds > 0.0).collect();
        slowest.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
        let rows = slowest.into_iter().take(MOST_ROWS).map(|it| {
            let verdict = if it.parallelized { "parallelized" } else { it.verdict.name() };
            let times = [Cell::decimal(it.seconds, 3), percent(it.share), percent(it.serial_share)];
            let entries = i64::try_from(it.entries).unwrap_or(i64::MAX).into();
            let note = if it.approximate { "approximate" } else { "" };
            let words = [&format!("{}:{}", it.file, it.line), &it.procedure, verdict, note].map(Cell::from);
            times.into_iter().chain([entries]).chain(words).collect()
        });
        let headings = ["seconds", "all %", "serial %", "entries", "loop", "procedure", "verdict", ""];
        let mut text = Table::new("Loops by time", &headings, rows).to_text(palette);
        text += &format!("\nserial time  {:.3} s ({:.3} s with probes)\n", self.seconds, self.probed_seconds);
        text += &format!("coverage     {:.1}%\n", 100.0 * self.coverage);
        text.extend(self.granularity.map(|seconds| format!("granularity  {:.3} ms\n", 1000.0 * seconds)));
        for Timing { threads, seconds, speedup } in &self.parallel {
            text += &format!("speed-up     {speedup:.2} on {} ({seconds:.3} s)\n", counted(*threads, "thread"));
        }
        text
    }
}

fn percent(share: f64) -> Cell {
    Cell::decimal(100.0 * share, 1)
}
