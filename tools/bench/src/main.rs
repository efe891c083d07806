//! Times `doall report` beside gfortran on any Fortran, and writes programs that stress the analyses.
//!
//! This tool must not know how doall works: it runs the command as a user does.

mod measure;
mod stress;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};

use crate::measure::{Cost, measure};

/// Benchmarks of doall's analysis.
#[derive(Parser)]
enum Benchmark {
    /// Give the time and peak memory of `doall report`, and of gfortran on the same files
    Compare {
        /// Fortran files, or folders of them. Together they are one program
        #[arg(required = true)]
        paths: Vec<PathBuf>,
        /// The command to measure
        #[arg(long, default_value = "target/release/doall")]
        doall: PathBuf,
        /// What gfortran is asked to do
        #[arg(long, default_value = "syntax")]
        peer: Peer,
        /// Take only files with this suffix from folders
        #[arg(long)]
        suffix: Option<String>,
        /// How often each side runs. The median counts
        #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
        runs: u8,
        /// More options for doall, after `--`
        #[arg(last = true)]
        options: Vec<String>,
    },
    /// Write the stress programs into a folder
    Stress {
        /// The folder
        folder: PathBuf,
        /// Their size, in per cent of the standard one
        #[arg(long, default_value_t = 100)]
        scale: usize,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Peer {
    /// One call of `gfortran -fsyntax-only`
    Syntax,
    /// One call of `gfortran -O2 -c`
    Compile,
    /// Nothing
    None,
}

const SUFFIXES: [&str; 10] = ["f", "for", "ftn", "f77", "fpp", "f90", "f95", "f03", "f08", "f18"];

fn gather(path: &Path, suffix: Option<&str>, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    for entry in entries {
        let own = entry.extension().and_then(|it| it.to_str()).unwrap_or_default();
        if entry.is_dir() {
            gather(&entry, suffix, files)?;
        } else if entry.exists() && suffix.map_or(SUFFIXES.contains(&&*own.to_lowercase()), |suffix| own == suffix) {
            files.push(entry);
        }
    }
    Ok(())
}

fn print(name: &str, cost: &Cost) {
    let note = if cost.succeeded { "" } else { "  (ended with errors)" };
    println!("{name:<10}{:>9.3} s{:>9.3} s of CPU{:>7} MB{note}", cost.seconds, cost.cpu_seconds, cost.bytes >> 20);
}

fn run(benchmark: Benchmark) -> io::Result<()> {
    let (paths, doall, peer, suffix, runs, options) = match benchmark {
        Benchmark::Stress { folder, scale } => {
            std::fs::create_dir_all(&folder)?;
            let write = |(name, text): (&str, String)| std::fs::write(folder.join(format!("{name}.f90")), text);
            return stress::programs(scale).into_iter().try_for_each(write);
        }
        Benchmark::Compare { paths, doall, peer, suffix, runs, options } => (paths, doall, peer, suffix, runs, options),
    };
    let mut files = Vec::new();
    for path in paths.iter().map(std::path::absolute) {
        let path = path?;
        if path.is_dir() { gather(&path, suffix.as_deref(), &mut files)? } else { files.push(path) }
    }
    let ours = measure(Command::new(doall).args(["report", "--format", "json"]).args(options).args(&files), runs)?;
    println!("{} files", files.len());
    print("doall", &ours);
    let flags: &[&str] = match peer {
        Peer::Syntax => &["-fsyntax-only"],
        Peer::Compile => &["-O2", "-c"],
        Peer::None => return Ok(()),
    };
    let scratch = tempfile::tempdir()?;
    let theirs = measure(
        Command::new("gfortran").args(["-w", "-std=legacy"]).args(flags).args(&files).current_dir(&scratch),
        runs,
    )?;
    print("gfortran", &theirs);
    println!("ratio     {:>9.3}", ours.seconds / theirs.seconds);
    Ok(())
}

fn main() -> ExitCode {
    run(Benchmark::parse()).map_or_else(
        |error| {
            eprintln!("doall-bench: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
