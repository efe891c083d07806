//! The tokens of isl's notation.

use super::ParseError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Number(i128),
    Name(&'a str),
    /// A keyword or punctuation.
    Symbol(&'static str),
    End,
}

/// The words that isl reserves, in any case.
const KEYWORDS: [&str; 17] = [
    "and", "or", "not", "implies", "exists", "true", "false", "mod", "floor", "ceil", "floord", "ceild", "min", "max",
    "rat", "infty", "infinity",
];

/// Longer symbols come before their prefixes.
const PUNCTUATION: [&str; 21] =
    ["->", "<=", ">=", "!=", "<", ">", "=", "+", "-", "*", "/", "%", "(", ")", "[", "]", "{", "}", ",", ":", ";"];

pub(super) fn is_reserved(word: &str) -> bool {
    keyword(word).is_some() || word.eq_ignore_ascii_case("nan")
}

fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// The tokens of `text` with their offsets. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token<'_>, usize)>, ParseError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let offset = text.len() - rest.len();
        let error = |message: String| ParseError { message, offset };
        let run = |accept: fn(char) -> bool| &rest[..rest.find(|next| !accept(next)).unwrap_or(rest.len())];
        let (token, spelling) = if first.is_ascii_digit() {
            let digits = run(|next| next.is_ascii_digit());
            (Token::Number(digits.parse().map_err(|_| error("the number is too large".into()))?), digits)
        } else if first.is_ascii_alphabetic() || first == '_' {
            let word = run(|next| next.is_ascii_alphanumeric() || next == '_' || next == '\'');
            (keyword(word).map_or(Token::Name(word), Token::Symbol), word)
        } else {
            let symbol = PUNCTUATION.into_iter().find(|symbol| rest.starts_with(symbol));
            let symbol = symbol.ok_or_else(|| error(format!("unexpected `{first}`")))?;
            (Token::Symbol(symbol), symbol)
        };
        tokens.push((token, offset));
        rest = rest[spelling.len()..].trim_start();
    }
    tokens.push((Token::End, text.len()));
    Ok(tokens)
}
