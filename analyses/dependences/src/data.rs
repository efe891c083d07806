//! The intermediate level, section 7.4: the pairs of references that a path joins and that share a big zone.

use doall_framework::Context;
use doall_ir::{AreaId, LoopId, Origin, StatementKind};

use crate::masks::{Flow, Trip};
use crate::references::{Reference, Step};
use crate::subscripts::Pair;
use crate::{DependenceGraph, Edge, Kind};

/// The data and value edges of one clone.
pub(crate) fn edges(graph: &DependenceGraph, cx: Context<'_>, within: Option<LoopId>) -> Vec<Edge> {
    let is_inside = |block| within.is_none_or(|id| cx.procedure.is_within(block, id));
    let steps = |block| if is_inside(block) { graph.steps(cx, block) } else { Vec::new() };
    let flow = Flow {
        cx,
        within,
        steps: cx.procedure.blocks.ids().map(steps).collect(),
        loops: cx.procedure.loops.ids().map(|id| graph.usage.of_loop(cx, id)).collect(),
    };
    let (finder, mut edges) = (Finder { graph, flow: &flow }, Vec::new());
    for (position, step) in flow.steps.values().iter().flat_map(|steps| steps.iter().enumerate()) {
        for origin in &step.references {
            edges.extend(finder.leaving(origin, position, step));
            edges.extend(finder.operand(origin));
        }
    }
    edges
}

struct Finder<'a> {
    graph: &'a DependenceGraph,
    flow: &'a Flow<'a>,
}

impl<'a> Finder<'a> {
    fn is_temporary(&self, reference: &Reference) -> bool {
        reference.variable.is_some_and(|it| self.flow.cx.program[it].origin == Origin::Temporary)
    }

    /// The edge from a load to the store or the call that its value goes into.
    fn operand(&self, load: &Reference) -> Option<Edge> {
        let procedure = self.flow.cx.procedure;
        let is_used = !matches!(procedure.statements[load.at.statement].kind, StatementKind::Point { .. });
        let edge = Edge { variable: load.variable, ..Edge::direct(procedure, Kind::Value, load.at, load.at) };
        (is_used && !load.is_write && !load.is_unordered && !self.is_temporary(load)).then_some(edge)
    }

    /// Whether two different areas may be the same storage.
    fn are_aliases(&self, a: Option<AreaId>, b: Option<AreaId>) -> bool {
        let cx = self.flow.cx;
        a.zip(b).is_some_and(|(a, b)| a != b && self.graph.aliasing.may_alias(cx.program, cx.id, a, b))
    }

    /// Whether the same subscripts in an area always name the same storage, and others never do.
    fn is_fixed(&self, area: AreaId) -> bool {
        let (cx, moved) = (self.flow.cx, &self.graph.effects.of_procedure(self.flow.cx.id).moved);
        let variable = &cx.program[cx.program[area].variables[0]];
        variable.pointer_dimensions == 0
            && !(variable.is_pointer && moved.touches(cx.program, cx.program[area].variables[0]))
    }

    fn leaving(&self, origin: &'a Reference, position: usize, own: &'a Step) -> Vec<Edge> {
        let cx = self.flow.cx;
        let mut met: Vec<(&Reference, Trip)> = Vec::new();
        let conflicts = |other: &Reference, step: &Step| {
            (origin.is_write || other.is_write)
                && (origin.area == other.area || self.are_aliases(origin.area, other.area))
                && (other.is_write || other.is_exposed(cx, &step.statuses))
        };
        // A statement loads before it stores. What a callee does among its own statements is its own business.
        let stores = own.references.iter().filter(|it| !origin.is_write && !origin.is_unordered && conflicts(it, own));
        met.extend(stores.map(|it| (it, Trip::default())));
        if origin.is_write || origin.is_unordered || !origin.is_overwritten(cx, &own.statuses) {
            self.flow.after(origin, position, |step, trip| {
                met.extend(step.references.iter().filter(|it| conflicts(it, step)).map(|it| (it, trip)));
            });
        }
        met.sort_by_key(|(it, trip)| (it.at, it.number, trip.carrier, !trip.is_long));
        met.dedup_by_key(|(it, trip)| (it.at, it.number, trip.carrier));
        met.into_iter().filter_map(|(destination, trip)| self.edge(origin, destination, trip)).collect()
    }

    fn edge(&self, origin: &Reference, destination: &Reference, trip: Trip) -> Option<Edge> {
        let kind = match (origin.is_write, destination.is_write, self.is_temporary(origin)) {
            (true, false, true) if trip.carrier.is_none() => Kind::Value,
            (.., true) => return None,
            (true, false, _) => Kind::Flow,
            (false, ..) => Kind::Anti,
            _ => Kind::Output,
        };
        let pair = Pair::new(self.graph, self.flow.cx, origin, destination, trip);
        let is_compared = |area: AreaId| !self.flow.cx.program[area].is_scalar() && self.is_fixed(area);
        let distance = match origin.area.filter(|&area| destination.area == Some(area) && is_compared(area)) {
            Some(_) => pair.test()?,
            None => pair.candidate(),
        };
        Some(Edge {
            kind,
            variable: origin.variable.filter(|_| kind != Kind::Value),
            from: origin.at,
            to: destination.at,
            carrier: trip.carrier,
            distance,
            references: (origin.number, destination.number),
        })
    }
}
