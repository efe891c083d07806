//! Calls that give a callee two names for storage which it writes. The standard forbids that, and compilers count on it.

use doall_array_summaries::{Route, Touch};
use doall_constraints::{Atoms, Prover};
use doall_framework::{Context, Site};
use doall_ir::{Actual, Diagnostic, IdSet, Origin};

use crate::{Checker, severity};

impl<'a> Checker<'a> {
    pub(crate) fn aliased_arguments(&self, cx: Context<'a>) -> Vec<Diagnostic> {
        self.summaries.clones().sites(cx).filter_map(|site| self.aliased_call(&site)).collect()
    }

    fn aliased_call(&self, site: &Site<'_>) -> Option<Diagnostic> {
        let (program, problem) = (self.program, self.summaries.problem());
        let effects = self.effects.of_procedure(site.callee.id);
        let (mut seen, mut shared) = (IdSet::new(), IdSet::new());
        for (dummy, actual) in site.bindings() {
            // The standard lets targets and pointers overlap.
            if let Actual::Place(place) = actual
                && program[dummy].origin != Origin::Descriptor
                && !program[program.memory().area_of(dummy)].is_indirect
            {
                let area = program.memory().area_of(place.variable);
                let is_named =
                    [&effects.modified, &effects.referenced].iter().any(|it| it.touches(program, place.variable));
                shared.extend((!seen.insert(area) || is_named).then_some(area));
            }
        }
        (!shared.is_empty()).then_some(())?;
        let (callee, at) = (
            self.summaries.transfers().of_call(site.callee.instance)?,
            problem.values(site.caller).before_block(site.at.block)?,
        );
        let touches = problem.call_touches(site, &at, callee, |area| shared.contains(area));
        let around = self.context.of_clone(program, site.caller.instance).before_block(site.at.block)?;
        let prover = Some(Prover::default().assuming(around.all())).filter(|it| !it.is_unreachable())?;
        let numbered = || touches.iter().enumerate();
        let pairs = numbered()
            .flat_map(|(a, written)| numbered().filter(move |&(b, _)| a != b).map(move |(_, used)| (written, used)));
        pairs
            .filter(|(a, b)| a.area == b.area)
            .filter_map(|(written, used)| self.overlap(site, &prover, written, used))
            .min()
    }

    fn overlap(
        &self,
        site: &Site<'_>,
        prover: &Prover<'_>,
        written: &Touch<'_>,
        used: &Touch<'_>,
    ) -> Option<Diagnostic> {
        let (program, first, second) = (self.program, &written.sections, &used.sections);
        (!prover.refutes(&first.write.set().intersect(second.read.union(&second.write).set()))).then_some(())?;
        let is_certain = certainly_meet(prover, first.must.set(), second.read.to_must().union(&second.must).set());
        let name = |touch: &Touch<'_>| match touch.route {
            Route::Argument(dummy, place) => (format!("its dummy {}", program[dummy].name), Some(place.variable)),
            _ => (format!("its own {}", program.name_of(site.callee.id, touch.area)), None),
        };
        let ((first, first_place), (second, second_place)) = (name(written), name(used));
        let actual = first_place.or(second_place)?;
        let message = format!(
            "{} {} {} through {first}, and also uses it as {second}",
            site.callee.procedure.name,
            if is_certain { "writes" } else { "may write" },
            program[actual].name
        );
        Some(Diagnostic::new(
            severity(is_certain),
            "aliased-arguments",
            site.caller.procedure.statements[site.at.statement].span,
            message,
        ))
    }
}

/// Whether two sets have a point in common whenever neither is empty, and that can be.
fn certainly_meet(prover: &Prover<'_>, a: &Atoms, b: &Atoms) -> bool {
    let common = a.intersect(b).domain();
    !prover.refutes(&common)
        && a.domain().intersect(&b.domain()).subtract(&common).is_ok_and(|apart| prover.refutes(&apart))
}
