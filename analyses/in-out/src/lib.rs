//! In-out analysis and killed arrays, PARTITA's sections 6.2 and 6.3: whether a region reads the value that each zone
//! has when it starts, and whether it overwrites that value. The memory map of section 2 is shown from here too.
//!
//! A killed array is one that the must-write set of the array summaries covers. Those summaries speak of every region
//! only in an [exhaustive](Session::exhaustive) session. In any other, more arrays have the status "maybe".
//!
//! This crate must not know anything that an outside plugin could not use.

mod arrays;
mod memory;
mod problem;
mod show;
mod status;
mod statuses;

use doall_framework::{Analysis, BottomUp, Context, InstanceId, Point, Result, Session, Solution, Values};
use doall_ir::{Destination, LoopId, Program};

pub use memory::MemoryMap;
pub use problem::InOut;
pub use status::{Certainty, Status};
pub use statuses::Statuses;

impl Analysis for InOut {
    const NAME: &'static str = "in-out";
    const SUMMARY: &'static str = "whether each variable is read and overwritten, and the arrays that loops kill";
    type Output = Usage;

    fn run(session: &Session) -> Result<Usage> {
        let problem = InOut::new(session)?;
        let clones = problem.summaries.clones().clone();
        Ok(Usage { solution: session.solve_over(problem, &clones)? })
    }
}

/// The statuses of each region, in each clone of the symbolic analysis.
pub struct Usage {
    solution: Solution<InOut>,
}

impl Usage {
    fn problem(&self) -> &InOut {
        self.solution.transfers().problem()
    }

    /// The clones.
    pub fn clones(&self) -> &doall_framework::Instances {
        self.solution.clones()
    }

    /// From a procedure's entry to each point, for its own dummies and locals.
    pub fn since_entry<'a>(&'a self, program: &'a Program, clone: InstanceId) -> Values<'a, InOut> {
        self.solution.of_clone(program, clone)
    }

    /// A whole call. If the procedure can return, a zone is certainly written if it is whenever it does return.
    pub fn of_procedure(&self, cx: Context<'_>) -> Statuses {
        let exits = self.solution.transfers().of_procedure(cx.instance).iter();
        merged(cx.program, exits.map(|(to, paths)| (*to, self.problem().whole_procedure(cx, *to, paths.clone()))))
    }

    /// A loop, from its entry to any exit, if it is a region.
    pub fn of_loop(&self, cx: Context<'_>, id: LoopId) -> Option<Statuses> {
        Some(merged(cx.program, self.solution.transfers().of_loop(cx.instance, id)?.exits().iter().cloned()))
    }

    /// One whole iteration of a loop, if there can be one.
    pub fn of_iteration(&self, clone: InstanceId, id: LoopId) -> Option<&Statuses> {
        self.solution.transfers().of_loop(clone, id)?.body()
    }

    /// A statement. A call includes its callees.
    pub fn of_statement(&self, cx: Context<'_>, at: Point) -> Statuses {
        let statement = &cx.procedure.statements[at.statement];
        match statement.as_call() {
            Some(_) => merged(cx.program, self.solution.transfers().of_block(cx, at.block)),
            None => self.problem().statement_tf(cx, at, statement),
        }
    }
}

/// All the ways out of a region. What is left unwritten when the run ends is of no consequence.
fn merged(program: &Program, exits: impl IntoIterator<Item = (Destination, Statuses)>) -> Statuses {
    let (halting, going_on): (Vec<_>, Vec<_>) = exits.into_iter().partition(|(to, _)| *to == Destination::Halt);
    let any = |exits: Vec<(_, Statuses)>| exits.into_iter().map(|it| it.1).reduce(|a, b| a.or(program, &b));
    match (any(going_on), any(halting)) {
        (Some(going_on), Some(halting)) => going_on.combine(program, &halting, |a, b| match a.write {
            Certainty::Yes => Status { write: Certainty::Yes, ..a.or(b) },
            _ => a.or(b),
        }),
        (a, b) => a.or(b).unwrap_or_default(),
    }
}
