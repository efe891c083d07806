//! The oracle's command.

use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use doall_framework::Preset;
use doall_oracle::generator::generate;
use doall_oracle::interpreter::Settings;
use doall_oracle::{
    Campaign, Components, Judgement, Rewriting, Setup, Subject, Summary, compare_file, compare_with_gfortran, judge,
    shrink_difference,
};

/// The programs in one call of gfortran.
const BATCH: usize = 200;
/// The programs between two lines of progress.
const ROUND: usize = 5000;
/// The most steps that a program from a file may take.
const FILE_STEPS: usize = 20_000_000;

/// Runs generated Fortran programs, and checks that all that doall says of them is true.
#[derive(Parser)]
struct Arguments {
    /// The seeds of the programs: one, or FIRST..END without END.
    #[arg(default_value = "0..1000", value_parser = seeds)]
    seeds: Range<u64>,
    /// A preset, or `random` for another choice of components for each program.
    #[arg(long, default_value = "full", value_parser = components)]
    components: Components,
    /// Checks only the verdicts, which is much faster.
    #[arg(long)]
    verdicts: bool,
    /// How many failures to shrink and print. The rest get a line each.
    #[arg(long, default_value_t = 3)]
    shrink: usize,
    /// The number of threads. The default is one for each core.
    #[arg(short, long)]
    jobs: Option<usize>,
    /// Only prints the programs.
    #[arg(long, group = "mode")]
    print: bool,
    /// Only prints the programs' IR.
    #[arg(long, group = "mode")]
    ir: bool,
    /// Checks the interpreter instead: compares its output with that of gfortran.
    #[arg(long, group = "mode")]
    gfortran: bool,
    /// Checks the rewriter of this doall command instead: builds what `parallelize --all` writes, and runs it on three
    /// threads.
    #[arg(long, group = "mode", value_name = "DOALL", num_args = 0..=1, default_missing_value = "doall")]
    rewrite: Option<PathBuf>,
    /// Judges these files instead, each a whole program, with no argument and with one. With `--gfortran`, checks the
    /// interpreter on them.
    #[arg(long, num_args = 1.., conflicts_with_all = ["print", "ir", "rewrite"])]
    files: Vec<PathBuf>,
}

fn seeds(text: &str) -> Result<Range<u64>, std::num::ParseIntError> {
    match text.split_once("..") {
        Some((first, end)) => Ok(first.parse()?..end.parse()?),
        None => text.parse().map(|seed: u64| seed..seed.saturating_add(1)),
    }
}

fn batches(seeds: Range<u64>, size: usize) -> impl Iterator<Item = Range<u64>> {
    seeds.clone().step_by(size).map(move |first| first..seeds.end.min(first.saturating_add(size as u64)))
}

fn components(name: &str) -> Result<Components, String> {
    let preset = Preset::ALL.iter().find(|preset| preset.name() == name).map(|&preset| Components::Preset(preset));
    preset.or((name == "random").then_some(Components::Random)).ok_or_else(|| "expected a preset, or `random`".into())
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Whether no fault was found.
fn run(arguments: &Arguments) -> Result<bool, Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(arguments.jobs.unwrap_or(0)).build_global()?;
    let (seeds, campaign) =
        (arguments.seeds.clone(), Campaign { components: arguments.components, only_verdicts: arguments.verdicts });
    if arguments.print {
        seeds.for_each(|seed| print!("{}", generate(seed).text()));
        return Ok(true);
    }
    if arguments.ir {
        for seed in seeds {
            let program = Subject::from(&generate(seed)).load().map_err(|fault| fault.message)?.program;
            program.procedures().values().iter().for_each(|procedure| println!("{}", program.print(procedure)));
        }
        return Ok(true);
    }
    if !arguments.files.is_empty() {
        let setup =
            (!arguments.gfortran).then(|| Setup { is_exhaustive: !arguments.verdicts, ..campaign.setup(seeds.start) });
        return arguments.files.iter().try_fold(true, |all, path| Ok(judge_file(path, setup.as_ref())? && all));
    }
    let rewriting = arguments.rewrite.clone().map(|doall| Rewriting { doall });
    let summary = match &rewriting {
        Some(rewriting) => rewriting.run(seeds),
        None if arguments.gfortran => batches(seeds, BATCH)
            .try_fold(Summary::default(), |all, batch| compare_with_gfortran(batch).map(|it| all.and(it)))?,
        None => batches(seeds, ROUND).fold(Summary::default(), |all, batch| {
            let (end, all) = (batch.end, all.and(campaign.run(batch)));
            eprintln!("up to seed {end}: {} with a fault", all.failures.len());
            all
        }),
    };
    let (shrunk, rest) = summary.failures.split_at(arguments.shrink.min(summary.failures.len()));
    for failure in shrunk {
        match &rewriting {
            Some(rewriting) => println!("{}", rewriting.shrink(failure)),
            None if arguments.gfortran => println!("{}", shrink_difference(failure)),
            None => {
                println!("{}     disabled: {}\n", campaign.shrink(failure), campaign.disabled(failure.seed).join(","))
            }
        }
    }
    rest.iter().for_each(|it| println!("seed {}: {}: {}", it.seed, it.fault.check, it.fault.message));
    print!("{summary}");
    Ok(summary.failures.is_empty())
}

/// Whether a file shows no fault. With no setup it is the interpreter that is judged.
fn judge_file(path: &Path, setup: Option<&Setup>) -> Result<bool, String> {
    let source = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let mut is_sound = true;
    for argument_count in [0, 1] {
        let settings = Settings { argument_count, step_limit: FILE_STEPS };
        let subject = Subject { path: path.into(), text: String::from_utf8_lossy(&source).into_owned(), settings };
        let text = match setup.map_or_else(|| compare_file(&subject), |setup| judge(&subject, setup)) {
            Judgement::Sound(tally) => format!("sound in {} facts", tally.facts.values().sum::<usize>()),
            Judgement::Rejected(rejection) => format!("rejected: {rejection}"),
            Judgement::Faulty(fault) => {
                is_sound = false;
                format!("{}: {}", fault.check, fault.message)
            }
        };
        println!("{}, run with {argument_count} arguments: {text}", path.display());
    }
    Ok(is_sound)
}
