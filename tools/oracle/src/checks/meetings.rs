//! Finds where one call reaches an element through two areas, and writes it.

use doall_ir::{ProcedureId, VariableId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::interpreter::{Address, Event, Machine, Touch};

/// Two names of a call that have reached one element.
pub(crate) struct Meeting {
    pub(crate) procedure: ProcedureId,
    pub(crate) names: [VariableId; 2],
    /// The later access.
    pub(crate) touch: Touch,
}

/// The variables through which an element has been reached, each with whether it was written.
type Reached = SmallVec<[(VariableId, bool); 2]>;

#[derive(Default)]
pub(crate) struct Meetings {
    frames: Vec<FxHashMap<Address, Reached>>,
}

impl Meetings {
    /// The meetings that the recent accesses add. It must be told of every event.
    pub(crate) fn recent(&mut self, event: Event, machine: &Machine<'_>) -> Vec<Meeting> {
        let (memory, mut meetings) = (machine.program().memory(), Vec::new());
        if event == Event::Called {
            self.frames.truncate(machine.frames().len() - 1);
            self.frames.push(FxHashMap::default());
        }
        for &touch in machine.recent().iter().filter(|touch| !touch.is_handle) {
            for (depth, variable) in machine.names_of(&touch) {
                let procedure = machine.frames()[depth].procedure;
                let reached = self.frames[depth].entry(touch.address).or_default();
                if reached.contains(&(variable, touch.is_write)) {
                    continue;
                }
                let others = reached.iter().filter(|&&(other, is_written)| {
                    memory.area_of(other) != memory.area_of(variable) && (is_written || touch.is_write)
                });
                meetings.extend(others.map(|&(other, _)| Meeting { procedure, names: [variable, other], touch }));
                reached.push((variable, touch.is_write));
            }
        }
        meetings
    }
}
