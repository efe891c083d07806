//! When a call returns, it has done all that its statuses are certain of, and nothing that they deny.

use std::sync::Arc;

use doall_framework::{Result, Session};
use doall_in_out::{Certainty, InOut, Usage};
use doall_ir::{AreaId, Origin, Shape, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::storage::is_visible;
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Address, Event, Machine};

/// What a call has done to one byte, under the names of one area.
#[derive(Clone, Copy, Default)]
struct Deeds {
    is_read: bool,
    /// Whether it was read while it had its first value.
    is_exposed: bool,
    is_written: bool,
}

#[derive(Default)]
struct Call {
    deeds: FxHashMap<(AreaId, Address), Deeds>,
    /// The bytes that were written, under any name.
    written: FxHashSet<Address>,
}

struct InOutCheck {
    usage: Arc<Usage>,
    valuation: Valuation,
    calls: Vec<Call>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let valuation = Valuation::new(session.get::<doall_symbolic::Symbolic>()?.clones().clone());
    Ok(Box::new(InOutCheck { usage: session.get::<InOut>()?, valuation, calls: Vec::new() }))
}

/// The bytes of a variable, each with whether its declaration covers it.
fn bytes(machine: &Machine<'_>, variable: VariableId) -> Vec<(Address, bool)> {
    let Some(binding) = machine.state().binding(variable) else { return Vec::new() };
    let declared = binding.extents.iter().map(|extent| extent.count).product::<Option<usize>>().unwrap_or(usize::MAX);
    let count = if binding.extents.is_empty() { 1 } else { binding.elements.count(binding.size) };
    let elements =
        (0..count).filter_map(|number| Some((binding.elements.address(number, binding.size)?, number < declared)));
    elements
        .flat_map(|(start, is_declared)| (start..start + binding.size).map(move |byte| (byte, is_declared)))
        .collect()
}

impl InOutCheck {
    fn record(&mut self, machine: &Machine<'_>) {
        for touch in machine.recent().iter().filter(|touch| !touch.is_handle && touch.statement.is_some()) {
            for (depth, variable) in machine.names_of(touch) {
                let (call, area) = (&mut self.calls[depth], machine.program().memory().area_of(variable));
                for byte in touch.bytes() {
                    let deeds = call.deeds.entry((area, byte)).or_default();
                    deeds.is_read |= !touch.is_write;
                    deeds.is_exposed |= !touch.is_write && !call.written.contains(&byte);
                    deeds.is_written |= touch.is_write;
                    call.written.extend(touch.is_write.then_some(byte));
                }
            }
        }
    }

    fn compare(&self, machine: &Machine<'_>) -> Compared {
        let (program, procedure, call) =
            (machine.program(), machine.frame().procedure, &self.calls[self.calls.len() - 1]);
        let statuses = self.usage.of_procedure(self.usage.clones().context(program, self.valuation.clone_id()));
        let is_compared =
            |&id: &VariableId| is_visible(program, procedure, id) && program[id].origin != Origin::Temporary;
        let mut count = 0;
        for id in program.variables().ids().filter(is_compared) {
            let (status, area, bytes) = (statuses.of(program, id), program.memory().area_of(id), bytes(machine, id));
            let deeds = |byte: Address| call.deeds.get(&(area, byte)).copied().unwrap_or_default();
            // To allocate a variable overwrites it, with no access to its bytes.
            let may_be_new =
                program[id].shape == Shape::Deferred || program[id].is_allocatable || program[id].is_pointer;
            let declared = || bytes.iter().filter(|it| it.1 && !may_be_new).map(|it| deeds(it.0));
            let holds = |certainty, did: fn(Deeds) -> bool, denied: fn(Deeds) -> bool| match certainty {
                Certainty::No => !bytes.iter().any(|it| denied(deeds(it.0))),
                Certainty::Maybe => true,
                Certainty::Yes => declared().all(did),
            };
            if !holds(status.read, |it| it.is_read, |it| it.is_exposed)
                || !holds(status.write, |it| it.is_written, |it| it.is_written)
            {
                return Err(format!(
                    "{} does not have the status {status} in {}",
                    program[id].name, program[procedure].name
                ));
            }
            count +=
                [status.read, status.write].iter().filter(|&&it| it != Certainty::Maybe && !bytes.is_empty()).count();
        }
        Ok(count)
    }
}

impl Check for InOutCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.valuation.observe(event, machine);
        self.calls.truncate(machine.frames().len() - usize::from(event == Event::Called));
        self.calls.resize_with(machine.frames().len(), Call::default);
        self.record(machine);
        if event == Event::Returning { self.compare(machine) } else { Ok(0) }
    }
}
