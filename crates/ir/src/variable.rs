//! Variables, and the blocks of storage that they lie in.

use crate::{Expr, ProcedureId, Span, define_id};

define_id!(
    /// A variable of any procedure or module.
    pub VariableId, "v"
);
define_id!(
    /// A block of storage.
    pub StorageId, "m"
);

/// The type of a scalar, or of an array's elements. Sizes are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// A signed integer.
    Integer(u8),
    /// A floating-point number.
    Real(u8),
    /// Two floating-point numbers, of this size together.
    Complex(u8),
    /// True or false.
    Logical(u8),
    /// Text, with its length if that is a constant.
    Character(Option<u32>),
    /// Data that is only ever moved whole, such as the components of a record that no statement names.
    Opaque,
}

impl Type {
    /// The integer of four bytes.
    pub const INTEGER: Type = Type::Integer(4);
    /// The logical of four bytes.
    pub const LOGICAL: Type = Type::Logical(4);

    /// The size of one element, if it is a constant.
    pub fn size(self) -> Option<u64> {
        match self {
            Type::Integer(size) | Type::Real(size) | Type::Complex(size) | Type::Logical(size) => Some(size.into()),
            Type::Character(length) => length.map(u64::from),
            Type::Opaque => None,
        }
    }

    /// Whether this is an integer of any size.
    pub fn is_integer(self) -> bool {
        matches!(self, Type::Integer(_))
    }
}

/// The bounds of one dimension. `None` is a bound that no expression gives, such as the `*` of `a(*)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Dimension {
    /// The first index.
    pub lower: Option<Expr>,
    /// The last index. That of a dummy's last dimension is what whole-array references use, but old programs index
    /// past it, so it bounds nothing else.
    pub upper: Option<Expr>,
}

impl Dimension {
    /// Both bounds, if they are constants.
    pub fn constant(&self) -> Option<(i64, i64)> {
        Some((self.lower.as_ref()?.as_integer()?, self.upper.as_ref()?.as_integer()?))
    }
}

/// Where an array's bounds come from, and so how a dummy array meets its actual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// The bounds are evaluated once, on entry to the owner. A dummy takes its actual's elements in storage order.
    Explicit,
    /// As `Explicit`, but a dummy takes its actual's elements dimension by dimension. Its bounds name hidden dummies.
    Assumed,
    /// The bounds name [descriptor](Origin::Descriptor) variables, which may change, and are evaluated where they are
    /// needed. A dummy takes its actual's elements dimension by dimension.
    Deferred,
}

/// How a variable relates to the source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The user wrote this name.
    Declared,
    /// A leaf of a record, named by its path, as in `cells%heat`. The dimensions are in storage order, the innermost
    /// component's first: `cells(i)%heat(k)` is `cells%heat` at `(k, i)`.
    Component,
    /// A bound, or the status, of another variable. Its name is an expression that gives it: `ubound(a,1)`.
    Descriptor,
    /// Made by the front end. No value of it passes from one iteration of a DO statement to another.
    Temporary,
}

/// What a procedure promises about a dummy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// It is not written.
    In,
    /// Its value on entry is not read.
    Out,
    /// It may be read and written.
    InOut,
}

/// The value that consecutive elements have when the program starts.
#[derive(Clone, Debug, PartialEq)]
pub struct Initial {
    /// The first element, counted from 0 in storage order.
    pub first: u64,
    /// How many elements.
    pub count: u64,
    /// The constant, of the variable's type.
    pub value: Expr,
}

/// A component of a record type, or one of its descriptors. It is the same in every record that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Field {
    /// What tells it from the program's other fields. They are numbered from 0.
    pub number: u32,
    /// Whether code outside the program cannot name it.
    pub is_private: bool,
}

impl Field {
    /// The field with this number.
    pub fn new(number: u32, is_private: bool) -> Self {
        Self { number, is_private }
    }
}

/// A name for some storage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// The name, in lower case.
    pub name: String,
    /// The type of the variable or of its elements.
    pub ty: Type,
    /// The declaration, or the first use if there is none.
    pub span: Span,
    /// The block that it lies in.
    pub storage: StorageId,
    /// Where in the block it starts, in bytes. A variable whose size is no constant runs to the end of the block.
    pub offset: u64,
    /// The dimensions, the one that varies fastest first. A scalar has none.
    pub dimensions: Vec<Dimension>,
    /// Where the bounds come from.
    pub shape: Shape,
    /// How many of its last dimensions are those of an array of records that is neither allocatable nor a pointer. Their
    /// bounds are the array's own even if the shape is deferred, as in `cells(0:)%values`.
    pub record_dimensions: usize,
    /// How it relates to the source text.
    pub origin: Origin,
    /// The field that it is of some record. Opaque data that may hold several has none.
    pub field: Option<Field>,
    /// The construct that it is local to, if it is declared among the statements, as in a BLOCK.
    pub construct: Option<Span>,
    /// Whether it is allocatable or lies in a record that is, so that it may have no storage.
    pub is_allocatable: bool,
    /// Whether it stands for the data behind a pointer, so that it may be any target.
    pub is_pointer: bool,
    /// How many of its last dimensions choose among several pointers, as `i` does in `cells(i)%p`. Elements that differ
    /// there may still be the same storage.
    pub pointer_dimensions: usize,
    /// Whether the pointer is to a record that holds this data as a plain component, as `p` is for `p%mass`.
    pub is_field_of_target: bool,
    /// Whether a pointer may point at it.
    pub is_target: bool,
    /// Whether something outside the program may read or change it at any time.
    pub is_volatile: bool,
    /// Whether it is a dummy that a call may leave out.
    pub is_optional: bool,
    /// Whether it is a dummy array that may be indexed past its last bound, as old programs do.
    pub is_open: bool,
    /// Whether it is a named constant, or a part of one.
    pub is_constant: bool,
    /// Whether it is text that, as a dummy, has the length of its actual.
    pub takes_length: bool,
    /// The declared intent of a dummy.
    pub intent: Option<Intent>,
    /// Its values when the program starts.
    pub initial: Vec<Initial>,
}

impl Variable {
    /// A declared scalar at the start of a block.
    pub fn new(name: impl Into<String>, ty: Type, storage: StorageId, span: Span) -> Self {
        Self {
            name: name.into(),
            ty,
            span,
            storage,
            offset: 0,
            dimensions: Vec::new(),
            shape: Shape::Explicit,
            record_dimensions: 0,
            origin: Origin::Declared,
            field: None,
            construct: None,
            is_allocatable: false,
            is_pointer: false,
            pointer_dimensions: 0,
            is_field_of_target: false,
            is_target: false,
            is_volatile: false,
            is_optional: false,
            is_open: false,
            is_constant: false,
            takes_length: false,
            intent: None,
            initial: Vec::new(),
        }
    }

    /// The number of dimensions.
    pub fn rank(&self) -> usize {
        self.dimensions.len()
    }

    /// Whether an element of this dummy is one whole element of `actual`, and of its type.
    pub fn has_elements_of(&self, actual: &Variable) -> bool {
        match (self.ty, actual.ty) {
            (Type::Character(None), Type::Character(_)) => self.takes_length,
            (own, other) => own == other,
        }
    }

    /// The number of elements, if it is a constant.
    pub fn element_count(&self) -> Option<u64> {
        self.dimensions.iter().try_fold(1u64, |count, dimension| {
            let (lower, upper) = dimension.constant()?;
            count.checked_mul(upper.checked_sub(lower)?.checked_add(1)?.max(0).unsigned_abs())
        })
    }

    /// The size in bytes, if it is a constant.
    pub fn size(&self) -> Option<u64> {
        self.element_count()?.checked_mul(self.ty.size()?)
    }
}

/// How long a block of storage lives, and who can reach it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StorageKind {
    /// Made anew by each call of its procedure. Procedures inside that one reach it too.
    Local(ProcedureId),
    /// The caller's storage, seen through a dummy argument.
    Dummy(ProcedureId),
    /// A procedure's own storage that keeps its values between calls.
    Saved(ProcedureId),
    /// A COMMON block, by name. Each procedure lays its own variables over it.
    Common(String),
    /// Storage of a module, by the module's name.
    Module(String),
}

/// Contiguous memory. Variables overlap only if they are in the same block, or through dummies and pointers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Storage {
    /// How long it lives.
    pub kind: StorageKind,
}

impl Storage {
    /// A block of this kind.
    pub fn new(kind: StorageKind) -> Self {
        Self { kind }
    }

    /// The procedure that has its own such block in each call. `None` is a block that lasts for the whole run.
    pub fn frame(&self) -> Option<ProcedureId> {
        match self.kind {
            StorageKind::Local(procedure) | StorageKind::Dummy(procedure) => Some(procedure),
            StorageKind::Saved(_) | StorageKind::Common(_) | StorageKind::Module(_) => None,
        }
    }

    /// Whether this is a dummy argument's block.
    pub fn is_dummy(&self) -> bool {
        matches!(self.kind, StorageKind::Dummy(_))
    }
}
