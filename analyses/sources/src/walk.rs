//! Follows the control flow of a part, and works out the iteration domain and the symbolic values at each step.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;

use doall_constraints::Atoms;
use doall_framework::{BottomUp, Context, Join};
use doall_ir::{Destination, Guard as Test, LoopId, ProcedureId, Program, Span};
use doall_symbolic::{Atom, InClone, Poly, RelativeMap};

use crate::references::Unseen;
use crate::steps::{Action, Edge, Step, Steps};
use crate::terms::{Terms, free, with_dims};
use crate::{Dataflow, Guard, Level, Obscurity, Part};

/// The deepest nest that counts as static. Each level is two unknowns of a parametric program.
const MAX_DEPTH: usize = 10;

/// A test that would cut a domain into more pieces than this is taken as a guard.
const MAX_PIECES: usize = 8;

/// The same outside the loops of a whole procedure, whose tests on options would make every later set large.
const MAX_OUTER_PIECES: usize = 2;

/// What is known at a step.
#[derive(Clone)]
pub(crate) struct State {
    /// The values, in terms of those at the start of the part.
    pub values: RelativeMap,
    pub domain: Atoms,
    pub guards: Vec<usize>,
}

impl Default for State {
    fn default() -> Self {
        Self { values: RelativeMap::default(), domain: Atoms::universe(0), guards: Vec::new() }
    }
}

/// Builds a part. What is not static becomes references that may touch anything, and an entry in `breaks`.
pub(crate) struct Walker<'a> {
    pub dataflow: &'a Dataflow,
    pub cx: Context<'a>,
    pub terms: Terms<'a>,
    pub part: Part,
    pub nest: Vec<Level>,
    pub unseen: Vec<Unseen>,
    pub breaks: Vec<Obscurity>,
    /// Whether it goes on after a break.
    is_tolerant: bool,
    order: i64,
}

/// How much a walker holds.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub statements: usize,
    pub references: usize,
    guards: usize,
    unseen: usize,
}

impl Dataflow {
    /// A procedure as the symbolic analysis's transfer functions, which know no caller, see it.
    pub(crate) fn context<'a>(&'a self, program: &'a Program, procedure: ProcedureId) -> Context<'a> {
        self.values.first(program, procedure).base()
    }
}

impl<'a> Walker<'a> {
    pub(crate) fn new(dataflow: &'a Dataflow, cx: Context<'a>, root: Option<LoopId>, is_tolerant: bool) -> Self {
        let tracked = InClone::new(&dataflow.values, cx.program, dataflow.values.clones().first(cx.id)).at_entry();
        let terms =
            Terms { cx, tracked, root, takes_named: is_tolerant, missed_named: Cell::new(false), counts: Vec::new() };
        let part = Part {
            procedure: cx.id,
            statements: Vec::new(),
            references: Vec::new(),
            guards: Vec::new(),
            opaque_loops: Vec::new(),
            by_variable: BTreeMap::new(),
            shared: Vec::new(),
        };
        Self {
            dataflow,
            cx,
            terms,
            part,
            nest: Vec::new(),
            unseen: Vec::new(),
            breaks: Vec::new(),
            is_tolerant,
            order: 0,
        }
    }

    pub(crate) fn mark(&self) -> Mark {
        let Part { statements, references, guards, .. } = &self.part;
        Mark {
            statements: statements.len(),
            references: references.len(),
            guards: guards.len(),
            unseen: self.unseen.len(),
        }
    }

    pub(crate) fn go_back(&mut self, to: Mark) {
        self.part.statements.truncate(to.statements);
        self.part.references.truncate(to.references);
        self.part.guards.truncate(to.guards);
        self.part.opaque_loops.clear();
        self.unseen.truncate(to.unseen);
    }

    pub(crate) fn next_order(&mut self) -> i64 {
        self.order += 1;
        self.order
    }

    pub(crate) fn note_break(&mut self, span: Span, reason: impl Into<String>) {
        self.breaks.push(Obscurity { span, reason: reason.into() });
    }

    /// Takes in some steps, and gives the state at the one after them if a path leads there.
    pub(crate) fn walk(&mut self, steps: &Steps<'a>, range: Range<usize>, start: State) -> Option<State> {
        let (mut waiting, mut rejoined) = (BTreeMap::from([(range.start, start)]), BTreeMap::new());
        while let Some((at, mut state)) = waiting.pop_first().filter(|_| self.is_tolerant || self.breaks.is_empty()) {
            let (guards, depth) = (&self.part.guards, self.nest.len());
            state.guards.retain(|&it| guards[it].depth < depth || at < guards[it].until);
            if let Some(whole) = rejoined.remove(&at) {
                state.domain = whole;
            }
            let Some(step) = steps.all.get(at).filter(|_| at < range.end) else { return Some(state) };
            let leaving = self.take_in(step, &state);
            let mut outcomes = None;
            if step.edges.len() > 1 {
                let reach = steps.reach(at);
                if reach.is_closed {
                    rejoined.entry(reach.join).or_insert_with(|| state.domain.clone());
                }
                outcomes = self.split(step, &state);
                if outcomes.is_none() {
                    state.guards.push(self.part.guards.len());
                    let (span, domain) = (step.span.unwrap_or(self.cx.procedure.span), with_dims(&state.domain, depth));
                    self.part.guards.push(Guard { span, depth, domain, until: reach.join });
                }
            }
            for (number, edge) in step.edges.iter().enumerate().filter(|(_, edge)| edge.to < steps.all.len()) {
                let Some(values) = self.along(step, edge, &leaving, &state) else { continue };
                let domain = outcomes.as_ref().map_or(&state.domain, |it| &it[number]).clone();
                let mut next = State { values, domain, guards: state.guards.clone() };
                if let Some(other) = waiting.remove(&edge.to) {
                    next =
                        self.merged(Join::new(steps.region, Destination::Block(steps.all[edge.to].block)), next, other);
                }
                waiting.insert(edge.to, next);
            }
        }
        None
    }

    /// Records the references of a step, and gives its effect on the values for each place that it leads to.
    fn take_in(&mut self, step: &Step<'a>, state: &State) -> Vec<(Option<Destination>, RelativeMap)> {
        let (transfers, cx) = (self.dataflow.values.transfers(), self.cx);
        match step.action {
            Action::Pass => vec![(None, RelativeMap::default())],
            Action::Statement(at) => {
                let statement = &cx.procedure.statements[at.statement];
                self.statement(at, statement, state);
                if statement.as_call().is_none() {
                    return vec![(None, transfers.problem().statement_tf(cx, at, statement))];
                }
                let returning = transfers.of_block(cx, at.block).into_iter().filter(|it| it.0 != Destination::Halt);
                returning.map(|(_, effect)| (None, effect)).collect()
            }
            Action::Loop(id) => {
                if let Err(reason) = self.static_loop(id, state) {
                    self.note_break(cx.procedure.loops[id].span, reason);
                    self.opaque_loop(id, state);
                }
                let exits = transfers.of_loop(cx.instance, id).map_or(&[][..], |it| it.exits());
                exits.iter().map(|(to, effect)| (Some(*to), effect.clone())).collect()
            }
        }
    }

    /// The values at the end of an edge, if control can take it.
    fn along(
        &self,
        step: &Step<'a>,
        edge: &Edge<'a>,
        leaving: &[(Option<Destination>, RelativeMap)],
        state: &State,
    ) -> Option<RelativeMap> {
        let problem = self.dataflow.values.transfers().problem();
        let (_, effect) = leaving.iter().find(|(to, _)| to.is_none() || *to == edge.destination)?;
        let values = problem.compose(state.values.clone(), effect);
        match edge.guard {
            Some(guard) => problem.guard_tf(self.cx, step.block, guard, values),
            None => Some(values),
        }
    }

    fn merged(&self, at: Join, a: State, b: State) -> State {
        let mut guards = [a.guards, b.guards].concat();
        guards.sort_unstable();
        guards.dedup();
        let values = self.dataflow.values.transfers().problem().meet(self.cx, at, a.values, &b.values);
        State { values, domain: a.domain.union(&b.domain).coalesce(), guards }
    }

    /// The domains of the two arms of an affine test.
    fn split(&self, step: &Step<'a>, state: &State) -> Option<[Atoms; 2]> {
        let Some(Test::Test { condition, outcome: true, .. }) = step.edges[0].guard else { return None };
        let outcomes = self.terms.outcomes(&self.terms.value(&state.values.map, condition)?)?;
        let arms = outcomes.map(|it| state.domain.intersect(&it).coalesce());
        let most = if self.is_tolerant && self.nest.is_empty() { MAX_OUTER_PIECES } else { MAX_PIECES };
        arms.iter().all(|arm| arm.pieces().len() <= most).then_some(arms)
    }

    /// Takes in a loop and all that it holds, or says why it is not static.
    fn static_loop(&mut self, id: LoopId, state: &State) -> Result<(), &'static str> {
        let (cx, depth, transfers) = (self.cx, self.nest.len(), self.dataflow.values.transfers());
        let counter = cx.procedure.loops[id].counter.as_ref().ok_or("the loop has no integer index")?;
        let steps = Steps::new(cx, Some(id));
        if steps.has_way_out() {
            return Err("the loop may be left early");
        } else if depth == MAX_DEPTH {
            return Err("the loop is nested too deeply");
        }
        let (terms, map) = (&self.terms, &state.values.map);
        let step = terms.value(map, &counter.step).and_then(|it| it.as_constant()).filter(|&it| it != 0);
        let step = step.ok_or("the step of the loop is not a constant")?;
        let iterations = || {
            let start = terms.variable(map, counter.index)?;
            let domain =
                state.domain.intersect(&terms.triplet(depth, &start, &terms.value(map, &counter.limit)?, step)?);
            let count = Poly::from(free(depth)).minus(&start)?.scaled(1, step)?;
            (domain.pieces().len() <= MAX_PIECES).then_some((domain, count))
        };
        let (domain, count) =
            iterations().ok_or("the bounds of the loop are not affine in outer indices and invariants")?;
        let any_iteration = || {
            let values = transfers.problem().compose(state.values.clone(), transfers.of_loop(cx.instance, id)?.iters());
            let zone = terms.tracked.zone_of(counter.index)?;
            let expected = map.get(cx.program, zone)?.plus_times(&Atom::Count(id).into(), step)?;
            (values.map.get(cx.program, zone)? == expected).then_some(values)
        };
        let values = any_iteration().ok_or("the index of the loop may change in its body")?;

        let order = self.next_order();
        self.nest.push(Level { id, index: counter.index, direction: step.signum(), order });
        self.terms.counts.push((id, count));
        self.walk(&steps, 0..steps.all.len(), State { values, domain, guards: state.guards.clone() });
        self.terms.counts.pop();
        self.nest.pop();
        Ok(())
    }
}
