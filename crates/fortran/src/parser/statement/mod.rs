//! Parses one statement, and says what part it plays in the structure of its unit.

mod action;
mod construct;
mod declaration;
mod definition;
mod heading;
mod io;

use super::cursor::{Cursor, Fault, Parse, Problem, outside_brackets};
use crate::ast::{
    Binding, ConstructKind, Declaration, Entity, Expr, Guard, Identifier, Interface, Label, LoopControl, Name,
    SelectKind, StatementKind, TypeDefinition, UnitKind,
};

/// The part that a statement plays.
pub(super) enum Role {
    /// It stands by itself.
    Simple(StatementKind),
    /// It means nothing to any analysis.
    Ignored,
    Heading(Box<UnitKind>, Option<Identifier>),
    Contains,
    /// It opens a construct, which may have a name.
    Open(Box<Opening>, Option<Name>),
    /// ELSE IF, ELSE or ELSEWHERE.
    Else(Scope, Option<Expr>),
    Case(Box<Guard>),
    /// The scope is absent for a bare END.
    End(Option<Scope>, Option<Name>),
    Type(Box<TypeDefinition>),
    Sequence,
    Bindings(Vec<Binding>),
    Interface(Box<Interface>),
    Procedures(Vec<Identifier>),
    Enumeration,
    Enumerators(Vec<Entity>),
}

impl Role {
    pub(super) fn opens_procedure(&self) -> bool {
        use UnitKind::{Function, ModuleProcedure, Subroutine};
        matches!(self, Self::Heading(kind, _) if matches!(**kind, Subroutine(_) | Function(_) | ModuleProcedure))
    }
}

impl From<StatementKind> for Role {
    fn from(kind: StatementKind) -> Self {
        Self::Simple(kind)
    }
}

impl From<Declaration> for Role {
    fn from(declaration: Declaration) -> Self {
        Self::Simple(StatementKind::Declaration(Box::new(declaration)))
    }
}

pub(super) enum Opening {
    /// IF or WHERE, with its condition.
    Conditional(Scope, Expr),
    /// With the label of its terminal statement.
    Do(Option<Label>, LoopControl),
    Select(SelectKind, Option<Identifier>, Expr),
    Other(Scope, ConstructKind),
    /// Nothing is known of it but what will close it.
    Broken(Scope),
}

/// What an END statement can close.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    Program,
    Subroutine,
    Function,
    Procedure,
    Module,
    Submodule,
    BlockData,
    Type,
    Interface,
    Enum,
    Do,
    If,
    Where,
    Select,
    Forall,
    Associate,
    Block,
    Critical,
    Team,
}

impl Scope {
    const KEYWORDS: &[(&str, Self)] = &[
        ("if", Self::If),
        ("do", Self::Do),
        ("program", Self::Program),
        ("subroutine", Self::Subroutine),
        ("function", Self::Function),
        ("procedure", Self::Procedure),
        ("module", Self::Module),
        ("submodule", Self::Submodule),
        ("block data", Self::BlockData),
        ("type", Self::Type),
        ("interface", Self::Interface),
        ("enum", Self::Enum),
        ("where", Self::Where),
        ("select", Self::Select),
        ("forall", Self::Forall),
        ("associate", Self::Associate),
        ("block", Self::Block),
        ("critical", Self::Critical),
        ("team", Self::Team),
    ];

    /// The word after END, in upper case.
    pub(super) fn keyword(self) -> String {
        Self::KEYWORDS.iter().filter(|entry| entry.1 == self).map(|entry| entry.0.to_uppercase()).collect()
    }

    pub(super) fn is_unit(self) -> bool {
        use Scope::*;
        matches!(self, Program | Subroutine | Function | Procedure | Module | Submodule | BlockData)
    }
}

/// Where a statement stands, which settles what its text cannot: `REAL FUNCTIONF(N)` may declare an array.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    /// Outside every unit.
    File,
    /// After the CONTAINS of a unit.
    Contained,
    Interface,
    /// After the CONTAINS of a type.
    Bindings,
    Body,
}

/// A statement that does not parse, and the role that it was seen to have, so that what follows still nests.
pub(super) struct Broken {
    pub fault: Fault,
    pub role: Option<Role>,
}

impl From<Fault> for Box<Broken> {
    fn from(fault: Fault) -> Self {
        Box::new(Broken { fault, role: None })
    }
}

pub(super) type Outcome = Result<Role, Box<Broken>>;

/// Parses what follows a statement's keyword.
type Rule = fn(&mut Cursor<'_>) -> Parse<Role>;

impl Cursor<'_> {
    /// Parses the rest of the statement, after its label.
    pub(super) fn statement(&mut self, context: Context) -> Outcome {
        if context != Context::Bindings && self.sees_assignment() {
            return Ok(self.completely(|cursor| cursor.assignment().map(Role::from))?);
        }
        if let Some(outcome) = self.heading(context).or_else(|| self.opening()) {
            return outcome;
        }
        Ok(self.completely(|cursor| cursor.keyword_statement(context))?)
    }

    fn completely<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let parsed = rule(self)?;
        self.expect_end().map(|()| parsed)
    }

    fn keyword_statement(&mut self, context: Context) -> Parse<Role> {
        if let Some(kind) = self.action()? {
            return Ok(kind.into());
        }
        let local = match context {
            Context::Bindings => definition::BINDING_RULES,
            Context::Interface => definition::INTERFACE_RULES,
            Context::File | Context::Contained | Context::Body => &[],
        };
        for rule in [Self::end, Self::else_part, Self::guard] {
            if let Some(role) = rule(self)? {
                return Ok(role);
            }
        }
        if let Some(type_spec) = self.declared_type()? {
            return self.type_declaration(type_spec);
        }
        match [local, declaration::RULES, definition::RULES].iter().find_map(|rules| self.one_of(rules)) {
            Some(rule) => rule(self),
            None if self.sees_attribute() => self.attribute_statement(),
            None => self.unknown_statement(),
        }
    }

    /// Blames the likeliest place. A statement with an `=` was meant for an assignment.
    fn unknown_statement<T>(&mut self) -> Parse<T> {
        if self.rest().contains(&b'=') && self.name_length() > 0 {
            self.assignment()?;
        }
        self.expected("a statement")
    }

    /// Whether the statement is a variable, `=` or `=>`, and a value. `DO10I=1.5` is, and `DO10I=1,5` is not.
    fn sees_assignment(&mut self) -> bool {
        let may_be_loop = self.sees("do");
        self.looking_ahead(|ahead| {
            if !ahead.skip_name() {
                return false;
            }
            while ahead.skip_brackets() || (ahead.eat("%") && ahead.skip_name()) {}
            ahead.sees("=") && !(may_be_loop && outside_brackets(ahead.rest()).any(|(_, byte)| byte == b','))
        })
    }

    fn assignment(&mut self) -> Parse<StatementKind> {
        let target = self.designator()?;
        if self.eat("=>") {
            return Ok(StatementKind::PointerAssignment { target, value: self.expression()? });
        }
        self.expect("=")?;
        Ok(StatementKind::Assignment { target, value: self.expression()? })
    }

    fn wrong_at<T>(at: usize, message: &'static str) -> Parse<T> {
        Err(Fault { at, problem: Problem::Wrong(message) })
    }
}
