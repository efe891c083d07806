//! `doall verify`.

use std::num::NonZeroUsize;

use doall_parallel::choice::{Chooser, LoopKey};
use doall_report::printable;
use doall_rewrite::openmp::{parallelize, parallelize_among};
use doall_run::{Builder, Comparison, Culprit, Difference, Executable, Run, Texts, find_culprit};

use super::parallelize::{ChoiceArguments, place};
use super::run_arguments::{RunArguments, counts};
use super::{Invocation, ProgramArguments};
use crate::Project;
use crate::failure::{Failure, Outcome, Status};
use crate::running::{Setup, last_words, parallelized, texts};

/// How often each version runs in the search for a guilty loop, since a race does not show every time.
const SEARCH_RUNS: usize = 3;

/// Build and run the program with and without OpenMP, and compare the results
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The numbers of threads to run on
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "1,2,4")]
    threads: Vec<NonZeroUsize>,
    /// By what share two reals may differ [default: 1e-6, or 0 with --reproducible]
    #[arg(long, value_name = "X", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// By how much two reals may differ, whatever their size
    #[arg(long, value_name = "X", value_parser = tolerance, default_value = "0")]
    absolute_tolerance: f64,
    /// Skip the lines that match a regular expression. May be repeated
    #[arg(long, value_name = "PATTERN")]
    ignore: Vec<String>,
    /// Skip a file that the program writes. May be repeated
    #[arg(long, value_name = "NAME")]
    ignore_file: Vec<String>,
    #[command(flatten)]
    running: RunArguments,
    #[command(flatten)]
    choice: ChoiceArguments,
    #[command(flatten)]
    program: ProgramArguments,
}

const EXAMPLES: &str = "\
Examples:
  doall verify src/ --stdin case.in --ignore '(?i)time|mflops'
  doall verify src/ --all --args 32 --link timer.c --threads 2,8";

fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).ok_or("it must be 0 or more")
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let (setup, mut comparison) = (arguments.running.setup()?, Comparison::ignoring(&arguments.ignore)?);
    let project = invocation.open(&arguments.program)?;
    invocation.show_diagnostics(project);
    let policy = arguments.choice.policy(project, invocation)?;
    comparison.relative_tolerance = arguments.tolerance.unwrap_or(if policy.reproducible { 0.0 } else { 1e-6 });
    (comparison.absolute_tolerance, comparison.ignored_files) = (arguments.absolute_tolerance, arguments.ignore_file);
    let print = |text: &str| {
        invocation.terminal.write(None, text.lines().map(|line| format!("{}\n", printable(line))).collect::<String>())
    };

    let (builder, chooser) = (setup.builder(project)?, Chooser::new(project.session(), policy)?);
    let original = builder.serial(&Texts::new())?;
    let expected = setup.run_well("original", &original, 1)?;
    let lines = comparison.lines_in(&expected)?;
    if lines == 0 {
        return Err(Failure::Input("the original program writes nothing that could be compared".to_owned()));
    }
    let result = parallelize(project.loaded(), &chooser);
    let loops = parallelized(&result);
    print(&format!("loops parallelized: {}\nlines compared: {lines}", loops.len()))?;

    let trial = Trial { project, setup: &setup, builder, chooser: &chooser, comparison, expected };
    let parallel = trial.builder.parallel(&texts(&result.files))?;
    for threads in counts(&arguments.threads) {
        let label = format!("{threads} {}", if threads == 1 { "thread" } else { "threads" });
        let Some(difference) = trial.difference(&parallel, threads)? else {
            print(&format!("{label}: same results"))?;
            continue;
        };
        print(&format!("{label}: {difference}"))?;
        print(&trial.blame(&original, &loops, threads)?)?;
        return Ok(Status::Failed);
    }
    Ok(Status::Done)
}

/// Judges versions of a program by one run of the original.
struct Trial<'a> {
    project: &'a Project,
    setup: &'a Setup,
    builder: Builder<'a>,
    chooser: &'a Chooser,
    comparison: Comparison,
    expected: Run,
}

impl Trial<'_> {
    /// How a run differs from the original's, in words.
    fn difference(&self, version: &Executable, threads: usize) -> Outcome<Option<String>> {
        let run = self.setup.launch.run(version, threads)?;
        Ok(self.comparison.difference(&self.expected, &run)?.map(|difference| match difference {
            Difference::Ending(_) => format!("{difference}{}", last_words(&run)),
            _ => difference.to_string(),
        }))
    }

    /// Whether the results differ when only these loops are parallel.
    fn fails(&self, loops: &[LoopKey], threads: usize) -> Outcome<bool> {
        let result = parallelize_among(self.project.loaded(), self.chooser, &|key| loops.contains(&key));
        let version = self.builder.parallel(&texts(&result.files))?;
        for _ in 0..SEARCH_RUNS {
            if self.difference(&version, threads)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What is to blame for a difference, in words.
    fn blame(&self, original: &Executable, loops: &[LoopKey], threads: usize) -> Outcome<String> {
        if let Some(difference) = self.difference(original, 1)? {
            let advice = "skip what varies with --ignore or --ignore-file";
            return Ok(format!("two runs of the original differ too, so {advice}: {difference}"));
        }
        let Some(Culprit { position, acts_alone, .. }) = find_culprit(loops, |some| self.fails(some, threads))? else {
            let causes = "it may have OpenMP or timings of its own, or locals that need SAVE or overflow the stack";
            return Ok(format!("no loop is guilty: the original differs when it is compiled with OpenMP; {causes}"));
        };
        let (key, program) = (loops[position], self.project.program());
        let mut text = format!("guilty loop: {}", place(program, key));
        if !acts_alone {
            text += "\nit passes by itself: the difference needs earlier loops too, or does not show in every run";
        }
        if let Some(verdict) = self.chooser.verdicts().of(key.0, key.1) {
            text.extend(verdict.claims.iter().map(|(name, reason)| format!("\nit rests on `{name}`: {reason}")));
            if verdict.reductions.iter().any(|reduction| !program[reduction.variable].ty.is_integer()) {
                text += "\nit has a reduction, which may round differently: see --tolerance and --reproducible";
            }
        }
        Ok(text)
    }
}
