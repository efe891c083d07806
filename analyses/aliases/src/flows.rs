//! What statements say about where pointers may point.

use doall_framework::{Context, FlowInsensitive, Point, Result, Session, Site};
use doall_ir::{
    Action, ActionKind, AreaId, Field, IdSet, Origin, Part, Place, Program, Statement, StatementKind, Type,
};

/// The data that a place names, without its subscripts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Data {
    pub(crate) area: AreaId,
    /// Whether it is one of the parts of an opaque area, which are not told apart.
    pub(crate) is_part: bool,
    /// The field that such a part lies in.
    pub(crate) field: Option<Field>,
}

impl Data {
    pub(crate) fn of(program: &Program, place: &Place) -> Self {
        let area = program.memory().area_of(place.variable);
        match place.part.as_deref() {
            Some(&Part::Within { field, .. }) => Self { area, is_part: true, field },
            _ => Self::whole(area),
        }
    }

    pub(crate) fn whole(area: AreaId) -> Self {
        Self { area, is_part: false, field: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flow {
    /// The pointer is made to stand for whatever the target does.
    Aim { pointer: Data, target: Data },
    /// The pointer gets storage of its own.
    Allocate(Data),
    /// Code outside the program may aim it, or keep a pointer to it, as far as the standard lets that code.
    Escape(Data),
    /// The same, by a statement that is not understood or may take an address, and so is not trusted.
    Expose(Data),
    /// The pointer, which also escapes, is made from an address. That may be of data of any type.
    Cast(Data),
    /// Unseen code reaches all global areas.
    EscapeGlobals,
}

/// Collects the flows of each procedure. They name areas of any procedure, so nothing goes up through calls.
pub(crate) struct Flows;

impl Flows {
    /// Those of the whole program, if it has a pointer.
    pub(crate) fn of(session: &Session) -> Result<Option<Vec<Flow>>> {
        let program = session.program();
        if !program.variables().values().iter().any(|variable| variable.is_pointer) {
            return Ok(None);
        }
        let collected = session.collect(Flows)?;
        Ok(Some(program.procedures().ids().flat_map(|id| collected.of_procedure(id).iter()).collect()))
    }
}

impl FlowInsensitive for Flows {
    type Facts = IdSet<Flow>;

    fn statement(&self, cx: Context<'_>, _: Point, statement: &Statement, flows: &mut Self::Facts) {
        let data = |place: &Place| Data::of(cx.program, place);
        match &statement.kind {
            StatementKind::Point { pointer, target: Some(target) } => {
                flows.insert(Flow::Aim { pointer: data(pointer), target: data(target) });
                if may_be_one_pointer(cx.program, pointer, target) {
                    flows.insert(Flow::Aim { pointer: data(target), target: data(pointer) });
                }
            }
            StatementKind::Action(action) => {
                let read = action.reads.iter().filter_map(|value| value.as_place());
                let places = action.writes.iter().chain(&action.may_write).chain(read).map(data);
                let indirect = places.filter(|data| cx.program[data.area].is_indirect);
                match action.kind {
                    ActionKind::Allocate => flows.extend(action.writes.iter().map(data).map(Flow::Allocate)),
                    ActionKind::Absent(_) => flows.extend(indirect.map(Flow::Escape)),
                    ActionKind::Pure(_) if may_keep_pointers(cx.program, action) => {
                        flows.extend(indirect.map(Flow::Escape))
                    }
                    ActionKind::Pure(_) => {
                        flows.extend(action.writes.iter().chain(&action.may_write).map(data).map(Flow::Allocate))
                    }
                    ActionKind::Unsupported(_) | ActionKind::Stateful(_) => flows.extend(indirect.map(Flow::Expose)),
                    _ => {}
                }
                if action.casts {
                    let pointers = action.may_write.iter().filter(|place| cx.program[place.variable].is_pointer);
                    flows.extend(pointers.map(data).map(Flow::Cast));
                }
                flows.extend(action.touches_globals.then_some(Flow::EscapeGlobals));
            }
            _ => {}
        }
    }

    fn union(&self, flows: &mut Self::Facts, inner: &Self::Facts) {
        *flows = std::mem::take(flows).union(inner);
    }

    fn up_call(&self, _: &Site<'_>, _: &Self::Facts, _: &mut Self::Facts) {}
}

/// Whether an action with no hidden state has both an address to take and somewhere to put it.
fn may_keep_pointers(program: &Program, action: &Action) -> bool {
    let mut written = action.writes.iter().chain(&action.may_write).map(|place| &program[place.variable]);
    let is_alone = action.reads.is_empty() && written.clone().count() <= 1;
    action.touches_globals
        || !is_alone && written.any(|it| it.ty == Type::Opaque || (it.is_pointer && !it.is_field_of_target))
}

/// After `p => t` of records, `p%q` and `t%q` are one pointer: aiming either aims the other.
fn may_be_one_pointer(program: &Program, pointer: &Place, target: &Place) -> bool {
    let field = |place: &Place| Data::of(program, place).field.or(program[place.variable].field);
    let inner = &program[pointer.variable];
    let is_of_record = match field(pointer) {
        Some(own) => field(target) == Some(own),
        None => inner.origin != Origin::Declared || inner.ty == Type::Opaque,
    };
    is_of_record && program[target.variable].is_pointer
}
