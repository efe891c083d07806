//! The few kinds of text that a traditional C preprocessor tells apart.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// An identifier, which may be between quotes.
    Word,
    LineEnd,
    /// A backslash that joins two lines.
    Splice,
    /// `/* ... */`
    Comment,
    /// A comment that runs to the end of the text.
    OpenComment,
    /// One bracket, comma or quote, or a run of anything else.
    Other,
}

/// Splits text into tokens. It knows nothing of Fortran's comments, and no quotation outlasts its line.
#[derive(Default)]
pub(super) struct Lexer {
    quote: Option<u8>,
}

impl Lexer {
    pub(super) fn is_quoted(&self) -> bool {
        self.quote.is_some()
    }

    /// The token that starts `text`, and its length.
    pub(super) fn next(&mut self, text: &str) -> Option<(Token, usize)> {
        let bytes = text.as_bytes();
        let run = |belongs: fn(u8) -> bool| 1 + bytes[1..].iter().take_while(|&&byte| belongs(byte)).count();
        Some(match *bytes {
            [] => return None,
            [b'\n' | b'\r', ..] => {
                self.quote = None;
                (Token::LineEnd, line_end(bytes))
            }
            [b'\\', b'\\' | b'\'' | b'"', ..] if splice(&bytes[1..]).is_none() => (Token::Other, 2),
            [b'\\', ..] => splice(bytes).map_or((Token::Other, 1), |length| (Token::Splice, length)),
            [b'/', b'*', ..] if self.quote.is_none() => match memchr::memmem::find(&bytes[2..], b"*/") {
                Some(length) => (Token::Comment, length + 4),
                None => (Token::OpenComment, bytes.len()),
            },
            [quote @ (b'\'' | b'"'), ..] => {
                self.quote = if self.quote == Some(quote) { None } else { self.quote.or(Some(quote)) };
                (Token::Other, 1)
            }
            [b'(' | b')' | b',', ..] => (Token::Other, 1),
            [first, ..] if starts_word(first) => (Token::Word, run(continues_word)),
            _ => (Token::Other, run(is_plain)),
        })
    }
}

fn starts_word(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

fn continues_word(byte: u8) -> bool {
    starts_word(byte) || byte.is_ascii_digit()
}

fn is_plain(byte: u8) -> bool {
    !starts_word(byte) && !matches!(byte, b'\n' | b'\r' | b'\\' | b'/' | b'\'' | b'"' | b'(' | b')' | b',')
}

/// The length of the line end that starts `bytes`, or 0.
fn line_end(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// The length of a backslash, blanks and a line end, if `bytes` starts so.
fn splice(bytes: &[u8]) -> Option<usize> {
    let blanks = bytes.strip_prefix(b"\\")?.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    let end = line_end(&bytes[1 + blanks..]);
    (end > 0).then_some(1 + blanks + end)
}

/// Splits off the identifier that starts `text`, which may be empty.
pub(super) fn split_word(text: &str) -> (&str, &str) {
    let starts = text.bytes().next().is_some_and(starts_word);
    text.split_at(text.bytes().take_while(|&byte| starts && continues_word(byte)).count())
}
