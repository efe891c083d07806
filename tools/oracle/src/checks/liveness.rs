//! A byte that is dead under each of its names is written before it is read again.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{Result, Session};
use doall_ir::{AreaId, BlockId, ProcedureId};
use doall_liveness::{LiveZones, Liveness};

use super::storage::{Dead, bytes_in, describe, is_visible, line_of_block, overlap};
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

struct LivenessCheck {
    live: Arc<LiveZones>,
    aliasing: Arc<Aliasing>,
    dead: Dead<(ProcedureId, BlockId)>,
    /// Whether the next block is the first of a call or of an iteration, or the first after a loop.
    is_due: bool,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let (live, aliasing) = (session.get::<Liveness>()?, session.get::<Aliases>()?);
    Ok(Box::new(LivenessCheck { live, aliasing, dead: Dead::new(), is_due: false }))
}

impl LivenessCheck {
    fn mark(&mut self, machine: &Machine<'_>, block: BlockId) -> usize {
        let (program, procedure) = (machine.program(), machine.frame().procedure);
        let Some(live) = self.live.first(program, procedure).before_block(block) else { return 0 };
        let visible = program.variables().ids().filter(|&variable| is_visible(program, procedure, variable));
        let zones = visible.flat_map(|variable| program.memory().zones_of(variable).map(move |zone| (variable, zone)));
        // The analysis goes by names, and leaves it to its clients to ask what pointers may reach.
        let has_pointers = |area: AreaId| program[area].is_indirect || self.aliasing.is_pointed_at(area);
        let (live, dead): (Vec<_>, Vec<_>) =
            zones.partition(|&(_, zone)| live.contains(program, zone) || has_pointers(program[zone].area));
        let mut needed = Vec::new();
        live.into_iter().for_each(|(variable, zone)| bytes_in(machine, variable, zone, |bytes| needed.push(bytes)));
        self.dead.because((procedure, block));
        for &(variable, zone) in &dead {
            bytes_in(machine, variable, zone, |bytes| match needed.iter().any(|other| overlap(other, &bytes)) {
                false => self.dead.mark(bytes),
                true => {
                    let unneeded = bytes.filter(|byte| !needed.iter().any(|other| other.contains(byte)));
                    unneeded.for_each(|byte| self.dead.mark(byte..byte + 1));
                }
            });
        }
        dead.len()
    }
}

impl Check for LivenessCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        let program = machine.program();
        if let Some((read, &(procedure, block))) = self.dead.first_read(machine.recent()) {
            let line = line_of_block(program, procedure, block);
            return Err(format!("{} finds a value that is dead at line {line}", describe(program, read)));
        }
        match event {
            Event::Called | Event::IterationStarted | Event::LoopLeft(_) => self.is_due = true,
            Event::Block(block) if std::mem::take(&mut self.is_due) => return Ok(self.mark(machine, block)),
            _ => {}
        }
        Ok(0)
    }
}
