//! SUIF's Table I: what a data-flow problem must say.

use doall_ir::{BlockId, Destination, Guard, LoopId, Statement};

use crate::{Context, Join, Point, Site};

/// The most clones that phase 2 makes of an instance. Further classes of contexts share the last.
pub const MAX_CLONES: usize = 16;

/// Which way facts flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// With the control flow.
    Forward,
    /// Against it.
    Backward,
}

/// One way out of a loop, with the transfer functions of its parts.
#[non_exhaustive]
pub struct LoopExit<'a, T> {
    /// The loop.
    pub id: LoopId,
    /// Where this exit leads.
    pub to: Destination,
    /// Whether it is taken only when a counted loop has run all its iterations.
    pub is_normal: bool,
    /// One whole iteration. There is none if the loop never repeats.
    pub body: Option<&'a T>,
    /// Any number of whole iterations: [`BottomUp::iters`].
    pub iters: &'a T,
    /// From the header to this exit.
    pub leave: &'a T,
}

/// Phase 1: summarizes each region by a transfer function, from the inside out and from callees to callers.
///
/// The paper's ⊤, the function of no path at all, is the solver's business: operators never meet it.
pub trait BottomUp: Send + Sync {
    /// The effect of a set of paths.
    type Transfer: Clone + PartialEq + Send + Sync;

    /// Which way facts flow.
    const DIRECTION: Direction;

    /// Whether paths that end the run are summarized too.
    const FOLLOWS_HALTS: bool = true;

    /// The effect of doing nothing.
    fn identity(&self) -> Self::Transfer;

    /// The effect of a statement. For a call, that of evaluating its arguments.
    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> Self::Transfer;

    /// *BasicBlockTF*: the effect of a block's statements.
    fn basic_block_tf(&self, cx: Context<'_>, block: BlockId) -> Self::Transfer {
        let each = cx.procedure.statements_of(block);
        each.map(|(statement, it)| self.statement_tf(cx, Point { block, statement }, it))
            .reduce(|earlier, later| self.then(earlier, &later))
            .unwrap_or_else(|| self.identity())
    }

    /// Extends `path`, which ends with `block`, along an edge that has a guard. `None` says that it is never taken.
    fn guard_tf(
        &self,
        _cx: Context<'_>,
        _block: BlockId,
        _guard: Guard<'_>,
        path: Self::Transfer,
    ) -> Option<Self::Transfer> {
        Some(path)
    }

    /// `∘`: facts flow through `first` and then through `second`. In a backward problem `first` runs later.
    fn compose(&self, first: Self::Transfer, second: &Self::Transfer) -> Self::Transfer;

    /// `∧`: the effect of taking either set of paths.
    fn meet(&self, cx: Context<'_>, at: Join, a: Self::Transfer, b: &Self::Transfer) -> Self::Transfer;

    /// *Iters*: from a loop's entry to the start of any iteration, given one iteration. With `None` the solver finds
    /// the least solution of `t = identity ∧ (t ∘ body)`.
    fn iters(&self, _cx: Context<'_>, _id: LoopId, _body: &Self::Transfer) -> Option<Self::Transfer> {
        None
    }

    /// *Loop*: from a loop's entry to one of its exits.
    fn loop_tf(&self, _cx: Context<'_>, exit: &LoopExit<'_, Self::Transfer>) -> Self::Transfer {
        self.then(exit.iters.clone(), exit.leave)
    }

    /// A sharper result for a loop that runs all its iterations, if there is one. `iterate` summarizes one iteration
    /// afresh with another problem, which may know more.
    fn unroll(
        &self,
        _cx: Context<'_>,
        _exit: &LoopExit<'_, Self::Transfer>,
        _iterate: &dyn Fn(&Self) -> Option<Self::Transfer>,
    ) -> Option<Self::Transfer> {
        None
    }

    /// What callers need to know of a procedure's effect.
    fn procedure_tf(&self, _cx: Context<'_>, body: Self::Transfer) -> Self::Transfer {
        body
    }

    /// *UpCall*: the callee's effect in the caller's terms.
    fn up_call(&self, site: &Site<'_>, callee: &Self::Transfer) -> Self::Transfer;

    /// The next guess of an iteration over a loop or a recursion. It must cover `new`, and make the guesses converge.
    fn widen(&self, _cx: Context<'_>, _old: &Self::Transfer, new: Self::Transfer, _round: usize) -> Self::Transfer {
        new
    }

    /// Whether the effect of this whole procedure is needed. If not, only its loops are summarized, so every procedure
    /// that a loop calls, directly or not, must be wanted.
    fn wants_procedure(&self, _cx: Context<'_>) -> bool {
        true
    }

    /// Composes two effects that are given in the order of execution.
    fn then(&self, earlier: Self::Transfer, later: &Self::Transfer) -> Self::Transfer {
        match Self::DIRECTION {
            Direction::Forward => self.compose(earlier, later),
            Direction::Backward => self.compose(later.clone(), &earlier),
        }
    }
}

/// Phase 2: carries values from callers to callees and from the outside in, cloning procedures on the way.
///
/// A procedure's context is the value at its entry in a forward problem, and at its return in a backward one.
pub trait TopDown: BottomUp {
    /// What is known at a point.
    type Value: Clone + PartialEq + Send + Sync;

    /// `v₀`: the context of the main program, or the worst case for a procedure with unknown callers.
    fn initial(&self, cx: Context<'_>) -> Self::Value;

    /// The value where the run ends, in a backward problem.
    fn at_halt(&self, cx: Context<'_>) -> Self::Value {
        self.initial(cx)
    }

    /// `∧`: what holds if either value does.
    fn meet_values(&self, cx: Context<'_>, a: Self::Value, b: &Self::Value) -> Self::Value;

    /// *Apply*: the value after facts flow through a transfer function.
    fn apply(&self, cx: Context<'_>, transfer: &Self::Transfer, value: &Self::Value) -> Self::Value;

    /// Sharpens the value just past a loop's header in a forward problem, given the value where the loop is entered.
    fn in_body(&self, _cx: Context<'_>, _id: LoopId, _entry: &Self::Value, value: Self::Value) -> Self::Value {
        value
    }

    /// *DownCall*: the callee's context, given the value where facts flow into the call.
    fn down_call(&self, site: &Site<'_>, value: &Self::Value) -> Self::Value;

    /// *Enter*: drops from a context what cannot matter to the procedure, so that more contexts are equal.
    fn enter(&self, _cx: Context<'_>, context: Self::Value) -> Self::Value {
        context
    }

    /// *Partition*: gives each context the number of its class, counting from 0 in order of first use. Each class
    /// becomes a clone. By default there is one; [`partition_by_value`] makes the most.
    fn partition(&self, _cx: Context<'_>, contexts: &[Self::Value]) -> Vec<usize> {
        vec![0; contexts.len()]
    }

    /// The next guess at the context of a recursive procedure. It must cover `new`, and make the guesses converge.
    fn widen_value(&self, _cx: Context<'_>, _old: &Self::Value, new: Self::Value, _round: usize) -> Self::Value {
        new
    }
}

/// The partition with a class for each distinct context, up to [`MAX_CLONES`].
pub fn partition_by_value<V: PartialEq>(contexts: &[V]) -> Vec<usize> {
    let mut distinct: Vec<&V> = Vec::new();
    let class_of = |context| {
        distinct.iter().position(|&seen| seen == context).unwrap_or_else(|| {
            if distinct.len() < MAX_CLONES {
                distinct.push(context);
            }
            distinct.len() - 1
        })
    };
    contexts.iter().map(class_of).collect()
}
