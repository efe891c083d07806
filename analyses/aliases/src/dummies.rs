//! The pairs of areas that calls make overlap. They arise at calls and flow down; statements change nothing.

use std::sync::Arc;

use doall_framework::{Context, Inherited, Site};
use doall_ir::{Actual, AreaId, IdSet, Place, Program, Subscript};

use crate::points_to::PointsTo;

pub(crate) struct DummyAliases {
    pub(crate) pointers: Arc<PointsTo>,
    pub(crate) is_trusted: bool,
}

/// Each pair starts with a dummy. A pair of two dummies of one procedure is in order.
type Pairs = IdSet<(AreaId, AreaId)>;

impl Inherited for DummyAliases {
    type Value = Pairs;

    fn initial(&self, _: Context<'_>) -> Pairs {
        Pairs::new()
    }

    fn meet(&self, a: Pairs, b: &Pairs) -> Pairs {
        a.union(b)
    }

    fn down_call(&self, site: &Site<'_>, pairs: &Pairs) -> Option<Pairs> {
        if self.is_trusted {
            return Some(Pairs::new());
        }
        let program = site.caller.program;
        let area_of = |variable| program.memory().area_of(variable);
        let places = site.bindings().filter_map(|(dummy, actual)| match actual {
            Actual::Place(place) => Some((area_of(dummy), place)),
            Actual::Value(_) => None,
        });
        let bound: Vec<_> = places.collect();
        let is_visible = |area| {
            let frame = program.storage_of(area).frame();
            frame.is_none_or(|frame| frame != site.callee.id && program.call_graph().is_host(frame))
        };
        let partners = |area| {
            pairs.iter().filter_map(move |(a, b)| [(a, b), (b, a)].iter().find(|it| it.0 == area).map(|it| it.1))
        };

        let mut found: Vec<_> = pairs.iter().filter(|&(a, b)| is_visible(a) && is_visible(b)).collect();
        for (at, &(dummy, place)) in bound.iter().enumerate() {
            let actual = area_of(place.variable);
            let shared = std::iter::once(actual).chain(partners(actual));
            found.extend(shared.filter(|&area| is_visible(area)).map(|area| (dummy, area)));
            for &(other_dummy, other_place) in &bound[..at] {
                let other = area_of(other_place.variable);
                let overlaps = if other == actual {
                    may_overlap(program, (dummy, place), (other_dummy, other_place))
                } else {
                    partners(actual).any(|partner| partner == other) || self.pointers.may_alias(program, actual, other)
                };
                found.extend(overlaps.then_some((dummy.min(other_dummy), dummy.max(other_dummy))));
            }
        }
        Some(found.into_iter().collect())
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
