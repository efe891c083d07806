//! Steps through the significant bytes of one statement.
//!
//! There are no tokens: in fixed form only the grammar knows where a word ends.

use doall_ir::{Diagnostic, Span};

use crate::SourceForm;
use crate::ast::{Identifier, Label, Name};
use crate::prescan::{CHARACTER, HOLLERITH, INVALID, LITERAL_END, Scan, is_name_byte};

/// Why a statement does not parse. It is cheap to make, since some rules are only tried.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub at: usize,
    pub problem: Problem,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Problem {
    Expected(&'static str),
    ExpectedText(&'static str),
    Wrong(&'static str),
    /// What is too deep, and the limit.
    TooDeep(&'static str, u32),
}

pub(super) type Parse<T> = Result<T, Fault>;

pub(super) struct Cursor<'a> {
    scan: &'a Scan,
    /// The scan's text up to the end of the statement.
    text: &'a [u8],
    start: usize,
    pub at: usize,
    /// How many expressions are being parsed, one inside the other.
    pub depth: u32,
    /// The height of the tallest tree in the expression being parsed.
    pub height: u32,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(scan: &'a Scan, bytes: &std::ops::Range<u32>) -> Self {
        let (start, text) = (bytes.start as usize, &scan.statements.text[..bytes.end as usize]);
        Self { scan, text, start, at: start, depth: 0, height: 0 }
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    pub(super) fn whole(&self) -> &'a [u8] {
        &self.text[self.start..]
    }

    pub(super) fn is_free(&self) -> bool {
        self.scan.layout.form == SourceForm::Free
    }

    pub(super) fn at_end(&self) -> bool {
        self.at == self.text.len()
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.rest().starts_with(text.as_bytes())
    }

    pub(super) fn sees_digit(&self) -> bool {
        self.rest().first().is_some_and(u8::is_ascii_digit)
    }

    /// Passes some bytes, and the blank after them if there is one.
    pub(super) fn advance(&mut self, length: usize) {
        self.at += length;
        self.at += usize::from(self.text.get(self.at) == Some(&b' '));
    }

    pub(super) fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.advance(length);
        std::str::from_utf8(taken).expect("the scan's text is ASCII")
    }

    /// Passes punctuation if it is next.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += if seen { text.len() } else { 0 };
        seen
    }

    pub(super) fn expect(&mut self, text: &'static str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { self.fail(Problem::ExpectedText(text)) }
    }

    pub(super) fn expect_end(&self) -> Parse<()> {
        if self.at_end() { Ok(()) } else { self.expected("the end of the statement") }
    }

    /// Passes a keyword if it is next. A blank in it is optional. In fixed form a name may follow at once.
    pub(super) fn keyword(&mut self, keyword: &str) -> bool {
        let mut end = self.at;
        for byte in keyword.bytes() {
            match self.text.get(end) {
                Some(&next) if next == byte => end += 1,
                _ if byte == b' ' => {}
                _ => return false,
            }
        }
        let runs_on = self.text.get(end).is_some_and(|&next| next.is_ascii_alphabetic() || next == b'_');
        if runs_on && self.is_free() {
            return false;
        }
        self.advance(end - self.at);
        true
    }

    pub(super) fn expect_keyword(&mut self, keyword: &'static str) -> Parse<()> {
        if self.keyword(keyword) { Ok(()) } else { self.fail(Problem::ExpectedText(keyword)) }
    }

    /// Passes a keyword if it is next and `following` comes after it, which is not passed.
    pub(super) fn keyword_before(&mut self, keyword: &str, following: &str) -> bool {
        self.attempt(|cursor| (cursor.keyword(keyword) && cursor.sees(following)).then_some(())).is_some()
    }

    /// Passes `keyword=` if it is next.
    pub(super) fn specifier(&mut self, keyword: &str) -> bool {
        self.attempt(|cursor| (cursor.keyword(keyword) && !cursor.sees("==") && cursor.eat("=")).then_some(()))
            .is_some()
    }

    /// Passes the first keyword of a table that is next, and returns its entry.
    pub(super) fn one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        let first = self.rest().first()?;
        table.iter().find(|(keyword, _)| keyword.as_bytes()[0] == *first && self.keyword(keyword)).map(|entry| entry.1)
    }

    /// Applies a rule, and goes back if it gives nothing.
    pub(super) fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = (self.at, self.depth, self.height);
        let outcome = rule(self);
        if outcome.is_none() {
            (self.at, self.depth, self.height) = before;
        }
        outcome
    }

    /// Asks a question that moves the cursor, and goes back.
    pub(super) fn looking_ahead(&mut self, question: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.at;
        let answer = question(self);
        self.at = before;
        answer
    }

    /// The length of the name that is next, or 0.
    pub(super) fn name_length(&self) -> usize {
        match self.rest() {
            [b'a'..=b'z', rest @ ..] => 1 + rest.iter().take_while(|&&byte| is_name_byte(byte)).count(),
            _ => 0,
        }
    }

    pub(super) fn skip_name(&mut self) -> bool {
        let length = self.name_length();
        self.advance(length);
        length > 0
    }

    pub(super) fn optional_name(&mut self) -> Option<Name> {
        Some(self.name_length()).filter(|&length| length > 0).map(|length| Name::new(self.take(length)))
    }

    pub(super) fn name(&mut self) -> Parse<Name> {
        self.optional_name().map_or_else(|| self.expected("a name"), Ok)
    }

    pub(super) fn identifier(&mut self) -> Parse<Identifier> {
        let start = self.at;
        Ok(Identifier { name: self.name()?, span: self.span_from(start) })
    }

    pub(super) fn optional_identifier(&mut self) -> Option<Identifier> {
        self.identifier().ok()
    }

    /// The digits that are next, which may be none.
    pub(super) fn digits(&mut self) -> &'a str {
        self.take(self.rest().iter().take_while(|byte| byte.is_ascii_digit()).count())
    }

    pub(super) fn label(&mut self) -> Parse<Label> {
        let at = self.at;
        match self.digits().parse() {
            Ok(label @ 1..=99_999) => Ok(label),
            _ => Err(Fault { at, problem: Problem::Expected("a label from 1 to 99999") }),
        }
    }

    /// The characters of the character or Hollerith constant that is next.
    pub(super) fn literal(&mut self) -> Parse<&'a str> {
        match self.rest() {
            [_, LITERAL_END, ..] => {
                self.at += 2;
                Ok(self.scan.statements.literal(self.at - 2))
            }
            [HOLLERITH, ..] => self.fail(Problem::Wrong("this Hollerith constant is shorter than its count")),
            _ => self.fail(Problem::Wrong("this character constant has no closing quote")),
        }
    }

    /// Passes a bracket that is next, with all that it holds, and says whether it did.
    pub(super) fn skip_brackets(&mut self) -> bool {
        let opens = matches!(self.rest(), [b'(' | b'[', ..]);
        let inside = if opens { self.rest().get(1..) } else { None };
        let close = inside.and_then(|inside| outside_brackets(inside).find(|&(_, byte)| matches!(byte, b')' | b']')));
        close.map(|(offset, _)| self.at += offset + 2).is_some()
    }

    /// One or more items with commas between them.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list that may be empty, and the text that closes it.
    pub(super) fn list_until<T>(
        &mut self,
        closing: &'static str,
        item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let items = if self.sees(closing) { Vec::new() } else { self.list(item)? };
        self.expect(closing).map(|()| items)
    }

    pub(super) fn parenthesized<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.expect("(")?;
        let inside = inside(self)?;
        self.expect(")").map(|()| inside)
    }

    /// Applies a rule if some punctuation is next, after passing that.
    pub(super) fn after<T>(&mut self, text: &str, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<Option<T>> {
        self.eat(text).then(|| rule(self)).transpose()
    }

    /// Applies a rule unless the statement is over.
    pub(super) fn unless_at_end<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<Option<T>> {
        (!self.at_end()).then(|| rule(self)).transpose()
    }

    pub(super) fn fail<T>(&self, problem: Problem) -> Parse<T> {
        Err(Fault { at: self.at, problem })
    }

    pub(super) fn expected<T>(&self, what: &'static str) -> Parse<T> {
        self.fail(Problem::Expected(what))
    }

    fn span(&self, first: usize, last: usize) -> Span {
        let positions = &self.scan.statements.positions;
        self.scan.trail.span(positions[first], positions[last])
    }

    /// The source of what has been passed since `start`, which is not nothing.
    pub(super) fn span_from(&self, start: usize) -> Span {
        self.span(start, self.at - 1 - usize::from(self.text[self.at - 1] == b' '))
    }

    /// The source of the bytes that are next, as far as they follow the first in its file.
    fn span_of_next(&self, length: usize) -> Span {
        let first = self.span(self.at, self.at);
        let mut bytes = (self.at..self.at + length).rev().map(|byte| self.span(byte, byte));
        bytes.find(|last| last.file == first.file && last.start >= first.start).map_or(first, |last| first.to(last))
    }

    pub(super) fn span_of_rest(&self) -> Span {
        self.span_of_next(self.rest().len())
    }

    pub(super) fn included_at(&self) -> Option<Span> {
        self.scan.trail.origin(self.scan.statements.positions[self.start]).included_at
    }

    pub(super) fn diagnostic(&mut self, Fault { at, problem }: Fault) -> Diagnostic {
        self.at = at;
        let invalid = self.rest().iter().take_while(|&&byte| byte == INVALID).count();
        let length = invalid.max(self.name_length()).max(1);
        let found = match self.rest() {
            [] => "the statement ends".to_owned(),
            [CHARACTER, ..] => "found a character constant".to_owned(),
            [HOLLERITH, ..] => "found a Hollerith constant".to_owned(),
            [INVALID, ..] => "found a character that Fortran allows only in comments and strings".to_owned(),
            rest => format!("found `{}`", rest[..length.min(40)].escape_ascii()),
        };
        let span = if self.at_end() {
            let last = self.span(at - 1, at - 1);
            Span { start: last.end, ..last }
        } else {
            self.span_of_next(length)
        };
        let (code, message) = match problem {
            Problem::Expected(what) => ("syntax", format!("expected {what}, but {found}")),
            Problem::ExpectedText(text) => ("syntax", format!("expected `{text}`, but {found}")),
            Problem::Wrong(message) => ("syntax", message.to_owned()),
            Problem::TooDeep(what, limit) => ("limit", format!("this expression has over {limit} {what}")),
        };
        Diagnostic::error(code, span, message)
    }
}

/// The bytes that no bracket in `text` holds, with their offsets. A closing bracket without a partner is one of them.
pub(super) fn outside_brackets(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0usize;
    text.iter().copied().enumerate().filter(move |(_, byte)| {
        let before = depth;
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        before == 0 && depth == 0
    })
}
