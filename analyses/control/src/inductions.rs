//! Induction variables, section 6.5: the symbolic analysis's closed forms, with their values on exit.

use std::sync::Arc;

use doall_framework::{Analysis, Fact, InstanceId, Result, Scope, Session, Show};
use doall_ir::{Destination, LoopId, Origin, ProcedureId, Program, VariableId};
use doall_symbolic::{Atom, InClone, Names, Poly, Symbolic, SymbolicValues};

/// The analysis of induction variables.
pub struct Inductions;

impl Analysis for Inductions {
    const NAME: &'static str = "inductions";
    const SUMMARY: &'static str = "the variables that follow from the number of iterations, and their values on exit";
    type Output = InductionVariables;

    fn run(session: &Session) -> Result<InductionVariables> {
        session.get::<Symbolic>().map(InductionVariables)
    }
}

/// The induction variables of each loop.
pub struct InductionVariables(Arc<SymbolicValues>);

impl InductionVariables {
    /// The value of a variable after a loop, if all the exits that go on agree on a formula.
    fn on_exit(&self, program: &Program, clone: InstanceId, id: LoopId, variable: VariableId) -> Option<Poly> {
        let base = self.0.of_clone(program, clone).base();
        let entry = InClone::new(&self.0, program, clone).before_loop(id)?;
        let exits =
            self.0.transfers().of_loop(base.instance, id)?.exits().iter().filter(|it| it.0 != Destination::Halt);
        let mut values = exits.map(|(_, exit)| {
            let value = exit.map.get(program, entry.zone_of(variable)?)?;
            let is_named = value.any(&mut |atom| matches!(atom, Atom::Named(_)));
            entry.map().apply(program, &value).filter(|_| !is_named)
        });
        let first = values.next()??;
        values.all(|other| other.as_ref() == Some(&first)).then_some(first)
    }

    fn in_clone(&self, program: &Program, procedure: ProcedureId, clone: InstanceId, id: LoopId) -> Vec<Fact> {
        let (body, names) = (&program[procedure], Names::new(program, procedure));
        let start = InClone::new(&self.0, program, clone).before_block(body.loops[id].header);
        let fact = |&variable: &VariableId| {
            let (declared, value) = (&program[variable], start.as_ref()?.variable(variable)?);
            let is_lost = value.any(&mut |atom| matches!(atom, Atom::Named(_)) && atom.varies_in(body, id));
            let is_induction = value.mentions(&Atom::Count(id)) && !is_lost && declared.origin != Origin::Temporary;
            is_induction.then_some(())?;
            let step = value.by_powers_of(&Atom::Count(id)).filter(|it| it.len() == 2).map(|it| names.poly(&it[1]));
            let (value, exit) =
                (names.poly(&value), self.on_exit(program, clone, id, variable).map(|it| names.poly(&it)));
            let leaving = exit.as_ref().map_or(String::new(), |exit| format!(", and {exit} on exit"));
            let fact = Fact::new(format!("{} = {value}{leaving}", declared.name));
            Some(
                fact.with("variable", declared.name.as_str())
                    .with("value", value)
                    .with("step", step)
                    .with("exit", exit),
            )
        };
        let mut facts: Vec<_> = body.variables.iter().filter_map(fact).collect();
        facts.sort_by(|a, b| a.text.cmp(&b.text));
        facts
    }
}

impl Show for InductionVariables {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let (Scope::Loop(id), clones) = (scope, self.0.clones().of(procedure)) else { return Vec::new() };
        let count = clones.len();
        let in_clone = |(number, clone)| {
            self.in_clone(program, procedure, clone, id).into_iter().map(move |fact| fact.in_clone(number, count))
        };
        clones.enumerate().flat_map(in_clone).collect()
    }
}
