//! Specification statements.

use super::{Argument, Expr, Identifier, Name, Unit};

#[derive(Debug)]
pub(crate) enum Declaration {
    /// A type declaration, a PROCEDURE declaration, or a statement that gives names one attribute: DIMENSION, EXTERNAL,
    /// PARAMETER, INTENT, PUBLIC and so on.
    Entities(Entities),
    /// PUBLIC or PRIVATE without a list.
    DefaultAccess(Access),
    /// SAVE without a list.
    SaveAll,
    Use(Use),
    /// IMPORT. Its names are left out: an interface body is given all those of its host.
    Import,
    ImplicitNone,
    Implicit(Vec<ImplicitRule>),
    Common(Vec<CommonGroup>),
    Equivalence(Vec<Vec<Expr>>),
    Data(Vec<DataSet>),
    Namelist(Vec<(Identifier, Vec<Identifier>)>),
    /// `POINTER (address, pointee)`
    CrayPointers(Vec<(Identifier, Entity)>),
    /// The enumerators of an ENUM, each with its value if that is given.
    Enumeration(Vec<Entity>),
    Type(TypeDefinition),
    Interface(Interface),
}

#[derive(Debug)]
pub(crate) struct Entities {
    pub type_spec: Option<TypeSpec>,
    /// Those of all the entities. None for a DIMENSION statement, whose entities have their own shapes.
    pub attributes: Vec<Attribute>,
    /// The `/block/` names of SAVE and BIND are left out.
    pub entities: Vec<Entity>,
}

#[derive(Debug)]
pub(crate) struct Entity {
    pub name: Identifier,
    pub shape: Option<Shape>,
    /// Whether it has cobounds.
    pub coarray: bool,
    /// The `*8` after the name: a character length, or else a size in bytes.
    pub length: Option<Box<Length>>,
    pub initializer: Option<Box<Initializer>>,
}

#[derive(Debug)]
pub(crate) enum Initializer {
    /// `= value`
    Value(Expr),
    /// `=> target`
    Target(Expr),
    /// `/values/`
    Data(Vec<DataValue>),
}

#[derive(Clone, Debug)]
pub(crate) enum TypeSpec {
    /// `REAL`, `REAL(kind)` or `REAL*bytes`. BYTE is `INTEGER*1`.
    Intrinsic {
        base: BaseType,
        kind: Option<Kind>,
    },
    Character {
        length: Option<Length>,
        kind: Option<Expr>,
    },
    /// `TYPE(name(parameters))`, or `CLASS(...)` if polymorphic.
    Derived {
        name: Identifier,
        parameters: Box<[Argument]>,
        polymorphic: bool,
    },
    /// `CLASS(*)` or `TYPE(*)`
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BaseType {
    Integer,
    Real,
    DoublePrecision,
    Complex,
    DoubleComplex,
    Logical,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// `(8)` or `(KIND=dp)`
    Parameter(Expr),
    /// `*8`. For COMPLEX it counts both parts.
    Bytes(u32),
}

#[derive(Clone, Debug)]
pub(crate) enum Length {
    Explicit(Expr),
    /// `*`
    Assumed,
    /// `:`
    Deferred,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Ranked(Vec<Dimension>),
    /// `(..)`
    AssumedRank,
}

#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    pub lower: Option<Expr>,
    pub upper: UpperBound,
}

#[derive(Clone, Debug)]
pub(crate) enum UpperBound {
    Explicit(Expr),
    /// `*`: assumed size, or the implied shape of a constant.
    Star,
    /// Nothing after the colon: assumed or deferred shape.
    Open,
}

/// Attributes that no analysis can use (PROTECTED, DEFERRED and the like) are left out.
#[derive(Debug)]
pub(crate) enum Attribute {
    Access(Access),
    Allocatable,
    Asynchronous,
    Automatic,
    Bind(Box<super::LanguageBinding>),
    Codimension,
    Contiguous,
    Dimension(Shape),
    External,
    Intent(Intent),
    Intrinsic,
    Optional,
    Parameter,
    Pointer,
    /// `PROCEDURE(interface)`. With a type in the parentheses, that is the declaration's type.
    Procedure(Option<Identifier>),
    /// Of a procedure component or a binding.
    Pass(Pass),
    /// SAVE or STATIC.
    Save,
    Target,
    /// KIND or LEN, on a parameter of a derived type.
    TypeParameter,
    Value,
    Volatile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Public,
    Private,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    In,
    Out,
    InOut,
}

/// Which dummy receives the object of `object%procedure(...)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    First,
    Named(Name),
    None,
}

/// `BIND(C, NAME=name)`
#[derive(Clone, Debug)]
pub(crate) struct LanguageBinding {
    pub name: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Use {
    pub module: Identifier,
    /// Whether `INTRINSIC` is given.
    pub intrinsic: bool,
    pub only: bool,
    pub names: Vec<UseName>,
}

/// `local => remote`. Without a rename, both are the same.
#[derive(Debug)]
pub(crate) struct UseName {
    pub local: Name,
    pub remote: Identifier,
}

#[derive(Debug)]
pub(crate) struct ImplicitRule {
    pub type_spec: TypeSpec,
    /// Ranges of lower-case letters, or `$`.
    pub letters: Vec<std::ops::RangeInclusive<u8>>,
}

#[derive(Debug)]
pub(crate) struct CommonGroup {
    /// Absent for blank COMMON.
    pub name: Option<Identifier>,
    pub members: Vec<Entity>,
}

/// `objects /values/`
#[derive(Debug)]
pub(crate) struct DataSet {
    pub objects: Vec<Expr>,
    pub values: Vec<DataValue>,
}

/// `repeat*value`
#[derive(Debug)]
pub(crate) struct DataValue {
    pub repeat: Option<Expr>,
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) struct TypeDefinition {
    pub name: Identifier,
    pub access: Option<Access>,
    /// That of the components which state none.
    pub default_access: Option<Access>,
    pub extends: Option<Identifier>,
    /// Whether it is SEQUENCE or BIND(C), so that another definition may be the same type.
    pub sequence: bool,
    /// Its type parameters too.
    pub components: Vec<Entities>,
    pub bindings: Vec<Binding>,
}

/// What follows CONTAINS in a type definition.
#[derive(Debug)]
pub(crate) enum Binding {
    /// `PROCEDURE :: name => procedure`. If it is deferred, `procedure` names only its interface.
    Specific {
        name: Identifier,
        procedure: Identifier,
        pass: Pass,
        deferred: bool,
    },
    /// `GENERIC :: name => bindings`
    Generic {
        name: Identifier,
        bindings: Vec<Identifier>,
    },
    Final(Identifier),
}

/// An interface block, or a GENERIC statement.
#[derive(Debug)]
pub(crate) struct Interface {
    pub generic: Option<Identifier>,
    /// That of a GENERIC statement.
    pub access: Option<Access>,
    pub bodies: Vec<Unit>,
    /// The names after `[MODULE] PROCEDURE`.
    pub procedures: Vec<Identifier>,
}
