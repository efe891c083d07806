//! What the tester says of a loop.

use doall_framework::{Fact, Scope, Show};
use doall_ir::{AreaId, LoopId, ProcedureId, Program, StatementId, VariableId};

use crate::{Formula, Obstacle, Reducer};

/// Whether a loop's iterations can run at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// They can, for every input.
    Parallel,
    /// They can when the tests in [`LoopVerdict::condition`] pass.
    Conditional,
    /// They can overlap in a pipeline.
    Wavefront,
    /// They cannot, as far as is known.
    Serial,
}

impl Verdict {
    /// The word that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Parallel => "parallel",
            Verdict::Conditional => "conditional",
            Verdict::Wavefront => "wavefront",
            Verdict::Serial => "serial",
        }
    }
}

/// Storage of which each thread needs a copy of its own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Private {
    /// The storage. If its layout is flat, several variables share it.
    pub area: AreaId,
    /// A variable in it: the loop's procedure's, if that has one.
    pub variable: VariableId,
    /// Whether each copy must start with the values from before the loop.
    pub copy_in: bool,
    /// Whether the copy that ran the last iteration must be copied back whole. With no iteration nothing may change.
    pub copy_out: bool,
    /// Smaller copies that do as well as those of the whole.
    pub sections: Option<Copies>,
    /// Whether a callee reaches it by a name of its own, through COMMON, a module, its host or SAVE.
    pub in_callees: bool,
}

/// The first and last subscript in each dimension of an array. Only what lies within the array's own bounds is meant,
/// and those stand in for a subscript that is left out.
pub type Section = Vec<[Option<Formula>; 2]>;

/// The parts of a private array to copy. They go together: who copies all of it out must follow [`Private::copy_in`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Copies {
    /// What each copy must start with, if anything.
    pub copy_in: Option<Section>,
    /// What must be copied back from the copy that ran the last iteration, if anything.
    pub copy_out: Option<Section>,
}

/// Storage that the loop only accumulates into.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reduction {
    /// The storage.
    pub area: AreaId,
    /// A variable in it: the loop's procedure's, if that has one.
    pub variable: VariableId,
    /// The operator.
    pub reducer: Reducer,
    /// Whether a callee reaches it by a name of its own.
    pub in_callees: bool,
    /// If this is not empty, only the elements that these assignments update take part. The loop uses other elements
    /// in other ways, so the array as a whole must stay shared.
    pub only: Vec<StatementId>,
    /// Variables that record where a minimum or maximum was found. They end as the iteration that found it left them.
    /// For an array they are arrays, and that holds element by element.
    pub companions: Vec<VariableId>,
    /// Whether, of several iterations that find the same extremum, that is the last rather than the first.
    pub takes_ties: bool,
}

/// A scalar whose value at the start of each iteration is known, so that it can be private.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Induction {
    /// The scalar. It needs a copy in only for [`Formula::Repeated`].
    pub private: Private,
    /// Its value at the start of an iteration.
    pub value: Formula,
}

/// Something to find out where the loop is entered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Test {
    /// That a logical is true.
    Holds(Formula),
    /// That the elements of a vector from one subscript to another all differ.
    Distinct {
        /// The vector.
        array: VariableId,
        /// The least subscript.
        first: Formula,
        /// The greatest subscript.
        last: Formula,
    },
    /// That no element of a vector, from one subscript to another, is less than the one before it.
    Ascending {
        /// The vector.
        array: VariableId,
        /// The least subscript.
        first: Formula,
        /// The greatest subscript.
        last: Formula,
    },
}

impl Test {
    /// The test, for people to read.
    pub fn describe(&self, program: &Program) -> String {
        let section = |array: VariableId, first: &Formula, last: &Formula| {
            format!("{}({}:{})", program[array].name, first.describe(program), last.describe(program))
        };
        match self {
            Test::Holds(formula) => formula.describe(program),
            Test::Distinct { array, first, last } => format!("distinct({})", section(*array, first, last)),
            Test::Ascending { array, first, last } => format!("ascending({})", section(*array, first, last)),
        }
    }
}

/// The verdict on one DO loop. A serial loop's lists say what would be needed if its obstacles were gone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoopVerdict {
    /// The procedure.
    pub procedure: ProcedureId,
    /// The loop.
    pub id: LoopId,
    /// 1 for a loop that no DO of its procedure encloses, 2 for one inside that, and so on.
    pub depth: usize,
    /// The verdict.
    pub verdict: Verdict,
    /// The loop's own index, if it counts.
    pub index: Option<Private>,
    /// The other private storage, by name. Temporaries, and variables that are declared inside the loop, are left out.
    pub private: Vec<Private>,
    /// The reductions, by name.
    pub reductions: Vec<Reduction>,
    /// The induction variables, by name.
    pub inductions: Vec<Induction>,
    /// The tests that must all pass for a conditional loop. If one fails, a single thread that runs the iterations in
    /// order, with the copies listed here, is still right.
    pub condition: Vec<Test>,
    /// Whether that is not enough: if a test fails, unseen code may reach the copied storage by its own name, so the
    /// loop must then use the originals of globals and dummies.
    pub needs_original: bool,
    /// For a wavefront, the counted loop that is all of this one's body, with the same iterations each time. Iteration
    /// `(i, j)` depends only on iterations `(i', j')` with `i' <= i` and `j' <= j`. The lists here serve the whole nest,
    /// and only the two indices can need copying out.
    pub pipelined: Option<LoopId>,
    /// The components that this evidence shows to be needed, sorted.
    pub needs: Vec<&'static str>,
    /// The claims of other analyses that the verdict rests on: each analysis's name, and its reason.
    pub claims: Vec<(&'static str, String)>,
    /// Why the loop is not parallel. A conditional loop has those that its tests rule out.
    pub obstacles: Vec<Obstacle>,
}

impl LoopVerdict {
    /// The tests, for people to read.
    pub fn describe_condition(&self, program: &Program) -> Option<String> {
        let tests: Vec<_> = self.condition.iter().map(|test| test.describe(program)).collect();
        match &tests[..] {
            [] => None,
            [only] => Some(only.clone()),
            _ => {
                let grouped = |test: &String| if test.contains(" .or. ") { format!("({test})") } else { test.clone() };
                Some(tests.iter().map(grouped).collect::<Vec<_>>().join(" .and. "))
            }
        }
    }
}

/// The verdict on each DO loop of a program.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdicts {
    loops: Vec<LoopVerdict>,
    /// Positions in `loops`, sorted by procedure and loop.
    by_id: Vec<usize>,
}

impl Verdicts {
    pub(crate) fn new(program: &Program, mut loops: Vec<LoopVerdict>) -> Self {
        loops.sort_by_cached_key(|it| (program.locate(program[it.procedure].loops[it.id].span), it.procedure, it.id));
        let mut by_id: Vec<_> = (0..loops.len()).collect();
        by_id.sort_by_key(|&at| (loops[at].procedure, loops[at].id));
        Self { loops, by_id }
    }

    /// All verdicts, by file and line. A DO in a file that is included twice has two.
    pub fn loops(&self) -> &[LoopVerdict] {
        &self.loops
    }

    /// The verdict on a loop, if it comes from a DO statement.
    pub fn of(&self, procedure: ProcedureId, id: LoopId) -> Option<&LoopVerdict> {
        let found =
            self.by_id.binary_search_by_key(&(procedure, id), |&at| (self.loops[at].procedure, self.loops[at].id));
        found.ok().map(|at| &self.loops[self.by_id[at]])
    }
}

impl Show for Verdicts {
    fn facts(&self, _: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let Scope::Loop(id) = scope else { return Vec::new() };
        let Some(found) = self.of(procedure, id) else { return Vec::new() };
        let obstacle = |it: &Obstacle| {
            Fact::new(it.message.clone()).with("code", it.code.name()).with("message", it.message.clone())
        };
        let verdict = Fact::new(found.verdict.name()).with("verdict", found.verdict.name());
        std::iter::once(verdict).chain(found.obstacles.iter().map(obstacle)).collect()
    }
}
