//! Labelled Fortran as test cases.

use std::fmt;
use std::path::{Path, PathBuf};

use doall_fortran::{Input, Options};
use doall_framework::{Registry, Result, Session, Switches};
use doall_ir::{Severity, SourceFile};
use doall_parallel::{Parallelism, Verdict};
use rayon::prelude::*;

use crate::project::STACK_SIZE;
use crate::{Project, document, spelling};

/// A label that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The file.
    pub path: PathBuf,
    /// The line of the loop.
    pub line: u32,
    /// What was found instead.
    pub message: String,
}

/// How some labels fared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "call `assert_hold`, or look at the lists"]
pub struct Findings {
    /// The number of labels.
    pub labels: usize,
    /// The false verdicts: loops that were called parallel, and are not.
    pub wrong: Vec<Finding>,
    /// All else: verdicts that are weaker than their labels, components that were not needed, and errors in the files.
    pub missed: Vec<Finding>,
}

impl Findings {
    /// Panics unless there were labels and all of them hold.
    #[track_caller]
    pub fn assert_hold(&self) {
        assert!(self.labels > 0 && self.wrong.is_empty() && self.missed.is_empty(), "{self}");
    }

    fn and(mut self, other: Self) -> Self {
        self.labels += other.labels;
        self.wrong.extend(other.wrong);
        self.missed.extend(other.missed);
        self
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} labels: {} false, {} missed", self.labels, self.wrong.len(), self.missed.len())?;
        for (word, findings) in [("FALSE", &self.wrong), ("missed", &self.missed)] {
            findings
                .iter()
                .try_for_each(|it| writeln!(f, "{word} {}:{}: {}", it.path.display(), it.line, it.message))?;
        }
        Ok(())
    }
}

/// Checks the labels of a Fortran file, or of each one under a folder. Each file is a program of its own.
///
/// A label is a comment on the line above a DO statement:
///
/// | Label | Meaning |
/// |---|---|
/// | `!? parallel`, `!? conditional`, `!? wavefront` | the loop must get this verdict |
/// | `!? serial` | it has a real dependence, and must never be called parallel |
/// | `... needs COMPONENT` | with that component off, it must lose its verdict |
///
/// # Panics
/// If an analysis does not converge, or depends on itself.
pub fn check_labels(registry: &Registry, path: impl AsRef<Path>) -> Findings {
    let path = path.as_ref();
    let pattern = format!("{}/**/*.[fF]*", glob::Pattern::escape(&path.to_string_lossy()));
    let files: Vec<_> = match path.is_dir() {
        true => glob::glob(&pattern).into_iter().flatten().flatten().filter(|file| file.is_file()).collect(),
        false => vec![path.to_owned()],
    };
    check_all(registry, files.into_iter().map(Input::Path).collect())
}

/// Checks the labels of a program in memory, as [`check_labels`] does. The suffix of `name` tells the source form.
///
/// ```
/// let source = "
/// real a(100), t
/// !? parallel needs scalar-privatization
/// do i = 1, 100
///   t = i
///   a(i) = t * t
/// end do
/// !? serial
/// do i = 2, 100
///   a(i) = a(i) + a(i - 1)
/// end do
/// print *, a
/// end";
/// doall::testing::check_labels_in(&doall::registry(), "sums.f90", source).assert_hold();
/// ```
pub fn check_labels_in(registry: &Registry, name: &str, source: &str) -> Findings {
    check_all(registry, vec![Input::text(name, source)])
}

fn check_all(registry: &Registry, programs: Vec<Input>) -> Findings {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).build().expect("threads for the test");
    let check = |input: Input| {
        let project =
            Project::load(std::slice::from_ref(&input), Options::default(), registry.clone(), Switches::default());
        check_program(&project).unwrap_or_else(|error| panic!("{input:?}: {error}"))
    };
    pool.install(|| programs.into_par_iter().map(check).reduce(Findings::default, Findings::and))
}

enum Judgement {
    Holds,
    Wrong(String),
    Missed(String),
}

fn check_program(project: &Project) -> Result<Findings> {
    let (program, mut findings) = (project.program(), Findings::default());
    for error in project.loaded().diagnostics.iter().filter(|it| it.severity == Severity::Error) {
        let at = program.locate(error.span);
        findings.missed.push(Finding { path: at.path.to_owned(), line: at.line, message: error.message.clone() });
    }
    for file in program.sources().values() {
        let labels =
            (1..=file.line_count()).filter_map(|line| Some((line + 1, file.line(line).trim().strip_prefix("!? ")?)));
        for (line, label) in labels {
            let finding = |message| Finding { path: file.path().to_owned(), line, message };
            findings.labels += 1;
            match judge(project, file, line, label)? {
                Judgement::Holds => {}
                Judgement::Wrong(message) => findings.wrong.push(finding(message)),
                Judgement::Missed(message) => findings.missed.push(finding(message)),
            }
        }
    }
    Ok(findings)
}

fn judge(project: &Project, file: &SourceFile, line: u32, label: &str) -> Result<Judgement> {
    let words: Vec<_> = label.split([' ', ':', ',']).filter(|word| !word.is_empty()).collect();
    let (expected, needs) = match words[..] {
        [verdict, "needs", component, ..] => (verdict, Some(component)),
        _ => (words.first().copied().unwrap_or(label), None),
    };
    let verdicts = doall_report::Verdict::ALL.iter().map(|verdict| verdict.name());
    if !verdicts.clone().any(|verdict| verdict == expected) {
        return Ok(Judgement::Missed(spelling::unknown("verdict", expected, verdicts)));
    }
    let Some((found, reason)) = verdict_at(project.session(), file, line)? else {
        return Ok(Judgement::Missed("no loop starts here".to_owned()));
    };
    let mismatch = format!("called {}, is {expected}", found.name());
    if found == Verdict::Parallel && expected != found.name() {
        return Ok(Judgement::Wrong(mismatch));
    }
    if expected != found.name() && expected != Verdict::Serial.name() {
        return Ok(Judgement::Missed(format!("{mismatch}: {reason}")));
    }
    let Some(needs) = needs else { return Ok(Judgement::Holds) };
    let known: Vec<_> = project.session().registry().components().iter().map(|component| component.name).collect();
    if !known.contains(&needs) {
        return Ok(Judgement::Missed(spelling::unknown("component", needs, known)));
    }
    Ok(match verdict_at(&project.session_with(Switches::default().with(needs, false)), file, line)? {
        Some((without, _)) if without == found => Judgement::Missed(format!("still {} without {needs}", found.name())),
        Some((Verdict::Parallel, _)) => Judgement::Wrong(format!("called parallel without {needs}, is {expected}")),
        _ => Judgement::Holds,
    })
}

/// The verdict on the first loop that starts on a line, with its reason.
fn verdict_at(session: &Session, file: &SourceFile, line: u32) -> Result<Option<(Verdict, String)>> {
    let (program, verdicts) = (session.program(), session.get::<Parallelism>()?);
    let found = document::by_statement(program, &verdicts).into_iter().find(|found| {
        let at = program.locate(program[found.procedure].loops[found.id].span);
        (at.path, at.line) == (file.path(), line)
    });
    Ok(found.map(|found| (found.verdict, document::entry(program, found).brief())))
}
