//! The context of control, section 6.4: the tests and loops on which it depends whether a block runs.
//!
//! The paper's obliged successors of a node are its post-dominators in the graph of its region. A node is controlled
//! by an arrow if it is an obliged successor of the arrow, and not of the node that the arrow leaves.

use doall_framework::{Analysis, Fact, Result, Scope, Session, Show};
use doall_ir::{BlockId, Destination, Guard, Id, IdVec, LoopId, Procedure, ProcedureId, Program, Region, StatementId};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{line, start_of};

/// An arrow that must be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Condition {
    /// The paper's `test`: the test at the end of a block has this outcome.
    #[non_exhaustive]
    Test {
        /// The block.
        block: BlockId,
        /// The test.
        statement: StatementId,
        /// Its value.
        outcome: bool,
    },
    /// The paper's `loop`: a loop has another iteration.
    Iterates(LoopId),
    /// The paper's `pop`: a loop with several exits is left for this block.
    Leaves(LoopId, BlockId),
}

/// The arrows that control each block of a procedure.
pub struct Controls {
    /// For the header of a loop, those that control its entry.
    direct: IdVec<BlockId, Vec<Condition>>,
    dominator: IdVec<BlockId, Option<BlockId>>,
}

impl Controls {
    /// Those of a procedure.
    pub fn of(program: &Program, id: ProcedureId) -> Self {
        let (procedure, regions) = (&program[id], program.regions(id));
        let mut controls =
            Self { direct: procedure.blocks.map(|_| Vec::new()), dominator: procedure.blocks.map(|_| None) };
        let bodies = procedure.loops.ids().filter_map(|it| Some((Some(it), regions.of_loop(it)?)));
        for (around, region) in bodies.chain([(None, regions.body())]) {
            controls.add(program, id, around, region);
        }
        controls
    }

    /// A block runs whenever one of these arrows is taken. With none, it runs whenever the procedure does. For the
    /// header of a loop, they control the loop's entry.
    pub fn direct(&self, block: BlockId) -> &[Condition] {
        &self.direct[block]
    }

    fn add(&mut self, program: &Program, id: ProcedureId, around: Option<LoopId>, region: &Region) {
        let (nodes, end) = (&region.nodes, region.nodes.len());
        let position: std::collections::BTreeMap<_, _> =
            nodes.iter().zip(0..).skip(1).map(|(it, at)| (it.block, at)).collect();
        let target = |to| if let Destination::Block(block) = to { position.get(&block).copied() } else { None };
        let ways = |at: usize| {
            ways_out(program, id, &nodes[at]).into_iter().map(move |(to, it)| (at, target(to).unwrap_or(end), it))
        };
        let arrows: Vec<_> = (0..end).flat_map(ways).collect();
        let backward = arrows.iter().map(|&(from, to, _)| (to as u32, from as u32));
        let obliged = simple_fast(
            &DiGraph::<(), ()>::from_edges(backward.chain([(end as u32, end as u32)])),
            NodeIndex::new(end),
        );
        let next = |at: usize| obliged.immediate_dominator(NodeIndex::new(at)).map_or(end, |it| it.index());
        let always = around.map(|it| (next(0), end, Condition::Iterates(it)));
        let chosen = arrows.iter().filter_map(|&(from, to, condition)| Some((to, next(from), condition?)));
        for (first, stop, condition) in chosen.chain(always) {
            for at in std::iter::successors(Some(first), |&at| Some(next(at))).take_while(|&at| at != stop && at != end)
            {
                self.direct[nodes[at].block].push(condition);
            }
        }
        for node in nodes {
            node.dominated.iter().for_each(|&at| self.dominator[nodes[at].block] = Some(node.block));
        }
    }

    /// The whole context of a block, the outermost condition first. One of each list of arrows must be taken.
    pub fn context(&self, procedure: &Procedure, mut block: BlockId) -> Vec<Vec<Condition>> {
        let repeats = |block: BlockId| procedure.blocks[block].within.filter(|&id| procedure.loops[id].header == block);
        let mut context = Vec::from_iter(repeats(block).map(|id| vec![Condition::Iterates(id)]));
        loop {
            let (conditions, from) = match self.direct(block) {
                [] => break,
                &[only] => (vec![only], only.origin(procedure)),
                several => (several.to_vec(), self.dominator[block].unwrap_or(BlockId::new(0))),
            };
            let is_entered = matches!(conditions[..], [Condition::Iterates(_) | Condition::Leaves(..)]);
            context.push(conditions);
            let is_inside = |id: &LoopId| !is_entered && procedure.is_within(block, *id);
            context.extend(repeats(from).filter(is_inside).map(|id| vec![Condition::Iterates(id)]));
            block = from;
        }
        context.reverse();
        context
    }
}

/// Where a node of a region may lead, with the condition of each way.
fn ways_out(program: &Program, id: ProcedureId, node: &doall_ir::Node) -> Vec<(Destination, Option<Condition>)> {
    let (procedure, regions, block) = (&program[id], program.regions(id), node.block);
    let Some(inner) = node.inner else {
        let condition = |guard| match guard {
            Guard::Test { statement, outcome, .. } => Some(Condition::Test { block, statement, outcome }),
            Guard::Iterates(id) => Some(Condition::Iterates(id)),
            _ => None,
        };
        return procedure.edges(block).into_iter().map(|(to, guard)| (to, guard.and_then(condition))).collect();
    };
    let mut exits = regions.exits(procedure, inner);
    exits.extend(exits.is_empty().then_some(Destination::Halt));
    let leaves = |to| if let Destination::Block(next) = to { Some(Condition::Leaves(inner, next)) } else { None };
    exits.into_iter().map(|to| (to, leaves(to))).collect()
}

impl Condition {
    /// The block that makes the choice. For a loop that is its header.
    fn origin(self, procedure: &Procedure) -> BlockId {
        match self {
            Condition::Test { block, .. } => block,
            Condition::Iterates(id) | Condition::Leaves(id, _) => procedure.loops[id].header,
        }
    }

    fn describe(self, program: &Program, procedure: &Procedure) -> String {
        let of_loop = |id: LoopId| line(program, procedure.loops[id].span);
        match self {
            Condition::Test { statement, outcome, .. } => {
                let statement = &procedure.statements[statement];
                let test = program.print(statement).to_string();
                format!(
                    "{} is {outcome} at line {}",
                    test.trim_start_matches("evaluate "),
                    line(program, statement.span)
                )
            }
            Condition::Iterates(id) => format!("the loop at line {} repeats", of_loop(id)),
            Condition::Leaves(id, to) => match procedure.blocks[procedure.loops[id].header].terminator {
                doall_ir::Terminator::Iterate { done, .. } if done == to => {
                    format!("the loop at line {} finishes", of_loop(id))
                }
                _ => format!(
                    "the loop at line {} is left for line {}",
                    of_loop(id),
                    line(program, start_of(procedure, to))
                ),
            },
        }
    }
}

/// The analysis of the context of control. The contexts of a procedure are worked out when they are asked for.
pub struct Control;

impl Analysis for Control {
    const NAME: &'static str = "control";
    const SUMMARY: &'static str = "the tests and loops on which it depends whether each statement runs";
    type Output = Control;

    fn run(_: &Session) -> Result<Control> {
        Ok(Control)
    }
}

impl Show for Control {
    fn facts(&self, program: &Program, id: ProcedureId, scope: Scope) -> Vec<Fact> {
        let (procedure, controls, regions) = (&program[id], Controls::of(program, id), program.regions(id));
        let is_shown = |&block: &BlockId| match scope {
            Scope::Loop(it) => procedure.is_within(block, it),
            Scope::Statement(at) => at.block == block,
            _ => true,
        };
        let mut blocks: Vec<_> = regions.blocks(regions.body()).filter(is_shown).collect();
        blocks.sort_unstable();
        let mut lines = std::collections::BTreeMap::new();
        for block in blocks {
            let statements = procedure
                .statements_of(block)
                .filter(|it| !matches!(scope, Scope::Statement(at) if at.statement != it.0));
            statements.for_each(|(_, statement)| _ = lines.entry(statement.span).or_insert(block));
        }
        let fact = |(span, block)| {
            let describe =
                |any: &Vec<Condition>| any.iter().map(|it| it.describe(program, procedure)).collect::<Vec<_>>();
            let context: Vec<_> = controls.context(procedure, block).iter().map(describe).collect();
            let words =
                |any: &Vec<String>| if any.len() > 1 { format!("({})", any.join(" or ")) } else { any.concat() };
            let when = if context.is_empty() {
                "always".to_owned()
            } else {
                context.iter().map(words).collect::<Vec<_>>().join(", and ")
            };
            let line = line(program, span);
            Fact::new(format!("line {line}: {when}")).with("line", line).with("context", context)
        };
        lines.into_iter().map(fact).collect()
    }

    fn shows_parts(&self) -> bool {
        false
    }
}
