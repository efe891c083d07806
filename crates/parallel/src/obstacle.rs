//! Why a loop is serial.

use doall_ir::AreaId;

use crate::{Trace, Use};

/// Defines the codes from one table: each row is the variant's documentation too.
macro_rules! obstacle_codes {
    ($($variant:ident, $name:literal, $summary:literal, $remedy:literal;)*) => {
        /// A kind of obstacle.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum ObstacleCode {
            $(#[doc = $summary] $variant,)*
        }

        impl ObstacleCode {
            /// Every kind.
            pub const ALL: &[ObstacleCode] = &[$(Self::$variant),*];

            /// The name in reports.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What it means, in a sentence.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }

            /// What would free the loop of it.
            pub fn remedy(self) -> &'static str {
                match self { $(Self::$variant => $remedy,)* }
            }
        }
    };
}

obstacle_codes! {
    Unreachable, "unreachable", "No path leads to the loop, or through a whole iteration of it.",
        "Remove the loop, or the jump or constant test that bypasses it.";
    JumpIntoLoop, "jump-into-loop", "A jump enters the loop without passing its DO statement.",
        "Move the code that jumps back in into the loop, or into a subroutine that the loop calls.";
    Unsupported, "unsupported", "The loop holds a statement that has an error, or that doall does not analyse.",
        "Fix the error, or move the statement out of the loop.";
    NoCount, "no-count", "The number of iterations is not fixed when the loop starts.",
        "Write it as a DO with an integer index that nothing else changes.";
    EarlyExit, "early-exit", "An iteration may leave the loop, so whether later ones run depends on it.",
        "Let every iteration run, and find the first that meets the test with a minimum.";
    Stop, "stop", "An iteration may end the run.",
        "Set a flag in the loop, and stop after it.";
    InputOutput, "input-output", "The loop reads or writes a file, which must happen in order.",
        "Keep the values in an array, and transfer them in a loop of their own.";
    AbsentProcedure, "absent-procedure", "The loop calls a procedure whose source was not given, which may do anything.",
        "Add its source to the paths, or describe its effects in doall.toml.";
    HiddenState, "hidden-state", "The loop calls a procedure with a state of its own, such as a clock or a random generator.",
        "Make the calls before the loop, and keep their results in an array.";
    Volatile, "volatile", "The loop uses a VOLATILE variable, whose accesses must keep their order.",
        "Copy it to an ordinary variable before the loop.";
    RetainedLocal, "retained-local", "A callee may read a local before setting it, and so see what its last call left there.",
        "Set the local on every path before it is used.";
    FlowDependence, "flow-dependence", "An iteration may read what an earlier one wrote.",
        "Compute the value from the index, or set it in each iteration before its use. A true recurrence needs another algorithm.";
    AntiDependence, "anti-dependence", "An iteration may overwrite what an earlier one reads.",
        "Read from a copy that is made before the loop.";
    OutputDependence, "output-dependence", "Two iterations may write the same place.",
        "Give each iteration a place of its own.";
    LastValue, "last-value", "A variable could be private, but later code may read a value that the last iteration does not set.",
        "Set it again after the loop, or use a variable of its own for the loop's scratch work.";
    Alias, "alias", "Two names that the loop uses may be the same storage, through arguments or pointers.",
        "Pass separate arrays, or use one name for the shared storage.";
    Budget, "budget", "The sets of elements grew past the limits on analysis work.",
        "Split the loop, or simplify its subscripts.";
    Directive, "directive", "A directive or a plugin keeps the loop serial.",
        "Remove the directive, or switch the plugin off.";
}

/// A statement that has a part in an obstacle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// Whether it reads or writes the variable, if the obstacle has one.
    pub kind: Option<Use>,
    /// Where it is, with the chain of calls from the loop.
    pub trace: Trace,
}

/// One reason why a loop is not parallel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its kind.
    pub code: ObstacleCode,
    /// What it is, in a line.
    pub message: String,
    /// The name of the variable, if there is one.
    pub variable: Option<String>,
    /// That variable's storage.
    pub area: Option<AreaId>,
    /// The statements. Of a dependence's two, the first belongs to the earlier iteration.
    pub evidence: Vec<Evidence>,
}

impl Obstacle {
    pub(crate) fn new(code: ObstacleCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), variable: None, area: None, evidence: Vec::new() }
    }

    pub(crate) fn on(self, area: AreaId, name: &str) -> Self {
        Self { area: Some(area), variable: Some(name.to_owned()), ..self }
    }

    pub(crate) fn at(mut self, kind: Option<Use>, trace: Option<Trace>) -> Self {
        self.evidence.extend(trace.map(|trace| Evidence { kind, trace }));
        self
    }
}
