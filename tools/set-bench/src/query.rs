//! Queries as text, and the two kinds of file that hold them.

use std::path::Path;

use clap::ValueEnum;

/// What a query asks. Files spell these in lower case, with hyphens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Operation {
    Empty,
    Disjoint,
    Subset,
    Equal,
    /// The intersection of two conjunctions, with no test for emptiness.
    Intersect,
    Subtract,
    Complement,
    Coalesce,
    /// The elimination of the parameters whose names end in `h`, and then of redundant constraints.
    Project,
    /// Making each existential variable the floor of a quotient.
    Eliminate,
    Gist,
    SimpleHull,
    Lexmin,
    Lexmax,
}

impl Operation {
    pub(crate) fn name(self) -> String {
        self.to_possible_value().expect("no operation is hidden").get_name().to_owned()
    }

    pub(crate) fn arity(self) -> usize {
        use Operation::*;
        if matches!(self, Disjoint | Subset | Equal | Intersect | Subtract | Gist) { 2 } else { 1 }
    }

    /// Whether the operands are single conjunctions, which are read without a test for emptiness.
    pub(crate) fn takes_polyhedra(self) -> bool {
        matches!(self, Operation::Empty | Operation::Intersect)
    }
}

pub(crate) struct Query {
    /// Where it came from, for messages.
    pub(crate) origin: String,
    pub(crate) operation: Operation,
    pub(crate) operands: Vec<String>,
    /// The answer that the file gives: a set, or 0 or 1.
    pub(crate) expected: Option<String>,
}

/// Reads a recording, or a file of the Presburger corpus, which starts with a count.
pub(crate) fn read(path: &Path) -> Result<Vec<Query>, String> {
    let text = std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let lines: Vec<(String, &str)> =
        text.lines().zip(1..).map(|(line, number)| (format!("{}:{number}", path.display()), line)).collect();
    match lines.first().and_then(|(_, line)| line.trim().parse().ok()) {
        Some(count) => corpus(path, count, &lines[1..]),
        None => lines.into_iter().map(|(origin, line)| recorded(origin, line)).collect(),
    }
}

/// One line: the operation and its operands, with tabs between them.
fn recorded(origin: String, line: &str) -> Result<Query, String> {
    let mut fields = line.split('\t');
    let name = fields.next().unwrap_or_default();
    let operation = Operation::from_str(name, false).map_err(|_| format!("{origin}: unknown operation `{name}`"))?;
    let operands: Vec<String> = fields.map(str::to_owned).collect();
    if operands.len() != operation.arity() {
        return Err(format!("{origin}: `{name}` takes {} operands", operation.arity()));
    }
    Ok(Query { origin, operation, operands, expected: None })
}

/// The file is named after its operation. Each query has a line for each operand and one for the answer.
fn corpus(path: &Path, count: usize, lines: &[(String, &str)]) -> Result<Vec<Query>, String> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let operation = Operation::from_str(&stem, false)
        .map_err(|_| format!("{}: no operation is called `{stem}`", path.display()))?;
    let groups = lines.chunks_exact(operation.arity() + 1);
    if groups.len() != count {
        return Err(format!("{}:1: expected {count} queries, found {}", path.display(), groups.len()));
    }
    let query = |group: &[(String, &str)]| {
        let mut operands: Vec<String> = group.iter().map(|&(_, line)| line.to_owned()).collect();
        Query { origin: group[0].0.clone(), operation, expected: operands.pop(), operands }
    };
    Ok(groups.map(query).collect())
}
