//! WHERE and FORALL.

use doall_ir::{Dimension, Expr, LoopKind, Operator, Place, Subscript, Type};

use super::Range;
use crate::ast::{self, ConstructKind, ExprKind, StatementKind};
use crate::lower::model::{EntityId, Lazy, Ty};
use crate::lower::names::Symbol;
use crate::lower::storage::{Object, base_name};
use crate::lower::values::{Operand, fold};
use crate::lower::{Failure, Lowered, Lowerer};

/// The iterations of a FORALL.
struct Space {
    ranges: Vec<(Place, Range)>,
    /// The element of the stored mask that belongs to the indices.
    mask: Option<Expr>,
}

fn and(outer: Option<&Expr>, inner: Expr) -> Expr {
    match outer {
        Some(outer) => fold::test(Operator::And, outer.clone(), inner),
        None => inner,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn where_construct(&mut self, construct: &'a ast::Conditional, outer: Option<&Expr>) -> Lowered<()> {
        let was_masked = std::mem::replace(&mut self.flow.is_masked, true);
        let result = self.where_branches(construct, outer);
        self.flow.is_masked = was_masked;
        result
    }

    fn where_branches(&mut self, construct: &'a ast::Conditional, outer: Option<&Expr>) -> Lowered<()> {
        let is_single = matches!(&construct.branches[..], [only] if matches!(&only.body[..], [ast::Statement { kind: StatementKind::Assignment { .. }, .. }]));
        let mut remaining = outer.cloned();
        for branch in &construct.branches {
            self.arrive(&branch.site);
            let mut mask = remaining.clone();
            if let Some(condition) = &branch.condition {
                let mut condition = self.operand(condition)?;
                // The assignments of the construct must not change its mask.
                if !is_single {
                    condition = self.detached(condition)?;
                    condition = self.stored(condition)?;
                }
                let condition = fold::convert(self.value(condition)?, Type::LOGICAL);
                mask = Some(and(remaining.as_ref(), condition.clone()));
                remaining = Some(and(remaining.as_ref(), fold::not(condition)));
            }
            for statement in &branch.body {
                self.arrive(&statement.site);
                match &statement.kind {
                    StatementKind::Assignment { target, value } => self.assignment(target, value, mask.clone())?,
                    StatementKind::Where(inner) => self.where_construct(inner, mask.as_ref())?,
                    _ => self.misplaced(statement, "WHERE")?,
                }
            }
        }
        construct.end.iter().for_each(|end| self.arrive(end));
        Ok(())
    }

    /// A statement that a construct does not admit. The loops in it still count.
    fn misplaced(&mut self, statement: &'a ast::Statement, construct: &str) -> Lowered<()> {
        if !matches!(statement.kind, StatementKind::Directive(_) | StatementKind::Error) {
            self.declaration_error(statement.site.span, format!("this statement cannot stand in {construct}"));
        }
        self.statement(statement)
    }

    pub(super) fn forall(&mut self, header: &'a ast::ConcurrentHeader, body: &'a ast::Block) -> Lowered<()> {
        let mut space = Space { ranges: self.concurrent_ranges(header, true)?, mask: None };
        if let Some(condition) = &header.mask {
            let mask = self.table(&space, Ty::Basic(Type::LOGICAL), 0)?;
            self.iterate(&space, &mut |this| {
                let condition = this.operand(condition)?;
                this.store(&mask, condition, None)
            })?;
            space.mask = Some(self.value(mask)?);
        }
        for statement in body {
            self.arrive(&statement.site);
            match &statement.kind {
                StatementKind::Assignment { target, value } if !self.reads_own_target(target, value, true) => {
                    self.iterate(&space, &mut |this| this.assignment(target, value, None))?
                }
                StatementKind::Assignment { target, value } if !self.reads_own_target(target, value, false) => {
                    self.assign_in_two_passes(&space, target, value)?
                }
                // Their stores are not certain to happen, so running them in turn hides no read of an earlier value.
                StatementKind::Where(inner) => self.iterate(&space, &mut |this| this.where_construct(inner, None))?,
                StatementKind::Assignment { .. } | StatementKind::PointerAssignment { .. } => {
                    self.in_any_order(&space, statement)?
                }
                StatementKind::Construct(inner) if matches!(inner.kind, ConstructKind::Forall(_)) => {
                    let is_independent = inner.body.iter().all(|it| matches!(&it.kind, StatementKind::Assignment { target, value } if !self.reads_own_target(target, value, true)));
                    let has_mask = matches!(&inner.kind, ConstructKind::Forall(header) if header.mask.is_some());
                    if is_independent && inner.body.len() == 1 && !has_mask {
                        self.iterate(&space, &mut |this| this.statement(statement))?;
                    } else {
                        self.in_any_order(&space, statement)?;
                    }
                }
                _ => self.misplaced(statement, "FORALL")?,
            }
        }
        Ok(())
    }

    /// Runs a statement for each iteration in turn, between worst cases that stand for the true order.
    fn in_any_order(&mut self, space: &Space, statement: &'a ast::Statement) -> Lowered<()> {
        const WHAT: &str = "a FORALL whose iterations may meet";
        self.anything(WHAT);
        self.iterate(space, &mut |this| this.statement(statement))?;
        self.unsupported(WHAT)
    }

    fn iterate(&mut self, space: &Space, body: &mut dyn FnMut(&mut Self) -> Lowered<()>) -> Lowered<()> {
        self.loop_nest(LoopKind::Implied, &space.ranges, &mut |this, _| match &space.mask {
            Some(mask) => this.only_if(mask.clone(), &mut *body),
            None => body(this),
        })
    }

    /// The entry for the current iteration of a new temporary that holds a value of some rank for each.
    fn table(&mut self, space: &Space, ty: Ty, rank: usize) -> Lowered<Operand> {
        let span = self.flow.span;
        let entity = self.temporary_entity("each", ty, span)?;
        let unknown = Dimension { lower: None, upper: None };
        self.entities[entity].rank = rank + space.ranges.len();
        self.entities[entity].bounds = Lazy::Known(vec![unknown; rank + space.ranges.len()].into());
        let index = |(index, _): &(Place, Range)| {
            Subscript::Index(Expr::read(index.clone(), self.output.draft.variables[index.variable].ty))
        };
        let subscripts = std::iter::repeat_n(Subscript::ALL, rank).chain(space.ranges.iter().map(index)).collect();
        Ok(Operand::of_object(Object { subscripts, is_whole: false, ..self.whole(entity, span) }, ty))
    }

    /// Evaluates the right side for all iterations, and only then stores it.
    fn assign_in_two_passes(&mut self, space: &Space, target: &'a ast::Expr, value: &'a ast::Expr) -> Lowered<()> {
        let mut table = None;
        self.iterate(space, &mut |this| {
            let value = this.operand(value)?;
            let entry = this.table(space, value.ty, value.rank)?;
            this.store(table.insert(entry), value, None)
        })?;
        let table = table.ok_or(Failure::Dynamic)?;
        self.iterate(space, &mut |this| {
            let target = this.variable(target)?;
            this.assign(target, table.clone(), None)
        })
    }

    /// Whether the subscripts of an assignment, or also its right side, may read what it stores.
    fn reads_own_target(&mut self, target: &'a ast::Expr, value: &'a ast::Expr, with_value: bool) -> bool {
        let Some(stored) = base_name(target) else { return true };
        let is_shared = self.may_share_storage(stored);
        // An associate name is a part of the variable that it was given to.
        let owner = match self.look_up(stored) {
            Some(Symbol::Alias(operand)) => operand.object().map(|it| self.nodes[self.nodes[it.node].root].entity),
            _ => None,
        };
        let in_subscripts = target.parts().skip_while(|part| part.as_name().is_none()).skip(1);
        in_subscripts.chain(value.parts().filter(|_| with_value)).any(|part| match &part.kind {
            ExprKind::Name(name) => {
                name == stored
                    || matches!(self.look_up(name), Some(Symbol::Entity(id)) if Some(id) == owner)
                    || self.may_call(name)
                    || (is_shared && self.may_share_storage(name))
            }
            ExprKind::Coindexed { .. } | ExprKind::Defined { .. } | ExprKind::ImpliedDo(_) => true,
            _ => false,
        })
    }

    fn may_share_storage(&self, name: &str) -> bool {
        match self.look_up(name) {
            Some(Symbol::Entity(id)) => {
                let entity = &self.entities[id];
                entity.is.pointer
                    || entity.is.target
                    || entity.location.is_some()
                    || matches!(entity.type_spec, Some(ast::TypeSpec::Derived { .. }))
            }
            symbol => symbol.is_some(),
        }
    }

    /// Whether a name may be or lead to a procedure of the program, or is another name for a variable.
    fn may_call(&mut self, name: &str) -> bool {
        match self.look_up(name) {
            Some(Symbol::Entity(id)) => {
                self.entities[id].is.procedure || self.globals.contains_key(name) || self.leads_to_procedures(id)
            }
            Some(Symbol::Alias(operand)) => operand.object().is_some(),
            symbol => symbol.is_some() || self.globals.contains_key(name) || self.look_up_generic(name).is_some(),
        }
    }

    /// Whether an entity is a record through which an expression may call a binding, a component or an operator.
    fn leads_to_procedures(&mut self, id: EntityId) -> bool {
        let is_derived = matches!(self.entities[id].type_spec, Some(ast::TypeSpec::Derived { .. }));
        let Some(record) = is_derived.then(|| self.type_of(id)).and_then(Ty::record) else { return false };
        let types = self.types_within(record, true);
        let mut components = types.iter().flat_map(|&ty| &self.records[ty].components);
        let mut generics = self.scope_chain(self.scope).flat_map(|scope| scope.generics.keys());
        types.iter().any(|&ty| !self.bound_procedures(ty).is_empty())
            || components.any(|&it| self.entities[it].is.procedure)
            || generics.any(|name| name.starts_with("operator("))
    }
}
