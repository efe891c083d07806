//! Single assignment form and expansion, sections 4.1 and 4.2 of Feautrier's paper.
//!
//! Both give the writes of a variable new arrays on the heap, replace each read by its source function, and copy the
//! last value of each element back. Fortran has no conditional expression that spares the arm not taken, so a source
//! with several leaves is fetched into a scalar before its statement.
//!
//! An expanded array keeps all the subscripts of the original. So a value is never overwritten sooner than it was
//! before, which is the paper's condition for an expansion to be legal.

mod code;
mod extent;
mod layout;
mod plan;
mod renaming;

use doall_fortran::Loaded;
use doall_ir::{LoopId, LoopKind, Origin, ProcedureId, Span, StatementKind, VariableId};
use doall_sources::{Dataflow, Obscurity, Part, Purpose};

use crate::scope::{Scope, unit_of};
use crate::{Attempt, Editor, Refusal, Rewritten};
use layout::Scheme;
use renaming::Renaming;

/// A program in which some variables have been renamed.
#[non_exhaustive]
pub struct Transformed<'a> {
    /// The files.
    pub files: Rewritten<'a>,
    /// What became of each variable in each piece of code, in the order of the source.
    pub changes: Vec<Change>,
}

/// What became of a variable in one piece of code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The first statement of that code.
    pub span: Span,
    /// The variable.
    pub variable: VariableId,
    /// The arrays that take its place, or why it stays.
    pub outcome: Attempt<Vec<String>>,
}

/// Gives each assignment in a static loop nest, or next to one, an array with an element for each time that it runs.
pub fn single_assignment<'a>(loaded: &'a Loaded, dataflow: &Dataflow) -> Transformed<'a> {
    let (program, mut work) = (&*loaded.program, Work::new(loaded));
    for (id, procedure) in program.procedures().iter() {
        let mut names = Scope::new(loaded, id, unit_of(loaded, id).start);
        let is_index =
            |variable| procedure.loops.values().iter().flat_map(|it| &it.counter).any(|it| it.index == variable);
        let is_wanted =
            |&it: &VariableId| matches!(program[it].origin, Origin::Declared | Origin::Component) && !is_index(it);
        for part in dataflow.parts(program, id, Purpose::Renaming).parts {
            if part.references.iter().any(|it| it.depth() > 0) {
                let variables: Vec<_> = part.variables().filter(|&it| part.changes(it)).filter(is_wanted).collect();
                work.rename(&part, &variables, Scheme::SingleAssignment, &mut names);
            }
        }
    }
    work.finish()
}

/// Expands the variables of some names, in lower case. With `along`, each gets a dimension for just those loops.
/// Without, it gets one for each loop around all its writes, in every static nest that writes it.
///
/// A loop whose iterations never write the same element needs no dimension, and gets none.
pub fn expand<'a>(
    loaded: &'a Loaded,
    dataflow: &Dataflow,
    wanted: &[String],
    along: Option<&[(ProcedureId, LoopId)]>,
) -> Transformed<'a> {
    let (program, mut work) = (&*loaded.program, Work::new(loaded));
    for (id, procedure) in program.procedures().iter() {
        let mut names = Scope::new(loaded, id, unit_of(loaded, id).start);
        let inside = |parent| procedure.loops.iter().filter(move |(_, it)| it.parent == parent).map(|it| it.0).rev();
        let chosen = along.map(|loops| Vec::from_iter(loops.iter().filter(|it| it.0 == id).map(|it| it.1)));
        let mut pending = chosen.unwrap_or_else(|| inside(None).collect());
        while let Some(outer) = pending.pop() {
            let mut variables = assigned(loaded, id, outer, wanted);
            if variables.is_empty() {
                continue;
            }
            let scheme = Scheme::Expansion { levels: if along.is_some() { 1 } else { usize::MAX } };
            match dataflow.part_of_loop(program, id, outer) {
                Ok(part) => work.rename(&part, &variables, scheme, &mut names),
                Err(obscurity) => {
                    for inner in inside(Some(outer)).filter(|_| along.is_none()) {
                        let deeper = assigned(loaded, id, inner, wanted);
                        variables.retain(|it| !deeper.contains(it));
                        pending.push(inner);
                    }
                    work.refuse(procedure.loops[outer].span, &variables, &refusal(loaded, &obscurity));
                }
            }
        }
    }
    work.finish()
}

/// The variables of some names that a loop's own text assigns.
fn assigned(loaded: &Loaded, procedure: ProcedureId, id: LoopId, names: &[String]) -> Vec<VariableId> {
    let (program, procedure) = (&loaded.program, &loaded.program[procedure]);
    let blocks = procedure
        .blocks
        .ids()
        .filter(|&it| procedure.loops[id].kind != LoopKind::Implied && procedure.is_within(it, id));
    let targets = blocks.flat_map(|block| procedure.statements_of(block)).filter_map(|(_, it)| match &it.kind {
        StatementKind::Assign { target, .. } => Some(target.variable),
        _ => None,
    });
    let is_named = |&it: &VariableId| program[it].origin != Origin::Temporary && names.contains(&program[it].name);
    targets.filter(is_named).collect::<doall_ir::IdSet<_>>().iter().collect()
}

fn refusal(loaded: &Loaded, obscurity: &Obscurity) -> Refusal {
    Refusal(format!("at line {}, {}", loaded.program.locate(obscurity.span).line, obscurity.reason))
}

struct Work<'a> {
    loaded: &'a Loaded,
    editor: Editor<'a>,
    changes: Vec<Change>,
}

impl<'a> Work<'a> {
    fn new(loaded: &'a Loaded) -> Self {
        Self { loaded, editor: Editor::new(loaded), changes: Vec::new() }
    }

    fn refuse(&mut self, span: Span, variables: &[VariableId], reason: &Refusal) {
        self.changes.extend(variables.iter().map(|&variable| Change { span, variable, outcome: Err(reason.clone()) }));
    }

    /// Renames those of some variables that can be.
    fn rename(&mut self, part: &Part, variables: &[VariableId], scheme: Scheme, names: &mut Scope<'a>) {
        let span = self.loaded.program[part.procedure].statements[part.statements[0].statement].span;
        let mut attempt = || {
            let mut renaming = Renaming::new(self.loaded, part, names)?;
            let change = |&variable: &VariableId| Change { span, variable, outcome: renaming.rename(variable, scheme) };
            let changes: Vec<_> = variables.iter().map(change).collect();
            if changes.iter().any(|it| it.outcome.is_ok()) {
                self.editor.absorb(renaming.edits()?)?;
            }
            Ok(changes)
        };
        match attempt() {
            Ok(changes) => self.changes.extend(changes),
            Err(reason) => self.refuse(span, variables, &reason),
        }
    }

    fn finish(mut self) -> Transformed<'a> {
        self.changes.sort_by_key(|it| (it.span, &self.loaded.program[it.variable].name));
        Transformed { files: self.editor.finish(), changes: self.changes }
    }
}
