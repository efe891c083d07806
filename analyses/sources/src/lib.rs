//! Feautrier's "Dataflow Analysis of Array and Scalar References": for each read, the write whose value it finds.
//!
//! [`Dataflow::parts`] finds the [`Part`]s of a procedure that have static control (section 2), and [`Part::source`]
//! gives the [`SourceFunction`] of a read in one (section 3). The checks of section 4.3 are this analysis's
//! diagnostics. The method is no data-flow problem, so it has its own walk; values come from the symbolic analysis.
//!
//! A part's parameters are the values that variables have where it starts. So all that is said of it holds in every
//! calling context.
//!
//! This crate must not know anything that an outside plugin could not use.

mod checks;
mod function;
mod notation;
mod part;
mod references;
mod search;
mod show;
mod steps;
mod terms;
mod walk;

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{Analysis, Collected, Result, Session};
use doall_ir::Diagnostic;
use doall_mod_ref::ModRef;
use doall_symbolic::{Symbolic, SymbolicValues};

pub use function::{Source, SourceFunction};
pub use notation::{Notation, scalar_of};
pub use part::{Doubt, Guard, Level, Obscurity, Part, Reference};
pub use search::{Parts, Purpose};

/// The exact dataflow analysis.
pub struct Sources;

impl Analysis for Sources {
    const NAME: &'static str = "sources";
    const SUMMARY: &'static str = "for each read in static control, the write whose value it finds";
    type Output = Dataflow;

    fn run(session: &Session) -> Result<Dataflow> {
        Ok(Dataflow {
            values: session.get::<Symbolic>()?,
            effects: session.get::<ModRef>()?,
            aliasing: session.get::<Aliases>()?,
        })
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        checks::diagnostics(session)
    }
}

/// Answers questions about static control. Each is worked out when it is asked.
pub struct Dataflow {
    values: Arc<SymbolicValues>,
    effects: Arc<Collected<ModRef>>,
    aliasing: Arc<Aliasing>,
}
