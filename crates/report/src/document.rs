//! The report on one program.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, SCHEMA, Severity};

/// The verdict on each loop of one program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The version of this layout.
    pub schema: u32,
    /// What made the report, and from what.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// One entry for each DO statement, by file and line.
    pub loops: Vec<Loop>,
    /// The errors and warnings about the input.
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// A report with no loops yet.
    pub fn new(provenance: Provenance) -> Self {
        Self { schema: SCHEMA, provenance, loops: Vec::new(), diagnostics: Vec::new() }
    }

    /// How many loops have each verdict.
    pub fn tally(&self) -> Tally {
        Tally::of(&self.loops)
    }

    /// How many diagnostics are errors.
    pub fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|it| it.severity == Severity::Error).count()
    }
}

/// What it takes to get the same result again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of doall.
    pub version: String,
    /// The components that were on, sorted.
    pub components: Vec<String>,
    /// SHA-256 of the text of every file that was read, and of the options for reading. Paths have no part in it.
    pub input_hash: String,
}

/// Whether a loop's iterations can run at once. The better verdict is the lesser.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// They can, for every input.
    Parallel,
    /// They can when a test at run time passes.
    Conditional,
    /// They can overlap in a pipeline.
    Wavefront,
    /// They cannot, as far as is known.
    #[default]
    #[serde(other)]
    Serial,
}

impl Verdict {
    /// Every verdict, the best first.
    pub const ALL: &[Verdict] = &[Verdict::Parallel, Verdict::Conditional, Verdict::Wavefront, Verdict::Serial];

    /// The word for it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Parallel => "parallel",
            Verdict::Conditional => "conditional",
            Verdict::Wavefront => "wavefront",
            Verdict::Serial => "serial",
        }
    }
}

/// One DO statement.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Loop {
    /// The file, as the user named it.
    pub file: String,
    /// The line of the DO statement, from 1.
    pub line: u32,
    /// The line of the loop's last statement.
    #[serde(default)]
    pub end_line: u32,
    /// The procedure.
    pub procedure: String,
    /// The index variable, if the loop has one.
    pub index: Option<String>,
    /// 1 for a loop that no other of its procedure encloses.
    pub depth: usize,
    /// The verdict.
    pub verdict: Verdict,
    /// The variables of which each thread needs a copy, induction variables too, but not the loop's own index.
    #[serde(default)]
    pub private: Vec<String>,
    /// The variables that the loop only accumulates into.
    #[serde(default)]
    pub reductions: Vec<Reduction>,
    /// The scalars whose value in each iteration is known.
    #[serde(default)]
    pub inductions: Vec<Induction>,
    /// The test of a conditional loop.
    pub condition: Option<String>,
    /// The components that the verdict rests on.
    #[serde(default)]
    pub needs: Vec<String>,
    /// What directives and plugins said of the loop, and the verdict rests on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub claims: Vec<Claim>,
    /// Why the loop is not parallel.
    #[serde(default)]
    pub obstacles: Vec<Obstacle>,
    /// Its share of the run's time, from 0 to 1, if a profile was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_share: Option<f64>,
    /// The first line of the DO statement.
    #[serde(default)]
    pub statement: String,
    /// A hash of the loop's text without blanks and letter case, by which it is known when its lines have moved.
    #[serde(default)]
    pub fingerprint: String,
}

impl Loop {
    /// The loop in two words, such as `do k`.
    pub(crate) fn title(&self) -> String {
        self.index.as_ref().map_or("do".to_owned(), |index| format!("do {index}"))
    }
}

/// A variable that a loop only accumulates into.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Reduction {
    /// The variable.
    pub variable: String,
    /// The operator, as OpenMP writes it.
    pub operator: String,
}

/// A scalar whose value at the start of each iteration is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Induction {
    /// The scalar.
    pub variable: String,
    /// Its value.
    pub value: String,
}

/// Something that a verdict takes on trust.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Claim {
    /// The component that says it.
    pub component: String,
    /// What it says.
    pub reason: String,
}

/// One reason why a loop is not parallel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its kind, as `doall list` names it.
    pub code: String,
    /// What it is, in a line.
    pub message: String,
    /// The variable, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// The statements that have a part in it. Of a dependence's two, the first belongs to the earlier iteration.
    #[serde(default)]
    pub locations: Vec<Location>,
}

/// A statement that has a part in an obstacle.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Location {
    /// The file.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column, in characters from 1.
    pub column: u32,
    /// `read` or `write`, if it uses the obstacle's variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access: Option<String>,
    /// The access or the action.
    pub text: String,
    /// The calls that lead from the loop to the statement, the outermost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<Call>,
}

impl Location {
    /// The file, the line and the deed of each call on the way, and then of the statement, such as `writes a(i)`.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (&str, u32, String)> {
        let calls = self.calls.iter().map(|call| (&*call.file, call.line, format!("calls {}", call.callee)));
        let deed = self.access.as_ref().map_or(self.text.clone(), |access| format!("{access}s {}", self.text));
        calls.chain([(&*self.file, self.line, deed)])
    }
}

/// A call on the way to a statement.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Call {
    /// The file of the call.
    pub file: String,
    /// Its line.
    pub line: u32,
    /// The procedure that it reaches.
    pub callee: String,
}

/// How many loops have each verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally([usize; Verdict::ALL.len()]);

impl Tally {
    /// Counts some loops.
    pub(crate) fn of<'a>(loops: impl IntoIterator<Item = &'a Loop>) -> Self {
        let mut tally = Self::default();
        loops.into_iter().for_each(|it| tally.0[it.verdict as usize] += 1);
        tally
    }

    /// The number of loops with a verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.0[verdict as usize]
    }

    /// The number of loops.
    pub fn total(&self) -> usize {
        self.0.iter().sum()
    }
}
