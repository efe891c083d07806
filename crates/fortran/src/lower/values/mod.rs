//! Expressions. Whatever in one has an effect becomes a statement before the one that it is a part of.

mod calls;
mod constructors;
mod designators;
pub(super) mod fold;
mod generics;
mod operators;
mod shapes;

use doall_ir::{Expr, ExprKind, Operator, Span, Subscript, Type};

use super::model::Ty;
use super::storage::Object;
use super::{Failure, Lowered, Lowerer, Mode, error};
use crate::ast;
pub(super) use calls::{Argument, Callable, Callee};
pub(super) use designators::is_substring;
pub(super) use operators::{common_type, promote};

/// The most steps that implied DOs may take while the program is read, for one DATA set or one constant.
pub(super) const UNROLLED_ITEMS: usize = 100_000;

/// The most nodes that inlining or an inquiry leaves in one expression.
const REPEATED_SIZE: usize = 500;

/// What an expression of the source stands for.
#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub kind: OperandKind,
    pub ty: Ty,
    pub rank: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum OperandKind {
    Value(Expr, Extents),
    /// A variable. Records, procedure pointers and dummy procedures are always this.
    Object(Object),
    /// One of these procedures.
    Procedure(Vec<Callee>),
    /// `null()`
    Null,
}

/// What is known of the shape of an array value.
#[derive(Clone, Debug)]
pub(super) enum Extents {
    Unknown,
    Like(Box<Object>),
    Known(Vec<Expr>),
}

impl Operand {
    pub(super) fn scalar(value: Expr) -> Self {
        Self::array(value, 0, Extents::Unknown)
    }

    pub(super) fn array(value: Expr, rank: usize, extents: Extents) -> Self {
        Self { ty: Ty::Basic(value.ty), rank, span: value.span, kind: OperandKind::Value(value, extents) }
    }

    pub(super) fn of_object(object: Object, ty: Ty) -> Self {
        Self { ty, rank: object.rank(), span: object.span, kind: OperandKind::Object(object) }
    }

    pub(super) fn object(&self) -> Option<&Object> {
        if let OperandKind::Object(object) = &self.kind { Some(object) } else { None }
    }

    /// The rank and extents of an operation that works on these operands element by element.
    pub(super) fn common_shape<'o>(operands: impl IntoIterator<Item = &'o Operand>) -> (usize, Extents) {
        let mut shape = (0, Extents::Unknown);
        for operand in operands.into_iter().filter(|operand| operand.rank > 0) {
            if matches!(shape.1, Extents::Unknown) {
                shape = match &operand.kind {
                    OperandKind::Object(object) => (operand.rank, Extents::Like(Box::new(object.clone()))),
                    OperandKind::Value(_, extents) => (operand.rank, extents.clone()),
                    OperandKind::Procedure(_) | OperandKind::Null => shape,
                };
            }
        }
        shape
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn operand(&mut self, expression: &'a ast::Expr) -> Lowered<Operand> {
        let span = expression.span;
        match &expression.kind {
            ast::ExprKind::Name(name) => self.named(name, span),
            ast::ExprKind::Apply { base, arguments } => self.applied(base, arguments, span),
            ast::ExprKind::Component { base, name } => {
                let base = self.operand(base)?;
                self.selected(base, name, span)
            }
            ast::ExprKind::Coindexed { base, selectors } => {
                self.unsupported("a coarray")?;
                self.loose_arguments(selectors)?;
                self.operand(base)
            }
            ast::ExprKind::Unary(operator, operand) => self.unary(*operator, operand, span),
            ast::ExprKind::Binary(operator, left, right) => {
                let operands = [self.operand(left)?, self.operand(right)?];
                self.binary(*operator, operands, span)
            }
            ast::ExprKind::Defined { operator, operands } => {
                let operands = operands.iter().map(|operand| self.operand(operand)).collect::<Lowered<_>>()?;
                self.defined_operation(operator, operands, span)
            }
            ast::ExprKind::Parenthesized(inner) => {
                let inner = self.operand(inner)?;
                self.detached(inner)
            }
            ast::ExprKind::Constructor { element_type, items } => {
                self.array_constructor(element_type.as_deref(), items, span)
            }
            ast::ExprKind::ImpliedDo(_) => error(span, "an implied DO cannot stand here"),
            _ => self.literal(expression).map(Operand::scalar),
        }
    }

    fn literal(&mut self, literal: &'a ast::Expr) -> Lowered<Expr> {
        let span = literal.span;
        let mut typed = |class, kind: &'a Option<Box<ast::Expr>>| match kind {
            Some(kind) => {
                let kind = self.constant_integer(kind);
                self.with_kind(class, kind)
            }
            None => class,
        };
        Ok(match &literal.kind {
            &ast::ExprKind::Integer { value: Some(value), ref kind } => {
                let class = if i32::try_from(value).is_ok() { Type::INTEGER } else { Type::Integer(8) };
                Expr { kind: ExprKind::Integer(value), ty: typed(class, kind), span }
            }
            ast::ExprKind::Integer { value: None, .. } => self.opaque_literal(Type::Integer(16), span),
            ast::ExprKind::Real { text, kind } => {
                let class = Type::Real(if text.contains('d') {
                    8
                } else if text.contains('q') {
                    16
                } else {
                    4
                });
                let ty = typed(class, kind);
                let value = text.replace(['d', 'q'], "e").parse().ok().and_then(|value| fold::real(value, ty, span));
                value.unwrap_or_else(|| self.opaque_literal(ty, span))
            }
            ast::ExprKind::Complex(real, imaginary) => {
                let parts = [self.expression(real)?, self.expression(imaginary)?];
                let size =
                    parts.iter().map(|part| if let Type::Real(size) = part.ty { size } else { 4 }).max().unwrap_or(4);
                let parts = parts.map(|part| fold::convert(part, Type::Real(size)));
                Expr::apply(Operator::Function("cmplx"), parts, Type::Complex(2 * size), span)
            }
            ast::ExprKind::Logical { value, kind } => {
                Expr { ty: typed(Type::LOGICAL, kind), ..fold::logical(*value, span) }
            }
            ast::ExprKind::Character { text, kind } => {
                self.note_text_kind(kind.as_deref());
                fold::text(text, span)
            }
            ast::ExprKind::Hollerith(text) => fold::text(text, span),
            ast::ExprKind::Boz(Some(bits)) => {
                let bits = Expr { kind: ExprKind::Integer(*bits as i64), ty: Type::Integer(8), span };
                Expr::apply(fold::BITS, [bits], Type::Opaque, span)
            }
            _ => self.opaque_literal(Type::Opaque, span),
        })
    }

    /// A number that is too large to hold, known by its text.
    fn opaque_literal(&self, ty: Type, span: Span) -> Expr {
        Expr::apply(Operator::Function("number"), [fold::text(self.sources.text(span), span)], ty, span)
    }

    pub(super) fn expression(&mut self, expression: &'a ast::Expr) -> Lowered<Expr> {
        let operand = self.operand(expression)?;
        self.value(operand)
    }

    /// An expression where an integer is needed. Old programs have reals there too.
    pub(super) fn integer(&mut self, expression: &'a ast::Expr) -> Lowered<Expr> {
        self.expression(expression).map(fold::to_integer)
    }

    /// The value of an operand that is no record.
    pub(super) fn value(&mut self, operand: Operand) -> Lowered<Expr> {
        let span = operand.span;
        match operand.kind {
            OperandKind::Value(value, _) => Ok(value),
            OperandKind::Object(_) if operand.ty.record().is_some() => {
                error(span, "a value of a derived type cannot stand here")
            }
            OperandKind::Object(mut object) => {
                if let Some(constant) = self.constant_part(&object, operand.ty.stored()) {
                    return Ok(constant);
                }
                let entity = &self.entities[self.nodes[object.node].entity];
                match (self.mode, entity.carrier) {
                    (Mode::Constant, _) => return Err(Failure::Dynamic),
                    // On entry, a VALUE dummy has not been copied yet.
                    (Mode::Specification, Some(carrier)) => object.node = self.root(carrier),
                    _ => {}
                }
                Ok(Expr::read(self.place(object), operand.ty.stored()))
            }
            OperandKind::Procedure(_) => error(span, "a procedure cannot stand here"),
            OperandKind::Null => error(span, "`null()` cannot stand here"),
        }
    }

    /// An element of a constant array. Where no variable may be read, also all of one.
    fn constant_part(&mut self, object: &Object, ty: Type) -> Option<Expr> {
        let entity = self.nodes[object.node].entity;
        if !self.entities[entity].is.parameter || object.part.is_some() {
            return None;
        }
        let elements = self.constant_of(entity)?;
        if object.is_whole {
            let count = usize::try_from(self.element_count(entity)?).ok().filter(|&count| count <= UNROLLED_ITEMS)?;
            let all = || elements.iter().cycle().take(count).cloned().collect::<Vec<_>>();
            return (self.mode == Mode::Constant).then(|| Expr::apply(fold::LIST, all(), ty, object.span));
        }
        let position = if elements.len() == 1 { 0 } else { usize::try_from(self.position_of(object)?).ok()? };
        let is_element =
            object.subscripts.iter().all(|it| matches!(it, Subscript::Index(index) if index.as_integer().is_some()));
        elements.get(position).filter(|_| is_element).map(|element| Expr { span: object.span, ..element.clone() })
    }

    /// An operand as a value, which no callee can change and no assignment can reach.
    pub(super) fn detached(&mut self, operand: Operand) -> Lowered<Operand> {
        match (&operand.kind, operand.ty) {
            (OperandKind::Object(_), Ty::Record(_)) => self.stored(operand),
            (OperandKind::Object(_), Ty::Basic(_)) => {
                let (rank, extents) = Operand::common_shape([&operand]);
                Ok(Operand::array(self.value(operand)?, rank, extents))
            }
            _ => Ok(operand),
        }
    }

    /// A temporary with the shape of `like`.
    pub(super) fn temporary_like(&mut self, name: &str, ty: Ty, like: &Operand) -> Lowered<Operand> {
        let extents = (0..like.rank).map(|at| self.extent(like, at)).collect::<Lowered<Vec<_>>>()?;
        let constants: Vec<_> = extents.iter().map(Expr::as_integer).collect();
        if constants.iter().all(Option::is_some) {
            return Ok(Operand::of_object(self.temporary(name, ty, &constants, like.span)?, ty));
        }
        let bounds = extents.into_iter().map(|extent| (Expr::integer(1, like.span), extent)).collect();
        self.allocated_temporary(name, ty, bounds, like.span)
    }

    fn allocated_temporary(&mut self, name: &str, ty: Ty, bounds: Vec<(Expr, Expr)>, span: Span) -> Lowered<Operand> {
        let entity = self.temporary_entity(name, ty, span)?;
        (self.entities[entity].rank, self.entities[entity].is.allocatable) = (bounds.len(), true);
        let object = self.whole(entity, span);
        self.set_descriptors(&object, bounds, None)?;
        self.give_storage(&object);
        Ok(Operand::of_object(object, ty))
    }

    /// A temporary that holds the value that an operand has now.
    pub(super) fn stored(&mut self, operand: Operand) -> Lowered<Operand> {
        let temporary = self.temporary_like("value", operand.ty, &operand)?;
        self.keep_dynamic_type(&temporary, &operand);
        self.store(&temporary, operand, None)?;
        Ok(temporary)
    }

    /// Likewise, with the operand's own bounds.
    pub(super) fn stored_with_bounds(&mut self, operand: Operand) -> Lowered<Operand> {
        if operand.rank == 0 {
            return self.stored(operand);
        }
        let bounds = (0..operand.rank).map(|at| self.visible_bounds(&operand, at)).collect::<Lowered<_>>()?;
        let temporary = self.allocated_temporary("value", operand.ty, bounds, operand.span)?;
        self.keep_dynamic_type(&temporary, &operand);
        self.store(&temporary, operand, None)?;
        Ok(temporary)
    }

    /// Makes a temporary record polymorphic if the one that it takes its value from is.
    pub(super) fn keep_dynamic_type(&mut self, temporary: &Operand, source: &Operand) {
        let entity = |operand: &Operand| operand.ty.record().and(operand.object()).map(|it| self.nodes[it.node].entity);
        if let Some((temporary, source)) = entity(temporary).zip(entity(source))
            && self.entities[source].is_polymorphic()
        {
            self.entities[temporary].type_spec = self.entities[source].type_spec;
        }
    }

    /// A scalar that keeps the value that an expression has now.
    pub(super) fn frozen(&mut self, value: Expr) -> Lowered<Expr> {
        if self.is_stable(&value) {
            return Ok(value);
        }
        self.copied("value", value)
    }

    /// A scalar that was built by repeating its parts, kept small so that nesting cannot multiply its size.
    pub(super) fn tamed(&mut self, value: Expr) -> Lowered<Expr> {
        if fold::size(&value) <= REPEATED_SIZE { Ok(value) } else { self.copied("value", value) }
    }

    pub(super) fn copied(&mut self, name: &str, value: Expr) -> Lowered<Expr> {
        let (place, ty) = (self.scalar_temporary(name, value.ty, value.span)?, value.ty);
        self.flow.assign(place.clone(), value);
        Ok(Expr::read(place, ty))
    }

    /// Makes an object stand for the same data whatever is assigned later.
    pub(super) fn freeze(&mut self, object: &mut Object) -> Lowered<()> {
        for subscript in &mut object.subscripts {
            if let Subscript::Vector(indices) = subscript {
                let copy = self.stored(Operand::array(indices.clone(), 1, Extents::Unknown))?;
                *indices = self.value(copy)?;
            }
        }
        let vectors: Vec<_> = object
            .subscripts
            .iter()
            .filter_map(|it| if let Subscript::Vector(it) = it { Some(it.clone()) } else { None })
            .collect();
        for value in object.address_mut().into_iter().filter(|value| !vectors.contains(value)) {
            *value = self.frozen(value.clone())?;
        }
        Ok(())
    }
}
