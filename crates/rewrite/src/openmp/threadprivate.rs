//! THREADPRIVATE, the plain way to give callees a copy of static storage.
//!
//! It changes a whole variable or COMMON block, for every loop. So it is used only where each chosen loop either reads
//! that storage or uses it for scratch. Anything else gets a [slot](super::slots).

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::{ObjectId, UnitId};
use doall_ir::{ActionKind, AreaId, IdSet, Origin, StatementKind, StorageKind};
use indexmap::IndexSet;

use super::frames::STACK_BYTES;
use super::subject::Subject;
use super::{Refusals, note, slots};
use crate::scope::object_of;
use crate::{Attempt, Editor, Line, refuse, refuse_if};

/// The C library takes thread-local storage out of each thread's stack, so all of it together must stay small.
const TOTAL_BYTES: u64 = 2 * STACK_BYTES;

/// What one directive names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Common(String),
    Object(ObjectId),
}

#[derive(Default)]
pub(super) struct Threadprivate {
    items: BTreeMap<Item, IdSet<AreaId>>,
    areas: IdSet<AreaId>,
}

fn item_of(loaded: &Loaded, area: AreaId) -> Item {
    match &loaded.program.storage_of(area).kind {
        StorageKind::Common(name) => Item::Common(name.clone()),
        _ => Item::Object(loaded.outline.object_of(loaded.program[area].variables[0])),
    }
}

/// Whether code that doall has not seen may declare the program's COMMON blocks too.
fn has_unseen_code(loaded: &Loaded) -> bool {
    let procedures = loaded.program.procedures().values();
    let is_unseen = |kind: &StatementKind| matches!(kind, StatementKind::Action(action) if matches!(action.kind, ActionKind::Absent(_) | ActionKind::Unsupported(_)));
    !procedures.iter().any(|it| it.is_main)
        || procedures.iter().any(|it| it.is_exported || it.statements.values().iter().any(|it| is_unseen(&it.kind)))
}

impl Item {
    fn units(&self, loaded: &Loaded) -> Vec<UnitId> {
        match self {
            Item::Common(name) => {
                loaded.outline.units().iter().filter(|(_, it)| it.commons.contains(name)).map(|it| it.0).collect()
            }
            Item::Object(id) => Vec::from_iter(loaded.outline.object(*id).unit),
        }
    }

    fn spelling(&self, loaded: &Loaded) -> String {
        match self {
            Item::Common(name) => format!("/{name}/"),
            Item::Object(id) => loaded.outline.object(*id).name.to_string(),
        }
    }

    /// The bytes that each thread would hold, if the declarations allow the directive.
    fn size(&self, loaded: &Loaded, areas: &IdSet<AreaId>) -> Option<u64> {
        let program = &loaded.program;
        let can_be_static = |area: AreaId| match &program.storage_of(area).kind {
            StorageKind::Common(name) => {
                !name.is_empty() && !name.contains(|it: char| !it.is_ascii_alphanumeric() && it != '_')
            }
            StorageKind::Local(owner) => {
                let object = object_of(loaded, program[area].variables[0]);
                let is_kept_anyway =
                    program[*owner].is_main || !(object.is_record || object.is_allocatable || object.is_automatic);
                is_kept_anyway && !program.call_graph().is_recursive(*owner) && !loaded.procedures[*owner].is_pure
            }
            StorageKind::Dummy(_) => false,
            _ => true,
        };
        let is_plain = |&variable: &doall_ir::VariableId| {
            let object = object_of(loaded, variable);
            !object.is_equivalenced && !object.is_polymorphic && program[variable].construct.is_none()
        };
        let is_allowed = areas.iter().all(|area| {
            can_be_static(area) && !program[area].is_indirect && program[area].variables.iter().all(is_plain)
        });
        let can_declare = |&unit: &UnitId| {
            Editor::new(loaded).declare(&loaded.outline.units()[unit], &self.lines(loaded, areas)).is_ok()
        };
        (is_allowed && self.units(loaded).iter().all(can_declare)).then_some(())?;
        let is_on_heap = |area: AreaId| program[program[area].variables[0]].shape == doall_ir::Shape::Deferred;
        let zones = areas.iter().filter(|&area| !is_on_heap(area)).flat_map(|area| program[area].zones());
        let is_opaque =
            |zone: doall_ir::ZoneId| program[program[program[zone].area].variables[0]].ty == doall_ir::Type::Opaque;
        zones.filter(|&zone| !is_opaque(zone)).try_fold(0u64, |sum, zone| sum.checked_add(program[zone].size?))
    }

    fn lines(&self, loaded: &Loaded, areas: &IdSet<AreaId>) -> Vec<Line> {
        let is_local = areas.iter().any(|area| loaded.program.frame_of(area).is_some());
        let is_unsaved = is_local && matches!(self, Item::Object(id) if !loaded.outline.object(*id).is_saved);
        let name = self.spelling(loaded);
        let save = is_unsaved.then(|| Line::Conditional(format!("save {name}")));
        save.into_iter().chain([Line::Directive(format!("threadprivate({name})"))]).collect()
    }

    /// What a loop must name in COPYIN, if it can live with this item being threadprivate.
    fn copied_in(&self, subject: &Subject<'_>, areas: &IdSet<AreaId>) -> Attempt<Vec<String>> {
        let (loaded, program) = (subject.loaded, subject.program);
        let conflict =
            || format!("it shares {}, of which another loop needs a copy for each thread", self.spelling(loaded));
        refuse_if(areas.iter().any(|area| subject.plan.aliased.contains(area)), conflict)?;
        let mut names = Vec::new();
        for area in subject.used().intersect(areas).iter() {
            let scratch = subject.plan.verdict.private.iter().find(|it| it.area == area && !it.copy_out);
            refuse_if(scratch.is_none() && subject.plan.modified.contains(area), conflict)?;
            let declared = &program[program[area].variables[0]];
            // A thread's copy of an allocatable gets its storage only from COPYIN.
            let is_bare = !declared.is_allocatable && declared.origin != Origin::Descriptor;
            if scratch.is_some_and(|it| !it.copy_in) && is_bare {
                continue;
            }
            let scope = subject.scope();
            let mut named =
                program[area].variables.iter().filter(|_| program[area].layout == doall_ir::Layout::Uniform);
            names.push(match (self, named.find_map(|&it| scope.object_name(it).ok())) {
                (_, Some(name)) => name.to_owned(),
                (Item::Common(name), _) if subject.unit.commons.contains(name) && is_whole_in(subject, areas) => {
                    self.spelling(loaded)
                }
                _ => return refuse(conflict()),
            });
        }
        Ok(if names.contains(&self.spelling(loaded)) { vec![self.spelling(loaded)] } else { names })
    }
}

/// Whether a loop's procedure declares a COMMON block as long as any other does.
fn is_whole_in(subject: &Subject<'_>, areas: &IdSet<AreaId>) -> bool {
    let program = subject.program;
    let end = |&it: &doall_ir::VariableId| program[it].size().map(|size| program[it].offset + size);
    let all = || areas.iter().flat_map(|area| &program[area].variables);
    all().filter(|it| program[subject.procedure].variables.contains(it)).map(end).max() == all().map(end).max()
}

impl Threadprivate {
    /// Where no slot can serve, the loops that stand in the way of the directive are refused.
    pub(super) fn choose(loaded: &Loaded, subjects: &[Subject<'_>], refusals: &mut Refusals) -> Self {
        let mut needs = BTreeMap::<Item, Vec<(&Subject<'_>, AreaId)>>::new();
        for subject in subjects {
            subject
                .indirect_areas()
                .iter()
                .for_each(|area| needs.entry(item_of(loaded, area)).or_default().push((subject, area)));
        }
        let mut items = BTreeMap::<Item, IdSet<AreaId>>::new();
        for area in loaded.program.memory().areas().ids().filter(|_| !needs.is_empty()) {
            if let Some(item) = Some(item_of(loaded, area)).filter(|item| needs.contains_key(item)) {
                items.entry(item).or_default().insert(area);
            }
        }
        let (is_open, mut chosen, mut total) = (has_unseen_code(loaded), Self::default(), 0);
        for (item, areas) in items {
            let size = item.size(loaded, &areas).filter(|size| total + size <= TOTAL_BYTES);
            let Some(size) = size.filter(|_| !(is_open && matches!(item, Item::Common(_)))) else { continue };
            let conflicts: Vec<_> =
                subjects.iter().filter_map(|it| Some((it, item.copied_in(it, &areas).err()?))).collect();
            let is_conflict = |subject: &Subject<'_>| conflicts.iter().any(|it| it.0.plan.key() == subject.plan.key());
            if conflicts.is_empty() {
                total += size;
                chosen.areas.extend(areas.iter());
                chosen.items.insert(item, areas);
            } else if needs[&item].iter().any(|&(it, area)| !is_conflict(it) && slots::viewers(it, area).is_err()) {
                conflicts.into_iter().for_each(|(it, reason)| _ = note(refusals, it.plan, Err::<(), _>(reason)));
                chosen.areas.extend(areas.iter());
            }
        }
        chosen
    }

    pub(super) fn contains(&self, area: AreaId) -> bool {
        self.areas.contains(area)
    }

    /// The list of a loop's COPYIN clause.
    pub(super) fn copied_in(&self, subject: &Subject<'_>) -> Attempt<IndexSet<String>> {
        let lists = self.items.iter().map(|(item, areas)| item.copied_in(subject, areas));
        Ok(lists.collect::<Attempt<Vec<_>>>()?.into_iter().flatten().collect())
    }

    pub(super) fn declare(&self, loaded: &Loaded, editor: &mut Editor<'_>) {
        for (item, areas) in &self.items {
            // `Item::size` has tried each of these edits.
            let units = item.units(loaded).into_iter();
            units.for_each(|unit| _ = editor.declare(&loaded.outline.units()[unit], &item.lines(loaded, areas)));
        }
    }
}
