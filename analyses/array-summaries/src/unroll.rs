//! Short loops with counters that are not linear, summarized iteration by iteration.
//!
//! In the stages of an FFT one counter doubles and another halves, and their products make the subscripts. With the
//! size known, each stage has constants there, and so exact sections.

use std::sync::Arc;

use doall_framework::{Context, LoopExit};
use doall_symbolic::{Atom, Op, Pins, Poly, Source};

use crate::{ArraySummaries, Summary};

/// The most iterations that are summarized one by one.
const MAX_TRIPS: i64 = 12;

impl ArraySummaries {
    pub(crate) fn unrolled(
        &self,
        cx: Context<'_>,
        exit: &LoopExit<'_, Summary>,
        iterate: &dyn Fn(&Self) -> Option<Summary>,
    ) -> Option<Summary> {
        (self.unrolls && exit.iters.areas.iter().any(|entry| entry.1.is_irregular)).then_some(())?;
        let sweep = self.sweep(cx, exit.id);
        let mut all = Summary::default();
        for pins in self.iterations(cx, exit)? {
            let mut problem = self.pinned(pins);
            problem.unrolls = false;
            let mut body = iterate(&problem)?;
            body.areas.retain(|entry| exit.iters.of(entry.0).is_some());
            all = all.then(&body.of_one_iteration(&sweep));
        }
        // What reads such an array is seldom understood, and must not make it look like one that keeps its values.
        for (area, sections) in &mut all.areas {
            Arc::make_mut(sections).is_irregular |= exit.iters.of(*area).is_some_and(|it| it.is_irregular);
        }
        Some(self.simplified(all))
    }

    /// What is known in each iteration, if there are few and that is more than their count would make linear.
    fn iterations(&self, cx: Context<'_>, exit: &LoopExit<'_, Summary>) -> Option<Vec<Pins>> {
        let (program, id, values) = (cx.program, exit.id, self.values(cx));
        let entry = values.before_loop(id)?;
        let trips = entry.range(id)?.trips()?.as_constant().filter(|trips| (1..=MAX_TRIPS).contains(trips))?;
        let relative = self.values.transfers();
        let step = &relative.of_loop(self.values.of_clone(program, cx.instance).base().instance, id)?.body()?.map;
        let header = values.before_block(cx.procedure.loops[id].header)?;
        let unsolved = header.map().bindings().iter().filter_map(|(zone, value)| match value.as_ref()?.as_atom()? {
            atom @ Atom::Named(named) if named.source == Source::Iteration(id) && named.zone == *zone => {
                Some((*zone, atom))
            }
            _ => None,
        });
        let is_geometric = |value: &Poly| {
            value.any(
                &mut |atom| matches!(atom.as_operation(), Some((Op::Power, [_, it])) if it.mentions(&Atom::Count(id))),
            )
        };
        let mut is_worthwhile =
            header.map().bindings().iter().any(|(_, value)| value.as_ref().is_some_and(is_geometric));

        let (mut all, mut known) = (Vec::new(), entry.map().clone());
        for count in 0..trips {
            let mut pins = self.pins.clone().unwrap_or_default();
            pins.pin(Atom::Count(id), count.into());
            for (zone, atom) in unsolved.clone() {
                if let Some(value) = known.get(program, zone).and_then(|value| value.as_constant()) {
                    pins.pin(atom.clone(), value.into());
                    is_worthwhile |= count > 0;
                }
            }
            let start = values.pinned(Some(&pins)).before_block(cx.procedure.loops[id].header)?.map().clone();
            known = start.then(program, step);
            all.push(pins);
        }
        is_worthwhile.then_some(all)
    }
}
