//! If one call reaches a byte through two areas, and writes it, then those areas may alias.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{Result, Session};

use super::meetings::Meetings;
use super::storage::describe;
use super::{Check, Compared};
use crate::interpreter::{Event, Machine};

struct AliasCheck {
    aliasing: Arc<Aliasing>,
    meetings: Meetings,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(Box::new(AliasCheck { aliasing: session.get::<Aliases>()?, meetings: Meetings::default() }))
}

impl Check for AliasCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        let (program, meetings) = (machine.program(), self.meetings.recent(event, machine));
        for meeting in &meetings {
            let [a, b] = meeting.names.map(|variable| program.memory().area_of(variable));
            if !self.aliasing.may_alias(program, meeting.procedure, a, b) {
                let [a, b] = meeting.names.map(|variable| &program[variable].name);
                let (name, access) = (&program[meeting.procedure].name, describe(program, &meeting.touch));
                return Err(format!("{a} and {b} are said to be apart in {name}, but meet in {access}"));
            }
        }
        Ok(meetings.len())
    }
}
