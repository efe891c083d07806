//! Chooses among specific procedures: generic names, defined operators and assignment, and type-bound calls.

use doall_ir::{Expr, Place, Span, Type};

use super::{Argument, Callable, Callee, Operand, OperandKind};
use crate::ast::{self, Name, Pass};
use crate::lower::model::{EntityId, RecordId, RoutineId, Ty};
use crate::lower::names::{Specific, Symbol};
use crate::lower::storage::{Facet, Object};
use crate::lower::{Lowered, Lowerer, error};

/// How well arguments fit a procedure, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    No,
    /// They may, but some type or kind is not known.
    Perhaps,
    /// Element by element.
    Elementally,
    Yes,
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn specific_callable(&self, (scope, name): &Specific, span: Span) -> Callable {
        self.look_up_in(*scope, name)
            .and_then(|symbol| self.callable(name, symbol, span))
            .unwrap_or_else(|| Callable::unknown(name))
    }

    /// The specific procedures of a generic name, up to the innermost scope that has one which is sure to fit.
    pub(super) fn nearest_specifics(&mut self, name: &str, arguments: &[Argument]) -> Vec<Specific> {
        let mut scopes = self.generics_by_scope(name).map(<[_]>::to_vec).collect::<Vec<_>>().into_iter();
        let mut specifics = scopes.next().unwrap_or_default();
        for outer in scopes {
            let is_settled = specifics.iter().any(|specific| {
                let interface = self.specific_callable(specific, self.flow.span).interface;
                interface.is_some_and(|interface| self.fit(interface, arguments) > Fit::Perhaps)
            });
            if is_settled {
                break;
            }
            specifics.extend(outer);
        }
        specifics
    }

    /// The specific procedure that the arguments choose. Where they leave a doubt, the call may reach each candidate.
    pub(in crate::lower) fn choose_specific(
        &mut self,
        name: &str,
        specifics: &[Specific],
        arguments: &[Argument],
        may_be_absent: bool,
    ) -> Option<Callable> {
        let candidates = specifics
            .iter()
            .map(|specific| (self.specific_callable(specific, self.flow.span), arguments.to_vec()))
            .collect();
        self.choose(name, candidates, may_be_absent).map(|(callable, _)| callable)
    }

    fn choose(
        &mut self,
        name: &str,
        candidates: Vec<(Callable, Vec<Argument>)>,
        may_be_absent: bool,
    ) -> Option<(Callable, Vec<Argument>)> {
        let mut fits: Vec<_> = candidates
            .into_iter()
            .map(|(callable, arguments)| {
                (
                    callable.interface.map_or(Fit::Perhaps, |interface| self.fit(interface, &arguments)),
                    callable,
                    arguments,
                )
            })
            .collect();
        let best = fits.iter().map(|(fit, ..)| *fit).max().filter(|&best| best != Fit::No)?;
        fits.retain(|(fit, ..)| *fit == best);
        let mut fits = fits.into_iter();
        let (_, mut chosen, arguments) = fits.next()?;
        // Several may fit even where all is known: they can differ in an attribute, or in types that are all opaque here.
        for (_, other, _) in fits {
            if other.callees.iter().all(|callee| chosen.callees.contains(callee)) {
                continue;
            }
            if self.result_class(chosen.interface) != self.result_class(other.interface) {
                chosen.ty = Some(Ty::Unknown);
            }
            chosen.callees.extend(other.callees);
            chosen.name = name.into();
        }
        if best == Fit::Perhaps {
            chosen.callees.extend(may_be_absent.then_some(Callee::Unknown));
            chosen.name = name.into();
        }
        Some((chosen, arguments))
    }

    /// The type, less its kind, and the rank of a function's result.
    fn result_class(
        &mut self,
        routine: Option<RoutineId>,
    ) -> Option<(Option<RecordId>, std::mem::Discriminant<Type>, usize)> {
        let result = self.routines[routine?].result?;
        let ty = self.stored_type(result);
        Some((ty.record(), std::mem::discriminant(&ty.stored()), self.entities[result].rank))
    }

    fn fit(&mut self, routine: RoutineId, arguments: &[Argument]) -> Fit {
        let positions = self.dummy_positions(routine, arguments);
        let dummies = self.routines[routine].dummies.clone();
        let is_missing = |(at, dummy): (usize, &Option<EntityId>)| {
            !positions.contains(&Some(at)) && dummy.is_none_or(|it| !self.entities[it].is.optional)
        };
        if positions.contains(&None) || dummies.iter().enumerate().any(is_missing) {
            return Fit::No;
        }
        let pairs = positions
            .into_iter()
            .flatten()
            .zip(arguments)
            .filter_map(|(at, argument)| dummies[at].zip(argument.value.as_ref()));
        let is_elemental = self.routines[routine].is_elemental;
        pairs.map(|(dummy, actual)| self.fit_of(dummy, actual, is_elemental)).min().unwrap_or(Fit::Yes)
    }

    fn fit_of(&mut self, dummy: EntityId, actual: &Operand, is_elemental: bool) -> Fit {
        let entity = actual.object().map(|object| &self.entities[self.nodes[object.node].entity]);
        let is_procedure = matches!(actual.kind, OperandKind::Procedure(_)) || entity.is_some_and(|it| it.is.procedure);
        let has_rank = actual.ty != Ty::Unknown || entity.is_some_and(|it| !it.is.temporary);
        let declared = &self.entities[dummy];
        let by_rank = match actual.kind {
            OperandKind::Null if !(declared.is.pointer || declared.is.allocatable || declared.is.optional) => {
                return Fit::No;
            }
            // It has no mold, or one that tells nothing.
            OperandKind::Null if actual.ty == Ty::Basic(Type::Opaque) => return Fit::Perhaps,
            _ if !has_rank => return Fit::Perhaps,
            _ if is_procedure || declared.is.procedure => {
                return if is_procedure == declared.is.procedure { Fit::Perhaps } else { Fit::No };
            }
            _ if declared.rank == actual.rank || declared.is_assumed_rank() => {
                if is_elemental {
                    Fit::Elementally
                } else {
                    Fit::Yes
                }
            }
            _ if is_elemental => Fit::Elementally,
            _ => Fit::No,
        };
        let is_polymorphic = declared.is_polymorphic();
        let takes_any = matches!(declared.type_spec, Some(ast::TypeSpec::Any));
        let by_type = match (self.type_of(dummy), actual.ty) {
            _ if takes_any => Fit::Yes,
            (Ty::Basic(wanted), Ty::Basic(given))
                if self.hides_kind(wanted)
                    && (wanted == given || actual.ty.is_character() && matches!(wanted, Type::Character(_))) =>
            {
                Fit::Perhaps
            }
            (Ty::Basic(Type::Character(_)), Ty::Basic(Type::Character(_))) => Fit::Yes,
            (Ty::Basic(wanted), Ty::Basic(given))
                if self.has_guessed_kinds && std::mem::discriminant(&wanted) == std::mem::discriminant(&given) =>
            {
                Fit::Perhaps
            }
            (Ty::Basic(wanted), Ty::Basic(given)) if wanted == given => Fit::Yes,
            (Ty::Record(wanted), Ty::Record(given))
                if wanted == given || is_polymorphic && self.ancestry(given).any(|it| it == wanted) =>
            {
                Fit::Yes
            }
            (Ty::Unknown, Ty::Unknown) => Fit::Perhaps,
            (Ty::Unknown, Ty::Record(given)) if self.records[given].has_absent_parent => Fit::Perhaps,
            _ => Fit::No,
        };
        by_rank.min(by_type)
    }

    /// A call that no known specific procedure fits. One of an absent module may, and it may call the others.
    pub(super) fn unresolved(&mut self, name: &str, specifics: Vec<Specific>, span: Span) -> Callable {
        let mut callable = Callable::unknown(name);
        callable.callees.extend(specifics.iter().flat_map(|specific| self.specific_callable(specific, span).callees));
        callable
    }

    /// The procedure that an operator or `assignment(=)` stands for with these operands.
    pub(in crate::lower) fn defined_procedure(&mut self, name: &str, operands: &[Operand]) -> Option<Callable> {
        let arguments: Vec<_> = operands.iter().cloned().map(Argument::of).collect();
        let span = self.flow.span;
        let specifics = self.nearest_specifics(name, &arguments);
        let mut candidates: Vec<_> = specifics.iter().map(|specific| self.specific_callable(specific, span)).collect();
        for operand in operands {
            candidates.extend(self.bindings_of(operand, name).into_iter().map(|(callable, _)| callable));
        }
        let may_be_absent = operands.iter().any(|operand| operand.ty == Ty::Unknown);
        self.choose(name, candidates.into_iter().map(|it| (it, arguments.clone())).collect(), may_be_absent)
            .map(|(callable, _)| callable)
    }

    /// Whether an operation that is not a standard one is the user's, and not an old extension.
    pub(super) fn may_be_defined(&mut self, name: &str, operands: &[Operand]) -> bool {
        operands.iter().any(|operand| !matches!(operand.ty, Ty::Basic(_)))
            || self.defined_procedure(name, operands).is_some()
            || matches!(self.look_up(name), Some(Symbol::Absent))
    }

    pub(super) fn defined_operation(&mut self, name: &str, operands: Vec<Operand>, span: Span) -> Lowered<Operand> {
        let is_known =
            !self.is_open() && self.look_up(name).is_none() && operands.iter().all(|it| it.ty != Ty::Unknown);
        let callable = match self.defined_procedure(name, &operands) {
            Some(callable) => callable,
            None if is_known
                && !operands.iter().any(|it| it.ty.record().is_some_and(|it| self.records[it].has_absent_parent)) =>
            {
                return error(span, format!("no `{name}` is defined for these operands"));
            }
            None => Callable::unknown(name),
        };
        // An operator leaves its operands as they are, and an unknown one reaches all targets even if it gets values.
        let is_declared = callable.interface.is_some();
        let operands = operands.into_iter().map(|it| {
            if it.ty.record().is_some() || (is_declared && self.has_identity(&it)) { Ok(it) } else { self.detached(it) }
        });
        let arguments = operands.map(|operand| operand.map(Argument::of)).collect::<Lowered<_>>()?;
        self.call_function(callable, arguments, span)
    }

    /// Whether a procedure can get more from an operand than its value: its address, its status or its bounds.
    pub(in crate::lower) fn has_identity(&self, operand: &Operand) -> bool {
        operand.object().is_some_and(|object| self.may_be_aliased(object.node) || self.is_allocatable(object))
    }

    /// The specific bindings that a name stands for in an object, each with all that may override it.
    fn bindings_of(&mut self, holder: &Operand, name: &str) -> Vec<(Callable, &'a Pass)> {
        let (Some(object), Ty::Record(record)) = (holder.object(), holder.ty) else { return Vec::new() };
        let is_polymorphic = self.entities[self.nodes[object.node].entity].is_polymorphic();
        let types = if is_polymorphic { self.family(record) } else { vec![record] };
        let binding = |name: &Name| {
            let declared = self.specific_binding(record, name)?;
            let bound =
                types.iter().filter_map(|&ty| self.specific_binding(ty, name)).filter(|bound| !bound.is_deferred);
            let mut callees: Vec<_> =
                bound.flat_map(|bound| self.specific_callable(&bound.procedure, holder.span).callees).collect();
            // A caller outside the program may pass an extension of its own.
            callees.extend((callees.is_empty() || is_polymorphic && self.is_library).then_some(Callee::Unknown));
            Some((
                Callable { name: name.clone(), callees, ..self.specific_callable(&declared.procedure, holder.span) },
                declared.pass,
            ))
        };
        self.specific_names(record, name).into_iter().filter_map(binding).collect()
    }

    /// `holder%name(arguments)` in an expression, where the name is not that of a data component.
    pub(super) fn bound_reference(
        &mut self,
        holder: Operand,
        name: &Name,
        written: &'a [ast::Argument],
        span: Span,
    ) -> Lowered<Operand> {
        let (callable, arguments) = self.bound_callable(holder, name, written, false, span)?;
        self.call_function(callable, arguments, span)
    }

    pub(in crate::lower) fn bound_call(
        &mut self,
        holder: Operand,
        name: &Name,
        written: &'a [ast::Argument],
        alternate: Option<Place>,
        span: Span,
    ) -> Lowered<()> {
        let (callable, arguments) = self.bound_callable(holder, name, written, true, span)?;
        self.call(callable, arguments, None, alternate, span)
    }

    fn bound_callable(
        &mut self,
        holder: Operand,
        name: &Name,
        written: &'a [ast::Argument],
        is_subroutine: bool,
        span: Span,
    ) -> Lowered<(Callable, Vec<Argument>)> {
        let mut candidates = self.bindings_of(&holder, name);
        if let Some(component) = holder.ty.record().and_then(|record| self.component_named(record, name)) {
            if let OperandKind::Object(pointer) = self.selected(holder.clone(), name, span)?.kind {
                self.read_pointer(pointer);
            }
            let (interface, ty) = (self.interface_of(component), self.result_type_of(component, is_subroutine));
            candidates = vec![(
                Callable { name: name.clone(), callees: vec![Callee::Held(component)], interface, ty },
                self.entities[component].pass,
            )];
        }
        if candidates.is_empty() {
            if holder.ty != Ty::Unknown && !holder.ty.record().is_some_and(|it| self.records[it].has_absent_parent) {
                return error(span, format!("this object has no component or procedure `{name}`"));
            }
            return Ok((
                Callable::unknown(name),
                [vec![Argument::of(holder)], self.loose_arguments(written)?].concat(),
            ));
        }
        if candidates.iter().any(|(callable, pass)| callable.callees.len() > 1 && matches!(pass, Pass::None)) {
            self.dynamic_type_reads(&holder).into_iter().for_each(|read| self.flow.evaluate(read));
        }
        let arguments = self.arguments(written, span)?;
        let passed = candidates.into_iter().map(|(callable, pass)| {
            let arguments = self.with_passed_object(&callable, pass, &holder, arguments.clone());
            (callable, arguments)
        });
        let mut candidates: Vec<_> = passed.collect();
        if candidates.len() == 1 {
            return Ok(candidates.remove(0));
        }
        let mut unknown = Callable::unknown(name);
        unknown.callees.extend(candidates.iter().flat_map(|(callable, _)| callable.callees.clone()));
        Ok(self
            .choose(name, candidates, false)
            .unwrap_or_else(|| (unknown, [vec![Argument::of(holder)], arguments].concat())))
    }

    /// What the dynamic type of an object depends on. Whatever changes it also assigns the status.
    pub(in crate::lower) fn dynamic_type_reads(&mut self, operand: &Operand) -> Vec<Expr> {
        let Some(object) = operand.object() else { return Vec::new() };
        let mut reads: Vec<_> = object.address();
        if self.entities[self.nodes[object.node].entity].is_deferred() {
            reads.push(self.read_facet(object, object.node, Facet::Status));
        }
        reads
    }

    /// Reads the dynamic type of an object that goes to a name which cannot tell when that type changes.
    pub(in crate::lower) fn read_dynamic_type(&mut self, object: &Object) {
        let entity = &self.entities[self.nodes[object.node].entity];
        if entity.is_polymorphic() && entity.is_deferred() && !entity.is.temporary {
            let status = self.read_facet(object, object.node, Facet::Status);
            self.flow.evaluate(status);
        }
    }

    fn with_passed_object(
        &self,
        callable: &Callable,
        pass: &Pass,
        holder: &Operand,
        mut arguments: Vec<Argument>,
    ) -> Vec<Argument> {
        let mut passed = Argument::of(holder.clone());
        let position = match pass {
            Pass::None => return arguments,
            Pass::First => 0,
            Pass::Named(dummy) => {
                passed.keyword = Some(dummy.clone());
                callable
                    .interface
                    .and_then(|it| self.dummy_positions(it, std::slice::from_ref(&passed))[0])
                    .unwrap_or(0)
            }
        };
        if position <= arguments.iter().take_while(|argument| argument.keyword.is_none()).count() {
            arguments.insert(position, Argument { keyword: None, ..passed });
        } else {
            arguments.push(passed);
        }
        arguments
    }
}
