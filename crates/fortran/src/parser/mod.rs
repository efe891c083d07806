//! From statements to a syntax tree.
//!
//! [`statement`] parses each statement by itself, and [`structure`] nests them. Neither stops at an error.

mod constant;
mod cursor;
mod expression;
mod hints;
mod statement;
mod structure;
mod types;

pub(crate) use structure::parse;
