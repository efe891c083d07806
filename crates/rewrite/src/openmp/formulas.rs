//! Code for what a verdict computes: induction variables, tests at run time, and the threshold on work.

use doall_fortran::outline::Statement;
use doall_ir::{Expr, Operator, Program, Type, VariableId};
use doall_parallel::{Formula, Induction, Test};

use super::region::Region;
use crate::{Attempt, refuse, refuse_if};

/// Where a formula is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    BeforeLoop,
    InLoop,
}

/// A table that spans this many times the number of values costs more than the loop would save.
const SPARSEST: i64 = 64;

fn any(formula: &Formula, test: &impl Fn(&Formula) -> bool) -> bool {
    test(formula) || operands(formula).iter().any(|operand| any(operand, test))
}

fn operands(formula: &Formula) -> &[Formula] {
    match formula {
        Formula::Apply(_, operands) | Formula::Element(_, operands) => operands,
        Formula::Select(operands) => &operands[..],
        _ => &[],
    }
}

/// Whether default integers may overflow on the way to a result that fits, or may not match another operand's kind.
fn needs_wide_integers(program: &Program, formula: &Formula) -> bool {
    any(formula, &|part| match part {
        Formula::Integer(value) => i32::try_from(*value).is_err(),
        Formula::Variable(it) | Formula::Element(it, _) => {
            matches!(program[*it].ty, Type::Integer(bytes) if bytes != 4)
        }
        Formula::Apply(Operator::Multiply, factors) => !factors.iter().any(|it| matches!(it, Formula::Integer(_))),
        Formula::Apply(Operator::Power, _) | Formula::Address(_) => true,
        _ => false,
    })
}

impl Region<'_, '_> {
    /// A formula as Fortran.
    pub(super) fn formula(&mut self, formula: &Formula, when: When) -> Attempt<String> {
        let is_odd_index = self.subject.index().is_some_and(|index| self.scope.program[index].ty != Type::INTEGER);
        let is_wide = needs_wide_integers(self.scope.program, formula) || (is_odd_index && when == When::InLoop);
        self.formula_in_kind(formula, when, is_wide.then_some(8))
    }

    /// As [`formula`](Self::formula), with all its integers of one kind, if that is given.
    fn formula_in_kind(&mut self, formula: &Formula, when: When, kind: Option<u8>) -> Attempt<String> {
        let mut texts = Vec::new();
        let numbered = self.number_leaves(formula, when, kind, &mut texts)?;
        Ok(numbered.write(&mut |leaf| match leaf {
            Formula::Variable(number) => texts[doall_ir::Id::index(*number)].clone(),
            _ => String::new(),
        }))
    }

    /// Puts the text of each leaf into a list, and in its place a variable whose number is the position there.
    fn number_leaves(
        &mut self,
        formula: &Formula,
        when: When,
        kind: Option<u8>,
        texts: &mut Vec<String>,
    ) -> Attempt<Formula> {
        let mut all = |this: &mut Self| -> Attempt<Vec<_>> {
            operands(formula).iter().map(|it| this.number_leaves(it, when, kind, texts)).collect()
        };
        let (text, is_integer) = match formula {
            Formula::Apply(operator, _) => {
                if let (function, None) = operator.notation() {
                    self.scope.intrinsic(function)?;
                }
                return Ok(Formula::Apply(*operator, all(self)?));
            }
            Formula::Select(_) => {
                self.scope.intrinsic("merge")?;
                let mut operands = all(self)?;
                operands.rotate_left(1);
                return Ok(Formula::Apply(Operator::Function("merge"), operands));
            }
            Formula::Integer(value) => match kind {
                Some(kind) if *value < 0 => (format!("({value}_{kind})"), false),
                Some(kind) => (format!("{value}_{kind}"), false),
                None => return Ok(formula.clone()),
            },
            Formula::Variable(variable) => {
                (self.entry_value(*variable, when)?, self.scope.program[*variable].ty.is_integer())
            }
            Formula::Element(array, subscripts) => {
                let (name, area) = (self.scope.name(*array)?, self.subject.area_of(*array));
                let is_lost = self.subject.changes(area) || self.storage.threadprivate.contains(area);
                refuse_if(when == When::InLoop && is_lost, || format!("a counter depends on {name}, which changes"))?;
                let subscripts = subscripts.iter().map(|it| self.formula(it, when)).collect::<Attempt<Vec<_>>>()?;
                (format!("{name}({})", subscripts.join(", ")), self.scope.program[*array].ty.is_integer())
            }
            Formula::Address(variable) => {
                (format!("{}({})", self.scope.intrinsic("loc")?, self.scope.name(*variable)?), false)
            }
            Formula::Count => (self.bounds()?.count(), true),
            _ => return refuse("it needs a formula that cannot be written"),
        };
        texts.push(match kind.filter(|_| is_integer) {
            Some(kind) => format!("{}({text}, {kind})", self.scope.intrinsic("int")?),
            None => text,
        });
        Ok(Formula::Variable(doall_ir::Id::new(texts.len() - 1)))
    }

    /// What a scalar holds where the loop is entered.
    fn entry_value(&mut self, variable: VariableId, when: When) -> Attempt<String> {
        if Some(variable) == self.subject.index() {
            return Ok(self.bounds()?.first);
        }
        let (name, area) = (self.scope.name(variable)?, self.subject.area_of(variable));
        refuse_if(self.subject.may_be_missing(variable), || format!("{name} may have no storage before the loop"))?;
        if when == When::BeforeLoop || !(self.subject.changes(area) || self.storage.threadprivate.contains(area)) {
            return Ok(name);
        }
        if let Some(saved) = self.entry_values.get(&variable) {
            return Ok(saved.clone());
        }
        let saved = self.scope.fresh(&format!("{name}_start"));
        self.outer.declare(format!("{} :: {saved}", self.scope.type_like(variable, &name)?));
        self.outer.open(format!("{saved} = {name}"));
        self.entry_values.insert(variable, saved.clone());
        Ok(saved)
    }

    /// Sets an induction variable at the start of each iteration.
    pub(super) fn induce(&mut self, induction: &Induction) -> Attempt {
        let (variable, formula) = (induction.private.variable, &induction.value);
        let value = match (formula, self.scope.program[variable].ty) {
            (Formula::Repeated(_, step), _) => return self.repeat(variable, step),
            // The dividend may be several times as large as any value that the program computes.
            (Formula::Apply(Operator::Divide, _), Type::Integer(8..)) => {
                self.formula_in_kind(formula, When::InLoop, Some(16))
            }
            _ => self.formula(formula, When::InLoop),
        }?;
        self.first.push(format!("{} = {value}", self.spelling(variable)?));
        Ok(())
    }

    /// Has a thread take the steps of the iterations that it skips. The DO leaves its index at the number of steps that
    /// will have been taken when this iteration ends.
    fn repeat(&mut self, variable: VariableId, step: &Expr) -> Attempt {
        let (subject, name) = (self.subject, &self.scope.program[variable].name);
        let holds_step = |it: &&Statement| it.parent == Some(subject.at) && it.span.contains(step.span) && !it.is_fused;
        let Some(statement) =
            subject.unit.within(subject.at).iter().find(holds_step).filter(|_| !subject.written.is_concurrent)
        else {
            return refuse(format!("the statement that steps {name} cannot be repeated"));
        };
        refuse_if(self.aliases.contains_key(&variable) && self.outer.always_associates, || {
            format!("the statement that steps {name} would not reach its copy")
        })?;
        let steps = self.scope.fresh(&format!("{name}_steps"));
        self.inner.declare(format!("integer(8) :: {steps}"));
        self.inner.open(format!("{steps} = 0"));
        let head = format!("do {steps} = {steps} + 1, {}", self.bounds()?.count());
        self.first.extend([head, format!("  {}", self.editor.statement_code(statement.span)?), "end do".into()]);
        self.needs_order = true;
        Ok(())
    }

    /// Makes the tests of a conditional loop, and returns their outcome.
    pub(super) fn test(&mut self) -> Attempt<Option<String>> {
        let verdict = self.subject.plan.verdict;
        let holding =
            verdict.condition.iter().map(|test| if let Test::Holds(it) = test { Some(it.clone()) } else { None });
        if let Some(all) = holding.collect::<Option<Vec<_>>>().filter(|it| it.is_empty() || !verdict.needs_original) {
            let conjunction = all.into_iter().reduce(|a, b| Formula::Apply(Operator::And, vec![a, b]));
            return conjunction.map(|it| self.formula(&it, When::BeforeLoop)).transpose();
        }
        let safe = self.scope.fresh("safe");
        self.outer.declare(format!("logical :: {safe}"));
        for (position, test) in verdict.condition.iter().enumerate() {
            match test {
                Test::Holds(formula) => {
                    let guard = if position == 0 { String::new() } else { format!("if ({safe}) ") };
                    let outcome = self.formula(formula, When::BeforeLoop)?;
                    self.outer.open(format!("{guard}{safe} = {outcome}"));
                }
                Test::Distinct { array, first, last } | Test::Ascending { array, first, last } => {
                    if position == 0 {
                        self.outer.open(format!("{safe} = .true."));
                    }
                    let range = (self.formula(first, When::BeforeLoop)?, self.formula(last, When::BeforeLoop)?);
                    self.scan(&safe, *array, range, matches!(test, Test::Distinct { .. }))?;
                }
                _ => return refuse("it needs a test that cannot be written"),
            }
        }
        Ok(Some(safe))
    }

    /// Clears `safe` unless some elements of a vector ascend, or else all differ.
    fn scan(&mut self, safe: &str, array: VariableId, (first, last): (String, String), must_differ: bool) -> Attempt {
        let name = self.scope.name(array)?;
        let [at, low, high, seen] = ["at", "low", "high", "seen"].map(|meaning| self.scope.fresh(meaning));
        let mut lines = vec![format!("if ({safe} .and. {last} > {first}) then")];
        if must_differ {
            self.outer.declare(format!("integer(8) :: {at}, {low}, {high}"));
            self.outer.declare(format!("logical(1), allocatable :: {seen}(:)"));
            lines.extend([
                format!("  {low} = minval({name}({first}:{last}))"),
                format!("  {high} = maxval({name}({first}:{last}))"),
                format!("  {safe} = ({high} - {low})/{SPARSEST} <= {SPARSEST} + ({last}) - ({first})"),
                "end if".into(),
                format!("if ({safe} .and. {last} > {first}) then"),
                format!("  allocate({seen}({low}:{high}))"),
                format!("  {seen} = .false."),
                format!("  do {at} = {first}, {last}"),
                format!("    if ({seen}({name}({at}))) {safe} = .false."),
                format!("    {seen}({name}({at})) = .true."),
            ]);
        } else {
            self.outer.declare(format!("integer(8) :: {at}"));
            lines.push(format!("  do {at} = {first}, {last} - 1"));
            lines.push(format!("    if ({name}({at} + 1) < {name}({at})) {safe} = .false."));
        }
        lines.extend(["  end do".into(), "end if".into()]);
        self.outer.opening.extend(self.scope.with_intrinsics(&["minval", "maxval"], lines));
        Ok(())
    }

    /// The test that the loop has enough work, if there is one and its variables have names here.
    pub(super) fn threshold(&mut self) -> Option<String> {
        let threshold = self.subject.plan.threshold.as_ref()?;
        let mut factors = Vec::new();
        for factor in &threshold.factors {
            let text = self.formula(factor, When::BeforeLoop).ok()?;
            let is_sum = matches!(factor, Formula::Apply(operator, _) if operator.notation().1.is_some());
            factors.push(if is_sum && threshold.factors.len() > 1 { format!("({text})") } else { text });
        }
        // A product of reals does not overflow.
        let unit = if factors.len() > 1 { "1.0*" } else { "" };
        Some(format!("{unit}{} >= {}", factors.join("*"), threshold.least))
    }
}
