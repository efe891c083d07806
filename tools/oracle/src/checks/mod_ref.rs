//! Each access is in *Mod* or *Ref* of every call and loop that is running, under the name that it has there.

use std::sync::Arc;

use doall_framework::{Collected, Result, Session};
use doall_mod_ref::{Effects, ModRef, SideEffect};

use super::storage::{bytes_in, describe, line, overlap};
use super::{Check, Compared};
use crate::interpreter::{Event, Frame, Machine, Touch};

struct ModRefCheck {
    effects: Arc<Collected<ModRef>>,
    printed: usize,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(Box::new(ModRefCheck { effects: session.get::<ModRef>()?, printed: 0 }))
}

impl ModRefCheck {
    /// Tests the effects of a call and of each of its running loops.
    fn in_regions(&self, machine: &Machine<'_>, frame: &Frame, holds: impl Fn(&Effects) -> bool) -> Compared {
        let procedure = &machine.program()[frame.procedure];
        if !holds(self.effects.of_procedure(frame.procedure)) {
            return Err(procedure.name.clone());
        }
        match frame.loops.iter().find(|run| !self.effects.of_loop(frame.procedure, run.id).is_some_and(&holds)) {
            Some(run) => Err(format!("the loop at line {}", line(machine.program(), procedure.loops[run.id].span))),
            None => Ok(1 + frame.loops.len()),
        }
    }

    fn access(&self, machine: &Machine<'_>, touch: &Touch) -> Compared {
        let (program, mut count) = (machine.program(), 0);
        for (depth, variable) in machine.names_of(touch) {
            for zone in program.memory().zones_of(variable) {
                let mut is_touched = program.memory().sole_zone(variable).is_some();
                if !is_touched {
                    bytes_in(machine, variable, zone, |bytes| is_touched |= overlap(&bytes, &touch.bytes()));
                }
                let holds = |effects: &Effects| {
                    let zones = match (touch.is_write, touch.is_handle) {
                        (true, true) => &effects.moved,
                        (true, false) => &effects.modified,
                        (false, _) => &effects.referenced,
                    };
                    !is_touched || zones.contains(program, zone)
                };
                let missing = |region| format!("the effects of {region} lack {}", describe(program, touch));
                count += self.in_regions(machine, &machine.frames()[depth], holds).map_err(missing)?;
            }
        }
        Ok(count)
    }
}

impl Check for ModRefCheck {
    fn observe(&mut self, _: Event, machine: &Machine<'_>) -> Compared {
        if std::mem::replace(&mut self.printed, machine.printed()) != machine.printed() {
            for frame in machine.frames() {
                let prints = |effects: &Effects| effects.side_effects.contains(SideEffect::InputOutput);
                self.in_regions(machine, frame, prints)
                    .map_err(|region| format!("the effects of {region} lack output"))?;
            }
        }
        // To use an array is to read where it is, which the analysis does not count as a reference.
        let counted = machine.recent().iter().filter(|touch| touch.is_write || !touch.is_handle);
        counted.map(|touch| self.access(machine, touch)).sum()
    }
}
