//! Scalars whose value at the start of an iteration needs nothing from the iterations before it.

use doall_framework::{Component, Point, Preset};
use doall_ir::{AreaId, Expr, ExprKind, Layout, Operator, Origin, StatementKind, Type, VariableId};
use doall_symbolic::{Atom, Op, SYMBOLIC};

use crate::formula::{Formulas, may_trap};
use crate::tester::LoopTest;
use crate::{Formula, Induction};

/// Takes a real that changes by the same step in each iteration for an induction variable.
///
/// `x + count*step` would round otherwise than the program does. So a thread repeats the step itself, once for each
/// iteration that it skips, and gets the same bits.
pub const REAL_INDUCTIONS: Component = Component::new(
    "real-inductions",
    Preset::Full,
    "let each thread repeat the steps of a real counter, such as `t = t + dt`, up to its own iterations",
);

impl LoopTest<'_> {
    pub(crate) fn induction(&mut self, area: AreaId, is_live: bool) -> Option<Induction> {
        // A callee's own counter is state that it keeps, and no affair of this loop's.
        (!self.is_in_callees(area)).then_some(())?;
        let variable = self.variable(area);
        // No statement can set a status or a bound.
        (self.program[variable].origin != Origin::Descriptor).then_some(())?;
        let is_real = matches!(self.program[variable].ty, Type::Real(_) | Type::Complex(_));
        let component = Some(if is_real { REAL_INDUCTIONS } else { SYMBOLIC }).filter(|&it| self.is_on(it))?;
        let value = if is_real { self.repeated_step(variable) } else { self.closed_form(variable) }?;
        self.need(component);
        Some(Induction { private: self.private(area, is_real, is_live), value })
    }

    fn closed_form(&self, variable: VariableId) -> Option<Formula> {
        let transfers = self.tester.values.transfers();
        let iters = transfers.of_loop(transfers.instances().first(self.procedure), self.id)?.iters();
        let value = iters.map.get(self.program, self.clones.first()?.entry.zone_of(variable)?)?;
        let formulas = Formulas { program: self.program, procedure: self.procedure, id: self.id, unknowns: &[] };
        let may_be_absent = |atom: &Atom| {
            let may_be_short = |it: VariableId| self.program[it].rank() > 0 && !self.is_fixed(it);
            formulas.variable(atom).is_some_and(|it| self.may_be_absent(it) || may_be_short(it))
        };
        // An increment that every iteration computes is safe. One that a test, an inner loop or a STOP may skip is not.
        let is_guarded =
            |atom: &Atom| matches!(atom.as_operation(), Some((Op::Select | Op::NonNegative | Op::Zero | Op::And, _)));
        let has_inner_loops =
            self.blocks.iter().any(|&block| self.program[self.procedure].blocks[block].within != Some(self.id));
        let may_be_skipped = has_inner_loops || self.effects.may_halt() || value.any(&mut { is_guarded });
        if may_be_skipped && (may_trap(&value) || value.any(&mut { may_be_absent })) {
            return None;
        }
        match self.program[variable].ty {
            Type::Logical(_) => formulas.logical(&value),
            _ => formulas.integer(&value),
        }
    }

    /// The formula for a variable that just one statement changes, by a step, once in each iteration.
    fn repeated_step(&self, variable: VariableId) -> Option<Formula> {
        let (program, procedure, area) = (self.program, &self.program[self.procedure], self.area_of(variable));
        let changes_it = |&at: &Point| {
            self.tester
                .effects
                .of_statement(program, self.procedure, at)
                .modified
                .listed()
                .contains(program[area].first_zone())
        };
        let is_step = |at: &Point| {
            matches!(&procedure.statements[at.statement].kind, StatementKind::Assign { target, value, mask: None }
                if target.variable == variable && target.is_whole() && self.is_step_of(variable, value))
        };
        let certain = program.regions(self.procedure).certain_blocks(procedure, self.id);
        let step = certain.into_iter().flat_map(|block| Point::all_in(procedure, block)).find(is_step)?;
        let mut others = self.blocks.iter().flat_map(|&block| Point::all_in(procedure, block)).filter(|&at| at != step);
        let StatementKind::Assign { value, .. } = &procedure.statements[step.statement].kind else { return None };
        (program[area].layout == Layout::Uniform && !others.any(|at| changes_it(&at)))
            .then(|| Formula::Repeated(variable, Box::new(value.clone())))
    }

    /// Whether a value is `x + e`, `x - e`, `x*e`, `x/e` or `-x`, where the loop changes nothing in `e`.
    fn is_step_of(&self, variable: VariableId, value: &Expr) -> bool {
        let is_own = |it: &Expr| it.as_place().is_some_and(|it| it.variable == variable && it.is_whole());
        let is_steady = |it: &Expr| {
            let (modified, mut is_steady) = (self.effects.modified.listed(), true);
            it.reads(&mut |place| {
                is_steady &= !self.program.memory().zones_of(place.variable).any(|it| modified.contains(it))
            });
            is_steady
        };
        let ExprKind::Apply(operator, operands) = &value.kind else { return false };
        match (operator, &operands[..]) {
            (Operator::Negate, [x]) => is_own(x),
            (Operator::Add | Operator::Multiply, [e, x]) if is_own(x) => is_steady(e),
            (Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide, [x, e]) => {
                is_own(x) && is_steady(e)
            }
            _ => false,
        }
    }
}
