//! Runs the IR over byte-addressed memory, and records each access.
//!
//! It knows variables, blocks of storage and offsets. It must not know areas, zones, regions or any analysis: a mistake
//! that it shared with them would go unseen.

mod calls;
mod control;
mod evaluate;
mod handles;
mod intrinsics;
mod memory;
mod state;
mod statements;
mod value;

use std::ops::Range;

use doall_ir::{Actual, BlockId, Destination, LoopId, ProcedureId, Program, StatementId, VariableId};

pub use memory::{Address, Moment};
pub use state::{Binding, Elements, Extent, State};
pub use value::{Scalar, Value, apply};

use self::evaluate::Evaluator;

/// Why a run says nothing about doall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
pub enum Rejection {
    /// A subscript is out of bounds, other than past a dummy's last bound and still within its actual.
    #[error("a subscript is out of bounds")]
    OutOfBounds,
    /// A number does not fit its type, or is divided by zero.
    #[error("arithmetic overflows or divides by zero")]
    Arithmetic,
    /// A value is read that was never set.
    #[error("an undefined value is read")]
    Undefined,
    /// An absent argument, a null or dangling pointer, or an unallocated array is used.
    #[error("a variable with no storage is used")]
    NoStorage,
    /// The index of a loop is changed in its body, or its step is zero.
    #[error("a loop's index is changed in its body, or its step is zero")]
    BadCounter,
    /// Arrays of different shapes meet.
    #[error("shapes do not conform")]
    Shapes,
    /// The run takes too many steps, calls or bytes.
    #[error("the run is too long")]
    TooLong,
    /// The run is valid, but not [portable](Outcome::is_portable), so no compiler's output can be compared with it.
    #[error("what it prints depends on the compiler")]
    NotPortable,
    /// Code is withheld, and so must obey the standard, but a dummy overlaps other data.
    #[error("code is withheld, and a dummy overlaps other data")]
    Overlap,
    /// The rewriter leaves the program as it is.
    #[error("it has no loop to rewrite")]
    NothingToRewrite,
    /// The program uses something that the interpreter cannot do.
    #[error("the interpreter lacks {0}")]
    Unsupported(&'static str),
}

/// The result of a step that may reject the program.
pub type Result<T> = std::result::Result<T, Rejection>;

/// A position in the [log](Machine::log).
pub type Time = usize;

/// One access to memory.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// The first byte.
    pub address: Address,
    /// The number of bytes.
    pub size: usize,
    /// Whether the bytes are written, or else read.
    pub is_write: bool,
    /// Whether the bytes say where an allocatable's or a pointer's data is, and are not that data.
    pub is_handle: bool,
    /// The name that is used.
    pub variable: VariableId,
    /// The procedure that runs.
    pub procedure: ProcedureId,
    /// The statement that runs. There is none while a call evaluates the bounds of its arrays.
    pub statement: Option<StatementId>,
    /// The position of that call among the [frames](Machine::frames).
    pub depth: usize,
}

impl Touch {
    /// The bytes.
    pub fn bytes(&self) -> Range<Address> {
        self.address..self.address + self.size
    }
}

/// A call that has not returned.
#[derive(Clone, Debug)]
pub struct Frame {
    /// The procedure.
    pub procedure: ProcedureId,
    /// The caller's block, and the position of the procedure among the call's targets. The main program has none.
    pub site: Option<(BlockId, usize)>,
    /// When the call began.
    pub start: Time,
    /// The loops that are running, the outermost first.
    pub loops: Vec<LoopRun>,
}

/// One execution of a loop.
#[derive(Clone, Debug)]
pub struct LoopRun {
    /// The loop.
    pub id: LoopId,
    /// When control first came to the header.
    pub start: Time,
    /// The iterations that have ended.
    pub iterations: Vec<Range<Time>>,
    /// When the running iteration began.
    pub current: Option<Time>,
    /// The iterations that a counted loop is to run.
    pub trips: Option<Trips>,
    index_writes: usize,
}

/// The values of a counted loop's index.
#[derive(Clone, Debug)]
pub struct Trips {
    /// The first.
    pub start: i64,
    /// The value that they do not pass.
    pub limit: i64,
    /// The difference from one to the next.
    pub step: i64,
    /// How many there are.
    pub count: usize,
    /// The bytes of the index.
    pub index: Range<Address>,
}

/// A moment of a run. It happens in the innermost frame, and in that frame's innermost loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A procedure has its storage, and is about to run.
    Called,
    /// A block is about to run.
    Block(BlockId),
    /// A statement has run.
    Executed(StatementId),
    /// A loop is about to run. Its index is set.
    LoopEntered,
    /// An iteration is about to run.
    IterationStarted,
    /// An iteration has come back to the header.
    IterationEnded,
    /// Control leaves a loop for somewhere. If an iteration is [current](LoopRun::current), it jumps out, returns or halts.
    LoopLeft(Destination),
    /// A procedure is about to return.
    Returning,
    /// The run is over, and no frame is left.
    Ended,
}

/// What a run is given.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of arguments on the command line.
    pub argument_count: i64,
    /// The most blocks and accesses that the run may take.
    pub step_limit: usize,
}

/// What a valid run gave.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// The values that it printed.
    pub output: Vec<Scalar>,
    /// Whether every compiler must print the same. It need not if the run relied on a local that keeps its value
    /// without SAVE, changed an argument that is no variable, assigned arrays that overlap under different names, passed
    /// a variable twice where one dummy is INTENT(OUT) or gets a copy, had an array whose size the IR does not give,
    /// deallocated what had no data, or used a pointer in a way that gfortran 12 gets wrong.
    pub is_portable: bool,
}

/// A running program, as an observer sees it.
pub struct Machine<'p> {
    state: State<'p>,
    log: Vec<Touch>,
    frames: Vec<Frame>,
    output: Vec<Scalar>,
    blocks_run: usize,
    /// The time of the last event.
    told: Time,
}

/// Is told of each event.
pub type Observer<'o> = dyn FnMut(Event, &Machine<'_>) + 'o;

/// Runs the main program.
pub fn run(program: &Program, settings: Settings, observer: &mut Observer<'_>) -> Result<Outcome> {
    let main = program.procedures().iter().find(|(_, procedure)| procedure.is_main);
    let (main, _) = main.ok_or(Rejection::Unsupported("a way to run a library"))?;
    let state = State::new(program, main, settings)?;
    let mut machine =
        Machine { state, log: Vec::new(), frames: Vec::new(), output: Vec::new(), blocks_run: 0, told: 0 };
    machine.activate(main, None, Vec::new(), observer)?;
    machine.tell(Event::Ended, observer);
    Ok(Outcome { output: machine.output, is_portable: machine.state.is_portable.get() })
}

impl<'p> Machine<'p> {
    /// The program.
    pub fn program(&self) -> &'p Program {
        self.state.program
    }

    /// Memory, and what each name stands for.
    pub fn state(&self) -> &State<'p> {
        &self.state
    }

    /// Every access so far.
    pub fn log(&self) -> &[Touch] {
        &self.log
    }

    /// The time of the next access.
    pub fn now(&self) -> Time {
        self.log.len()
    }

    /// The calls that have not returned, the main program first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The innermost call.
    pub fn frame(&self) -> &Frame {
        self.frames.last().expect("only the end of the run has no frame")
    }

    /// The loop that a loop's event is about.
    pub fn innermost_loop(&self) -> &LoopRun {
        self.frame().loops.last().expect("a loop's events happen while it runs")
    }

    /// The number of values that have been printed.
    pub fn printed(&self) -> usize {
        self.output.len()
    }

    /// The accesses since the event before this one. Their calls have not returned.
    pub fn recent(&self) -> &[Touch] {
        &self.log[self.told..]
    }

    /// The same, each after its time.
    pub fn recent_by_time(&self) -> impl Iterator<Item = (Time, &Touch)> {
        (self.told..).zip(self.recent())
    }

    /// The variable through which a recent access went in its own call and in each caller, by the frame's position, for
    /// as long as the storage is one that the caller has.
    pub fn names_of(&self, touch: &Touch) -> impl Iterator<Item = (usize, VariableId)> {
        let program = self.program();
        std::iter::successors(Some((touch.depth, touch.variable)), move |&(depth, variable)| {
            let Frame { procedure, site, .. } = self.frames[depth];
            let (block, target) = site?;
            if program[program[variable].storage].frame() != Some(procedure) {
                return Some((depth - 1, variable));
            }
            let (_, call) = program[self.frames[depth - 1].procedure].call_in(block)?;
            match call.bindings(&call.targets[target]).find(|&(dummy, _)| dummy == variable)? {
                (_, Actual::Place(place)) => Some((depth - 1, place.variable)),
                (_, Actual::Value(_)) => None,
            }
        })
    }

    fn tell(&mut self, event: Event, observer: &mut Observer<'_>) {
        observer(event, self);
        self.told = self.now();
    }

    fn evaluator(&mut self) -> Evaluator<'_, 'p> {
        Evaluator { state: &self.state, moment: self.state.moment(), supposed: None, log: Some(&mut self.log) }
    }

    fn frame_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("only the end of the run has no frame")
    }
}
