//! The graph as users see it: between lines of the source.

use std::collections::BTreeMap;

use doall_bounds::Interval;
use doall_framework::{Fact, Point, Scope, Show};
use doall_ir::{Loop, Procedure, ProcedureId, Program, Span, StatementKind};
use petgraph::dot::Dot;
use petgraph::graph::DiGraph;

use crate::{DependenceGraph, Edge, Kind};

/// `5`, `1..9`, `1..` or `*`
fn describe(interval: &Interval) -> String {
    let end = |end: Option<i64>| end.map_or(String::new(), |end| end.to_string());
    match (interval.lower(), interval.upper()) {
        (None, None) => "*".to_owned(),
        (lower, upper) if lower == upper => end(lower),
        (lower, upper) => format!("{}..{}", end(lower), end(upper)),
    }
}

fn span(program: &Program, procedure: ProcedureId, at: Point) -> Span {
    program[procedure].statements[at.statement].span
}

/// An edge as the reader of the source thinks of it. In the IR a DO sets its index before the loop and steps it after
/// each iteration. To the reader it gives each iteration a value, so only the flow of that value is left, at distance 0.
fn as_written(procedure: &Procedure, mut edge: Edge) -> Option<Edge> {
    let counting = |at: Point| {
        let statement = &procedure.statements[at.statement];
        let StatementKind::Assign { target, .. } = &statement.kind else { return None };
        let counts =
            |it: &Loop| it.span == statement.span && it.counter.as_ref().is_some_and(|it| it.index == target.variable);
        procedure.loops.iter().find(|(_, it)| edge.variable == Some(target.variable) && counts(it)).map(|(id, _)| id)
    };
    let (id, to) = match (counting(edge.from), counting(edge.to)) {
        (None, None) => return Some(edge),
        (None, Some(id)) => return (!procedure.is_within(edge.from.block, id)).then_some(edge),
        (Some(id), to) => (id, to),
    };
    if !procedure.is_within(edge.to.block, id) {
        return (to != Some(id)).then_some(edge);
    }
    (edge.kind == Kind::Flow && to.is_none() && edge.carrier == Some(id)).then_some(())?;
    edge.distance.fill(Interval::exactly(0));
    Some(Edge { carrier: None, ..edge })
}

impl Edge {
    /// Its kind and its variable.
    fn title(&self, program: &Program) -> String {
        self.variable.map_or(self.kind.name().to_owned(), |it| format!("{} {}", self.kind.name(), program[it].name))
    }

    /// Its distances, as in `(1, -1..)`. There is nothing to say outside loops.
    fn distances(&self) -> Option<String> {
        (!self.distance.is_empty())
            .then(|| format!("({})", self.distance.iter().map(describe).collect::<Vec<_>>().join(", ")))
    }

    /// The edge, between the lines of its statements.
    pub fn fact(&self, program: &Program, procedure: ProcedureId) -> Fact {
        let [from, to] = [self.from, self.to].map(|at| program.locate(span(program, procedure, at)).line);
        let distances = self.distances().map_or(String::new(), |it| format!(", distance {it}"));
        let ends = |it: &Interval| vec![it.lower(), it.upper()];
        Fact::new(format!("{}: line {from} -> {to}{distances}", self.title(program)))
            .with("kind", self.kind.name())
            .with("variable", self.variable.map(|it| program[it].name.as_str()))
            .with("from", from)
            .with("to", to)
            .with("distance", self.distance.iter().map(ends).collect::<Vec<_>>())
    }
}

impl DependenceGraph {
    /// The edges of a scope that a reader can tell apart, in the order of the source.
    fn shown(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Edge> {
        let mut edges = self.edges(program, procedure, if let Scope::Loop(id) = scope { Some(id) } else { None });
        edges.retain(|edge| !matches!(scope, Scope::Statement(at) if edge.from != at && edge.to != at));
        let mut edges: Vec<_> = edges.into_iter().filter_map(|edge| as_written(&program[procedure], edge)).collect();
        let key = |edge: &Edge| {
            let ends = [edge.from, edge.to].map(|at| span(program, procedure, at));
            (ends, edge.kind, edge.title(program), edge.distances())
        };
        edges.sort_by_cached_key(key);
        edges.dedup_by_key(|edge| key(edge));
        edges
    }
}

impl Show for DependenceGraph {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        self.shown(program, procedure, scope).iter().map(|edge| edge.fact(program, procedure)).collect()
    }

    /// A node is a statement of the source, so the value edges, which stay inside one, are left out.
    fn graph(&self, program: &Program, procedures: &[ProcedureId], scope: Scope) -> Option<String> {
        let mut graph = DiGraph::new();
        for &procedure in procedures {
            let mut nodes = BTreeMap::new();
            let text = |span| {
                let source = program.sources().text(span).lines().next().unwrap_or_default();
                format!("{}: {}", program.locate(span).line, source.trim())
            };
            for edge in self.shown(program, procedure, scope).iter().filter(|edge| edge.kind != Kind::Value) {
                let ends = [edge.from, edge.to].map(|at| span(program, procedure, at));
                let [from, to] = ends.map(|span| *nodes.entry(span).or_insert_with(|| graph.add_node(text(span))));
                let distances = edge.carrier.and(edge.distances()).map_or(String::new(), |it| format!(" {it}"));
                graph.add_edge(from, to, edge.title(program) + &distances);
            }
        }
        Some(Dot::with_attr_getters(&graph, &[], &|_, _| String::new(), &|_, _| "shape=box ".to_owned()).to_string())
    }

    fn shows_parts(&self) -> bool {
        false
    }
}
