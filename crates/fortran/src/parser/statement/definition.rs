//! The statements of type definitions, interface blocks and enumerations.

use super::{Role, Rule};
use crate::ast::{Access, Binding, Declaration, Identifier, Interface, Pass, TypeDefinition};
use crate::parser::cursor::{Cursor, Parse};
use crate::parser::types::ACCESS;

pub(super) const RULES: &[(&str, Rule)] = &[
    ("type", |cursor| cursor.type_definition()),
    ("sequence", |_| Ok(Role::Sequence)),
    ("interface", |cursor| Ok(interface_block(cursor.unless_at_end(|cursor| cursor.generic_name())?))),
    ("abstract interface", |_| Ok(interface_block(None))),
    ("generic", |cursor| cursor.generic_statement()),
    ("enumerator", |cursor| cursor.after_colons(|cursor| cursor.entity()).map(Role::Enumerators)),
    ("enum", |cursor| cursor.expect(",bind(c)").map(|()| Role::Enumeration)),
];

/// Those that hold only in an interface block.
pub(super) const INTERFACE_RULES: &[(&str, Rule)] = &[
    ("module procedure", |cursor| cursor.after_colons(|cursor| cursor.identifier()).map(Role::Procedures)),
    ("procedure", |cursor| cursor.after_colons(|cursor| cursor.identifier()).map(Role::Procedures)),
];

/// Those that hold only after the CONTAINS of a type.
pub(super) const BINDING_RULES: &[(&str, Rule)] = &[
    ("procedure", |cursor| cursor.specific_bindings().map(Role::Bindings)),
    ("generic", |cursor| {
        let (_, name, bindings) = cursor.generic()?;
        Ok(Role::Bindings(vec![Binding::Generic { name, bindings }]))
    }),
    ("final", |cursor| cursor.after_colons(|cursor| cursor.identifier().map(Binding::Final)).map(Role::Bindings)),
];

fn interface_block(generic: Option<Identifier>) -> Role {
    Role::Interface(Box::new(Interface { generic, access: None, bodies: Vec::new(), procedures: Vec::new() }))
}

impl Cursor<'_> {
    /// A list after an optional `::`.
    fn after_colons<T>(&mut self, item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        self.eat("::");
        self.list(item)
    }

    fn type_definition(&mut self) -> Parse<Role> {
        let (mut access, mut extends, mut sequence) = (None, None, false);
        while self.eat(",") {
            if let Some(given) = self.one_of(ACCESS) {
                access = Some(given);
            } else if self.keyword("extends") {
                extends = Some(self.parenthesized(Self::identifier)?);
            } else if self.eat("bind(c)") {
                sequence = true;
            } else if !self.keyword("abstract") {
                return self.expected("an attribute of a type");
            }
        }
        self.eat("::");
        let name = self.identifier()?;
        // Each parameter is declared again among the components.
        self.after("(", |cursor| cursor.list_until(")", Self::name))?;
        let (components, bindings) = (Vec::new(), Vec::new());
        Ok(Role::Type(Box::new(TypeDefinition {
            name,
            access,
            default_access: None,
            extends,
            sequence,
            components,
            bindings,
        })))
    }

    fn specific_bindings(&mut self) -> Parse<Vec<Binding>> {
        let interface = self.sees("(").then(|| self.parenthesized(Self::identifier)).transpose()?;
        let (mut pass, mut deferred) = (Pass::First, false);
        while self.eat(",") {
            if self.keyword("pass") {
                pass = self.passed_dummy()?;
            } else if self.keyword("nopass") {
                pass = Pass::None;
            } else if self.keyword("deferred") {
                deferred = true;
            } else if self.one_of(ACCESS).is_none() && !self.keyword("non_overridable") {
                return self.expected("an attribute of a binding");
            }
        }
        self.after_colons(|cursor| {
            let name = cursor.identifier()?;
            let procedure = cursor.after("=>", Self::identifier)?.or_else(|| interface.clone());
            let procedure = procedure.unwrap_or_else(|| name.clone());
            Ok(Binding::Specific { name, procedure, pass: pass.clone(), deferred })
        })
    }

    /// What follows GENERIC: its access, its name and its specific names.
    fn generic(&mut self) -> Parse<(Option<Access>, Identifier, Vec<Identifier>)> {
        let access = |cursor: &mut Self| cursor.one_of(ACCESS).map_or_else(|| cursor.expected("PUBLIC or PRIVATE"), Ok);
        let access = self.after(",", access)?;
        self.expect("::")?;
        let name = self.generic_name()?;
        self.expect("=>")?;
        Ok((access, name, self.list(Self::identifier)?))
    }

    fn generic_statement(&mut self) -> Parse<Role> {
        let (access, name, procedures) = self.generic()?;
        let interface = Interface { generic: Some(name), access, bodies: Vec::new(), procedures };
        Ok(Declaration::Interface(interface).into())
    }
}
