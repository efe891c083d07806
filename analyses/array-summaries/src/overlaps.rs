//! Where aliased areas lie relative to each other, so that the tester can compare their elements.

use std::sync::Arc;

use doall_aliases::{Aliases, Aliasing};
use doall_framework::{Analysis, Collected, Context, Describe, Fact, Inheritance, Inherited, Result, Session, Site};
use doall_ir::{Actual, AreaId, ProcedureId, Program, Shape};
use doall_mod_ref::ModRef;
use doall_symbolic::{Evaluator, InClone, Names, Poly, Symbolic, SymbolicValues};
use rustc_hash::FxHashMap;

use crate::ArrayShape;
use crate::problem::changes;

/// The most distances that are kept for a pair.
const MAX_DISTANCES: usize = 4;

/// Two areas that some calls of a procedure make overlap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// The areas.
    pub areas: (AreaId, AreaId),
    /// How many bytes the second starts after the first, in each such call. `None` if that is not known.
    pub distances: Option<Vec<Poly>>,
}

/// The overlaps in one clone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Offsets(Arc<[Overlap]>);

impl Offsets {
    /// Each pair that may overlap, and of which the procedure may write one.
    pub fn all(&self) -> &[Overlap] {
        &self.0
    }

    /// How many bytes `b` starts after `a`, if they may overlap.
    fn between(&self, a: AreaId, b: AreaId) -> Option<Option<Vec<Poly>>> {
        let find = |areas| self.0.binary_search_by_key(&areas, |overlap| overlap.areas).ok();
        let overlap = &self.0[find((a, b)).or_else(|| find((b, a)))?];
        let sign = if overlap.areas.0 == a { 1 } else { -1 };
        Some(overlap.distances.as_ref().and_then(|all| all.iter().map(|distance| distance.scaled(sign, 1)).collect()))
    }
}

/// The analysis of overlaps. It runs over the clones of the symbolic analysis.
pub struct Overlaps {
    values: Arc<SymbolicValues>,
    aliasing: Arc<Aliasing>,
    effects: Arc<Collected<ModRef>>,
}

impl Analysis for Overlaps {
    const NAME: &'static str = "overlaps";
    const SUMMARY: &'static str = "how far apart the dummies that share storage start";
    type Output = Inheritance<Overlaps>;

    fn run(session: &Session) -> Result<Self::Output> {
        let values = session.get::<Symbolic>()?;
        let clones = values.clones().clone();
        session.inherit(
            Overlaps { values, aliasing: session.get::<Aliases>()?, effects: session.get::<ModRef>()? },
            &clones,
        )
    }
}

/// The caller's area that holds one of the callee's, and the byte in it where that starts.
fn locate(site: &Site<'_>, at: &Evaluator<'_>, area: AreaId) -> Option<(AreaId, Option<Poly>)> {
    let program = site.caller.program;
    if !program.is_in_frame(area, site.callee.id) {
        return Some((area, Some(0.into())));
    }
    let dummy = program[area].variables[0];
    let Actual::Place(place) = site.actual(dummy)? else { return None };
    let (variable, holder) = (&program[place.variable], program.memory().area_of(place.variable));
    let address = || {
        let shape = ArrayShape::of(program, at, place.variable);
        let is_sequence =
            program[dummy].shape == Shape::Explicit && variable.shape != Shape::Assumed && !variable.is_pointer;
        let origin = shape.origin(at, place).filter(|_| is_sequence && place.part.is_none())?;
        shape.address(&origin)?.offset(i64::try_from(variable.offset - program[holder].start).ok()?)
    };
    Some((holder, address()))
}

impl Overlaps {
    /// The pairs that may alias in a procedure, and of which it may write one.
    fn written_pairs(&self, cx: Context<'_>) -> impl Iterator<Item = (AreaId, AreaId)> {
        let (program, effects) = (cx.program, self.effects.of_procedure(cx.id));
        self.aliasing.pairs(cx.id).filter(move |&(a, b)| changes(program, effects, a) || changes(program, effects, b))
    }
}

impl Inherited for Overlaps {
    type Value = Offsets;

    /// An unknown caller may overlap only targets, but those at any distance.
    fn initial(&self, cx: Context<'_>) -> Offsets {
        let pairs = self.written_pairs(cx).filter(|&(a, b)| cx.program[a].is_indirect && cx.program[b].is_indirect);
        Offsets(pairs.map(|areas| Overlap { areas, distances: None }).collect())
    }

    fn meet(&self, a: Offsets, b: &Offsets) -> Offsets {
        let mut all = b.0.to_vec();
        for overlap in a.all() {
            match all.binary_search_by_key(&overlap.areas, |known| known.areas) {
                Err(at) => all.insert(at, overlap.clone()),
                Ok(at) => {
                    all[at].distances =
                        all[at].distances.take().zip(overlap.distances.clone()).and_then(|(mut known, more)| {
                            known.extend(more);
                            known.sort_unstable();
                            known.dedup();
                            (known.len() <= MAX_DISTANCES).then_some(known)
                        });
                }
            }
        }
        Offsets(all.into())
    }

    fn down_call(&self, site: &Site<'_>, offsets: &Offsets) -> Option<Offsets> {
        let program = site.caller.program;
        let at = InClone::new(&self.values, program, site.caller.instance).before_block(site.at.block)?;
        let inverse = std::cell::LazyCell::new(|| at.for_callee(site));
        let entry = InClone::new(&self.values, program, site.callee.instance).at_entry();
        let mut located = FxHashMap::default();
        let overlap = |areas: (AreaId, AreaId)| {
            let mut locate = |area| located.entry(area).or_insert_with(|| locate(site, &at, area)).clone();
            let ((a, a_start), (b, b_start)) = (locate(areas.0)?, locate(areas.1)?);
            let bases = match a == b {
                true => Some(vec![0.into()]),
                false if self.aliasing.may_share_target(program, a, b) => None,
                false => offsets.between(a, b)?,
            };
            let distance = |base: Poly| {
                let distance = base.plus(b_start.as_ref()?)?.minus(a_start.as_ref()?)?;
                entry.map().apply(program, &inverse.rewrite(&distance)?)
            };
            Some(Overlap { areas, distances: bases.and_then(|bases| bases.into_iter().map(distance).collect()) })
        };
        Some(Offsets(self.written_pairs(site.callee).filter_map(overlap).collect()))
    }
}

impl Describe for Offsets {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let names = Names::new(program, procedure);
        let fact = |overlap: &Overlap| {
            let [first, second] = [overlap.areas.0, overlap.areas.1].map(|area| program.name_of(procedure, area));
            let distances =
                overlap.distances.as_ref().map(|all| all.iter().map(|it| names.poly(it)).collect::<Vec<_>>());
            let far = distances.as_ref().map_or("an unknown number of".to_owned(), |all| all.join(" or "));
            Fact::new(format!("{second} may start {far} bytes after {first}"))
                .with("variables", [first, second].as_slice())
                .with("distances", distances)
        };
        self.all().iter().map(fact).collect()
    }
}
