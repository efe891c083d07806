//! Fills the placeholders that bodies leave, once all of them are lowered.

mod binding;
mod copies;
mod effects;
mod environment;
mod finish;
mod records;
mod targets;

use std::collections::BTreeMap;

use doall_ir::{
    Action, ActionKind, BlockId, Expr, IdVec, Origin, Place, Procedure, ProcedureId, Span, Statement, StatementId,
    StatementKind, Terminator,
};
use rayon::prelude::*;

use super::Lowerer;
use super::model::{EntityId, RecordId, Ty};
use super::names::Home;
use super::storage::{Facet, NodeId, Object};
use super::values::{Argument, Callable, Callee, Operand};
use crate::ast::Name;
use binding::BoundCall;
pub(super) use effects::{Effects, Use};
use environment::EnvironmentUse;
use finish::Expansions;

/// What a placeholder stands for.
#[derive(Debug)]
pub(super) enum Pending {
    Call(Box<PendingCall>),
    /// A call whose targets are known.
    Bound(Box<BoundCall>),
    Action(Box<Effects>),
    /// Worst-case effects, with what causes them.
    Anything(&'static str),
    /// A value for a descriptor, which is assigned if anything reads the descriptor.
    Remember {
        node: NodeId,
        facet: Facet,
        value: Expr,
    },
    /// The assignment of a record: of its components of the type `only`, if that is given.
    Copy {
        target: Object,
        source: Object,
        only: Option<RecordId>,
    },
    Point {
        pointer: Object,
        target: Option<Object>,
    },
    /// The default initialization of a record.
    Initialize(Object),
}

#[derive(Debug)]
pub(super) struct PendingCall {
    pub callable: Callable,
    pub arguments: Vec<Argument>,
    pub result: Option<Operand>,
    /// Where the number of an alternate return goes.
    pub alternate: Option<Place>,
    pub span: Span,
}

/// What bodies leave for linking.
#[derive(Debug, Default)]
pub(super) struct Links {
    pub pending: Vec<(ProcedureId, StatementId, Pending)>,
    pub block_orders: IdVec<ProcedureId, Vec<BlockId>>,
    /// What is assigned to each procedure pointer.
    pub assigned: Vec<(EntityId, Vec<Callee>)>,
    /// Procedures that are called in ways that the program representation does not show.
    pub escaping: Vec<Callee>,
    /// Types whose bound procedures are, likewise.
    pub escaping_types: Vec<RecordId>,
    /// Roots whose address is taken, with or without the TARGET attribute.
    pub addressed: Vec<NodeId>,
    /// Whether a statement that failed may have held calls.
    pub has_lost_calls: bool,
    /// Whether unknown code may reach data that is not global, by a pointer that it keeps or an internal procedure.
    pub has_lent_data: bool,
    /// The references to intrinsics that make the floating-point state of a thread matter.
    environment_uses: Vec<EnvironmentUse>,
    /// The array that stands for a scalar and all the storage after it.
    open_views: BTreeMap<EntityId, EntityId>,
    /// The first call of each absent procedure.
    absent: BTreeMap<Name, Span>,
}

/// The block where an iteration of each loop starts, with the loop's first statement.
fn loop_starts(procedure: &Procedure) -> Vec<(BlockId, Span)> {
    let starts = procedure.loops.values().iter().map(|each| match procedure.blocks[each.header].terminator {
        Terminator::Iterate { body, .. } => (body, each.span),
        _ => (each.header, each.span),
    });
    starts.collect()
}

fn prepend(procedure: &mut Procedure, block: BlockId, kind: StatementKind, span: Span) -> StatementId {
    let statement = procedure.statements.push(Statement { kind, span });
    procedure.blocks[block].statements.insert(0, statement);
    statement
}

impl Lowerer<'_> {
    pub(super) fn link(&mut self) {
        self.mode = super::Mode::Code;
        self.guard_distrusted();
        let mut pending = std::mem::take(&mut self.links.pending);
        let targets = self.find_targets(&pending);
        self.guard_environment(&targets, &pending);
        self.links.has_lent_data |= targets.escaped.iter().any(|&id| self.output.draft.procedures[id].host.is_some());
        for (procedure, _, item) in &mut pending {
            match item {
                Pending::Call(call) => *item = self.bind(call, &targets.of(&call.callable.callees)),
                Pending::Anything(_) => self.use_records_whole(*procedure),
                _ => {}
            }
        }
        self.propagate_leaves(&pending);

        let mut expansions = self.bodies.map(|_| Expansions::default());
        // These list the variables that exist, so they come after all that can make one.
        let is_last = |(.., item): &mut (_, _, _)| matches!(item, Pending::Anything(_) | Pending::Remember { .. });
        let last: Vec<_> = pending.extract_if(.., is_last).collect();
        for (procedure, statement, item) in pending.into_iter().chain(last) {
            let span = self.output.draft.procedures[procedure].statements[statement].span;
            expansions[procedure].insert(statement, self.expand(procedure, item, span));
        }
        self.bodies.ids().for_each(|procedure| self.list_dummies(procedure));
        let procedures = self.output.draft.procedures.values_mut().par_iter_mut();
        let parts = expansions.into_values().into_par_iter().zip(self.links.block_orders.values());
        procedures.zip(parts).for_each(|(procedure, (expansions, order))| finish::finish(procedure, expansions, order));
        self.mark_targets(&targets.escaped);
        for (name, span) in std::mem::take(&mut self.links.absent) {
            let message = format!(
                "the source of `{name}` is absent, so each call of it is taken to have the worst effects that its interface allows; add its file, or describe its effects in doall.toml"
            );
            self.warn("absent-procedure", span, message);
        }
    }

    /// Puts a worst case at the entry and in each loop of every procedure whose storage or control flow is not known.
    fn guard_distrusted(&mut self) {
        for id in self.bodies.ids() {
            if !self.scope_chain(self.bodies[id].scope).any(|scope| scope.is_distrusted) {
                continue;
            }
            let procedure = &mut self.output.draft.procedures[id];
            for (block, span) in loop_starts(procedure).into_iter().chain([(procedure.entry(), procedure.span)]) {
                let statement = prepend(procedure, block, StatementKind::Evaluate(Expr::integer(0, span)), span);
                self.links.pending.push((id, statement, Pending::Anything("a procedure that is not fully understood")));
            }
        }
        self.links.has_lost_calls |= self.scopes.values().iter().any(|scope| scope.is_unreadable);
    }

    /// A procedure and those around it.
    fn hosts(&self, procedure: ProcedureId) -> Vec<ProcedureId> {
        std::iter::successors(Some(procedure), |&id| self.output.draft.procedures[id].host).collect()
    }

    /// Marks each record that a procedure can reach as used whole. Those of its callers then have all their leaves here.
    fn use_records_whole(&mut self, procedure: ProcedureId) {
        for host in self.hosts(procedure) {
            for entity in self.scopes[self.bodies[host].scope].entities.clone() {
                if self.entities[entity].is.dummy && matches!(self.stored_type(entity), Ty::Record(_)) {
                    let node = self.root(entity);
                    self.leaf(node, Facet::Data);
                }
            }
        }
    }

    fn expand(&mut self, procedure: ProcedureId, item: Pending, span: Span) -> Vec<StatementKind> {
        match item {
            Pending::Call(_) => Vec::new(),
            Pending::Bound(call) => self.expand_call(*call),
            Pending::Action(effects) => vec![self.expand_effects(*effects)],
            Pending::Anything(description) => vec![self.worst_case(procedure, description, span)],
            Pending::Remember { node, facet, value } => match self.existing_leaf(node, facet) {
                Some(variable) => {
                    vec![StatementKind::Assign { target: Place::whole(variable, value.span), value, mask: None }]
                }
                None if facet == Facet::Status => Vec::new(),
                None => vec![StatementKind::Evaluate(value)],
            },
            Pending::Copy { target, source, only } => self.expand_copy(&target, &source, only),
            Pending::Point { pointer, target } => self.expand_point(&pointer, target.as_ref()),
            Pending::Initialize(object) => self.expand_initialization(&object),
        }
    }

    fn worst_case(&self, procedure: ProcedureId, description: &str, span: Span) -> StatementKind {
        let mut action = Action::new(ActionKind::Unsupported(description.to_owned()));
        action.touches_globals = true;
        for host in self.hosts(procedure) {
            for &id in &self.output.draft.procedures[host].variables {
                let variable = &self.output.draft.variables[id];
                if variable.origin != Origin::Temporary {
                    action.reads.push(Expr::read(Place::whole(id, span), variable.ty));
                    action.may_write.push(Place::whole(id, span));
                }
            }
        }
        StatementKind::Action(Box::new(action))
    }

    /// Lists the dummies that the user wrote, then the hidden ones, and last the result.
    fn list_dummies(&mut self, procedure: ProcedureId) {
        let routines = self.bodies[procedure].routines.iter().map(|&routine| &self.routines[routine]);
        let written: Vec<_> = routines
            .flat_map(|it| it.dummies.iter().flatten())
            .map(|&it| self.entities[it].carrier.unwrap_or(it))
            .collect();
        let draft = &self.output.draft;
        let mut dummies = draft.procedures[procedure].variables.clone();
        dummies.retain(|&variable| draft.storage[draft.variables[variable].storage].is_dummy());
        dummies.sort_by_cached_key(|&variable| {
            let (node, facet) = self.leaves[variable];
            let root = self.nodes[self.nodes[node].root].entity;
            let position = written.iter().position(|&entity| entity == root);
            (
                self.entities[root].is.result,
                facet != Facet::Data && !self.entities[root].is.result,
                position.unwrap_or(usize::MAX),
                facet == Facet::Data,
            )
        });
        self.output.draft.procedures[procedure].dummies = dummies;
    }

    /// Unknown code reaches whatever has its address taken, and the host's variables of a procedure that escapes.
    fn mark_targets(&mut self, escaped: &[ProcedureId]) {
        let procedures = &self.output.draft.procedures;
        let hosts: Vec<_> = escaped.iter().filter_map(|&id| procedures[id].host).collect();
        let inner = procedures.values().iter().filter(|it| it.host.is_some_and(|host| hosts.contains(&host)));
        let mut marked: Vec<_> = inner
            .flat_map(|it| it.variables.iter().copied().map(move |variable| (variable, it.host)))
            .filter(|&(variable, host)| {
                let root = self.nodes[self.nodes[self.leaves[variable].0].root].entity;
                host.is_some_and(|host| self.scopes[self.entities[root].scope].home == Home::Procedure(host))
            })
            .map(|(variable, _)| variable)
            .collect();
        for root in std::mem::take(&mut self.links.addressed) {
            let leaves =
                self.leaves_under(root).into_iter().filter_map(|(node, facet)| self.existing_leaf(node, facet));
            marked.extend(leaves.filter(|&variable| !self.output.draft.variables[variable].is_pointer));
        }
        marked.into_iter().for_each(|variable| self.output.draft.variables[variable].is_target = true);
    }
}
