//! The body of a procedure or loop as a list of steps, with edges that all lead forward.

use std::collections::BTreeMap;

use doall_framework::{Context, Point};
use doall_ir::{BlockId, Destination, Guard, LoopId, Node, Span, Terminator};

#[derive(Clone, Copy)]
pub(crate) enum Action {
    Statement(Point),
    Loop(LoopId),
    /// The end of a block that tests nothing.
    Pass,
}

pub(crate) struct Edge<'a> {
    /// A step, or the number of steps for the end of an iteration, or one more for a way out of the region.
    pub to: usize,
    pub destination: Option<Destination>,
    pub guard: Option<Guard<'a>>,
}

pub(crate) struct Step<'a> {
    pub action: Action,
    pub block: BlockId,
    pub span: Option<Span>,
    pub edges: Vec<Edge<'a>>,
    entries: usize,
}

pub(crate) struct Steps<'a> {
    pub region: Option<LoopId>,
    pub all: Vec<Step<'a>>,
}

/// The paths from a step to the first step that all of them reach.
pub(crate) struct Reach {
    pub join: usize,
    /// Whether they are just the steps in between, and no other path enters those.
    pub is_construct: bool,
    /// Whether no other path leads to the join either.
    pub is_closed: bool,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(cx: Context<'a>, region: Option<LoopId>) -> Self {
        let regions = cx.program.regions(cx.id);
        let nodes = region.map_or(Some(regions.body()), |id| regions.of_loop(id)).map_or(&[][..], |it| &it.nodes);
        let (mut steps, mut starts) = (Self { region, all: Vec::new() }, BTreeMap::new());
        for node in nodes {
            starts.insert(Destination::Block(node.block), steps.all.len());
            steps.add(cx, node);
        }
        let end = steps.all.len();
        starts.extend(region.map(|id| (Destination::Block(cx.procedure.loops[id].header), end)));
        let mut entries = vec![0; end + 2];
        for edge in steps.all.iter_mut().flat_map(|step| &mut step.edges) {
            edge.to = edge.destination.map_or(edge.to, |to| starts.get(&to).copied().unwrap_or(end + 1));
            entries[edge.to] += 1;
        }
        steps.all.iter_mut().zip(entries).for_each(|(step, entries)| step.entries = entries);
        steps
    }

    fn add(&mut self, cx: Context<'a>, node: &Node) {
        let (block, procedure) = (node.block, cx.procedure);
        let edge = |(destination, guard)| Edge { to: 0, destination: Some(destination), guard };
        let step = |action, span, edges| Step { action, block, span, edges, entries: 0 };
        if let Some(id) = node.inner {
            let edges =
                cx.program.regions(cx.id).exits(cx.procedure, id).into_iter().map(|to| edge((to, None))).collect();
            return self.all.push(step(Action::Loop(id), Some(procedure.loops[id].span), edges));
        }
        for (statement, it) in procedure.statements_of(block) {
            let onward = vec![Edge { to: self.all.len() + 1, destination: None, guard: None }];
            self.all.push(step(Action::Statement(Point { block, statement }), Some(it.span), onward));
        }
        let is_done = |guard| matches!(guard, Some(Guard::Finishes(id)) if Some(id) == self.region);
        let edges = procedure.edges(block).into_iter().filter(|it| !is_done(it.1)).map(edge).collect();
        match (procedure.blocks[block].terminator, self.all.last_mut()) {
            (Terminator::Branch { .. }, Some(test)) if test.block == block => test.edges = edges,
            _ => self.all.push(step(Action::Pass, None, edges)),
        }
    }

    /// Whether a path leaves the region other than by ending an iteration.
    pub(crate) fn has_way_out(&self) -> bool {
        self.all.iter().flat_map(|step| &step.edges).any(|edge| edge.to > self.all.len())
    }

    pub(crate) fn reach(&self, from: usize) -> Reach {
        let (end, mut open) = (self.all.len(), BTreeMap::<usize, usize>::new());
        let (mut at, mut inside, mut is_sealed) = (from, 0, true);
        loop {
            self.all[at].edges.iter().for_each(|edge| *open.entry(edge.to).or_default() += 1);
            let Some((next, entries)) = open.pop_first().filter(|&(next, _)| next < end) else {
                return Reach { join: end + 1, is_construct: false, is_closed: false };
            };
            let has_all = entries == self.all[next].entries;
            if open.is_empty() {
                let is_construct = is_sealed && from + inside + 1 == next;
                return Reach { join: next, is_construct, is_closed: is_sealed && has_all };
            }
            (at, inside, is_sealed) = (next, inside + 1, is_sealed && has_all);
        }
    }

    /// The steps of the whole source statement or construct that starts at a step, if it has one way in and one out.
    pub(crate) fn statement_from(&self, first: usize) -> Option<Reach> {
        let mut reach = self.reach(first);
        let goes_on = |at: usize| self.all[at..].iter().find_map(|step| step.span) == self.all[first].span;
        while reach.is_construct && reach.is_closed && self.all[first].span.is_some() && goes_on(reach.join) {
            reach = self.reach(reach.join);
        }
        reach.is_construct.then_some(reach)
    }
}
