//! The graph along which objects flow.
//!
//! Each area is a node. A record has a copy of each field in every variable, so there is also one node for each field.
//! It stands for the copies that have no variable: those in opaque data, and those of unknown callers.
//!
//! A dummy gets all that its actuals stand for. Only what the callee *aims* it at goes back, through a node of its own.
//! So a procedure that many call with their pointers does not mix those up.

use doall_ir::{
    Actual, AreaId, Field, Id, IdVec, Intent, Origin, Program, Shape, StorageKind, Type, Variable, define_id,
};
use rustc_hash::FxHashMap;

use crate::flows::{Data, Flow};

define_id!(pub(crate) Node, "n");

impl From<AreaId> for Node {
    fn from(area: AreaId) -> Self {
        Node::new(area.index())
    }
}

/// What a node stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Area(AreaId),
    /// What its procedure aims a dummy at.
    Aims(AreaId),
    Field(Field),
    /// What unknown callers pass that is no field.
    Outside,
}

/// The call that stands for all unknown callers.
pub(crate) const UNKNOWN_CALL: u32 = u32::MAX;

/// Lists of values by node, in one block of memory.
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Each node's values keep their order.
    pub(crate) fn new(nodes: usize, pairs: impl Iterator<Item = (Node, T)> + Clone) -> Self {
        let mut starts = vec![0; nodes + 2];
        pairs.clone().for_each(|(node, _)| starts[node.index() + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut values = pairs.clone().next().map_or(Vec::new(), |(_, any)| vec![any; starts[nodes + 1] as usize]);
        for (node, value) in pairs {
            let next = &mut starts[node.index() + 1];
            values[*next as usize] = value;
            *next += 1;
        }
        Self { starts, values }
    }

    pub(crate) fn of(&self, node: Node) -> &[T] {
        &self.values[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}

pub(crate) struct Graph {
    pub(crate) roles: IdVec<Node, Role>,
    others: FxHashMap<Role, Node>,
    /// The first node's objects flow to the second.
    pub(crate) edges: Vec<(Node, Node)>,
    /// For each dummy, the number of each call that binds it, in order, with the actual.
    pub(crate) actuals: Lists<(u32, Data)>,
    /// The nodes that are given storage of their own.
    pub(crate) allocated: Vec<Node>,
    /// The opaque areas whose parts are named.
    pub(crate) parted: Vec<AreaId>,
    globals_escape: bool,
}

pub(crate) fn variable(program: &Program, area: AreaId) -> &Variable {
    &program[program[area].variables[0]]
}

/// Whether unknown callers may give a dummy storage that has other names.
pub(crate) fn is_given_from_outside(program: &Program, area: AreaId) -> bool {
    let storage = program.storage_of(area);
    program[area].is_indirect
        && storage.is_dummy()
        && storage.frame().is_some_and(|it| program.call_graph().is_open(it))
}

/// Whether the standard lets a call overlap a dummy with other targets that are modified (Fortran 2018, 15.5.2.13).
/// CONTIGUOUS would forbid that, but is not known here. Nor is the rank of the record around a component.
pub(crate) fn may_overlap_targets(program: &Program, area: AreaId) -> bool {
    let dummy = variable(program, area);
    let is_never_copied = dummy.rank() == 0 || dummy.shape != Shape::Explicit || dummy.origin == Origin::Component;
    program.storage_of(area).is_dummy()
        && dummy.is_target
        && !dummy.is_pointer
        && dummy.intent != Some(Intent::In)
        && is_never_copied
}

/// Whether data of two types may share storage with no cast.
pub(crate) fn may_be_alike(a: Type, b: Type) -> bool {
    match (a, b) {
        (Type::Opaque, _) | (_, Type::Opaque) | (Type::Character(_), Type::Character(_)) => true,
        (Type::Real(part), Type::Complex(whole)) | (Type::Complex(whole), Type::Real(part)) => whole / 2 == part,
        (a, b) => a == b,
    }
}

impl Graph {
    pub(crate) fn new(program: &Program, flows: &[Flow]) -> Self {
        let areas = program.memory().areas();
        let bindings = bindings(program);
        let mut graph = Self {
            roles: areas.ids().map(Role::Area).collect(),
            others: FxHashMap::default(),
            edges: Vec::with_capacity(bindings.len()),
            actuals: Lists::new(areas.len(), bindings.iter().map(|&(dummy, actual)| (dummy.into(), actual))),
            allocated: Vec::new(),
            parted: Vec::new(),
            globals_escape: program.procedures().values().iter().any(|it| it.is_exported)
                || flows.contains(&Flow::EscapeGlobals),
        };
        for &(dummy, (_, actual)) in &bindings {
            graph.copy(program, actual, Data::whole(dummy));
        }
        for area in areas.ids().filter(|&area| is_given_from_outside(program, area)) {
            let outside = graph.node(outside_role(program, area));
            graph.edges.push((outside, area.into()));
        }
        for area in areas.ids() {
            if graph.is_shared_with_outside(program, area) {
                graph.join_to_field(program, area);
            }
        }
        let (mut aimed, mut allocated) = (Vec::new(), Vec::new());
        for &flow in flows {
            match flow {
                Flow::Aim { pointer, target } => {
                    graph.copy(program, target, pointer);
                    let sources = graph.nodes(program, target);
                    sources.into_iter().flatten().for_each(|source| graph.aim(program, source, pointer, &mut aimed));
                }
                Flow::Allocate(data) => allocated.push(data),
                Flow::Escape(data) | Flow::Expose(data) => {
                    graph.nodes(program, data);
                    graph.join_to_field(program, data.area);
                    graph.aims_of(program, data, &mut aimed);
                }
                Flow::Cast(_) | Flow::EscapeGlobals => {}
            }
        }
        graph.allocate(program, allocated, &mut aimed);
        graph.pass_aims_back(program, aimed);
        graph.parted.sort_unstable();
        graph.parted.dedup();
        graph
    }

    /// Whether an area is a global that unseen code can reach, and aim or keep a pointer to.
    pub(crate) fn is_shared_with_outside(&self, program: &Program, area: AreaId) -> bool {
        let is_shared = matches!(program.storage_of(area).kind, StorageKind::Common(_) | StorageKind::Module(_));
        self.globals_escape && program[area].is_indirect && is_shared
    }

    /// A record that unseen code knows may be any that it passes, or be copied from one.
    fn join_to_field(&mut self, program: &Program, area: AreaId) {
        if let Some(field) = variable(program, area).field {
            let field = self.node(Role::Field(field));
            self.edges.extend([(field, area.into()), (area.into(), field)]);
        }
    }

    pub(crate) fn find(&self, role: Role) -> Option<Node> {
        if let Role::Area(area) = role { Some(area.into()) } else { self.others.get(&role).copied() }
    }

    fn node(&mut self, role: Role) -> Node {
        *self.others.entry(role).or_insert_with(|| self.roles.push(role))
    }

    /// The nodes that hold some data's objects. An opaque area holds those of its parts too.
    fn nodes(&mut self, program: &Program, data: Data) -> [Option<Node>; 2] {
        if data.is_part && self.parted.last() != Some(&data.area) {
            self.parted.push(data.area);
        }
        let field = data.field.map(|field| self.node(Role::Field(field)));
        self.edges.extend(field.map(|field| (field, data.area.into())));
        [field, is_known_by_area(program, data).then_some(data.area.into())]
    }

    fn copy(&mut self, program: &Program, from: Data, to: Data) {
        let (sources, sinks) = (self.nodes(program, from), self.nodes(program, to));
        for source in sources.into_iter().flatten() {
            self.edges.extend(sinks.into_iter().flatten().map(|sink| (source, sink)));
        }
        // Two names for opaque data hold the same parts, through whichever those are named.
        let is_opaque = |data: Data| data.field.is_none() && variable(program, data.area).ty == Type::Opaque;
        if (from.is_part || to.is_part) && is_opaque(from) && is_opaque(to) {
            self.edges.push((to.area.into(), from.area.into()));
        }
    }

    /// The node for what a pointer is aimed at, if it is a dummy. One that is new goes on the list.
    fn aims_of(&mut self, program: &Program, pointer: Data, aimed: &mut Vec<AreaId>) -> Option<Node> {
        let area = pointer.area;
        let is_dummy = program.storage_of(area).is_dummy() && variable(program, area).is_pointer;
        (is_dummy && pointer.field.is_none()).then(|| {
            aimed.extend(self.find(Role::Aims(area)).is_none().then_some(area));
            self.node(Role::Aims(area))
        })
    }

    fn aim(&mut self, program: &Program, source: Node, pointer: Data, aimed: &mut Vec<AreaId>) {
        let aims = self.aims_of(program, pointer, aimed);
        self.edges.extend(aims.map(|aims| (source, aims)));
    }

    /// What a callee allocates is a new object for each actual, which is named after the actual.
    fn allocate(&mut self, program: &Program, mut pending: Vec<Data>, aimed: &mut Vec<AreaId>) {
        let mut is_done = program.memory().areas().map(|_| false);
        while let Some(data) = pending.pop() {
            let is_own = self.nodes(program, data)[1].is_some() && variable(program, data.area).is_pointer;
            if is_own && !std::mem::replace(&mut is_done[data.area], true) {
                self.allocated.push(data.area.into());
                self.aims_of(program, data, aimed);
                pending.extend(self.actuals.of(data.area.into()).iter().map(|&(_, actual)| actual));
            }
        }
    }

    fn pass_aims_back(&mut self, program: &Program, mut aimed: Vec<AreaId>) {
        while let Some(dummy) = aimed.pop() {
            let aims = self.node(Role::Aims(dummy));
            for (_, actual) in self.actuals.of(dummy.into()).to_vec() {
                let sinks = self.nodes(program, actual);
                self.edges.extend(sinks.into_iter().flatten().map(|sink| (aims, sink)));
                self.aim(program, aims, actual, &mut aimed);
            }
            if is_given_from_outside(program, dummy) {
                let outside = self.node(outside_role(program, dummy));
                self.edges.extend((self.roles[outside] != Role::Outside).then_some((aims, outside)));
            }
        }
    }
}

/// Whether data is tracked in its area's node. Fields that other variables overlay are tracked both ways.
pub(crate) fn is_known_by_area(program: &Program, data: Data) -> bool {
    data.field.is_none() || program[data.area].variables.len() > 1
}

/// What unknown callers pass for a dummy.
pub(crate) fn outside_role(program: &Program, dummy: AreaId) -> Role {
    variable(program, dummy).field.map_or(Role::Outside, Role::Field)
}

/// Each dummy with each call that binds it to a place. The calls are numbered in order.
fn bindings(program: &Program) -> Vec<(AreaId, (u32, Data))> {
    let statements = program.procedures().values().iter().flat_map(|procedure| procedure.statements.values());
    let calls = statements.filter_map(|statement| statement.as_call());
    let targets = calls.flat_map(|call| call.targets.iter().map(move |target| call.bindings(target)));
    let mut all = Vec::new();
    for (number, bindings) in (0..).zip(targets) {
        for (dummy, actual) in bindings {
            if let Actual::Place(place) = actual {
                all.push((program.memory().area_of(dummy), (number, Data::of(program, place))));
            }
        }
    }
    all
}
