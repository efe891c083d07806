//! The dependence graph, PARTITA's sections 5 and 7: flow, anti, output, control and value edges between statements,
//! each with an interval of distances for every loop that holds both of its ends.
//!
//! The method is the paper's, on three levels. [`masks`] follows the control flow from each reference until its storage
//! is overwritten. That meets only the [`references`] of the same big zone. [`subscripts`] then tests each pair.
//! The tester does not use this graph: its verdicts come from array summaries, which need no pairs.
//!
//! This crate must not know anything that an outside plugin could not use.

mod control;
mod data;
mod edge;
mod masks;
mod references;
mod show;
mod subscripts;

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_array_summaries::{ArraySummaries, Summaries};
use doall_bounds::{BOUNDS, Intervals, ProvedBounds};
use doall_constraints::{Constraints, ControlContext};
use doall_directives::{Directives, Promises};
use doall_framework::{Analysis, Collected, Result, Session};
use doall_in_out::{InOut, Usage};
use doall_ir::{LoopId, ProcedureId, Program};
use doall_mod_ref::ModRef;

pub use doall_bounds::Interval;
pub use edge::{Edge, Kind};

/// The analysis of dependences.
pub struct Dependences;

impl Analysis for Dependences {
    const NAME: &'static str = "dependences";
    const SUMMARY: &'static str = "flow, anti, output, control and value dependences, with their distances";
    type Output = DependenceGraph;

    fn run(session: &Session) -> Result<DependenceGraph> {
        Ok(DependenceGraph {
            effects: session.get::<ModRef>()?,
            aliasing: session.get::<Aliases>()?,
            context: session.get::<Constraints>()?,
            summaries: session.get::<ArraySummaries>()?,
            usage: session.get::<InOut>()?,
            promises: session.get::<Directives>()?,
            intervals: session.is_on(BOUNDS).then(|| session.get::<ProvedBounds>()).transpose()?,
        })
    }
}

/// The dependences of each procedure. They are many, so each request works them out anew.
pub struct DependenceGraph {
    effects: Arc<Collected<ModRef>>,
    aliasing: Arc<Aliasing>,
    context: Arc<ControlContext>,
    summaries: Arc<Summaries>,
    usage: Arc<Usage>,
    promises: Arc<Promises>,
    intervals: Option<Arc<Intervals>>,
}

impl DependenceGraph {
    /// The edges among the statements of a procedure, in any of its clones, sorted. With a loop, they are only those
    /// within one run of that loop. A call stands for all that its callees do.
    pub fn edges(&self, program: &Program, procedure: ProcedureId, within: Option<LoopId>) -> Vec<Edge> {
        let clones = self.summaries.clones().of(procedure).map(|clone| self.summaries.context(program, clone));
        let mut edges = edge::merged(clones.flat_map(|cx| data::edges(self, cx, within)).collect());
        edges.extend(control::edges(program, procedure, within, &edges));
        edges.sort_by_key(Edge::key);
        edges.dedup();
        edges
    }
}
