//! Variables that may have no storage where a loop is entered, so that no new line may touch them.

use doall_ir::{BlockId, CallSite, IdSet, Origin, Statement, VariableId};

use super::subject::Subject;
use crate::scope::{names_any, object_of};

impl<'a> Subject<'a> {
    /// Whether a variable is a dummy that an entry which leads to the loop may lack.
    pub(super) fn may_be_left_out(&self, variable: VariableId) -> bool {
        let (program, graph, area) = (self.program, self.program.call_graph(), self.area_of(variable));
        let lacks_it = |site: &CallSite| {
            program[site.caller].call_in(site.block).is_none_or(|(_, call)| {
                let mut targets = call.targets.iter().filter(|it| it.procedure == self.procedure);
                targets.any(|target| call.bindings(target).all(|(dummy, _)| dummy != variable))
            })
        };
        program[self.procedure].dummies.contains(&variable)
            && self.has_several_entries()
            && (graph.is_open(self.procedure) || graph.calls_to(self.procedure).iter().any(lacks_it))
            && !self.read_by(&self.head_of(self.plan.verdict.id)).contains(area)
    }

    /// Whether control can come to the loop from more than one entry of its procedure.
    fn has_several_entries(&self) -> bool {
        let (program, procedure) = (self.program, &self.program[self.procedure]);
        let is_selector = |&&it: &&VariableId| program[it].name == "entry" && program[it].span == self.unit.start;
        let Some(&selector) = procedure.dummies.iter().find(is_selector) else { return false };
        let chooses = |&block: &BlockId| {
            self.read_by(&Vec::from_iter(procedure.statements_of(block).map(|it| it.1)))
                .contains(self.area_of(selector))
        };
        let next = |block: BlockId| procedure.blocks[block].terminator.successors();
        let leads_here = |&start: &BlockId| {
            let (mut seen, mut pending) = (IdSet::new(), vec![start]);
            while let Some(block) = pending.pop() {
                if seen.insert(block) {
                    pending.extend(next(block));
                }
            }
            seen.contains(self.declared.header)
        };
        procedure.blocks.ids().filter(chooses).flat_map(next).filter(|it| !chooses(it)).filter(leads_here).count() > 1
    }

    /// Whether a variable may have no storage where the loop is entered, although the loop itself runs well.
    pub(super) fn may_be_missing(&self, variable: VariableId) -> bool {
        let (program, outline) = (self.program, &self.loaded.outline);
        let (declared, object) = (&program[variable], object_of(self.loaded, variable));
        let is_descriptor = declared.origin == Origin::Descriptor;
        if is_descriptor && !declared.name.contains('%') {
            return self.may_be_left_out(variable);
        }
        let is_akin = |other: VariableId| outline.object_of(other) == outline.object_of(variable);
        // An array that is itself unallocated is provided for, and so are its descriptors. A record around it is not.
        let is_in_component = declared.name.matches('%').count() > usize::from(is_descriptor || declared.rank() > 0);
        let is_held_apart = declared.is_pointer || (declared.is_allocatable && is_in_component);
        let is_dynamic = is_held_apart || object.is_pointer || (object.is_allocatable && object.rank == 0);
        let is_always_used = || {
            let is_alike = |other: VariableId| {
                other == variable || (!is_held_apart && is_akin(other) && program[other].origin != Origin::Descriptor)
            };
            self.always_run().iter().any(|it| names_any(it, is_alike))
        };
        self.may_be_left_out(variable) || (is_dynamic && !is_always_used())
    }

    /// The statements that run whenever the loop is entered: its head, and the start of its body if it has an iteration.
    fn always_run(&self) -> Vec<&'a Statement> {
        let (procedure, id) = (&self.program[self.procedure], self.plan.verdict.id);
        let bounds =
            self.declared.counter.as_ref().map(|it| [&it.start, &it.limit, &it.step].map(|it| it.as_integer()));
        let has_iteration = match bounds {
            Some([Some(first), Some(last), Some(1..)]) => first <= last,
            Some([Some(first), Some(last), Some(_)]) => first >= last,
            _ => false,
        };
        let (mut statements, mut seen) = (self.head_of(id), IdSet::new());
        let mut next = has_iteration.then_some(self.declared.header);
        while let Some(block) = next.filter(|&it| seen.insert(it)) {
            statements.extend(procedure.statements_of(block).map(|it| it.1));
            let successors = procedure.blocks[block].terminator.successors();
            let inside = Vec::from_iter(successors.into_iter().filter(|&it| procedure.is_within(it, id)));
            next = inside.first().copied().filter(|_| inside.len() == 1);
        }
        statements
    }
}
