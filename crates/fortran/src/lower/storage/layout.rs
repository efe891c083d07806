//! Storage association: COMMON, EQUIVALENCE, and the results of a function's entries.

use std::rc::Rc;

use doall_ir::{Diagnostic, Part, Storage, StorageId, StorageKind, Subscript, Type};
use rustc_hash::FxHashMap;

use super::Object;
use crate::ast::{self, Name};
use crate::lower::model::{EntityId, Lazy, RecordId, Ty};
use crate::lower::names::{Home, ScopeId, Symbol};
use crate::lower::values::OperandKind;
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

/// No size or offset is larger, so that a few of them can be added.
const LARGEST_SIZE: u64 = 1 << 56;

/// Entities that EQUIVALENCE ties together, with their offsets from a common point.
type Group = Vec<(EntityId, i64)>;

/// The name at the start of a designator.
pub(in crate::lower) fn base_name(designator: &ast::Expr) -> Option<&Name> {
    match &designator.kind {
        ast::ExprKind::Name(name) => Some(name),
        ast::ExprKind::Apply { base, .. }
        | ast::ExprKind::Component { base, .. }
        | ast::ExprKind::Coindexed { base, .. } => base_name(base),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// Settles where the entities of a scope lie and how they start. No variable of the scope exists before.
    pub(in crate::lower) fn lay_out(&mut self, scope: ScopeId) {
        self.inside(scope, Mode::Constant, |this| {
            for id in this.scopes[scope].entities.clone() {
                if this.entities[id].is.parameter {
                    this.constant_of(id);
                }
            }
            this.mark_initialized();
            this.mark_initial_targets();
            let mut groups = this.equivalence_groups();
            groups.extend(this.associate_results());
            this.lay_out_commons();
            groups.into_iter().for_each(|group| this.place_group(&group));
            this.read_initial_values();
            if matches!(this.scopes[scope].home, Home::Static(_)) {
                this.materialize(scope);
            }
        });
    }

    /// Gives an entity its place. It may have a node already, from a designator in EQUIVALENCE.
    fn locate(&mut self, id: EntityId, storage: StorageId, offset: u64) {
        self.entities[id].location = Some((storage, offset));
        self.entities[id].node = None;
        if self.has_unknown_size(id) {
            self.distrust();
        }
    }

    fn has_unknown_size(&mut self, id: EntityId) -> bool {
        match self.entities[id].type_spec {
            Some(ast::TypeSpec::Intrinsic { kind: Some(ast::Kind::Parameter(kind)), .. }) => {
                self.constant_integer(kind).is_err()
            }
            Some(ast::TypeSpec::Character { kind: Some(kind), .. }) => self.constant_integer(kind).ok() != Some(1),
            _ => false,
        }
    }

    /// The size and the alignment of one element, as gfortran has them.
    fn element_layout(&mut self, id: EntityId) -> Option<(u64, u64)> {
        match self.stored_type(id) {
            Ty::Basic(Type::Character(length)) => Some((length?.into(), 1)),
            Ty::Basic(Type::Complex(size)) => Some((size.into(), u64::from(size) / 2)),
            Ty::Basic(ty) => Some((ty.size().unwrap_or(8), ty.size().unwrap_or(8))),
            Ty::Record(record) => self.record_layout(record),
            Ty::Unknown => None,
        }
    }

    fn record_layout(&mut self, record: RecordId) -> Option<(u64, u64)> {
        match self.records[record].layout {
            Lazy::Known(layout) => return layout,
            Lazy::Working => return None,
            Lazy::Untried => self.records[record].layout = Lazy::Working,
        }
        let filled =
            self.records[record].components.clone().into_iter().try_fold((0u64, 1), |(end, widest), component| {
                let (size, alignment) = self.entity_layout(component)?;
                Some((end.next_multiple_of(alignment) + size, alignment.max(widest)))
                    .filter(|&(end, _)| end <= LARGEST_SIZE)
            });
        let layout = filled.map(|(end, widest)| (end.next_multiple_of(widest), widest));
        self.records[record].layout = Lazy::Known(layout);
        layout
    }

    fn entity_layout(&mut self, id: EntityId) -> Option<(u64, u64)> {
        if self.entities[id].is_deferred() {
            return None;
        }
        let (size, alignment) = self.element_layout(id)?;
        Some((size.checked_mul(self.element_count(id)?).filter(|&size| size <= LARGEST_SIZE)?, alignment))
    }

    fn lay_out_commons(&mut self) {
        let mut ends: Vec<(StorageId, u64, EntityId)> = Vec::new();
        for group in self.scopes[self.scope].commons.clone() {
            let name = group.name.as_ref().map_or(Name::default(), |name| name.name.clone());
            let new_block = || self.output.draft.storage.push(Storage::new(StorageKind::Common(name.to_string())));
            let storage = *self.commons.entry(name.clone()).or_insert_with(new_block);
            let mut end = ends.iter().position(|&(block, ..)| block == storage).map_or(0, |at| ends.remove(at).1);
            let mut last = None;
            for ast::Entity { name, .. } in &group.members {
                let id = self.local(&name.name, name.span);
                if self.entities[id].location.is_some() || self.entities[id].is.dummy {
                    self.declaration_error(
                        name.span,
                        format!("`{}` has other storage, so it cannot be in this COMMON block", name.name),
                    );
                    continue;
                }
                let (size, alignment) = self.entity_layout(id).unwrap_or_else(|| {
                    self.distrust();
                    (0, 1)
                });
                let offset = end.next_multiple_of(alignment);
                self.locate(id, storage, offset);
                (end, last) = ((offset + size).min(LARGEST_SIZE), Some(id));
            }
            ends.extend(last.map(|last| (storage, end, last)));
        }
        for (storage, size, last) in ends {
            self.open_false_bound(last);
            let is_named =
                |group: &&ast::CommonGroup| group.name.as_ref().is_some_and(|name| self.commons[&name.name] == storage);
            let name = self.scopes[self.scope].commons.iter().copied().find(is_named).and_then(|it| it.name.as_ref());
            if let Some(name) = name.filter(|_| !self.scopes[self.scope].is_distrusted) {
                self.common_sizes.push((name.name.clone(), name.span, size));
            }
        }
    }

    /// Reports each declaration of a named COMMON block that is shorter than the longest. Blank COMMON may differ.
    pub(in crate::lower) fn compare_common_sizes(&mut self) {
        self.common_sizes.sort_by_key(|(name, span, size)| (name.clone(), std::cmp::Reverse(*size), *span));
        for block in self.common_sizes.chunk_by(|a, b| a.0 == b.0) {
            let (name, longest, most) = &block[0];
            for (_, span, size) in block.iter().filter(|it| it.2 < *most) {
                let other = self.sources.locate(*longest);
                let message = format!("COMMON /{name}/ has {size} bytes here, and {most} at {other}");
                self.output.mismatches.push(Diagnostic::warning("common-size", *span, message));
            }
        }
    }

    /// Old programs end a COMMON block with `a(1)`, and index it as far as another procedure's block goes.
    fn open_false_bound(&mut self, id: EntityId) {
        let mut bounds = self.bounds_of(id).to_vec();
        if let Some(last) = bounds.last_mut().filter(|last| last.constant() == Some((1, 1))) {
            last.upper = None;
            self.entities[id].is.open_ended = true;
            self.entities[id].bounds = Lazy::Known(Rc::from(bounds));
        }
    }

    fn equivalence_groups(&mut self) -> Vec<Group> {
        let mut groups: Vec<Group> = Vec::new();
        let mut group_of: FxHashMap<EntityId, (usize, i64)> = FxHashMap::default();
        for set in self.scopes[self.scope].equivalences.clone() {
            let own = groups.len();
            groups.push(Vec::new());
            for designator in set {
                let found = self.equivalenced(designator);
                let Some((id, byte)) = self.declared(found) else {
                    self.distrust();
                    continue;
                };
                // The byte that the set names is the group's point 0.
                let moved = match group_of.get(&id) {
                    None => vec![(id, -byte)],
                    Some(&(group, offset)) if group != own => {
                        let shift = offset.saturating_add(byte);
                        std::mem::take(&mut groups[group])
                            .into_iter()
                            .map(|(id, at)| (id, at.saturating_sub(shift)))
                            .collect()
                    }
                    Some(&(_, offset)) => {
                        if offset != -byte {
                            self.declaration_error(designator.span, "this EQUIVALENCE contradicts another");
                        }
                        continue;
                    }
                };
                group_of.extend(moved.iter().map(|&(id, offset)| (id, (own, offset))));
                groups[own].extend(moved);
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    /// The entity that an item of EQUIVALENCE names, and the byte in it.
    fn equivalenced(&mut self, designator: &'a ast::Expr) -> Lowered<(EntityId, i64)> {
        let Some(name) = base_name(designator) else { return error(designator.span, "EQUIVALENCE needs a variable") };
        let id = self.local(name, designator.span);
        if self.entities[id].is.dummy || self.entities[id].is.parameter {
            return error(designator.span, format!("`{name}` cannot be in an EQUIVALENCE"));
        }
        let (size, _) = self.element_layout(id).ok_or(Failure::Dynamic)?;
        let checked = |byte: i128| {
            if byte.unsigned_abs() <= LARGEST_SIZE.into() { Ok((id, byte as i64)) } else { Err(Failure::Dynamic) }
        };
        // Fortran 66 lets one subscript count through all the dimensions.
        if let ast::ExprKind::Apply { arguments, .. } = &designator.kind
            && let [ast::Argument { value: ast::ArgumentValue::Expr(index), .. }] = &**arguments
            && self.entities[id].rank > 1
        {
            return checked((i128::from(self.constant_integer(index)?) - 1) * i128::from(size));
        }
        let OperandKind::Object(object) = self.variable(designator)?.kind else { return Err(Failure::Dynamic) };
        let character = match object.part.as_deref() {
            Some(Part::Substring { first: Some(first), .. }) => first.as_integer().ok_or(Failure::Dynamic)?,
            _ => 1,
        };
        let position = self.position_of(&object).ok_or(Failure::Dynamic)?;
        checked(i128::from(position) * i128::from(size) + i128::from(character) - 1)
    }

    /// Where an element with constant subscripts lies in its entity, counted from 0. A whole array starts at 0.
    pub(in crate::lower) fn position_of(&mut self, object: &Object) -> Option<i64> {
        let node = &self.nodes[object.node];
        let entity = node.parent.is_none().then_some(node.entity)?;
        let (mut position, mut stride) = (0i64, 1i64);
        for (dimension, subscript) in self.bounds_of(entity).iter().zip(&object.subscripts).filter(|_| !object.is_whole)
        {
            let Subscript::Index(index) = subscript else { return None };
            let lower = dimension.lower.as_ref()?.as_integer()?;
            position = position.checked_add(index.as_integer()?.checked_sub(lower)?.checked_mul(stride)?)?;
            if let Some((_, upper)) = dimension.constant() {
                stride = stride.checked_mul(upper.checked_sub(lower)?.checked_add(1)?)?;
            }
        }
        Some(position)
    }

    /// The results of a function's entries share storage. If they are alike, they become one entity.
    fn associate_results(&mut self) -> Option<Group> {
        let Home::Procedure(procedure) = self.scopes[self.scope].home else { return None };
        let routines = self.bodies[procedure].routines.clone();
        let mut results: Vec<_> = routines.iter().filter_map(|&routine| self.routines[routine].result).collect();
        results.sort();
        results.dedup();
        if results.len() < 2 || self.bodies[procedure].scope != self.scope {
            return None;
        }
        let first = results[0];
        if results.iter().any(|&result| self.type_of(result) != self.type_of(first)) {
            results.iter().for_each(|&result| self.add_carrier(result));
            return Some(results.into_iter().map(|result| (result, 0)).collect());
        }
        for &other in &results[1..] {
            self.define(&self.entities[other].name.clone(), Symbol::Entity(first));
            self.scopes[self.scope].entities.retain(|&entity| entity != other);
        }
        routines.into_iter().for_each(|routine| self.routines[routine].result = Some(first));
        None
    }

    fn place_group(&mut self, group: &Group) {
        let anchor = group.iter().find_map(|&(id, offset)| Some((self.entities[id].location?, offset)));
        let (storage, origin) = match anchor {
            Some(((storage, start), offset)) => (storage, (start as i64).saturating_sub(offset)),
            None => {
                let owner = group.iter().find(|&&(id, _)| self.is_saved(id)).unwrap_or(&group[0]).0;
                let kind = self.storage_kind(owner, false);
                let least = group.iter().map(|&(_, offset)| offset).min().unwrap_or(0);
                (self.output.draft.storage.push(Storage::new(kind)), least.saturating_neg())
            }
        };
        for &(id, offset) in group {
            let start = u64::try_from(origin.saturating_add(offset)).ok();
            if start.is_none()
                || self.entities[id].location.is_some_and(|known| Some(known) != start.map(|start| (storage, start)))
            {
                let message =
                    format!("EQUIVALENCE puts `{}` where its COMMON block does not allow", self.entities[id].name);
                self.declaration_error(self.entities[id].span, message);
            }
            self.locate(id, storage, start.unwrap_or(0));
        }
    }
}
