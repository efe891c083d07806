//! Follows one execution of a loop, byte by byte.

use std::mem::replace;
use std::ops::Range;

use doall_ir::{AreaId, Expr, StatementId};
use doall_parallel::{Formula, Induction, LoopVerdict};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::copies::{Route, route};
use super::formulas::At;
use super::updates::{Reader, absorbs};
use crate::checks::Compared;
use crate::checks::storage::{bytes_in, describe};
use crate::interpreter::{Address, Event, Machine, Moment, Scalar, Time, Touch};

/// An access in the loop.
#[derive(Clone, Copy)]
struct Use {
    time: Time,
    /// The thread that makes it: each iteration has its own, unless the loop runs in order.
    thread: usize,
    /// In a wavefront, the number of the inner loop's iteration.
    column: Option<usize>,
    route: Route,
}

#[derive(Default)]
struct Byte {
    last_write: Option<Use>,
    /// For each route, the read that a later write is least sure to follow. Those of a thread's own values do not count.
    reads: SmallVec<[Use; 1]>,
}

pub(super) struct Watch {
    pub(super) verdict: LoopVerdict,
    /// Whether the iterations may run at once, or else the run-time tests have failed.
    pub(super) is_parallel: bool,
    /// The position of the loop's frame.
    depth: usize,
    entry: Moment,
    /// When the latest iteration began.
    started: Moment,
    printed: usize,
    thread: usize,
    bytes: FxHashMap<Address, Byte>,
    /// The statements of the update that is under way.
    updating: Vec<StatementId>,
}

/// What is wrong with an access, and the earlier one that makes it so.
type Objection = (&'static str, Option<Use>);

impl Use {
    /// Whether an earlier access is sure to be made before this one, and to the same storage if their routes are one.
    fn follows(self, earlier: Use) -> bool {
        let is_upstream = self.route == Route::Shared && earlier.column.is_some() && earlier.column <= self.column;
        earlier.thread == self.thread || is_upstream
    }

    fn is_reduced(self) -> bool {
        matches!(self.route, Route::Reduction(_) | Route::Companion(_))
    }
}

impl Byte {
    fn read(&mut self, this: Use) -> Result<(), Objection> {
        match (self.last_write, this.route) {
            (_, Route::Companion(_)) => return Err(("uses where an extremum was found", None)),
            (Some(write), _) if write.route != this.route => return Err(("is parted by a copy from", Some(write))),
            (_, Route::Computed { .. }) | (Some(_), Route::Reduction(_)) => return Ok(()),
            (Some(write), _) if !this.follows(write) => return Err(("may come before", Some(write))),
            (Some(_), Route::Private { .. }) => return Ok(()),
            (None, Route::Private { copy_in: false, .. }) => return Err(("needs a value that is not copied in", None)),
            _ => {}
        }
        match self.reads.iter_mut().find(|read| read.route == this.route) {
            Some(read) if read.column < this.column => *read = this,
            Some(_) => {}
            None => self.reads.push(this),
        }
        Ok(())
    }

    fn write(&mut self, this: Use) -> Result<(), Objection> {
        let clashes = |&&other: &&Use| match this.route {
            _ if other.route != this.route => other.is_reduced() || this.is_reduced(),
            Route::Shared | Route::Private { .. } => !this.follows(other),
            _ => false,
        };
        let is_own_copy = |write: &&Use| write.route == this.route && matches!(this.route, Route::Private { .. });
        if let Some(other) = self.reads.iter().chain(self.last_write.iter().filter(|it| !is_own_copy(it))).find(clashes)
        {
            return Err(("is in conflict with", Some(*other)));
        }
        self.last_write = Some(this);
        Ok(())
    }
}

impl Watch {
    pub(super) fn new(machine: &Machine<'_>, verdict: LoopVerdict, is_parallel: bool) -> Self {
        let (depth, entry, printed) = (machine.frames().len() - 1, machine.state().moment(), machine.printed());
        Self {
            verdict,
            is_parallel,
            depth,
            entry,
            started: entry,
            printed,
            thread: 0,
            bytes: FxHashMap::default(),
            updating: Vec::new(),
        }
    }

    pub(super) fn start_iteration(&mut self, machine: &Machine<'_>) -> Compared {
        let (program, state, count) = (machine.program(), machine.state(), machine.innermost_loop().iterations.len());
        self.thread = if self.is_parallel { count } else { 0 };
        let (at, previous) = (At { machine, entry: self.entry, count }, replace(&mut self.started, state.moment()));
        for Induction { private, value: formula, .. } in &self.verdict.inductions {
            let declared = &program[private.variable];
            let address = state.binding(private.variable).and_then(|binding| binding.address_of(&[]));
            let held = |moment| address.and_then(|address| state.load(address, declared.ty, moment));
            let claimed = match formula {
                Formula::Repeated(..) if !private.copy_in => {
                    return Err(format!("the steps of {} start from a value that is not copied in", declared.name));
                }
                // One thread skips no iteration, and so repeats no step.
                Formula::Repeated(..) if !self.is_parallel => None,
                Formula::Repeated(..) if count == 0 => held(self.entry),
                // The value before has been compared already, so one step from it stands for all.
                Formula::Repeated(_, step) => address
                    .zip(held(previous))
                    .map(|(address, old)| self.step(at, step, (address, &old)))
                    .transpose()?,
                _ => Some(at.value(formula)?),
            };
            if let Some((found, claimed)) = held(state.moment()).zip(claimed).filter(|(a, b)| !a.is_identical(b)) {
                let (name, formula) = (&declared.name, formula.describe(program));
                return Err(format!("after {count} iterations {name} is {found}, and {formula} is {claimed}"));
            }
        }
        Ok(self.verdict.inductions.len())
    }

    /// A step that a thread takes for an iteration that it skips, and so without anything that this iteration sets.
    fn step(&self, at: At<'_>, step: &Expr, old: (Address, &Scalar)) -> Result<Scalar, String> {
        let ((new, reads), program) = (at.step(step, old)?, at.machine.program());
        let Some(write) = reads.iter().flat_map(Touch::bytes).find_map(|it| self.bytes.get(&it)?.last_write) else {
            return Ok(new);
        };
        Err(format!("the step {} depends on {}", program.print(step), describe(program, &at.machine.log()[write.time])))
    }

    /// Takes in the recent accesses. `before` is the state of memory that they started from.
    pub(super) fn accesses(&mut self, event: Event, machine: &Machine<'_>, before: Moment) -> Compared {
        if self.is_parallel && machine.printed() != self.printed {
            return Err("an iteration prints".to_owned());
        }
        let objection = |touch, (what, other): Objection| {
            let other = other
                .map_or(String::new(), |other| format!(" {}", describe(machine.program(), &machine.log()[other.time])));
            format!("{} {what}{other}", describe(machine.program(), touch))
        };
        let column = self.verdict.pipelined.map(|inner| {
            let running = machine.frames()[self.depth].loops.iter().find(|run| run.id == inner);
            running.map_or(0, |run| run.iterations.len())
        });
        for (time, touch) in machine.recent_by_time() {
            let mut this =
                Use { time, thread: self.thread, column, route: route(machine, &self.verdict, self.depth, touch)? };
            if !self.is_part_of_update(machine, touch, this.route, before) {
                // An update of part of a shared array may read the rest of it, as in `a(0) = a(0) + a(i)`.
                let is_partial =
                    matches!(this.route, Route::Reduction(at) if !self.verdict.reductions[at].only.is_empty());
                if touch.is_write || !is_partial {
                    return Err(objection(touch, ("is no update with the reduction's operator", None)));
                }
                this.route = Route::Shared;
            }
            for address in touch.bytes() {
                let byte = self.bytes.entry(address).or_default();
                if touch.is_write { byte.write(this) } else { byte.read(this) }.map_err(|it| objection(touch, it))?;
            }
        }
        if let Event::Executed(statement) = event {
            self.updating.retain(|&other| other != statement);
        }
        Ok(machine.recent().len())
    }

    /// Whether an access is part of an update, if its route needs it to be.
    fn is_part_of_update(&mut self, machine: &Machine<'_>, touch: &Touch, route: Route, before: Moment) -> bool {
        match route {
            Route::Reduction(position) if !touch.is_write => {
                let reader = Reader { machine, reduction: &self.verdict.reductions[position], read: touch, before };
                reader.assignments().map(|assignments| self.updating = assignments).is_some()
            }
            Route::Reduction(position) if absorbs(machine, &self.verdict.reductions[position], touch) => true,
            Route::Reduction(_) | Route::Companion(_) => touch.statement.is_some_and(|it| self.updating.contains(&it)),
            _ => true,
        }
    }

    /// Visits the bytes that the copies would leave with other values than they have now.
    pub(super) fn finish(&self, machine: &Machine<'_>, mut lose: impl FnMut(Range<Address>)) {
        for (&address, byte) in &self.bytes {
            let is_lost = |write: Use| match write.route {
                Route::Private { copy_out, .. } => !copy_out || write.thread != self.thread,
                Route::Computed { copy_out, .. } => !copy_out,
                Route::Shared | Route::Reduction(_) | Route::Companion(_) => false,
            };
            if byte.last_write.is_some_and(is_lost) {
                lose(address..address + 1);
            }
        }
        let run = machine.innermost_loop();
        if self.verdict.index.as_ref().is_some_and(|index| !index.copy_out) {
            run.trips.iter().for_each(|trips| lose(trips.index.clone()));
        }
        // A copy goes back whole, over what it never held.
        for private in self.verdict.private.iter().filter(|private| private.copy_out && !run.iterations.is_empty()) {
            let holds = |address: &Address| match self.bytes.get(address).and_then(|byte| byte.last_write) {
                Some(write) => matches!(write.route, Route::Private { area, .. } if area == private.area),
                None => private.copy_in,
            };
            bytes_of(machine, private.area, |bytes| bytes.filter(|it| !holds(it)).for_each(|it| lose(it..it + 1)));
        }
    }
}

fn bytes_of(machine: &Machine<'_>, area: AreaId, mut visit: impl FnMut(Range<Address>)) {
    let program = machine.program();
    for &variable in &program[area].variables {
        program.memory().zones_of(variable).for_each(|zone| bytes_in(machine, variable, zone, &mut visit));
    }
}
