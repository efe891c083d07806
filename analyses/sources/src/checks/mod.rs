//! Program checking, section 4.3.
//!
//! These look at a whole procedure at once. What is not static in it may read and write any element, which can hide a
//! fault but never make one. A warning is certain for any run that comes to its statement; a note is only possible.

mod bounds;
mod dead;
mod unset;

use doall_constraints::{Atoms, Constraints, ControlContext, Prover, substitute_may};
use doall_framework::{Context, InstanceId, Result, Session};
use doall_ir::{BlockId, Diagnostic, LoopId, ProcedureId, Program, Severity, Terminator};
use doall_mod_ref::SideEffect;
use doall_sets::May;
use doall_symbolic::{Atom, Image, InClone};
use rayon::prelude::*;

use crate::show::View;
use crate::{Dataflow, Notation, Part, Reference, Sources};

pub(crate) fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
    let (program, dataflow, conditions) =
        (&**session.program(), session.get::<Sources>()?, session.get::<Constraints>()?);
    let procedures: Vec<_> = program.procedures().ids().collect();
    Ok(procedures.into_par_iter().flat_map_iter(|id| of_procedure(program, &dataflow, &conditions, id)).collect())
}

fn of_procedure(
    program: &Program,
    dataflow: &Dataflow,
    conditions: &ControlContext,
    id: ProcedureId,
) -> Vec<Diagnostic> {
    let cx = dataflow.context(program, id);
    if cx.procedure.statements.values().iter().any(|it| SideEffect::of(it) == Some(SideEffect::Unsupported)) {
        return Vec::new();
    }
    let (mut found, mut pending) = (Vec::new(), vec![None]);
    while let Some(region) = pending.pop() {
        let part = &dataflow.whole(cx, region);
        let checker = Checker { cx, dataflow, conditions, part, start: start_of(cx, region) };
        found.extend(checker.out_of_bounds());
        if region.is_none() {
            found.extend([checker.unset(), checker.dead()].concat());
        }
        pending.extend(part.opaque_loops.iter().map(|&id| Some(id)));
    }
    found
}

fn start_of(cx: Context<'_>, region: Option<LoopId>) -> BlockId {
    let first = region.map_or(cx.procedure.entry(), |id| cx.procedure.loops[id].header);
    if let Terminator::Iterate { body, .. } = cx.procedure.blocks[first].terminator { body } else { first }
}

/// Looks at the body of a procedure, or of a loop that is not static.
struct Checker<'a> {
    cx: Context<'a>,
    dataflow: &'a Dataflow,
    conditions: &'a ControlContext,
    part: &'a Part,
    start: BlockId,
}

impl Checker<'_> {
    fn view(&self) -> View<'_> {
        View { program: self.cx.program, part: self.part }
    }

    /// Whether a set has no point, given what the callers of a clone and the code before the part say.
    fn is_ruled_out(&self, clone: InstanceId, set: &Atoms) -> bool {
        let program = self.cx.program;
        let values = InClone::new(&self.dataflow.values, program, clone).before_block(self.start);
        let (Some(values), Some(known)) = (values, self.conditions.of_clone(program, clone).before_block(self.start))
        else {
            return true;
        };
        let image = |atom: &Atom| {
            if let Atom::Entry(zone) = atom { values.map().get(program, *zone).into() } else { Image::Same }
        };
        Prover::default().assuming(known.all()).refutes(substitute_may(&May::exact(set.clone()), image).set())
    }

    /// How sure it is that one of some accesses of a reference is made, and the words for when. `None` is never.
    fn judge(&self, reference: &Reference, faulty: &Atoms) -> Option<(Severity, String)> {
        // The clones of a procedure with unknown callers know too little of their calls to blame one.
        let most = if self.cx.program.call_graph().is_open(self.cx.id) { 1 } else { usize::MAX };
        let clones = self.dataflow.values.clones().of(self.cx.id).take(most).filter(|_| !faulty.pieces().is_empty());
        let possible: Vec<_> = clones.filter(|&clone| !self.is_ruled_out(clone, faulty)).collect();
        possible.first()?;
        let (all, when) = (reference.accesses(), faulty.domain().coalesce());
        // A guard inside a loop may skip just the faulty iterations.
        let is_selective = reference.guards.iter().any(|&it| self.part.guards[it].depth > 0);
        let sound = if is_selective { all.subtract(faulty) } else { all.domain().subtract(&when) };
        let is_certain = sound.is_ok_and(|sound| possible.iter().any(|&clone| self.is_ruled_out(clone, &sound)));
        let when = when.gist(&all.domain()).coalesce();
        let words = match when.pieces().iter().any(|piece| piece.is_universe()) {
            true => String::new(),
            false => format!(" if {}", Notation::new(Vec::new(), &|it| self.view().parameter(it)).formula(&when)),
        };
        Some((if is_certain { Severity::Warning } else { Severity::Note }, words))
    }
}
