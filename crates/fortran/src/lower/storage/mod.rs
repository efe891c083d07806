//! The variables that hold each entity.
//!
//! An entity is the root of a tree of [nodes](Node), with a child for each component that is named. A node has one
//! variable, a leaf, for each [facet](Facet) of it that is needed. So `grid%cells(i)%heat(k)` is the data of the node
//! `grid%cells%heat` at `(k, i)`, and its second dimension has the bounds of the node `grid%cells`.

mod data;
mod layout;
mod sizes;
mod variables;

use doall_ir::{Expr, Field, Part, Place, Span, Subscript, VariableId, define_id};

use super::Lowerer;
use super::model::{Entity, EntityId, RecordId, Ty};
pub(super) use data::INITIAL_TARGET;
pub(super) use layout::base_name;

define_id!(pub(super) NodeId, "node");

/// The most components in one path, and the most nodes in one tree. Past them, one leaf stands for all that is beyond.
const PATH_LENGTH: usize = 10;
const TREE_SIZE: usize = 20_000;

/// One thing that is stored about a node. Dimensions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Facet {
    Lower(usize),
    Upper(usize),
    /// The number of indices in a dimension of an assumed-shape dummy.
    Extent(usize),
    Length,
    /// Whether it is allocated or associated.
    Status,
    /// Whether an optional dummy has an actual.
    Present,
    /// Its elements. For a record, that is the rest of it: all that no node below stands for. A record has this leaf
    /// exactly if it is used as a whole.
    Data,
}

/// An entity, or a component of a node.
#[derive(Debug)]
pub(super) struct Node {
    pub entity: EntityId,
    pub parent: Option<NodeId>,
    pub root: NodeId,
    /// Its own rank plus its parent's.
    pub rank: usize,
    /// The node at or above this one whose one leaf stands for all that is beyond it, as in a recursive type.
    pub cut: Option<NodeId>,
    pub children: Vec<NodeId>,
    pub leaves: Vec<(Facet, VariableId)>,
    /// For a root, the number of nodes and leaves in its tree.
    pub size: usize,
}

/// Data that a designator names.
#[derive(Clone, Debug)]
pub(super) struct Object {
    pub node: NodeId,
    /// One for each dimension of the node, the innermost component's first.
    pub subscripts: Vec<Subscript>,
    pub part: Option<Box<Part>>,
    /// Whether it is a name or a scalar's component with nothing after it, and so has the declared bounds.
    pub is_whole: bool,
    /// The type whose components are meant, if it is the parent component of the node and not all of it.
    pub parent: Option<RecordId>,
    pub span: Span,
}

impl Object {
    pub(super) fn rank(&self) -> usize {
        self.subscripts.iter().filter(|subscript| !matches!(subscript, Subscript::Index(_))).count()
    }

    /// The expressions that find it.
    pub(super) fn address(&self) -> Vec<Expr> {
        self.clone().address_mut().into_iter().map(|it| it.clone()).collect()
    }

    pub(super) fn address_mut(&mut self) -> Vec<&mut Expr> {
        let mut all = Vec::new();
        for subscript in &mut self.subscripts {
            match subscript {
                Subscript::Index(index) | Subscript::Vector(index) => all.push(index),
                Subscript::Range { first, last, step } => {
                    all.extend([first, last, step].into_iter().flatten().map(|it| &mut **it))
                }
            }
        }
        match self.part.as_deref_mut() {
            Some(Part::Substring { first, last }) => all.extend([first, last].into_iter().flatten()),
            Some(Part::Within { address, .. }) => all.extend(address),
            _ => {}
        }
        all
    }
}

impl Lowerer<'_> {
    pub(super) fn root(&mut self, entity: EntityId) -> NodeId {
        if let Some(node) = self.entities[entity].node {
            return node;
        }
        let Entity { rank, location, is, type_spec, .. } = self.entities[entity];
        // A dummy with no type may yet turn out to be a subroutine.
        let ty = (location.is_some() || is.temporary || type_spec.is_some()).then(|| self.stored_type(entity));
        // The components of a record that shares storage have no variables of their own.
        let is_cut = ty.is_some_and(|ty| self.is_collapsed(ty) || ty.record().is_some() && location.is_some());
        let root = self.nodes.next_id();
        let cut = is_cut.then_some(root);
        self.entities[entity].node = Some(root);
        self.nodes.push(Node {
            entity,
            parent: None,
            root,
            rank,
            cut,
            children: Vec::new(),
            leaves: Vec::new(),
            size: 1,
        })
    }

    pub(super) fn whole(&mut self, entity: EntityId, span: Span) -> Object {
        let subscripts = vec![Subscript::ALL; self.entities[entity].rank];
        Object { node: self.root(entity), subscripts, part: None, is_whole: true, parent: None, span }
    }

    /// A node and those above it, from the inside out.
    pub(super) fn path(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<'_> {
        let nodes = &self.nodes;
        std::iter::successors(Some(node), move |&node| nodes[node].parent)
    }

    pub(super) fn child(&mut self, parent: NodeId, entity: EntityId) -> NodeId {
        if let Some(&child) = self.nodes[parent].children.iter().find(|&&child| self.nodes[child].entity == entity) {
            return child;
        }
        let Node { root, rank, cut, .. } = self.nodes[parent];
        let ty = self.stored_type(entity);
        let above: Vec<_> = self.path(parent).map(|node| self.nodes[node].entity).collect();
        let is_cut = !matches!(ty, Ty::Basic(_))
            && (self.is_collapsed(ty)
                || above.len() >= PATH_LENGTH
                || self.nodes[root].size >= TREE_SIZE
                || above.into_iter().any(|outer| outer == entity || self.stored_type(outer) == ty));
        let child = self.nodes.next_id();
        let (rank, cut) = (rank + self.entities[entity].rank, cut.or(is_cut.then_some(child)));
        self.nodes[parent].children.push(child);
        self.nodes[root].size += 1;
        self.nodes.push(Node {
            entity,
            parent: Some(parent),
            root,
            rank,
            cut,
            children: Vec::new(),
            leaves: Vec::new(),
            size: 0,
        })
    }

    fn is_collapsed(&self, ty: Ty) -> bool {
        ty.record().is_some_and(|record| self.records[record].is_collapsed)
    }

    /// The cut whose leaf stands for a facet. The descriptors of a root are always leaves of their own.
    pub(super) fn cut_for(&self, node: NodeId, facet: Facet) -> Option<NodeId> {
        self.nodes[node].cut.filter(|_| facet == Facet::Data || self.nodes[node].parent.is_some())
    }

    /// The component of an object.
    pub(super) fn component(&mut self, object: &Object, component: EntityId, span: Span) -> Object {
        let mut subscripts = vec![Subscript::ALL; self.entities[component].rank];
        subscripts.extend_from_slice(&object.subscripts);
        Object {
            node: self.child(object.node, component),
            subscripts,
            part: None,
            is_whole: object.rank() == 0,
            parent: None,
            span,
        }
    }

    /// The type of what an entity stores: a procedure stores only which one it is.
    pub(super) fn stored_type(&mut self, entity: EntityId) -> Ty {
        if self.entities[entity].is.procedure { Ty::Basic(doall_ir::Type::Opaque) } else { self.type_of(entity) }
    }

    pub(super) fn existing_leaf(&self, node: NodeId, facet: Facet) -> Option<VariableId> {
        self.nodes[node].leaves.iter().find(|(own, _)| *own == facet).map(|&(_, variable)| variable)
    }

    pub(super) fn leaf(&mut self, node: NodeId, facet: Facet) -> VariableId {
        let (node, facet) = self.cut_for(node, facet).map_or((node, facet), |cut| (cut, Facet::Data));
        self.existing_leaf(node, facet).unwrap_or_else(|| self.add_leaf(node, facet))
    }

    /// Ends an object at the declared bound of an open-ended array, whose variable runs on to the end of its block.
    pub(super) fn close_end(&self, object: &mut Object) {
        if self.entities[self.nodes[object.node].entity].is.open_ended
            && let Some(Subscript::Range { last: last @ None, .. }) = object.subscripts.last_mut()
        {
            *last = Some(Box::new(Expr::integer(1, object.span)));
        }
    }

    /// Whether a leaf's node, at or below that of an object, lies in the components of the type `within`.
    pub(super) fn lies_in_type(&self, node: NodeId, object: &Object, within: RecordId) -> bool {
        let top = self.path(node).take_while(|&it| it != object.node).last();
        top.is_none_or(|top| self.records[within].components.contains(&self.nodes[top].entity))
    }

    /// Where the data of an object is.
    pub(super) fn place(&mut self, object: Object) -> Place {
        if self.nodes[object.node].cut.is_some() {
            return self.place_within(&object, object.node, Facet::Data);
        }
        let Object { node, mut subscripts, part, span, .. } = object;
        if subscripts.iter().all(|subscript| *subscript == Subscript::ALL) {
            subscripts = Vec::new();
        }
        Place { variable: self.leaf(node, Facet::Data), subscripts, part, span }
    }

    /// The part of a leaf that belongs to an object. The leaf's node is the object's, or is above or below it.
    pub(super) fn place_within(&mut self, object: &Object, node: NodeId, facet: Facet) -> Place {
        let (variable, span) = (self.leaf(node, facet), object.span);
        if self.cut_for(node, facet).is_some() {
            let part = Part::Within { address: object.address(), field: self.field(node, facet) };
            return Place { variable, subscripts: Vec::new(), part: Some(Box::new(part)), span };
        }
        let rank = self.output.draft.variables[variable].rank();
        let outer = &object.subscripts[object.subscripts.len().saturating_sub(rank)..];
        let mut subscripts = Vec::new();
        if outer.iter().any(|subscript| *subscript != Subscript::ALL) {
            subscripts = vec![Subscript::ALL; rank - outer.len()];
            subscripts.extend_from_slice(outer);
        }
        let part = if (node, facet) == (object.node, Facet::Data) { object.part.clone() } else { None };
        Place { variable, subscripts, part, span }
    }

    /// As [`Self::place_within`], for the leaf that goes with the leaf at `partner` of a record at `top`. Past a cut,
    /// only the partner can tell which field is meant.
    pub(super) fn place_beside(
        &mut self,
        object: &Object,
        (node, facet): (NodeId, Facet),
        (top, partner): (NodeId, NodeId),
    ) -> Place {
        let mut place = self.place_within(object, node, facet);
        if let Some(Part::Within { field, .. }) = place.part.as_deref_mut()
            && partner != top
            && self.cut_for(node, facet).is_some()
        {
            *field = self.cut_for(partner, facet).is_none().then(|| self.field(partner, facet)).flatten();
        }
        place
    }

    /// The field that a facet of a node is, unless the node is no component or the facet is the rest of a record.
    pub(super) fn field(&mut self, node: NodeId, facet: Facet) -> Option<Field> {
        let component = self.nodes[node].entity;
        let key = (self.entities[component].first_alike?, facet);
        let is_one = facet != Facet::Data || matches!(self.stored_type(component), Ty::Basic(_));
        // Text that could not be read may name any component.
        let is_private = self.entities[component].is.private && !self.links.has_lost_calls;
        let next = Field::new(self.fields.len() as u32, is_private);
        is_one.then(|| *self.fields.entry(key).or_insert(next))
    }

    /// Reads a descriptor of an object, or of a node above it.
    pub(super) fn read_facet(&mut self, object: &Object, node: NodeId, facet: Facet) -> Expr {
        Expr::read(self.place_within(object, node, facet), facet.descriptor_type())
    }

    /// The data leaf of a node, and every leaf below it.
    pub(super) fn leaves_under(&self, top: NodeId) -> Vec<(NodeId, Facet)> {
        if self.nodes[top].cut.is_some() {
            return vec![(top, Facet::Data)];
        }
        let (mut found, mut pending) = (Vec::new(), vec![top]);
        while let Some(node) = pending.pop() {
            let facets = self.nodes[node].leaves.iter().map(|&(facet, _)| facet);
            found.extend(facets.filter(|&facet| node != top || facet == Facet::Data).map(|facet| (node, facet)));
            if self.nodes[node].cut.is_none() {
                pending.extend(self.nodes[node].children.iter().rev());
            }
        }
        found
    }

    /// The facets that say what the data of an allocatable or a pointer is now.
    pub(super) fn descriptors(&mut self, entity: EntityId) -> Vec<Facet> {
        if !self.entities[entity].is_deferred() {
            // A procedure pointer has a status alone.
            return Vec::from_iter(self.entities[entity].is.pointer.then_some(Facet::Status));
        }
        let mut facets: Vec<_> =
            (0..self.entities[entity].rank).flat_map(|at| [Facet::Lower(at), Facet::Upper(at)]).collect();
        if self.type_of(entity) == Ty::Basic(doall_ir::Type::Character(None)) {
            facets.push(Facet::Length);
        }
        facets.push(Facet::Status);
        facets
    }

    /// Whether an object is an allocatable itself, and not a part of one.
    pub(super) fn is_allocatable(&self, object: &Object) -> bool {
        object.is_whole && self.entities[self.nodes[object.node].entity].is.allocatable
    }

    /// Whether other names may reach the data of a node.
    pub(super) fn may_be_aliased(&self, node: NodeId) -> bool {
        self.path(node)
            .map(|node| &self.entities[self.nodes[node].entity])
            .any(|it| it.is.pointer || it.is.pointee || it.is.target || it.location.is_some())
    }

    /// Whether the value of an expression may change when a node, or one below it, is written.
    pub(super) fn depends_on(&self, value: &Expr, node: NodeId) -> bool {
        let mut depends = false;
        value.reads(&mut |place| {
            let (read, facet) = self.leaves[place.variable];
            let is_related = self.path(read).any(|it| it == node);
            depends |= is_related || (facet == Facet::Data && self.may_be_aliased(read) && self.may_be_aliased(node));
        });
        depends
    }
}
