//! The symbolic value of an expression at a point.

use doall_framework::{Context, InstanceId, Point, Values};
use doall_ir::{
    Access, BlockId, Dimension, Expr, ExprKind, LoopId, Operator, Place, Program, Shape, Statement, StatementKind,
    Subscript, Type, VariableId, ZoneId,
};

use crate::map::Naming;
use crate::tracking::View;
use crate::{Op, Pins, Poly, Source, Symbolic, SymbolicMap, SymbolicValues};

/// The values in one clone of a procedure.
#[derive(Clone, Copy)]
pub struct InClone<'a> {
    problem: &'a Symbolic,
    values: Values<'a, Symbolic>,
    pins: Option<&'a Pins>,
}

impl<'a> InClone<'a> {
    /// The values in one of [`SymbolicValues::clones`].
    pub fn new(values: &'a SymbolicValues, program: &'a Program, clone: InstanceId) -> Self {
        Self { problem: values.transfers().problem(), values: values.of_clone(program, clone), pins: None }
    }

    /// The same values, with some atoms replaced.
    #[must_use]
    pub fn pinned(self, pins: Option<&'a Pins>) -> Self {
        Self { pins, ..self }
    }

    fn with(&self, within: Option<LoopId>, map: &SymbolicMap) -> Evaluator<'a> {
        Evaluator {
            problem: self.problem,
            cx: self.values.base(),
            entry: Some(self.values.context()),
            map: self.pins.map_or_else(|| map.clone(), |pins| pins.apply(self.values.base().procedure, within, map)),
        }
    }

    /// At the procedure's entry.
    pub fn at_entry(&self) -> Evaluator<'a> {
        self.with(None, self.values.context())
    }

    /// At the start of a block, if a path leads there. For a loop's header that is the start of any iteration.
    pub fn before_block(&self, block: BlockId) -> Option<Evaluator<'a>> {
        self.values.before_block(block).map(|map| self.with(self.values.base().procedure.blocks[block].within, map))
    }

    /// Where a loop is entered.
    pub fn before_loop(&self, id: LoopId) -> Option<Evaluator<'a>> {
        self.values.before_loop(id).map(|map| self.with(self.values.base().procedure.loops[id].parent, map))
    }

    /// Before a statement.
    pub fn before(&self, at: Point) -> Option<Evaluator<'a>> {
        let mut evaluator = self.before_block(at.block)?;
        let earlier = evaluator.cx.procedure.statements_of(at.block).take_while(|&(id, _)| id != at.statement);
        earlier.for_each(|(statement, it)| evaluator.execute(Point { block: at.block, statement }, it));
        Some(evaluator)
    }
}

/// Evaluates integer and logical expressions at one point. `None` is always "unknown".
#[derive(Clone)]
pub struct Evaluator<'a> {
    pub(crate) problem: &'a Symbolic,
    pub(crate) cx: Context<'a>,
    /// The map at the procedure's entry, if `map` is absolute.
    entry: Option<&'a SymbolicMap>,
    pub(crate) map: SymbolicMap,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn relative(problem: &'a Symbolic, cx: Context<'a>, map: SymbolicMap) -> Self {
        Self { problem, cx, entry: None, map }
    }

    /// The map at this point.
    pub fn map(&self) -> &SymbolicMap {
        &self.map
    }

    /// The zone whose symbolic value is that of a variable. Not every variable has one.
    pub fn zone_of(&self, variable: VariableId) -> Option<ZoneId> {
        self.problem.tracking.zone_of(self.cx.program, self.cx.id, variable)
    }

    pub(crate) fn zone(&self, zone: ZoneId) -> Option<Poly> {
        self.problem.tracking.view(self.cx.id, zone).and_then(|_| self.map.get(self.cx.program, zone))
    }

    /// The value of a scalar, or the atom for the contents of an array.
    pub fn variable(&self, variable: VariableId) -> Option<Poly> {
        self.map.get(self.cx.program, self.zone_of(variable)?)
    }

    /// The zone whose value is that of a scalar, or of an element that another procedure declares as a scalar.
    fn scalar_zone(&self, place: &Place) -> Option<ZoneId> {
        let (program, variable) = (self.cx.program, &self.cx.program[place.variable]);
        if variable.rank() == 0 {
            return self.zone_of(place.variable);
        }
        let mut zones = program.memory().zones_of(place.variable);
        (zones.len() > 1 && place.is_element()).then_some(())?;
        let mut dimensions = place.subscripts.iter().zip(&variable.dimensions).rev();
        let position = dimensions.try_fold(0i64, |position, (subscript, dimension)| {
            let (Subscript::Index(index), (lower, upper)) = (subscript, dimension.constant()?) else { return None };
            let index = self.value(index)?.as_constant().filter(|index| (lower..=upper).contains(index))?;
            position.checked_mul(upper.checked_sub(lower)?.checked_add(1)?)?.checked_add(index - lower)
        })?;
        let start = variable.offset.checked_add(variable.ty.size()?.checked_mul(position.unsigned_abs())?)?;
        let view = |zone| self.problem.tracking.view(self.cx.id, zone);
        zones.find(|&zone| program[zone].start == start).filter(|&zone| view(zone) == Some(View::Scalar(variable.ty)))
    }

    /// The value of a scalar or of an element.
    pub fn place(&self, place: &Place) -> Option<Poly> {
        if let Some(zone) = self.scalar_zone(place) {
            return self.map.get(self.cx.program, zone);
        }
        let contents = self.variable(place.variable)?;
        let index =
            |subscript: &Subscript| if let Subscript::Index(index) = subscript { self.value(index) } else { None };
        let operands: Option<Vec<_>> =
            std::iter::once(Some(contents)).chain(place.subscripts.iter().map(index)).collect();
        Poly::apply(Op::Element, &operands.filter(|operands| operands.len() > 1)?)
    }

    /// The value of a scalar expression.
    pub fn value(&self, expr: &Expr) -> Option<Poly> {
        match &expr.kind {
            _ if !matches!(expr.ty, Type::Integer(_) | Type::Logical(_)) => None,
            ExprKind::Integer(value) => Poly::from(0).offset(*value),
            ExprKind::Logical(value) => Some(i64::from(*value).into()),
            ExprKind::Read(place) => self.place(place),
            ExprKind::Apply(Operator::Convert, operands) if operands[0].ty.is_integer() != expr.ty.is_integer() => None,
            ExprKind::Apply(operator, operands) => {
                Poly::of_operator(*operator, operands.iter().map(|it| self.value(it)))
            }
            _ => None,
        }
    }

    /// A condition that holds whenever a test has this outcome. If the test is understood it holds only then.
    pub fn implied(&self, test: &Expr, outcome: bool) -> Option<Poly> {
        match (&test.kind, outcome) {
            (ExprKind::Apply(Operator::Not, operands), _) => self.implied(&operands[0], !outcome),
            (ExprKind::Apply(Operator::And, operands), true) | (ExprKind::Apply(Operator::Or, operands), false) => {
                let known = operands.iter().filter_map(|operand| self.implied(operand, outcome));
                known.reduce(|all, next| all.and(&next).unwrap_or(all))
            }
            _ => self.value(test).and_then(|value| if outcome { Some(value) } else { value.not() }),
        }
    }

    /// The bounds that an array has at this point.
    pub fn bounds(&self, variable: VariableId, dimension: &Dimension) -> [Option<Poly>; 2] {
        let declared = &self.cx.program[variable];
        let is_own = self.cx.program[declared.storage].frame() == Some(self.cx.id);
        [&dimension.lower, &dimension.upper].map(|bound| match (bound.as_ref()?, self.entry) {
            (bound, _) if bound.as_integer().is_some() || declared.shape == Shape::Deferred => self.value(bound),
            (bound, Some(entry)) if is_own && declared.construct.is_none() => {
                Self { map: entry.clone(), ..self.clone() }.value(bound).filter(|_| self.is_set_on_entry(bound))
            }
            (bound, _) => self.value(bound).filter(|_| self.problem.is_constant_in_frame(variable, bound)),
        })
    }

    /// Whether all that a bound reads has its value before the first statement runs, as a temporary does not.
    fn is_set_on_entry(&self, bound: &Expr) -> bool {
        let program = self.cx.program;
        let mut is_set = true;
        bound.reads(&mut |place| {
            let storage = &program[program[place.variable].storage];
            is_set &= storage.is_dummy() || storage.frame() != Some(self.cx.id);
        });
        is_set
    }

    /// Moves past a statement. For a call that is only the evaluation of its arguments.
    pub fn execute(&mut self, at: Point, statement: &Statement) {
        let naming =
            Naming { source: Source::Statement(at.statement), scope: self.cx.procedure.blocks[at.block].within };
        if let StatementKind::Assign { target, value, mask: None } = &statement.kind
            && let Some(zone) = self.scalar_zone(target)
        {
            let value = self.problem.propagates(self.cx, target.variable).then(|| self.value(value)).flatten();
            return self.map.bind(zone, Some(value.unwrap_or_else(|| naming.of(zone))));
        }
        statement.accesses(|access| match access {
            Access::Read(_) => {}
            Access::Write(place) | Access::MayWrite(place) => self.forget(place.variable, naming),
            Access::Globals => self.map.clobber(self.cx.program, naming),
        });
    }

    /// Records that a variable may have changed.
    pub(crate) fn forget(&mut self, variable: VariableId, naming: Naming) {
        for zone in self.cx.program.memory().zones_of(variable) {
            if self.problem.tracking.is_tracked(zone) {
                self.map.bind(zone, Some(naming.of(zone)));
            }
        }
    }
}
