//! The references that statements make, in their own text and through callees.

use std::collections::BTreeMap;

use doall_constraints::Atoms;
use doall_framework::{Point, Zones};
use doall_ir::{
    Access, ActionKind, Actual, AreaId, Call, Expr, LoopId, Place, Shape, Span, Statement, StatementKind, Subscript,
    VariableId,
};
use doall_symbolic::{Poly, SymbolicMap};

use crate::terms::with_dims;
use crate::walk::{State, Walker};
use crate::{Doubt, Level, Part, Reference};

/// Accesses that the part's own text does not spell out.
pub(crate) struct Unseen {
    at: Option<Point>,
    span: Span,
    loops: Vec<Level>,
    guards: Vec<usize>,
    domain: Atoms,
    /// The zones that may be read and those that may be written, each with its place in the textual order.
    uses: [(Zones, i64); 2],
}

impl Walker<'_> {
    pub(crate) fn statement(&mut self, at: Point, statement: &Statement, state: &State) {
        let (first, unseen) = (self.part.references.len(), self.unseen.len());
        let action = if let StatementKind::Action(action) = &statement.kind { Some(&action.kind) } else { None };
        let allocation =
            matches!(action, Some(ActionKind::Allocate | ActionKind::Deallocate)).then_some(Doubt::Allocation);
        // An action that gives no result only hands data over, as the packing of an argument does.
        let has_no_result = matches!(&statement.kind, StatementKind::Action(it)
            if matches!(it.kind, ActionKind::Pure(_)) && it.writes.is_empty() && it.may_write.is_empty());
        self.part.statements.push(at);
        statement.accesses(|access| match access {
            Access::Read(place) if self.is_index(at, place.variable) => {}
            Access::Read(place) => {
                let is_passed = (has_no_result || matches!(action, Some(ActionKind::Absent(_)))) && !place.is_element();
                let is_array = self.cx.program[place.variable].rank() > 0;
                self.add(at, place, false, (is_passed && is_array).then_some(Doubt::Unseen), state);
            }
            Access::Write(place) => self.add(at, place, true, allocation, state),
            Access::MayWrite(place) => self.add(at, place, true, allocation.or(Some(Doubt::Partial)), state),
            Access::Globals => self.add_unseen(Some(at), statement.span, [Zones::globals(), Zones::globals()], state),
        });
        if let Some(call) = statement.as_call() {
            self.call(at, call, statement.span, state);
        }
        let Some(subject) = statement.as_call().map(|call| &*call.name).or(action.map(ActionKind::subject)) else {
            return;
        };
        let program = self.cx.program;
        let named =
            self.part.references[first..].iter().filter(|it| it.is_write && it.doubt.is_some()).map(|it| it.variable);
        let changed = self.unseen[unseen..].iter().map(|it| &it.uses[1].0);
        let unnamed =
            changed.clone().flat_map(|it| it.listed().iter()).map(|zone| program.variable_for(self.cx.id, zone));
        let array = named.chain(unnamed).find(|&it| program[it].rank() > 0).map(|it| &*program[it].name);
        if let Some(what) = array.or(changed.clone().any(Zones::has_globals).then_some("any global variable")) {
            self.note_break(statement.span, format!("`{subject}` may change {what}"));
        }
    }

    fn is_index(&self, at: Point, variable: VariableId) -> bool {
        let procedure = self.cx.procedure;
        let mut around = procedure.nest(procedure.blocks[at.block].within);
        around.any(|id| procedure.loops[id].counter.as_ref().is_some_and(|counter| counter.index == variable))
    }

    /// An element that is only read, through a scalar dummy, is an exact read. All else that callees do is not.
    fn call(&mut self, at: Point, call: &Call, span: Span, state: &State) {
        let program = self.cx.program;
        let effects = self.dataflow.effects.of_statement(program, self.cx.id, at);
        let mut written = Vec::new();
        for (position, actual) in call.arguments.iter().enumerate() {
            let Actual::Place(place) = actual else { continue };
            let is_like =
                |dummy: VariableId| program[dummy].rank() == 0 && program[dummy].ty == program[place.variable].ty;
            let is_scalar =
                call.targets.iter().all(|it| it.dummies.get(position).copied().flatten().is_some_and(is_like));
            let is_modified = effects.modified.touches(program, place.variable);
            if effects.referenced.touches(program, place.variable) && !self.is_index(at, place.variable) {
                self.add(at, place, false, (is_modified || !is_scalar).then_some(Doubt::Unseen), state);
            }
            written.extend(is_modified.then_some(place));
        }
        let unnamed = |zones: &Zones| zones.clone().filter(|zone| effects.named_by_callees.contains(program, zone));
        self.add_unseen(Some(at), span, [unnamed(&effects.referenced), unnamed(&effects.modified)], state);
        written.into_iter().for_each(|place| self.add(at, place, true, Some(Doubt::Unseen), state));
    }

    pub(crate) fn opaque_loop(&mut self, id: LoopId, state: &State) {
        let effects = &self.dataflow.effects;
        let effects = effects.of_loop(self.cx.id, id).unwrap_or_else(|| effects.of_procedure(self.cx.id));
        let uses = [effects.referenced.clone(), effects.modified.clone()];
        self.part.opaque_loops.push(id);
        self.add_unseen(None, self.cx.procedure.loops[id].span, uses, state);
    }

    fn add_unseen(&mut self, at: Option<Point>, span: Span, uses: [Zones; 2], state: &State) {
        let (loops, guards, domain) =
            (self.nest.clone(), state.guards.clone(), with_dims(&state.domain, self.nest.len()));
        let uses = uses.map(|zones| (zones, self.next_order()));
        self.unseen.push(Unseen { at, span, loops, guards, domain, uses });
    }

    fn add(&mut self, at: Point, place: &Place, is_write: bool, doubt: Option<Doubt>, state: &State) {
        let (depth, rank, map) = (self.nest.len(), self.cx.program[place.variable].rank(), &state.values.map);
        let bounds = self.bounds(place.variable, map);
        let is_spelled = !matches!(doubt, Some(Doubt::Unseen | Doubt::Allocation));
        let selection = |dimension: usize| self.selection(place, is_write, dimension, &bounds[dimension], map);
        let selections: Vec<_> = (0..rank).filter(|_| is_spelled).map(selection).collect();
        let elements = selections.iter().flatten().fold(Atoms::universe(0), |all, it| all.intersect(it));
        let doubt = doubt.or(selections.contains(&None).then_some(Doubt::Subscript));
        let order = self.next_order();
        self.part.references.push(Reference {
            at: Some(at),
            span: place.span,
            variable: place.variable,
            is_write,
            is_element: rank == 0 || (place.is_element() && doubt.is_none()),
            doubt,
            loops: self.nest.clone(),
            guards: state.guards.clone(),
            domain: with_dims(&state.domain, depth),
            elements: with_dims(&elements, depth + rank),
            bounds,
            order,
        });
    }

    /// The subscripts that a place has in one dimension.
    fn selection(
        &self,
        place: &Place,
        is_write: bool,
        dimension: usize,
        bounds: &[Option<Poly>; 2],
        map: &SymbolicMap,
    ) -> Option<Atoms> {
        let (terms, number, variable) = (&self.terms, self.nest.len() + dimension, &self.cx.program[place.variable]);
        // Old programs index a dummy past its last bound, so `:` need not cover all that they read.
        let is_open = self.cx.program[variable.storage].is_dummy() && dimension + 1 == variable.rank();
        match place.subscripts.get(dimension).unwrap_or(&Subscript::ALL) {
            Subscript::Index(index) => terms.equal(number, &terms.value(map, index)?),
            all if *all == Subscript::ALL && is_write && !(is_open && variable.is_open) => Some(Atoms::universe(0)),
            Subscript::Range { first, last, step } => {
                let or = |given: &Option<Box<Expr>>, other| given.as_ref().map_or(other, |it| terms.value(map, it));
                let step = or(step, Some(1.into()))?.as_constant().filter(|&step| step != 0)?;
                terms.triplet(number, &or(first, bounds[0].clone())?, &or(last, bounds[1].clone())?, step)
            }
            Subscript::Vector(_) => None,
        }
    }

    /// The bounds of an array. Those that were evaluated on entry are known if nothing that they read ever changes.
    fn bounds(&self, id: VariableId, map: &SymbolicMap) -> Vec<[Option<Poly>; 2]> {
        let (program, variable) = (self.cx.program, &self.cx.program[id]);
        let modified = &self.dataflow.effects.of_procedure(self.cx.id).modified;
        let is_own = program[variable.storage].frame() == Some(self.cx.id);
        let value = |bound: &Option<Expr>| {
            let (bound, mut is_steady) = (bound.as_ref()?, true);
            bound.reads(&mut |place| is_steady &= is_own && !modified.touches(program, place.variable));
            (is_steady || variable.shape == Shape::Deferred).then(|| self.terms.value(map, bound))?
        };
        variable.dimensions.iter().map(|it| [value(&it.lower), value(&it.upper)]).collect()
    }

    /// The part, with a reference for each unseen use of a variable that it names.
    pub(crate) fn finish(mut self) -> Part {
        let program = self.cx.program;
        let mut named: Vec<_> = self.part.references.iter().map(|it| it.variable).collect();
        named.sort();
        named.dedup();
        for unseen in &self.unseen {
            for ((zones, order), is_write) in unseen.uses.iter().zip([false, true]) {
                let reference = |&variable: &VariableId| Reference {
                    at: unseen.at,
                    span: unseen.span,
                    variable,
                    is_write,
                    is_element: program[variable].rank() == 0,
                    doubt: Some(Doubt::Unseen),
                    loops: unseen.loops.clone(),
                    guards: unseen.guards.clone(),
                    domain: unseen.domain.clone(),
                    elements: Atoms::universe(unseen.loops.len() + program[variable].rank()),
                    bounds: Vec::new(),
                    order: *order,
                };
                self.part.references.extend(named.iter().filter(|&&it| zones.touches(program, it)).map(reference));
            }
        }
        for (number, reference) in self.part.references.iter().enumerate() {
            self.part.by_variable.entry(reference.variable).or_default().push(number);
        }
        self.part.shared = self.shared(&named);
        self.part
    }

    /// The variables that may overlap another that the part uses, where it writes one of the two.
    fn shared(&self, named: &[VariableId]) -> Vec<VariableId> {
        let (program, aliasing, part) = (self.cx.program, &self.dataflow.aliasing, &self.part);
        let area_of = |variable| program.memory().area_of(variable);
        let mut used = BTreeMap::<AreaId, bool>::new();
        named.iter().for_each(|&it| *used.entry(area_of(it)).or_default() |= part.changes(it));
        let uses = self.unseen.iter().flat_map(|unseen| unseen.uses.iter().zip([false, true]));
        for ((zones, _), is_write) in uses.clone() {
            zones.listed().iter().for_each(|zone| *used.entry(program[zone].area).or_default() |= is_write);
        }
        let uses_globals = uses.clone().any(|((zones, _), _)| zones.has_globals());
        let is_shared = |&variable: &VariableId| {
            let (area, is_written) = (area_of(variable), part.changes(variable));
            let is_paired = aliasing.pairs(self.cx.id).any(|(a, b)| a == area || b == area);
            let clashes = |(&other, &is_changed): (&AreaId, &bool)| {
                other != area && (is_written || is_changed) && aliasing.may_alias(program, self.cx.id, area, other)
            };
            let overlaps = |&other: &VariableId| {
                other != variable && named.binary_search(&other).is_ok() && (is_written || part.changes(other))
            };
            (program[variable].is_volatile || program[variable].pointer_dimensions > 0)
                || program[area].variables.iter().any(overlaps)
                || (is_paired && uses_globals)
                || ((is_paired || program[area].is_indirect || aliasing.is_pointed_at(area))
                    && used.iter().any(clashes))
        };
        named.iter().copied().filter(is_shared).collect()
    }
}
