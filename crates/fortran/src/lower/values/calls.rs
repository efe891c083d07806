//! References to procedures. Each becomes a placeholder, to be bound once all bodies are lowered.

use std::rc::Rc;

use doall_ir::{ActionKind, Expr, Intent, LoopKind, Operator, Place, Span, Subscript, Type};

use super::{Operand, OperandKind, fold};
use crate::ast::{self, ArgumentValue, Name};
use crate::lower::intrinsics::{self, Intrinsic};
use crate::lower::link::{Effects, Pending, PendingCall};
use crate::lower::model::{EntityId, Interface, RoutineId, Ty};
use crate::lower::names::{StatementFunction, Symbol};
use crate::lower::statements::Range;
use crate::lower::storage::{Facet, Object};
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

/// The most statement functions that one statement may inline.
const INLINED_FUNCTIONS: usize = 2_000;

/// What a call may reach.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::lower) enum Callee {
    Routine(RoutineId),
    /// Whatever a dummy procedure, procedure pointer or procedure component holds.
    Held(EntityId),
    Intrinsic(&'static Intrinsic),
    /// A procedure that nothing defines, by its name among the global ones.
    Absent(Name),
    /// Anything from an absent module, or from a caller outside the program.
    Unknown,
}

/// A name that can be called, as the caller knows it.
#[derive(Clone, Debug)]
pub(in crate::lower) struct Callable {
    pub name: Name,
    pub callees: Vec<Callee>,
    pub interface: Option<RoutineId>,
    /// The type of the result, if the interface does not give it.
    pub ty: Option<Ty>,
}

impl Callable {
    pub(in crate::lower) fn unknown(name: &str) -> Self {
        Self { name: name.into(), callees: vec![Callee::Unknown], interface: None, ty: Some(Ty::Unknown) }
    }
}

/// An actual argument. One with no value is an alternate return.
#[derive(Clone, Debug)]
pub(in crate::lower) struct Argument {
    pub keyword: Option<Name>,
    pub value: Option<Operand>,
}

impl Argument {
    pub(in crate::lower) fn of(value: Operand) -> Self {
        Self { keyword: None, value: Some(value) }
    }
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn arguments(&mut self, arguments: &'a [ast::Argument], span: Span) -> Lowered<Vec<Argument>> {
        let mut argument = |ast::Argument { keyword, value }: &'a _| match value {
            ArgumentValue::Expr(value) => Ok(Argument { keyword: keyword.clone(), value: Some(self.operand(value)?) }),
            ArgumentValue::Label(_) => Ok(Argument { keyword: None, value: None }),
            ArgumentValue::Range(_) | ArgumentValue::Star => error(span, "this is not an array, so it takes no range"),
        };
        let mut all = Vec::with_capacity(arguments.len());
        arguments.iter().try_for_each(|it| argument(it).map(|it| all.push(it)))?;
        Ok(all)
    }

    /// What follows a name that may be an array as well as a procedure.
    pub(in crate::lower) fn loose_arguments(&mut self, arguments: &'a [ast::Argument]) -> Lowered<Vec<Argument>> {
        let mut all = Vec::new();
        for argument in arguments {
            match &argument.value {
                ArgumentValue::Expr(value) => all.push(Argument::of(self.operand(value)?)),
                ArgumentValue::Range(range) => {
                    for bound in [&range.start, &range.end, &range.stride].into_iter().flatten() {
                        all.push(Argument::of(Operand::scalar(self.integer(bound)?)));
                    }
                }
                ArgumentValue::Label(_) | ArgumentValue::Star => {}
            }
        }
        Ok(all)
    }

    /// The value of something from an absent module: a variable, a component or a function's result.
    pub(in crate::lower) fn absent_value(
        &mut self,
        name: &str,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Lowered<Operand> {
        self.call_function(Callable::unknown(name), arguments, span)
    }

    /// The procedures of a name among the global ones. Of several, those in the same file are preferred.
    fn global_callees(&self, name: &Name, span: Span) -> Vec<Callee> {
        let Some(all) = self.globals.get(name) else { return vec![Callee::Absent(name.clone())] };
        let is_near = |routine: &RoutineId| self.routines[*routine].span.file == span.file;
        let some_are_near = all.iter().any(is_near);
        all.iter()
            .filter(|routine| !some_are_near || is_near(routine))
            .map(|&routine| Callee::Routine(routine))
            .collect()
    }

    pub(in crate::lower) fn callees_of(&self, id: EntityId, span: Span) -> Vec<Callee> {
        let entity = &self.entities[id];
        if entity.is.dummy && !entity.is.result || entity.is.pointer {
            return vec![Callee::Held(id)];
        }
        let intrinsic = || intrinsics::find(&entity.name, false).or(intrinsics::find(&entity.name, true));
        match entity.interface {
            _ if entity.is.intrinsic => {
                vec![intrinsic().map_or(Callee::Absent(entity.name.clone()), Callee::Intrinsic)]
            }
            Some(Interface::Body(routine)) => self.global_callees(&self.routines[routine].linkage, span),
            _ => self.global_callees(entity.label.as_ref().unwrap_or(&entity.name), span),
        }
    }

    /// What a symbol is when it is called. `None` if it cannot be.
    pub(in crate::lower) fn callable(&self, name: &Name, symbol: &Symbol<'a>, span: Span) -> Option<Callable> {
        let (callees, interface) = match *symbol {
            Symbol::Routine(routine) => (vec![Callee::Routine(routine)], Some(routine)),
            Symbol::Entity(id) => (self.callees_of(id, span), self.interface_of(id)),
            Symbol::Absent => return Some(Callable::unknown(name)),
            _ => return None,
        };
        Some(Callable { name: name.clone(), callees, interface, ty: None })
    }

    /// The intrinsic that a name means here, if any.
    fn intrinsic_for(
        &self,
        name: &Name,
        symbol: Option<&Symbol<'a>>,
        is_subroutine: bool,
        count: usize,
    ) -> Option<&'static Intrinsic> {
        let is = match symbol {
            Some(Symbol::Intrinsic(intrinsic)) => return Some(intrinsic),
            Some(&Symbol::Entity(id)) => self.entities[id].is,
            Some(_) => return None,
            None => Default::default(),
        };
        let intrinsic = intrinsics::find(name, is_subroutine)?;
        let yields = !intrinsic.is_standard && (self.globals.contains_key(name) || symbol.is_none() && self.is_open());
        (is.intrinsic || !(is.procedure || is.dummy || yields || !intrinsic.takes(count))).then_some(intrinsic)
    }

    /// `name(arguments)` in an expression, where the name is not that of data.
    pub(super) fn function_reference(
        &mut self,
        name: &Name,
        arguments: &'a [ast::Argument],
        span: Span,
    ) -> Lowered<Operand> {
        self.reference(name, arguments, None, span)?.map_or_else(|| error(span, format!("`{name}` gives no value")), Ok)
    }

    /// Calls a procedure by name. A subroutine comes with the place for the number of an alternate return, if any.
    pub(in crate::lower) fn reference(
        &mut self,
        name: &Name,
        written: &'a [ast::Argument],
        subroutine: Option<Option<Place>>,
        span: Span,
    ) -> Lowered<Option<Operand>> {
        let is_subroutine = subroutine.is_some();
        let (symbol, specifics) = (self.look_up(name), self.look_up_generic(name));
        if let (Some(Symbol::StatementFunction(function)), false) = (&symbol, is_subroutine) {
            return self.inline(name, function.clone(), written, span).map(Some);
        }
        let ty = self.look_up_type(name).filter(|_| !is_subroutine);
        let intrinsic = self.intrinsic_for(name, symbol.as_ref(), is_subroutine, written.len());
        let is_unknown = matches!(symbol, Some(Symbol::Absent))
            || (symbol.is_none() && specifics.is_none() && ty.is_none() && intrinsic.is_none() && self.is_open());
        let arguments = if is_unknown && specifics.is_none() {
            self.loose_arguments(written)?
        } else {
            self.arguments(written, span)?
        };

        let nearest = self.nearest_specifics(name, &arguments);
        let specific = self.choose_specific(name, &nearest, &arguments, is_unknown || self.is_open());
        let callable = match (specific, ty, intrinsic) {
            (Some(specific), ..) => specific,
            (None, Some(Ty::Record(record)), _) => {
                return self.structure_constructor(record, arguments, span).map(Some);
            }
            (None, _, Some(intrinsic)) => {
                if let Some(Symbol::Entity(id)) = symbol
                    && !self.entities[id].is.procedure
                {
                    self.entities[id].is.called_as = Some("intrinsic");
                }
                return self.intrinsic(intrinsic, arguments, span);
            }
            _ if is_unknown || specifics.is_some() || ty.is_some() => {
                self.unresolved(name, specifics.unwrap_or_default(), span)
            }
            _ => self.declared_callable(name, symbol, is_subroutine, span)?,
        };
        match subroutine {
            Some(alternate) => self.call(callable, arguments, None, alternate, span).map(|()| None),
            None => self.call_function(callable, arguments, span).map(Some),
        }
    }

    fn declared_callable(
        &mut self,
        name: &Name,
        symbol: Option<Symbol<'a>>,
        is_subroutine: bool,
        span: Span,
    ) -> Lowered<Callable> {
        if self.mode != Mode::Code {
            return Err(Failure::Dynamic);
        }
        let symbol = match symbol {
            None if is_subroutine => {
                return Ok(Callable {
                    name: name.clone(),
                    callees: self.global_callees(name, span),
                    interface: None,
                    ty: None,
                });
            }
            None => self.resolve(name, span)?,
            Some(symbol) => symbol,
        };
        let mut ty = None;
        if let Symbol::Entity(id) = symbol {
            let entity = &mut self.entities[id];
            if !entity.is.procedure
                && (entity.rank > 0 || entity.is.parameter || entity.location.is_some() && !entity.is.result)
            {
                return error(span, format!("`{name}` is neither an array nor a procedure"));
            }
            if !entity.is.procedure && !entity.is.result && (entity.is.dummy || entity.type_spec.is_some()) {
                entity.is.called_as = Some("external");
            }
            entity.is.procedure |= !entity.is.result && (entity.is.dummy || entity.node.is_none());
            ty = self.result_type_of(id, is_subroutine);
            if self.entities[id].is.pointer {
                let pointer = self.whole(id, span);
                self.read_pointer(pointer);
            }
        }
        let callable = self.callable(name, &symbol, span).map(|callable| Callable { ty, ..callable });
        callable.map_or_else(|| error(span, format!("`{name}` is not a procedure")), Ok)
    }

    /// The type of a function entity that has no interface to give it.
    pub(super) fn result_type_of(&mut self, id: EntityId, is_subroutine: bool) -> Option<Ty> {
        match self.entities[id].interface {
            _ if is_subroutine || self.interface_of(id).is_some() => None,
            Some(_) => Some(Ty::Unknown),
            None => Some(self.type_of(id)),
        }
    }

    /// A call through a procedure pointer depends on what was last assigned to it.
    pub(super) fn read_pointer(&mut self, pointer: Object) {
        let pointer = self.place(pointer);
        self.flow.evaluate(Expr::read(pointer, Type::Opaque));
    }

    fn inline(
        &mut self,
        name: &Name,
        function: Rc<StatementFunction<'a>>,
        written: &'a [ast::Argument],
        span: Span,
    ) -> Lowered<Operand> {
        self.flow.inlined += 1;
        if self.flow.inlined > INLINED_FUNCTIONS {
            return Err(Failure::Unsupported("statement functions that nest too deeply"));
        }
        let actuals: Vec<_> =
            self.arguments(written, span)?.into_iter().filter_map(|argument| argument.value).collect();
        if actuals.len() != function.dummies.len() {
            return error(span, format!("`{name}` takes {} arguments, not {}", function.dummies.len(), actuals.len()));
        }
        self.in_construct(function.scope, span, |this| {
            for ((dummy, ty), mut actual) in function.dummies.iter().zip(actuals) {
                if let Ty::Basic(ty) = *ty {
                    let value = fold::convert(this.value(actual)?, ty);
                    actual = Operand::scalar(if fold::is_small(&value) { value } else { this.copied(dummy, value)? });
                }
                this.define(dummy, Symbol::Alias(Rc::new(actual)));
            }
            let result = this.operand(function.value)?;
            let Ty::Basic(ty) = function.ty else { return Ok(result) };
            let value = fold::convert(this.value(result)?, ty);
            this.tamed(Expr { span, ..value }).map(Operand::scalar)
        })
    }

    pub(in crate::lower) fn call_function(
        &mut self,
        callable: Callable,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Lowered<Operand> {
        let declared =
            callable.interface.and_then(|interface| self.routines[interface].result).filter(|_| callable.ty.is_none());
        let Some(ty) = callable.ty.or_else(|| Some(self.stored_type(declared?))) else {
            return error(span, format!("`{}` is a subroutine, not a function", callable.name));
        };
        let name = &callable.name;
        let result = match (self.elemental_operand(&callable, &arguments), declared) {
            (Some(array), _) => self.temporary_like(name, ty, &array.clone())?,
            (None, Some(declared)) => Operand::of_object(self.result_temporary(name, declared, ty, span)?, ty),
            (None, None) => Operand::of_object(self.temporary(name, ty, &[], span)?, ty),
        };
        let is_pointer = declared.is_some_and(|declared| self.entities[declared].is.pointer);
        if declared.is_some_and(|it| matches!(self.entities[it].written_length(), Some(ast::Length::Deferred))) {
            // gfortran keeps the length in a static variable of the caller, even with OpenMP.
            self.emit_effects(Effects::new(ActionKind::Stateful(format!("the deferred-length result of {name}"))));
        }
        self.call(callable, arguments, Some(result.clone()), None, span)?;
        if !is_pointer && self.is_finalizable(ty, declared.is_some_and(|it| self.entities[it].is_polymorphic())) {
            self.finalize_somehow(ty);
        }
        Ok(Operand { span, ..result })
    }

    fn result_temporary(&mut self, name: &str, declared: EntityId, ty: Ty, span: Span) -> Lowered<Object> {
        let declaration = self.entities[declared].clone();
        let extents: Vec<_> = match self.constant_bounds(declared).filter(|_| !declaration.is_deferred()) {
            Some(bounds) => bounds.into_iter().map(|(lower, upper)| upper.checked_sub(lower)?.checked_add(1)).collect(),
            None => vec![None; declaration.rank],
        };
        let object = self.temporary(name, ty, &extents, span)?;
        let temporary = &mut self.entities[self.nodes[object.node].entity];
        (temporary.is.pointer, temporary.is.allocatable) = (declaration.is.pointer, declaration.is.allocatable);
        temporary.is.procedure = declaration.is.procedure;
        if declaration.is_deferred() {
            (temporary.type_spec, temporary.length) = (declaration.type_spec, declaration.length);
        }
        Ok(Object { is_whole: declaration.is.pointer, ..object })
    }

    /// An array among the arguments of an elemental procedure. If it can be, it is one that must be present.
    fn elemental_operand<'o>(&self, callable: &Callable, arguments: &'o [Argument]) -> Option<&'o Operand> {
        let interface = callable.interface.filter(|&interface| self.routines[interface].is_elemental)?;
        let pairs = arguments.iter().zip(self.dummies_for(interface, arguments));
        let is_array = |it: &&Operand| it.rank > 0 && !matches!(it.kind, OperandKind::Null);
        let arrays = pairs.filter_map(|(argument, dummy)| Some((argument.value.as_ref().filter(is_array)?, dummy)));
        arrays.min_by_key(|(_, dummy)| dummy.is_none_or(|it| self.entities[it].is.optional)).map(|(array, _)| array)
    }

    /// The dummy of a routine that each argument goes to.
    fn dummies_for(&self, routine: RoutineId, arguments: &[Argument]) -> Vec<Option<EntityId>> {
        self.dummy_positions(routine, arguments).into_iter().map(|at| self.routines[routine].dummies[at?]).collect()
    }

    pub(in crate::lower) fn call(
        &mut self,
        callable: Callable,
        mut arguments: Vec<Argument>,
        result: Option<Operand>,
        alternate: Option<Place>,
        span: Span,
    ) -> Lowered<()> {
        if self.mode != Mode::Code {
            return Err(Failure::Dynamic);
        }
        self.prepare_arguments(callable.interface, &mut arguments);
        let (Some(interface), Some(_)) = (callable.interface, self.elemental_operand(&callable, &arguments)) else {
            return self.emit_call(PendingCall { callable, arguments, result, alternate, span });
        };
        // A section with a vector subscript is passed as a copy, which must go back if the procedure may change it.
        let mut copies = Vec::new();
        for (dummy, argument) in self.dummies_for(interface, &arguments).into_iter().zip(&mut arguments) {
            let Some(value) = &mut argument.value else { continue };
            let copy = self.indexable(value.clone())?;
            let original = std::mem::replace(value, copy);
            let is_copied = original.object().zip(value.object()).is_some_and(|(old, new)| old.node != new.node);
            if is_copied && dummy.is_none_or(|dummy| !self.is_input(interface, dummy)) {
                copies.push((original, value.clone()));
            }
        }
        let Some(array) = self.elemental_operand(&callable, &arguments).cloned() else { return Ok(()) };
        self.for_each_element(&array, Vec::new(), &mut |this, indices| {
            let mut element =
                |array: &Option<Operand>| array.as_ref().map(|array| this.element(array, indices)).transpose();
            let result = element(&result)?;
            let elements =
                arguments.iter().map(|it| Ok(Argument { keyword: it.keyword.clone(), value: element(&it.value)? }));
            let elements = elements.collect::<Lowered<Vec<_>>>()?;
            this.emit_call(PendingCall {
                callable: callable.clone(),
                arguments: elements,
                result,
                alternate: None,
                span,
            })
        })?;
        copies.into_iter().try_for_each(|(original, copy)| self.store(&original, copy, None))
    }

    /// Emits the reads that a callee makes with no variable to show them, and spells out the bounds that it is given.
    fn prepare_arguments(&mut self, interface: Option<RoutineId>, arguments: &mut [Argument]) {
        let dummies = interface.map_or(Vec::new(), |interface| self.dummies_for(interface, arguments));
        for (at, argument) in arguments.iter_mut().enumerate() {
            let Some(Operand { kind: OperandKind::Object(object), .. }) = &mut argument.value else { continue };
            let dummy = dummies.get(at).copied().flatten().map(|dummy| &self.entities[dummy]);
            // Such a dummy has the status of its actual, and reads it for itself.
            let is_shared = dummy.is_some_and(|it| it.is.pointer || it.is.allocatable);
            if dummy.is_some_and(|it| it.is.pointer || it.is_assumed_shape()) {
                self.close_end(object);
            }
            // `w(:)` counts from 1, so a pointer dummy must not take it for `w`.
            if dummy.is_some_and(|it| it.is.pointer)
                && !object.is_whole
                && let Some(Subscript::Range { step, .. }) =
                    object.subscripts.iter_mut().find(|it| **it == Subscript::ALL)
            {
                *step = Some(Box::new(Expr::integer(1, object.span)));
            }
            let is_output = dummy.is_some_and(|it| is_shared && it.intent == Some(Intent::Out));
            let is = self.entities[self.nodes[object.node].entity].is;
            if is.procedure && is.pointer && !is_output {
                self.read_pointer(object.clone());
            } else if !is_shared {
                self.read_dynamic_type(object);
            }
        }
    }

    fn emit_call(&mut self, call: PendingCall) -> Lowered<()> {
        let interface = call.callable.interface.map(|interface| &self.routines[interface]);
        // Under WHERE, an elemental procedure is called only for the elements that the mask selects.
        let may_be_skipped = self.flow.is_masked && interface.is_some_and(|it| it.is_elemental && !it.is_pure);
        let is_selected = may_be_skipped.then(|| self.by_chance(&fold::logical(false, call.span))).transpose()?;
        let emit = |this: &mut Self| {
            let statement = this.flow.call_site();
            this.defer_at(statement, Pending::Call(Box::new(call)));
        };
        match is_selected {
            Some(is_selected) => self.only_if(is_selected, emit),
            None => emit(self),
        }
        Ok(())
    }

    /// Loops over the dimensions of an array that `outer` has no index for yet, the last outermost.
    pub(in crate::lower) fn for_each_element(
        &mut self,
        array: &Operand,
        outer: Vec<Expr>,
        body: &mut dyn FnMut(&mut Self, &[Expr]) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some(dimension) = array.rank.checked_sub(outer.len() + 1) else { return body(self, &outer) };
        let one = Expr::integer(1, array.span);
        let range = Range { start: one.clone(), limit: self.extent(array, dimension)?, step: one };
        let index = self.scalar_temporary("index", Type::INTEGER, array.span)?;
        let indices = [vec![Expr::read(index.clone(), Type::INTEGER)], outer].concat();
        self.counted_loop(LoopKind::Implied, index, range, |this, _| this.for_each_element(array, indices, body))?
    }

    /// The dummy of a routine that each argument goes to, by its position among the dummies.
    pub(in crate::lower) fn dummy_positions(&self, routine: RoutineId, arguments: &[Argument]) -> Vec<Option<usize>> {
        let dummies = &self.routines[routine].dummies;
        let position = |(at, argument): (usize, &Argument)| match &argument.keyword {
            Some(keyword) => {
                dummies.iter().position(|dummy| dummy.is_some_and(|dummy| self.entities[dummy].name == *keyword))
            }
            None => (at < dummies.len()).then_some(at),
        };
        arguments.iter().enumerate().map(position).collect()
    }

    /// Whether an optional dummy is present with this actual. One with no data counts only for a deferred dummy.
    pub(in crate::lower) fn presence(&mut self, actual: &Operand, to_deferred: bool) -> Expr {
        let Some(object) = actual.object() else {
            return fold::logical(to_deferred || !matches!(actual.kind, OperandKind::Null), actual.span);
        };
        let (own, root) = (self.nodes[object.node].entity, self.nodes[self.nodes[object.node].root].entity);
        let dummy = self.entities[root].carrier.unwrap_or(root);
        let is = self.entities[dummy].is;
        let mut tests = Vec::new();
        if own == root && is.optional && is.dummy {
            let node = self.root(dummy);
            tests.push(Expr::read(Place::whole(self.leaf(node, Facet::Present), actual.span), Type::LOGICAL));
        }
        if !to_deferred && object.is_whole && (self.entities[own].is.pointer || self.entities[own].is.allocatable) {
            tests.push(self.read_facet(object, object.node, Facet::Status));
        }
        tests.into_iter().reduce(|a, b| fold::test(Operator::And, a, b)).unwrap_or(fold::logical(true, actual.span))
    }

    /// Whether a procedure leaves the actual of a dummy as it is.
    pub(in crate::lower) fn is_input(&self, routine: RoutineId, dummy: EntityId) -> bool {
        let (routine, dummy) = (&self.routines[routine], &self.entities[dummy]);
        dummy.is.value
            || (dummy.intent == Some(Intent::In) && (!dummy.is.pointer || routine.is_pure))
            || (routine.is_pure && routine.result.is_some())
    }
}
