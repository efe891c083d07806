//! The verdict holds: with the copies that it lists, a parallel loop does what it does in order. So does a conditional
//! loop whose tests pass, and one whose tests fail does so on one thread. A wavefront does so in any order that
//! keeps each iteration of its nest after those above it and to its left.

mod copies;
mod formulas;
mod updates;
mod watch;

use doall_framework::{Result, Session};
use doall_ir::{Destination, LoopId, ProcedureId};
use doall_parallel::{LoopVerdict, Parallelism, Verdict};
use rustc_hash::FxHashMap;

use self::watch::Watch;
use super::storage::{Dead, describe, line};
use super::{Check, Compared};
use crate::interpreter::{Event, Machine, Moment};

struct VerdictCheck {
    verdicts: FxHashMap<(ProcedureId, LoopId), LoopVerdict>,
    /// For each loop that is running, in any call, a watch if its verdict claims something.
    running: Vec<Option<Watch>>,
    /// The bytes that a parallel loop would not have left as they are, with the line of that loop.
    lost: Dead<u32>,
    /// The state of memory at the event before this one.
    before: Option<Moment>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    Ok(of(session.get::<Parallelism>()?.loops().iter().cloned()))
}

/// The check of some verdicts.
pub(crate) fn of(verdicts: impl Iterator<Item = LoopVerdict>) -> Box<dyn Check> {
    let verdicts = verdicts.map(|verdict| ((verdict.procedure, verdict.id), verdict)).collect();
    Box::new(VerdictCheck { verdicts, running: Vec::new(), lost: Dead::new(), before: None })
}

fn line_of(machine: &Machine<'_>, verdict: &LoopVerdict) -> u32 {
    line(machine.program(), machine.program()[verdict.procedure].loops[verdict.id].span)
}

/// Says which verdict a message is against.
fn against(machine: &Machine<'_>, verdict: &LoopVerdict) -> impl Fn(String) -> String {
    move |message| {
        let condition = verdict.describe_condition(machine.program()).map_or(String::new(), |it| format!(" on {it}"));
        format!(
            "the loop at line {} is {}{condition}, but {message}",
            line_of(machine, verdict),
            verdict.verdict.name()
        )
    }
}

impl VerdictCheck {
    fn enter(&self, machine: &Machine<'_>) -> std::result::Result<Option<Watch>, String> {
        let verdict = self.verdicts.get(&(machine.frame().procedure, machine.innermost_loop().id));
        let is_checked =
            |it: &&LoopVerdict| it.verdict != Verdict::Serial && !formulas::locates_a_copy(machine, &it.condition);
        let Some(verdict) = verdict.filter(is_checked) else { return Ok(None) };
        let passes = formulas::all_pass(machine, &verdict.condition).map_err(against(machine, verdict))?;
        Ok((passes || !verdict.needs_original).then(|| Watch::new(machine, verdict.clone(), passes)))
    }
}

impl Check for VerdictCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        if let Some((read, line)) = self.lost.first_read(machine.recent()) {
            let read = describe(machine.program(), read);
            return Err(format!("{read} finds a value that the copies of the loop at line {line} would not leave"));
        }
        let before = self.before.replace(machine.state().moment()).unwrap_or(machine.state().moment());
        let mut count = 0;
        for watch in self.running.iter_mut().flatten() {
            count += watch.accesses(event, machine, before).map_err(against(machine, &watch.verdict))?;
        }
        match (event, self.running.last_mut()) {
            (Event::LoopEntered, _) => self.running.push(self.enter(machine)?),
            (Event::IterationStarted, Some(Some(watch))) => {
                count += watch.start_iteration(machine).map_err(against(machine, &watch.verdict))?;
            }
            (Event::LoopLeft(to), _) => {
                if let Some(Some(watch)) = self.running.pop() {
                    if machine.innermost_loop().current.is_some() && (watch.is_parallel || to != Destination::Halt) {
                        return Err(against(machine, &watch.verdict)("an iteration leaves it".to_owned()));
                    }
                    self.lost.because(line_of(machine, &watch.verdict));
                    watch.finish(machine, |bytes| self.lost.mark(bytes));
                }
            }
            _ => {}
        }
        Ok(count)
    }
}
