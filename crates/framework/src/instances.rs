//! The call graph after cloning.

use std::ops::Range;

use doall_ir::{BlockId, CallSite, Id, IdVec, ProcedureId, Program, define_id};

use crate::{Context, Point, Site};

define_id!(
    /// A procedure in one class of calling contexts.
    pub InstanceId, "instance"
);

/// Virtual clones of the procedures, with the clone that each call reaches. Every procedure has one at least.
#[derive(Clone, Debug)]
pub struct Instances {
    instances: IdVec<InstanceId, Instance>,
    of_procedure: IdVec<ProcedureId, Range<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) procedure: ProcedureId,
    /// For each of the procedure's calls in the call graph, the instance that it reaches.
    pub(crate) callees: Vec<InstanceId>,
}

impl Instances {
    /// The instances must be in the order of their procedures.
    pub(crate) fn new(program: &Program, instances: IdVec<InstanceId, Instance>) -> Self {
        let before = |id: ProcedureId| instances.values().partition_point(|instance| instance.procedure < id);
        let of_procedure = program.procedures().ids().map(|id| before(id)..before(Id::new(id.index() + 1))).collect();
        Self { instances, of_procedure }
    }

    pub(crate) fn one_each(program: &Program) -> Self {
        let instance = |procedure| {
            let callees = program.call_graph().calls_from(procedure).iter().map(|site| Id::new(site.callee.index()));
            Instance { procedure, callees: callees.collect() }
        };
        Self::new(program, program.procedures().ids().map(instance).collect())
    }

    /// Every instance.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = InstanceId> + ExactSizeIterator + Clone + use<> {
        self.instances.ids()
    }

    /// The instances of a procedure. If it has unknown callers, they reach the first.
    pub fn of(&self, procedure: ProcedureId) -> impl ExactSizeIterator<Item = InstanceId> + Clone + use<> {
        self.of_procedure[procedure].clone().map(InstanceId::new)
    }

    /// The first instance of a procedure.
    pub fn first(&self, procedure: ProcedureId) -> InstanceId {
        InstanceId::new(self.of_procedure[procedure].start)
    }

    /// The procedure of an instance.
    pub fn procedure(&self, instance: InstanceId) -> ProcedureId {
        self.instances[instance].procedure
    }

    /// An instance, as operators see it.
    pub fn context<'a>(&self, program: &'a Program, instance: InstanceId) -> Context<'a> {
        let id = self.procedure(instance);
        Context { program, id, procedure: &program[id], instance }
    }

    /// The instance that each call of an instance reaches.
    pub(crate) fn callees(&self, caller: InstanceId) -> &[InstanceId] {
        &self.instances[caller].callees
    }

    /// Every call that an instance makes, in the order of the call graph's list.
    pub fn sites<'a>(&self, caller: Context<'a>) -> impl Iterator<Item = Site<'a>> {
        self.sites_in(caller, 0..self.instances[caller.instance].callees.len())
    }

    /// The call in a block, once for each target. There is none if the block is no call site.
    pub fn sites_at<'a>(&self, caller: Context<'a>, block: BlockId) -> impl Iterator<Item = Site<'a>> {
        let calls = caller.program.call_graph().calls_from(caller.id);
        let range = calls.partition_point(|site| site.block < block)..calls.partition_point(|site| site.block <= block);
        self.sites_in(caller, range)
    }

    fn sites_in<'a>(&self, caller: Context<'a>, range: Range<usize>) -> impl Iterator<Item = Site<'a>> {
        let calls = &caller.program.call_graph().calls_from(caller.id)[range.clone()];
        let callees = &self.instances[caller.instance].callees[range];
        calls.iter().zip(callees).map(move |(&CallSite { block, target, .. }, &callee)| {
            let (statement, call) = caller.procedure.call_in(block).expect("the call graph lists call sites only");
            let callee = self.context(caller.program, callee);
            Site { at: Point { block, statement }, call, target: &call.targets[target], caller, callee }
        })
    }
}
