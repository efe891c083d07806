//! The tester of SUIF's section 5.4: a verdict for each DO loop, with its evidence.
//!
//! A loop is parallel if its iterations can run in any order or at once, given the private copies, reductions and
//! closed forms that its verdict lists. That must hold in every clone of its procedure.
//!
//! This crate must not know how verdicts are printed, or how a loop is rewritten.

mod accesses;
mod aliases;
mod arrays;
pub mod choice;
mod conditions;
mod control;
mod formula;
mod guesses;
mod inductions;
mod iterations;
mod last_values;
mod obstacle;
mod premises;
mod presence;
mod scalars;
mod scans;
mod tester;
mod unseen;
mod verdict;
mod wavefront;

use doall_aliases::Aliases;
use doall_array_summaries::{ArraySummaries, Overlaps, is_large_library};
use doall_bounds::{BOUNDS, ProvedBounds, VariableBounds};
use doall_constraints::Constraints;
use doall_directives::{DIRECTIVES, Directives};
use doall_framework::{Analysis, Component, Preset, Registry, Result, Session};
use doall_index_arrays::IndexArrays;
use doall_liveness::Liveness;
use doall_mod_ref::ModRef;
use doall_reductions::Reductions;
use doall_regions::{ARRAY_LIVENESS, ArrayRegions, Preconditions, Transformers};
use doall_symbolic::Symbolic;
use rayon::prelude::*;

pub use conditions::RUNTIME_TESTS;
pub use doall_mod_ref::{Trace, Use};
pub use doall_reductions::Reducer;
pub use formula::Formula;
pub use inductions::REAL_INDUCTIONS;
pub use obstacle::{Evidence, Obstacle, ObstacleCode};
pub use verdict::{Copies, Induction, LoopVerdict, Private, Reduction, Section, Test, Verdict, Verdicts};
pub use wavefront::WAVEFRONTS;

/// Gives each iteration its own copy of a scalar.
pub const SCALAR_PRIVATIZATION: Component =
    Component::new("scalar-privatization", Preset::Baseline, "give each iteration its own copy of a scalar");

/// Accumulates into a scalar in any order.
pub const SCALAR_REDUCTIONS: Component =
    Component::new("scalar-reductions", Preset::Baseline, "accumulate into a scalar in any order");

/// Gives each iteration its own copy of an array.
pub const ARRAY_PRIVATIZATION: Component =
    Component::new("array-privatization", Preset::Suif, "give each iteration its own copy of an array");

/// Accumulates into an array in any order.
pub const ARRAY_REDUCTIONS: Component =
    Component::new("array-reductions", Preset::Suif, "accumulate into an array in any order, whatever the subscripts");

/// The tester, as an analysis.
pub struct Parallelism;

impl Analysis for Parallelism {
    const NAME: &'static str = "parallelism";
    const SUMMARY: &'static str = "the verdict on each loop";
    const COMPONENTS: &'static [Component] = &[
        SCALAR_PRIVATIZATION,
        SCALAR_REDUCTIONS,
        ARRAY_PRIVATIZATION,
        ARRAY_REDUCTIONS,
        REAL_INDUCTIONS,
        RUNTIME_TESTS,
        WAVEFRONTS,
    ];
    type Output = Verdicts;

    fn run(session: &Session) -> Result<Verdicts> {
        let mut tester = tester::Tester::new(session)?;
        let mut decided = tester.all_procedures();
        // Bounds and OUT regions are solved over the whole program, and their facts come mostly from callers.
        let affords_more = !is_large_library(session.program());
        if session.is_on(ARRAY_LIVENESS) && affords_more {
            tester.use_liveness(session, &mut decided)?;
        }
        let mut found = decided.iter().flat_map(|loops| loops.values()).flatten();
        let wants_bounds = session.is_on(BOUNDS) && affords_more && found.any(|it| !tester.named_values(it).is_empty());
        let intervals = wants_bounds.then(|| session.get::<ProvedBounds>()).transpose()?;
        let loops = decided.into_par_iter().with_max_len(1).flat_map_iter(|loops| {
            let better = loops.map(|found| tester.reconsider(found.as_ref()?, &loops, intervals.as_deref()));
            better.into_values().into_iter().zip(loops.into_values()).filter_map(|(better, found)| better.or(found))
        });
        Ok(Verdicts::new(session.program(), loops.collect()))
    }
}

/// The tester and the analyses that it rests on.
pub fn registry() -> Registry {
    Registry::default()
        .with::<ModRef>()
        .with::<Liveness>()
        .with::<Aliases>()
        .with::<Symbolic>()
        .with::<Constraints>()
        .with::<Reductions>()
        .with::<ArraySummaries>()
        .with::<Overlaps>()
        .with::<Transformers>()
        .with::<Preconditions>()
        .with::<ArrayRegions>()
        .with::<IndexArrays>()
        .with::<VariableBounds>()
        .with_switch::<Directives>(Some(DIRECTIVES))
        .with::<Parallelism>()
}
