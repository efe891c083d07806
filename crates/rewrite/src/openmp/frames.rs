//! Locals. A compiler keeps large ones static, but with OpenMP it puts them all on the stack.
//!
//! So a large local, or one that must keep its value between calls, gets SAVE. In a procedure that threads run at once
//! it cannot, and what would strain their stacks goes to the heap.

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::ObjectId;
use doall_ir::{IdSet, Origin, ProcedureId, Shape, StorageKind, Type, VariableId};
use doall_parallel::choice::Chooser;

use super::existing::Existing;
use super::scaffold::Scaffold;
use super::slots::check_renaming;
use super::subject::Subject;
use super::threadprivate::Threadprivate;
use super::{Refusals, note};
use crate::scope::{Scope, deferred_shape, names_any, object_of, unit_of};
use crate::{Attempt, Editor, Line, refuse, refuse_if};

/// The most that one loop's copies, or one procedure's locals, may take of a thread's stack. That is commonly 2 to 8 MB.
pub(super) const STACK_BYTES: u64 = 256 << 10;
/// What may stay on the stack all the same, if it cannot be moved.
const TOLERATED_BYTES: u64 = 4 * STACK_BYTES;
/// gfortran keeps a local static from this size on, or from twice this since version 10.
const STATIC_BYTES: u64 = 32 << 10;

#[derive(Default)]
pub(super) struct Frames {
    saved: BTreeMap<ProcedureId, Vec<VariableId>>,
    on_heap: BTreeMap<ProcedureId, Vec<VariableId>>,
}

/// The bytes that an object holds in itself, as far as a procedure names its parts. `None` if that is no constant.
pub(super) fn object_bytes(loaded: &Loaded, procedure: ProcedureId, object: ObjectId) -> Option<u64> {
    let program = &loaded.program;
    let parts = program[procedure].variables.iter().filter(|&&it| loaded.outline.object_of(it) == object);
    let mut parts = parts.map(|&it| &program[it]).filter(|it| it.shape != Shape::Deferred && !it.is_pointer);
    parts.try_fold(0u64, |sum, part| {
        let element = if part.ty == Type::Opaque { 8 } else { part.ty.size()? };
        sum.checked_add(part.element_count()?.checked_mul(element)?)
    })
}

/// One variable for each local object of a constant size that is not yet static, with that size, the largest first.
fn locals(loaded: &Loaded, procedure: ProcedureId) -> Vec<(u64, VariableId)> {
    let (program, mut seen) = (&loaded.program, IdSet::new());
    let is_local = |&variable: &VariableId| {
        let (declared, object) = (&program[variable], object_of(loaded, variable));
        program[declared.storage].kind == StorageKind::Local(procedure)
            && matches!(declared.origin, Origin::Declared | Origin::Component)
            && !(object.is_saved || object.is_automatic || object.is_allocatable || object.is_pointer)
            && seen.insert(loaded.outline.object_of(variable))
    };
    let sized = |variable: VariableId| match object_of(loaded, variable).is_record {
        true => Some((object_bytes(loaded, procedure, loaded.outline.object_of(variable))?, variable)),
        false => Some((program[variable].size()?, variable)),
    };
    let mut locals: Vec<_> = program[procedure].variables.iter().copied().filter(is_local).filter_map(sized).collect();
    locals.sort_by_key(|&(bytes, variable)| (std::cmp::Reverse(bytes), variable));
    locals
}

/// Whether each call gives a record default values or frees its parts, which SAVE would put an end to.
fn is_renewed(loaded: &Loaded, procedure: ProcedureId, variable: VariableId) -> bool {
    let (program, unit, outline) = (&loaded.program, unit_of(loaded, procedure), &loaded.outline);
    let is_written = |span| unit.statements.iter().any(|it| it.span.to(it.last).contains(span));
    let names_it = |statement: &&_| names_any(statement, |it| outline.object_of(it) == outline.object_of(variable));
    object_of(loaded, variable).is_record
        && program[procedure].statements.values().iter().filter(names_it).any(|it| !is_written(it.span))
}

impl Frames {
    pub(super) fn new(
        loaded: &Loaded,
        chooser: &Chooser,
        existing: &Existing<'_>,
        subjects: &[Subject<'_>],
        threadprivate: &Threadprivate,
        refusals: &mut Refusals,
    ) -> Self {
        let (program, mut frames) = (&loaded.program, Self::default());
        let concurrent: IdSet<_> = subjects.iter().flat_map(|it| it.plan.callees.iter()).collect();
        for procedure in program.procedures().ids().filter(|&id| !existing.is_threaded(id)) {
            let mut locals = locals(loaded, procedure);
            locals.retain(|&(_, it)| {
                !threadprivate.contains(program.memory().area_of(it))
                    && !existing.saves(procedure, &object_of(loaded, it).name)
            });
            let retained = if locals.is_empty() { IdSet::new() } else { chooser.retained_locals(procedure) };
            if !concurrent.contains(procedure) {
                frames.save(loaded, procedure, &locals, &retained);
            } else if let Err(reason) = frames.move_to_heap(loaded, procedure, &locals, &retained) {
                let callers = subjects.iter().filter(|it| it.plan.callees.contains(procedure));
                callers.for_each(|it| _ = note(refusals, it.plan, Err::<(), _>(reason.clone())));
            }
        }
        for subject in subjects {
            let text = subject.span().to(subject.declared.end);
            let mut inside =
                locals(loaded, subject.procedure).into_iter().filter(|it| text.contains(program[it.1].span));
            let large = inside.next().filter(|&(bytes, _)| bytes > TOLERATED_BYTES);
            note(
                refusals,
                subject.plan,
                large.map_or(Ok(()), |(_, it)| refuse(format!("{} would overflow a thread's stack", program[it].name))),
            );
        }
        frames
    }

    fn save(
        &mut self,
        loaded: &Loaded,
        procedure: ProcedureId,
        locals: &[(u64, VariableId)],
        retained: &IdSet<doall_ir::AreaId>,
    ) {
        let (program, info, graph) = (&loaded.program, &loaded.procedures[procedure], loaded.program.call_graph());
        let is_main = program[procedure].is_main;
        // Unknown callers may have threads of their own, so they keep the small locals that they had.
        let is_called_again = !is_main && !graph.is_open(procedure);
        let needs_it = |&&(bytes, variable): &&(u64, VariableId)| {
            let is_plain =
                program[variable].construct.is_none() && (is_main || !is_renewed(loaded, procedure, variable));
            is_plain
                && (bytes > STATIC_BYTES || (is_called_again && retained.contains(program.memory().area_of(variable))))
        };
        let saved: Vec<_> = locals.iter().filter(needs_it).map(|&(_, variable)| variable).collect();
        let probe = [Line::Conditional("save".into())];
        let can_save = !info.is_pure
            && !info.is_recursive
            && !graph.is_recursive(procedure)
            && Editor::new(loaded).declare(unit_of(loaded, procedure), &probe).is_ok();
        if can_save && !saved.is_empty() {
            self.saved.insert(procedure, saved);
        }
    }

    fn move_to_heap(
        &mut self,
        loaded: &Loaded,
        procedure: ProcedureId,
        locals: &[(u64, VariableId)],
        retained: &IdSet<doall_ir::AreaId>,
    ) -> Attempt {
        let (program, name) = (&loaded.program, &loaded.program[procedure].name);
        let scope = Scope::new(loaded, procedure, program[procedure].span);
        let mut left = locals.iter().fold(0u64, |sum, (bytes, _)| sum.saturating_add(*bytes));
        for &(bytes, variable) in locals.iter().filter(|(bytes, _)| *bytes > STATIC_BYTES) {
            let area = program.memory().area_of(variable);
            refuse_if(retained.contains(area), || {
                format!("{name} may rely on {} keeping its value", program[variable].name)
            })?;
            let is_alone = program[area].variables.len() == 1 && !program[variable].is_target;
            let is_shared_within = program
                .procedures()
                .values()
                .iter()
                .any(|it| it.host == Some(procedure) && it.variables.contains(&variable));
            if left > STACK_BYTES
                && is_alone
                && !is_shared_within
                && check_renaming(&scope, procedure, &[variable]).is_ok()
            {
                left -= bytes;
                self.on_heap.entry(procedure).or_default().push(variable);
                // The declared array is never used again. SAVE keeps it off the stack at any level of optimization.
                if !loaded.procedures[procedure].is_pure {
                    self.saved.entry(procedure).or_default().push(variable);
                }
            }
        }
        refuse_if(left > TOLERATED_BYTES, || format!("the locals of {name} would overflow a thread's stack"))
    }

    pub(super) fn on_heap(&self, procedure: ProcedureId) -> &[VariableId] {
        self.on_heap.get(&procedure).map_or(&[], Vec::as_slice)
    }

    pub(super) fn saves(&self, loaded: &Loaded, procedure: ProcedureId) -> Vec<Line> {
        let line = |variables: &Vec<VariableId>| {
            let mut names: Vec<_> = variables.iter().map(|&it| &*object_of(loaded, it).name).collect();
            names.sort_unstable();
            Line::Conditional(format!("save {}", names.join(", ")))
        };
        Vec::from_iter(self.saved.get(&procedure).map(line))
    }

    /// Allocates the locals that go to the heap. They are freed when control leaves the BLOCK in any way.
    pub(super) fn allocate(&self, procedure: ProcedureId, scope: &mut Scope<'_>, scaffold: &mut Scaffold) -> Attempt {
        for &variable in self.on_heap(procedure) {
            let name = scope.name(variable)?;
            let (ty, copy) = (scope.type_like(variable, &name)?, scope.fresh(&name));
            scaffold.declare(format!("{ty}, allocatable :: {copy}{}", deferred_shape(scope.program[variable].rank())));
            scaffold.open(format!("allocate({copy}, mold={name})"));
            scaffold.associations.push(format!("{name} => {copy}"));
        }
        Ok(())
    }
}
