//! What a web page shows beside the report itself.

use serde::Serialize;

use crate::Section;

/// The sources, the calls and the pictures of one program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exhibits {
    /// The files.
    pub sources: Vec<Source>,
    /// The nodes of the call graph.
    pub procedures: Vec<Procedure>,
    /// One for each loop of the report, in its order.
    pub loops: Vec<LoopExhibit>,
}

/// A file of the program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Source {
    /// Its name in the report.
    pub path: String,
    /// Its text.
    pub text: String,
}

/// A node of the call graph.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Procedure {
    /// Its name.
    pub name: String,
    /// Its file.
    pub file: String,
    /// Its first line.
    pub line: u32,
    /// What it calls.
    pub callees: Vec<Callee>,
}

/// An edge of the call graph.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Callee {
    /// The position of the procedure that is called.
    pub position: usize,
    /// Whether one of the calls stands in a parallel loop.
    pub in_parallel: bool,
}

/// What there is to see of one loop.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct LoopExhibit {
    /// The position of its procedure.
    pub procedure: usize,
    /// What one iteration does to arrays.
    pub sections: Vec<Section>,
    /// The same, drawn for two iterations.
    pub pictures: Vec<Picture>,
}

/// The elements of a vector or matrix that two iterations may touch, at sample values of the other variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Picture {
    /// The array.
    pub variable: String,
    /// The earlier and the later iteration, such as `i = 2`.
    pub iterations: [String; 2],
    /// The sample values, such as `n = 8`.
    pub values: Vec<String>,
    /// The subscripts of the first cell.
    pub origin: Vec<i64>,
    /// A vector's one row, or a matrix's rows. Each cell is a hexadecimal digit: 1 and 2 for a write and a read by the
    /// earlier iteration, plus 4 and 8 for the later.
    pub rows: Vec<String>,
    /// Whether the iterations touch elements outside the picture too.
    pub is_cut: bool,
}
