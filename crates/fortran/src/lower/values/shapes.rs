//! Bounds, extents and lengths. They come from declarations and descriptors, and read the data only as a last resort.

use doall_ir::{Expr, Operator, Part, Subscript, Type};

use super::{Extents, Operand, OperandKind, fold};
use crate::ast::{Length, UpperBound};
use crate::lower::model::Ty;
use crate::lower::names::Home;
use crate::lower::storage::{Facet, NodeId, Object};
use crate::lower::{Failure, Lowered, Lowerer, Mode};

impl Lowerer<'_> {
    pub(in crate::lower) fn descriptor(&mut self, object: &Object, node: NodeId, facet: Facet) -> Lowered<Expr> {
        if self.mode == Mode::Constant {
            return Err(Failure::Dynamic);
        }
        Ok(self.read_facet(object, node, facet))
    }

    /// The node that a subscript of an object belongs to, and which of its dimensions that is.
    fn owner_of(&self, object: &Object, mut position: usize) -> (NodeId, usize) {
        for node in self.path(object.node) {
            match position.checked_sub(self.entities[self.nodes[node].entity].rank) {
                Some(further) => position = further,
                None => return (node, position),
            }
        }
        (object.node, 0)
    }

    /// Whether the entry of a procedure or BLOCK can remember the bounds and length of a node.
    fn has_snapshots(&self, node: NodeId) -> bool {
        let entity = &self.entities[self.nodes[node].entity];
        self.mode == Mode::Code
            && !entity.is.component
            && !entity.is.temporary
            && matches!(self.scopes[entity.scope].home, Home::Procedure(_))
    }

    /// The declared bound, [`Facet::Lower`] or [`Facet::Upper`], that goes with a subscript of an object.
    pub(in crate::lower) fn bound(
        &mut self,
        object: &Object,
        position: usize,
        side: fn(usize) -> Facet,
    ) -> Lowered<Expr> {
        let (node, at) = self.owner_of(object, position);
        let (id, facet) = (self.nodes[node].entity, side(at));
        if self.entities[id].is_deferred() {
            return self.descriptor(object, node, facet);
        }
        let is_lower = facet == Facet::Lower(at);
        if !is_lower && self.entities[id].is_assumed_shape() {
            let extent = self.descriptor(object, node, Facet::Extent(at))?;
            return Ok(fold::add(extent, fold::offset(self.bound(object, position, Facet::Lower)?, -1)));
        }
        let declared =
            self.bounds_of(id).get(at).and_then(|it| if is_lower { it.lower.clone() } else { it.upper.clone() });
        let is_written = self.entities[id]
            .dimensions()
            .get(at)
            .is_some_and(|it| is_lower || matches!(it.upper, UpperBound::Explicit(_)));
        match declared {
            Some(bound) if bound.as_integer().is_some() => Ok(Expr { span: object.span, ..bound }),
            _ if self.mode == Mode::Constant => Err(Failure::Dynamic),
            Some(bound) if self.mode == Mode::Specification || self.is_stable(&bound) => Ok(bound),
            _ if is_written && self.has_snapshots(node) => self.descriptor(object, node, facet),
            _ => {
                let data = Expr::read(
                    self.place_within(object, object.node, Facet::Data),
                    self.stored_type(self.nodes[object.node].entity).stored(),
                );
                Ok(of_data(if is_lower { "lbound" } else { "ubound" }, data, Some(position)))
            }
        }
    }

    /// The position among an object's subscripts of a dimension of its value.
    pub(in crate::lower) fn position_of_dimension(object: &Object, dimension: usize) -> Option<usize> {
        let ranges = object.subscripts.iter().enumerate().filter(|(_, it)| !matches!(it, Subscript::Index(_)));
        ranges.map(|(position, _)| position).nth(dimension)
    }

    /// The number of indices in a dimension of a value, counted from 0.
    pub(in crate::lower) fn extent(&mut self, operand: &Operand, dimension: usize) -> Lowered<Expr> {
        match &operand.kind {
            OperandKind::Object(object) => self.extent_of(object, dimension),
            OperandKind::Value(_, Extents::Like(object)) => self.extent_of(object, dimension),
            OperandKind::Value(_, Extents::Known(extents)) if dimension < extents.len() => {
                Ok(extents[dimension].clone())
            }
            OperandKind::Value(value, _) => Ok(of_data("size", value.clone(), Some(dimension))),
            OperandKind::Procedure(_) | OperandKind::Null => Ok(Expr::integer(0, operand.span)),
        }
    }

    fn extent_of(&mut self, object: &Object, dimension: usize) -> Lowered<Expr> {
        let Some(position) = Self::position_of_dimension(object, dimension) else {
            // A value from an absent module, whose rank is not known.
            let data = self.value(Operand::of_object(object.clone(), Ty::Unknown))?;
            return Ok(of_data("size", data, Some(dimension)));
        };
        let (node, at) = self.owner_of(object, position);
        match &object.subscripts[position] {
            all if *all == Subscript::ALL && self.entities[self.nodes[node].entity].is_assumed_shape() => {
                self.descriptor(object, node, Facet::Extent(at))
            }
            Subscript::Range { first, last, step } => {
                let first = first.as_deref().cloned().map_or_else(|| self.bound(object, position, Facet::Lower), Ok)?;
                let last = last.as_deref().cloned().map_or_else(|| self.bound(object, position, Facet::Upper), Ok)?;
                Ok(fold::count(first, last, step.as_deref().cloned()))
            }
            Subscript::Index(indices) | Subscript::Vector(indices) => Ok(of_data("size", indices.clone(), Some(0))),
        }
    }

    pub(in crate::lower) fn size(&mut self, operand: &Operand) -> Lowered<Expr> {
        let one = Expr::integer(1, operand.span);
        let rank = if operand.ty == Ty::Unknown { operand.rank.max(1) } else { operand.rank };
        (0..rank).try_fold(one, |size, dimension| Ok(fold::multiply(size, self.extent(operand, dimension)?)))
    }

    /// Whether an object is the result of a pointer function. Only another pointer takes over its bounds.
    pub(in crate::lower) fn is_pointer_result(&self, object: &Object) -> bool {
        let is = self.entities[self.nodes[object.node].entity].is;
        is.temporary && is.pointer
    }

    /// What `lbound` and `ubound` give for a dimension: the declared bounds of a whole array, or else from 1 on.
    pub(in crate::lower) fn visible_bounds(&mut self, operand: &Operand, dimension: usize) -> Lowered<(Expr, Expr)> {
        if operand.object().is_some_and(|object| self.is_pointer_result(object)) {
            return Ok((Expr::integer(1, operand.span), self.extent(operand, dimension)?));
        }
        self.bounds_as_target(operand, dimension)
    }

    /// The bounds that a pointer to an operand gets.
    pub(in crate::lower) fn bounds_as_target(&mut self, operand: &Operand, dimension: usize) -> Lowered<(Expr, Expr)> {
        let one = Expr::integer(1, operand.span);
        match operand.object().filter(|object| object.is_whole && dimension < operand.rank) {
            Some(object) => {
                let (lower, upper) =
                    (self.bound(object, dimension, Facet::Lower)?, self.bound(object, dimension, Facet::Upper)?);
                let is_empty = lower.as_integer().zip(upper.as_integer()).is_some_and(|(lower, upper)| upper < lower);
                Ok(if is_empty { (one, Expr::integer(0, operand.span)) } else { (lower, upper) })
            }
            None => Ok((one, self.extent(operand, dimension)?)),
        }
    }

    /// The length of a character value.
    pub(in crate::lower) fn length(&mut self, operand: &Operand) -> Lowered<Expr> {
        if let Ty::Basic(Type::Character(Some(length))) = operand.ty {
            return Ok(Expr::integer(length.into(), operand.span));
        }
        let Some(object) = operand.object().filter(|_| operand.ty.is_character()) else {
            return Ok(of_data("len", self.value(Operand { ty: Ty::Unknown, ..operand.clone() })?, None));
        };
        let id = self.nodes[object.node].entity;
        match (object.part.as_deref(), self.entities[id].written_length()) {
            (Some(Part::Substring { first, last }), _) => {
                let all = Operand::of_object(Object { part: None, ..object.clone() }, self.type_of(id));
                let last = last.clone().map_or_else(|| self.length(&all), Ok)?;
                Ok(fold::count(first.clone().unwrap_or(Expr::integer(1, operand.span)), last, None))
            }
            (None, Some(Length::Explicit(_))) if self.has_snapshots(object.node) => {
                self.descriptor(object, object.node, Facet::Length)
            }
            (None, Some(Length::Assumed)) if self.entities[id].is.dummy => {
                self.descriptor(object, object.node, Facet::Length)
            }
            (None, Some(Length::Deferred)) => self.descriptor(object, object.node, Facet::Length),
            _ => Ok(of_data("len", self.value(operand.clone())?, None)),
        }
    }
}

/// An inquiry that no descriptor answers, as a function of the data.
fn of_data(name: &'static str, data: Expr, dimension: Option<usize>) -> Expr {
    let span = data.span;
    let operands: Vec<_> =
        std::iter::once(data).chain(dimension.map(|at| Expr::integer(at as i64 + 1, span))).collect();
    Expr::apply(Operator::Function(name), operands, Type::INTEGER, span)
}
