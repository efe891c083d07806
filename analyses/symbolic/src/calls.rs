//! Values across calls: the operators *UpCall* and *DownCall* of Table III.

use doall_framework::Site;
use doall_ir::{Actual, Dimension, Place, Program, Shape, VariableId, ZoneId};

use crate::map::Naming;
use crate::{Atom, Evaluator, Image, Inverse, Poly, Source, SymbolicMap};

impl Evaluator<'_> {
    /// The value that a call at this point gives a dummy.
    fn argument(&self, dummy: VariableId, actual: &Actual) -> Option<Poly> {
        let program = self.cx.program;
        match actual {
            Actual::Value(value) if program[dummy].rank() == 0 && value.ty == program[dummy].ty => self.value(value),
            Actual::Place(place) if program[place.variable].ty != program[dummy].ty => None,
            Actual::Place(place) if program[dummy].rank() == 0 => self.place(place),
            Actual::Place(place) if is_numbered_alike(program, dummy, place) => self.variable(place.variable),
            _ => None,
        }
    }

    /// `ParamMap⁻¹`: what an atom of the callee's is, for a call at this point. It is meant for [`Poly::substitute`].
    pub fn callee_atom(&self, site: &Site<'_>, atom: &Atom) -> Image {
        let program = self.cx.program;
        match *atom {
            Atom::Operation(_) | Atom::Dim(_) | Atom::Free(_) => Image::Same,
            Atom::Entry(zone) if !program.is_in_frame(program[zone].area, site.callee.id) => self.zone(zone).into(),
            Atom::Entry(zone) => {
                let dummy = program[program[zone].area].variables[0];
                site.actual(dummy).and_then(|actual| self.argument(dummy, actual)).into()
            }
            _ => Image::Unknown,
        }
    }

    /// Says the caller's values in terms of the callee's entry values, for a call at this point.
    pub fn for_callee(&self, site: &Site<'_>) -> Inverse {
        let (program, tracking) = (self.cx.program, &self.problem.tracking);
        let referenced = &self.problem.effects.of_procedure(site.callee.id).referenced;
        let is_shared =
            |&zone: &ZoneId| tracking.is_tracked(zone) && !program.is_in_frame(program[zone].area, site.callee.id);
        let shared = referenced.listed().iter().filter(is_shared).filter_map(|zone| Some((zone, self.zone(zone)?)));
        let passed = site.bindings().filter_map(|(dummy, actual)| {
            let zone =
                tracking.zone_of(program, site.callee.id, dummy).filter(|&zone| referenced.listed().contains(zone))?;
            Some((zone, self.argument(dummy, actual)?))
        });
        Inverse::new(shared.chain(passed))
    }

    /// The effect of a call, relative to the point before it.
    pub(crate) fn call(self, site: &Site<'_>, callee: &SymbolicMap) -> SymbolicMap {
        let (program, tracking) = (self.cx.program, &self.problem.tracking);
        let naming = Naming {
            source: Source::Statement(site.at.statement),
            scope: self.cx.procedure.blocks[site.at.block].within,
        };
        let result = |from: ZoneId, to: ZoneId| {
            let is_known =
                self.problem.propagates_values && tracking.view(self.cx.id, to).is_some() && tracking.is_scalar(to);
            let value = callee.get(program, from).filter(|_| is_known);
            let value = value.and_then(|value| value.substitute(&mut |atom| self.callee_atom(site, atom)));
            Some(value.unwrap_or_else(|| naming.of(to)))
        };

        let mut after = self.clone();
        if callee.clobbered.is_some() {
            after.map.clobber(program, naming);
        }
        for &(zone, _) in callee.bindings() {
            if !program.is_in_frame(program[zone].area, site.callee.id) {
                after.map.bind(zone, result(zone, zone));
            }
        }
        let modified = &self.problem.effects.of_procedure(site.callee.id).modified;
        for (dummy, actual) in site.bindings().filter(|&(dummy, _)| modified.touches(program, dummy)) {
            let Actual::Place(place) = actual else { continue };
            let is_alike = program[dummy].rank() == 0 && program[dummy].ty == program[place.variable].ty;
            match tracking.zone_of(program, site.callee.id, dummy).zip(self.zone_of(place.variable)) {
                Some((from, to)) if is_alike => after.map.bind(to, result(from, to)),
                _ => after.forget(place.variable, naming),
            }
        }
        after.map
    }
}

/// Whether the same subscripts name the same element in a dummy array and in its actual.
fn is_numbered_alike(program: &Program, dummy: VariableId, actual: &Place) -> bool {
    let (ours, theirs) = (&program[dummy].dimensions, &program[actual.variable].dimensions);
    let lower = |dimension: &Dimension| dimension.lower.as_ref()?.as_integer();
    let same = |(at, (a, b)): (usize, (&Dimension, &Dimension))| {
        let is_free = at + 1 == ours.len() || program[dummy].shape != Shape::Explicit;
        lower(a).is_some()
            && lower(a) == lower(b)
            && (is_free || (a.constant().is_some() && a.constant() == b.constant()))
    };
    actual.is_whole() && ours.len() == theirs.len() && ours.iter().zip(theirs).enumerate().all(same)
}
