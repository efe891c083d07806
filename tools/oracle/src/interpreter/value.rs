//! Values, and the operators that work element by element.

use std::cmp::Ordering;
use std::fmt;
use std::rc::Rc;

use doall_ir::{Operator, Type};

use super::{Rejection, Result};

const MISMATCH: Rejection = Rejection::Unsupported("an operation on these types");

/// One element.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    /// An integer of any size.
    Integer(i64),
    /// A real, rounded to its type.
    Real(f64),
    /// True or false.
    Logical(bool),
    /// Characters.
    Text(Rc<[u8]>),
}

/// What an expression gives.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// One element.
    Scalar(Scalar),
    /// An array.
    Array {
        /// The number of indices in each dimension.
        shape: Vec<usize>,
        /// The elements, in storage order.
        elements: Vec<Scalar>,
    },
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Integer(value) => write!(f, "{value}"),
            Scalar::Real(value) => write!(f, "{value:e}"),
            Scalar::Logical(value) => f.write_str(if *value { "T" } else { "F" }),
            Scalar::Text(text) => f.write_str(&String::from_utf8_lossy(text)),
        }
    }
}

impl Scalar {
    /// The integer that this is.
    pub fn integer(&self) -> Result<i64> {
        if let Scalar::Integer(value) = self { Ok(*value) } else { Err(MISMATCH) }
    }

    /// The logical that this is.
    pub fn logical(&self) -> Result<bool> {
        if let Scalar::Logical(value) = self { Ok(*value) } else { Err(MISMATCH) }
    }

    /// Whether two values have the same bits. Zeros of two signs are equal, but not identical.
    pub fn is_identical(&self, other: &Scalar) -> bool {
        match (self, other) {
            (Scalar::Real(a), Scalar::Real(b)) => a.to_bits() == b.to_bits(),
            _ => self == other,
        }
    }

    pub(super) fn real(&self) -> Result<f64> {
        match *self {
            Scalar::Real(value) => Ok(value),
            Scalar::Integer(value) => Ok(value as f64),
            _ => Err(MISMATCH),
        }
    }

    /// This value in a type, which it must fit.
    pub(super) fn convert(self, ty: Type) -> Result<Scalar> {
        let fitting = match (ty, &self) {
            (Type::Integer(size), &Scalar::Integer(value)) => {
                (size >= 8 || matches!(value >> (8 * size - 1), 0 | -1)).then_some(self)
            }
            (Type::Integer(_), &Scalar::Real(value)) if value.abs() < 9e18 => {
                return Scalar::Integer(value as i64).convert(ty);
            }
            (Type::Integer(_), Scalar::Real(_)) => None,
            (Type::Real(size), _) => {
                let rounded = if size == 4 { f64::from(self.real()? as f32) } else { self.real()? };
                rounded.is_finite().then_some(Scalar::Real(rounded))
            }
            (Type::Logical(_), Scalar::Logical(_)) | (_, Scalar::Text(_)) => Some(self),
            _ => return Err(MISMATCH),
        };
        fitting.ok_or(Rejection::Arithmetic)
    }

    pub(super) fn compare(&self, other: &Scalar) -> Result<Ordering> {
        match (self, other) {
            (Scalar::Integer(a), Scalar::Integer(b)) => Ok(a.cmp(b)),
            (Scalar::Text(a), Scalar::Text(b)) => Ok(a.trim_ascii_end().cmp(b.trim_ascii_end())),
            _ => self.real()?.partial_cmp(&other.real()?).ok_or(Rejection::Arithmetic),
        }
    }
}

impl Value {
    /// The elements, in storage order.
    pub fn elements(&self) -> &[Scalar] {
        match self {
            Value::Scalar(scalar) => std::slice::from_ref(scalar),
            Value::Array { elements, .. } => elements,
        }
    }

    /// The shape, if this is an array.
    pub fn shape(&self) -> Option<&[usize]> {
        if let Value::Array { shape, .. } = self { Some(shape) } else { None }
    }

    /// The scalar that this is.
    pub fn scalar(&self) -> Result<&Scalar> {
        if let Value::Scalar(scalar) = self { Ok(scalar) } else { Err(Rejection::Shapes) }
    }

    /// An element of an array. A scalar stands for all.
    pub(super) fn at(&self, position: usize) -> &Scalar {
        match self {
            Value::Scalar(scalar) => scalar,
            Value::Array { elements, .. } => &elements[position],
        }
    }

    pub(super) fn vector(elements: Vec<Scalar>) -> Value {
        Value::Array { shape: vec![elements.len()], elements }
    }
}

/// Applies a function to the operands' elements at each position.
pub(super) fn elementwise(operands: &[Value], function: impl Fn(&[&Scalar]) -> Result<Scalar>) -> Result<Value> {
    let at = |position| {
        function(&operands.iter().map(|operand| operand.at(position)).collect::<smallvec::SmallVec<[_; 3]>>())
    };
    let mut shapes = operands.iter().filter_map(Value::shape);
    let Some(shape) = shapes.next() else { return at(0).map(Value::Scalar) };
    if shapes.any(|other| other != shape) {
        return Err(Rejection::Shapes);
    }
    Ok(Value::Array { shape: shape.to_vec(), elements: (0..shape.iter().product()).map(at).collect::<Result<_>>()? })
}

/// Applies an operator whose result has type `ty`.
pub fn apply(operator: Operator, operands: &[&Scalar], ty: Type) -> Result<Scalar> {
    use Operator::*;
    let result = match (operator, operands) {
        (Convert, &[a]) => a.clone(),
        (Negate, [Scalar::Integer(a)]) => Scalar::Integer(a.checked_neg().ok_or(Rejection::Arithmetic)?),
        (Abs, [Scalar::Integer(a)]) => Scalar::Integer(a.checked_abs().ok_or(Rejection::Arithmetic)?),
        (Negate, [a]) => Scalar::Real(-a.real()?),
        (Abs, [a]) => Scalar::Real(a.real()?.abs()),
        (Not, [a]) => Scalar::Logical(!a.logical()?),
        (Min | Max, [first, rest @ ..]) => {
            let better = if operator == Min { Ordering::Less } else { Ordering::Greater };
            rest.iter()
                .try_fold(*first, |best, &next| Ok(if next.compare(best)? == better { next } else { best }))?
                .clone()
        }
        (Equal, [a, b]) => Scalar::Logical(a.compare(b)?.is_eq()),
        (NotEqual, [a, b]) => Scalar::Logical(a.compare(b)?.is_ne()),
        (Less, [a, b]) => Scalar::Logical(a.compare(b)?.is_lt()),
        (LessOrEqual, [a, b]) => Scalar::Logical(a.compare(b)?.is_le()),
        (Greater, [a, b]) => Scalar::Logical(a.compare(b)?.is_gt()),
        (GreaterOrEqual, [a, b]) => Scalar::Logical(a.compare(b)?.is_ge()),
        (And, [a, b]) => Scalar::Logical(a.logical()? & b.logical()?),
        (Or, [a, b]) => Scalar::Logical(a.logical()? | b.logical()?),
        (Equivalent, [a, b]) => Scalar::Logical(a.logical()? == b.logical()?),
        (NotEquivalent, [a, b]) => Scalar::Logical(a.logical()? != b.logical()?),
        (_, [Scalar::Integer(a), Scalar::Integer(b)]) => Scalar::Integer(on_integers(operator, *a, *b)?),
        (Power, [Scalar::Real(a), Scalar::Integer(b)]) => Scalar::Real(a.powi(*b as i32)),
        (_, [a, b]) => Scalar::Real(on_reals(operator, a.real()?, b.real()?)?),
        _ => return Err(MISMATCH),
    };
    result.convert(ty)
}

fn on_integers(operator: Operator, a: i64, b: i64) -> Result<i64> {
    let result = match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Remainder => a.checked_rem(b),
        Operator::Power => {
            let power = u32::try_from(b.unsigned_abs()).ok().and_then(|exponent| a.checked_pow(exponent));
            if b < 0 { power.and_then(|power| 1i64.checked_div(power)) } else { power }
        }
        Operator::BitAnd => Some(a & b),
        Operator::BitOr => Some(a | b),
        Operator::BitXor => Some(a ^ b),
        _ => return Err(MISMATCH),
    };
    result.ok_or(Rejection::Arithmetic)
}

fn on_reals(operator: Operator, a: f64, b: f64) -> Result<f64> {
    Ok(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Remainder => a % b,
        Operator::Power => a.powf(b),
        _ => return Err(MISMATCH),
    })
}
