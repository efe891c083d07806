//! Reads of array elements whose source is `⊥`, although nothing before the procedure can have set them.

use doall_constraints::Atoms;
use doall_ir::{Diagnostic, Intent, Origin, Severity, StatementKind, StorageKind, VariableId};

use super::Checker;
use crate::{Doubt, Reference};

impl Checker<'_> {
    /// For each array, the first read of an unset element that is certain, and any that is possible before it.
    pub(super) fn unset(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for variable in self.part.variables().filter(|&it| self.starts_unset(it)) {
            let mut reads: Vec<_> = self
                .part
                .references_to(variable)
                .map(|it| it.1)
                .filter(|it| !it.is_write && it.doubt.is_none())
                .collect();
            reads.sort_by_key(|it| it.span);
            let mut faults = reads.into_iter().filter_map(|read| self.unset_read(read));
            let first = faults.next();
            let is_sure = |it: &Diagnostic| it.severity == Severity::Warning;
            let sure = if first.as_ref().is_some_and(is_sure) { None } else { faults.find(is_sure) };
            found.extend(first.into_iter().chain(sure));
        }
        found
    }

    fn starts_unset(&self, id: VariableId) -> bool {
        let (program, variable) = (self.cx.program, &self.cx.program[id]);
        let area = &program[program.memory().area_of(id)];
        let is_new = match program[variable.storage].kind {
            StorageKind::Local(owner) => owner == self.cx.id,
            StorageKind::Dummy(owner) => owner == self.cx.id && variable.intent == Some(Intent::Out),
            _ => false,
        };
        (is_new && variable.rank() > 0 && variable.origin == Origin::Declared && variable.initial.is_empty())
            && (area.variables.len() == 1 && !area.is_indirect && !self.part.shared.contains(&id))
    }

    fn unset_read(&self, read: &Reference) -> Option<Diagnostic> {
        let candidates = self.part.candidates(read, |write| write.doubt != Some(Doubt::Allocation), |_| true).ok()?;
        let missing = read.elements.rank() - candidates.uncovered.rank();
        let unset = read.elements.intersect(&candidates.uncovered.insert_dims(candidates.uncovered.rank(), missing));
        // An element that does not exist is another check's to report.
        let mut outside = (0..read.rank()).flat_map(|it| [read.beyond(it, 0), read.beyond(it, 1)]).flatten();
        let unset = Some(unset).filter(|it| candidates.is_exact && !it.pieces().is_empty())?;
        let unset: Atoms = outside.try_fold(unset, |unset, it| unset.subtract(&it)).ok()?;
        let (mut severity, when) = self.judge(read, &unset)?;
        // A callee may ignore an argument, and a mask may leave out just these elements.
        let kind = &self.cx.procedure.statements[read.at?.statement].kind;
        if matches!(kind, StatementKind::Call(_) | StatementKind::Assign { mask: Some(_), .. }) {
            severity = Severity::Note;
        }
        let elements = unset.eliminate_dims(0..read.depth()).coalesce().remove_redundant();
        let elements = elements.to_isl(|it| self.view().parameter(it), &[]);
        let verb = if severity == Severity::Warning { "reads" } else { "may read" };
        let message = format!("{} {verb} elements that are not set{when}: {elements}", self.view().text(read));
        Some(Diagnostic::new(severity, "use-before-set", read.span, message))
    }
}
