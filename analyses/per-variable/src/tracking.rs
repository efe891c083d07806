//! Which zones have values: the scalars that change under no other name.

use doall_aliases::Aliasing;
use doall_framework::{Collected, Context, Point};
use doall_ir::{
    ActionKind, AreaId, IdSet, IdVec, LoopId, ProcedureId, Program, StatementKind, Terminator, Type, VariableId, ZoneId,
};
use doall_mod_ref::ModRef;

pub(crate) struct Tracking {
    /// The type that each zone's value is of. Storage that is also seen as another type has no value as that one.
    types: IdVec<ZoneId, Option<Type>>,
    /// In each procedure, the zones that an alias may change. `None` stands for all, where control may jump anywhere.
    unstable: IdVec<ProcedureId, Option<IdSet<ZoneId>>>,
    /// In each procedure, the counted loops whose index nothing but their own step changes.
    orderly: IdVec<ProcedureId, IdSet<LoopId>>,
}

impl Tracking {
    pub(crate) fn new(
        program: &Program,
        aliasing: &Aliasing,
        effects: &Collected<ModRef>,
        tracks: fn(Type) -> bool,
    ) -> Self {
        let mut types = program.memory().zones().map(|_| None);
        for (id, area) in program.memory().areas().iter() {
            let is_shared = area.variables.iter().any(|&it| program[it].is_volatile || program[it].is_pointer);
            for &variable in area.variables.iter().filter(|_| !is_shared && !aliasing.is_pointed_at(id)) {
                let ty = program[variable].ty;
                if let Some(zone) = scalar_zone(program, variable).filter(|_| tracks(ty) && ty.size().is_some()) {
                    types[zone].get_or_insert(ty);
                }
            }
        }
        let unstable = |procedure: ProcedureId| {
            let modified = &effects.of_procedure(procedure).modified;
            let changes = |area: AreaId| program[area].zones().any(|zone| modified.contains(program, zone));
            let pairs = aliasing.pairs(procedure).flat_map(|(a, b)| [(a, b), (b, a)]);
            let zones = pairs.filter(|&(_, alias)| changes(alias)).flat_map(|(area, _)| program[area].zones());
            is_understood(program, procedure).then(|| zones.collect())
        };
        let orderly =
            |id: ProcedureId| program[id].loops.ids().filter(|&it| is_orderly(program, effects, id, it)).collect();
        let procedures = || program.procedures().ids();
        Self { types, unstable: procedures().map(unstable).collect(), orderly: procedures().map(orderly).collect() }
    }

    /// Whether a loop's index goes from its start to its limit. Old programs also change it in the body.
    pub(crate) fn is_orderly(&self, cx: Context<'_>, id: LoopId) -> bool {
        self.orderly[cx.id].contains(id)
    }

    /// Whether a zone may have a value in a procedure's states.
    pub(crate) fn is_stable(&self, cx: Context<'_>, zone: ZoneId) -> bool {
        self.unstable[cx.id].as_ref().is_some_and(|zones| !zones.contains(zone))
    }

    /// The zone that holds the value of a variable.
    pub(crate) fn zone_of(&self, cx: Context<'_>, variable: VariableId) -> Option<ZoneId> {
        let zone = scalar_zone(cx.program, variable)?;
        (self.types[zone] == Some(cx.program[variable].ty) && self.is_stable(cx, zone)).then_some(zone)
    }
}

fn scalar_zone(program: &Program, variable: VariableId) -> Option<ZoneId> {
    program.memory().sole_zone(variable).filter(|_| program[variable].rank() == 0)
}

fn is_orderly(program: &Program, effects: &Collected<ModRef>, procedure: ProcedureId, id: LoopId) -> bool {
    let (declared, regions) = (&program[procedure], program.regions(procedure));
    let Some((counter, body)) = declared.loops[id].counter.as_ref().zip(regions.of_loop(id)) else { return false };
    let points = regions.blocks(body).flat_map(|block| Point::all_in(declared, block));
    let changes = |&at: &Point| effects.of_statement(program, procedure, at).modified.touches(program, counter.index);
    let is_step = |at: Point| {
        let block = &declared.blocks[at.block];
        block.terminator == Terminator::Jump(declared.loops[id].header)
            && block.statements.last() == Some(&at.statement)
    };
    points.filter(changes).all(is_step)
}

fn is_understood(program: &Program, procedure: ProcedureId) -> bool {
    !program[procedure].statements.values().iter().any(|statement| {
        matches!(&statement.kind, StatementKind::Action(action) if matches!(action.kind, ActionKind::Unsupported(_)))
    })
}
