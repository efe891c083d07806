//! Intrinsics that are functions of their arguments' values, and the shapes of their results.

use doall_ir::{ActionKind, Expr, ExprKind, Operator, Type};

use super::{Form, Reference};
use crate::lower::link::{Effects, Use};
use crate::lower::model::Ty;
use crate::lower::values::{Extents, Operand, OperandKind, fold};
use crate::lower::{Failure, Lowered, Lowerer};

impl Lowerer<'_> {
    pub(super) fn function_of(&mut self, mut reference: Reference, ty: Ty) -> Lowered<Operand> {
        let (rank, extents) = self.result_shape(&reference)?;
        let (mut name, span) = (reference.intrinsic.name, reference.span);
        if reference.given().any(|argument| argument.ty.record().is_some()) {
            return self.function_of_records(reference, ty, rank);
        }
        match (name, &mut reference.arguments[..]) {
            ("transfer", [_, mold, ..]) => {
                // The mold's data is not read, but its length is that of the result.
                let varying = mold.take().filter(|mold| mold.ty == Ty::Basic(Type::Character(None)));
                *mold = varying.map(|mold| self.length(&mold)).transpose()?.map(Operand::scalar);
            }
            ("selected_real_kind" | "ieee_selected_real_kind", [precision, range, ..]) => {
                name = "selected_real_kind";
                for argument in [precision, range] {
                    argument.get_or_insert(Operand::scalar(Expr::integer(0, span)));
                }
            }
            ("dcmplx" | "complex", _) => name = "cmplx",
            _ => {}
        }
        let values = reference
            .arguments
            .into_iter()
            .flatten()
            .map(|argument| self.value(argument))
            .collect::<Lowered<Vec<_>>>()?;
        let value = fold::apply(Operator::Function(name), values, ty.stored(), span);
        let is_folded = !matches!(value.kind, ExprKind::Apply(..));
        Ok(Operand::array(value, if is_folded { 0 } else { rank }, extents))
    }

    /// No expression has records as operands, so such a function is an action that fills a temporary.
    fn function_of_records(&mut self, reference: Reference, ty: Ty, rank: usize) -> Lowered<Operand> {
        for record in reference.given().filter_map(|argument| argument.ty.record()).collect::<Vec<_>>() {
            let types = self.types_within(record, false);
            if types.iter().flat_map(|&it| &self.records[it].components).any(|&it| self.entities[it].is.pointer) {
                return Err(Failure::Unsupported("an intrinsic function of a derived type that holds pointers"));
            }
        }
        let result =
            Operand::of_object(self.temporary(reference.intrinsic.name, ty, &vec![None; rank], reference.span)?, ty);
        let mut effects = Effects::new(ActionKind::Pure(reference.intrinsic.name.to_owned()));
        for argument in reference.arguments.into_iter().flatten() {
            self.keep_dynamic_type(&result, &argument);
            self.note(&mut effects, argument, Use::Read)?;
        }
        self.note(&mut effects, result.clone(), Use::Write)?;
        self.emit_effects(effects);
        Ok(result)
    }

    fn result_shape(&mut self, reference: &Reference) -> Lowered<(usize, Extents)> {
        let unknown = |rank| Ok((rank, Extents::Unknown));
        let along = reference.named("dim");
        match (reference.intrinsic.form, reference.intrinsic.name) {
            (Form::Elemental, "bessel_jn" | "bessel_yn") if reference.given().count() == 3 => unknown(1),
            (Form::Elemental, _) => Ok(Operand::common_shape(reference.given())),
            (Form::Location, _) if along.is_none() => {
                Ok((1, Extents::Known(vec![Expr::integer(reference.at(0)?.rank as i64, reference.span)])))
            }
            (Form::Reduction | Form::Location, _) => match (along.map(constant_dimension), reference.at(0)?) {
                (None, _) => unknown(0),
                (Some(None), array) => unknown(array.rank.saturating_sub(1)),
                (Some(Some(along)), array) => {
                    self.extents_of((0..array.rank).filter(|&at| at != along).map(|at| (array, at)))
                }
            },
            (_, "cshift" | "eoshift") => Ok(Operand::common_shape([reference.at(0)?])),
            (_, "unpack") => Ok(Operand::common_shape([reference.at(1)?])),
            (_, "transpose") => self.extents_of([(reference.at(0)?, 1), (reference.at(0)?, 0)]),
            (_, "matmul") => {
                let sides = [(reference.at(0)?, 0), (reference.at(1)?, 1)];
                self.extents_of(sides.into_iter().filter(|(matrix, _)| matrix.rank == 2))
            }
            (_, "pack") => unknown(1),
            (_, "spread") => unknown(reference.at(0)?.rank + 1),
            (_, "transfer") => unknown(usize::from(reference.at(1)?.rank > 0 || reference.named("size").is_some())),
            (_, "reshape") => match &reference.at(1)?.kind {
                OperandKind::Value(Expr { kind: ExprKind::Apply(fold::LIST, extents), .. }, Extents::Known(count))
                    if count.first().and_then(Expr::as_integer) == Some(extents.len() as i64) =>
                {
                    Ok((extents.len(), Extents::Known(extents.to_vec())))
                }
                _ => {
                    let rank = self.extent(reference.at(1)?, 0)?.as_integer().filter(|rank| (1..=15).contains(rank));
                    unknown(rank.ok_or(Failure::Unsupported("RESHAPE to a rank that is not known"))? as usize)
                }
            },
            _ => unknown(0),
        }
    }

    fn extents_of<'o>(
        &mut self,
        dimensions: impl IntoIterator<Item = (&'o Operand, usize)>,
    ) -> Lowered<(usize, Extents)> {
        let extents = dimensions.into_iter().map(|(array, at)| self.extent(array, at)).collect::<Lowered<Vec<_>>>()?;
        Ok((extents.len(), Extents::Known(extents)))
    }
}

/// The dimension, from 0, that a `dim` argument names, if it is a constant.
pub(super) fn constant_dimension(dim: &Operand) -> Option<usize> {
    let OperandKind::Value(value, _) = &dim.kind else { return None };
    usize::try_from(value.as_integer()?).ok()?.checked_sub(1)
}
