//! Assignments whose values reach nothing useful: a traversal of the dataflow graph, from the output backward.

use std::collections::{BTreeMap, BTreeSet};

use doall_framework::{Point, Zones};
use doall_ir::{Actual, Diagnostic, Origin, Shape, StatementKind, StorageKind, VariableId};

use super::Checker;
use crate::Reference;

impl Checker<'_> {
    pub(super) fn dead(&self) -> Vec<Diagnostic> {
        let part = self.part;
        let (ignored, by_products) = (self.ignored_arguments(), self.by_products());
        let drops: BTreeSet<_> =
            part.references.iter().filter(|it| by_products.contains(&it.variable)).map(|it| it.at).collect();
        let suspects = (part.references.iter().enumerate())
            .filter(|(_, it)| self.may_be_dead(it) && !ignored.contains(&it.variable) && !drops.contains(&it.at));
        let mut unmarked: BTreeMap<usize, Option<Point>> = suspects.map(|(number, it)| (number, it.at)).collect();
        let doubtful: BTreeSet<_> = unmarked.values().copied().collect();
        let (mut pending, mut waiting) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for read in part.references.iter().filter(|it| !it.is_write) {
            if doubtful.contains(&read.at) { waiting.entry(read.at).or_default() } else { &mut pending }.push(read);
        }
        let written = part.variables().filter_map(|it| part.writes_to(it).next());
        let last_reads: Vec<_> =
            written.filter(|(_, it)| self.outlives(it.variable)).map(|(_, it)| it.afterwards()).collect();
        pending.extend(&last_reads);
        while let Some(read) = pending.pop() {
            if part.writes_to(read.variable).any(|(number, _)| unmarked.contains_key(&number)) {
                let marked = self.suppliers(read).into_iter().filter_map(|write| unmarked.remove(&write));
                pending.extend(marked.filter_map(|at| waiting.remove(&at)).flatten());
            }
        }
        let warning = |&number: &usize| {
            let write = &part.references[number];
            let message = format!("nothing uses the value that is assigned to {}", self.view().text(write));
            Diagnostic::warning("dead-code", write.span, message)
        };
        unmarked.keys().map(warning).collect()
    }

    /// The variables that are passed to a callee which does nothing with them. Its interface still asks for a value.
    fn ignored_arguments(&self) -> BTreeSet<VariableId> {
        let (program, mut ignored) = (self.cx.program, BTreeSet::new());
        for call in self.cx.procedure.statements.values().iter().filter_map(|it| it.as_call()) {
            for target in &call.targets {
                let effects = self.dataflow.effects.of_procedure(target.procedure);
                let is_used =
                    |dummy| effects.referenced.touches(program, dummy) || effects.modified.touches(program, dummy);
                ignored.extend(call.bindings(target).filter_map(|(dummy, actual)| match actual {
                    Actual::Place(place) if !is_used(dummy) => Some(place.variable),
                    _ => None,
                }));
            }
        }
        ignored
    }

    /// The results of functions that do more than return one. Fortran can call those only by storing it somewhere.
    fn by_products(&self) -> BTreeSet<VariableId> {
        let (program, mut results) = (self.cx.program, BTreeSet::new());
        for call in self.cx.procedure.statements.values().iter().filter_map(|it| it.as_call()) {
            for target in &call.targets {
                let effects = self.dataflow.effects.of_procedure(target.procedure);
                let written = call.bindings(target).filter_map(|(dummy, actual)| match actual {
                    Actual::Place(place) if effects.modified.touches(program, dummy) => Some(place.variable),
                    _ => None,
                });
                let (own, others): (Vec<_>, Vec<_>) = written.partition(|&it| program[it].origin == Origin::Temporary);
                let writes_globals = effects.modified.outside(program, target.procedure) != Zones::default();
                if !others.is_empty() || writes_globals || !effects.side_effects.is_empty() {
                    results.extend(own);
                }
            }
        }
        results
    }

    /// Whether a reference is the target of an assignment that the user wrote, that may run, and that only stores.
    fn may_be_dead(&self, write: &Reference) -> bool {
        let (program, procedure, variable) = (self.cx.program, self.cx.procedure, &self.cx.program[write.variable]);
        let Some(statement) = write.at.map(|at| &procedure.statements[at.statement]).filter(|_| write.is_write) else {
            return false;
        };
        let area = &program[program.memory().area_of(write.variable)];
        (matches!(statement.kind, StatementKind::Assign { .. }) && variable.origin == Origin::Declared)
            && (write.is_element || variable.shape != Shape::Deferred)
            && (!area.is_indirect && !self.part.shared.contains(&write.variable) && !write.domain.pieces().is_empty())
            && !procedure.loops.values().iter().any(|it| it.span == statement.span)
    }

    /// Whether the values of a variable may be read after the procedure returns. Old programs expect that of a local
    /// which they read before they set it.
    fn outlives(&self, variable: VariableId) -> bool {
        let is_local = self.cx.program[self.cx.program[variable].storage].kind == StorageKind::Local(self.cx.id);
        let is_exposed = |(_, read): (usize, &Reference)| {
            let found = || self.part.candidates(read, |_| true, is_certain);
            !read.is_write && !found().is_ok_and(|it| it.uncovered.pieces().is_empty())
        };
        !self.cx.procedure.is_main && (!is_local || self.part.references_to(variable).any(is_exposed))
    }

    /// The writes whose values a read may find. One that never runs, as under `if (debug)`, keeps them all alive.
    fn suppliers(&self, read: &Reference) -> Vec<usize> {
        let part = self.part;
        let exact = || {
            let kept = part.candidates(read, |_| true, is_certain).ok()?.kept;
            let (certain, others): (Vec<_>, Vec<_>) =
                kept.into_iter().partition(|it| is_certain(&part.references[it.write]));
            let latest = match &certain[..] {
                [first, rest @ ..] if rest.iter().all(|it| it.write == first.write) => vec![first.write],
                _ => part.latest(read, &certain).ok()?.root().writes(),
            };
            Some(latest.into_iter().chain(others.iter().map(|it| it.write)).collect())
        };
        let runs = !read.domain.pieces().is_empty();
        runs.then(exact).flatten().unwrap_or_else(|| part.writes_to(read.variable).map(|it| it.0).collect())
    }
}

fn is_certain(write: &Reference) -> bool {
    write.doubt.is_none() && write.guards.is_empty()
}
