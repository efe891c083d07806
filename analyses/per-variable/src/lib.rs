//! Analyses that give each scalar variable an abstract value, such as a sign, a parity or an interval.
//!
//! The author implements [`Domain`]: the value of a constant and of an operator. This crate does the rest soundly:
//! assignments, overlapping storage, aliased dummies, pointers, input, absent procedures, tests, loops, calls, clones.
//!
//! This crate must not know any one domain, or anything that an outside plugin could not use.

mod guards;
mod laws;
mod problem;
mod tracking;

use std::fmt::Display;

use doall_aliases::Aliases;
use doall_framework::{Context, Fact, Lattice, PlainProblem, Point, Result, Scope, Session, Show, Solution, ZoneMap};
use doall_ir::{Expr, ExprKind, Operator, ProcedureId, Program, Statement, Type};
use doall_mod_ref::ModRef;

pub use laws::check_domain;
pub use problem::PerVariableProblem;
use tracking::Tracking;

/// An abstract value: it stands for a set of the values that a scalar may have.
pub trait Domain: Lattice + Display {
    /// Whether a procedure gets a clone for each distinct set of values that it is called with.
    const CLONES: bool = true;

    /// Whether values of a type have abstract values. All others are unknown.
    fn tracks(ty: Type) -> bool {
        ty.is_integer()
    }

    /// The value of a constant.
    fn constant(constant: &ExprKind) -> Self;

    /// The value of an operator whose result has type `ty`. `Self::unknown()` is always right.
    fn operator(operator: Operator, operands: &[Self], ty: Type) -> Self;

    /// What is left of this value if `self comparison other` is true, or `None` if it cannot be. The comparison is one
    /// of the six from [`Operator::Equal`] to [`Operator::GreaterOrEqual`].
    fn refine(&self, _comparison: Operator, _other: &Self) -> Option<Self> {
        Some(self.clone())
    }
}

/// The abstract value of each scalar variable, at each point of each clone.
pub struct PerVariable<D: Domain> {
    solution: Solution<PlainProblem<PerVariableProblem<D>>>,
}

impl<D: Domain> PerVariable<D> {
    /// Runs the analysis.
    pub fn solve(session: &Session) -> Result<Self> {
        Self::solve_trusting(session, false)
    }

    /// Runs the analysis. If it `trusts` them, the relations that directives assume refine values as tests do.
    pub fn solve_trusting(session: &Session, trusts: bool) -> Result<Self> {
        let effects = session.get::<ModRef>()?;
        let tracking = Tracking::new(session.program(), &*session.get::<Aliases>()?, &effects, D::tracks);
        Ok(Self { solution: session.solve(PlainProblem(PerVariableProblem::new(tracking, effects, trusts)))? })
    }

    /// The value that an expression has before a statement, in every clone. There is none if no run arrives there.
    pub fn value(&self, program: &Program, procedure: ProcedureId, at: Point, expr: &Expr) -> Option<D> {
        self.values(program, procedure, at, expr).into_iter().reduce(|a, b| a.meet(&b))
    }

    /// The value that an expression has before a statement, in each clone that arrives there.
    pub fn values(&self, program: &Program, procedure: ProcedureId, at: Point, expr: &Expr) -> Vec<D> {
        let clones = self.solution.of(program, procedure);
        clones.filter_map(|clone| Some(self.evaluate(clone.base(), &clone.before(at)??, expr))).collect()
    }

    /// Visits each statement that a run may reach, once for each clone, with a function that evaluates expressions there.
    pub fn visit(&self, program: &Program, mut visit: impl FnMut(&Statement, &dyn Fn(&Expr) -> D)) {
        for (cx, statement, state) in self.solution.statements(program) {
            state.iter().for_each(|state| visit(statement, &|expr| self.evaluate(cx, state, expr)));
        }
    }

    /// The value of an expression in a state of the [solution](Self::solution). That of an array covers each element.
    pub fn evaluate(&self, cx: Context<'_>, state: &ZoneMap<D>, expr: &Expr) -> D {
        self.solution.transfers().problem().0.evaluate(cx, state, expr)
    }

    /// The states themselves, for those who visit many points.
    pub fn solution(&self) -> &Solution<PlainProblem<PerVariableProblem<D>>> {
        &self.solution
    }
}

impl<D: Domain> Show for PerVariable<D> {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        self.solution.facts(program, procedure, scope)
    }
}
