//! IF, SELECT, BLOCK and ASSOCIATE.

use std::rc::Rc;

use doall_ir::{ActionKind, BlockId, Expr, Operator, Part, Span, SwitchKind, Type};

use crate::ast::{self, ArgumentValue, BinaryOperator, ConstructKind, Guard, Name, SelectKind};
use crate::lower::flow::Exit;
use crate::lower::link::Effects;
use crate::lower::model::{Entity, Lazy, Ty};
use crate::lower::names::Symbol;
use crate::lower::storage::{Object, base_name};
use crate::lower::values::{Operand, OperandKind, fold};
use crate::lower::{Lowered, Lowerer, Mode, error};

impl<'a> Lowerer<'a> {
    /// Runs `body` with the block after the construct, which EXIT may also reach.
    fn exitable(&mut self, name: &Option<Name>, end: Option<&ast::Site>, body: impl FnOnce(&mut Self, BlockId)) {
        let after = self.flow.new_block();
        self.flow.exits.push(Exit { name: name.clone(), is_loop: false, after: Some(after), next: None });
        body(self, after);
        self.flow.exits.pop();
        self.flow.enter(after);
        end.into_iter().for_each(|end| self.arrive(end));
    }

    /// One arm of a construct: runs `body` if the condition holds, and goes on to the next arm if not.
    fn arm(&mut self, condition: Option<Expr>, after: BlockId, body: impl FnOnce(&mut Self)) {
        let Some(condition) = condition else { return body(self) };
        let next = self.flow.new_block();
        self.flow.jump_if(condition, false, next);
        body(self);
        self.flow.jump(after);
        self.flow.enter(next);
    }

    /// Emits `body` to run only if a condition holds.
    pub(in crate::lower) fn only_if<T>(&mut self, condition: Expr, body: impl FnOnce(&mut Self) -> T) -> T {
        let after = self.flow.new_block();
        self.flow.jump_if(condition, false, after);
        let result = body(self);
        self.flow.enter(after);
        result
    }

    pub(super) fn if_construct(&mut self, conditional: &'a ast::Conditional) {
        self.exitable(&conditional.name, conditional.end.as_ref(), |this, after| {
            for branch in &conditional.branches {
                this.arrive(&branch.site);
                let condition = branch.condition.as_ref().map(|condition| this.condition(condition));
                this.arm(condition, after, |this| this.block(&branch.body));
            }
        });
    }

    pub(super) fn select(&mut self, select: &'a ast::Select) {
        let span = self.flow.span.to(select.end.span);
        let selector = self.selector(select);
        let selector = self.recover(selector);
        let mut cases: Vec<_> = select.cases.iter().collect();
        cases.sort_by_key(|case| matches!(case.guard, Guard::Default));
        self.note_switch(SwitchKind::Select, Some(cases.iter().map(|case| case.site.span).collect()), Vec::new());
        self.exitable(&select.name, Some(&select.end), |this, after| {
            for case in cases {
                this.arrive(&case.site);
                let condition = (!matches!(case.guard, Guard::Default)).then(|| {
                    let test = selector.as_ref().map(|selector| this.guard(select.kind, selector, &case.guard));
                    test.and_then(|test| this.recover(test)).unwrap_or_else(|| this.arbitrary(Type::LOGICAL))
                });
                this.arm(condition, after, |this| {
                    this.in_construct(this.scope, span, |this| {
                        this.narrow(select, selector.as_ref(), &case.guard, span);
                        this.block(&case.body);
                    });
                });
            }
        });
    }

    fn selector(&mut self, select: &'a ast::Select) -> Lowered<Operand> {
        if select.kind != SelectKind::Case {
            return self.associated_operand(&select.selector);
        }
        let value = self.expression(&select.selector)?;
        self.repeatable(value).map(Operand::scalar)
    }

    fn guard(&mut self, kind: SelectKind, selector: &Operand, guard: &'a Guard) -> Lowered<Expr> {
        let span = self.flow.span;
        let (SelectKind::Case, Guard::Values(values)) = (kind, guard) else {
            let outcome = self.scalar_temporary("selected", Type::LOGICAL, span)?;
            let mut effects = Effects::new(ActionKind::Pure("select".to_owned()));
            (effects.action.reads, effects.action.writes) = (self.dynamic_type_reads(selector), vec![outcome.clone()]);
            self.emit_effects(effects);
            return Ok(Expr::read(outcome, Type::LOGICAL));
        };
        let mut alternatives = Vec::new();
        for value in values {
            let tests = match value {
                ArgumentValue::Expr(value) => [(BinaryOperator::Equal, Some(value)), (BinaryOperator::Equal, None)],
                ArgumentValue::Range(range) => [
                    (BinaryOperator::GreaterOrEqual, range.start.as_ref()),
                    (BinaryOperator::LessOrEqual, range.end.as_ref()),
                ],
                ArgumentValue::Label(_) | ArgumentValue::Star => return error(span, "a case needs a value or a range"),
            };
            let mut all = Vec::new();
            for (operator, bound) in tests.into_iter().filter_map(|(operator, bound)| Some((operator, bound?))) {
                let operands = [selector.clone(), Operand::scalar(self.expression(bound)?)];
                let test = self.binary(operator, operands, bound.span)?;
                all.push(fold::convert(self.value(test)?, Type::LOGICAL));
            }
            alternatives.push(joined(Operator::And, all, span));
        }
        Ok(joined(Operator::Or, alternatives, span))
    }

    /// Gives the associate name of SELECT TYPE or SELECT RANK its meaning in one case.
    fn narrow(&mut self, select: &'a ast::Select, selector: Option<&Operand>, guard: &'a Guard, span: Span) {
        let Some(name) = select
            .associate
            .as_ref()
            .map(|it| &it.name)
            .or(base_name(&select.selector))
            .filter(|_| select.kind != SelectKind::Case)
        else {
            return;
        };
        let mut selector =
            selector.cloned().filter(|it| select.kind == SelectKind::Type && !self.is_from_absent_module(it));
        if select.kind == SelectKind::Rank {
            self.distrust();
        }
        if let (Some(selector), Guard::Type(spec)) = (&mut selector, guard) {
            selector.ty = self.type_named_by(spec, None);
            if let (OperandKind::Object(object), Ty::Basic(_)) = (&mut selector.kind, selector.ty) {
                object.part = Some(Box::new(Part::Within { address: Vec::new(), field: None }));
            }
        }
        self.associate(name, selector, span);
    }

    /// Whether an operand only stands in for something that an absent module provides.
    pub(in crate::lower) fn is_from_absent_module(&self, operand: &Operand) -> bool {
        let is = operand.object().map(|object| self.entities[self.nodes[object.node].entity].is);
        operand.ty == Ty::Unknown && is.is_some_and(|is| is.temporary && !is.pointer && !is.allocatable)
    }

    /// What an associate name stands for: a variable with its subscripts as they are now, or a value as it is now.
    fn associated_operand(&mut self, selector: &'a ast::Expr) -> Lowered<Operand> {
        let mut operand = self.operand(selector)?;
        match &mut operand.kind {
            OperandKind::Value(value, _) if operand.rank == 0 && self.is_stable(value) && fold::is_small(value) => {}
            OperandKind::Value(..) => return self.stored(operand),
            _ => return self.indexable(operand),
        }
        Ok(operand)
    }

    /// Data behind a pointer stays the same data even if the pointer changes, so its name becomes a pointer of its own.
    /// So does a name for text of deferred length, which an assignment must not allocate anew.
    fn anchored(&mut self, name: &Name, operand: Operand) -> Lowered<Operand> {
        let is_pointer = |node| self.entities[self.nodes[node].entity].is.pointer;
        let has_deferred_length =
            |node| matches!(self.entities[self.nodes[node].entity].written_length(), Some(ast::Length::Deferred));
        let Some(object) = operand
            .object()
            .filter(|it| self.path(it.node).any(is_pointer) || it.is_whole && has_deferred_length(it.node))
        else {
            return Ok(operand);
        };
        let selected = self.nodes[object.node].entity;
        let ty = if object.part.is_some() { operand.ty } else { self.type_of(selected) };
        let mut entity = Entity::new(name.clone(), operand.span, self.scope);
        (entity.rank, entity.ty, entity.is.pointer) = (operand.rank, Lazy::Known(ty), true);
        entity.type_spec = self.entities[selected].type_spec.filter(|_| !matches!(ty, Ty::Basic(_)));
        entity.length = ty.is_character().then_some(&ast::Length::Deferred);
        let entity = self.add_entity(entity);
        let pointer = self.whole(entity, operand.span);
        let target = Object { is_whole: object.is_whole && !self.is_pointer_result(object), ..object.clone() };
        self.point(&pointer, Operand::of_object(target, operand.ty), Vec::new())?;
        Ok(Operand::of_object(Object { parent: object.parent, ..pointer }, operand.ty))
    }

    fn associate(&mut self, name: &Name, operand: Option<Operand>, construct: Span) {
        let operand = operand.filter(|operand| !self.is_from_absent_module(operand));
        let operand = operand.and_then(|operand| {
            let anchored = self.anchored(name, operand);
            self.recover(anchored)
        });
        if let Some(object) = operand
            .as_ref()
            .and_then(Operand::object)
            .filter(|it| self.entities[self.nodes[it.node].entity].scope != self.scope)
        {
            let root = &self.entities[self.nodes[self.nodes[object.node].root].entity];
            self.output.procedures[self.flow.procedure].associations.push(crate::Association {
                construct,
                name: name.to_string(),
                variable: root.name.to_string(),
            });
        }
        self.define(name, operand.map_or(Symbol::Absent, |operand| Symbol::Alias(Rc::new(operand))));
    }

    pub(super) fn construct(&mut self, construct: &'a ast::Construct) {
        let span = construct.end.map_or(self.flow.span, |end| self.flow.span.to(end.span));
        self.exitable(&construct.name, construct.end.as_ref(), |this, _| {
            this.in_construct(this.scope, span, |this| match &construct.kind {
                ConstructKind::Block => this.block_construct(&construct.body),
                ConstructKind::Associate(pairs) => {
                    let mut selected = |selector| {
                        let operand = this.associated_operand(selector);
                        this.recover(operand)
                    };
                    let operands: Vec<_> = pairs.iter().map(|(_, selector)| selected(selector)).collect();
                    pairs
                        .iter()
                        .zip(operands)
                        .for_each(|((name, _), operand)| this.associate(&name.name, operand, span));
                    this.block(&construct.body);
                }
                ConstructKind::Forall(header) => {
                    let result = this.forall(header, &construct.body);
                    this.recover(result);
                }
                ConstructKind::ImageControl { description, operands } => {
                    let result = this.image_control(description, operands);
                    this.recover(result);
                    this.block(&construct.body);
                    this.anything(description);
                }
            });
        });
    }

    fn block_construct(&mut self, body: &'a ast::Block) {
        let scope = self.scope;
        self.inside(scope, Mode::Constant, |this| this.declare_block(body));
        self.lay_out(scope);
        self.begin_scope();
        for local in self.finalizable_locals(scope) {
            // Jumps may leave the construct anywhere.
            let ty = self.type_of(local);
            self.finalize_somehow(ty);
            self.distrust();
        }
        self.block(body);
        self.materialize(scope);
    }
}

/// Tests joined by AND or OR, as a tree of the least height.
fn joined(operator: Operator, mut tests: Vec<Expr>, span: Span) -> Expr {
    if tests.len() < 2 {
        return tests.pop().unwrap_or(fold::logical(operator == Operator::And, span));
    }
    let later = tests.split_off(tests.len() / 2);
    fold::test(operator, joined(operator, tests, span), joined(operator, later, span))
}
