//! Renames the variables of one part.

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::{StatementKind, Unit};
use doall_ir::{Intent, LoopKind, Origin, Span, Statement, Type, VariableId};
use doall_sources::{Notation, Part, Reference, scalar_of};
use doall_symbolic::Atom;

use super::code::{Choice, INTRINSICS, Range, floor, indented};
use super::layout::{Layout, Scheme};
use super::plan::Plan;
use super::{extent, refusal};
use crate::scope::{Scope, deferred_shape, literal_type, object_of, unit_of};
use crate::{Attempt, Editor, Refusal, refuse, refuse_if};

/// The most dimensions that Fortran allows.
const MAX_RANK: usize = 15;

pub(super) struct Renaming<'a, 'p> {
    loaded: &'a Loaded,
    part: &'p Part,
    unit: &'a Unit,
    ends: (usize, usize),
    /// The names where the part starts.
    scope: Scope<'a>,
    /// Gives out new names for the whole procedure.
    names: &'p mut Scope<'a>,
    /// How to write each parameter anywhere in the part, and after it.
    parameters: BTreeMap<Atom, String>,
    plan: Plan,
}

impl<'a, 'p> Renaming<'a, 'p> {
    pub(super) fn new(loaded: &'a Loaded, part: &'p Part, names: &'p mut Scope<'a>) -> Attempt<Self> {
        let (unit, ends) = (unit_of(loaded, part.procedure), extent::ends(loaded, part)?);
        let scope = Scope::new(loaded, part.procedure, unit.statements[ends.0].span);
        Ok(Self { loaded, part, unit, ends, scope, names, parameters: BTreeMap::new(), plan: Plan::default() })
    }

    pub(super) fn edits(self) -> Attempt<Editor<'a>> {
        self.plan.edits(self.loaded, self.unit, self.ends)
    }

    /// Plans all the changes for a variable or none, and gives the names of its new arrays.
    pub(super) fn rename(&mut self, variable: VariableId, scheme: Scheme) -> Attempt<Vec<String>> {
        let (part, program, mut plan) = (self.part, &*self.loaded.program, Plan::default());
        let references = || part.references_to(variable).map(|it| it.1);
        self.check_variable(variable)?;
        references().try_for_each(|it| self.check_reference(it))?;
        for parameter in references().flat_map(|it| [it.domain.params(), it.elements.params()].concat()) {
            self.name_parameter(parameter)?;
        }
        let (name, ty) = (self.scope.name(variable)?, self.type_of(variable)?);
        let line = |write: &Reference| format!("{name}_{}", program.locate(write.span).line);
        let layouts = scheme
            .layouts(part.writes_to(variable).collect(), |write| self.names.fresh(&write.map_or(name.clone(), line)));
        let Some(&(_, first)) = layouts.first().and_then(|it| it.writes.first()) else {
            return refuse("it is never assigned");
        };
        for reference in references() {
            if reference.is_write {
                self.write(reference, &layouts, &mut plan)?
            } else {
                self.read(reference, &layouts, &ty, &mut plan)?
            }
        }
        self.copy_back(first, &name, &layouts, &mut plan)?;
        layouts.iter().try_for_each(|layout| self.allocate(layout, &ty, &mut plan))?;
        INTRINSICS.iter().filter(|it| plan.calls(it)).try_for_each(|it| self.scope.intrinsic(it).map(drop))?;
        self.plan.absorb(plan);
        Ok(layouts.into_iter().map(|it| it.name).collect())
    }

    fn check_variable(&self, variable: VariableId) -> Attempt {
        let (program, object) = (&self.loaded.program, object_of(self.loaded, variable));
        let declared = &program[variable];
        refuse_if(declared.origin != Origin::Declared, || "it is a component of a record".into())?;
        refuse_if(matches!(declared.ty, Type::Character(_) | Type::Opaque), || {
            "it is no number and no logical".into()
        })?;
        refuse_if(declared.is_optional, || "it is optional".into())?;
        refuse_if(object.is_in_statement_function, || "a statement function uses it".into())?;
        let may_be_constant = program[declared.storage].is_dummy()
            && declared.rank() == 0
            && matches!(declared.intent, None | Some(Intent::In));
        refuse_if(may_be_constant && self.part.writes_to(variable).all(|(_, it)| !it.guards.is_empty()), || {
            "a caller for whom no assignment runs may pass a constant; give it an intent".into()
        })
    }

    fn check_reference(&self, reference: &Reference) -> Attempt {
        let procedure = &self.loaded.program[self.part.procedure];
        if reference.doubt.is_some() {
            self.part.source(reference).map_err(|it| refusal(self.loaded, &it))?;
        }
        let statement = self.statement(reference)?;
        let is_around = |other: &Reference| {
            other.doubt.is_none() && other.span != reference.span && other.span.contains(reference.span)
        };
        let objections = [
            (!reference.is_element, "it is used as a whole array or a section"),
            (
                reference.loops.iter().any(|it| procedure.loops[it.id].kind != LoopKind::Do),
                "it is used in an implied or concurrent loop",
            ),
            (procedure.loops.values().iter().any(|it| it.span == statement.span), "it controls a loop"),
            (self.part.references.iter().any(is_around), "it is a part of a subscript"),
            (
                reference.is_write && !matches!(statement.kind, doall_ir::StatementKind::Assign { .. }),
                "it is set by other means than an assignment",
            ),
        ];
        objections.into_iter().find(|it| it.0).map_or(Ok(()), |(_, reason)| Err(self.objection(reference, reason)))
    }

    fn objection(&self, reference: &Reference, reason: &str) -> Refusal {
        Refusal(format!("at line {}, {reason}", self.loaded.program.locate(reference.span).line))
    }

    fn statement(&self, reference: &Reference) -> Attempt<&'a Statement> {
        let at = reference.at.ok_or_else(|| self.objection(reference, "a loop that is not static uses it"))?;
        Ok(&self.loaded.program[self.part.procedure].statements[at.statement])
    }

    /// The position in the unit of a reference's statement, if lines can be added around that.
    fn position(&self, reference: &Reference) -> Attempt<usize> {
        let is_if = |span: Span| {
            let text =
                self.loaded.program.sources().text(span).trim_start_matches(|it: char| !it.is_ascii_alphabetic());
            text.starts_with(['i', 'I'])
        };
        let takes_lines = |&at: &usize| {
            self.unit.statements[at].parent.map(|it| &self.unit.statements[it]).is_none_or(|parent| match parent.kind {
                StatementKind::Guard => is_if(parent.span),
                _ => !matches!(parent.kind, StatementKind::Masked),
            })
        };
        let found = self.unit.find(self.statement(reference)?.span).filter(takes_lines);
        found.ok_or_else(|| self.objection(reference, "no statement can go before its use"))
    }

    fn type_of(&self, variable: VariableId) -> Attempt<String> {
        match &self.loaded.program[variable] {
            declared if declared.construct.is_some() || declared.origin != Origin::Declared => {
                literal_type(declared.ty)
            }
            _ => self.scope.type_like(variable, &self.scope.name(variable)?),
        }
    }

    /// Finds text for a parameter. A variable that the part may change is copied first.
    fn name_parameter(&mut self, parameter: Atom) -> Attempt {
        if self.parameters.contains_key(&parameter) {
            return Ok(());
        }
        let (program, part) = (&*self.loaded.program, self.part);
        let Some(variable) = scalar_of(program, part.procedure, &parameter).filter(|&it| !program[it].is_optional)
        else {
            let value = doall_symbolic::Names::new(program, part.procedure).atom(&parameter);
            return refuse(format!("it depends on {value}, which may have no value before the loops"));
        };
        let procedure = &program[part.procedure];
        let mut around = procedure
            .nest(procedure.blocks[part.statements[0].block].within)
            .flat_map(|id| &procedure.loops[id].counter);
        let is_plain = program[program.memory().area_of(variable)].variables.len() == 1
            && part.references_to(variable).next().is_some();
        let mut text = self.scope.name(variable)?;
        if !(around.any(|it| it.index == variable) || (is_plain && !part.changes(variable))) {
            let copy = self.names.fresh(&format!("{text}_start"));
            self.plan.declarations.push(format!("{} :: {copy}", self.type_of(variable)?));
            self.plan.opening.push(format!("{copy} = {text}"));
            text = copy;
        }
        self.parameters
            .insert(parameter, if program[variable].ty.is_integer() { text } else { format!("merge(1, 0, {text})") });
        Ok(())
    }

    fn parameter(&self) -> impl Fn(&Atom) -> String {
        |atom| self.parameters[atom].clone()
    }

    fn indices(&self, reference: &Reference) -> Attempt<Vec<String>> {
        reference.loops.iter().map(|level| self.scope.name(level.index)).collect()
    }

    /// The text of a reference, and that of its subscripts.
    fn written(&self, reference: &Reference) -> Attempt<(String, Option<String>)> {
        let hidden = || self.objection(reference, "a macro, a namelist or an associate name stands for it");
        if !self.statement(reference)?.span.contains(reference.span) {
            return Err(hidden());
        }
        let text = Editor::new(self.loaded).code(reference.span)?;
        let (name, rest) = text.split_once('(').map_or((&*text, None), |(name, rest)| (name, rest.strip_suffix(')')));
        let is_named = name.replace(' ', "").eq_ignore_ascii_case(&self.scope.name(reference.variable)?);
        let subscripts = rest.map(|it| it.trim().to_owned());
        if is_named && subscripts.is_some() == (reference.rank() > 0) { Ok((text, subscripts)) } else { Err(hidden()) }
    }

    /// The source of a reference, as step 3' of section 4.2 rewrites it. `dims` names its instances.
    fn choice(
        &self,
        reference: &Reference,
        layouts: &[Layout<'_>],
        dims: Vec<String>,
        written: &(String, Option<String>),
    ) -> Attempt<Choice> {
        let (function, parameter) =
            (self.part.source(reference).map_err(|it| refusal(self.loaded, &it))?, self.parameter());
        let notation = Notation::new(dims, &parameter).with_quotients(function.quotients(), floor);
        let leaf = |write, iteration: &[String]| {
            let layout = layouts.iter().filter(|layout| layout.writes.iter().any(|it| it.0 == write));
            layout.map(|it| it.element(written.1.as_deref(), iteration)).collect()
        };
        Ok(Choice::new(function.root(), &notation, &written.0, &leaf))
    }

    fn read(&mut self, read: &Reference, layouts: &[Layout<'_>], ty: &str, plan: &mut Plan) -> Attempt {
        let written = self.written(read)?;
        let text = match self.choice(read, layouts, self.indices(read)?, &written)? {
            Choice::Value(value) => value,
            choice => {
                let scalar = self.names.fresh(&format!("{}_read", self.loaded.program[read.variable].name));
                plan.declarations.push(format!("{ty} :: {scalar}"));
                plan.add_before(self.position(read)?, choice.assigned_to(&scalar));
                scalar
            }
        };
        if text != written.0 {
            plan.replacements.entry(self.statement(read)?.span).or_default().insert(read.span, text);
        }
        Ok(())
    }

    /// The new target of a write.
    fn target(&self, write: &Reference, layouts: &[Layout<'_>]) -> Attempt<String> {
        let (subscripts, indices) = (self.written(write)?.1, self.indices(write)?);
        let layout = layouts.iter().filter(|layout| layout.writes.iter().any(|it| std::ptr::eq(it.1, write)));
        Ok(layout.map(|it| it.element(subscripts.as_deref(), &indices)).collect())
    }

    /// A write under a guard must pass the old value on if it is skipped. So its target gets that value before the IF,
    /// and again after each write that comes before it there.
    fn write(&self, write: &Reference, layouts: &[Layout<'_>], plan: &mut Plan) -> Attempt {
        let target = self.target(write, layouts)?;
        if !write.guards.is_empty() {
            let passed = self.choice(write, layouts, self.indices(write)?, &self.written(write)?)?.assigned_to(&target);
            plan.add_before(self.guarding_if(write)?, passed.clone());
            let earlier = self.part.writes_to(write.variable).map(|it| it.1).take_while(|&it| !std::ptr::eq(it, write));
            for other in earlier.filter(|it| it.guards.first() == write.guards.first()) {
                plan.add_after(self.position(other)?, passed.clone());
            }
        }
        plan.replacements.entry(self.statement(write)?.span).or_default().insert(write.span, target);
        Ok(())
    }

    /// The IF that is the outermost guard of a write, if the write's target can be named before it.
    fn guarding_if(&self, write: &Reference) -> Attempt<usize> {
        let (part, guard) = (self.part, &self.part.guards[write.guards[0]]);
        let is_it = |&at: &usize| {
            let statement = &self.unit.statements[at];
            matches!(statement.kind, StatementKind::If | StatementKind::Guard)
                && statement.span.contains(guard.span)
                && self.unit.is_sealed(at)
        };
        let is_direct = guard.depth == write.depth() && guard.domain.is_equal(&write.domain).is_yes();
        let mut in_subscripts =
            part.references.iter().filter(|it| it.span != write.span && write.span.contains(it.span));
        let is_safe = part.is_safe_unguarded(write) && !in_subscripts.any(|it| part.changes(it.variable));
        let found = self.unit.around(self.position(write)?).find(is_it).filter(|_| is_direct && is_safe);
        found
            .ok_or_else(|| self.objection(write, "whether it is assigned depends on data, in a way that is not static"))
    }

    /// Gives each element of the original the value of its last write.
    fn copy_back(&mut self, any: &Reference, name: &str, layouts: &[Layout<'_>], plan: &mut Plan) -> Attempt {
        let counters: Vec<_> = (1..=any.rank()).map(|it| self.names.fresh(&format!("{name}_p{it}"))).collect();
        let subscripts = (any.rank() > 0).then(|| counters.join(", "));
        let original = subscripts.as_ref().map_or(name.to_owned(), |it| format!("{name}({it})"));
        plan.declarations.extend(subscripts.iter().map(|it| format!("integer :: {it}")));
        let written = (original, subscripts);
        let range =
            |at: usize| Range::of(self.part.writes_to(any.variable).map(|(_, it)| (it.accesses(), it.depth() + at)));
        let (ranges, mut last) = ((0..any.rank()).map(range).collect::<Attempt<Vec<_>>>()?, any.afterwards());
        last.elements = last.elements.constrained(ranges.iter().enumerate().flat_map(|(dim, it)| it.constraints(dim)));
        let mut lines = self.choice(&last, layouts, counters.clone(), &written)?.assigned_to(&written.0);
        for (range, counter) in ranges.iter().zip(&counters) {
            let [first, last] = range.ends(&Notation::new(Vec::new(), &self.parameter()));
            lines = [format!("do {counter} = {first}, {last}")]
                .into_iter()
                .chain(indented(lines))
                .chain(["end do".to_owned()])
                .collect();
        }
        plan.closing.extend(lines);
        Ok(())
    }

    fn allocate(&self, layout: &Layout<'_>, ty: &str, plan: &mut Plan) -> Attempt {
        let (name, rank, parameter) = (&layout.name, layout.dims(layout.writes[0].1).len(), self.parameter());
        refuse_if(rank > MAX_RANK, || "a new array would have too many dimensions".into())?;
        if rank == 0 {
            plan.declarations.push(format!("{ty} :: {name}"));
            return Ok(());
        }
        let bounds = |dimension: usize| {
            let sets = layout.writes.iter().map(|(_, it)| (it.accesses(), layout.dims(it)[dimension]));
            Ok(Range::of(sets)?.ends(&Notation::new(Vec::new(), &parameter)).join(":"))
        };
        plan.declarations.push(format!("{ty}, allocatable :: {name}{}", deferred_shape(rank)));
        plan.opening
            .push(format!("allocate({name}({}))", (0..rank).map(bounds).collect::<Attempt<Vec<_>>>()?.join(", ")));
        plan.closing.push(format!("deallocate({name})"));
        Ok(())
    }
}
