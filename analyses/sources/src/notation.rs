//! Forms, conditions and quasts as people write them.

use doall_constraints::Atoms;
use doall_ir::{ProcedureId, Program, Type, VariableId};
use doall_sets::{Constraint, Linear, Quotient, Relation};
use doall_symbolic::Atom;

/// The scalar whose value at the start of a part a parameter is, if it is just that.
pub fn scalar_of(program: &Program, procedure: ProcedureId, parameter: &Atom) -> Option<VariableId> {
    let Atom::Entry(zone) = *parameter else { return None };
    program.variables_in(procedure, program[zone].area).find(|&it| {
        (program[it].rank() == 0 && matches!(program[it].ty, Type::Integer(_) | Type::Logical(_)))
            && program.memory().sole_zone(it) == Some(zone)
    })
}

/// Writes affine forms and constraints with the operators `*`, `==` and `mod`.
pub struct Notation<'a> {
    dims: Vec<String>,
    parameter: &'a dyn Fn(&Atom) -> String,
}

impl<'a> Notation<'a> {
    /// A notation with these names for the dimensions and the parameters.
    pub fn new(dims: Vec<String>, parameter: &'a dyn Fn(&Atom) -> String) -> Self {
        Self { dims, parameter }
    }

    /// This notation with a dimension for each quotient. `floor` writes one from its numerator and its divisor.
    #[must_use]
    pub fn with_quotients(mut self, quotients: &[Quotient<Atom>], floor: impl Fn(&str, i64) -> String) -> Self {
        for quotient in quotients {
            self.dims.push(floor(&self.operand(&quotient.numerator), quotient.divisor));
        }
        self
    }

    /// A form, such as `2*i - n + 1`.
    pub fn form(&self, form: &Linear<Atom>) -> String {
        let dims = form.dims().iter().map(|&(dim, factor)| (self.dims[dim].clone(), factor));
        let named = dims.chain(form.params().iter().map(|(atom, factor)| ((self.parameter)(atom), *factor)));
        let term = |(name, factor): (String, i64)| match factor.unsigned_abs() {
            1 => (factor < 0, name),
            size => (factor < 0, format!("{size}*{name}")),
        };
        let (mut terms, constant) = (Vec::from_iter(named.map(term)), form.constant_term());
        if constant != 0 || terms.is_empty() {
            terms.push((constant < 0, constant.unsigned_abs().to_string()));
        }
        let first = terms.iter().position(|&(is_negative, _)| !is_negative).unwrap_or(0);
        terms[..=first].rotate_right(1);
        let signed = |(at, (is_negative, term)): (usize, &(bool, String))| {
            format!("{}{term}", [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(*is_negative)])
        };
        terms.iter().enumerate().map(signed).collect()
    }

    /// A form, in parentheses unless it is one name.
    pub fn operand(&self, form: &Linear<Atom>) -> String {
        let text = self.form(form);
        if text.contains([' ', '-', '*']) { format!("({text})") } else { text }
    }

    /// A constraint, solved for its last variable: `j <= n - 1`.
    pub fn condition(&self, constraint: &Constraint<Atom>) -> String {
        let form = constraint.linear();
        let symbols = match constraint.relation() {
            Relation::Divisible(modulus) => return format!("mod({}, {modulus}) == 0", self.form(form)),
            Relation::Zero => ["==", "=="],
            Relation::NonNegative => [">=", "<="],
        };
        let solved = || {
            let last_parameter = || form.params().last().map(|(atom, factor)| (Linear::param(atom.clone()), *factor));
            let (subject, factor) =
                form.dims().last().map(|&(dim, factor)| (Linear::dim(dim), factor)).or_else(last_parameter)?;
            let left = subject.scaled(factor.checked_abs()?)?;
            let right = left.clone().add_scaled(form, -factor.signum())?;
            Some(format!("{} {} {}", self.form(&left), symbols[usize::from(factor < 0)], self.form(&right)))
        };
        solved().unwrap_or_else(|| format!("{} {} 0", self.form(form), symbols[0]))
    }

    /// A set of rank 0 as a formula.
    pub(crate) fn formula(&self, set: &Atoms) -> String {
        if !set.pieces().iter().all(|piece| piece.constraints_are_complete()) {
            return set.to_isl(self.parameter, &[]);
        }
        let conjunctions =
            set.pieces().iter().map(|piece| Vec::from_iter(piece.constraints().map(|it| self.condition(&it))));
        conjunctions.map(|it| it.join(" and ")).collect::<Vec<_>>().join(", or ")
    }
}
