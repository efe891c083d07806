//! The whole program.

use std::ops::Index;

use rayon::prelude::*;

use crate::{
    Area, AreaId, CallGraph, IdVec, Location, Memory, Procedure, ProcedureId, Regions, Sources, Span, Storage,
    StorageId, StorageKind, Variable, VariableId, Zone, ZoneId, cycles,
};

/// What a front end makes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Draft {
    /// The files.
    pub sources: Sources,
    /// The blocks of storage.
    pub storage: IdVec<StorageId, Storage>,
    /// The variables.
    pub variables: IdVec<VariableId, Variable>,
    /// The procedures.
    pub procedures: IdVec<ProcedureId, Procedure>,
}

/// A program with its derived structure. Index it with the id of a procedure, variable, block of storage, area or zone.
#[derive(Debug)]
pub struct Program {
    draft: Draft,
    memory: Memory,
    regions: IdVec<ProcedureId, Regions>,
    call_graph: CallGraph,
}

impl Program {
    /// Finds the loops that jumps make, and derives the memory map, the regions and the call graph.
    pub fn new(mut draft: Draft) -> Self {
        cycles::make_loops(&mut draft);
        draft.procedures.values_mut().par_iter_mut().for_each(Procedure::prepare_queries);
        let (memory, regions) = rayon::join(
            || Memory::new(&draft),
            || IdVec::from(draft.procedures.values().par_iter().map(Regions::new).collect::<Vec<_>>()),
        );
        let call_graph = CallGraph::new(&draft.procedures, &regions);
        Self { draft, memory, regions, call_graph }
    }

    /// The files.
    pub fn sources(&self) -> &Sources {
        &self.draft.sources
    }

    /// The procedures.
    pub fn procedures(&self) -> &IdVec<ProcedureId, Procedure> {
        &self.draft.procedures
    }

    /// The variables.
    pub fn variables(&self) -> &IdVec<VariableId, Variable> {
        &self.draft.variables
    }

    /// The blocks of storage.
    pub fn storage(&self) -> &IdVec<StorageId, Storage> {
        &self.draft.storage
    }

    /// Which variables overlap.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The regions of a procedure.
    pub fn regions(&self, procedure: ProcedureId) -> &Regions {
        &self.regions[procedure]
    }

    /// Who calls whom.
    pub fn call_graph(&self) -> &CallGraph {
        &self.call_graph
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        self.sources().locate(span)
    }

    /// The block of storage that an area lies in.
    pub fn storage_of(&self, area: AreaId) -> &Storage {
        &self[self[area].storage]
    }

    /// The procedure of which each call has its own `area`, unless that lasts for the whole run.
    pub fn frame_of(&self, area: AreaId) -> Option<ProcedureId> {
        self.memory.homes[area].frame
    }

    /// Whether an area is the data behind a pointer.
    pub fn is_pointer(&self, area: AreaId) -> bool {
        self.memory.homes[area].is_pointer
    }

    /// Whether each call of `procedure` has its own `area`, as a local or a dummy.
    pub fn is_in_frame(&self, area: AreaId, procedure: ProcedureId) -> bool {
        self.frame_of(area) == Some(procedure)
    }

    /// Whether [`Access::Globals`](crate::Access::Globals) covers an area.
    pub fn is_global(&self, area: AreaId) -> bool {
        self.frame_of(area).is_none() || self.memory.homes[area].is_indirect
    }

    /// Whether an area is the data behind a pointer that is local to a call. The data may outlive the pointer.
    pub fn is_local_pointer(&self, area: AreaId) -> bool {
        self.is_pointer(area) && matches!(self.storage_of(area).kind, StorageKind::Local(_))
    }

    /// The variables through which a procedure's text reaches an area.
    pub fn variables_in(&self, procedure: ProcedureId, area: AreaId) -> impl Iterator<Item = VariableId> {
        let own = &self[procedure].variables;
        let candidates = match &self[area].variables[..] {
            [only] => own.binary_search(only).map_or(&[][..], |at| &own[at..=at]),
            _ => own,
        };
        candidates.iter().copied().filter(move |&variable| self.memory.area_of(variable) == area)
    }

    /// The variable that best names a zone for the reader of a procedure: its own if it has one, or else another's.
    pub fn variable_for(&self, procedure: ProcedureId, zone: ZoneId) -> VariableId {
        let area = self[zone].area;
        let mut candidates = self.variables_in(procedure, area).chain(self[area].variables.iter().copied());
        candidates
            .find(|&variable| self.memory.zones_of(variable).any(|own| own == zone))
            .unwrap_or(self[area].variables[0])
    }

    /// The name of an area for the reader of a procedure.
    pub fn name_of(&self, procedure: ProcedureId, area: AreaId) -> &str {
        &self[self.variables_in(procedure, area).next().unwrap_or(self[area].variables[0])].name
    }
}

macro_rules! index_by {
    ($($id:ty => $item:ty: $($field:ident).+;)*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$($field).+[id]
            }
        }
    )*};
}

index_by! {
    ProcedureId => Procedure: draft.procedures;
    VariableId => Variable: draft.variables;
    StorageId => Storage: draft.storage;
    AreaId => Area: memory.areas;
    ZoneId => Zone: memory.zones;
}
