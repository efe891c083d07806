//! Gen/kill problems over zones, with the operators of SUIF's Table II.

use doall_ir::{Access, Counter, LoopId, Program, Statement};

use crate::{BottomUp, Context, Direction, Join, LoopExit, Point, Site, TopDown, Zones};

/// A transfer function `⟨Gen, Kill⟩`, which takes `v` to `(v − Kill) ∪ Gen`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Effect {
    /// *Gen*: the zones that may gain the property.
    pub gains: Zones,
    /// *Kill*: the zones that certainly lose it, unless they gain it again.
    pub loses: Zones,
}

impl Effect {
    /// The effect of a statement in a forward problem about values. If those that it stores have the property, all that
    /// it may write gains it. Otherwise all that it certainly overwrites loses it.
    pub fn of_writes(program: &Program, statement: &Statement, have_property: bool) -> Self {
        let mut effect = Self::default();
        statement.accesses(|access| match access {
            Access::Write(place) | Access::MayWrite(place) if have_property => {
                effect.gains.add(program, place.variable)
            }
            Access::Globals if have_property => effect.gains.add_globals(),
            Access::Write(place) => effect.loses.add_covered(program, place),
            _ => {}
        });
        effect
    }
}

/// A problem that asks which zones may have a property. Zones are renamed across calls for it.
///
/// Solve it with `session.solve(GenKillProblem(problem))`.
pub trait GenKill: Send + Sync {
    /// Which way facts flow.
    const DIRECTION: Direction;

    /// The effect of a statement. For a call, that of evaluating its arguments.
    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect;

    /// The zones that have the property in the context of the main program, or of a procedure with unknown callers.
    fn initial(&self, cx: Context<'_>) -> Zones;

    /// *DownCall*: the zones of a callee that these zones of its caller may be.
    fn down_call(&self, site: &Site<'_>, value: &Zones) -> Zones {
        value.down_may(site)
    }

    /// Adjusts the context of a procedure, to add what its own locals start with, say.
    fn enter(&self, _cx: Context<'_>, context: Zones) -> Zones {
        context
    }
}

/// A [`GenKill`] problem in the form that the solver takes.
pub struct GenKillProblem<P>(pub P);

impl<P: GenKill> BottomUp for GenKillProblem<P> {
    type Transfer = Effect;
    const DIRECTION: Direction = P::DIRECTION;

    fn identity(&self) -> Effect {
        Effect::default()
    }

    fn statement_tf(&self, cx: Context<'_>, _: Point, statement: &Statement) -> Effect {
        self.0.effect(cx, statement)
    }

    /// `⟨(Gen₁ − Kill₂) ∪ Gen₂, Kill₁ ∪ Kill₂⟩`
    fn compose(&self, first: Effect, second: &Effect) -> Effect {
        Effect {
            gains: first.gains.subtract(&second.loses).union(&second.gains),
            loses: first.loses.union(&second.loses),
        }
    }

    /// `⟨Gen₁ ∪ Gen₂, Kill₁ ∩ Kill₂⟩`
    fn meet(&self, _: Context<'_>, _: Join, a: Effect, b: &Effect) -> Effect {
        Effect { gains: a.gains.union(&b.gains), loses: a.loses.intersect(&b.loses) }
    }

    /// `⟨Gen, ∅⟩`, since there may be no iteration.
    fn iters(&self, _: Context<'_>, _: LoopId, body: &Effect) -> Option<Effect> {
        Some(Effect { gains: body.gains.clone(), loses: Zones::default() })
    }

    /// A loop that certainly runs kills what its body kills.
    fn loop_tf(&self, cx: Context<'_>, exit: &LoopExit<'_, Effect>) -> Effect {
        let runs = cx.procedure.loops[exit.id].counter.as_ref().is_some_and(certainly_runs);
        let mut effect = self.then(exit.iters.clone(), exit.leave);
        if let Some(body) = exit.body.filter(|_| runs && exit.is_normal) {
            effect.loses = effect.loses.union(&body.loses);
        }
        effect
    }

    /// The data behind a local pointer has other names in the callers, which only an alias analysis knows.
    fn procedure_tf(&self, cx: Context<'_>, body: Effect) -> Effect {
        Effect { gains: body.gains.filter(|zone| !cx.program.is_local_pointer(cx.program[zone].area)), ..body }
    }

    fn up_call(&self, site: &Site<'_>, callee: &Effect) -> Effect {
        Effect { gains: callee.gains.up_may(site), loses: callee.loses.up_must(site) }
    }
}

impl<P: GenKill> TopDown for GenKillProblem<P> {
    type Value = Zones;

    fn initial(&self, cx: Context<'_>) -> Zones {
        self.0.initial(cx)
    }

    fn at_halt(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }

    fn meet_values(&self, _: Context<'_>, a: Zones, b: &Zones) -> Zones {
        a.union(b)
    }

    fn apply(&self, cx: Context<'_>, effect: &Effect, value: &Zones) -> Zones {
        let kept = value.clone().subtract(&effect.loses);
        // Values are compact already, and most gains are far smaller.
        if kept.has_globals() {
            kept.union(&Zones::globals().union(&effect.gains).compact(cx.program))
        } else {
            kept.union(&effect.gains).compact(cx.program)
        }
    }

    fn down_call(&self, site: &Site<'_>, value: &Zones) -> Zones {
        self.0.down_call(site, value)
    }

    fn enter(&self, cx: Context<'_>, context: Zones) -> Zones {
        self.0.enter(cx, context).compact(cx.program)
    }
}

fn certainly_runs(counter: &Counter) -> bool {
    match [&counter.start, &counter.limit, &counter.step].map(doall_ir::Expr::as_integer) {
        [Some(start), Some(limit), Some(step)] => (step > 0 && start <= limit) || (step < 0 && start >= limit),
        _ => false,
    }
}
