//! Whether two areas may overlap through a pointer, asked call by call.
//!
//! A dummy's set holds the objects of all its actuals, so the sets of two dummies meet as soon as one variable is passed
//! for the first here and for the second there. Where sets meet, the question is therefore put to each call in turn.

use doall_ir::{AreaId, Field, Program, Type};
use rustc_hash::FxHashSet;

use crate::flows::Data;
use crate::graph::{
    Node, Role, UNKNOWN_CALL, is_given_from_outside, is_known_by_area, may_be_alike, may_overlap_targets, outside_role,
    variable,
};
use crate::points_to::{Mark, Objects, PointsTo, object_of};

/// The most pairs that are looked at for one answer.
const MAX_PAIRS: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    nodes: [Node; 2],
    /// Whether both belong to one run of one procedure.
    is_together: bool,
    /// Whether the standard lets outside code make them overlap, since each name on the way is a pointer or a target.
    is_open: bool,
}

struct Question<'a> {
    program: &'a Program,
    points_to: &'a PointsTo,
    may_be_alike: bool,
}

impl PointsTo {
    /// Overlaps in which no pointer has a part are the business of [`crate::dummies`].
    pub(crate) fn may_alias(&self, program: &Program, a: AreaId, b: AreaId) -> bool {
        let (first, second) = (variable(program, a), variable(program, b));
        let may_be_alike = may_be_alike(first.ty, second.ty);
        let question = Question { program, points_to: self, may_be_alike };
        let is_free =
            first.is_pointer || second.is_pointer || [a, b].iter().any(|&it| may_overlap_targets(program, it));
        let is_open = is_free && program[a].is_indirect && program[b].is_indirect;
        let pair = Pair { nodes: [a.into(), b.into()], is_together: true, is_open };
        question.may_meet(pair) && question.search(pair)
    }
}

impl Question<'_> {
    fn objects(&self, node: Node) -> &Objects {
        &self.points_to.objects[node]
    }

    fn area(&self, node: Node) -> Option<AreaId> {
        if let Role::Area(area) = self.points_to.graph.roles[node] { Some(area) } else { None }
    }

    /// The field that a node is, unless it is a pointer. Different fields share no storage.
    fn plain_field(&self, node: Node) -> Option<Field> {
        let variable = variable(self.program, self.area(node)?);
        variable.field.filter(|_| !variable.is_pointer || variable.is_field_of_target)
    }

    /// What the sets alone say.
    fn may_meet(&self, Pair { nodes, is_open, .. }: Pair) -> bool {
        let [a, b] = nodes.map(|node| self.objects(node));
        if !(a.has(Mark::ThroughPointer) || b.has(Mark::ThroughPointer)) {
            return false;
        }
        // A cast ignores types and fields.
        let may_be_cast_to =
            |a: &Objects, b: &Objects| a.has(Mark::Cast) && (b.has(Mark::Cast) || b.has(Mark::LeakedFreely));
        if may_be_cast_to(a, b) || may_be_cast_to(b, a) {
            return true;
        }
        if self.plain_field(nodes[0]).zip(self.plain_field(nodes[1])).is_some_and(|(a, b)| a != b) {
            return false;
        }
        let may_be_aimed_at = |a: &Objects, b: &Objects| {
            let is_known_outside =
                b.has(Mark::LeakedFreely) || (is_open && (b.has(Mark::Leaked) || b.has(Mark::Foreign)));
            (a.has(Mark::Any) && !b.is_empty()) || (a.has(Mark::Foreign) && is_known_outside)
        };
        (self.may_be_alike && (may_be_aimed_at(a, b) || may_be_aimed_at(b, a)))
            || a.known.iter().any(|object| b.known.contains(object))
    }

    /// The area of a dummy that stands for its actual throughout each call.
    fn steady_dummy(&self, node: Node) -> Option<AreaId> {
        self.area(node).filter(|&area| {
            self.program.storage_of(area).is_dummy()
                && variable(self.program, area).ty != Type::Opaque
                && self.points_to.graph.find(Role::Aims(area)).is_none()
        })
    }

    /// What each call passes for a dummy, in the order of the calls.
    fn actuals(&self, dummy: AreaId) -> impl Iterator<Item = (u32, Node)> {
        let graph = &self.points_to.graph;
        let role = |data: Data| match data.field {
            Some(field) if !is_known_by_area(self.program, data) => Role::Field(field),
            _ => Role::Area(data.area),
        };
        let known = graph.actuals.of(dummy.into()).iter().map(move |&(call, actual)| (call, role(actual)));
        let unknown =
            is_given_from_outside(self.program, dummy).then(|| (UNKNOWN_CALL, outside_role(self.program, dummy)));
        known.chain(unknown).filter_map(|(call, role)| Some((call, graph.find(role)?)))
    }

    /// Whether a pair whose sets meet may overlap in some chain of calls.
    fn search(&self, first: Pair) -> bool {
        let (mut pending, mut seen) = (vec![first], FxHashSet::default());
        while let Some(pair) = pending.pop() {
            let Some(above) = self.above(pair) else { return true };
            pending.extend(above.into_iter().filter(|&it| self.may_meet(it) && seen.insert(it)));
            if seen.len() > MAX_PAIRS {
                return true;
            }
        }
        false
    }

    /// The pairs in the callers of which one must overlap if this one does. `None` if it may overlap by itself.
    fn above(&self, pair: Pair) -> Option<Vec<Pair>> {
        let program = self.program;
        let frame = |area| program.frame_of(area);
        let next = |nodes: [Node; 2], is_together| {
            let is_indirect = |node| self.area(node).is_none_or(|area| program[area].is_indirect);
            Pair { nodes, is_together, is_open: pair.is_open && nodes.into_iter().all(is_indirect) }
        };
        let is_pointer = |node| self.area(node).is_none_or(|area| variable(program, area).is_pointer);
        let may_call = |call| call != UNKNOWN_CALL || pair.nodes.into_iter().any(is_pointer);
        let [a, b] = pair.nodes;
        let (dummy, other) = match [a, b].map(|node| self.steady_dummy(node)) {
            [Some(_), Some(_)] if a == b && pair.is_together => return None,
            [Some(a), Some(b)] if pair.is_together && frame(a) == frame(b) => {
                let mut others = self.actuals(b).peekable();
                let in_one_call = self.actuals(a).filter(|&(call, _)| may_call(call)).filter_map(|(call, first)| {
                    while others.next_if(|other| other.0 < call).is_some() {}
                    others.next_if(|other| other.0 == call).map(|(_, second)| next([first, second], true))
                });
                return Some(in_one_call.collect());
            }
            [Some(dummy), _] => (dummy, b),
            [_, Some(dummy)] => (dummy, a),
            [None, None] => return None,
        };
        let is_own_local =
            |area| frame(area) == frame(dummy) && !program.storage_of(area).is_dummy() && !is_pointer(other);
        if pair.is_together && !is_pointer(dummy.into()) && self.area(other).is_some_and(is_own_local) {
            return Some(Vec::new());
        }
        let actuals = self.actuals(dummy).filter(|&(call, _)| may_call(call));
        (!self.may_be_aimed_at_dummy(other, dummy))
            .then(|| actuals.map(|(_, actual)| next([actual, other], false)).collect())
    }

    /// Whether a node may have been aimed at a dummy by the dummy's name, whatever its actual is.
    fn may_be_aimed_at_dummy(&self, node: Node, dummy: AreaId) -> bool {
        let (aimed, own) = (self.objects(node), self.objects(dummy.into()));
        let leaks = own.has(Mark::Leaks) || own.has(Mark::LeaksFreely);
        let is_unlisted = aimed.has(Mark::Any) || (leaks && aimed.has(Mark::Foreign));
        let is_cast = aimed.has(Mark::Cast) && own.has(Mark::LeaksFreely);
        own.has(Mark::Owner)
            && (aimed.known.contains(object_of(self.program, dummy)) || (self.may_be_alike && is_unlisted) || is_cast)
    }
}
