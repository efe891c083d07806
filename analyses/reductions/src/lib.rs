//! Reduction recognition, SUIF's sections 4.1.2 and 6: the storage that a region uses only in commutative updates with
//! one operator. No subscript is looked at, so sparse and interprocedural reductions are found like any other.
//!
//! This crate must not know anything that an outside plugin could not use.

mod update;

use doall_framework::{
    Analysis, Collected, Component, Context, Describe, Fact, FlowInsensitive, Point, Preset, Result, Session, Site,
    Zones,
};
use doall_ir::{Access, Actual, AreaId, IdSet, IdVec, Layout, ProcedureId, Program, Statement, StatementId};
use rustc_hash::FxHashMap;

pub use update::{OwnAccesses, Reducer, Update};

/// Recognizes logical and bitwise updates, and a minimum or maximum with its location.
pub const MORE_REDUCTIONS: Component = Component::new(
    "more-reductions",
    Preset::Full,
    "logical and bitwise reductions, and an extremum with its location",
);

/// The reduction analysis.
pub struct Reductions {
    updates: IdVec<ProcedureId, FxHashMap<StatementId, Update>>,
}

impl Analysis for Reductions {
    const NAME: &'static str = "reductions";
    const SUMMARY: &'static str = "variables that a loop or procedure only updates with one commutative operator";
    const COMPONENTS: &'static [Component] = &[MORE_REDUCTIONS];
    type Output = Collected<Reductions>;

    fn run(session: &Session) -> Result<Self::Output> {
        let (program, more) = (session.program(), session.is_on(MORE_REDUCTIONS));
        session.collect(Reductions { updates: program.procedures().map(|it| update::find_all(program, it, more)) })
    }
}

impl Reductions {
    /// The update that a statement is, or is the test of.
    pub fn update(&self, procedure: ProcedureId, statement: StatementId) -> Option<&Update> {
        self.updates[procedure].get(&statement)
    }
}

/// How a region uses storage.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Uses {
    updated: IdSet<(AreaId, Reducer)>,
    otherwise: Zones,
}

impl Uses {
    /// The operator of all the updates of an area, if there are some and they agree.
    pub fn sole_reducer(&self, area: AreaId) -> Option<Reducer> {
        let mut reducers = self.updated.iter().filter(|&(updated, _)| updated == area).map(|(_, reducer)| reducer);
        reducers.next().filter(|_| reducers.next().is_none())
    }

    /// The operator, if every use of an area is an update with it.
    pub fn reduction(&self, program: &Program, area: AreaId) -> Option<Reducer> {
        self.sole_reducer(area).filter(|_| !program[area].zones().any(|zone| self.otherwise.listed().contains(zone)))
    }
}

impl FlowInsensitive for Reductions {
    type Facts = Uses;

    fn statement(&self, cx: Context<'_>, at: Point, statement: &Statement, uses: &mut Uses) {
        // What happens beside a new extremum depends on the order of the updates, so that is no plain reduction.
        let update = self.update(cx.id, at.statement).filter(|update| update.companions.is_empty());
        let mut own = update.map(|update| update.accesses(statement));
        statement.accesses(|access| match access {
            Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => {
                if !own.as_mut().is_some_and(|own| own.take(access)) {
                    uses.otherwise.add(cx.program, place.variable);
                }
            }
            Access::Globals => uses.otherwise.add_globals(),
        });
        uses.updated.extend(update.map(|update| (cx.program.memory().area_of(update.place.variable), update.reducer)));
    }

    fn union(&self, uses: &mut Uses, inner: &Uses) {
        uses.updated = std::mem::take(&mut uses.updated).union(&inner.updated);
        uses.otherwise.add_all(&inner.otherwise);
    }

    fn up_call(&self, site: &Site<'_>, callee: &Uses, uses: &mut Uses) {
        let program = site.caller.program;
        uses.otherwise.add_all(&callee.otherwise.up_may(site));
        for (area, reducer) in callee.updated.iter() {
            let variable = program[area].variables[0];
            match site.actual(variable) {
                Some(Actual::Place(place)) => {
                    let actual = program.memory().area_of(place.variable);
                    if program[place.variable].ty == program[variable].ty && program[actual].layout == Layout::Uniform {
                        uses.updated.insert((actual, reducer));
                    } else {
                        uses.otherwise.add(program, place.variable);
                    }
                }
                _ if !program.is_in_frame(area, site.callee.id) => uses.updated.extend([(area, reducer)]),
                _ => {}
            }
        }
    }
}

impl Describe for Uses {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let fact = |(area, _)| {
            let (name, operator) = (program.name_of(procedure, area), self.reduction(program, area)?.symbol());
            Some(Fact::new(format!("{name}: {operator}")).with("variable", name).with("operator", operator))
        };
        self.updated.iter().filter_map(fact).collect()
    }
}
