//! Makes every cycle of the control flow a loop with one header.
//!
//! A cycle with several entries gets a new header. Each jump to an entry stores that entry's number and goes to the
//! header, which branches on the number. The program does the same as before, and no analysis meets irreducible flow.

use petgraph::Direction::Incoming;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::regions::{Flow, Members};
use crate::{
    Block, BlockId, Draft, Expr, Id, IdVec, Loop, LoopId, LoopKind, Operator, Origin, Place, Procedure, Span,
    Statement, StatementKind, Storage, StorageKind, Terminator, Type, Variable, VariableId,
};

pub(crate) fn make_loops(draft: &mut Draft) {
    for id in draft.procedures.ids() {
        let Draft { procedures, storage, variables, .. } = draft;
        let procedure = &mut procedures[id];
        let span = procedure.span;
        let mut new_selector = || {
            let mut selector =
                Variable::new("entry", Type::INTEGER, storage.push(Storage::new(StorageKind::Local(id))), span);
            selector.origin = Origin::Temporary;
            variables.push(selector)
        };
        crate::dead_code::attach(procedure);
        dismantle_entered_loops(procedure);
        if has_other_cycles(procedure) {
            find_loops(procedure, &mut new_selector);
        }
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
fn find_loops(procedure: &mut Procedure, new_selector: &mut impl FnMut() -> VariableId) {
    let mut regions: Vec<_> = std::iter::once(None).chain(procedure.loops.ids().map(Some)).collect();
    while !regions.is_empty() {
        let mut members = Members::new(procedure);
        for region in std::mem::take(&mut regions) {
            let Some(flow) = Flow::new(procedure, &members, region) else { continue };
            let block_count = procedure.blocks.len();
            for cycle in kosaraju_scc(&flow.graph) {
                if cycle.len() > 1 || flow.graph.contains_edge(cycle[0], cycle[0]) {
                    regions.push(Some(make_loop(procedure, &flow, region, &cycle, new_selector)));
                }
            }
            if procedure.blocks.len() > block_count {
                members = Members::new(procedure);
            }
        }
    }
}

fn make_loop(
    procedure: &mut Procedure,
    flow: &Flow,
    region: Option<LoopId>,
    cycle: &[NodeIndex],
    new_selector: &mut impl FnMut() -> VariableId,
) -> LoopId {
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
    if entries.len() > 1 {
        let selector = new_selector();
        procedure.variables.push(selector);
        // What is added here is no part of any statement of the source, so its span is empty.
        add_header(procedure, id, &entries, Place::whole(selector, Span { end: span.start, ..span }));
    }
    id
}

/// Sends every jump to one of `entries` through a new header.
fn add_header(procedure: &mut Procedure, id: LoopId, entries: &[BlockId], selector: Place) {
    let span = selector.span;
    let old_blocks = procedure.blocks.ids();
    let mut header = entries[0];
    for (number, &entry) in entries.iter().enumerate().skip(1) {
        let operands = [Expr::read(selector.clone(), Type::INTEGER), Expr::integer(number as i64, span)];
        let test = StatementKind::Evaluate(Expr::apply(Operator::Equal, operands, Type::LOGICAL, span));
        header = add_block(procedure, test, span, Terminator::Branch { then: entry, otherwise: header }, Some(id));
    }
    procedure.loops[id].header = header;

    for from in old_blocks {
        let within = if procedure.is_within(from, id) { Some(id) } else { procedure.loops[id].parent };
        let mut terminator = procedure.blocks[from].terminator;
        for to in terminator.successors_mut() {
            if let Ok(number) = entries.binary_search(to) {
                let value = Expr::integer(number as i64, span);
                let choose = StatementKind::Assign { target: selector.clone(), value, mask: None };
                *to = add_block(procedure, choose, span, Terminator::Jump(header), within);
            }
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
