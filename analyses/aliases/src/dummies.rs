//! The pairs of areas that calls make overlap. They arise at calls and flow down; statements change nothing.

use doall_framework::{Context, Inherited, Site};
use doall_ir::{Actual, AreaId, IdSet, Origin, Place, ProcedureId, Program, Subscript};
use rustc_hash::FxHashMap;

use crate::flows::Data;
use crate::graph::{may_be_alike, may_overlap_targets, variable};

pub(crate) struct DummyAliases {
    is_trusted: bool,
    /// The areas with the TARGET attribute, by the procedure whose frame holds them. What pointers stand for is the
    /// business of [`crate::callers`].
    targets: FxHashMap<Option<ProcedureId>, Vec<AreaId>>,
}

impl DummyAliases {
    pub(crate) fn new(program: &Program, is_trusted: bool) -> Self {
        let is_target = |&area: &AreaId| program[area].is_indirect && !variable(program, area).is_pointer;
        let mut targets = FxHashMap::<_, Vec<_>>::default();
        for area in program.memory().areas().ids().filter(is_target) {
            targets.entry(program.frame_of(area)).or_default().push(area);
        }
        Self { is_trusted, targets }
    }
}

/// A pair with one of the procedure's own dummies starts with that. Any other is in order.
type Pairs = IdSet<(AreaId, AreaId)>;

impl Inherited for DummyAliases {
    type Value = Pairs;

    /// An unknown caller obeys the standard, which lets it overlap some dummies with any target.
    fn initial(&self, cx: Context<'_>) -> Pairs {
        let (program, mut found) = (cx.program, Vec::new());
        let is_own = |area| program.is_in_frame(area, cx.id);
        let of_frame = |frame| self.targets.get(&frame).into_iter().flatten().copied();
        let in_reach: Vec<_> = (of_frame(Some(cx.id)).filter(|&it| program.storage_of(it).is_dummy()))
            .chain(cx.procedure.host.into_iter().flat_map(|host| of_frame(Some(host))))
            .chain(of_frame(None))
            .collect();
        let dummies = cx.procedure.dummies.iter().map(|&dummy| program.memory().area_of(dummy));
        for dummy in dummies.filter(|&dummy| may_overlap_targets(program, dummy)) {
            let own = variable(program, dummy);
            let may_be_same = |other: AreaId| {
                let other = variable(program, other);
                let is_descriptor = [own, other].map(|it| it.origin == Origin::Descriptor);
                may_be_alike(own.ty, other.ty)
                    && is_descriptor[0] == is_descriptor[1]
                    && own.field.zip(other.field).is_none_or(|(a, b)| a == b)
            };
            let others = in_reach.iter().filter(|&&it| it != dummy && may_be_same(it));
            found.extend(others.map(|&it| if is_own(it) && it < dummy { (it, dummy) } else { (dummy, it) }));
        }
        found.into_iter().collect()
    }

    fn meet(&self, a: Pairs, b: &Pairs) -> Pairs {
        a.union(b)
    }

    fn down_call(&self, site: &Site<'_>, pairs: &Pairs) -> Option<Pairs> {
        let program = site.caller.program;
        let area_of = |variable| program.memory().area_of(variable);
        let places = site.bindings().filter_map(|(dummy, actual)| match actual {
            Actual::Place(place) if !Data::of(program, place).is_part => {
                Some((area_of(place.variable), (area_of(dummy), place)))
            }
            _ => None,
        });
        let mut bound: Vec<_> = places.collect();
        bound.sort_by_key(|&(actual, _)| actual);
        let passed = |area| {
            let first = bound.partition_point(|&(actual, _)| actual < area);
            bound[first..].iter().take_while(move |&&(actual, _)| actual == area).map(|(_, binding)| binding)
        };
        let is_visible = |area| {
            let frame = program.frame_of(area);
            frame.is_none_or(|frame| frame != site.callee.id && program.call_graph().is_host(frame))
        };
        // The callee's names for a caller's area: its dummies, and the area itself where that is in reach.
        let names = |area| passed(area).map(|&(dummy, _)| dummy).chain(Some(area).filter(|&area| is_visible(area)));
        let is_dummy = |area| program.is_in_frame(area, site.callee.id);
        let pair = |a: AreaId, b: AreaId| if (!is_dummy(a), a) < (!is_dummy(b), b) { (a, b) } else { (b, a) };

        let (mut found, mut rest) = (Vec::new(), pairs.iter().peekable());
        while let Some(&(first, _)) = rest.peek() {
            let own: Vec<_> = names(first).collect();
            for (_, second) in std::iter::from_fn(|| rest.next_if(|it| it.0 == first)).filter(|_| !own.is_empty()) {
                names(second).for_each(|b| found.extend(own.iter().map(|&a| pair(a, b))));
            }
        }
        for &(actual, (dummy, place)) in &bound {
            found.extend(is_visible(actual).then_some((dummy, actual)));
            let others =
                passed(actual).filter(|&&other| dummy < other.0 && may_overlap(program, (dummy, place), other));
            found.extend(others.map(|&(other, _)| (dummy, other)));
        }
        let is_legal = |&(a, b): &(AreaId, AreaId)| {
            program[a].is_indirect
                && program[b].is_indirect
                && [a, b].iter().any(|&it| may_overlap_targets(program, it))
        };
        Some(found.into_iter().filter(|pair| !self.is_trusted || is_legal(pair)).collect())
    }
}

/// Whether two dummies whose actuals lie in one area may overlap. Scalars at different constant subscripts do not.
fn may_overlap(program: &Program, a: (AreaId, &Place), b: (AreaId, &Place)) -> bool {
    let fits = |(dummy, place): (AreaId, &Place)| {
        program[dummy].is_scalar() && program[program[dummy].variables[0]].ty == program[place.variable].ty
    };
    let differ = a.1.subscripts.iter().zip(&b.1.subscripts).any(|pair| match pair {
        (Subscript::Index(i), Subscript::Index(j)) => i.as_integer().zip(j.as_integer()).is_some_and(|(i, j)| i != j),
        _ => false,
    });
    !(fits(a) && fits(b) && a.1.variable == b.1.variable && differ)
}
