//! *Apply* for a plain lattice: takes a state along a set of paths.

use doall_ir::LoopId;
use rustc_hash::FxHashMap;

use super::paths::{Paths, Step};
use crate::{Context, Lattice, Plain, Site};

/// How often a loop is iterated before [`Plain::any_iteration`] stands in.
const MAX_ROUNDS: usize = 16;

/// A state, and what some paths made of it.
type Outcome<S> = (S, Option<S>);

pub(super) struct Interpreter<'a, P: Plain> {
    problem: &'a P,
    cx: Context<'a>,
    /// The last outcome of each shared subtree. Jumps make paths with a common start, which is thus interpreted once.
    shared: FxHashMap<*const Step<P::State>, Outcome<P::State>>,
}

impl<'a, P: Plain> Interpreter<'a, P> {
    pub(super) fn new(problem: &'a P, cx: Context<'a>) -> Self {
        Self { problem, cx, shared: FxHashMap::default() }
    }

    /// The state at the end of the paths, if any of them can be taken.
    pub(super) fn run(&mut self, paths: &Paths<P::State>, state: P::State) -> Option<P::State> {
        let step = paths.step();
        if !paths.is_worth_remembering() {
            return self.step(step, state);
        }
        if let Some((_, after)) = self.shared.get(&std::ptr::from_ref(step)).filter(|(before, _)| *before == state) {
            return after.clone();
        }
        let after = self.step(step, state.clone());
        self.shared.insert(step, (state, after.clone()));
        after
    }

    fn step(&mut self, step: &Step<P::State>, mut state: P::State) -> Option<P::State> {
        let (problem, cx) = (self.problem, self.cx);
        match step {
            Step::Statement(id) => {
                problem.statement(cx, &cx.procedure.statements[*id], &mut state);
                Some(state)
            }
            Step::Guard { block, edge } => cx.procedure.edges(*block)[*edge]
                .1
                .into_iter()
                .try_fold(state, |state, it| problem.guard(cx, it, state)),
            Step::Sequence(parts) => parts.iter().try_fold(state, |state, part| self.run(part, state)),
            Step::Choice(parts) => parts.iter().filter_map(|it| self.run(it, state.clone())).reduce(|a, b| a.meet(&b)),
            Step::Repeat(id, Some(body)) => Some(self.iterate(*id, body, &state)),
            Step::Repeat(id, None) => Some(problem.any_iteration(cx, *id, &state)),
            Step::Call { at, target, instance, callee } => {
                let call = cx.procedure.statements[at.statement].as_call().expect("a site is a call");
                let target = &call.targets[*target];
                let (id, procedure) = (target.procedure, &cx.program[target.procedure]);
                let inner = Context { id, procedure, instance: *instance, ..cx };
                self.call(&Site { at: *at, call, target, caller: cx, callee: inner }, callee, &state)
            }
            Step::Procedure(callee) => callee.result(state, |body, entry| self.run(body, entry)),
            Step::Result(returned) => returned.clone(),
        }
    }

    fn call(&self, site: &Site<'_>, callee: &Paths<P::State>, before: &P::State) -> Option<P::State> {
        let entry = self.problem.enter(site.callee, self.problem.down_call(site, before));
        let returned = Interpreter::new(self.problem, site.callee).step(callee.step(), entry)?;
        Some(self.problem.up_call(site, before, &returned))
    }

    /// The state at the start of any iteration. Once a guess covers all that follows from it, what follows from it holds
    /// too, and wins back some of what widening gave away.
    fn iterate(&mut self, id: LoopId, body: &Paths<P::State>, entry: &P::State) -> P::State {
        let mut guess = entry.clone();
        for _ in 0..MAX_ROUNDS {
            let Some(repeated) = self.run(body, guess.clone()) else { return entry.clone() };
            let following = entry.meet(&repeated);
            let next = guess.meet(&following);
            if next == guess {
                return following;
            }
            guess = guess.widen(next);
        }
        self.problem.any_iteration(self.cx, id, entry)
    }
}
