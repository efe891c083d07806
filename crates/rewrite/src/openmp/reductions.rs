//! Reductions, SUIF's section 6.3: by a clause, by copies that are merged, or by updates under a lock.

use doall_fortran::outline::StatementKind as Written;
use doall_ir::{Access, ExprKind, Operator, Place, Statement, StatementKind, VariableId};
use doall_parallel::choice::Reach;
use doall_parallel::{Reducer, Reduction};

use super::copies::{HeapCopy, Start};
use super::region::Region;
use crate::scope::{deferred_shape, names_any, places};
use crate::{Attempt, Line, refuse, refuse_if};

/// What a thread's copy starts with. Where merging a value twice does no harm, that is the original.
pub(super) fn start_of(reducer: Reducer) -> Start {
    match reducer {
        Reducer::Sum | Reducer::BitXor => Start::Value("0"),
        Reducer::Product => Start::Value("1"),
        Reducer::Equivalent => Start::Value(".true."),
        Reducer::NotEquivalent => Start::Value(".false."),
        _ => Start::Original,
    }
}

pub(super) const MERGING_INTRINSICS: [&str; 5] = ["min", "max", "iand", "ior", "ieor"];

/// The statement that merges one thread's copy into the original.
pub(super) fn merge(reducer: Reducer, into: &str, from: &str) -> String {
    match reducer.symbol() {
        function if MERGING_INTRINSICS.contains(&function) => format!("{into} = {function}({into}, {from})"),
        operator => format!("{into} = {into} {operator} {from}"),
    }
}

impl Region<'_, '_> {
    pub(super) fn reduce(&mut self, reduction: &Reduction) -> Attempt {
        let Some(variable) = self.sole_variable(reduction.area) else { return Ok(()) };
        let (subject, symbol) = (self.subject, reduction.reducer.symbol());
        if !reduction.only.is_empty() {
            let statements = &subject.program[subject.procedure].statements;
            return self.lock(variable, reduction.only.iter().map(|&id| &statements[id]).collect());
        }
        if !reduction.companions.is_empty() {
            return self.locate(reduction, variable);
        }
        if let Some(element) = subject.plan.sole_element(subject.program, reduction)
            && self.is_named_alike_outside(element)
            && let Ok(subscripts) = self.scope.subscripts(element, &self.editor)
        {
            return self.sum_one_element(variable, &subscripts);
        }
        let is_boundless =
            subject.plan.reaches.contains(&(reduction.area, Reach::Unknown)) || subject.tests_status_of(variable);
        if !is_boundless
            && !self.breaks_reduction_clause(variable)
            && self.scope.intrinsic(symbol).is_ok()
            && self.takes_clause(variable)?
        {
            self.ensure_allocated(variable)?;
            self.clauses.reductions.entry(symbol).or_default().insert(self.scope.name(variable)?);
            return Ok(());
        }
        if is_boundless || self.scope.name(variable).is_err() {
            let updates = subject.body.iter().copied().filter(|it| names_any(it, |named| named == variable));
            return self.lock(variable, updates.filter(|it| !matches!(it.kind, StatementKind::Evaluate(_))).collect());
        }
        self.check_copy(variable)?;
        let HeapCopy { name, original } = self.copy_on_heap(variable, start_of(reduction.reducer))?;
        let keyword = if subject.program[variable].rank() == 0 { "if" } else { "where" };
        let update = match reduction.reducer {
            Reducer::Min => format!("{keyword} ({name} < {original}) {original} = {name}"),
            Reducer::Max => format!("{keyword} ({name} > {original}) {original} = {name}"),
            _ if original == symbol => return refuse(format!("the name {symbol} hides an intrinsic that is needed")),
            reducer => merge(reducer, &original, &name),
        };
        self.merges.extend(self.scope.with_intrinsics(&MERGING_INTRINSICS, vec![update]));
        Ok(())
    }

    /// Whether the text of an element means the same around the loop, and nothing asks for the bounds of its array.
    fn is_named_alike_outside(&self, element: &Place) -> bool {
        let (subject, mut inside) = (self.subject, self.subject.unit.within(self.subject.at).iter());
        !inside.any(|it| {
            matches!(it.kind, Written::Other) && it.span != it.last && it.span.to(it.last).contains(element.span)
        }) && !subject.may_see_bounds(element.variable)
    }

    /// A sum into one element, SUIF's section 6.4: each thread's copy of the array has just that element.
    fn sum_one_element(&mut self, variable: VariableId, subscripts: &[String]) -> Attempt {
        self.check_copy(variable)?;
        let (written, bounds) =
            (self.scope.name(variable)?, Vec::from_iter(subscripts.iter().map(|it| format!("{it}:{it}"))));
        let name = self.stand_in(variable, &written)?;
        self.inner.open(format!("allocate({name}({}))", bounds.join(", ")));
        self.inner.open(format!("{name} = 0"));
        // If nothing was added, the element may not exist.
        let [from, into] = [&name, &written].map(|array| format!("{array}({})", subscripts.join(", ")));
        self.merges.push(Line::Conditional(format!("if ({from} /= 0) {}", merge(Reducer::Sum, &into, &from))));
        Ok(())
    }

    /// An extremum with its location. Each thread searches a run of iterations, and the runs are compared in order.
    fn locate(&mut self, reduction: &Reduction, extremum: VariableId) -> Attempt {
        let subject = self.subject;
        let (mut copies, rank) = (Vec::new(), subject.program[extremum].rank());
        for &variable in std::iter::once(&extremum).chain(&reduction.companions) {
            let is_exposed =
                subject.plan.verdict.needs_original && subject.program.is_global(subject.area_of(variable));
            refuse_if(is_exposed, || format!("unseen code may use {}", subject.program[variable].name))?;
            let is_alike = subject.program[variable].dimensions == subject.program[extremum].dimensions;
            refuse_if(!is_alike, || format!("{} is not shaped like its extremum", subject.program[variable].name))?;
            self.check_copy(variable)?;
            copies.push(self.copy_on_heap(variable, Start::Original)?);
        }
        let order = if reduction.reducer == Reducer::Min { "<" } else { ">" };
        let HeapCopy { name, original } = &copies[0];
        let mut is_better = format!("{name} {order} {original}");
        // A thread that finds nothing ties with the starting value, and must not undo what an earlier one found.
        if reduction.takes_ties {
            let found = self.scope.fresh("found");
            let assignment = subject.body.iter().find_map(|it| match &it.kind {
                StatementKind::Assign { target, .. } if target.variable == extremum => {
                    Some((subject.unit.find(it.span)?, target))
                }
                _ => None,
            });
            let Some((at, target)) = assignment else {
                return refuse("the assignment of its extremum cannot be found");
            };
            let mut flag = found.clone();
            if rank == 0 {
                self.inner.declare(format!("logical :: {found}"));
            } else {
                let bounds = Vec::from_iter((1..=rank).map(|at| format!("lbound({name}, {at}):ubound({name}, {at})")));
                let allocation = vec![format!("allocate({found}({}))", bounds.join(", "))];
                self.inner.declare(format!("logical, allocatable :: {found}{}", deferred_shape(rank)));
                self.inner.opening.extend(self.scope.with_intrinsics(&["lbound", "ubound"], allocation));
                flag = format!("{found}({})", self.scope.subscripts(target, &self.editor)?.join(", "));
            }
            self.inner.open(format!("{found} = .false."));
            self.editor.surround(subject.unit, at, &[Line::Conditional(format!("{flag} = .true."))], &[])?;
            is_better = format!("{found} .and. {name} {order}= {original}");
        }
        let assignments = copies.iter().map(|HeapCopy { name, original }| format!("  {original} = {name}"));
        let (opening, closing) = match rank {
            0 => (format!("if ({is_better}) then"), "end if"),
            _ => (format!("where ({is_better})"), "end where"),
        };
        let statements = [opening].into_iter().chain(assignments).chain([closing.into()]);
        self.merges.extend(statements.map(Line::Conditional));
        self.clauses.schedule = Some("static".into());
        Ok(())
    }

    /// Lets one thread at a time make some updates of shared data.
    fn lock(&mut self, variable: VariableId, updates: Vec<&Statement>) -> Attempt {
        let (subject, unit, name) = (self.subject, self.subject.unit, &self.scope.program[variable].name);
        let mut sections = Vec::new();
        for update in &updates {
            let (StatementKind::Assign { target, .. }, Some(at)) = (&update.kind, unit.find(update.span)) else {
                return refuse(format!("a callee accumulates into {name}, which cannot be copied"));
            };
            let mut is_tested = true;
            update.accesses(|access| is_tested &= !matches!(access, Access::Read(place) if place == target));
            let parent = unit.statements[at].parent.map(|parent| (parent, &unit.statements[parent].kind));
            sections.push(match parent {
                Some((parent, Written::Guard)) => parent,
                Some((parent, Written::If)) if is_tested && unit.is_sealed(parent) => parent,
                _ if is_tested => return refuse(format!("a jump guards the update of {name}")),
                _ => at,
            });
        }
        let is_atomic = updates
            .iter()
            .zip(&sections)
            .all(|(update, &at)| unit.statements[at].span == update.span && self.is_atomic(update, variable));
        // Sections of one name exclude each other, so one in a callee must not share this one's.
        let lock = format!("critical (doall_{}_{})", subject.procedure, variable);
        let (opening, closing) = match is_atomic {
            true => (Line::Directive("atomic".into()), None),
            false => (Line::Directive(lock.clone()), Some(Line::Directive(format!("end {lock}")))),
        };
        for &at in sections.iter().filter(|&&at| !unit.around(at).any(|around| sections.contains(&around))) {
            self.editor.surround(unit, at, std::slice::from_ref(&opening), closing.as_slice())?;
        }
        Ok(())
    }

    /// Whether an update is `x = x op e` on one number, with no call and no other use of the object of `x`.
    fn is_atomic(&self, update: &Statement, variable: VariableId) -> bool {
        let StatementKind::Assign { target, value, .. } = &update.kind else { return false };
        let ExprKind::Apply(Operator::Add | Operator::Subtract | Operator::Multiply, operands) = &value.kind else {
            return false;
        };
        let (outline, mut uses) = (&self.scope.loaded.outline, 0);
        places(update, |place| uses += usize::from(outline.object_of(place.variable) == outline.object_of(variable)));
        let is_alone = self.subject.body.iter().filter(|it| it.span == update.span).count() == 1;
        let is_number = matches!(value.ty, doall_ir::Type::Integer(4 | 8) | doall_ir::Type::Real(4 | 8));
        let is_scalar = target.is_element() || self.scope.program[variable].rank() == 0;
        let is_bare = !self
            .scope
            .program
            .sources()
            .text(update.span)
            .split('=')
            .nth(1)
            .unwrap_or_default()
            .trim_start()
            .starts_with('(');
        is_alone && is_number && is_scalar && is_bare && uses == 2 && operands[0].as_place() == Some(target)
    }
}
