//! Intrinsic operators, with each conversion written out.

use doall_ir::{Expr, Operator, Span, Type};

use super::{Operand, fold};
use crate::ast::{self, BinaryOperator, UnaryOperator};
use crate::lower::{Lowered, Lowerer};

fn is_numeric(ty: Type) -> bool {
    matches!(ty, Type::Integer(_) | Type::Real(_) | Type::Complex(_))
}

/// The type in which two values meet. A BOZ or Hollerith constant takes the other's.
pub(in crate::lower) fn common_type(left: Type, right: Type) -> Type {
    match (left, right) {
        (Type::Integer(a), Type::Integer(b)) => Type::Integer(a.max(b)),
        (Type::Logical(a), Type::Logical(b)) => Type::Logical(a.max(b)),
        (Type::Real(a), Type::Real(b)) => Type::Real(a.max(b)),
        (Type::Complex(a), Type::Complex(b)) => Type::Complex(a.max(b)),
        (Type::Complex(whole), Type::Real(part)) | (Type::Real(part), Type::Complex(whole)) => {
            Type::Complex(whole.max(2 * part))
        }
        (Type::Character(_), Type::Character(_)) => left,
        (Type::Integer(_), other) if is_numeric(other) => other,
        _ if is_numeric(left) || !is_numeric(right) && left != Type::Opaque => left,
        _ => right,
    }
}

/// Brings values to one class, and returns the type of their sum.
pub(in crate::lower) fn promote(values: Vec<Expr>) -> (Vec<Expr>, Type) {
    let ty = values.iter().map(|value| value.ty).reduce(common_type).unwrap_or(Type::Opaque);
    (values.into_iter().map(|value| in_class(value, ty)).collect(), ty)
}

fn in_class(value: Expr, ty: Type) -> Expr {
    if std::mem::discriminant(&value.ty) == std::mem::discriminant(&ty) { value } else { fold::convert(value, ty) }
}

fn is_intrinsic(operator: BinaryOperator, left: Type, right: Type) -> bool {
    use BinaryOperator::*;
    let both_text = matches!((left, right), (Type::Character(_), Type::Character(_)));
    match operator {
        Add | Subtract | Multiply | Divide | Power => is_numeric(left) && is_numeric(right),
        Concatenate => both_text,
        Equal | NotEqual => both_text || is_numeric(left) && is_numeric(right),
        Less | LessOrEqual | Greater | GreaterOrEqual => {
            both_text || [left, right].iter().all(|ty| matches!(ty, Type::Integer(_) | Type::Real(_)))
        }
        And | Or | Equivalent | NotEquivalent => matches!((left, right), (Type::Logical(_), Type::Logical(_))),
    }
}

fn combine(operator: BinaryOperator, left: Expr, right: Expr, span: Span) -> Expr {
    let ty = common_type(left.ty, right.ty);
    // Old compilers take logical operators on integers as bitwise, and compare logicals with `.EQ.`.
    let (on_bits, on_logicals) = (ty.is_integer(), matches!(ty, Type::Logical(_)));
    let (operator, result) = match operator {
        BinaryOperator::Add => (Operator::Add, ty),
        BinaryOperator::Subtract => (Operator::Subtract, ty),
        BinaryOperator::Multiply => (Operator::Multiply, ty),
        BinaryOperator::Divide => (Operator::Divide, ty),
        BinaryOperator::Power if right.ty.is_integer() => return fold::apply(Operator::Power, [left, right], ty, span),
        BinaryOperator::Power => (Operator::Power, ty),
        BinaryOperator::Concatenate => {
            let length = left.ty.size().zip(right.ty.size()).and_then(|(a, b)| u32::try_from(a + b).ok());
            return fold::apply(fold::CONCATENATE, [left, right], Type::Character(length), span);
        }
        BinaryOperator::Equal if on_logicals => (Operator::Equivalent, ty),
        BinaryOperator::NotEqual if on_logicals => (Operator::NotEquivalent, ty),
        BinaryOperator::Equal => (Operator::Equal, Type::LOGICAL),
        BinaryOperator::NotEqual => (Operator::NotEqual, Type::LOGICAL),
        BinaryOperator::Less => (Operator::Less, Type::LOGICAL),
        BinaryOperator::LessOrEqual => (Operator::LessOrEqual, Type::LOGICAL),
        BinaryOperator::Greater => (Operator::Greater, Type::LOGICAL),
        BinaryOperator::GreaterOrEqual => (Operator::GreaterOrEqual, Type::LOGICAL),
        BinaryOperator::And => (if on_bits { Operator::BitAnd } else { Operator::And }, ty),
        BinaryOperator::Or => (if on_bits { Operator::BitOr } else { Operator::Or }, ty),
        BinaryOperator::Equivalent => (if on_bits { Operator::Function(".eqv.") } else { Operator::Equivalent }, ty),
        BinaryOperator::NotEquivalent => (if on_bits { Operator::BitXor } else { Operator::NotEquivalent }, ty),
    };
    fold::apply(operator, [in_class(left, ty), in_class(right, ty)], result, span)
}

impl<'a> Lowerer<'a> {
    pub(super) fn unary(&mut self, operator: UnaryOperator, operand: &'a ast::Expr, span: Span) -> Lowered<Operand> {
        let operand = self.operand(operand)?;
        let (name, is_intrinsic) = match operator {
            UnaryOperator::Plus => ("operator(+)", is_numeric(operand.ty.stored())),
            UnaryOperator::Minus => ("operator(-)", is_numeric(operand.ty.stored())),
            UnaryOperator::Not => ("operator(.not.)", matches!(operand.ty.stored(), Type::Logical(_))),
        };
        if !is_intrinsic && self.may_be_defined(name, std::slice::from_ref(&operand)) {
            return self.defined_operation(name, vec![operand], span);
        }
        let (rank, extents) = Operand::common_shape([&operand]);
        let value = self.value(operand)?;
        let ty = value.ty;
        let value = match operator {
            UnaryOperator::Plus => value,
            UnaryOperator::Minus => fold::apply(Operator::Negate, [value], ty, span),
            UnaryOperator::Not => {
                fold::apply(if is_intrinsic { Operator::Not } else { Operator::Function("not") }, [value], ty, span)
            }
        };
        Ok(Operand::array(value, rank, extents))
    }

    pub(in crate::lower) fn binary(
        &mut self,
        operator: BinaryOperator,
        operands: [Operand; 2],
        span: Span,
    ) -> Lowered<Operand> {
        let [left, right] = &operands;
        let conform = left.rank == right.rank || left.rank == 0 || right.rank == 0;
        if !(conform && is_intrinsic(operator, left.ty.stored(), right.ty.stored())) {
            let name = format!("operator({})", operator.spelling());
            if self.may_be_defined(&name, &operands) {
                return self.defined_operation(&name, operands.into(), span);
            }
        }
        let (rank, extents) = Operand::common_shape(&operands);
        let [left, right] = operands;
        Ok(Operand::array(combine(operator, self.value(left)?, self.value(right)?, span), rank, extents))
    }
}
