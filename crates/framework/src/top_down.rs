//! Phase 2 of SUIF's Figure 5: calling contexts, cloning, and the value at each block.

use doall_ir::{BlockId, Destination, Id, IdVec, LoopId, Program, Region};

use crate::error::{Diverged, MAX_ROUNDS};
use crate::instances::Instance;
use crate::schedule::{self, Group};
use crate::{Context, Direction, InstanceId, Instances, MAX_CLONES, Solution, TopDown, Transfers};

/// What is known in one clone.
pub(crate) struct CloneValues<V> {
    pub(crate) base: InstanceId,
    pub(crate) context: V,
    /// At the start of each block. For a loop's header that is the start of an iteration.
    pub(crate) blocks: IdVec<BlockId, Option<V>>,
    /// Where each loop is entered.
    pub(crate) loops: IdVec<LoopId, Option<V>>,
}

/// A call of one clone: its instance, its number among that instance's clones, and the call's number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Caller {
    base: InstanceId,
    clone: usize,
    call: usize,
}

/// A context on its way to an instance, and the call that it comes from.
type Incoming<V> = (Option<Caller>, V);

/// The clones of one instance, the contexts that they send on, and the clone that each caller reaches.
struct Cloned<V> {
    clones: Vec<CloneValues<V>>,
    outgoing: Vec<(InstanceId, Incoming<V>)>,
    links: Vec<(Caller, usize)>,
}

pub(crate) fn solve<P: TopDown>(program: &Program, transfers: Transfers<P>) -> Result<Solution<P>, Diverged> {
    let bases = transfers.instances().clone();
    let solver = Solver { program, transfers: &transfers, problem: transfers.problem() };
    let solved = schedule::top_down(program, &bases, |group, contexts| {
        let mut cloned = solver.group(group, contexts)?;
        let outgoing = cloned.iter_mut().flat_map(|it| std::mem::take(&mut it.outgoing)).collect();
        Ok((cloned, outgoing))
    })?;

    let mut count = 0;
    let first = solved.map(|it| (count, count += it.clones.len()).0);
    let mut instances: IdVec<InstanceId, Instance> = IdVec::new();
    for clone in solved.values().iter().flat_map(|it| &it.clones) {
        // A call that passes no context never happens, so it may as well reach the first clone.
        let cx = bases.context(program, clone.base);
        let callees = bases.sites(cx).map(|site| InstanceId::new(first[site.callee.instance])).collect();
        instances.push(Instance { procedure: cx.id, callees });
    }
    for (base, cloned) in solved.iter() {
        for &(caller, clone) in &cloned.links {
            instances[InstanceId::new(first[caller.base] + caller.clone)].callees[caller.call] =
                InstanceId::new(first[base] + clone);
        }
    }
    let values = solved.into_values().into_iter().flat_map(|it| it.clones).collect();
    Ok(Solution::new(transfers, Instances::new(program, instances), values))
}

struct Solver<'a, P: TopDown> {
    program: &'a Program,
    transfers: &'a Transfers<P>,
    problem: &'a P,
}

impl<'a, P: TopDown> Solver<'a, P> {
    fn context(&self, base: InstanceId) -> Context<'a> {
        self.transfers.instances().context(self.program, base)
    }

    fn group(
        &self,
        group: &Group,
        mut incoming: Vec<Vec<Incoming<P::Value>>>,
    ) -> Result<Vec<Cloned<P::Value>>, Diverged> {
        for (&base, contexts) in group.members.iter().zip(&mut incoming) {
            let cx = self.context(base);
            contexts.sort_by_key(|&(caller, _)| caller);
            let is_open = self.program.call_graph().is_open(cx.id) && self.transfers.instances().first(cx.id) == base;
            if is_open || cx.procedure.is_main || (contexts.is_empty() && !group.is_recursive) {
                contexts.insert(0, (None, self.initial(cx)));
            }
        }
        if group.is_recursive {
            return self.recursion(&group.members, incoming);
        }
        Ok(group.members.iter().zip(incoming).map(|(&base, contexts)| self.clone_instance(base, contexts)).collect())
    }

    fn initial(&self, cx: Context<'_>) -> P::Value {
        self.problem.enter(cx, self.problem.initial(cx))
    }

    fn clone_instance(&self, base: InstanceId, incoming: Vec<Incoming<P::Value>>) -> Cloned<P::Value> {
        let cx = self.context(base);
        let (callers, contexts): (Vec<_>, Vec<_>) = incoming.into_iter().unzip();
        let classes = self.problem.partition(cx, &contexts);
        let mut merged: Vec<P::Value> = Vec::new();
        let mut links = Vec::new();
        for (at, (caller, context)) in callers.into_iter().zip(contexts).enumerate() {
            let class = classes.get(at).map_or(0, |&class| class.min(merged.len()).min(MAX_CLONES - 1));
            match merged.get_mut(class) {
                Some(known) if *known == context => {}
                Some(known) => *known = self.problem.meet_values(cx, context, known),
                None => merged.push(context),
            }
            links.extend(caller.map(|caller| (caller, class)));
        }
        let clones: Vec<_> = merged.into_iter().map(|context| self.propagate(cx, context)).collect();
        let outgoing = clones.iter().enumerate().flat_map(|(number, clone)| self.calls(number, clone)).collect();
        Cloned { clones, outgoing, links }
    }

    /// Recursive instances are not cloned. Their contexts grow until the calls among them add nothing.
    fn recursion(
        &self,
        members: &[InstanceId],
        incoming: Vec<Vec<Incoming<P::Value>>>,
    ) -> Result<Vec<Cloned<P::Value>>, Diverged> {
        let merge = |member: usize, known: &Option<P::Value>, context| match known {
            Some(known) => self.problem.meet_values(self.context(members[member]), context, known),
            None => context,
        };
        let mut contexts: Vec<Option<P::Value>> = (incoming.into_iter().enumerate())
            .map(|(member, all)| all.into_iter().fold(None, |known, (_, context)| Some(merge(member, &known, context))))
            .collect();
        let mut results: Vec<Option<Cloned<P::Value>>> = members.iter().map(|_| None).collect();
        let mut rounds = vec![0; members.len()];
        loop {
            let stale = || (0..members.len()).filter(|&member| results[member].is_none());
            let Some(member) = stale().find(|&member| contexts[member].is_some()).or(stale().next()) else { break };
            let cx = self.context(members[member]);
            let context = contexts[member].get_or_insert_with(|| self.initial(cx)).clone();
            let clone = self.propagate(cx, context);
            let (within, outgoing): (Vec<_>, _) =
                self.calls(0, &clone).into_iter().partition(|(callee, _)| members.binary_search(callee).is_ok());
            results[member] = Some(Cloned { clones: vec![clone], outgoing, links: Vec::new() });
            for (callee, (_, context)) in within {
                let callee = members.partition_point(|&member| member < callee);
                let mut next = merge(callee, &contexts[callee], context);
                if let Some(old) = &contexts[callee] {
                    next = self.problem.widen_value(self.context(members[callee]), old, next, rounds[callee]);
                }
                if contexts[callee].as_ref() != Some(&next) {
                    (contexts[callee], results[callee]) = (Some(next), None);
                    rounds[callee] += 1;
                }
                if rounds[callee] > MAX_ROUNDS {
                    return Err(Diverged(cx.id));
                }
            }
        }
        Ok(results.into_iter().flatten().collect())
    }

    /// The context that each call of a clone gives its callee.
    fn calls(&self, number: usize, clone: &CloneValues<P::Value>) -> Vec<(InstanceId, Incoming<P::Value>)> {
        let cx = self.context(clone.base);
        let sites = self.transfers.instances().sites(cx).enumerate();
        let pass = |(call, site): (usize, crate::Site<'_>)| {
            let value = match P::DIRECTION {
                Direction::Forward => clone.blocks[site.at.block].clone()?,
                Direction::Backward => {
                    let after = cx.procedure.edges(site.at.block)[0].0;
                    clone.at(after, || self.problem.at_halt(cx))?
                }
            };
            let context = self.problem.enter(site.callee, self.problem.down_call(&site, &value));
            Some((site.callee.instance, (Some(Caller { base: clone.base, clone: number, call }), context)))
        };
        sites.filter_map(pass).collect()
    }

    fn propagate(&self, cx: Context<'_>, context: P::Value) -> CloneValues<P::Value> {
        let (blocks, loops) = (cx.procedure.blocks.map(|_| None), cx.procedure.loops.map(|_| None));
        let mut clone = CloneValues { base: cx.instance, context: context.clone(), blocks, loops };
        let body = self.program.regions(cx.id).body();
        match P::DIRECTION {
            Direction::Forward => self.forward(cx, body, context, None, &mut clone),
            Direction::Backward => self.backward(cx, body, &mut clone),
        }
        clone
    }

    /// `entered` is the loop that the region is the body of, with the value before it.
    fn forward(
        &self,
        cx: Context<'_>,
        region: &Region,
        entry: P::Value,
        entered: Option<(LoopId, &P::Value)>,
        clone: &mut CloneValues<P::Value>,
    ) {
        let known = &self.transfers.of[cx.instance];
        let mut values: Vec<_> = region.nodes.iter().map(|_| None).collect();
        values[0] = Some(entry);
        for (at, node) in region.nodes.iter().enumerate() {
            let Some(value) = values[at].take() else { continue };
            for &child in &node.dominated {
                let arrival = known.arrivals[region.nodes[child].block].as_ref();
                values[child] =
                    arrival.map(|arrival| self.problem.apply(cx, arrival, &value)).map(|it| match entered {
                        Some((id, before)) if at == 0 => self.problem.in_body(cx, id, before, it),
                        _ => it,
                    });
            }
            match node.inner {
                None => clone.blocks[node.block] = Some(value),
                Some(id) => {
                    if let (Some(inner), Some(body)) = (&known.loops[id], self.program.regions(cx.id).of_loop(id)) {
                        self.forward(cx, body, self.problem.apply(cx, &inner.iters, &value), Some((id, &value)), clone);
                    }
                    clone.loops[id] = Some(value);
                }
            }
        }
    }

    /// The value at a loop's header comes from the values at its exits, so it is ready when the body asks for it.
    fn backward(&self, cx: Context<'_>, region: &Region, clone: &mut CloneValues<P::Value>) {
        let known = &self.transfers.of[cx.instance];
        let through = |exits: &[(Destination, P::Transfer)], clone: &CloneValues<P::Value>| {
            let values = exits.iter().filter_map(|(to, transfer)| {
                Some(self.problem.apply(cx, transfer, &clone.at(*to, || self.problem.at_halt(cx))?))
            });
            values.reduce(|a, b| self.problem.meet_values(cx, a, &b))
        };
        let mut headers = Vec::new();
        for node in region.nodes.iter().rev() {
            match node.inner {
                None if clone.blocks[node.block].is_some() => {}
                None => clone.blocks[node.block] = through(&self.transfers.block_exits(cx, node.block), clone),
                Some(id) => {
                    clone.loops[id] = known.loops[id].as_ref().and_then(|inner| through(&inner.exits, clone));
                    // A loop may be known to run when it is entered, but at its header the last iteration may be over.
                    let leaving = through(&self.transfers.block_exits(cx, node.block), clone);
                    let ways = clone.loops[id].clone().into_iter().chain(leaving);
                    clone.blocks[node.block] = ways.reduce(|a, b| self.problem.meet_values(cx, a, &b));
                    if let Some(body) = self.program.regions(cx.id).of_loop(id) {
                        self.backward(cx, body, clone);
                    }
                    // To the blocks before the loop, its header stands for all of it.
                    let entry = clone.loops[id].clone();
                    headers.push((node.block, std::mem::replace(&mut clone.blocks[node.block], entry)));
                }
            }
        }
        headers.into_iter().for_each(|(header, value)| clone.blocks[header] = value);
    }
}

impl<V: Clone> CloneValues<V> {
    /// The value at a destination, in a backward problem.
    pub(crate) fn at(&self, destination: Destination, at_halt: impl FnOnce() -> V) -> Option<V> {
        match destination {
            Destination::Block(block) => self.blocks[block].clone(),
            Destination::Return => Some(self.context.clone()),
            Destination::Halt => Some(at_halt()),
        }
    }
}
