//! The finest level, section 7.5: whether two references can touch one element, and how many iterations apart.
//!
//! The GCD and separability tests look at one subscript at a time, and only ever rule a dependence out. A pair that
//! they leave is compared as integer sets, under all that is known at both ends, which also gives the distances.

use doall_bounds::Interval;
use doall_constraints::{Atoms, Builder, Prover, Sweep};
use doall_framework::{Context, Lattice};
use doall_ir::LoopId;
use doall_sets::Bound;
use doall_symbolic::{Atom, Poly};
use num_integer::Integer;

use crate::DependenceGraph;
use crate::edge::common_loops;
use crate::masks::Trip;
use crate::references::Reference;

/// Two references to one area, and how control gets from the first to the second.
pub(crate) struct Pair<'a> {
    graph: &'a DependenceGraph,
    cx: Context<'a>,
    origin: &'a Reference,
    destination: &'a Reference,
    trip: Trip,
    loops: Vec<LoopId>,
    /// The iterations of the carrier. The origin lies in the other one.
    sweep: Option<Sweep<'a>>,
}

impl<'a> Pair<'a> {
    pub(crate) fn new(
        graph: &'a DependenceGraph,
        cx: Context<'a>,
        origin: &'a Reference,
        destination: &'a Reference,
        trip: Trip,
    ) -> Self {
        let loops = common_loops(cx.procedure, origin.at.block, destination.at.block);
        let sweep = trip.carrier.map(|id| Sweep::of_loop(cx.procedure, id, None));
        Self { graph, cx, origin, destination, trip, loops, sweep }
    }

    /// The distances that the control flow allows.
    pub(crate) fn candidate(&self) -> Vec<Interval> {
        let carrier = self.level();
        let interval = |level: usize| match level.cmp(&carrier) {
            std::cmp::Ordering::Less => Some(Interval::exactly(0)),
            std::cmp::Ordering::Equal => Interval::new(Some(1), (!self.trip.is_long).then_some(1)),
            std::cmp::Ordering::Greater => None,
        };
        (0..self.loops.len()).map(|level| interval(level).unwrap_or_else(Interval::unknown)).collect()
    }

    /// The distances at which the references may meet, if there are any.
    pub(crate) fn test(&self) -> Option<Vec<Interval>> {
        if let (Some(first), Some(second)) = (&self.origin.subscripts, &self.destination.subscripts) {
            let gaps = first.iter().zip(second).filter_map(|(a, b)| b.minus(&self.at_origin(a)?));
            gaps.filter(|gap| gap.denominator() == 1)
                .all(|gap| passes_gcd(&gap) && self.passes_separability(&gap))
                .then_some(())?;
        }
        let points = self.prover().narrow(&self.meeting());
        (!points.is_empty().is_yes()).then_some(())?;
        let (points, mut distance) = (points.domain().insert_dims(0, 1), self.candidate());
        for (level, &id) in self.loops.iter().enumerate().skip(self.level()) {
            let gap = Builder::default().equal(&Atom::Dim(0).into(), self.gap(id).as_ref());
            let bounds = points.intersect(&gap.piece(1).into()).eliminate_params(|_| true).bounds(0);
            let value = |bound: &Bound<Atom>| (bound.numerator.constant_term(), bound.divisor);
            let lower =
                bounds.lower.iter().map(value).map(|(a, b)| Integer::div_ceil(&a, &b)).chain(distance[level].lower());
            let upper =
                bounds.upper.iter().map(value).map(|(a, b)| Integer::div_floor(&a, &b)).chain(distance[level].upper());
            distance[level] = Interval::new(lower.max(), upper.min())?;
        }
        Some(distance)
    }

    /// The position of the carrier among the common loops, or their number if there is none.
    fn level(&self) -> usize {
        self.loops.iter().position(|&id| Some(id) == self.trip.carrier).unwrap_or(self.loops.len())
    }

    fn at_origin(&self, value: &Poly) -> Option<Poly> {
        self.sweep.as_ref().map_or_else(|| Some(value.clone()), |sweep| sweep.other_value(value))
    }

    /// How many iterations of a loop the destination lies after the origin.
    fn gap(&self, id: LoopId) -> Option<Poly> {
        let count = Poly::from(Atom::Count(id));
        count.minus(&self.at_origin(&count)?)
    }

    /// A difference of `a×(i − i′) + c` in the carrier's counts is zero only at the distance `−c/a`.
    fn passes_separability(&self, difference: &Poly) -> bool {
        let Some(id) = self.trip.carrier else { return true };
        let Some(&(_, slope)) = difference.terms().iter().find(|term| term.0 == Atom::Count(id)) else { return true };
        let rest = self.gap(id).and_then(|gap| difference.plus_times(&gap, -slope)?.as_constant());
        rest.is_none_or(|rest| self.candidate()[self.level()].contains(-rest / slope))
    }

    /// The elements that both touch, in iterations that are in the right order.
    fn meeting(&self) -> Atoms {
        let procedure = self.cx.procedure;
        let counts = |reference: &Reference| {
            procedure.nest(procedure.blocks[reference.at.block].within).map(|id| Poly::from(Atom::Count(id)))
        };
        let started = counts(self.origin).map(|count| self.at_origin(&count)).chain(counts(self.destination).map(Some));
        let later = self.trip.carrier.map(|id| self.gap(id)?.offset(-1));
        let order = started.chain(later).fold(Builder::default(), Builder::non_negative);
        let first =
            self.sweep.as_ref().map_or_else(|| self.origin.elements.clone(), |it| it.other(&self.origin.elements));
        first.intersect(&self.destination.elements).intersect(&order.piece(0).into())
    }

    /// What the loops, the tests, the directives and the intervals say at both ends.
    fn prover(&self) -> Prover<'a> {
        let (graph, cx) = (self.graph, self.cx);
        let [first, second] = [self.origin, self.destination].map(|it| it.at.block);
        let conditions =
            |block| graph.context.of_clone(cx.program, cx.instance).before_block(block).map_or(&[][..], |it| it.all());
        let mut known: Vec<_> = conditions(first)
            .iter()
            .filter_map(|it| self.at_origin(it))
            .chain(conditions(second).iter().cloned())
            .collect();
        known.sort_unstable();
        known.dedup();
        let mut prover = Prover::default().multiplying(true).assuming(&known);
        if let Some(intervals) = &graph.intervals {
            prover = prover.with_lemmas(intervals.lemmas(cx.program, cx.id));
        }
        let earlier = graph.promises.before_block(cx, first);
        let earlier = self.sweep.as_ref().map(|sweep| earlier.other(sweep)).unwrap_or(earlier);
        earlier.and(&graph.promises.before_block(cx, second)).teach(prover)
    }
}

/// A sum of multiples is zero only if their greatest common divisor divides its constant.
fn passes_gcd(difference: &Poly) -> bool {
    let divisor = difference.terms().iter().fold(0, |divisor, term| divisor.gcd(&term.1));
    difference.constant().checked_rem(divisor).unwrap_or(difference.constant()) == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gcd_test_tells_even_from_odd() {
        let difference = |constant| Poly::from_terms([(&Atom::Free(0), 2), (&Atom::Free(1), -4)], constant).unwrap();
        assert!(!passes_gcd(&difference(1)) && passes_gcd(&difference(6)));
        assert!(!passes_gcd(&3.into()) && passes_gcd(&0.into()));
    }
}
