//! Records, leaf by leaf.
//!
//! Where two records meet, in a call, a copy or a pointer assignment, each leaf that the inner one (the dummy, the
//! copy, the pointer) names must exist in the outer one. Where the inner one is used whole, it needs all the outer one's
//! leaves too. So a procedure has only the leaves that it or its callees name, unless it treats a record as a whole.

use doall_ir::{Action, ActionKind, Expr, Operator, Place, ProcedureId, StatementId, StatementKind};

use super::Pending;
use crate::lower::Lowerer;
use crate::lower::model::{EntityId, RecordId, Ty};
use crate::lower::storage::{Facet, NodeId, Object};
use crate::lower::values::fold;

fn opaque_write(name: &str, reads: Vec<Expr>, place: Place, is_certain: bool) -> StatementKind {
    let mut action = Action::new(ActionKind::Pure(name.to_owned()));
    action.reads = reads;
    if is_certain {
        action.writes.push(place)
    } else {
        action.may_write.push(place)
    }
    StatementKind::Action(Box::new(action))
}

impl Lowerer<'_> {
    pub(super) fn propagate_leaves(&mut self, pending: &[(ProcedureId, StatementId, Pending)]) {
        let mut pairs = Vec::new();
        for (.., item) in pending {
            match item {
                Pending::Bound(call) => pairs.extend(call.record_pairs()),
                Pending::Copy { target: inner, source: outer, .. }
                | Pending::Point { pointer: inner, target: Some(outer) } => {
                    self.leaf(inner.node, Facet::Data);
                    pairs.push((inner.node, outer.node));
                }
                _ => {}
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        // A pair needs another look only if one of its trees has grown.
        let mut sizes = vec![0; pairs.len()];
        loop {
            let before = self.leaves.len();
            for (&(inner, outer), seen) in pairs.iter().zip(&mut sizes) {
                let size = self.nodes[self.nodes[inner].root].size + self.nodes[self.nodes[outer].root].size;
                if std::mem::replace(seen, size) != size {
                    self.mirror(inner, outer, true, false);
                }
            }
            if self.leaves.len() == before {
                return;
            }
        }
    }

    /// Whether the data of a node may have a component.
    fn admits(&mut self, node: NodeId, component: EntityId) -> bool {
        let entity = self.nodes[node].entity;
        match self.stored_type(entity) {
            Ty::Basic(_) => false,
            Ty::Record(record) if self.records[record].components.contains(&component) => true,
            Ty::Record(record) => {
                self.entities[entity].is_polymorphic()
                    && self.family(record).iter().any(|&it| self.records[it].components.contains(&component))
            }
            Ty::Unknown => true,
        }
    }

    /// The facets of a node that another must match. The descriptors at the top are bound by rules of their own.
    fn facets(&self, node: NodeId, is_top: bool) -> Vec<Facet> {
        self.nodes[node]
            .leaves
            .iter()
            .map(|&(facet, _)| facet)
            .filter(|&facet| !is_top || facet == Facet::Data)
            .collect()
    }

    /// The child of `to` that goes with a child of another node. Past a cut, all are one.
    fn counterpart(&mut self, child: NodeId, to: NodeId) -> Option<NodeId> {
        let component = self.nodes[child].entity;
        if self.nodes[to].cut.is_some() {
            Some(to)
        } else {
            self.admits(to, component).then(|| self.child(to, component))
        }
    }

    fn mirror(&mut self, inner: NodeId, outer: NodeId, is_top: bool, mut is_whole: bool) {
        let is_cut = [inner, outer].map(|node| self.nodes[node].cut.is_some());
        let is_record = !matches!(self.stored_type(self.nodes[inner].entity), Ty::Basic(_));
        is_whole |= is_record && self.existing_leaf(inner, Facet::Data).is_some();
        if is_cut.contains(&true) {
            self.leaf(outer, Facet::Data);
            if is_whole || is_cut[0] {
                self.leaf(inner, Facet::Data);
            }
            return;
        }
        self.facets(inner, is_top).into_iter().for_each(|facet| _ = self.leaf(outer, facet));
        if is_whole {
            self.facets(outer, is_top).into_iter().for_each(|facet| _ = self.leaf(inner, facet));
            self.nodes[outer].children.clone().into_iter().for_each(|child| _ = self.counterpart(child, inner));
        }
        for child in self.nodes[inner].children.clone() {
            if let Some(other) = self.counterpart(child, outer) {
                self.mirror(child, other, false, is_whole);
            }
        }
    }

    /// The leaves that go together under two nodes. Where one side is cut, its leaf goes with each of the other's.
    pub(super) fn leaf_pairs(&mut self, inner: NodeId, outer: NodeId) -> Vec<(NodeId, NodeId, Facet)> {
        let (mut pairs, mut pending) = (Vec::new(), vec![(inner, outer, true)]);
        while let Some((inner, outer, is_top)) = pending.pop() {
            if self.nodes[inner].cut.is_some() {
                pairs.extend(self.leaves_under(outer).into_iter().map(|(outer, facet)| (inner, outer, facet)));
                continue;
            }
            pairs.extend(self.facets(inner, is_top).into_iter().map(|facet| (inner, outer, facet)));
            for child in self.nodes[inner].children.clone().into_iter().rev() {
                pending.extend(self.counterpart(child, outer).map(|other| (child, other, false)));
            }
        }
        pairs
    }

    /// Whether a leaf below `top` is reached through a pointer component.
    fn is_behind_pointer(&self, node: NodeId, facet: Facet, top: NodeId) -> bool {
        let holders = self.path(node).take_while(|&it| it != top).skip(usize::from(facet != Facet::Data));
        holders.map(|it| self.entities[self.nodes[it].entity].is).any(|is| is.pointer && !is.procedure)
    }

    pub(super) fn expand_copy(
        &mut self,
        target: &Object,
        source: &Object,
        only: Option<RecordId>,
    ) -> Vec<StatementKind> {
        let mut pairs = self.leaf_pairs(target.node, source.node);
        if let Some(only) = only {
            pairs.retain(|&(node, ..)| self.lies_in_type(node, target, only));
        }
        pairs.sort_by_key(|&(.., facet)| facet == Facet::Data);
        let mut statements = Vec::new();
        for (to, from, facet) in pairs {
            let place = self.place_beside(target, (to, facet), (source.node, from));
            let read = self.place_beside(source, (from, facet), (target.node, to));
            let [written, given] = [&place, &read].map(|place| &self.output.draft.variables[place.variable]);
            let (ty, has_inner_rank) = (written.ty, written.rank() > self.nodes[target.node].rank);
            let is_cut = self.nodes[to].cut.is_some();
            let is_shared = !is_cut && self.is_behind_pointer(to, facet, target.node);
            if is_shared || (is_cut && given.is_pointer) {
                statements.push(StatementKind::Point { pointer: place.clone(), target: Some(Box::new(read.clone())) });
            }
            let mut value = fold::convert(Expr::read(read, given.ty), ty);
            if has_inner_rank && source.rank() < target.rank() {
                value = Expr::apply(Operator::Function("spread"), [value], ty, source.span);
            }
            // The rest of an extensible type may stand for components that the source does not have.
            let is_partial = facet == Facet::Data
                && self
                    .stored_type(self.nodes[to].entity)
                    .record()
                    .is_some_and(|it| only.is_some() || !self.records[it].extensions.is_empty());
            match (is_shared, is_partial) {
                (true, _) => {}
                (false, true) => statements.push(opaque_write("=", vec![value], place, false)),
                (false, false) => statements.push(StatementKind::Assign { target: place, value, mask: None }),
            }
        }
        statements
    }

    pub(super) fn expand_point(&mut self, pointer: &Object, target: Option<&Object>) -> Vec<StatementKind> {
        let Some(target) = target else {
            let leaves = self.leaves_under(pointer.node).into_iter();
            return leaves
                .map(|(node, facet)| StatementKind::Point {
                    pointer: self.place_within(pointer, node, facet),
                    target: None,
                })
                .collect();
        };
        let pairs = self.leaf_pairs(pointer.node, target.node).into_iter();
        let point = |(to, from, facet)| StatementKind::Point {
            pointer: self.place_beside(pointer, (to, facet), (target.node, from)),
            target: Some(Box::new(self.place_beside(target, (from, facet), (pointer.node, to)))),
        };
        pairs.map(point).collect()
    }

    pub(super) fn expand_initialization(&mut self, object: &Object) -> Vec<StatementKind> {
        let is_dummy = self.entities[self.nodes[object.node].entity].is.dummy;
        let mut statements = Vec::new();
        for (node, facet) in self.leaves_under(object.node) {
            let is_stored = self.is_stored_in(node, facet, object.node);
            let is_initialized = |node| self.entities[self.nodes[node].entity].initializer.is_some();
            let has_default = self.path(node).take_while(|&it| it != object.node).any(is_initialized);
            let entity = self.nodes[node].entity;
            let value = match facet {
                Facet::Status
                    if is_stored
                        && self.entities[entity].unsupported.is_none()
                        && self.entities[entity].initializer.is_some() =>
                {
                    Some(fold::logical(false, object.span))
                }
                _ => self.default_value(node, facet, object.node),
            };
            let is_rest = facet == Facet::Data && !matches!(self.stored_type(entity), Ty::Basic(_));
            let place = self.place_within(object, node, facet);
            match value {
                Some(value) => statements.push(StatementKind::Assign { target: place, value, mask: None }),
                None if is_stored && facet == Facet::Data && (has_default || is_rest) => {
                    statements.push(opaque_write("initialize", Vec::new(), place, true))
                }
                // The caller's allocatable components lose their data, its pointers their targets, and both their bounds.
                None if is_dummy && (!is_stored || facet != Facet::Data) => {
                    statements.push(opaque_write("initialize", Vec::new(), place, false))
                }
                None => {}
            }
        }
        statements
    }
}
