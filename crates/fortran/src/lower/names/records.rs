//! Derived types: their components, extensions and bindings.

use rustc_hash::FxHashSet;

use super::Specific;
use crate::ast::{self, Binding};
use crate::lower::Lowerer;
use crate::lower::model::{Entity, EntityId, Interface, Lazy, Record, RecordId, Ty};

/// A specific binding of a type.
pub(in crate::lower) struct Bound<'a> {
    pub procedure: Specific,
    pub pass: &'a ast::Pass,
    pub is_deferred: bool,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare_record(&mut self, definition: &'a ast::TypeDefinition) {
        let name = &definition.name.name;
        let record = self.same_sequence_type(definition).unwrap_or_else(|| self.new_record(definition));
        let scope = &mut self.scopes[self.scope];
        scope.types.insert(name.clone(), Ty::Record(record));
        scope.access.extend(definition.access.map(|access| (name.clone(), access)));
        self.has_final_procedures |= definition.bindings.iter().any(|binding| matches!(binding, Binding::Final(_)));
        self.has_defined_transfers |= definition.bindings.iter().any(|binding| {
            matches!(binding, Binding::Generic { name, .. } if name.name.starts_with("read(") || name.name.starts_with("write("))
        });
    }

    /// An earlier SEQUENCE type that a definition repeats: the two are one type.
    fn same_sequence_type(&mut self, definition: &'a ast::TypeDefinition) -> Option<RecordId> {
        let text = |definition: &ast::TypeDefinition| -> Vec<_> {
            let entities =
                definition.components.iter().flat_map(|it| it.entities.iter().map(move |entity| (it, entity)));
            entities
                .map(|(all, one)| (one.name.name.clone(), all.type_spec.as_ref().map(std::mem::discriminant)))
                .collect()
        };
        let is_alike = |other: &ast::TypeDefinition| {
            other.sequence && other.name.name == definition.name.name && text(other) == text(definition)
        };
        let alike = self.records.iter().filter(|(_, other)| definition.sequence && is_alike(other.definition));
        let alike: Vec<_> = alike.map(|(earlier, _)| earlier).collect();
        alike.first()?;
        let candidate = self.new_record(definition);
        for earlier in alike {
            let [first, second] = [earlier, candidate].map(|record| self.records[record].components.clone());
            let mut pairs: Vec<_> = first.into_iter().zip(second).collect();
            if pairs.iter().all(|&(first, second)| self.components_agree(first, second)) {
                pairs.retain(|&(first, _)| self.later_type(first).is_some());
                self.unchecked_components.extend(pairs);
                return Some(earlier);
            }
        }
        Some(candidate)
    }

    /// The name of a component's type, if that may be defined after it.
    fn later_type(&self, component: EntityId) -> Option<&'a ast::Name> {
        let entity = &self.entities[component];
        match entity.type_spec {
            Some(ast::TypeSpec::Derived { name, .. }) if entity.is_deferred() => Some(&name.name),
            _ => None,
        }
    }

    /// Whether one component can stand for another, as far as that can be told before later types are defined.
    fn components_agree(&mut self, first: EntityId, second: EntityId) -> bool {
        let form = |id| {
            let it: &Entity<'_> = &self.entities[id];
            let is = [it.is.pointer, it.is.allocatable, it.is.procedure, it.is.contiguous, it.is_polymorphic()];
            let interface = if let Some(Interface::Named(name)) = it.interface { Some(&name.name) } else { None };
            (is, it.rank, interface, it.initializer.is_some(), it.unsupported, self.later_type(id))
        };
        form(first) == form(second)
            && (self.later_type(first).is_some()
                || self.stored_type(first) == self.stored_type(second)
                    && self.bounds_of(first) == self.bounds_of(second)
                    && self.constant_of(first) == self.constant_of(second))
    }

    fn new_record(&mut self, definition: &'a ast::TypeDefinition) -> RecordId {
        let parent = definition.extends.as_ref().map(|parent| self.named_type(parent).record());
        let has_absent_parent = parent.is_some_and(|parent| parent.is_none_or(|it| self.records[it].has_absent_parent));
        let parent = parent.flatten();
        let mut components = parent.map_or(Vec::new(), |parent| self.records[parent].components.clone());
        let is_parameter =
            |it: &&ast::Entities| it.attributes.iter().any(|it| matches!(it, ast::Attribute::TypeParameter));
        // The parameters of a type differ from object to object, so nothing is known of them.
        let scope = self.in_construct(self.scope, definition.name.span, |this| {
            let parameters = definition.components.iter().filter(is_parameter).flat_map(|it| &it.entities);
            parameters.for_each(|parameter| this.define(&parameter.name.name, super::Symbol::Absent));
            this.scope
        });
        for entities in &definition.components {
            for written in &entities.entities {
                let component = self.entities.push(Entity::new(written.name.name.clone(), written.name.span, scope));
                let access = entities
                    .attributes
                    .iter()
                    .find_map(|it| if let ast::Attribute::Access(it) = it { Some(*it) } else { None });
                let entity = &mut self.entities[component];
                entity.is.component = true;
                entity.is.private =
                    !definition.sequence && access.or(definition.default_access) == Some(ast::Access::Private);
                entity.first_alike = Some(match definition.sequence {
                    true => *self
                        .sequence_components
                        .entry((definition.name.name.clone(), entity.name.clone()))
                        .or_insert(component),
                    false => component,
                });
                self.describe_as_written(component, written);
                self.describe(component, entities);
                components.push(component);
            }
        }
        let record = Record {
            definition,
            scope: self.scope,
            parent,
            has_absent_parent,
            components,
            extensions: Vec::new(),
            is_collapsed: false,
            layout: Lazy::Untried,
        };
        let record = self.records.push(record);
        parent.inspect(|&parent| self.records[parent].extensions.push(record));
        record
    }

    /// A type and those that it extends, from the nearest on.
    pub(in crate::lower) fn ancestry(&self, record: RecordId) -> impl Iterator<Item = RecordId> + use<'_, 'a> {
        std::iter::successors(Some(record), |&record| self.records[record].parent)
    }

    /// Whether one of two types is the other, or extends it.
    pub(in crate::lower) fn are_related(&self, first: RecordId, second: RecordId) -> bool {
        self.ancestry(first).any(|it| it == second) || self.ancestry(second).any(|it| it == first)
    }

    /// A type and all that extend it.
    pub(in crate::lower) fn family(&self, record: RecordId) -> Vec<RecordId> {
        let mut family = vec![record];
        let mut next = 0;
        while let Some(&member) = family.get(next) {
            family.extend(&self.records[member].extensions);
            next += 1;
        }
        family
    }

    /// The types that an object of this type may hold at any depth, the type itself too.
    pub(in crate::lower) fn types_within(&mut self, record: RecordId, through_pointers: bool) -> Vec<RecordId> {
        let (mut found, mut seen) = (vec![record], FxHashSet::from_iter([record]));
        let mut next = 0;
        while let Some(&outer) = found.get(next) {
            for component in self.records[outer].components.clone() {
                let is = self.entities[component].is;
                if !is.procedure
                    && (through_pointers || !is.pointer)
                    && let Ty::Record(inner) = self.type_of(component)
                {
                    let possible =
                        if self.entities[component].is_polymorphic() { self.family(inner) } else { vec![inner] };
                    found.extend(possible.into_iter().filter(|&it| seen.insert(it)));
                }
            }
            next += 1;
        }
        found
    }

    /// Whether data of a type may hold a pointer.
    pub(in crate::lower) fn may_hold_pointers(&mut self, ty: Ty) -> bool {
        let Ty::Record(record) = ty else { return ty == Ty::Unknown };
        let types: Vec<_> = self.family(record).into_iter().flat_map(|it| self.types_within(it, false)).collect();
        let mut components = types.into_iter().flat_map(|it| &self.records[it].components);
        components.any(|&it| self.entities[it].is.pointer) || self.holds_absent_type(ty)
    }

    pub(in crate::lower) fn component_named(&self, record: RecordId, name: &str) -> Option<EntityId> {
        self.records[record].components.iter().copied().find(|&component| self.entities[component].name == name)
    }

    /// The bindings of a type, its own before those that it inherits, each with the type that declares it.
    fn bindings(&self, record: RecordId) -> impl Iterator<Item = (&Record<'a>, &'a Binding)> {
        let owners = self.ancestry(record).map(|owner| &self.records[owner]);
        owners.flat_map(|owner| owner.definition.bindings.iter().map(move |binding| (owner, binding)))
    }

    pub(in crate::lower) fn specific_binding(&self, record: RecordId, wanted: &str) -> Option<Bound<'a>> {
        self.bindings(record).find_map(|(owner, binding)| match binding {
            Binding::Specific { name, procedure, pass, deferred } if name.name == wanted => {
                Some(Bound { procedure: (owner.scope, procedure.name.clone()), pass, is_deferred: *deferred })
            }
            _ => None,
        })
    }

    /// The names of the specific bindings that a binding, generic or not, stands for.
    pub(in crate::lower) fn specific_names(&self, record: RecordId, wanted: &str) -> Vec<&'a ast::Name> {
        let names = self.bindings(record).flat_map(|(_, binding)| match binding {
            Binding::Generic { name, bindings } if name.name == wanted => &bindings[..],
            Binding::Specific { name, .. } if name.name == wanted => std::slice::from_ref(name),
            _ => &[],
        });
        let mut names: Vec<_> = names.map(|it| &it.name).collect();
        names.sort();
        names.dedup();
        names
    }

    /// Every procedure that is bound to a type, final ones too.
    pub(in crate::lower) fn bound_procedures(&self, record: RecordId) -> Vec<Specific> {
        let procedures = self.bindings(record).filter_map(|(owner, binding)| match binding {
            Binding::Specific { procedure, .. } | Binding::Final(procedure) => {
                Some((owner.scope, procedure.name.clone()))
            }
            Binding::Generic { .. } => None,
        });
        procedures.collect()
    }

    /// The final procedures that a type itself declares.
    pub(in crate::lower) fn final_procedures(&self, record: RecordId) -> Vec<Specific> {
        let Record { definition, scope, .. } = &self.records[record];
        let names =
            definition.bindings.iter().filter_map(|it| if let Binding::Final(name) = it { Some(name) } else { None });
        names.map(|name| (*scope, name.name.clone())).collect()
    }
}
