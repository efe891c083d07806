//! A second try at a loop that is not parallel, given the user's promises and the intervals of values.
//!
//! They stay out of the first try, so that a verdict can name just those that it rests on, and so that intervals are
//! computed only for a program that may gain from them.

use doall_array_summaries::Summary;
use doall_bounds::{BOUNDS, Interval, Intervals};
use doall_constraints::Prover;
use doall_directives::{DIRECTIVES, Premise, Premises};
use doall_framework::{InstanceId, Lattice};
use doall_ir::{IdSet, Span};
use doall_symbolic::Atom;

use crate::iterations::Iterations;
use crate::tester::{Decided, Tester};
use crate::{LoopVerdict, ObstacleCode, Verdict};

/// What a try may count on besides what is proved of the symbolic values.
#[derive(Clone, Default)]
pub(crate) struct Given<'a> {
    directives: IdSet<Span>,
    intervals: Option<&'a Intervals>,
    /// Summaries of an iteration that replace those of some clones.
    bodies: &'a [(InstanceId, Summary)],
}

impl<'a> Given<'a> {
    pub(crate) fn of_bodies(bodies: &'a [(InstanceId, Summary)]) -> Self {
        Self { bodies, ..Self::default() }
    }

    /// Tells a clone's iterations what is given.
    pub(crate) fn inform(&self, tester: &Tester, mut clone: Iterations<'a>) -> Iterations<'a> {
        clone.body = self.bodies.iter().find(|it| it.0 == clone.cx.instance).map(|it| &it.1).or(clone.body);
        if self.directives.is_empty() && self.intervals.is_none() {
            return clone;
        }
        let premises = tester.promises.in_loop(clone.cx, clone.id).filter(|it| self.directives.contains(it.span()));
        let mut prover: Prover<'a> = premises.other(&clone.sweep).and(&premises).teach(clone.prover().clone());
        if let Some(intervals) = self.intervals {
            prover = prover.with_lemmas(intervals.lemmas(clone.cx.program, clone.cx.id));
        }
        clone.proving_with(prover)
    }
}

fn is_better(a: &LoopVerdict, b: &LoopVerdict) -> bool {
    (a.verdict, a.obstacles.len()) < (b.verdict, b.obstacles.len())
}

impl Tester {
    /// The scalars without a formula that the obstacles of a loop depend on, if only the elements of arrays stop it.
    pub(crate) fn named_values(&self, found: &LoopVerdict) -> Vec<Atom> {
        use ObstacleCode::{AntiDependence, FlowDependence, LastValue, OutputDependence};
        let (program, mut named) = (&*self.program, Vec::new());
        let arrays = found.obstacles.iter().map(|obstacle| {
            let is_dependence = matches!(obstacle.code, FlowDependence | AntiDependence | OutputDependence | LastValue);
            obstacle.area.filter(|&area| is_dependence && !program[area].is_scalar())
        });
        for area in arrays.collect::<Option<Vec<_>>>().unwrap_or_default() {
            let clones = self.summaries.clones().of(found.procedure);
            let sections = clones.filter_map(|clone| self.summaries.of_iteration(clone, found.id)?.of(area));
            for atom in sections.flat_map(|it| [it.write.set().params(), it.read.set().params()]).flatten() {
                atom.any(&mut |inner| {
                    let is_scalar = matches!(inner, Atom::Named(it) if program[program[it.zone].area].is_scalar());
                    named.extend((is_scalar && !named.contains(inner)).then(|| inner.clone()));
                    false
                });
            }
        }
        named
    }

    /// A better verdict than the one that was `found`, with no more premises than it needs, if there is one.
    pub(crate) fn reconsider(
        &self,
        found: &LoopVerdict,
        inner: &Decided,
        intervals: Option<&Intervals>,
    ) -> Option<LoopVerdict> {
        let (program, procedure, id) = (&*self.program, found.procedure, found.id);
        (found.verdict != Verdict::Parallel).then_some(())?;
        let clones = self.summaries.clones().of(procedure).map(|clone| self.summaries.context(program, clone));
        let promises: Vec<Premises> = clones.map(|cx| self.promises.in_loop(cx, id)).collect();
        let promises = || promises.iter().flat_map(Premises::all);
        let is_informative = |intervals: &&Intervals| {
            self.named_values(found)
                .iter()
                .any(|atom| intervals.of_atom(program, procedure, atom) != Interval::unknown())
        };
        let mut given = Given {
            directives: promises().map(Premise::span).collect(),
            intervals: intervals.filter(is_informative),
            bodies: &[],
        };
        let attempt = |given: &Given<'_>| {
            (!given.directives.is_empty() || given.intervals.is_some())
                .then(|| self.verdict(procedure, id, inner, given))
        };
        let mut best = attempt(&given).filter(|it| is_better(it, found))?;
        for dropped in given.directives.iter().map(Some).chain(given.intervals.map(|_| None)).collect::<Vec<_>>() {
            let directives = given.directives.clone().filter(|span| Some(span) != dropped);
            let fewer = Given { directives, intervals: given.intervals.filter(|_| dropped.is_some()), bodies: &[] };
            if let Some(verdict) = attempt(&fewer).filter(|it| !is_better(&best, it)) {
                (given, best) = (fewer, verdict);
            }
        }
        if best.verdict != Verdict::Serial {
            let reasons = given.directives.iter().filter_map(|span| promises().find(|it| it.span() == span));
            best.claims.extend(reasons.map(|premise| (DIRECTIVES.name, premise.reason(program))));
            best.needs.extend((!given.directives.is_empty()).then_some(DIRECTIVES.name));
            best.needs.extend(given.intervals.map(|_| BOUNDS.name));
            best.needs.sort_unstable();
            best.needs.dedup();
        }
        Some(best)
    }
}
