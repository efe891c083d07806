//! Scopes, and what a name means in one.

mod declarations;
mod intrinsic_modules;
mod modules;
mod records;
mod types;
mod units;

use std::rc::Rc;

use doall_ir::{Expr, ProcedureId, Span, define_id};
use rustc_hash::FxHashMap;

use super::intrinsics::Intrinsic;
use super::model::{Entity, EntityId, RoutineId, Ty};
use super::values::Operand;
use super::{Lowered, Lowerer};
use crate::ast::{self, Name};
pub(super) use modules::Module;

define_id!(pub(super) ScopeId, "scope");

/// What owns the variables of a scope.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Home {
    Procedure(ProcedureId),
    /// A module, or BLOCK DATA.
    Static(Name),
    /// An interface body has no variables.
    #[default]
    Interface,
}

/// What a name stands for.
#[derive(Clone, Debug)]
pub(super) enum Symbol<'a> {
    Entity(EntityId),
    /// A module procedure or an internal procedure.
    Routine(RoutineId),
    /// A procedure of an intrinsic module.
    Intrinsic(&'static Intrinsic),
    /// An associate name, the dummy of a statement function, or a constant that no entity declares.
    Alias(Rc<Operand>),
    StatementFunction(Rc<StatementFunction<'a>>),
    /// The members, and the scope that names them.
    Namelist(ScopeId, Vec<&'a ast::Identifier>),
    /// Anything at all, from an absent module.
    Absent,
}

impl Symbol<'_> {
    pub(super) fn constant(value: Expr) -> Self {
        Symbol::Alias(Rc::new(Operand::scalar(value)))
    }
}

#[derive(Debug)]
pub(super) struct StatementFunction<'a> {
    pub scope: ScopeId,
    pub ty: Ty,
    pub dummies: Vec<(Name, Ty)>,
    pub value: &'a ast::Expr,
}

/// A specific procedure of a generic name: its own name, and the scope that knows it by that name.
pub(super) type Specific = (ScopeId, Name);

#[derive(Debug, Default)]
pub(super) struct Scope<'a> {
    pub parent: Option<ScopeId>,
    pub home: Home,
    /// The unit or interface body that it is the scope of.
    pub unit: Option<&'a ast::Unit>,
    /// The construct that it is the scope of, if it is not that of a unit.
    pub construct: Option<Span>,
    pub names: FxHashMap<Name, Symbol<'a>>,
    /// A type, a generic and a specific procedure may all have the same name.
    pub types: FxHashMap<Name, Ty>,
    pub generics: FxHashMap<Name, Vec<Specific>>,
    /// What it declares, in order.
    pub entities: Vec<EntityId>,
    pub implicit_rules: Vec<&'a ast::ImplicitRule>,
    pub is_implicit_none: bool,
    pub saves_all: bool,
    pub is_private_by_default: bool,
    pub access: FxHashMap<Name, ast::Access>,
    pub commons: Vec<&'a ast::CommonGroup>,
    pub equivalences: Vec<&'a [ast::Expr]>,
    pub data: Vec<&'a ast::DataSet>,
    /// Whether it uses all of an absent module, so that a name may come from there.
    pub is_open: bool,
    /// Whether some of its text, or of a module that it uses, could not be parsed.
    pub is_unreadable: bool,
    /// Whether it has an error that leaves its storage or its control flow unknown.
    pub is_distrusted: bool,
}

impl Scope<'_> {
    pub(super) fn is_public(&self, name: &str) -> bool {
        self.access.get(name).map_or(!self.is_private_by_default, |&access| access == ast::Access::Public)
    }
}

impl<'a> Lowerer<'a> {
    /// A scope, and those around it from the inside out.
    pub(super) fn scope_chain(&self, scope: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(&self.scopes[scope]), |scope| Some(&self.scopes[scope.parent?]))
    }

    pub(super) fn is_unreadable(&self, scope: ScopeId) -> bool {
        self.scope_chain(scope).any(|scope| scope.is_unreadable)
    }

    /// Whether a name that nothing declares may come from an absent module.
    pub(super) fn is_open(&self) -> bool {
        self.scope_chain(self.scope).any(|scope| scope.is_open)
    }

    /// The scope of the unit that holds the current scope.
    fn unit_scope(&self) -> ScopeId {
        let outward = |&id: &ScopeId| self.scopes[id].construct.and(self.scopes[id].parent);
        std::iter::successors(Some(self.scope), outward).last().unwrap_or(self.scope)
    }

    pub(super) fn distrust(&mut self) {
        let unit = self.unit_scope();
        self.scopes[unit].is_distrusted = true;
    }

    /// Runs `work` in a new scope for a construct.
    pub(super) fn in_construct<T>(&mut self, parent: ScopeId, span: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        let home = self.scopes[parent].home.clone();
        let scope = self.scopes.push(Scope { parent: Some(parent), home, construct: Some(span), ..Scope::default() });
        self.inside(scope, self.mode, work)
    }

    pub(super) fn define(&mut self, name: &Name, symbol: Symbol<'a>) {
        self.scopes[self.scope].names.insert(name.clone(), symbol);
    }

    pub(super) fn look_up_in(&self, scope: ScopeId, name: &str) -> Option<&Symbol<'a>> {
        self.scope_chain(scope).find_map(|scope| scope.names.get(name))
    }

    pub(super) fn look_up(&self, name: &str) -> Option<Symbol<'a>> {
        self.look_up_in(self.scope, name).cloned()
    }

    /// The type of this name, unless something else of the name hides it.
    pub(super) fn look_up_type(&self, name: &str) -> Option<Ty> {
        let scope =
            self.scope_chain(self.scope).find(|it| it.types.contains_key(name) || it.names.contains_key(name))?;
        scope.types.get(name).copied()
    }

    /// The specific procedures of a generic name, the innermost scope's first. `None` if the name is not generic.
    pub(super) fn look_up_generic(&self, name: &str) -> Option<Vec<Specific>> {
        let scopes: Vec<_> = self.generics_by_scope(name).collect();
        (!scopes.is_empty()).then(|| scopes.concat())
    }

    /// The specific procedures that each scope adds to a generic name, from the inside out.
    pub(super) fn generics_by_scope(&self, name: &str) -> impl Iterator<Item = &[Specific]> {
        self.scope_chain(self.scope)
            .take_while(move |scope| scope.generics.contains_key(name) || !scope.names.contains_key(name))
            .filter_map(move |scope| scope.generics.get(name).map(Vec::as_slice))
    }

    /// What a name means where data is expected. Its first use declares it, if nothing else has.
    pub(super) fn resolve(&mut self, name: &Name, span: Span) -> Lowered<Symbol<'a>> {
        if let Some(symbol) = self.look_up(name) {
            return Ok(symbol);
        }
        if self.is_open() {
            return Ok(Symbol::Absent);
        }
        self.implicit_type(name, span)?;
        Ok(Symbol::Entity(self.inside(self.unit_scope(), self.mode, |this| this.local(name, span))))
    }

    /// The current scope's own entity of this name, which is made if there is none.
    pub(super) fn local(&mut self, name: &Name, span: Span) -> EntityId {
        match self.scopes[self.scope].names.get(name) {
            Some(&Symbol::Entity(entity)) => entity,
            _ => {
                let entity = self.add_entity(Entity::new(name.clone(), span, self.scope));
                self.define(name, Symbol::Entity(entity));
                entity
            }
        }
    }

    /// Adds an entity to its scope without giving it a name there.
    pub(super) fn add_entity(&mut self, entity: Entity<'a>) -> EntityId {
        let scope = entity.scope;
        let id = self.entities.push(entity);
        self.scopes[scope].entities.push(id);
        id
    }
}
