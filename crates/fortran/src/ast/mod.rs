//! The syntax tree.
//!
//! Constructs are nested and names are in lower case. Nothing here depends on what a name means: whether `f(i)` is an
//! array element, a call, a substring or the head of a statement function is for name resolution to say. The depth of
//! a tree is bounded by [`crate::limits`], so passes over it may recurse.

mod declaration;
mod expression;
mod statement;

use doall_ir::{FileId, Span};

pub(crate) use declaration::*;
pub(crate) use expression::*;
pub(crate) use statement::*;

/// A name in lower case.
///
/// Where the language allows a generic specification instead of a name, that is spelled without blanks:
/// `operator(+)`, `operator(.cross.)`, `assignment(=)`, `read(formatted)`. Operators are spelled as by
/// [`BinaryOperator::spelling`].
pub(crate) type Name = smol_str::SmolStr;

/// A name, and where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Identifier {
    pub name: Name,
    pub span: Span,
}

/// A statement label.
pub(crate) type Label = u32;

/// Where one statement of the source stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// From the first significant byte (of the label, if any) to the last, through continuation lines. Text that comes
    /// from a macro lies at the macro's use, and text from an included file lies in that file.
    pub span: Span,
    pub label: Option<Label>,
    /// For a statement of an included file, the `INCLUDE` or `#include` line of the outermost file that brought it.
    pub included_at: Option<Span>,
}

impl Site {
    /// What stands for the statement in the outermost file.
    pub(crate) fn outer_span(&self) -> Span {
        self.included_at.unwrap_or(self.span)
    }
}

/// A source file with all that it includes.
#[derive(Debug)]
pub(crate) struct File {
    pub id: FileId,
    pub units: Vec<Unit>,
    /// The [directives](StatementKind::Directive) outside every unit.
    pub directives: Block,
}

/// A program unit, a contained procedure or an interface body.
#[derive(Debug)]
pub(crate) struct Unit {
    pub kind: UnitKind,
    /// Absent for a main program without a PROGRAM statement, and for a nameless BLOCK DATA.
    pub name: Option<Identifier>,
    /// The opening statement, or the first statement of a main program that has none.
    pub start: Site,
    /// Everything up to the last declaration other than DATA. An assignment in here defines a statement function.
    pub specification: Block,
    /// In the outermost file, from the end of the opening statement (or the start of the first, if there is no opening
    /// statement) to the end of the last statement of `specification`.
    pub specification_span: Span,
    /// The rest. It may start with statement functions, and holds no declaration but DATA.
    pub body: Block,
    /// What follows CONTAINS.
    pub contained: Vec<Unit>,
    /// The END statement, or the last statement if that is missing.
    pub end: Site,
    /// Whether the unit's own text is not fully understood: it holds an [error](StatementKind::Error), its opening
    /// statement is wrong (so it may lack dummies), or its constructs do not nest.
    pub has_errors: bool,
}

#[derive(Debug)]
pub(crate) enum UnitKind {
    Program,
    Subroutine(Signature),
    Function(Signature),
    /// `MODULE PROCEDURE name`, whose signature is in an interface of an ancestor module.
    ModuleProcedure,
    Module,
    Submodule {
        ancestor: Identifier,
        parent: Option<Identifier>,
    },
    BlockData,
}

/// What a SUBROUTINE, FUNCTION or ENTRY statement says after and before its name.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    pub prefixes: Vec<Prefix>,
    /// The type before FUNCTION, with the length in `CHARACTER FUNCTION f*8()`.
    pub result_type: Option<TypeSpec>,
    pub dummies: Vec<Dummy>,
    pub result: Option<Identifier>,
    pub binding: Option<LanguageBinding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Elemental,
    Impure,
    Module,
    NonRecursive,
    Pure,
    Recursive,
}

#[derive(Debug)]
pub(crate) enum Dummy {
    Name(Identifier),
    /// `*`
    AlternateReturn,
}
