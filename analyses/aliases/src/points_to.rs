//! Inclusion-based points-to analysis, insensitive to flow and context.
//!
//! Each area stands for a set of objects. A variable that owns its storage stands for itself, and so does a pointer
//! that is allocated. Pointer assignments and calls copy sets from area to area.

use std::collections::{BTreeMap, BTreeSet};

use doall_framework::{Context, FlowInsensitive, Point, Result, Session, Site};
use doall_ir::{
    ActionKind, Actual, AreaId, IdSet, IdVec, Origin, Part, Place, Program, Statement, StatementKind, Type,
};

/// What a statement says about where an area may be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    /// The first area may stand for whatever the second does.
    Copy(AreaId, AreaId),
    /// The area gets storage of its own.
    Allocate(AreaId),
    /// Code that cannot be seen may point it anywhere, or keep a pointer to it.
    Escape(AreaId),
    /// Parts of the area, which are not told apart, are passed for dummies. Those are as good as pointers into it.
    Split(AreaId),
    /// That code reaches all global areas.
    EscapeGlobals,
}

/// Collects the flows of each procedure. They name areas of any procedure, so nothing goes up through calls.
struct Flows;

impl FlowInsensitive for Flows {
    type Facts = IdSet<Flow>;

    fn statement(&self, cx: Context<'_>, _: Point, statement: &Statement, flows: &mut Self::Facts) {
        let area = |place: &Place| cx.program.memory().area_of(place.variable);
        match &statement.kind {
            StatementKind::Point { pointer, target: Some(target) } => {
                flows.insert(Flow::Copy(area(pointer), area(target)));
                // After `p => t`, `p%q` and `t%q` are one pointer: aiming either aims the other.
                let (inner, outer) = (&cx.program[pointer.variable], &cx.program[target.variable]);
                if outer.is_pointer && (inner.origin != Origin::Declared || inner.ty == Type::Opaque) {
                    flows.insert(Flow::Copy(area(target), area(pointer)));
                }
            }
            StatementKind::Action(action) if action.kind == ActionKind::Allocate => {
                flows.extend(action.writes.iter().map(|place| Flow::Allocate(area(place))));
            }
            StatementKind::Action(action) => {
                if let ActionKind::Absent(_)
                | ActionKind::Unsupported(_)
                | ActionKind::Pure(_)
                | ActionKind::Stateful(_) = action.kind
                {
                    let read = action.reads.iter().filter_map(|value| value.as_place());
                    let places = action.writes.iter().chain(&action.may_write).chain(read).map(area);
                    flows.extend(places.filter(|&area| cx.program[area].is_indirect).map(Flow::Escape));
                }
                flows.extend(action.touches_globals.then_some(Flow::EscapeGlobals));
            }
            _ => {}
        }
    }

    fn union(&self, flows: &mut Self::Facts, inner: &Self::Facts) {
        *flows = std::mem::take(flows).union(inner);
    }

    fn up_call(&self, site: &Site<'_>, _: &Self::Facts, flows: &mut Self::Facts) {
        let program = site.caller.program;
        let mut bound = Vec::new();
        for (dummy, actual) in site.bindings() {
            if let Actual::Place(place) = actual {
                let (to, from) = (program.memory().area_of(dummy), program.memory().area_of(place.variable));
                bound.push(Flow::Copy(to, from));
                bound.extend(is_split(place).then_some(Flow::Split(from)));
                bound.extend(program[dummy].is_pointer.then_some(Flow::Copy(from, to)));
            }
        }
        self.union(flows, &bound.into_iter().collect());
    }
}

#[derive(Clone, Default, PartialEq)]
struct Objects {
    /// The areas that own the objects. Only those that pointers can reach are listed.
    known: IdSet<AreaId>,
    /// Whether it may be an object that unseen code knows.
    has_escaped: bool,
    /// Whether the objects grew too many to list, so that it may be any.
    is_any: bool,
    /// Whether it is a pointer, or a dummy that a pointer's data is passed for.
    is_through_pointer: bool,
}

/// The most objects that are listed for an area.
const MAX_OBJECTS: usize = 64;

/// The object that each area's own storage counts as. All components of one name are one object, whatever record
/// they are in: a library has thousands of copies of each, and their sets would otherwise overflow.
struct Owners {
    object: IdVec<AreaId, AreaId>,
    members: IdVec<AreaId, Vec<AreaId>>,
}

impl Owners {
    fn new(program: &Program) -> Self {
        let areas = program.memory().areas();
        let (mut first, mut members) = (BTreeMap::new(), areas.map(|_| Vec::new()));
        let object = areas.iter().map(|(id, area)| {
            let variable = &program[area.variables[0]];
            let component = variable.name.rsplit_once('%').map(|(_, component)| component);
            let name = component.or((variable.ty == Type::Opaque).then_some(&variable.name));
            let object = name.map_or(id, |name| *first.entry(name).or_insert(id));
            members[object].push(id);
            object
        });
        Self { object: object.collect(), members }
    }
}

/// The objects that each area may stand for. It is empty for a program with no pointer.
pub(crate) struct PointsTo {
    objects: IdVec<AreaId, Objects>,
}

impl PointsTo {
    pub(crate) fn new(session: &Session) -> Result<Self> {
        let program = session.program();
        let areas = program.memory().areas();
        if !areas.ids().any(|area| is_pointer(program, area)) {
            return Ok(Self { objects: IdVec::new() });
        }
        let collected = session.collect(Flows)?;
        let flows: IdSet<Flow> = program.procedures().ids().flat_map(|id| collected.of_procedure(id).iter()).collect();

        let mut objects = areas.map(|_| Objects::default());
        let mut copies = areas.map(|_| Vec::new());
        let has_open = program.procedures().ids().any(|id| program[id].is_exported);
        let globals_escape = has_open || flows.contains(Flow::EscapeGlobals);
        for (id, _) in areas.iter().filter(|(_, area)| area.is_indirect) {
            let storage = program.storage_of(id);
            objects[id].is_through_pointer = is_pointer(program, id);
            objects[id].has_escaped = match storage.frame() {
                None => globals_escape,
                Some(owner) => storage.is_dummy() && program.call_graph().is_open(owner),
            };
        }
        let owners = Owners::new(program);
        let mut sources = areas.map(|_| Vec::new());
        for flow in flows.iter() {
            match flow {
                Flow::Copy(to, from) => {
                    copies[from].push(to);
                    sources[to].push(from);
                }
                Flow::Allocate(area) if is_pointer(program, area) => objects[area].known.extend([owners.object[area]]),
                Flow::Split(area) => objects[area].is_through_pointer = true,
                Flow::Escape(area) => objects[area].has_escaped = true,
                Flow::Allocate(_) | Flow::EscapeGlobals => {}
            }
        }
        // A pointer may be aimed at a dummy whose actual is no target, so that actual is an object too.
        let mut reachable: Vec<_> =
            areas.ids().filter(|&area| areas[area].is_indirect || objects[area].is_through_pointer).collect();
        while let Some(area) = reachable.pop() {
            // An opaque leaf may stand for a record's own storage as well as for what its pointers reach.
            let is_opaque = program[program[area].variables[0]].ty == Type::Opaque;
            if !is_pointer(program, area) || is_opaque || objects[area].has_escaped {
                objects[area].known.insert(owners.object[area]);
            }
            reachable.append(&mut sources[area]);
        }
        propagate(&mut objects, &copies, owners.members);
        Ok(Self { objects })
    }

    pub(crate) fn is_pointed_at(&self, area: AreaId) -> bool {
        self.objects.get(area).is_some_and(|objects| objects.has_escaped || objects.is_any || !objects.known.is_empty())
    }

    /// Overlaps in which no pointer has a part are the business of [`crate::dummies`].
    pub(crate) fn may_alias(&self, program: &Program, a: AreaId, b: AreaId) -> bool {
        let (Some(first), Some(second)) = (self.objects.get(a), self.objects.get(b)) else { return false };
        let ty = |area: AreaId| program[program[area].variables[0]].ty;
        let may_be_alike = match (ty(a), ty(b)) {
            (Type::Opaque, _) | (_, Type::Opaque) | (Type::Character(_), Type::Character(_)) => true,
            (Type::Real(part), Type::Complex(whole)) | (Type::Complex(whole), Type::Real(part)) => whole / 2 == part,
            (first, second) => first == second,
        };
        let are_other_fields = || field(program, a).zip(field(program, b)).is_some_and(|(a, b)| a != b);
        if !(first.is_through_pointer || second.is_through_pointer) || are_other_fields() {
            return false;
        }
        let is_lost = (first.is_any && self.is_pointed_at(b)) || (second.is_any && self.is_pointed_at(a));
        let are_both_out =
            (is_pointer(program, a) || is_pointer(program, b)) && first.has_escaped && second.has_escaped;
        (may_be_alike && (is_lost || are_both_out)) || first.known.iter().any(|object| second.known.contains(object))
    }
}

/// The component that an area is of some record. Components of different names share no storage.
fn field(program: &Program, area: AreaId) -> Option<&str> {
    let variable = &program[program[area].variables[0]];
    let is_plain = variable.ty != Type::Opaque && (!variable.is_pointer || variable.is_field_of_target);
    variable.name.rsplit_once('%').filter(|_| is_plain).map(|(_, component)| component)
}

pub(crate) fn is_split(actual: &Place) -> bool {
    matches!(actual.part.as_deref(), Some(Part::Within(_)))
}

fn is_pointer(program: &Program, area: AreaId) -> bool {
    program[program[area].variables[0]].is_pointer
}

/// Copies sets along the edges until nothing grows. An object that escapes through one area has escaped for all.
fn propagate(
    objects: &mut IdVec<AreaId, Objects>,
    copies: &IdVec<AreaId, Vec<AreaId>>,
    mut unescaped: IdVec<AreaId, Vec<AreaId>>,
) {
    let mut pending: BTreeSet<_> = objects.ids().filter(|&area| objects[area] != Objects::default()).collect();
    while let Some(from) = pending.pop_first() {
        let source = objects[from].clone();
        for &to in &copies[from] {
            let old = &objects[to];
            let mut grown = Objects {
                known: IdSet::new(),
                has_escaped: old.has_escaped || source.has_escaped,
                is_any: old.is_any || source.is_any,
                is_through_pointer: old.is_through_pointer || source.is_through_pointer,
            };
            let known = (!grown.is_any).then(|| old.known.clone().union(&source.known));
            match known.filter(|known| known.len() <= MAX_OBJECTS) {
                Some(known) => grown.known = known,
                None => grown.is_any = true,
            }
            if grown != objects[to] {
                // What is no longer listed can no longer be told that it has escaped, so it is told now.
                let dropped = if grown.is_any { source.known.clone().union(&old.known) } else { IdSet::new() };
                objects[to] = grown;
                for owner in dropped.iter().flat_map(|object| std::mem::take(&mut unescaped[object])) {
                    pending.extend((!std::mem::replace(&mut objects[owner].has_escaped, true)).then_some(owner));
                }
                pending.insert(to);
            }
        }
        let escaping = source.known.iter().filter(|_| source.has_escaped);
        for owner in escaping.flat_map(|object| std::mem::take(&mut unescaped[object])) {
            if !std::mem::replace(&mut objects[owner].has_escaped, true) {
                pending.insert(owner);
            }
        }
    }
}
