//! The order in which instances are solved, and which of them run side by side.
//!
//! An instance starts as soon as those that it needs are done. What it is given never depends on which ended first.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use doall_ir::{IdSet, IdVec, Program, define_id};

use crate::error::{Diverged, MAX_ROUNDS};
use crate::{Context, InstanceId, Instances};

define_id!(GroupId, "group");

/// Instances that must be solved together: one alone, or all those of a recursion.
pub(crate) struct Group {
    pub(crate) members: Vec<InstanceId>,
    pub(crate) is_recursive: bool,
}

/// The groups, callees first.
fn groups(program: &Program, instances: &Instances) -> IdVec<GroupId, Group> {
    let (graph, mut groups) = (program.call_graph(), Vec::new());
    for component in graph.components() {
        let members = component.iter().flat_map(|&procedure| instances.of(procedure));
        if graph.is_recursive(component[0]) {
            groups.push(Group { members: members.collect(), is_recursive: true });
        } else {
            groups.extend(members.map(|member| Group { members: vec![member], is_recursive: false }));
        }
    }
    groups.into()
}

/// Each group with each other group that it calls.
fn calls(groups: &IdVec<GroupId, Group>, instances: &Instances) -> IdSet<(GroupId, GroupId)> {
    let members = || groups.iter().flat_map(|(id, group)| group.members.iter().map(move |&member| (member, id)));
    let mut group_of: IdVec<InstanceId, _> = instances.ids().map(|_| None).collect();
    members().for_each(|(member, id)| group_of[member] = Some(id));
    let callees = |member| instances.callees(member).iter().filter_map(|&callee| group_of[callee]);
    members().flat_map(|(member, id)| callees(member).filter(move |&it| it != id).map(move |it| (id, it))).collect()
}

/// A panic in one task ends the whole solve, so no one reads what it left behind a lock.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Work on groups, some of which wait for others.
struct Tasks<Work> {
    work: Work,
    followers: IdVec<GroupId, Vec<GroupId>>,
    /// How many groups each still waits for.
    awaited: IdVec<GroupId, AtomicUsize>,
    failures: Mutex<Vec<(GroupId, Diverged)>>,
}

impl<Work: Fn(GroupId) -> Result<(), Diverged> + Sync> Tasks<Work> {
    /// Does the work of each group, that of the first of each pair before that of the second.
    fn run(
        groups: &IdVec<GroupId, Group>,
        order: impl Iterator<Item = (GroupId, GroupId)>,
        work: Work,
    ) -> Result<(), Diverged> {
        let (mut followers, mut awaited) = (groups.map(|_| Vec::new()), groups.map(|_| 0));
        for (first, second) in order {
            followers[first].push(second);
            awaited[second] += 1;
        }
        let tasks = Self { work, followers, awaited: awaited.map(|&it| it.into()), failures: Mutex::default() };
        rayon::scope_fifo(|scope| groups.ids().filter(|&id| awaited[id] == 0).for_each(|id| tasks.start(scope, id)));
        let first = lock(&tasks.failures).drain(..).min_by_key(|&(id, _)| id);
        first.map_or(Ok(()), |(_, failure)| Err(failure))
    }

    fn start<'a>(&'a self, scope: &rayon::ScopeFifo<'a>, id: GroupId) {
        scope.spawn_fifo(move |scope| match (self.work)(id) {
            Ok(()) => {
                let is_ready = |&&next: &&GroupId| self.awaited[next].fetch_sub(1, Ordering::AcqRel) == 1;
                self.followers[id].iter().filter(is_ready).for_each(|&next| self.start(scope, next));
            }
            Err(failure) => lock(&self.failures).push((id, failure)),
        });
    }
}

/// A result for each instance, once its group is done.
struct Results<R>(IdVec<InstanceId, OnceLock<R>>);

impl<R> Results<R> {
    fn new(instances: &Instances) -> Self {
        Self(instances.ids().map(|_| OnceLock::new()).collect())
    }

    fn fill(&self, group: &Group, results: impl IntoIterator<Item = R>) {
        group.members.iter().zip(results).for_each(|(&member, result)| _ = self.0[member].set(result));
    }

    fn into_all(self) -> IdVec<InstanceId, R> {
        self.0.into_values().into_iter().filter_map(OnceLock::into_inner).collect()
    }
}

/// The results that an instance may look at: all below it, and the last guesses in its own recursion.
pub(crate) struct Known<'a, R> {
    done: &'a Results<R>,
    group: &'a [InstanceId],
    guesses: &'a [Option<R>],
}

impl<'a, R> Known<'a, R> {
    pub(crate) fn get(&self, instance: InstanceId) -> Option<&'a R> {
        match self.group.binary_search(&instance) {
            Ok(member) => self.guesses[member].as_ref(),
            Err(_) => self.done.0[instance].get(),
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
    let (analysis, groups, done) = (tracing::Span::current(), groups(program, instances), Results::new(instances));
    Tasks::run(&groups, calls(&groups, instances).iter().map(|(caller, callee)| (callee, caller)), |id| {
        let group = &groups[id];
        let mut guesses: Vec<Option<R>> = group.members.iter().map(|_| None).collect();
        for round in 0..MAX_ROUNDS {
            let mut is_stable = true;
            for (member, &instance) in group.members.iter().enumerate() {
                let cx = instances.context(program, instance);
                let _span = tracing::debug_span!(parent: &analysis, "procedure", name = cx.procedure.name).entered();
                let mut result = solve(cx, &Known { done: &done, group: &group.members, guesses: &guesses })?;
                is_stable &= guesses[member].as_ref().is_some_and(|old| settle(cx, old, &mut result, round));
                guesses[member] = Some(result);
            }
            if is_stable || !group.is_recursive {
                done.fill(group, guesses.into_iter().flatten());
                return Ok(());
            }
        }
        Err(Diverged(instances.procedure(group.members[0])))
    })?;
    Ok(done.into_all())
}

/// The result for each member of a group, and the messages that it sends to instances below it.
pub(crate) type Solved<R, M> = (Vec<R>, Vec<(InstanceId, M)>);

/// Computes a result for each instance, callers first. `solve` is given the messages to each member of a group.
pub(crate) fn top_down<R: Send + Sync, M: Send>(
    program: &Program,
    instances: &Instances,
    solve: impl Fn(&Group, Vec<Vec<M>>) -> Result<Solved<R, M>, Diverged> + Sync,
) -> Result<IdVec<InstanceId, R>, Diverged> {
    let (groups, done) = (groups(program, instances), Results::new(instances));
    let mail: IdVec<InstanceId, Mutex<Vec<(GroupId, M)>>> = instances.ids().map(|_| Mutex::default()).collect();
    Tasks::run(&groups, calls(&groups, instances).iter(), |id| {
        let received = |&member: &InstanceId| {
            let mut messages = std::mem::take(&mut *lock(&mail[member]));
            messages.sort_by_key(|&(sender, _)| sender);
            messages.into_iter().map(|(_, message)| message).collect()
        };
        let (results, sent) = solve(&groups[id], groups[id].members.iter().map(received).collect())?;
        sent.into_iter().for_each(|(callee, message)| lock(&mail[callee]).push((id, message)));
        done.fill(&groups[id], results);
        Ok(())
    })?;
    Ok(done.into_all())
}
