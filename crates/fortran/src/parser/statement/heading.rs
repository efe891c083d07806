//! The statements that open program units, and ENTRY.

use super::{Broken, Context, Outcome, Role};
use crate::ast::{Dummy, Identifier, Prefix, Signature, StatementKind, TypeSpec, UnitKind};
use crate::parser::cursor::{Cursor, Parse};

const PREFIXES: &[(&str, Prefix)] = &[
    ("elemental", Prefix::Elemental),
    ("impure", Prefix::Impure),
    ("module", Prefix::Module),
    ("non_recursive", Prefix::NonRecursive),
    ("pure", Prefix::Pure),
    ("recursive", Prefix::Recursive),
];

impl Cursor<'_> {
    /// The statement that opens a unit, if one is next.
    pub(super) fn heading(&mut self, context: Context) -> Option<Outcome> {
        let (mut kind, name) = self.attempt(|cursor| {
            if context == Context::Contained && cursor.keyword("module procedure") {
                return Some((UnitKind::ModuleProcedure, Some(cursor.optional_identifier()?)));
            }
            cursor.attempt(|cursor| cursor.procedure_heading(context)).or_else(|| cursor.other_heading(context))
        })?;
        let outcome = self.completely(|cursor| match &mut kind {
            UnitKind::Subroutine(signature) | UnitKind::Function(signature) => cursor.signature(signature),
            _ => Ok(()),
        });
        let role = Role::Heading(Box::new(kind), name);
        Some(match outcome {
            Ok(()) => Ok(role),
            Err(fault) => Err(Box::new(Broken { fault, role: Some(role) })),
        })
    }

    /// A SUBROUTINE or FUNCTION statement up to its name.
    fn procedure_heading(&mut self, context: Context) -> Option<(UnitKind, Option<Identifier>)> {
        let mut signature = Signature::default();
        loop {
            // Outside every unit, `MODULE SUBROUTINES` is a module.
            if let Some(prefix) = self.one_of(PREFIXES) {
                signature
                    .prefixes
                    .push(Some(prefix).filter(|&prefix| prefix != Prefix::Module || context != Context::File)?);
            } else if self.keyword("subroutine") {
                let name = self.optional_identifier().filter(|_| signature.result_type.is_none())?;
                return Some((UnitKind::Subroutine(signature), Some(name)));
            } else if self.keyword("function") {
                let name = self.optional_identifier()?;
                let may_declare = signature.result_type.is_some() && signature.prefixes.is_empty() && !self.is_free();
                let declares = match context {
                    Context::Body | Context::Bindings => may_declare,
                    Context::File => may_declare && !self.looking_ahead(Self::passes_dummies),
                    Context::Contained | Context::Interface => false,
                };
                return (!declares).then_some((UnitKind::Function(signature), Some(name)));
            } else if signature.result_type.is_none() && self.rest().windows(8).any(|word| word == b"function") {
                signature.result_type = Some(self.declared_type().ok()??);
            } else {
                return None;
            }
        }
    }

    /// Whether what follows a function's name is unlike the rest of a declaration.
    fn passes_dummies(&mut self) -> bool {
        self.star_length().is_ok() && self.sees("(") && self.dummies().is_ok() && !self.sees(",")
    }

    fn other_heading(&mut self, context: Context) -> Option<(UnitKind, Option<Identifier>)> {
        if self.keyword("program") {
            Some((UnitKind::Program, Some(self.optional_identifier()?)))
        } else if self.keyword("block data") {
            Some((UnitKind::BlockData, self.optional_identifier()))
        } else if self.keyword("submodule") {
            let ancestors = |cursor: &mut Self| Ok((cursor.identifier()?, cursor.after(":", Self::identifier)?));
            let (ancestor, parent) = self.parenthesized(ancestors).ok()?;
            Some((UnitKind::Submodule { ancestor, parent }, Some(self.optional_identifier()?)))
        } else if context != Context::Interface && self.keyword("module") {
            Some((UnitKind::Module, Some(self.optional_identifier()?)))
        } else {
            None
        }
    }

    fn dummies(&mut self) -> Parse<Vec<Dummy>> {
        let dummy = |cursor: &mut Self| match cursor.eat("*") || cursor.eat("&") {
            true => Ok(Dummy::AlternateReturn),
            false => cursor.identifier().map(Dummy::Name),
        };
        Ok(self.after("(", |cursor| cursor.list_until(")", dummy))?.unwrap_or_default())
    }

    /// What follows the name of a procedure or an entry.
    fn signature(&mut self, signature: &mut Signature) -> Parse<()> {
        match &mut signature.result_type {
            Some(TypeSpec::Character { length, .. }) if self.sees("*") => *length = self.star_length()?,
            Some(TypeSpec::Intrinsic { kind, .. }) if self.sees("*") => *kind = self.star_bytes()?,
            _ => {}
        }
        signature.dummies = self.dummies()?;
        loop {
            if self.keyword("result") {
                signature.result = Some(self.parenthesized(Self::identifier)?);
            } else if self.keyword("bind") {
                signature.binding = Some(self.language_binding()?);
            } else {
                return Ok(());
            }
        }
    }

    pub(super) fn entry(&mut self) -> Parse<Role> {
        let (name, mut signature) = (self.identifier()?, Box::default());
        self.signature(&mut signature)?;
        Ok(StatementKind::Entry { name, signature }.into())
    }
}
