//! Control edges, sections 6.4.2 and 7.6.

use doall_bounds::Interval;
use doall_control::{Condition, Controls};
use doall_framework::Point;
use doall_ir::{BlockId, LoopId, Procedure, ProcedureId, Program};

use crate::{Edge, Kind};

/// The statement that stands for the counter of a loop: the one that steps a DO's index, or else the loop's first.
fn counter(procedure: &Procedure, blocks: &[BlockId], id: LoopId) -> Option<Point> {
    let inside = || {
        blocks
            .iter()
            .filter(|&&block| procedure.is_within(block, id))
            .flat_map(|&block| Point::all_in(procedure, block))
    };
    inside().find(|at| procedure.statements[at.statement].span == procedure.loops[id].span).or(inside().next())
}

/// The control edges, given the data edges. As in the paper a counter controls only the statements that read a value
/// from an earlier iteration: all others that differ between iterations have a flow edge from the index.
pub(crate) fn edges(program: &Program, id: ProcedureId, within: Option<LoopId>, data: &[Edge]) -> Vec<Edge> {
    let (procedure, regions, controls) = (&program[id], program.regions(id), Controls::of(program, id));
    let is_inside = |block: &BlockId| within.is_none_or(|it| procedure.is_within(*block, it));
    let blocks: Vec<_> = regions.blocks(regions.body()).filter(is_inside).collect();
    let counters: doall_ir::IdVec<LoopId, _> =
        procedure.loops.ids().map(|it| counter(procedure, &blocks, it)).collect();
    let edge = |from, to| Edge::direct(procedure, Kind::Control, from, to);
    let mut edges = Vec::new();
    for &block in &blocks {
        let headed = procedure.blocks[block].within.filter(|&it| procedure.loops[it].header == block);
        let controlled: Vec<_> =
            headed.map_or_else(|| Point::all_in(procedure, block).collect(), |it| Vec::from_iter(counters[it]));
        let origins = controls.direct(block).iter().filter_map(|condition| match *condition {
            Condition::Test { block, statement, .. } => Some(Point { block, statement }).filter(|_| is_inside(&block)),
            Condition::Leaves(left, _) => counters[left],
            _ => None,
        });
        edges.extend(origins.flat_map(|from| controlled.iter().map(move |&to| edge(from, to))));
        for (test, left) in exits(procedure, block).filter(|(_, left)| is_inside(&procedure.loops[*left].header)) {
            edges.extend(counters[left].map(|to| next_iteration(procedure, edge(test, to), left)));
        }
    }
    for flow in data.iter().filter(|it| it.kind == Kind::Flow) {
        let from = flow.carrier.and_then(|it| counters[it]).filter(|&from| from != flow.from && from != flow.to);
        edges.extend(from.map(|from| edge(from, flow.to)));
    }
    edges
}

/// The test that ends a block, with each loop that one of its arms leaves at once.
fn exits(procedure: &Procedure, block: BlockId) -> impl Iterator<Item = (Point, LoopId)> {
    let terminator = procedure.blocks[block].terminator;
    let test = Point::all_in(procedure, block)
        .next_back()
        .filter(|_| matches!(terminator, doall_ir::Terminator::Branch { .. }));
    let is_left = move |&id: &LoopId| terminator.successors().iter().any(|&arm| leaves(procedure, arm, id));
    procedure.nest(procedure.blocks[block].within).filter(is_left).filter_map(move |id| Some((test?, id)))
}

/// Whether control gets from a block out of a loop with no further choice.
fn leaves(procedure: &Procedure, block: BlockId, id: LoopId) -> bool {
    let next = |&block: &BlockId| match procedure.blocks[block].terminator {
        doall_ir::Terminator::Jump(next) if next != procedure.loops[id].header => Some(next),
        _ => None,
    };
    let mut path = std::iter::successors(Some(block), next).take(procedure.blocks.len());
    path.any(|block| !procedure.is_within(block, id) || procedure.blocks[block].terminator.successors().is_empty())
}

/// An edge to the next iteration of a loop.
fn next_iteration(procedure: &Procedure, mut edge: Edge, id: LoopId) -> Edge {
    edge.distance.truncate(procedure.nest(Some(id)).count() - 1);
    edge.distance.push(Interval::exactly(1));
    let inner = crate::edge::common_loops(procedure, edge.from.block, edge.to.block).len();
    edge.distance.resize(inner, doall_framework::Lattice::unknown());
    Edge { carrier: Some(id), ..edge }
}
