//! The top-down half of the flow-insensitive template (SUIF's section 3.2.2): one value for each instance, from its
//! callers.

use std::sync::Arc;

use doall_ir::{IdVec, ProcedureId, Program};

use crate::error::{Diverged, MAX_ROUNDS};
use crate::schedule::{self, Solved};
use crate::{Context, Describe, Fact, InstanceId, Instances, Scope, Show, Site};

/// A problem whose facts arise at calls and hold throughout the callee.
pub trait Inherited: Send + Sync {
    /// What is known in a procedure.
    type Value: Clone + PartialEq + Send + Sync;

    /// The value in the main program, and what an unknown caller gives.
    fn initial(&self, cx: Context<'_>) -> Self::Value;

    /// `∧`: what holds if either value does.
    fn meet(&self, a: Self::Value, b: &Self::Value) -> Self::Value;

    /// *DownCall*: what a call gives its callee, or `None` if it never happens.
    fn down_call(&self, site: &Site<'_>, caller: &Self::Value) -> Option<Self::Value>;
}

/// The value in each instance.
pub struct Inheritance<P: Inherited> {
    problem: P,
    instances: Arc<Instances>,
    values: IdVec<InstanceId, P::Value>,
}

impl<P: Inherited> Inheritance<P> {
    pub(crate) fn solve(program: &Program, instances: Arc<Instances>, problem: P) -> Result<Self, Diverged> {
        let values = schedule::top_down(program, &instances, |group, given| {
            let met = |values: Vec<P::Value>| values.into_iter().reduce(|known, value| problem.meet(value, &known));
            settle(program, &instances, &problem, &group.members, given.into_iter().map(met).collect())
        })?;
        Ok(Self { values, problem, instances })
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &P {
        &self.problem
    }

    /// The value in an instance.
    pub fn of_instance(&self, instance: InstanceId) -> &P::Value {
        &self.values[instance]
    }

    /// The value in the first instance of a procedure: its only one, unless the problem ran over clones.
    pub fn of_procedure(&self, procedure: ProcedureId) -> &P::Value {
        &self.values[self.instances.first(procedure)]
    }
}

/// Meets a value into a slot, and says whether that changed it.
fn add<P: Inherited>(problem: &P, slot: &mut Option<P::Value>, value: P::Value) -> bool {
    let met = match slot {
        Some(known) => problem.meet(value, known),
        None => value,
    };
    slot.replace(met).as_ref() != slot.as_ref()
}

fn settle<P: Inherited>(
    program: &Program,
    instances: &Instances,
    problem: &P,
    members: &[InstanceId],
    mut values: Vec<Option<P::Value>>,
) -> Result<Solved<P::Value, P::Value>, Diverged> {
    let context = |member: usize| instances.context(program, members[member]);
    for (member, value) in values.iter_mut().enumerate() {
        let cx = context(member);
        if cx.procedure.is_main || (program.call_graph().is_open(cx.id) && instances.first(cx.id) == cx.instance) {
            add(problem, value, problem.initial(cx));
        }
    }
    for _ in 0..MAX_ROUNDS + members.len() {
        let (mut given, mut is_stable) = (Vec::new(), true);
        for member in 0..members.len() {
            let Some(value) = values[member].clone() else { continue };
            for site in instances.sites(context(member)) {
                match (problem.down_call(&site, &value), members.binary_search(&site.callee.instance)) {
                    (Some(value), Ok(callee)) => is_stable &= !add(problem, &mut values[callee], value),
                    (Some(value), Err(_)) => given.push((site.callee.instance, value)),
                    (None, _) => {}
                }
            }
        }
        match values.iter().position(Option::is_none) {
            _ if !is_stable => {}
            Some(uncalled) => values[uncalled] = Some(problem.initial(context(uncalled))),
            None => return Ok((values.into_iter().flatten().collect(), given)),
        }
    }
    Err(Diverged(context(0).id))
}

impl<P: Inherited<Value: Describe>> Show for Inheritance<P> {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let clones = self.instances.of(procedure).filter(|_| scope == Scope::Procedure);
        let count = self.instances.of(procedure).len();
        let describe = |(number, clone): (usize, InstanceId)| {
            self.values[clone]
                .describe(program, procedure)
                .into_iter()
                .map(move |fact: Fact| fact.in_clone(number, count))
        };
        clones.enumerate().flat_map(describe).collect()
    }
}
