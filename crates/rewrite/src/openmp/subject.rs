//! A chosen loop, found in the text.

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::{Do, StatementKind, Unit};
use doall_ir::{
    Actual, AreaId, BlockId, IdSet, Loop, LoopId, Place, ProcedureId, Program, Shape, Span, Statement, Subscript,
    VariableId,
};
use doall_parallel::Private;
use doall_parallel::choice::Plan;

use super::existing::Existing;
use crate::scope::{Scope, object_of, places, unit_of};
use crate::{Attempt, refuse, refuse_if};

pub(super) struct Subject<'a> {
    pub loaded: &'a Loaded,
    pub program: &'a Program,
    pub plan: &'a Plan<'a>,
    pub procedure: ProcedureId,
    pub declared: &'a Loop,
    pub unit: &'a Unit,
    /// Its position among the unit's statements.
    pub at: usize,
    pub written: &'a Do,
    /// The statements of its body, at any depth.
    pub body: Vec<&'a Statement>,
    used: IdSet<AreaId>,
    /// The places that its body names in each area.
    named: BTreeMap<AreaId, Vec<&'a Place>>,
}

impl<'a> Subject<'a> {
    pub(super) fn new(loaded: &'a Loaded, existing: &Existing<'_>, plan: &'a Plan<'a>) -> Attempt<Self> {
        let (program, (procedure, id)) = (&*loaded.program, plan.key());
        let (declared, unit) = (&program[procedure].loops[id], unit_of(loaded, procedure));
        let Some((at, StatementKind::Do(written))) = unit.find(declared.span).map(|at| (at, &unit.statements[at].kind))
        else {
            return refuse("one macro gives it together with another statement");
        };
        refuse_if(!unit.is_sealed(at), || "its text has a jump into it or out of it".into())?;
        let is_later_index = written.is_concurrent
            && declared
                .parent
                .map(|parent| &program[procedure].loops[parent])
                .is_some_and(|it| it.span == declared.span && it.kind == declared.kind);
        refuse_if(is_later_index, || "only the first index of DO CONCURRENT is shared out".into())?;
        existing.check_macros(plan)?;

        let blocks = program[procedure].blocks.ids().filter(|&block| program[procedure].is_within(block, id));
        let body: Vec<_> = blocks.flat_map(|block| program[procedure].statements_of(block)).map(|it| it.1).collect();
        let mut named = BTreeMap::<_, Vec<_>>::new();
        for statement in &body {
            places(statement, |place| named.entry(program.memory().area_of(place.variable)).or_default().push(place));
        }
        let mut subject =
            Self { used: IdSet::new(), loaded, program, plan, procedure, declared, unit, at, written, body, named };
        subject.used = subject.read_by(&subject.head_of(id)).union(&plan.used);
        match subject.used().iter().find(|&area| existing.is_threadprivate(area)) {
            Some(area) => refuse(format!("it uses {}, which is threadprivate", program.name_of(procedure, area))),
            None => Ok(subject),
        }
    }

    /// Its DO statement.
    pub(super) fn span(&self) -> Span {
        self.declared.span
    }

    pub(super) fn scope(&self) -> Scope<'a> {
        Scope::new(self.loaded, self.procedure, self.span())
    }

    pub(super) fn index(&self) -> Option<VariableId> {
        self.declared.counter.as_ref().map(|counter| counter.index)
    }

    pub(super) fn area_of(&self, variable: VariableId) -> AreaId {
        self.program.memory().area_of(variable)
    }

    /// The places in an area that its own text names.
    pub(super) fn places_in(&self, area: AreaId) -> &[&'a Place] {
        self.named.get(&area).map_or(&[], Vec::as_slice)
    }

    /// The variables of an area that its own text names.
    pub(super) fn variables_in(&self, area: AreaId) -> IdSet<VariableId> {
        self.places_in(area).iter().map(|place| place.variable).collect()
    }

    /// The statements that evaluate the bounds of a loop of its procedure.
    pub(super) fn head_of(&self, id: LoopId) -> Vec<&'a Statement> {
        let procedure = &self.program[self.procedure];
        let is_around = |&block: &BlockId| procedure.blocks[block].within == procedure.loops[id].parent;
        let statements = procedure.blocks.ids().filter(is_around).flat_map(|block| procedure.statements_of(block));
        statements.map(|it| it.1).filter(|statement| statement.span == procedure.loops[id].span).collect()
    }

    /// Whether its text is one counted loop and nothing else, whose bounds need no statement of their own.
    pub(super) fn holds_only(&self, inner: LoopId) -> bool {
        let (within, span) = (self.unit.within(self.at), self.program[self.procedure].loops[inner].span);
        let is_counted = |kind: &StatementKind| matches!(kind, StatementKind::Do(it) if !it.is_concurrent);
        let head = self.head_of(inner);
        let is_plain = |it: &&Statement| it.as_call().is_none();
        within.first().is_some_and(|it| it.span == span && is_counted(&it.kind))
            && self.unit.within(self.at + 1).len() + 1 == within.len()
            && self.unit.is_sealed(self.at + 1)
            && !self.unit.is_target(self.at + 1)
            && head.iter().all(is_plain)
            && !self.read_by(&head).iter().any(|area| self.changes(area))
    }

    /// The areas that some statements read.
    pub(super) fn read_by(&self, statements: &[&Statement]) -> IdSet<AreaId> {
        let mut areas = IdSet::new();
        for statement in statements {
            statement.accesses(|access| {
                if let doall_ir::Access::Read(place) = access {
                    areas.insert(self.area_of(place.variable));
                }
            });
        }
        areas
    }

    /// Whether the loop could tell an array from a copy with other bounds.
    pub(super) fn may_see_bounds(&self, variable: VariableId) -> bool {
        let (program, places) = (self.program, self.places_in(self.area_of(variable)));
        let is_open = |place: &Place| match place.subscripts.last() {
            Some(Subscript::Range { first, last, .. }) => first.is_none() || last.is_none(),
            last => last.is_none(),
        };
        let is_passed_without_bounds = |place: &Place| {
            let calls = self.body.iter().filter_map(|it| it.as_call());
            let mut dummies = calls
                .flat_map(|call| call.targets.iter().flat_map(|target| call.bindings(target)))
                .filter(|(_, actual)| matches!(actual, Actual::Place(it) if it.span == place.span))
                .peekable();
            dummies.peek().is_some() && dummies.all(|(dummy, _)| program[dummy].shape == Shape::Explicit)
        };
        places.iter().any(|place| is_open(place) && !is_passed_without_bounds(place))
            || self.inquires_of(self.at, variable)
    }

    /// Whether this loop or one inside it, by its position, asks for more than the type of a variable.
    pub(super) fn inquires_of(&self, at: usize, variable: VariableId) -> bool {
        let inquiries = &object_of(self.loaded, variable).inquiries;
        let mut statements = self.unit.within(at).iter().chain([&self.unit.statements[at]]);
        statements.any(|it| inquiries.iter().any(|&inquiry| it.span.to(it.last).contains(inquiry)))
    }

    /// Whether the loop asks if an allocatable is allocated.
    pub(super) fn tests_status_of(&self, variable: VariableId) -> bool {
        self.tests_status_named(&self.program[variable].name)
    }

    pub(super) fn tests_status_named(&self, name: &str) -> bool {
        let status = format!("allocated({name})");
        self.used.iter().any(|area| self.program[self.program[area].variables[0]].name == status)
    }

    /// All that a thread may use: each evaluates the bounds too.
    pub(super) fn used(&self) -> IdSet<AreaId> {
        self.used.clone()
    }

    /// Whether the loop may change what is in an area, under any name.
    pub(super) fn changes(&self, area: AreaId) -> bool {
        self.plan.modified.contains(area) || self.plan.aliased.contains(area)
    }

    /// All that is private, with the induction variables and the index.
    pub(super) fn privates(&self) -> impl Iterator<Item = &'a Private> + use<'a> {
        let verdict = self.plan.verdict;
        verdict.private.iter().chain(verdict.inductions.iter().map(|it| &it.private)).chain(&verdict.index)
    }

    /// Whether a copy is of a part of a record, and is copied back. A clause does that to all of the record.
    pub(super) fn returns_record(&self, private: &Private) -> bool {
        private.copy_out && object_of(self.loaded, private.variable).is_record
    }

    /// A variable of the callers' that is written back whole, although the loop may change only a part of it.
    pub(super) fn overwritten(&self) -> Option<VariableId> {
        let (program, is_array) = (self.program, |area: AreaId| !self.program[area].is_scalar());
        let copied =
            self.privates().filter(|it| self.returns_record(it) || (it.copy_in && it.copy_out && is_array(it.area)));
        let merged = self.plan.verdict.reductions.iter().filter(|it| is_array(it.area) && it.only.is_empty());
        copied.map(|it| it.variable).chain(merged.map(|it| it.variable)).find(|&variable| {
            let area = self.area_of(variable);
            !program.is_in_frame(area, self.procedure) || program.storage_of(area).is_dummy()
        })
    }

    /// Whether a copy of an area must be reached by more names than one in the loop's text.
    fn is_reached_otherwise(&self, area: AreaId, in_callees: bool) -> bool {
        let is_exposed = self.program.is_global(area) || self.program.storage_of(area).is_dummy();
        in_callees || self.variables_in(area).len() > 1 || (self.plan.verdict.needs_original && is_exposed)
    }

    /// The copied areas that no clause can stand for.
    pub(super) fn indirect_areas(&self) -> IdSet<AreaId> {
        let reductions = self.plan.verdict.reductions.iter().filter(|it| it.only.is_empty());
        let copied =
            self.privates().map(|it| (it.area, it.in_callees)).chain(reductions.map(|it| (it.area, it.in_callees)));
        copied.filter(|&(area, in_callees)| self.is_reached_otherwise(area, in_callees)).map(|(area, _)| area).collect()
    }
}
