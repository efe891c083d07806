//! Each dependence in a run is an edge of the graph, and its distance lies in the edge's intervals. A dependence joins
//! an access with the last write of its byte, or a write with the reads since then.

use std::rc::Rc;
use std::sync::Arc;

use doall_dependences::{DependenceGraph, Dependences, Edge, Kind};
use doall_framework::{Result, Session};
use doall_ir::{LoopId, Origin, ProcedureId, Program, StatementId, VariableId};
use rustc_hash::FxHashMap;

use super::storage::line;
use super::{Check, Compared};
use crate::interpreter::{Address, Event, Machine, Touch};

/// An access as one of the calls that are running sees it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Seen {
    statement: StatementId,
    variable: VariableId,
    /// The loops around it, each with the number of its iteration.
    iterations: Vec<(LoopId, i64)>,
}

/// The last write of a byte, and the reads since.
#[derive(Default)]
struct History {
    write: Option<Rc<Seen>>,
    reads: Vec<Rc<Seen>>,
}

type Edges = FxHashMap<(Kind, StatementId, StatementId), Vec<Edge>>;

struct DependenceCheck {
    graph: Arc<DependenceGraph>,
    edges: FxHashMap<ProcedureId, Edges>,
    /// For each call that is running, by byte.
    calls: Vec<FxHashMap<Address, History>>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(Box::new(DependenceCheck {
        graph: session.get::<Dependences>()?,
        edges: FxHashMap::default(),
        calls: Vec::new(),
    }))
}

fn seen(machine: &Machine<'_>, touch: &Touch, depth: usize, variable: VariableId) -> Option<Seen> {
    let frame = &machine.frames()[depth];
    let calling = || Some(machine.program()[frame.procedure].call_in(machine.frames()[depth + 1].site?.0)?.0);
    let statement = if depth == touch.depth { touch.statement? } else { calling()? };
    let iterations = frame.loops.iter().map(|run| (run.id, run.iterations.len() as i64)).collect();
    (machine.program()[variable].origin != Origin::Temporary).then_some(Seen { statement, variable, iterations })
}

impl DependenceCheck {
    fn compare(&mut self, program: &Program, procedure: ProcedureId, kind: Kind, from: &Seen, to: &Seen) -> Compared {
        let statements = &program[procedure].statements;
        let is_one_step = from.statement == to.statement && from.iterations == to.iterations;
        if is_one_step && (kind != Kind::Anti || statements[to.statement].as_call().is_some()) {
            return Ok(0);
        }
        let edges = self.edges.entry(procedure).or_insert_with(|| {
            let mut edges = Edges::default();
            for edge in self.graph.edges(program, procedure, None) {
                edges.entry((edge.kind, edge.from.statement, edge.to.statement)).or_default().push(edge);
            }
            edges
        });
        let common = from.iterations.iter().zip(&to.iterations).take_while(|(a, b)| a.0 == b.0);
        let distance: Vec<_> = common.map(|(a, b)| b.1 - a.1).collect();
        let area = |variable| program.memory().area_of(variable);
        let covers = |edge: &Edge| {
            edge.variable.map(area) == Some(area(from.variable))
                && edge.distance.len() == distance.len()
                && edge.distance.iter().zip(&distance).all(|(interval, &it)| interval.contains(it))
        };
        if edges.get(&(kind, from.statement, to.statement)).is_some_and(|edges| edges.iter().any(covers)) {
            return Ok(1);
        }
        let [first, second] = [from, to].map(|it| line(program, statements[it.statement].span));
        let name = &program[from.variable].name;
        Err(format!(
            "no {} edge of {name} from line {first} to line {second} has the distance {distance:?}",
            kind.name()
        ))
    }

    fn access(&mut self, machine: &Machine<'_>, touch: &Touch, depth: usize, now: Rc<Seen>) -> Compared {
        let mut earlier: Vec<(Kind, Rc<Seen>)> = Vec::new();
        for byte in touch.bytes() {
            let history = self.calls[depth].entry(byte).or_default();
            earlier
                .extend(history.write.clone().map(|it| (if touch.is_write { Kind::Output } else { Kind::Flow }, it)));
            if touch.is_write {
                earlier.extend(history.reads.drain(..).map(|it| (Kind::Anti, it)));
                history.write = Some(now.clone());
            } else if history.reads.last() != Some(&now) {
                history.reads.push(now.clone());
            }
        }
        earlier.sort_unstable();
        earlier.dedup();
        let (program, procedure) = (machine.program(), machine.frames()[depth].procedure);
        earlier.iter().map(|(kind, from)| self.compare(program, procedure, *kind, from, &now)).sum()
    }
}

impl Check for DependenceCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.calls.truncate(machine.frames().len() - usize::from(event == Event::Called));
        self.calls.resize_with(machine.frames().len(), FxHashMap::default);
        let mut count = 0;
        for touch in machine.recent().iter().filter(|touch| !touch.is_handle && touch.statement.is_some()) {
            for (depth, variable) in machine.names_of(touch) {
                if let Some(now) = seen(machine, touch, depth, variable) {
                    count += self.access(machine, touch, depth, Rc::new(now))?;
                }
            }
        }
        Ok(count)
    }
}
