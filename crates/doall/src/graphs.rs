//! The program's own structure, offered to `doall show` as analyses.

use std::collections::BTreeMap;

use doall_framework::{Analysis, Fact, Point, Result, Scope, Session, Show};
use doall_ir::{BlockId, Destination, Guard, LoopId, Node, ProcedureId, Program, Region};
use petgraph::dot::Dot;
use petgraph::graph::{DiGraph, NodeIndex};

/// A graph with the label of each node and edge.
type Drawing = DiGraph<String, &'static str>;

fn to_dot(drawing: &Drawing) -> String {
    Dot::with_attr_getters(drawing, &[], &|_, _| String::new(), &|_, _| "shape=box fontname=monospace ".to_owned())
        .to_string()
}

/// The control-flow graphs of some procedures in DOT, each statement with the facts about it.
pub(crate) fn control_flow(
    program: &Program,
    procedures: &[ProcedureId],
    facts: impl Fn(ProcedureId, Scope) -> Vec<Fact>,
) -> String {
    let mut drawing = Drawing::new();
    for &id in procedures {
        let procedure = &program[id];
        let noted = |subject: String, scope| {
            facts(id, scope).iter().fold(subject + "\n", |label, fact| label + "    ! " + &fact.text + "\n")
        };
        let label = |block: BlockId| {
            let starting = procedure.blocks[block].within.filter(|&it| procedure.loops[it].header == block);
            let header = starting.map(|it| noted(loop_title(program, id, it), Scope::Loop(it)));
            let statements = procedure.statements_of(block).map(|(statement, it)| {
                let subject = format!("{}: {}", program.locate(it.span).line, program.print(it));
                noted(subject, Scope::Statement(Point { block, statement }))
            });
            std::iter::once(format!("{block}\n")).chain(header).chain(statements).collect()
        };
        let entry = drawing.add_node(noted(format!("procedure {}", procedure.name), Scope::Procedure));
        let regions = program.regions(id);
        let nodes: BTreeMap<_, _> =
            regions.blocks(regions.body()).map(|it| (it, drawing.add_node(label(it)))).collect();
        drawing.extend_with_edges(nodes.get(&procedure.entry()).map(|&first| (entry, first, "")));
        for (&block, &from) in &nodes {
            for (destination, guard) in procedure.edges(block) {
                let to = match destination {
                    Destination::Block(next) => nodes[&next],
                    Destination::Return => drawing.add_node("return".to_owned()),
                    Destination::Halt => drawing.add_node("halt".to_owned()),
                };
                drawing.add_edge(from, to, guard_label(guard));
            }
        }
    }
    to_dot(&drawing)
}

fn guard_label(guard: Option<Guard<'_>>) -> &'static str {
    match guard {
        Some(Guard::Test { outcome: true, .. }) => "true",
        Some(Guard::Test { outcome: false, .. }) => "false",
        Some(Guard::Finishes(_)) => "done",
        _ => "",
    }
}

fn loop_title(program: &Program, procedure: ProcedureId, id: LoopId) -> String {
    format!("{id} at line {}", program.locate(program[procedure].loops[id].span).line)
}

/// Declares an analysis that only shows what the program already holds.
macro_rules! view {
    ($view:ident, $name:literal, $summary:literal) => {
        pub(crate) struct $view;

        impl Analysis for $view {
            const NAME: &'static str = $name;
            const SUMMARY: &'static str = $summary;
            type Output = Self;

            fn run(_: &Session) -> Result<Self> {
                Ok(Self)
            }
        }
    };
}

view!(Ir, "ir", "each procedure in the small language that the analyses read");
view!(RegionsGraph, "regions-graph", "how the blocks, call sites and loops of each procedure nest");
view!(CallGraph, "call-graph", "who calls whom");

impl Show for Ir {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        Vec::from_iter((scope == Scope::Procedure).then(|| Fact::new(program.print(&program[procedure]).to_string())))
    }

    fn graph(&self, program: &Program, procedures: &[ProcedureId], _: Scope) -> Option<String> {
        Some(control_flow(program, procedures, |_, _| Vec::new()))
    }
}

/// Each region of a procedure with the loop around it, the outer before the inner.
fn regions(program: &Program, procedure: ProcedureId) -> Vec<(Option<LoopId>, &Node)> {
    fn add<'a>(
        all: &'a doall_ir::Regions,
        region: &'a Region,
        around: Option<LoopId>,
        found: &mut Vec<(Option<LoopId>, &'a Node)>,
    ) {
        for node in &region.nodes {
            found.push((around, node));
            if let Some(body) = node.inner.and_then(|id| all.of_loop(id)) {
                add(all, body, node.inner, found);
            }
        }
    }
    let (all, mut found) = (program.regions(procedure), Vec::new());
    add(all, all.body(), None, &mut found);
    found
}

/// The kind of a region, its name, and a line about it.
fn describe(program: &Program, procedure: ProcedureId, node: &Node) -> (&'static str, String, String) {
    let block = node.block;
    match (node.inner, program[procedure].call_in(block)) {
        (Some(id), _) => ("loop", id.to_string(), loop_title(program, procedure, id)),
        (None, Some((_, call))) => ("call", block.to_string(), format!("{block}: call {}", call.name)),
        (None, None) => ("block", block.to_string(), block.to_string()),
    }
}

impl Show for RegionsGraph {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let fact = |(around, node): (Option<LoopId>, &Node)| {
            let (kind, name, text) = describe(program, procedure, node);
            let fact = Fact::new("  ".repeat(program[procedure].nest(around).count()) + &text);
            fact.with("region", name).with("kind", kind).with("within", around.map(|id| id.to_string()))
        };
        if scope == Scope::Procedure { regions(program, procedure).into_iter().map(fact).collect() } else { Vec::new() }
    }

    fn graph(&self, program: &Program, procedures: &[ProcedureId], _: Scope) -> Option<String> {
        let mut drawing = Drawing::new();
        for &procedure in procedures {
            let mut bodies =
                BTreeMap::from([(None, drawing.add_node(format!("procedure {}", program[procedure].name)))]);
            for (around, node) in regions(program, procedure) {
                let drawn = drawing.add_node(describe(program, procedure, node).2);
                drawing.add_edge(bodies[&around], drawn, "");
                bodies.extend(node.inner.map(|id| (Some(id), drawn)));
            }
        }
        Some(to_dot(&drawing))
    }
}

impl Show for CallGraph {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let Scope::Statement(at) = scope else { return Vec::new() };
        let graph = program.call_graph();
        let fact = |callee: ProcedureId| {
            let (name, recurs) = (&program[callee].name, graph.component_of(callee) == graph.component_of(procedure));
            let text = format!("calls {name}{}", if recurs { ", recursively" } else { "" });
            Fact::new(text).with("callee", name.as_str()).with("recursive", recurs)
        };
        graph.calls_from(procedure).iter().filter(|site| site.block == at.block).map(|site| fact(site.callee)).collect()
    }

    fn graph(&self, program: &Program, procedures: &[ProcedureId], _: Scope) -> Option<String> {
        let (mut drawing, mut nodes) = (Drawing::new(), BTreeMap::<ProcedureId, NodeIndex>::new());
        let mut node =
            |drawing: &mut Drawing, id| *nodes.entry(id).or_insert_with(|| drawing.add_node(program[id].name.clone()));
        for &caller in procedures {
            let from = node(&mut drawing, caller);
            for site in program.call_graph().calls_from(caller) {
                let to = node(&mut drawing, site.callee);
                drawing.update_edge(from, to, "");
            }
        }
        Some(to_dot(&drawing))
    }
}
