//! Valid OpenMP that gfortran 12 gets wrong, and what to write in its place.

use doall_ir::{Actual, StorageKind, Type, VariableId};
use indexmap::IndexMap;

use super::region::Region;
use crate::scope::object_of;
use crate::{Attempt, refuse_if};

impl Region<'_, '_> {
    /// A REDUCTION of a dummy array crashes if an internal procedure names the array too.
    pub(super) fn breaks_reduction_clause(&self, variable: VariableId) -> bool {
        let (program, declared) = (self.subject.program, &self.subject.program[variable]);
        declared.rank() > 0
            && program[declared.storage].is_dummy()
            && program.call_graph().is_host(self.subject.procedure)
    }

    /// The threads share the bounds of a BLOCK's automatic array, so those must be the same in each iteration.
    pub(super) fn check_automatic_arrays(&self) -> Attempt {
        let (subject, text) = (self.subject, self.subject.span().to(self.subject.declared.end));
        let varies = |&it: &VariableId| subject.changes(subject.area_of(it)) || subject.index() == Some(it);
        let mut own = subject.program[subject.procedure]
            .variables
            .iter()
            .filter(|&&it| subject.program[it].construct.is_some_and(|construct| text.contains(construct)));
        own.try_for_each(|&variable| {
            let object = object_of(subject.loaded, variable);
            refuse_if(object.sized_by.iter().any(varies), || {
                format!(
                    "gfortran would share the bounds of {}, which change from one iteration to the next",
                    object.name
                )
            })
        })
    }

    /// A team gets copies of a local allocatable scalar that is a record or text, even if it is called shared, and one of
    /// deferred length does not compile. Under an associate name it is shared.
    pub(super) fn share_allocatable_scalars(&mut self) -> Attempt {
        let (subject, program, loaded) = (self.subject, self.subject.program, self.subject.loaded);
        let is_deferred_text = |variable: VariableId| program[variable].ty == Type::Character(None);
        let is_at_risk = |&variable: &VariableId| {
            let (declared, object) = (&program[variable], object_of(loaded, variable));
            let is_outside =
                declared.construct.is_none_or(|it| it.start < subject.span().start && it.contains(subject.span()));
            let is_changed = subject.changes(subject.area_of(variable));
            program[declared.storage].kind == StorageKind::Local(subject.procedure)
                && is_outside
                && object.is_allocatable
                && object.rank == 0
                && !object.is_polymorphic
                && match object.is_record {
                    true => is_changed,
                    false => is_deferred_text(variable) || (is_changed && matches!(declared.ty, Type::Character(_))),
                }
        };
        let named = subject
            .used()
            .iter()
            .flat_map(|area| Vec::from_iter(subject.variables_in(area).iter()))
            .filter(is_at_risk)
            .collect::<Vec<_>>();
        let by_name: IndexMap<_, _> =
            named.into_iter().filter_map(|it| Some((self.scope.object_name(it).ok()?, it))).collect();
        for (name, variable) in by_name {
            let is_copied = self.clauses.private.contains(name) || self.clauses.firstprivate.contains(name);
            let is_text = !object_of(loaded, variable).is_record && is_deferred_text(variable);
            refuse_if(if is_copied { is_text } else { self.needs_status(variable) }, || {
                format!("gfortran would miscompile its use of the allocatable scalar {name}")
            })?;
            self.outer.associations.extend((!is_copied).then(|| format!("{name} => {name}")));
        }
        Ok(())
    }

    /// Whether the loop uses the object that a variable is part of as an allocatable, which an associate name is not.
    fn needs_status(&self, variable: VariableId) -> bool {
        let (subject, loaded) = (self.subject, self.subject.loaded);
        let is_same = |other| loaded.outline.object_of(other) == loaded.outline.object_of(variable);
        let calls = subject.body.iter().filter_map(|it| it.as_call());
        let mut bindings = calls.flat_map(|call| call.targets.iter().flat_map(|target| call.bindings(target)));
        subject.tests_status_named(&object_of(loaded, variable).name)
            || bindings.any(|(dummy, actual)| {
                let dummy = object_of(loaded, dummy);
                dummy.is_allocatable && dummy.rank == 0 && matches!(actual, Actual::Place(it) if is_same(it.variable))
            })
    }
}
