//! From the inputs to a program.

use std::sync::Arc;

use doall_ir::{Diagnostic, FileId, IdVec, ProcedureId, Program, Span};
use rayon::prelude::*;

use crate::{FileInfo, Input, Options, files, limits, lower};

/// A program, with what was learned in reading it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The program. Whatever was not understood is in it as an action with worst-case effects.
    pub program: Arc<Program>,
    /// Errors and warnings, sorted by place.
    pub diagnostics: Vec<Diagnostic>,
    /// Where units disagree, sorted by place: calls that do not fit the callee (`argument-mismatch`), and COMMON blocks
    /// that are longer elsewhere (`common-size`).
    pub mismatches: Vec<Diagnostic>,
    /// How each file was read.
    pub files: IdVec<FileId, FileInfo>,
    /// How each procedure is written.
    pub procedures: IdVec<ProcedureId, ProcedureInfo>,
    /// The directives, sorted by place.
    pub directives: Vec<Directive>,
    /// The layout of the text, and what its names mean.
    #[doc(hidden)]
    pub outline: crate::outline::Outline,
}

/// How a procedure is written: what a rewriter must know to edit it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProcedureInfo {
    /// Its END statement.
    pub end: Span,
    /// Whether it is PURE, or ELEMENTAL and not IMPURE.
    pub is_pure: bool,
    /// Whether it is declared RECURSIVE.
    pub is_recursive: bool,
    /// The names that its ASSOCIATE and SELECT TYPE constructs give to variables.
    pub associations: Vec<Association>,
}

/// A name that a construct gives to a variable. The program holds the variable wherever the text has that name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Association {
    /// The construct.
    pub construct: Span,
    /// The associate name.
    pub name: String,
    /// The variable's own name.
    pub variable: String,
}

/// A comment that speaks to a compiler or to doall, such as `!$omp parallel` or `C$injective t`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Directive {
    /// Its text, with its continuation lines.
    pub span: Span,
    /// The procedure that it stands in.
    pub procedure: Option<ProcedureId>,
    /// The word after the `$` in lower case. It is empty for a line of conditional compilation, `!$ n = 1`.
    pub sentinel: String,
    /// The rest, with continuation lines joined and letter case kept.
    pub text: String,
}

/// Reads all the inputs as one program. Whatever goes wrong becomes a diagnostic.
///
/// ```
/// use doall_fortran::{Input, Options, load};
///
/// let source = Input::text("sum.f90", "do i = 1, 9\n  s = s + i\nend do\nend\n");
/// let loaded = load(&[source], &Options::default());
/// assert!(loaded.diagnostics.is_empty());
/// assert_eq!(loaded.program.procedures().values()[0].loops.len(), 1);
/// ```
pub fn load(inputs: &[Input], options: &Options) -> Loaded {
    let parsed = files::parse(inputs, options);
    let mut output = lower::lower(&parsed, options);
    parsed.files.into_par_iter().for_each(|tree| limits::with_stack(|| drop(tree)));
    output.draft.sources = parsed.sources;
    output.diagnostics.extend(parsed.diagnostics);
    for list in [&mut output.diagnostics, &mut output.mismatches] {
        list.sort();
        list.dedup();
    }
    output.directives.sort_by_key(|directive| directive.span);
    Loaded {
        program: Arc::new(Program::new(output.draft)),
        diagnostics: output.diagnostics,
        mismatches: output.mismatches,
        files: parsed.infos,
        procedures: output.procedures,
        directives: output.directives,
        outline: output.outline,
    }
}
