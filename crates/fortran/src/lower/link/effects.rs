//! Actions: what is known only by what it reads and writes. Calls of absent procedures are among them.

use doall_ir::{Action, ActionKind, Expr, Intent, Place, StatementKind, StorageKind, Subscript, Type};

use super::{Pending, PendingCall};
use crate::ProcedureEffects;
use crate::lower::model::{EntityId, Ty};
use crate::lower::storage::{Facet, Object};
use crate::lower::values::{Callee, Operand, OperandKind};
use crate::lower::{Lowered, Lowerer};

/// An absent PURE procedure is shown to read each global variable. With more than this many, or if it may also read
/// data that has no name where it is called, it may change them too.
const LISTED_GLOBALS: usize = 256;

/// What an action does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::lower) enum Use {
    Read,
    Write,
    MayWrite,
    /// It reads it, and may change it.
    Update,
}

/// An action, with the records that it uses whole, whose leaves are not all known yet.
#[derive(Debug)]
pub(in crate::lower) struct Effects {
    pub action: Action,
    records: Vec<(Object, Use)>,
}

impl Effects {
    pub(in crate::lower) fn new(kind: ActionKind) -> Self {
        Self { action: Action::new(kind), records: Vec::new() }
    }

    /// Lets a call do all that absent code may, whatever its interface promises.
    fn widen(&mut self, name: &str) {
        (self.action.kind, self.action.touches_globals) = (ActionKind::Absent(name.to_owned()), true);
    }
}

impl Lowerer<'_> {
    pub(in crate::lower) fn emit_effects(&mut self, effects: Effects) {
        if effects.records.is_empty() {
            self.flow.act(effects.action)
        } else {
            self.defer(Pending::Action(Box::new(effects)))
        }
    }

    /// Adds the use of an operand to an action. What is no variable is only read.
    pub(in crate::lower) fn note(&mut self, effects: &mut Effects, operand: Operand, usage: Use) -> Lowered<()> {
        match operand.kind {
            OperandKind::Object(object) if usage != Use::Read || !matches!(operand.ty, Ty::Basic(_)) => {
                self.note_object(effects, object, operand.ty, usage)
            }
            OperandKind::Object(_) | OperandKind::Value(..) => effects.action.reads.push(self.value(operand)?),
            OperandKind::Procedure(_) | OperandKind::Null => {}
        }
        Ok(())
    }

    pub(in crate::lower) fn note_object(&mut self, effects: &mut Effects, mut object: Object, ty: Ty, usage: Use) {
        if let Ty::Basic(ty) = ty {
            if usage == Use::Write {
                self.close_end(&mut object);
            }
            return add(&mut effects.action, self.place(object), ty, usage);
        }
        self.leaf(object.node, Facet::Data);
        let is_part = object.parent.is_some() || self.stored_type(self.nodes[object.node].entity) != ty;
        effects.records.push((object, if is_part && usage == Use::Write { Use::MayWrite } else { usage }));
    }

    pub(super) fn expand_effects(&mut self, effects: Effects) -> StatementKind {
        let Effects { mut action, records } = effects;
        for (object, usage) in records {
            for (node, facet) in self.leaves_under(object.node) {
                let is_certain = self.is_stored_in(node, facet, object.node);
                let place = self.place_within(&object, node, facet);
                let ty = self.output.draft.variables[place.variable].ty;
                add(&mut action, place, ty, if usage == Use::Write && !is_certain { Use::MayWrite } else { usage });
            }
        }
        if action.reads_globals {
            let draft = &self.output.draft;
            let is_shared = |kind: &StorageKind| matches!(kind, StorageKind::Common(_) | StorageKind::Module(_));
            let globals = draft.variables.iter().filter(|(_, it)| is_shared(&draft.storage[it.storage].kind));
            let reads: Vec<_> =
                globals.take(LISTED_GLOBALS + 1).map(|(id, it)| Expr::read(Place::whole(id, it.span), it.ty)).collect();
            if reads.len() > LISTED_GLOBALS || self.links.has_lent_data {
                action.touches_globals = true
            } else {
                action.reads.extend(reads)
            }
        }
        StatementKind::Action(Box::new(action))
    }

    /// The effects of a call that may reach code which the program does not hold.
    pub(super) fn absent_effects(&mut self, call: &PendingCall, callees: &[Callee]) -> Effects {
        let described = match callees {
            [Callee::Absent(name)] => self.options.effects.get(name.as_str()),
            _ => None,
        };
        for callee in callees.iter().filter(|_| described.is_none()) {
            if let Callee::Absent(name) = callee {
                let first = self.links.absent.entry(name.clone()).or_insert(call.span);
                *first = call.span.min(*first);
            }
        }
        let name = call.callable.name.to_string();
        let interface = call.callable.interface.filter(|_| callees.len() == 1 || call.callable.callees.len() == 1);
        let is_intrinsic = !callees.is_empty()
            && callees.iter().all(|it| matches!(it, Callee::Intrinsic(it) if it.is_pure_function()));
        let is_pure = interface.is_some_and(|interface| self.routines[interface].is_pure);
        let mut effects = Effects::new(match described {
            Some(ProcedureEffects { is_stateful: true, .. }) => ActionKind::Stateful(name),
            None if !is_intrinsic && !is_pure => ActionKind::Absent(name),
            _ => ActionKind::Pure(name),
        });
        effects.action.touches_globals = described.map_or(!is_intrinsic && !is_pure, |it| it.touches_globals);
        effects.action.reads_globals = is_pure && described.is_none();
        effects.action.casts = call.callable.name == "c_f_pointer";

        let positions = interface.map(|interface| self.dummy_positions(interface, &call.arguments));
        for (at, actual) in call.arguments.iter().enumerate().filter_map(|(at, it)| Some((at, it.value.as_ref()?))) {
            let position = positions.as_ref().map_or(Some(at), |positions| positions[at]);
            let dummy =
                interface.zip(position).and_then(|(interface, position)| self.routines[interface].dummies[position]);
            let usage = match (described, interface.zip(dummy)) {
                (Some(described), _) => described_usage(described, position.unwrap_or(at) + 1),
                _ if is_intrinsic => Some(Use::Read),
                // Even a PURE procedure may write through the pointers in its own copy of a record.
                (_, Some((_, dummy))) if self.entities[dummy].is.value && self.may_hold_pointers(actual.ty) => {
                    Some(Use::Update)
                }
                (_, Some((interface, dummy))) if self.is_input(interface, dummy) => Some(Use::Read),
                (_, Some((_, dummy))) if self.entities[dummy].intent == Some(Intent::Out) => Some(Use::MayWrite),
                _ => Some(Use::Update),
            };
            self.links.has_lent_data |= !is_pure && !is_intrinsic && self.may_be_kept(actual);
            // An external procedure with no interface cannot have allocatable or pointer dummies.
            let is = dummy.map(|dummy| self.entities[dummy].is);
            let is_deferred = is.map_or(callees.contains(&Callee::Unknown), |is| is.pointer || is.allocatable);
            // MOVE_ALLOC may take the data of a target to another name, and the pointers at it follow.
            let is_movable = |object: &Object| self.is_allocatable(object) && self.may_be_aliased(object.node);
            if is_pure && is_deferred && usage != Some(Use::Read) && actual.object().is_some_and(is_movable) {
                effects.widen(&call.callable.name);
            }
            usage.into_iter().for_each(|usage| {
                self.note_actual(&mut effects, actual, usage, dummy.filter(|_| !is_intrinsic), is_deferred)
            });
        }
        if let Some(object) = call.result.as_ref().and_then(Operand::object) {
            let is_pointer = self.entities[self.nodes[object.node].entity].is.pointer;
            if is_pointer {
                effects.widen(&call.callable.name);
            }
            self.note_descriptors(&mut effects, object, Use::Write);
            let ty = self.stored_type(self.nodes[object.node].entity);
            self.note_object(&mut effects, object.clone(), ty, if is_pointer { Use::MayWrite } else { Use::Write });
        }
        effects.action.writes.extend(call.alternate.clone());
        effects
    }

    /// Whether code that gets an actual may keep a pointer to it, or to data that it leads to.
    fn may_be_kept(&mut self, actual: &Operand) -> bool {
        let types = actual.ty.record().map_or(Vec::new(), |record| self.family(record));
        let types: Vec<_> = types.into_iter().flat_map(|ty| self.types_within(ty, false)).collect();
        let components = types.into_iter().flat_map(|ty| self.records[ty].components.iter().copied());
        let holders = actual.object().into_iter().flat_map(|it| self.path(it.node)).map(|it| self.nodes[it].entity);
        holders.chain(components).map(|id| self.entities[id].is).any(|is| (is.pointer || is.target) && !is.procedure)
    }

    /// Adds what unknown code can reach through an actual argument.
    pub(super) fn note_actual(
        &mut self,
        effects: &mut Effects,
        actual: &Operand,
        usage: Use,
        dummy: Option<EntityId>,
        is_deferred: bool,
    ) {
        let mut object = match &actual.kind {
            OperandKind::Object(object) => object.clone(),
            OperandKind::Value(value, _) => return effects.action.reads.push(value.clone()),
            OperandKind::Procedure(_) | OperandKind::Null => return,
        };
        if is_deferred && object.is_whole {
            self.note_descriptors(effects, &object, if usage == Use::Read { usage } else { Use::Update });
        }
        let location = self.entities[self.nodes[object.node].entity].location;
        if location.is_some_and(|(storage, _)| self.output.draft.storage[storage].frame().is_some())
            && dummy.is_none_or(|dummy| self.entities[dummy].rank > 0)
            && let Some(view) = self.open_view(&object)
        {
            add(&mut effects.action, view, actual.ty.stored(), usage);
        }
        // An element stands for the rest of its array.
        let own_rank = self.entities[self.nodes[object.node].entity].rank;
        if actual.rank == 0 && own_rank > 0 && dummy.is_none_or(|dummy| self.entities[dummy].rank > 0) {
            effects.action.reads.extend(object.address().into_iter().filter(|it| it.as_integer().is_none()));
            object.subscripts[..own_rank].fill(Subscript::ALL);
            object.part = None;
        }
        let is_constant = self.entities[self.nodes[self.nodes[object.node].root].entity].is.parameter;
        let usage = if is_constant { Use::Read } else { usage };
        self.note_object(effects, object, actual.ty, usage);
    }

    fn note_descriptors(&mut self, effects: &mut Effects, object: &Object, usage: Use) {
        for facet in self.descriptors(self.nodes[object.node].entity) {
            add(&mut effects.action, self.place_within(object, object.node, facet), facet.descriptor_type(), usage);
        }
    }
}

fn add(action: &mut Action, place: Place, ty: Type, usage: Use) {
    if matches!(usage, Use::Read | Use::Update) {
        action.reads.push(Expr::read(place.clone(), ty));
    }
    match usage {
        Use::Read => {}
        Use::Write => action.writes.push(place),
        Use::MayWrite | Use::Update => action.may_write.push(place),
    }
}

fn described_usage(described: &ProcedureEffects, position: usize) -> Option<Use> {
    match (described.reads.contains(&position), described.writes.contains(&position)) {
        (true, true) => Some(Use::Update),
        (true, false) => Some(Use::Read),
        (false, true) => Some(Use::MayWrite),
        (false, false) => None,
    }
}
