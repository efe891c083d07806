//! Folds the paths through one instance's regions into transfer functions.
//!
//! The paper relates each subregion to the entry of its region. Here it is related to its immediate dominator, so the
//! two sides of a meet hold only what happened since their paths parted. Meets stay small, and an analysis can still
//! see the test that tells the sides apart.

use doall_ir::{BlockId, Destination, LoopId, Node, Region, Terminator};
use smallvec::{SmallVec, smallvec};

use crate::bottom_up::{InstanceTransfers, LoopTransfers};
use crate::error::{Diverged, MAX_ROUNDS};
use crate::{BottomUp, Context, InstanceId, Instances, Join, LoopExit};

/// The effect of the paths to each destination.
pub(crate) type Exits<T> = SmallVec<[(Destination, T); 2]>;

pub(crate) fn exit<T>(exits: &Exits<T>, to: Destination) -> Option<&T> {
    exits.iter().find(|(destination, _)| *destination == to).map(|(_, transfer)| transfer)
}

fn take<T>(exits: &mut Exits<T>, to: Destination) -> Option<T> {
    let at = exits.iter().position(|(destination, _)| *destination == to)?;
    Some(exits.remove(at).1)
}

/// Makes the transfer functions of single blocks.
pub(crate) struct Blocks<'a, 'r, P: BottomUp> {
    pub(crate) problem: &'a P,
    pub(crate) instances: &'a Instances,
    pub(crate) cx: Context<'a>,
    /// The exits of each instance that may be called, if any path through it is known.
    pub(crate) callees: &'a dyn Fn(InstanceId) -> Option<&'r Exits<P::Transfer>>,
}

impl<P: BottomUp> Blocks<'_, '_, P> {
    /// From the start of a block to each place that it leads to.
    pub(crate) fn exits(&self, block: BlockId) -> Exits<P::Transfer> {
        let (problem, cx) = (self.problem, self.cx);
        let region = cx.procedure.blocks[block].within;
        let statements = problem.basic_block_tf(cx, block);
        let edges = cx.procedure.edges(block);
        let mut exits = Exits::new();
        if cx.procedure.call_in(block).is_some() {
            for site in self.instances.sites_at(cx, block) {
                for (to, callee) in (self.callees)(site.callee.instance).into_iter().flatten() {
                    let to = if *to == Destination::Return { edges[0].0 } else { *to };
                    let path = problem.then(statements.clone(), &problem.up_call(&site, callee));
                    self.add(&mut exits, Join { region, at: to }, path);
                }
            }
            return exits;
        }
        for (&(to, guard), path) in edges.iter().zip(std::iter::repeat_n(statements, edges.len())) {
            let path = if let Some(guard) = guard { problem.guard_tf(cx, block, guard, path) } else { Some(path) };
            if let Some(path) = path.filter(|_| P::FOLLOWS_HALTS || to != Destination::Halt) {
                self.add(&mut exits, Join { region, at: to }, path);
            }
        }
        exits
    }

    fn add(&self, exits: &mut Exits<P::Transfer>, join: Join, path: P::Transfer) {
        let path = match take(exits, join.at) {
            Some(other) => self.problem.meet(self.cx, join, other, &path),
            None => path,
        };
        exits.push((join.at, path));
    }

    /// Summarizes every loop and then, if it is wanted, the procedure.
    pub(crate) fn summarize(&self, keep_arrivals: bool) -> Result<InstanceTransfers<P::Transfer>, Diverged> {
        let (regions, mut found) = (self.cx.program.regions(self.cx.id), self.loops_in(None, keep_arrivals)?);
        if self.problem.wants_procedure(self.cx) {
            let exits = self.paths(None, regions.body(), 0, &mut found).into_iter();
            found.exits = exits.map(|(to, body)| (to, self.problem.procedure_tf(self.cx, body))).collect();
        }
        Ok(found)
    }

    /// Summarizes the loops inside a loop, or in the whole procedure.
    fn loops_in(&self, outer: Option<LoopId>, keep_arrivals: bool) -> Result<InstanceTransfers<P::Transfer>, Diverged> {
        let (procedure, regions) = (self.cx.procedure, self.cx.program.regions(self.cx.id));
        let mut found = InstanceTransfers {
            exits: Exits::new(),
            loops: procedure.loops.map(|_| None),
            arrivals: if keep_arrivals { procedure.blocks.map(|_| None) } else { Default::default() },
        };
        let is_inside =
            |&id: &LoopId| outer.is_none_or(|outer| procedure.nest(procedure.loops[id].parent).any(|it| it == outer));
        let mut loops: Vec<_> =
            procedure.loops.ids().filter(is_inside).filter_map(|id| Some((id, regions.of_loop(id)?))).collect();
        loops.sort_by_cached_key(|&(id, _)| std::cmp::Reverse(procedure.nest(Some(id)).count()));
        for (id, body) in loops {
            let exits = self.paths(Some(id), body, 0, &mut found);
            found.loops[id] = Some(self.close_loop(id, body, exits)?);
        }
        Ok(found)
    }

    /// One whole iteration of a loop, with all that is inside it summarized afresh.
    pub(crate) fn iteration(&self, id: LoopId) -> Option<P::Transfer> {
        let (body, mut found) =
            (self.cx.program.regions(self.cx.id).of_loop(id)?, self.loops_in(Some(id), false).ok()?);
        take(&mut self.paths(Some(id), body, 0, &mut found), Destination::Block(self.cx.procedure.loops[id].header))
    }

    /// From the start of a node to each place that lies beyond all that it dominates.
    fn paths(
        &self,
        id: Option<LoopId>,
        region: &Region,
        mut node: usize,
        found: &mut InstanceTransfers<P::Transfer>,
    ) -> Exits<P::Transfer> {
        let join = |at| Join { region: id, at };
        let after = |prefix: Option<P::Transfer>, path: P::Transfer| match prefix {
            Some(prefix) => self.problem.then(prefix, &path),
            None => path,
        };
        // While all paths pass through one node, a prefix grows from the left: that keeps long sequences linear.
        let mut prefix = None;
        let mut done = Exits::new();
        'sequence: loop {
            let Node { block, inner, dominated, .. } = &region.nodes[node];
            let mut open = match inner {
                Some(inner) => found.loops[*inner].as_ref().map(|inner| inner.exits.clone()).unwrap_or_default(),
                None => self.exits(*block),
            };
            for &child in dominated {
                let block = region.nodes[child].block;
                let Some(arrival) = take(&mut open, Destination::Block(block)) else { continue };
                if !found.arrivals.is_empty() {
                    found.arrivals[block] = Some(arrival.clone());
                }
                if dominated.last() == Some(&child) && open.iter().all(|(to, _)| *to == Destination::Halt) {
                    if let Some((halt, path)) = open.pop() {
                        self.add(&mut done, join(halt), after(prefix.clone(), path));
                    }
                    (prefix, node) = (Some(after(prefix, arrival)), child);
                    continue 'sequence;
                }
                let onward = self.paths(id, region, child, found);
                for (arrival, (to, path)) in std::iter::repeat_n(arrival, onward.len()).zip(onward) {
                    self.add(&mut open, join(to), self.problem.then(arrival, &path));
                }
            }
            for (prefix, (to, path)) in std::iter::repeat_n(prefix, open.len()).zip(open) {
                self.add(&mut done, join(to), after(prefix, path));
            }
            return done;
        }
    }

    fn close_loop(
        &self,
        id: LoopId,
        region: &Region,
        mut leaves: Exits<P::Transfer>,
    ) -> Result<LoopTransfers<P::Transfer>, Diverged> {
        let (problem, cx) = (self.problem, self.cx);
        let header = cx.procedure.loops[id].header;
        let body = take(&mut leaves, Destination::Block(header));
        let iters = match &body {
            Some(body) => problem.iters(cx, id, body).map_or_else(|| self.closure(id, body), Ok)?,
            None => problem.identity(),
        };
        if leaves.is_empty() && P::FOLLOWS_HALTS {
            // What an endless loop does still counts, so it is taken to end the run.
            leaves = smallvec![(Destination::Halt, problem.identity())];
        }
        let normal = self.normal_exit(header, region);
        let close = |(to, leave): &(Destination, P::Transfer)| {
            let exit =
                LoopExit { id, to: *to, is_normal: Some(*to) == normal, body: body.as_ref(), iters: &iters, leave };
            let iterate = |problem: &P| Blocks { problem, ..*self }.iteration(id);
            let unrolled = exit.is_normal.then(|| problem.unroll(cx, &exit, &iterate)).flatten();
            (*to, unrolled.unwrap_or_else(|| problem.loop_tf(cx, &exit)))
        };
        let exits = leaves.iter().map(close).collect();
        Ok(LoopTransfers { body, iters, exits })
    }

    /// Where a counted loop goes after its last iteration, unless its body also jumps there.
    fn normal_exit(&self, header: BlockId, region: &Region) -> Option<Destination> {
        let blocks = &self.cx.procedure.blocks;
        let Terminator::Iterate { done, .. } = blocks[header].terminator else { return None };
        let mut body = self.cx.program.regions(self.cx.id).blocks(region).skip(1);
        body.all(|block| !blocks[block].terminator.successors().contains(&done)).then_some(Destination::Block(done))
    }

    fn closure(&self, id: LoopId, body: &P::Transfer) -> Result<P::Transfer, Diverged> {
        let (problem, cx) = (self.problem, self.cx);
        let join = Join { region: Some(id), at: Destination::Block(cx.procedure.loops[id].header) };
        let mut guess = problem.identity();
        for round in 0..MAX_ROUNDS {
            let further = problem.meet(cx, join, problem.then(guess.clone(), body), &guess);
            let further = problem.widen(cx, &guess, further, round);
            if further == guess {
                return Ok(guess);
            }
            guess = further;
        }
        Err(Diverged(cx.id))
    }
}
