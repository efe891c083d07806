//! Copies of storage that has several names, such as a part of a COMMON block or variables in an EQUIVALENCE.
//!
//! Such an area gets a slot: a small threadprivate COMMON block with a mode, a copy on the heap and the address of the
//! original. Each procedure that names the area looks at the slot on entry, and lets its names stand for the thread's
//! copy if there is one. A loop only sets the mode, and the first procedure to look makes the copy, since the loop's own
//! procedure may have no name for the original. Outside such loops the mode is zero and the names mean what they did, so
//! no other loop is affected.

use std::collections::{BTreeMap, BTreeSet};

use doall_ir::{Access, AreaId, IdSet, Layout, Origin, ProcedureId, Shape, Type, VariableId};

use super::copies::Start;
use super::frames::STACK_BYTES;
use super::reductions::{MERGING_INTRINSICS, merge, start_of};
use super::region::Region;
use super::scaffold::Scaffold;
use super::subject::Subject;
use super::threadprivate::Threadprivate;
use super::{Refusals, note};
use crate::scope::{Scope, deferred_shape, literal_type, object_of, places};
use crate::{Attempt, Line, refuse, refuse_if};

const C_BINDING: &str = "iso_c_binding, only: c_f_pointer, c_null_ptr";
const INTRINSICS: [&str; 7] = ["loc", "transfer", "shape", "size", "lbound", "allocated", "int"];

/// The mode in which the thread has its copy. Each higher mode asks for one with a certain start.
const READY: usize = 1;

/// A type as it is written, and its size in bytes.
type Element<'a> = (&'a str, u64);
const BYTES: Element<'_> = ("integer(1)", 1);

#[derive(Default)]
pub(super) struct Slots {
    slots: BTreeMap<AreaId, Slot>,
    /// The variables that each callee names in areas with slots.
    viewed: BTreeMap<ProcedureId, Vec<VariableId>>,
    /// The slots that each procedure declares.
    declared: BTreeMap<ProcedureId, BTreeSet<AreaId>>,
}

struct Slot {
    /// What the names of its block and of its variables start with.
    stem: String,
    /// The start that each mode above `READY` asks for.
    starts: Vec<Start>,
}

impl Slot {
    /// The mode, the copy, and the address of the original.
    fn names(&self) -> [String; 3] {
        ["mode", "copy", "home"].map(|part| format!("{}_{part}", self.stem))
    }

    fn mode(&self, start: Start) -> usize {
        READY + 1 + self.starts.iter().position(|it| *it == start).unwrap_or_default()
    }
}

fn start_in(subject: &Subject<'_>, area: AreaId) -> Start {
    match subject.plan.verdict.reductions.iter().find(|it| it.area == area) {
        Some(reduction) => start_of(reduction.reducer),
        None if subject.privates().any(|it| it.area == area && it.copy_in) => Start::Original,
        None => Start::Undefined,
    }
}

fn pointing(address: &str, pointer: &str, shape: Option<String>) -> String {
    let shape = shape.map_or(String::new(), |shape| format!(", {shape}"));
    format!("call c_f_pointer(transfer({address}, c_null_ptr), {pointer}{shape})")
}

/// Refuses variables that cannot give way to associate names in a procedure.
pub(super) fn check_renaming(scope: &Scope<'_>, procedure: ProcedureId, variables: &[VariableId]) -> Attempt {
    let (program, outline) = (scope.program, &scope.loaded.outline);
    let is_number = |&&it: &&VariableId| matches!(program[it].ty, Type::Real(_) | Type::Complex(_));
    for &variable in variables {
        let (declared, object) = (&program[variable], object_of(scope.loaded, variable));
        let mut objection = [
            (declared.origin != Origin::Declared || object.is_record, "belongs to a derived type"),
            (declared.is_pointer || declared.is_optional || declared.shape == Shape::Assumed, "may not be contiguous"),
            (declared.dimensions.iter().any(|it| it.upper.is_none()), "has no known size"),
            (object.is_in_namelist, "is in a NAMELIST"),
            (object.is_in_statement_function, "is used by a statement function"),
        ]
        .into_iter()
        .find_map(|(holds, reason)| holds.then_some(reason));
        let is_its_descriptor = |it: VariableId| it != variable && outline.object_of(it) == outline.object_of(variable);
        for statement in program[procedure].statements.values().iter().filter(|_| object.is_allocatable) {
            let mut is_moved = false;
            places(statement, |it| {
                is_moved |= is_its_descriptor(it.variable) && program[it.variable].ty == Type::LOGICAL
            });
            statement
                .accesses(|access| is_moved |= matches!(access, Access::Write(it) if is_its_descriptor(it.variable)));
            objection = objection.or(is_moved.then_some("is allocated or inquired about"));
        }
        let dimensions = program[procedure].variables.iter().flat_map(|&it| &program[it].dimensions);
        for bound in dimensions.flat_map(|it| [&it.lower, &it.upper]).flatten() {
            bound
                .reads(&mut |place| objection = objection.or((place.variable == variable).then_some("sizes an array")));
        }
        // A compiler takes pointers of different types for different storage.
        let mut same =
            variables.iter().filter(|&&it| program.memory().area_of(it) == program.memory().area_of(variable));
        let is_punned = same.any(|it| program[*it].ty != declared.ty && !(is_number(&it) && is_number(&&variable)));
        if let Some(reason) = objection.or(is_punned.then_some("is equivalenced to another type")) {
            return refuse(format!(
                "{} {reason} in {}, and cannot be given a copy there",
                declared.name, program[procedure].name
            ));
        }
        scope.name(variable)?;
    }
    Ok(())
}

/// The procedures below a loop that name an area, each with its variables there.
pub(super) fn viewers(subject: &Subject<'_>, area: AreaId) -> Attempt<Vec<(ProcedureId, Vec<VariableId>)>> {
    let (loaded, program) = (subject.loaded, subject.program);
    let name = program.name_of(subject.procedure, area);
    refuse_if(subject.plan.reaches.iter().any(|it| it.0 == area), || format!("the size of {name} is not known"))?;
    refuse_if(subject.plan.callees.contains(subject.procedure), || {
        format!("recursion would share the copy of {name}")
    })?;
    let mut viewers = Vec::new();
    for callee in subject.plan.callees.iter() {
        let mut named = IdSet::new();
        for statement in program[callee].statements.values() {
            places(statement, |it| named.extend(Some(it.variable).filter(|&it| subject.area_of(it) == area)));
        }
        let named = Vec::from_iter(named.iter());
        if !named.is_empty() {
            refuse_if(loaded.procedures[callee].is_pure, || {
                format!("{} is PURE, and cannot reach a copy of {name}", program[callee].name)
            })?;
            check_renaming(&Scope::new(loaded, callee, program[callee].span), callee, &named)?;
            viewers.push((callee, named));
        }
    }
    Ok(viewers)
}

impl Slots {
    pub(super) fn new(subjects: &[Subject<'_>], threadprivate: &Threadprivate, refusals: &mut Refusals) -> Self {
        let mut slots = Self::default();
        let mut below = BTreeMap::<AreaId, IdSet<ProcedureId>>::new();
        for subject in subjects {
            for area in subject.indirect_areas().iter().filter(|&area| !threadprivate.contains(area)) {
                let is_nested = below.get(&area).is_some_and(|it| it.contains(subject.procedure));
                let name = subject.program.name_of(subject.procedure, area);
                let nesting = refuse_if(is_nested, || format!("a loop that calls it has its own copies of {name}"));
                if let Some(viewers) = note(refusals, subject.plan, nesting.and_then(|()| viewers(subject, area))) {
                    below.entry(area).or_default().extend(subject.plan.callees.iter());
                    slots.add(subject, area, viewers);
                }
            }
        }
        slots
    }

    fn add(&mut self, subject: &Subject<'_>, area: AreaId, viewers: Vec<(ProcedureId, Vec<VariableId>)>) {
        let name: String = subject
            .program
            .name_of(subject.procedure, area)
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .take(24)
            .collect();
        let stem = format!("doall_{name}{}", self.slots.len() + 1);
        let (slot, start) =
            (self.slots.entry(area).or_insert(Slot { stem, starts: Vec::new() }), start_in(subject, area));
        if !slot.starts.contains(&start) {
            slot.starts.push(start);
        }
        self.declared.entry(subject.procedure).or_default().insert(area);
        for (callee, variables) in viewers {
            self.declared.entry(callee).or_default().insert(area);
            let viewed = self.viewed.entry(callee).or_default();
            viewed.extend(Vec::from_iter(variables.into_iter().filter(|it| !viewed.contains(it))));
        }
    }

    pub(super) fn viewed_by(&self, procedure: ProcedureId) -> &[VariableId] {
        self.viewed.get(&procedure).map_or(&[], Vec::as_slice)
    }

    pub(super) fn declarations(&self, procedure: ProcedureId) -> Vec<Line> {
        let declare = |area: &AreaId| {
            let ([mode, copy, home], block) = (self.slots[area].names(), &self.slots[area].stem);
            [
                Line::Conditional(format!("integer(1), pointer :: {copy}(:)")),
                Line::Conditional(format!("integer(8) :: {home}, {mode}")),
                Line::Conditional(format!("common /{block}/ {copy}, {home}, {mode}")),
                Line::Directive(format!("threadprivate(/{block}/)")),
            ]
        };
        self.declared.get(&procedure).into_iter().flatten().flat_map(declare).collect()
    }

    pub(super) fn view_in_callee(
        &self,
        procedure: ProcedureId,
        scope: &mut Scope<'_>,
        scaffold: &mut Scaffold,
    ) -> Attempt {
        let program = scope.program;
        for area in
            self.viewed_by(procedure).iter().map(|&it| program.memory().area_of(it)).collect::<IdSet<_>>().iter()
        {
            let variables =
                self.viewed_by(procedure).iter().copied().filter(|&it| program.memory().area_of(it) == area);
            let pointers = self.slots[&area].view(area, &Vec::from_iter(variables), scope, scaffold)?;
            scaffold.associations.extend(pointers.into_iter().map(|(name, pointer)| format!("{name} => {pointer}")));
        }
        Ok(())
    }
}

impl Slot {
    /// Points a pointer for each variable at the thread's copy, or at the original. Returns each name with its pointer.
    fn view(
        &self,
        area: AreaId,
        variables: &[VariableId],
        scope: &mut Scope<'_>,
        scaffold: &mut Scaffold,
    ) -> Attempt<Vec<(String, String)>> {
        let (program, [mode, copy, home]) = (scope.program, self.names());
        let shifted =
            |address: &str, sign: char, variable: VariableId| match program[variable].offset - program[area].start {
                0 => address.to_owned(),
                offset => format!("{address} {sign} {offset}_8"),
            };
        let (first, address) = (scope.name(variables[0])?, scope.fresh("address"));
        let bytes = match (
            program[area].zones().map(|zone| program[zone].size).sum::<Option<u64>>(),
            program[variables[0]].ty.size(),
        ) {
            (Some(bytes), _) => format!("{bytes}_8"),
            (None, Some(element)) if program[area].layout == Layout::Uniform => {
                format!("{element}*size({first}, kind=8)")
            }
            _ => return refuse(format!("the size of {first} is not known")),
        };
        let exists = if object_of(scope.loaded, variables[0]).is_allocatable {
            format!(" .and. allocated({first})")
        } else {
            String::new()
        };
        scaffold.uses.insert(C_BINDING);
        scaffold.declare(format!("integer(8) :: {address}"));
        let mut code = vec![
            format!("{address} = {}", shifted(&format!("loc({first})"), '-', variables[0])),
            format!("if ({mode} > {READY}{exists}) then"),
            format!("  {home} = {address}"),
            format!("  allocate({copy}({bytes}))"),
        ];
        let is_filled = self.starts.iter().any(|it| matches!(it, Start::Value(_)));
        let element = if is_filled { literal_type(program[variables[0]].ty)? } else { BYTES.0.to_owned() };
        for &start in &self.starts {
            code.extend(self.fill(start, (&element, program[variables[0]].ty.size().unwrap_or(1)), scope, scaffold));
        }
        code.extend([
            format!("  {mode} = {READY}"),
            "end if".into(),
            format!("if ({mode} == {READY}) {address} = loc({copy})"),
        ]);
        let mut pointers = Vec::new();
        for &variable in variables {
            let (name, dimensions) = (scope.name(variable)?, &program[variable].dimensions);
            refuse_if(INTRINSICS.contains(&&*name), || format!("the name {name} hides an intrinsic that is needed"))?;
            let (pointer, contiguous) = (scope.fresh(&name), if dimensions.is_empty() { "" } else { ", contiguous" });
            scaffold.declare(format!(
                "{}, pointer{contiguous} :: {pointer}{}",
                scope.type_like(variable, &name)?,
                deferred_shape(dimensions.len())
            ));
            code.push(pointing(
                &shifted(&address, '+', variable),
                &pointer,
                (!dimensions.is_empty()).then(|| format!("shape({name})")),
            ));
            if dimensions.iter().any(|it| it.lower.as_ref().and_then(doall_ir::Expr::as_integer) != Some(1)) {
                let lower: Vec<_> = (1..=dimensions.len()).map(|at| format!("lbound({name}, {at}):")).collect();
                code.push(format!("{pointer}({}) => {pointer}", lower.join(", ")));
            }
            pointers.push((name, pointer));
        }
        scaffold.opening.extend(scope.with_intrinsics(&INTRINSICS, code));
        Ok(pointers)
    }

    /// Declares a vector as long as the copy. Returns the statement that aims it at an address, and its name.
    fn row(
        &self,
        address: &str,
        (ty, size): Element<'_>,
        scope: &mut Scope<'_>,
        scaffold: &mut Scaffold,
    ) -> (String, String) {
        let ([_, copy, _], name) = (self.names(), scope.fresh("row"));
        scaffold.declare(format!("{ty}, pointer, contiguous :: {name}(:)"));
        let shape = if size == 1 { format!("shape({copy}, 8)") } else { format!("shape({copy}, 8)/{size}") };
        (pointing(address, &name, Some(shape)), name)
    }

    /// The statements that give a new copy its start, in the mode that asks for that.
    fn fill(&self, start: Start, element: Element<'_>, scope: &mut Scope<'_>, scaffold: &mut Scaffold) -> Vec<String> {
        let [mode, copy, home] = self.names();
        let statements = match start {
            Start::Undefined => return Vec::new(),
            Start::Original => {
                let (aiming, row) = self.row(&home, BYTES, scope, scaffold);
                [aiming, format!("{copy} = {row}")]
            }
            Start::Value(value) => {
                let (aiming, row) = self.row(&format!("loc({copy})"), element, scope, scaffold);
                [aiming, format!("{row} = {value}")]
            }
        };
        let statements = statements.into_iter().map(|it| format!("    {it}"));
        [format!("  if ({mode} == {}) then", self.mode(start))]
            .into_iter()
            .chain(statements)
            .chain(["  end if".into()])
            .collect()
    }
}

impl Region<'_, '_> {
    /// Has each thread ask for a copy of an area, if `guard` holds, and puts the copies back after the loop.
    pub(super) fn use_slot(&mut self, area: AreaId, guard: Option<&str>) -> Attempt {
        let (subject, program) = (self.subject, self.subject.program);
        let Some(slot) = self.storage.slots.slots.get(&area) else { return refuse("its storage cannot be copied") };
        let [mode, copy, home] = slot.names();
        self.inner.uses.insert(C_BINDING);

        let counters =
            subject.plan.verdict.inductions.iter().filter(|it| it.private.area == area).map(|it| it.private.variable);
        let variables = Vec::from_iter(subject.variables_in(area).union(&counters.collect()).iter());
        check_renaming(&self.scope, subject.procedure, &variables)?;
        let is_on_stack = guard.is_none() && self.copy_on_stack(slot, area, &variables)?;
        if !is_on_stack {
            let guard = guard.map_or(String::new(), |guard| format!("if ({guard}) "));
            self.inner.open(format!("{guard}{mode} = {}", slot.mode(start_in(subject, area))));
        }
        if !is_on_stack && !variables.is_empty() {
            let pointers = slot.view(area, &variables, &mut self.scope, &mut self.inner)?;
            for (&variable, (name, pointer)) in variables.iter().zip(pointers) {
                match Some(variable) == subject.index() {
                    true => self.first.push(format!("{pointer} = {name}")),
                    false => self.inner.associations.push(format!("{name} => {pointer}")),
                }
            }
        }
        let row = |this: &mut Self, element: Element<'_>, address: &str| {
            let (aiming, name) = slot.row(address, element, &mut this.scope, &mut this.inner);
            (format!("  {aiming}"), name)
        };
        if let Some(reduction) = subject.plan.verdict.reductions.iter().find(|it| it.area == area) {
            refuse_if(!reduction.companions.is_empty(), || {
                format!("unseen code may use {}", program[reduction.variable].name)
            })?;
            let ty = program[reduction.variable].ty;
            let element = (&*literal_type(ty)?, ty.size().unwrap_or(1));
            let (into, from) = (row(self, element, &home), row(self, element, &format!("loc({copy})")));
            let update = format!("  {}", merge(reduction.reducer, &into.1, &from.1));
            let code = vec![format!("if ({mode} == {READY}) then"), into.0, from.0, update, "end if".into()];
            self.merges.extend(self.scope.with_intrinsics(&[&INTRINSICS[..], &MERGING_INTRINSICS].concat(), code));
        } else if subject.privates().any(|it| it.area == area && it.copy_out) {
            let (flag, original) = (self.last_flag()?, row(self, BYTES, &home));
            let code = vec![
                format!("if ({flag} .and. {mode} == {READY}) then"),
                original.0,
                format!("  {} = {copy}", original.1),
                "end if".into(),
            ];
            self.inner.closing.extend(self.scope.with_intrinsics(&INTRINSICS, code));
        }
        let free = (!is_on_stack).then(|| format!("if ({mode} == {READY}) deallocate({copy})"));
        self.cleanup.extend(free.into_iter().chain([format!("{mode} = 0")]).map(Line::Conditional));
        Ok(())
    }

    /// Makes the copy a local array, if the loop names all of the area as one small array. A compiler then knows its
    /// shape and that it overlaps nothing, which it does not of a pointer.
    fn copy_on_stack(&mut self, slot: &Slot, area: AreaId, variables: &[VariableId]) -> Attempt<bool> {
        let (program, &[variable]) = (self.subject.program, variables) else { return Ok(false) };
        let declared = &program[variable];
        let fits = |bytes: &u64| {
            declared.rank() > 0 && program[area].layout == Layout::Uniform && self.stack + bytes <= STACK_BYTES
        };
        let Some(bytes) = declared.size().filter(fits).filter(|_| declared.shape == Shape::Explicit) else {
            return Ok(false);
        };
        let ([mode, copy, home], name) = (slot.names(), self.scope.name(variable)?);
        refuse_if(INTRINSICS.contains(&&*name), || format!("the name {name} hides an intrinsic that is needed"))?;
        let bounds =
            declared.dimensions.iter().filter_map(|it| it.constant()).map(|(lower, upper)| format!("{lower}:{upper}"));
        let (local, ty) = (self.scope.fresh(&name), self.scope.type_like(variable, &name)?);
        self.inner.declare(format!("{ty}, target :: {local}({})", Vec::from_iter(bounds).join(", ")));
        let start = match start_in(self.subject, area) {
            Start::Undefined => None,
            Start::Original => Some(format!("{local} = {name}")),
            Start::Value(value) => Some(format!("{local} = {value}")),
        };
        let filling = [
            format!("{home} = loc({name})"),
            pointing(&format!("loc({local})"), &copy, Some(format!("[{bytes}_8]"))),
            format!("{mode} = {READY}"),
        ];
        self.inner.opening.extend(self.scope.with_intrinsics(&INTRINSICS, start.into_iter().chain(filling).collect()));
        self.inner.associations.push(format!("{name} => {local}"));
        self.stack += bytes;
        Ok(true)
    }
}
