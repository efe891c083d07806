//! Times doall-sets beside isl in one run, and compares their answers. It uses only the public interface of each.

mod compare;
mod engines;
mod isl;
mod query;
mod random;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;

use compare::{Verdict, compare};
use engines::{Doall, Engine, Isl};
use query::{Operation, Query};

/// Queries are timed in batches: long enough for the clock, and short enough that some round is not interrupted.
const BATCH: usize = 50;

/// Times doall-sets beside isl, leaving out parsing, and compares their answers. Exits with 1 if any differ.
#[derive(Parser)]
struct Options {
    /// Files of the Presburger corpus, or recordings made with the feature `record` of doall-sets.
    #[arg(required_unless_present = "random")]
    files: Vec<PathBuf>,
    /// Also run so many random queries.
    #[arg(long, value_name = "COUNT")]
    random: Option<usize>,
    /// The seed of the random queries.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How often each batch is timed. The shortest time counts. With 0, answers are only compared.
    #[arg(long, default_value_t = 3)]
    rounds: usize,
    /// Run only this operation.
    #[arg(long, value_name = "OPERATION")]
    only: Option<Operation>,
}

/// One line of the table.
#[derive(Default)]
struct Tally {
    queries: usize,
    unknown: usize,
    disagreements: usize,
    ours: Duration,
    theirs: Duration,
}

impl Tally {
    fn add(&mut self, other: &Tally) {
        self.queries += other.queries;
        self.unknown += other.unknown;
        self.disagreements += other.disagreements;
        self.ours += other.ours;
        self.theirs += other.theirs;
    }

    fn print(&self, name: &str) {
        print!("{name:<12} {:>8} {:>8} {:>9}", self.queries, self.unknown, self.disagreements);
        if !self.ours.is_zero() {
            let (ours, theirs) = (self.ours.as_secs_f64() * 1e3, self.theirs.as_secs_f64() * 1e3);
            print!(" {ours:>10.2} {theirs:>10.2} {:>7.1}", theirs / ours);
        }
        println!();
    }
}

/// The shortest time of `batch`. Each round reads its operands anew, since isl keeps what it learns in them.
fn time<E: Engine>(batch: &[Query], rounds: usize) -> Result<Duration, String> {
    let round = |_| {
        let operands = batch.iter().map(E::read).collect::<Result<Vec<_>, _>>()?;
        let start = Instant::now();
        for (query, operands) in batch.iter().zip(operands) {
            black_box(E::run(query.operation, black_box(operands)));
        }
        Ok(start.elapsed())
    };
    Ok((0..rounds).map(round).collect::<Result<Vec<_>, String>>()?.into_iter().min().unwrap_or_default())
}

fn measure(queries: &[Query], rounds: usize) -> Result<Tally, String> {
    let mut tally = Tally { queries: queries.len(), ..Tally::default() };
    for query in queries {
        match compare(query)? {
            Verdict::Agree => {}
            Verdict::Unknown => tally.unknown += 1,
            Verdict::Disagree(report) => {
                eprintln!("{report}");
                tally.disagreements += 1;
            }
        }
    }
    for batch in queries.chunks(BATCH) {
        tally.ours += time::<Doall>(batch, rounds)?;
        tally.theirs += time::<Isl>(batch, rounds)?;
    }
    Ok(tally)
}

fn run(options: &Options) -> Result<Tally, String> {
    let mut queries = random::queries(options.seed, options.random.unwrap_or(0));
    for file in &options.files {
        queries.extend(query::read(file)?);
    }
    let mut by_operation: BTreeMap<Operation, Vec<Query>> = BTreeMap::new();
    for query in queries.into_iter().filter(|query| options.only.is_none_or(|only| only == query.operation)) {
        by_operation.entry(query.operation).or_default().push(query);
    }
    println!("operation     queries  unknown  disagree   doall ms     isl ms   ratio");
    let mut total = Tally::default();
    for (operation, queries) in by_operation {
        let tally = measure(&queries, options.rounds)?;
        tally.print(&operation.name());
        total.add(&tally);
    }
    total.print("total");
    Ok(total)
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(total) => ExitCode::from(u8::from(total.disagreements > 0)),
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}
