//! The Fortran front end: from source files to the program representation of `doall-ir`.
//!
//! It knows every dialect and source form that doall reads, and must not know any analysis. The syntax tree is private
//! to this crate.

mod ast;
mod files;
mod limits;
mod load;
mod lower;
mod options;
#[doc(hidden)]
pub mod outline;
mod parser;
mod preprocess;
mod prescan;
#[cfg(test)]
mod syntax_tests;
mod trail;

pub use files::{Encoding, FileInfo, Modules, is_fortran_file};
pub use load::{Association, Directive, Loaded, ProcedureInfo, load};
pub use options::{Input, Options, ProcedureEffects, SourceForm};
