//! Expressions, by precedence climbing.

use super::cursor::{Cursor, Parse, Problem, outside_brackets};
use crate::ast::{
    Argument, ArgumentValue, BinaryOperator, Counter, Expr, ExprKind, ImpliedDo, Name, Range, UnaryOperator,
};
use crate::limits;

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    None,
    DefinedBinary,
    Equivalence,
    Or,
    And,
    Not,
    Relation,
    Concatenation,
    Sum,
    Product,
    Power,
}

impl Precedence {
    fn of(operator: BinaryOperator) -> Self {
        use BinaryOperator::*;
        match operator {
            Equivalent | NotEquivalent => Self::Equivalence,
            Or => Self::Or,
            And => Self::And,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => Self::Relation,
            Concatenate => Self::Concatenation,
            Add | Subtract => Self::Sum,
            Multiply | Divide => Self::Product,
            Power => Self::Power,
        }
    }
}

/// The word between the dots that start `text`.
pub(super) fn dotted_word(text: &[u8]) -> Option<&[u8]> {
    let text = text.strip_prefix(b".")?;
    let length = text.iter().take_while(|byte| byte.is_ascii_lowercase()).count();
    (length > 0 && text.get(length) == Some(&b'.')).then(|| &text[..length])
}

/// The intrinsic operator with two operands that starts `text`, and its length.
pub(super) fn binary_operator(text: &[u8]) -> Option<(BinaryOperator, usize)> {
    use BinaryOperator::*;
    Some(match text {
        [b'+', ..] => (Add, 1),
        [b'-', ..] => (Subtract, 1),
        [b'*', b'*', ..] => (Power, 2),
        [b'*', ..] => (Multiply, 1),
        [b'/', b'/', ..] => (Concatenate, 2),
        [b'/', b'=', ..] => (NotEqual, 2),
        [b'/', ..] => (Divide, 1),
        [b'=', b'=', ..] => (Equal, 2),
        [b'<', b'=', ..] => (LessOrEqual, 2),
        [b'<', ..] => (Less, 1),
        [b'>', b'=', ..] => (GreaterOrEqual, 2),
        [b'>', ..] => (Greater, 1),
        _ => {
            let word = dotted_word(text)?;
            let operator = match word {
                b"eq" => Equal,
                b"ne" => NotEqual,
                b"lt" => Less,
                b"le" => LessOrEqual,
                b"gt" => Greater,
                b"ge" => GreaterOrEqual,
                b"and" => And,
                b"or" => Or,
                b"eqv" => Equivalent,
                b"neqv" | b"xor" => NotEquivalent,
                _ => return None,
            };
            (operator, word.len() + 2)
        }
    })
}

impl Cursor<'_> {
    pub(super) fn expression(&mut self) -> Parse<Expr> {
        self.tighter_than(Precedence::None)
    }

    /// Applies a rule that makes a subtree, within the limit on nesting.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth > limits::BRACKET_DEPTH {
            return self.fail(Problem::TooDeep("levels of nesting", limits::BRACKET_DEPTH));
        }
        let siblings = std::mem::take(&mut self.height);
        self.depth += 1;
        let subtree = rule(self)?;
        self.depth -= 1;
        self.height = self.height.max(siblings);
        Ok(subtree)
    }

    /// The node for what has been passed since `start`, within the limit on height.
    pub(super) fn node(&mut self, start: usize, kind: ExprKind) -> Parse<Expr> {
        self.height += 1;
        if self.height > limits::EXPRESSION_HEIGHT {
            return self.fail(Problem::TooDeep("operations in a row", limits::EXPRESSION_HEIGHT));
        }
        Ok(Expr { kind, span: self.span_from(start) })
    }

    fn tighter_than(&mut self, floor: Precedence) -> Parse<Expr> {
        self.nested(|cursor| cursor.chain(floor))
    }

    fn chain(&mut self, floor: Precedence) -> Parse<Expr> {
        let start = self.at;
        let mut left = self.operand(floor)?;
        // `/)` closes an array constructor.
        while !self.sees("/)") {
            let kind = if let Some((operator, length)) = binary_operator(self.rest()) {
                let precedence = Precedence::of(operator);
                if precedence <= floor {
                    break;
                }
                self.advance(length);
                // Stopping just below `**` makes it group to the right.
                let right = self.tighter_than(precedence.min(Precedence::Product))?;
                ExprKind::Binary(operator, Box::new(left), Box::new(right))
            } else if floor < Precedence::DefinedBinary
                && let Some(operator) = self.defined_operator()
            {
                ExprKind::Defined {
                    operator,
                    operands: Box::new([left, self.tighter_than(Precedence::DefinedBinary)?]),
                }
            } else {
                break;
            };
            left = self.node(start, kind)?;
        }
        Ok(left)
    }

    /// A user's operator, if one is next, as a generic name.
    fn defined_operator(&mut self) -> Option<Name> {
        let word = dotted_word(self.rest()).filter(|word| !matches!(*word, b"true" | b"false" | b"not"))?;
        binary_operator(self.rest()).is_none().then(|| format!("operator({})", self.take(word.len() + 2)).into())
    }

    /// A primary with its unary operators. A sign may follow another operator, as in `a * -b`.
    fn operand(&mut self, floor: Precedence) -> Parse<Expr> {
        let start = self.at;
        let (operator, precedence) = if self.eat("-") {
            (UnaryOperator::Minus, Precedence::Sum)
        } else if self.eat("+") {
            (UnaryOperator::Plus, Precedence::Sum)
        } else if self.eat(".not.") {
            (UnaryOperator::Not, Precedence::Not)
        } else if let Some(operator) = self.defined_operator() {
            let operands = Box::new([self.tighter_than(Precedence::Power)?]);
            return self.node(start, ExprKind::Defined { operator, operands });
        } else {
            return self.primary();
        };
        let operand = self.tighter_than(precedence.max(floor))?;
        self.node(start, ExprKind::Unary(operator, Box::new(operand)))
    }

    /// A constant of DATA, after which `*` and `/` are not operators.
    pub(super) fn signed_primary(&mut self) -> Parse<Expr> {
        self.tighter_than(Precedence::Power)
    }

    fn primary(&mut self) -> Parse<Expr> {
        let start = self.at;
        let kind = if let Some(constant) = self.constant()? {
            constant
        } else if let Some(name) = self.optional_name() {
            ExprKind::Name(name)
        } else if self.eat("(/") {
            self.constructor("/)")?
        } else if self.eat("[") {
            self.constructor("]")?
        } else if self.eat("(") {
            let first = Box::new(self.expression()?);
            let second = self.after(",", Self::expression)?;
            self.expect(")")?;
            match second {
                Some(second) => ExprKind::Complex(first, Box::new(second)),
                None => ExprKind::Parenthesized(first),
            }
        } else {
            return self.expected("an expression");
        };
        let has_parts = matches!(kind, ExprKind::Name(_) | ExprKind::Character { .. });
        let primary = self.node(start, kind)?;
        if has_parts { self.parts(start, primary) } else { Ok(primary) }
    }

    /// A name with its subscripts and components.
    pub(super) fn designator(&mut self) -> Parse<Expr> {
        self.nested(|cursor| {
            let start = cursor.at;
            let name = cursor.name()?;
            let name = cursor.node(start, ExprKind::Name(name))?;
            cursor.parts(start, name)
        })
    }

    fn parts(&mut self, start: usize, mut base: Expr) -> Parse<Expr> {
        loop {
            let kind = if self.eat("(") {
                ExprKind::Apply { base: Box::new(base), arguments: self.list_until(")", Self::argument)?.into() }
            } else if self.eat("%") {
                ExprKind::Component { base: Box::new(base), name: self.name()? }
            } else if self.eat("[") {
                ExprKind::Coindexed { base: Box::new(base), selectors: self.list_until("]", Self::argument)?.into() }
            } else {
                return Ok(base);
            };
            base = self.node(start, kind)?;
        }
    }

    /// A list of arguments in parentheses, if one is next.
    pub(super) fn optional_arguments(&mut self) -> Parse<Vec<Argument>> {
        Ok(self.after("(", |cursor| cursor.list_until(")", Self::argument))?.unwrap_or_default())
    }

    /// Whether `name =` is next.
    pub(super) fn sees_definition(&self) -> bool {
        let length = self.name_length();
        length > 0 && matches!(self.rest()[length..], [b'=', next, ..] if next != b'=' && next != b'>')
    }

    pub(super) fn argument(&mut self) -> Parse<Argument> {
        let keyword = self.sees_definition().then(|| self.name()).transpose()?;
        self.at += usize::from(keyword.is_some());
        Ok(Argument { keyword, value: self.argument_value()? })
    }

    pub(super) fn argument_value(&mut self) -> Parse<ArgumentValue> {
        match self.rest() {
            [b'*' | b'&' | b'$', b'0'..=b'9', ..] => {
                self.advance(1);
                return self.label().map(ArgumentValue::Label);
            }
            [b'*', ..] => return self.expect("*").map(|()| ArgumentValue::Star),
            [b'%', ..] => return self.nested(Self::passing_function).map(ArgumentValue::Expr),
            _ => {}
        }
        let start = if self.sees(":") { None } else { Some(self.expression()?) };
        match (start, self.eat(":")) {
            (Some(value), false) => Ok(ArgumentValue::Expr(value)),
            (start, _) => {
                let is_open = self.eat("*") || matches!(self.rest(), [b':' | b',' | b')' | b']', ..]);
                let end = if is_open { None } else { Some(self.expression()?) };
                Ok(ArgumentValue::Range(Box::new(Range { start, end, stride: self.after(":", Self::expression)? })))
            }
        }
    }

    /// `%VAL(x)`, `%REF(x)` or `%LOC(x)`.
    fn passing_function(&mut self) -> Parse<Expr> {
        let start = self.at;
        self.expect("%")?;
        if self.sees("loc(") {
            self.designator()
        } else if self.keyword("ref") || self.keyword("descr") {
            self.parenthesized(Self::expression)
        } else {
            self.expect_keyword("val")?;
            let value = self.parenthesized(Self::expression)?;
            self.node(start, ExprKind::Parenthesized(Box::new(value)))
        }
    }

    fn constructor(&mut self, closing: &'static str) -> Parse<ExprKind> {
        let element_type = self.leading_type()?.map(Box::new);
        Ok(ExprKind::Constructor { element_type, items: self.list_until(closing, Self::item)?.into() })
    }

    /// An expression or an implied DO.
    pub(super) fn item(&mut self) -> Parse<Expr> {
        if self.sees_implied_do() { self.implied_do(Self::item) } else { self.expression() }
    }

    /// Whether a parenthesis is next that has an `=` of its own.
    fn sees_implied_do(&self) -> bool {
        let Some(inside) = self.rest().strip_prefix(b"(") else { return false };
        let is_definition = |offset: usize| {
            !matches!(inside[..offset], [.., b'=' | b'<' | b'>' | b'/']) && inside.get(offset + 1) != Some(&b'=')
        };
        let mut own = outside_brackets(inside).take_while(|&(_, byte)| byte != b')');
        own.any(|(offset, byte)| byte == b'=' && is_definition(offset))
    }

    pub(super) fn implied_do(&mut self, item: fn(&mut Self) -> Parse<Expr>) -> Parse<Expr> {
        self.nested(|cursor| {
            let start = cursor.at;
            cursor.expect("(")?;
            let mut items = Vec::new();
            while items.is_empty() || !(cursor.leading_type()?.is_some() || cursor.sees_definition()) {
                items.push(item(cursor)?);
                cursor.expect(",")?;
            }
            let counter = cursor.counter(",")?;
            cursor.expect(")")?;
            cursor.node(start, ExprKind::ImpliedDo(Box::new(ImpliedDo { items, counter })))
        })
    }

    pub(super) fn counter(&mut self, separator: &'static str) -> Parse<Counter> {
        let variable = self.identifier()?;
        self.expect("=")?;
        let start = self.expression()?;
        self.expect(separator)?;
        Ok(Counter { variable, start, end: self.expression()?, step: self.after(separator, Self::expression)? })
    }
}
