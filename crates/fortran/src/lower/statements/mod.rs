//! Procedure bodies, statement by statement.

mod allocation;
mod assignment;
mod constructs;
mod directives;
mod jumps;
mod lifetimes;
mod loops;
mod masks;
mod transfers;

use std::rc::Rc;

use doall_ir::{ActionKind, Expr, Operator, ProcedureId, StatementId, SwitchKind, Terminator, Type};

use super::flow::Flow;
use super::link::{Effects, Pending, Use};
use super::model::EntityId;
use super::names::{StatementFunction, Symbol};
use super::values::{fold, is_substring};
use super::{Failure, Lowered, Lowerer, Mode, error};
use crate::ast::{self, ArgumentValue, ExprKind, StatementKind};
pub(super) use jumps::labels_of;
pub(super) use loops::Range;

/// The blocks directly inside a construct.
pub(super) fn inner_blocks(statement: &ast::Statement) -> impl Iterator<Item = &ast::Block> {
    let (mut branches, mut cases, mut body) = (&[][..], &[][..], None);
    match &statement.kind {
        StatementKind::If(conditional) | StatementKind::Where(conditional) => branches = &conditional.branches,
        StatementKind::Select(select) => cases = &select.cases,
        StatementKind::Do(repeated) => body = Some(&repeated.body),
        StatementKind::Construct(construct) => body = Some(&construct.body),
        _ => {}
    }
    branches
        .iter()
        .map(|branch: &ast::Branch| &branch.body)
        .chain(cases.iter().map(|case: &ast::Case| &case.body))
        .chain(body)
}

/// Visits the statements of a block at any depth, in order.
pub(crate) fn walk<'a>(block: &'a ast::Block, visit: &mut impl FnMut(&'a ast::Statement)) {
    for statement in block {
        visit(statement);
        inner_blocks(statement).for_each(|inner| walk(inner, visit));
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn lower_body(&mut self, procedure: ProcedureId) {
        let (unit, scope) = (self.bodies[procedure].unit, self.bodies[procedure].scope);
        self.flow = Flow::new(procedure, unit.start.span);
        self.inside(scope, Mode::Code, |this| {
            this.declare_namelist_members();
            this.find_labels(unit);
            this.begin_procedure();
            this.block(&unit.specification);
            this.block(&unit.body);
            this.arrive(&unit.end);
            this.leave_procedure();
            this.report_missing_labels();
            this.materialize(scope);
        });
        let Flow { statements, blocks, loops, order, .. } = std::mem::take(&mut self.flow);
        let lowered = &mut self.output.draft.procedures[procedure];
        (lowered.statements, lowered.blocks, lowered.loops) = (statements, blocks, loops);
        self.links.block_orders.push(order);
    }

    fn block(&mut self, block: &'a ast::Block) {
        let mut waiting = Vec::new();
        for statement in block {
            self.arrive(&statement.site);
            if let StatementKind::Directive(directive) = &statement.kind {
                self.directive(directive, &mut waiting);
                continue;
            }
            let first_loop = self.flow.loops.next_id();
            let result = self.statement(statement);
            if self.recover(result).is_none()
                && (!self.flow.has_executed || jumps::labels_of(statement).next().is_some())
            {
                // It may have been meant as a declaration, or its jumps are lost.
                self.distrust();
            }
            self.direct_loops(&mut waiting, Some(statement.site.span), first_loop);
        }
        self.direct_loops(&mut waiting, None, self.flow.loops.next_id());
    }

    /// The result of lowering a statement or a part of one. What failed is reported, and has worst-case effects.
    fn recover<T>(&mut self, result: Lowered<T>) -> Option<T> {
        let failure = match result {
            Ok(value) => return Some(value),
            Err(failure) => failure,
        };
        self.report(&failure);
        self.links.has_lost_calls = true;
        self.anything(match failure {
            Failure::Error(_) => "a statement with an error",
            Failure::Unsupported(what) => what,
            Failure::Dynamic => "a constant whose value is not known",
        });
        None
    }

    /// Emits an action that may read and write all that the procedure can reach.
    pub(super) fn anything(&mut self, description: &'static str) {
        self.defer(Pending::Anything(description));
    }

    /// Likewise, from inside an expression. The rest of the statement is lowered as usual.
    pub(super) fn unsupported(&mut self, description: &'static str) -> Lowered<()> {
        if self.mode != Mode::Code {
            return Err(Failure::Dynamic);
        }
        self.anything(description);
        Ok(())
    }

    pub(super) fn defer(&mut self, pending: Pending) {
        let statement = self.flow.placeholder();
        self.defer_at(statement, pending);
    }

    pub(super) fn defer_at(&mut self, statement: StatementId, pending: Pending) {
        self.links.pending.push((self.flow.procedure, statement, pending));
    }

    /// A value that nothing is known of, for a part of a construct that failed.
    fn arbitrary(&mut self, ty: Type) -> Expr {
        let span = self.flow.span;
        let Ok(place) = self.scalar_temporary("unknown", ty, span) else {
            return Expr::apply(Operator::Function("unknown"), [], ty, span);
        };
        let mut effects = Effects::new(ActionKind::Stateful("unknown".to_owned()));
        effects.action.writes.push(place.clone());
        self.emit_effects(effects);
        Expr::read(place, ty)
    }

    fn condition(&mut self, condition: &'a ast::Expr) -> Expr {
        let result = self.expression(condition);
        self.recover(result).unwrap_or_else(|| self.arbitrary(Type::LOGICAL))
    }

    fn statement(&mut self, statement: &'a ast::Statement) -> Lowered<()> {
        match &statement.kind {
            StatementKind::Declaration(_) | StatementKind::Format | StatementKind::Directive(_) => return Ok(()),
            StatementKind::Entry { .. } => {
                self.flow.entries.pop().into_iter().for_each(|entry| self.flow.enter(entry));
                return Ok(());
            }
            StatementKind::Error => {
                self.distrust();
                return Err(Failure::Unsupported("a statement with an error"));
            }
            StatementKind::Assignment { target, value }
                if !self.flow.has_executed && self.define_function(target, value)? =>
            {
                return Ok(());
            }
            _ => self.flow.has_executed = true,
        }
        self.executable(statement)
    }

    fn executable(&mut self, statement: &'a ast::Statement) -> Lowered<()> {
        match &statement.kind {
            StatementKind::Assignment { target, value } => self.assignment(target, value, None)?,
            StatementKind::PointerAssignment { target, value } => self.pointer_assignment(target, value)?,
            StatementKind::Call { procedure, arguments } => self.call_statement(procedure, arguments)?,
            StatementKind::Io(io) => self.input_or_output(io)?,
            StatementKind::Allocate { object_type, objects, options } => {
                self.allocate(object_type.as_deref(), objects, options)?
            }
            StatementKind::Deallocate { objects, options } => self.deallocate(objects, options)?,
            StatementKind::Nullify(pointers) => pointers.iter().try_for_each(|pointer| self.nullify(pointer))?,
            StatementKind::Stop(codes) => {
                if codes.is_empty() {
                    self.flow.evaluate(Expr::integer(0, self.flow.span));
                }
                for code in codes {
                    let code = self.expression(code)?;
                    self.flow.evaluate(code);
                }
                self.flow.end(Terminator::Halt);
            }
            StatementKind::Pause(code) => {
                let mut effects = Effects::new(ActionKind::File("pause"));
                effects.action.reads.extend(code.as_ref().map(|code| self.expression(code)).transpose()?);
                self.emit_effects(effects);
            }
            StatementKind::ImageControl { description, operands } => self.image_control(description, operands)?,
            StatementKind::If(conditional) => self.if_construct(conditional),
            StatementKind::Where(conditional) => self.where_construct(conditional, None)?,
            StatementKind::Do(repeated) => self.do_construct(repeated),
            StatementKind::Select(select) => self.select(select),
            StatementKind::Construct(construct) => self.construct(construct),
            _ => self.jump(statement)?,
        }
        Ok(())
    }

    fn image_control(&mut self, description: &'static str, operands: &'a [ast::Expr]) -> Lowered<()> {
        let mut effects = Effects::new(ActionKind::Stateful(description.to_owned()));
        for operand in operands {
            let operand = self.operand(operand)?;
            self.note(&mut effects, operand, Use::Update)?;
        }
        self.emit_effects(effects);
        self.unsupported(description)
    }

    /// Defines a statement function, if that is what an assignment before any executable statement is.
    fn define_function(&mut self, target: &'a ast::Expr, value: &'a ast::Expr) -> Lowered<bool> {
        let ExprKind::Apply { base, arguments } = &target.kind else { return Ok(false) };
        let name_of = |argument: &'a ast::Argument| match &argument.value {
            ArgumentValue::Expr(ast::Expr { kind: ExprKind::Name(name), span }) => Some((name, *span)),
            _ => None,
        };
        let (ExprKind::Name(name), Some(names)) =
            (&base.kind, arguments.iter().map(name_of).collect::<Option<Vec<_>>>())
        else {
            return Ok(false);
        };
        match self.look_up(name) {
            None if !self.is_open() => {}
            Some(Symbol::Entity(id))
                if self.entities[id].rank == 0 && !self.entities[id].is.dummy && !self.returns_pointer(id) => {}
            _ => return Ok(false),
        }
        let entity = self.local(name, base.span);
        self.entities[entity].is.procedure = true;
        let ty = self.type_of(entity);
        let dummies = names
            .into_iter()
            .map(|(name, span)| Ok((name.clone(), self.type_of_name(name, span)?)))
            .collect::<Lowered<_>>()?;
        let function = StatementFunction { scope: self.scope, ty, dummies, value };
        self.declare_free_variables(&function);
        self.define(name, Symbol::StatementFunction(Rc::new(function)));
        Ok(true)
    }

    /// Whether an entity is a function whose result can be assigned to.
    fn returns_pointer(&self, id: EntityId) -> bool {
        self.interface_of(id).and_then(|it| self.routines[it].result).is_some_and(|it| self.entities[it].is.pointer)
    }

    /// The variables of a statement function belong to its scope, even if only inner procedures use them or it.
    fn declare_free_variables(&mut self, function: &StatementFunction<'a>) {
        let mut is_called = false;
        for part in function.value.parts() {
            if let Some(name) = part.as_name()
                && !is_called
                && function.dummies.iter().all(|(dummy, _)| dummy != name)
            {
                // One that cannot be declared is reported where the function is used.
                _ = self.resolve(name, part.span);
            }
            is_called = matches!(&part.kind, ExprKind::Apply { arguments, .. } if !is_substring(arguments));
        }
    }

    fn call_statement(&mut self, procedure: &'a ast::Expr, arguments: &'a [ast::Argument]) -> Lowered<()> {
        let span = procedure.span;
        let labels: Vec<_> = jumps::labels_among(arguments).collect();
        let mut alternate = None;
        if !labels.is_empty() {
            let number = self.scalar_temporary("return", Type::INTEGER, span)?;
            self.flow.assign(alternate.insert(number).clone(), Expr::integer(0, span));
        }
        match &procedure.kind {
            ExprKind::Name(name) => _ = self.reference(name, arguments, Some(alternate.clone()), span)?,
            ExprKind::Component { base, name } => {
                let holder = self.operand(base)?;
                self.bound_call(holder, name, arguments, alternate.clone(), span)?;
            }
            _ => return error(span, "this is not a procedure"),
        }
        if let Some(number) = alternate {
            self.note_switch(SwitchKind::Return, None, labels.iter().map(ToString::to_string).collect());
            self.jump_by_number(&Expr::read(number, Type::INTEGER), &labels);
        }
        Ok(())
    }

    /// A value that several tests in a row can read.
    fn repeatable(&mut self, value: Expr) -> Lowered<Expr> {
        if fold::is_small(&value) { Ok(value) } else { self.copied("selector", value) }
    }
}
