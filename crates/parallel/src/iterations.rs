//! Two iterations of a loop in one clone, and whether their sets of elements can meet.

use std::cell::LazyCell;

use doall_array_summaries::{ArrayShape, Sections, Summary};
use doall_constraints::{Atoms, Builder, Prover, Sweep};
use doall_framework::Context;
use doall_ir::{AreaId, LoopId};
use doall_sets::Set;
use doall_symbolic::{Atom, Evaluator, Poly, Range};

use crate::tester::Tester;

/// A loop in one clone.
pub(crate) struct Iterations<'a> {
    pub(crate) cx: Context<'a>,
    pub(crate) id: LoopId,
    /// The values where the loop is entered.
    pub(crate) entry: Evaluator<'a>,
    pub(crate) range: Option<Range>,
    pub(crate) sweep: Sweep<'a>,
    /// One iteration, if a whole one is possible.
    pub(crate) body: Option<&'a Summary>,
    /// That the [other](Self::other) iteration comes before this one.
    order: Atoms,
    /// It knows that both iterations happen. Most loops never need it.
    prover: LazyCell<Prover<'a>, Box<dyn FnOnce() -> Prover<'a> + 'a>>,
}

impl<'a> Iterations<'a> {
    /// `None` if no path of the clone leads to the loop. Without `uses_context` only its own bounds are known.
    pub(crate) fn new(tester: &'a Tester, cx: Context<'a>, id: LoopId, uses_context: bool) -> Option<Self> {
        let entry = tester.summaries.problem().values(cx).before_loop(id)?;
        let range = entry.range(id);
        let around = tester.context.of_clone(cx.program, cx.instance).before_loop(id).filter(|_| uses_context);
        let count = Poly::from(Atom::Count(id));
        let sweep = Sweep::of_loop(cx.procedure, id, range.as_ref());
        let earlier = sweep.other_value(&count)?;
        let goes_on = range.as_ref().and_then(|range| range.goes_on(&count));
        let prover = move || {
            let prover = Prover::default().multiplying(tester.multiplies);
            prover.assuming(around.iter().flat_map(|conditions| conditions.all())).assuming(&goes_on)
        };
        Some(Self {
            sweep,
            body: tester.summaries.of_iteration(cx.instance, id),
            order: Builder::default().non_negative(Some(earlier.clone())).less(&earlier, &count).piece(0).into(),
            prover: LazyCell::new(Box::new(prover)),
            cx,
            id,
            entry,
            range,
        })
    }

    /// The same iterations, with a prover that knows more.
    pub(crate) fn proving_with(self, prover: Prover<'a>) -> Self {
        Self { prover: LazyCell::new(Box::new(move || prover)), ..self }
    }

    pub(crate) fn prover(&self) -> &Prover<'a> {
        &self.prover
    }

    /// What an iteration does to an area.
    pub(crate) fn sections(&self, area: AreaId) -> Option<&'a Sections> {
        self.body?.of(area)
    }

    /// The shape of an area, if it is the same in all iterations.
    pub(crate) fn shape(&self, area: AreaId) -> ArrayShape {
        ArrayShape::of_area(self.cx.program, &self.entry, area)
    }

    /// Whether every question about an area has the same answer in another clone of the loop.
    pub(crate) fn is_like(&self, other: &Self, area: AreaId) -> bool {
        self.sections(area) == other.sections(area)
            && self.shape(area) == other.shape(area)
            && self.prover().knows_as_much(other.prover())
    }

    /// A set as another iteration has it.
    pub(crate) fn other(&self, set: &Atoms) -> Atoms {
        self.sweep.other(set)
    }

    /// The points that one iteration has in `earlier` and a later one in `later`. Nothing is refuted yet.
    pub(crate) fn common(&self, earlier: &Atoms, later: &Atoms) -> Atoms {
        if earlier.pieces().is_empty() || later.pieces().is_empty() {
            return Set::empty(earlier.rank());
        }
        self.other(earlier).intersect(&later.intersect(&self.order))
    }

    /// Whether one iteration may have a point in `earlier` that a later one has in `later`.
    pub(crate) fn may_meet(&self, earlier: &Atoms, later: &Atoms) -> bool {
        if earlier.pieces().is_empty() || later.pieces().is_empty() {
            return false;
        }
        let earlier = self.other(earlier);
        later
            .intersect(&self.order)
            .pieces()
            .iter()
            .any(|second| earlier.pieces().iter().any(|first| self.may_exist(&first.intersect(second).into())))
    }

    /// Whether a set over this iteration, and perhaps an earlier one, may have a point in some run.
    pub(crate) fn may_exist(&self, set: &Atoms) -> bool {
        !set.pieces().is_empty() && !self.prover().refutes(set)
    }

    /// That this iteration is the last, and the other one comes before it.
    pub(crate) fn is_last(&self) -> Option<Atoms> {
        let last = self.range.as_ref()?.last()?;
        Some(self.order.intersect(&Builder::default().equal(&Atom::Count(self.id).into(), Some(&last)).piece(0).into()))
    }
}
