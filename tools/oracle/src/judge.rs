//! Judges one program.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use doall_fortran::{Input, Loaded, Options, load};
use doall_framework::{Session, Switches};
use doall_ir::Severity;
use doall_parallel::{Parallelism, registry};

use crate::conformance::conforms;
use crate::generator::{Tree, WITHHELD};
use crate::interpreter::{self, Outcome, Rejection, Settings};
use crate::{checks, withheld};

/// The most steps that a generated program may take. Nearly all take a tenth of this.
const GENERATED_STEPS: usize = 40_000;

/// A program, and how to run it.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The path of its file.
    pub path: PathBuf,
    /// Its text. What follows a line `! withheld` is run, but not analysed.
    pub text: String,
    /// What the run is given.
    pub settings: Settings,
}

/// How a program is analysed.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// Which components are on.
    pub switches: Switches,
    /// Whether facts are asked for everywhere, and not only where a verdict needs them.
    pub is_exhaustive: bool,
    /// Whether only the verdicts are checked, which is much faster.
    pub only_verdicts: bool,
}

/// Something that doall got wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The check that found it.
    pub check: &'static str,
    /// What was said, and what happened.
    pub message: String,
}

/// Counts of things by name.
pub type Counts = BTreeMap<&'static str, usize>;

/// What was looked at.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// For each check, how many facts it compared.
    pub facts: Counts,
    /// How many DO loops got each verdict.
    pub verdicts: Counts,
}

/// What a program shows.
#[derive(Clone, Debug)]
pub enum Judgement {
    /// Nothing, since it breaks what doall assumes.
    Rejected(Rejection),
    /// All that was compared holds.
    Sound(Tally),
    /// The first thing that does not.
    Faulty(Fault),
}

impl From<&Tree> for Subject {
    fn from(tree: &Tree) -> Self {
        let settings = Settings { argument_count: tree.argument_count, step_limit: GENERATED_STEPS };
        Self { path: tree.file_name().into(), text: tree.text(), settings }
    }
}

impl Subject {
    /// The program, if the front end finds no fault in it and keeps the rules of the IR.
    pub fn load(&self) -> Result<Loaded, Fault> {
        let loaded = load(&[Input::text(&self.path, &self.text)], &Options::default());
        let errors = loaded.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        let errors = errors.map(|error| format!("line {}: {}", loaded.program.locate(error.span).line, error.message));
        match errors.chain(loaded.program.verify()).next() {
            Some(message) => Err(Fault { check: FRONT_END, message }),
            None => Ok(loaded),
        }
    }

    /// The part that is analysed, and the text of the rest, if some is withheld.
    pub(crate) fn split(&self) -> Option<(Subject, &str)> {
        let (shown, rest) = self.text.split_once(WITHHELD)?;
        Some((Subject { text: shown.to_owned(), ..self.clone() }, rest))
    }

    /// Runs the program with no check. There is no outcome if the front end refuses it.
    pub fn run(&self) -> Result<Result<Outcome, Rejection>, Fault> {
        Ok(interpreter::run(&self.load()?.program, self.settings, &mut |_, _| {}))
    }
}

/// The name under which a valid program's diagnostics are faults.
pub(crate) const FRONT_END: &str = "front-end";

/// Analyses a program with some components, runs it, and compares. A panic is a fault too.
pub fn judge(subject: &Subject, setup: &Setup) -> Judgement {
    match catch_unwind(AssertUnwindSafe(|| run_checks(subject, setup))) {
        Ok(judged) => judged.unwrap_or_else(Judgement::Faulty),
        Err(panic) => {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Judgement::Faulty(Fault { check: "panic", message: message.unwrap_or_default().to_owned() })
        }
    }
}

fn run_checks(subject: &Subject, setup: &Setup) -> Result<Judgement, Fault> {
    let whole = subject.load()?.program;
    let shown = subject.split().map(|(shown, _)| shown.load()).transpose()?.map(|loaded| loaded.program);
    let session = Session::new(shown.as_ref().unwrap_or(&whole).clone(), registry(), setup.switches.clone());
    let session = if setup.is_exhaustive { session.exhaustive() } else { session };
    let failed = |check| move |error: doall_framework::Error| Fault { check, message: error.to_string() };
    let mut running = Vec::new();
    if shown.is_some() {
        running.push((withheld::CHECK, withheld::start(&session, &whole).map_err(failed(withheld::CHECK))?, 0));
    } else {
        let all = checks::ALL.iter().chain(if setup.is_exhaustive { checks::EXHAUSTIVE } else { &[] });
        for &(name, start) in all.filter(|&&(name, _)| !setup.only_verdicts || name == "verdicts") {
            running.push((name, start(&session).map_err(failed(name))?, 0));
        }
    }
    let mut fault = None;
    // A fault counts only if the whole run is valid, so the run goes on after one.
    let outcome = interpreter::run(&whole, subject.settings, &mut |event, machine| {
        for (name, check, count) in &mut running {
            match fault.is_none().then(|| check.observe(event, machine)) {
                Some(Ok(compared)) => *count += compared,
                Some(Err(message)) => fault = Some(Fault { check: name, message }),
                None => {}
            }
        }
    });
    Ok(match (outcome, fault) {
        (Err(rejection), _) => Judgement::Rejected(rejection),
        (_, Some(_)) if shown.is_some() && !conforms(subject) => Judgement::Rejected(Rejection::Overlap),
        (Ok(_), Some(fault)) => Judgement::Faulty(fault),
        (Ok(_), None) => {
            let facts = running.into_iter().map(|(name, _, count)| (name, count)).collect();
            let mut verdicts = Counts::new();
            for found in session.get::<Parallelism>().iter().flat_map(|all| all.loops()) {
                *verdicts.entry(found.verdict.name()).or_default() += 1;
            }
            Judgement::Sound(Tally { facts, verdicts })
        }
    })
}
