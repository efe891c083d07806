//! The control-flow graph of section 4, as users see it.

use doall_framework::{Analysis, Fact, Result, Scope, Session, Show};
use doall_ir::{BlockId, Destination, IdSet, LoopId, LoopKind, Procedure, ProcedureId, Program, Span, StatementKind};
use petgraph::dot::Dot;
use petgraph::graph::DiGraph;

use crate::arrows::{Arrow, arrows};
use crate::{line, start_of};

/// Shows the graph that the IR has.
pub struct FlowGraph;

impl Analysis for FlowGraph {
    const NAME: &'static str = "cfg";
    const SUMMARY: &'static str = "the control-flow graph with typed arrows, its loops, and unreachable code";
    type Output = FlowGraph;

    fn run(_: &Session) -> Result<FlowGraph> {
        Ok(FlowGraph)
    }
}

fn reachable(program: &Program, procedure: ProcedureId) -> Vec<BlockId> {
    let regions = program.regions(procedure);
    regions.blocks(regions.body()).collect()
}

/// The source statements that no path reaches, in runs that follow each other.
pub fn unreachable_statements(program: &Program, id: ProcedureId) -> Vec<Vec<Span>> {
    let procedure = &program[id];
    let blocks: IdSet<_> = reachable(program, id).into_iter().collect();
    let spans = |block| {
        let statements = procedure.statements_of(block).map(|it| it.1);
        statements.filter(|it| !matches!(it.kind, StatementKind::Promise(_))).map(|it| it.span)
    };
    let (live, all): (IdSet<_>, IdSet<_>) =
        (blocks.iter().flat_map(spans).collect(), procedure.blocks.ids().flat_map(spans).collect());
    let all: Vec<_> = all.iter().collect();
    let runs = all.chunk_by(|a, b| live.contains(*a) == live.contains(*b));
    runs.filter(|run| !live.contains(run[0])).map(<[Span]>::to_vec).collect()
}

fn name(to: Destination) -> String {
    match to {
        Destination::Block(block) => block.to_string(),
        Destination::Return => "return".to_owned(),
        Destination::Halt => "stop".to_owned(),
    }
}

/// The loops that an arrow leaves, and then the one that it repeats or those that it enters (section 4.4).
fn loop_moves(procedure: &Procedure, from: BlockId, to: Destination) -> Vec<String> {
    let nest = |block: BlockId| procedure.nest(procedure.blocks[block].within);
    let to = if let Destination::Block(block) = to { Some(block) } else { None };
    let left = nest(from).filter(|&id| to.is_none_or(|to| !procedure.is_within(to, id)));
    let started = to.into_iter().flat_map(nest).filter(|&id| Some(procedure.loops[id].header) == to);
    let start = |id| format!("{} {id}", if procedure.is_within(from, id) { "cycle" } else { "push" });
    left.map(|id| format!("pop {id}")).chain(started.map(start)).collect()
}

fn label(procedure: &Procedure, from: BlockId, arrow: &Arrow) -> String {
    let choice = arrow.label.iter().map(|(typename, cases)| format!("{typename} {}", cases.join(", ")));
    choice.chain(loop_moves(procedure, from, arrow.to)).collect::<Vec<_>>().join("; ")
}

/// The first and the last line of some statements.
fn lines(program: &Program, spans: impl Iterator<Item = Span> + Clone) -> Option<[u32; 2]> {
    let lines = spans.map(|span| line(program, span));
    Some([lines.clone().min()?, lines.max()?])
}

fn describe_lines([first, last]: [u32; 2]) -> String {
    if first == last { format!("line {first}") } else { format!("lines {first} to {last}") }
}

fn block_fact(program: &Program, procedure: &Procedure, block: BlockId) -> Fact {
    let spans = procedure.blocks[block].statements.iter().map(|&id| procedure.statements[id].span);
    let within = procedure.blocks[block].within;
    // The step of an index has the line of its DO, but comes at the end of the body.
    let is_step = |span: &Span| {
        within.is_some_and(|id| procedure.loops[id].counter.is_some() && procedure.loops[id].span == *span)
    };
    let lines = lines(program, spans.clone().filter(|span| !is_step(span))).or_else(|| lines(program, spans));
    let place =
        within.map(|id| format!("{} {id}", if procedure.loops[id].header == block { "header of" } else { "in" }));
    let parts: Vec<_> = [Some(block.to_string()), lines.map(describe_lines), place].into_iter().flatten().collect();
    let fact = Fact::new(parts.join(", ")).with("kind", "block").with("block", block.to_string());
    fact.with("lines", lines.map(Vec::from)).with("loop", within.map(|id| id.to_string()))
}

fn arrow_fact(procedure: &Procedure, from: BlockId, arrow: &Arrow) -> Fact {
    let (label, (typename, cases)) = (label(procedure, from, arrow), arrow.label.clone().unzip());
    Fact::new(format!("  -> {}{}{label}", name(arrow.to), if label.is_empty() { "" } else { ": " }))
        .with("kind", "arrow")
        .with("from", from.to_string())
        .with("to", name(arrow.to))
        .with("type", typename)
        .with("cases", cases.unwrap_or_default())
        .with("loops", loop_moves(procedure, from, arrow.to))
}

fn loop_fact(program: &Program, procedure: &Procedure, id: LoopId) -> Fact {
    let it = &procedure.loops[id];
    let (form, words) = match it.kind {
        LoopKind::Jumps => ("goto", "made of jumps"),
        LoopKind::Implied => ("implied", "implied"),
        _ => ("do", "a DO"),
    };
    let lines = [it.span, it.end].map(|span| line(program, span));
    let irreducible = if it.entries > 1 { format!(", irreducible with {} entries", it.entries) } else { String::new() };
    Fact::new(format!("{id}, {}, {words}{irreducible}", describe_lines(lines)))
        .with("kind", "loop")
        .with("loop", id.to_string())
        .with("form", form)
        .with("lines", Vec::from(lines))
        .with("header", it.header.to_string())
        .with("parent", it.parent.map(|id| id.to_string()))
        .with("irreducible", it.entries > 1)
}

/// The blocks of a scope that have arrows, in order, with those arrows.
fn shown(program: &Program, id: ProcedureId, scope: Scope) -> Vec<(BlockId, Vec<Arrow>)> {
    let procedure = &program[id];
    let is_shown = |(block, arrows): &(BlockId, Vec<Arrow>)| match scope {
        _ if arrows.is_empty() => false,
        Scope::Loop(id) => procedure.is_within(*block, id),
        Scope::Statement(at) => at.block == *block,
        _ => true,
    };
    let arrows = arrows(program, procedure, &reachable(program, id));
    procedure.blocks.ids().zip(arrows.into_values()).filter(is_shown).collect()
}

impl Show for FlowGraph {
    fn facts(&self, program: &Program, id: ProcedureId, scope: Scope) -> Vec<Fact> {
        let (procedure, blocks, mut facts) = (&program[id], shown(program, id, scope), Vec::new());
        for (block, arrows) in &blocks {
            facts.push(block_fact(program, procedure, *block));
            facts.extend(arrows.iter().map(|arrow| arrow_fact(procedure, *block, arrow)));
        }
        let headed = |&(block, _): &(BlockId, _)| {
            procedure.blocks[block].within.filter(|&it| procedure.loops[it].header == block)
        };
        facts.extend(blocks.iter().filter_map(headed).map(|it| loop_fact(program, procedure, it)));
        let dead = if scope == Scope::Procedure { unreachable_statements(program, id) } else { Vec::new() };
        facts.extend(dead.into_iter().filter_map(|run| lines(program, run.into_iter())).map(|lines| {
            let fact = Fact::new(format!("unreachable: {}", describe_lines(lines)));
            fact.with("kind", "unreachable").with("lines", Vec::from(lines))
        }));
        facts
    }

    fn graph(&self, program: &Program, procedures: &[ProcedureId], scope: Scope) -> Option<String> {
        let mut graph = DiGraph::new();
        for &id in procedures {
            let (procedure, mut nodes) = (&program[id], std::collections::BTreeMap::new());
            let text = |to| match to {
                Destination::Block(block) => {
                    let heading =
                        format!("{} {block}, line {}\n", procedure.name, line(program, start_of(procedure, block)));
                    procedure.statements_of(block).fold(heading, |text, it| format!("{text}{}\n", program.print(it.1)))
                }
                _ => name(to),
            };
            for (block, arrows) in shown(program, id, scope) {
                for arrow in arrows {
                    let [from, to] = [Destination::Block(block), arrow.to]
                        .map(|end| *nodes.entry(end).or_insert_with(|| graph.add_node(text(end))));
                    graph.add_edge(from, to, label(procedure, block, &arrow));
                }
            }
        }
        Some(Dot::with_attr_getters(&graph, &[], &|_, _| String::new(), &|_, _| "shape=box ".to_owned()).to_string())
    }

    fn shows_parts(&self) -> bool {
        false
    }
}
