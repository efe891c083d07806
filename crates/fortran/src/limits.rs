//! The largest inputs that are read. Past a limit comes an error with the code `limit`.

/// Bytes in one file.
pub(crate) const FILE_BYTES: usize = 256 << 20;
/// Files open at once through `INCLUDE`, and through `#include`.
pub(crate) const INCLUDE_DEPTH: usize = 64;
/// Constructs and scoping units inside one another.
pub(crate) const CONSTRUCT_DEPTH: usize = 200;
/// Brackets and right-associative operators inside one another.
pub(crate) const BRACKET_DEPTH: u32 = 200;
/// The height of an expression's tree. Each operator of `a + b + c` adds one.
pub(crate) const EXPRESSION_HEIGHT: u32 = 5_000;
