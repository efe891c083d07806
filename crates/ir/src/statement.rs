//! Statements, and what they do to memory.

use crate::{Expr, Place, ProcedureId, Promise, Span, VariableId, define_id};

define_id!(
    /// A statement of one procedure.
    pub StatementId, "s"
);

/// One step of a basic block.
#[derive(Clone, Debug)]
pub struct Statement {
    /// What it does.
    pub kind: StatementKind,
    /// The source statement that it comes from.
    pub span: Span,
}

/// The forms of a statement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum StatementKind {
    /// Evaluates all of `value`, which has the target's type, and then stores it.
    Assign {
        /// Where the value goes.
        target: Place,
        /// The value. A scalar goes to every element of the target.
        value: Expr,
        /// Which elements are stored, if not all.
        mask: Option<Box<Expr>>,
    },
    /// Evaluates an expression that the control flow uses: a branch's test, or a loop's limit.
    Evaluate(Expr),
    /// Calls procedures of the program. It is the only statement of its block, which ends in a jump.
    Call(Box<Call>),
    /// Makes a pointer stand for other data.
    Point {
        /// The pointer. Assignments beside this statement set its bounds.
        pointer: Place,
        /// The data, or `None` for no data.
        target: Option<Box<Place>>,
    },
    /// Something that is known only by what it reads and writes.
    Action(Box<Action>),
    /// A directive. It does nothing, and reads nothing.
    Promise(Box<Promise>),
}

/// A call site.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The name in the source.
    pub name: String,
    /// The arguments: those that the user wrote, and hidden ones such as a function's result.
    pub arguments: Vec<Actual>,
    /// The procedures that it may call, one at least. A call that may reach any other is an [`ActionKind::Absent`].
    pub targets: Vec<Target>,
    /// The positions of the arguments that take a read to evaluate, once the call is part of a program. A record can
    /// make thousands that take none.
    evaluated: Option<Vec<usize>>,
}

/// A procedure that a call may reach.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The procedure.
    pub procedure: ProcedureId,
    /// For each argument, the dummy that takes it.
    pub dummies: Vec<Option<VariableId>>,
}

impl Target {
    /// A procedure, with the dummy that takes each argument.
    pub fn new(procedure: ProcedureId, dummies: Vec<Option<VariableId>>) -> Self {
        Self { procedure, dummies }
    }
}

/// An actual argument.
#[derive(Clone, Debug)]
pub enum Actual {
    /// Storage that the callee may read and write.
    Place(Place),
    /// A value in storage of its own.
    Value(Expr),
}

impl Actual {
    fn reads<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        match self {
            Actual::Place(place) => place.address_reads(visit),
            Actual::Value(value) => value.reads(visit),
        }
    }
}

impl Call {
    /// A call with these parts.
    pub fn new(name: String, arguments: Vec<Actual>, targets: Vec<Target>) -> Self {
        Self { name, arguments, targets, evaluated: None }
    }

    pub(crate) fn note_evaluated(&mut self) {
        let takes_read = |&at: &usize| {
            let mut takes_read = false;
            self.arguments[at].reads(&mut |_| takes_read = true);
            takes_read
        };
        self.evaluated = Some((0..self.arguments.len()).filter(takes_read).collect());
    }

    /// Visits what the caller reads to evaluate the arguments.
    fn reads<'a>(&'a self, visit: &mut impl FnMut(&'a Place)) {
        match &self.evaluated {
            Some(positions) => positions.iter().for_each(|&at| self.arguments[at].reads(visit)),
            None => self.arguments.iter().for_each(|actual| actual.reads(visit)),
        }
    }

    /// Each dummy of a target that this call binds, with its actual.
    pub fn bindings<'a>(&'a self, target: &'a Target) -> impl Iterator<Item = (VariableId, &'a Actual)> + Clone {
        target.dummies.iter().zip(&self.arguments).filter_map(|(dummy, actual)| Some(((*dummy)?, actual)))
    }
}

/// Input, output, allocation, or code that cannot be seen into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Action {
    /// What it is.
    pub kind: ActionKind,
    /// What it evaluates, before it writes anything.
    pub reads: Vec<Expr>,
    /// What it always overwrites.
    pub writes: Vec<Place>,
    /// What it may change.
    pub may_write: Vec<Place>,
    /// Whether it may also read and change all storage that lasts for the whole run, and all targets of pointers.
    pub touches_globals: bool,
    /// Whether unseen code may read COMMON blocks and modules by its own names, which reach no private copy.
    pub reads_globals: bool,
    /// Whether the pointers that it may change may come to hold any address, whatever the type of the data there.
    pub casts: bool,
}

impl Action {
    /// An action that touches no variable.
    pub fn new(kind: ActionKind) -> Self {
        Self {
            kind,
            reads: Vec::new(),
            writes: Vec::new(),
            may_write: Vec::new(),
            touches_globals: false,
            reads_globals: false,
            casts: false,
        }
    }
}

/// The kinds of action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ActionKind {
    /// Sends the values in `reads` to a file.
    Output,
    /// Fills the places in `writes` and `may_write` from a file.
    Input,
    /// Any other use of a file, such as choosing the unit and format of a transfer, by the statement's keyword.
    File(&'static str),
    /// Gives the places in `writes` new storage with no defined value. Assignments before it set the bounds.
    Allocate,
    /// Takes the storage of the places in `writes` away, and leaves the bounds in `may_write` undefined. To nullify a
    /// pointer does only the latter.
    Deallocate,
    /// A procedure that uses or changes state outside the variables, such as a clock or a random generator.
    Stateful(String),
    /// A procedure that has no effect but those listed, or a transfer to or from a character variable.
    Pure(String),
    /// A call of a procedure whose source is absent, by name.
    Absent(String),
    /// A statement that was not understood, with a description. It may also jump anywhere.
    Unsupported(String),
}

impl ActionKind {
    /// The name of the procedure, or a few words for the statement.
    pub fn subject(&self) -> &str {
        match self {
            ActionKind::Output => "output",
            ActionKind::Input => "input",
            ActionKind::Allocate => "allocate",
            ActionKind::Deallocate => "deallocate",
            ActionKind::File(keyword) => keyword,
            ActionKind::Stateful(name) | ActionKind::Pure(name) | ActionKind::Absent(name) => name,
            ActionKind::Unsupported(what) => what,
        }
    }
}

/// One thing that a statement does to memory.
#[derive(Clone, Copy, Debug)]
pub enum Access<'a> {
    /// It may read the place.
    Read(&'a Place),
    /// It overwrites every byte of the place.
    Write(&'a Place),
    /// It may change the place, or changes a part.
    MayWrite(&'a Place),
    /// It may read and change all storage that lasts for the whole run, and all targets of pointers.
    Globals,
}

impl Statement {
    /// The call, if this is one.
    pub fn as_call(&self) -> Option<&Call> {
        match &self.kind {
            StatementKind::Call(call) => Some(call),
            _ => None,
        }
    }

    /// The places that it may read by name. For a call those are what the caller reads to evaluate the arguments.
    pub fn reads(&self) -> impl Iterator<Item = &Place> {
        let mut places = Vec::new();
        self.accesses(|access| places.extend(if let Access::Read(place) = access { Some(place) } else { None }));
        places.into_iter()
    }

    /// The values that it stores, tests, passes or prints, and their operands at any depth. Subscripts are left out.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let mut pending: Vec<&Expr> = match &self.kind {
            StatementKind::Assign { value, mask, .. } => mask.as_deref().into_iter().chain([value]).collect(),
            StatementKind::Evaluate(value) => vec![value],
            StatementKind::Call(call) => call
                .arguments
                .iter()
                .filter_map(|it| if let Actual::Value(it) = it { Some(it) } else { None })
                .collect(),
            StatementKind::Action(action) => action.reads.iter().collect(),
            _ => Vec::new(),
        };
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let crate::ExprKind::Apply(_, operands) = &next.kind {
                pending.extend(operands);
            }
            Some(next)
        })
    }

    /// Visits all that this statement does to memory, the reads first. For a call that is what the caller does to
    /// evaluate the arguments: the rest is the callee's doing.
    pub fn accesses<'a>(&'a self, mut visit: impl FnMut(Access<'a>)) {
        let store =
            |place: &'a Place| if place.part.is_none() { Access::Write(place) } else { Access::MayWrite(place) };
        let read = &mut |place| visit(Access::Read(place));
        match &self.kind {
            StatementKind::Assign { target, value, mask } => {
                mask.iter().for_each(|mask| mask.reads(read));
                value.reads(read);
                target.address_reads(read);
                visit(if mask.is_none() { store(target) } else { Access::MayWrite(target) });
            }
            StatementKind::Evaluate(value) => value.reads(read),
            StatementKind::Call(call) => call.reads(read),
            StatementKind::Point { pointer, target } => {
                target.iter().for_each(|target| target.address_reads(read));
                pointer.address_reads(read);
                // What is read through the pointer changes, just as if the data had been written.
                visit(Access::MayWrite(pointer));
            }
            StatementKind::Promise(_) => {}
            StatementKind::Action(action) => {
                action.reads.iter().for_each(|value| value.reads(read));
                action.writes.iter().chain(&action.may_write).for_each(|place| place.address_reads(read));
                if action.touches_globals {
                    visit(Access::Globals);
                }
                action.may_write.iter().for_each(|place| visit(Access::MayWrite(place)));
                action.writes.iter().for_each(|place| visit(store(place)));
            }
        }
    }
}
