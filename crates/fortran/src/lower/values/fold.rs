//! Builds expressions, and folds those whose operands are constants. What would overflow or trap is left as it is.

use std::cmp::Ordering;

use doall_ir::{Expr, ExprKind, Operator, Part, Span, Subscript, Type};

/// A list of elements, or of arrays of them.
pub(in crate::lower) const LIST: Operator = Operator::Function("[]");
/// A BOZ constant, whose meaning comes from the type that it is converted to.
pub(in crate::lower) const BITS: Operator = Operator::Function("boz");
pub(in crate::lower) const CONCATENATE: Operator = Operator::Function("//");

/// The longest text that folding makes.
const TEXT_LENGTH: usize = 4096;
/// The most nodes of an expression that is cheap to repeat.
const SMALL_SIZE: usize = 24;

pub(in crate::lower) fn logical(value: bool, span: Span) -> Expr {
    Expr { kind: ExprKind::Logical(value), ty: Type::LOGICAL, span }
}

pub(in crate::lower) fn text(value: &str, span: Span) -> Expr {
    // Beyond ASCII, the length depends on the file's encoding.
    let length = u32::try_from(value.len()).ok().filter(|_| value.is_ascii());
    Expr { kind: ExprKind::Text(value.into()), ty: Type::Character(length), span }
}

/// A real constant, rounded to its type, if it is finite there.
pub(in crate::lower) fn real(value: f64, ty: Type, span: Span) -> Option<Expr> {
    // The shortest decimal that gives the same single is kept, so that 0.1 prints as it was written.
    let value = if ty == Type::Real(4) { (value as f32).to_string().parse().ok()? } else { value };
    value.is_finite().then_some(Expr { kind: ExprKind::Real(value), ty, span })
}

fn integer(value: i64, ty: Type, span: Span) -> Option<Expr> {
    let unused = 64u64.saturating_sub(8 * ty.size()?);
    ((value << unused) >> unused == value).then_some(Expr { kind: ExprKind::Integer(value), ty, span })
}

/// The exact value of a real constant. One wider than a double has none here.
fn as_real(value: &Expr) -> Option<f64> {
    match (&value.kind, value.ty) {
        (&ExprKind::Real(value), Type::Real(4)) => Some(f64::from(value as f32)),
        (&ExprKind::Real(value), Type::Real(8)) => Some(value),
        _ => None,
    }
}

pub(in crate::lower) fn as_text(value: &Expr) -> Option<&str> {
    if let ExprKind::Text(text) = &value.kind { Some(&**text).filter(|text| text.is_ascii()) } else { None }
}

/// The number of nodes in an expression.
pub(in crate::lower) fn size(value: &Expr) -> usize {
    let inside: usize = match &value.kind {
        ExprKind::Apply(_, operands) => operands.iter().map(size).sum(),
        ExprKind::Read(place) => {
            let in_subscripts = place.subscripts.iter().map(|subscript| match subscript {
                Subscript::Index(index) | Subscript::Vector(index) => size(index),
                Subscript::Range { first, last, step } => {
                    [first, last, step].into_iter().flatten().map(|it| size(it)).sum()
                }
            });
            let in_part = match place.part.as_deref() {
                Some(Part::Substring { first, last }) => first.iter().chain(last).map(size).sum(),
                Some(Part::Within { address, .. }) => address.iter().map(size).sum(),
                _ => 0,
            };
            in_subscripts.sum::<usize>() + in_part
        }
        _ => 0,
    };
    1 + inside
}

pub(in crate::lower) fn is_small(value: &Expr) -> bool {
    size(value) <= SMALL_SIZE
}

fn is_literal(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Apply(Operator::Function("cmplx"), parts) => parts.iter().all(is_literal),
        ExprKind::Apply(..) | ExprKind::Read(_) => false,
        _ => true,
    }
}

/// The elements of a constant in storage order. A scalar has one.
pub(in crate::lower) fn elements(value: &Expr) -> Option<Vec<Expr>> {
    match &value.kind {
        _ if is_literal(value) => Some(vec![value.clone()]),
        ExprKind::Apply(LIST, items) => Some(items.iter().map(elements).collect::<Option<Vec<_>>>()?.concat()),
        ExprKind::Apply(Operator::Function("reshape"), operands) if operands.len() == 2 => {
            let mut extents = elements(&operands[1])?.into_iter();
            let count = extents.try_fold(1usize, |count, it| count.checked_mul(it.as_integer()?.try_into().ok()?))?;
            Some(elements(&operands[0])?.get(..count)?.to_vec())
        }
        ExprKind::Apply(Operator::Function(_), _) => None,
        ExprKind::Apply(operator, operands) => {
            let lists = operands.iter().map(elements).collect::<Option<Vec<_>>>()?;
            let count = lists.iter().map(Vec::len).max()?;
            let element = |at: usize| {
                let operands = lists.iter().map(|list| list.get(if list.len() == 1 { 0 } else { at }).cloned());
                evaluate(*operator, &operands.collect::<Option<Vec<_>>>()?, value.ty, value.span)
            };
            (0..count).map(element).collect()
        }
        _ => None,
    }
}

pub(in crate::lower) fn apply(operator: Operator, operands: impl Into<Box<[Expr]>>, ty: Type, span: Span) -> Expr {
    let operands = operands.into();
    evaluate(operator, &operands, ty, span).unwrap_or_else(|| Expr::apply(operator, operands, ty, span))
}

pub(in crate::lower) fn convert(value: Expr, ty: Type) -> Expr {
    if value.ty == ty {
        return value;
    }
    let span = value.span;
    apply(Operator::Convert, [value], ty, span)
}

pub(in crate::lower) fn to_integer(value: Expr) -> Expr {
    if value.ty.is_integer() { value } else { convert(value, Type::INTEGER) }
}

fn arithmetic(operator: Operator, left: Expr, right: Expr) -> Expr {
    let (ty, span) = (if left.ty.size() < right.ty.size() { right.ty } else { left.ty }, left.span);
    apply(operator, [left, right], ty, span)
}

pub(in crate::lower) fn add(left: Expr, right: Expr) -> Expr {
    match (left.as_integer(), right.as_integer()) {
        (_, Some(constant)) => offset(left, constant),
        (Some(constant), _) => offset(right, constant),
        _ => arithmetic(Operator::Add, left, right),
    }
}

pub(in crate::lower) fn subtract(left: Expr, right: Expr) -> Expr {
    match right.as_integer().and_then(i64::checked_neg) {
        Some(constant) => offset(left, constant),
        None => arithmetic(Operator::Subtract, left, right),
    }
}

/// An integer plus a constant.
pub(in crate::lower) fn offset(value: Expr, constant: i64) -> Expr {
    let span = value.span;
    match constant.checked_neg() {
        Some(0) => value,
        Some(magnitude @ 1..) => arithmetic(Operator::Subtract, value, Expr::integer(magnitude, span)),
        _ => arithmetic(Operator::Add, value, Expr::integer(constant, span)),
    }
}

pub(in crate::lower) fn multiply(left: Expr, right: Expr) -> Expr {
    match (left.as_integer(), right.as_integer()) {
        (_, Some(1)) => left,
        (Some(1), _) => right,
        _ => arithmetic(Operator::Multiply, left, right),
    }
}

/// How many indices there are from `first` to `last` in steps.
pub(in crate::lower) fn count(first: Expr, last: Expr, step: Option<Expr>) -> Expr {
    let zero = Expr::integer(0, last.span);
    let count = match step.filter(|step| step.as_integer() != Some(1)) {
        Some(step) => arithmetic(Operator::Divide, add(subtract(last, first), step.clone()), step),
        None => subtract(last, offset(first, -1)),
    };
    arithmetic(Operator::Max, count, zero)
}

/// A comparison, or an operation on logicals.
pub(in crate::lower) fn test(operator: Operator, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    apply(operator, [left, right], Type::LOGICAL, span)
}

pub(in crate::lower) fn not(value: Expr) -> Expr {
    let (ty, span) = (value.ty, value.span);
    apply(Operator::Not, [value], ty, span)
}

fn evaluate(operator: Operator, operands: &[Expr], ty: Type, span: Span) -> Option<Expr> {
    match (operator, operands) {
        (Operator::Convert, [value]) => converted(value, ty, span),
        (Operator::Function(name), _) => function(name, operands, ty, span),
        _ if !operands.iter().all(is_literal) => None,
        _ => match ty {
            Type::Integer(_) => integer(
                on_integers(operator, &operands.iter().map(Expr::as_integer).collect::<Option<Vec<_>>>()?)?,
                ty,
                span,
            ),
            Type::Real(_) => match (operator, operands) {
                (Operator::Negate, [Expr { kind: ExprKind::Real(value), .. }]) => real(-value, ty, span),
                _ => real(on_reals(operator, operands)?, ty, span),
            },
            Type::Logical(_) => Some(Expr { kind: ExprKind::Logical(on_logicals(operator, operands)?), ty, span }),
            _ => None,
        },
    }
}

fn on_integers(operator: Operator, operands: &[i64]) -> Option<i64> {
    match (operator, operands) {
        (Operator::Add, &[a, b]) => a.checked_add(b),
        (Operator::Subtract, &[a, b]) => a.checked_sub(b),
        (Operator::Multiply, &[a, b]) => a.checked_mul(b),
        (Operator::Divide, &[a, b]) => a.checked_div(b),
        (Operator::Remainder, &[a, b]) => a.checked_rem(b),
        (Operator::Power, &[a, b]) => a.checked_pow(u32::try_from(b).ok()?),
        (Operator::BitAnd, &[a, b]) => Some(a & b),
        (Operator::BitOr, &[a, b]) => Some(a | b),
        (Operator::BitXor, &[a, b]) => Some(a ^ b),
        (Operator::Negate, &[a]) => a.checked_neg(),
        (Operator::Abs, &[a]) => a.checked_abs(),
        (Operator::Min, _) => operands.iter().copied().min(),
        (Operator::Max, _) => operands.iter().copied().max(),
        _ => None,
    }
}

/// Only the operations that IEEE 754 rounds exactly, so that every machine gets the compiler's result.
fn on_reals(operator: Operator, operands: &[Expr]) -> Option<f64> {
    match (operator, &operands.iter().map(as_real).collect::<Option<Vec<_>>>()?[..]) {
        (Operator::Add, &[a, b]) => Some(a + b),
        (Operator::Subtract, &[a, b]) => Some(a - b),
        (Operator::Multiply, &[a, b]) => Some(a * b),
        (Operator::Divide, &[a, b]) => Some(a / b),
        (Operator::Abs, &[a]) => Some(a.abs()),
        (Operator::Min, all) => all.iter().copied().reduce(f64::min),
        (Operator::Max, all) => all.iter().copied().reduce(f64::max),
        _ => None,
    }
}

fn on_logicals(operator: Operator, operands: &[Expr]) -> Option<bool> {
    let order = match operands {
        [Expr { kind: ExprKind::Logical(a), .. }] => return (operator == Operator::Not).then_some(!a),
        [Expr { kind: ExprKind::Logical(a), .. }, Expr { kind: ExprKind::Logical(b), .. }] => {
            return match operator {
                Operator::And => Some(a & b),
                Operator::Or => Some(a | b),
                Operator::Equivalent => Some(a == b),
                Operator::NotEquivalent => Some(a != b),
                _ => None,
            };
        }
        [a, b] if a.ty.is_integer() => a.as_integer()?.cmp(&b.as_integer()?),
        [a, b] if matches!(a.ty, Type::Real(_)) => as_real(a)?.partial_cmp(&as_real(b)?)?,
        [a, b] => {
            let (a, b) = (as_text(a)?, as_text(b)?);
            let width = a.len().max(b.len());
            (width <= TEXT_LENGTH).then(|| format!("{a:width$}").cmp(&format!("{b:width$}")))?
        }
        _ => return None,
    };
    let holds: fn(Ordering) -> bool = match operator {
        Operator::Equal => Ordering::is_eq,
        Operator::NotEqual => Ordering::is_ne,
        Operator::Less => Ordering::is_lt,
        Operator::LessOrEqual => Ordering::is_le,
        Operator::Greater => Ordering::is_gt,
        Operator::GreaterOrEqual => Ordering::is_ge,
        _ => return None,
    };
    Some(holds(order))
}

fn rounded(value: f64, ty: Type, span: Span) -> Option<Expr> {
    (value.abs() < 9e18).then(|| integer(value as i64, ty, span))?
}

fn converted(value: &Expr, ty: Type, span: Span) -> Option<Expr> {
    match (&value.kind, ty) {
        (&ExprKind::Integer(value), Type::Integer(_)) => integer(value, ty, span),
        (&ExprKind::Integer(value), Type::Real(_)) if value.unsigned_abs() < 1 << 53 => real(value as f64, ty, span),
        (ExprKind::Real(_), Type::Integer(_)) => rounded(as_real(value)?, ty, span),
        (ExprKind::Real(_), Type::Real(_)) => real(as_real(value)?, ty, span),
        (ExprKind::Integer(_) | ExprKind::Real(_), Type::Complex(size)) => {
            let part = Type::Real(size / 2);
            Some(Expr::apply(
                Operator::Function("cmplx"),
                [converted(value, part, span)?, real(0.0, part, span)?],
                ty,
                span,
            ))
        }
        (&ExprKind::Logical(value), Type::Logical(_)) => Some(Expr { kind: ExprKind::Logical(value), ty, span }),
        (ExprKind::Text(_), Type::Character(Some(length))) if length as usize <= TEXT_LENGTH => {
            let length = length as usize;
            Some(text(&format!("{:length$.length$}", as_text(value)?), span))
        }
        (ExprKind::Text(_), Type::Character(None)) => Some(Expr { ty, ..value.clone() }),
        (ExprKind::Apply(BITS, bits), Type::Integer(size)) => {
            let unused = 64u32.saturating_sub(8 * u32::from(size));
            integer((bits[0].as_integer()? << unused) >> unused, ty, span)
        }
        _ => None,
    }
}

fn function(name: &str, operands: &[Expr], ty: Type, span: Span) -> Option<Expr> {
    let number = |at: usize| operands.get(at)?.as_integer();
    let string = |at: usize| as_text(operands.get(at)?);
    let numbers = || {
        elements(operands.first().filter(|_| operands.len() == 1)?)?
            .iter()
            .map(Expr::as_integer)
            .collect::<Option<Vec<_>>>()
    };
    let least_kind =
        |needed: i64, kinds: &[(i64, i64)]| kinds.iter().find(|&&(most, _)| needed <= most).map(|&(_, kind)| kind);
    let value = match name {
        "//" => {
            return Some([string(0)?, string(1)?].concat())
                .filter(|it| it.len() <= TEXT_LENGTH)
                .map(|it| text(&it, span));
        }
        "trim" => return Some(text(string(0)?.trim_end_matches(' '), span)),
        "char" | "achar" => {
            return Some(text(&char::from(u8::try_from(number(0)?).ok().filter(u8::is_ascii)?).to_string(), span));
        }
        "merge" if operands.len() == 3 && operands.iter().all(is_literal) => {
            return Some(operands[usize::from(operands[2].kind == ExprKind::Logical(false))].clone());
        }
        "nint" | "idnint" => return rounded(as_real(operands.first()?)?.round(), ty, span),
        "floor" => return rounded(as_real(operands.first()?)?.floor(), ty, span),
        "ceiling" => return rounded(as_real(operands.first()?)?.ceil(), ty, span),
        "ichar" | "iachar" => string(0)?.bytes().next()?.into(),
        "len_trim" => string(0)?.trim_end_matches(' ').len() as i64,
        "modulo" if number(1)? > 0 => number(0)?.rem_euclid(number(1)?),
        "sign" | "isign" => number(0)?.checked_abs()? * if number(1)? < 0 { -1 } else { 1 },
        "dim" | "idim" => number(0)?.checked_sub(number(1)?)?.max(0),
        "not" => !number(0)?,
        "ishft" | "shiftl" | "lshift" if number(1)? >= 0 => {
            number(0)?.checked_mul(2i64.checked_pow(u32::try_from(number(1)?).ok()?)?)?
        }
        "ishft" if number(0)? >= 0 => number(0)?.checked_shr(u32::try_from(number(1)?.unsigned_abs()).ok()?)?,
        "sum" => numbers()?.into_iter().try_fold(0, i64::checked_add)?,
        "product" => numbers()?.into_iter().try_fold(1, i64::checked_mul)?,
        "maxval" => numbers()?.into_iter().max()?,
        "minval" => numbers()?.into_iter().min()?,
        "selected_int_kind" => least_kind(number(0)?, &[(2, 1), (4, 2), (9, 4), (18, 8), (38, 16)]).unwrap_or(-1),
        "selected_real_kind" => {
            let by_digits = least_kind(number(0)?, &[(6, 4), (15, 8), (18, 10), (33, 16)]);
            by_digits.zip(least_kind(number(1)?, &[(37, 4), (307, 8), (4931, 10)])).map_or(-1, |(a, b)| a.max(b))
        }
        "selected_char_kind" => {
            if string(0)?.to_lowercase().starts_with("iso_10646") {
                4
            } else {
                1
            }
        }
        _ => return None,
    };
    ty.is_integer().then(|| integer(value, ty, span))?
}
