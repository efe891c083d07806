//! Checks the verdicts on a part of a program against the run of the whole.
//!
//! The part's text is the start of the whole's, so a loop or a variable is known again by its place.

use doall_framework::{Result, Session};
use doall_ir::{AreaId, Expr, Program, StatementKind, Variable, VariableId};
use doall_parallel::{Formula, LoopVerdict, Parallelism, Private, Test};

use crate::checks::{Check, verdicts};

pub(crate) const CHECK: &str = "partial-verdicts";

/// The check of a session's verdicts, for a run of the whole program.
pub(crate) fn start(session: &Session, whole: &Program) -> Result<Box<dyn Check>> {
    let translation = Translation { part: session.program(), whole };
    Ok(verdicts::of(session.get::<Parallelism>()?.loops().iter().filter_map(|it| translation.verdict(it))))
}

/// Says in the whole's terms what is said of the part. What cannot be said so goes unchecked.
struct Translation<'p> {
    part: &'p Program,
    whole: &'p Program,
}

fn counterpart(variable: &Variable, program: &Program) -> Option<VariableId> {
    let is_same =
        |other: &Variable| (other.span, &other.name, other.origin) == (variable.span, &variable.name, variable.origin);
    let mut all = program.variables().iter().filter(|(_, other)| is_same(other));
    all.next().filter(|_| all.next().is_none()).map(|(id, _)| id)
}

impl Translation<'_> {
    fn variable(&self, variable: &mut VariableId) -> Option<()> {
        counterpart(&self.part[*variable], self.whole).map(|found| *variable = found)
    }

    /// The rest of the program may join areas of a COMMON block, and then neither has a counterpart.
    fn storage(&self, area: &mut AreaId, variable: &mut VariableId) -> Option<()> {
        self.variable(variable)?;
        let old = std::mem::replace(area, self.whole.memory().area_of(*variable));
        let mut members = self.whole[*area].variables.iter().filter_map(|&it| counterpart(&self.whole[it], self.part));
        members.all(|member| self.part.memory().area_of(member) == old).then_some(())
    }

    fn private(&self, private: &mut Private) -> Option<()> {
        private.sections = None;
        self.storage(&mut private.area, &mut private.variable)
    }

    /// The components that only the withheld code names are copied with the rest of their record.
    fn unnamed_components(&self, private: &Private) -> impl Iterator<Item = Private> {
        let record = &self.whole[private.variable];
        let is_unnamed = |it: &Variable| {
            it.span == record.span
                && it.name.contains(&format!("{}%", record.name))
                && counterpart(it, self.part).is_none()
        };
        let unnamed: Vec<_> = self.whole.variables().ids().filter(|&it| is_unnamed(&self.whole[it])).collect();
        unnamed.into_iter().map(|variable| {
            let mut copy = private.clone();
            (copy.area, copy.variable) = (self.whole.memory().area_of(variable), variable);
            copy
        })
    }

    fn assigned_value(&self, value: &mut Expr) -> Option<()> {
        let mut statements = self.whole.procedures().values().iter().flat_map(|it| it.statements.values());
        let found = statements.find_map(|statement| match &statement.kind {
            StatementKind::Assign { value: other, .. } if other.span == value.span => Some(other),
            _ => None,
        });
        found.map(|found| value.clone_from(found))
    }

    fn formula(&self, formula: &mut Formula) -> Option<()> {
        let (variable, operands) = match formula {
            Formula::Variable(variable) | Formula::Address(variable) => (Some(variable), &mut [][..]),
            Formula::Element(array, subscripts) => (Some(array), &mut subscripts[..]),
            Formula::Apply(_, operands) => (None, &mut operands[..]),
            Formula::Select(operands) => (None, &mut operands[..]),
            Formula::Repeated(variable, step) => return self.variable(variable).and(self.assigned_value(step)),
            _ => return Some(()),
        };
        variable.into_iter().try_for_each(|variable| self.variable(variable))?;
        operands.iter_mut().try_for_each(|operand| self.formula(operand))
    }

    fn test(&self, test: &mut Test) -> Option<()> {
        match test {
            Test::Holds(formula) => self.formula(formula),
            Test::Distinct { array, first, last } | Test::Ascending { array, first, last } => {
                self.variable(array).and(self.formula(first)).and(self.formula(last))
            }
            _ => Some(()),
        }
    }

    fn verdict(&self, verdict: &LoopVerdict) -> Option<LoopVerdict> {
        let (own, mut verdict) = (&self.part[verdict.procedure], verdict.clone());
        let (id, procedure) = self.whole.procedures().iter().find(|(_, it)| it.span == own.span)?;
        verdict.procedure = id;
        for id in verdict.pipelined.iter_mut().chain([&mut verdict.id]) {
            let old = &own.loops[*id];
            *id = procedure.loops.iter().find(|(_, it)| (it.span, it.kind) == (old.span, old.kind))?.0;
        }
        verdict.index.iter_mut().chain(&mut verdict.private).try_for_each(|private| self.private(private))?;
        verdict.private.extend(verdict.private.iter().flat_map(|it| self.unnamed_components(it)).collect::<Vec<_>>());
        for induction in &mut verdict.inductions {
            self.private(&mut induction.private).and(self.formula(&mut induction.value))?;
        }
        for reduction in &mut verdict.reductions {
            self.storage(&mut reduction.area, &mut reduction.variable)?;
            reduction.companions.iter_mut().try_for_each(|companion| self.variable(companion))?;
            let spans: Vec<_> = reduction.only.iter().map(|&it| own.statements[it].span).collect();
            reduction.only =
                procedure.statements.ids().filter(|&it| spans.contains(&procedure.statements[it].span)).collect();
        }
        verdict.condition.iter_mut().try_for_each(|test| self.test(test))?;
        Some(verdict)
    }
}
