//! The control context as a data-flow problem. Conditions are over absolute values, so no statement ever kills one.

use std::sync::Arc;

use doall_framework::{BottomUp, Context, Describe, Direction, Fact, Join, LoopExit, Point, Site, TopDown};
use doall_ir::{BlockId, Guard, LoopId, ProcedureId, Program, Statement};
use doall_symbolic::{Atom, InClone, Names, Op, Poly, SymbolicValues};

use crate::where_true;

/// The most conditions that are kept. The innermost matter most.
const MAX_CONDITIONS: usize = 32;

/// Logical values that are all true, the outermost first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conditions(Option<Arc<[Poly]>>);

impl Conditions {
    /// The conditions.
    pub fn all(&self) -> &[Poly] {
        self.0.as_deref().unwrap_or_default()
    }

    fn and(self, later: &Conditions) -> Self {
        match (&self.0, &later.0) {
            (_, None) => self,
            (None, _) => later.clone(),
            _ => self.all().iter().chain(later.all().iter().filter(|it| !self.all().contains(it))).cloned().collect(),
        }
    }

    fn common(self, other: &Conditions) -> Self {
        if self == *other { self } else { self.all().iter().filter(|it| other.all().contains(it)).cloned().collect() }
    }
}

/// Conjunctions are taken apart, so that a meet can keep one half.
impl FromIterator<Poly> for Conditions {
    fn from_iter<I: IntoIterator<Item = Poly>>(conditions: I) -> Self {
        fn add(condition: Poly, all: &mut Vec<Poly>) {
            match condition.as_atom().and_then(Atom::as_operation) {
                Some((Op::And, operands)) => operands.iter().for_each(|operand| add(operand.clone(), all)),
                _ => all.extend((condition.as_constant() != Some(1)).then_some(condition)),
            }
        }
        let mut all = Vec::new();
        conditions.into_iter().for_each(|condition| add(condition, &mut all));
        Self((!all.is_empty()).then(|| all.drain(all.len().saturating_sub(MAX_CONDITIONS)..).collect()))
    }
}

/// The analysis of inequality constraints.
pub struct Constraints {
    pub(crate) values: Arc<SymbolicValues>,
    pub(crate) uses_tests: bool,
}

impl Constraints {
    /// A condition that holds on an edge out of a block, in terms of these values.
    pub fn on_edge(&self, values: InClone<'_>, block: BlockId, guard: Guard<'_>) -> Option<Poly> {
        match guard {
            Guard::Test { statement, condition, outcome } if self.uses_tests => {
                values.before(Point { block, statement })?.implied(condition, outcome)
            }
            Guard::Iterates(id) => values.before_loop(id)?.range(id)?.goes_on(&Atom::Count(id).into()),
            _ => None,
        }
    }
}

impl BottomUp for Constraints {
    type Transfer = Conditions;
    const DIRECTION: Direction = Direction::Forward;
    const FOLLOWS_HALTS: bool = false;

    fn identity(&self) -> Conditions {
        Conditions::default()
    }

    fn statement_tf(&self, _: Context<'_>, _: Point, _: &Statement) -> Conditions {
        Conditions::default()
    }

    fn guard_tf(&self, cx: Context<'_>, block: BlockId, guard: Guard<'_>, path: Conditions) -> Option<Conditions> {
        let values = InClone::new(&self.values, cx.program, cx.instance);
        Some(path.and(&self.on_edge(values, block, guard).into_iter().collect()))
    }

    fn compose(&self, first: Conditions, second: &Conditions) -> Conditions {
        first.and(second)
    }

    fn meet(&self, _: Context<'_>, _: Join, a: Conditions, b: &Conditions) -> Conditions {
        a.common(b)
    }

    fn iters(&self, _: Context<'_>, _: LoopId, _: &Conditions) -> Option<Conditions> {
        Some(Conditions::default())
    }

    fn loop_tf(&self, _: Context<'_>, _: &LoopExit<'_, Conditions>) -> Conditions {
        Conditions::default()
    }

    fn procedure_tf(&self, _: Context<'_>, _: Conditions) -> Conditions {
        Conditions::default()
    }

    fn up_call(&self, _: &Site<'_>, _: &Conditions) -> Conditions {
        Conditions::default()
    }
}

impl TopDown for Constraints {
    type Value = Conditions;

    fn initial(&self, _: Context<'_>) -> Conditions {
        Conditions::default()
    }

    fn meet_values(&self, _: Context<'_>, a: Conditions, b: &Conditions) -> Conditions {
        b.clone().common(&a)
    }

    fn apply(&self, _: Context<'_>, gained: &Conditions, value: &Conditions) -> Conditions {
        value.clone().and(gained)
    }

    /// The conditions that can be said in terms of what the callee is given.
    fn down_call(&self, site: &Site<'_>, value: &Conditions) -> Conditions {
        let values = InClone::new(&self.values, site.caller.program, site.caller.instance);
        let is_heard = self.uses_tests && !site.caller.program.call_graph().is_open(site.callee.id);
        let Some(caller) = values.before_block(site.at.block).filter(|_| is_heard && value.0.is_some()) else {
            return Conditions::default();
        };
        let inverse = caller.for_callee(site);
        let entry = InClone::new(&self.values, site.callee.program, site.callee.instance).at_entry();
        let loops = site.caller.procedure.nest(site.caller.procedure.blocks[site.at.block].within);
        let started = loops.filter_map(|id| inverse.rewrite(&Atom::Count(id).into())?.at_least(&0.into()));
        let told = value.all().iter().filter_map(|condition| inverse.rewrite(condition)).chain(started);
        told.filter_map(|condition| entry.map().apply(site.callee.program, &condition)).collect()
    }
}

impl Describe for Conditions {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let names = Names::new(program, procedure);
        let fact = |condition| {
            let set = where_true(condition).to_isl(|atom| names.identifier(atom), &[]);
            Fact::new(names.condition(condition)).with("set", set)
        };
        self.all().iter().map(fact).collect()
    }
}
