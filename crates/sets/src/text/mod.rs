//! isl's notation, read and printed.

mod lexer;
mod parse;
mod print;
mod print_quast;

/// Why a text is not a set or a map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} at byte {offset}")]
#[non_exhaustive]
pub struct ParseError {
    /// What is wrong.
    pub message: String,
    /// Where, in bytes from the start of the text.
    pub offset: usize,
}
