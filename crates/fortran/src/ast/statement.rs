//! Statements and constructs.

use super::{Argument, ArgumentValue, Counter, Declaration, Expr, Identifier, Label, Name, Signature, Site, TypeSpec};

pub(crate) type Block = Vec<Statement>;

/// A statement, or a whole construct at the site of its opening statement.
#[derive(Debug)]
pub(crate) struct Statement {
    pub site: Site,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub(crate) enum StatementKind {
    Declaration(Box<Declaration>),
    Entry {
        name: Identifier,
        signature: Box<Signature>,
    },
    Format,
    Directive(Directive),

    /// Also the definition of a statement function.
    Assignment {
        target: Expr,
        value: Expr,
    },
    /// `target => value`
    PointerAssignment {
        target: Expr,
        value: Expr,
    },
    /// The procedure is a name or a component.
    Call {
        procedure: Expr,
        arguments: Box<[Argument]>,
    },
    Io(Box<Io>),
    /// The options are `stat`, `errmsg`, `source` and `mold`. An object's bounds are the arguments applied to it.
    Allocate {
        object_type: Option<Box<TypeSpec>>,
        objects: Vec<Expr>,
        options: Vec<Argument>,
    },
    Deallocate {
        objects: Vec<Expr>,
        options: Vec<Argument>,
    },
    Nullify(Vec<Expr>),

    Continue,
    GoTo(Label),
    ComputedGoTo {
        targets: Vec<Label>,
        selector: Expr,
    },
    /// The targets are empty if the statement lists none.
    AssignedGoTo {
        variable: Identifier,
        targets: Vec<Label>,
    },
    /// `ASSIGN label TO variable`
    Assign {
        label: Label,
        variable: Identifier,
    },
    /// The targets for a negative, zero and positive value.
    ArithmeticIf {
        value: Expr,
        targets: [Label; 3],
    },
    /// With the name of the construct, if it is given.
    Cycle(Option<Name>),
    Exit(Option<Name>),
    /// With the number of an alternate return.
    Return(Option<Expr>),
    /// STOP, ERROR STOP or FAIL IMAGE, with the code and `QUIET=`.
    Stop(Vec<Expr>),
    Pause(Option<Expr>),

    /// An IF construct, or a logical IF.
    If(Box<Conditional>),
    /// A WHERE construct or statement.
    Where(Box<Conditional>),
    Do(Box<Do>),
    Select(Box<Select>),
    /// BLOCK, ASSOCIATE, CRITICAL, CHANGE TEAM, or a FORALL construct or statement.
    Construct(Box<Construct>),

    /// An image control statement, such as `SYNC ALL`, which may read and write its operands.
    ImageControl {
        description: &'static str,
        operands: Vec<Expr>,
    },
    /// Text that was not understood, or an included file that was not found. It has been reported. It may have been a
    /// declaration, or done anything.
    Error,
}

/// A comment that speaks to a compiler or to doall, with its continuation lines.
///
/// One that stands where no statement can (inside a continued statement, a type definition or an interface block, or
/// before the first CASE) is moved to the nearest place where one can.
#[derive(Debug)]
pub(crate) struct Directive {
    /// The word after the `$` in lower case, such as `omp`, `doall` or `injective`. It is empty for a line of
    /// conditional compilation, `!$ n = 1`.
    pub sentinel: Name,
    /// The rest, trimmed, with continuation lines joined and letter case kept.
    pub text: Box<str>,
    /// What it says to doall, or why that cannot be read.
    pub hints: Result<Vec<Hint>, String>,
}

/// A clause of a `!$doall` directive.
#[derive(Debug)]
pub(crate) enum Hint {
    Assume(Expr),
    Injective(Vec<Expr>),
    Private(Vec<Expr>),
    Independent,
    Serial,
}

/// Input or output.
#[derive(Debug)]
pub(crate) struct Io {
    pub kind: IoKind,
    /// Each has a keyword. One without in the source gets `unit` or `fmt`, so `fmt` may name a namelist group.
    /// `PRINT f` is `WRITE (unit=*, fmt=f)`, and `READ f` is alike.
    pub controls: Vec<Argument>,
    pub items: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IoKind {
    Read,
    Write,
    Open,
    Close,
    Inquire,
    Backspace,
    EndFile,
    Rewind,
    Flush,
    Wait,
}

/// IF or WHERE, with its ELSE parts.
#[derive(Debug)]
pub(crate) struct Conditional {
    pub name: Option<Name>,
    /// At least one. Only the last may lack a condition.
    pub branches: Vec<Branch>,
    /// Absent for the one-statement form, whose inner statement has a site of its own.
    pub end: Option<Site>,
}

#[derive(Debug)]
pub(crate) struct Branch {
    /// The IF, ELSE IF or ELSE statement. The first repeats the construct's site, without the label.
    pub site: Site,
    pub condition: Option<Expr>,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) struct Do {
    pub name: Option<Name>,
    pub control: LoopControl,
    pub body: Block,
    /// The statement that ends the loop.
    pub terminal: Site,
    pub ending: DoEnding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DoEnding {
    /// END DO, which is not in the body. A jump to its label ends the iteration.
    EndDo,
    /// A labelled statement, which is the last of the body and defines the label there.
    Statement,
    /// A labelled statement that ends several loops. It is the last of the innermost loop's body, and defines the label
    /// there. Every loop that it ends is marked so.
    Shared,
    /// Nothing, which has been reported. The terminal is the last statement before the enclosing construct goes on.
    Missing,
}

#[derive(Debug)]
pub(crate) enum LoopControl {
    Counted(Counter),
    While(Expr),
    Concurrent(ConcurrentHeader),
    Forever,
}

/// The head of DO CONCURRENT or FORALL.
#[derive(Debug)]
pub(crate) struct ConcurrentHeader {
    pub index_type: Option<TypeSpec>,
    pub counters: Vec<Counter>,
    pub mask: Option<Expr>,
    /// `LOCAL(...)`
    pub local: Vec<Identifier>,
    /// `LOCAL_INIT(...)`
    pub local_init: Vec<Identifier>,
}

/// SELECT CASE, SELECT TYPE or SELECT RANK.
#[derive(Debug)]
pub(crate) struct Select {
    pub name: Option<Name>,
    pub kind: SelectKind,
    /// The `x` of `x => selector`.
    pub associate: Option<Identifier>,
    pub selector: Expr,
    pub cases: Vec<Case>,
    pub end: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SelectKind {
    Case,
    Type,
    Rank,
}

#[derive(Debug)]
pub(crate) struct Case {
    pub site: Site,
    pub guard: Guard,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) enum Guard {
    Default,
    /// The values and ranges of `CASE (...)`, or the value or star of `RANK (...)`.
    Values(Vec<ArgumentValue>),
    /// TYPE IS or CLASS IS; the latter gives [`TypeSpec::Derived`] with `polymorphic` set.
    Type(TypeSpec),
}

/// A construct with one body.
#[derive(Debug)]
pub(crate) struct Construct {
    pub name: Option<Name>,
    pub kind: ConstructKind,
    /// That of a BLOCK starts with its declarations.
    pub body: Block,
    /// Absent for a FORALL statement.
    pub end: Option<Site>,
}

#[derive(Debug)]
pub(crate) enum ConstructKind {
    Block,
    Associate(Vec<(Identifier, Expr)>),
    Forall(ConcurrentHeader),
    /// CRITICAL or CHANGE TEAM, which may read and write the operands.
    ImageControl {
        description: &'static str,
        operands: Vec<Expr>,
    },
}
