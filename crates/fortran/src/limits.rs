//! The largest inputs that are read. Past a limit comes an error with the code `limit`.

/// Bytes in one file, and in one file together with all that it includes.
pub(crate) const FILE_BYTES: usize = 256 << 20;
/// Files open at once through `INCLUDE`, and through `#include`.
pub(crate) const INCLUDE_DEPTH: usize = 64;
/// Inclusions on behalf of one file.
pub(crate) const INCLUSIONS: usize = 100_000;
/// Macros being replaced inside one another.
pub(crate) const MACRO_DEPTH: usize = 200;
/// Bytes of replacement text for one use of a macro.
pub(crate) const MACRO_USE_BYTES: usize = 1 << 20;
/// Bytes of replacement text for all the macros of one file.
pub(crate) const MACRO_FILE_BYTES: usize = 32 << 20;
/// Constructs and scoping units inside one another.
pub(crate) const CONSTRUCT_DEPTH: usize = 200;
/// Brackets and right-associative operators inside one another.
pub(crate) const BRACKET_DEPTH: u32 = 200;
/// The height of an expression's tree. Each operator of `a + b + c` adds one.
pub(crate) const EXPRESSION_HEIGHT: u32 = 5_000;
/// Diagnostics shown for one file. Those past it are counted in one more.
pub(crate) const DIAGNOSTICS: usize = 100;

/// Runs some work with enough stack for the deepest tree that these limits admit, whatever the thread's own stack is.
/// Only the part that is used takes memory.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 4, STACK_BYTES, work)
}

const STACK_BYTES: usize = 512 << 20;
