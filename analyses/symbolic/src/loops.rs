//! Induction variables: the operators *Iters* and *Loop* of Table III, and section 4.2.4.

use doall_framework::{Context, LoopExit};
use doall_ir::{Destination, LoopId, ZoneId};

use crate::map::Naming;
use crate::{Atom, Evaluator, Image, Op, Poly, RelativeMap, Source, Symbolic, SymbolicMap};

/// The iterations of a counted loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Range {
    /// The index's first value.
    pub start: Poly,
    /// The value that it does not pass.
    pub limit: Poly,
    /// What is added to it, which is not zero.
    pub step: Poly,
}

impl Range {
    /// The index after `count` iterations.
    pub fn index(&self, count: &Poly) -> Option<Poly> {
        self.start.plus(&self.step.times(count)?)
    }

    /// Whether the loop goes on after `count` iterations, for a `count` that is not negative.
    pub fn goes_on(&self, count: &Poly) -> Option<Poly> {
        let index = self.index(count)?;
        let rising = self.step.at_least(&1.into())?;
        let upward = rising.and(&self.limit.at_least(&index)?)?;
        let downward = Poly::from(-1).at_least(&self.step)?.and(&index.at_least(&self.limit)?)?;
        upward.or(&downward)
    }

    /// The count of the last iteration, if there is any.
    pub fn last(&self) -> Option<Poly> {
        Poly::apply(Op::Quotient, &[self.limit.minus(&self.start)?, self.step.clone()])
    }

    /// The number of iterations.
    pub fn trips(&self) -> Option<Poly> {
        let span = self.limit.minus(&self.start)?.plus(&self.step)?;
        Poly::apply(Op::Max, &[0.into(), Poly::apply(Op::Quotient, &[span, self.step.clone()])?])
    }
}

impl Evaluator<'_> {
    /// The range of a counted loop that is entered at this point, if its index is an integer that has a value.
    pub fn range(&self, id: LoopId) -> Option<Range> {
        let counted = &self.cx.procedure.loops[id];
        let counter = counted.counter.as_ref()?;
        let index = self.zone_of(counter.index)?;
        let unknown_limit = || Naming { source: Source::Limit(id), scope: counted.parent }.of(index);
        Some(Range {
            start: self.value(&counter.start).or_else(|| self.variable(counter.index))?,
            limit: self.value(&counter.limit).unwrap_or_else(unknown_limit),
            step: self.value(&counter.step)?,
        })
    }
}

/// Solves the recurrences of one loop. Entry values in a closed form are those where the loop is entered.
struct Recurrences<'a> {
    problem: &'a Symbolic,
    cx: Context<'a>,
    id: LoopId,
    body: &'a SymbolicMap,
    /// The value at the start of any iteration: a closed form, or a name while there is none.
    start: SymbolicMap,
    /// Values that are not negative in any iteration.
    facts: Vec<Poly>,
}

impl Recurrences<'_> {
    fn count(&self) -> Atom {
        Atom::Count(self.id)
    }

    fn is_closed(&self, value: &Poly) -> bool {
        !value.any(&mut |atom| matches!(atom, Atom::Named(_)) && atom.varies_in(self.cx.procedure, self.id))
    }

    /// A value of the body, in terms of the count and of entry values alone.
    fn closed(&self, value: &Poly) -> Option<Poly> {
        let program = self.cx.program;
        let image = &mut |atom: &Atom| {
            if let Atom::Entry(zone) = atom { self.start.image(program, *zone) } else { Image::Same }
        };
        value.substitute_given(image, &self.facts).filter(|value| self.is_closed(value))
    }

    fn solve(&self, zone: ZoneId, next: &Poly) -> Option<Poly> {
        let (entry, count) = (Poly::from(Atom::Entry(zone)), Poly::from(self.count()));
        match &next.by_powers_of(&Atom::Entry(zone))?[..] {
            [increment, factor] if factor.as_constant() == Some(1) => entry.plus(&self.sum(&self.closed(increment)?)?),
            _ if !self.problem.solves_odd_counters => None,
            [increment, factor] if increment.as_constant() == Some(0) => {
                let factor = self.closed(factor).filter(|factor| factor.as_constant().is_some_and(|it| it > 1))?;
                entry.times(&Poly::apply(Op::Power, &[factor, count])?)
            }
            // A wrap-around variable holds what the iteration before gave it.
            [value] if self.problem.is_live_at(self.cx, self.cx.procedure.loops[self.id].header, zone) => {
                let previous = self.closed(value)?.with(&self.count(), &count.offset(-1)?)?;
                Poly::apply(Op::Select, &[count.at_least(&1.into())?, previous, entry])
            }
            _ => None,
        }
    }

    /// `Σ a·kⁱ = a(kⁿ - 1)/(k - 1)`
    fn geometric_sum(&self, increment: &Poly) -> Option<Poly> {
        let (power, base) = power_of(increment, &self.count())?;
        let [rest, factor] = &increment.by_powers_of(power)?[..] else { return None };
        let series = Poly::from(power.clone()).offset(-1)?.scaled(1, base - 1)?;
        (!factor.mentions(&self.count())).then(|| self.sum(rest)?.plus(&series.times(factor)?))?
    }

    /// The sum of an increment over the earlier iterations. `Fix₁` is the case of a constant, and `Fix₂` uses
    /// `Σ i = n(n - 1)/2`. A triangle inside a triangle needs `Σ i² = n(n - 1)(2n - 1)/6`.
    fn sum(&self, increment: &Poly) -> Option<Poly> {
        let Some(coefficients) = increment.by_powers_of(&self.count()) else { return self.geometric_sum(increment) };
        let most = if self.problem.solves_second_order { 3 } else { 1 };
        let n = Poly::from(self.count());
        let sum_of_power = |power| match power {
            0 => Some(n.clone()),
            1 => n.times(&n.offset(-1)?)?.scaled(1, 2),
            _ => n.times(&n.offset(-1)?)?.times(&n.scaled(2, 1)?.offset(-1)?)?.scaled(1, 6),
        };
        let mut terms = (coefficients.len() <= most).then_some(coefficients.iter().enumerate())?;
        terms.try_fold(Poly::from(0), |sum, (power, coefficient)| sum.plus(&sum_of_power(power)?.times(coefficient)?))
    }
}

/// A factor in a value that is a constant above 1 to the power of a count, with that constant.
fn power_of<'a>(value: &'a Poly, count: &Atom) -> Option<(&'a Atom, i64)> {
    value.terms().iter().flat_map(|(atom, _)| atom.factors()).find_map(|atom| match atom.as_operation()? {
        (Op::Power, [base, exponent]) if exponent.as_atom() == Some(count) => {
            Some((atom, base.as_constant().filter(|&base| base > 1)?))
        }
        _ => None,
    })
}

impl Symbolic {
    fn range_on_entry(&self, cx: Context<'_>, id: LoopId) -> Option<Range> {
        Evaluator::relative(self, cx, SymbolicMap::default()).range(id)
    }

    /// `Fix₂ ⊎ Fix₁ ⊎ Fix₀`
    pub(crate) fn any_iteration(&self, cx: Context<'_>, id: LoopId, body: &SymbolicMap) -> SymbolicMap {
        let naming = Naming { source: Source::Iteration(id), scope: Some(id) };
        let mut unsolved: Vec<_> = body
            .bindings()
            .iter()
            .filter(|(zone, next)| {
                body.clobbered.is_some() || next.as_ref().and_then(Poly::as_atom) != Some(&Atom::Entry(*zone))
            })
            .collect();
        let names = unsolved.iter().map(|(zone, _)| (*zone, Some(naming.of(*zone)))).collect();
        let start = SymbolicMap::from_sorted(names, body.clobbered.map(|_| naming));
        let mut recurrences = Recurrences { problem: self, cx, id, body, start, facts: Vec::new() };

        if let Some((zone, index, room)) = self.counter_form(&recurrences) {
            recurrences.start.bind(zone, Some(index));
            recurrences.facts.extend(room);
            unsolved.retain(|binding| binding.0 != zone);
        }
        let mut progress = self.propagates_values;
        while std::mem::take(&mut progress) {
            unsolved.retain(|(zone, next)| {
                let Some(form) = next.as_ref().and_then(|next| recurrences.solve(*zone, next)) else { return true };
                recurrences.start.bind(*zone, Some(form));
                progress = true;
                false
            });
        }
        recurrences.start
    }

    /// The index of a counted loop, its closed form, and how far it is from the limit. The form starts from the DO's
    /// own expression, which says more than the index's entry value does.
    fn counter_form(&self, recurrences: &Recurrences<'_>) -> Option<(ZoneId, Poly, Option<Poly>)> {
        let (cx, id) = (recurrences.cx, recurrences.id);
        let range = self.range_on_entry(cx, id)?;
        let zone = self.tracking.zone_of(cx.program, cx.id, cx.procedure.loops[id].counter.as_ref()?.index)?;
        let next = recurrences.body.get(cx.program, zone)?;
        (recurrences.closed(&next.minus(&Atom::Entry(zone).into())?)? == range.step).then_some(())?;
        let index = range.index(&recurrences.count().into())?;
        let room = range.step.as_constant().and_then(|step| range.limit.minus(&index)?.scaled(step.signum(), 1));
        Some((zone, index, room))
    }

    /// The number of whole iterations, if a loop repeats until a geometric counter reaches a bound and is then left.
    fn steps(&self, cx: Context<'_>, exit: &LoopExit<'_, RelativeMap>) -> Option<Poly> {
        let test = exit
            .leave
            .guard
            .as_ref()
            .filter(|test| self.solves_odd_counters && exit.body.is_some_and(|it| it.guard == test.not()))?;
        let test = exit.iters.map.apply(cx.program, test)?;
        let room =
            match (test.as_atom().and_then(Atom::as_operation), test.not()?.as_atom().and_then(Atom::as_operation)) {
                (Some((Op::NonNegative, [room])), _) => room.clone(),
                (_, Some((Op::NonNegative, [lack]))) => lack.negated()?.offset(-1)?,
                _ => return None,
            };
        let (power, base) = power_of(&room, &Atom::Count(exit.id))?;
        let [rest, start] = &room.by_powers_of(power)?[..] else { return None };
        let is_fixed = |value: &Poly| !value.terms().iter().any(|(atom, _)| atom.varies_in(cx.procedure, exit.id));
        (is_fixed(rest) && is_fixed(start))
            .then(|| Poly::apply(Op::Steps, &[start.clone(), base.into(), rest.negated()?]))?
    }

    /// The values on leaving a loop. Those that depend on which iteration was the last get new names.
    pub(crate) fn after_loop(&self, cx: Context<'_>, exit: &LoopExit<'_, RelativeMap>) -> SymbolicMap {
        let (program, id) = (cx.program, exit.id);
        let naming = Naming { source: Source::Exit(id), scope: cx.procedure.loops[id].parent };
        let is_settled = |value: &Poly| !value.terms().iter().any(|(atom, _)| atom.varies_in(cx.procedure, id));
        let trips =
            if exit.is_normal { self.range_on_entry(cx, id).and_then(|it| it.trips()) } else { self.steps(cx, exit) };
        let count = Atom::Count(id);

        let peeled = |zone: ZoneId| {
            let (trips, Destination::Block(next)) = (trips.as_ref().filter(|_| exit.is_normal)?, exit.to) else {
                return None;
            };
            self.is_live_at(cx, next, zone).then_some(())?;
            let last = exit.iters.map.apply(program, &exit.body?.map.get(program, zone)?)?;
            let last = last.with(&count, &trips.offset(-1)?).filter(is_settled)?;
            Poly::apply(Op::Select, &[trips.at_least(&1.into())?, last, Atom::Entry(zone).into()])
        };
        let leaving = exit.iters.map.clone().then(program, &exit.leave.map);
        let value = |(zone, value): &(ZoneId, Option<Poly>)| {
            let solved =
                value.as_ref().and_then(|value| trips.as_ref().map_or(Some(value.clone()), |n| value.with(&count, n)));
            let is_scalar = self.tracking.is_scalar(*zone);
            let known = solved.filter(is_settled).or_else(|| is_scalar.then(|| peeled(*zone)).flatten());
            (*zone, Some(known.unwrap_or_else(|| naming.of(*zone))))
        };
        SymbolicMap::from_sorted(leaving.bindings().iter().map(value).collect(), leaving.clobbered.map(|_| naming))
    }
}
