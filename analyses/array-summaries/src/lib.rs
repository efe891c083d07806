//! Array data-flow analysis, SUIF's section 5: the elements that each region may write, must write, may read, and may
//! read before it writes them.
//!
//! Sets are over the absolute values of the symbolic analysis, in each of its clones. Their dimensions are the
//! subscripts of a uniform area, or the units of a flat one.
//!
//! This crate must not know anything that an outside plugin could not use.

mod budget;
mod calls;
mod overlaps;
mod problem;
mod reshape;
mod sections;
mod selection;
mod shape;
mod show;
mod summary;
mod touch;
mod unroll;

use std::sync::Arc;

use doall_framework::{Analysis, Component, Context, InstanceId, Preset, Result, Session, Transfers};
use doall_ir::{AreaId, LoopId, ProcedureId, Program};
use doall_symbolic::Pins;

pub use overlaps::{Offsets, Overlap, Overlaps};
pub use problem::ArraySummaries;
pub use reshape::Reshape;
pub use sections::Sections;
pub use selection::is_large_library;
pub use shape::ArrayShape;
pub use show::in_source_terms;
pub use summary::{Hazard, Summary};
pub use touch::{Route, Touch};

/// Keeps several polyhedra for each array.
pub const MULTI_POLYHEDRA: Component = Component::new(
    "multi-polyhedra",
    Preset::Baseline,
    "keep several polyhedra for each array, and not one convex hull",
);

/// Carries array summaries across calls.
pub const INTERPROCEDURAL: Component =
    Component::new("interprocedural", Preset::Suif, "carry array summaries across calls");

/// Translates summaries between different shapes of the same storage.
pub const RESHAPES: Component = Component::new(
    "reshapes",
    Preset::Suif,
    "follow arrays through changes of shape in arguments, COMMON and EQUIVALENCE",
);

/// Keeps what is written under a test, for reads under the same test.
pub const PREDICATES: Component = Component::new(
    "predicates",
    Preset::Full,
    "see that data which is written under a test is set where that test holds",
);

impl Analysis for ArraySummaries {
    const NAME: &'static str = "array-summaries";
    const SUMMARY: &'static str = "the array elements that each region may write, must write, may read, and finds set";
    const COMPONENTS: &'static [Component] = &[MULTI_POLYHEDRA, INTERPROCEDURAL, RESHAPES, PREDICATES];
    type Output = Summaries;

    fn run(session: &Session) -> Result<Summaries> {
        let problem = ArraySummaries::new(session)?;
        let clones = problem.values.clones().clone();
        Ok(Summaries { transfers: session.summarize(problem, &clones)? })
    }
}

/// The summary of each loop and procedure, in each clone of the symbolic analysis.
///
/// Unless the session is [exhaustive](Session::exhaustive) there is only what verdicts need: the bodies of loops, over
/// the areas that their nests modify, and the procedures that loops call.
pub struct Summaries {
    transfers: Transfers<ArraySummaries>,
}

impl Summaries {
    /// The summaries of loops and procedures.
    pub fn transfers(&self) -> &Transfers<ArraySummaries> {
        &self.transfers
    }

    /// The operators.
    pub fn problem(&self) -> &ArraySummaries {
        self.transfers.problem()
    }

    /// The clones.
    pub fn clones(&self) -> &Arc<doall_framework::Instances> {
        self.transfers.instances()
    }

    /// One clone.
    pub fn context<'a>(&self, program: &'a Program, clone: InstanceId) -> Context<'a> {
        self.clones().context(program, clone)
    }

    /// One whole iteration of a loop, if there can be one.
    pub fn of_iteration(&self, clone: InstanceId, id: LoopId) -> Option<&Summary> {
        self.transfers.of_loop(clone, id)?.body()
    }

    /// The same, summarized afresh where some values are taken to be known.
    pub fn of_pinned_iteration(&self, cx: Context<'_>, id: LoopId, pins: Pins) -> Option<Summary> {
        self.transfers.of_iteration_with(&self.problem().pinned(pins), cx, id)
    }

    /// Whether a loop's summaries leave its areas out. In a [large library](is_large_library) they do if the loop has no
    /// count, may be left early, or calls a large procedure with side effects.
    pub fn skips(&self, procedure: ProcedureId, id: LoopId) -> bool {
        self.problem().selection.skips(procedure, id)
    }

    /// Whether summaries speak of an area: every array, and the scalars that plain liveness leaves in doubt.
    pub fn covers(&self, area: AreaId) -> bool {
        self.problem().selection.covers(area)
    }
}
