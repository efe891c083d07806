//! If one call reaches a byte through two areas, and writes it, then those areas may alias.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{Result, Session};
use doall_ir::AreaId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::storage::describe;
use super::{Check, Compared};
use crate::interpreter::{Address, Event, Machine};

/// The areas through which an element has been reached, each with whether it was written.
type Reached = SmallVec<[(AreaId, bool); 2]>;

struct AliasCheck {
    aliasing: Arc<Aliasing>,
    frames: Vec<FxHashMap<Address, Reached>>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(Box::new(AliasCheck { aliasing: session.get::<Aliases>()?, frames: Vec::new() }))
}

impl Check for AliasCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        let (program, mut count) = (machine.program(), 0);
        if event == Event::Called {
            self.frames.truncate(machine.frames().len() - 1);
            self.frames.push(FxHashMap::default());
        }
        for touch in machine.recent().iter().filter(|touch| !touch.is_handle) {
            for (depth, variable) in machine.names_of(touch) {
                let (area, procedure) = (program.memory().area_of(variable), machine.frames()[depth].procedure);
                let reached = self.frames[depth].entry(touch.address).or_default();
                if reached.contains(&(area, touch.is_write)) {
                    continue;
                }
                for &(other, _) in reached.iter().filter(|it| it.0 != area && (it.1 || touch.is_write)) {
                    count += 1;
                    if !self.aliasing.may_alias(program, procedure, area, other) {
                        let [a, b] = [area, other].map(|area| program.name_of(procedure, area));
                        let (name, access) = (&program[procedure].name, describe(program, touch));
                        return Err(format!("{a} and {b} are said to be apart in {name}, but meet in {access}"));
                    }
                }
                reached.push((area, touch.is_write));
            }
        }
        Ok(count)
    }
}
