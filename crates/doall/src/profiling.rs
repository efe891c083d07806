//! Measures where a program spends its time, and what its parallel version gains.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;

use doall_framework::Session;
use doall_ir::Span;
use doall_parallel::Parallelism;
use doall_parallel::choice::{Chooser, LoopKey, Measurement, Policy};
use doall_report::{LoopTime, Profile, Timing};
use doall_rewrite::openmp::parallelize;
use doall_rewrite::probes;
use doall_run::{Builder, ENTER, Executable, LEAVE, LoopSamples, Texts};

use crate::Project;
use crate::document::{self, filled};
use crate::failure::{Failure, Outcome};
use crate::running::{Setup, parallelized, texts};

/// A loop is short if one run of it takes less than this many seconds: about a hundred times what its probes do.
const SHORT: f64 = 1e-6;
/// Probes slow a program noticeably if short loops are entered more than this often in a second.
const MOST_SHORT_ENTRIES: f64 = 1e6;

/// Profiles a program, and times the version that a session's verdicts and a policy give on each number of threads.
pub(crate) fn measure(
    project: &Project,
    session: &Session,
    policy: Policy,
    setup: &Setup,
    threads: &[usize],
    runs: NonZeroUsize,
) -> Outcome<Profile> {
    let (program, builder) = (project.program(), setup.builder(project)?);
    let best = |version: &str, built: &Executable, threads| {
        let mut times = (0..runs.get()).map(|_| setup.run_well(version, built, threads));
        times.try_fold(f64::INFINITY, |best, run| run.map(|run| best.min(run.time.as_secs_f64())))
    };
    let mut profile = Profile::new(document::provenance(project));
    profile.seconds = best("original", &builder.serial(&Texts::new())?, 1)?;

    let result = parallelize(project.loaded(), &Chooser::new(session, policy)?);
    let span_of = |(procedure, id): LoopKey| program[procedure].loops[id].span;
    let chosen = parallelized(&result).into_iter().map(span_of).collect();
    let sampler = Sampler { project, setup, builder: &builder, chosen: &chosen };
    let sampled = sampler.with_little_overhead()?;
    (profile.probed_seconds, profile.coverage) = (sampled.seconds, sampled.share(sampled.parallel_seconds));
    profile.granularity = (sampled.regions > 0).then(|| sampled.parallel_seconds / sampled.regions as f64);
    for (key, it) in entries(project, session)? {
        let Some(samples) = sampled.loops.get(&span_of(key)) else { continue };
        profile.loops.push(filled!(LoopTime {
            file: it.file,
            line: it.line,
            procedure: it.procedure,
            fingerprint: it.fingerprint,
            verdict: it.verdict,
            parallelized: chosen.contains(&span_of(key)),
            entries: samples.entries,
            seconds: samples.seconds,
            share: sampled.share(samples.seconds),
            serial_share: sampled.share(samples.serial_seconds),
            approximate: is_short(samples),
        }));
    }

    let parallel = builder.parallel(&texts(&result.files))?;
    for &threads in threads {
        let seconds = best("parallel", &parallel, threads)?;
        let speedup = profile.seconds / seconds;
        profile.parallel.push(filled!(Timing { threads: threads, seconds: seconds, speedup: speedup }));
    }
    Ok(profile)
}

/// Each DO statement, with its entry in a report.
fn entries(project: &Project, session: &Session) -> Outcome<Vec<(LoopKey, doall_report::Loop)>> {
    let (program, verdicts) = (project.program(), session.get::<Parallelism>()?);
    let statements = document::by_statement(program, &verdicts).into_iter();
    Ok(statements.map(|it| ((it.procedure, it.id), document::entry(program, it))).collect())
}

fn is_short(samples: &LoopSamples) -> bool {
    samples.seconds < SHORT * samples.entries as f64
}

struct Sampler<'a> {
    project: &'a Project,
    setup: &'a Setup,
    builder: &'a Builder<'a>,
    chosen: &'a BTreeSet<Span>,
}

/// What a run with probes recorded.
struct Sampled {
    seconds: f64,
    parallel_seconds: f64,
    regions: u64,
    loops: BTreeMap<Span, LoopSamples>,
}

impl Sampled {
    fn share(&self, seconds: f64) -> f64 {
        (seconds / self.seconds).min(1.0)
    }
}

impl Sampler<'_> {
    /// If the probes of short loops slowed the first run, a second goes without them. They keep their first shares.
    fn with_little_overhead(&self) -> Outcome<Sampled> {
        let first = self.sample(probes::possible(self.project.loaded()))?;
        let is_dropped = |(span, samples): &(&Span, &LoopSamples)| {
            is_short(samples) && samples.entries > 1 && !self.chosen.contains(span)
        };
        let (short, kept): (Vec<_>, Vec<_>) = first.loops.iter().partition(is_dropped);
        let entries: f64 = short.iter().map(|(_, samples)| samples.entries as f64).sum();
        if entries <= MOST_SHORT_ENTRIES * first.seconds || kept.iter().all(|(_, samples)| samples.entries == 0) {
            return Ok(first);
        }
        let mut second = self.sample(kept.into_iter().map(|(&span, _)| span).collect())?;
        let scale = (second.seconds / first.seconds).min(1.0);
        for (&span, &(mut samples)) in short {
            (samples.seconds, samples.serial_seconds) = (scale * samples.seconds, scale * samples.serial_seconds);
            second.loops.insert(span, samples);
        }
        Ok(second)
    }

    fn sample(&self, loops: BTreeSet<Span>) -> Outcome<Sampled> {
        let chosen = &loops & self.chosen;
        let order: Vec<_> = chosen.iter().chain(loops.difference(&chosen)).copied().collect();
        let files = probes::insert(self.project.loaded(), &order, [ENTER, LEAVE]);
        let files = files.map_err(|refusal| Failure::Input(format!("cannot add the probes: {refusal}")))?;
        let run =
            self.setup.run_well("probed", &self.builder.sampled(&texts(&files), order.len(), chosen.len())?, 1)?;
        let samples = run.samples()?;
        Ok(Sampled {
            seconds: run.time.as_secs_f64(),
            parallel_seconds: samples.parallel_seconds,
            regions: samples.regions,
            loops: order.into_iter().zip(samples.loops).collect(),
        })
    }
}

/// What a profile tells the chooser.
pub(crate) fn measurements(profile: &Profile, project: &Project) -> Outcome<BTreeMap<LoopKey, Measurement>> {
    let entries = entries(project, project.session())?;
    let times = entries.iter().zip(profile.of(entries.iter().map(|(_, it)| it)));
    let measurement = |time: &LoopTime| Measurement::new(time.seconds, time.entries);
    Ok(times.filter_map(|((key, _), time)| Some((*key, measurement(time?)))).collect())
}
