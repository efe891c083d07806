//! The functions that the IR knows only by name.

use doall_ir::{Operator, Type};

use super::value::{apply, elementwise};
use super::{Rejection, Result, Scalar, Value};

/// Calls a function whose result has elements of type `ty`.
pub(super) fn call(name: &'static str, operands: &[Value], ty: Type) -> Result<Value> {
    let fold = |operator, start: Scalar, array: &Value| {
        let step = |total: Scalar, element| apply(operator, &[&total, element], ty);
        array.elements().iter().try_fold(start.convert(ty)?, step).map(Value::Scalar)
    };
    let extremum = |operator, array: &Value| match array.elements().first() {
        Some(first) => fold(operator, first.clone(), array),
        None => Err(Rejection::Unsupported("the extremum of no elements")),
    };
    let count = |count: usize| Ok(Value::Scalar(Scalar::Integer(count as i64)));
    match (name, operands) {
        ("[]", _) => Ok(Value::vector(operands.iter().flat_map(Value::elements).cloned().collect())),
        ("sum", [array]) => fold(Operator::Add, Scalar::Integer(0), array),
        ("product", [array]) => fold(Operator::Multiply, Scalar::Integer(1), array),
        ("any", [array]) => fold(Operator::Or, Scalar::Logical(false), array),
        ("all", [array]) => fold(Operator::And, Scalar::Logical(true), array),
        ("minval", [array]) => extremum(Operator::Min, array),
        ("maxval", [array]) => extremum(Operator::Max, array),
        ("count", [array]) => count(array.elements().iter().filter(|it| **it == Scalar::Logical(true)).count()),
        ("size", [array]) => count(array.elements().len()),
        ("dot_product", [_, _]) => {
            let products = elementwise(operands, |pair| apply(Operator::Multiply, pair, ty))?;
            fold(Operator::Add, Scalar::Integer(0), &products)
        }
        _ => elementwise(operands, |elements| elemental(name, elements, ty)?.convert(ty)),
    }
}

fn elemental(name: &'static str, operands: &[&Scalar], ty: Type) -> Result<Scalar> {
    Ok(match (name, operands) {
        ("merge", &[then, otherwise, test]) => if test.logical()? { then } else { otherwise }.clone(),
        ("//", [Scalar::Text(a), Scalar::Text(b)]) => Scalar::Text([&a[..], &b[..]].concat().into()),
        ("modulo", [Scalar::Integer(a), Scalar::Integer(b)]) => {
            let remainder = a.checked_rem(*b).ok_or(Rejection::Arithmetic)?;
            Scalar::Integer(if remainder != 0 && (remainder < 0) != (*b < 0) { remainder + b } else { remainder })
        }
        ("sign", [a, b]) => {
            let size = apply(Operator::Abs, &[a], ty)?;
            if b.real()? < 0.0 { apply(Operator::Negate, &[&size], ty)? } else { size }
        }
        (_, [operand]) => Scalar::Real(of_real(name)?(operand.real()?)),
        _ => return Err(Rejection::Unsupported(name)),
    })
}

fn of_real(name: &'static str) -> Result<fn(f64) -> f64> {
    Ok(match name {
        "sqrt" => f64::sqrt,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "atan" => f64::atan,
        "nint" | "anint" => f64::round,
        "aint" => f64::trunc,
        "floor" => f64::floor,
        "ceiling" => f64::ceil,
        _ => return Err(Rejection::Unsupported(name)),
    })
}
