//! Makes the variable for a leaf.

use doall_ir::{
    Dimension, Expr, Initial, Intent, Origin, Place, Shape, Span, Storage, StorageKind, Type, Variable, VariableId,
};

use super::{Facet, NodeId, Object};
use crate::ast::Length;
use crate::lower::model::{Entity, EntityId, Lazy, Ty};
use crate::lower::names::{Home, ScopeId};
use crate::lower::values::fold;
use crate::lower::{Failure, Lowered, Lowerer, Mode};

impl Facet {
    pub(in crate::lower) fn descriptor_type(self) -> Type {
        if matches!(self, Facet::Status | Facet::Present) { Type::LOGICAL } else { Type::INTEGER }
    }
}

impl Lowerer<'_> {
    pub(super) fn add_leaf(&mut self, node: NodeId, facet: Facet) -> VariableId {
        let (id, root_node) = (self.nodes[node].entity, self.nodes[node].root);
        let root = self.nodes[root_node].entity;
        let is_cut = self.cut_for(node, facet).is_some();
        let is_data = facet == Facet::Data;
        let holder = if is_data { Some(node) } else { self.nodes[node].parent };
        let ty = if is_data { self.stored_type(id).stored() } else { facet.descriptor_type() };
        let unbounded = || (vec![Dimension { lower: None, upper: None }], Shape::Explicit);
        let (dimensions, shape) = if is_cut { unbounded() } else { self.dimensions_of(holder) };
        // Bounds that name the entity itself have made the leaf by now.
        if let Some(variable) = self.existing_leaf(node, facet) {
            return variable;
        }
        let (storage, offset) = self.entities[root].location.filter(|_| is_data).unwrap_or_else(|| {
            let kind = self.storage_kind(root, node == root_node && self.is_snapshot(id, facet));
            (self.output.draft.storage.push(Storage::new(kind)), 0)
        });

        let mut variable = Variable::new(self.leaf_name(node, facet), ty, storage, self.entities[root].span);
        (variable.offset, variable.dimensions, variable.shape) = (offset, dimensions, shape);
        variable.field = if is_cut { None } else { self.field(node, facet) };
        let Entity { is, intent, scope, location, .. } = self.entities[root];
        let holders = || {
            holder
                .into_iter()
                .flat_map(|holder| self.path(holder))
                .map(|it| (&self.nodes[it], &self.entities[self.nodes[it].entity]))
        };
        variable.construct = self.scopes[scope].construct;
        variable.is_allocatable = holders().any(|(_, entity)| entity.is.allocatable);
        let pointer = holders().find(|(_, entity)| entity.is.pointer && !entity.is.procedure);
        variable.is_pointer = is_cut || pointer.is_some() || (is.pointee && holder.is_some());
        let is_own_data = is_data && self.entities[self.nodes[node].entity].is.pointer;
        variable.is_field_of_target = pointer.is_some() && !is_cut && !is_own_data;
        variable.pointer_dimensions = if is_cut { 1 } else { pointer.map_or(0, |(node, own)| node.rank - own.rank) };
        variable.origin = match facet {
            // What a temporary points at outlives it.
            _ if is.temporary && !variable.is_pointer => Origin::Temporary,
            Facet::Data if node == root_node && !is.temporary => Origin::Declared,
            Facet::Data => Origin::Component,
            _ => Origin::Descriptor,
        };
        variable.is_target = holder.is_some() && is.target || is_cut && location.is_some();
        variable.is_volatile = is.volatile;
        variable.is_optional = is.optional && is.dummy && facet != Facet::Present;
        let outermost = &self.entities[root];
        let is_sequence = outermost.rank > 0 && !outermost.is_deferred() && !outermost.is_assumed_shape();
        variable.is_open = self.output.draft.storage[storage].is_dummy()
            && variable.rank() > 0
            && (shape == Shape::Explicit || is_sequence);
        if node != root_node && !is_cut && !outermost.is_deferred() {
            variable.record_dimensions = outermost.rank;
        }
        variable.is_constant = is.parameter;
        let length = self.entities[id].written_length();
        variable.takes_length = is_data && matches!(length, Some(Length::Assumed | Length::Deferred));
        variable.intent = intent.filter(|_| is_data && !variable.is_pointer);
        if is_data && node == root_node {
            variable.initial = std::mem::take(&mut self.entities[root].initial);
        } else if self.output.draft.storage[storage].frame().is_none()
            && !variable.is_pointer
            && !self.entities[root].is_initialized()
        {
            let value = self.default_value(node, facet, root_node);
            variable.initial.extend(value.zip(variable.element_count()).map(|(value, count)| Initial {
                first: 0,
                count,
                value,
            }));
        }

        let variable = self.output.draft.variables.push(variable);
        self.leaves.push((node, facet));
        self.nodes[node].leaves.push((facet, variable));
        self.nodes[root_node].size += 1;
        if let Home::Procedure(owner) = self.scopes[scope].home {
            self.output.draft.procedures[owner].variables.push(variable);
        }
        variable
    }

    /// The value that a leaf has when the object at `top` comes to be, if that is one known scalar.
    pub(in crate::lower) fn default_value(&mut self, node: NodeId, facet: Facet, top: NodeId) -> Option<Expr> {
        let id = self.nodes[node].entity;
        if self.nodes[node].cut.is_some() || !self.is_stored_in(node, facet, top) {
            return None;
        }
        let between = self.path(node).take_while(|&it| it != top).skip(1);
        if between.map(|it| &self.entities[self.nodes[it].entity]).any(|it| it.initializer.is_some()) {
            return None;
        }
        match facet {
            Facet::Status if self.entities[id].is.allocatable => Some(fold::logical(false, self.entities[id].span)),
            Facet::Data => {
                self.constant_of(id).filter(|elements| elements.len() == 1).map(|elements| elements[0].clone())
            }
            _ => None,
        }
    }

    /// Whether a leaf lies in the object at `top` itself, and not behind one of its pointers or allocatables.
    pub(in crate::lower) fn is_stored_in(&self, node: NodeId, facet: Facet, top: NodeId) -> bool {
        let holders = self.path(node).take_while(|&it| it != top).skip(usize::from(facet != Facet::Data));
        !holders.map(|it| &self.entities[self.nodes[it].entity]).any(Entity::is_deferred)
    }

    /// Whether a descriptor only remembers what a bound or length was on entry.
    pub(in crate::lower) fn is_snapshot(&self, entity: EntityId, facet: Facet) -> bool {
        let entity = &self.entities[entity];
        match facet {
            Facet::Lower(_) | Facet::Upper(_) => !entity.is_deferred(),
            Facet::Length => matches!(entity.written_length(), Some(Length::Explicit(_))),
            _ => false,
        }
    }

    pub(in crate::lower) fn storage_kind(&mut self, id: EntityId, is_snapshot: bool) -> StorageKind {
        let Entity { is, scope, .. } = self.entities[id];
        match self.scopes[scope].home {
            Home::Procedure(owner) if is_snapshot => StorageKind::Local(owner),
            Home::Procedure(owner) if is.dummy => StorageKind::Dummy(owner),
            Home::Procedure(owner) if self.is_saved(id) => StorageKind::Saved(owner),
            Home::Procedure(owner) => StorageKind::Local(owner),
            Home::Static(ref module) => StorageKind::Module(module.to_string()),
            Home::Interface => StorageKind::Module(String::new()),
        }
    }

    /// Whether an entity of a procedure keeps its value. The main program's own have no calls to keep it between.
    pub(in crate::lower) fn is_saved(&self, id: EntityId) -> bool {
        let entity = &self.entities[id];
        let scope = &self.scopes[entity.scope];
        let in_main = matches!(scope.home, Home::Procedure(owner) if self.output.draft.procedures[owner].is_main);
        let is_automatic = entity.is.automatic || entity.is.temporary || entity.is.result || entity.is.dummy;
        let is_kept = entity.is.saved || entity.initializer.is_some() || (scope.saves_all && !is_automatic);
        is_kept && (!in_main || scope.construct.is_some())
    }

    fn leaf_name(&self, node: NodeId, facet: Facet) -> String {
        let mut names: Vec<_> =
            self.path(node).map(|node| self.entities[self.nodes[node].entity].name.as_str()).collect();
        names.reverse();
        let path = names.join("%");
        match facet {
            Facet::Data => path,
            Facet::Lower(at) => format!("lbound({path},{})", at + 1),
            Facet::Upper(at) => format!("ubound({path},{})", at + 1),
            Facet::Extent(at) => format!("size({path},{})", at + 1),
            Facet::Length => format!("len({path})"),
            Facet::Status if self.entities[self.nodes[node].entity].is.pointer => format!("associated({path})"),
            Facet::Status => format!("allocated({path})"),
            Facet::Present => format!("present({path})"),
        }
    }

    /// The dimensions of a node's data, its own first.
    fn dimensions_of(&mut self, node: Option<NodeId>) -> (Vec<Dimension>, Shape) {
        let (mut dimensions, mut shape) = (Vec::new(), Shape::Explicit);
        let mut next = node.filter(|&node| self.nodes[node].rank > 0);
        while let Some(node) = next {
            next = self.nodes[node].parent;
            let id = self.nodes[node].entity;
            let Entity { rank, span, .. } = self.entities[id];
            if self.entities[id].is_deferred() && rank > 0 {
                shape = Shape::Deferred;
                // In an array of records, each element has bounds of its own.
                let is_single = self.nodes[node].rank == rank;
                let mut read =
                    |facet| is_single.then(|| Expr::read(Place::whole(self.leaf(node, facet), span), Type::INTEGER));
                dimensions.extend(
                    (0..rank).map(|at| Dimension { lower: read(Facet::Lower(at)), upper: read(Facet::Upper(at)) }),
                );
                continue;
            }
            if self.entities[id].is_assumed_shape() && shape == Shape::Explicit {
                shape = Shape::Assumed;
            }
            // Deferred bounds are evaluated where they are needed, when a variable may have changed since entry.
            for mut dimension in self.entry_bounds(node) {
                for bound in [&mut dimension.lower, &mut dimension.upper] {
                    bound.take_if(|bound| shape == Shape::Deferred && !self.is_stable(bound));
                }
                dimensions.push(dimension);
            }
        }
        (dimensions, shape)
    }

    /// The bounds of a node that is neither allocatable nor a pointer, as of entry to its procedure.
    pub(in crate::lower) fn entry_bounds(&mut self, node: NodeId) -> Vec<Dimension> {
        let id = self.nodes[node].entity;
        let mut dimensions = self.bounds_of(id).to_vec();
        if self.entities[id].is_assumed_shape() {
            for (at, Dimension { lower, upper }) in dimensions.iter_mut().enumerate() {
                let extent = Place::whole(self.leaf(node, Facet::Extent(at)), self.entities[id].span);
                *upper =
                    lower.clone().map(|lower| fold::add(Expr::read(extent, Type::INTEGER), fold::offset(lower, -1)));
            }
        }
        dimensions
    }

    /// Whether an expression keeps the value that it had on entry to the procedure.
    pub(in crate::lower) fn is_stable(&self, value: &Expr) -> bool {
        let mut is_stable = true;
        value.reads(&mut |place| {
            let (node, facet) = self.leaves[place.variable];
            let variable = &self.output.draft.variables[place.variable];
            let is_input = variable.intent == Some(Intent::In) && !variable.is_target && !variable.is_volatile;
            let entity = &self.entities[self.nodes[node].entity];
            is_stable &= is_input
                || matches!(facet, Facet::Extent(_))
                || (facet == Facet::Data && entity.is.value && entity.is.dummy);
        });
        is_stable
    }

    /// Makes the variables of all that a scope declares, used or not. A record has only the leaves that are named.
    pub(in crate::lower) fn materialize(&mut self, scope: ScopeId) {
        for id in self.scopes[scope].entities.clone() {
            let Entity { is, location, .. } = self.entities[id];
            let is_data = is.dummy || !(is.parameter || is.procedure);
            if !is_data {
                continue;
            }
            let node = self.root(id);
            let ty = self.stored_type(id);
            if ty.record().is_none() || location.is_some() {
                self.leaf(node, Facet::Data);
            }
            if is.dummy {
                let mut facets = self.descriptors(id);
                facets.extend(is.optional.then_some(Facet::Present));
                if ty.is_character() && matches!(self.entities[id].written_length(), Some(Length::Assumed)) {
                    facets.push(Facet::Length);
                }
                if self.entities[id].is_assumed_shape() {
                    facets.extend((0..self.entities[id].rank).map(Facet::Extent));
                }
                facets.into_iter().for_each(|facet| _ = self.leaf(node, facet));
            }
        }
    }

    /// A new temporary, with no bounds yet.
    pub(in crate::lower) fn temporary_entity(&mut self, name: &str, ty: Ty, span: Span) -> Lowered<EntityId> {
        if self.mode != Mode::Code {
            return Err(Failure::Dynamic);
        }
        let mut entity = Entity::new(name.into(), span, self.bodies[self.flow.procedure].scope);
        (entity.is.temporary, entity.ty) = (true, Lazy::Known(ty));
        Ok(self.entities.push(entity))
    }

    /// A new temporary array with lower bounds of 1, or a scalar. An extent is kept only if it is a constant.
    pub(in crate::lower) fn temporary(
        &mut self,
        name: &str,
        ty: Ty,
        extents: &[Option<i64>],
        span: Span,
    ) -> Lowered<Object> {
        let id = self.temporary_entity(name, ty, span)?;
        let bound = |value| Expr::integer(value, span);
        let dimensions = extents.iter().map(|extent| Dimension { lower: Some(bound(1)), upper: extent.map(bound) });
        (self.entities[id].rank, self.entities[id].bounds) = (extents.len(), Lazy::Known(dimensions.collect()));
        Ok(self.whole(id, span))
    }

    pub(in crate::lower) fn scalar_temporary(&mut self, name: &str, ty: Type, span: Span) -> Lowered<Place> {
        let object = self.temporary(name, Ty::Basic(ty), &[], span)?;
        Ok(self.place(object))
    }
}
