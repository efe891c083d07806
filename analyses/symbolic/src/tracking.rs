//! Which zones have symbolic values.

use doall_aliases::Aliasing;
use doall_framework::Collected;
use doall_ir::{AreaId, IdSet, IdVec, Layout, ProcedureId, Program, Type, VariableId, ZoneId};
use doall_mod_ref::ModRef;

/// How a zone's value is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View {
    Scalar(Type),
    IntegerArray,
}

pub(crate) struct Tracking {
    views: IdVec<ZoneId, Option<View>>,
    /// In each procedure, the zones that may change under another name.
    unstable: IdVec<ProcedureId, IdSet<ZoneId>>,
}

impl Tracking {
    pub(crate) fn new(program: &Program, aliasing: &Aliasing, effects: &Collected<ModRef>) -> Self {
        let mut views = program.memory().zones().map(|_| None);
        for variable in program.variables().ids().rev() {
            if let Some((zone, view)) = view_of(program, variable) {
                views[zone] = Some(view);
            }
        }
        for (area, storage) in program.memory().areas().iter() {
            let is_volatile = storage.variables.iter().any(|&it| program[it].is_volatile || program[it].is_pointer);
            if is_volatile || aliasing.is_pointed_at(area) {
                storage.zones().for_each(|zone| views[zone] = None);
            }
        }
        let unstable = |procedure| {
            let modified = &effects.of_procedure(procedure).modified;
            // Unseen code is trusted not to change a global that is an argument of an active call, as the standard says.
            let changes = |area: AreaId| program[area].zones().any(|zone| modified.listed().contains(zone));
            let pairs = aliasing.pairs(procedure).flat_map(|(a, b)| [(a, b), (b, a)]);
            pairs.filter(|&(_, other)| changes(other)).flat_map(|(area, _)| program[area].zones()).collect()
        };
        Self { views, unstable: program.procedures().ids().map(unstable).collect() }
    }

    /// Whether any procedure gives the zone a value, so that each write to it must be recorded.
    pub(crate) fn is_tracked(&self, zone: ZoneId) -> bool {
        self.views[zone].is_some()
    }

    pub(crate) fn is_scalar(&self, zone: ZoneId) -> bool {
        matches!(self.views[zone], Some(View::Scalar(_)))
    }

    /// How a procedure may read a zone's value from a map.
    pub(crate) fn view(&self, procedure: ProcedureId, zone: ZoneId) -> Option<View> {
        self.views[zone].filter(|_| !self.unstable[procedure].contains(zone))
    }

    /// The zone whose value in a map is that of a variable.
    pub(crate) fn zone_of(&self, program: &Program, procedure: ProcedureId, variable: VariableId) -> Option<ZoneId> {
        view_of(program, variable)
            .filter(|&(zone, view)| self.view(procedure, zone) == Some(view))
            .map(|(zone, _)| zone)
    }
}

fn view_of(program: &Program, variable: VariableId) -> Option<(ZoneId, View)> {
    let view = match (program[variable].ty, program[variable].rank()) {
        (ty @ (Type::Integer(_) | Type::Logical(_)), 0) => View::Scalar(ty),
        (Type::Integer(_), _) if program[program.memory().area_of(variable)].layout == Layout::Uniform => {
            View::IntegerArray
        }
        _ => return None,
    };
    Some((program.memory().sole_zone(variable)?, view))
}
