//! Who calls whom.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};

use crate::{BlockId, Id, IdSet, IdVec, Procedure, ProcedureId, Regions};

/// A reachable call, with one of its targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct CallSite {
    /// The procedure that calls.
    pub caller: ProcedureId,
    /// The block of the call.
    pub block: BlockId,
    /// The position of the callee among the call's targets.
    pub target: usize,
    /// The procedure that is called.
    pub callee: ProcedureId,
}

/// The calls of a program.
#[derive(Clone, Debug)]
pub struct CallGraph {
    calls: IdVec<ProcedureId, Vec<CallSite>>,
    callers: IdVec<ProcedureId, Vec<CallSite>>,
    components: Vec<Vec<ProcedureId>>,
    component_of: IdVec<ProcedureId, usize>,
    is_open: IdVec<ProcedureId, bool>,
    is_host: IdVec<ProcedureId, bool>,
}

impl CallGraph {
    pub(crate) fn new(procedures: &IdVec<ProcedureId, Procedure>, regions: &IdVec<ProcedureId, Regions>) -> Self {
        let calls: IdVec<_, _> = procedures.iter().map(|(id, procedure)| sites(id, procedure, &regions[id])).collect();
        let mut callers = procedures.map(|_| Vec::new());
        let mut graph = DiGraph::<(), ()>::new();
        let nodes = procedures.map(|_| graph.add_node(()));
        for site in calls.values().iter().flatten() {
            callers[site.callee].push(*site);
            graph.add_edge(nodes[site.caller], nodes[site.callee], ());
        }

        let procedure_of = |node: NodeIndex| ProcedureId::new(node.index());
        let mut components: Vec<Vec<_>> =
            kosaraju_scc(&graph).into_iter().map(|nodes| nodes.into_iter().map(procedure_of).collect()).collect();
        let mut component_of = procedures.map(|_| 0);
        for (number, component) in components.iter_mut().enumerate() {
            component.sort_unstable();
            component.iter().for_each(|&id| component_of[id] = number);
        }

        let mut is_open = procedures.map(|_| true);
        for (main, _) in procedures.iter().filter(|(_, procedure)| procedure.is_main) {
            for reached in Dfs::new(&graph, nodes[main]).iter(&graph).map(procedure_of) {
                is_open[reached] = false;
            }
        }
        for (id, procedure) in procedures.iter() {
            let called_from_above = || {
                let component = component_of[id];
                components[component].iter().flat_map(|&id| &callers[id]).any(|it| component_of[it.caller] != component)
            };
            is_open[id] = procedure.is_exported || (is_open[id] && !called_from_above());
        }
        let mut is_host = procedures.map(|_| false);
        procedures.values().iter().filter_map(|procedure| procedure.host).for_each(|host| is_host[host] = true);
        Self { calls, callers, components, component_of, is_open, is_host }
    }

    /// The calls that a procedure makes, in the order of their blocks.
    pub fn calls_from(&self, caller: ProcedureId) -> &[CallSite] {
        &self.calls[caller]
    }

    /// The calls of a procedure.
    pub fn calls_to(&self, callee: ProcedureId) -> &[CallSite] {
        &self.callers[callee]
    }

    /// Some procedures, and all that they may call at any depth.
    pub fn reached_from(&self, first: impl IntoIterator<Item = ProcedureId>) -> IdSet<ProcedureId> {
        let (mut reached, mut pending) = (IdSet::new(), Vec::from_iter(first));
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(self.calls[next].iter().map(|site| site.callee));
            }
        }
        reached
    }

    /// The strongly connected components, callees first.
    pub fn components(&self) -> &[Vec<ProcedureId>] {
        &self.components
    }

    /// The position of a procedure's component.
    pub fn component_of(&self, procedure: ProcedureId) -> usize {
        self.component_of[procedure]
    }

    /// Whether a procedure may call itself, directly or not.
    pub fn is_recursive(&self, procedure: ProcedureId) -> bool {
        self.calls[procedure].iter().any(|site| self.component_of[site.callee] == self.component_of[procedure])
    }

    /// Whether other procedures are nested in a procedure, so that calls below it may reach its locals.
    pub fn is_host(&self, procedure: ProcedureId) -> bool {
        self.is_host[procedure]
    }

    /// Whether a procedure must be taken to have unknown callers: it is exported, or nothing calls it.
    pub fn is_open(&self, procedure: ProcedureId) -> bool {
        self.is_open[procedure]
    }
}

fn sites(caller: ProcedureId, procedure: &Procedure, regions: &Regions) -> Vec<CallSite> {
    let calls = regions.blocks(regions.body()).filter_map(|block| Some((block, procedure.call_in(block)?.1)));
    let mut sites: Vec<_> = calls
        .flat_map(|(block, call)| {
            let targets = call.targets.iter().enumerate();
            targets.map(move |(target, to)| CallSite { caller, block, target, callee: to.procedure })
        })
        .collect();
    sites.sort_unstable();
    sites
}
