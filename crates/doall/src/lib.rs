//! doall finds the loops of a Fortran program that can run in parallel, says why the others cannot, and writes the
//! OpenMP.
//!
//! This crate is the command, and all that a plugin needs to import. A plugin implements [`Analysis`], and has the
//! whole command with that analysis in it from a `main` of one line:
//!
//! ```no_run
//! # use doall::analyses::liveness::Liveness as Mine;
//! fn main() -> std::process::ExitCode {
//!     doall::main(doall::registry().with_plugin::<Mine>())
//! }
//! ```

mod at;
mod cli;
mod codes;
mod commands;
mod compile_commands;
mod document;
mod exhibits;
mod explanation;
mod failure;
mod graphs;
mod picture;
mod profiling;
mod project;
mod running;
mod settings;
mod spelling;
mod suite;
mod terminal;
pub mod testing;
mod text_file;
mod toml_file;
mod watch;

pub use cli::main;
pub use doall_fortran as fortran;
pub use doall_framework::*;
pub use doall_ir as ir;
pub use doall_parallel as parallel;
pub use doall_per_variable::{Domain, PerVariable};
pub use doall_report as report;
pub use doall_rewrite as rewrite;
pub use doall_sets as sets;
pub use project::Project;

/// The framework and the program representation, for a plugin to import at once.
pub mod prelude {
    pub use doall_framework::*;
    pub use doall_ir::*;
    pub use doall_per_variable::{Domain, PerVariable};
}

/// The built-in analyses, whose results a plugin gets from [`Session::get`].
pub mod analyses {
    pub use doall_aliases as aliases;
    pub use doall_array_summaries as array_summaries;
    pub use doall_bounds as bounds;
    pub use doall_checks as checks;
    pub use doall_constraints as constraints;
    pub use doall_control as control;
    pub use doall_dependences as dependences;
    pub use doall_directives as directives;
    pub use doall_in_out as in_out;
    pub use doall_index_arrays as index_arrays;
    pub use doall_liveness as liveness;
    pub use doall_mod_ref as mod_ref;
    pub use doall_reductions as reductions;
    pub use doall_regions as regions;
    pub use doall_sources as sources;
    pub use doall_symbolic as symbolic;
}

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Every built-in analysis.
pub fn registry() -> Registry {
    doall_parallel::registry()
        .with::<doall_in_out::MemoryMap>()
        .with::<doall_control::FlowGraph>()
        .with::<doall_control::Control>()
        .with::<doall_control::Inductions>()
        .with::<doall_in_out::InOut>()
        .with::<doall_dependences::Dependences>()
        .with::<doall_checks::Checks>()
        .with::<doall_sources::Sources>()
        .with::<graphs::Ir>()
        .with::<graphs::RegionsGraph>()
        .with::<graphs::CallGraph>()
}
