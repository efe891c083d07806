//! Gathers the significant bytes of statements, in either source form.

use super::{DirectiveLines, Item, Line, is_blank};
use crate::SourceForm;
use crate::trail::{Position, UNREAD};

/// Starts a character constant in [`Statements::text`].
pub(crate) const CHARACTER: u8 = b'\'';
/// Starts a Hollerith constant.
pub(crate) const HOLLERITH: u8 = b'"';
/// Follows either at once, unless the constant is not closed.
pub(crate) const LITERAL_END: u8 = 1;
/// Stands for each byte of a character that is not printable ASCII.
pub(crate) const INVALID: u8 = 2;

/// The statements and directives of a file.
#[derive(Debug, Default)]
pub(crate) struct Statements {
    pub items: Vec<Item>,
    /// ASCII in lower case, with labels. A blank is kept only in free form, and only between two bytes of names or
    /// numbers. So `IF (A .EQ. 'x') CALL F` is `if(a.eq.'\1)call f`.
    pub text: Vec<u8>,
    /// Where each byte of the text came from.
    pub positions: Vec<Position>,
    /// The characters of each constant, by its place in the text.
    literals: Vec<(usize, Box<str>)>,
}

impl Statements {
    /// The characters of the closed constant that starts at a place in the text.
    pub(crate) fn literal(&self, start: usize) -> &str {
        &self.literals[self.literals.partition_point(|&(place, _)| place < start)].1
    }
}

pub(crate) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Code,
    /// In code, after a blank.
    Spaced,
    Quoted(char),
    /// After a quote that closes a constant, unless another follows.
    Closing(char),
    /// With this many characters to come.
    Hollerith(u32),
}

pub(super) struct Builder {
    form: SourceForm,
    statements: Statements,
    /// Where the open statement starts in the text.
    start: usize,
    state: State,
    literal: String,
    /// The last byte of the open constant.
    literal_end: Position,
    /// Those met since the open statement started.
    pub directives: Vec<DirectiveLines>,
}

impl Builder {
    pub(super) fn new(form: SourceForm) -> Self {
        let (statements, literal, directives) = Default::default();
        Self { form, statements, start: 0, state: State::Code, literal, literal_end: 0, directives }
    }

    pub(super) fn into_statements(mut self) -> Statements {
        self.finish();
        self.statements
    }

    fn statement(&self) -> &[u8] {
        &self.statements.text[self.start..]
    }

    /// Whether no statement has started yet.
    pub(super) fn is_empty(&self) -> bool {
        self.statements.text.is_empty()
    }

    /// Grows with each byte and each directive.
    pub(super) fn size(&self) -> usize {
        self.statements.text.len() + self.statements.items.len() + self.directives.len()
    }

    pub(super) fn in_literal(&self) -> bool {
        matches!(self.state, State::Quoted(_) | State::Hollerith(_))
    }

    /// Ends the open statement.
    pub(super) fn finish(&mut self) {
        if matches!(self.state, State::Closing(_)) {
            self.close_literal();
        }
        self.literal.clear();
        self.state = State::Code;
        let end = self.statements.text.len();
        if self.start < end {
            self.statements.items.push(Item::Statement(self.start as u32..end as u32));
        }
        for mut lines in std::mem::take(&mut self.directives) {
            lines.hints = self.push_hints(&lines);
            self.statements.items.push(Item::Directive(Box::new(lines)));
        }
        self.start = self.statements.text.len();
    }

    /// Adds the significant bytes of a directive to doall, so that its expressions parse as a statement's do.
    fn push_hints(&mut self, lines: &DirectiveLines) -> Option<std::ops::Range<u32>> {
        let keyword = match lines.sentinel.as_str() {
            "doall" => None,
            "injective" => Some("injective"),
            _ => return None,
        };
        let start = self.statements.text.len();
        for word in keyword.into_iter().chain(lines.text.split_ascii_whitespace()) {
            let follows_name = self.statements.text[start..].last().is_some_and(|&byte| is_name_byte(byte));
            let blank = (follows_name && is_name_byte(word.as_bytes()[0])).then_some(b' ');
            let is_code = |byte: u8| byte.is_ascii_graphic() && ![CHARACTER, HOLLERITH].contains(&byte);
            let bytes = word.bytes().map(|byte| if is_code(byte) { byte.to_ascii_lowercase() } else { INVALID });
            blank.into_iter().chain(bytes).for_each(|byte| self.push(byte, lines.first));
        }
        Some(start as u32..self.statements.text.len() as u32)
    }

    fn push(&mut self, byte: u8, position: Position) {
        self.statements.text.push(byte);
        self.statements.positions.push(position);
    }

    /// Adds a part of a line that has been reported.
    pub(super) fn push_unread(&mut self, part: Line<'_>) {
        self.state = State::Code;
        self.literal.clear();
        self.push(UNREAD as u8, part.start);
        self.push(UNREAD as u8, part.last());
    }

    /// Adds blanks that are implied, such as those at the end of a short card.
    pub(super) fn pad(&mut self, blanks: usize) {
        for _ in 0..blanks {
            if !self.push_to_literal(' ', self.literal_end) {
                self.state = State::Spaced;
                break;
            }
        }
    }

    /// Adds a part of a line, and returns the rest of it from a comment's `!` or, in free form, a final `&`.
    pub(super) fn feed<'a>(&mut self, line: Line<'a>) -> Line<'a> {
        let free = self.form == SourceForm::Free;
        let mut offset = 0;
        while let Some(&byte) = line.bytes().get(offset) {
            if byte == b'&' && free && self.ends_line(line.after(offset + 1)) {
                break;
            }
            if !matches!(self.state, State::Code | State::Spaced) {
                let character = line.text[offset..].chars().next().unwrap_or_default();
                if self.push_to_literal(character, line.position(offset + character.len_utf8() - 1)) {
                    offset += character.len_utf8();
                    continue;
                }
            }
            match byte {
                b'!' => break,
                b';' => self.finish(),
                _ if is_blank(byte) => self.state = State::Spaced,
                _ => self.push_to_code(byte.to_ascii_lowercase(), line.position(offset)),
            }
            offset += 1;
        }
        line.after(offset)
    }

    fn ends_line(&self, rest: Line<'_>) -> bool {
        if self.in_literal() { rest.trim_start().text.is_empty() } else { rest.is_blank_or_comment() }
    }

    fn push_to_code(&mut self, byte: u8, position: Position) {
        let separated = self.state == State::Spaced && self.form == SourceForm::Free;
        self.state = State::Code;
        match byte {
            b'\'' | b'"' => {
                self.push(CHARACTER, position);
                self.state = State::Quoted(char::from(byte));
            }
            _ if separated && is_name_byte(byte) && self.statement().last().copied().is_some_and(is_name_byte) => {
                self.push(b' ', position);
                self.push(byte, position);
            }
            b'h' if self.open_hollerith(position) => {}
            _ if byte.is_ascii_graphic() || byte == UNREAD as u8 => self.push(byte, position),
            _ => self.push(INVALID, position),
        }
    }

    /// Offers a character to the open constant, and says whether that took it.
    fn push_to_literal(&mut self, character: char, last_byte: Position) -> bool {
        match self.state {
            State::Quoted(quote) if character == quote => self.state = State::Closing(quote),
            State::Quoted(_) => self.literal.push(character),
            State::Closing(quote) if character == quote => {
                self.literal.push(quote);
                self.state = State::Quoted(quote);
            }
            State::Hollerith(remaining) => {
                self.literal.push(character);
                self.state = State::Hollerith(remaining - 1);
            }
            State::Closing(_) => {
                self.close_literal();
                return false;
            }
            State::Code | State::Spaced => return false,
        }
        self.literal_end = last_byte;
        if self.state == State::Hollerith(0) {
            self.close_literal();
        }
        true
    }

    fn close_literal(&mut self) {
        self.statements.literals.push((self.statements.text.len() - 1, self.literal.as_str().into()));
        self.literal.clear();
        self.push(LITERAL_END, self.literal_end);
        self.state = State::Code;
    }

    /// At an `H`, opens a Hollerith constant if the digits before it are its count.
    ///
    /// They are where a constant may stand, that is after punctuation, but not in `REAL*8 H`. In a FORMAT they always are.
    fn open_hollerith(&mut self, position: Position) -> bool {
        let statement = self.statement();
        let digits = statement.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let (before, count) = statement.split_at(statement.len() - digits);
        let count = std::str::from_utf8(count).ok().and_then(|count| count.parse().ok());
        let Some(count @ 1..) = count else { return false };
        let is_count = match before {
            [keyword @ .., b'*'] => !keyword.iter().rev().all(|&byte| is_name_byte(byte) || byte == b' '),
            [.., b'(' | b'[' | b',' | b'/' | b'=' | b'+' | b'-' | b'.' | b':' | b'<' | b'>' | LITERAL_END] => true,
            _ => {
                let label = before.iter().take(6).take_while(|&&byte| byte.is_ascii_digit() || byte == b' ').count();
                label > 0 && before[label..].starts_with(b"format(")
            }
        };
        if is_count {
            let start = self.statements.text.len() - digits;
            self.statements.text.truncate(start);
            self.statements.text.push(HOLLERITH);
            self.statements.positions.truncate(start + 1);
            (self.state, self.literal_end) = (State::Hollerith(count), position);
        }
        is_count
    }
}
