//! The coarse level, sections 7.2 and 7.3: where control can go from a reference before its storage is overwritten.

use doall_framework::Context;
use doall_in_out::Statuses;
use doall_ir::{BlockId, IdVec, LoopId};
use rustc_hash::FxHashSet;

use crate::references::{Reference, Step};

/// How a path has gone round the loops that hold its origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Trip {
    /// The outermost of them that it has repeated, and has not left since.
    pub(crate) carrier: Option<LoopId>,
    /// Whether it has repeated that loop more than once.
    pub(crate) is_long: bool,
}

/// The start of a block, and the way to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Arrival {
    block: BlockId,
    trip: Trip,
    /// A loop that the path has entered, and that overwrites the storage before it ends.
    killer: Option<LoopId>,
}

/// The statements of one clone, or of one loop in it.
pub(crate) struct Flow<'a> {
    pub(crate) cx: Context<'a>,
    pub(crate) within: Option<LoopId>,
    pub(crate) steps: IdVec<BlockId, Vec<Step>>,
    pub(crate) loops: IdVec<LoopId, Option<Statuses>>,
}

impl Flow<'_> {
    /// Visits each statement that may run after the one at `position` in the origin's block, while the origin's storage
    /// may not have been overwritten.
    pub(crate) fn after<'s>(&'s self, origin: &Reference, position: usize, mut visit: impl FnMut(&'s Step, Trip)) {
        let mut passes = |steps: &'s [Step], trip| {
            steps.iter().all(|step| {
                visit(step, trip);
                !origin.is_overwritten(self.cx, &step.statuses)
            })
        };
        let start = Arrival { block: origin.at.block, trip: Trip::default(), killer: None };
        let mut pending = Vec::from_iter(passes(&self.steps[start.block][position + 1..], start.trip).then_some(start));
        let mut seen = FxHashSet::default();
        while let Some(from) = pending.pop() {
            let successors = self.cx.procedure.blocks[from.block].terminator.successors();
            for next in successors.into_iter().filter_map(|to| self.follow(origin, from, to)) {
                if seen.insert(next) && passes(&self.steps[next.block], next.trip) {
                    pending.push(next);
                }
            }
        }
    }

    fn follow(&self, origin: &Reference, from: Arrival, block: BlockId) -> Option<Arrival> {
        let procedure = self.cx.procedure;
        let stays_in = |id: &LoopId| procedure.is_within(block, *id);
        (self.within.iter().chain(&from.killer).all(stays_in)).then_some(())?;
        let mut next = Arrival {
            block,
            trip: if from.trip.carrier.iter().all(stays_in) { from.trip } else { Trip::default() },
            ..from
        };
        let Some(id) = procedure.blocks[block].within.filter(|&id| procedure.loops[id].header == block) else {
            return Some(next);
        };
        if !procedure.is_within(from.block, id) {
            let kills = self.loops[id].as_ref().is_some_and(|statuses| origin.is_overwritten(self.cx, statuses));
            next.killer = if kills { Some(id) } else { next.killer };
        } else if next.trip.carrier == Some(id) {
            next.trip.is_long = true;
        } else if next.trip.carrier.is_none() && procedure.is_within(origin.at.block, id) {
            next.trip.carrier = Some(id);
        }
        Some(next)
    }
}
