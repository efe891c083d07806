//! The result of both phases, and queries at a point.

use std::sync::Arc;

use doall_ir::{BlockId, IdVec, LoopId, ProcedureId, Program, Statement, StatementId, Terminator};

use crate::top_down::CloneValues;
use crate::{Context, Direction, InstanceId, Instances, Point, TopDown, Transfers};

/// The value at each point of each clone.
pub struct Solution<P: TopDown> {
    transfers: Transfers<P>,
    clones: Arc<Instances>,
    values: IdVec<InstanceId, CloneValues<P::Value>>,
}

impl<P: TopDown> Solution<P> {
    pub(crate) fn new(
        transfers: Transfers<P>,
        clones: Instances,
        values: IdVec<InstanceId, CloneValues<P::Value>>,
    ) -> Self {
        Self { transfers, clones: Arc::new(clones), values }
    }

    /// The result of phase 1.
    pub fn transfers(&self) -> &Transfers<P> {
        &self.transfers
    }

    /// The clones that phase 2 made. A problem that does not partition keeps the ids of the instances that it ran over.
    pub fn clones(&self) -> &Arc<Instances> {
        &self.clones
    }

    /// The values in one clone.
    pub fn of_clone<'a>(&'a self, program: &'a Program, clone: InstanceId) -> Values<'a, P> {
        let values = &self.values[clone];
        Values { transfers: &self.transfers, cx: self.transfers.instances().context(program, values.base), values }
    }

    /// The values in each clone of a procedure.
    pub fn of<'a>(&'a self, program: &'a Program, procedure: ProcedureId) -> impl Iterator<Item = Values<'a, P>> {
        self.clones.of(procedure).map(|clone| self.of_clone(program, clone))
    }

    /// The values in the first clone of a procedure: its only one, if the problem neither makes clones nor runs over any.
    pub fn first<'a>(&'a self, program: &'a Program, procedure: ProcedureId) -> Values<'a, P> {
        self.of_clone(program, self.clones.first(procedure))
    }

    /// Each statement that a path reaches, once for each clone, with the value before it.
    pub fn statements<'a>(
        &'a self,
        program: &'a Program,
    ) -> impl Iterator<Item = (Context<'a>, &'a Statement, P::Value)> {
        self.clones.ids().map(|clone| self.of_clone(program, clone)).flat_map(|values| {
            let cx = values.base();
            let points = cx.procedure.blocks.ids().flat_map(move |block| values.through(block));
            points.map(move |(statement, value)| (cx, &cx.procedure.statements[statement], value))
        })
    }
}

/// The values in one clone. "Before" and "after" follow the order of execution, whichever way facts flow. A point that
/// no path reaches has no value.
pub struct Values<'a, P: TopDown> {
    transfers: &'a Transfers<P>,
    cx: Context<'a>,
    values: &'a CloneValues<P::Value>,
}

impl<P: TopDown> Clone for Values<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: TopDown> Copy for Values<'_, P> {}

impl<'a, P: TopDown> Values<'a, P> {
    /// The instance of phase 1 that this is a clone of.
    pub fn base(&self) -> Context<'a> {
        self.cx
    }

    /// What the callers give: the value at the entry, or in a backward problem at the return.
    pub fn context(&self) -> &'a P::Value {
        &self.values.context
    }

    /// The value at the start of a block. For a loop's header that is the start of any iteration.
    pub fn before_block(&self, block: BlockId) -> Option<&'a P::Value> {
        self.values.blocks[block].as_ref()
    }

    /// The value where a loop is entered.
    pub fn before_loop(&self, id: LoopId) -> Option<&'a P::Value> {
        self.values.loops[id].as_ref()
    }

    /// The value where a counted loop goes after its last iteration.
    pub fn after_loop(&self, id: LoopId) -> Option<&'a P::Value> {
        match self.cx.procedure.blocks[self.cx.procedure.loops[id].header].terminator {
            Terminator::Iterate { done, .. } => self.before_loop_or_block(done),
            _ => None,
        }
    }

    fn before_loop_or_block(&self, block: BlockId) -> Option<&'a P::Value> {
        let procedure = self.cx.procedure;
        match procedure.blocks[block].within {
            Some(id) if procedure.loops[id].header == block => self.before_loop(id),
            _ => self.before_block(block),
        }
    }

    /// The value before a statement.
    pub fn before(&self, at: Point) -> Option<P::Value> {
        self.through(at.block).into_iter().find(|&(statement, _)| statement == at.statement).map(|(_, value)| value)
    }

    /// Each statement of a block, in order, with the value before it.
    pub fn through(&self, block: BlockId) -> Vec<(StatementId, P::Value)> {
        let (problem, cx) = (self.transfers.problem(), self.cx);
        let Some(start) = self.before_block(block) else { return Vec::new() };
        let step = |statement, value: &P::Value| {
            let transfer = problem.statement_tf(cx, Point { block, statement }, &cx.procedure.statements[statement]);
            problem.apply(cx, &transfer, value)
        };
        let Some((&first, rest)) = cx.procedure.blocks[block].statements.split_first() else { return Vec::new() };
        let mut values = vec![(first, start.clone())];
        match P::DIRECTION {
            Direction::Forward => {
                for &statement in rest {
                    let (previous, value) = &values[values.len() - 1];
                    values.push((statement, step(*previous, value)));
                }
            }
            Direction::Backward => {
                let Some(mut value) = self.at_end(block) else { return values };
                for &statement in rest.iter().rev() {
                    value = step(statement, &value);
                    values.push((statement, value.clone()));
                }
                values[1..].reverse();
            }
        }
        values
    }

    /// The value after a block's last statement, in a backward problem.
    fn at_end(&self, block: BlockId) -> Option<P::Value> {
        let (problem, cx) = (self.transfers.problem(), self.cx);
        let edges = cx.procedure.edges(block).into_iter();
        let values = edges.filter_map(|(to, _)| self.values.at(to, || problem.at_halt(cx)));
        values.reduce(|a, b| problem.meet_values(cx, a, &b))
    }
}
