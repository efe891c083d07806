//! *UpCall*: a callee's summary in the caller's terms.

use doall_constraints::{substitute_may, substitute_must};
use doall_framework::{Site, Zones};
use doall_ir::{Actual, AreaId, Origin, Place, Program, Shape, Variable, VariableId};
use doall_sets::{May, Must, Set};
use doall_symbolic::{Evaluator, InClone};

use crate::shape::has_same_elements;
use crate::touch::elements;
use crate::{ArrayShape, ArraySummaries, Reshape, Route, Sections, Summary, Touch};

impl ArraySummaries {
    /// The uses that a callee with this summary makes of the caller's areas that `wanted` accepts.
    pub fn call_touches<'a>(
        &self,
        site: &Site<'a>,
        at: &Evaluator<'_>,
        callee: &Summary,
        wanted: impl Fn(AreaId) -> bool,
    ) -> Vec<Touch<'a>> {
        let program = site.caller.program;
        let mut touches = Vec::new();
        for (area, sections) in callee.areas().filter(|&(area, _)| wanted(area)) {
            if !program.is_in_frame(area, site.callee.id) {
                let is_told = self.crosses_calls || program[area].is_scalar();
                let sections = if is_told {
                    in_caller(site, at, sections)
                } else {
                    sections.anywhere_in(&Set::universe(program[area].rank))
                };
                touches.push(Touch { area, sections, route: Route::Shared });
            }
        }
        for (dummy, actual) in site.bindings() {
            let Actual::Place(place) = actual else { continue };
            let area = program.memory().area_of(place.variable);
            if let Some(sections) = wanted(area).then(|| self.of_dummy(site, callee, dummy)).flatten() {
                let sections = self.through_argument(site, at, dummy, place, &sections);
                let sections = self.in_area(program, at, place.variable, sections);
                touches.push(Touch { area, sections, route: Route::Argument(dummy, place) });
            }
        }
        touches
    }

    /// What a callee does to a dummy. Summaries leave most scalars to mod-ref and liveness.
    fn of_dummy(&self, site: &Site<'_>, callee: &Summary, dummy: VariableId) -> Option<Sections> {
        let program = site.caller.program;
        let area = program.memory().area_of(dummy);
        if self.selection.covers(area) {
            return callee.of(area).cloned();
        }
        let effects = self.effects.of_procedure(site.callee.id);
        let paths = self.live.transfers().of_procedure(self.live.clones().first(site.callee.id));
        let has = |zones: &Zones| zones.touches(program, dummy);
        let flags = [has(&effects.modified), has(&effects.referenced), paths.iter().any(|(_, it)| has(&it.gains))];
        let mut sections = Sections::vague(&Set::universe(0), flags);
        if paths.iter().all(|(_, effect)| has(&effect.loses)) && flags[0] {
            (sections.write, sections.must) = (May::exact(Set::universe(0)), Must::exact(Set::universe(0)));
        }
        sections.is_irregular = false;
        (!sections.is_none()).then_some(sections)
    }

    /// A dummy's sections over the subscripts of its actual's variable.
    fn through_argument(
        &self,
        site: &Site<'_>,
        at: &Evaluator<'_>,
        dummy: VariableId,
        place: &Place,
        sections: &Sections,
    ) -> Sections {
        let program = site.caller.program;
        let to = ArrayShape::of(program, at, place.variable);
        let is_sequence = program[dummy].shape == Shape::Explicit && to.origin(at, place).is_some();
        let reachable = || match is_sequence
            && (program[dummy].rank() > 0 || !program[dummy].has_elements_of(&program[place.variable]))
        {
            true => to.within_bounds().piece(to.rank()).into(),
            false => elements(program, at, place).into_set(),
        };
        let is_plain = |reshape: &Reshape| self.reshapes || reshape.is_identity() || program[dummy].rank() == 0;
        let reshape = (self.crosses_calls || program[dummy].rank() == 0)
            .then(|| self.reshape(site, at, dummy, place, to.clone()));
        let mut moved = match reshape.flatten().filter(is_plain) {
            Some(reshape) => reshape.sections(&in_caller(site, at, sections)),
            None => sections.anywhere_in(&reachable()),
        };
        if place.part.is_some() || program[place.variable].is_pointer {
            (moved.write, moved.must) = (moved.write.into_inexact(), Must::inexact(Set::empty(to.rank())));
        }
        if may_be_copied(program, dummy, place, is_sequence) {
            let writes = !sections.write.set().pieces().is_empty();
            moved = Sections {
                must: moved.must,
                ..Sections::vague(elements(program, at, place).set(), [writes, true, true])
            };
        }
        moved
    }

    /// How the elements of a dummy become those of its actual's variable, in the caller's terms, if that is known.
    pub fn binding(&self, site: &Site<'_>, at: &Evaluator<'_>, dummy: VariableId, place: &Place) -> Option<Reshape> {
        let program = site.caller.program;
        let is_plain = place.part.is_none() && !program[place.variable].is_pointer;
        self.reshape(site, at, dummy, place, ArrayShape::of(program, at, place.variable)).filter(|_| is_plain)
    }

    /// How a dummy's subscripts become its actual's, if that is known.
    fn reshape(
        &self,
        site: &Site<'_>,
        at: &Evaluator<'_>,
        dummy: VariableId,
        place: &Place,
        to: ArrayShape,
    ) -> Option<Reshape> {
        let program = site.caller.program;
        let entry = InClone::new(&self.values, program, site.callee.instance).at_entry();
        let mut from = ArrayShape::of(program, &entry, dummy).substitute(&mut |atom| at.callee_atom(site, atom));
        let is_alike = has_same_elements(&program[dummy], &program[place.variable]);
        if is_alike {
            from.element = to.element;
        } else if from.element.is_none() || to.element.is_none() {
            return None;
        }
        if place.part.is_some() && from.rank() > 0 {
            return None;
        }
        match (program[dummy].shape, to.origin(at, place)) {
            (Shape::Deferred, _) => {
                let is_same = from.rank() == to.rank() && is_numbered_alike(&program[dummy], &from, &to);
                (place.is_whole() && is_same && is_alike).then(|| Reshape::identity(to))
            }
            (Shape::Explicit, Some(origin)) => Some(Reshape::sequence(from, to, origin)),
            (Shape::Explicit, None) if from.rank() != 1 => None,
            _ => Reshape::section(from, to, at, place).filter(|_| is_alike),
        }
    }
}

/// Whether a dummy with deferred bounds has its actual's subscripts, also in the array of records that it lies in.
fn is_numbered_alike(dummy: &Variable, from: &ArrayShape, to: &ArrayShape) -> bool {
    let own = from.dimensions.iter().zip(&to.dimensions).rev().take(dummy.record_dimensions);
    own.enumerate().all(|(before_last, (from, to))| {
        from.lower.is_some()
            && from.lower == to.lower
            && (before_last == 0 || (from.upper.is_some() && from.upper == to.upper))
    })
}

fn in_caller(site: &Site<'_>, at: &Evaluator<'_>, sections: &Sections) -> Sections {
    let image = |atom: &_| at.callee_atom(site, atom);
    sections.map(|set| substitute_may(set, image), |set| substitute_must(set, image))
}

/// Whether the compiler may pass a packed copy of an actual and copy it back, which touches all of its elements.
fn may_be_copied(program: &Program, dummy: VariableId, place: &Place, is_contiguous: bool) -> bool {
    let variable = &program[place.variable];
    let is_array = variable.rank() > 0 && !place.is_element();
    let has_gaps = !is_contiguous || variable.shape == Shape::Assumed || variable.is_pointer;
    program[dummy].rank() > 0
        && program[dummy].shape == Shape::Explicit
        && is_array
        && has_gaps
        && program[dummy].origin == Origin::Declared
}
