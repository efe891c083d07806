//! The specification statements that stand by themselves.

use std::ops::RangeInclusive;

use super::{Role, Rule};
use crate::ast::{
    Access, Attribute, CommonGroup, DataSet, DataValue, Declaration, Entities, Entity, Expr, Identifier, ImplicitRule,
    Initializer, StatementKind, TypeSpec, Use, UseName,
};
use crate::parser::cursor::{Cursor, Parse, outside_brackets};
use crate::parser::expression::{binary_operator, dotted_word};
use crate::trail::UNREAD;

pub(super) const RULES: &[(&str, Rule)] = &[
    ("contains", |_| Ok(Role::Contains)),
    ("entry", |cursor| cursor.entry()),
    ("format", |cursor| cursor.format()),
    ("use", |cursor| cursor.use_statement()),
    ("import", |cursor| cursor.import()),
    ("implicit none", |cursor| cursor.implicit_none()),
    ("implicit", |cursor| Ok(Declaration::Implicit(cursor.list(|cursor| cursor.implicit_rule())?).into())),
    ("parameter", |cursor| cursor.parameter()),
    ("common", |cursor| Ok(Declaration::Common(cursor.groups(|cursor| cursor.common_group())?).into())),
    ("namelist", |cursor| Ok(Declaration::Namelist(cursor.groups(|cursor| cursor.namelist_group())?).into())),
    ("data", |cursor| Ok(Declaration::Data(cursor.groups(|cursor| cursor.data_set())?).into())),
    ("equivalence", |cursor| cursor.equivalence()),
    ("procedure", |cursor| cursor.procedure_declaration()),
    ("public", |cursor| cursor.access_statement(Access::Public)),
    ("private", |cursor| cursor.access_statement(Access::Private)),
];

fn entities(type_spec: Option<TypeSpec>, attributes: Vec<Attribute>, entities: Vec<Entity>) -> Role {
    Declaration::Entities(Entities { type_spec, attributes, entities }).into()
}

fn bare_entity(name: Identifier) -> Entity {
    Entity { name, shape: None, coarray: false, length: None, initializer: None }
}

impl Cursor<'_> {
    pub(super) fn type_declaration(&mut self, type_spec: TypeSpec) -> Parse<Role> {
        // Without `::` a comma starts no attribute: `CHARACTER*8, NAME` is allowed.
        let has_colons = self.rest().contains(&b':') && outside_brackets(self.rest()).any(|(_, byte)| byte == b':');
        let attributes = if has_colons { self.attributes()? } else { Vec::new() };
        if has_colons {
            self.expect("::")?;
        } else if matches!(type_spec, TypeSpec::Character { .. }) {
            self.eat(",");
        }
        Ok(entities(Some(type_spec), attributes, self.list(Self::entity)?))
    }

    fn shaped_name(&mut self) -> Parse<Entity> {
        let name = self.identifier()?;
        Ok(Entity { shape: self.optional_shape()?, coarray: self.coshape()?, ..bare_entity(name) })
    }

    pub(super) fn entity(&mut self) -> Parse<Entity> {
        let mut entity = self.shaped_name()?;
        entity.length = self.star_length()?.map(Box::new);
        if entity.shape.is_none() {
            entity.shape = self.optional_shape()?;
        }
        let initializer = if self.eat("=>") {
            Initializer::Target(self.expression()?)
        } else if self.eat("=") {
            Initializer::Value(self.expression()?)
        } else if self.sees("/") {
            Initializer::Data(self.data_values()?)
        } else {
            return Ok(entity);
        };
        Ok(Entity { initializer: Some(Box::new(initializer)), ..entity })
    }

    /// A statement that gives one attribute to a list of names.
    pub(super) fn attribute_statement(&mut self) -> Parse<Role> {
        if self.keyword_before("pointer", "(") {
            let pair = |cursor: &mut Self| {
                let address = cursor.identifier()?;
                cursor.expect(",")?;
                Ok((address, cursor.shaped_name()?))
            };
            return Ok(Declaration::CrayPointers(self.list(|cursor| cursor.parenthesized(pair))?).into());
        }
        let attribute = self.attribute()?;
        if self.at_end() && matches!(attribute, Some(Attribute::Save)) {
            return Ok(Declaration::SaveAll.into());
        }
        self.eat("::");
        let member = |cursor: &mut Self| match cursor.sees("/") {
            true => cursor.group_name().map(|_| None),
            false => cursor.shaped_name().map(Some),
        };
        Ok(entities(None, attribute.into_iter().collect(), self.list(member)?.into_iter().flatten().collect()))
    }

    fn access_statement(&mut self, access: Access) -> Parse<Role> {
        if self.at_end() {
            return Ok(Declaration::DefaultAccess(access).into());
        }
        self.eat("::");
        Ok(entities(None, vec![Attribute::Access(access)], self.list(|cursor| cursor.generic_name().map(bare_entity))?))
    }

    fn parameter(&mut self) -> Parse<Role> {
        let constant = |cursor: &mut Self| {
            let name = cursor.identifier()?;
            cursor.expect("=")?;
            Ok(Entity { initializer: Some(Box::new(Initializer::Value(cursor.expression()?))), ..bare_entity(name) })
        };
        let constants =
            if self.sees("(") { self.parenthesized(|cursor| cursor.list(constant)) } else { self.list(constant) };
        Ok(entities(None, vec![Attribute::Parameter], constants?))
    }

    fn procedure_declaration(&mut self) -> Parse<Role> {
        let (type_spec, interface) = self.parenthesized(|cursor| {
            let is_typed = cursor.sees_intrinsic_type() || cursor.sees("type(") || cursor.sees("class(");
            Ok(if is_typed { (cursor.declared_type()?, None) } else { (None, cursor.optional_identifier()) })
        })?;
        let mut attributes = self.attributes()?;
        attributes.push(Attribute::Procedure(interface));
        self.eat("::");
        Ok(entities(type_spec, attributes, self.list(Self::entity)?))
    }

    /// The edit descriptors matter to no analysis, so only the parentheses are checked.
    fn format(&mut self) -> Parse<Role> {
        if !self.sees("(") {
            self.expect("(")?;
        }
        if self.rest().contains(&(UNREAD as u8)) || !self.skip_brackets() {
            return Self::wrong_at(self.at, "this parenthesis is not closed");
        }
        Ok(StatementKind::Format.into())
    }

    /// A name, or a generic specification in the spelling of [`crate::ast::Name`].
    pub(super) fn generic_name(&mut self) -> Parse<Identifier> {
        let start = self.at;
        let mut name = self.name()?;
        if matches!(name.as_str(), "operator" | "assignment" | "read" | "write") && self.eat("(") {
            let inside = match (name.as_str(), binary_operator(self.rest()), dotted_word(self.rest())) {
                ("operator", Some((operator, length)), _) => {
                    self.advance(length);
                    operator.spelling()
                }
                ("operator", None, Some(word)) => self.take(word.len() + 2),
                ("operator", None, None) => return self.expected("an operator"),
                ("assignment", ..) => self.expect("=").map(|()| "=")?,
                _ => self.take(self.name_length()),
            };
            self.expect(")")?;
            name = format!("{name}({inside})").into();
        }
        Ok(Identifier { name, span: self.span_from(start) })
    }

    fn use_statement(&mut self) -> Parse<Role> {
        let nature = |cursor: &mut Self| {
            let intrinsic = cursor.one_of(&[("intrinsic", true), ("non_intrinsic", false)]);
            intrinsic.map_or_else(|| cursor.expected("INTRINSIC or NON_INTRINSIC"), Ok)
        };
        let intrinsic = self.after(",", nature)? == Some(true);
        self.eat("::");
        let module = self.identifier()?;
        let only = self.eat(",only:");
        let has_names = if only { !self.at_end() } else { self.eat(",") };
        let names = if has_names { self.list(Self::use_name)? } else { Vec::new() };
        Ok(Declaration::Use(Use { module, intrinsic, only, names }).into())
    }

    fn use_name(&mut self) -> Parse<UseName> {
        let local = self.generic_name()?;
        Ok(UseName { local: local.name.clone(), remote: self.after("=>", Self::generic_name)?.unwrap_or(local) })
    }

    fn import(&mut self) -> Parse<Role> {
        if self.eat(",none") {
            return Ok(Role::Ignored);
        }
        let is_all = self.eat(",all") || !(self.eat(",only:") || self.eat("::")) && self.at_end();
        if !is_all {
            self.list(Self::identifier)?;
        }
        Ok(Declaration::Import.into())
    }

    fn implicit_none(&mut self) -> Parse<Role> {
        let about_types = |cursor: &mut Self| {
            let about_types = cursor.one_of(&[("type", true), ("external", false)]);
            about_types.map_or_else(|| cursor.expected("TYPE or EXTERNAL"), Ok)
        };
        let subjects = self.after("(", |cursor| cursor.list_until(")", about_types))?.unwrap_or_default();
        Ok(if subjects.is_empty() || subjects.contains(&true) {
            Declaration::ImplicitNone.into()
        } else {
            Role::Ignored
        })
    }

    fn implicit_rule(&mut self) -> Parse<ImplicitRule> {
        let type_spec = self.implicit_type()?;
        Ok(ImplicitRule { type_spec, letters: self.parenthesized(|cursor| cursor.list(Self::letter_range))? })
    }

    fn letter_range(&mut self) -> Parse<RangeInclusive<u8>> {
        let letter = |cursor: &mut Self| match cursor.rest() {
            [b'a'..=b'z' | b'$', ..] => Ok(cursor.take(1).as_bytes()[0]),
            _ => cursor.expected("a letter"),
        };
        let first = letter(self)?;
        Ok(first..=self.after("-", letter)?.unwrap_or(first))
    }

    /// Groups up to the end of the statement, with optional commas between them.
    fn groups<T>(&mut self, group: impl Fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut groups = vec![group(self)?];
        while self.eat(",") || !self.at_end() {
            groups.push(group(self)?);
        }
        Ok(groups)
    }

    /// `/name/` or `//`.
    fn group_name(&mut self) -> Parse<Option<Identifier>> {
        self.expect("/")?;
        let name = self.optional_identifier();
        self.expect("/").map(|()| name)
    }

    /// A list that ends where the next group's name starts, or with the statement.
    fn members<T>(&mut self, member: fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut members = vec![member(self)?];
        while !(self.at_end() || self.sees("/") || self.sees(",/")) {
            self.expect(",")?;
            members.push(member(self)?);
        }
        Ok(members)
    }

    fn common_group(&mut self) -> Parse<CommonGroup> {
        let name = if self.sees("/") { self.group_name()? } else { None };
        Ok(CommonGroup { name, members: self.members(Self::shaped_name)? })
    }

    fn namelist_group(&mut self) -> Parse<(Identifier, Vec<Identifier>)> {
        let start = self.at;
        let Some(name) = self.group_name()? else { return Self::wrong_at(start, "a namelist group needs a name") };
        Ok((name, self.members(Self::identifier)?))
    }

    fn equivalence(&mut self) -> Parse<Role> {
        let set = |cursor: &mut Self| cursor.parenthesized(|cursor| cursor.list(Self::designator));
        Ok(Declaration::Equivalence(self.list(set)?).into())
    }

    fn data_set(&mut self) -> Parse<DataSet> {
        Ok(DataSet { objects: self.list(Self::data_object)?, values: self.data_values()? })
    }

    fn data_object(&mut self) -> Parse<Expr> {
        if self.sees("(") { self.implied_do(Self::data_object) } else { self.designator() }
    }

    fn data_values(&mut self) -> Parse<Vec<DataValue>> {
        self.expect("/")?;
        let values = self.list(|cursor| {
            let first = cursor.signed_primary()?;
            Ok(match cursor.after("*", Self::signed_primary)? {
                Some(value) => DataValue { repeat: Some(first), value },
                None => DataValue { repeat: None, value: first },
            })
        })?;
        self.expect("/").map(|()| values)
    }
}
