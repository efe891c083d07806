//! The loops that leave a vector in order. Each has one store to the vector, and no way out but its end.
//!
//! | Store | Why neighbours are in order |
//! |---|---|
//! | `a(i + 1) = a(i) + d` | `d` has a known sign |
//! | `a(i) = v` | `v` moves one way from each iteration to the next |
//! | `if (...) then; k = k + 1; a(k) = v; end if` | `v` moves one way with the count |

use doall_constraints::{Builder, IndexArray, Order, Prover};
use doall_framework::{Context, Point};
use doall_ir::{BlockId, LoopId, Statement, StatementKind, Subscript, Terminator, VariableId};
use doall_symbolic::{Atom, Evaluator, Image, InClone, Op, Poly, Source};

use crate::IndexArrays;

/// A store of an integer to a vector, directly inside a loop.
struct Fill<'a> {
    problem: &'a IndexArrays,
    cx: Context<'a>,
    values: InClone<'a>,
    id: LoopId,
    at: Point,
    subscript: Poly,
    value: Poly,
}

/// The order in which a statement's loop leaves a vector.
pub(crate) fn filled_by(
    problem: &IndexArrays,
    cx: Context<'_>,
    at: Point,
    statement: &Statement,
) -> Option<IndexArray> {
    let StatementKind::Assign { target, value, mask: None } = &statement.kind else { return None };
    let ([Subscript::Index(subscript)], true) = (&target.subscripts[..], value.ty.is_integer()) else { return None };
    let id = cx.procedure.blocks[at.block].within?;
    let values = InClone::new(&problem.values, cx.program, cx.instance);
    let before = values.before(at)?;
    let fill = Fill { problem, cx, values, id, at, subscript: before.value(subscript)?, value: before.value(value)? };

    let after = fill.after_loop()?;
    let contents = after.variable(target.variable)?.as_atom()?.clone();
    let is_fresh = matches!(&contents, Atom::Named(named) if named.source == Source::Exit(id));
    (is_fresh && fill.sole_writer(target.variable)? == at).then_some(())?;
    let (order, first, last) = fill.in_step(&before.variable(target.variable)?).or_else(|| fill.packed(&after))?;
    Some(IndexArray::new(contents, order).within(first, last))
}

impl<'a> Fill<'a> {
    fn blocks(&self) -> impl Iterator<Item = BlockId> + use<'a> {
        let regions = self.cx.program.regions(self.cx.id);
        regions.of_loop(self.id).into_iter().flat_map(|region| regions.blocks(region))
    }

    /// The values after the loop, if it has just its normal exit.
    fn after_loop(&self) -> Option<Evaluator<'a>> {
        let (procedure, header) = (self.cx.procedure, self.cx.procedure.loops[self.id].header);
        let Terminator::Iterate { done, .. } = procedure.blocks[header].terminator else { return None };
        let stays = |block: BlockId| {
            procedure.blocks[block].terminator.successors().iter().all(|&to| procedure.is_within(to, self.id))
        };
        self.blocks().skip(1).all(stays).then(|| self.values.before_block(done)).flatten()
    }

    /// The one statement of the loop that may change a variable.
    fn sole_writer(&self, variable: VariableId) -> Option<Point> {
        let (program, procedure) = (self.cx.program, self.cx.procedure);
        let points = self.blocks().flat_map(|block| Point::all_in(procedure, block));
        let mut writers = points.filter(|&at| {
            self.problem.effects.of_statement(program, self.cx.id, at).modified.touches(program, variable)
        });
        writers.next().filter(|_| writers.next().is_none())
    }

    fn varies(&self, value: &Poly) -> bool {
        value.terms().iter().any(|(atom, _)| atom.varies_in(self.cx.procedure, self.id))
    }

    /// The values at the end of an iteration, if every iteration runs the store on its way there.
    fn at_end(&self) -> Option<Evaluator<'a>> {
        let (procedure, header) = (self.cx.procedure, self.cx.procedure.loops[self.id].header);
        let mut latches =
            self.blocks().filter(|&block| procedure.blocks[block].terminator.successors().contains(&header));
        let latch = latches.next().filter(|_| latches.next().is_none())?;
        let nodes = &self.cx.program.regions(self.cx.id).of_loop(self.id)?.nodes;
        let mut dominated = vec![nodes.iter().position(|node| node.block == self.at.block)?];
        while nodes[*dominated.last()?].block != latch {
            let node = dominated.pop()?;
            dominated.extend(&nodes[node].dominated);
        }
        let mut end = self.values.before_block(latch)?;
        procedure.statements_of(latch).for_each(|(statement, it)| end.execute(Point { block: latch, statement }, it));
        Some(end)
    }

    /// The order of two neighbours whose difference, the second less the first, is this in every iteration.
    fn order(&self, difference: &Poly) -> Option<Order> {
        let conditions =
            self.problem.context.of_clone(self.cx.program, self.cx.instance).before_block(self.at.block)?;
        let prover = Prover::default().assuming(conditions.all());
        let least = |value: Poly| {
            let holds = |gap: &i64| prover.refutes(&Builder::default().less(&value, &(*gap).into()).piece(0).into());
            value.as_constant().into_iter().chain([1, 0]).filter(|&gap| gap >= 0).find(holds)
        };
        least(difference.clone()).map(Order::Rising).or_else(|| least(difference.negated()?).map(Order::Falling))
    }

    /// Each iteration stores the next element, upward or downward.
    fn in_step(&self, contents: &Poly) -> Option<(Order, Poly, Poly)> {
        let (count, end) = (Atom::Count(self.id), self.at_end()?);
        let [start, direction] = &self.subscript.by_powers_of(&count)?[..] else { return None };
        let direction = direction.as_constant().filter(|it| it.abs() == 1 && !self.varies(start))?;
        let last =
            start.plus_times(&self.values.before_loop(self.id)?.range(self.id)?.trips()?.offset(-1)?, direction)?;

        let previous = Poly::apply(Op::Element, &[contents.clone(), self.subscript.offset(-direction)?])?;
        let recurrence =
            || Some((self.order(&self.value.minus(&previous)?.scaled(direction, 1)?)?, start.offset(-direction)?));
        let in_next_iteration = &mut |atom: &Atom| match atom {
            _ if *atom == count => Poly::from(count.clone()).offset(1).into(),
            Atom::Named(named) if named.source == Source::Iteration(self.id) => {
                end.map().get(self.cx.program, named.zone).into()
            }
            Atom::Operation(_) => Image::Same,
            _ if atom.varies_in(self.cx.procedure, self.id) => Image::Unknown,
            _ => Image::Same,
        };
        let mut progression = || {
            let step = self.value.substitute(in_next_iteration)?.minus(&self.value)?;
            Some((self.order(&step.scaled(direction, 1)?)?, start.clone()))
        };
        let (order, first) = recurrence().or_else(&mut progression)?;
        Some(if direction > 0 { (order, first, last) } else { (order, last, first) })
    }

    /// Some iterations store the next element, at a counter that only they advance.
    fn packed(&self, after: &Evaluator<'_>) -> Option<(Order, Poly, Poly)> {
        let [(counter @ Atom::Named(named), 1)] = self.subscript.terms() else { return None };
        let [start, slope] = &self.value.by_powers_of(&Atom::Count(self.id))?[..] else { return None };
        (named.source == Source::Iteration(self.id) && !self.varies(start) && !self.varies(slope)).then_some(())?;
        let variable = self.cx.program.variable_for(self.cx.id, named.zone);
        let writer = self.sole_writer(variable).filter(|writer| writer.block == self.at.block)?;
        let mut advanced = self.values.before(writer)?;
        advanced.execute(writer, &self.cx.procedure.statements[writer.statement]);
        (advanced.variable(variable)? == Poly::from(counter.clone()).offset(1)?).then_some(())?;

        let first = self.subscript.with(counter, &self.values.before_loop(self.id)?.variable(variable)?)?;
        let end = after
            .variable(variable)
            .filter(|end| matches!(end.as_atom(), Some(Atom::Named(it)) if it.source == Source::Exit(self.id)))?;
        Some((self.order(slope)?, first, self.subscript.with(counter, &end)?.offset(-1)?))
    }
}
