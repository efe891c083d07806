//! Which procedures each call may reach, regardless of the order of statements, and which unknown code may call.

use std::collections::BTreeSet;

use doall_ir::{IdSet, IdVec, ProcedureId, StatementId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Pending, PendingCall};
use crate::ast;
use crate::lower::Lowerer;
use crate::lower::model::{EntityId, RecordId, RoutineId};
use crate::lower::names::Home;
use crate::lower::storage::base_name;
use crate::lower::values::{Callee, Operand, OperandKind};

#[derive(Default)]
pub(super) struct Targets {
    /// What each dummy procedure, procedure pointer and procedure component may be.
    held: FxHashMap<EntityId, BTreeSet<Callee>>,
    /// The procedures that unknown code has been given.
    pub escaped: Vec<ProcedureId>,
    escaped_types: FxHashSet<RecordId>,
    has_unknown_calls: bool,
    has_changed: bool,
}

impl Targets {
    /// The callees with each holder replaced by what it may hold.
    pub(super) fn of(&self, callees: &[Callee]) -> Vec<Callee> {
        let mut all = Vec::new();
        for callee in callees {
            match callee {
                Callee::Held(holder) => all.extend(self.held.get(holder).into_iter().flatten().cloned()),
                other => all.push(other.clone()),
            }
        }
        all.sort();
        all.dedup();
        all
    }

    fn add(&mut self, holder: EntityId, callees: &[Callee]) {
        for callee in self.of(callees) {
            self.has_changed |= self.held.entry(holder).or_default().insert(callee);
        }
    }
}

pub(super) type Callees = IdVec<ProcedureId, Vec<ProcedureId>>;

/// Some procedures, and all that they may call at any depth.
pub(super) fn reached(callees: &Callees, mut pending: Vec<ProcedureId>) -> IdSet<ProcedureId> {
    let mut reached = IdSet::new();
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(&callees[next]);
        }
    }
    reached
}

/// The routines among callees, if there are some and nothing else.
pub(super) fn all_routines(callees: &[Callee]) -> Option<Vec<RoutineId>> {
    let routine = |callee: &Callee| if let Callee::Routine(routine) = callee { Some(*routine) } else { None };
    callees.iter().map(routine).collect::<Option<Vec<_>>>().filter(|routines| !routines.is_empty())
}

impl Lowerer<'_> {
    /// The entity that an operand names, if that may hold a procedure.
    fn holder_in(&self, operand: &Operand) -> Option<EntityId> {
        let id = self.nodes[operand.object()?.node].entity;
        let entity = &self.entities[id];
        (entity.is.procedure || entity.is.dummy && !entity.is.result && entity.rank == 0 && entity.intent.is_none())
            .then_some(id)
    }

    /// What an operand is when it is taken for a procedure.
    pub(in crate::lower) fn procedures_in(&self, operand: &Operand) -> Vec<Callee> {
        match &operand.kind {
            OperandKind::Procedure(callees) => callees.clone(),
            OperandKind::Null => Vec::new(),
            _ => vec![self.holder_in(operand).map_or(Callee::Unknown, Callee::Held)],
        }
    }

    /// Notes that unknown code gets an operand.
    pub(in crate::lower) fn escape(&mut self, operand: &Operand) {
        let callees = self.procedures_in(operand);
        self.links.escaping.extend(callees);
        self.links.escaping_types.extend(operand.ty.record());
    }

    pub(super) fn find_targets(&mut self, pending: &[(ProcedureId, StatementId, Pending)]) -> Targets {
        let calls: Vec<_> = pending
            .iter()
            .filter_map(|(.., it)| if let Pending::Call(call) = it { Some(&**call) } else { None })
            .collect();
        self.export_visible();
        self.assign_initial_targets();
        let mut targets = Targets::default();
        self.settle(&calls, &mut targets);
        // A holder that nothing fills belongs to a procedure that nothing calls, so it may be anything.
        for (id, entity) in self.entities.iter() {
            if entity.is.procedure && entity.is.dummy && !entity.is.optional && !targets.held.contains_key(&id) {
                targets.add(id, &[Callee::Unknown]);
            }
        }
        if targets.has_changed {
            self.settle(&calls, &mut targets);
        }
        self.hide_outer_instances(pending, &mut targets);
        if targets.has_changed {
            self.settle(&calls, &mut targets);
        }
        targets
    }

    /// The procedures that each one's calls may reach directly.
    pub(super) fn direct_callees(&self, targets: &Targets, pending: &[(ProcedureId, StatementId, Pending)]) -> Callees {
        let mut callees = self.bodies.map(|_| Vec::new());
        for (caller, _, item) in pending {
            if let Pending::Call(call) = item {
                callees[*caller].extend(targets.of(&call.callable.callees).iter().filter_map(|it| self.body_of(it)));
            }
        }
        callees
    }

    fn body_of(&self, callee: &Callee) -> Option<ProcedureId> {
        if let Callee::Routine(routine) = callee { self.routines[*routine].procedure } else { None }
    }

    /// An internal procedure that is passed on keeps the locals of the call of its host that passed it. The program
    /// representation can name only those of the latest call, so where the host is recursive the callee is unknown.
    fn hide_outer_instances(&self, pending: &[(ProcedureId, StatementId, Pending)], targets: &mut Targets) {
        let host_of = |callee| self.output.draft.procedures[self.body_of(callee)?].host;
        let held = targets.held.iter().flat_map(|(&holder, all)| all.iter().map(move |callee| (holder, callee)));
        let hosted: Vec<_> = held.filter_map(|(holder, callee)| Some((holder, host_of(callee)?))).collect();
        if hosted.is_empty() {
            return;
        }
        let callees = self.direct_callees(targets, pending);
        let mut is_recursive = FxHashMap::default();
        for (holder, host) in hosted {
            if *is_recursive.entry(host).or_insert_with(|| reached(&callees, callees[host].clone()).contains(host)) {
                targets.add(holder, &[Callee::Unknown]);
            }
        }
    }

    fn export_visible(&mut self) {
        for id in self.bodies.ids() {
            let is_exported = self.links.has_lost_calls || (self.is_library && self.is_visible(id));
            let procedure = &mut self.output.draft.procedures[id];
            procedure.is_exported |= is_exported && !procedure.is_main;
        }
    }

    /// Whether code outside the program can call a procedure: by its name, or through a generic name or a binding.
    fn is_visible(&self, procedure: ProcedureId) -> bool {
        let Some(parent) = self.scopes[self.bodies[procedure].scope].parent else { return true };
        let module = &self.scopes[parent];
        let is_visible = |routine: &RoutineId| {
            let (name, linkage) = (&self.routines[*routine].name, &self.routines[*routine].linkage);
            let own_types = self.records.iter().filter(|(_, record)| record.scope == parent);
            module.is_public(name)
                || name != linkage
                || module.generics.values().flatten().any(|(_, specific)| specific == name)
                || own_types.flat_map(|(record, _)| self.bound_procedures(record)).any(|(_, bound)| bound == *name)
        };
        matches!(module.home, Home::Static(_)) && self.bodies[procedure].routines.iter().any(is_visible)
    }

    fn assign_initial_targets(&mut self) {
        for (id, entity) in self.entities.iter().filter(|(_, entity)| entity.is.procedure) {
            if let Some(ast::Initializer::Target(target)) = entity.initializer
                && let Some(name) = base_name(target).filter(|name| *name != "null")
            {
                let callees = self.specific_callable(&(entity.scope, name.clone()), target.span).callees;
                self.links.assigned.push((id, callees));
            }
        }
    }

    fn settle(&mut self, calls: &[&PendingCall], targets: &mut Targets) {
        loop {
            targets.has_changed = false;
            self.links.assigned.iter().for_each(|(pointer, callees)| targets.add(*pointer, callees));
            let known_escapes = self.links.escaping.len();
            calls.iter().for_each(|call| self.follow_call(call, targets));
            self.follow_escapes(targets);
            self.links.escaping.truncate(known_escapes);
            if !targets.has_changed {
                return;
            }
        }
    }

    fn follow_call(&mut self, call: &PendingCall, targets: &mut Targets) {
        let callees = targets.of(&call.callable.callees);
        let Some(routines) = all_routines(&callees) else {
            if !callees.is_empty() {
                targets.has_changed |= !std::mem::replace(&mut targets.has_unknown_calls, true);
                self.links.escaping.extend(callees);
                for operand in call.arguments.iter().filter_map(|argument| argument.value.as_ref()).chain(&call.result)
                {
                    self.escape(operand);
                    self.holder_in(operand)
                        .filter(|&it| self.entities[it].is.pointer)
                        .inspect(|&it| targets.add(it, &[Callee::Unknown]));
                }
            }
            return;
        };
        for routine in routines {
            let positions = self.dummy_positions(routine, &call.arguments);
            for (position, argument) in positions.into_iter().zip(&call.arguments) {
                if let Some((dummy, actual)) =
                    position.and_then(|at| self.routines[routine].dummies[at]).zip(argument.value.as_ref())
                {
                    self.follow_argument(dummy, actual, targets);
                }
            }
            if let Some((result, actual)) = self.routines[routine].result.zip(call.result.as_ref()) {
                self.follow_argument(result, actual, targets);
            }
        }
    }

    fn follow_argument(&mut self, dummy: EntityId, actual: &Operand, targets: &mut Targets) {
        let holder = self.holder_in(actual);
        let is_procedure =
            matches!(actual.kind, OperandKind::Procedure(_)) || holder.is_some_and(|it| self.entities[it].is.procedure);
        if !is_procedure && !self.entities[dummy].is.procedure {
            return;
        }
        // A dummy that is only passed on need not be declared as a procedure.
        for entity in holder.into_iter().chain([dummy]) {
            targets.has_changed |= !std::mem::replace(&mut self.entities[entity].is.procedure, true);
        }
        targets.add(dummy, &self.procedures_in(actual));
        if let Some(holder) = holder.filter(|_| self.entities[dummy].is.pointer) {
            targets.add(holder, &[Callee::Held(dummy)]);
        }
    }

    fn follow_escapes(&mut self, targets: &mut Targets) {
        let mut escaping = self.links.escaping.clone();
        for record in std::mem::take(&mut self.links.escaping_types) {
            if targets.escaped_types.insert(record) {
                let types: Vec<_> =
                    self.family(record).into_iter().flat_map(|it| self.types_within(it, true)).collect();
                let bound = types.into_iter().flat_map(|it| self.bound_procedures(it));
                escaping.extend(bound.flat_map(|it| self.specific_callable(&it, self.flow.span).callees));
            }
        }
        let is_open = self.is_library || self.links.has_lost_calls || targets.has_unknown_calls;
        for (id, entity) in self.entities.iter().filter(|(_, entity)| entity.is.procedure) {
            let is_shared = match self.scopes[entity.scope].home {
                _ if entity.is.component => is_open,
                Home::Procedure(owner) => {
                    entity.is.dummy && self.output.draft.procedures[owner].is_exported
                        || entity.is.pointer && self.links.has_lost_calls
                }
                Home::Static(_) => entity.is.pointer && is_open,
                Home::Interface => false,
            };
            if is_shared {
                targets.add(id, &[Callee::Unknown]);
                escaping.extend(entity.is.pointer.then_some(Callee::Held(id)));
            }
        }
        for callee in targets.of(&escaping) {
            if let Callee::Routine(routine) = callee
                && let Some(procedure) = self.routines[routine].procedure.filter(|it| !targets.escaped.contains(it))
            {
                self.output.draft.procedures[procedure].is_exported = true;
                targets.escaped.push(procedure);
                targets.has_changed = true;
            }
        }
    }
}
