//! The type, bounds and constant value of an entity, each worked out when it is first needed.

use std::rc::Rc;

use doall_ir::{Dimension, Expr, Operator, Span, Type};

use super::{Home, ScopeId, Symbol};
use crate::ast::{self, BaseType, Name, TypeSpec, UpperBound};
use crate::lower::model::{Entity, EntityId, Interface, Lazy, RoutineId, Ty};
use crate::lower::values::fold;
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

/// Declarations that wait for one another. They are worked out in order, so only forward references nest.
const DEMAND_DEPTH: usize = 200;

impl<'a> Lowerer<'a> {
    /// A fact about an entity, from its cell or else by `work` in the entity's scope. `None` if it needs itself.
    fn on_demand<T: Clone>(
        &mut self,
        id: EntityId,
        cell: for<'e> fn(&'e mut Entity<'a>) -> &'e mut Lazy<T>,
        work: fn(&mut Self, EntityId) -> T,
    ) -> Option<T> {
        let state = cell(&mut self.entities[id]);
        if let Lazy::Known(known) = state {
            return Some(known.clone());
        }
        let is_cycle = matches!(state, Lazy::Working) || self.demand_depth >= DEMAND_DEPTH;
        self.inside(self.entities[id].scope, Mode::Constant, |this| {
            if is_cycle {
                let Entity { name, span, .. } = &this.entities[id];
                this.declaration_error(*span, format!("the declaration of `{name}` depends on itself"));
                return None;
            }
            *cell(&mut this.entities[id]) = Lazy::Working;
            this.demand_depth += 1;
            let known = work(this, id);
            this.demand_depth -= 1;
            *cell(&mut this.entities[id]) = Lazy::Known(known.clone());
            Some(known)
        })
    }

    /// The type of an entity, or of a function's result.
    pub(in crate::lower) fn type_of(&mut self, entity: EntityId) -> Ty {
        self.on_demand(entity, |it| &mut it.ty, Self::find_type).unwrap_or(Ty::Unknown)
    }

    fn find_type(&mut self, id: EntityId) -> Ty {
        let Entity { ref name, span, type_spec, length, initializer, is, .. } = self.entities[id];
        let found = match type_spec {
            Some(spec) => Ok((self.scope, Some(spec))),
            None => self.implicit_type(name, span),
        };
        let is_integer = matches!(name.as_bytes().first(), Some(b'i'..=b'n'));
        let ty = match self.declared(found) {
            Some((scope, Some(spec))) => {
                self.entities[id].type_spec = Some(spec);
                self.inside(scope, Mode::Constant, |this| this.type_named_by(spec, length))
            }
            Some((_, None)) => Ty::Basic(if is_integer { Type::INTEGER } else { Type::Real(4) }),
            None => Ty::Unknown,
        };
        match (ty, initializer) {
            (Ty::Basic(Type::Character(None)), Some(ast::Initializer::Value(value))) if is.parameter => {
                self.operand(value).map_or(ty, |value| if value.ty.is_character() { value.ty } else { ty })
            }
            _ => ty,
        }
    }

    /// The IMPLICIT rule for a name, with its scope. Without one, the first letter decides in the usual way.
    pub(in crate::lower) fn implicit_type(&self, name: &Name, span: Span) -> Lowered<(ScopeId, Option<&'a TypeSpec>)> {
        let letter = name.as_bytes().first().copied().unwrap_or_default();
        let mut next = Some(self.scope);
        while let Some(id) = next {
            let scope = &self.scopes[id];
            if let Some(rule) =
                scope.implicit_rules.iter().find(|rule| rule.letters.iter().any(|it| it.contains(&letter)))
            {
                return Ok((id, Some(&rule.type_spec)));
            }
            if scope.is_implicit_none {
                return error(span, format!("`{name}` is not declared, and IMPLICIT NONE is in effect"));
            }
            next = scope.parent.filter(|_| scope.home != Home::Interface);
        }
        Ok((self.scope, None))
    }

    /// The type that a specification names. `length` is what follows the `*` after an entity's name.
    pub(in crate::lower) fn type_named_by(&mut self, spec: &'a TypeSpec, length: Option<&'a ast::Length>) -> Ty {
        match spec {
            TypeSpec::Intrinsic { base, kind } => {
                let parts = if matches!(base, BaseType::Complex | BaseType::DoubleComplex) { 2 } else { 1 };
                let kind = match (length, kind) {
                    (Some(ast::Length::Explicit(bytes)), _) => self.constant_integer(bytes).map(|bytes| bytes / parts),
                    (_, Some(ast::Kind::Bytes(bytes))) => Ok(i64::from(*bytes) / parts),
                    (_, Some(ast::Kind::Parameter(kind))) => self.constant_integer(kind),
                    (_, None) => {
                        Ok(if matches!(base, BaseType::DoublePrecision | BaseType::DoubleComplex) { 8 } else { 4 })
                    }
                };
                let class = match base {
                    BaseType::Integer => Type::INTEGER,
                    BaseType::Real | BaseType::DoublePrecision => Type::Real(4),
                    BaseType::Complex | BaseType::DoubleComplex => Type::Complex(8),
                    BaseType::Logical => Type::LOGICAL,
                };
                Ty::Basic(self.with_kind(class, kind))
            }
            TypeSpec::Character { length: common, kind } => {
                self.note_text_kind(kind.as_ref());
                Ty::Basic(Type::Character(match length.or(common.as_ref()) {
                    None => Some(1),
                    Some(ast::Length::Explicit(length)) => {
                        let length = self.constant_integer(length);
                        self.declared(length).and_then(|length| u32::try_from(length.max(0)).ok())
                    }
                    Some(ast::Length::Assumed | ast::Length::Deferred) => None,
                }))
            }
            TypeSpec::Derived { name, .. } => self.named_type(name),
            TypeSpec::Any => Ty::Unknown,
        }
    }

    /// The type of the same class with a kind. A kind that is not known, as one from an absent module, is taken as 8.
    pub(in crate::lower) fn with_kind(&mut self, class: Type, kind: Lowered<i64>) -> Type {
        let bytes = match self.declared(kind) {
            Some(kind @ (1 | 2 | 4 | 8 | 16)) => kind as u8,
            Some(10) => {
                self.has_extended_reals = true;
                16
            }
            _ => {
                self.has_guessed_kinds = true;
                8
            }
        };
        match class {
            Type::Integer(_) => Type::Integer(bytes),
            Type::Real(_) => Type::Real(bytes),
            Type::Complex(_) => Type::Complex(2 * bytes),
            Type::Logical(_) => Type::Logical(bytes),
            other => other,
        }
    }

    pub(in crate::lower) fn note_text_kind(&mut self, kind: Option<&'a ast::Expr>) {
        self.has_wide_text |= kind.is_some_and(|kind| self.constant_integer(kind).ok() != Some(1));
    }

    /// Whether a type stands for two kinds of the program, so that it does not tell which is meant.
    pub(in crate::lower) fn hides_kind(&self, ty: Type) -> bool {
        match ty {
            Type::Real(16) | Type::Complex(32) => self.has_extended_reals,
            Type::Character(_) => self.has_wide_text,
            _ => false,
        }
    }

    pub(super) fn named_type(&mut self, name: &ast::Identifier) -> Ty {
        let found = self.scope_chain(self.scope).find_map(|scope| scope.types.get(&name.name).copied());
        if found.is_none() && !self.is_open() && !matches!(self.look_up(&name.name), Some(Symbol::Absent)) {
            self.declaration_error(name.span, format!("the type `{}` is not defined", name.name));
        }
        found.unwrap_or(Ty::Unknown)
    }

    /// The routine that describes a procedure entity.
    pub(in crate::lower) fn interface_of(&self, mut entity: EntityId) -> Option<RoutineId> {
        for _ in 0..DEMAND_DEPTH {
            match self.entities[entity].interface? {
                Interface::Body(routine) => return Some(routine),
                Interface::Named(name) => match self.look_up_in(self.entities[entity].scope, &name.name)? {
                    Symbol::Routine(routine) => return Some(*routine),
                    Symbol::Entity(other) => entity = *other,
                    _ => return None,
                },
            }
        }
        None
    }

    /// The bounds that an entity's declaration gives, as of entry to its procedure.
    pub(in crate::lower) fn bounds_of(&mut self, entity: EntityId) -> Rc<[Dimension]> {
        let unknown = vec![Dimension { lower: None, upper: None }; self.entities[entity].rank];
        self.on_demand(entity, |it| &mut it.bounds, Self::find_bounds).unwrap_or_else(|| unknown.into())
    }

    fn find_bounds(&mut self, id: EntityId) -> Rc<[Dimension]> {
        let entity = &self.entities[id];
        let (span, written) = (entity.span, entity.dimensions());
        if entity.is_assumed_rank() {
            return Rc::new([Dimension { lower: Some(Expr::integer(1, span)), upper: None }]);
        }
        let scope = &self.scopes[self.scope];
        let has_entry = matches!(scope.home, Home::Procedure(_)) && scope.construct.is_none();
        if has_entry && (entity.is.dummy || entity.location.is_none()) {
            self.mode = Mode::Specification;
        }
        let bound = |this: &mut Self, bound| {
            let value = this.integer(bound);
            this.declared(value).filter(|value| this.mode == Mode::Specification || value.as_integer().is_some())
        };
        let mut dimensions = Vec::with_capacity(written.len());
        for ast::Dimension { lower, upper } in written {
            let lower = lower.as_ref().map_or(Some(Expr::integer(1, span)), |lower| bound(self, lower));
            let upper = if let UpperBound::Explicit(upper) = upper { bound(self, upper) } else { None };
            dimensions.push(Dimension { lower, upper });
        }
        if let ([Dimension { lower: Some(lower), upper: upper @ None }], Some(ast::Initializer::Value(value))) =
            (&mut dimensions[..], self.entities[id].initializer)
            && let Ok(count) = self.operand(value).and_then(|value| self.extent(&value, 0))
        {
            *upper = Some(fold::offset(fold::add(lower.clone(), count), -1)).filter(|it| it.as_integer().is_some());
        }
        dimensions.into()
    }

    /// The bounds of an entity, if all are constants.
    pub(in crate::lower) fn constant_bounds(&mut self, entity: EntityId) -> Option<Vec<(i64, i64)>> {
        self.bounds_of(entity).iter().map(Dimension::constant).collect()
    }

    /// The number of elements of an entity, if it is a constant.
    pub(in crate::lower) fn element_count(&mut self, entity: EntityId) -> Option<u64> {
        self.constant_bounds(entity)?.into_iter().try_fold(1u64, |count, (lower, upper)| {
            count.checked_mul(upper.checked_sub(lower)?.checked_add(1)?.max(0).unsigned_abs())
        })
    }

    /// The elements that `= value` gives an entity, or one that stands for all of them.
    pub(in crate::lower) fn constant_of(&mut self, entity: EntityId) -> Option<Rc<[Expr]>> {
        self.on_demand(entity, |it| &mut it.constant, Self::find_constant).flatten()
    }

    fn find_constant(&mut self, id: EntityId) -> Option<Rc<[Expr]>> {
        let ast::Initializer::Value(written) = self.entities[id].initializer? else { return None };
        let Ty::Basic(ty) = self.type_of(id) else { return None };
        let value = self.expression(written);
        let value = self.declared(value).map(|value| fold::convert(value, ty));
        if let Some(elements) = value.as_ref().and_then(fold::elements) {
            return Some(elements.into());
        }
        // A scalar that cannot be folded is still one fixed value, which is told from the others by a number.
        let name = fold::text(&self.entities[id].name, written.span);
        let number = Expr::integer(doall_ir::Id::index(id) as i64, written.span);
        let opaque = || Expr::apply(Operator::Function("constant"), [name, number], ty, written.span);
        (self.entities[id].rank == 0).then(|| Rc::from([value.filter(fold::is_small).unwrap_or_else(opaque)]))
    }

    pub(in crate::lower) fn constant_integer(&mut self, expression: &'a ast::Expr) -> Lowered<i64> {
        self.inside(self.scope, Mode::Constant, |this| this.integer(expression))?.as_integer().ok_or(Failure::Dynamic)
    }

    /// The type that a variable of this name has, or would have, in the current scope.
    pub(in crate::lower) fn type_of_name(&mut self, name: &Name, span: Span) -> Lowered<Ty> {
        match self.look_up(name) {
            Some(Symbol::Entity(entity)) => Ok(self.type_of(entity)),
            Some(Symbol::Alias(operand)) => Ok(operand.ty),
            _ => {
                self.implicit_type(name, span)?;
                let unnamed = self.entities.push(Entity::new(name.clone(), span, self.scope));
                Ok(self.type_of(unnamed))
            }
        }
    }
}
