//! The translation of section 6.2: certain accesses go up a call, and live elements go down.

use doall_array_summaries::Reshape;
use doall_constraints::{substitute_may, substitute_must};
use doall_framework::Site;
use doall_ir::{Actual, AreaId, Place, VariableId};
use doall_symbolic::{Atom, Evaluator, Image};

use crate::certain::Certain;
use crate::effect::Effect;
use crate::estimate::Estimate;
use crate::flow::Flow;
use crate::live::Live;

impl Certain {
    /// The same accesses under other subscripts. Nothing follows from parts of elements, unless those stay as they are.
    fn reshaped(self, reshape: &Reshape) -> Option<Self> {
        if reshape.is_identity() {
            return Some(self);
        }
        (!self.is_partial)
            .then(|| Self { is_partial: !reshape.covers_elements(), ..self.map(|it| reshape.touched(it)) })
    }
}

impl Estimate {
    fn reshaped(&self, reshape: &Reshape) -> Self {
        Self { may: reshape.may(&self.may), sure: reshape.must(&self.sure) }
    }

    fn substitute(&self, image: impl Fn(&Atom) -> Image) -> Self {
        Self { may: substitute_may(&self.may, &image), sure: substitute_must(&self.sure, &image) }
    }
}

impl Flow {
    /// Adds what a callee surely does, in the caller's terms.
    pub(crate) fn add_certain_call(&self, site: &Site<'_>, callee: &Effect, effect: &mut Effect) {
        let (program, cx) = (site.caller.program, site.caller);
        let Some(at) = self.summaries.values(cx).before_block(site.at.block) else { return };
        let in_caller = |it: &Certain| it.map(|set| substitute_must(set, |atom| at.callee_atom(site, atom)));
        for (&area, certain) in callee.certain.iter().filter(|(area, _)| !program.is_in_frame(**area, site.callee.id)) {
            self.add_certain(cx, effect, area, in_caller(certain));
        }
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual
                && let Some(certain) = callee.certain.get(&program.memory().area_of(dummy))
                && let Some(binding) = self.summaries.binding(site, &at, dummy, place)
                && let Some(certain) = in_caller(certain).reshaped(&binding)
                && let Some(certain) = certain.reshaped(&Reshape::into_area(program, &at, place.variable))
            {
                self.add_certain(cx, effect, program.memory().area_of(place.variable), certain);
            }
        }
    }

    /// What is live where a callee returns, of the areas that it may modify.
    pub(crate) fn live_in_callee(&self, site: &Site<'_>, live: &Live) -> Live {
        let program = site.caller.program;
        let modified = &self.effects.of_procedure(site.callee.id).modified;
        let matters =
            |area: AreaId| self.covered[area] && program[area].zones().any(|it| modified.contains(program, it));
        let is_shared = |area| matters(area) && !program.is_in_frame(area, site.callee.id);
        let mut areas: Vec<_> = live.listed().filter(|it| is_shared(it.0)).map(|it| (it.0, it.1.clone())).collect();
        let mut passed = site.bindings().filter(|it| matters(program.memory().area_of(it.0))).peekable();
        let mut inside = Live::new(live.has_globals());
        if areas.is_empty() && passed.peek().is_none() {
            return inside;
        }
        let Some(at) = self.summaries.values(site.caller).before_block(site.at.block) else { return inside };
        for (dummy, actual) in passed {
            if let Actual::Place(place) = actual {
                areas.push((program.memory().area_of(dummy), self.live_in_dummy(site, &at, (dummy, place), live)));
            }
        }
        let (inverse, entry) = (at.for_callee(site), self.summaries.values(site.callee).at_entry());
        let image = |atom: &Atom| {
            inverse.rewrite(&atom.clone().into()).and_then(|value| entry.map().apply(program, &value)).into()
        };
        areas.into_iter().for_each(|(area, elements)| inside.set(area, elements.substitute(image)));
        inside
    }

    /// The elements of a dummy that are live in its actual, in the caller's terms.
    fn live_in_dummy(
        &self,
        site: &Site<'_>,
        at: &Evaluator<'_>,
        (dummy, place): (VariableId, &Place),
        live: &Live,
    ) -> Estimate {
        let program = site.caller.program;
        let (area, rank) = (program.memory().area_of(place.variable), program[dummy].rank());
        if !self.covered[area] {
            return Estimate::anywhere(rank);
        }
        let elements = live.of(program, area);
        if elements.is_nothing() {
            return Estimate::nothing(rank);
        }
        let Some(binding) = self.summaries.binding(site, at, dummy, place) else { return Estimate::anywhere(rank) };
        let into_area = Reshape::into_area(program, at, place.variable);
        elements.reshaped(&into_area.inverse()).reshaped(&binding.inverse())
    }
}
