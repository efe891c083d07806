//! The order in which instances are solved, and which of them run side by side.

use doall_ir::{IdVec, Program};
use rayon::prelude::*;

use crate::error::{Diverged, MAX_ROUNDS};
use crate::{Context, InstanceId, Instances};

/// Instances that must be solved together: one alone, or all those of a recursion.
pub(crate) struct Group {
    pub(crate) members: Vec<InstanceId>,
    pub(crate) is_recursive: bool,
}

/// The groups by their height in the call graph, leaves first. Those of one height do not call each other.
pub(crate) fn levels(program: &Program, instances: &Instances) -> Vec<Vec<Group>> {
    let graph = program.call_graph();
    let mut heights: Vec<usize> = Vec::new();
    let mut levels: Vec<Vec<Group>> = Vec::new();
    for component in graph.components() {
        let calls = component.iter().flat_map(|&caller| graph.calls_from(caller));
        let height =
            calls.filter_map(|site| Some(heights.get(graph.component_of(site.callee))? + 1)).max().unwrap_or(0);
        heights.push(height);
        levels.resize_with(levels.len().max(height + 1), Vec::new);

        let members = component.iter().flat_map(|&procedure| instances.of(procedure));
        if graph.is_recursive(component[0]) {
            levels[height].push(Group { members: members.collect(), is_recursive: true });
        } else {
            levels[height].extend(members.map(|member| Group { members: vec![member], is_recursive: false }));
        }
    }
    levels
}

/// The results that an instance may look at: all below it, and the last guesses in its own recursion.
pub(crate) struct Known<'a, R> {
    done: &'a IdVec<InstanceId, Option<R>>,
    group: &'a [InstanceId],
    guesses: &'a [Option<R>],
}

impl<'a, R> Known<'a, R> {
    pub(crate) fn get(&self, instance: InstanceId) -> Option<&'a R> {
        match self.group.binary_search(&instance) {
            Ok(member) => self.guesses[member].as_ref(),
            Err(_) => self.done[instance].as_ref(),
        }
    }
}

/// Computes a result for each instance, callees first. A recursion is repeated until `settle`, which is given the old
/// result, the new one to adjust and the round, says of each member that its callers will see no change.
pub(crate) fn bottom_up<R: Send + Sync>(
    program: &Program,
    instances: &Instances,
    solve: impl Fn(Context<'_>, &Known<'_, R>) -> Result<R, Diverged> + Sync,
    settle: impl Fn(Context<'_>, &R, &mut R, usize) -> bool + Sync,
) -> Result<IdVec<InstanceId, R>, Diverged> {
    let analysis = tracing::Span::current();
    let solve_group = |group: &Group, done: &IdVec<InstanceId, Option<R>>| {
        let mut guesses: Vec<Option<R>> = group.members.iter().map(|_| None).collect();
        for round in 0..MAX_ROUNDS {
            let mut is_stable = true;
            for (member, &instance) in group.members.iter().enumerate() {
                let cx = instances.context(program, instance);
                let _span = tracing::debug_span!(parent: &analysis, "procedure", name = cx.procedure.name).entered();
                let mut result = solve(cx, &Known { done, group: &group.members, guesses: &guesses })?;
                is_stable &= guesses[member].as_ref().is_some_and(|old| settle(cx, old, &mut result, round));
                guesses[member] = Some(result);
            }
            if is_stable || !group.is_recursive {
                return Ok(guesses);
            }
        }
        Err(Diverged(instances.procedure(group.members[0])))
    };

    let mut done: IdVec<InstanceId, Option<R>> = instances.ids().map(|_| None).collect();
    for level in levels(program, instances) {
        let results: Vec<_> = level.par_iter().with_max_len(1).map(|group| solve_group(group, &done)).collect();
        for (group, results) in level.iter().zip(results) {
            group.members.iter().zip(results?).for_each(|(&member, result)| done[member] = result);
        }
    }
    Ok(done.into_values().into_iter().flatten().collect())
}
