//! Collects what specification statements say about each name.

use doall_ir::{Expr, Intent, Span, Type};

use super::{Home, Symbol};
use crate::ast::{self, Attribute, Declaration, StatementKind};
use crate::lower::Lowerer;
use crate::lower::model::{EntityId, Interface, Lazy, Ty};
use crate::lower::statements::inner_blocks;
use crate::lower::storage::{INITIAL_TARGET, base_name};

impl<'a> Lowerer<'a> {
    /// Declares, in the current scope, all that the statements of a block declare.
    pub(in crate::lower) fn declare_block(&mut self, block: &'a ast::Block) {
        let mut declarations = Vec::new();
        collect(block, &mut declarations);
        let uses = declarations.iter().filter_map(|it| if let Declaration::Use(it) = it { Some(it) } else { None });
        self.declare_uses(&uses.collect::<Vec<_>>());
        // Whose variable a VOLATILE statement means is known only after the others.
        declarations.sort_by_key(|it| matches!(it, Declaration::Entities(it) if is_volatile_statement(it)));
        let outer = std::mem::take(&mut self.unchecked_components);
        declarations.into_iter().for_each(|declaration| self.declare(declaration));
        for (first, second) in std::mem::replace(&mut self.unchecked_components, outer) {
            if self.type_of(first) != self.type_of(second) {
                self.distrust();
            }
        }
    }

    fn declare(&mut self, declaration: &'a Declaration) {
        let scope = &mut self.scopes[self.scope];
        match declaration {
            Declaration::Entities(entities) => self.declare_entities(entities),
            Declaration::DefaultAccess(access) => scope.is_private_by_default = *access == ast::Access::Private,
            Declaration::SaveAll => scope.saves_all = true,
            Declaration::Use(_) | Declaration::Import => {}
            Declaration::ImplicitNone => scope.is_implicit_none = true,
            Declaration::Implicit(rules) => scope.implicit_rules.extend(rules),
            Declaration::Common(groups) => {
                scope.commons.extend(groups);
                groups.iter().flat_map(|group| &group.members).for_each(|member| _ = self.declare_entity(member));
            }
            Declaration::Equivalence(sets) => scope.equivalences.extend(sets.iter().map(Vec::as_slice)),
            Declaration::Data(sets) => scope.data.extend(sets),
            Declaration::Namelist(groups) => {
                groups.iter().for_each(|(name, members)| self.declare_namelist(name, members))
            }
            Declaration::CrayPointers(pairs) => {
                pairs.iter().for_each(|(address, pointee)| self.declare_cray(address, pointee))
            }
            Declaration::Enumeration(enumerators) => self.declare_enumeration(enumerators),
            Declaration::Type(definition) => self.declare_record(definition),
            Declaration::Interface(interface) => self.declare_interface(interface),
        }
    }

    fn declare_entities(&mut self, entities: &'a ast::Entities) {
        for written in &entities.entities {
            let name = &written.name.name;
            for attribute in &entities.attributes {
                if let Attribute::Access(access) = attribute {
                    self.scopes[self.scope].access.insert(name.clone(), *access);
                }
            }
            // These statements may speak of a name from elsewhere, and then declare nothing.
            let entity = match (&entities.type_spec, &entities.attributes[..]) {
                (None, [Attribute::Access(_)]) => continue,
                _ if is_volatile_statement(entities) => {
                    self.known_variable(&written.name).unwrap_or_else(|| self.declare_entity(written))
                }
                _ => self.declare_entity(written),
            };
            if entities.type_spec.is_some() && self.entities[entity].type_spec.is_some() {
                self.declaration_error(written.name.span, format!("`{name}` already has a type"));
            }
            self.describe(entity, entities);
        }
    }

    fn declare_entity(&mut self, written: &'a ast::Entity) -> EntityId {
        let entity = self.local(&written.name.name, written.name.span);
        self.describe_as_written(entity, written);
        entity
    }

    /// Takes what is written after an entity's name.
    pub(super) fn describe_as_written(&mut self, id: EntityId, written: &'a ast::Entity) {
        let entity = &mut self.entities[id];
        entity.length = written.length.as_deref().or(entity.length);
        entity.initializer = written.initializer.as_deref().or(entity.initializer);
        if written.coarray {
            entity.unsupported = Some("a coarray");
        }
        if let Some(shape) = &written.shape {
            entity.span = written.name.span;
            self.set_shape(id, shape);
        }
    }

    fn set_shape(&mut self, entity: EntityId, shape: &'a ast::Shape) {
        let entity = &mut self.entities[entity];
        entity.shape = Some(shape);
        entity.rank = entity.dimensions().len().max(1);
    }

    /// Takes the type and attributes that a statement gives to all its entities.
    pub(super) fn describe(&mut self, id: EntityId, entities: &'a ast::Entities) {
        self.entities[id].type_spec = entities.type_spec.as_ref().or(self.entities[id].type_spec);
        for attribute in &entities.attributes {
            let entity = &mut self.entities[id];
            match attribute {
                Attribute::Access(_) | Attribute::TypeParameter => {}
                Attribute::Allocatable => entity.is.allocatable = true,
                Attribute::Asynchronous | Attribute::Volatile => entity.is.volatile = true,
                Attribute::Automatic => entity.is.automatic = true,
                Attribute::Bind(binding) => self.entities[id].label = self.binding_label(binding),
                Attribute::Codimension => entity.unsupported = Some("a coarray"),
                Attribute::Contiguous => entity.is.contiguous = true,
                Attribute::Dimension(shape) if entity.shape.is_none() => self.set_shape(id, shape),
                Attribute::Dimension(_) => {}
                Attribute::External => entity.is.procedure = true,
                Attribute::Intent(ast::Intent::In) => entity.intent = Some(Intent::In),
                Attribute::Intent(ast::Intent::Out) => entity.intent = Some(Intent::Out),
                Attribute::Intent(ast::Intent::InOut) => entity.intent = Some(Intent::InOut),
                Attribute::Intrinsic => (entity.is.intrinsic, entity.is.procedure) = (true, true),
                Attribute::Optional => entity.is.optional = true,
                Attribute::Parameter => entity.is.parameter = true,
                Attribute::Pass(pass) => entity.pass = pass,
                Attribute::Pointer => entity.is.pointer = true,
                Attribute::Procedure(interface) => {
                    entity.is.procedure = true;
                    entity.interface = interface.as_ref().map(Interface::Named);
                }
                Attribute::Save => entity.is.saved = true,
                Attribute::Target => entity.is.target = true,
                Attribute::Value => entity.is.value = true,
            }
        }
        let entity = &mut self.entities[id];
        if matches!(entity.type_spec, Some(ast::TypeSpec::Derived { parameters, .. }) if !parameters.is_empty()) {
            entity.unsupported = Some("a parameterized derived type");
        }
        if let Some(ast::Initializer::Target(target)) = entity.initializer
            && base_name(target).is_none_or(|name| name != "null")
        {
            entity.unsupported = Some(INITIAL_TARGET);
        }
    }

    fn declare_namelist(&mut self, name: &ast::Identifier, members: &'a [ast::Identifier]) {
        match self.scopes[self.scope].names.get_mut(&name.name) {
            Some(Symbol::Namelist(_, known)) => known.extend(members),
            _ => self.define(&name.name, Symbol::Namelist(self.scope, members.iter().collect())),
        }
    }

    /// Declares the members of the scope's NAMELIST groups that nothing else has, so that inner scopes share them.
    pub(in crate::lower) fn declare_namelist_members(&mut self) {
        let groups = self.scopes[self.scope].names.values().filter_map(|symbol| match symbol {
            Symbol::Namelist(scope, members) if *scope == self.scope => Some(members),
            _ => None,
        });
        let mut members: Vec<_> = groups.flatten().copied().collect();
        members.sort_by_key(|member| member.span);
        // One that cannot be declared is reported where the group is used.
        members.into_iter().for_each(|member| _ = self.resolve(&member.name, member.span));
    }

    /// A name that only PUBLIC or PRIVATE mentions is a variable of the module.
    pub(super) fn declare_names_with_access(&mut self, span: Span) {
        let scope = &self.scopes[self.scope];
        let is_other = |name: &ast::Name| {
            name.contains('(') || scope.types.contains_key(name) || scope.generics.contains_key(name)
        };
        let mut names: Vec<_> = scope.access.keys().filter(|name| !is_other(name)).cloned().collect();
        names.sort();
        // One that cannot be declared is reported where it is used.
        names.iter().for_each(|name| _ = self.resolve(name, span));
    }

    /// The variable that VOLATILE or ASYNCHRONOUS speaks of, if it has one. A host may have it without declaring it.
    fn known_variable(&mut self, name: &ast::Identifier) -> Option<EntityId> {
        let host = self.scopes[self.scope].parent.filter(|&host| {
            matches!(self.scopes[host].home, Home::Procedure(_)) && self.scopes[self.scope].home != Home::Interface
        });
        let symbol = self
            .look_up(&name.name)
            .or_else(|| self.inside(host?, self.mode, |this| this.resolve(&name.name, name.span)).ok());
        if let Some(Symbol::Entity(entity)) = symbol { Some(entity) } else { None }
    }

    fn declare_cray(&mut self, address: &ast::Identifier, pointee: &'a ast::Entity) {
        let (address, pointee) = (self.local(&address.name, address.span), self.declare_entity(pointee));
        if self.entities[address].type_spec.is_none() {
            self.entities[address].ty = Lazy::Known(Ty::Basic(Type::Integer(8)));
        }
        self.entities[pointee].is.pointee = true;
        self.entities[pointee].unsupported = Some("a Cray pointer");
    }

    fn declare_enumeration(&mut self, enumerators: &'a [ast::Entity]) {
        let mut next = Some(0);
        for ast::Entity { name, initializer, .. } in enumerators {
            if let Some(ast::Initializer::Value(value)) = initializer.as_deref() {
                let value = self.constant_integer(value);
                next = self.declared(value);
            }
            self.define(
                &name.name,
                next.map_or(Symbol::Absent, |value| Symbol::constant(Expr::integer(value, name.span))),
            );
            next = next.and_then(|value| value.checked_add(1));
        }
    }

    fn declare_interface(&mut self, interface: &'a ast::Interface) {
        let mut names: Vec<_> = interface.bodies.iter().filter_map(|body| self.declare_interface_body(body)).collect();
        let Some(ast::Identifier { name, .. }) = &interface.generic else { return };
        names.extend(interface.procedures.iter().map(|procedure| procedure.name.clone()));
        self.has_defined_transfers |= name.starts_with("read(") || name.starts_with("write(");
        let (id, scope) = (self.scope, &mut self.scopes[self.scope]);
        scope.generics.entry(name.clone()).or_default().extend(names.into_iter().map(|specific| (id, specific)));
        scope.access.extend(interface.access.map(|access| (name.clone(), access)));
    }
}

fn is_volatile_statement(entities: &ast::Entities) -> bool {
    entities.type_spec.is_none() && matches!(entities.attributes[..], [Attribute::Volatile | Attribute::Asynchronous])
}

/// The declarations of a block. DATA may stand inside any construct, but a BLOCK has a scope of its own.
fn collect<'a>(block: &'a ast::Block, declarations: &mut Vec<&'a Declaration>) {
    for statement in block {
        match &statement.kind {
            StatementKind::Declaration(declaration) => declarations.push(declaration),
            StatementKind::Construct(construct) if matches!(construct.kind, ast::ConstructKind::Block) => {}
            _ => inner_blocks(statement).for_each(|inner| collect(inner, declarations)),
        }
    }
}
