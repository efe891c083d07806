//! Types, shapes and attributes.

use super::cursor::{Cursor, Parse};
use crate::ast::{
    Access, Attribute, BaseType, Dimension, Intent, Kind, LanguageBinding, Length, Pass, Shape, TypeSpec, UpperBound,
};
use crate::prescan::is_name_byte;

#[derive(Clone, Copy)]
enum TypeKeyword {
    Base(BaseType),
    Byte,
    Character,
}

const TYPE_KEYWORDS: &[(&str, TypeKeyword)] = &[
    ("integer", TypeKeyword::Base(BaseType::Integer)),
    ("real", TypeKeyword::Base(BaseType::Real)),
    ("double precision", TypeKeyword::Base(BaseType::DoublePrecision)),
    ("double complex", TypeKeyword::Base(BaseType::DoubleComplex)),
    ("complex", TypeKeyword::Base(BaseType::Complex)),
    ("logical", TypeKeyword::Base(BaseType::Logical)),
    ("character", TypeKeyword::Character),
    ("byte", TypeKeyword::Byte),
];

pub(super) const ACCESS: &[(&str, Access)] = &[("public", Access::Public), ("private", Access::Private)];

/// Parses what follows an attribute's keyword. It gives nothing for an attribute that the tree leaves out.
type AttributeRule = fn(&mut Cursor<'_>) -> Parse<Option<Attribute>>;

const ATTRIBUTES: &[(&str, AttributeRule)] = &[
    ("allocatable", |_| Ok(Some(Attribute::Allocatable))),
    ("asynchronous", |_| Ok(Some(Attribute::Asynchronous))),
    ("automatic", |_| Ok(Some(Attribute::Automatic))),
    ("bind", |cursor| cursor.language_binding().map(|binding| Some(Attribute::Bind(Box::new(binding))))),
    ("codimension", |cursor| Ok(cursor.coshape()?.then_some(Attribute::Codimension))),
    ("contiguous", |_| Ok(Some(Attribute::Contiguous))),
    ("dimension", |cursor| Ok(cursor.optional_shape()?.map(Attribute::Dimension))),
    ("external", |_| Ok(Some(Attribute::External))),
    ("intent", |cursor| Ok(Some(Attribute::Intent(cursor.parenthesized(|cursor| cursor.intent())?)))),
    ("intrinsic", |_| Ok(Some(Attribute::Intrinsic))),
    ("kind", |_| Ok(Some(Attribute::TypeParameter))),
    ("len", |_| Ok(Some(Attribute::TypeParameter))),
    ("nopass", |_| Ok(Some(Attribute::Pass(Pass::None)))),
    ("optional", |_| Ok(Some(Attribute::Optional))),
    ("parameter", |_| Ok(Some(Attribute::Parameter))),
    ("pass", |cursor| Ok(Some(Attribute::Pass(cursor.passed_dummy()?)))),
    ("pointer", |_| Ok(Some(Attribute::Pointer))),
    ("private", |_| Ok(Some(Attribute::Access(Access::Private)))),
    ("protected", |_| Ok(None)),
    ("public", |_| Ok(Some(Attribute::Access(Access::Public)))),
    ("save", |_| Ok(Some(Attribute::Save))),
    ("static", |_| Ok(Some(Attribute::Save))),
    ("target", |_| Ok(Some(Attribute::Target))),
    ("value", |_| Ok(Some(Attribute::Value))),
    ("volatile", |_| Ok(Some(Attribute::Volatile))),
];

impl Cursor<'_> {
    /// The type that starts a declaration, if one is next.
    pub(super) fn declared_type(&mut self) -> Parse<Option<TypeSpec>> {
        self.type_with(|_| true)
    }

    /// The type of an IMPLICIT rule, whose last parentheses hold letters and not its kind.
    pub(super) fn implicit_type(&mut self) -> Parse<TypeSpec> {
        let has_selector = |cursor: &mut Self| cursor.looking_ahead(|ahead| ahead.skip_brackets() && ahead.sees("("));
        self.type_with(has_selector)?.map_or_else(|| self.expected("a type"), Ok)
    }

    fn type_with(&mut self, has_selector: fn(&mut Self) -> bool) -> Parse<Option<TypeSpec>> {
        if let Some(keyword) = self.one_of(TYPE_KEYWORDS) {
            let has_selector = self.sees("(") && has_selector(self);
            return self.intrinsic_type(keyword, has_selector).map(Some);
        }
        let polymorphic = self.keyword_before("class", "(");
        if !polymorphic && !self.keyword_before("type", "(") {
            return Ok(None);
        }
        self.parenthesized(|cursor| if cursor.eat("*") { Ok(TypeSpec::Any) } else { cursor.bare_type(polymorphic) })
            .map(Some)
    }

    /// Whether an intrinsic type is next, and not a name that starts like one.
    pub(super) fn sees_intrinsic_type(&mut self) -> bool {
        self.looking_ahead(|ahead| {
            matches!(ahead.one_of(TYPE_KEYWORDS), Some(TypeKeyword::Base(_) | TypeKeyword::Character))
                && !ahead.rest().first().copied().is_some_and(is_name_byte)
        })
    }

    /// An intrinsic type, or a derived type by its name alone.
    pub(super) fn bare_type(&mut self, polymorphic: bool) -> Parse<TypeSpec> {
        if self.sees_intrinsic_type()
            && let Some(intrinsic) = self.declared_type()?
        {
            return Ok(intrinsic);
        }
        Ok(TypeSpec::Derived { name: self.identifier()?, parameters: self.optional_arguments()?.into(), polymorphic })
    }

    /// `type ::`, if that is next.
    pub(super) fn leading_type(&mut self) -> Parse<Option<TypeSpec>> {
        let is_next = self.looking_ahead(|ahead| {
            let named = ahead.skip_name();
            ahead.skip_name();
            if ahead.eat("*") {
                ahead.digits();
            }
            ahead.skip_brackets();
            named && ahead.sees("::")
        });
        let type_spec = is_next.then(|| self.bare_type(false)).transpose()?;
        if is_next { self.expect("::").map(|()| type_spec) } else { Ok(None) }
    }

    fn intrinsic_type(&mut self, keyword: TypeKeyword, has_selector: bool) -> Parse<TypeSpec> {
        Ok(match keyword {
            TypeKeyword::Byte => TypeSpec::Intrinsic { base: BaseType::Integer, kind: Some(Kind::Bytes(1)) },
            TypeKeyword::Character if has_selector => self.parenthesized(Self::character_selector)?,
            TypeKeyword::Character => TypeSpec::Character { length: self.star_length()?, kind: None },
            TypeKeyword::Base(base) if has_selector => {
                let kind = self.parenthesized(|cursor| {
                    cursor.specifier("kind");
                    cursor.expression()
                })?;
                TypeSpec::Intrinsic { base, kind: Some(Kind::Parameter(kind)) }
            }
            TypeKeyword::Base(base) => TypeSpec::Intrinsic { base, kind: self.star_bytes()? },
        })
    }

    pub(super) fn star_bytes(&mut self) -> Parse<Option<Kind>> {
        self.after("*", |cursor| {
            let bytes = cursor.attempt(|cursor| cursor.digits().parse().ok());
            bytes.map_or_else(|| cursor.expected("a size in bytes"), |bytes| Ok(Kind::Bytes(bytes)))
        })
    }

    fn character_selector(&mut self) -> Parse<TypeSpec> {
        let (mut length, mut kind) = (None, None);
        self.list(|cursor| {
            if cursor.specifier("len") || (length.is_none() && !cursor.sees_definition()) {
                length = Some(cursor.length()?);
            } else {
                cursor.specifier("kind");
                kind = Some(cursor.expression()?);
            }
            Ok(())
        })?;
        Ok(TypeSpec::Character { length, kind })
    }

    fn length(&mut self) -> Parse<Length> {
        if self.eat("*") {
            Ok(Length::Assumed)
        } else if self.eat(":") {
            Ok(Length::Deferred)
        } else {
            self.expression().map(Length::Explicit)
        }
    }

    /// `*8` or `*(length)`, if that is next.
    pub(super) fn star_length(&mut self) -> Parse<Option<Length>> {
        self.after("*", |cursor| match cursor.sees_digit() {
            true => Ok(Length::Explicit(cursor.integer())),
            false => cursor.parenthesized(Self::length),
        })
    }

    pub(super) fn optional_shape(&mut self) -> Parse<Option<Shape>> {
        if self.eat("(..)") {
            return Ok(Some(Shape::AssumedRank));
        }
        let ranked = |cursor: &mut Self| cursor.parenthesized(|cursor| cursor.list(Self::dimension)).map(Shape::Ranked);
        self.sees("(").then(|| ranked(self)).transpose()
    }

    /// Passes cobounds, and says whether there were any.
    pub(super) fn coshape(&mut self) -> Parse<bool> {
        Ok(self.after("[", |cursor| cursor.list_until("]", Self::dimension))?.is_some())
    }

    fn dimension(&mut self) -> Parse<Dimension> {
        let mut lower = None;
        if !self.eat(":") && !self.sees("*") {
            let bound = self.expression()?;
            if !self.eat(":") {
                return Ok(Dimension { lower, upper: UpperBound::Explicit(bound) });
            }
            lower = Some(bound);
        }
        let upper = match self.rest() {
            [b',' | b')' | b']', ..] => UpperBound::Open,
            _ if self.eat("*") => UpperBound::Star,
            _ => UpperBound::Explicit(self.expression()?),
        };
        Ok(Dimension { lower, upper })
    }

    pub(super) fn attribute(&mut self) -> Parse<Option<Attribute>> {
        self.one_of(ATTRIBUTES).map_or(self.expected("an attribute"), |rule| rule(self))
    }

    /// Whether an attribute is next that has a statement of its own.
    pub(super) fn sees_attribute(&mut self) -> bool {
        let only_in_types = ["kind", "len", "nopass", "pass"].iter().any(|keyword| self.sees(keyword));
        !only_in_types && self.looking_ahead(|ahead| ahead.one_of(ATTRIBUTES).is_some())
    }

    /// Attributes, each after a comma.
    pub(super) fn attributes(&mut self) -> Parse<Vec<Attribute>> {
        Ok(self.after(",", |cursor| cursor.list(Self::attribute))?.into_iter().flatten().flatten().collect())
    }

    fn intent(&mut self) -> Parse<Intent> {
        let intents = [("in out", Intent::InOut), ("in", Intent::In), ("out", Intent::Out)];
        self.one_of(&intents).map_or_else(|| self.expected("IN, OUT or INOUT"), Ok)
    }

    /// What follows PASS.
    pub(super) fn passed_dummy(&mut self) -> Parse<Pass> {
        if self.sees("(") { self.parenthesized(Self::name).map(Pass::Named) } else { Ok(Pass::First) }
    }

    /// What follows BIND.
    pub(super) fn language_binding(&mut self) -> Parse<LanguageBinding> {
        self.parenthesized(|cursor| {
            cursor.expect_keyword("c")?;
            let name = cursor.after(",", |cursor| cursor.expect("name=").and_then(|()| cursor.expression()))?;
            Ok(LanguageBinding { name })
        })
    }
}
