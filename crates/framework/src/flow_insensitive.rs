//! The flow-insensitive template of SUIF's section 3.3.2.3: facts add up over the nest of regions and over calls.

use std::sync::Arc;

use doall_ir::{BlockId, IdVec, LoopId, ProcedureId, Program, Region, Statement};

use crate::error::Diverged;
use crate::{Context, InstanceId, Instances, Point, Site, schedule};

/// A problem in which the order of statements does not matter.
pub trait FlowInsensitive: Send + Sync {
    /// What is known of a region. The default is that of an empty one.
    type Facts: Clone + Default + PartialEq + Send + Sync;

    /// Adds what a statement does. For a call, that is evaluating its arguments.
    fn statement(&self, cx: Context<'_>, at: Point, statement: &Statement, facts: &mut Self::Facts);

    /// Adds the facts of an inner region.
    fn union(&self, facts: &mut Self::Facts, inner: &Self::Facts);

    /// *UpCall*: adds a callee's facts, in the caller's terms.
    fn up_call(&self, site: &Site<'_>, callee: &Self::Facts, facts: &mut Self::Facts);

    /// Adds what the end of a block does.
    fn terminator(&self, _cx: Context<'_>, _block: BlockId, _facts: &mut Self::Facts) {}
}

struct ProcedureFacts<F> {
    body: F,
    loops: IdVec<LoopId, Option<F>>,
}

/// The facts of every procedure and loop.
pub struct Collected<P: FlowInsensitive> {
    problem: P,
    instances: Arc<Instances>,
    facts: IdVec<InstanceId, ProcedureFacts<P::Facts>>,
}

struct Collector<'a, P, Callees> {
    problem: &'a P,
    instances: &'a Instances,
    cx: Context<'a>,
    callees: Callees,
}

impl<'a, P: FlowInsensitive, Callees: Fn(InstanceId) -> Option<&'a P::Facts>> Collector<'a, P, Callees> {
    fn block(&self, block: BlockId, facts: &mut P::Facts) {
        for (id, statement) in self.cx.procedure.statements_of(block) {
            self.problem.statement(self.cx, Point { block, statement: id }, statement, facts);
        }
        if self.cx.procedure.call_in(block).is_some() {
            for site in self.instances.sites_at(self.cx, block) {
                (self.callees)(site.callee.instance)
                    .iter()
                    .for_each(|callee| self.problem.up_call(&site, callee, facts));
            }
        }
        self.problem.terminator(self.cx, block, facts);
    }

    fn region(&self, region: &Region, loops: &mut IdVec<LoopId, Option<P::Facts>>) -> P::Facts {
        let mut facts = P::Facts::default();
        for node in &region.nodes {
            match node.inner.and_then(|id| Some((id, self.cx.program.regions(self.cx.id).of_loop(id)?))) {
                Some((id, body)) => {
                    let inner = self.region(body, loops);
                    self.problem.union(&mut facts, &inner);
                    loops[id] = Some(inner);
                }
                None => self.block(node.block, &mut facts),
            }
        }
        facts
    }
}

impl<P: FlowInsensitive> Collected<P> {
    pub(crate) fn solve(program: &Program, instances: Arc<Instances>, problem: P) -> Result<Self, Diverged> {
        let facts = schedule::bottom_up(
            program,
            &instances,
            |cx, known: &schedule::Known<'_, ProcedureFacts<P::Facts>>| {
                let callees = |callee| Some(&known.get(callee)?.body);
                let mut loops = cx.procedure.loops.map(|_| None);
                let collector = Collector { problem: &problem, instances: &instances, cx, callees };
                Ok(ProcedureFacts { body: collector.region(program.regions(cx.id).body(), &mut loops), loops })
            },
            |_, old, new, _| {
                problem.union(&mut new.body, &old.body);
                old.body == new.body
            },
        )?;
        Ok(Self { problem, instances, facts })
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &P {
        &self.problem
    }

    /// The instances that it was solved for.
    pub fn instances(&self) -> &Arc<Instances> {
        &self.instances
    }

    /// The facts of an instance and of all that it calls.
    pub fn of_instance(&self, instance: InstanceId) -> &P::Facts {
        &self.facts[instance].body
    }

    /// The facts of a procedure and of all that it calls. This and the queries below speak of its first instance.
    pub fn of_procedure(&self, procedure: ProcedureId) -> &P::Facts {
        &self.facts[self.instances.first(procedure)].body
    }

    /// The facts of a loop, if it is a region.
    pub fn of_loop(&self, procedure: ProcedureId, id: LoopId) -> Option<&P::Facts> {
        self.facts[self.instances.first(procedure)].loops[id].as_ref()
    }

    /// The facts of a block, computed anew. A call site includes its callees.
    pub fn of_block(&self, program: &Program, procedure: ProcedureId, block: BlockId) -> P::Facts {
        let cx = self.instances.context(program, self.instances.first(procedure));
        let callees = |callee| Some(&self.facts[callee].body);
        let mut facts = P::Facts::default();
        Collector { problem: &self.problem, instances: &self.instances, cx, callees }.block(block, &mut facts);
        facts
    }

    /// The facts of one statement, computed anew. A call includes its callees.
    pub fn of_statement(&self, program: &Program, procedure: ProcedureId, at: Point) -> P::Facts {
        let cx = self.instances.context(program, self.instances.first(procedure));
        let statement = &cx.procedure.statements[at.statement];
        if statement.as_call().is_some() {
            return self.of_block(program, procedure, at.block);
        }
        let mut facts = P::Facts::default();
        self.problem.statement(cx, at, statement, &mut facts);
        facts
    }
}
