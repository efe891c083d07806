//! The region graph of SUIF's section 3.3.1.
//!
//! The body of a procedure or loop is a graph of basic blocks, call sites and inner loops. Every cycle is a loop, so
//! each of these graphs is acyclic.

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;

use crate::{BlockId, Destination, IdVec, LoopId, Procedure, Terminator};

/// A basic block, call site or inner loop, as a part of a region.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// The block, or the header of the inner loop.
    pub block: BlockId,
    /// The inner loop, if the node is one.
    pub inner: Option<LoopId>,
    /// The positions in the region of the nodes that this one immediately dominates, in order.
    pub dominated: Vec<usize>,
}

/// The body of a procedure or of a loop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// Its nodes, each before all that it can reach. The first is the entry: for a loop, its header.
    pub nodes: Vec<Node>,
}

/// The regions of one procedure. Unreachable code is in none.
#[derive(Clone, Debug)]
pub struct Regions {
    body: Region,
    loops: IdVec<LoopId, Option<Region>>,
}

impl Regions {
    pub(crate) fn new(procedure: &Procedure) -> Self {
        let members = Members::new(procedure);
        let region = |id| Some(Flow::new(procedure, &members, id)?.into_region());
        Self {
            body: region(None).unwrap_or(Region { nodes: Vec::new() }),
            loops: procedure.loops.ids().map(|id| region(Some(id))).collect(),
        }
    }

    /// The procedure's body.
    pub fn body(&self) -> &Region {
        &self.body
    }

    /// A loop's body. There is none if the loop is unreachable, or if a jump enters it past its header: the blocks of
    /// such a loop belong to the region around it.
    pub fn of_loop(&self, id: LoopId) -> Option<&Region> {
        self.loops[id].as_ref()
    }

    /// The places that a loop leads to, in order.
    pub fn exits(&self, procedure: &Procedure, id: LoopId) -> Vec<Destination> {
        let blocks = self.of_loop(id).into_iter().flat_map(|body| self.blocks(body));
        let mut exits: Vec<_> = blocks.flat_map(|block| procedure.edges(block)).map(|edge| edge.0).collect();
        exits.retain(|to| !matches!(*to, Destination::Block(block) if procedure.is_within(block, id)));
        exits.sort_unstable();
        exits.dedup();
        exits
    }

    /// The first block from which an iteration returns, or jumps out of its loop other than through the header.
    pub fn early_exit(&self, procedure: &Procedure, id: LoopId) -> Option<BlockId> {
        let leaves = |&block: &BlockId| match procedure.blocks[block].terminator {
            Terminator::Return => true,
            terminator => {
                block != procedure.loops[id].header
                    && terminator.successors().iter().any(|&to| !procedure.is_within(to, id))
            }
        };
        self.blocks(self.of_loop(id)?).filter(leaves).min()
    }

    /// The blocks that every whole iteration of a loop runs, outside its inner loops, in the order in which it does.
    pub fn certain_blocks(&self, procedure: &Procedure, id: LoopId) -> Vec<BlockId> {
        let Some(body @ Region { nodes }) = self.of_loop(id) else { return Vec::new() };
        let repeats = |block: &BlockId| procedure.blocks[*block].terminator.successors().contains(&nodes[0].block);
        let latches: Vec<_> = self.blocks(body).filter(repeats).collect();
        let mut dominated = vec![0; nodes.len()];
        for (at, node) in nodes.iter().enumerate().rev() {
            let holds =
                |&&latch: &&BlockId| node.inner.map_or(latch == node.block, |it| procedure.is_within(latch, it));
            dominated[at] =
                latches.iter().filter(holds).count() + node.dominated.iter().map(|&it| dominated[it]).sum::<usize>();
        }
        let is_certain = |&(node, count): &(&Node, usize)| node.inner.is_none() && count == latches.len() && count > 0;
        nodes.iter().zip(dominated).filter(is_certain).map(|(node, _)| node.block).collect()
    }

    /// The blocks of a region and of the loops in it, each before all that it reaches without repeating a loop.
    pub fn blocks<'a>(&'a self, region: &'a Region) -> impl Iterator<Item = BlockId> + 'a {
        let mut open = vec![region.nodes.iter()];
        std::iter::from_fn(move || {
            loop {
                match open.last_mut()?.next() {
                    Some(Node { inner: Some(id), .. }) => open.extend(self.of_loop(*id).map(|body| body.nodes.iter())),
                    Some(node) => return Some(node.block),
                    None => drop(open.pop()),
                }
            }
        })
    }
}

/// The reachable blocks of a procedure and of each loop, at any depth.
pub(crate) struct Members {
    all: Vec<BlockId>,
    of_loop: IdVec<LoopId, Vec<BlockId>>,
}

impl Members {
    pub(crate) fn new(procedure: &Procedure) -> Self {
        let mut members = Self { all: Vec::new(), of_loop: procedure.loops.map(|_| Vec::new()) };
        let mut seen = procedure.blocks.map(|_| false);
        let mut pending: Vec<_> = procedure.blocks.ids().take(1).collect();
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut seen[block], true) {
                members.all.push(block);
                procedure.nest(procedure.blocks[block].within).for_each(|id| members.of_loop[id].push(block));
                pending.extend(procedure.blocks[block].terminator.successors());
            }
        }
        members
    }

    pub(crate) fn of(&self, region: Option<LoopId>) -> &[BlockId] {
        region.map_or(&self.all, |id| &self.of_loop[id])
    }
}

/// The flow among the nodes of one region, without the edges back to its entry, which is node 0.
pub(crate) struct Flow {
    pub(crate) graph: DiGraph<Node, ()>,
    /// The node that each block of the region is, or lies in.
    pub(crate) node_of: FxHashMap<BlockId, NodeIndex>,
}

impl Flow {
    /// `None` if the region has no reachable block.
    pub(crate) fn new(procedure: &Procedure, members: &Members, region: Option<LoopId>) -> Option<Self> {
        let blocks = members.of(region);
        let entry = region.map_or(procedure.entry(), |id| procedure.loops[id].header);
        let mut flow = Self { graph: DiGraph::new(), node_of: FxHashMap::default() };
        blocks.first()?;
        for &block in std::iter::once(&entry).chain(blocks) {
            let inner = procedure.nest(procedure.blocks[block].within).take_while(|&id| Some(id) != region).last();
            let first = inner.map_or(block, |id| procedure.loops[id].header);
            let node = Node { block: first, inner, dominated: Vec::new() };
            let node = *flow.node_of.entry(first).or_insert_with(|| flow.graph.add_node(node));
            flow.node_of.insert(block, node);
        }
        for &block in blocks {
            let from = flow.node_of[&block];
            for (destination, _) in procedure.edges(block) {
                if let Destination::Block(next) = destination
                    && next != entry
                    && let Some(&to) = flow.node_of.get(&next)
                    && (to != from || flow.graph[from].inner.is_none())
                {
                    flow.graph.add_edge(from, to, ());
                }
            }
        }
        Some(flow)
    }

    fn into_region(self) -> Region {
        let entry = NodeIndex::new(0);
        let mut walk = DfsPostOrder::new(&self.graph, entry);
        let mut order: Vec<_> = std::iter::from_fn(|| walk.next(&self.graph)).collect();
        order.reverse();

        let mut position = vec![0; self.graph.node_count()];
        order.iter().enumerate().for_each(|(at, node)| position[node.index()] = at);
        let mut nodes: Vec<_> = order.iter().map(|&node| self.graph[node].clone()).collect();
        let dominators = dominators::simple_fast(&self.graph, entry);
        for (at, &node) in order.iter().enumerate() {
            if let Some(dominator) = dominators.immediate_dominator(node) {
                nodes[position[dominator.index()]].dominated.push(at);
            }
        }
        Region { nodes }
    }
}
