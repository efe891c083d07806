//! What happens when data comes to be and ceases: on entry to a scope, on return, and in finalization.

use doall_ir::{Expr, Intent, Operator, Span, SwitchKind, Terminator, Type};

use crate::ast::{Length, TypeSpec, UpperBound};
use crate::lower::link::Pending;
use crate::lower::model::{Entity, EntityId, RecordId, Ty};
use crate::lower::names::{ScopeId, Specific};
use crate::lower::storage::{Facet, Object};
use crate::lower::values::{Argument, Callable, Operand, fold};
use crate::lower::{Lowered, Lowerer};

impl Lowerer<'_> {
    pub(super) fn begin_procedure(&mut self) {
        self.begin_scope();
        let (body, span) = (&self.bodies[self.flow.procedure], self.flow.span);
        let (selector, alternate, entry_count) = (body.selector, body.alternate, body.routines.len() as i64);
        let mut place = |entity| {
            let object = self.whole(entity, span);
            self.place(object)
        };
        let (selector, alternate) = (selector.map(&mut place), alternate.map(&mut place));
        alternate.into_iter().for_each(|alternate| self.flow.assign(alternate, Expr::integer(0, span)));
        let Some(selector) = selector else { return };
        let entries =
            self.bodies[self.flow.procedure].routines[1..].iter().map(|&it| self.routines[it].name.to_string());
        self.note_switch(SwitchKind::Entry, None, entries.collect());
        for number in 1..entry_count {
            let entry = self.flow.new_block();
            let is_chosen =
                fold::test(Operator::Equal, Expr::read(selector.clone(), Type::INTEGER), Expr::integer(number, span));
            self.flow.jump_if(is_chosen, true, entry);
            self.flow.entries.insert(0, entry);
        }
    }

    /// Brings the entities of the current scope into being.
    pub(super) fn begin_scope(&mut self) {
        let entities = self.scopes[self.scope].entities.clone();
        let steps: [fn(&mut Self, EntityId) -> Lowered<()>; 3] =
            [Self::receive_value, Self::evaluate_bounds, Self::begin_entity];
        for step in steps {
            for &entity in &entities {
                let result = step(self, entity);
                if self.recover(result).is_none() {
                    self.distrust();
                }
            }
        }
    }

    fn receive_value(&mut self, id: EntityId) -> Lowered<()> {
        match self.entities[id] {
            Entity { carrier: Some(carrier), is, span, .. } if is.value => {
                // gfortran's copy shares the data of such components with the actual.
                let types =
                    self.type_of(id).record().map(|record| self.types_within(record, false)).unwrap_or_default();
                let mut components = types.into_iter().flat_map(|it| &self.records[it].components);
                if components.any(|&it| self.entities[it].is.allocatable) {
                    self.anything("a VALUE dummy with an allocatable component");
                }
                self.copy_entity(id, carrier, span)
            }
            _ => Ok(()),
        }
    }

    fn copy_entity(&mut self, target: EntityId, source: EntityId, span: Span) -> Lowered<()> {
        let (target, source) = (self.entity_operand(target, span)?, self.entity_operand(source, span)?);
        self.store(&target, source, None)
    }

    fn evaluate_bounds(&mut self, id: EntityId) -> Lowered<()> {
        let entity = &self.entities[id];
        if entity.is.parameter || (entity.rank == 0 && entity.written_length().is_none()) {
            return Ok(());
        }
        let (dimensions, length) = (entity.dimensions(), entity.written_length());
        let mut varying = Vec::new();
        for (at, (written, known)) in dimensions.iter().zip(self.bounds_of(id).iter()).enumerate() {
            let upper = if let UpperBound::Explicit(upper) = &written.upper { Some(upper) } else { None };
            for (facet, written, known) in
                [(Facet::Lower(at), written.lower.as_ref(), &known.lower), (Facet::Upper(at), upper, &known.upper)]
            {
                varying.extend(
                    written.filter(|_| known.as_ref().and_then(Expr::as_integer).is_none()).map(|it| (facet, it)),
                );
            }
        }
        if let Some(Length::Explicit(length)) = length
            && self.type_of(id) == Ty::Basic(Type::Character(None))
        {
            varying.push((Facet::Length, length));
        }
        for (facet, written) in varying {
            let mut value = fold::convert(self.expression(written)?, Type::INTEGER);
            if facet == Facet::Length {
                value = fold::count(Expr::integer(1, written.span), value, None);
            } else {
                value.reads(&mut |place| self.entities[id].sized_by.push(place.variable));
            }
            let node = self.root(id);
            self.defer(Pending::Remember { node, facet, value });
        }
        Ok(())
    }

    fn begin_entity(&mut self, id: EntityId) -> Lowered<()> {
        let Entity { is, intent, span, type_spec, .. } = self.entities[id];
        let is_output = intent == Some(Intent::Out);
        let is_new = (!is.dummy || is.result) && !is.value && !self.is_saved(id) && !self.entities[id].is_initialized();
        if !(is_new || is_output) || is.procedure || is.pointer || (type_spec.is_none() && !is.dummy && !is.allocatable)
        {
            return Ok(());
        }
        let ty = self.type_of(id);
        if !is.allocatable && matches!(ty, Ty::Basic(_)) {
            return Ok(());
        }
        let object = self.whole(id, span);
        if is_output && (self.holds_absent_type(ty) || self.is_finalizable(ty, self.entities[id].is_polymorphic())) {
            let operand = Operand::of_object(object.clone(), ty);
            match self.has_actual(id, &operand) {
                Some(has_actual) => self.only_if(has_actual, |this| this.finalize(&operand))?,
                None => self.finalize(&operand)?,
            }
        }
        match (is.allocatable, is_output) {
            (true, true) => self.take_storage(&object),
            (true, false) => self.defer(Pending::Remember {
                node: object.node,
                facet: Facet::Status,
                value: fold::logical(false, span),
            }),
            (false, _) => self.initialize(&object),
        }
        Ok(())
    }

    /// The test that a call gives a dummy an actual, unless each does: it may be optional, or of another entry.
    fn has_actual(&mut self, dummy: EntityId, operand: &Operand) -> Option<Expr> {
        let (body, span) = (&self.bodies[self.flow.procedure], operand.span);
        let others = body.routines.iter().map(|&it| &self.routines[it]).filter(|it| !it.dummies.contains(&Some(dummy)));
        let others: Vec<_> = others.map(|it| Expr::integer(it.entry, span)).collect();
        let mut tests = Vec::new();
        if let Some(selector) = body.selector {
            let selector = self.whole(selector, span);
            let selector = Expr::read(self.place(selector), Type::INTEGER);
            tests.extend(others.into_iter().map(|entry| fold::test(Operator::NotEqual, selector.clone(), entry)));
        }
        if self.entities[dummy].is.optional {
            tests.push(self.presence(operand, true));
        }
        tests.into_iter().reduce(|a, b| fold::test(Operator::And, a, b))
    }

    /// Whether an object of a type starts with anything defined.
    pub(in crate::lower) fn has_defaults(&mut self, record: RecordId, is_polymorphic: bool) -> bool {
        let types = if is_polymorphic { self.family(record) } else { vec![record] };
        let types: Vec<_> = types.into_iter().flat_map(|ty| self.types_within(ty, false)).collect();
        let mut components =
            types.into_iter().flat_map(|ty| &self.records[ty].components).map(|&it| &self.entities[it]);
        components.any(|component| component.initializer.is_some() || component.is.allocatable)
    }

    /// Gives the components of a record their default values.
    pub(in crate::lower) fn initialize(&mut self, object: &Object) {
        let id = self.nodes[object.node].entity;
        if let Ty::Record(record) = self.type_of(id)
            && self.has_defaults(record, self.entities[id].is_polymorphic())
        {
            // A caller may name leaves that this procedure does not.
            if self.entities[id].is.dummy {
                self.leaf(object.node, Facet::Data);
            }
            self.defer(Pending::Initialize(object.clone()));
        }
    }

    pub(super) fn leave_procedure(&mut self) {
        let procedure = self.flow.procedure;
        if self.output.draft.procedures[procedure].is_main {
            return self.flow.end(Terminator::Halt);
        }
        let (scope, span) = (self.bodies[procedure].scope, self.flow.span);
        for routine in self.bodies[procedure].routines.clone() {
            if let Some(result) = self.routines[routine].result
                && let Some(carrier) = self.entities[result].carrier
            {
                let copied = self.copy_entity(carrier, result, span);
                self.recover(copied);
            }
        }
        for local in self.finalizable_locals(scope) {
            let finalized = self.entity_operand(local, span).and_then(|local| self.finalize(&local));
            self.recover(finalized);
        }
        self.flow.end(Terminator::Return);
    }

    pub(super) fn finalizable_locals(&mut self, scope: ScopeId) -> Vec<EntityId> {
        let mut locals = self.scopes[scope].entities.clone();
        locals.retain(|&id| {
            let Entity { is, type_spec, .. } = self.entities[id];
            let is_local = matches!(type_spec, Some(TypeSpec::Derived { .. } | TypeSpec::Any))
                && !(is.dummy || is.pointer || is.procedure || is.value || self.is_saved(id));
            is_local && {
                let ty = self.type_of(id);
                self.holds_absent_type(ty) || self.is_finalizable(ty, self.entities[id].is_polymorphic())
            }
        });
        locals
    }

    /// The final procedures that may run when data of a type ceases to be.
    fn final_procedures_within(&mut self, ty: Ty, is_polymorphic: bool) -> Vec<Specific> {
        let types = match ty {
            _ if !self.has_final_procedures => Vec::new(),
            Ty::Record(record) if is_polymorphic => self.family(record),
            Ty::Record(record) => vec![record],
            Ty::Unknown if is_polymorphic => self.records.ids().collect(),
            Ty::Basic(_) | Ty::Unknown => Vec::new(),
        };
        let types: Vec<_> = types.into_iter().flat_map(|ty| self.types_within(ty, false)).collect();
        types.into_iter().flat_map(|ty| self.ancestry(ty)).flat_map(|ty| self.final_procedures(ty)).collect()
    }

    /// Whether data of a type holds any of a type that is not known, which may have final procedures.
    pub(in crate::lower) fn holds_absent_type(&mut self, ty: Ty) -> bool {
        let Ty::Record(record) = ty else { return ty == Ty::Unknown };
        self.types_within(record, false).into_iter().any(|record| {
            let (has_absent_parent, components) =
                (self.records[record].has_absent_parent, self.records[record].components.clone());
            has_absent_parent
                || components.into_iter().any(|it| !self.entities[it].is.pointer && self.stored_type(it) == Ty::Unknown)
        })
    }

    pub(in crate::lower) fn is_finalizable(&mut self, ty: Ty, is_polymorphic: bool) -> bool {
        !self.final_procedures_within(ty, is_polymorphic).is_empty()
    }

    /// Stands for finalization that is not spelled out as calls.
    pub(in crate::lower) fn finalize_somehow(&mut self, ty: Ty) {
        for procedure in self.final_procedures_within(ty, true) {
            let callees = self.specific_callable(&procedure, self.flow.span).callees;
            self.links.escaping.extend(callees);
        }
        self.anything("finalization");
    }

    /// Calls the final procedures of an object and of its components, if it has data.
    pub(super) fn finalize(&mut self, operand: &Operand) -> Lowered<()> {
        let Some(object) = operand.object() else { return Ok(()) };
        let entity = &self.entities[self.nodes[object.node].entity];
        let (is_polymorphic, may_lack_data) = (entity.is_polymorphic(), self.is_allocatable(object));
        if self.holds_absent_type(operand.ty) {
            self.call(Callable::unknown("final"), vec![Argument::of(operand.clone())], None, None, operand.span)?;
        }
        if !self.is_finalizable(operand.ty, is_polymorphic) {
            return Ok(());
        }
        let is_plain = |record: &RecordId| !is_polymorphic || self.records[*record].extensions.is_empty();
        match operand.ty.record().filter(is_plain) {
            Some(record) if operand.rank == 0 && self.nodes[object.node].cut.is_none() => {
                if !may_lack_data {
                    return self.finalize_scalar(operand, object, record);
                }
                let is_allocated = self.read_facet(object, object.node, Facet::Status);
                self.only_if(is_allocated, |this| this.finalize_scalar(operand, object, record))
            }
            _ => {
                self.finalize_somehow(operand.ty);
                Ok(())
            }
        }
    }

    fn finalize_scalar(&mut self, operand: &Operand, object: &Object, record: RecordId) -> Lowered<()> {
        for ty in self.ancestry(record).collect::<Vec<_>>() {
            let part = Object { parent: Some(ty).filter(|&it| it != record).or(object.parent), ..object.clone() };
            let arguments = vec![Argument::of(Operand::of_object(part, Ty::Record(ty)))];
            if let Some(callable) = self.choose_specific("final", &self.final_procedures(ty), &arguments, false) {
                self.call(callable, arguments, None, None, operand.span)?;
            }
            let inherited = self.records[ty].parent.map_or(0, |parent| self.records[parent].components.len());
            for component in self.records[ty].components.clone().into_iter().skip(inherited) {
                let ty = self.stored_type(component);
                if !self.entities[component].is.pointer && !matches!(ty, Ty::Basic(_)) {
                    let inner = self.component(object, component, operand.span);
                    self.finalize(&Operand::of_object(inner, ty))?;
                }
            }
        }
        Ok(())
    }
}
