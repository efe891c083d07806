//! Whether a run obeys the standard's rule on dummies that overlap other data. doall trusts code that it does not see to.

use doall_ir::{Intent, ProcedureId, Program, Shape, Variable, VariableId};

use crate::Subject;
use crate::checks::meetings::Meetings;
use crate::checks::storage::{bytes_in, overlap};
use crate::interpreter::{self, Machine, Touch};

/// Whether a program can be run, and no dummy then overlaps other data as the standard forbids.
pub(crate) fn conforms(subject: &Subject) -> bool {
    let Ok(loaded) = subject.load() else { return false };
    let (program, mut meetings, mut obeys) = (&loaded.program, Meetings::default(), true);
    let outcome = interpreter::run(program, subject.settings, &mut |event, machine| {
        obeys &= meetings.recent(event, machine).iter().all(|it| may_overlap(program, it.procedure, it.names));
        obeys &= !machine.recent().iter().any(|touch| touch.is_write && lies_under_another(machine, touch));
    });
    outcome.is_ok() && obeys
}

/// Whether an access is to a part of another variable of a running procedure, even one that is not used there.
fn lies_under_another(machine: &Machine<'_>, touch: &Touch) -> bool {
    let program = machine.program();
    machine.names_of(touch).any(|(depth, own)| {
        let (procedure, mut is_hit) = (machine.frames()[depth].procedure, false);
        let is_forbidden = |&&other: &&VariableId| {
            other != own && !program[other].is_pointer && !may_overlap(program, procedure, [own, other])
        };
        for &other in program[procedure].variables.iter().filter(is_forbidden) {
            for zone in program.memory().zones_of(other) {
                bytes_in(machine, other, zone, |bytes| is_hit |= overlap(&bytes, &touch.bytes()));
            }
        }
        is_hit
    })
}

fn may_overlap(program: &Program, procedure: ProcedureId, names: [VariableId; 2]) -> bool {
    let names = names.map(|variable| &program[variable]);
    let is_free = |it: &Variable| {
        it.is_pointer || !program[it.storage].is_dummy() || program[it.storage].frame() != Some(procedure)
    };
    let is_exempt = |it: &Variable| it.intent != Some(Intent::In) && (it.rank() == 0 || it.shape == Shape::Assumed);
    let are_indirect = names.iter().all(|it| it.is_pointer || it.is_target);
    names.iter().all(|it| is_free(it) || are_indirect && is_exempt(it))
}
