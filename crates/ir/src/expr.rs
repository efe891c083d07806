//! Expressions, which have no side effects, and the places that they read.

use crate::{Field, Span, Type, VariableId};

/// A value: a scalar, or an array if it reads an array or a section.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What is computed.
    pub kind: ExprKind,
    /// The type of the value or of its elements.
    pub ty: Type,
    /// Its text.
    pub span: Span,
}

/// Expressions are equal when they compute the same thing in the same way, wherever they stand.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.ty == other.ty && self.kind == other.kind
    }
}

/// The forms of an expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExprKind {
    /// An integer constant. Named constants and constant integer expressions are folded to this.
    Integer(i64),
    /// A real constant.
    Real(f64),
    /// A logical constant.
    Logical(bool),
    /// A character or Hollerith constant.
    Text(Box<str>),
    /// The contents of a place.
    Read(Box<Place>),
    /// An operator applied to operands.
    Apply(Operator, Box<[Expr]>),
}

/// Operators work element by element, except for `Function`. The operands of arithmetic, of a comparison and of `Min`
/// and `Max` are of one class (all integer or all real, say), since each conversion is written out. The exponent of
/// `Power` is the exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`. Integers are rounded toward zero.
    Divide,
    /// `a ** b`
    Power,
    /// `-a`
    Negate,
    /// The absolute value.
    Abs,
    /// The remainder of `Divide`, with the sign of `a`.
    Remainder,
    /// The least of two or more operands.
    Min,
    /// The greatest of two or more operands.
    Max,
    /// `a == b`
    Equal,
    /// `a /= b`
    NotEqual,
    /// `a < b`
    Less,
    /// `a <= b`
    LessOrEqual,
    /// `a > b`
    Greater,
    /// `a >= b`
    GreaterOrEqual,
    /// Logical negation.
    Not,
    /// Logical and. Both operands may be evaluated.
    And,
    /// Logical or. Both operands may be evaluated.
    Or,
    /// Whether two logicals are the same.
    Equivalent,
    /// Whether two logicals differ.
    NotEquivalent,
    /// Bitwise and.
    BitAnd,
    /// Bitwise or.
    BitOr,
    /// Bitwise exclusive or.
    BitXor,
    /// The operand, converted to the expression's type.
    Convert,
    /// Any other function of the operands alone, by name: `sqrt`, `sum`, `//`, or `[]` for a list of elements.
    Function(&'static str),
}

impl Expr {
    /// An integer constant of the default size.
    pub fn integer(value: i64, span: Span) -> Self {
        Self { kind: ExprKind::Integer(value), ty: Type::INTEGER, span }
    }

    /// The contents of a place, whose elements have this type.
    pub fn read(place: Place, ty: Type) -> Self {
        Self { span: place.span, kind: ExprKind::Read(Box::new(place)), ty }
    }

    /// An operator applied to operands.
    pub fn apply(operator: Operator, operands: impl Into<Box<[Expr]>>, ty: Type, span: Span) -> Self {
        Self { kind: ExprKind::Apply(operator, operands.into()), ty, span }
    }

    /// The value, if this is an integer constant.
    pub fn as_integer(&self) -> Option<i64> {
        match self.kind {
            ExprKind::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// The place, if this only reads one.
    pub fn as_place(&self) -> Option<&Place> {
        match &self.kind {
            ExprKind::Read(place) => Some(place),
            _ => None,
        }
    }

    /// Visits every place that evaluation reads, those in subscripts too.
    pub fn reads<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        match &self.kind {
            ExprKind::Read(place) => {
                place.address_reads(visit);
                visit(place);
            }
            ExprKind::Apply(_, operands) => operands.iter().for_each(|operand| operand.reads(visit)),
            ExprKind::Integer(_) | ExprKind::Real(_) | ExprKind::Logical(_) | ExprKind::Text(_) => {}
        }
    }
}

/// A variable, an element or a section.
#[derive(Clone, Debug)]
pub struct Place {
    /// The variable.
    pub variable: VariableId,
    /// One subscript for each dimension, or none for the whole variable.
    pub subscripts: Vec<Subscript>,
    /// The part of each element, if not all of it is meant.
    pub part: Option<Box<Part>>,
    /// Its text.
    pub span: Span,
}

/// Places are equal when they are written the same, wherever they stand.
impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.variable == other.variable && self.subscripts == other.subscripts && self.part == other.part
    }
}

/// What a place selects in one dimension.
#[derive(Clone, Debug, PartialEq)]
pub enum Subscript {
    /// One index.
    Index(Expr),
    /// Indices at even steps.
    Range {
        /// The first index, if not the lower bound.
        first: Option<Box<Expr>>,
        /// The limit, if not the upper bound.
        last: Option<Box<Expr>>,
        /// The step, if not 1.
        step: Option<Box<Expr>>,
    },
    /// The indices in an array.
    Vector(Expr),
}

impl Subscript {
    /// The whole dimension.
    pub const ALL: Subscript = Subscript::Range { first: None, last: None, step: None };
}

/// A part of an element.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Part {
    /// Some characters.
    Substring {
        /// The first, if not 1.
        first: Option<Expr>,
        /// The last, if not the length.
        last: Option<Expr>,
    },
    /// The real part of a complex number.
    Real,
    /// The imaginary part of a complex number.
    Imaginary,
    /// Any part at all of opaque data, of any type and shape.
    Within {
        /// The values that help to find it.
        address: Vec<Expr>,
        /// The field that it lies in, if it is just one.
        field: Option<Field>,
    },
}

impl Place {
    /// A whole variable.
    pub fn whole(variable: VariableId, span: Span) -> Self {
        Self { variable, subscripts: Vec::new(), part: None, span }
    }

    /// Whether this is all of its variable, by its form alone.
    pub fn is_whole(&self) -> bool {
        self.part.is_none() && self.subscripts.iter().all(|subscript| *subscript == Subscript::ALL)
    }

    /// Whether this is one element of an array.
    pub fn is_element(&self) -> bool {
        !self.subscripts.is_empty() && self.subscripts.iter().all(|subscript| matches!(subscript, Subscript::Index(_)))
    }

    /// Visits every place that is read to find this one.
    pub fn address_reads<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        for subscript in &self.subscripts {
            match subscript {
                Subscript::Index(index) | Subscript::Vector(index) => index.reads(visit),
                Subscript::Range { first, last, step } => {
                    [first, last, step].into_iter().flatten().for_each(|bound| bound.reads(visit));
                }
            }
        }
        match self.part.as_deref() {
            Some(Part::Substring { first, last }) => {
                [first, last].into_iter().flatten().for_each(|bound| bound.reads(visit));
            }
            Some(Part::Within { address, .. }) => address.iter().for_each(|value| value.reads(visit)),
            Some(Part::Real | Part::Imaginary) | None => {}
        }
    }
}
