//! `doall parallelize`.

use std::path::PathBuf;

use doall_ir::Program;
use doall_parallel::Verdicts;
use doall_parallel::choice::{Chooser, LoopKey, Passed, Policy, Selection};
use doall_rewrite::openmp::{Fate, Parallelized, parallelize};

use super::{Invocation, ProgramArguments, saved};
use crate::at::At;
use crate::failure::{Failure, Outcome, Status};
use crate::{Project, profiling};

/// Without `--list`, at most this many loops that cannot be rewritten are named.
const MOST_REFUSALS: usize = 20;

/// Add OpenMP to the loops that pay
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("result").required(true).args(["output", "diff", "in_place"]))]
pub(crate) struct Arguments {
    /// Write every source file under DIR
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print the edits as a patch
    #[arg(long)]
    diff: bool,
    /// Overwrite the sources
    #[arg(long)]
    in_place: bool,
    /// Say what became of each parallel loop
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    choice: ChoiceArguments,
    #[command(flatten)]
    program: ProgramArguments,
}

const EXAMPLES: &str = "\
Examples:
  doall parallelize src/ -o omp/
  doall parallelize src/ --diff --only solver.f:120
  doall parallelize src/ --in-place --profile profile.json --list";

/// The arguments that choose among the parallel loops.
#[derive(clap::Args)]
#[command(next_help_heading = "Choice of loops")]
pub(crate) struct ChoiceArguments {
    /// Take every outermost parallel loop, whether it pays or not
    #[arg(long, conflicts_with = "only")]
    all: bool,
    /// Take only this loop, whether it pays or not. May be repeated
    #[arg(long, value_name = "FILE:LINE")]
    only: Vec<At>,
    /// Keep floating-point results the same bit for bit
    #[arg(long)]
    reproducible: bool,
    /// The work, in simple operations, below which a loop stays on one thread
    #[arg(long, value_name = "N", default_value_t = Policy::LEAST_WORK)]
    min_work: u64,
    /// Choose by the times in this JSON from `doall profile`
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
}

impl ChoiceArguments {
    pub(crate) fn policy(&self, project: &Project, invocation: &Invocation) -> Outcome<Policy> {
        let (program, mut policy) = (project.program(), Policy::default());
        if let Some(path) = &self.profile {
            policy.profile = profiling::measurements(&saved::profile(path, project, invocation)?, project)?;
        }
        (policy.reproducible, policy.least_work) = (self.reproducible, self.min_work);
        if self.all {
            policy.selection = Selection::All;
        } else if !self.only.is_empty() {
            let loops = self.only.iter().map(|at| at.loops(program)).collect::<Outcome<Vec<_>>>()?;
            policy.selection = Selection::Only(loops.concat());
        }
        Ok(policy)
    }
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let project = invocation.open(&arguments.program)?;
    invocation.show_diagnostics(project);
    let (program, terminal) = (project.program(), &invocation.terminal);
    let policy = arguments.choice.policy(project, invocation)?;
    let chooser = Chooser::new(project.session(), policy.clone())?;
    let result = parallelize(project.loaded(), &chooser);
    let written = match &arguments.output {
        Some(folder) => result.files.write_under(folder).map(drop),
        None if arguments.in_place => result.files.write_in_place(),
        None => Ok(terminal.write(None, result.files.diff())?),
    };
    written.map_err(|error| Failure::Input(error.to_string()))?;

    terminal.diagnostics(&crate::document::diagnostics(program, &result.warnings));
    let mut lines = serial_requests(program, chooser.verdicts(), &policy.selection);
    lines.extend(account(program, &result, arguments.list || !arguments.choice.only.is_empty()));
    lines.iter().for_each(|line| terminal.say(line));
    Ok(Status::failed_if(project.has_errors()))
}

pub(super) fn place(program: &Program, (procedure, id): LoopKey) -> String {
    program.locate(program[procedure].loops[id].span).to_string()
}

/// Why each loop that was named, and is not parallel, stays as it is.
fn serial_requests(program: &Program, verdicts: &Verdicts, selection: &Selection) -> Vec<String> {
    let Selection::Only(named) = selection else { return Vec::new() };
    let serial = named.iter().filter_map(|&key| Some((key, verdicts.of(key.0, key.1)?)));
    let serial = serial.filter(|(_, it)| it.verdict == doall_parallel::Verdict::Serial);
    serial
        .filter_map(|(key, it)| Some(format!("{}: serial: {}", place(program, key), it.obstacles.first()?.message)))
        .collect()
}

/// A few words for a fate, and the reason if it has one.
fn describe(fate: &Fate) -> (&'static str, Option<String>) {
    match fate {
        Fate::Parallelized => ("parallelized", None),
        Fate::Passed(Passed::Nested) => ("inside other parallel loops", None),
        Fate::Passed(Passed::InnerPaysMore) => ("passed over for loops inside", None),
        Fate::Passed(Passed::Rounding) => ("left for --reproducible", None),
        Fate::LeftAlone(reason) => ("left alone", Some(reason.to_string())),
        Fate::Refused(reason) => ("not rewritten", Some(reason.to_string())),
        _ => ("too small to pay", None),
    }
}

/// A line for each loop that cannot be rewritten, or for every loop, and then the counts.
fn account(program: &Program, result: &Parallelized<'_>, lists_all: bool) -> Vec<String> {
    let line = |(key, fate): &(LoopKey, Fate)| match describe(fate) {
        (words, Some(reason)) => format!("{}: {words}: {reason}", place(program, *key)),
        (words, None) => format!("{}: {words}", place(program, *key)),
    };
    let listed = result.fates.iter().filter(|(_, fate)| lists_all || matches!(fate, Fate::Refused(_)));
    let mut lines: Vec<_> = listed.map(line).collect();
    if !lists_all && lines.len() > MOST_REFUSALS {
        let more = lines.split_off(MOST_REFUSALS).len();
        lines.push(format!("and {more} more, which --list shows"));
    }
    let mut counts = std::collections::BTreeMap::<_, usize>::new();
    result.fates.iter().for_each(|(_, fate)| *counts.entry(describe(fate).0).or_default() += 1);
    let plural = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let taken = counts.remove(describe(&Fate::Parallelized).0).unwrap_or_default();
    let mut summary =
        format!("{} parallelized, {} changed", plural(taken, "loop"), plural(result.files.changed().count(), "file"));
    summary.extend(counts.into_iter().map(|(words, count)| format!("; {count} {words}")));
    lines.push(summary);
    lines
}
