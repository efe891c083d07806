//! Literal constants.

use super::cursor::{Cursor, Fault, Parse, Problem};
use super::expression::dotted_word;
use crate::ast::{Expr, ExprKind};
use crate::prescan::{CHARACTER, HOLLERITH, LITERAL_END, is_name_byte};

fn radix(letter: u8) -> Option<u32> {
    match letter {
        b'b' => Some(2),
        b'o' => Some(8),
        b'z' | b'x' => Some(16),
        _ => None,
    }
}

impl Cursor<'_> {
    /// The constant that is next, if one is. Complex constants are not among them.
    pub(super) fn constant(&mut self) -> Parse<Option<ExprKind>> {
        let rest = self.rest();
        let word = rest.iter().take_while(|&&byte| is_name_byte(byte)).count();
        if let ([_, .., b'_'], [CHARACTER, ..]) = rest.split_at(word) {
            let start = self.at;
            let kind = match self.sees_digit() {
                true => self.integer(),
                false => Expr { kind: ExprKind::Name(self.take(word - 1).into()), span: self.span_from(start) },
            };
            self.at = start + word;
            return Ok(Some(ExprKind::Character { text: self.literal()?.into(), kind: Some(Box::new(kind)) }));
        }
        Ok(Some(match *self.rest() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number()?,
            [letter, CHARACTER, ..] if radix(letter).is_some() => {
                self.at += 1;
                self.boz(letter)?
            }
            [CHARACTER, LITERAL_END, letter, ..] if radix(letter).is_some() => {
                let bits = self.boz(letter)?;
                self.advance(1);
                bits
            }
            [CHARACTER, ..] => ExprKind::Character { text: self.literal()?.into(), kind: None },
            [HOLLERITH, ..] => ExprKind::Hollerith(self.literal()?.into()),
            [b'.', ..] => {
                let Some(word @ (b"true" | b"false")) = dotted_word(self.rest()) else { return Ok(None) };
                self.advance(word.len() + 2);
                ExprKind::Logical { value: word == b"true", kind: self.kind_suffix()? }
            }
            _ => return Ok(None),
        }))
    }

    fn boz(&mut self, letter: u8) -> Parse<ExprKind> {
        let (at, radix) = (self.at, radix(letter).unwrap_or(16));
        let digits = self.literal()?.replace(' ', "");
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(Fault { at, problem: Problem::Wrong("this constant has a digit that its base does not") });
        }
        Ok(ExprKind::Boz(u64::from_str_radix(&digits, radix).ok()))
    }

    fn number(&mut self) -> Parse<ExprKind> {
        let rest = self.rest();
        let after_digits = |start: usize| start + rest[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let whole = after_digits(0);
        // The dot of `1.eq.2` belongs to the operator.
        let has_point = rest.get(whole) == Some(&b'.') && dotted_word(&rest[whole..]).is_none();
        let mantissa = if has_point { after_digits(whole + 1) } else { whole };
        let length = match rest[mantissa..] {
            [b'e' | b'd' | b'q', b'0'..=b'9', ..] => after_digits(mantissa + 1),
            [b'e' | b'd' | b'q', b'+' | b'-', b'0'..=b'9', ..] => after_digits(mantissa + 2),
            _ => mantissa,
        };
        let text = self.take(length);
        let kind = self.kind_suffix()?;
        Ok(match length == whole {
            true => ExprKind::Integer { value: text.parse().ok(), kind },
            false => ExprKind::Real { text: text.into(), kind },
        })
    }

    fn kind_suffix(&mut self) -> Parse<Option<Box<Expr>>> {
        self.after("_", |cursor| {
            if cursor.sees_digit() {
                return Ok(Box::new(cursor.integer()));
            }
            let kind = cursor.identifier()?;
            Ok(Box::new(Expr { kind: ExprKind::Name(kind.name), span: kind.span }))
        })
    }

    /// The digits that are next and nothing more, so that `CHARACTER*8 E1` has no exponent.
    pub(super) fn integer(&mut self) -> Expr {
        let start = self.at;
        let value = self.digits().parse().ok();
        Expr { kind: ExprKind::Integer { value, kind: None }, span: self.span_from(start) }
    }
}
