//! The memory map of PARTITA's section 2: which variables overlap.
//!
//! With `real a(100), b(300)` and `equivalence (a(100), b(1)), (b(250), x)`, storage is cut wherever a variable starts
//! or ends. That gives five zones, which together make one area (PARTITA's big zone):
//!
//! ```text
//! | a | a, b | b | b, x | b |
//! ```

use std::ops::Range;

use smallvec::SmallVec;

use crate::{Draft, Id, IdVec, ProcedureId, StorageId, Variable, VariableId, define_id};

define_id!(
    /// Bytes that each variable covers wholly or not at all.
    pub ZoneId, "z"
);
define_id!(
    /// Variables that overlap, directly or through others.
    pub AreaId, "a"
);

/// The end of a variable whose size is no constant.
const OPEN_END: u64 = u64::MAX;

/// Bytes that each variable covers wholly or not at all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Zone {
    /// The area that it is a part of.
    pub area: AreaId,
    /// Its first byte in the block of storage.
    pub start: u64,
    /// Its size, if that is a constant.
    pub size: Option<u64>,
}

/// How the elements of an area are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All its variables have the same type and bounds, and their subscripts number its elements.
    Uniform,
    /// Its variables differ, so it is one row of equal units, numbered from 0.
    Flat {
        /// The bytes in a unit. Every element of every variable is a whole number of units.
        unit: u64,
    },
}

/// Variables that overlap, directly or through others. Each variable lies in one area.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Area {
    /// The block that it is a part of.
    pub storage: StorageId,
    /// Its first byte in the block.
    pub start: u64,
    /// Its variables, one at least.
    pub variables: Vec<VariableId>,
    /// How its elements are numbered.
    pub layout: Layout,
    /// How many subscripts name an element.
    pub rank: usize,
    /// Whether it is the data behind a pointer, or a pointer may point at it.
    pub is_indirect: bool,
    zones: Range<usize>,
}

impl Area {
    /// Its zones, in the order of their addresses. A uniform area has one.
    pub fn zones(&self) -> impl ExactSizeIterator<Item = ZoneId> + Clone + use<> {
        self.zones.clone().map(ZoneId::new)
    }

    /// Its first zone.
    pub fn first_zone(&self) -> ZoneId {
        ZoneId::new(self.zones.start)
    }

    /// Whether every variable in it is one and the same scalar.
    pub fn is_scalar(&self) -> bool {
        self.rank == 0
    }
}

/// What is asked most often of an area, in few enough bytes to stay in the cache.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Home {
    pub(crate) frame: Option<ProcedureId>,
    pub(crate) is_indirect: bool,
    pub(crate) is_pointer: bool,
}

/// The areas and zones of a program.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub(crate) areas: IdVec<AreaId, Area>,
    pub(crate) zones: IdVec<ZoneId, Zone>,
    pub(crate) homes: IdVec<AreaId, Home>,
    zones_of: IdVec<VariableId, Range<u32>>,
    area_of: IdVec<VariableId, AreaId>,
}

impl Memory {
    pub(crate) fn new(draft: &Draft) -> Self {
        let variables = &draft.variables;
        let mut memory = Self {
            zones_of: variables.map(|_| 0..0),
            area_of: variables.map(|_| AreaId::new(0)),
            areas: Vec::with_capacity(variables.len()).into(),
            zones: Vec::with_capacity(variables.len()).into(),
            homes: IdVec::new(),
        };
        let mut by_address: Vec<_> = variables.ids().collect();
        by_address.sort_by_cached_key(|&id| (variables[id].storage, variables[id].offset));

        let mut rest = &by_address[..];
        while let Some(&first) = rest.first() {
            let mut end = bytes(&variables[first]).end;
            let overlaps = |&&id: &&VariableId| {
                let inside = variables[id].storage == variables[first].storage && variables[id].offset < end;
                end = if inside { end.max(bytes(&variables[id]).end) } else { end };
                inside
            };
            let (members, later) = rest.split_at(rest.iter().take_while(overlaps).count().max(1));
            memory.add_area(members, draft);
            rest = later;
        }
        memory
    }

    fn add_area(&mut self, members: &[VariableId], draft: &Draft) {
        let (area, variables) = (self.areas.next_id(), &draft.variables);
        let first = &variables[members[0]];
        let ranges = || members.iter().map(|&id| bytes(&variables[id]));
        let mut cuts: SmallVec<[u64; 2]> = ranges().flat_map(|range| [range.start, range.end]).collect();
        cuts.sort_unstable();
        cuts.dedup();

        let base = self.zones.len();
        for cut in cuts.windows(2) {
            self.zones.push(Zone { area, start: cut[0], size: (cut[1] != OPEN_END).then(|| cut[1] - cut[0]) });
        }
        let zone_at = |byte| (base + cuts.partition_point(|&cut| cut < byte)) as u32;
        for (&id, range) in members.iter().zip(ranges()) {
            self.zones_of[id] = zone_at(range.start)..zone_at(range.end);
            self.area_of[id] = area;
        }

        let all = || members.iter().map(|&id| &variables[id]);
        let alike = |other: &Variable| {
            other.offset == first.offset && other.ty == first.ty && other.dimensions == first.dimensions
        };
        let (layout, rank) = if members.len() == 1 || all().all(alike) {
            (Layout::Uniform, first.rank())
        } else {
            let sizes = all().flat_map(|variable| [variable.offset - first.offset, variable.ty.size().unwrap_or(1)]);
            (Layout::Flat { unit: sizes.fold(0, num_integer::gcd).max(1) }, 1)
        };
        let is_indirect = all().any(|variable| variable.is_pointer || variable.is_target);
        self.homes.push(Home {
            frame: draft.storage[first.storage].frame(),
            is_indirect,
            is_pointer: first.is_pointer,
        });
        self.areas.push(Area {
            storage: first.storage,
            start: first.offset,
            variables: members.to_vec(),
            layout,
            rank,
            is_indirect,
            zones: base..self.zones.len(),
        });
    }

    /// Every area.
    pub fn areas(&self) -> &IdVec<AreaId, Area> {
        &self.areas
    }

    /// Every zone.
    pub fn zones(&self) -> &IdVec<ZoneId, Zone> {
        &self.zones
    }

    /// The zones that a variable covers, one at least.
    pub fn zones_of(&self, variable: VariableId) -> impl ExactSizeIterator<Item = ZoneId> + Clone + use<> {
        self.zones_of[variable].clone().map(|zone| ZoneId::new(zone as usize))
    }

    /// The zone of a variable that covers just one.
    pub fn sole_zone(&self, variable: VariableId) -> Option<ZoneId> {
        let mut zones = self.zones_of(variable);
        zones.next().filter(|_| zones.len() == 0)
    }

    /// The area that a variable lies in.
    pub fn area_of(&self, variable: VariableId) -> AreaId {
        self.area_of[variable]
    }
}

/// The bytes of a variable in its block. An empty variable gets one byte, so that every variable has a zone.
fn bytes(variable: &Variable) -> Range<u64> {
    let start = variable.offset.min(OPEN_END - 1);
    start..variable.size().map_or(OPEN_END, |size| start.saturating_add(size.max(1)))
}
