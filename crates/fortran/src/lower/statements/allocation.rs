//! ALLOCATE, DEALLOCATE and MOVE_ALLOC, and the descriptors that they set.

use doall_ir::{ActionKind, Expr, Operator, Type};

use crate::ast::{self, ArgumentValue, ExprKind};
use crate::lower::link::{Effects, Pending, Use};
use crate::lower::model::Ty;
use crate::lower::storage::{Facet, Object};
use crate::lower::values::{Argument, Callable, Operand, fold};
use crate::lower::{Lowered, Lowerer, error};

fn option<'a>(options: &'a [ast::Argument], keyword: &str) -> Option<&'a ast::Expr> {
    options.iter().find_map(|option| match &option.value {
        ArgumentValue::Expr(value) if option.keyword.as_deref() == Some(keyword) => Some(value),
        _ => None,
    })
}

/// What the objects of one ALLOCATE take after.
struct Model {
    length: Option<Expr>,
    mold: Option<Operand>,
    is_source: bool,
}

impl<'a> Lowerer<'a> {
    /// The descriptors of an object with their new values, none of which depends on the object.
    pub(super) fn descriptor_values(
        &mut self,
        object: &Object,
        bounds: Vec<(Expr, Expr)>,
        length: Option<Expr>,
        status: Expr,
    ) -> Lowered<Vec<(Facet, Expr)>> {
        let bounds = bounds
            .into_iter()
            .enumerate()
            .flat_map(|(at, (lower, upper))| [(Facet::Lower(at), lower), (Facet::Upper(at), upper)]);
        let mut values = Vec::new();
        for (facet, value) in
            bounds.chain(length.map(|length| (Facet::Length, length))).chain([(Facet::Status, status)])
        {
            let value = fold::convert(value, facet.descriptor_type());
            values
                .push((facet, if self.depends_on(&value, object.node) { self.copied("bound", value)? } else { value }));
        }
        Ok(values)
    }

    pub(super) fn assign_descriptors(&mut self, object: &Object, values: Vec<(Facet, Expr)>) {
        for (facet, value) in values {
            let place = self.place_within(object, object.node, facet);
            self.flow.assign(place, value);
        }
    }

    /// Describes the data that an object is about to get.
    pub(in crate::lower) fn set_descriptors(
        &mut self,
        object: &Object,
        bounds: Vec<(Expr, Expr)>,
        length: Option<Expr>,
    ) -> Lowered<()> {
        let values = self.descriptor_values(object, bounds, length, fold::logical(true, object.span))?;
        self.assign_descriptors(object, values);
        Ok(())
    }

    pub(in crate::lower) fn give_storage(&mut self, object: &Object) {
        self.act_on(Effects::new(ActionKind::Allocate), object);
    }

    pub(super) fn take_storage(&mut self, object: &Object) {
        let effects = self.loss_of_bounds(object);
        self.act_on(effects, object);
        self.assign_descriptors(object, vec![(Facet::Status, fold::logical(false, object.span))]);
    }

    /// An object with no data has no bounds and no length, so an inquiry must not move past the statement that takes it.
    pub(super) fn loss_of_bounds(&mut self, object: &Object) -> Effects {
        let mut effects = Effects::new(ActionKind::Deallocate);
        for facet in self.descriptors(self.nodes[object.node].entity).into_iter().filter(|&it| it != Facet::Status) {
            effects.action.may_write.push(self.place_within(object, object.node, facet));
        }
        effects
    }

    fn act_on(&mut self, mut effects: Effects, object: &Object) {
        let ty = self.type_of(self.nodes[object.node].entity);
        self.note_object(&mut effects, object.clone(), ty, Use::Write);
        self.emit_effects(effects);
    }

    /// The allocatable or pointer that a designator names. There is none if it belongs to an absent module.
    fn deferred_object(&mut self, designator: &'a ast::Expr) -> Lowered<Option<(Operand, Object)>> {
        let operand = self.variable(designator)?;
        match operand.object().cloned() {
            _ if self.is_from_absent_module(&operand) => Ok(None),
            Some(object) if self.entities[self.nodes[object.node].entity].is_deferred() => Ok(Some((operand, object))),
            _ => error(designator.span, "this is neither allocatable nor a pointer"),
        }
    }

    /// Sets `STAT=` and `ERRMSG=` from the status of the objects. Returns the test for success, if there is a `STAT=`.
    fn report_status(
        &mut self,
        keyword: &str,
        objects: &[&Object],
        options: &'a [ast::Argument],
    ) -> Lowered<Option<Expr>> {
        let Some(status) = option(options, "stat") else { return Ok(None) };
        let status = self.variable(status)?;
        let mut effects = Effects::new(ActionKind::Pure(keyword.to_owned()));
        effects.action.reads.extend(objects.iter().map(|object| self.read_facet(object, object.node, Facet::Status)));
        self.note(&mut effects, status.clone(), Use::Write)?;
        if let Some(message) = option(options, "errmsg") {
            let message = self.variable(message)?;
            self.note(&mut effects, message, Use::MayWrite)?;
        }
        self.emit_effects(effects);
        let zero = Expr::integer(0, status.span);
        Ok(Some(fold::test(Operator::Equal, fold::to_integer(self.value(status)?), zero)))
    }

    pub(super) fn allocate(
        &mut self,
        object_type: Option<&'a ast::TypeSpec>,
        objects: &'a [ast::Expr],
        options: &'a [ast::Argument],
    ) -> Lowered<()> {
        let source = option(options, "source");
        let mold = source.or(option(options, "mold")).map(|mold| self.operand(mold)).transpose()?;
        let length = match object_type {
            Some(ast::TypeSpec::Character { length: Some(ast::Length::Explicit(length)), .. }) => {
                Some(fold::count(Expr::integer(1, length.span), self.integer(length)?, None))
            }
            Some(ast::TypeSpec::Character { length: None, .. }) => Some(Expr::integer(1, self.flow.span)),
            _ => None,
        };
        let model = Model { length, mold, is_source: source.is_some() };
        let mut requests = Vec::new();
        for mut designator in objects {
            if let ExprKind::Coindexed { base, .. } = &designator.kind {
                designator = base;
            }
            let (designator, written) = match &designator.kind {
                ExprKind::Apply { base, arguments } => (&**base, &**arguments),
                _ => (designator, &[][..]),
            };
            let bounds = written.iter().map(|bounds| self.allocated_bounds(bounds)).collect::<Lowered<Vec<_>>>()?;
            match self.deferred_object(designator)? {
                Some((operand, object)) => requests.push((operand, object, bounds)),
                None => bounds.into_iter().flat_map(<[Expr; 2]>::from).for_each(|bound| self.flow.evaluate(bound)),
            }
        }
        let objects: Vec<_> = requests.iter().map(|(_, object, _)| object).collect();
        let succeeds = self.report_status("allocate", &objects, options)?;
        for (operand, object, bounds) in requests {
            self.attempt(succeeds.as_ref(), |this| this.allocate_one(&operand, &object, bounds, &model))?;
        }
        Ok(())
    }

    /// Does a statement's work on one object. After a failure, it may have been done for some objects and not others.
    fn attempt(&mut self, succeeds: Option<&Expr>, work: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let Some(succeeds) = succeeds else { return work(self) };
        let by_chance = self.by_chance(succeeds)?;
        self.only_if(by_chance, work)
    }

    /// A condition that holds if `certain` does, and perhaps otherwise.
    pub(in crate::lower) fn by_chance(&mut self, certain: &Expr) -> Lowered<Expr> {
        let chance = self.scalar_temporary("done", Type::LOGICAL, certain.span)?;
        let mut effects = Effects::new(ActionKind::Pure("allocate".to_owned()));
        (effects.action.reads, effects.action.writes) = (vec![certain.clone()], vec![chance.clone()]);
        self.emit_effects(effects);
        Ok(fold::test(Operator::Or, certain.clone(), Expr::read(chance, Type::LOGICAL)))
    }

    fn allocated_bounds(&mut self, bounds: &'a ast::Argument) -> Lowered<(Expr, Expr)> {
        match &bounds.value {
            ArgumentValue::Expr(upper) => Ok((Expr::integer(1, upper.span), self.integer(upper)?)),
            ArgumentValue::Range(range) if range.start.is_some() && range.end.is_some() => {
                let mut both = range
                    .start
                    .iter()
                    .chain(&range.end)
                    .map(|bound| self.integer(bound))
                    .collect::<Lowered<Vec<_>>>()?;
                Ok((both.remove(0), both.remove(0)))
            }
            _ => error(self.flow.span, "an allocation needs both bounds of each dimension"),
        }
    }

    fn allocate_one(
        &mut self,
        operand: &Operand,
        object: &Object,
        mut bounds: Vec<(Expr, Expr)>,
        model: &Model,
    ) -> Lowered<()> {
        let id = self.nodes[object.node].entity;
        let needs_length = self.descriptors(id).contains(&Facet::Length);
        let mut length = model.length.clone().filter(|_| needs_length);
        if let Some(mold) = &model.mold {
            if self.entities[id].is_polymorphic() {
                self.dynamic_type_reads(mold).into_iter().for_each(|read| self.flow.evaluate(read));
            }
            if bounds.is_empty() {
                bounds = (0..operand.rank).map(|at| self.visible_bounds(mold, at)).collect::<Lowered<_>>()?;
            }
            length = needs_length.then(|| self.length(mold)).transpose()?;
        }
        if bounds.len() != operand.rank {
            return error(
                object.span,
                format!("this array has rank {}, but {} bounds are given", operand.rank, bounds.len()),
            );
        }
        self.set_descriptors(object, bounds, length)?;
        self.give_storage(object);
        match model.mold.clone().filter(|_| model.is_source) {
            Some(source) if operand.ty == Ty::Unknown && matches!(source.ty, Ty::Basic(_)) => {
                let source = self.detached(source)?;
                self.store(operand, source, None)
            }
            Some(source) => self.store(operand, source, None),
            None => {
                self.initialize(object);
                Ok(())
            }
        }
    }

    pub(super) fn deallocate(&mut self, designators: &'a [ast::Expr], options: &'a [ast::Argument]) -> Lowered<()> {
        let objects =
            designators.iter().filter_map(|it| self.deferred_object(it).transpose()).collect::<Lowered<Vec<_>>>()?;
        let succeeds =
            self.report_status("deallocate", &objects.iter().map(|(_, object)| object).collect::<Vec<_>>(), options)?;
        for (operand, object) in objects {
            self.attempt(succeeds.as_ref(), |this| {
                this.finalize(&operand)?;
                this.take_storage(&object);
                Ok(())
            })?;
        }
        Ok(())
    }

    pub(in crate::lower) fn move_allocation(&mut self, from: &Operand, to: &Operand) -> Lowered<()> {
        let is_allocatable = |object: &Object| self.entities[self.nodes[object.node].entity].is.allocatable;
        let holds = |outer: &Object, inner: &Object| self.path(inner.node).any(|node| node == outer.node);
        // Pointers at the data follow it to its new name, and in a recursive type one of the two may hold the other.
        let is_plain = |&(source, target): &(&Object, &Object)| {
            is_allocatable(source)
                && is_allocatable(target)
                && !self.may_be_aliased(source.node)
                && !holds(source, target)
                && !holds(target, source)
        };
        let Some((source, target)) = from.object().zip(to.object()).filter(is_plain) else {
            let mut effects = Effects::new(ActionKind::Stateful("move_alloc".to_owned()));
            self.note(&mut effects, from.clone(), Use::Update)?;
            self.emit_effects(effects);
            return self.call(
                Callable::unknown("move_alloc"),
                vec![Argument::of(from.clone()), Argument::of(to.clone())],
                None,
                None,
                from.span,
            );
        };
        self.finalize(to)?;
        let facets = self.descriptors(self.nodes[target.node].entity);
        let values = facets.into_iter().map(|facet| (facet, self.read_facet(source, source.node, facet))).collect();
        self.assign_descriptors(target, values);
        self.give_storage(target);
        self.defer(Pending::Copy { target: target.clone(), source: source.clone(), only: None });
        self.take_storage(source);
        Ok(())
    }
}
