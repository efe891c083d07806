//! Phase 1 of SUIF's Figure 5, and its result.

use std::sync::Arc;

use doall_ir::{BlockId, Destination, IdVec, LoopId, Program};

use crate::error::Diverged;
use crate::paths::{Blocks, Exits, exit};
use crate::{BottomUp, Context, Direction, InstanceId, Instances, schedule};

/// The transfer functions of a loop.
#[derive(Clone, Debug)]
pub struct LoopTransfers<T> {
    pub(crate) body: Option<T>,
    pub(crate) iters: T,
    pub(crate) exits: Exits<T>,
}

impl<T> LoopTransfers<T> {
    /// One whole iteration. There is none if the loop never repeats.
    pub fn body(&self) -> Option<&T> {
        self.body.as_ref()
    }

    /// From the loop's entry to the start of any iteration.
    pub fn iters(&self) -> &T {
        &self.iters
    }

    /// From the loop's entry to each place that it may lead to.
    pub fn exits(&self) -> &[(Destination, T)] {
        &self.exits
    }
}

pub(crate) struct InstanceTransfers<T> {
    pub(crate) exits: Exits<T>,
    pub(crate) loops: IdVec<LoopId, Option<LoopTransfers<T>>>,
    /// To each node from the start of its immediate dominator. Only the second phase of a forward problem needs these.
    pub(crate) arrivals: IdVec<BlockId, Option<T>>,
}

/// The transfer functions of every procedure and loop, in each instance.
pub struct Transfers<P: BottomUp> {
    problem: P,
    instances: Arc<Instances>,
    pub(crate) of: IdVec<InstanceId, InstanceTransfers<P::Transfer>>,
}

impl<P: BottomUp> Transfers<P> {
    pub(crate) fn solve(
        program: &Program,
        instances: Arc<Instances>,
        problem: P,
        for_phase_two: bool,
    ) -> Result<Self, Diverged> {
        let of = schedule::bottom_up(
            program,
            &instances,
            |cx, known: &schedule::Known<'_, InstanceTransfers<P::Transfer>>| {
                let callees = |callee| Some(&known.get(callee)?.exits);
                let blocks = Blocks { problem: &problem, instances: &instances, cx, callees: &callees };
                blocks.summarize(for_phase_two && P::DIRECTION == Direction::Forward)
            },
            |cx, old, new, round| {
                for (to, transfer) in &mut new.exits {
                    if let Some(old) = exit(&old.exits, *to) {
                        *transfer = problem.widen(cx, old, transfer.clone(), round);
                    }
                }
                new.exits.iter().all(|(to, transfer)| exit(&old.exits, *to) == Some(transfer))
            },
        )?;
        Ok(Self { problem, instances, of })
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &P {
        &self.problem
    }

    /// The instances that it was solved for.
    pub fn instances(&self) -> &Arc<Instances> {
        &self.instances
    }

    /// From an instance's entry to its return and to the end of the run, where such paths exist.
    pub fn of_procedure(&self, instance: InstanceId) -> &[(Destination, P::Transfer)] {
        &self.of[instance].exits
    }

    /// From an instance's entry to its return, if it can return.
    pub fn of_call(&self, instance: InstanceId) -> Option<&P::Transfer> {
        exit(&self.of[instance].exits, Destination::Return)
    }

    /// The transfer functions of a loop, if it is a region.
    pub fn of_loop(&self, instance: InstanceId, id: LoopId) -> Option<&LoopTransfers<P::Transfer>> {
        self.of[instance].loops[id].as_ref()
    }

    /// From the start of a block to each place that it may lead to, computed anew. A call site includes its callees.
    pub fn of_block(&self, cx: Context<'_>, block: BlockId) -> Vec<(Destination, P::Transfer)> {
        self.block_exits(cx, block).into_vec()
    }

    /// One whole iteration of a loop, computed anew with another problem. Callees keep their transfer functions.
    pub fn of_iteration_with(&self, problem: &P, cx: Context<'_>, id: LoopId) -> Option<P::Transfer> {
        let callees = |callee| Some(&self.of[callee].exits);
        Blocks { problem, instances: &self.instances, cx, callees: &callees }.iteration(id)
    }

    pub(crate) fn block_exits(&self, cx: Context<'_>, block: BlockId) -> Exits<P::Transfer> {
        let callees = |callee| Some(&self.of[callee].exits);
        Blocks { problem: &self.problem, instances: &self.instances, cx, callees: &callees }.exits(block)
    }
}
