//! What one statement does to each area.

use doall_constraints::Atoms;
use doall_framework::Context;
use doall_ir::{Access, AreaId, Layout, Place, Program, Statement, VariableId};
use doall_sets::{May, Set};
use doall_symbolic::{Atom, Evaluator};

use crate::{ArrayShape, ArraySummaries, Reshape, Sections};

/// How a statement comes to an area.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Route<'a> {
    /// By an access of its own.
    Access(Access<'a>),
    /// By passing a place for a dummy.
    Argument(VariableId, &'a Place),
    /// By calling a procedure that reaches the area itself.
    Shared,
}

/// One use of an area.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Touch<'a> {
    /// The area.
    pub area: AreaId,
    /// The elements.
    pub sections: Sections,
    /// How the statement comes to them.
    pub route: Route<'a>,
}

impl ArraySummaries {
    /// The uses that a statement itself makes of the areas that `wanted` accepts, the reads first.
    pub fn touches<'a>(
        &self,
        cx: Context<'_>,
        at: &Evaluator<'_>,
        statement: &'a Statement,
        wanted: impl Fn(AreaId) -> bool,
    ) -> Vec<Touch<'a>> {
        let mut touches = Vec::new();
        statement.accesses(|access| {
            let (Access::Read(place) | Access::Write(place) | Access::MayWrite(place)) = access else { return };
            let area = cx.program.memory().area_of(place.variable);
            if wanted(area) {
                let elements = elements(cx.program, at, place);
                let sections = match access {
                    Access::Read(_) => Sections::reading(elements),
                    // Which storage a pointer stands for may change, so a write through one hides no later read.
                    _ => Sections::writing(
                        elements,
                        matches!(access, Access::Write(_)) && !cx.program[place.variable].is_pointer,
                    ),
                };
                let sections = self.in_area(cx.program, at, place.variable, sections);
                touches.push(Touch { area, sections, route: Route::Access(access) });
            }
        });
        touches
    }

    /// Sections over a variable's subscripts, as sections of its area.
    pub(crate) fn in_area(
        &self,
        program: &Program,
        at: &Evaluator<'_>,
        variable: VariableId,
        sections: Sections,
    ) -> Sections {
        let Layout::Flat { .. } = program[program.memory().area_of(variable)].layout else { return sections };
        if !self.reshapes {
            return sections.anywhere_in(&Set::universe(1));
        }
        Reshape::into_area(program, at, variable).sections(&sections)
    }
}

impl Sections {
    /// The same kinds of access, each to any of `elements`.
    pub(crate) fn anywhere_in(&self, elements: &Atoms) -> Sections {
        let kinds = [&self.write, &self.read, &self.exposed].map(|set| !set.set().pieces().is_empty());
        Sections { is_coarse: self.is_coarse, ..Sections::vague(elements, kinds) }
    }
}

/// The elements that a place names, over its variable's subscripts.
pub(crate) fn elements(program: &Program, at: &Evaluator<'_>, place: &Place) -> May<Atom> {
    let rank = program[place.variable].rank();
    ArrayShape::element(at, place, rank)
        .unwrap_or_else(|| ArrayShape::of(program, at, place.variable).elements(at, place))
        .may(rank)
}
