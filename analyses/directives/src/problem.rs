//! A promise holds where every path has passed a directive that makes it, in the procedure or in its callers.

use std::sync::Arc;

use doall_bounds::{Intervals, ProvedBounds};
use doall_constraints::{Constraints, ControlContext, Prover};
use doall_framework::{
    BottomUp, Collected, Context, Direction, Join, LoopExit, Point, Result, Session, Site, Solution, TopDown,
};
use doall_ir::{Diagnostic, LoopId, ProcedureId, Program, Promise, Statement, StatementKind, VariableId};
use doall_mod_ref::ModRef;
use doall_symbolic::{Atom, InClone, Named, Source, Symbolic, SymbolicValues};

use crate::premise::{Says, denies};
use crate::{CODE, Premise, Premises};

/// The analysis of directives.
pub struct Directives {
    pub(crate) values: Arc<SymbolicValues>,
    context: Arc<ControlContext>,
    intervals: Arc<Intervals>,
    effects: Arc<Collected<ModRef>>,
}

/// Why a promise is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Refusal {
    False,
    Repeats,
    Opaque,
}

impl Directives {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        Ok(Self {
            values: session.get::<Symbolic>()?,
            context: session.get::<Constraints>()?,
            intervals: session.get::<ProvedBounds>()?,
            effects: session.get::<ModRef>()?,
        })
    }

    /// What a promise says in one clone, given some earlier ones. `None` if no run of the clone comes to it.
    fn read(
        &self,
        cx: Context<'_>,
        at: Point,
        promise: &Promise,
        earlier: &Premises,
    ) -> Option<std::result::Result<Says, Refusal>> {
        let values = InClone::new(&self.values, cx.program, cx.instance).before(at)?;
        let around = self.context.of_clone(cx.program, cx.instance).before_block(at.block)?;
        let prover = Some(Prover::default().assuming(around.all())).filter(|it| !it.is_unreachable())?;
        let prover = prover.with_lemmas(self.intervals.lemmas(cx.program, cx.id));
        Some(match promise {
            Promise::Holds(relation) => match values.implied(relation, true) {
                Some(condition) if denies(&earlier.teach(prover), &condition) => Err(Refusal::False),
                condition => condition.map(Says::Holds).ok_or(Refusal::Opaque),
            },
            &Promise::Injective(array) => match values.variable(array).as_ref().and_then(|it| it.as_atom()) {
                Some(contents) if self.repeats(cx, array, contents) => Err(Refusal::Repeats),
                contents => contents.cloned().map(Says::Injective).ok_or(Refusal::Opaque),
            },
            _ => Err(Refusal::Opaque),
        })
    }

    /// Whether contents have two equal elements, since they are those of DATA or of one scalar.
    fn repeats(&self, cx: Context<'_>, array: VariableId, contents: &Atom) -> bool {
        let (program, variable) = (cx.program, &cx.program[array]);
        if let Atom::Named(Named { source: Source::Statement(id), .. }) = contents
            && let StatementKind::Assign { target, value, mask: None } = &cx.procedure.statements[*id].kind
        {
            return target.is_whole() && value.as_integer().is_some() && variable.element_count() > Some(1);
        }
        let modifies = |id: ProcedureId| self.effects.of_procedure(id).modified.touches(program, array);
        let mut values: Vec<_> = variable.initial.iter().filter_map(|it| it.value.as_integer()).collect();
        values.sort_unstable();
        (variable.initial.iter().any(|it| it.count > 1) || values.windows(2).any(|pair| pair[0] == pair[1]))
            && matches!(contents, Atom::Entry(_))
            && (cx.procedure.is_main || !program.procedures().ids().any(modifies))
    }
}

impl BottomUp for Directives {
    type Transfer = Premises;
    const DIRECTION: Direction = Direction::Forward;
    const FOLLOWS_HALTS: bool = false;

    fn identity(&self) -> Premises {
        Premises::default()
    }

    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> Premises {
        let StatementKind::Promise(promise) = &statement.kind else { return Premises::default() };
        let says = self.read(cx, at, promise, &Premises::default()).into_iter().flatten();
        Premises(says.map(|says| Premise { says, span: statement.span }).collect())
    }

    fn compose(&self, first: Premises, second: &Premises) -> Premises {
        first.and(second)
    }

    fn meet(&self, _: Context<'_>, _: Join, a: Premises, b: &Premises) -> Premises {
        a.filter(|premise| b.has(&premise.says))
    }

    fn iters(&self, _: Context<'_>, _: LoopId, _: &Premises) -> Option<Premises> {
        Some(Premises::default())
    }

    fn loop_tf(&self, _: Context<'_>, _: &LoopExit<'_, Premises>) -> Premises {
        Premises::default()
    }

    fn up_call(&self, _: &Site<'_>, _: &Premises) -> Premises {
        Premises::default()
    }
}

impl TopDown for Directives {
    type Value = Premises;

    fn initial(&self, _: Context<'_>) -> Premises {
        Premises::default()
    }

    fn meet_values(&self, _: Context<'_>, a: Premises, b: &Premises) -> Premises {
        b.clone().filter(|premise| a.has(&premise.says))
    }

    fn apply(&self, _: Context<'_>, gained: &Premises, value: &Premises) -> Premises {
        value.clone().and(gained)
    }

    /// The promises that can be said in terms of what the callee is given.
    fn down_call(&self, site: &Site<'_>, value: &Premises) -> Premises {
        let program = site.caller.program;
        let caller = InClone::new(&self.values, program, site.caller.instance).before_block(site.at.block);
        let Some(caller) = caller.filter(|_| !value.0.is_empty()) else { return Premises::default() };
        let (inverse, entry) =
            (caller.for_callee(site), InClone::new(&self.values, program, site.callee.instance).at_entry());
        let told = value.0.iter().filter_map(|it| it.map(|it| entry.map().apply(program, &inverse.rewrite(it)?)));
        Premises(told.collect())
    }
}

/// A warning for each promise that is false in some clone, or is of no use in any.
pub(crate) fn warnings(program: &Program, solution: &Solution<Directives>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (id, procedure) in program.procedures().iter() {
        for at in procedure.blocks.ids().flat_map(|block| Point::all_in(procedure, block)) {
            let statement = &procedure.statements[at.statement];
            let StatementKind::Promise(promise) = &statement.kind else { continue };
            let read = |values: doall_framework::Values<'_, Directives>| {
                solution.transfers().problem().read(values.base(), at, promise, &values.before(at)?)
            };
            let readings: Vec<_> = solution.of(program, id).filter_map(read).collect();
            let is_used = readings.iter().any(|reading| reading.is_ok());
            let message = match (readings.into_iter().filter_map(|reading| reading.err()).min(), is_used) {
                (Some(Refusal::False), false) => "this directive is ignored: the relation is false here",
                (Some(Refusal::False), true) => {
                    "this directive is ignored for some calls, which make the relation false"
                }
                (Some(Refusal::Repeats), _) => "this directive is ignored: the array has equal elements here",
                (Some(Refusal::Opaque), false) => {
                    "this directive has no effect: only integers and logicals that change under no other name are followed"
                }
                _ => continue,
            };
            warnings.push(Diagnostic::warning(CODE, statement.span, message));
        }
    }
    warnings
}
