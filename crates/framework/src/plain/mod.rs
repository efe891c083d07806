//! Forward problems over a plain lattice, whose authors have no closed form for transfer functions.
//!
//! The transfer function of a set of paths is then the paths themselves, as a [`Paths`] tree that *Apply* interprets.

mod interpret;
mod paths;

use doall_ir::{BlockId, Guard, LoopId, Statement};

use self::interpret::Interpreter;
pub use self::paths::Paths;
use self::paths::{Callee, Step};
use crate::{BottomUp, Context, Direction, Join, Lattice, Point, Site, TopDown, partition_by_value};

/// A forward problem that says what each statement does to a state. Solve it with
/// `session.solve(PlainProblem(problem))`.
///
/// Loops are iterated, with [widening](Lattice::widen), and a callee is interpreted in the state of each call. Costs stay
/// bounded, by steps and so the same in every run: a loop that is too large or does not settle gets
/// [`any_iteration`](Plain::any_iteration), and a large or recursive callee is interpreted once, from the unknown state.
/// The states *within* such loops and callees are still derived from those around them.
///
/// Every default is safe.
pub trait Plain: Send + Sync {
    /// What is known at a point.
    type State: Lattice;

    /// Whether a procedure gets a clone for each distinct state that it is called in.
    const CLONES: bool = true;

    /// Changes the state as a statement does. Calls do not come here.
    fn statement(&self, cx: Context<'_>, statement: &Statement, state: &mut Self::State);

    /// *DownCall*: the state at the callee's entry. The less it holds, the more calls share a clone and a result.
    fn down_call(&self, _site: &Site<'_>, _before: &Self::State) -> Self::State {
        Self::State::unknown()
    }

    /// *UpCall*: the state after a call, given the caller's before it and the callee's at its return.
    fn up_call(&self, _site: &Site<'_>, _before: &Self::State, _returned: &Self::State) -> Self::State {
        Self::State::unknown()
    }

    /// The state when the run starts.
    fn at_start(&self, _main: Context<'_>) -> Self::State {
        Self::State::unknown()
    }

    /// Adds what holds at every entry of a procedure, whoever calls it.
    fn enter(&self, _cx: Context<'_>, state: Self::State) -> Self::State {
        state
    }

    /// The state along an edge with a guard, or `None` if the guard cannot hold.
    fn guard(&self, _cx: Context<'_>, _guard: Guard<'_>, state: Self::State) -> Option<Self::State> {
        Some(state)
    }

    /// A state that holds at the start of every iteration of a loop, given the one at its entry, without iterating.
    fn any_iteration(&self, _cx: Context<'_>, _id: LoopId, _entry: &Self::State) -> Self::State {
        Self::State::unknown()
    }
}

/// A [`Plain`] problem in the form that the solver takes. Its values are `None` where no run arrives.
pub struct PlainProblem<P>(pub P);

impl<P: Plain> BottomUp for PlainProblem<P> {
    type Transfer = Paths<P::State>;
    const DIRECTION: Direction = Direction::Forward;
    const FOLLOWS_HALTS: bool = false;

    fn identity(&self) -> Self::Transfer {
        Paths::new(Step::Sequence(Vec::new()))
    }

    fn statement_tf(&self, _: Context<'_>, at: Point, statement: &Statement) -> Self::Transfer {
        if statement.as_call().is_some() { self.identity() } else { Paths::new(Step::Statement(at.statement)) }
    }

    fn guard_tf(
        &self,
        _: Context<'_>,
        block: BlockId,
        guard: Guard<'_>,
        path: Self::Transfer,
    ) -> Option<Self::Transfer> {
        let edge = usize::from(matches!(guard, Guard::Test { outcome: false, .. } | Guard::Finishes(_)));
        Some(path.then(&Paths::new(Step::Guard { block, edge })))
    }

    fn compose(&self, first: Self::Transfer, second: &Self::Transfer) -> Self::Transfer {
        first.then(second)
    }

    fn meet(&self, _: Context<'_>, _: Join, a: Self::Transfer, b: &Self::Transfer) -> Self::Transfer {
        a.or(b)
    }

    fn iters(&self, _: Context<'_>, id: LoopId, body: &Self::Transfer) -> Option<Self::Transfer> {
        Some(Paths::repeat(id, body))
    }

    fn procedure_tf(&self, cx: Context<'_>, body: Self::Transfer) -> Self::Transfer {
        if body.is_worth_calling() && !cx.program.call_graph().is_recursive(cx.id) {
            return Paths::new(Step::Procedure(Callee::new(body)));
        }
        let entry = self.0.enter(cx, P::State::unknown());
        Paths::new(Step::Result(Interpreter::new(&self.0, cx).run(&body, entry)))
    }

    fn up_call(&self, site: &Site<'_>, callee: &Self::Transfer) -> Self::Transfer {
        let target = site.call.targets.iter().take_while(|&target| !std::ptr::eq(target, site.target)).count();
        Paths::new(Step::Call { at: site.at, target, instance: site.callee.instance, callee: callee.clone() })
    }

    fn widen(&self, _: Context<'_>, old: &Self::Transfer, new: Self::Transfer, _: usize) -> Self::Transfer {
        match (old.step(), new.step()) {
            (Step::Result(old), Step::Result(new)) => Paths::new(Step::Result(old.widen(old.meet(new)))),
            _ => new,
        }
    }
}

impl<P: Plain> TopDown for PlainProblem<P> {
    type Value = Option<P::State>;

    fn initial(&self, cx: Context<'_>) -> Self::Value {
        Some(if cx.procedure.is_main { self.0.at_start(cx) } else { P::State::unknown() })
    }

    fn meet_values(&self, _: Context<'_>, a: Self::Value, b: &Self::Value) -> Self::Value {
        a.meet(b)
    }

    fn apply(&self, cx: Context<'_>, paths: &Self::Transfer, value: &Self::Value) -> Self::Value {
        Interpreter::new(&self.0, cx).run(paths, value.clone()?)
    }

    fn down_call(&self, site: &Site<'_>, value: &Self::Value) -> Self::Value {
        Some(self.0.down_call(site, value.as_ref()?))
    }

    fn enter(&self, cx: Context<'_>, context: Self::Value) -> Self::Value {
        Some(self.0.enter(cx, context?))
    }

    /// A call that never happens adds nothing to any class, so it joins the first.
    fn partition(&self, _: Context<'_>, contexts: &[Self::Value]) -> Vec<usize> {
        let reached: Vec<_> = contexts.iter().flatten().filter(|_| P::CLONES).collect();
        let mut classes = partition_by_value(&reached).into_iter();
        contexts.iter().map(|context| context.as_ref().and_then(|_| classes.next()).unwrap_or(0)).collect()
    }

    fn widen_value(&self, _: Context<'_>, old: &Self::Value, new: Self::Value, _: usize) -> Self::Value {
        old.widen(new)
    }
}
