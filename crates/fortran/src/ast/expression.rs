//! Expressions and variables.

use doall_ir::Span;

use super::{Identifier, Label, Name, TypeSpec};

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The expression and all that it holds, each before its parts, from left to right.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            let known = pending.len();
            match &next.kind {
                ExprKind::Apply { base, arguments } | ExprKind::Coindexed { base, selectors: arguments } => {
                    pending.push(base);
                    for argument in arguments {
                        match &argument.value {
                            ArgumentValue::Expr(value) => pending.push(value),
                            ArgumentValue::Range(range) => {
                                pending.extend([&range.start, &range.end, &range.stride].into_iter().flatten());
                            }
                            ArgumentValue::Label(_) | ArgumentValue::Star => {}
                        }
                    }
                }
                ExprKind::Component { base: inner, .. }
                | ExprKind::Unary(_, inner)
                | ExprKind::Parenthesized(inner) => {
                    pending.push(inner);
                }
                ExprKind::Binary(_, left, right) | ExprKind::Complex(left, right) => pending.extend([&**left, right]),
                ExprKind::Defined { operands: items, .. } | ExprKind::Constructor { items, .. } => {
                    pending.extend(items)
                }
                ExprKind::ImpliedDo(implied) => {
                    let Counter { start, end, step, .. } = &implied.counter;
                    pending.extend(implied.items.iter().chain([start, end]).chain(step));
                }
                _ => {}
            }
            pending[known..].reverse();
            Some(next)
        })
    }

    /// The name, if the expression is just one.
    pub(crate) fn as_name(&self) -> Option<&Name> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }
}

/// The `kind` of a literal is what its `_` joins to it: an integer or a name.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// Never negative. The value is absent if it does not fit.
    Integer {
        value: Option<i64>,
        kind: Option<Box<Expr>>,
    },
    /// As written, in lower case and without blanks or kind: `1.5d-3`.
    Real {
        text: Name,
        kind: Option<Box<Expr>>,
    },
    Complex(Box<Expr>, Box<Expr>),
    Logical {
        value: bool,
        kind: Option<Box<Expr>>,
    },
    /// The characters, with doubled quotes undone.
    Character {
        text: Box<str>,
        kind: Option<Box<Expr>>,
    },
    Hollerith(Box<str>),
    /// The bits, if there are at most 64.
    Boz(Option<u64>),
    Name(Name),
    /// `base(arguments)`: an element, section, substring, function call or structure constructor.
    Apply {
        base: Box<Expr>,
        arguments: Box<[Argument]>,
    },
    /// `base%name`
    Component {
        base: Box<Expr>,
        name: Name,
    },
    /// `base[selectors]`
    Coindexed {
        base: Box<Expr>,
        selectors: Box<[Argument]>,
    },
    Unary(UnaryOperator, Box<Expr>),
    Binary(BinaryOperator, Box<Expr>, Box<Expr>),
    /// A user's operator, named `operator(.name.)`, with one or two operands.
    Defined {
        operator: Name,
        operands: Box<[Expr]>,
    },
    /// `(x)`, and also `%VAL(x)`: a value, not a variable. `%REF(x)` is `x`, and `%LOC(x)` is `loc(x)`.
    Parenthesized(Box<Expr>),
    /// `[type :: items]`
    Constructor {
        element_type: Option<Box<TypeSpec>>,
        items: Box<[Expr]>,
    },
    /// Only among the items of a constructor, of input or output, of DATA, or of another implied DO.
    ImpliedDo(Box<ImpliedDo>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Concatenate,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    Equivalent,
    /// `.NEQV.` or `.XOR.`
    NotEquivalent,
}

impl BinaryOperator {
    /// The spelling in a generic name: `.EQ.` is declared and found as `operator(==)`.
    pub(crate) fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "**",
            Self::Concatenate => "//",
            Self::Equal => "==",
            Self::NotEqual => "/=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => ".and.",
            Self::Or => ".or.",
            Self::Equivalent => ".eqv.",
            Self::NotEquivalent => ".neqv.",
        }
    }
}

/// An actual argument, a subscript, a type parameter, or a specifier such as `STAT=s`.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub keyword: Option<Name>,
    pub value: ArgumentValue,
}

#[derive(Clone, Debug)]
pub(crate) enum ArgumentValue {
    Expr(Expr),
    Range(Box<Range>),
    /// An alternate return `*10` or `&10`; in input and output, a FORMAT's label or that of `ERR=`, `END=` or `EOR=`.
    Label(Label),
    /// `*`. As the upper bound in `[1:*]`, it is left out of the range instead.
    Star,
}

/// `start:end:stride`
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub start: Option<Expr>,
    pub end: Option<Expr>,
    pub stride: Option<Expr>,
}

/// `(items, i = start, end, step)`
#[derive(Clone, Debug)]
pub(crate) struct ImpliedDo {
    pub items: Vec<Expr>,
    pub counter: Counter,
}

/// `variable = start, end, step`, or the same with colons in a concurrent header.
#[derive(Clone, Debug)]
pub(crate) struct Counter {
    pub variable: Identifier,
    pub start: Expr,
    pub end: Expr,
    pub step: Option<Expr>,
}
