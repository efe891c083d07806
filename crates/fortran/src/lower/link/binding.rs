//! Binds the arguments of a call to the dummies of each of its targets.

use doall_ir::{
    ActionKind, Actual, Call, Diagnostic, Dimension, Expr, Intent, Place, ProcedureId, Shape, Span, StatementKind,
    Subscript, Target, Type, VariableId,
};

use super::targets::all_routines;
use super::{Effects, Pending, PendingCall, Use};
use crate::lower::model::{Entity, EntityId, Lazy, RoutineId, Ty};
use crate::lower::storage::{Facet, NodeId, Object};
use crate::lower::values::{Callee, Operand, OperandKind, fold};
use crate::lower::{Lowered, Lowerer};

/// A call with all but its records bound.
#[derive(Debug)]
pub(in crate::lower) struct BoundCall {
    name: String,
    /// The arguments that the user wrote, less the records.
    written: Vec<Actual>,
    targets: Vec<BoundTarget>,
    /// Worst-case effects, for arguments that cannot be bound.
    guard: Effects,
    /// What the compiler's copies of arguments do.
    copies: Vec<Effects>,
}

#[derive(Debug)]
struct BoundTarget {
    procedure: ProcedureId,
    /// The dummy for each written argument.
    dummies: Vec<Option<VariableId>>,
    hidden: Vec<(VariableId, Actual)>,
    /// The root of each record dummy, with its actual.
    records: Vec<(NodeId, Object)>,
}

impl BoundCall {
    pub(super) fn record_pairs(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.targets.iter().flat_map(|target| &target.records).map(|(dummy, actual)| (*dummy, actual.node))
    }
}

impl Lowerer<'_> {
    pub(super) fn bind(&mut self, call: &PendingCall, callees: &[Callee]) -> Pending {
        let bound = all_routines(callees).and_then(|routines| self.bind_routines(call, &routines).ok());
        bound.map_or_else(
            || Pending::Action(Box::new(self.absent_effects(call, callees))),
            |bound| Pending::Bound(Box::new(bound)),
        )
    }

    fn bind_routines(&mut self, call: &PendingCall, routines: &[RoutineId]) -> Lowered<BoundCall> {
        let name = call.callable.name.to_string();
        let mut bound = BoundCall {
            guard: Effects::new(ActionKind::Absent(name.clone())),
            name,
            written: Vec::with_capacity(call.arguments.len()),
            targets: Vec::new(),
            copies: Vec::new(),
        };
        let mut slots = Vec::with_capacity(call.arguments.len());
        for argument in &call.arguments {
            let actual = argument.value.as_ref().map(|value| self.plain_actual(value)).transpose()?.flatten();
            slots.push(actual.is_some().then_some(bound.written.len()));
            bound.written.extend(actual);
        }
        for &routine in routines {
            let Some(procedure) = self.routines[routine].procedure else { continue };
            let dummies = vec![None; bound.written.len()];
            let mut target = BoundTarget { procedure, dummies, hidden: Vec::new(), records: Vec::new() };
            let positions = self.dummy_positions(routine, &call.arguments);
            for ((&position, argument), &slot) in positions.iter().zip(&call.arguments).zip(&slots) {
                if let Some((dummy, actual)) =
                    position.and_then(|at| self.routines[routine].dummies[at]).zip(argument.value.as_ref())
                {
                    self.check_argument(routine, dummy, actual);
                    bound.copies.extend(self.copy_effects(&call.callable, dummy, actual));
                    let variable = self.bind_argument(&mut target, &mut bound.guard, dummy, actual)?;
                    slot.into_iter().for_each(|slot| target.dummies[slot] = variable);
                }
            }
            self.bind_missing(&mut target, routine, &positions, call.span);
            self.bind_hidden(&mut target, &mut bound.guard, routine, call)?;
            bound.targets.push(target);
        }
        Ok(bound)
    }

    /// An argument that is one variable or one value.
    fn plain_actual(&mut self, operand: &Operand) -> Lowered<Option<Actual>> {
        let has_vector = |object: &Object| object.subscripts.iter().any(|it| matches!(it, Subscript::Vector(_)));
        Ok(match (&operand.kind, operand.ty) {
            (OperandKind::Null, _) | (OperandKind::Object(_), Ty::Record(_) | Ty::Unknown) => None,
            (OperandKind::Object(object), _) if !has_vector(object) => Some(Actual::Place(self.place(object.clone()))),
            _ => Some(Actual::Value(self.procedure_value(operand.clone())?)),
        })
    }

    /// Binds all of a dummy but the variable that takes a plain actual, which is returned.
    fn bind_argument(
        &mut self,
        target: &mut BoundTarget,
        guard: &mut Effects,
        dummy: EntityId,
        actual: &Operand,
    ) -> Lowered<Option<VariableId>> {
        let dummy = self.entities[dummy].carrier.unwrap_or(dummy);
        let root = self.root(dummy);
        self.bind_descriptors(target, dummy, actual)?;
        let ty = self.stored_type(dummy);
        let Some(object) = actual.object() else {
            return Ok(self.existing_leaf(root, Facet::Data).filter(|_| ty.record().is_none()));
        };
        if self.entities[dummy].rank > 0
            && let Some(view) = self.open_view(object)
        {
            target.hidden.extend(self.existing_leaf(root, Facet::Data).map(|variable| (variable, Actual::Place(view))));
            return Ok(None);
        }
        let fits = match (ty, actual.ty) {
            (Ty::Record(a), Ty::Record(b)) => self.are_related(a, b),
            (Ty::Record(_), Ty::Basic(_)) | (Ty::Basic(_), Ty::Record(_)) => false,
            _ => true,
        };
        // The descriptors of an assumed-rank dummy are those of rank 1, and cannot stand for any others.
        let declared = &self.entities[dummy];
        let loses_descriptors = declared.is_assumed_rank()
            && declared.is_deferred()
            && declared.intent != Some(Intent::In)
            && self.entities[self.nodes[object.node].entity].rank != declared.rank;
        if !fits || loses_descriptors {
            self.guard_actual(guard, actual);
        }
        if fits && !matches!(actual.ty, Ty::Basic(_)) {
            target.records.push((root, object.clone()));
        }
        Ok(self.existing_leaf(root, Facet::Data).filter(|_| fits))
    }

    /// A scalar in a shared block that is taken for an array gives the callee all the storage after it.
    pub(super) fn open_view(&mut self, actual: &Object) -> Option<Place> {
        let scalar = self.nodes[actual.node].entity;
        if self.entities[scalar].rank > 0 || self.nodes[actual.node].cut.is_some() {
            return None;
        }
        self.entities[scalar].location?;
        let view = *self.links.open_views.entry(scalar).or_insert_with(|| {
            let dimension = Dimension { lower: Some(Expr::integer(1, actual.span)), upper: None };
            let bounds = Lazy::Known([dimension].into());
            self.entities.push(Entity {
                rank: 1,
                bounds,
                node: None,
                initial: Vec::new(),
                ..self.entities[scalar].clone()
            })
        });
        let view = self.whole(view, actual.span);
        Some(self.place(view))
    }

    fn guard_actual(&mut self, guard: &mut Effects, actual: &Operand) {
        guard.action.touches_globals = true;
        self.note_actual(guard, actual, Use::Update, None, true);
    }

    fn bind_descriptors(&mut self, target: &mut BoundTarget, dummy: EntityId, actual: &Operand) -> Lowered<()> {
        let (root, is) = (self.root(dummy), self.entities[dummy].is);
        let is_deferred = is.pointer || is.allocatable;
        let is_elemental = self.bodies[target.procedure].routines.iter().any(|&it| self.routines[it].is_elemental);
        let shared = actual.object().filter(|object| {
            let own = &self.entities[self.nodes[object.node].entity];
            let is_all = object.subscripts[..own.rank].iter().all(|it| *it == Subscript::ALL)
                && own.rank == self.entities[dummy].rank;
            is_all && (is.pointer && own.is.pointer || is.allocatable && own.is.allocatable)
        });
        for at in 0..self.nodes[root].leaves.len() {
            let (facet, variable) = self.nodes[root].leaves[at];
            let value = match (facet, shared) {
                (Facet::Data, _) => continue,
                _ if self.is_snapshot(dummy, facet) => continue,
                (Facet::Present, _) => match actual.object() {
                    // The element may stand for an array that has no data, and so is absent.
                    Some(object) if is_elemental => self
                        .presence(&Operand::of_object(Object { is_whole: true, ..object.clone() }, actual.ty), false),
                    _ => self.presence(actual, is_deferred),
                },
                (Facet::Length, _) if !actual.ty.is_character() || matches!(actual.kind, OperandKind::Null) => continue,
                (Facet::Length, Some(object)) if self.descriptors(self.nodes[object.node].entity).contains(&facet) => {
                    target.hidden.push((variable, Actual::Place(self.place_within(object, object.node, facet))));
                    continue;
                }
                (Facet::Length, _) => self.length(actual)?,
                (_, Some(object)) => {
                    target.hidden.push((variable, Actual::Place(self.place_within(object, object.node, facet))));
                    continue;
                }
                (Facet::Status, None) => self.presence(actual, false),
                (Facet::Lower(at) | Facet::Upper(at) | Facet::Extent(at), None) if at >= actual.rank => continue,
                (Facet::Lower(at), None) => self.visible_bounds(actual, at)?.0,
                (Facet::Upper(at), None) => self.visible_bounds(actual, at)?.1,
                (Facet::Extent(at), None) => self.extent(actual, at)?,
            };
            target.hidden.push((variable, Actual::Value(fold::convert(value, facet.descriptor_type()))));
        }
        Ok(())
    }

    fn bind_missing(&mut self, target: &mut BoundTarget, routine: RoutineId, positions: &[Option<usize>], span: Span) {
        let count = self.routines[routine].dummies.len();
        let mut fits = !positions.contains(&None);
        for at in (0..count).filter(|&at| !positions.contains(&Some(at))) {
            match self.routines[routine].dummies[at].filter(|&dummy| self.entities[dummy].is.optional) {
                Some(dummy) => {
                    let root = self.root(self.entities[dummy].carrier.unwrap_or(dummy));
                    target.hidden.push((self.leaf(root, Facet::Present), Actual::Value(fold::logical(false, span))));
                }
                None => fits = false,
            }
        }
        if !fits {
            let message = format!(
                "`{}` has {count} dummy arguments, which the {} of this call do not match",
                self.routines[routine].name,
                positions.len()
            );
            self.mismatch(span, message);
        }
    }

    /// Binds the selector of an entry, the number of an alternate return, and the result.
    fn bind_hidden(
        &mut self,
        target: &mut BoundTarget,
        guard: &mut Effects,
        routine: RoutineId,
        call: &PendingCall,
    ) -> Lowered<()> {
        let body = &self.bodies[target.procedure];
        let entry = Actual::Value(Expr::integer(self.routines[routine].entry, call.span));
        for (dummy, actual) in
            [body.selector.zip(Some(entry)), body.alternate.zip(call.alternate.clone().map(Actual::Place))]
                .into_iter()
                .flatten()
        {
            let root = self.root(dummy);
            target.hidden.push((self.leaf(root, Facet::Data), actual));
        }
        match (self.routines[routine].result, &call.result) {
            (Some(dummy), Some(actual)) => {
                self.check_argument(routine, dummy, actual);
                let variable = self.bind_argument(target, guard, dummy, actual)?;
                target.hidden.extend(variable.zip(self.plain_actual(actual)?));
            }
            (None, None) => {}
            (declared, _) => {
                let (is, used) =
                    if declared.is_some() { ("function", "subroutine") } else { ("subroutine", "function") };
                self.mismatch(
                    call.span,
                    format!("`{}` is a {is}, but is called as a {used}", self.routines[routine].name),
                );
            }
        }
        Ok(())
    }

    fn mismatch(&mut self, span: Span, message: String) {
        self.output.mismatches.push(Diagnostic::warning("argument-mismatch", span, message));
    }

    fn check_argument(&mut self, routine: RoutineId, dummy: EntityId, actual: &Operand) {
        let is_procedure = |entity: EntityId| self.entities[entity].is.procedure;
        if is_procedure(dummy)
            || actual.ty == Ty::Unknown
            || matches!(actual.kind, OperandKind::Null | OperandKind::Procedure(_))
            || actual.object().is_some_and(|it| is_procedure(self.nodes[it.node].entity))
        {
            return;
        }
        let describe = |this: &Self, ty| match ty {
            Ty::Record(record) => format!("of the type `{}`", this.records[record].definition.name.name),
            _ => Ty::stored(ty).to_string(),
        };
        let (wanted, entity) = (self.type_of(dummy), &self.entities[dummy]);
        let differs = match (wanted, actual.ty) {
            (Ty::Basic(Type::Character(_)), Ty::Basic(Type::Character(_)))
            | (Ty::Unknown, _)
            | (_, Ty::Basic(Type::Opaque)) => false,
            (Ty::Basic(a), Ty::Basic(b)) if self.has_guessed_kinds => {
                std::mem::discriminant(&a) != std::mem::discriminant(&b)
            }
            (Ty::Record(a), Ty::Record(b)) => !self.are_related(a, b),
            (a, b) => a != b,
        };
        let is_element = actual.ty.is_character() || actual.object().is_some_and(|it| self.nodes[it.node].rank > 0);
        let (is, given) = match (entity.rank, actual.rank) {
            _ if differs => (describe(self, wanted), describe(self, actual.ty)),
            _ if entity.is_assumed_rank() => return,
            (0, 1..) => ("a scalar".to_owned(), "an array".to_owned()),
            (1.., 0) if !is_element => ("an array".to_owned(), "a scalar".to_owned()),
            _ => return,
        };
        let (what, here) = if entity.is.result {
            ("the result".to_owned(), "is taken to be")
        } else {
            (format!("the dummy `{}`", entity.name), "its actual is")
        };
        self.mismatch(actual.span, format!("{what} of `{}` is {is}, but {here} {given}", self.routines[routine].name));
    }

    pub(super) fn expand_call(&mut self, call: BoundCall) -> Vec<StatementKind> {
        let BoundCall { name, written: mut arguments, targets: bound, mut guard, copies } = call;
        let mut before: Vec<_> = copies.into_iter().map(|copy| self.expand_effects(copy)).collect();
        let mut targets = Vec::with_capacity(bound.len());
        for BoundTarget { procedure, mut dummies, hidden, records } in bound {
            let mut leaves = Vec::new();
            for (root, actual) in records {
                before.extend(self.kept_rest(root, &actual).map(StatementKind::Evaluate));
                match self.bind_leaves(root, &actual) {
                    Some(bound) => leaves.extend(bound),
                    None => {
                        let ty = self.stored_type(self.nodes[actual.node].entity);
                        self.guard_actual(&mut guard, &Operand::of_object(actual, ty));
                    }
                }
            }
            dummies.resize(arguments.len(), None);
            for (dummy, actual) in leaves.into_iter().chain(hidden) {
                dummies.push(Some(dummy));
                arguments.push(actual);
            }
            targets.push(Target::new(procedure, dummies));
        }
        targets.iter_mut().for_each(|target| target.dummies.resize(arguments.len(), None));
        before.extend(guard.action.touches_globals.then(|| self.expand_effects(guard)));
        before.push(StatementKind::Call(Box::new(Call::new(name, arguments, targets))));
        before
    }

    /// A read of the rest of an actual, if a dummy has only its parent's part of that. The old value of the other part
    /// then outlives a callee that overwrites all of its dummy.
    fn kept_rest(&mut self, root: NodeId, actual: &Object) -> Option<Expr> {
        self.existing_leaf(root, Facet::Data)?;
        let [dummy, own] = [root, actual.node].map(|node| self.nodes[node].entity);
        let is_extended = self.stored_type(dummy).record().is_some_and(|it| !self.records[it].extensions.is_empty());
        let loses_class = self.entities[own].is_polymorphic() && !self.entities[dummy].is_polymorphic();
        (actual.parent.is_some() || (is_extended && loses_class))
            .then(|| Expr::read(self.place_within(actual, actual.node, Facet::Data), Type::Opaque))
    }

    /// Binds a record leaf to leaf, if each leaf of the dummy has just one of the actual's to go with.
    fn bind_leaves(&mut self, root: NodeId, actual: &Object) -> Option<Vec<(VariableId, Actual)>> {
        let dummy = &self.entities[self.nodes[root].entity];
        let is_sequence = dummy.rank > 0 && !dummy.is_assumed_shape() && !dummy.is_deferred();
        let ranks_agree = (dummy.rank, actual.rank()) == (1, 1);
        let mut bound = Vec::new();
        for (inner, outer, facet) in self.leaf_pairs(root, actual.node) {
            if actual.parent.is_some_and(|parent| !self.lies_in_type(outer, actual, parent)) {
                continue;
            }
            let variable = self.leaf(inner, facet);
            let is_reshaped =
                is_sequence && !ranks_agree && self.output.draft.variables[variable].shape == Shape::Deferred;
            if is_reshaped || (self.nodes[inner].cut.is_some() && self.nodes[outer].cut.is_none()) {
                return None;
            }
            let mut place = self.place_beside(actual, (outer, facet), (root, inner));
            if is_sequence && actual.rank() == 0 {
                self.start_at_first_element(&mut place)?;
            }
            bound.push((variable, Actual::Place(place)));
        }
        Some(bound)
    }

    /// An element of an array of records stands for the rest of it, and so must the place of each leaf.
    fn start_at_first_element(&self, place: &mut Place) -> Option<()> {
        for (subscript, dimension) in
            place.subscripts.iter_mut().zip(&self.output.draft.variables[place.variable].dimensions)
        {
            if *subscript == Subscript::ALL {
                *subscript = Subscript::Index(dimension.lower.clone()?);
            }
        }
        Some(())
    }
}
