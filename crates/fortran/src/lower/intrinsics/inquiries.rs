//! Intrinsics that ask about their arguments. They become constants, or expressions over bounds and descriptors.

use doall_ir::{ActionKind, Expr, ExprKind, Id, Operator, Span, Type};

use super::Reference;
use super::transformations::constant_dimension;
use crate::lower::link::{Effects, Use};
use crate::lower::model::Ty;
use crate::lower::storage::Facet;
use crate::lower::values::{Extents, Operand, OperandKind, fold};
use crate::lower::{Failure, Lowered, Lowerer, Mode};

/// What the number model says of a type, by the inquiry's name.
fn model(name: &str, ty: Type, span: Span) -> Option<Expr> {
    let real = |single: f32, double: f64| match ty {
        Type::Real(4) => fold::real(single.into(), ty, span),
        Type::Real(8) => fold::real(double, ty, span),
        _ => None,
    };
    let part = if let Type::Complex(size) = ty { Type::Real(size / 2) } else { ty };
    let of_real = |single, double| match part {
        Type::Real(4) => Some(single),
        Type::Real(8) => Some(double),
        _ => None,
    };
    let value = match (name, part) {
        ("kind", Type::Character(_)) => 1,
        ("kind", _) => part.size()? as i64,
        ("storage_size", _) => 8 * ty.size()? as i64,
        ("radix", _) => 2,
        ("bit_size", Type::Integer(size)) => 8 * i64::from(size),
        ("digits", Type::Integer(size)) => 8 * i64::from(size) - 1,
        ("huge", Type::Integer(size @ 1..=8)) => {
            return Some(Expr { kind: ExprKind::Integer(i64::MAX >> (64 - 8 * size)), ty, span });
        }
        ("range", Type::Integer(size @ 1..=8)) => (i64::MAX >> (64 - 8 * size)).ilog10().into(),
        ("digits", _) => of_real(24, 53)?,
        ("precision", _) => of_real(6, 15)?,
        ("range", _) => of_real(37, 307)?,
        ("minexponent", _) => of_real(-125, -1021)?,
        ("maxexponent", _) => of_real(128, 1024)?,
        ("huge", _) => return real(f32::MAX, f64::MAX),
        ("tiny", _) => return real(f32::MIN_POSITIVE, f64::MIN_POSITIVE),
        ("epsilon", _) => return real(f32::EPSILON, f64::EPSILON),
        ("new_line", _) => return Some(fold::text("\n", span)),
        _ => return None,
    };
    Some(Expr::integer(value, span))
}

impl Lowerer<'_> {
    pub(super) fn inquiry(&mut self, reference: &Reference, ty: Type) -> Lowered<Operand> {
        let (name, span) = (reference.intrinsic.name, reference.span);
        let Some(subject) = reference.given().next() else {
            return Ok(Operand::scalar(Expr::apply(Operator::Function(name), [], ty, span)));
        };
        if model(name, subject.ty.stored(), span).is_none() {
            reference.given().for_each(|argument| self.note_inquiry(argument, span));
        }
        let entity = subject.object().map(|object| &self.entities[self.nodes[object.node].entity]);
        let has_status = entity.is_some_and(|it| it.is.pointer || it.is.allocatable);
        let is_vague = entity.is_some_and(|it| it.is_assumed_rank() || it.is.temporary && subject.ty == Ty::Unknown);
        let value = match (name, subject.object()) {
            ("present", Some(_)) if self.mode != Mode::Constant => self.presence(subject, true),
            ("allocated" | "associated", Some(object)) if has_status && reference.given().count() == 1 => {
                self.descriptor(object, object.node, Facet::Status)?
            }
            ("len", _) => self.length(subject)?,
            ("size" | "shape" | "lbound" | "ubound", _) if !is_vague => {
                return self.shape_inquiry(reference, subject, ty);
            }
            ("rank", _) if !is_vague => Expr::integer(subject.rank as i64, span),
            ("kind", _) if self.hides_kind(subject.ty.stored()) => self.unanswered(reference, ty, false)?,
            ("sizeof" | "c_sizeof" | "storage_size", _)
                if subject.ty.is_character() && (self.has_wide_text || subject.ty.stored().size().is_none()) =>
            {
                self.unanswered(reference, ty, true)?
            }
            ("is_contiguous", _) => self.unanswered(reference, ty, true)?,
            ("sizeof" | "c_sizeof", _) if !is_vague && subject.ty.stored().size().is_some() => {
                fold::multiply(Expr::integer(subject.ty.stored().size().unwrap_or(0) as i64, span), self.size(subject)?)
            }
            ("ieee_value", _) => {
                Expr::apply(Operator::Function(name), [self.value(reference.at(1)?.clone())?], ty, span)
            }
            _ => match model(name, subject.ty.stored(), span) {
                Some(_) if self.has_guessed_kinds && self.mode == Mode::Code && name != "new_line" => {
                    self.unanswered(reference, ty, false)?
                }
                Some(value) => value,
                None => self.unanswered(
                    reference,
                    ty,
                    !matches!(subject.ty, Ty::Basic(_)) || has_status && ty == Type::LOGICAL || is_vague,
                )?,
            },
        };
        Ok(Operand::scalar(Expr { span, ..fold::convert(value, ty) }))
    }

    fn note_inquiry(&mut self, argument: &Operand, span: Span) {
        let mut nodes = Vec::from_iter(argument.object().map(|object| object.node));
        if let OperandKind::Value(value, _) = &argument.kind {
            value.reads(&mut |place| nodes.push(self.leaves[place.variable].0));
        }
        for node in nodes {
            self.entities[self.nodes[self.nodes[node].root].entity].inquiries.push(span);
        }
    }

    /// An inquiry that only the running program can answer: from the state of its arguments, or from their types alone.
    fn unanswered(&mut self, reference: &Reference, ty: Type, from_state: bool) -> Lowered<Expr> {
        let (name, span) = (reference.intrinsic.name, reference.span);
        if !from_state {
            // Where it stands tells this value from others of the same name.
            let site = [span.file.index() as i64, span.start.into()].map(|number| Expr::integer(number, span));
            return Ok(Expr::apply(Operator::Function(name), site, ty, span));
        }
        let result = self.scalar_temporary(name, ty, span)?;
        let mut effects = Effects::new(ActionKind::Pure(name.to_owned()));
        for argument in reference.given() {
            self.note(&mut effects, argument.clone(), Use::Read)?;
            if let Some(object) = argument.object() {
                for facet in self.descriptors(self.nodes[object.node].entity) {
                    effects.action.reads.push(self.read_facet(object, object.node, facet));
                }
            }
        }
        effects.action.writes.push(result.clone());
        self.emit_effects(effects);
        Ok(Expr::read(result, ty))
    }

    fn shape_inquiry(&mut self, reference: &Reference, array: &Operand, ty: Type) -> Lowered<Operand> {
        let (name, span) = (reference.intrinsic.name, reference.span);
        let of_dimension = |this: &mut Self, at| {
            let value = match (name, array.object()) {
                // The last dimension of an assumed-size array has a lower bound alone.
                ("lbound", Some(object))
                    if object.is_whole
                        && !this.is_pointer_result(object)
                        && this.constant_bounds(this.nodes[object.node].entity).is_none() =>
                {
                    this.bound(object, at, Facet::Lower)?
                }
                ("lbound", _) => this.visible_bounds(array, at)?.0,
                ("ubound", _) => this.visible_bounds(array, at)?.1,
                _ => this.extent(array, at)?,
            };
            Ok::<_, Failure>(Expr { span, ..fold::convert(value, ty) })
        };
        let along = reference.named("dim");
        if let Some(at) = along.and_then(constant_dimension).filter(|&at| at < array.rank) {
            return of_dimension(self, at).map(Operand::scalar);
        }
        if name == "size" && along.is_none() {
            return Ok(Operand::scalar(Expr { span, ..fold::convert(self.size(array)?, ty) }));
        }
        let all = (0..array.rank).map(|at| of_dimension(self, at)).collect::<Lowered<Vec<_>>>()?;
        let all = Expr::apply(fold::LIST, all, ty, span);
        Ok(match along {
            Some(along) => {
                Operand::scalar(Expr::apply(Operator::Function("element"), [all, self.value(along.clone())?], ty, span))
            }
            None => Operand::array(all, 1, Extents::Known(vec![Expr::integer(array.rank as i64, span)])),
        })
    }
}
