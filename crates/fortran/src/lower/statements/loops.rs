//! DO constructs, and the loops that other statements imply.

use doall_ir::{BlockId, Counter, Expr, LoopId, LoopKind, Operator, Place, Terminator, Type};

use crate::ast::{self, DoEnding, LoopControl};
use crate::lower::flow::Exit;
use crate::lower::model::{Attributes, Entity, Lazy, Ty};
use crate::lower::names::Symbol;
use crate::lower::values::fold;
use crate::lower::{Failure, Lowered, Lowerer, error};

/// A loop, and the block that follows it.
type Around = (LoopId, BlockId);

/// The values that an index takes.
#[derive(Clone, Debug)]
pub(in crate::lower) struct Range {
    pub start: Expr,
    pub limit: Expr,
    pub step: Expr,
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn range(&mut self, counter: &'a ast::Counter) -> Lowered<Range> {
        let (start, limit) = (self.expression(&counter.start)?, self.expression(&counter.end)?);
        let step =
            counter.step.as_ref().map_or(Ok(Expr::integer(1, counter.variable.span)), |step| self.expression(step))?;
        Ok(Range { start, limit, step })
    }

    /// The variable that a DO statement or an implied DO of input or output counts with.
    pub(super) fn index(&mut self, name: &ast::Identifier) -> Lowered<Place> {
        let operand = self.named(&name.name, name.span)?;
        match (operand.object(), operand.ty) {
            (_, Ty::Unknown) => Err(Failure::Unsupported("an index from an absent module")),
            (Some(object), Ty::Basic(Type::Integer(_) | Type::Real(_))) if operand.rank == 0 => {
                Ok(self.place(object.clone()))
            }
            _ => error(name.span, format!("`{}` cannot be the index of a loop", name.name)),
        }
    }

    /// Declares an index that only the current construct knows.
    pub(in crate::lower) fn private_index(
        &mut self,
        name: &ast::Identifier,
        spec: Option<&'a ast::TypeSpec>,
        is_temporary: bool,
    ) -> Lowered<Place> {
        let ty = match spec {
            Some(spec) => self.type_named_by(spec, None),
            None if self.is_open() && self.look_up(&name.name).is_none() => Ty::Basic(Type::INTEGER),
            None => self.type_of_name(&name.name, name.span)?,
        };
        let mut entity = Entity::new(name.name.clone(), name.span, self.scope);
        entity.ty = Lazy::Known(if ty.stored().is_integer() { ty } else { Ty::Basic(Type::INTEGER) });
        entity.is.temporary = is_temporary;
        let entity = self.add_entity(entity);
        self.define(&name.name, Symbol::Entity(entity));
        self.index(name)
    }

    /// Emits a loop over a range, and runs `body` inside it.
    ///
    /// Unless the index is an integer variable, the loop has no counter and its header tests the index.
    pub(in crate::lower) fn counted_loop<T>(
        &mut self,
        kind: LoopKind,
        index: Place,
        range: Range,
        body: impl FnOnce(&mut Self, Around) -> T,
    ) -> Lowered<T> {
        let (ty, span) = (self.output.draft.variables[index.variable].ty, self.flow.span);
        let is_counted = ty.is_integer() && index.subscripts.is_empty() && index.part.is_none();
        let node = self.leaves[index.variable].0;
        let mut settled = |name, value: Expr, must_be_constant: bool| {
            let value = fold::convert(value, ty);
            let varies = value.as_integer().is_none() && (must_be_constant || self.depends_on(&value, node));
            if varies { self.copied(name, value) } else { Ok(value) }
        };
        let Range { start, limit, step } = range;
        let (start, limit, step) =
            (settled("start", start, false)?, settled("limit", limit, !is_counted)?, settled("step", step, true)?);
        self.flow.evaluate(limit.clone());
        self.flow.assign(index.clone(), start.clone());

        let (id, done) = (self.flow.open_loop(kind), self.flow.new_block());
        let current = Expr::read(index.clone(), ty);
        if is_counted {
            self.flow.loops[id].counter = Some(Counter::new(index.variable, start, limit, step.clone()));
            let first = self.flow.new_block();
            self.flow.end(Terminator::Iterate { id, body: first, done });
            self.flow.enter(first);
        } else {
            let operands = [current.clone(), limit, step.clone()];
            self.flow.jump_if(Expr::apply(Operator::Function("in_range"), operands, Type::LOGICAL, span), false, done);
        }
        let result = body(self, (id, done));
        self.flow.span = span;
        self.flow.assign(index, Expr::apply(Operator::Add, [current, step], ty, span));
        self.flow.close_loop(id, done);
        Ok(result)
    }

    pub(super) fn do_construct(&mut self, repeated: &'a ast::Do) {
        let span = self.flow.span;
        let result = match &repeated.control {
            LoopControl::Counted(counter) => self.range(counter).and_then(|range| {
                let index = self.index(&counter.variable)?;
                // EXIT gets a block of its own, so that analyses can tell it from the end of the last iteration.
                let after =
                    self.counted_loop(LoopKind::Do, index, range, |this, (id, _)| this.do_body(repeated, id, None))?;
                after.into_iter().for_each(|after| self.flow.enter(after));
                Ok(())
            }),
            LoopControl::Concurrent(header) => {
                self.in_construct(self.scope, span.to(repeated.terminal.span), |this| this.concurrent(repeated, header))
            }
            LoopControl::While(_) | LoopControl::Forever => return self.uncounted(repeated, None),
        };
        if let Err(failure) = result {
            self.uncounted(repeated, Some(failure));
        }
    }

    /// DO WHILE, a bare DO, or one whose control failed.
    fn uncounted(&mut self, repeated: &'a ast::Do, failure: Option<Failure>) {
        let (id, done) = (self.flow.open_loop(LoopKind::Do), self.flow.new_block());
        let condition = match (failure, &repeated.control) {
            (Some(failure), _) => self.recover(Err(failure)).or_else(|| Some(self.arbitrary(Type::LOGICAL))),
            (None, LoopControl::While(condition)) => Some(self.condition(condition)),
            (None, _) => None,
        };
        condition.into_iter().for_each(|condition| self.flow.jump_if(condition, false, done));
        self.do_body(repeated, id, Some(done));
        self.flow.close_loop(id, done);
    }

    /// EXIT goes to `after`. If that is not given, the result is the block that was made for it.
    fn do_body(&mut self, repeated: &'a ast::Do, id: LoopId, after: Option<BlockId>) -> Option<BlockId> {
        self.flow.loops[id].end = repeated.terminal.span;
        self.flow.exits.push(Exit { name: repeated.name.clone(), is_loop: true, after, next: None });
        self.block(&repeated.body);
        if repeated.ending == DoEnding::EndDo {
            self.arrive(&repeated.terminal);
        }
        let exit = self.flow.exits.pop()?;
        exit.next.into_iter().for_each(|next| self.flow.enter(next));
        exit.after
    }

    /// Evaluates the ranges of a concurrent header once, and declares its indices in the current scope.
    pub(super) fn concurrent_ranges(
        &mut self,
        header: &'a ast::ConcurrentHeader,
        is_implied: bool,
    ) -> Lowered<Vec<(Place, Range)>> {
        let mut ranges = Vec::new();
        for (depth, counter) in header.counters.iter().enumerate() {
            let mut range = self.range(counter)?;
            if is_implied || depth > 0 {
                range = Range {
                    start: self.frozen(range.start)?,
                    limit: self.frozen(range.limit)?,
                    step: self.frozen(range.step)?,
                };
            }
            ranges.push(range);
        }
        let index =
            |counter: &'a ast::Counter| self.private_index(&counter.variable, header.index_type.as_ref(), is_implied);
        Ok(header.counters.iter().map(index).collect::<Lowered<Vec<_>>>()?.into_iter().zip(ranges).collect())
    }

    /// A nest of loops, the first outermost. `body` gets the innermost.
    pub(super) fn loop_nest(
        &mut self,
        kind: LoopKind,
        ranges: &[(Place, Range)],
        body: &mut dyn FnMut(&mut Self, Around) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some(((index, range), inner)) = ranges.split_first() else {
            return error(self.flow.span, "an index is needed here");
        };
        self.counted_loop(kind, index.clone(), range.clone(), |this, around| {
            if inner.is_empty() { body(this, around) } else { this.loop_nest(kind, inner, body) }
        })?
    }

    fn concurrent(&mut self, repeated: &'a ast::Do, header: &'a ast::ConcurrentHeader) -> Lowered<()> {
        let ranges = self.concurrent_ranges(header, false)?;
        let first = self.flow.loops.len();
        self.loop_nest(LoopKind::Concurrent, &ranges, &mut |this, around| {
            let skip = this.flow.new_block();
            if let Some(mask) = &header.mask {
                let mask = this.condition(mask);
                this.flow.jump_if(mask, false, skip);
            }
            for (names, is_initialized) in [(&header.local, false), (&header.local_init, true)] {
                let result = names.iter().try_for_each(|name| this.localize(name, is_initialized));
                this.recover(result);
            }
            this.do_body(repeated, around.0, Some(around.1));
            this.flow.enter(skip);
            Ok(())
        })?;
        let own = self.flow.loops.values_mut()[first..].iter_mut().take(ranges.len());
        own.for_each(|each| each.end = repeated.terminal.span);
        Ok(())
    }

    /// Gives each iteration a variable of its own, like the one of this name outside.
    fn localize(&mut self, name: &ast::Identifier, is_initialized: bool) -> Lowered<()> {
        let Symbol::Entity(outer) = self.resolve(&name.name, name.span)? else {
            return Err(Failure::Unsupported("a LOCAL name that is no variable"));
        };
        if self.entities[outer].is_deferred() || self.constant_bounds(outer).is_none() {
            return Err(Failure::Unsupported("a LOCAL array whose bounds vary"));
        }
        let mut entity = Entity::new(name.name.clone(), name.span, self.scope);
        (entity.ty, entity.bounds) = (Lazy::Known(self.type_of(outer)), Lazy::Known(self.bounds_of(outer)));
        (entity.rank, entity.is) =
            (self.entities[outer].rank, Attributes { target: self.entities[outer].is.target, ..entity.is });
        let inner = self.add_entity(entity);
        self.define(&name.name, Symbol::Entity(inner));
        if is_initialized {
            let (inner, outer) = (self.entity_operand(inner, name.span)?, self.entity_operand(outer, name.span)?);
            self.store(&inner, outer, None)?;
        }
        Ok(())
    }
}
