//! The statements that open, divide and close constructs.

use super::{Broken, Opening, Outcome, Role, Scope};
use crate::ast::{ConcurrentHeader, ConstructKind, Expr, Guard, Identifier, Label, LoopControl, SelectKind};
use crate::parser::cursor::{Cursor, Parse};

const SELECTS: &[(&str, SelectKind)] =
    &[("select case", SelectKind::Case), ("select type", SelectKind::Type), ("select rank", SelectKind::Rank)];

/// The keywords that open a construct. Some also start a statement that stands by itself.
const OPENERS: &[(&str, Scope)] = &[
    ("if", Scope::If),
    ("do", Scope::Do),
    ("where", Scope::Where),
    ("forall", Scope::Forall),
    ("associate", Scope::Associate),
    ("block", Scope::Block),
    ("critical", Scope::Critical),
    ("change team", Scope::Team),
];

impl Cursor<'_> {
    /// The statement that opens a construct, if one is next.
    pub(super) fn opening(&mut self) -> Option<Outcome> {
        let (name, scope) = self.attempt(|cursor| {
            let is_named = matches!(cursor.rest()[cursor.name_length()..], [b':', b'a'..=b'z', ..]);
            let name = if is_named { cursor.optional_name().filter(|_| cursor.eat(":")) } else { None };
            Some((name, cursor.opener()?))
        })?;
        let mut label = None;
        Some(match self.completely(|cursor| cursor.opening_of(scope, &mut label)) {
            Ok(opening) => Ok(Role::Open(Box::new(opening), name)),
            Err(fault) => {
                let opening =
                    if scope == Scope::Do { Opening::Do(label, LoopControl::Forever) } else { Opening::Broken(scope) };
                Err(Box::new(Broken { fault, role: Some(Role::Open(Box::new(opening), name)) }))
            }
        })
    }

    /// Passes the keyword of a construct, except that of SELECT, which says what kind it is.
    fn opener(&mut self) -> Option<Scope> {
        if self.looking_ahead(|ahead| ahead.one_of(SELECTS).is_some()) {
            return Some(Scope::Select);
        }
        let is_type = self.looking_ahead(|ahead| ahead.keyword("double precision") || ahead.keyword("double complex"));
        let scope = self.one_of(OPENERS)?;
        let opens = self.looking_ahead(|ahead| match scope {
            Scope::Do => !is_type,
            Scope::If if ahead.skip_brackets() => ahead.rest() == b"then",
            Scope::If => ahead.rest().ends_with(b"then"),
            Scope::Where | Scope::Forall => ahead.skip_brackets() && ahead.at_end(),
            Scope::Block => ahead.at_end(),
            _ => true,
        });
        opens.then_some(scope)
    }

    fn opening_of(&mut self, scope: Scope, label: &mut Option<Label>) -> Parse<Opening> {
        let kind = match scope {
            Scope::Do => {
                *label = self.sees_digit().then(|| self.label()).transpose()?;
                return Ok(Opening::Do(*label, self.loop_control()?));
            }
            Scope::If | Scope::Where => {
                let condition = self.parenthesized(Self::expression)?;
                self.keyword("then");
                return Ok(Opening::Conditional(scope, condition));
            }
            Scope::Select => {
                let kind = self.one_of(SELECTS).unwrap_or(SelectKind::Case);
                let (associate, selector) = self.parenthesized(Self::selector)?;
                return Ok(Opening::Select(kind, associate, selector));
            }
            Scope::Forall => ConstructKind::Forall(self.concurrent_header()?),
            Scope::Associate => ConstructKind::Associate(self.parenthesized(|cursor| cursor.list(Self::association))?),
            Scope::Critical => ConstructKind::ImageControl { description: "CRITICAL", operands: self.operands()? },
            Scope::Team => ConstructKind::ImageControl { description: "CHANGE TEAM", operands: self.team_operands()? },
            _ => ConstructKind::Block,
        };
        Ok(Opening::Other(scope, kind))
    }

    fn loop_control(&mut self) -> Parse<LoopControl> {
        if !self.eat(",") && self.at_end() {
            Ok(LoopControl::Forever)
        } else if self.keyword_before("while", "(") {
            self.parenthesized(Self::expression).map(LoopControl::While)
        } else if self.keyword_before("concurrent", "(") {
            let mut header = self.concurrent_header()?;
            while !self.at_end() {
                self.locality(&mut header)?;
            }
            Ok(LoopControl::Concurrent(header))
        } else {
            self.counter(",").map(LoopControl::Counted)
        }
    }

    pub(super) fn concurrent_header(&mut self) -> Parse<ConcurrentHeader> {
        self.parenthesized(|cursor| {
            let index_type = cursor.leading_type()?;
            let (mut counters, mut mask) = (vec![cursor.counter(":")?], None);
            while mask.is_none() && cursor.eat(",") {
                if cursor.sees_definition() {
                    counters.push(cursor.counter(":")?);
                } else {
                    mask = Some(cursor.expression()?);
                }
            }
            Ok(ConcurrentHeader { index_type, counters, mask, local: Vec::new(), local_init: Vec::new() })
        })
    }

    fn locality(&mut self, header: &mut ConcurrentHeader) -> Parse<()> {
        let names = |cursor: &mut Self| cursor.parenthesized(|cursor| cursor.list(Self::identifier));
        if self.keyword("local_init") {
            header.local_init.extend(names(self)?);
        } else if self.keyword("local") {
            header.local.extend(names(self)?);
        } else if self.keyword("shared") {
            names(self)?;
        } else if !self.eat("default(none)") {
            return self.expected("LOCAL, LOCAL_INIT, SHARED or DEFAULT(NONE)");
        }
        Ok(())
    }

    fn selector(&mut self) -> Parse<(Option<Identifier>, Expr)> {
        let associate = self.attempt(|cursor| cursor.optional_identifier().filter(|_| cursor.eat("=>")));
        Ok((associate, self.expression()?))
    }

    fn association(&mut self) -> Parse<(Identifier, Expr)> {
        let name = self.identifier()?;
        self.expect("=>")?;
        Ok((name, self.expression()?))
    }

    /// The team, the coarrays that get new names, and the status variables.
    fn team_operands(&mut self) -> Parse<Vec<Expr>> {
        let operand = |cursor: &mut Self| {
            cursor.attempt(|cursor| {
                let is_named = cursor.skip_name() && (cursor.skip_brackets() && cursor.eat("=>") || cursor.eat("="));
                is_named.then_some(())
            });
            cursor.expression()
        };
        self.parenthesized(|cursor| cursor.list(operand))
    }

    /// CASE, RANK, TYPE IS, CLASS IS or a default, if one is next.
    pub(super) fn guard(&mut self) -> Parse<Option<Role>> {
        let guard = if self.one_of(&[("case default", ()), ("class default", ()), ("rank default", ())]).is_some() {
            Guard::Default
        } else if self.one_of(&[("case", ()), ("rank", ())]).is_some() {
            Guard::Values(self.parenthesized(|cursor| cursor.list(Self::argument_value))?)
        } else if self.keyword_before("type is", "(") {
            Guard::Type(self.parenthesized(|cursor| cursor.bare_type(false))?)
        } else if self.keyword_before("class is", "(") {
            Guard::Type(self.parenthesized(|cursor| cursor.bare_type(true))?)
        } else {
            return Ok(None);
        };
        self.skip_name();
        Ok(Some(Role::Case(Box::new(guard))))
    }

    /// ELSE IF, ELSE or ELSEWHERE, if one is next.
    pub(super) fn else_part(&mut self) -> Parse<Option<Role>> {
        let role = if self.keyword_before("else if", "(") {
            let condition = self.parenthesized(Self::expression)?;
            self.expect_keyword("then")?;
            Role::Else(Scope::If, Some(condition))
        } else if self.keyword("else where") {
            Role::Else(Scope::Where, self.sees("(").then(|| self.parenthesized(Self::expression)).transpose()?)
        } else if self.keyword("else") {
            Role::Else(Scope::If, None)
        } else {
            return Ok(None);
        };
        self.skip_name();
        Ok(Some(role))
    }

    /// An END statement, if one is next.
    pub(super) fn end(&mut self) -> Parse<Option<Role>> {
        if !self.sees("end") {
            return Ok(None);
        }
        self.advance("end".len());
        let scope = self.one_of(Scope::KEYWORDS);
        match scope {
            None => return Ok(Some(Role::End(None, None))),
            Some(Scope::Interface) => drop(self.unless_at_end(Self::generic_name)?),
            Some(Scope::Team) => drop(self.operands()?),
            Some(_) => {}
        }
        Ok(Some(Role::End(scope, self.optional_name())))
    }
}
