//! Initial values, from DATA statements and initializers.
//!
//! They are a help to analyses and never a promise that a variable has no other: what cannot be worked out is left out.

use std::collections::VecDeque;

use doall_ir::{Expr, Initial};

use super::base_name;
use crate::ast::{self, ExprKind};
use crate::lower::model::{EntityId, Ty};
use crate::lower::names::Symbol;
use crate::lower::values::{OperandKind, fold};
use crate::lower::{Failure, Lowered, Lowerer};

/// What is not supported of an entity that starts with a pointer aimed.
pub(in crate::lower) const INITIAL_TARGET: &str = "a pointer with an initial target";

/// The values of one DATA set that are not used yet, each with how often it repeats.
type Values = VecDeque<(u64, Expr)>;

impl<'a> Lowerer<'a> {
    /// DATA saves what it names.
    pub(super) fn mark_initialized(&mut self) {
        for set in self.scopes[self.scope].data.clone() {
            for entity in self.entities_in(set) {
                self.entities[entity].is.saved = true;
                self.entities[entity].is.in_data = true;
            }
        }
    }

    fn entities_in(&mut self, set: &'a ast::DataSet) -> Vec<EntityId> {
        let (mut objects, mut entities): (Vec<_>, _) = (set.objects.iter().rev().collect(), Vec::new());
        while let Some(object) = objects.pop() {
            if let ExprKind::ImpliedDo(implied) = &object.kind {
                objects.extend(implied.items.iter().rev());
            } else if let Some(name) = base_name(object) {
                entities.push(self.local(name, object.span));
            }
        }
        entities
    }

    /// Finds the pointers that DATA or a structure constructor aims before the program starts.
    pub(super) fn mark_initial_targets(&mut self) {
        let scope = &self.scopes[self.scope];
        let mut own: Vec<_> = scope.types.values().filter_map(|ty| ty.record()).collect();
        own.retain(|&record| self.records[record].scope == self.scope);
        own.sort();
        let components = own.into_iter().flat_map(|record| &self.records[record].components);
        for id in scope.entities.iter().chain(components).copied().collect::<Vec<_>>() {
            match self.entities[id].initializer {
                Some(ast::Initializer::Value(value)) => self.mark_if_aimed(id, value),
                Some(ast::Initializer::Data(values)) => values.iter().for_each(|it| self.mark_if_aimed(id, &it.value)),
                _ => {}
            }
        }
        for set in self.scopes[self.scope].data.clone() {
            let mut holders = self.entities_in(set);
            holders.retain(|&id| self.may_start_aimed(id));
            for id in holders {
                set.values.iter().for_each(|it| self.mark_if_aimed(id, &it.value));
            }
        }
    }

    fn may_start_aimed(&mut self, id: EntityId) -> bool {
        self.entities[id].is.pointer || {
            let ty = self.stored_type(id);
            self.may_hold_pointers(ty)
        }
    }

    fn mark_if_aimed(&mut self, id: EntityId, value: &'a ast::Expr) {
        for name in value.parts().filter_map(ast::Expr::as_name) {
            let (is_data, is_procedure) = match self.look_up_in(self.entities[id].scope, name) {
                Some(&Symbol::Entity(named)) => {
                    let named = &self.entities[named];
                    (named.is.target || named.unsupported.is_some(), named.is.procedure && name != "null")
                }
                Some(Symbol::Routine(_)) => (false, true),
                _ => continue,
            };
            if (is_data || is_procedure) && self.may_start_aimed(id) {
                self.entities[id].unsupported = Some(INITIAL_TARGET);
                // Which pointer gets the procedure is not worked out.
                self.links.has_lost_calls |= is_procedure;
            }
        }
    }

    pub(super) fn read_initial_values(&mut self) {
        for id in self.scopes[self.scope].entities.clone() {
            match self.entities[id].initializer {
                Some(ast::Initializer::Value(_)) if self.entities[id].rank > 0 || !self.entities[id].is.parameter => {
                    let elements = self.constant_of(id).unwrap_or_default();
                    let repeat = if elements.len() == 1 { u64::MAX } else { 1 };
                    self.fill_whole(id, &mut elements.iter().map(|value| (repeat, value.clone())).collect());
                }
                Some(ast::Initializer::Data(values)) => {
                    let values = self.data_values(values);
                    self.declared(values).map(|mut values| self.fill_whole(id, &mut values));
                }
                _ => {}
            }
        }
        for set in self.scopes[self.scope].data.clone() {
            let mut steps = crate::lower::values::UNROLLED_ITEMS;
            let result = self
                .data_values(&set.values)
                .and_then(|mut values| self.fill_all(&set.objects, &mut values, &mut steps));
            self.declared(result);
        }
    }

    fn data_values(&mut self, values: &'a [ast::DataValue]) -> Lowered<Values> {
        let value = |ast::DataValue { repeat, value }: &'a _| {
            let repeat = repeat.as_ref().map_or(Ok(1), |repeat| self.constant_integer(repeat))?;
            let value = self.operand(value)?;
            if matches!(value.kind, OperandKind::Null | OperandKind::Procedure(_)) {
                return Err(Failure::Dynamic);
            }
            Ok((repeat.max(0).unsigned_abs(), self.value(value)?))
        };
        values.iter().map(value).collect()
    }

    fn fill_all(&mut self, objects: &'a [ast::Expr], values: &mut Values, steps: &mut usize) -> Lowered<()> {
        for object in objects {
            if let ExprKind::ImpliedDo(implied) = &object.kind {
                self.unroll(&implied.counter, steps, &mut |this, steps| this.fill_all(&implied.items, values, steps))?;
                continue;
            }
            if !matches!(base_name(object).and_then(|name| self.look_up(name)), Some(Symbol::Entity(_))) {
                return Err(Failure::Dynamic);
            }
            let OperandKind::Object(object) = self.variable(object)?.kind else { return Err(Failure::Dynamic) };
            let entity = self.nodes[object.node].entity;
            let first =
                self.position_of(&object).and_then(|first| u64::try_from(first).ok()).ok_or(Failure::Dynamic)?;
            match (object.is_whole, &object.part) {
                (true, _) => self.fill_whole(entity, values).ok_or(Failure::Dynamic)?,
                (false, None) => self.fill(entity, first, 1, values),
                (false, Some(_)) => _ = take(values, 1),
            }
        }
        Ok(())
    }

    fn fill_whole(&mut self, entity: EntityId, values: &mut Values) -> Option<()> {
        self.element_count(entity).map(|count| self.fill(entity, 0, count, values))
    }

    fn fill(&mut self, entity: EntityId, mut first: u64, count: u64, values: &mut Values) {
        let (ty, end) = (self.type_of(entity), first.saturating_add(count));
        while first < end
            && let Some((count, value)) = take(values, end - first)
        {
            let value = fold::convert(value, ty.stored());
            let initial = &mut self.entities[entity].initial;
            match initial.last_mut() {
                _ if count == 0 || !matches!(ty, Ty::Basic(_)) => {}
                Some(last) if last.first + last.count == first && last.value == value => last.count += count,
                _ => initial.push(Initial { first, count, value }),
            }
            first += count;
        }
    }
}

/// The next value, as many times as it repeats but at most `wanted`.
fn take(values: &mut Values, wanted: u64) -> Option<(u64, Expr)> {
    let (count, value) = values.pop_front()?;
    if count > wanted {
        values.push_front((count - wanted, value.clone()));
    }
    Some((count.min(wanted), value))
}
