//! Which areas may share storage although they differ: dummies that a call binds to one variable, and pointers.
//!
//! The standard forbids a call to overlap dummies that are modified, but old programs do it, so each call is looked at.
//! Only callers outside the program are trusted to obey.
//!
//! This crate must not know anything that an outside plugin could not use.

mod callers;
mod dummies;
mod flows;
mod graph;
mod points_to;

use doall_framework::{Analysis, Component, Fact, Inheritance, Result, Scope, Session, Show};
use doall_ir::{AreaId, IdVec, ProcedureId, Program};

use crate::dummies::DummyAliases;
use crate::flows::Flows;
use crate::points_to::PointsTo;

/// Takes every call to obey the standard's rule on overlapping arguments, as SUIF did.
pub const TRUST_ARGUMENTS: Component = Component::optional(
    "trust-arguments",
    "assume, as the standard and SUIF do, that no call overlaps arguments that are modified (unsafe if one does)",
);

/// The alias analysis.
pub struct Aliases;

impl Analysis for Aliases {
    const NAME: &'static str = "aliases";
    const SUMMARY: &'static str = "dummies and pointers that may share storage with other variables";
    const COMPONENTS: &'static [Component] = &[TRUST_ARGUMENTS];
    type Output = Aliasing;

    fn run(session: &Session) -> Result<Aliasing> {
        let (program, flows, mut pointers) = (&**session.program(), Flows::of(session)?, None);
        let dummies = rayon::in_place_scope(|scope| {
            scope.spawn(|_| pointers = flows.map(|flows| PointsTo::new(program, &flows)));
            session.inherit(DummyAliases::new(program, session.is_on(TRUST_ARGUMENTS)), session.procedures())
        })?;
        let both_ways = |procedure| {
            let mut pairs: Vec<_> =
                dummies.of_procedure(procedure).iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
            pairs.sort_unstable();
            pairs
        };
        Ok(Aliasing { both_ways: program.procedures().ids().map(both_ways).collect(), pointers, dummies })
    }
}

/// Which areas may share storage, in each procedure.
pub struct Aliasing {
    pointers: Option<PointsTo>,
    dummies: Inheritance<DummyAliases>,
    /// Each procedure's pairs in both orders, sorted.
    both_ways: IdVec<ProcedureId, Vec<(AreaId, AreaId)>>,
}

impl Aliasing {
    /// The pairs of areas that some call of a procedure makes overlap.
    pub fn pairs(&self, procedure: ProcedureId) -> impl Iterator<Item = (AreaId, AreaId)> {
        self.dummies.of_procedure(procedure).iter()
    }

    /// The areas that some call of a procedure makes overlap with one.
    pub fn partners(&self, procedure: ProcedureId, area: AreaId) -> impl Iterator<Item = AreaId> {
        let pairs = &self.both_ways[procedure];
        let own = pairs[pairs.partition_point(|pair| pair.0 < area)..].iter().take_while(move |pair| pair.0 == area);
        own.map(|pair| pair.1)
    }

    /// Whether a pointer may stand for some of an area's storage.
    pub fn is_pointed_at(&self, area: AreaId) -> bool {
        self.pointers.as_ref().is_some_and(|pointers| !pointers.objects[area.into()].is_empty())
    }

    /// Whether two different areas may overlap through a pointer.
    pub fn may_share_target(&self, program: &Program, a: AreaId, b: AreaId) -> bool {
        self.pointers.as_ref().is_some_and(|pointers| pointers.may_alias(program, a, b))
    }

    /// Whether two different areas may overlap while a procedure runs.
    pub fn may_alias(&self, program: &Program, procedure: ProcedureId, a: AreaId, b: AreaId) -> bool {
        self.partners(procedure, a).any(|partner| partner == b) || self.may_share_target(program, a, b)
    }
}

impl Show for Aliasing {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        if scope != Scope::Procedure {
            return Vec::new();
        }
        let own = program[procedure].variables.iter().map(|&variable| program.memory().area_of(variable));
        let pointed: Vec<_> = own.filter(|&area| self.is_pointed_at(area)).collect();
        let through_pointers = pointed.iter().flat_map(|&a| pointed.iter().map(move |&b| (a, b)));
        let through_pointers = through_pointers.filter(|&(a, b)| a < b && self.may_share_target(program, a, b));
        let fact = |(a, b)| {
            let names = [a, b].map(|area| program.name_of(procedure, area));
            Fact::new(format!("{} may overlap {}", names[0], names[1])).with("variables", names.as_slice())
        };
        self.pairs(procedure).chain(through_pointers).map(fact).collect()
    }
}
