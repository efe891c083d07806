//! Follows the control flow of one call, and keeps track of its loops.

use doall_ir::{BlockId, Counter, Destination, LoopId, Place, StatementKind, Terminator};

use super::evaluate::trip_count;
use super::{Event, LoopRun, Machine, Observer, Rejection, Result, Trips};

impl Machine<'_> {
    /// Runs the innermost call until it returns or halts.
    pub(super) fn run_body(&mut self, observer: &mut Observer<'_>) -> Result<Destination> {
        let mut block = self.program()[self.frame().procedure].entry();
        loop {
            self.blocks_run += 1;
            if self.blocks_run + self.now() > self.state.settings.step_limit {
                return Err(Rejection::TooLong);
            }
            self.arrive(block, observer)?;
            self.tell(Event::Block(block), observer);
            match self.run_block(block, observer)? {
                Destination::Block(next) => block = next,
                exit => return self.leave_loops(exit, observer).map(|()| exit),
            }
        }
    }

    fn run_block(&mut self, block: BlockId, observer: &mut Observer<'_>) -> Result<Destination> {
        let id = self.frame().procedure;
        let procedure = &self.program()[id];
        let mut test = None;
        for (at, statement) in procedure.statements_of(block) {
            self.state.at = (id, Some(at));
            match &statement.kind {
                StatementKind::Assign { target, value, mask } => self.assign(target, value, mask.as_deref())?,
                StatementKind::Evaluate(expression) => test = Some(self.evaluator().value(expression)?),
                StatementKind::Point { pointer, target } => self.point(pointer, target.as_deref())?,
                StatementKind::Action(action) => self.act(action)?,
                StatementKind::Promise(_) => {}
                StatementKind::Call(call) => {
                    if self.call(block, call, observer)? == Destination::Halt {
                        return Ok(Destination::Halt);
                    }
                }
                _ => return Err(Rejection::Unsupported("a kind of statement")),
            }
            self.tell(Event::Executed(at), observer);
        }
        Ok(match procedure.blocks[block].terminator {
            Terminator::Jump(next) => Destination::Block(next),
            Terminator::Branch { then, otherwise } => {
                let test = test.ok_or(Rejection::Unsupported("a branch without a test"))?;
                Destination::Block(if test.scalar()?.logical()? { then } else { otherwise })
            }
            Terminator::Iterate { id, body, done } => {
                Destination::Block(if self.iterate(id, observer)? { body } else { done })
            }
            Terminator::Return => Destination::Return,
            Terminator::Halt => Destination::Halt,
        })
    }

    /// Leaves, repeats and enters loops, as a jump to `block` does.
    fn arrive(&mut self, block: BlockId, observer: &mut Observer<'_>) -> Result<()> {
        let procedure = &self.program()[self.frame().procedure];
        self.leave_loops(Destination::Block(block), observer)?;
        let Some(id) = procedure.blocks[block].within.filter(|&id| procedure.loops[id].header == block) else {
            return Ok(());
        };
        let (now, counter) = (self.now(), procedure.loops[id].counter.as_ref());
        if let Some(run) = self.frame_mut().loops.last_mut().filter(|run| run.id == id) {
            run.iterations.extend(run.current.take().map(|start| start..now));
            self.tell(Event::IterationEnded, observer);
        } else {
            let trips = counter.map(|counter| self.trips(counter)).transpose()?;
            let run = LoopRun { id, start: now, iterations: Vec::new(), current: None, trips, index_writes: 0 };
            self.frame_mut().loops.push(run);
            self.tell(Event::LoopEntered, observer);
        }
        if counter.is_none() {
            self.start_iteration(observer);
        }
        Ok(())
    }

    fn trips(&self, counter: &Counter) -> Result<Trips> {
        let mut evaluator = self.state.quietly();
        let (start, limit) = (evaluator.integer(&counter.start)?, evaluator.integer(&counter.limit)?);
        let step = Some(evaluator.integer(&counter.step)?).filter(|&step| step != 0).ok_or(Rejection::BadCounter)?;
        let address = evaluator.select(&Place::whole(counter.index, counter.start.span))?.addresses[0];
        let index = address..address + evaluator.binding(counter.index)?.size;
        Ok(Trips { start, limit, step, count: trip_count(start, limit, step), index })
    }

    /// Starts the next iteration of a counted loop, if there is one.
    fn iterate(&mut self, id: LoopId, observer: &mut Observer<'_>) -> Result<bool> {
        let run = self.frame().loops.last().filter(|run| run.id == id);
        let run = run.ok_or(Rejection::Unsupported("jumps into loops"))?;
        let remains = run.trips.as_ref().is_some_and(|trips| run.iterations.len() < trips.count);
        if remains {
            self.start_iteration(observer);
        }
        Ok(remains)
    }

    fn start_iteration(&mut self, observer: &mut Observer<'_>) {
        let now = self.now();
        if let Some(run) = self.frame_mut().loops.last_mut() {
            run.current = Some(now);
        }
        self.tell(Event::IterationStarted, observer);
    }

    fn leave_loops(&mut self, to: Destination, observer: &mut Observer<'_>) -> Result<()> {
        let procedure = &self.program()[self.frame().procedure];
        let stays = |id| matches!(to, Destination::Block(block) if procedure.is_within(block, id));
        while let Some(run) = self.frame().loops.last().filter(|run| !stays(run.id)) {
            if run.index_writes > run.iterations.len() {
                return Err(Rejection::BadCounter);
            }
            self.tell(Event::LoopLeft(to), observer);
            self.frame_mut().loops.pop();
        }
        Ok(())
    }
}
