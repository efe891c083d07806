//! Inclusion-based points-to analysis, insensitive to flow.
//!
//! Each node of the [graph](crate::graph) stands for a set of objects. A variable that owns its storage stands for
//! itself, and so does a pointer that is allocated. All copies of one field are one object, whatever record they are in:
//! a library has thousands of copies of each.

use std::collections::VecDeque;

use doall_ir::{AreaId, Field, Id, IdSet, IdVec, Program, Type};

use crate::flows::{Data, Flow};
use crate::graph::{Graph, Lists, Node, Role, is_given_from_outside, is_known_by_area, outside_role, variable};

/// The most objects that are listed for a node.
const MAX_OBJECTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Object {
    Area(AreaId),
    Field(Field),
}

/// What may be so of a node. `Leaks`, `LeaksFreely` and `Reachable` flow against the edges, `Owner` stays where it is,
/// and the others flow along them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    /// It is a pointer, or a dummy that a pointer's data is passed for.
    ThroughPointer,
    /// Unseen code may have aimed it.
    Foreign,
    /// It may have been made from an address, whatever the type of the data there.
    Cast,
    /// Code outside the program may have a pointer to one of its objects.
    Leaked,
    /// So may unseen code that is not trusted to obey the standard.
    LeakedFreely,
    /// Its objects reach code outside the program.
    Leaks,
    /// Its objects reach untrusted code.
    LeaksFreely,
    /// A pointer may get its objects.
    Reachable,
    /// It brings an object of its own into the graph.
    Owner,
    /// Its objects are too many to list, so it may be any.
    Any,
}

#[derive(Clone, Default)]
pub(crate) struct Objects {
    /// Only those that pointers can reach are listed.
    pub(crate) known: IdSet<Object>,
    marks: u16,
}

impl Objects {
    pub(crate) fn has(&self, mark: Mark) -> bool {
        self.marks & (1 << mark as u8) != 0
    }

    /// Says whether the mark is new.
    fn mark(&mut self, mark: Mark) -> bool {
        let is_new = !self.has(mark);
        self.marks |= 1 << mark as u8;
        is_new
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.known.is_empty() && !self.has(Mark::Any) && !self.has(Mark::Foreign)
    }

    /// Says whether that made it grow.
    fn add(&mut self, other: &Objects) -> bool {
        let is_covered = !other.has(Mark::Any) && other.known.iter().all(|it| self.known.contains(it));
        if self.has(Mark::Any) || is_covered {
            return false;
        }
        self.known = std::mem::take(&mut self.known).union(&other.known);
        if other.has(Mark::Any) || self.known.len() > MAX_OBJECTS {
            self.known = IdSet::new();
            self.mark(Mark::Any);
        }
        true
    }
}

/// The objects that each node may stand for.
pub(crate) struct PointsTo {
    pub(crate) graph: Graph,
    pub(crate) objects: IdVec<Node, Objects>,
}

impl PointsTo {
    pub(crate) fn new(program: &Program, flows: &[Flow]) -> Self {
        let mut graph = Graph::new(program, flows);
        let (edges, count) = (std::mem::take(&mut graph.edges), graph.roles.len());
        let mut solver = Solver {
            program,
            graph: &graph,
            sinks: Lists::new(count, edges.iter().copied()),
            sources: Lists::new(count, edges.iter().map(|&(from, to)| (to, from))),
            objects: graph.roles.map(|_| Objects::default()),
        };
        solver.find_owners(flows);
        solver.find_leaks(flows);
        solver.copy_objects();
        Self { objects: solver.objects, graph }
    }
}

/// The object that an area's own storage counts as.
pub(crate) fn object_of(program: &Program, area: AreaId) -> Object {
    variable(program, area).field.map_or(Object::Area(area), Object::Field)
}

struct Solver<'a> {
    program: &'a Program,
    graph: &'a Graph,
    sinks: Lists<Node>,
    sources: Lists<Node>,
    objects: IdVec<Node, Objects>,
}

impl Solver<'_> {
    /// Marks a node, and all that follows from that.
    fn mark(&mut self, node: Node, mark: Mark) {
        let mut pending = Vec::new();
        let mut next = Some((node, mark));
        while let Some((node, mark)) = next {
            if self.objects[node].mark(mark) {
                self.consequences(node, mark, &mut pending);
            }
            next = pending.pop();
        }
    }

    fn consequences(&self, node: Node, mark: Mark, pending: &mut Vec<(Node, Mark)>) {
        let (role, sources) = (|node| self.graph.roles[node], self.sources.of(node).iter().copied());
        let is_parted = matches!(role(node), Role::Area(area) if self.graph.parted.binary_search(&area).is_ok());
        let is_private = |node| matches!(role(node), Role::Field(field) if field.is_private);
        let fields = sources.clone().filter(|&it| is_parted && matches!(role(it), Role::Field(_)));
        match mark {
            Mark::ThroughPointer | Mark::Foreign | Mark::Cast | Mark::Leaked | Mark::LeakedFreely => {
                pending.extend(self.sinks.of(node).iter().map(|&sink| (sink, mark)));
            }
            Mark::Reachable | Mark::LeaksFreely => pending.extend(sources.map(|source| (source, mark))),
            Mark::Leaks => {
                // A pointer to what is no target ends with the call, and outside code cannot name a private part.
                let is_stopped = |&source: &Node| match role(source) {
                    Role::Area(area) => !self.program[area].is_indirect,
                    _ => is_parted && is_private(source),
                };
                pending.extend(sources.filter(|it| !is_stopped(it)).map(|source| (source, mark)));
            }
            Mark::Owner | Mark::Any => {}
        }
        if self.objects[node].has(Mark::Owner) {
            pending.extend((mark == Mark::Leaks).then_some((node, Mark::Leaked)));
            pending.extend((mark == Mark::LeaksFreely).then_some((node, Mark::LeakedFreely)));
        }
        match mark {
            Mark::Foreign if is_parted => {
                pending.push((node, Mark::Leaks));
                pending.extend(fields.filter(|&it| !is_private(it)).map(|field| (field, Mark::Foreign)));
            }
            Mark::LeaksFreely => pending.extend(fields.map(|field| (field, Mark::Foreign))),
            _ => {}
        }
    }

    fn find_owners(&mut self, flows: &[Flow]) {
        let (program, graph) = (self.program, self.graph);
        for (node, &role) in graph.roles.iter() {
            let is_through_pointer = match role {
                Role::Area(area) => variable(program, area).is_pointer || graph.parted.binary_search(&area).is_ok(),
                Role::Field(_) | Role::Outside => true,
                Role::Aims(_) => false,
            };
            if is_through_pointer {
                self.mark(node, Mark::ThroughPointer);
            }
            // A pointer may be aimed at a dummy whose actual is no target, so that actual is an object too.
            if is_through_pointer || matches!(role, Role::Area(area) if program[area].is_indirect) {
                self.mark(node, Mark::Reachable);
            }
        }
        for (node, &role) in graph.roles.iter() {
            let is_owner = match role {
                Role::Area(area) if self.objects[node].has(Mark::Reachable) => {
                    let it = variable(program, area);
                    // Opaque data may stand for a record's own storage as well as for what its pointers reach.
                    !it.is_pointer
                        || it.is_field_of_target
                        || it.ty == Type::Opaque
                        || is_given_from_outside(program, area)
                        || graph.is_shared_with_outside(program, area)
                }
                Role::Area(_) | Role::Aims(_) | Role::Outside => false,
                Role::Field(_) => true,
            };
            if is_owner {
                self.objects[node].mark(Mark::Owner);
            }
        }
        let escaping = flows.iter().filter_map(|flow| match flow {
            Flow::Escape(data) | Flow::Expose(data) => Some(data.area.into()),
            _ => None,
        });
        for node in graph.allocated.iter().copied().chain(escaping) {
            self.objects[node].mark(Mark::Owner);
        }
    }

    fn find_leaks(&mut self, flows: &[Flow]) {
        let (program, graph) = (self.program, self.graph);
        for (area, _) in program.memory().areas().iter().filter(|(_, area)| area.is_indirect) {
            let field = variable(program, area).field;
            if field.is_some_and(|field| field.is_private) {
                continue;
            } else if graph.is_shared_with_outside(program, area) {
                self.hand_over(Data::whole(area), Mark::Leaks);
            } else if is_given_from_outside(program, area) {
                let outside = graph.find(outside_role(program, area));
                outside.into_iter().for_each(|outside| self.mark(outside, Mark::Foreign));
                let kept = [outside, graph.find(Role::Aims(area))];
                kept.into_iter().flatten().for_each(|node| self.mark(node, Mark::Leaks));
            }
        }
        for &flow in flows {
            match flow {
                Flow::Escape(data) => self.hand_over(data, Mark::Leaks),
                Flow::Expose(data) => self.hand_over(data, Mark::LeaksFreely),
                Flow::Cast(data) => self.hand_over(data, Mark::Cast),
                _ => {}
            }
        }
    }

    /// Lets unseen code keep a pointer to some data, and aim it or move an allocation to it.
    fn hand_over(&mut self, data: Data, how: Mark) {
        let by_area = is_known_by_area(self.program, data).then_some([Role::Area(data.area), Role::Aims(data.area)]);
        let roles = by_area.into_iter().flatten().chain(data.field.map(Role::Field));
        for node in roles.filter_map(|role| self.graph.find(role)) {
            self.mark(node, how);
            self.mark(node, Mark::Foreign);
        }
    }

    /// Copies sets along the edges until nothing grows.
    fn copy_objects(&mut self) {
        let mut pending = VecDeque::new();
        for (node, &role) in self.graph.roles.iter() {
            let own = match role {
                Role::Area(area) => Some(object_of(self.program, area)),
                Role::Field(field) => Some(Object::Field(field)),
                Role::Aims(_) | Role::Outside => None,
            };
            let objects = &mut self.objects[node];
            objects.known.extend(own.filter(|_| objects.has(Mark::Owner)));
            pending.extend((!objects.known.is_empty()).then_some(node));
        }
        let mut is_pending = self.objects.map(|objects| !objects.known.is_empty());
        while let Some(from) = pending.pop_front() {
            is_pending[from] = false;
            for &to in self.sinks.of(from) {
                let Ok([source, sink]) = self.objects.values_mut().get_disjoint_mut([from.index(), to.index()]) else {
                    continue;
                };
                if sink.add(source) && !std::mem::replace(&mut is_pending[to], true) {
                    pending.push_back(to);
                }
            }
        }
    }
}
