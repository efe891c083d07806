//! The real values of symbolic atoms, and the clone that the real chain of calls selects.

use std::sync::Arc;

use doall_framework::{InstanceId, Instances};
use doall_ir::{Destination, LoopId, VariableId, ZoneId};
use doall_symbolic::{Atom, Named, Op, Poly, Source};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::interpreter::{Event, Machine, Moment, Scalar};

/// Follows a run, and remembers the moments after which values are named.
pub(super) struct Valuation {
    clones: Arc<Instances>,
    calls: Vec<Call>,
}

struct Call {
    clone: InstanceId,
    entry: Moment,
    /// The last time that control passed each source. At a header, with `true`, that is by the edge that repeats.
    passed: FxHashMap<(Source, bool), Moment>,
    /// The limit of the last execution of each counted loop, and the number of its iterations that have ended.
    counters: FxHashMap<LoopId, (Option<i64>, i64)>,
}

impl Valuation {
    pub(super) fn new(clones: Arc<Instances>) -> Self {
        Self { clones, calls: Vec::new() }
    }

    /// Must be told of every event, before anything is asked about it.
    pub(super) fn observe(&mut self, event: Event, machine: &Machine<'_>) {
        let (program, now) = (machine.program(), machine.state().moment());
        if event == Event::Called {
            self.calls.truncate(machine.frames().len() - 1);
            let clone = self.called_clone(machine);
            self.calls.push(Call { clone, entry: now, passed: FxHashMap::default(), counters: FxHashMap::default() });
        }
        self.calls.truncate(machine.frames().len());
        let Some(call) = self.calls.last_mut() else { return };
        let procedure = &program[machine.frame().procedure];
        let mut pass = |source, repeats| call.passed.extend([((source, repeats), now)]);
        match event {
            Event::Executed(statement) => pass(Source::Statement(statement), false),
            Event::Block(block)
                if procedure.blocks[block].within.is_none_or(|id| procedure.loops[id].header != block) =>
            {
                pass(Source::Join(Destination::Block(block)), false);
            }
            Event::LoopEntered | Event::IterationEnded => {
                let run = machine.innermost_loop();
                pass(Source::Join(Destination::Block(procedure.loops[run.id].header)), event == Event::IterationEnded);
                pass(Source::Iteration(run.id), false);
                call.counters
                    .insert(run.id, (run.trips.as_ref().map(|trips| trips.limit), run.iterations.len() as i64));
            }
            Event::LoopLeft(_) => pass(Source::Exit(machine.innermost_loop().id), false),
            _ => {}
        }
    }

    fn called_clone(&self, machine: &Machine<'_>) -> InstanceId {
        let chosen = || {
            let ((block, target), caller) = (machine.frame().site?, self.calls.last()?.clone);
            Some(
                self.clones
                    .sites_at(self.clones.context(machine.program(), caller), block)
                    .nth(target)?
                    .callee
                    .instance,
            )
        };
        chosen().unwrap_or_else(|| self.clones.first(machine.frame().procedure))
    }

    /// The clone of the innermost call.
    pub(super) fn clone_id(&self) -> InstanceId {
        self.calls[self.calls.len() - 1].clone
    }

    /// The values in the innermost call.
    pub(super) fn values<'a>(&'a self, machine: &'a Machine<'a>) -> Values<'a> {
        Values { call: &self.calls[self.calls.len() - 1], machine }
    }
}

/// Evaluates polynomials. One has no value if it needs something undefined, or divides by zero.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    call: &'a Call,
    machine: &'a Machine<'a>,
}

impl Values<'_> {
    pub(super) fn poly(self, poly: &Poly) -> Option<i64> {
        self.poly_with(poly, &|_| None)
    }

    /// `given` has the values of the atoms that are the client's own.
    pub(super) fn poly_with(self, poly: &Poly, given: &impl Fn(&Atom) -> Option<i64>) -> Option<i64> {
        let add = |sum: i64, (atom, factor): &(Atom, i64)| {
            sum.checked_add(self.atom_with(atom, given)?.checked_mul(*factor)?)
        };
        let numerator = poly.terms().iter().try_fold(poly.constant(), add)?;
        (numerator % poly.denominator() == 0).then(|| numerator / poly.denominator())
    }

    pub(super) fn atom_with(self, atom: &Atom, given: &impl Fn(&Atom) -> Option<i64>) -> Option<i64> {
        given(atom).or_else(|| match atom {
            Atom::Count(id) => Some(self.call.counters.get(id)?.1),
            Atom::Named(Named { source: Source::Limit(id), .. }) => self.call.counters.get(id)?.0,
            Atom::Operation(operation) => self.operation(operation.op, &operation.operands, given),
            _ => self.element(atom, &[]),
        })
    }

    fn operation(self, op: Op, operands: &[Poly], given: &impl Fn(&Atom) -> Option<i64>) -> Option<i64> {
        let operand = |position: usize| self.poly_with(&operands[position], given);
        match op {
            Op::Product => (0..operands.len()).try_fold(1i64, |product, at| product.checked_mul(operand(at)?)),
            Op::Quotient => operand(0)?.checked_div(operand(1)?),
            Op::Remainder => operand(0)?.checked_rem(operand(1)?),
            Op::Power => operand(0)?.checked_pow(operand(1)?.try_into().ok()?),
            Op::Steps => {
                let (factor, bound) = (operand(1)?, operand(2)?);
                let values = std::iter::successors(operand(0), |value| value.checked_mul(factor));
                (0..64).zip(values).find(|&(_, value)| value >= bound).map(|(steps, _)| steps)
            }
            Op::Min => Some(operand(0)?.min(operand(1)?)),
            Op::Max => Some(operand(0)?.max(operand(1)?)),
            Op::NonNegative => Some((operand(0)? >= 0).into()),
            Op::Zero => Some((operand(0)? == 0).into()),
            Op::And => match (operand(0), operand(1)) {
                (Some(0), _) | (_, Some(0)) => Some(0),
                (a, b) => a.and(b),
            },
            Op::Select => operand(if operand(0)? != 0 { 1 } else { 2 }),
            Op::Element => {
                let subscripts: Option<SmallVec<[_; 2]>> = (1..operands.len()).map(operand).collect();
                self.element(operands[0].as_atom()?, &subscripts?)
            }
            _ => None,
        }
    }

    /// An element of the contents that an entry value or a named value stands for. A scalar has no subscripts.
    pub(super) fn element(self, contents: &Atom, subscripts: &[i64]) -> Option<i64> {
        let (zone, moment) = match *contents {
            Atom::Entry(zone) => (zone, self.call.entry),
            Atom::Named(Named { zone, source, scope, .. }) => {
                let loops = &self.machine.program()[self.machine.frame().procedure].loops;
                let repeats = scope.is_some_and(|id| source == Source::Join(Destination::Block(loops[id].header)));
                (zone, *self.call.passed.get(&(source, repeats))?)
            }
            _ => return None,
        };
        self.stored(self.variable_of(zone, subscripts.len())?, subscripts, moment)
    }

    fn variable_of(self, zone: ZoneId, rank: usize) -> Option<VariableId> {
        let program = self.machine.program();
        let mut all = program[program[zone].area].variables.iter().copied();
        all.find(|&variable| program.memory().sole_zone(variable) == Some(zone) && program[variable].rank() == rank)
    }

    /// The integer or logical that an element of a variable held at a moment.
    pub(super) fn stored(self, variable: VariableId, subscripts: &[i64], moment: Moment) -> Option<i64> {
        let state = self.machine.state();
        let address = state.binding_at(variable, moment)?.address_of(subscripts)?;
        match state.load(address, self.machine.program()[variable].ty, moment)? {
            Scalar::Integer(value) => Some(value),
            Scalar::Logical(value) => Some(value.into()),
            _ => None,
        }
    }
}
