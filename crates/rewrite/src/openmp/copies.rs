//! Copies of what the loop reaches by one name: by a clause where that is safe, and otherwise on the heap.

use std::collections::BTreeSet;

use doall_fortran::outline::Meaning;
use doall_ir::{Loop, LoopKind, Origin, Place, Shape, Span, Type, VariableId};
use doall_parallel::Private;
use doall_parallel::choice::Reach;

use super::formulas::When;
use super::frames::{STACK_BYTES, object_bytes};
use super::region::Region;
use crate::scope::{deferred_shape, object_of};
use crate::{Attempt, refuse, refuse_if};

/// What a copy holds at first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Undefined,
    Original,
    Value(&'static str),
}

/// A thread's copy on the heap.
pub(super) struct HeapCopy {
    pub name: String,
    /// The storage that it is a copy of.
    pub original: String,
}

impl Region<'_, '_> {
    /// The one variable of an area that the loop names, if there is one that it does not declare.
    pub(super) fn sole_variable(&self, area: doall_ir::AreaId) -> Option<VariableId> {
        let subject = self.subject;
        let is_outside =
            |&it: &VariableId| subject.program[it].construct.is_none_or(|it| it.start != subject.span().start);
        let loops = &subject.program[subject.procedure].loops;
        let inner = subject.plan.verdict.pipelined.and_then(|inner| Some(loops[inner].counter.as_ref()?.index));
        subject.variables_in(area).iter().find(|it| is_outside(it) && ![subject.index(), inner].contains(&Some(*it)))
    }

    /// How the loop's text writes a variable.
    pub(super) fn spelling(&self, variable: VariableId) -> Attempt<String> {
        self.aliases.get(&variable).cloned().map_or_else(|| self.scope.name(variable), Ok)
    }

    pub(super) fn privatize(&mut self, private: &Private) -> Attempt {
        let Some(variable) = self.sole_variable(private.area) else { return Ok(()) };
        let start = if private.copy_in { Start::Original } else { Start::Undefined };
        if self.takes_clause(variable)? || self.takes_clause_whole(variable) {
            let is_of_record = object_of(self.scope.loaded, variable).is_record
                || self.scope.program[variable].origin != Origin::Declared;
            let name = self.scope.object_name(variable)?.to_owned();
            // Without FIRSTPRIVATE, a loop with no iteration may copy garbage back.
            match private.copy_in || private.copy_out || is_of_record {
                true => self.clauses.firstprivate.insert(name.clone()),
                false => self.clauses.private.insert(name.clone()),
            };
            self.clauses.lastprivate.extend(private.copy_out.then_some(name));
            return Ok(());
        }
        let HeapCopy { name, original } = self.copy_on_heap(variable, start)?;
        if private.copy_out {
            let flag = self.last_flag()?;
            self.inner.close(format!("if ({flag}) {original} = {name}"));
        }
        Ok(())
    }

    /// OpenMP makes the index of an inner DO private. One that needs no copies, since at most one iteration runs its
    /// loop, may hold a value from before the team or for after it.
    pub(super) fn share_inner_indices(&mut self) -> Attempt {
        let (subject, procedure) = (self.subject, &self.subject.program[self.subject.procedure]);
        let is_inside =
            |it: &&Loop| it.kind == LoopKind::Do && procedure.nest(it.parent).any(|id| id == subject.plan.verdict.id);
        for index in procedure.loops.values().iter().filter(is_inside).filter_map(|it| Some(it.counter.as_ref()?.index))
        {
            let (declared, area) = (&subject.program[index], subject.area_of(index));
            let is_own = declared.construct.is_some_and(|it| it.start >= subject.span().start);
            let is_copied = subject.privates().any(|it| it.area == area) || self.storage.threadprivate.contains(area);
            if declared.origin == Origin::Declared && !is_own && !is_copied {
                let name = self.scope.name(index)?;
                refuse_if(self.renamed.contains(index), || format!("the index {name} cannot be shared"))?;
                self.clauses.shared.insert(name);
            }
        }
        Ok(())
    }

    /// Copies the real scalar dummies that the loop only reads. In the code that a compiler outlines, a store to a dummy
    /// array could change them as far as it knows, so it would load them again and again.
    pub(super) fn copy_constants(&mut self) {
        let (subject, program) = (self.subject, self.subject.program);
        let is_real_dummy = |area| {
            program.storage_of(area).is_dummy()
                && matches!(program[program[area].variables[0]].ty, Type::Real(_) | Type::Complex(_))
        };
        if !subject.plan.modified.iter().any(|area| is_real_dummy(area) && !program[area].is_scalar()) {
            return;
        }
        let is_constant = |&area: &doall_ir::AreaId| {
            program[area].is_scalar() && !program[area].is_indirect && !subject.changes(area)
        };
        for area in subject.used().iter().filter(|&area| is_real_dummy(area)).filter(is_constant) {
            let Some(variable) = self.sole_variable(area) else { continue };
            let (declared, object) = (&program[variable], object_of(subject.loaded, variable));
            let is_plain = declared.origin == Origin::Declared && !declared.is_optional && !object.is_allocatable;
            let is_named =
                !object.is_in_namelist && !object.is_in_statement_function && self.associate_name(variable) == Ok(None);
            let is_at_hand = !self.renamed.contains(variable) && !subject.may_be_left_out(variable);
            if is_plain && is_named && is_at_hand && !subject.plan.verdict.needs_original {
                self.clauses.firstprivate.extend(self.scope.name(variable).ok());
            }
        }
    }

    /// The name that the loop's text has for a variable, if an ASSOCIATE around the loop gives it that name.
    fn associate_name(&self, variable: VariableId) -> Attempt<Option<String>> {
        let (subject, name) = (self.subject, &object_of(self.scope.loaded, variable).name);
        let written = |place: &&Place| {
            let text = subject.program.sources().text(place.span).to_ascii_lowercase();
            let first = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').next().unwrap_or_default();
            (self.scope.names.meaning(first) == Some(Meaning::Associate)).then(|| first.to_owned())
        };
        let around = subject.loaded.procedures[subject.procedure].associations.iter();
        let around = Vec::from_iter(around.filter(|it| {
            it.construct.contains(subject.span()) && it.construct.start < subject.span().start && it.variable == *name
        }));
        let spellings = BTreeSet::from_iter(subject.places_in(subject.area_of(variable)).iter().map(written));
        if around.is_empty() || spellings.iter().all(Option::is_none) {
            return Ok(None);
        }
        // The name will do only if it stands for all of the variable.
        let path = self.scope.name(variable)?;
        let is_whole = |alias: &String| {
            let openings = around.iter().filter(|it| it.name == *alias).filter_map(|it| {
                subject.unit.statements.iter().find(|statement| statement.span.start == it.construct.start)
            });
            let mut texts = openings
                .filter_map(|it| self.editor.code(it.span).ok())
                .map(|it| it.replace(' ', "").to_ascii_lowercase());
            texts.any(|text| {
                text.replace(['(', ')'], ",").contains(&format!(",{alias}=>{path},"))
                    && !text.contains(&format!("{alias}=>{path}("))
            })
        };
        match Vec::from_iter(spellings)[..] {
            [Some(ref alias)] if is_whole(alias) => Ok(Some(alias.clone())),
            _ => refuse(format!("it reaches a part of {path} by an associate name")),
        }
    }

    /// Refuses a variable for which no copy under its name will do, and notes the name if that is not its own.
    pub(super) fn check_copy(&mut self, variable: VariableId) -> Attempt {
        let declared = &self.scope.program[variable];
        refuse_if(declared.is_optional, || format!("{} is optional, and may have no storage to copy", declared.name))?;
        refuse_if(self.subject.may_be_left_out(variable), || format!("an entry may leave out {}", declared.name))?;
        if !self.aliases.contains_key(&variable) {
            self.aliases.extend(self.associate_name(variable)?.map(|alias| (variable, alias)));
        }
        Ok(())
    }

    /// Whether a clause may name a variable. If so, its copy is counted against the stack.
    pub(super) fn takes_clause(&mut self, variable: VariableId) -> Attempt<bool> {
        let (subject, declared) = (self.subject, &self.scope.program[variable]);
        let object = object_of(subject.loaded, variable);
        self.check_copy(variable)?;
        let is_sized = !subject.plan.reaches.iter().any(|(area, _)| *area == subject.area_of(variable));
        let is_plain = declared.origin == Origin::Declared && !object.is_record && !object.is_in_namelist;
        Ok(is_plain
            && is_sized
            && !self.renamed.contains(variable)
            && !self.aliases.contains_key(&variable)
            && (object.is_allocatable || declared.rank() == 0 || self.fits(declared.size())))
    }

    /// Whether a clause may name the whole record that a variable is a part of: the loop changes only private parts.
    fn takes_clause_whole(&mut self, variable: VariableId) -> bool {
        let (subject, outline) = (self.subject, &self.subject.loaded.outline);
        let (id, object) = (outline.object_of(variable), object_of(subject.loaded, variable));
        let is_part = |area: doall_ir::AreaId| outline.object_of(subject.program[area].variables[0]) == id;
        let is_direct = |area| subject.privates().any(|it| it.area == area) && !subject.indirect_areas().contains(area);
        let is_plain = object.is_record && !object.is_polymorphic && !object.is_pointer && !object.is_in_namelist;
        let is_sized = object.rank == 0 || !subject.program.storage_of(subject.area_of(variable)).is_dummy();
        let mut associations = subject.loaded.procedures[subject.procedure].associations.iter();
        let is_associated = associations.any(|it| it.construct.contains(subject.span()) && it.variable == object.name);
        let is_listed = self.scope.object_name(variable).is_ok_and(|name| self.clauses.firstprivate.contains(name));
        is_plain
            && is_sized
            && !is_associated
            && subject.plan.modified.iter().filter(|&area| is_part(area)).all(is_direct)
            && !subject.plan.aliased.iter().any(is_part)
            && (is_listed || self.fits(object_bytes(subject.loaded, subject.procedure, id)))
    }

    fn fits(&mut self, bytes: Option<u64>) -> bool {
        let total = bytes.map(|bytes| self.stack.saturating_add(bytes)).filter(|&total| total <= STACK_BYTES);
        self.stack = total.unwrap_or(self.stack);
        total.is_some()
    }

    /// Gives an allocatable array no elements while the loop runs, if it is not allocated. A loop may well leave such an
    /// array alone, but its copies are made and merged all the same.
    pub(super) fn ensure_allocated(&mut self, variable: VariableId) -> Attempt {
        let declared = &self.scope.program[variable];
        let is_allocatable = declared.shape == Shape::Deferred && !declared.is_pointer && declared.rank() > 0;
        if !is_allocatable || self.aliases.contains_key(&variable) {
            return Ok(());
        }
        let name = self.scope.name(variable)?;
        refuse_if(self.subject.tests_status_of(variable), || format!("it asks whether {name} is allocated"))?;
        let (lacks, extents) = (self.scope.fresh(&format!("lacks_{name}")), vec!["0"; declared.rank()].join(", "));
        self.outer.declare(format!("logical :: {lacks}"));
        let test = vec![format!("{lacks} = .not. allocated({name})")];
        self.outer.opening.extend(self.scope.with_intrinsics(&["allocated"], test));
        self.outer.open(format!("if ({lacks}) allocate({name}({extents}))"));
        self.outer.close(format!("if ({lacks}) deallocate({name})"));
        Ok(())
    }

    /// Gives each thread a copy on the heap, under the name that the loop has for the variable.
    pub(super) fn copy_on_heap(&mut self, variable: VariableId, start: Start) -> Attempt<HeapCopy> {
        let (subject, declared) = (self.subject, &self.scope.program[variable]);
        refuse_if(subject.may_be_missing(variable), || format!("{} may have no storage to copy", declared.name))?;
        self.ensure_allocated(variable)?;
        let written = match declared.origin {
            _ if self.aliases.contains_key(&variable) => self.spelling(variable)?,
            Origin::Declared => self.scope.name(variable)?,
            _ => self.name_component(variable)?,
        };
        let (name, rank) = (self.stand_in(variable, &written)?, declared.rank());
        let reach = subject.plan.reaches.iter().find(|(area, _)| *area == subject.area_of(variable));
        let mut original = written.clone();
        match reach {
            _ if rank == 0 => {}
            None => self.inner.open(format!("allocate({name}, mold={written})")),
            Some((_, Reach::UpTo(greatest))) => {
                refuse_if(subject.may_see_bounds(variable), || format!("a copy of {written} would have other bounds"))?;
                let (last, end) =
                    (self.formula(greatest, When::BeforeLoop)?, self.scope.fresh(&format!("{written}_end")));
                self.outer.declare(format!("integer(8) :: {end}"));
                self.outer.open(format!("{end} = {last}"));
                let range = |at| match at == rank {
                    true => format!("lbound({written}, {at}):{end}"),
                    false => format!("lbound({written}, {at}):ubound({written}, {at})"),
                };
                let allocation = format!("allocate({name}({}))", (1..=rank).map(range).collect::<Vec<_>>().join(", "));
                self.inner.opening.extend(self.scope.with_intrinsics(&["lbound", "ubound"], vec![allocation]));
                original = format!("{written}({}:{end})", ":, ".repeat(rank - 1));
            }
            Some(_) => return refuse(format!("the size of {written} is not known, so it cannot be copied")),
        }
        match start {
            Start::Undefined => {}
            Start::Original => self.inner.open(format!("{name}{} = {original}", deferred_shape(rank))),
            Start::Value(value) => self.inner.open(format!("{name} = {value}")),
        }
        Ok(HeapCopy { name, original })
    }

    /// Declares a scalar or an allocatable for each thread, which the name `written` is to stand for in the loop.
    pub(super) fn stand_in(&mut self, variable: VariableId, written: &str) -> Attempt<String> {
        let is_captured = object_of(self.scope.loaded, variable).is_in_statement_function;
        refuse_if(is_captured, || format!("a statement function would use {written} in place of its copy"))?;
        let (name, rank) =
            (self.scope.fresh(written.trim_start_matches("doall_")), self.scope.program[variable].rank());
        let (ty, attribute) = (self.scope.type_like(variable, written)?, if rank == 0 { "" } else { ", allocatable" });
        self.inner.declare(format!("{ty}{attribute} :: {name}{}", deferred_shape(rank)));
        self.inner.associations.push(format!("{written} => {name}"));
        Ok(name)
    }

    /// Gives a component a plain name all through the loop's text, since only a name can be made to mean a copy.
    fn name_component(&mut self, variable: VariableId) -> Attempt<String> {
        let (subject, path) = (self.subject, self.scope.name(variable)?);
        let text = subject.span().to(subject.declared.end);
        let alias = self.scope.fresh(&format!("{path}_"));
        for place in subject.places_in(subject.area_of(variable)) {
            let written = subject.program.sources().text(place.span);
            let name = written.split('(').next().unwrap_or_default().trim_end();
            let is_plain = text.contains(place.span) && name.replace(' ', "").eq_ignore_ascii_case(&path);
            refuse_if(!is_plain, || format!("it needs a copy of {path}, but uses the record around it as a whole"))?;
            self.editor.replace(Span { end: place.span.start + name.len() as u32, ..place.span }, &alias)?;
        }
        self.outer.associations.push(format!("{alias} => {path}"));
        self.outer.always_associates = true;
        self.aliases.insert(variable, alias.clone());
        Ok(alias)
    }
}
