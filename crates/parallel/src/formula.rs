//! Values that code can compute where a loop is entered.

use doall_ir::{Expr, LoopId, Operator, ProcedureId, Program, Type, VariableId};
use doall_symbolic::{Atom, Op, Poly};

/// An integer or logical expression. Variables have the values that they have where the loop is entered, with its index
/// at its first value. Divisions round toward zero.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Formula {
    /// An integer constant.
    Integer(i64),
    /// An integer or logical scalar.
    Variable(VariableId),
    /// An element of an integer array.
    Element(VariableId, Vec<Formula>),
    /// How many iterations came before this one.
    Count,
    /// The address of a variable's first element, in bytes.
    Address(VariableId),
    /// An operator applied to one or two operands.
    Apply(Operator, Vec<Formula>),
    /// The second operand if the first is true, and otherwise the third.
    Select(Box<[Formula; 3]>),
    /// What a real or complex scalar holds after it is assigned this value [`Count`](Self::Count) times. The value reads
    /// nothing else that the loop changes. This is only ever the whole formula of an induction variable.
    Repeated(VariableId, Box<Expr>),
}

impl Formula {
    pub(crate) fn binary(operator: Operator, left: Formula, right: Formula) -> Self {
        Formula::Apply(operator, vec![left, right])
    }

    /// How many tests a logical is made of.
    pub(crate) fn comparisons(&self) -> usize {
        match self {
            Formula::Apply(Operator::And | Operator::Or, operands) => operands.iter().map(Formula::comparisons).sum(),
            _ => 1,
        }
    }

    /// The formula in Fortran's notation, for people to read.
    pub fn describe(&self, program: &Program) -> String {
        self.write(&mut |leaf| match leaf {
            Formula::Variable(variable) | Formula::Element(variable, _) => program[*variable].name.clone(),
            Formula::Address(variable) => format!("loc({})", program[*variable].name),
            Formula::Repeated(variable, step) => {
                format!("repeat({} = {}, count)", program[*variable].name, program.print(&**step))
            }
            _ => "count".to_owned(),
        })
    }

    /// The formula in Fortran's notation. `leaf` writes the count, an address, a repetition, a variable and the name
    /// of an element's array, each so that it needs no parentheses.
    pub fn write(&self, leaf: &mut impl FnMut(&Formula) -> String) -> String {
        let mut list = |operands: &[Formula]| operands.iter().map(|it| it.write(leaf)).collect::<Vec<_>>().join(", ");
        match self {
            Formula::Integer(value) => value.to_string(),
            Formula::Element(_, subscripts) => {
                let subscripts = list(subscripts);
                format!("{}({subscripts})", leaf(self))
            }
            Formula::Select(operands) => format!("merge({}, {})", list(&operands[1..]), list(&operands[..1])),
            Formula::Apply(operator, operands) => match (operator.notation(), &operands[..]) {
                ((symbol, Some(binding)), [operand]) => format!("{symbol}{}", operand.operand(binding + 1, leaf)),
                ((symbol, Some(binding)), [left, right]) => {
                    let left = left.operand(binding + u8::from(*operator == Operator::Power), leaf);
                    format!("{left}{symbol}{}", right.operand(binding + 1, leaf))
                }
                ((name, _), _) => format!("{name}({})", list(operands)),
            },
            Formula::Variable(_) | Formula::Count | Formula::Address(_) | Formula::Repeated(..) => leaf(self),
        }
    }

    fn operand(&self, least: u8, leaf: &mut impl FnMut(&Formula) -> String) -> String {
        let binding = match self {
            Formula::Apply(operator, _) => operator.notation().1,
            Formula::Integer(value) if *value < 0 => Operator::Negate.notation().1,
            _ => None,
        };
        if binding.is_some_and(|binding| binding < least) {
            format!("({})", self.write(leaf))
        } else {
            self.write(leaf)
        }
    }
}

/// Whether computing a value where the program does not could leave an array's bounds, or divide by zero.
pub(crate) fn may_trap(value: &Poly) -> bool {
    value.any(&mut |atom| match atom.as_operation() {
        Some((Op::Element, operands)) => operands[1..].iter().any(|subscript| subscript.as_constant().is_none()),
        Some((Op::Quotient | Op::Remainder, operands)) => operands[1].as_constant().is_none(),
        _ => false,
    })
}

/// Makes formulas of values in which [`Atom::Entry`] is a zone's value where a loop is entered.
pub(crate) struct Formulas<'a> {
    pub(crate) program: &'a Program,
    pub(crate) procedure: ProcedureId,
    pub(crate) id: LoopId,
    /// What each [`Atom::Free`] stands for.
    pub(crate) unknowns: &'a [Formula],
}

impl Formulas<'_> {
    /// The integer or logical variable that an atom is the value of.
    pub(crate) fn variable(&self, atom: &Atom) -> Option<VariableId> {
        let (program, &Atom::Entry(zone)) = (self.program, atom) else { return None };
        let area = program[zone].area;
        let mut candidates = program.variables_in(self.procedure, area).chain(program[area].variables.iter().copied());
        candidates.find(|&it| {
            program.memory().sole_zone(it) == Some(zone)
                && matches!(program[it].ty, Type::Integer(_) | Type::Logical(_))
        })
    }

    fn is_logical(&self, atom: &Atom) -> bool {
        matches!(atom.as_operation(), Some((Op::NonNegative | Op::Zero | Op::And, _)))
            || self.variable(atom).is_some_and(|variable| matches!(self.program[variable].ty, Type::Logical(_)))
    }

    /// A value as an integer.
    pub(crate) fn integer(&self, value: &Poly) -> Option<Formula> {
        let term = |(atom, coefficient): &(Atom, i64)| match coefficient.abs() {
            1 => Some((*coefficient > 0, self.atom(atom)?)),
            size => {
                Some((*coefficient > 0, Formula::binary(Operator::Multiply, Formula::Integer(size), self.atom(atom)?)))
            }
        };
        let mut terms = value.terms().iter().map(term).collect::<Option<Vec<_>>>()?;
        if value.constant() != 0 || terms.is_empty() {
            terms.push((value.constant() >= 0, Formula::Integer(value.constant().abs())));
        }
        terms.sort_by_key(|(is_added, _)| !is_added);
        let add = |sum: Option<Formula>, (is_added, term)| match (sum, is_added) {
            (None, true) => Some(term),
            (None, false) => Some(Formula::Apply(Operator::Negate, vec![term])),
            (Some(sum), _) => {
                Some(Formula::binary(if is_added { Operator::Add } else { Operator::Subtract }, sum, term))
            }
        };
        let sum = terms.into_iter().fold(None, add)?;
        Some(if value.denominator() == 1 {
            sum
        } else {
            Formula::binary(Operator::Divide, sum, Formula::Integer(value.denominator()))
        })
    }

    fn atom(&self, atom: &Atom) -> Option<Formula> {
        if self.is_logical(atom) {
            return Some(Formula::Select(Box::new([
                self.logical(&atom.clone().into())?,
                Formula::Integer(1),
                Formula::Integer(0),
            ])));
        }
        let all = |operands: &[Poly]| operands.iter().map(|operand| self.integer(operand)).collect::<Option<Vec<_>>>();
        match (atom, atom.as_operation()) {
            (Atom::Count(id), _) => (*id == self.id).then_some(Formula::Count),
            (Atom::Free(number), _) => self.unknowns.get(*number as usize).cloned(),
            (_, None) => self.variable(atom).map(Formula::Variable),
            (_, Some((Op::Product, factors))) => {
                all(factors)?.into_iter().reduce(|a, b| Formula::binary(Operator::Multiply, a, b))
            }
            (_, Some((Op::Select, [test, a, b]))) => {
                Some(Formula::Select(Box::new([self.logical(test)?, self.integer(a)?, self.integer(b)?])))
            }
            (_, Some((Op::Element, [array, subscripts @ ..]))) => {
                Some(Formula::Element(self.variable(array.as_atom()?)?, all(subscripts)?))
            }
            (_, Some((op, operands))) => {
                let operator = match op {
                    Op::Quotient => Operator::Divide,
                    Op::Remainder => Operator::Remainder,
                    Op::Power => Operator::Power,
                    Op::Min => Operator::Min,
                    Op::Max => Operator::Max,
                    _ => return None,
                };
                Some(Formula::Apply(operator, all(operands)?))
            }
        }
    }

    /// A value as a logical.
    pub(crate) fn logical(&self, value: &Poly) -> Option<Formula> {
        self.outcome(value, true)
    }

    fn outcome(&self, value: &Poly, outcome: bool) -> Option<Formula> {
        let negation = value.not()?;
        if negation.as_atom().is_some() {
            return self.outcome(&negation, !outcome);
        }
        let either = |if_true, if_false| if outcome { if_true } else { if_false };
        let compare = |operator, value: &Poly| {
            let (left, right) = value.sides()?;
            Some(Formula::binary(operator, self.integer(&left)?, self.integer(&right)?))
        };
        match value.as_atom().filter(|atom| self.is_logical(atom)).map(|atom| (atom, atom.as_operation())) {
            Some((_, Some((Op::NonNegative, [operand])))) => match self.flag(operand) {
                Some(flag) => self.outcome(&flag, outcome),
                None => compare(either(Operator::GreaterOrEqual, Operator::Less), operand),
            },
            Some((_, Some((Op::Zero, [operand])))) => compare(either(Operator::Equal, Operator::NotEqual), operand),
            Some((_, Some((_, [a, b])))) => Some(Formula::binary(
                either(Operator::And, Operator::Or),
                self.outcome(a, outcome)?,
                self.outcome(b, outcome)?,
            )),
            Some((atom, _)) => {
                let variable = Formula::Variable(self.variable(atom)?);
                Some(if outcome { variable } else { Formula::Apply(Operator::Not, vec![variable]) })
            }
            None => compare(either(Operator::NotEqual, Operator::Equal), value),
        }
    }

    /// The logical that is true when `value >= 0`, if the value is `x - 1` or `-x` for a logical `x`.
    fn flag(&self, value: &Poly) -> Option<Poly> {
        let flag = value.offset(1)?;
        [flag.clone(), flag.not()?]
            .iter()
            .any(|it| it.as_atom().is_some_and(|atom| self.is_logical(atom)))
            .then_some(flag)
    }
}
