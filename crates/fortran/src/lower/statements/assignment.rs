//! Assignment: intrinsic, defined, and of pointers.

use doall_ir::{Expr, Operator, StatementKind, Type};

use crate::ast::{self, ArgumentValue, ExprKind};
use crate::lower::link::Pending;
use crate::lower::model::Ty;
use crate::lower::storage::{Facet, Object};
use crate::lower::values::{Argument, Callable, Callee, Operand, OperandKind, fold};
use crate::lower::{Failure, Lowered, Lowerer, error};

const ASSIGNMENT: &str = "assignment(=)";

/// Whether the standard gives a meaning to storing one type in the other.
fn is_intrinsic(target: Ty, value: Ty) -> bool {
    let class = |ty| match ty {
        Ty::Basic(Type::Integer(_) | Type::Real(_) | Type::Complex(_)) => Some(0),
        Ty::Basic(Type::Logical(_)) => Some(1),
        Ty::Basic(Type::Character(_)) => Some(2),
        _ => None,
    };
    class(target).is_some() && class(target) == class(value)
}

impl<'a> Lowerer<'a> {
    pub(super) fn assignment(
        &mut self,
        target: &'a ast::Expr,
        value: &'a ast::Expr,
        mask: Option<Expr>,
    ) -> Lowered<()> {
        let value = self.operand(value)?;
        let target = self.variable(target)?;
        self.assign(target, value, mask)
    }

    pub(super) fn assign(&mut self, target: Operand, value: Operand, mask: Option<Expr>) -> Lowered<()> {
        let Some(callable) = self.defined_assignment(&target, &value) else {
            return if mask.is_some() {
                self.store(&target, value, mask)
            } else {
                self.assign_intrinsically(target, value)
            };
        };
        if mask.is_some() && callable.interface.is_some() {
            return Err(Failure::Unsupported("a defined assignment under a mask"));
        }
        mask.into_iter().for_each(|mask| self.flow.evaluate(mask));
        let span = target.span;
        // The procedure gets the right side as if it were in parentheses.
        let may_overlap = target.object().zip(value.object()).is_some_and(|(a, b)| self.may_overlap(a, b));
        let value = if self.has_identity(&value) && self.may_use_identity(&callable) {
            // gfortran passes the variable itself unless it sees an overlap, so both must be allowed for.
            if may_overlap {
                self.stored(value.clone())?;
            }
            value
        } else if may_overlap || value.ty.record().is_none() {
            self.detached(value)?
        } else {
            value
        };
        self.call(callable, vec![Argument::of(target), Argument::of(value)], None, None, span)
    }

    /// Whether a defined assignment may take more from its right side than the value.
    fn may_use_identity(&self, callable: &Callable) -> bool {
        let dummy = callable.interface.and_then(|interface| *self.routines[interface].dummies.get(1)?);
        dummy.map(|dummy| &self.entities[dummy]).is_some_and(|it| it.is.target || it.is_deferred())
    }

    pub(super) fn may_overlap(&self, first: &Object, second: &Object) -> bool {
        self.nodes[first.node].root == self.nodes[second.node].root
            || (self.may_be_aliased(first.node) && self.may_be_aliased(second.node))
    }

    fn defined_assignment(&mut self, target: &Operand, value: &Operand) -> Option<Callable> {
        if is_intrinsic(target.ty, value.ty) && (value.rank == 0 || value.rank == target.rank) {
            return None;
        }
        let is_allocatable = target.object().is_some_and(|it| self.is_allocatable(it));
        let is_plain = matches!(target.ty, Ty::Basic(_)) && !is_allocatable && self.is_from_absent_module(value);
        let is_unknown = (target.ty == Ty::Unknown || value.ty == Ty::Unknown) && !is_plain;
        self.defined_procedure(ASSIGNMENT, &[target.clone(), value.clone()])
            .or_else(|| is_unknown.then(|| Callable::unknown(ASSIGNMENT)))
    }

    pub(in crate::lower) fn assign_intrinsically(&mut self, target: Operand, mut value: Operand) -> Lowered<()> {
        let Some(object) = target.object() else { return error(target.span, "a variable is needed here") };
        let id = self.nodes[object.node].entity;
        if let Ty::Record(record) = target.ty {
            let is_polymorphic = self.entities[id].is_polymorphic() && object.parent.is_none();
            let mut types = Vec::new();
            for ty in if is_polymorphic { self.family(record) } else { vec![record] } {
                // The parent is a component too.
                types.extend(self.types_within(ty, false).into_iter().skip(1).chain(self.records[ty].parent));
            }
            types.retain(|&ty| !self.specific_names(ty, ASSIGNMENT).is_empty());
            for ty in types {
                self.links.escaping_types.push(ty);
                self.anything("the defined assignment of a component");
            }
            if !self.entities[self.nodes[self.nodes[object.node].root].entity].is.temporary
                && (self.holds_absent_type(target.ty)
                    || self.is_finalizable(target.ty, self.entities[id].is_polymorphic()))
            {
                value = self.stored_with_bounds(value)?;
                self.finalize(&target)?;
            }
        }
        if object.is_whole && self.entities[id].is.allocatable && value.rank == target.rank {
            value = self.reallocate(&target, object, value)?;
        } else if object.is_whole && self.entities[id].is.allocatable && self.descriptors(id).contains(&Facet::Length) {
            return Err(Failure::Unsupported("a scalar assigned to an array of deferred length"));
        }
        self.store(&target, value, None)
    }

    /// Gives an allocatable the shape and length of a value, unless it has them. Returns the value, safely kept.
    fn reallocate(&mut self, target: &Operand, object: &Object, mut value: Operand) -> Lowered<Operand> {
        let id = self.nodes[object.node].entity;
        let has_length = self.descriptors(id).contains(&Facet::Length);
        let mut differences = Vec::new();
        for at in 0..target.rank {
            differences.push((self.extent(target, at)?, self.extent(&value, at)?));
        }
        if has_length {
            differences.push((self.length(target)?, self.length(&value)?));
        }
        let is_own_shape = !differences.is_empty() && differences.iter().all(|(old, new)| old == new);
        let is_polymorphic = self.entities[id].is_polymorphic();
        if is_own_shape && !is_polymorphic {
            return Ok(value);
        }
        let depends = match &value.kind {
            OperandKind::Value(expression, _) => self.depends_on(expression, object.node),
            OperandKind::Object(source) => {
                self.may_overlap(source, object) || source.address().iter().any(|it| self.depends_on(it, object.node))
            }
            OperandKind::Procedure(_) | OperandKind::Null => false,
        };
        if depends {
            value = self.stored_with_bounds(value)?;
        }
        let bounds = (0..target.rank).map(|at| self.visible_bounds(&value, at)).collect::<Lowered<Vec<_>>>()?;
        let length = has_length.then(|| self.length(&value)).transpose()?;
        let is_missing = fold::not(self.read_facet(object, object.node, Facet::Status));
        let differs = differences.into_iter().map(|(old, new)| fold::test(Operator::NotEqual, old, new));
        let is_needed = differs.fold(is_missing, |any, next| fold::test(Operator::Or, any, next));
        // A polymorphic variable is also renewed if its dynamic type changes.
        let is_needed = if is_polymorphic { self.by_chance(&is_needed)? } else { is_needed };
        self.only_if(is_needed, |this| {
            this.set_descriptors(object, bounds, length).map(|()| this.give_storage(object))
        })?;
        Ok(value)
    }

    /// Copies a value to a variable, and does nothing else.
    pub(in crate::lower) fn store(&mut self, target: &Operand, value: Operand, mask: Option<Expr>) -> Lowered<()> {
        let Some(mut object) = target.object().cloned() else { return error(target.span, "a variable is needed here") };
        if matches!(target.ty, Ty::Basic(_)) || value.object().is_none() && target.ty == Ty::Unknown {
            if value.rank > 0 && value.rank != target.rank {
                return error(
                    value.span,
                    format!("a value of rank {} cannot be assigned to a variable of rank {}", value.rank, target.rank),
                );
            }
            let value = fold::convert(self.value(value)?, target.ty.stored());
            self.close_end(&mut object);
            let target = self.place(object);
            self.flow.emit(StatementKind::Assign { target, value, mask: mask.map(Box::new) });
            return Ok(());
        }
        let fits = target
            .ty
            .record()
            .zip(value.ty.record())
            .map_or(!matches!(value.ty, Ty::Basic(_)), |(a, b)| self.are_related(a, b));
        let (OperandKind::Object(mut source), true) = (value.kind, fits) else {
            return error(value.span, "this value does not have the type of the variable");
        };
        if mask.is_some() {
            return Err(Failure::Unsupported("an assignment of a derived type under a mask"));
        }
        // The leaves are copied one by one, and none may change where the next is.
        let node = object.node;
        for side in [&mut object, &mut source] {
            if side.address().iter().any(|it| self.depends_on(it, node)) {
                self.freeze(side)?;
            }
        }
        let only = target
            .ty
            .record()
            .filter(|_| object.parent.is_some() || self.type_of(self.nodes[node].entity) != target.ty);
        self.defer(Pending::Copy { target: object, source, only });
        Ok(())
    }

    pub(super) fn pointer_assignment(&mut self, pointer: &'a ast::Expr, target: &'a ast::Expr) -> Lowered<()> {
        let target = self.operand(target)?;
        let (pointer, written) = match &pointer.kind {
            ExprKind::Apply { base, arguments } => (&**base, &**arguments),
            _ => (pointer, &[][..]),
        };
        let mut bounds = Vec::new();
        for argument in written {
            let ArgumentValue::Range(range) = &argument.value else {
                return error(pointer.span, "the bounds of a pointer are ranges");
            };
            let mut bound = |bound: &'a Option<ast::Expr>| bound.as_ref().map(|bound| self.integer(bound)).transpose();
            bounds.push((bound(&range.start)?, bound(&range.end)?));
        }
        let pointer = self.variable(pointer)?;
        if self.is_from_absent_module(&pointer) || self.is_from_absent_module(&target) {
            let (span, arguments) = (pointer.span, vec![Argument::of(pointer), Argument::of(target)]);
            return self.call(Callable::unknown("=>"), arguments, None, None, span);
        }
        pointer.object().map_or(Ok(()), |pointer| self.point(pointer, target, bounds))
    }

    pub(super) fn nullify(&mut self, pointer: &'a ast::Expr) -> Lowered<()> {
        let pointer = self.variable(pointer)?;
        match pointer.object() {
            Some(object) if !self.is_from_absent_module(&pointer) => {
                self.point(object, Operand { kind: OperandKind::Null, ..pointer.clone() }, Vec::new())
            }
            _ => Ok(()),
        }
    }

    /// Associates a pointer. `remapped` has the bounds that are written after it.
    pub(in crate::lower) fn point(
        &mut self,
        pointer: &Object,
        target: Operand,
        remapped: Vec<(Option<Expr>, Option<Expr>)>,
    ) -> Lowered<()> {
        let (id, span) = (self.nodes[pointer.node].entity, target.span);
        if !self.entities[id].is.pointer {
            return error(pointer.span, format!("`{}` is not a pointer", self.entities[id].name));
        }
        if self.entities[id].is.procedure {
            return self.point_at_procedure(pointer, target);
        }
        let mut object = match &target.kind {
            OperandKind::Object(object) => object.clone(),
            OperandKind::Null => {
                self.defer(Pending::Point { pointer: pointer.clone(), target: None });
                let effects = self.loss_of_bounds(pointer);
                if !effects.action.may_write.is_empty() {
                    self.emit_effects(effects);
                }
                self.assign_descriptors(pointer, vec![(Facet::Status, fold::logical(false, span))]);
                return Ok(());
            }
            _ => return error(span, "a pointer needs a variable as its target"),
        };
        if object.address().iter().any(|it| self.depends_on(it, pointer.node)) {
            self.freeze(&mut object)?;
        }
        let target = Operand::of_object(object.clone(), target.ty);
        let mut bounds = Vec::new();
        for at in 0..self.entities[id].rank {
            bounds.push(match remapped.get(at).cloned() {
                Some((Some(lower), Some(upper))) => (lower, upper),
                Some((Some(lower), None)) => {
                    (lower.clone(), fold::add(self.extent(&target, at)?, fold::offset(lower, -1)))
                }
                _ => self.bounds_as_target(&target, at)?,
            });
        }
        let length = self.descriptors(id).contains(&Facet::Length).then(|| self.length(&target)).transpose()?;
        if !object.is_whole {
            self.read_dynamic_type(&object);
        }
        self.entities[id].is.scattered |= self.is_scattered(&object);
        let status = self.presence(&target, false);
        let values = self.descriptor_values(pointer, bounds, length, status)?;
        self.links.addressed.push(self.nodes[object.node].root);
        self.defer(Pending::Point { pointer: pointer.clone(), target: Some(object) });
        self.assign_descriptors(pointer, values);
        Ok(())
    }

    fn point_at_procedure(&mut self, pointer: &Object, target: Operand) -> Lowered<()> {
        let callees = self.procedures_in(&target);
        self.links.assigned.push((self.nodes[pointer.node].entity, callees));
        let is_associated = self.presence(&target, false);
        let value = self.procedure_value(target)?;
        let place = self.place(pointer.clone());
        self.flow.assign(place, fold::convert(value, Type::Opaque));
        self.assign_descriptors(pointer, vec![(Facet::Status, is_associated)]);
        Ok(())
    }

    /// The value of any operand but a record. That of a procedure only tells it from others.
    pub(in crate::lower) fn procedure_value(&mut self, operand: Operand) -> Lowered<Expr> {
        let span = operand.span;
        match operand.kind {
            OperandKind::Procedure(callees) => {
                let name = match callees.first() {
                    Some(&Callee::Routine(routine)) => {
                        self.routines[routine].procedure.map_or("", |it| &self.output.draft.procedures[it].name)
                    }
                    Some(Callee::Intrinsic(intrinsic)) => intrinsic.name,
                    Some(Callee::Absent(name)) => name,
                    _ => "",
                };
                let name = fold::text(name, span);
                Ok(Expr::apply(Operator::Function("procedure"), [name], Type::Opaque, span))
            }
            OperandKind::Null => Ok(Expr::apply(Operator::Function("null"), [], Type::Opaque, span)),
            _ => self.value(operand),
        }
    }
}
