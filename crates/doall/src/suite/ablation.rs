//! Finds what each technique contributes, by analysing a program with it and without it.

use cpu_time::ProcessTime;
use doall_array_summaries::{INTERPROCEDURAL, RESHAPES};
use doall_framework::{Component, Preset, Result, Switches};
use doall_parallel::{ARRAY_PRIVATIZATION, ARRAY_REDUCTIONS, Parallelism, Verdict};
use doall_report::{Ablation, Contribution, Technique};

use crate::Project;
use crate::document::{self, filled};

/// The columns of SUIF's Table VI, each with what it adds to the baseline.
const COLUMNS: &[(&str, &[Component])] = &[
    ("baseline", &[]),
    ("red", &[ARRAY_REDUCTIONS]),
    ("priv", &[ARRAY_PRIVATIZATION]),
    ("red+priv", &[ARRAY_REDUCTIONS, ARRAY_PRIVATIZATION]),
    ("calls", &[INTERPROCEDURAL, RESHAPES]),
    ("calls+red", &[INTERPROCEDURAL, RESHAPES, ARRAY_REDUCTIONS]),
    ("calls+priv", &[INTERPROCEDURAL, RESHAPES, ARRAY_PRIVATIZATION]),
    ("calls+red+priv", &[INTERPROCEDURAL, RESHAPES, ARRAY_REDUCTIONS, ARRAY_PRIVATIZATION]),
];

/// The verdicts under some switches, and the processor time that they took. Other processes disturb that less than
/// the clock's time.
struct Trial {
    verdicts: Vec<Verdict>,
    seconds: f64,
}

impl Trial {
    fn new(project: &Project, switches: Switches) -> Result<Self> {
        let (session, start) = (project.session_with(switches), ProcessTime::now());
        let verdicts = session.get::<Parallelism>()?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Self {
            verdicts: document::by_statement(project.program(), &verdicts).iter().map(|it| it.verdict).collect(),
            seconds,
        })
    }

    fn better_than(&self, other: &Trial) -> usize {
        self.verdicts.iter().zip(&other.verdicts).filter(|(own, other)| own < other).count()
    }
}

pub(super) fn ablate(project: &Project) -> Result<Ablation> {
    let session = project.session();
    let chosen = Trial::new(project, session.switches().clone())?;
    let contribution = |component: Component| {
        let is_on = session.is_on(component);
        let switched = Trial::new(project, session.switches().clone().with(component.name, !is_on))?;
        let (with, without) = if is_on { (&chosen, &switched) } else { (&switched, &chosen) };
        Ok(filled!(Contribution {
            name: component.name.to_owned(),
            gained: with.better_than(without),
            lost: without.better_than(with),
            seconds: rounded(with.seconds - without.seconds),
        }))
    };
    Ok(filled!(Ablation {
        components: session.registry().components().into_iter().map(contribution).collect::<Result<_>>()?,
        techniques: techniques(project, chosen.verdicts.len())?,
        seconds: rounded(chosen.seconds),
    }))
}

/// Seconds, to the nearest millisecond.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e3).round() / 1e3
}

fn techniques(project: &Project, loops: usize) -> Result<Vec<Technique>> {
    let mut is_counted = vec![false; loops];
    let column = |&(name, added): &(&str, &[Component])| {
        let switches = added.iter().fold(Switches::new(Preset::Baseline), |switches, it| switches.with(it.name, true));
        let mut loops = 0;
        for (verdict, is_counted) in Trial::new(project, switches)?.verdicts.into_iter().zip(&mut is_counted) {
            loops += usize::from(verdict == Verdict::Parallel && !std::mem::replace(is_counted, true));
        }
        Ok(filled!(Technique { name: name.to_owned(), loops: loops }))
    };
    COLUMNS.iter().map(column).collect()
}
