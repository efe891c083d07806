//! Each exact region is the set of elements that a piece of code used, and each other region contains that set. Each
//! precondition holds.
//!
//! What a piece exports is known only when the run is over, so all regions are compared then.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use doall_framework::{Result, Session};
use doall_ir::{AreaId, BlockId, LoopId, Origin, Procedure, ProcedureId, Span, StatementId, VariableId};
use doall_regions::{ArrayRegions, Code, Kind, Preconditions, Region, Regions};
use doall_sets::{Answer, Linear, Set};
use rustc_hash::FxHashMap;

use super::storage::{line, moves};
use super::summaries::elements_with;
use super::{Check, Compared};
use crate::interpreter::{Address, Binding, Elements, Event, Machine, Scalar, Time, Touch};

/// How many executions of each piece are looked at.
const MAX_EXECUTIONS: usize = 4;

/// The most elements of an exact region that are enumerated.
const MAX_POINTS: usize = 2000;

/// A region with values for its parameters.
struct Said {
    variable: VariableId,
    binding: Binding,
    handle: Option<Address>,
    kind: Kind,
    is_exact: bool,
    set: Set<VariableId>,
}

/// One execution of a piece of code.
struct Execution {
    procedure: ProcedureId,
    code: Code,
    span: Span,
    /// The number of the call that it runs in.
    call: usize,
    /// How many loops of that call run around it.
    depth: usize,
    time: Range<Time>,
    said: Vec<Said>,
}

/// A call that has not returned.
struct Call {
    number: usize,
    /// The block that runs, and how many of its statements have.
    position: Option<(BlockId, usize)>,
    /// The executions that have not ended, the outermost first.
    open: Vec<Execution>,
}

/// The regions of a piece, if there is such a piece, and how often it has run.
type Known = (Option<Vec<Region>>, usize);

struct RegionCheck {
    regions: Arc<Regions>,
    preconditions: Arc<Preconditions>,
    known: FxHashMap<(ProcedureId, Code), Known>,
    calls: Vec<Call>,
    /// For each call so far, its accesses and the areas that it makes them through.
    uses: Vec<Vec<(Time, AreaId)>>,
    /// The reads of a local that find its value where an earlier call had it.
    kept: BTreeSet<Time>,
    ended: Vec<Execution>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(Box::new(RegionCheck {
        regions: session.get::<ArrayRegions>()?,
        preconditions: session.get::<Preconditions>()?,
        known: FxHashMap::default(),
        calls: Vec::new(),
        uses: Vec::new(),
        kept: BTreeSet::new(),
        ended: Vec::new(),
    }))
}

/// A set with the present values for its parameters, if all have one.
fn concrete(set: &Set<VariableId>, machine: &Machine<'_>) -> Option<Set<VariableId>> {
    let state = machine.state();
    set.substitute(|&variable| {
        let address = state.binding(variable)?.address_of(&[])?;
        match state.load(address, machine.program()[variable].ty, state.moment())? {
            Scalar::Integer(value) => Some(Linear::constant(value)),
            Scalar::Logical(value) => Some(Linear::constant(value.into())),
            _ => None,
        }
    })
}

/// The four regions of each variable that has storage now. One that is not listed is empty.
fn said(regions: &[Region], code: Code, machine: &Machine<'_>) -> Vec<Said> {
    let program = machine.program();
    let procedure = &program[machine.frame().procedure];
    let index = if let Code::Body(id) = code { procedure.loops[id].counter.as_ref().map(|it| it.index) } else { None };
    let own = procedure.variables.iter().copied().filter(|&it| program[it].origin == Origin::Declared);
    let variables: BTreeSet<_> =
        own.chain(regions.iter().map(|it| it.variable)).filter(|&it| Some(it) != index).collect();
    let said = |(variable, kind)| {
        let binding = machine.state().binding(variable)?.into_owned();
        let (is_exact, set) = match regions.iter().find(|it| (it.variable, it.kind) == (variable, kind)) {
            Some(region) => (region.is_exact, concrete(&region.set, machine)?),
            None => (true, Set::empty(program[variable].rank())),
        };
        Some(Said { variable, binding, handle: machine.state().handle(variable), kind, is_exact, set })
    };
    variables.into_iter().flat_map(|variable| Kind::ALL.map(|kind| (variable, kind))).filter_map(said).collect()
}

/// The first of the statements that a DO statement runs before its loop.
fn first_statement(procedure: &Procedure, id: LoopId) -> Option<StatementId> {
    let outside = procedure.blocks.ids().filter(|&block| !procedure.is_within(block, id));
    let statements = outside.flat_map(|block| procedure.statements_of(block));
    statements.filter(|(_, it)| it.span == procedure.loops[id].span).map(|(statement, _)| statement).next()
}

impl RegionCheck {
    /// Notes that a piece of code starts, if there is such a piece, and checks its precondition.
    fn open(&mut self, code: Code, span: Span, depth: usize, machine: &Machine<'_>) -> Compared {
        let (program, procedure) = (machine.program(), machine.frame().procedure);
        let regions = || (self.regions.of(procedure, code), 0);
        let (Some(regions), count) = self.known.entry((procedure, code)).or_insert_with(regions) else { return Ok(0) };
        *count += 1;
        if *count > MAX_EXECUTIONS {
            return Ok(0);
        }
        let (call, time) = (&mut self.calls[machine.frames().len() - 1], machine.now()..machine.now());
        let said = said(regions, code, machine);
        call.open.push(Execution { procedure, code, span, call: call.number, depth, time, said });
        let precondition = self.preconditions.of(program, procedure, code);
        match precondition.as_ref().and_then(|set| concrete(set, machine)).map(|set| set.is_empty()) {
            Some(Answer::Yes) => Err(format!("line {}: {precondition:?} does not hold", line(program, span))),
            Some(Answer::No) => Ok(1),
            _ => Ok(0),
        }
    }

    /// Ends the innermost executions of a call, for as long as `is_over` accepts them.
    fn close(&mut self, depth: usize, now: Time, is_over: impl Fn(&Execution) -> bool) {
        while let Some(mut execution) = self.calls[depth].open.pop_if(|it| is_over(it)) {
            execution.time.end = now;
            self.ended.push(execution);
        }
    }

    /// Control comes to some text of the innermost call.
    fn arrive(&mut self, span: Span, depth: usize, machine: &Machine<'_>) {
        let is_over =
            |it: &Execution| matches!(it.code, Code::Statement(_)) && it.depth >= depth && !it.span.contains(span);
        self.close(machine.frames().len() - 1, machine.now(), is_over);
    }

    /// The next statement of the running block is about to run, if there is one.
    fn next_statement(&mut self, machine: &Machine<'_>) -> Compared {
        let (procedure, depth) = (&machine.program()[machine.frame().procedure], machine.frame().loops.len());
        let position = self.calls[machine.frames().len() - 1].position;
        let Some((id, statement)) = position.and_then(|(block, done)| procedure.statements_of(block).nth(done)) else {
            return Ok(0);
        };
        self.arrive(statement.span, depth, machine);
        let mut loops = procedure.loops.ids().filter(|&it| first_statement(procedure, it) == Some(id));
        let of_loop = loops.try_fold(0, |count, it| {
            self.open(Code::Loop(it), statement.span, depth, machine).map(|more| count + more)
        })?;
        Ok(of_loop + self.open(Code::Statement(id), statement.span, depth, machine)?)
    }

    fn follow(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        let (procedure, now) = (&machine.program()[machine.frame().procedure], machine.now());
        let (call, depth) = (machine.frames().len() - 1, machine.frame().loops.len());
        match event {
            Event::Called => return self.open(Code::Procedure, procedure.span, 0, machine),
            Event::Block(block) => {
                self.calls[call].position = Some((block, 0));
                return self.next_statement(machine);
            }
            Event::Executed(_) => {
                self.calls[call].position.iter_mut().for_each(|(_, done)| *done += 1);
                return self.next_statement(machine);
            }
            Event::LoopEntered => {
                let (id, span) = (machine.innermost_loop().id, procedure.loops[machine.innermost_loop().id].span);
                self.arrive(span, depth - 1, machine);
                if first_statement(procedure, id).is_none() {
                    return self.open(Code::Loop(id), span, depth - 1, machine);
                }
            }
            Event::IterationStarted => {
                let id = machine.innermost_loop().id;
                return self.open(Code::Body(id), procedure.loops[id].span, depth, machine);
            }
            Event::IterationEnded => self.close(call, now, |it| it.depth >= depth),
            Event::LoopLeft(_) => {
                self.close(call, now, |it| it.depth >= depth || it.code == Code::Loop(machine.innermost_loop().id));
            }
            Event::Returning => self.close(call, now, |_| true),
            Event::Ended => {}
        }
        Ok(0)
    }

    /// The bytes of an area that belong to a region of an execution.
    fn bytes(
        &self,
        execution: &Execution,
        area: AreaId,
        kind: Kind,
        history: &History<'_>,
    ) -> Option<BTreeSet<Address>> {
        let (uses, Range { start, end }) = (&self.uses[execution.call], execution.time.clone());
        let uses = &uses[uses.partition_point(|it| it.0 < start)..uses.partition_point(|it| it.0 < end)];
        let mut bytes = BTreeSet::new();
        for &(time, _) in uses.iter().filter(|it| it.1 == area) {
            if matches!(kind, Kind::Read | Kind::In) && self.kept.contains(&time) {
                return None;
            }
            // Subscripts mean nothing across a change of the storage that they number.
            let touch = Some(&history.log[time]).filter(|touch| !touch.is_handle)?;
            bytes.extend(touch.bytes().filter(|&byte| match (kind, history.partner.get(&(time, byte))) {
                (Kind::Read, _) => !touch.is_write,
                (Kind::Write, _) => touch.is_write,
                (Kind::In, source) => !touch.is_write && source.is_none_or(|&source| source < start),
                (Kind::Out, last_read) => touch.is_write && last_read.is_some_and(|&read| read >= end),
            }));
        }
        Some(bytes)
    }

    fn compare(&self, machine: &Machine<'_>) -> Compared {
        let (program, history, mut count) = (machine.program(), History::new(machine.log()), 0);
        for (execution, said) in self.ended.iter().flat_map(|it| it.said.iter().map(move |said| (it, said))) {
            let Said { variable, binding, handle, kind, is_exact, set } = said;
            let bytes = self.bytes(execution, program.memory().area_of(*variable), *kind, &history);
            let Some(bytes) = bytes.filter(|_| !moves(&history.log[execution.time.clone()], *handle)) else { continue };
            let elements = bytes.iter().flat_map(|&byte| elements_with(binding, byte..byte + 1));
            let seen: BTreeSet<_> = elements.map(|point| point.to_vec()).collect();
            let missing = seen.iter().find(|point| set.contains(point, |_| 0) == Answer::No).map(|it| ("lacks", it));
            let listed = if *is_exact { set.points(|_| 0, MAX_POINTS).unwrap_or_default() } else { Vec::new() };
            if let Some((fault, point)) = missing.or(listed.iter().find(|&it| !seen.contains(it)).map(|it| ("has", it)))
            {
                let Execution { procedure, code, span, .. } = execution;
                let (name, kind, line) = (&program[*variable].name, kind.name(), line(program, *span));
                let place = format!("{code:?} at line {line} of {}", program[*procedure].name);
                return Err(format!("{place}: the {kind} region {set:?} of {name} wrongly {fault} {point:?}"));
            }
            count += seen.len();
        }
        Ok(count)
    }
}

/// The flow of values in a whole run.
struct History<'a> {
    log: &'a [Touch],
    /// For a byte of a read, when it was written. For a byte of a write, when that value was last read.
    partner: FxHashMap<(Time, Address), Time>,
}

impl<'a> History<'a> {
    fn new(log: &'a [Touch]) -> Self {
        let (mut written, mut partner) = (FxHashMap::default(), FxHashMap::default());
        for (time, byte) in log.iter().enumerate().flat_map(|(time, touch)| touch.bytes().map(move |byte| (time, byte)))
        {
            if log[time].is_write {
                written.insert(byte, time);
            } else if let Some(&source) = written.get(&byte) {
                partner.extend([((time, byte), source), ((source, byte), time)]);
            }
        }
        Self { log, partner }
    }
}

impl Check for RegionCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        // A call that halts never returns.
        let running = machine.frames().len() - usize::from(event == Event::Called);
        while self.calls.len() > running {
            self.close(self.calls.len() - 1, machine.now(), |_| true);
            self.calls.pop();
        }
        if event == Event::Ended {
            return self.compare(machine);
        }
        if event == Event::Called {
            self.calls.push(Call { number: self.uses.len(), position: None, open: Vec::new() });
            self.uses.push(Vec::new());
        }
        for (time, touch) in machine.recent_by_time() {
            let binding = machine.state().binding(touch.variable).filter(|_| !touch.is_write && !touch.is_handle);
            if binding.is_some_and(|it| matches!(&it.elements, Elements::Contiguous(own) if touch.address < own.start))
            {
                self.kept.insert(time);
            }
            for (depth, variable) in machine.names_of(touch).filter(|_| touch.is_write || !touch.is_handle) {
                self.uses[self.calls[depth].number].push((time, machine.program().memory().area_of(variable)));
            }
        }
        self.follow(event, machine)
    }
}
