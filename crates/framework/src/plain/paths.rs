//! Sets of paths as shared trees, each with an estimate of the steps that interpreting it takes.

use std::sync::{Arc, Mutex, PoisonError};

use doall_ir::{BlockId, LoopId, StatementId};

use crate::{InstanceId, Point};

/// The rounds that a loop is expected to take.
const EXPECTED_ROUNDS: usize = 4;
/// The heaviest loop body that is iterated. Without a limit the cost would be exponential in the depth of a nest.
const MAX_LOOP_WEIGHT: usize = 10_000;
/// The heaviest procedure that is interpreted for each call. Without a limit the cost would be exponential in the depth
/// of the call graph.
const MAX_CALL_WEIGHT: usize = 2_000;
/// What a call weighs beside its callee. It also bounds how deeply interpreted calls nest.
const CALL_WEIGHT: usize = 16;
/// How many results of a procedure are kept.
const MAX_REMEMBERED: usize = 32;

/// The transfer function of a [`Plain`](crate::Plain) problem: a set of paths.
#[derive(Clone)]
pub struct Paths<S> {
    step: Arc<Step<S>>,
    weight: usize,
}

pub(super) enum Step<S> {
    Statement(StatementId),
    Guard {
        block: BlockId,
        edge: usize,
    },
    Sequence(Vec<Paths<S>>),
    Choice(Vec<Paths<S>>),
    /// Any number of iterations. The body is left out if it is too heavy.
    Repeat(LoopId, Option<Paths<S>>),
    Call {
        at: Point,
        target: usize,
        instance: InstanceId,
        callee: Paths<S>,
    },
    /// A whole procedure that is light enough to interpret for each call.
    Procedure(Callee<S>),
    /// Any other whole procedure, by the state at its return from any state at its entry.
    Result(Option<S>),
}

/// The solver compares only the guesses at recursive procedures, which are results.
impl<S: PartialEq> PartialEq for Paths<S> {
    fn eq(&self, other: &Self) -> bool {
        match (&*self.step, &*other.step) {
            (Step::Result(a), Step::Result(b)) => a == b,
            _ => Arc::ptr_eq(&self.step, &other.step),
        }
    }
}

impl<S: Clone> Paths<S> {
    pub(super) fn new(step: Step<S>) -> Self {
        let weight = match &step {
            Step::Sequence(parts) | Step::Choice(parts) => {
                parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.weight))
            }
            Step::Repeat(_, Some(body)) => body.weight * EXPECTED_ROUNDS,
            Step::Call { callee, .. } => callee.weight + CALL_WEIGHT,
            Step::Procedure(callee) => callee.body.weight,
            Step::Statement(_) | Step::Guard { .. } | Step::Repeat(_, None) | Step::Result(_) => 1,
        };
        Self { step: Arc::new(step), weight }
    }

    pub(super) fn repeat(id: LoopId, body: &Self) -> Self {
        Self::new(Step::Repeat(id, (body.weight <= MAX_LOOP_WEIGHT).then(|| body.clone())))
    }

    /// These paths, followed by `next`. A sequence that nothing else holds grows in place, which keeps trees shallow.
    pub(super) fn then(mut self, next: &Self) -> Self {
        let Some(Step::Sequence(parts)) = Arc::get_mut(&mut self.step) else {
            return Self::new(Step::Sequence(vec![self, next.clone()]));
        };
        parts.push(next.clone());
        Self { weight: self.weight.saturating_add(next.weight), ..self }
    }

    /// These paths, and those of `other`.
    pub(super) fn or(mut self, other: &Self) -> Self {
        let Some(Step::Choice(parts)) = Arc::get_mut(&mut self.step) else {
            return Self::new(Step::Choice(vec![self, other.clone()]));
        };
        parts.push(other.clone());
        Self { weight: self.weight.saturating_add(other.weight), ..self }
    }

    pub(super) fn step(&self) -> &Step<S> {
        &self.step
    }

    pub(super) fn is_worth_calling(&self) -> bool {
        self.weight <= MAX_CALL_WEIGHT
    }

    /// Whether several trees hold this one, and it is dearer to interpret again than to look up.
    pub(super) fn is_worth_remembering(&self) -> bool {
        self.weight > CALL_WEIGHT && Arc::strong_count(&self.step) > 1
    }
}

/// The body of a procedure, with its latest results. They save time and change no answer, so threads may share them.
pub(super) struct Callee<S> {
    body: Paths<S>,
    results: Mutex<Vec<(S, Option<S>)>>,
}

impl<S: Clone + PartialEq> Callee<S> {
    pub(super) fn new(body: Paths<S>) -> Self {
        Self { body, results: Mutex::default() }
    }

    /// The state at the return, which `interpret` finds if it is not remembered.
    pub(super) fn result(&self, entry: S, interpret: impl FnOnce(&Paths<S>, S) -> Option<S>) -> Option<S> {
        let results = || self.results.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, result)) = results().iter().find(|(known, _)| *known == entry) {
            return result.clone();
        }
        let result = interpret(&self.body, entry.clone());
        let mut results = results();
        results.truncate(MAX_REMEMBERED - 1);
        results.insert(0, (entry, result.clone()));
        result
    }
}
