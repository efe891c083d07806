//! The arrows of section 5.2.

use doall_bounds::Interval;
use doall_framework::{Lattice, Point};
use doall_ir::{BlockId, LoopId, Procedure, VariableId};

/// Why one statement must come before another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The second may read what the first writes.
    Flow,
    /// The second may overwrite what the first reads.
    Anti,
    /// The second may overwrite what the first writes.
    Output,
    /// The first decides whether the second runs.
    Control,
    /// The second computes with a value that the first has loaded or computed, within one statement of the source.
    Value,
}

impl Kind {
    /// The word that users see.
    pub fn name(self) -> &'static str {
        ["flow", "anti", "output", "control", "value"][self as usize]
    }
}

/// A dependence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Its kind.
    pub kind: Kind,
    /// The variable that the origin uses. There is none for control, or for storage that only unseen code names.
    pub variable: Option<VariableId>,
    /// The origin.
    pub from: Point,
    /// The destination.
    pub to: Point,
    /// The outermost loop in which the two lie in different iterations, if there is one.
    pub carrier: Option<LoopId>,
    /// For each loop that holds both, from the outside in, how many iterations the destination may lie after the origin.
    pub distance: Vec<Interval>,
    /// Which reference of each statement this joins.
    pub(crate) references: (usize, usize),
}

impl Edge {
    /// An edge within one iteration of all the loops around it.
    pub(crate) fn direct(procedure: &Procedure, kind: Kind, from: Point, to: Point) -> Self {
        let distance = vec![Interval::exactly(0); common_loops(procedure, from.block, to.block).len()];
        Self { kind, variable: None, from, to, carrier: None, distance, references: (0, 0) }
    }

    pub(crate) fn key(&self) -> impl Ord + use<> {
        (self.from, self.to, self.kind, self.variable, self.references, self.carrier)
    }
}

/// The loops that hold two blocks, from the outside in.
pub(crate) fn common_loops(procedure: &Procedure, a: BlockId, b: BlockId) -> Vec<LoopId> {
    let mut loops: Vec<_> =
        procedure.nest(procedure.blocks[a].within).filter(|&id| procedure.is_within(b, id)).collect();
    loops.reverse();
    loops
}

/// One edge for all the clones that have it.
pub(crate) fn merged(mut edges: Vec<Edge>) -> Vec<Edge> {
    edges.sort_by_key(Edge::key);
    edges.dedup_by(|edge, kept| {
        let is_same = edge.key() == kept.key();
        if is_same {
            kept.distance.iter_mut().zip(&edge.distance).for_each(|(kept, other)| *kept = kept.meet(other));
        }
        is_same
    });
    edges
}
