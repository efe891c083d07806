//! Makes every cycle of the control flow a loop with one header.
//!
//! A cycle with several entries gets a new header. Each jump to an entry stores that entry's number and goes to the
//! header, which branches on the number. Nothing runs in between, so one variable serves all cycles of a procedure.
//! The program does the same as before, and no analysis meets irreducible flow.

use std::cell::LazyCell;

use petgraph::Direction::Incoming;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::regions::{Flow, Members};
use crate::{
    Block, BlockId, Draft, Expr, Id, IdVec, Loop, LoopId, LoopKind, Operator, Origin, Place, Procedure, ProcedureId,
    Span, Statement, StatementKind, Storage, StorageKind, Terminator, Type, Variable, VariableId,
};

pub(crate) fn make_loops(draft: &mut Draft) {
    let Draft { procedures, storage, variables, .. } = draft;
    let prepare = |procedure: &mut Procedure| {
        crate::dead_code::attach(procedure);
        dismantle_entered_loops(procedure);
        has_other_cycles(procedure)
    };
    let has_cycles: IdVec<ProcedureId, _> =
        procedures.values_mut().par_iter_mut().map(prepare).collect::<Vec<_>>().into();
    for id in procedures.ids().filter(|&id| has_cycles[id]) {
        let span = procedures[id].span;
        let selector = LazyCell::new(|| {
            let mut selector =
                Variable::new("entry", Type::INTEGER, storage.push(Storage::new(StorageKind::Local(id))), span);
            selector.origin = Origin::Temporary;
            variables.push(selector)
        });
        find_loops(&mut procedures[id], &|| *selector);
    }
}

/// Takes the blocks out of each declared loop that a jump enters past its header.
fn dismantle_entered_loops(procedure: &mut Procedure) {
    let mut entered = procedure.loops.map(|_| false);
    for &from in Members::new(procedure).of(None) {
        for to in procedure.blocks[from].terminator.successors() {
            let outside = |id: &LoopId| !procedure.is_within(from, *id);
            for id in procedure.nest(procedure.blocks[to].within).take_while(outside) {
                entered[id] |= procedure.loops[id].header != to;
            }
        }
    }
    let intact: IdVec<LoopId, _> =
        procedure.loops.ids().map(|id| procedure.nest(Some(id)).find(|&around| !entered[around])).collect();
    for block in procedure.blocks.values_mut() {
        block.within = block.within.and_then(|id| intact[id]);
    }
    for inner in procedure.loops.values_mut() {
        inner.parent = inner.parent.and_then(|id| intact[id]);
    }
}

/// Whether some cycle is no loop yet. Most procedures have none.
fn has_other_cycles(procedure: &Procedure) -> bool {
    let edges = procedure.blocks.iter().flat_map(|(from, block)| {
        let repeats = move |to: &BlockId| procedure.nest(block.within).any(|id| procedure.loops[id].header == *to);
        block.terminator.successors().into_iter().filter(move |to| !repeats(to)).map(move |to| (from, to))
    });
    let index = |block: BlockId| block.index() as u32;
    let graph = DiGraph::<(), ()>::from_edges(edges.map(|(a, b)| (index(a), index(b))));
    toposort(&graph, None).is_err()
}

/// Works from the outside in: the cycles of each region become loops, whose bodies are searched in the next round.
fn find_loops(procedure: &mut Procedure, selector: &dyn Fn() -> VariableId) {
    let mut regions: Vec<_> = std::iter::once(None).chain(procedure.loops.ids().map(Some)).collect();
    while !regions.is_empty() {
        let mut members = Members::new(procedure);
        for region in std::mem::take(&mut regions) {
            let Some(flow) = Flow::new(procedure, &members, region) else { continue };
            let mut headless = Vec::new();
            for cycle in kosaraju_scc(&flow.graph) {
                if cycle.len() > 1 || flow.graph.contains_edge(cycle[0], cycle[0]) {
                    let (id, entries) = make_loop(procedure, &flow, region, &cycle);
                    regions.push(Some(id));
                    headless.extend((entries.len() > 1).then_some((id, entries)));
                }
            }
            if !headless.is_empty() {
                add_headers(procedure, &headless, selector());
                members = Members::new(procedure);
            }
        }
    }
}

/// Gives the loop with its entries, in order. The first is its header for now.
fn make_loop(
    procedure: &mut Procedure,
    flow: &Flow,
    region: Option<LoopId>,
    cycle: &[NodeIndex],
) -> (LoopId, Vec<BlockId>) {
    let inside: FxHashSet<_> = cycle.iter().copied().collect();
    let is_entry =
        |node: &&NodeIndex| flow.graph.neighbors_directed(**node, Incoming).any(|from| !inside.contains(&from));
    let mut entries: Vec<_> = cycle.iter().filter(is_entry).map(|&node| flow.graph[node].block).collect();
    entries.sort_unstable();

    let spans =
        || cycle.iter().flat_map(|&node| procedure.statements_of(flow.graph[node].block)).map(|(_, it)| it.span);
    let span = spans().min().unwrap_or(procedure.span);
    let end = spans().max().unwrap_or(span);
    let id = procedure.loops.push(Loop {
        end,
        entries: entries.len(),
        ..Loop::new(LoopKind::Jumps, entries[0], region, span)
    });
    for &node in cycle {
        match flow.graph[node].inner {
            Some(inner) => procedure.loops[inner].parent = Some(id),
            None => procedure.blocks[flow.graph[node].block].within = Some(id),
        }
    }
    (id, entries)
}

/// Sends every jump to an entry of one of these loops through a new header.
fn add_headers(procedure: &mut Procedure, loops: &[(LoopId, Vec<BlockId>)], selector: VariableId) {
    if procedure.variables.last() != Some(&selector) {
        procedure.variables.push(selector);
    }
    // What is added here is no part of any statement of the source, so its span is empty.
    let span_in = |it: &Loop| Span { end: it.span.start, ..it.span };
    let mut entry_of = procedure.blocks.map(|_| None);
    for (id, entries) in loops {
        let (span, mut header) = (span_in(&procedure.loops[*id]), entries[0]);
        (0..).zip(entries).for_each(|(number, &entry)| entry_of[entry] = Some((*id, number)));
        for (number, &entry) in (0..).zip(entries).skip(1) {
            let operands = [Expr::read(Place::whole(selector, span), Type::INTEGER), Expr::integer(number, span)];
            let test = StatementKind::Evaluate(Expr::apply(Operator::Equal, operands, Type::LOGICAL, span));
            header = add_block(procedure, test, span, Terminator::Branch { then: entry, otherwise: header }, Some(*id));
        }
        procedure.loops[*id].header = header;
    }
    for from in entry_of.ids() {
        let mut terminator = procedure.blocks[from].terminator;
        for to in terminator.successors_mut() {
            let Some((id, number)) = entry_of[*to] else { continue };
            let entered = &procedure.loops[id];
            let (span, header) = (span_in(entered), entered.header);
            let within = if procedure.is_within(from, id) { Some(id) } else { entered.parent };
            let (target, value) = (Place::whole(selector, span), Expr::integer(number, span));
            let choose = StatementKind::Assign { target, value, mask: None };
            *to = add_block(procedure, choose, span, Terminator::Jump(header), within);
        }
        procedure.blocks[from].terminator = terminator;
    }
}

fn add_block(
    procedure: &mut Procedure,
    kind: StatementKind,
    span: Span,
    terminator: Terminator,
    within: Option<LoopId>,
) -> BlockId {
    let statements = vec![procedure.statements.push(Statement { kind, span })];
    procedure.blocks.push(Block { statements, terminator, within })
}
