//! The value of the expression in `#if`, after its macros have been replaced.

use super::macros::{Macros, macro_name};
use super::tokens::split_word;
use crate::limits;

/// The operators with two operands and their precedences. One that starts another comes after it.
const OPERATORS: &[(&str, u8)] = &[
    ("||", 1),
    ("&&", 2),
    ("|", 3),
    ("^", 4),
    ("&", 5),
    ("==", 6),
    ("!=", 6),
    ("<<", 8),
    (">>", 8),
    ("<=", 7),
    (">=", 7),
    ("<", 7),
    (">", 7),
    ("+", 9),
    ("-", 9),
    ("*", 10),
    ("/", 10),
    ("%", 10),
];

/// Absent after an overflow or a division by zero, which matters only if the value does.
type Value = Option<i64>;

pub(super) fn evaluate(text: &str, macros: &Macros) -> Result<bool, String> {
    let mut evaluator =
        Evaluator { rest: text.trim_start(), macros, depth: 0, has_unsigned: false, has_negative: false };
    let value = evaluator.conditional()?;
    if !evaluator.rest.is_empty() {
        return Err(evaluator.expected("an operator of C"));
    }
    // C would turn the negative number into a large one.
    if evaluator.has_unsigned && evaluator.has_negative {
        return Err("the condition has both an unsigned number and a negative one".into());
    }
    value.map(|value| value != 0).ok_or_else(|| "the condition overflows or divides by zero".into())
}

struct Evaluator<'a> {
    rest: &'a str,
    macros: &'a Macros,
    depth: u32,
    has_unsigned: bool,
    has_negative: bool,
}

impl Evaluator<'_> {
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.chars().next() {
            Some(found) => format!("expected {what} in the condition, but found `{found}`"),
            None => format!("expected {what} at the end of the condition"),
        }
    }

    fn expect(&mut self, text: &str) -> Result<(), String> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Result<Value, String>) -> Result<Value, String> {
        if self.depth >= limits::BRACKET_DEPTH {
            return Err(format!("the condition is nested over {} deep", limits::BRACKET_DEPTH));
        }
        self.depth += 1;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Result<Value, String> {
        let test = self.binary(0)?;
        if !self.eat("?") {
            return Ok(test);
        }
        let when_true = self.nested(Self::conditional)?;
        self.expect(":")?;
        let when_false = self.nested(Self::conditional)?;
        Ok(test.and_then(|test| if test != 0 { when_true } else { when_false }))
    }

    fn binary(&mut self, above: u8) -> Result<Value, String> {
        let mut left = self.unary()?;
        self.has_negative |= left.is_some_and(i64::is_negative);
        while let Some(&(operator, precedence)) = OPERATORS.iter().find(|(operator, _)| self.rest.starts_with(operator))
            && precedence > above
        {
            self.eat(operator);
            let right = self.binary(precedence)?;
            left = left.and_then(|left| apply(operator, left, right));
            self.has_negative |= left.is_some_and(i64::is_negative);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Value, String> {
        if self.eat("(") {
            let value = self.nested(Self::conditional)?;
            self.expect(")").map(|()| value)
        } else if self.eat("!") {
            Ok(self.nested(Self::unary)?.map(|value| i64::from(value == 0)))
        } else if self.eat("~") {
            Ok(self.nested(Self::unary)?.map(|value| !value))
        } else if self.eat("-") {
            Ok(self.nested(Self::unary)?.and_then(i64::checked_neg))
        } else if self.eat("+") {
            self.nested(Self::unary)
        } else {
            self.operand()
        }
    }

    fn operand(&mut self) -> Result<Value, String> {
        let (word, _) = split_word(self.rest);
        self.eat(word);
        match (word, self.rest.as_bytes()) {
            ("defined", _) => {
                let bracketed = self.eat("(");
                let (name, _) = macro_name(self.rest)?;
                self.eat(name);
                if bracketed {
                    self.expect(")")?;
                }
                Ok(Some(self.macros.get(name).is_some().into()))
            }
            ("", [b'0'..=b'9', ..]) => self.number(),
            ("", &[b'\'', character, b'\'', ..]) => {
                self.rest = self.rest[3..].trim_start();
                Ok(Some(character.into()))
            }
            ("", _) => Err(self.expected("an integer or a name")),
            _ => Ok(Some(0)),
        }
    }

    fn number(&mut self) -> Result<Value, String> {
        let written = &self.rest[..self.rest.bytes().take_while(u8::is_ascii_alphanumeric).count()];
        self.eat(written);
        self.has_unsigned |= written.contains(['u', 'U']);
        let digits = written.trim_end_matches(['u', 'U', 'l', 'L']);
        let (digits, radix) = match digits.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
            [b'0', b'b' | b'B', ..] => (&digits[2..], 2),
            [b'0', ..] => (digits, 8),
            _ => (digits, 10),
        };
        i64::from_str_radix(digits, radix).map(Some).map_err(|_| format!("`{written}` is not an integer of 64 bits"))
    }
}

fn apply(operator: &str, left: i64, right: Value) -> Value {
    Some(match operator {
        "||" => (left != 0 || right? != 0).into(),
        "&&" => (left != 0 && right? != 0).into(),
        "|" => left | right?,
        "^" => left ^ right?,
        "&" => left & right?,
        "==" => (left == right?).into(),
        "!=" => (left != right?).into(),
        "<=" => (left <= right?).into(),
        ">=" => (left >= right?).into(),
        "<" => (left < right?).into(),
        ">" => (left > right?).into(),
        "<<" => left.checked_shl(right?.try_into().ok()?)?,
        ">>" => left.checked_shr(right?.try_into().ok()?)?,
        "+" => left.checked_add(right?)?,
        "-" => left.checked_sub(right?)?,
        "*" => left.checked_mul(right?)?,
        "/" => left.checked_div(right?)?,
        _ => left.checked_rem(right?)?,
    })
}
